//! `qanat backtest`

use qanat_platform::{Error, Result};
use qanat_proto::v1::scheduling_service_client::SchedulingServiceClient;
use qanat_proto::v1::{BacktestReport, BacktestRequest, FailureKind, GetBacktestRequest, Plan};
use qanat_scheduling::UnusedOptions;
use serde::Serialize;

use super::schedule;
use crate::args::{Global, NetworkFiles, Planning, hours};
use crate::client::{Client, gather};
use crate::report::ReportPath;
use crate::show::{self, Table, fixed, percent};

#[derive(clap::Args)]
#[command(mut_args(|arg| match arg.get_id().as_str() {
    "duration_s" => arg.help("The length of the test [default: 168]"),
    "time_limit" => arg.help("Search for each plan for this long at most [default: it stops by itself]"),
    id if UnusedOptions::BACKTEST.contains(id) => arg.hide(true),
    _ => arg,
}))]
pub(crate) struct Args {
    #[command(flatten)]
    files: NetworkFiles,
    #[command(flatten)]
    planning: Planning,
    /// The longest time between plans [default: 6]
    #[arg(long = "every", value_name = "HOURS", value_parser = hours, allow_negative_numbers = true)]
    replan_every_s: Option<u32>,
    /// The standard deviation of each true demand, as a share of its forecast [default: 0.1]
    #[arg(long, value_name = "X", allow_negative_numbers = true)]
    error_cv: Option<f64>,
    /// How much of that variance all demands share, anew each day [default: 0.5]
    #[arg(long, value_name = "X", allow_negative_numbers = true)]
    error_correlation: Option<f64>,
    #[command(flatten)]
    report: ReportPath,
}

#[derive(Serialize)]
struct Json<'a> {
    saving_share: Option<f64>,
    kwh_per_m3: f64,
    baseline_kwh_per_m3: Option<f64>,
    starts: u32,
    plans: u32,
    best_efforts: u32,
    demand_factors: &'a [f64],
    #[serde(flatten)]
    outcome: show::plan::Json<'a>,
}

pub(crate) async fn run(args: Args, global: &Global) -> Result<()> {
    let report_file = args.report.open(args.files.paths().chain(args.planning.paths()))?;
    let (client, Args { replan_every_s, error_cv, error_correlation, .. }) = (Client::new(global)?, &args);
    let request = BacktestRequest {
        schedule: Some(schedule::whole_request(&client, &args.files, &args.planning, global).await?),
        replan_every_s: *replan_every_s,
        error_cv: *error_cv,
        error_correlation: *error_correlation,
    };
    let mut service = SchedulingServiceClient::new(client.channel());
    let job_id = client.wait_for_search(service.backtest(request).await?.into_inner().job).await?;
    let report = gather(service.get_backtest(GetBacktestRequest { job_id }).await?, |reply| reply.part).await?;

    let BacktestReport { outcome, plans, best_efforts, demand_factors } = report.clone();
    let outcome = outcome.unwrap_or_default();
    show::warnings(&outcome.warnings);
    let figures = Json {
        saving_share: outcome.baseline.as_ref().filter(|own| own.cost > 0.0).map(|own| own.saving / own.cost),
        kwh_per_m3: outcome.kwh / outcome.volume_m3,
        baseline_kwh_per_m3: outcome.baseline.as_ref().map(|own| own.kwh / own.volume_m3),
        starts: outcome.pumps.iter().map(|pump| pump.starts).sum(),
        plans,
        best_efforts,
        demand_factors: &demand_factors,
        outcome: show::plan::Json::new(&outcome),
    };
    if global.json { show::json(&figures) } else { show::page(page(&figures, &outcome)) }?;
    report_file.write("backtest", &report)?;
    let Some(first) = outcome.breaches.first() else { return Ok(()) };
    Err(Error::new(FailureKind::NoneFound, format!("a limit broke in the backtest: {}", first.message)))
}

fn page(figures: &Json, outcome: &Plan) -> Vec<String> {
    let own = outcome.baseline.as_ref();
    let row = |name: &str, ours: f64, theirs: Option<f64>, decimals| {
        [name.to_owned(), fixed(ours, decimals), fixed(theirs.unwrap_or(f64::NAN), decimals)]
    };
    let table = Table::new(["", "Replanned", "The file's own controls"]).with_rows([
        row("Cost", outcome.cost, own.map(|own| own.cost), 2),
        row("kWh", outcome.kwh, own.map(|own| own.kwh), 1),
        row("kWh per m³", figures.kwh_per_m3, figures.baseline_kwh_per_m3, 4),
        row("Starts", figures.starts.into(), own.map(|own| own.starts.into()), 0),
        row("Broken limits", outcome.breaches.len() as f64, own.map(|own| own.breaches.len() as f64), 0),
    ]);
    let saving = own.map_or(format!("No saving is claimed, as {}.", show::plain(&outcome.no_saving_reason)), |own| {
        let share = percent(figures.saving_share.unwrap_or(f64::NAN));
        format!("The saving at equal end storage is {}, or {share}.", fixed(own.saving, 2))
    });
    let days: Vec<_> = figures.demand_factors.iter().map(|&factor| percent(factor)).collect();
    let (plans, best_efforts) = (figures.plans, figures.best_efforts);
    vec![
        show::plan::breaches("LIMITS THAT BROKE:", &outcome.breaches),
        table.to_string(),
        format!(
            "{saving}\nOf {plans} plans, {best_efforts} could not keep every limit and margin at the forecast.\n\
             Each day's demand beside its forecast: {}",
            days.join(", ")
        ),
        show::plan::tanks(outcome).to_string(),
        own.map(|own| show::plan::some_breaches("the file's own controls", own)).unwrap_or_default(),
    ]
}
