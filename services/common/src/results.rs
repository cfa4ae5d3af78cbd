//! `qanat.v1.ResultService`.

use prost::Message;
use qanat_platform::{Caller, Error, Jobs, Result};
use qanat_proto::v1::get_result_response::Result as Whole;
use qanat_proto::v1::result_service_server::{ResultService, ResultServiceServer};
use qanat_proto::v1::{GetResultRequest, GetResultResponse, Permission};
use tonic::Request;

use crate::Reply;

/// A reply that its client does not read stays in memory, and only streams are limited in number.
const MAX_BYTES: usize = 1 << 20;

/// The service that reads the results of `jobs`.
#[doc(hidden)]
pub fn result_service(jobs: &Jobs) -> ResultServiceServer<impl ResultService + use<>> {
    ResultServiceServer::new(Handler(jobs.clone()))
}

struct Handler(Jobs);

#[tonic::async_trait]
impl ResultService for Handler {
    async fn get_result(&self, request: Request<GetResultRequest>) -> Reply<GetResultResponse> {
        let caller = Caller::of(&request, Permission::Read)?;
        let (job, encoded) = self.0.whole_result(&caller, &request.get_ref().job_id, MAX_BYTES).await?;
        Ok(GetResultResponse { result: Some(decode(&job.kind, &encoded)?), job: Some(job) }.into())
    }
}

fn decode(kind: &str, encoded: &[u8]) -> Result<Whole> {
    Ok(match kind {
        "schedule" | "verify" => Whole::Plan(Message::decode(encoded)?),
        "tariff" => Whole::Prices(Message::decode(encoded)?),
        "backtest" => Whole::Backtest(Message::decode(encoded)?),
        "appraise" => Whole::Appraisal(Message::decode(encoded)?),
        "validate" => Whole::Validation(Message::decode(encoded)?),
        "calibrate" => Whole::Calibration(Message::decode(encoded)?),
        "savings" => Whole::Savings(Message::decode(encoded)?),
        "forecast" => Whole::Forecast(Message::decode(encoded)?),
        "fleet" => Whole::Fleet(Message::decode(encoded)?),
        "simulate" => Whole::Simulation(Message::decode(encoded)?),
        "risk" => Whole::Risk(Message::decode(encoded)?),
        "check" => Whole::Check(Message::decode(encoded)?),
        "describe" => Whole::Description(Message::decode(encoded)?),
        "edit" => Whole::Edited(Message::decode(encoded)?),
        "allocate" => Whole::Allocation(Message::decode(encoded)?),
        "dispatch" => Whole::Dispatch(Message::decode(encoded)?),
        "size" => Whole::Design(Message::decode(encoded)?),
        "zone" => Whole::Zoning(Message::decode(encoded)?),
        "diagnose" => Whole::Diagnosis(Message::decode(encoded)?),
        _ => {
            return Err(Error::bad_input(format!(
                "a job of kind {kind:?} works for another, and has no result of its own"
            )));
        }
    })
}
