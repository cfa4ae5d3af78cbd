//! What every command does with a job: send its files, wait for it, and put its result together.

use std::collections::HashMap;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::time::Duration;

use prost::Message;
use prost::bytes::Bytes;
use qanat_formats::log::{Log, Selection};
use qanat_platform::{Caller, Channel, Error, Jobs, MAX_FILE_BYTES, Result, client, retry};
use qanat_proto::v1::job_service_client::JobServiceClient;
use qanat_proto::v1::registry_service_client::RegistryServiceClient;
use qanat_proto::v1::{
    FailureKind, FileKind, FinishJobRequest, GetJobRequest, Input, Job, ListJobsRequest, ListRevisionsRequest,
    Permission, input::Source,
};
use qanat_registry::Registry;
use qanat_service_common::{diagnostic, refusal};
use qanat_tariff::Tariff;
use tokio::signal::ctrl_c;
use tokio::sync::Mutex;
use tonic::{Response, Streaming};

use crate::args::{Global, NetworkFiles};
use crate::show::{self, ProgressBar};
use crate::{files, local, registry, remote};

const PAGE_SIZE: u32 = 1_000;
const PAUSE_FOR_ROOM: Duration = Duration::from_millis(250);

/// A line to the services.
pub(crate) struct Client {
    channel: Channel,
    local: Option<Local>,
    /// Whether even small files are sent by themselves, as for a request that has too many to hold.
    pub uploads_all: bool,
}

/// The services, if they are in this process.
struct Local {
    /// Files are handed straight to the queue, as streaming would copy each twice.
    jobs: Jobs,
    data: PathBuf,
    /// What has been read from the registry. That is open only during a read, since one process at a time can have it.
    revisions: Mutex<HashMap<(FileKind, String), Input>>,
}

impl Client {
    pub(crate) fn new(global: &Global) -> Result<Self> {
        if let Some(url) = &global.server {
            return Ok(Self { channel: remote::gateway(url, global)?, local: None, uploads_all: false });
        }
        let (channel, jobs) = local::start(global.threads.unwrap_or(0).into())?;
        let local = Some(Local { jobs, data: global.data.clone(), revisions: Mutex::default() });
        Ok(Self { channel, local, uploads_all: false })
    }

    /// What a generated client is made from.
    pub(crate) fn channel(&self) -> Channel {
        self.channel.clone()
    }

    /// The file at `path`, or else the revision that it names, as a request's input.
    pub(crate) async fn input(&self, kind: FileKind, path: &Path) -> Result<Input> {
        let has_registry = self.local.as_ref().is_none_or(|local| Registry::exists(&local.data));
        match registry::reference(path).filter(|_| has_registry && kind != FileKind::Unspecified) {
            None => self.send(path.display().to_string(), read_input(kind, path)?.into()).await,
            Some(reference) => self.revision(kind, reference).await.map_err(|error| match error.kind() {
                FailureKind::Unauthenticated | FailureKind::Unavailable => error,
                FailureKind::Conflict => Error::not_found(format!(
                    "{reference}: there is no such file; if it is a name in a running server's registry, give --server"
                )),
                kind => Error::new(kind, format!("{reference}: there is no such file, and {error}")),
            }),
        }
    }

    /// As [`Self::input`], for readings. Of a file that is too long to send, what `selection` asks for is read here and sent.
    pub(crate) async fn readings(&self, kind: FileKind, path: &Path, selection: &Selection) -> Result<Input> {
        let is_long = path.metadata().is_ok_and(|file| file.len() > Tariff::MAX_BYTES as u64);
        let Some(file) = is_long.then(|| File::open(path).ok()).flatten() else { return self.input(kind, path).await };
        let name = path.display().to_string();
        let locate =
            |found: &qanat_tariff::Diagnostic| diagnostic(&name, found.line.map(|line| line as u32), &found.message);
        let log = Log::stream(file, selection).map_err(|error| refusal(error.diagnostics().iter().map(locate)));
        let extract = log.map(|log| log.to_extract())?;
        self.send(name, extract.into()).await
    }

    pub(crate) async fn optional_input(&self, kind: FileKind, path: Option<&Path>) -> Result<Option<Input>> {
        let Some(path) = path else { return Ok(None) };
        self.input(kind, path).await.map(Some)
    }

    async fn send(&self, name: String, content: Bytes) -> Result<Input> {
        let local = match &self.local {
            Some(local) => local,
            None if self.uploads_all => return client::upload(&self.channel, &name, content).await,
            None => return client::input(&self.channel, &name, content).await,
        };
        let upload = local.jobs.upload(&Caller::new("default", Permission::Submit)?, name, content).await?;
        Ok(Source::Upload(upload).into())
    }

    /// A name is pinned to its revision here, so that all of a fleet reads the same one.
    async fn revision(&self, kind: FileKind, reference: &str) -> Result<Input> {
        if let Some(local) = &self.local {
            let (mut revisions, key) = (local.revisions.lock().await, (kind, reference.to_owned()));
            if !revisions.contains_key(&key) {
                let (revision, content) = client::download(&registry::in_folder(&local.data)?, kind, reference).await?;
                revisions.insert(key.clone(), self.send(revision.name, content).await?);
            }
            return Ok(revisions[&key].clone());
        }
        let pin = || async {
            if reference.contains('@') {
                return Ok(reference.to_owned());
            }
            let request =
                ListRevisionsRequest { kind: kind.into(), name: reference.into(), page_size: 1, ..Default::default() };
            let mut page = RegistryServiceClient::new(self.channel()).list_revisions(request).await?.into_inner();
            Ok(format!("{reference}@{}", page.revisions.pop().unwrap_or_default().revision))
        };
        Ok(Source::Reference(retry(pin).await?).into())
    }

