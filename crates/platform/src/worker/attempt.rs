//! One delivery of one job, from claiming it to settling its ticket.

use std::{
    convert::Infallible,
    panic::{AssertUnwindSafe, catch_unwind},
    sync::Arc,
    time::{Duration, Instant},
};

use bytes::Bytes;
use qanat_proto::v1::{FailureKind, File, JobState};
use tokio::{runtime::Handle, sync::oneshot, time::sleep};
use tracing::Instrument;

use super::{Run, Worker, cores::Grant, run::Host};
use crate::{
    Content, Error, Result, Settings,
    jobs::{
        backend::{Delivery, Settlement},
        lane::Ticket,
        record::Record,
    },
    now, random_hex, telemetry,
};

/// How often a running job's progress is published, and its record read for a cancellation.
const CHECK_INTERVAL: Duration = Duration::from_millis(200);

/// Room for parsers and searches that recurse: as much as a main thread has.
const STACK_BYTES: usize = 8 << 20;

/// At this share of the time that a job may run, it is asked for the best answer that it has.
const FINISHING_SHARE: f64 = 0.9;

pub(super) async fn carry_out(worker: Arc<Worker>, delivery: Delivery, grant: Grant) {
    let (backend, lease) = (&worker.jobs.backend, delivery.lease);
    let renew = async {
        loop {
            sleep(lease / 4).await;
            backend.settle(&delivery, Settlement::Renew).await.ok();
        }
    };
    let outcome = tokio::select! {
        outcome = attempt(&worker, &delivery, grant) => outcome,
        never = renew => never,
    };
    let settlement = outcome.unwrap_or_else(|error| {
        tracing::warn!(%error, ticket = %delivery.ticket, "a job will be delivered again");
        Settlement::ReturnAfter(lease)
    });
    if let Err(error) = backend.settle(&delivery, settlement).await {
        tracing::warn!(%error, ticket = %delivery.ticket, "cannot settle a job's ticket");
    }
}

/// The ticket's record, unless there is none or it is older than the ticket.
async fn record_of(worker: &Worker, ticket: &Ticket) -> Result<Option<Record>> {
    let stored = worker.jobs.backend.record(&ticket.key).await?;
    Ok(stored.map(|stored| stored.record).filter(|record| record.round >= ticket.round))
}

async fn attempt(worker: &Worker, Delivery { ticket, lease, .. }: &Delivery, grant: Grant) -> Result<Settlement> {
    let Some(mut record) = record_of(worker, ticket).await? else {
        // A NATS server that wakes from a pause still thinks that it leads, and denies what was written meanwhile.
        drop(grant);
        sleep(*lease).await;
        let found = record_of(worker, ticket).await?;
        return Ok(found.map_or(Settlement::Done, |_| Settlement::ReturnAfter(Duration::ZERO)));
    };
    let span = tracing::info_span!(parent: None, "job", id = record.job.id, kind = record.job.kind, record.tenant);
    telemetry::continue_trace(&span, &record.trace_parent);

    let attempt = Attempt { worker, ticket, owner: random_hex()?, threads: grant.threads, run: Arc::default() };
    if attempt.is_open(&record) {
        // Of the jobs that have lost a worker, one on its last attempt runs alone, so that it is not failed for another's
        // crash. One that must wait frees its core, and may go to another worker. New and urgent jobs do not wait.
        let (lost, Settings { max_attempts, lease, .. }) = (record.job.attempts, &worker.jobs.settings);
        // One that delegates takes no part, as it would hold up the jobs that it waits for.
        let (is_last, lost) = (lost + 1 >= *max_attempts, if worker.delegates(&ticket.lane) { 0 } else { lost });
        let shared = (lost > 0 && !is_last).then(|| worker.company.try_read());
        let alone = (lost > 0 && is_last).then(|| worker.company.try_write());
        if (matches!(shared, Some(Err(_))) || matches!(alone, Some(Err(_)))) && !ticket.lane.is_urgent() {
            return Ok(Settlement::ReturnAfter(*lease / 4));
        }
        tokio::select! {
            ended = attempt.run_to_end().instrument(span.clone()) => record = ended?,
            () = worker.hand_back.cancelled() => return attempt.hand_back().instrument(span).await,
        }
    }
    drop(grant);
    // A NATS server that has just lost the lead may answer with an old record. The job may well have a plan to keep.
    if attempt.is_open(&record) {
        return Err(Error::new(FailureKind::Unavailable, "the record of a job that was given up is out of date"));
    }
    if record.job.state() == JobState::Succeeded {
        worker.keep_result(&record).instrument(span).await?;
    }
    Ok(Settlement::Done)
}

struct Attempt<'a> {
    worker: &'a Worker,
    ticket: &'a Ticket,
    owner: String,
    threads: usize,
    run: Arc<Run>,
}

