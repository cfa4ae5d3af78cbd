//! The `forecast` job.

use std::collections::BTreeMap;

use qanat_formats::log::{Reading, Selection, Series};
use qanat_formats::{dates, nearest_id, units};
use qanat_optimize::forecast::{Forecast, Forecaster, Weather};
use qanat_platform::{Error, Result, Run};
use qanat_proto::v1::{DemandForecast, Diagnostic, ForecastOptions};
use qanat_service_common::{diagnostic, progress, refusal};
use qanat_tariff::{Horizon, Log};

use crate::readings::{self, read_log};
use crate::weather;

const DAY_S: i64 = 24 * 3600;
/// The spreads are tested this far ahead.
const TESTED_LEAD_DAYS: u32 = 14;
const MAX_DISTRICTS: usize = 500;

/// One series of the history.
struct Meter<'a> {
    tag: &'a str,
    zone: &'a str,
    unit: &'a str,
    series: &'a Series,
}

pub(crate) fn run(options: ForecastOptions, run: &Run) -> Result<Vec<DemandForecast>> {
    let (file, wanted, mut warnings) = (run.input("history")?, options.horizon.clone().unwrap_or_default(), Vec::new());
    let has_districts = options.all_districts || !options.districts.is_empty();
    let selection =
        if has_districts { Selection::meters(&wanted.start) } else { Selection::meter(&options.tag, &wanted.start) };
    let log = read_log(file, &selection, readings::has_clock(&wanted), &mut warnings)?;
    let about = |tag: &str, why: &str| {
        diagnostic(&file.name, None, if has_districts { format!("in {tag:?}, {why}") } else { why.into() })
    };
    let meters = meters(&log, &options, has_districts).map_err(|why| refusal([diagnostic(&file.name, None, why)]))?;
    let meter = |&(tag, zone): &(&str, _)| {
        let (tag, series) = log.series().get_key_value(tag).ok_or_else(|| Error::internal("a series is lost"))?;
        Ok(Meter { tag, zone, series, unit: unit(series, &options.unit).map_err(|why| refusal([about(tag, &why)]))? })
    };
    let meters = meters.iter().map(meter).collect::<Result<Vec<_>>>()?;
    let placed = |horizon: &Horizon| {
        let mut all = log.readings(horizon);
        let one = |own: &Meter| {
            series(own, all.remove(own.tag).unwrap_or_default()).map_err(|why| refusal([about(own.tag, &why)]))
        };
        meters.iter().map(one).collect::<Result<Vec<_>>>()
    };
    let mut horizon = readings::horizon(&wanted, &log, Some(0), DAY_S as u32)?;
    if wanted.start.is_empty() {
        let last_s =
            placed(&horizon)?.iter().filter_map(|own| Some(horizon.local_s(own.last()?.0) - horizon.local_s(0))).max();
        let midnight_s = horizon.elapsed_s((last_s.unwrap_or(0) + DAY_S - 1).div_euclid(DAY_S) * DAY_S);
        let next = horizon.moved(midnight_s, 1).map_err(Error::bad_input)?;
        horizon = next.moved(0, wanted.duration_s.unwrap_or(next.elapsed_s(DAY_S) as u32)).map_err(Error::bad_input)?;
    }
    let forecaster = forecaster(&options, &horizon, run, &mut warnings)?;

    let (mut districts, watch) = (Vec::new(), progress(run, "forecasting"));
    for (meter, readings) in meters.iter().zip(placed(&horizon)?) {
        watch(districts.len() as f64 / meters.len() as f64)
            .continue_value()
            .ok_or_else(|| Error::internal("it was stopped"))?;
        let found = forecaster
            .district(&readings, meter.unit)
            .map_err(|error| refusal([about(meter.tag, &error.to_string())]))?;
        warnings.extend(found.forecast.warnings.iter().map(|why| about(meter.tag, why)));
        let lead_days = found.forecast.lead_days;
        if lead_days > TESTED_LEAD_DAYS {
            let why = format!(
                "it ends {lead_days} days before the start, and the spread is that of {TESTED_LEAD_DAYS} days ahead"
            );
            warnings.push(about(meter.tag, &why));
        }
        districts.push(found);
    }
    let total = forecaster.total(&districts).map_err(|error| refusal([diagnostic(&file.name, None, error)]))?;
    let district = |(meter, own): (&Meter, qanat_optimize::forecast::District)| {
        let own = DemandForecast { tag: meter.tag.into(), zone: meter.zone.into(), ..message(own.forecast, &horizon) };
        DemandForecast { districts: vec![own], ..Default::default() }
    };
    let districts = meters.iter().zip(districts).filter(|_| has_districts).map(district);
    Ok([DemandForecast { warnings, ..message(total, &horizon) }].into_iter().chain(districts).collect())
}

