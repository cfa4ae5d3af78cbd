//! `qanat allocate`

use std::path::PathBuf;

use clap::ValueEnum;
use qanat_platform::{Error, Result};
use qanat_proto::v1::optimization_service_client::OptimizationServiceClient;
use qanat_proto::v1::{self, AllocateOptions, AllocateRequest, FileKind, GetAllocationRequest};

use crate::args::{Demand, Global};
use crate::client::{Client, gather};
use crate::files::OutputFile;
use crate::price_flags::PriceFlags;
use crate::report::ReportPath;
use crate::show::{self, allocation};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// A scheme of canals and basins, as JSON or TOML, or NAME[@REVISION] in the registry
    #[arg(value_name = "FILE")]
    scheme: PathBuf,
    /// On which side of its demand a consumer may be [default: as the scheme says]
    #[arg(long)]
    supply: Option<Supply>,
    /// Demands, flow limits or costs from a spreadsheet's CSV; may repeat
    #[arg(long = "sheet", value_name = "FILE")]
    sheets: Vec<PathBuf>,
    /// Make a structure the station in this file; may repeat
    #[arg(long = "station", value_name = "ID=FILE", value_parser = id_and_path)]
    stations: Vec<(String, PathBuf)>,
    /// Prices for the pumps' energy
    #[arg(long = "tariff", id = "tariffs", value_name = "FILE")]
    tariff: Option<PathBuf>,
    /// When the first period starts, such as 2027-07-01T00:00:00+02:00 [default: a midnight]
    #[arg(long, value_name = "RFC3339", requires = "tariffs")]
    start: Option<String>,
    /// The local time zone, such as Europe/Madrid [default: the offset of --start]
    #[arg(long, value_name = "IANA", requires = "start")]
    zone: Option<String>,
    #[command(flatten)]
    prices: PriceFlags,
    #[command(flatten)]
    demand: Demand,
    /// The probability with which each storage must stay within its limits, such as 0.95
    #[arg(long, value_name = "P")]
    confidence: Option<f64>,
    /// The plan is made again after this many periods [default: never, or 1 with --season]
    #[arg(long, value_name = "N")]
    replan_periods: Option<u32>,
    /// Plan the periods that are left, from the volumes in this JSON or TOML file
    #[arg(long, value_name = "FILE")]
    measured: Option<PathBuf>,
    /// Also live through the horizon on drawn demands, planning again from the volumes that result
    #[arg(long)]
    season: bool,
    /// Show this object's series, however many periods there are; may repeat
    #[arg(long = "show", value_name = "ID", conflicts_with = "json")]
    shown: Vec<String>,
    /// Write every series and binding limit to this file, as CSV or .xlsx
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    #[command(flatten)]
    report: ReportPath,
}

#[derive(Clone, Copy, ValueEnum)]
enum Supply {
    /// Either
    Free,
    /// Every consumer gets at least its demand
    Full,
    /// No consumer gets more than its demand
    Deficit,
}

pub(crate) async fn run(args: Args, global: &Global) -> Result<()> {
    let stations = args.stations.iter().map(|(_, path)| path);
    let inputs =
        [&args.scheme].into_iter().chain(&args.sheets).chain(stations).chain(&args.tariff).chain(&args.measured);
    let report = args.report.open(inputs.clone())?;
    let csv = args.csv.as_ref().map(|path| OutputFile::new(path, inputs)).transpose()?;
    let client = Client::new(global)?;
    let request = request(&client, &args, global).await?;
    let mut service = OptimizationServiceClient::new(client.channel());
    let job_id = client.wait(service.allocate(request).await?.into_inner().job).await?;
    let found = gather(service.get_allocation(GetAllocationRequest { job_id }).await?, |reply| reply.part).await?;

    show::warnings(&found.warnings);
    let written = csv.map_or(Ok(()), |file| file.write_table(|out| allocation::write_csv(&found, out)));
    if global.json {
        show::json(&allocation::Json::new(&found))
    } else {
        show::page(allocation::page(&found, &args.shown)?)
    }?;
    written.and(report.write("allocate", &found))
}

async fn request(client: &Client, args: &Args, global: &Global) -> Result<AllocateRequest> {
    let document = async |path| client.input(FileKind::Unspecified, path).await;
    let mut request = AllocateRequest {
        scheme: Some(client.input(FileKind::Scheme, &args.scheme).await?),
        options: Some(options(args, global)),
        ..Default::default()
    };
    for path in &args.sheets {
        request.sheets.push(document(path).await?);
    }
    for (_, path) in &args.stations {
        request.stations.push(document(path).await?);
    }
    if let Some(path) = &args.tariff {
        if args.prices.areas.len().max(args.prices.mappings().len()) > 1 {
            return Err(Error::bad_input("there is one tariff, so give --area, --price-unit and the like once each"));
        }
        request.tariff = Some(client.input(FileKind::Tariff, path).await?);
    }
    if let Some(path) = &args.measured {
        request.measured = Some(document(path).await?);
    }
    Ok(request)
}

fn options(args: &Args, global: &Global) -> AllocateOptions {
    let supply = match args.supply {
        None => v1::Supply::Unspecified,
        Some(Supply::Free) => v1::Supply::Free,
        Some(Supply::Full) => v1::Supply::Full,
        Some(Supply::Deficit) => v1::Supply::Deficit,
    };
    AllocateOptions {
        supply: supply.into(),
        start: args.start.clone().unwrap_or_default(),
        zone: args.zone.clone().unwrap_or_default(),
        area: args.prices.areas.first().cloned().unwrap_or_default(),
        price_mapping: args.prices.mappings().into_iter().next(),
        station_ids: args.stations.iter().map(|(id, _)| id.clone()).collect(),
        uncertainty: args.demand.uncertainty(),
        confidence: args.confidence,
        replan_periods: args.replan_periods,
        season: args.season,
        seed: global.seed,
    }
}

fn id_and_path(text: &str) -> Result<(String, PathBuf), String> {
    let (id, path) = text.split_once('=').ok_or("write the structure's id and the file, as in lift1=station.toml")?;
    Ok((id.to_owned(), path.into()))
}
