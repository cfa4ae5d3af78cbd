//! `qanat simulate`

use std::io::{self, Write};
use std::path::PathBuf;

use prost::Message;
use qanat_platform::Result;
use qanat_proto::v1::simulation_service_client::SimulationServiceClient;
use qanat_proto::v1::*;
use serde::ser::{Error as _, SerializeSeq};
use serde::{Serialize, Serializer};

use crate::args::{Elements, Global, NetworkFiles};
use crate::client::Client;
use crate::files::OutputFile;
use crate::report::ReportPath;
use crate::series::{Collector, Series};
use crate::show::quality::Scale;
use crate::show::{self, Table, Units, elapsed, fixed, text_cell};

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    files: NetworkFiles,
    #[command(flatten)]
    elements: Elements,
    /// Also simulate the water's age, the file's chemical, or the share of the water that comes from a node
    #[arg(long, value_name = "age|chemical|trace:NODE", value_parser = quality)]
    quality: Option<QualityOptions>,
    /// Start the quality from what it would settle to if the run were repeated
    #[arg(long, requires = "quality")]
    settled: bool,
    /// Write the series to this file in SI units, as CSV or .xlsx
    #[arg(long, value_name = "FILE", conflicts_with = "summary")]
    csv: Option<PathBuf>,
    #[command(flatten)]
    report: ReportPath,
}

fn quality(text: &str) -> Result<QualityOptions, &'static str> {
    let (kind, node) = text.split_once(':').unwrap_or((text, ""));
    let kind = match (&*kind.to_lowercase(), node) {
        ("age", "") => QualityKind::Age,
        ("chemical", "") => QualityKind::Chemical,
        ("trace", id) if !id.is_empty() => QualityKind::Trace,
        _ => return Err("give age, chemical, or trace:NODE with a node's id"),
    };
    Ok(QualityOptions { kind: kind.into(), trace_node: node.to_owned(), settled: false })
}

#[derive(Serialize)]
struct NodeJson {
    id: String,
    elevation_m: f64,
    head_m: Vec<f64>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    quality: Vec<f64>,
}

#[derive(Serialize)]
struct Json<'a, Nodes, Links> {
    times_s: &'a [u32],
    #[serde(skip_serializing_if = "Option::is_none")]
    nodes: Option<Nodes>,
    #[serde(skip_serializing_if = "Option::is_none")]
    links: Option<Links>,
    energy: Option<Energy>,
    pumps: &'a [PumpUse],
    tanks: &'a [TankRange],
    unconverged_times_s: &'a [u32],
    summary: &'a Option<SimulationSummary>,
}

/// A list whose entries are read as it is written.
struct Listed<Entries>(Entries);

impl<T: Serialize, I: Iterator<Item = io::Result<T>>, Entries: Fn() -> I> Serialize for Listed<Entries> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut list = serializer.serialize_seq(None)?;
        self.0().try_for_each(|entry| list.serialize_element(&entry.map_err(S::Error::custom)?))?;
        list.end()
    }
}

pub(crate) async fn run(args: Args, global: &Global) -> Result<()> {
    let csv = args.csv.map(|path| OutputFile::new(&path, args.files.paths())).transpose()?;
    let report = args.report.open(args.files.paths())?;
    let client = Client::new(global)?;
    let (network, side_file) = client.network(&args.files).await?;
    let report = report.with_map(&client, &network).await?;
    let wants_series = global.json || csv.is_some() || report.is_wanted();
    let quality = args.quality.map(|own| QualityOptions { settled: args.settled, ..own });
    let request = SimulateRequest {
        network,
        side_file,
        options: Some(SimulateOptions { selection: Some(args.elements.selection(wants_series)), quality }),
        job: None,
    };
    let mut service = SimulationServiceClient::new(client.channel());
    let job_id = client.wait(service.simulate(request).await?.into_inner().job).await?;
    let mut replies = service.get_simulation(GetSimulationRequest { job_id }).await?.into_inner();
    let (mut found, mut kept) = (Simulation::default(), Collector::default());
    while let Some(reply) = replies.message().await? {
        let mut part = reply.part.unwrap_or_default();
        kept.take(std::mem::take(&mut part.nodes), std::mem::take(&mut part.links))?;
        found.merge(part.encode_to_vec().as_slice())?;
    }
    let (kept, shows_series) = (kept.finish(), args.elements.are_named() && csv.is_none() && !global.json);
    if shows_series || report.is_wanted() {
        (found.nodes, found.links) =
            (kept.nodes().collect::<io::Result<_>>()?, kept.links().collect::<io::Result<_>>()?);
    }

    show::warnings(&found.warnings);
    if let Some(file) = &csv {
        file.write_table(|out| write_csv(&found, &kept, out))?;
    }
    report.write("simulate", &found)?;
    if global.json {
        return show::json(&json(&found, Some(&kept).filter(|_| !args.elements.summary)));
    }
    let units = Units::new(found.units.as_ref());
    let series = if shows_series { series(&found, &units) } else { Table::default() };
    show::page([overview(&found, &units), pumps(&found), tanks(&found, &units), series].map(|table| table.to_string()))
}

