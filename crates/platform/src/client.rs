//! What every client of a job does: send its files, and follow the job through broken connections.

use bytes::Bytes;
use futures_util::{Stream, stream};
use qanat_proto::v1::{
    FailureKind, File, FileKind, GetRevisionRequest, Input, Job, JobState, PutRevisionRequest, PutRevisionResponse,
    Revision, UploadFileRequest, WatchJobRequest, WatchJobsRequest, WatchJobsResponse, input::Source,
    job_service_client::JobServiceClient, registry_service_client::RegistryServiceClient,
};
use tonic::Streaming;

use crate::{
    Channel, Content, Error, Result, Spool, chunks,
    chunks::{CHUNK_BYTES, check_size},
    retry,
};

/// The element that is named when a submit is refused for the number of its tenant's unfinished jobs.
pub(crate) const QUEUE: &str = "queue";

/// Whether a submit was refused only until some of its tenant's jobs have ended.
#[doc(hidden)]
pub fn is_queue_full(error: &Error) -> bool {
    error.kind() == FailureKind::Exhausted && error.diagnostics().iter().any(|cause| cause.element == QUEUE)
}

/// A file as a job's input: inline if it is small, otherwise uploaded.
pub async fn input(channel: &Channel, name: &str, content: Bytes) -> Result<Input> {
    if content.len() <= CHUNK_BYTES {
        return Ok(Input::from(Source::File(File { name: name.to_owned(), content })));
    }
    upload(channel, name, content).await
}

/// A file as an upload, whatever its size, for a request that has many.
#[doc(hidden)]
pub async fn upload(channel: &Channel, name: &str, content: Bytes) -> Result<Input> {
    check_size(content.len())?;
    let pieces = chunks(content).chain([Bytes::new()]);
    let pieces: Vec<_> = pieces.map(|chunk| UploadFileRequest { name: name.to_owned(), chunk }).collect();
    let upload =
        || async { Ok(JobServiceClient::new(channel.clone()).upload_file(stream::iter(pieces.clone())).await?) };
    Ok(Input { source: retry(upload).await?.into_inner().upload.map(Source::Upload), ..Input::default() })
}

/// Makes `content` the latest revision of `name` in the registry.
pub async fn put(channel: &Channel, kind: FileKind, name: &str, content: Bytes) -> Result<PutRevisionResponse> {
    check_size(content.len())?;
    let (kind, size_bytes) = (kind.into(), Some(content.len() as u64));
    let piece = |chunk| PutRevisionRequest { kind, name: name.to_owned(), chunk, size_bytes, expected_revision: None };
    let pieces: Vec<_> = chunks(content).map(piece).collect();
    let put =
        || async { Ok(RegistryServiceClient::new(channel.clone()).put_revision(stream::iter(pieces.clone())).await?) };
    Ok(retry(put).await?.into_inner())
}

/// The revision that `NAME[@REVISION]` means in the registry, and its content.
pub async fn download(channel: &Channel, kind: FileKind, reference: &str) -> Result<(Revision, Bytes)> {
    let (revision, content) = fetch(channel, kind, reference).await?;
    Ok((revision, content.read(0..content.size())?))
}

pub(crate) async fn fetch(channel: &Channel, kind: FileKind, reference: &str) -> Result<(Revision, Content)> {
    retry(|| async {
        let request = GetRevisionRequest { kind: kind.into(), reference: reference.to_owned() };
        let mut pieces = RegistryServiceClient::new(channel.clone()).get_revision(request).await?.into_inner();
        let (mut revision, mut content) = (None, Spool::default());
        while let Some(piece) = pieces.message().await? {
            revision = revision.or(piece.revision);
            content.push(&piece.chunk)?;
        }
        let content = content.finish();
        let whole = revision.filter(|revision: &Revision| revision.size_bytes == content.size());
        Ok((whole.ok_or_else(hung_up)?, content))
    })
    .await
}

/// Shows `observe` each change of a job, and returns the job once it has succeeded, or else its failure.
pub async fn wait(channel: &Channel, id: &str, mut observe: impl FnMut(&Job)) -> Result<Job> {
    loop {
        let open = || async {
            Ok(JobServiceClient::new(channel.clone()).watch_job(WatchJobRequest { id: id.to_owned() }).await?)
        };
        let mut changes = retry(open).await?.into_inner();
        while let Some(change) = next_unless_broken(&mut changes).await? {
            let job = change.job.unwrap_or_default();
            observe(&job);
            match job.state() {
                JobState::Succeeded => return Ok(job),
                state if state.has_ended() => return Err(job.failure.unwrap_or_default().into()),
                _ => {}
            }
        }
    }
}

/// Each job of a group as it is now, then as it changes. The stream ends only with an error.
pub fn watch_group(channel: &Channel, group: &str) -> impl Stream<Item = Result<Job>> + Send + use<> {
    let request = WatchJobsRequest { group: group.to_owned(), resume_token: String::new() };
    stream::try_unfold((channel.clone(), request, None), |(channel, mut request, mut connection)| async move {
        loop {
            let open = || async { Ok(JobServiceClient::new(channel.clone()).watch_jobs(request.clone()).await?) };
            let mut changes = match connection.take() {
                Some(changes) => changes,
                None => retry(open).await?.into_inner(),
            };
            if let Some(WatchJobsResponse { job, resume_token }) = next_unless_broken(&mut changes).await? {
                request.resume_token = resume_token;
                return Ok(Some((job.unwrap_or_default(), (channel, request, Some(changes)))));
            }
        }
    })
}

async fn next_unless_broken<T>(replies: &mut Streaming<T>) -> Result<Option<T>> {
    match replies.message().await.map_err(Error::from) {
        Err(error) if error.kind() == FailureKind::Unavailable => Ok(None),
        outcome => outcome,
    }
}

fn hung_up() -> Error {
    Error::new(FailureKind::Unavailable, "the server hung up before the end of the file")
}
