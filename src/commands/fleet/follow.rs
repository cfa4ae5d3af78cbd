//! Waiting for a fleet's jobs, and fetching each plan as its job ends.

use std::collections::BTreeMap;
use std::time::Duration;

use futures_util::StreamExt;
use qanat_platform::{Error, Result, client};
use qanat_proto::v1::{FailureKind, Job, JobState};
use tokio::time::timeout;

use super::report::Report;
use crate::client::Client;
use crate::commands::schedule;

/// After this long without news, the server is asked whether it still has the jobs.
const SILENCE: Duration = Duration::from_secs(5);

/// The districts' names, by their jobs' ids.
pub(super) type Pending = BTreeMap<String, String>;

/// Moves each district from `pending` to `report`. Any that are left were lost, as when a server's data is.
pub(super) async fn follow(client: &Client, group: &str, pending: &mut Pending, report: &mut Report) -> Result<()> {
    let mut changes = client::watch_group(&client.channel(), group).boxed();
    while let Some(first_id) = pending.keys().next() {
        let news = match timeout(SILENCE, changes.next()).await {
            Ok(change) => change.unwrap_or_else(|| Err(Error::internal("the watch ended"))),
            Err(_) => client.job(first_id).await,
        };
        let job = match news {
            Err(error) if error.kind() == FailureKind::NotFound => return Ok(()),
            news => news?,
        };
        if job.state().has_ended() && pending.contains_key(&job.id) {
            let Job { id, failure, state, .. } = job;
            let outcome = match state == i32::from(JobState::Succeeded) {
                true => match schedule::plan(client, &id).await {
                    Err(error) if error.kind() == FailureKind::NotFound => return Ok(()),
                    Err(error) if error.kind() != FailureKind::Damaged => return Err(error),
                    outcome => outcome,
                },
                false => Err(failure.unwrap_or_default().into()),
            };
            report.add(pending.remove(&id).unwrap_or_default(), Some(id), outcome)?;
        }
    }
    Ok(())
}

pub(super) fn give_up(pending: Pending, report: &mut Report) -> Result<()> {
    let lost = || Err(Error::not_found("the server no longer has its job"));
    pending.into_iter().try_for_each(|(id, name)| report.add(name, Some(id), lost()))
}
