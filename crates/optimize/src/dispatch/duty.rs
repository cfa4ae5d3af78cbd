//! What is asked of a station in one period.

use std::ops::RangeInclusive;

use super::Station;
use super::file::Period;
use super::plant::{Plant, Units};
use crate::Error;
use crate::fields::{NOT_NEGATIVE, Object, PERIOD_S, SIGNED};

/// A day in steps of five minutes.
const MAX_PERIODS: usize = 288;
/// A sum of flows that misses a limit by less has only been rounded.
pub(super) const ROUNDING_M3_S: f64 = 1e-9;

pub(super) struct Duty {
    /// Begins a message about it. Empty for a station's one target.
    pub(super) name: Object,
    pub(super) duration_s: f64,
    pub(super) static_head_m: f64,
    pub(super) target_m3_s: f64,
    pub(super) tolerance_m3_s: f64,
    pub(super) in_service: Units,
}

impl Duty {
    /// One for each period, or one for the station's target.
    pub(super) fn list(station: &Station, plant: &Plant, target_m3_s: Option<f64>) -> Result<Vec<Self>, Error> {
        let (file, target_m3_s) = (Object::default(), target_m3_s.or(station.target_m3_s));
        if station.periods.is_empty() {
            let target_m3_s = file.given("target_m3_s", target_m3_s)?;
            let period = Period { duration_s: 3600.0, target_m3_s, ..Period::default() };
            return Ok(vec![Self::new(file, station, plant, &period)?]);
        }
        file.require(target_m3_s.is_none(), "the station has periods, each with its target: give no other target")?;
        file.require(station.periods.len() <= MAX_PERIODS, format_args!("periods has more than {MAX_PERIODS}"))?;
        let duty = |(period, number)| Self::new(Object(format!("period {number}")), station, plant, period);
        station.periods.iter().zip(1..).map(duty).collect()
    }

    fn new(name: Object, station: &Station, plant: &Plant, period: &Period) -> Result<Self, Error> {
        let tolerance_m3_s = name.given("tolerance_m3_s", period.tolerance_m3_s.or(station.tolerance_m3_s))?;
        Ok(Self {
            duration_s: name.number("duration_s", period.duration_s, PERIOD_S)?,
            static_head_m: static_head_m(&name, station, period)?,
            target_m3_s: name.number("target_m3_s", period.target_m3_s, NOT_NEGATIVE)?,
            tolerance_m3_s: name.number("tolerance_m3_s", tolerance_m3_s, NOT_NEGATIVE)?,
            in_service: plant.in_service_without(&name, &period.out_of_service)?,
            name,
        })
    }

    /// The flows that meet the target.
    pub(super) fn flows_m3_s(&self) -> RangeInclusive<f64> {
        let slack_m3_s = self.tolerance_m3_s + ROUNDING_M3_S;
        (self.target_m3_s - slack_m3_s).max(0.0)..=self.target_m3_s + slack_m3_s
    }
}

/// From what the period gives, or else the station.
pub(super) fn static_head_m(name: &Object, station: &Station, period: &Period) -> Result<f64, Error> {
    let has_levels = |upper: Option<f64>, lower: Option<f64>| upper.or(lower).is_some();
    let in_period = (period.static_head_m, has_levels(period.upper_level_m, period.lower_level_m));
    let in_station = (station.static_head_m, has_levels(station.upper_level_m, station.lower_level_m));
    match if in_period == (None, false) { in_station } else { in_period } {
        (Some(_), true) => Err(name.fault("give static_head_m or the pools' levels, not both")),
        (None, false) => Err(name.fault("static_head_m is missing; give it, or upper_level_m and lower_level_m")),
        (Some(head_m), false) => name.number("static_head_m", head_m, NOT_NEGATIVE),
        (None, true) => {
            let level_m = |field, level_m| name.number(field, name.given(field, level_m)?, SIGNED);
            let upper_m = level_m("upper_level_m", period.upper_level_m.or(station.upper_level_m))?;
            let lower_m = level_m("lower_level_m", period.lower_level_m.or(station.lower_level_m))?;
            name.require(upper_m >= lower_m, "upper_level_m is below lower_level_m")?;
            Ok(upper_m - lower_m)
        }
    }
}
