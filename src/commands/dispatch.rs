//! `qanat dispatch`

use std::path::PathBuf;

use qanat_platform::Result;
use qanat_proto::v1::optimization_service_client::OptimizationServiceClient;
use qanat_proto::v1::{DispatchOptions, DispatchRequest, FileKind, GetDispatchRequest};

use crate::args::Global;
use crate::client::{Client, gather};
use crate::files::OutputFile;
use crate::report::ReportPath;
use crate::show::{self, station};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// A pump station and its target, as JSON or TOML
    #[arg(value_name = "FILE")]
    station: PathBuf,
    /// The flow to deliver, in m3/s, in place of the file's
    #[arg(long, value_name = "FLOW", allow_negative_numbers = true)]
    target: Option<f64>,
    /// A unit that may not run; may repeat
    #[arg(long, value_name = "ID")]
    out_of_service: Vec<String>,
    /// Write each running unit's working point to this file, as CSV or .xlsx
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    #[command(flatten)]
    report: ReportPath,
}

pub(crate) async fn run(args: Args, global: &Global) -> Result<()> {
    let report = args.report.open([&args.station])?;
    let csv = args.csv.map(|path| OutputFile::new(&path, [&args.station])).transpose()?;
    let client = Client::new(global)?;
    let request = DispatchRequest {
        station: Some(client.input(FileKind::Unspecified, &args.station).await?),
        options: Some(DispatchOptions { target_m3_s: args.target, out_of_service: args.out_of_service }),
        job: None,
    };
    let mut service = OptimizationServiceClient::new(client.channel());
    let job_id = client.wait(service.dispatch(request).await?.into_inner().job).await?;
    let plan = gather(service.get_dispatch(GetDispatchRequest { job_id }).await?, |reply| reply.part).await?;

    show::warnings(&plan.warnings);
    let written = csv.map_or(Ok(()), |file| file.write_table(|out| station::write_csv(&plan, out)));
    if global.json { show::json(&station::Json::new(&plan)) } else { show::page(station::page(&plan)) }?;
    written.and(report.write("dispatch", &plan))
}
