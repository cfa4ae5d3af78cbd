//! `qanat.v1.SchedulingService`: its handlers, and the jobs that they submit.

mod appraise;
mod calibrate;
mod earlier_plan;
mod failure;
mod fleet;
mod forecast;
mod horizon;
mod inputs;
mod plan;
mod price_files;
mod readings;
mod savings;
mod schedule;
mod series;
mod set_points;
mod site;
mod tables;
mod tariff;
mod unused;
mod validate;
mod weather;

use futures_util::{StreamExt, TryStreamExt};
use qanat_optimize::schedule::{Limits, Tags};
use qanat_platform::{Caller, Error, Jobs, Kind, Replies, Submission, Worker};
use qanat_proto::v1::scheduling_service_server::{SchedulingService, SchedulingServiceServer};
use qanat_proto::v1::*;
use qanat_service_common::request_files::{by_role, check_tariffs};
use qanat_service_common::{Reply, document_error, is_short, site_job};
use tonic::Request;
#[doc(hidden)]
pub use {fleet::service as fleet_service, series::named_in, unused::UnusedOptions};

const TARIFF: Kind<TariffOptions, PriceList> = Kind::new("tariff");
const SCHEDULE: Kind<ScheduleOptions, Plan> = Kind::new("schedule");
const VERIFY: Kind<ScheduleOptions, Plan> = Kind::new("verify");
/// The options of these two are the request, without its files.
const APPRAISE: Kind<AppraiseRequest, Appraisal> = Kind::new("appraise");
const BACKTEST: Kind<BacktestRequest, BacktestReport> = Kind::new("backtest");
const VALIDATE: Kind<Horizon, Validation> = Kind::new("validate");
const CALIBRATE: Kind<CalibrateOptions, Calibration> = Kind::new("calibrate");
const SAVINGS: Kind<SavingsOptions, Savings> = Kind::new("savings");
const FORECAST: Kind<ForecastOptions, DemandForecast> = Kind::new("forecast");

/// The service that submits to `jobs`.
pub fn service(jobs: &Jobs) -> SchedulingServiceServer<impl SchedulingService + use<>> {
    SchedulingServiceServer::new(Handlers(jobs.clone()))
}

/// Has `worker` run this service's jobs.
pub fn employ(worker: Worker) -> Worker {
    worker
        .on_thread_start(qanat_hydraulics::interrupt::obey)
        .handle(TARIFF, tariff::run)
        .handle(SCHEDULE, schedule::run)
        .keep(SCHEDULE)
        .handle(VERIFY, schedule::verify)
        .handle(BACKTEST, schedule::backtest)
        .handle(APPRAISE, appraise::run)
        .handle(VALIDATE, validate::run)
        .handle(CALIBRATE, calibrate::run)
        .handle(SAVINGS, savings::run)
        .handle(FORECAST, forecast::run)
        .handle(site_job::SITE, site::run)
        .delegate(fleet::FLEET, fleet::run)
        .handle(fleet::PROPOSAL, fleet::propose)
}

/// Adds the files and the filing of a request for a plan.
fn with_inputs(submission: Submission, mut request: ScheduleRequest) -> Result<Submission, Error> {
    if !request.previous_job_id.is_empty() {
        return Err(Error::bad_input("only a plan or a replay takes a previous job"));
    }
    let submission = submission.filed(request.job.take());
    Ok(by_role(&mut request)?
        .into_iter()
        .fold(submission, |more, (role, input)| more.input(role, Some(std::mem::take(input)))))
}

/// Reads limits, readings or tags as far as they can be read without their network, and returns the warnings.
pub fn check_file(kind: FileKind, file: &File) -> Result<Vec<Diagnostic>, Error> {
    let mut warnings = Vec::new();
    match kind {
        FileKind::Telemetry => readings::read_log(file, &Default::default(), true, &mut warnings).map(drop),
        FileKind::Tags => Tags::read(&file.content).map(drop).map_err(failure::in_file(file)),
        _ => Limits::read(&file.content).map(drop).map_err(|error| document_error(&file.name, error)),
    }?;
    Ok(warnings)
}

struct Handlers(Jobs);

#[tonic::async_trait]
impl SchedulingService for Handlers {
    type GetTariffStream = Replies<GetTariffResponse>;
    type GetScheduleStream = Replies<GetScheduleResponse>;
    type GetVerifyPlanStream = Replies<GetVerifyPlanResponse>;
    type GetBacktestStream = Replies<GetBacktestResponse>;
    type GetAppraiseStream = Replies<GetAppraiseResponse>;
    type GetValidateStream = Replies<GetValidateResponse>;
    type GetCalibrateStream = Replies<GetCalibrateResponse>;
    type GetMeasureSavingsStream = Replies<GetMeasureSavingsResponse>;
    type GetForecastStream = Replies<GetForecastResponse>;

