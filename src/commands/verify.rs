//! `qanat verify`

use std::path::PathBuf;

use qanat_platform::{Error, Result};
use qanat_proto::v1::scheduling_service_client::SchedulingServiceClient;
use qanat_proto::v1::{FailureKind, FileKind, GetVerifyPlanRequest, VerifyPlanRequest};
use qanat_scheduling::UnusedOptions;

use super::schedule;
use crate::args::{Global, NetworkFiles, Planning};
use crate::client::{Client, gather};
use crate::exports::ExportPaths;
use crate::report::ReportPath;

#[derive(clap::Args)]
#[command(mut_args(|arg| if UnusedOptions::VERIFY.contains(arg.get_id().as_str()) { arg.hide(true) } else { arg }))]
pub(crate) struct Args {
    #[command(flatten)]
    files: NetworkFiles,
    /// What `schedule` printed with --json or wrote with --export or --export-csv, or an edit of it
    plan: PathBuf,
    #[command(flatten)]
    planning: Planning,
    #[command(flatten)]
    exports: ExportPaths,
    #[command(flatten)]
    report: ReportPath,
}

pub(crate) async fn run(args: Args, global: &Global) -> Result<()> {
    let exports = args.exports.open(args.files.paths().chain(args.planning.paths()).chain([&args.plan]))?;
    let report = args.report.open(args.files.paths().chain(args.planning.paths()).chain([&args.plan]))?;
    let client = Client::new(global)?;
    let mut schedule = schedule::whole_request(&client, &args.files, &args.planning, global).await?;
    args.exports.ask_for(schedule.options.get_or_insert_default());
    let request = VerifyPlanRequest {
        schedule: Some(schedule),
        plan: Some(client.input(FileKind::Unspecified, &args.plan).await?),
        ..Default::default()
    };
    let mut service = SchedulingServiceClient::new(client.channel());
    let job_id = client.wait(service.verify_plan(request).await?.into_inner().job).await?;
    let plan = gather(service.get_verify_plan(GetVerifyPlanRequest { job_id }).await?, |reply| reply.part).await?;

    schedule::present(&plan, exports.write(&plan).and(report.write_plan(&plan)), args.planning.explain, global)?;
    let broken = |first: &qanat_proto::v1::Breach| format!("the plan does not hold: {}", first.message);
    plan.breaches.first().map_or(Ok(()), |first| Err(Error::new(FailureKind::Infeasible, broken(first))))
}
