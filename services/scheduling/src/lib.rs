//! `qanat.v1.SchedulingService`: its handlers, and the jobs that they submit.

mod horizon;
mod plan;
mod schedule;
mod tariff;

use futures_util::{StreamExt, TryStreamExt};
use qanat_optimize::schedule::Limits;
use qanat_platform::{Caller, Error, Jobs, Kind, Replies, Submission, Worker};
use qanat_proto::v1::scheduling_service_server::{SchedulingService, SchedulingServiceServer};
use qanat_proto::v1::*;
use qanat_service_common::{Reply, document_error};
use tonic::Request;

const TARIFF: Kind<TariffOptions, PriceList> = Kind::new("tariff");
const SCHEDULE: Kind<ScheduleOptions, Plan> = Kind::new("schedule");

/// A bill has a few parts, and a job's record lists each.
const MAX_TARIFFS: usize = 16;

/// The service that submits to `jobs`.
pub fn service(jobs: &Jobs) -> SchedulingServiceServer<impl SchedulingService + use<>> {
    SchedulingServiceServer::new(Handlers(jobs.clone()))
}

/// Has `worker` run this service's jobs.
pub fn employ(worker: Worker) -> Worker {
    worker.handle(TARIFF, tariff::run).handle(SCHEDULE, schedule::run).keep(SCHEDULE)
}

/// Reads a limits file as far as it can be read without its network.
pub fn check_limits(file: &File) -> Result<Vec<Diagnostic>, Error> {
    Limits::read(&file.content).map(|_| Vec::new()).map_err(|error| document_error(&file.name, error))
}

struct Handlers(Jobs);

#[tonic::async_trait]
impl SchedulingService for Handlers {
    type GetTariffStream = Replies<GetTariffResponse>;
    type GetScheduleStream = Replies<GetScheduleResponse>;

    async fn tariff(&self, request: Request<TariffRequest>) -> Reply<TariffResponse> {
        let caller = Caller::of(&request, Permission::Submit)?;
        let TariffRequest { tariff, options, job } = request.into_inner();
        let submission = Submission::new(TARIFF, &options.unwrap_or_default()).input("tariff", tariff);
        Ok(TariffResponse { job: Some(self.0.submit(&caller, submission.filed(job)).await?) }.into())
    }

    async fn get_tariff(&self, request: Request<GetTariffRequest>) -> Reply<Self::GetTariffStream> {
        let caller = Caller::of(&request, Permission::Read)?;
        let parts = self.0.result(&caller, TARIFF, &request.get_ref().job_id).await?;
        Ok(parts.map_ok(|part| GetTariffResponse { part: Some(part) }).boxed().into())
    }

    async fn schedule(&self, request: Request<ScheduleRequest>) -> Reply<ScheduleResponse> {
        let caller = Caller::of(&request, Permission::Submit)?;
        let ScheduleRequest { network, tariffs, limits, options, job, side_file } = request.into_inner();
        if tariffs.len() > MAX_TARIFFS {
            return Err(Error::bad_input(format!("at most {MAX_TARIFFS} tariffs can be added together")).into());
        }
        let submission = Submission::new(SCHEDULE, &options.unwrap_or_default()).input("network", network);
        let submission = tariffs.into_iter().fold(submission, |more, tariff| more.input("tariff", Some(tariff)));
        let submission = submission.input("limits", limits).input("side_file", side_file);
        Ok(ScheduleResponse { job: Some(self.0.submit(&caller, submission.filed(job)).await?) }.into())
    }

    async fn get_schedule(&self, request: Request<GetScheduleRequest>) -> Reply<Self::GetScheduleStream> {
        let caller = Caller::of(&request, Permission::Read)?;
        let parts = self.0.result(&caller, SCHEDULE, &request.get_ref().job_id).await?;
        Ok(parts.map_ok(|part| GetScheduleResponse { part: Some(part) }).boxed().into())
    }
}
