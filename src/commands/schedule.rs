//! `qanat schedule`

use std::path::PathBuf;

use qanat_formats::log::Selection;
use qanat_platform::{Error, Result, random_hex, retry};
use qanat_proto::v1::scheduling_service_client::SchedulingServiceClient;
use qanat_proto::v1::{
    FailureKind, FileKind, GetScheduleRequest, Job, JobOptions, Plan, ScheduleOptions, ScheduleRequest,
};

use crate::args::{Global, NetworkFiles, Planning};
use crate::client::{Client, gather, read_input};
use crate::exports::ExportPaths;
use crate::files::OutputFile;
use crate::report::ReportPath;
use crate::show;

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    files: NetworkFiles,
    #[command(flatten)]
    pub planning: Planning,
    #[command(flatten)]
    exports: ExportPaths,
    #[command(flatten)]
    report: ReportPath,
    /// On a busy server, start at once; a replan and a time limit of up to 10 s do so anyway
    #[arg(long)]
    urgent: bool,
}

impl Args {
    /// Those of its inputs.
    pub(super) fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        self.files.paths().chain(self.planning.paths())
    }
}

pub(crate) async fn run(args: Args, global: &Global) -> Result<()> {
    let (plan, written) = find(&args, global).await?;
    present(&plan, written, args.planning.explain, global).and(verdict(&plan))
}

/// The plan, and how the writing of its files went.
pub(super) async fn find(args: &Args, global: &Global) -> Result<(Plan, Result<()>)> {
    let (exports, report) = (args.exports.open(args.paths())?, args.report.open(args.paths())?);
    let client = Client::new(global)?;
    let mut request = whole_request(&client, &args.files, &args.planning, global).await?;
    args.exports.ask_for(request.options.get_or_insert_default());
    // The key makes the request safe to repeat.
    request.job = Some(JobOptions { idempotency_key: random_hex()?, urgent: args.urgent, ..Default::default() });
    let job = retry(|| submit(&client, &request)).await?;
    let plan = plan(&client, &client.wait_for_search(Some(job)).await?).await?;
    let written = exports.write(&plan).and(report.write_plan(&plan));
    Ok((plan, written))
}

pub(super) async fn whole_request(
    client: &Client,
    files: &NetworkFiles,
    planning: &Planning,
    global: &Global,
) -> Result<ScheduleRequest> {
    let (network, side_file) = client.network(files).await?;
    Ok(ScheduleRequest { network, side_file, ..request(client, planning, false, global).await? })
}

/// All of a request but its network.
pub(super) async fn request(
    client: &Client,
    planning: &Planning,
    export: bool,
    global: &Global,
) -> Result<ScheduleRequest> {
    let options = Some(ScheduleOptions { export, ..planning.options(global) });
    let previous_job_id = planning.previous_job.clone().unwrap_or_default();
    let mut request = ScheduleRequest { options, previous_job_id, ..Default::default() };
    for path in series(planning) {
        request.series.push(client.input(FileKind::Unspecified, &path).await?);
    }
    for path in &planning.tariffs {
        request.tariffs.push(client.input(FileKind::Tariff, path).await?);
    }
    for (input, kind, path) in [
        (&mut request.limits, FileKind::Limits, &planning.limits),
        (&mut request.forecast, FileKind::Unspecified, &planning.forecast),
        (&mut request.previous_plan, FileKind::Unspecified, &planning.previous),
        (&mut request.tags, FileKind::Tags, &planning.tags),
        (&mut request.carbon, FileKind::Unspecified, &planning.carbon),
    ] {
        if let Some(path) = path {
            *input = Some(client.input(kind, path).await?);
        }
    }
    let selection = Selection::period(&planning.options(global).horizon.unwrap_or_default().start);
    for (input, kind, path) in [
        (&mut request.telemetry, FileKind::Telemetry, &planning.telemetry),
        (&mut request.log, FileKind::Unspecified, &planning.log),
    ] {
        if let Some(path) = path {
            *input = Some(client.readings(kind, path, &selection).await?);
        }
    }
    Ok(request)
}

/// The files of `--series`, and any other that the limits name, from their own folder.
fn series(planning: &Planning) -> Vec<PathBuf> {
    let (mut paths, Some(limits)) = (planning.series.clone(), &planning.limits) else { return Vec::new() };
    let given: Vec<_> = paths.iter().map(|path| path.file_name().map(ToOwned::to_owned)).collect();
    for name in qanat_scheduling::named_in(&read_input(FileKind::Limits, limits).unwrap_or_default()) {
        let path = limits.parent().unwrap_or(".".as_ref()).join(name);
        if !paths.contains(&path) && !given.contains(&path.file_name().map(ToOwned::to_owned)) {
            paths.push(path);
        }
    }
    paths
}

pub(super) async fn submit(client: &Client, request: &ScheduleRequest) -> Result<Job> {
    Ok(SchedulingServiceClient::new(client.channel())
        .schedule(request.clone())
        .await?
        .into_inner()
        .job
        .unwrap_or_default())
}

pub(super) async fn plan(client: &Client, job_id: &str) -> Result<Plan> {
    retry(|| async {
        let request = GetScheduleRequest { job_id: job_id.to_owned() };
        gather(SchedulingServiceClient::new(client.channel()).get_schedule(request).await?, |reply| reply.part).await
    })
    .await
}

pub(super) fn deliver(plan: &Plan, file: Option<OutputFile>, global: &Global) -> Result<()> {
    present(plan, file.map_or(Ok(()), |file| export(plan, &file)), true, global).and(verdict(plan))
}

/// A full disk must not cost the user the plan, so it is printed however its export went.
pub(super) fn present(plan: &Plan, exported: Result<()>, in_full: bool, global: &Global) -> Result<()> {
    if global.json {
        show::warnings(&plan.warnings);
        show::json(&show::plan::Json::new(plan))?;
    } else {
        show::page(show::plan::page(plan, in_full))?;
        show::plan::warnings(plan, in_full);
    }
    exported
}

pub(super) fn export(plan: &Plan, file: &OutputFile) -> Result<()> {
    if plan.exported_network.is_empty() {
        return Err(Error::bad_input("the job was submitted without --export, so it has no network to write"));
    }
    file.write_pieces(&plan.exported_network)
}

/// A script that reads only the exit status must not take a best effort for a plan that holds.
pub(super) fn verdict(plan: &Plan) -> Result<()> {
    let Some(breach) = plan.breaches.first() else { return Ok(()) };
    let message = format!("no plan was found that holds. In the one shown, {}", breach.message);
    Err(Error::new(FailureKind::NoneFound, message))
}
