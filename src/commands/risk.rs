//! `qanat risk`

use clap::ValueEnum;
use qanat_platform::Result;
use qanat_proto::v1::simulation_service_client::SimulationServiceClient;
use qanat_proto::v1::*;
use serde::Serialize;

use crate::args::{Demand, Elements, Global, NetworkFiles};
use crate::client::{Client, gather, rejoin};
use crate::report::ReportPath;
use crate::show::{self, Table, Units, elapsed, fixed, percent};

#[derive(clap::Args)]
#[command(mut_arg("demand_cv", |arg| arg.required(true)), mut_arg("demand_correlation", |arg| arg.required(true)))]
pub(crate) struct Args {
    #[command(flatten)]
    files: NetworkFiles,
    #[command(flatten)]
    demand: Demand,
    /// A junction under this pressure, in m, is in deficit
    #[arg(long, value_name = "M", allow_negative_numbers = true)]
    min_pressure: f64,
    /// How to find the spreads [default: the one that is right for the network]
    #[arg(long)]
    method: Option<Method>,
    /// Sample, with this many draws [default: 1,000 to 10,000, by the network's size]
    #[arg(long, value_name = "N")]
    samples: Option<u32>,
    #[command(flatten)]
    elements: Elements,
    #[command(flatten)]
    report: ReportPath,
}

#[derive(Clone, Copy, ValueEnum)]
enum Method {
    #[value(alias = "linearization")]
    Linearisation,
    Sampling,
}

#[derive(Serialize)]
struct Json<'a> {
    method: String,
    method_reason: Option<&'a str>,
    samples: u32,
    times_s: &'a [u32],
    #[serde(skip_serializing_if = "Option::is_none")]
    nodes: Option<&'a [NodeRisk]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    links: Option<&'a [LinkSpread]>,
    tanks: &'a [TankSpread],
    most_at_risk: &'a [Exposure],
    summary: Option<RiskSummary>,
}

pub(crate) async fn run(args: Args, global: &Global) -> Result<()> {
    let report = args.report.open(args.files.paths())?;
    let client = Client::new(global)?;
    let (network, side_file) = client.network(&args.files).await?;
    let report = report.with_map(&client, &network).await?;
    let options = Some(options(&args, global, global.json || report.is_wanted()));
    let request = RiskRequest { network, side_file, options, job: None };
    let mut service = SimulationServiceClient::new(client.channel());
    let job_id = client.wait(service.risk(request).await?.into_inner().job).await?;
    let mut found = gather(service.get_risk(GetRiskRequest { job_id }).await?, |reply| reply.part).await?;
    rejoin(&mut found.links, |link| (&link.id, [&mut link.flow_mean_m3_s, &mut link.flow_std_m3_s]));
    rejoin(&mut found.tanks, |tank| (&tank.id, [&mut tank.level_mean_m, &mut tank.level_std_m]));
    rejoin(&mut found.nodes, |node| {
        (&node.id, [&mut node.pressure_mean_m, &mut node.pressure_std_m, &mut node.deficit_probability])
    });

    show::warnings(&found.warnings);
    report.write("risk", &found)?;
    if global.json {
        return show::json(&json(&found, !args.elements.summary));
    }
    let units = Units::new(found.units.as_ref());
    let series = if args.elements.are_named() { series(&found, &units) } else { Table::default() };
    let tables = [most_at_risk(&found, &units, args.min_pressure), tanks(&found, &units), series];
    show::page([method(&found)].into_iter().chain(tables.map(|table| table.to_string())).chain([cost(&found)]))
}

fn options(args: &Args, global: &Global, wants_series: bool) -> RiskOptions {
    let method = match args.method {
        None => RiskMethod::Unspecified,
        Some(Method::Linearisation) => RiskMethod::Linearisation,
        Some(Method::Sampling) => RiskMethod::Sampling,
    };
    RiskOptions {
        uncertainty: args.demand.uncertainty(),
        min_pressure_m: args.min_pressure,
        method: method.into(),
        samples: args.samples,
        seed: global.seed,
        selection: Some(args.elements.selection(wants_series)),
    }
}

