//! A plan that a request names by its job, as the file that a job reads.

use futures_util::TryStreamExt;
use prost::Message;
use qanat_platform::{Caller, Error, Jobs, Result};
use qanat_proto::v1::input::Source;
use qanat_proto::v1::registry_service_client::RegistryServiceClient;
use qanat_proto::v1::{DownloadPlanRequest, FailureKind, File, Input, Plan};

use crate::{SCHEDULE, VERIFY};

/// If `job_id` is given, it is taken away and its plan becomes `input`.
pub(crate) async fn resolve(
    jobs: &Jobs,
    caller: &Caller,
    job_id: &mut String,
    input: &mut Option<Input>,
) -> Result<()> {
    let id = std::mem::take(job_id);
    if id.is_empty() {
        return Ok(());
    }
    if input.is_some() {
        return Err(Error::bad_input("give a plan as a file or by its job, and not both"));
    }
    let mut plan = Plan::default();
    for Plan { pumps, valves, tanks, start, duration_s, .. } in parts(jobs, caller, &id).await? {
        plan.merge(&Plan { pumps, valves, tanks, start, duration_s, ..Default::default() }.encode_to_vec()[..])?;
    }
    let content = serde_json::to_vec(&plan).map_err(Error::internal)?.into();
    *input = Some(Source::File(File { name: format!("the plan of job {id}"), content }).into());
    Ok(())
}

/// From the queue, or from the registry once the job has passed its retention.
async fn parts(jobs: &Jobs, caller: &Caller, id: &str) -> Result<Vec<Plan>> {
    let found = match jobs.result(caller, SCHEDULE, id).await {
        Err(error) if error.kind() == FailureKind::BadInput => jobs.result(caller, VERIFY, id).await.map_err(|_| error),
        found => found,
    };
    match (found, jobs.registry()) {
        (Err(error), Some(registry)) if error.kind() == FailureKind::NotFound => {
            let request = DownloadPlanRequest { job_id: id.to_owned() };
            let replies =
                RegistryServiceClient::new(registry.acting_for(caller)).download_plan(request).await?.into_inner();
            let replies: Vec<_> = replies.try_collect().await?;
            let encoded = replies.into_iter().flat_map(|reply| reply.part.unwrap_or_default().result);
            encoded.map(|part| Ok(Plan::decode(part.value)?)).collect()
        }
        (Err(error), _) => Err(Error::new(error.kind(), format!("job {id} has no plan: {error}"))),
        (Ok(parts), _) => Ok(parts.try_collect().await?),
    }
}
