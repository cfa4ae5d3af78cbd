//! `qanat diagnose`

use std::io::{self, Write};
use std::path::PathBuf;

use qanat_platform::Result;
use qanat_proto::v1::optimization_service_client::OptimizationServiceClient;
use qanat_proto::v1::{DiagnoseOptions, DiagnoseRequest, Diagnosis, FileKind, GetDiagnosisRequest, PipeDiagnosis};
use serde_json::Value;

use crate::args::{Global, NetworkFiles};
use crate::client::{Client, gather};
use crate::files::OutputFile;
use crate::report::ReportPath;
use crate::show::{self, Table, Units, fixed, percent, planning, text_cell};

#[derive(clap::Args)]
#[command(mut_arg("network", |arg| arg.help("An EPANET .inp file, or a .csv, .tsv, .txt, .xlsx or .xls table of pipe sections")))]
pub(crate) struct Args {
    #[command(flatten)]
    files: NetworkFiles,
    /// A CSV table of pipes' materials and ages, from which their roughness follows
    #[arg(long, value_name = "FILE")]
    ages: Option<PathBuf>,
    /// Under this pressure, in m, consumers lose some of their demand in an outage [default: 20]
    #[arg(long, value_name = "M", allow_negative_numbers = true)]
    min_pressure: Option<f64>,
    /// Write every pipe's figures to this file, as CSV or .xlsx
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    #[command(flatten)]
    report: ReportPath,
}

pub(crate) async fn run(args: Args, global: &Global) -> Result<()> {
    let inputs = || args.files.paths().chain(&args.ages);
    let csv = args.csv.as_ref().map(|path| OutputFile::new(path, inputs())).transpose()?;
    let report = args.report.open(inputs())?;
    let client = Client::new(global)?;
    let (network, side_file) = client.network(&args.files).await?;
    let ending = args.files.network.extension().unwrap_or_default();
    let is_table = ["csv", "tsv", "txt", "xlsx", "xls"].iter().any(|known| ending.eq_ignore_ascii_case(known));
    let (network, sections) = if is_table { (None, network) } else { (network, None) };
    let report = report.with_map(&client, &network).await?;
    let ages = client.optional_input(FileKind::Unspecified, args.ages.as_deref()).await?;
    let options = Some(DiagnoseOptions { min_pressure_m: args.min_pressure });
    let request = DiagnoseRequest { network, side_file, ages, sections, options, job: None };
    let mut service = OptimizationServiceClient::new(client.channel());
    let job_id = client.wait(service.diagnose(request).await?.into_inner().job).await?;
    let found = gather(service.get_diagnosis(GetDiagnosisRequest { job_id }).await?, |reply| reply.part).await?;

    show::warnings(&found.warnings);
    let written = csv.map_or(Ok(()), |file| file.write_table(|out| write_csv(&found, out)));
    let reported = report.write("diagnose", &found);
    if global.json { show::json(&json(&found)?) } else { show::page(page(&found)) }?;
    written.and(reported)
}

fn regime(pipe: &PipeDiagnosis) -> String {
    show::enum_word("FLOW_REGIME_", pipe.regime().as_str_name())
}

fn reasons(pipe: &PipeDiagnosis) -> Vec<String> {
    pipe.critical().map(|reason| show::enum_word("CRITICAL_REASON_", reason.as_str_name())).collect()
}

fn json(found: &Diagnosis) -> Result<Value> {
    let mut json = planning::json(found)?;
    for (at, pipe) in found.pipes.iter().enumerate() {
        json["pipes"][at]["regime"] = regime(pipe).into();
        json["pipes"][at]["critical"] = reasons(pipe).into();
    }
    Ok(json)
}

fn page(found: &Diagnosis) -> [String; 2] {
    let Units { length, flow, .. } = Units::new(found.units.as_ref());
    let (velocity, loss) = (format!("Velocity ({}/s)", length.symbol), length.heading("Loss"));
    let header =
        ["Pipe", &flow.heading("Flow"), &velocity, "Reynolds", "Regime", "λ", &loss, "Per 1000", "Wasted (kWh/day)"];
    // The critical pipes come first, so that a short table hides none of them.
    let (critical, others): (Vec<_>, Vec<_>) = found.pipes.iter().partition(|pipe| !pipe.critical.is_empty());
    let rows = critical.iter().chain(&others).map(|pipe| {
        [
            pipe.id.clone(),
            flow.figure(pipe.flow_m3_s),
            length.figure(pipe.velocity_m_s),
            fixed(pipe.reynolds, 0),
            regime(pipe),
            fixed(pipe.friction_factor.unwrap_or(f64::NAN), 4),
            length.figure(pipe.loss_m),
            fixed(pipe.loss_m_per_km, 2),
            fixed(pipe.wasted_kwh_per_day, 2),
            pipe.demand_lost_share.map_or("-".into(), percent),
            reasons(pipe).join(", "),
        ]
    });
    let table = planning::shortened(Table::new(header.into_iter().chain(["Demand lost", "Critical"])), rows);
    let wasted = fixed(found.pipes.iter().map(|pipe| pipe.wasted_kwh_per_day).sum(), 1);
    [table, format!("Critical: {} of {} pipes. Friction wastes {wasted} kWh a day.", critical.len(), found.pipes.len())]
}

fn write_csv(found: &Diagnosis, out: &mut dyn Write) -> io::Result<()> {
    writeln!(
        out,
        "id,length_m,diameter_mm,flow_m3_s,velocity_m_s,reynolds,regime,friction_factor,loss_m,loss_m_per_km,\
         wasted_kwh_per_day,demand_lost_m3_s,demand_lost_share,critical"
    )?;
    let mut csv = csv::Writer::from_writer(out);
    for pipe in &found.pipes {
        let flow = [pipe.length_m, pipe.diameter_mm, pipe.flow_m3_s, pipe.velocity_m_s, pipe.reynolds];
        let loss = (pipe.friction_factor, pipe.loss_m, pipe.loss_m_per_km, pipe.wasted_kwh_per_day);
        let outage = [pipe.demand_lost_m3_s, pipe.demand_lost_share];
        csv.serialize((text_cell(&pipe.id), flow, regime(pipe), loss, outage, reasons(pipe).join(" ")))?;
    }
    csv.flush()
}
