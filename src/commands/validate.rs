//! `qanat validate`

use std::path::PathBuf;

use qanat_formats::log::Selection;
use qanat_platform::Result;
use qanat_proto::v1::scheduling_service_client::SchedulingServiceClient;
use qanat_proto::v1::{FileKind, GetValidateRequest, TagError, TagQuantity, ValidateRequest, Validation};
use serde_json::{Value, json};

use crate::args::{Global, LoggedPeriod, NetworkFiles};
use crate::client::{Client, gather};
use crate::show::{self, Flag, Table, Units, elapsed, enum_word, fixed};

#[derive(clap::Args)]
#[command(mut_arg("duration_s", |arg| arg.help("How much of the log to replay [default: all, up to 31 days]")))]
#[command(mut_arg("start", |arg| arg.help("Where in the log to start [default: its first reading]")))]
pub(crate) struct Args {
    #[command(flatten)]
    files: NetworkFiles,
    /// Pump states with levels, flows or powers over time, as CSV or .xlsx
    log: PathBuf,
    /// What each tag of the log measures, as JSON or TOML
    #[arg(long, value_name = "FILE")]
    tags: PathBuf,
    #[command(flatten)]
    period: LoggedPeriod,
}

pub(crate) async fn run(args: Args, global: &Global) -> Result<()> {
    let client = Client::new(global)?;
    let (network, side_file) = client.network(&args.files).await?;
    let request = ValidateRequest {
        network,
        side_file,
        log: Some(
            client.readings(FileKind::Unspecified, &args.log, &Selection::period(&args.period.horizon().start)).await?,
        ),
        tags: Some(client.input(FileKind::Tags, &args.tags).await?),
        horizon: Some(args.period.horizon()),
        job: None,
    };
    let mut service = SchedulingServiceClient::new(client.channel());
    let job_id = client.wait(service.validate(request).await?.into_inner().job).await?;
    let found = gather(service.get_validate(GetValidateRequest { job_id }).await?, |reply| reply.part).await?;

    show::warnings(&found.warnings);
    if global.json { show::json(&json(&found)) } else { show::page(page(&found)) }
}

fn quantity(error: &TagError) -> String {
    enum_word("TAG_QUANTITY_", error.quantity().as_str_name())
}

fn json(found: &Validation) -> Value {
    let error = |error: &TagError| {
        let mut fields = json!(error);
        fields["quantity"] = quantity(error).into();
        fields
    };
    json!({
        "start": found.start,
        "duration_s": found.duration_s,
        "errors": found.errors.iter().map(error).collect::<Vec<_>>(),
        "demand_factor": found.demand_factor,
        "pumps": found.pumps,
        "flags": found.flags.iter().map(Flag::new).collect::<Vec<_>>(),
    })
}

fn page(found: &Validation) -> [String; 4] {
    let units = Units::new(found.units.as_ref());
    let row = |error: &TagError| {
        let unit = [(TagQuantity::Level, &units.length), (TagQuantity::Flow, &units.flow)];
        let unit = unit.into_iter().find(|&(own, _)| own == error.quantity()).map(|(_, unit)| unit);
        let figures = [error.mean_error, error.rms_error, error.worst_error, error.fitted_rms_error];
        let what = format!("{} {} ({})", error.element, quantity(error), unit.map_or("kW", |unit| &unit.symbol));
        let figures = figures.map(|value| unit.map_or_else(|| fixed(value, 2), |unit| unit.figure(value)));
        [error.tag.clone(), what, error.readings.to_string()].into_iter().chain(figures)
    };
    let errors = Table::new(["Tag", "Model less log", "Readings", "Mean", "RMS", "Worst", "RMS once fitted"]);
    let pumps = found
        .pumps
        .iter()
        .map(|pump| [pump.id.clone(), fixed(pump.head_factor, 3), fixed(pump.power_factor.unwrap_or(f64::NAN), 3)]);
    [
        format!("Replayed for {} h from {}", elapsed(found.duration_s), found.start),
        errors.with_rows(found.errors.iter().map(row)).to_string(),
        format!("The demands fit best when multiplied by {}.", fixed(found.demand_factor, 3)),
        Table::new(["Pump", "Head factor", "Power factor"]).with_rows(pumps).to_string(),
    ]
}
