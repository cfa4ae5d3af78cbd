//! The jobs that a site has the scheduling service run: its plans and its set-points.

use std::time::Duration;

use futures_util::TryStreamExt;
use jiff::ToSpan;
use qanat_optimize::operate::controller::{Fallback, Mode, Task};
use qanat_platform::{Error, Result, Submission, client, now, sha256};
use qanat_proto::v1::job_service_client::JobServiceClient;
use qanat_proto::v1::registry_service_client::RegistryServiceClient;
use qanat_proto::v1::{
    AuditKind, CancelJobRequest, FailureKind, FileKind, Horizon, JobOptions, ListRevisionsRequest, ScheduleOptions,
    ScheduleRequest, input::Source,
};
use qanat_service_common::site_job::{SITE, SiteAnswer, SiteJob};
use serde::de::DeserializeOwned;
use tokio::time::timeout;

use crate::Control;
use crate::definition::Definition;
use crate::files::Given;
use crate::site::{PlanJob, Site, local_time};
use crate::store::{Author, Place};

/// These two go by the plant's clock.
const CHECK_PRICES_EVERY_S: i64 = 300;
const NEW_SET_POINTS_EVERY_S: i64 = 7 * 86_400;
/// A plant's commands never wait longer for the registry, or for the queue to take a job.
const PATIENCE: Duration = Duration::from_secs(3);
/// A plan that has not come after this long by the server's clock is given up, as when no worker runs.
const LONGEST_JOB_S: i64 = 300;

pub(crate) struct Assignment {
    pub task: Task,
    /// Its problem starts at the local midnight before this.
    pub time_s: i64,
    pub key: String,
}

impl Control {
    /// Takes in the answers that have come, and looks for new prices.
    pub(crate) async fn collect(&self, place: &Place, site: &mut Site) {
        if let Some(PlanJob { number, id, submitted_s }) = site.plan_job.clone() {
            let is_wanted = site.controller.pending_request() == Some(number);
            let answer = match self.ready_answer(place, &id).await {
                None if is_wanted && now().seconds - submitted_s < LONGEST_JOB_S => None,
                None => {
                    self.cancel(place, id).await;
                    Some(Err("no worker made it in time".to_owned()))
                }
                Some(answer) => Some(answer.and_then(|answer| read(&answer)).map_err(|error| error.to_string())),
            };
            if let Some(answer) = answer {
                site.plan_job = None;
                site.controller.receive(number, answer);
            }
        }
        if let Some(id) = site.set_points_job.clone()
            && let Some(answer) = self.ready_answer(place, &id).await
        {
            site.set_points_job = None;
            let message = match answer.and_then(|answer| read::<Vec<(String, Fallback)>>(&answer)) {
                Ok(found) if found.is_empty() => {
                    "no set-points beat the plant's own levels, so those are the fallback".into()
                }
                Ok(found) => {
                    site.controller.set_fallbacks(found);
                    "new set-points are the fallback".into()
                }
                Err(error) => format!("the fallback stays as it was, as no set-points were found: {error}"),
            };
            site.audit(Author::CONTROLLER, AuditKind::Site, message);
        }
        self.check_prices(place, site).await;
    }

    /// Submits what the controller needs now.
    pub(crate) async fn assign(&self, place: &Place, site: &mut Site) -> Result<()> {
        let Some(time_s) = site.controller.time_s() else { return Ok(()) };
        if let Some(request) = site.controller.request_plan() {
            let (number, origin_s) = (request.number, days(&site.definition.zone, time_s, 2)?.0);
            if let Some(earlier) = site.plan_job.take() {
                self.cancel(place, earlier.id).await;
            }
            match self.submit_stored(place, site, Task::Plan { request: request.into(), origin_s }, time_s).await {
                Ok(id) => site.plan_job = Some(PlanJob { number, id, submitted_s: now().seconds }),
                Err(error) => site.controller.receive(number, Err(error.to_string())),
            }
        }
        let is_automatic = site.controller.links().iter().any(|link| link.mode == Mode::Automatic);
        let is_due = site.set_points_s.is_none_or(|asked_s| (time_s - asked_s).abs() >= NEW_SET_POINTS_EVERY_S);
        // The first plan comes before them.
        if is_automatic && is_due && site.controller.plan().is_some() {
            let task = Task::SetPoints { effort: site.controller.policy().effort };
            (site.set_points_job, site.set_points_s) =
                (self.submit_stored(place, site, task, time_s).await.ok(), Some(time_s));
        }
        Ok(())
    }

    async fn submit_stored(&self, place: &Place, site: &Site, task: Task, time_s: i64) -> Result<String> {
        // A change that is made again, after another writer came between, finds the same job.
        let key = sha256(
            serde_json::to_vec(&(&place.name, &task, time_s, &site.definition, &site.price_revisions))
                .map_err(Error::internal)?,
        );
        let submit = async {
            let files = self.stored_files(place, &site.definition.files).await?;
            self.submit(place, &site.definition, files, Assignment { task, time_s, key }).await
        };
        timeout(PATIENCE, submit)
            .await
            .unwrap_or_else(|_| Err(Error::new(FailureKind::Unavailable, "the queue or the registry did not answer")))
    }

