//! `qanat.v1.OptimizationService`: its handlers, and the jobs that they submit. Each problem has a module.

mod allocate;
mod dispatch;
mod failure;

use futures_util::{StreamExt, TryStreamExt};
use qanat_platform::{Caller, Error, Jobs, Kind, Replies, Submission, Worker};
use qanat_proto::v1::optimization_service_server::{OptimizationService, OptimizationServiceServer};
use qanat_proto::v1::*;
use qanat_service_common::Reply;
use tonic::Request;

const ALLOCATE: Kind<AllocateOptions, Allocation> = Kind::new("allocate");
const DISPATCH: Kind<DispatchOptions, StationPlan> = Kind::new("dispatch");

/// A job's record lists each of its files.
const MAX_SIDE_FILES: usize = 64;

/// The service that submits to `jobs`.
pub fn service(jobs: &Jobs) -> OptimizationServiceServer<impl OptimizationService + use<>> {
    OptimizationServiceServer::new(Handlers(jobs.clone()))
}

/// Has `worker` run this service's jobs.
pub fn employ(worker: Worker) -> Worker {
    worker.handle(ALLOCATE, allocate::run).handle(DISPATCH, dispatch::run)
}

struct Handlers(Jobs);

#[tonic::async_trait]
impl OptimizationService for Handlers {
    type GetAllocationStream = Replies<GetAllocationResponse>;
    type GetDispatchStream = Replies<GetDispatchResponse>;

    async fn allocate(&self, request: Request<AllocateRequest>) -> Reply<AllocateResponse> {
        let caller = Caller::of(&request, Permission::Submit)?;
        let AllocateRequest { scheme, sheets, tariff, stations, measured, options, job } = request.into_inner();
        let mut submission = Submission::new(ALLOCATE, &options.unwrap_or_default()).input("scheme", scheme);
        for (role, files) in [("sheet", sheets), ("station", stations)] {
            if files.len() > MAX_SIDE_FILES {
                return Err(Error::bad_input(format!("a scheme takes at most {MAX_SIDE_FILES} {role} files")).into());
            }
            submission = files.into_iter().fold(submission, |more, file| more.input(role, Some(file)));
        }
        let submission = submission.input("tariff", tariff).input("measured", measured);
        Ok(AllocateResponse { job: Some(self.0.submit(&caller, submission.filed(job)).await?) }.into())
    }

    async fn get_allocation(&self, request: Request<GetAllocationRequest>) -> Reply<Self::GetAllocationStream> {
        let caller = Caller::of(&request, Permission::Read)?;
        let parts = self.0.result(&caller, ALLOCATE, &request.get_ref().job_id).await?;
        Ok(parts.map_ok(|part| GetAllocationResponse { part: Some(part) }).boxed().into())
    }

    async fn dispatch(&self, request: Request<DispatchRequest>) -> Reply<DispatchResponse> {
        let caller = Caller::of(&request, Permission::Submit)?;
        let DispatchRequest { station, options, job } = request.into_inner();
        let submission = Submission::new(DISPATCH, &options.unwrap_or_default()).input("station", station);
        Ok(DispatchResponse { job: Some(self.0.submit(&caller, submission.filed(job)).await?) }.into())
    }

    async fn get_dispatch(&self, request: Request<GetDispatchRequest>) -> Reply<Self::GetDispatchStream> {
        let caller = Caller::of(&request, Permission::Read)?;
        let parts = self.0.result(&caller, DISPATCH, &request.get_ref().job_id).await?;
        Ok(parts.map_ok(|part| GetDispatchResponse { part: Some(part) }).boxed().into())
    }
}
