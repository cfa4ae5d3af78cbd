//! `qanat.v1.OptimizationService`: its handlers, and the jobs that they submit. Each problem has a module.

mod allocate;
mod diagnose;
mod dispatch;
mod failure;
mod planning;
mod size;
mod zone;

use futures_util::{StreamExt, TryStreamExt};
use qanat_platform::{Caller, Error, Jobs, Kind, Replies, Submission, Worker};
use qanat_proto::v1::optimization_service_server::{OptimizationService, OptimizationServiceServer};
use qanat_proto::v1::*;
use qanat_service_common::{Reply, is_short};
use tonic::Request;

const ALLOCATE: Kind<AllocateOptions, Allocation> = Kind::new("allocate");
const DISPATCH: Kind<DispatchOptions, StationPlan> = Kind::new("dispatch");
const DIAGNOSE: Kind<DiagnoseOptions, Diagnosis> = Kind::new("diagnose");
const SIZE: Kind<SizeOptions, Design> = Kind::new("size");
const ZONE: Kind<ZoneOptions, Zoning> = Kind::new("zone");

/// A job's record lists each of its files.
const MAX_SIDE_FILES: usize = 64;

/// The service that submits to `jobs`.
pub fn service(jobs: &Jobs) -> OptimizationServiceServer<impl OptimizationService + use<>> {
    OptimizationServiceServer::new(Handlers(jobs.clone()))
}

/// Has `worker` run this service's jobs.
pub fn employ(worker: Worker) -> Worker {
    worker
        .on_thread_start(qanat_hydraulics::interrupt::obey)
        .handle(ALLOCATE, allocate::run)
        .handle(DISPATCH, dispatch::run)
        .handle(DIAGNOSE, diagnose::run)
        .handle(SIZE, size::run)
        .handle(ZONE, zone::run)
}

struct Handlers(Jobs);

#[tonic::async_trait]
impl OptimizationService for Handlers {
    type GetAllocationStream = Replies<GetAllocationResponse>;
    type GetDispatchStream = Replies<GetDispatchResponse>;
    type GetDiagnosisStream = Replies<GetDiagnosisResponse>;
    type GetDesignStream = Replies<GetDesignResponse>;
    type GetZoningStream = Replies<GetZoningResponse>;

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

    async fn read_scheme(&self, request: Request<ReadSchemeRequest>) -> Reply<ReadSchemeResponse> {
        Caller::of(&request, Permission::Read)?;
        Ok(ReadSchemeResponse { json: allocate::as_json(&request.into_inner().scheme.unwrap_or_default())? }.into())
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

    async fn diagnose(&self, request: Request<DiagnoseRequest>) -> Reply<DiagnoseResponse> {
        let caller = Caller::of(&request, Permission::Submit)?;
        let DiagnoseRequest { network, side_file, ages, sections, options, job } = request.into_inner();
        let submission = Submission::new(DIAGNOSE, &options.unwrap_or_default())
            .input("network", network)
            .input("side_file", side_file)
            .input("ages", ages)
            .input("sections", sections);
        Ok(DiagnoseResponse { job: Some(self.0.submit(&caller, submission.filed(job)).await?) }.into())
    }

    async fn get_diagnosis(&self, request: Request<GetDiagnosisRequest>) -> Reply<Self::GetDiagnosisStream> {
        let caller = Caller::of(&request, Permission::Read)?;
        let parts = self.0.result(&caller, DIAGNOSE, &request.get_ref().job_id).await?;
        Ok(parts.map_ok(|part| GetDiagnosisResponse { part: Some(part) }).boxed().into())
    }

    async fn size(&self, request: Request<SizeRequest>) -> Reply<SizeResponse> {
        let caller = Caller::of(&request, Permission::Submit)?;
        let SizeRequest { network, side_file, ages, brief, catalog, options, job } = request.into_inner();
        let options = options.unwrap_or_default();
        let submission = Submission::new(SIZE, &options)
            .short(is_short(options.time_limit_s))
            .input("network", network)
            .input("side_file", side_file)
            .input("ages", ages)
            .input("brief", brief)
            .input("catalog", catalog);
        Ok(SizeResponse { job: Some(self.0.submit(&caller, submission.filed(job)).await?) }.into())
    }

    async fn get_design(&self, request: Request<GetDesignRequest>) -> Reply<Self::GetDesignStream> {
        let caller = Caller::of(&request, Permission::Read)?;
        let parts = self.0.result(&caller, SIZE, &request.get_ref().job_id).await?;
        Ok(parts.map_ok(|part| GetDesignResponse { part: Some(part) }).boxed().into())
    }

    async fn zone(&self, request: Request<ZoneRequest>) -> Reply<ZoneResponse> {
        let caller = Caller::of(&request, Permission::Submit)?;
        let ZoneRequest { network, side_file, options, job } = request.into_inner();
        let options = options.unwrap_or_default();
        let submission = Submission::new(ZONE, &options)
            .short(is_short(options.time_limit_s))
            .input("network", network)
            .input("side_file", side_file);
        Ok(ZoneResponse { job: Some(self.0.submit(&caller, submission.filed(job)).await?) }.into())
    }

    async fn get_zoning(&self, request: Request<GetZoningRequest>) -> Reply<Self::GetZoningStream> {
        let caller = Caller::of(&request, Permission::Read)?;
        let parts = self.0.result(&caller, ZONE, &request.get_ref().job_id).await?;
        Ok(parts.map_ok(|part| GetZoningResponse { part: Some(part) }).boxed().into())
    }
}
