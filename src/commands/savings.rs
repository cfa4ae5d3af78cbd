//! `qanat savings`

use std::path::PathBuf;
use std::process::ExitCode;

use qanat_formats::log::Selection;
use qanat_platform::{Error, Result};
use qanat_proto::v1::scheduling_service_client::SchedulingServiceClient;
use qanat_proto::v1::{
    FileKind, GetMeasureSavingsRequest, JobOptions, MeasureSavingsRequest, Savings, SavingsOptions, Weekday,
};
use serde_json::json;

use super::fleet::Flags;
use super::logs::{self, Logged, Sites, Subject};
use crate::args::{Global, weekday};
use crate::client::{Client, gather, submit_when_there_is_room};
use crate::files::OutputFile;
use crate::price_flags::PriceFlags;
use crate::report::ReportPath;
use crate::show::{self, savings};

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    subject: Subject,
    #[command(flatten)]
    flags: Flags<Measuring>,
    /// Write each site's, meter's and month's figures, as CSV or .xlsx
    #[arg(long, value_name = "FILE")]
    export_csv: Option<PathBuf>,
    #[command(flatten)]
    report: ReportPath,
}

#[derive(clap::Args)]
struct Measuring {
    /// What each tag of the log measures, as JSON or TOML
    #[arg(long, value_name = "FILE")]
    tags: Option<PathBuf>,
    /// The prices that were paid, in place of the network's own; several are joined or added together
    #[arg(long = "tariff", value_name = "FILE")]
    tariffs: Vec<PathBuf>,
    #[command(flatten)]
    prices: PriceFlags,
    /// The price of each kW of each month's highest total power, in place of the tariffs' demand charges
    #[arg(long, value_name = "PRICE", allow_negative_numbers = true)]
    monthly_demand_charge: Option<f64>,
    /// When the old controls were given up; the log before it checks the baseline [default: before the log]
    #[arg(long, value_name = "DATE")]
    since: Option<String>,
    /// Leave out the log before this
    #[arg(long, value_name = "DATE")]
    from: Option<String>,
    /// Leave out the log from this on
    #[arg(long, value_name = "DATE")]
    until: Option<String>,
    /// The local time zone, such as Europe/Oslo [default: that of the log]
    #[arg(long, value_name = "IANA")]
    zone: Option<String>,
    /// The day of the week on which the network's file starts, for patterns of a week
    #[arg(long, value_name = "DAY", value_parser = weekday)]
    first_day: Option<Weekday>,
    /// The grid's carbon intensity over time, as CSV or .xlsx, in g/kWh unless its heading says otherwise
    #[arg(long, value_name = "FILE")]
    carbon: Option<PathBuf>,
    /// Which of its columns to read, if it has several
    #[arg(long, value_name = "NAME", requires = "carbon")]
    carbon_column: Option<String>,
}

fn paths(site: &Logged<Measuring>) -> impl Iterator<Item = &PathBuf> {
    site.paths().chain(&site.flags.tags).chain(&site.flags.tariffs).chain(&site.flags.carbon)
}

pub(crate) async fn run(args: Args, global: &Global) -> Result<ExitCode> {
    let sites = args.subject.sites(args.flags)?;
    let inputs: Vec<_> = match &sites {
        Sites::One(site) => paths(site).collect(),
        Sites::Fleet(manifest, districts) => {
            [manifest].into_iter().chain(districts.values().flatten().flat_map(paths)).collect()
        }
    };
    let table = args.export_csv.map(|path| OutputFile::new(&path, inputs.iter().copied())).transpose()?;
    let (report, client) = (args.report.open(inputs)?, Client::new(global)?);
    let (outcomes, written) = match &sites {
        Sites::One(site) => {
            let found = measure(&client, site, None).await?;
            show::warnings(&found.warnings);
            if global.json { show::json(&savings::json(&found)) } else { show::page(savings::page(&found)) }?;
            let (name, written) = (site.files.network.file_stem().unwrap_or_default(), report.write("savings", &found));
            (vec![(name.to_string_lossy().into_owned(), Ok(found))], written)
        }
        Sites::Fleet(_, districts) => {
            let work = async |site: &Logged<Measuring>, job| measure(&client, site, Some(job)).await;
            let outcomes = logs::for_each(districts, work, |found| &found.warnings).await?;
            let totals = savings::totals(&outcomes);
            match global.json {
                true => show::json(
                    &json!({ "districts": logs::json(&outcomes, savings::json), "totals": savings::totals_json(&totals) }),
                ),
                false => show::page(savings::fleet(&outcomes, &totals)),
            }?;
            let content = json!({ "districts": logs::json(&outcomes, |found| json!(found)), "totals": totals });
            (outcomes, report.write("fleet-savings", &content))
        }
    };
    table.map(|file| file.write_table(|out| savings::table(&outcomes, out))).transpose()?;
    written.map(|()| logs::status(&outcomes))
}

async fn measure(client: &Client, site: &Logged<Measuring>, job: Option<JobOptions>) -> Result<Savings> {
    let (flags, (network, side_file)) = (&site.flags, client.network(&site.files).await?);
    let tags =
        flags.tags.as_ref().ok_or_else(|| Error::bad_input("say what the log's tags measure with --tags FILE"))?;
    let text = |given: &Option<String>| given.clone().unwrap_or_default();
    let mut request = MeasureSavingsRequest {
        network,
        side_file,
        log: Some(client.readings(FileKind::Unspecified, &site.log, &Selection::period(&text(&flags.from))).await?),
        tags: Some(client.input(FileKind::Tags, tags).await?),
        tariffs: Vec::new(),
        carbon: client.optional_input(FileKind::Unspecified, flags.carbon.as_deref()).await?,
        options: Some(SavingsOptions {
            from: text(&flags.from),
            until: text(&flags.until),
            since: text(&flags.since),
            zone: text(&flags.zone),
            areas: flags.prices.areas.clone(),
            price_mappings: flags.prices.mappings(),
            first_day: flags.first_day.unwrap_or_default().into(),
            demand_charge_per_kw: flags.monthly_demand_charge,
            carbon_column: text(&flags.carbon_column),
        }),
        job,
    };
    for tariff in &flags.tariffs {
        request.tariffs.push(client.input(FileKind::Tariff, tariff).await?);
    }
    let service = || SchedulingServiceClient::new(client.channel());
    let submit = || async { Ok(service().measure_savings(request.clone()).await?.into_inner().job) };
    let job = if request.job.is_some() { submit_when_there_is_room(submit).await } else { submit().await };
    let job_id = logs::wait(client, job?).await?;
    gather(service().get_measure_savings(GetMeasureSavingsRequest { job_id }).await?, |reply| reply.part).await
}
