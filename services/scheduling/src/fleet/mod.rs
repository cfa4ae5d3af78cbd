//! `qanat.v1.FleetService`: its handlers, the job that coordinates a fleet, and the jobs of its rounds.

mod coordinate;
mod proposal;

use std::collections::HashSet;

use futures_util::{StreamExt, TryStreamExt};
use qanat_platform::{Caller, Error, Jobs, Kind, Replies, Result, Submission};
use qanat_proto::v1::fleet_service_server::{FleetService, FleetServiceServer};
use qanat_proto::v1::*;
use qanat_service_common::Reply;
use qanat_service_common::request_files::by_role;
use tonic::Request;

pub(crate) use self::coordinate::run;
pub(crate) use self::proposal::{propose, terms};
use crate::earlier_plan;

/// Its options are the request, with every district's files as uploads.
pub(crate) const FLEET: Kind<PlanFleetRequest, FleetPlan> = Kind::new("fleet");
/// Its files are those of a plan, and its terms. Its result is the pieces of a JSON file.
pub(crate) const PROPOSAL: Kind<ScheduleOptions, File> = Kind::new("proposal");

const MAX_DISTRICTS: usize = 5000;

/// The service that submits to `jobs`.
#[doc(hidden)]
pub fn service(jobs: &Jobs) -> FleetServiceServer<impl FleetService + use<>> {
    FleetServiceServer::new(Handlers(jobs.clone()))
}

struct Handlers(Jobs);

#[tonic::async_trait]
impl FleetService for Handlers {
    type GetFleetPlanStream = Replies<GetFleetPlanResponse>;

    async fn plan_fleet(&self, request: Request<PlanFleetRequest>) -> Reply<PlanFleetResponse> {
        let (caller, mut request) = (Caller::of(&request, Permission::Submit)?, request.into_inner());
        check(&request)?;
        for FleetDistrict { name, schedule, .. } in &mut request.districts {
            let pinned = self.pin(&caller, schedule.get_or_insert_default()).await;
            pinned.map_err(|error| Error::new(error.kind(), format!("district {name:?}: {error}")))?;
        }
        let (shared, job) = (request.shared.take(), request.job.take());
        let submission = Submission::new(FLEET, &request).input("shared", shared).filed(job);
        Ok(PlanFleetResponse { job: Some(self.0.submit(&caller, submission).await?) }.into())
    }

    async fn get_fleet_plan(&self, request: Request<GetFleetPlanRequest>) -> Reply<Self::GetFleetPlanStream> {
        let caller = Caller::of(&request, Permission::Read)?;
        let parts = self.0.result(&caller, FLEET, &request.get_ref().job_id).await?;
        Ok(parts.map_ok(|part| GetFleetPlanResponse { part: Some(part) }).boxed().into())
    }
}

impl Handlers {
    /// So that every round reads the same files.
    async fn pin(&self, caller: &Caller, request: &mut ScheduleRequest) -> Result<()> {
        earlier_plan::resolve(&self.0, caller, &mut request.previous_job_id, &mut request.previous_plan).await?;
        request.job = None;
        for (role, input) in by_role(request)? {
            *input = self.0.pinned(caller, role, std::mem::take(input)).await?;
        }
        Ok(())
    }
}

fn check(PlanFleetRequest { districts, flexibility, .. }: &PlanFleetRequest) -> Result<()> {
    let mut names = HashSet::new();
    let why = match districts.iter().find(|own| own.name.is_empty() || own.name.len() > 256 || !names.insert(&own.name))
    {
        _ if !(1..=MAX_DISTRICTS).contains(&districts.len()) => {
            format!("a fleet that is planned as one has from 1 to {MAX_DISTRICTS} districts")
        }
        Some(own) => {
            format!("each district needs a name of its own, of up to 256 bytes, which {:.300?} is not", own.name)
        }
        None if districts
            .iter()
            .any(|own| own.schedule.iter().flat_map(|own| &own.options).any(|own| own.set_points)) =>
        {
            "set-points cannot keep a shared limit or a window of load; leave --setpoints out".into()
        }
        None if flexibility
            .as_ref()
            .and_then(|own| own.accept_kw)
            .is_some_and(|kw| !(0.1..=1e12).contains(&kw.abs())) =>
        {
            "the change to accept must be at least 0.1 kW".into()
        }
        None => return Ok(()),
    };
    Err(Error::bad_input(why))
}