    async fn tariff(&self, request: Request<TariffRequest>) -> Reply<TariffResponse> {
        let caller = Caller::of(&request, Permission::Submit)?;
        let TariffRequest { tariff, options, job, more_tariffs } = request.into_inner();
        check_tariffs(1 + more_tariffs.len())?;
        let submission = Submission::new(TARIFF, &options.unwrap_or_default()).input("tariff", tariff).short(true);
        let submission = more_tariffs.into_iter().fold(submission, |all, more| all.input("tariff", Some(more)));
        Ok(TariffResponse { job: Some(self.0.submit(&caller, submission.filed(job)).await?) }.into())
    }

    async fn get_tariff(&self, request: Request<GetTariffRequest>) -> Reply<Self::GetTariffStream> {
        let caller = Caller::of(&request, Permission::Read)?;
        let parts = self.0.result(&caller, TARIFF, &request.get_ref().job_id).await?;
        Ok(parts.map_ok(|part| GetTariffResponse { part: Some(part) }).boxed().into())
    }

    async fn schedule(&self, request: Request<ScheduleRequest>) -> Reply<ScheduleResponse> {
        let caller = Caller::of(&request, Permission::Submit)?;
        let mut request = request.into_inner();
        earlier_plan::resolve(&self.0, &caller, &mut request.previous_job_id, &mut request.previous_plan).await?;
        let options = request.options.take().unwrap_or_default();
        let has_readings = !options.readings.is_empty() || request.telemetry.is_some();
        let is_replan = has_readings || !options.now.is_empty() || request.previous_plan.is_some();
        let submission = Submission::new(SCHEDULE, &options).short(is_replan || is_short(options.time_limit_s));
        let submission = with_inputs(submission, request)?;
        Ok(ScheduleResponse { job: Some(self.0.submit(&caller, submission).await?) }.into())
    }

    async fn get_schedule(&self, request: Request<GetScheduleRequest>) -> Reply<Self::GetScheduleStream> {
        let caller = Caller::of(&request, Permission::Read)?;
        let parts = self.0.result(&caller, SCHEDULE, &request.get_ref().job_id).await?;
        Ok(parts.map_ok(|part| GetScheduleResponse { part: Some(part) }).boxed().into())
    }

    async fn verify_plan(&self, request: Request<VerifyPlanRequest>) -> Reply<VerifyPlanResponse> {
        let caller = Caller::of(&request, Permission::Submit)?;
        let VerifyPlanRequest { schedule, mut plan, mut plan_job_id } = request.into_inner();
        let mut schedule = schedule.unwrap_or_default();
        earlier_plan::resolve(&self.0, &caller, &mut plan_job_id, &mut plan).await?;
        earlier_plan::resolve(&self.0, &caller, &mut schedule.previous_job_id, &mut schedule.previous_plan).await?;
        let submission = Submission::new(VERIFY, &schedule.options.take().unwrap_or_default());
        let submission = with_inputs(submission, schedule)?.input("plan", plan);
        Ok(VerifyPlanResponse { job: Some(self.0.submit(&caller, submission).await?) }.into())
    }

    async fn get_verify_plan(&self, request: Request<GetVerifyPlanRequest>) -> Reply<Self::GetVerifyPlanStream> {
        let caller = Caller::of(&request, Permission::Read)?;
        let parts = self.0.result(&caller, VERIFY, &request.get_ref().job_id).await?;
        Ok(parts.map_ok(|part| GetVerifyPlanResponse { part: Some(part) }).boxed().into())
    }

    async fn backtest(&self, request: Request<BacktestRequest>) -> Reply<BacktestResponse> {
        let caller = Caller::of(&request, Permission::Submit)?;
        let mut request = request.into_inner();
        let mut schedule = request.schedule.take().unwrap_or_default();
        request.schedule = Some(ScheduleRequest { options: schedule.options.take(), ..Default::default() });
        let submission = with_inputs(Submission::new(BACKTEST, &request), schedule)?;
        Ok(BacktestResponse { job: Some(self.0.submit(&caller, submission).await?) }.into())
    }

    async fn get_backtest(&self, request: Request<GetBacktestRequest>) -> Reply<Self::GetBacktestStream> {
        let caller = Caller::of(&request, Permission::Read)?;
        let parts = self.0.result(&caller, BACKTEST, &request.get_ref().job_id).await?;
        Ok(parts.map_ok(|part| GetBacktestResponse { part: Some(part) }).boxed().into())
    }

    async fn list_variants(&self, request: Request<ListVariantsRequest>) -> Reply<ListVariantsResponse> {
        Caller::of(&request, Permission::Read)?;
        let variants = appraise::list(&request.into_inner().variants.unwrap_or_default())?;
        Ok(ListVariantsResponse { variants }.into())
    }

