//! `qanat zone`

use std::path::PathBuf;

use qanat_platform::Result;
use qanat_proto::v1::optimization_service_client::OptimizationServiceClient;
use qanat_proto::v1::{Confidence, GetZoningRequest, ZoneOptions, ZoneRequest};

use crate::args::{Demand, Global, NetworkFiles};
use crate::client::{Client, gather};
use crate::files::OutputFile;
use crate::report::ReportPath;
use crate::show::{self, planning, zoning};

#[derive(clap::Args)]
#[command(mut_arg("demand_cv", |arg| arg.requires("confidence")))]
pub(crate) struct Args {
    #[command(flatten)]
    files: NetworkFiles,
    /// For every consumer, in m
    #[arg(long, value_name = "M", allow_negative_numbers = true)]
    min_pressure: f64,
    /// For one junction, in its place; may repeat
    #[arg(long, value_name = "ID=M", value_parser = own_minimum, allow_hyphen_values = true)]
    min_pressure_at: Vec<(String, f64)>,
    /// The most new pressure-reducing valves [default: 4]
    #[arg(long, value_name = "N")]
    valves: Option<u32>,
    /// The most pipes to close
    #[arg(long, value_name = "N", default_value_t = 0)]
    closures: u32,
    /// The fewest inlets of a new zone [default: 2]
    #[arg(long, value_name = "N")]
    min_inlets: Option<u32>,
    /// The most consumers to give a booster of their own
    #[arg(long, value_name = "N", default_value_t = 0)]
    boosters: u32,
    /// The pressure that the network must still give a booster, in m [default: 10]
    #[arg(long, value_name = "M", requires = "boosters", allow_negative_numbers = true)]
    booster_suction: Option<f64>,
    /// Choose the outlet heads, pumps and speeds of the stations that fill no tank
    #[arg(long)]
    share_load: bool,
    /// The lowest speed of those stations' pumps, such as 0.7 [default: 1, for no drives]
    #[arg(long, value_name = "X", requires = "share_load", allow_negative_numbers = true)]
    min_speed: Option<f64>,
    /// How many m² of excess pressure a kW at those stations is worth [default: 0]
    #[arg(long, value_name = "X", requires = "share_load", allow_negative_numbers = true)]
    power_weight: Option<f64>,
    #[command(flatten)]
    demand: Demand,
    /// The probability with which the pressures must hold, such as 0.95
    #[arg(long, value_name = "P", requires = "demand_cv")]
    confidence: Option<f64>,
    /// Search for this long at most [default: a set amount of work, under a minute]
    #[arg(long, value_name = "SECONDS", allow_negative_numbers = true)]
    time_limit: Option<f64>,
    /// Write the network with the new equipment and its settings, for EPANET
    #[arg(long, value_name = "FILE")]
    export: Option<PathBuf>,
    #[command(flatten)]
    report: ReportPath,
}

pub(crate) async fn run(args: Args, global: &Global) -> Result<()> {
    let export = args.export.as_ref().map(|path| OutputFile::new(path, args.files.paths())).transpose()?;
    let report = args.report.open(args.files.paths())?;
    let client = Client::new(global)?;
    let (network, side_file) = client.network(&args.files).await?;
    let report = report.with_map(&client, &network).await?;
    let request = ZoneRequest { network, side_file, options: Some(options(args, global)), job: None };
    let mut service = OptimizationServiceClient::new(client.channel());
    let job_id = client.wait_for_search(service.zone(request).await?.into_inner().job).await?;
    let mut found = gather(service.get_zoning(GetZoningRequest { job_id }).await?, |reply| reply.part).await?;

    show::warnings(&found.warnings);
    let pieces = std::mem::take(&mut found.exported_network);
    let exported = export.map_or(Ok(()), |file| file.write_pieces(&pieces));
    let reported = report.write("zone", &found);
    if global.json { show::json(&planning::json(&found)?) } else { show::page(zoning::page(&found)) }?;
    exported.and(reported)
}

fn options(args: Args, global: &Global) -> ZoneOptions {
    let uncertainty = args.demand.uncertainty();
    ZoneOptions {
        min_pressure_m: Some(args.min_pressure),
        min_pressure_m_by_node: args.min_pressure_at.into_iter().collect(),
        valves: args.valves,
        closures: args.closures,
        min_inlets: args.min_inlets,
        boosters: args.boosters,
        booster_suction_m: args.booster_suction,
        share_load: args.share_load,
        min_speed: args.min_speed,
        power_weight: args.power_weight.unwrap_or(0.0),
        confidence: args.confidence.map(|probability| Confidence { probability, uncertainty }),
        seed: global.seed,
        time_limit_s: args.time_limit,
        export: args.export.is_some(),
    }
}

fn own_minimum(text: &str) -> Result<(String, f64), &'static str> {
    let parts = text.rsplit_once('=').and_then(|(id, least_m)| Some((id.to_owned(), least_m.parse().ok()?)));
    parts.ok_or("write a junction's id and a pressure in m, such as Hospital=35")
}