/// The tag of each series that is wanted, and its zone.
fn meters<'a>(
    log: &'a Log,
    options: &'a ForecastOptions,
    has_districts: bool,
) -> std::result::Result<Vec<(&'a str, &'a str)>, String> {
    let tags = || log.series().iter().filter(|(_, own)| !own.readings.is_empty()).map(|(tag, _)| tag.as_str());
    if has_districts && !options.tag.is_empty() {
        return Err("give either one --tag or districts".into());
    }
    let mut zones: BTreeMap<_, _> =
        tags().filter(|_| options.all_districts || !has_districts).map(|tag| (tag, units::without_unit(tag))).collect();
    for (given, zone) in &options.districts {
        let tag = tags()
            .find(|&tag| tag == given)
            .or_else(|| tags().find(|tag| units::without_unit(tag).eq_ignore_ascii_case(given)));
        let tag = tag.ok_or_else(|| {
            let advice =
                nearest_id(given, tags().map(units::without_unit)).map(|near| format!("; did you mean {near:?}?"));
            format!("it has no series {given:?}{}", advice.unwrap_or_default())
        })?;
        zones.insert(tag, if zone.is_empty() { units::without_unit(tag) } else { zone });
    }
    match zones.len() {
        2.. if !has_districts => {
            Err("it holds several series; pick one with --tag, or all with --all-districts".into())
        }
        count if count > MAX_DISTRICTS => {
            Err(format!("it has {count} series, and one forecast may have {MAX_DISTRICTS}"))
        }
        _ => Ok(zones.into_iter().collect()),
    }
}

fn forecaster<'a>(
    options: &ForecastOptions,
    horizon: &'a Horizon,
    run: &Run,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Forecaster<'a>> {
    let day = |date: &String| {
        let noon_s = horizon.time_s(&format!("{date} 12:00")).ok().filter(|_| date.contains(['-', '.', '/']));
        let unknown = || Error::bad_input(format!("the holiday {date:?} is not a date like 2027-01-01"));
        Ok(horizon.local_s(noon_s.ok_or_else(unknown)?).div_euclid(DAY_S))
    };
    let mut holidays = options.holidays.iter().map(day).collect::<Result<Vec<_>>>()?;
    if let Some(file) = run.optional_input("holidays") {
        holidays.extend(dates::read(&file.content).map_err(|error| readings::refuse(file, &error))?);
    }
    let Some(file) = run.optional_input("weather") else {
        return Ok(Forecaster::new(&holidays, &Weather::default(), horizon));
    };
    let end = readings::timestamp(horizon, horizon.duration_s().into());
    let forecaster = Forecaster::new(&holidays, &weather::read(file, &end, horizon, warnings)?, horizon);
    if let days @ 1.. = forecaster.days_without_weather() {
        let why =
            format!("it has no weather for {days} of the days to forecast, which are taken to be like the last week");
        warnings.push(diagnostic(&file.name, None, why));
    }
    Ok(forecaster)
}

fn message(found: Forecast, horizon: &Horizon) -> DemandForecast {
    let Forecast {
        flow_m3_s,
        std_m3_s,
        bounds_m3_s,
        daily_cv,
        tested_days,
        error,
        last_week_error,
        history_days,
        missing_hours,
        outlier_hours,
        // For `run`.
        lead_days: _,
        warnings: _,
    } = found;
    let starts_s = (0..horizon.duration_s()).step_by(Forecast::STEP_S as usize);
    DemandForecast {
        start: horizon.timestamp(0).unwrap_or_default(),
        step_s: Forecast::STEP_S,
        flow_m3_s,
        std_m3_s,
        low_m3_s: bounds_m3_s.iter().map(|bounds| bounds[0]).collect(),
        high_m3_s: bounds_m3_s.iter().map(|bounds| bounds[1]).collect(),
        clock_s: starts_s.map(|start_s| horizon.clock_s(start_s)).collect(),
        daily_cv,
        tested_days,
        error,
        last_week_error,
        history_days,
        missing_hours,
        outlier_hours,
        ..Default::default()
    }
}

/// The unit that is asked for, which the file must not contradict, or else the file's.
fn unit<'a>(series: &'a Series, wanted: &'a str) -> std::result::Result<&'a str, String> {
    let asked = wanted.split('-').next().and_then(units::named);
    match (series.unit.as_deref(), asked) {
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

/// A meter's readings, in which a time that ends an interval is moved to its start.
fn series(meter: &Meter, mut readings: Vec<(i64, f64)>) -> std::result::Result<Vec<(i64, f64)>, String> {
    let (unit, own) = (meter.unit, meter.series);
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
