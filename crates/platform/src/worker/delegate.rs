//! A job that has other jobs do its work, and waits for them.

use std::{collections::VecDeque, time::Duration};

use futures_util::TryStreamExt;
use prost::Message;
use qanat_proto::v1::{FailureKind, Job, JobState, Permission};
use tokio::time::sleep;

use super::run::{Host, Run};
use crate::{Caller, Error, Jobs, Kind, Result, Submission, client};

/// How many are unfinished at a time: more than a cluster has cores, and few enough to leave their tenant room.
const MOST_AT_ONCE: usize = 512;
const PAUSE: Duration = Duration::from_millis(100);

impl Run {
    /// This job, as it was when it started.
    #[doc(hidden)]
    pub fn job(&self) -> Option<&Job> {
        self.host.get().map(|host| &host.job)
    }

    /// Submits `count` jobs, and gives `take` the id and the outcome of each, in order. Each must have an idempotency
    /// key, by which a later attempt at this job finds it again. Only a job that is [handled so](crate::Worker::delegate)
    /// may call it, as any other would keep a core from the jobs that it waits for.
    #[doc(hidden)]
    pub fn delegate<O, Part: Message + Default + 'static>(
        &self,
        kind: &Kind<O, Part>,
        count: usize,
        submission: &dyn Fn(usize) -> Result<Submission>,
        take: &mut dyn FnMut(String, Result<Vec<Part>>),
    ) -> Result<()> {
        let Host { jobs, tenant, runtime, job, .. } =
            self.host.get().ok_or_else(|| Error::internal("the job has no queue"))?;
        let (caller, mut waiting) = (Caller::new(tenant, Permission::Submit)?, VecDeque::new());
        let work = async {
            let mut done = 0;
            while done < count {
                match jobs.next_outcome((&caller, &job.id), kind, done..count, &mut waiting, submission).await {
                    Ok((id, outcome)) => {
                        take(id, outcome);
                        done += 1;
                    }
                    Err(error) if error.is_passing() => sleep(PAUSE).await,
                    Err(error) => return Err(error),
                }
            }
            Ok(())
        };
        let abandoned = async {
            while !self.is_abandoned() {
                sleep(PAUSE).await;
            }
            Err(Error::new(FailureKind::Cancelled, "the job was given up"))
        };
        let outcome = runtime.block_on(async {
            tokio::select! { outcome = work => outcome, outcome = abandoned => outcome }
        });
        // A job that has only gone to another worker still needs them.
        let is_cancelled =
            || runtime.block_on(jobs.job(&caller, &job.id)).is_ok_and(|own| own.state() == JobState::Cancelled);
        if outcome.is_err() && is_cancelled() {
            waiting.iter().for_each(|id| drop(runtime.block_on(jobs.cancel(&caller, id))));
        }
        outcome
    }
}

impl Jobs {
    /// Queues again those of `waiting` that are cancelled, unless their leader is. An earlier attempt at the leader that
    /// is still ending can cancel them.
    async fn revive(&self, (caller, leader): (&Caller, &str), waiting: &VecDeque<String>) -> Result<()> {
        if self.job(caller, leader).await?.state() != JobState::Cancelled {
            for id in waiting {
                if self.job(caller, id).await?.state() == JobState::Cancelled {
                    self.requeue(caller, id).await?;
                }
            }
        }
        Ok(())
    }

    /// That of the first of the jobs that are `left`. `waiting` has the ids of those of them that have been submitted.
    async fn next_outcome<O, Part: Message + Default + 'static>(
        &self,
        (caller, leader): (&Caller, &str),
        kind: &Kind<O, Part>,
        left: std::ops::Range<usize>,
        waiting: &mut VecDeque<String>,
        submission: &dyn Fn(usize) -> Result<Submission>,
    ) -> Result<(String, Result<Vec<Part>>)> {
        while waiting.len() < left.len().min(MOST_AT_ONCE) {
            // One is always let in, or a full queue of jobs that wait would never move.
            let job = match self.admit(caller, submission(left.start + waiting.len())?, !waiting.is_empty()).await {
                Err(error) if client::is_queue_full(&error) => break,
                submitted => submitted?,
            };
            waiting.push_back(job.id.clone());
            // It was cancelled with an earlier attempt.
            if job.state() == JobState::Cancelled {
                self.requeue(caller, &job.id).await?;
            }
        }
        let id = waiting.front().cloned().unwrap_or_default();
        let read = async {
            let job = self.ended(caller, &id).await?;
            if job.state() == JobState::Cancelled {
                self.revive((caller, leader), waiting).await?;
                return Err(Error::new(FailureKind::Unavailable, "a job that it waits for was cancelled"));
            }
            match job.failure {
                Some(failure) => Ok(Err(failure.into())),
                None => Ok(Ok(self.result(caller, Kind::<O, Part>::new(kind.name), &id).await?.try_collect().await?)),
            }
        };
        let outcome = read.await;
        let outcome = match outcome {
            // NATS may deny a job for a moment. Submitting it again finds it, or makes it anew.
            Err::<_, Error>(error) if error.kind() == FailureKind::NotFound && self.job(caller, &id).await.is_err() => {
                waiting.clear();
                return Err(Error::new(FailureKind::Unavailable, error));
            }
            outcome => outcome?,
        };
        waiting.pop_front();
        Ok((id, outcome))
    }
}
