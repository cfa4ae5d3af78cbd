//! One delivery of one job, from claiming it to settling its ticket.

use std::{
    convert::Infallible,
    panic::{AssertUnwindSafe, catch_unwind},
    sync::Arc,
    time::Duration,
};

use bytes::Bytes;
use qanat_proto::v1::{FailureKind, File, JobState};
use tokio::{
    sync::{OwnedSemaphorePermit, oneshot},
    time::sleep,
};
use tracing::Instrument;

use super::{Run, Worker};
use crate::{
    Error, Result,
    jobs::{
        backend::{Delivery, Settlement},
        record::{Record, Ticket},
    },
    now, random_hex, telemetry,
};

/// How often a running job's progress is published, and its record read for a cancellation.
const CHECK_INTERVAL: Duration = Duration::from_millis(200);

pub(super) async fn carry_out(worker: Arc<Worker>, delivery: Delivery, core: OwnedSemaphorePermit) {
    let (backend, lease) = (&worker.jobs.backend, worker.jobs.settings.lease);
    let renew = async {
        loop {
            sleep(lease / 4).await;
            backend.settle(&delivery, Settlement::Renew).await.ok();
        }
    };
    let outcome = tokio::select! {
        outcome = attempt(&worker, &delivery.ticket, core) => outcome,
        never = renew => never,
    };
    let settlement = outcome.unwrap_or_else(|error| {
        tracing::warn!(%error, "a job will be delivered again");
        Settlement::ReturnAfter(lease)
    });
    if let Err(error) = backend.settle(&delivery, settlement).await {
        tracing::warn!(%error, "cannot settle a job's ticket");
    }
}

async fn attempt(worker: &Worker, ticket: &Ticket, core: OwnedSemaphorePermit) -> Result<Settlement> {
    let Some(stored) = worker.jobs.backend.record(&ticket.key).await? else { return Ok(Settlement::Done) };
    let mut record = stored.record;
    let span = tracing::info_span!(parent: None, "job", id = record.job.id, kind = record.job.kind, record.tenant);
    telemetry::continue_trace(&span, &record.trace_parent);

    let attempt = Attempt { worker, ticket, owner: random_hex()?, run: Arc::default() };
    if attempt.is_open(&record) {
        tokio::select! {
            ended = attempt.run_to_end(record.job.attempts).instrument(span.clone()) => record = ended?,
            () = worker.hand_back.cancelled() => return attempt.hand_back().instrument(span).await,
        }
    }
    drop(core);
    if record.job.state() == JobState::Succeeded {
        worker.keep_result(&record).instrument(span).await?;
    }
    Ok(Settlement::Done)
}

struct Attempt<'a> {
    worker: &'a Worker,
    ticket: &'a Ticket,
    owner: String,
    run: Arc<Run>,
}

