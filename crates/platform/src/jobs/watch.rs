//! Following records as they change.

use futures_util::{Stream, stream};
use qanat_proto::v1::Job;

use super::{
    Jobs,
    backend::{Stored, Topic},
    record::{Key, Scope, no_such_job},
};
use crate::Result;

impl Jobs {
    /// The job now and after each change, up to the one that ends it.
    pub(super) fn watch_one(self, key: Key) -> impl Stream<Item = Result<Job>> {
        stream::try_unfold((self, key, Some(0)), |(jobs, key, seen)| async move {
            let Some(seen) = seen else { return Ok(None) };
            let mut bell = jobs.backend.bell(Topic::Record(&key)).await?;
            loop {
                let Stored { revision, record } = jobs.backend.record(&key).await?.ok_or_else(no_such_job)?;
                if revision > seen {
                    let seen = (!record.has_ended()).then_some(revision);
                    return Ok(Some((record.job, (jobs, key, seen))));
                }
                bell.wait().await;
            }
        })
    }

    /// Every change in `scope` after revision `after`. It holds no backlog: a slow reader sees fewer, later states.
    pub(super) fn watch_all(self, scope: Scope, after: u64) -> impl Stream<Item = Result<Stored>> {
        stream::try_unfold((self, scope, after), |(jobs, scope, after)| async move {
            let mut bell = jobs.backend.bell(Topic::Records(&scope)).await?;
            loop {
                if let Some(stored) = jobs.backend.next_record(&scope, after).await? {
                    let revision = stored.revision;
                    return Ok(Some((stored, (jobs, scope, revision))));
                }
                bell.wait().await;
            }
        })
    }
}
