//! `qanat.v1.SimulationService`: its handlers, and the jobs that they submit.

mod check;
mod describe;
mod edit;
mod quality;
mod risk;
mod selection;
mod series;
mod simulate;
mod stepping;

use futures_util::{StreamExt, TryStreamExt};
use qanat_platform::{Caller, Jobs, Kind, Replies, Submission, Worker};
use qanat_proto::v1::simulation_service_server::{SimulationService, SimulationServiceServer};
use qanat_proto::v1::*;
use qanat_service_common::Reply;
use tonic::{Request, Streaming};

const SIMULATE: Kind<SimulateOptions, Simulation> = Kind::new("simulate");
const RISK: Kind<RiskOptions, RiskAnalysis> = Kind::new("risk");
const CHECK: Kind<CheckOptions, CheckReport> = Kind::new("check");
const DESCRIBE: Kind<DescribeOptions, Description> = Kind::new("describe");
const EDIT: Kind<EditOptions, EditedFile> = Kind::new("edit");

const FEWER_VALUES: &str = "ask for fewer elements, shorten the duration or lengthen the report step";

/// The service that submits to `jobs`.
pub fn service(jobs: &Jobs) -> SimulationServiceServer<impl SimulationService + use<>> {
    SimulationServiceServer::new(Handlers(jobs.clone(), stepping::Sessions::new()))
}

/// Has `worker` run this service's jobs.
pub fn employ(worker: Worker) -> Worker {
    worker
        .on_thread_start(qanat_hydraulics::interrupt::obey)
        .handle_in_parts(SIMULATE, simulate::run)
        .handle_in_parts(RISK, risk::run)
        .handle(CHECK, check::run)
        .handle(DESCRIBE, describe::run)
        .handle(EDIT, edit::run)
}

fn elapsed(time_s: u32) -> String {
    format!("{}:{:02}", time_s / 3600, time_s / 60 % 60)
}

struct Handlers(Jobs, stepping::Sessions);

#[tonic::async_trait]
impl SimulationService for Handlers {
    type GetSimulationStream = Replies<GetSimulationResponse>;
    type GetRiskStream = Replies<GetRiskResponse>;
    type GetCheckStream = Replies<GetCheckResponse>;
    type GetDescriptionStream = Replies<GetDescriptionResponse>;
    type GetEditStream = Replies<GetEditResponse>;
    type StepStream = Replies<StepResponse>;

    async fn step(&self, request: Request<Streaming<StepRequest>>) -> Reply<Self::StepStream> {
        let caller = Caller::of(&request, Permission::Submit)?;
        Ok(self.1.open(&self.0, caller, request.into_inner())?.into())
    }

    async fn simulate(&self, request: Request<SimulateRequest>) -> Reply<SimulateResponse> {
        let caller = Caller::of(&request, Permission::Submit)?;
        let SimulateRequest { network, options, job, side_file } = request.into_inner();
        let submission = Submission::new(SIMULATE, &options.unwrap_or_default()).input("network", network);
        let submission = submission.input("side_file", side_file);
        Ok(SimulateResponse { job: Some(self.0.submit(&caller, submission.filed(job)).await?) }.into())
    }

    async fn get_simulation(&self, request: Request<GetSimulationRequest>) -> Reply<Self::GetSimulationStream> {
        let caller = Caller::of(&request, Permission::Read)?;
        let parts = self.0.result(&caller, SIMULATE, &request.get_ref().job_id).await?;
        Ok(parts.map_ok(|part| GetSimulationResponse { part: Some(part) }).boxed().into())
    }

    async fn risk(&self, request: Request<RiskRequest>) -> Reply<RiskResponse> {
        let caller = Caller::of(&request, Permission::Submit)?;
        let RiskRequest { network, options, job, side_file } = request.into_inner();
        let submission = Submission::new(RISK, &options.unwrap_or_default()).input("network", network);
        let submission = submission.input("side_file", side_file);
        Ok(RiskResponse { job: Some(self.0.submit(&caller, submission.filed(job)).await?) }.into())
    }

    async fn get_risk(&self, request: Request<GetRiskRequest>) -> Reply<Self::GetRiskStream> {
        let caller = Caller::of(&request, Permission::Read)?;
        let parts = self.0.result(&caller, RISK, &request.get_ref().job_id).await?;
        Ok(parts.map_ok(|part| GetRiskResponse { part: Some(part) }).boxed().into())
    }

    async fn check(&self, request: Request<CheckRequest>) -> Reply<CheckResponse> {
        let caller = Caller::of(&request, Permission::Submit)?;
        let CheckRequest { network, options, job, side_file } = request.into_inner();
        let submission = Submission::new(CHECK, &options.unwrap_or_default()).input("network", network);
        let submission = submission.input("side_file", side_file);
        Ok(CheckResponse { job: Some(self.0.submit(&caller, submission.filed(job)).await?) }.into())
    }

    async fn get_check(&self, request: Request<GetCheckRequest>) -> Reply<Self::GetCheckStream> {
        let caller = Caller::of(&request, Permission::Read)?;
        let parts = self.0.result(&caller, CHECK, &request.get_ref().job_id).await?;
        Ok(parts.map_ok(|part| GetCheckResponse { part: Some(part) }).boxed().into())
    }

    async fn describe(&self, request: Request<DescribeRequest>) -> Reply<DescribeResponse> {
        let caller = Caller::of(&request, Permission::Submit)?;
        let DescribeRequest { network, options, job } = request.into_inner();
        let submission = Submission::new(DESCRIBE, &options.unwrap_or_default()).input("network", network).short(true);
        Ok(DescribeResponse { job: Some(self.0.submit(&caller, submission.filed(job)).await?) }.into())
    }

    async fn get_description(&self, request: Request<GetDescriptionRequest>) -> Reply<Self::GetDescriptionStream> {
        let caller = Caller::of(&request, Permission::Read)?;
        let parts = self.0.result(&caller, DESCRIBE, &request.get_ref().job_id).await?;
        Ok(parts.map_ok(|part| GetDescriptionResponse { part: Some(part) }).boxed().into())
    }

    async fn edit(&self, request: Request<EditRequest>) -> Reply<EditResponse> {
        let caller = Caller::of(&request, Permission::Submit)?;
        let EditRequest { network, options, job } = request.into_inner();
        let submission = Submission::new(EDIT, &options.unwrap_or_default()).input("network", network).short(true);
        Ok(EditResponse { job: Some(self.0.submit(&caller, submission.filed(job)).await?) }.into())
    }

    async fn get_edit(&self, request: Request<GetEditRequest>) -> Reply<Self::GetEditStream> {
        let caller = Caller::of(&request, Permission::Read)?;
        let parts = self.0.result(&caller, EDIT, &request.get_ref().job_id).await?;
        Ok(parts.map_ok(|part| GetEditResponse { part: Some(part) }).boxed().into())
    }
}