impl Attempt<'_> {
    async fn run_to_end(&self, earlier_attempts: u32) -> Result<Record> {
        let Worker { jobs, company, metrics, .. } = self.worker;
        // The last attempt runs alone, so that a job is never failed for a neighbour that kills the process.
        let is_last = earlier_attempts > 0 && earlier_attempts + 1 >= jobs.settings.max_attempts;
        let _company = if is_last { (None, Some(company.write().await)) } else { (Some(company.read().await), None) };

        let mut record = self.update(|record| self.claim(record)).await?;
        if self.is_open(&record) {
            metrics.started(&record.job);
            self.obey(&record);
            let outcome = tokio::select! {
                outcome = self.compute(&record) => outcome?,
                never = self.keep_in_touch() => match never {},
            };
            if self.run.is_abandoned() {
                return jobs.record(&self.ticket.key).await;
            }
            let outcome = match outcome {
                Ok(result) => Ok(jobs.put_blob(&record.tenant, result).await?),
                Err(error) => Err(error),
            };
            // If the job was delivered twice, both attempts have the same answer, and the first to end gives it.
            record = self.update(|record| record.end(outcome.clone())).await?;
        }
        metrics.ended(&record.job);
        let failure = record.job.failure.as_ref().map(|failure| failure.kind().as_str_name());
        tracing::info!(state = record.job.state().as_str_name(), failure, "job ended");
        Ok(record)
    }

    fn claim(&self, record: &mut Record) {
        let attempts = record.job.attempts;
        if record.owner == self.owner {
            // The claim was written, though the reply was lost.
        } else if attempts >= self.worker.jobs.settings.max_attempts {
            let cause = format!("a worker died on this job {attempts} times; it may need more memory than they have");
            record.end(Err(Error::internal(cause)));
        } else {
            record.owner.clone_from(&self.owner);
            record.job.set_state(JobState::Running);
            (record.job.attempts, record.job.start_time) = (attempts + 1, Some(now()));
            record.job.version = env!("CARGO_PKG_VERSION").to_owned();
        }
    }

    /// The inner error is the job's own. The outer one is the queue's, and leaves the job to be delivered again.
    async fn compute(&self, record: &Record) -> Result<Result<Bytes>> {
        let options = match self.load(record).await {
            Err(error) if error.kind() != FailureKind::Unavailable => return Ok(Err(error)),
            loaded => loaded?,
        };
        let handler = self.worker.handlers.get(record.job.kind.as_str());
        let handler = handler.ok_or_else(|| Error::internal("the job is in another kind's queue"))?.clone();
        let (run, span, (sender, receiver)) = (self.run.clone(), tracing::Span::current(), oneshot::channel());
        self.worker.pool.spawn(move || {
            let outcome = catch_unwind(AssertUnwindSafe(|| span.in_scope(|| handler(options, &run))));
            sender.send(outcome.unwrap_or_else(|panic| Err(describe(&*panic)))).ok();
        });
        receiver.await.map_err(Error::internal)
    }

    /// Gives the run its files, and returns its options.
    async fn load(&self, record: &Record) -> Result<Bytes> {
        let mut inputs = Vec::new();
        for input in &record.job.inputs {
            let content = self.worker.jobs.blob(&record.tenant, &input.sha256).await?;
            inputs.push((input.role.clone(), File { name: input.name.clone(), content }));
        }
        self.run.inputs.get_or_init(|| inputs);
        self.worker.jobs.blob(&record.tenant, &record.options_sha256).await
    }

    async fn keep_in_touch(&self) -> Infallible {
        loop {
            sleep(CHECK_INTERVAL).await;
            let progress = self.run.take_progress();
            let report = self.update(|record| {
                if progress.is_some() && record.owner == self.owner {
                    record.job.progress.clone_from(&progress);
                }
            });
            match report.await {
                Ok(record) => self.obey(&record),
                Err(error) => tracing::warn!(%error, "cannot report progress"),
            }
        }
    }

    fn obey(&self, record: &Record) {
        if !self.is_open(record) {
            self.run.abandon();
        } else if record.job.finish_requested {
            self.run.ask_to_stop();
        }
    }

    async fn hand_back(&self) -> Result<Settlement> {
        self.run.abandon();
        let release = self.update(|record| {
            if record.owner == self.owner {
                record.requeue();
                record.job.attempts -= 1;
            }
        });
        release.await?;
        tracing::info!("job handed back");
        Ok(Settlement::ReturnAfter(Duration::ZERO))
    }

    fn is_open(&self, record: &Record) -> bool {
        record.round == self.ticket.round && !record.has_ended()
    }

    /// Changes the record, unless the job has ended or been retried meanwhile.
    async fn update(&self, change: impl Fn(&mut Record)) -> Result<Record> {
        let change_if_open = |record: &mut Record| {
            if self.is_open(record) {
                change(record);
            }
        };
        self.worker.jobs.update(&self.ticket.key, change_if_open).await
    }
}

impl Drop for Attempt<'_> {
    fn drop(&mut self) {
        self.run.abandon();
    }
}

fn describe(panic: &(dyn std::any::Any + Send)) -> Error {
    let text = panic.downcast_ref::<String>().map(String::as_str).or_else(|| panic.downcast_ref::<&str>().copied());
    Error::internal(format!("the job met a bug in qanat: {}", text.unwrap_or("it panicked")))
}
