//! `qanat nightly`: the fleet for the day that is about to begin.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::builder::Resettable::Reset;
use qanat_platform::{Error, Result, now, random_hex, retry};
use qanat_proto::v1::job_service_client::JobServiceClient;
use qanat_tariff::{Horizon, TariffError};

use super::flags::Flags;
use crate::args::{Epanet, Global};
use crate::show;

const DAY_S: i64 = 24 * 3600;

#[derive(clap::Args)]
#[command(mut_arg("start", |arg| arg.help("When the plans start [default: the nearest midnight]")))]
#[command(mut_arg("duration_s", |arg| arg.help("The length of the horizon [default: the local day's]")))]
#[command(mut_arg("zone", |arg| arg.requires(Reset).required(true).help("The local time zone, such as Europe/Oslo")))]
#[command(mut_arg("now", |arg| arg.requires(Reset)))]
#[command(mut_arg("telemetry", |arg| arg.requires(Reset).requires("tags")))]
#[command(mut_arg("fill_late_prices", |arg| arg.hide(true)))]
pub(crate) struct Args {
    /// A folder of .inp files, or a manifest in JSON or TOML
    #[arg(value_name = "DIR|MANIFEST")]
    districts: PathBuf,
    #[command(flatten)]
    flags: Flags,
    #[command(flatten)]
    epanet: Epanet,
    /// Write each network with its plan as DIR/NAME.inp
    #[arg(long, value_name = "DIR")]
    export: Option<PathBuf>,
}

pub(crate) async fn run(args: Args, global: &Global) -> Result<ExitCode> {
    let wanted = args.flags.given.options(global).horizon.unwrap_or_default();
    let day = match wanted.start.as_str() {
        "" => nearest_day(&show::instant(&Some(now())).unwrap_or_default(), &wanted.zone),
        start => Horizon::from_instant(start, Some(&wanted.zone), 1),
    };
    let day = day.map_err(Error::bad_input)?;
    let (start, hours) = (day.timestamp(0).unwrap_or_default(), day.elapsed_s(DAY_S) as f64 / 3600.0);
    let defaults = [format!("--start={start}"), format!("--hours={hours}"), "--fill-late-prices".to_owned()];
    let flags = args.flags.or(&defaults).map_err(Error::internal)?;

    // Each run has its own group, since a second one must read the prices and readings that have come since.
    let group = format!("nightly-{}-{}", &start[..10], &random_hex()?[..6]);
    show::aside("note", format!("planning from {start}, as the group {group}"));
    let Args { districts, epanet, export, .. } = args;
    let fleet = super::Args {
        districts,
        flags,
        epanet,
        export,
        group: Some(group.clone()),
        detach: false,
        report: Default::default(),
    };
    let (client, report, _) = super::plan_all(fleet, global).await?;

    let event = report.announcement(group, start);
    let status = report.show()?;
    if event.planned > 0 {
        retry(|| async { Ok(JobServiceClient::new(client.channel()).announce_plans(event.clone()).await?) }).await?;
    }
    Ok(status)
}

/// From the nearest midnight and not the next, so that a run that is tried again just after it plans the same day.
fn nearest_day(now: &str, zone: &str) -> Result<Horizon, TariffError> {
    let now = Horizon::from_instant(now, Some(zone), 1)?;
    let clock_s = i64::from(now.clock_s(0));
    now.moved(now.elapsed_s(if clock_s < DAY_S / 2 { -clock_s } else { DAY_S - clock_s }), 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_run_on_either_side_of_midnight_plans_the_same_day() {
        for now in ["2027-03-27T12:00:00Z", "2027-03-27T22:40:00.5Z", "2027-03-27T23:10:00Z", "2027-03-28T07:00:00Z"] {
            let day = nearest_day(now, "Europe/Oslo").unwrap();
            assert_eq!(day.timestamp(0).unwrap(), "2027-03-28T00:00:00+01:00", "{now}");
            assert_eq!(day.elapsed_s(DAY_S), 23 * 3600);
        }
    }
}