impl Attempt<'_> {
    async fn run_to_end(&self) -> Result<Record> {
        let Worker { jobs, metrics, .. } = self.worker;
        let mut record = self.update(|record| self.claim(record)).await?;
        if self.is_open(&record) {
            metrics.started(&record.job);
            self.obey(&record);
            let outcome = tokio::select! {
                outcome = self.compute(&record) => outcome?,
                never = self.keep_in_touch() => match never {},
                never = self.keep_to_time() => match never {},
            };
            let (outcome, was_asked_to_finish) = match (self.run.is_abandoned(), jobs.settings.max_job_time) {
                (true, Some(limit)) if self.run.elapsed() >= limit => (Err(overdue(limit)), false),
                (true, _) => return jobs.record(&self.ticket.key).await,
                // What a search that was cut short says of its limits would mislead.
                (false, Some(limit))
                    if self.run.reached_cap().is_some()
                        && outcome.as_ref().is_err_and(|error| error.kind() == FailureKind::NoneFound) =>
                {
                    (Err(overdue(limit)), true)
                }
                (false, _) => (outcome, self.run.should_stop()),
            };
            let outcome = match outcome {
                Ok(result) => self.store(&record.tenant, result).await?,
                Err(error) => Err(error),
            };
            // If the job was delivered twice, both attempts have the same answer, and the first to end gives it.
            let end = |record: &mut Record| {
                record.job.finish_requested |= was_asked_to_finish;
                record.end(outcome.clone());
            };
            record = self.update(end).await?;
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
    async fn compute(&self, record: &Record) -> Result<Result<Content>> {
        let (jobs, tenant, job) = (self.worker.jobs.clone(), record.tenant.clone(), record.job.clone());
        self.run.host.get_or_init(|| Host { jobs, tenant, job, runtime: Handle::current(), started: Instant::now() });
        let options = match self.load(record).await {
            Err(error) if error.kind() != FailureKind::Unavailable => return Ok(Err(error)),
            loaded => loaded?,
        };
        let handler = self.worker.handlers.get(record.job.kind.as_str());
        let handler = handler.ok_or_else(|| Error::internal("the job is in another kind's queue"))?.clone();
        let (run, span, (sender, receiver)) = (self.run.clone(), tracing::Span::current(), oneshot::channel());
        // In a pool that jobs shared, a thread that waits at a join would start on another job, and hold up its own.
        let (prepare, interrupt) = (self.worker.prepare_thread, run.interrupt().clone());
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads).stack_size(STACK_BYTES);
        let pool = pool.thread_name(|index| format!("job-{index}")).start_handler(move |_| prepare(interrupt.clone()));
        let pool = pool.build().map_err(Error::internal)?;
        pool.spawn(move || {
            let outcome = catch_unwind(AssertUnwindSafe(|| span.in_scope(|| handler(options, &run))));
            sender.send(outcome.unwrap_or_else(|panic| Err(describe(&*panic)))).ok();
        });
        receiver.await.map_err(Error::internal)
    }

    /// The errors are as for [`Self::compute`]. A result that finds no room would find none at a later delivery either.
    async fn store(&self, tenant: &str, result: Content) -> Result<Result<String>> {
        match self.worker.jobs.put_blob(tenant, result).await {
            Err(error) if error.kind() == FailureKind::Exhausted => {
                Ok(Err(Error::new(error.kind(), format!("the result cannot be stored: {error}"))))
            }
            stored => stored.map(Ok),
        }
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
                // Its tenant has been deleted.
                Err(error) if error.kind() == FailureKind::NotFound => self.run.abandon(),
                Err(error) => tracing::warn!(%error, "cannot report progress"),
            }
        }
    }

    async fn keep_to_time(&self) -> Infallible {
        if let Some(limit) =
            self.worker.jobs.settings.max_job_time.filter(|_| !self.worker.delegates(&self.ticket.lane))
        {
            sleep(limit.mul_f64(FINISHING_SHARE)).await;
            self.run.cap.get_or_init(|| limit);
            self.run.ask_to_stop();
            while let Some(rest) = limit.checked_sub(self.run.elapsed()) {
                sleep(rest).await;
            }
            self.run.abandon();
        }
        std::future::pending().await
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

fn overdue(limit: Duration) -> Error {
    let message =
        format!("the job was stopped after {} s, which is as long as this server lets one run", limit.as_secs_f64());
    Error::new(FailureKind::TimedOut, message)
}

fn describe(panic: &(dyn std::any::Any + Send)) -> Error {
    let text = panic.downcast_ref::<String>().map(String::as_str).or_else(|| panic.downcast_ref::<&str>().copied());
    Error::internal(format!("the job met a bug in qanat: {}", text.unwrap_or("it panicked")))
}
