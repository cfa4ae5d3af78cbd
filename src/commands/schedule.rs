//! `qanat schedule`

use std::path::PathBuf;

use qanat_platform::{Error, Result};
use qanat_proto::v1::scheduling_service_client::SchedulingServiceClient;
use qanat_proto::v1::{FailureKind, FileKind, GetScheduleRequest, Plan, ScheduleOptions, ScheduleRequest};

use crate::args::{Global, NetworkFiles, Planning};
use crate::client::{Client, gather};
use crate::files::OutputFile;
use crate::show;

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    files: NetworkFiles,
    #[command(flatten)]
    planning: Planning,
    /// Write the network with the plan as timed controls, for EPANET
    #[arg(long, value_name = "FILE")]
    export: Option<PathBuf>,
}

pub(crate) async fn run(args: Args, global: &Global) -> Result<()> {
    let inputs = args.files.paths().chain(&args.planning.tariffs).chain(&args.planning.limits);
    let export = args.export.as_ref().map(|path| OutputFile::new(path, inputs)).transpose()?;
    let client = Client::new(global)?;
    let request = request(&client, &args, global).await?;
    let mut service = SchedulingServiceClient::new(client.channel());
    let job_id = client.wait_for_search(service.schedule(request).await?.into_inner().job).await?;
    let plan = gather(service.get_schedule(GetScheduleRequest { job_id }).await?, |reply| reply.part).await?;

    show::warnings(&plan.warnings);
    // A full disk must not cost the user the plan, so it is printed in any case.
    let exported = export.map_or(Ok(()), |file| file.write(|out| out.write_all(&plan.exported_network.concat())));
    if global.json { show::json(&show::plan::Json::new(&plan)) } else { show::page(show::plan::page(&plan)) }?;
    exported.and(verdict(&plan))
}

async fn request(client: &Client, args: &Args, global: &Global) -> Result<ScheduleRequest> {
    let (network, side_file) = client.network(&args.files).await?;
    let mut request = ScheduleRequest {
        network,
        side_file,
        options: Some(ScheduleOptions { export: args.export.is_some(), ..args.planning.options(global) }),
        ..Default::default()
    };
    for path in &args.planning.tariffs {
        request.tariffs.push(client.input(FileKind::Tariff, path).await?);
    }
    if let Some(path) = &args.planning.limits {
        request.limits = Some(client.input(FileKind::Limits, path).await?);
    }
    Ok(request)
}

/// A script that reads only the exit status must not take a best effort for a plan that holds.
fn verdict(plan: &Plan) -> Result<()> {
    let Some(breach) = plan.breaches.first() else { return Ok(()) };
    let message = format!("no plan was found that holds. In the one shown, {}", breach.message);
    Err(Error::new(FailureKind::NoneFound, message))
}
