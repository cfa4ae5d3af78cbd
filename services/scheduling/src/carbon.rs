//! A job's series of the grid's carbon intensity.

use qanat_formats::log::Selection;
use qanat_formats::text::{has_any, words};
use qanat_platform::{Error, Result};
use qanat_proto::v1::{Diagnostic, File};
use qanat_service_common::{diagnostic, refusal};
use qanat_tariff::{Horizon, Prices};

use crate::readings::{read_log, timestamp};

/// No grid's mean lies outside these, in kg for a kWh, so a series that does is in another unit.
const LIKELY_KG: std::ops::RangeInclusive<f64> = 0.003..=1.5;
/// A value holds until the next, or for this many of the series' usual intervals.
const LASTS_INTERVALS: i64 = 3;
const LASTS_AT_LEAST_S: i64 = 6 * 3600;

/// In kg for a kWh, on a horizon's time line.
pub(crate) struct Carbon {
    name: String,
    readings: Vec<(i64, f64)>,
    lasts_s: i64,
}

impl Carbon {
    pub(crate) fn read(file: &File, column: &str, horizon: &Horizon, warnings: &mut Vec<Diagnostic>) -> Result<Self> {
        let rename =
            |own: &Diagnostic| Diagnostic { message: own.message.replace("--tag", "--carbon-column"), ..own.clone() };
        let log = read_log(file, &Selection::meter(column, ""), true, warnings);
        let log = log.map_err(|error| refusal(error.diagnostics().iter().map(rename)))?;
        let (heading, mut readings) = log.readings(horizon).into_iter().next().unwrap_or_default();
        let size = size_kg(&heading);
        readings.iter_mut().for_each(|reading| reading.1 *= size);
        let mean_kg = readings.iter().map(|reading| reading.1).sum::<f64>() / readings.len() as f64;
        if !LIKELY_KG.contains(&mean_kg) {
            let why = format!(
                "its mean is {:.1} g/kWh, which no grid has; write the unit in the heading, as g/kWh, kg/kWh, kg/MWh or lb/MWh",
                1e3 * mean_kg
            );
            return Err(refusal([diagnostic(&file.name, None, why)]));
        }
        let mut gaps_s: Vec<_> = readings.windows(2).map(|pair| pair[1].0 - pair[0].0).collect();
        gaps_s.sort_unstable();
        let lasts_s = gaps_s.get(gaps_s.len() / 2).map_or(0, |usual_s| LASTS_INTERVALS * usual_s).max(LASTS_AT_LEAST_S);
        Ok(Self { name: file.name.clone(), readings, lasts_s })
    }

    /// For the period that starts `from_s` into the horizon.
    pub(crate) fn during(&self, period: &Horizon, from_s: i64) -> Result<Prices> {
        let until_s = from_s + i64::from(period.duration_s());
        let first = self.readings.partition_point(|reading| reading.0 <= from_s);
        let within =
            &self.readings[first.saturating_sub(1)..self.readings.partition_point(|reading| reading.0 < until_s)];
        let times_s: Vec<_> = within.iter().map(|reading| reading.0).chain([until_s]).collect();
        let gap_s = times_s.windows(2).find(|pair| pair[1] - pair[0] > self.lasts_s).map(|pair| pair[0].max(from_s));
        if let Some(time_s) = gap_s.or((first == 0).then_some(from_s)) {
            let why =
                format!("it has a gap at {}; it must cover the time of the saving", timestamp(period, time_s - from_s));
            return Err(refusal([diagnostic(&self.name, None, why)]));
        }
        Prices::from_steps(within.iter().map(|&(time_s, kg)| ((time_s - from_s).max(0) as u32, kg)))
            .map_err(Error::bad_input)
    }
}

/// Of the unit that a heading names, which is g/kWh if it names none.
fn size_kg(heading: &str) -> f64 {
    let words: Vec<_> = words(&heading.to_lowercase().replace("co2", " ").replace("co₂", " "));
    let masses = [("kg", 1.0), ("lb lbs", 0.453_592_37), ("t tonne tonnes", 1e3), ("g", 1e-3)];
    match masses.into_iter().find(|(names, _)| has_any(&words, names)) {
        Some((_, mass_kg)) if has_any(&words, "mwh") => mass_kg / 1e3,
        Some((_, mass_kg)) if has_any(&words, "kwh") => mass_kg,
        _ => 1e-3,
    }
}