    /// Returns the job's id.
    pub(crate) async fn submit(
        &self,
        place: &Place,
        definition: &Definition,
        files: Vec<Given>,
        assignment: Assignment,
    ) -> Result<String> {
        let Assignment { task, time_s, key } = assignment;
        let (is_urgent, length) = if matches!(task, Task::SetPoints { .. }) { (false, 7) } else { (true, 2) };
        let options =
            ScheduleOptions { horizon: Some(days(&definition.zone, time_s, length)?.1), ..definition.options.clone() };
        let job = SiteJob {
            format: SiteJob::FORMAT,
            options,
            task: serde_json::to_vec(&task).map_err(Error::internal)?.into(),
        };
        let submission = files
            .into_iter()
            .fold(Submission::new(SITE, &job), |all, (file, content)| all.input(&file.role, Some(file.input(content))));
        let group = if is_urgent { String::new() } else { "set-points".to_owned() };
        let filing = JobOptions { idempotency_key: key, group, name: place.name.clone(), urgent: is_urgent };
        Ok(self.jobs.submit(&place.owner()?, submission.filed(Some(filing))).await?.id)
    }

    /// The request for the site's next plan, with its files as uploads.
    pub(crate) async fn present_problem(&self, place: &Place) -> Result<ScheduleRequest> {
        let (site, owner) = (self.site(place).await?, place.owner()?);
        let unread = || Error::new(FailureKind::Conflict, "the site has no reading of a level yet");
        let (request, time_s) = site.controller.present_request().zip(site.controller.time_s()).ok_or_else(unread)?;
        if site.controller.links().iter().all(|link| link.mode == Mode::Shadow) {
            return Err(Error::new(
                FailureKind::Conflict,
                "the site is in shadow mode, so it would not follow a new plan",
            ));
        }
        let (origin_s, horizon) = days(&site.definition.zone, time_s, 2)?;
        let state = serde_json::to_vec(&Task::Plan { request: request.into(), origin_s }).map_err(Error::internal)?;
        let mut schedule = ScheduleRequest {
            options: Some(ScheduleOptions { horizon: Some(horizon), ..site.definition.options.clone() }),
            site_state: Some(Source::Upload(self.jobs.upload(&owner, place.name.clone(), state.into()).await?).into()),
            ..Default::default()
        };
        for (file, content) in self.stored_files(place, &site.definition.files).await? {
            let input = self.jobs.pinned(&owner, &file.role, file.input(content)).await?;
            match file.role.as_str() {
                "network" => schedule.network = Some(input),
                "tariff" => schedule.tariffs.push(input),
                "limits" => schedule.limits = Some(input),
                "side_file" => schedule.side_file = Some(input),
                "series" => schedule.series.push(input),
                "carbon" => schedule.carbon = Some(input),
                role => return Err(Error::internal(format!("the site has a file for {role:?}"))),
            }
        }
        Ok(schedule)
    }

    /// Waits for the job to end.
    pub(crate) async fn answer(&self, place: &Place, id: &str) -> Result<SiteAnswer> {
        client::wait(&self.job_service.acting_for(&place.owner()?), id, |_| {}).await?;
        self.result(place, id).await
    }

    /// `None` while the job runs, or the queue cannot be reached.
    async fn ready_answer(&self, place: &Place, id: &str) -> Option<Result<SiteAnswer>> {
        let is_unfinished = |error: &Error| error.kind() == FailureKind::Conflict || error.is_passing();
        timeout(PATIENCE, self.result(place, id)).await.ok().filter(|answer| !answer.as_ref().is_err_and(is_unfinished))
    }

    async fn result(&self, place: &Place, id: &str) -> Result<SiteAnswer> {
        Ok(self.jobs.result(&place.owner()?, SITE, id).await?.try_next().await?.unwrap_or_default())
    }

    /// If that fails, the job only runs for nothing.
    async fn cancel(&self, place: &Place, id: String) {
        let Ok(owner) = place.owner() else { return };
        let mut jobs = JobServiceClient::new(self.job_service.acting_for(&owner));
        timeout(PATIENCE, jobs.cancel_job(CancelJobRequest { id })).await.ok();
    }

    async fn check_prices(&self, place: &Place, site: &mut Site) {
        let followed: Vec<_> =
            site.definition.files.iter().filter(|file| file.sha256.is_none()).map(|file| file.name.clone()).collect();
        let is_due = |time_s: &i64| {
            site.prices_checked_s.is_none_or(|checked_s| (time_s - checked_s).abs() >= CHECK_PRICES_EVERY_S)
        };
        let (Some(time_s), Ok(owner)) =
            (site.controller.time_s().filter(is_due).filter(|_| !followed.is_empty()), place.owner())
        else {
            return;
        };
        site.prices_checked_s = Some(time_s);
        let mut revisions = Vec::new();
        for name in followed {
            let request =
                ListRevisionsRequest { kind: FileKind::Tariff.into(), name, page_size: 1, ..Default::default() };
            let mut registry = RegistryServiceClient::new(self.registry.acting_for(&owner));
            let Ok(Ok(page)) = timeout(PATIENCE, registry.list_revisions(request)).await else { return };
            revisions.extend(page.into_inner().revisions.pop().map(|latest| latest.revision));
        }
        if !std::mem::replace(&mut site.price_revisions, revisions.clone()).eq(&revisions)
            && site.controller.plan().is_some()
        {
            site.controller.ask_for_plan("new prices had come");
        }
    }
}

pub(crate) fn read<T: DeserializeOwned>(answer: &SiteAnswer) -> Result<T> {
    serde_json::from_slice(&answer.answer).map_err(Error::damaged)
}

/// So many local days from the midnight before `time_s`, and when that was.
fn days(zone: &str, time_s: i64, count: i64) -> Result<(i64, Horizon)> {
    let midnight = local_time(zone, time_s)?.start_of_day().map_err(Error::bad_input)?;
    let [start_s, end_s] =
        [midnight.clone(), midnight.saturating_add(count.days())].map(|time| time.timestamp().as_second());
    let start = midnight.timestamp().to_string();
    Ok((start_s, Horizon { duration_s: Some((end_s - start_s) as u32), start, zone: zone.to_owned() }))
}
