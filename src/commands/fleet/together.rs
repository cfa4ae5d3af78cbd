//! A fleet that is planned as one, by a single job.

use futures_util::{StreamExt, stream};
use prost::Message;
use qanat_platform::{Error, Result, retry, sha256};
use qanat_proto::v1::control_service_client::ControlServiceClient;
use qanat_proto::v1::fleet_service_client::FleetServiceClient;
use qanat_proto::v1::{
    FileKind, FleetDistrict, FleetPlan, FlexibilityOptions, GetFleetPlanRequest, GetSiteProblemRequest, Job,
    JobOptions, PlanFleetRequest, ScheduleRequest,
};

use super::report::Report;
use super::{Fleet, SUBMITS_AT_ONCE, is_districts_own};
use crate::args::NetworkFiles;
use crate::client::{Client, gather, submit_when_there_is_room};
use crate::commands::schedule;
use crate::show;

impl Fleet<'_> {
    /// A district that fails here is reported, and sent with only its network.
    pub(super) async fn submit_together(
        &self,
        flexibility: Option<FlexibilityOptions>,
        report: &mut Report,
    ) -> Result<Job> {
        let mut request = PlanFleetRequest { flexibility, ..Default::default() };
        let prepare = async |name: &String| (name.clone(), self.request_of(name).await);
        let names = self.members.districts.keys().chain(self.members.sites.keys());
        let mut prepared = stream::iter(names).map(prepare).buffered(SUBMITS_AT_ONCE);
        while let Some((name, schedule)) = prepared.next().await {
            let (schedule, is_counted) = match schedule {
                Ok(schedule) => (schedule, false),
                Err(error) if is_districts_own(&error) => {
                    report.add(name.clone(), None, Err(error))?;
                    (self.network_alone(&name).await, true)
                }
                Err(error) => return Err(error),
            };
            request.districts.push(FleetDistrict { name, schedule: Some(schedule), is_counted });
        }
        request.shared = self.client.optional_input(FileKind::Unspecified, self.members.shared.as_deref()).await?;
        let idempotency_key = sha256(request.encode_to_vec());
        request.job = Some(JobOptions { idempotency_key, group: self.group.clone(), ..Default::default() });
        let submit = || async { Ok(FleetServiceClient::new(self.client.channel()).plan_fleet(request.clone()).await?) };
        Ok(submit_when_there_is_room(submit).await?.into_inner().job.unwrap_or_default())
    }

    async fn request_of(&self, name: &str) -> Result<ScheduleRequest> {
        let Some(site) = self.members.sites.get(name) else {
            return self.request(self.members.districts[name].as_ref().map_err(Error::clone)?).await;
        };
        let request = GetSiteProblemRequest { site: site.clone() };
        let get =
            || async { Ok(ControlServiceClient::new(self.client.channel()).get_site_problem(request.clone()).await?) };
        let mut schedule = retry(get).await?.into_inner().schedule.unwrap_or_default();
        schedule.options.get_or_insert_default().export = self.exports;
        Ok(schedule)
    }

    /// With no network either, if that cannot be read.
    async fn network_alone(&self, name: &str) -> ScheduleRequest {
        let district = self.members.districts.get(name).and_then(|own| own.as_ref().ok());
        let options =
            district.and_then(|own| Some(own.planning.as_ref()?.options(self.global))).or(self.common.options.clone());
        let mut request = ScheduleRequest { options, ..Default::default() };
        if let Some(path) = district.map(|own| &own.files.network).or(self.members.misdescribed.get(name)) {
            request.network = self.client.network(&NetworkFiles::plain(path.clone())).await.unwrap_or_default().0;
        }
        // These say where its tanks start.
        if let Some(files) = district.and_then(|own| own.planning.as_ref()) {
            let read = async |kind, path| self.client.optional_input(kind, path).await.unwrap_or_default();
            request.limits = read(FileKind::Limits, files.limits.as_deref()).await;
            request.telemetry = read(FileKind::Telemetry, files.telemetry.as_deref()).await;
            request.tags = read(FileKind::Tags, files.tags.as_deref()).await;
        }
        request
    }
}

/// Waits for the fleet's job, and reports each district's plan.
pub(super) async fn collect(client: &Client, job: Job, report: &mut Report) -> Result<()> {
    let job_id = client.wait_for_search(Some(job)).await?;
    let get = || async {
        let request = GetFleetPlanRequest { job_id: job_id.clone() };
        gather(FleetServiceClient::new(client.channel()).get_fleet_plan(request).await?, |reply| reply.part).await
    };
    let fleet: FleetPlan = retry(get).await?;
    report.size = fleet.districts.len();
    for own in &fleet.districts {
        match own.failure.clone() {
            _ if report.has(&own.name) => {}
            Some(failure) => report.add(own.name.clone(), None, Err(failure.into()))?,
            None if own.is_counted => {
                report.add(own.name.clone(), None, Err(Error::bad_input("it could not be submitted")))?
            }
            None if own.job_id.is_empty() => {}
            None => report.add(
                own.name.clone(),
                Some(own.job_id.clone()),
                Ok(schedule::plan(client, &own.job_id).await?),
            )?,
        }
    }
    show::warnings(&fleet.warnings);
    report.together = Some(fleet);
    Ok(())
}
