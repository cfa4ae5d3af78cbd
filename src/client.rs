//! What every command does with a job: send its files, wait for it, and put its result together.

use std::path::Path;

use prost::Message;
use qanat_platform::{Caller, Channel, Error, Jobs, MAX_FILE_BYTES, Result, client};
use qanat_proto::v1::job_service_client::JobServiceClient;
use qanat_proto::v1::{FailureKind, FileKind, FinishJobRequest, Input, Job, Permission, input::Source};
use qanat_tariff::Tariff;
use tokio::signal::ctrl_c;
use tonic::{Response, Streaming};

use crate::args::{Global, NetworkFiles};
use crate::show::{self, ProgressBar};
use crate::{files, local};

/// A line to the services.
pub(crate) struct Client {
    channel: Channel,
    /// The queue, if it is in this process. Files are handed to it, as streaming would copy each twice.
    local_jobs: Option<Jobs>,
}

impl Client {
    pub(crate) fn new(global: &Global) -> Result<Self> {
        let (channel, jobs) = local::start(global.threads.unwrap_or(0).into())?;
        Ok(Self { channel, local_jobs: Some(jobs) })
    }

    /// What a generated client is made from.
    pub(crate) fn channel(&self) -> Channel {
        self.channel.clone()
    }

    /// The file at `path`, as a request's input.
    pub(crate) async fn input(&self, kind: FileKind, path: &Path) -> Result<Input> {
        let max_bytes = if kind == FileKind::Network { MAX_FILE_BYTES } else { Tariff::MAX_BYTES };
        let (name, content) = (path.display().to_string(), files::read(path, max_bytes)?.into());
        let Some(jobs) = &self.local_jobs else { return client::input(&self.channel, &name, content).await };
        let upload = jobs.upload(&Caller::new("default", Permission::Submit)?, name, content).await?;
        Ok(Input { source: Some(Source::Upload(upload)) })
    }

    /// A request's `network` and `side_file`.
    pub(crate) async fn network(&self, files: &NetworkFiles) -> Result<(Option<Input>, Option<Input>)> {
        let network = self.input(FileKind::Network, &files.network).await?;
        let Some(path) = &files.side_file else { return Ok((Some(network), None)) };
        Ok((Some(network), Some(self.input(FileKind::SideFile, path).await?)))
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