fn json(found: &RiskAnalysis, with_series: bool) -> Json<'_> {
    Json {
        method: method_name(found),
        method_reason: Some(found.method_reason.as_str()).filter(|reason| !reason.is_empty()),
        samples: found.samples,
        times_s: &found.times_s,
        nodes: with_series.then_some(&found.nodes),
        links: with_series.then_some(&found.links),
        tanks: &found.tanks,
        most_at_risk: &found.most_at_risk,
        summary: found.summary,
    }
}

fn method_name(found: &RiskAnalysis) -> String {
    show::enum_word("RISK_METHOD_", found.method().as_str_name())
}

fn method(found: &RiskAnalysis) -> String {
    let draws = if found.samples > 0 { format!(" of {} draws", found.samples) } else { String::new() };
    let reason = if found.method_reason.is_empty() { "you asked" } else { &found.method_reason };
    format!("By {}{draws}, as {}. Each ± is one standard deviation.", method_name(found), show::plain(reason))
}

fn most_at_risk(found: &RiskAnalysis, Units { pressure, .. }: &Units, min_pressure_m: f64) -> Table {
    let chance = format!("Chance under {} {}", pressure.figure(min_pressure_m), pressure.symbol);
    let row = |at: &Exposure| {
        let spread = pressure.spread(at.pressure_mean_m, at.pressure_std_m);
        [at.id.clone(), percent(at.deficit_probability), elapsed(at.time_s), spread]
    };
    Table::new(["Most at risk", &chance, "At", &pressure.heading("Pressure")])
        .with_rows(found.most_at_risk.iter().map(row))
}

fn tanks(found: &RiskAnalysis, Units { length, .. }: &Units) -> Table {
    let row = |tank: &TankSpread| {
        let levels = found.times_s.iter().zip(tank.level_mean_m.iter().zip(&tank.level_std_m));
        let (&time_s, (&lowest_m, &std_m)) = levels.clone().min_by(|(_, a), (_, b)| a.0.total_cmp(b.0))?;
        let end = length.spread(*tank.level_mean_m.last()?, *tank.level_std_m.last()?);
        Some([tank.id.clone(), length.spread(lowest_m, std_m), elapsed(time_s), end])
    };
    Table::new([&length.heading("Tank level"), "Lowest", "At", "End"]).with_rows(found.tanks.iter().filter_map(row))
}

fn series(found: &RiskAnalysis, Units { flow, pressure, .. }: &Units) -> Table {
    let mut columns: Vec<(String, Vec<String>)> = Vec::new();
    for NodeRisk { id, pressure_mean_m, pressure_std_m, deficit_probability } in &found.nodes {
        let spreads = pressure_mean_m.iter().zip(pressure_std_m).map(|(&mean, &std)| pressure.spread(mean, std));
        columns.push((pressure.heading(&format!("{id} pressure")), spreads.collect()));
        columns.push((format!("{id} deficit"), deficit_probability.iter().copied().map(percent).collect()));
    }
    for LinkSpread { id, flow_mean_m3_s, flow_std_m3_s } in &found.links {
        let spreads = flow_mean_m3_s.iter().zip(flow_std_m3_s).map(|(&mean, &std)| flow.spread(mean, std));
        columns.push((flow.heading(&format!("{id} flow")), spreads.collect()));
    }
    Table::over_time(&found.times_s, &columns)
}

/// Nothing, for a network that has no prices or no pumps.
fn cost(found: &RiskAnalysis) -> String {
    let priced = found.summary.filter(|summary| summary.cost_mean != 0.0);
    priced.map_or(String::new(), |cost| {
        format!("Energy cost: {} ± {}", fixed(cost.cost_mean, 2), fixed(cost.cost_std, 2))
    })
}
