//! The `forecast` job.

use qanat_formats::log::{Reading, Selection};
use qanat_formats::units;
use qanat_optimize::forecast::{Forecast, forecast};
use qanat_platform::{Error, Result, Run};
use qanat_proto::v1::{DemandForecast, ForecastOptions};
use qanat_service_common::{diagnostic, refusal};
use qanat_tariff::{Horizon, Log};

use crate::readings::{self, read_log};

const DAY_S: i64 = 24 * 3600;
/// The back-test is of forecasts for the next day, and says little of those further off.
const TESTED_LEAD_DAYS: u32 = 2;

pub(crate) fn run(options: ForecastOptions, run: &Run) -> Result<Vec<DemandForecast>> {
    let (file, wanted, mut warnings) = (run.input("history")?, options.horizon.unwrap_or_default(), Vec::new());
    let selection = Selection::meter(&options.tag, &wanted.start);
    let log = read_log(file, &selection, readings::has_clock(&wanted), &mut warnings)?;
    let refuse = |why: String| refusal([diagnostic(&file.name, None, why)]);
    let unit = unit(&log, &options.unit).map_err(refuse)?;
    let mut horizon = readings::horizon(&wanted, &log, Some(0), DAY_S as u32)?;
    if wanted.start.is_empty() {
        let readings = series(&log, unit, &horizon).map_err(refuse)?;
        let last_s = readings.last().map_or(0, |last| horizon.local_s(last.0) - horizon.local_s(0));
        let midnight_s = horizon.elapsed_s((last_s + DAY_S - 1).div_euclid(DAY_S) * DAY_S);
        let next = horizon.moved(midnight_s, 1).map_err(Error::bad_input)?;
        horizon = next.moved(0, wanted.duration_s.unwrap_or(next.elapsed_s(DAY_S) as u32)).map_err(Error::bad_input)?;
    }
    let day = |date: &String| {
        let noon_s = horizon.time_s(&format!("{date} 12:00")).ok().filter(|_| date.contains(['-', '.', '/']));
        let unknown = || Error::bad_input(format!("the holiday {date:?} is not a date like 2027-01-01"));
        Ok(horizon.local_s(noon_s.ok_or_else(unknown)?).div_euclid(DAY_S))
    };
    let holidays = options.holidays.iter().map(day).collect::<Result<Vec<_>>>()?;

    let readings = series(&log, unit, &horizon).map_err(refuse)?;
    let found = forecast(&readings, unit, &holidays, &horizon).map_err(|error| refuse(error.to_string()))?;

    let Forecast {
        flow_m3_s,
        std_m3_s,
        daily_cv,
        tested_days,
        error,
        last_week_error,
        history_days,
        missing_hours,
        outlier_hours,
        lead_days,
        warnings: own,
    } = found;
    warnings.extend(own.iter().map(|why| diagnostic(&file.name, None, why)));
    if lead_days > TESTED_LEAD_DAYS {
        let why = format!("it ends {lead_days} days before the start, and the spread is that of the next day");
        warnings.push(diagnostic(&file.name, None, why));
    }
    let starts_s = (0..horizon.duration_s()).step_by(Forecast::STEP_S as usize);
    Ok(vec![DemandForecast {
        start: horizon.timestamp(0).unwrap_or_default(),
        step_s: Forecast::STEP_S,
        flow_m3_s,
        std_m3_s,
        clock_s: starts_s.map(|start_s| horizon.clock_s(start_s)).collect(),
        daily_cv,
        tested_days,
        error,
        last_week_error,
        history_days,
        missing_hours,
        outlier_hours,
        warnings,
    }])
}

/// The unit that is asked for, which the file must not contradict, or else the file's.
fn unit<'a>(log: &'a Log, wanted: &'a str) -> std::result::Result<&'a str, String> {
    let asked = wanted.split('-').next().and_then(units::named);
    match (log.series().values().find_map(|own| own.unit.as_deref()), asked) {
        _ if log.series().len() > 1 => Err("it holds several series, and a forecast is of one".into()),
        // As in m3/15min.
        (Some(own), Some(_))
            if wanted.ends_with("-interval")
                && own.split('/').next().and_then(units::named) == asked
                && units::named(own).is_none() =>
        {
            Ok(wanted)
        }
        (Some(own), _) if units::named(own).is_none() => Err(format!(
            "it gives its readings in {own:?}, which is unknown; write a unit such as L/s or m3/h there, or pass one \
             such as --unit m3-interval for the volume of each interval"
        )),
        (Some(own), Some(asked)) if own != asked => {
            Err(format!("it gives its readings in {own}, and --unit says {asked}; correct one, or leave out --unit"))
        }
        (own, _) if wanted.is_empty() => own.ok_or("it gives no unit for its readings; pass --unit".into()),
        _ => Ok(wanted),
    }
}

/// The log's one series. A time that ends an interval is moved to its start.
fn series(log: &Log, unit: &str, horizon: &Horizon) -> std::result::Result<Vec<(i64, f64)>, String> {
    let mut readings = log.readings(horizon).into_values().next().unwrap_or_default();
    let (name, kind) = unit.split_once('-').unwrap_or((unit, ""));
    let is_volume = units::size(name, units::VOLUMES).is_ok();
    let seldom_falls = 8 * readings.windows(2).filter(|pair| pair[1].1 < pair[0].1).count() < readings.len();
    // A total is that of its own moment, whatever the heading.
    if is_volume && kind != "interval" && (kind == "total" || seldom_falls) {
        return Ok(readings);
    }
    let mut gaps_s: Vec<_> = readings.windows(2).map(|pair| pair[1].0 - pair[0].0).collect();
    gaps_s.sort_unstable();
    let usual_s = gaps_s.get(gaps_s.len() / 2).copied().unwrap_or(0);
    let Some(own) = log.series().values().next() else { return Ok(readings) };
    let clock_s = |reading: Option<&Reading>| reading.map(|own| own.local_s().rem_euclid(DAY_S));
    match own.ends_intervals {
        Some(true) => readings.iter_mut().for_each(|reading| reading.0 -= usual_s),
        None if is_volume && [own.readings.first(), own.readings.last()].map(clock_s) == [Some(usual_s), Some(0)] => {
            return Err("its days run from one step after midnight to midnight, so a time may end or start its \
                        volume's interval; add \"end\" or \"start\" to the heading of the times"
                .into());
        }
        _ => {}
    }
    Ok(readings)
}