fn json<'a>(found: &'a Simulation, series: Option<&'a Series>) -> impl Serialize {
    let node = |NodeSeries { id, elevation_m, head_m, quality }| NodeJson { id, elevation_m, head_m, quality };
    Json {
        times_s: &found.times_s,
        nodes: series.map(|series| Listed(move || series.nodes().map(move |own| own.map(node)))),
        links: series.map(|series| Listed(|| series.links())),
        energy: found.energy,
        pumps: &found.pumps,
        tanks: &found.tanks,
        unconverged_times_s: &found.unconverged_times_s,
        summary: &found.summary,
    }
}

fn write_csv(found: &Simulation, series: &Series, out: &mut dyn Write) -> io::Result<()> {
    const EMPTY: Option<f64> = None;
    let mut csv = csv::Writer::from_writer(out);
    // Without quality there is no such column, and an empty list adds no field.
    let heading = quality_of(found).map(|own| if own.kind() == QualityKind::Age { "age_s" } else { "quality" });
    csv.write_record(["kind", "id", "time_s", "head_m", "pressure_m", "flow_m3_s"].into_iter().chain(heading))?;
    for node in series.nodes() {
        let node = node?;
        let id = text_cell(&node.id);
        for (at, (time_s, &head_m)) in found.times_s.iter().zip(&node.head_m).enumerate() {
            let (head_m, quality) =
                (Some(head_m).filter(|head_m| !head_m.is_nan()), node.quality.get(at..=at).unwrap_or_default());
            csv.serialize((
                "node",
                &id,
                time_s,
                head_m,
                head_m.map(|head_m| head_m - node.elevation_m),
                EMPTY,
                quality,
            ))?;
        }
    }
    for link in series.links() {
        let link = link?;
        let id = text_cell(&link.id);
        for (time_s, flow_m3_s) in found.times_s.iter().zip(&link.flow_m3_s) {
            csv.serialize(("link", &id, time_s, EMPTY, EMPTY, flow_m3_s, heading.map(|_| EMPTY).as_slice()))?;
        }
    }
    csv.flush()
}

fn quality_of(found: &Simulation) -> Option<&QualitySummary> {
    found.summary.as_ref()?.quality.as_ref()
}

fn overview(found: &Simulation, Units { length, pressure, .. }: &Units) -> Table {
    let (summary, energy) = (found.summary.clone().unwrap_or_default(), found.energy.unwrap_or_default());
    let mut rows = vec![
        ("Network", format!("{} nodes, {} links", summary.node_count, summary.link_count)),
        ("Duration", format!("{} h", elapsed(summary.duration_s))),
        ("Mean head", format!("{} {}", length.figure(summary.mean_head_m), length.symbol)),
    ];
    if let Some(LowestPressure { id, time_s, pressure_m }) = summary.lowest_pressure {
        let (figure, time) = (pressure.figure(pressure_m), elapsed(time_s));
        rows.push(("Lowest pressure", format!("{figure} {} at junction {id}, at {time}", pressure.symbol)));
    }
    if !found.pumps.is_empty() {
        rows.push(("Energy", format!("{} kWh, peak {} kW", fixed(energy.kwh, 1), fixed(energy.peak_kw, 1))));
        rows.push(("Cost", fixed(energy.cost, 2)));
    }
    let rows = rows.into_iter().map(|(name, value)| [name.to_owned(), value]);
    Table::default().with_rows(rows.chain(quality_of(found).into_iter().flat_map(show::quality::overview)))
}

fn pumps(found: &Simulation) -> Table {
    let row = |pump: &PumpUse| {
        let hours = fixed(f64::from(pump.running_s) / 3600.0, 1);
        [pump.id.clone(), pump.starts.to_string(), hours, fixed(pump.kwh, 1), fixed(pump.cost, 2)]
    };
    Table::new(["Pump", "Starts", "Hours", "kWh", "Cost"]).with_rows(found.pumps.iter().map(row))
}

fn tanks(found: &Simulation, Units { length, .. }: &Units) -> Table {
    let row = |tank: &TankRange| {
        let levels_m = [tank.start_level_m, tank.lowest_level_m, tank.highest_level_m, tank.end_level_m];
        [tank.id.clone()].into_iter().chain(levels_m.map(|level_m| length.figure(level_m)))
    };
    Table::new([&length.heading("Tank level"), "Start", "Lowest", "Highest", "End"])
        .with_rows(found.tanks.iter().map(row))
}

fn series(found: &Simulation, Units { length, flow, pressure }: &Units) -> Table {
    let mut columns: Vec<(String, Vec<String>)> = Vec::new();
    let scale = quality_of(found).map(Scale::new);
    for NodeSeries { id, elevation_m, head_m, quality } in &found.nodes {
        let pressures = head_m.iter().map(|head_m| pressure.figure(head_m - elevation_m));
        columns.push((length.heading(&format!("{id} head")), head_m.iter().map(|&at| length.figure(at)).collect()));
        columns.push((pressure.heading(&format!("{id} pressure")), pressures.collect()));
        columns.extend(scale.iter().map(|own| {
            (format!("{id} {} ({})", own.name, own.symbol), quality.iter().map(|&at| own.figure(at)).collect())
        }));
    }
    for LinkSeries { id, flow_m3_s } in &found.links {
        columns.push((flow.heading(&format!("{id} flow")), flow_m3_s.iter().map(|&at| flow.figure(at)).collect()));
    }
    Table::over_time(&found.times_s, &columns)
}