    async fn appraise(&self, request: Request<AppraiseRequest>) -> Reply<AppraiseResponse> {
        let caller = Caller::of(&request, Permission::Submit)?;
        let AppraiseRequest { schedule, variants, variant, other_network } = request.into_inner();
        let mut schedule = schedule.unwrap_or_default();
        let options = ScheduleRequest { options: schedule.options.take(), ..Default::default() };
        let options = AppraiseRequest { schedule: Some(options), variant, ..Default::default() };
        let submission = with_inputs(Submission::new(APPRAISE, &options), schedule)?;
        let submission = submission.input("variants", variants).input("other_network", other_network);
        Ok(AppraiseResponse { job: Some(self.0.submit(&caller, submission).await?) }.into())
    }

    async fn get_appraise(&self, request: Request<GetAppraiseRequest>) -> Reply<Self::GetAppraiseStream> {
        let caller = Caller::of(&request, Permission::Read)?;
        let parts = self.0.result(&caller, APPRAISE, &request.get_ref().job_id).await?;
        Ok(parts.map_ok(|part| GetAppraiseResponse { part: Some(part) }).boxed().into())
    }

    async fn validate(&self, request: Request<ValidateRequest>) -> Reply<ValidateResponse> {
        let caller = Caller::of(&request, Permission::Submit)?;
        let ValidateRequest { network, side_file, log, tags, horizon, job } = request.into_inner();
        let submission = Submission::new(VALIDATE, &horizon.unwrap_or_default()).input("network", network);
        let submission = submission.input("side_file", side_file).input("log", log).input("tags", tags).filed(job);
        Ok(ValidateResponse { job: Some(self.0.submit(&caller, submission).await?) }.into())
    }

    async fn get_validate(&self, request: Request<GetValidateRequest>) -> Reply<Self::GetValidateStream> {
        let caller = Caller::of(&request, Permission::Read)?;
        let parts = self.0.result(&caller, VALIDATE, &request.get_ref().job_id).await?;
        Ok(parts.map_ok(|part| GetValidateResponse { part: Some(part) }).boxed().into())
    }

    async fn calibrate(&self, request: Request<CalibrateRequest>) -> Reply<CalibrateResponse> {
        let caller = Caller::of(&request, Permission::Submit)?;
        let CalibrateRequest { network, side_file, log, tags, options, job } = request.into_inner();
        let submission = Submission::new(CALIBRATE, &options.unwrap_or_default()).input("network", network);
        let submission = submission.input("side_file", side_file).input("log", log).input("tags", tags).filed(job);
        Ok(CalibrateResponse { job: Some(self.0.submit(&caller, submission).await?) }.into())
    }

    async fn get_calibrate(&self, request: Request<GetCalibrateRequest>) -> Reply<Self::GetCalibrateStream> {
        let caller = Caller::of(&request, Permission::Read)?;
        let parts = self.0.result(&caller, CALIBRATE, &request.get_ref().job_id).await?;
        Ok(parts.map_ok(|part| GetCalibrateResponse { part: Some(part) }).boxed().into())
    }

    async fn measure_savings(&self, request: Request<MeasureSavingsRequest>) -> Reply<MeasureSavingsResponse> {
        let caller = Caller::of(&request, Permission::Submit)?;
        let MeasureSavingsRequest { network, side_file, log, tags, tariffs, carbon, options, job } =
            request.into_inner();
        let files = ScheduleRequest { network, side_file, log, tags, tariffs, job, ..Default::default() };
        let submission =
            with_inputs(Submission::new(SAVINGS, &options.unwrap_or_default()), files)?.input("carbon", carbon);
        Ok(MeasureSavingsResponse { job: Some(self.0.submit(&caller, submission).await?) }.into())
    }

    async fn get_measure_savings(
        &self,
        request: Request<GetMeasureSavingsRequest>,
    ) -> Reply<Self::GetMeasureSavingsStream> {
        let caller = Caller::of(&request, Permission::Read)?;
        let parts = self.0.result(&caller, SAVINGS, &request.get_ref().job_id).await?;
        Ok(parts.map_ok(|part| GetMeasureSavingsResponse { part: Some(part) }).boxed().into())
    }

    async fn forecast(&self, request: Request<ForecastRequest>) -> Reply<ForecastResponse> {
        let caller = Caller::of(&request, Permission::Submit)?;
        let ForecastRequest { history, options, job, weather, holidays } = request.into_inner();
        let submission = Submission::new(FORECAST, &options.unwrap_or_default()).input("history", history);
        let submission = submission.input("weather", weather).input("holidays", holidays).filed(job);
        Ok(ForecastResponse { job: Some(self.0.submit(&caller, submission).await?) }.into())
    }

    async fn get_forecast(&self, request: Request<GetForecastRequest>) -> Reply<Self::GetForecastStream> {
        let caller = Caller::of(&request, Permission::Read)?;
        let parts = self.0.result(&caller, FORECAST, &request.get_ref().job_id).await?;
        Ok(parts.map_ok(|part| GetForecastResponse { part: Some(part) }).boxed().into())
    }
}
