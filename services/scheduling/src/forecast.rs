//! The `forecast` job.

use qanat_optimize::forecast::{Forecast, forecast};
use qanat_platform::{Error, Result, Run};
use qanat_proto::v1::{DemandForecast, ForecastOptions};
use qanat_service_common::{diagnostic, refusal};
use qanat_tariff::{Horizon, Readings};

use crate::readings::{self, read_log};

const DAY_S: i64 = 24 * 3600;
/// The back-test is of forecasts for the next day, and says little of those further off.
const TESTED_LEAD_DAYS: u32 = 2;

pub(crate) fn run(options: ForecastOptions, run: &Run) -> Result<Vec<DemandForecast>> {
    let (file, wanted, mut warnings) = (run.input("history")?, options.horizon.unwrap_or_default(), Vec::new());
    let (log, refuse) = (read_log(file, readings::has_clock(&wanted), &mut warnings)?, |why: String| {
        refusal([diagnostic(&file.name, None, why)])
    });
    let series = |horizon: &Horizon| pick(log.readings(horizon), &options.tag).map_err(refuse);
    let mut horizon = readings::horizon(&wanted, &log, Some(0), DAY_S as u32)?;
    if wanted.start.is_empty() {
        let last_s = series(&horizon)?.last().map_or(0, |last| horizon.local_s(last.0) - horizon.local_s(0));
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

    let found =
        forecast(&series(&horizon)?, &options.unit, &holidays, &horizon).map_err(|error| refuse(error.to_string()))?;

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
    } = found;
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

/// The series of `tag`, or the only one if that is empty.
fn pick(mut all: Readings, tag: &str) -> std::result::Result<Vec<(i64, f64)>, String> {
    const MAX_LISTED: usize = 10;
    all.retain(|_, own| !own.is_empty());
    let tags: Vec<_> = all.keys().take(MAX_LISTED).map(|tag| format!("{tag:?}")).collect();
    let picked = if tag.is_empty() && all.len() == 1 { all.into_values().next() } else { all.remove(tag) };
    picked.ok_or_else(|| format!("pick one of its series with --tag; among them are {}", tags.join(", ")))
}
