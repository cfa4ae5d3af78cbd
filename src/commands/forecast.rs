//! `qanat forecast`

use std::path::PathBuf;

use qanat_formats::log::Selection;
use qanat_platform::Result;
use qanat_proto::v1::scheduling_service_client::SchedulingServiceClient;
use qanat_proto::v1::{DemandForecast, FileKind, ForecastOptions, ForecastRequest, GetForecastRequest};
use serde_json::json;

use crate::args::{Global, LoggedPeriod};
use crate::client::{Client, gather};
use crate::show::{self, Table, fixed, percent};

/// `--forecast` reads the JSON back.
const VERSION: u32 = 1;
const BAR_WIDTH: f64 = 30.0;

#[derive(clap::Args)]
#[command(mut_arg("start", |arg| arg.help("When the forecast starts [default: the first midnight after the history]")))]
pub(crate) struct Args {
    /// Meters' readings for two weeks or more, as CSV or .xlsx
    history: PathBuf,
    /// Of the readings: a flow such as L/s, m3/h or gpm, or a volume such as m3 [default: the file's]
    #[arg(long)]
    unit: Option<String>,
    /// Which column, tag or meter to read, if the file holds several
    #[arg(long, value_name = "NAME")]
    tag: Option<String>,
    /// Forecast every series of the file, each for the zone of the model that has its name
    #[arg(long, conflicts_with = "tag")]
    all_districts: bool,
    /// Forecast this series for that zone: a tag of nodes, a pattern, or a node in it; may repeat
    #[arg(long = "district", value_name = "TAG[=ZONE]", conflicts_with = "tag")]
    districts: Vec<String>,
    /// A date, past or coming, that is like a Sunday; may repeat
    #[arg(long = "holiday", value_name = "DATE", value_delimiter = ',')]
    holidays: Vec<String>,
    /// Such dates, one on each row of a table, or as an iCalendar file
    #[arg(long = "holidays", value_name = "FILE")]
    holiday_file: Option<PathBuf>,
    /// Temperature, rain and humidity, past and coming, as CSV or .xlsx
    #[arg(long, value_name = "FILE")]
    weather: Option<PathBuf>,
    #[command(flatten)]
    period: LoggedPeriod,
}

pub(crate) async fn run(args: Args, global: &Global) -> Result<()> {
    let Args { history, unit, tag, all_districts, districts, holidays, holiday_file, weather, period } = args;
    let client = Client::new(global)?;
    let (tag, unit, horizon) = (tag.unwrap_or_default(), unit.unwrap_or_default(), period.horizon());
    let is_one = !all_districts && districts.is_empty();
    let selection = if is_one { Selection::meter(&tag, &horizon.start) } else { Selection::meters(&horizon.start) };
    let districts = districts.iter().map(|own| own.rsplit_once('=').unwrap_or((own, "")));
    let districts = districts.map(|(tag, zone)| (tag.trim().to_owned(), zone.trim().to_owned())).collect();
    let request = ForecastRequest {
        history: Some(client.readings(FileKind::Unspecified, &history, &selection).await?),
        weather: client.optional_input(FileKind::Unspecified, weather.as_deref()).await?,
        holidays: client.optional_input(FileKind::Unspecified, holiday_file.as_deref()).await?,
        options: Some(ForecastOptions { horizon: Some(horizon), tag, unit, holidays, all_districts, districts }),
        job: None,
    };
    let mut service = SchedulingServiceClient::new(client.channel());
    let job_id = client.wait(service.forecast(request).await?.into_inner().job).await?;
    let found = gather(service.get_forecast(GetForecastRequest { job_id }).await?, |reply| reply.part).await?;

    show::warnings(&found.warnings);
    if !global.json {
        return show::page(page(&found));
    }
    let mut fields = json(&found, &["warnings", "tag", "zone"]);
    fields["version"] = VERSION.into();
    fields["districts"] =
        found.districts.iter().map(|own| json(own, &["warnings", "districts", "start", "step_s", "clock_s"])).collect();
    show::json(&fields)
}

fn json(found: &DemandForecast, left_out: &[&str]) -> serde_json::Value {
    let mut fields = json!(found);
    fields.as_object_mut().into_iter().for_each(|fields| fields.retain(|name, _| !left_out.contains(&name.as_str())));
    fields
}

fn volume_m3(found: &DemandForecast) -> String {
    fixed(found.flow_m3_s.iter().sum::<f64>() * f64::from(found.step_s), 0)
}

fn page(found: &DemandForecast) -> [String; 4] {
    let highest_m3_s = found.flow_m3_s.iter().copied().fold(0.0, f64::max);
    let row = |((&clock_s, &flow_m3_s), &std_m3_s): ((&u32, &f64), &f64)| {
        let flow = format!("{} ± {}", fixed(1e3 * flow_m3_s, 1), fixed(1e3 * std_m3_s, 1));
        let bar = "■".repeat((BAR_WIDTH * flow_m3_s / highest_m3_s).round() as usize);
        [format!("{:02}:{:02}", clock_s / 3600, clock_s / 60 % 60), flow, bar]
    };
    let hours = found.clock_s.iter().zip(&found.flow_m3_s).zip(&found.std_m3_s).map(row);
    let district = |own: &DemandForecast| {
        [own.tag.clone(), own.zone.clone(), volume_m3(own), percent(own.daily_cv), percent(own.error)]
    };
    let DemandForecast { history_days, missing_hours, outlier_hours, tested_days, .. } = found;
    [
        format!("From {}: {} m³. A day's total varies by {}.", found.start, volume_m3(found), percent(found.daily_cv)),
        Table::new(["District", "Zone", "Volume (m³)", "A day varies by", "Hourly error"])
            .with_rows(found.districts.iter().map(district))
            .to_string(),
        Table::new(["Hour", "Demand (L/s)", ""]).with_rows(hours).to_string(),
        format!(
            "The history has {history_days} days, with {missing_hours} hours missing and {outlier_hours} left out as outliers.\n\
             On its last {tested_days} days the mean hourly error is {}, and that of \"same as last week\" is {}.",
            percent(found.error),
            percent(found.last_week_error)
        ),
    ]
}