    /// A request's `network` and `side_file`.
    pub(crate) async fn network(&self, files: &NetworkFiles) -> Result<(Option<Input>, Option<Input>)> {
        let network = self.input(FileKind::Network, &files.network).await?;
        let network = Input { epanet_version: files.epanet.version.clone().unwrap_or_default(), ..network };
        let Some(path) = &files.side_file else { return Ok((Some(network), None)) };
        Ok((Some(network), Some(self.input(FileKind::SideFile, path).await?)))
    }

    pub(crate) async fn job(&self, id: &str) -> Result<Job> {
        let get =
            || async { Ok(JobServiceClient::new(self.channel()).get_job(GetJobRequest { id: id.into() }).await?) };
        Ok(retry(get).await?.into_inner().job.unwrap_or_default())
    }

    /// Newest first. An empty group and a state of 0 stand for any.
    pub(crate) async fn jobs(&self, group: &str, state: i32) -> Result<Vec<Job>> {
        all_pages(async |page_size, page_token| {
            let request = ListJobsRequest { group: group.to_owned(), state, page_size, page_token };
            let page = JobServiceClient::new(self.channel()).list_jobs(request).await?.into_inner();
            Ok((page.jobs, page.next_page_token))
        })
        .await
    }

    /// The jobs of a group that must exist.
    pub(crate) async fn group(&self, group: &str) -> Result<Vec<Job>> {
        let unknown =
            || Error::not_found(format!("there is no group {group:?}; it may have passed the retention period"));
        Some(self.jobs(group, 0).await?).filter(|jobs| !jobs.is_empty()).ok_or_else(unknown)
    }

    /// Shows a job's progress until it ends, and returns its id if it succeeded.
    pub(crate) async fn wait(&self, job: Option<Job>) -> Result<String> {
        let bar = ProgressBar::default();
        Ok(client::wait(&self.channel, &job.unwrap_or_default().id, |job| bar.show(job)).await?.id)
    }

    /// As [`Self::wait`], but Ctrl-C asks the job for its best answer so far, and a second one gives up.
    pub(crate) async fn wait_for_search(&self, job: Option<Job>) -> Result<String> {
        let id = job.as_ref().map(|job| job.id.clone()).unwrap_or_default();
        let interrupted = async {
            ctrl_c().await?;
            show::answer_ctrl_c("finishing with the best answer so far; press Ctrl-C again to quit");
            JobServiceClient::new(self.channel()).finish_job(FinishJobRequest { id }).await?;
            ctrl_c().await?;
            Err(Error::new(FailureKind::Cancelled, "interrupted"))
        };
        tokio::select! {
            outcome = self.wait(job) => outcome,
            outcome = interrupted => outcome,
        }
    }
}

/// Repeats a submit, which must have an idempotency key, until its tenant has room for another unfinished job.
pub(crate) async fn submit_when_there_is_room<T, F: Future<Output = Result<T>>>(submit: impl Fn() -> F) -> Result<T> {
    static NOTE: std::sync::Once = std::sync::Once::new();
    loop {
        match retry(&submit).await {
            Err(error) if client::is_queue_full(&error) => {
                NOTE.call_once(|| {
                    show::aside("note", "the server's queue is full, so the rest are submitted as jobs end")
                });
                tokio::time::sleep(PAUSE_FOR_ROOM).await;
            }
            outcome => return outcome,
        }
    }
}

/// A file of this kind, if it is within that kind's limit.
pub(crate) fn read_input(kind: FileKind, path: &Path) -> Result<Vec<u8>> {
    files::read(path, if kind == FileKind::Network { MAX_FILE_BYTES } else { Tariff::MAX_BYTES })
}

/// A whole list. `page` takes a page's size and token, and gives its entries and the next token.
pub(crate) async fn all_pages<T>(page: impl AsyncFn(u32, String) -> Result<(Vec<T>, String)>) -> Result<Vec<T>> {
    let (mut all, mut token) = (Vec::new(), String::new());
    loop {
        let (entries, next_token) = retry(|| page(PAGE_SIZE, token.clone())).await?;
        all.extend(entries);
        if next_token.is_empty() {
            return Ok(all);
        }
        token = next_token;
    }
}

/// Merges the parts of a result.
pub(crate) async fn gather<Reply, Whole: Message + Default>(
    replies: Response<Streaming<Reply>>,
    part_of: fn(Reply) -> Option<Whole>,
) -> Result<Whole> {
    let (mut replies, mut whole, mut encoded) = (replies.into_inner(), Whole::default(), Vec::new());
    while let Some(reply) = replies.message().await? {
        encoded.clear();
        part_of(reply).unwrap_or_default().encode(&mut encoded).map_err(Error::internal)?;
        whole.merge(encoded.as_slice())?;
    }
    Ok(whole)
}

/// Makes one entry of each element whose series came in several. `fields` gives an entry's id and its series.
pub(crate) fn rejoin<T, const N: usize>(entries: &mut Vec<T>, fields: fn(&mut T) -> (&str, [&mut Vec<f64>; N])) {
    entries.dedup_by(|next, first| {
        let ((next_id, rests), (id, series)) = (fields(next), fields(first));
        if id == next_id {
            series.into_iter().zip(rests).for_each(|(series, rest)| series.append(rest));
        }
        id == next_id
    });
}
