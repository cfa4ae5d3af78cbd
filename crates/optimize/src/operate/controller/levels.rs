//! What a tank's level is, as far as its sensor can be trusted.

use serde::{Deserialize, Serialize};

use super::plant::PlantTank;
use crate::operate::telemetry::LEVEL_ERROR;

/// A reading is frozen once it has stood for this long while the level should have moved by this share of the range. At
/// an end of the range, where a tank does stand still, it takes three times the share.
const FROZEN_AFTER_S: i64 = 900;
const FROZEN_MOVE: f64 = 0.04;
/// Away from the ends it is also frozen after this long, whatever was expected.
const FROZEN_ANYWAY_S: i64 = 3 * 3600;
/// For this long after the last good reading, the plan's levels stand in for it.
const LONGEST_ESTIMATE_S: i64 = 6 * 3600;
/// A rate is taken over this long at least, against a sensor's noise.
const RATE_OVER_S: i64 = 120;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) enum Fault {
    Stale,
    Frozen,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Sensor {
    /// The last reading that passed the screening, and since when it has had that value.
    pub reading: Option<(i64, f64)>,
    pub changed_s: i64,
    /// The last reading since, if it was turned down as impossible.
    pub refused_m: Option<f64>,
    pub fault: Option<Fault>,
    /// How far the plan has had the level move since it changed, and the part of that in which the pumps kept to the plan.
    planned_move_m: f64,
    certain_move_m: f64,
    pub rate_m_s: f64,
    rate_from: Option<(i64, f64)>,
}

impl Sensor {
    /// Takes in how far the plan in force has had the level move since the last observation.
    pub(super) fn expect(&mut self, move_m: f64, is_followed: bool) {
        self.planned_move_m += move_m;
        self.certain_move_m = if is_followed { self.certain_move_m + move_m } else { 0.0 };
    }

    pub(super) fn read(&mut self, tank: &PlantTank, time_s: i64, level_m: f64) {
        if self.reading.is_some_and(|(last_s, _)| time_s < last_s) {
            return;
        }
        let error_m = LEVEL_ERROR * tank.range_m.1;
        let jumps = self.reading.is_some_and(|(_, last_m)| {
            (level_m - last_m).abs() > error_m + tank.fastest_m_s * (time_s - self.changed_s) as f64
        });
        self.refused_m = (jumps || !(-error_m..=tank.range_m.1 + error_m).contains(&level_m)).then_some(level_m);
        if self.refused_m.is_some() {
            return;
        }
        if self.reading.is_none_or(|(_, last_m)| last_m != level_m) {
            // The way back from a fault says nothing of how fast the level moves.
            if self.fault.take().is_some() {
                (self.rate_from, self.rate_m_s) = (None, 0.0);
            }
            (self.changed_s, self.planned_move_m, self.certain_move_m) = (time_s, 0.0, 0.0);
        }
        self.reading = Some((time_s, level_m));
        let (from_s, from_m) = *self.rate_from.get_or_insert((time_s, level_m));
        if time_s - from_s >= RATE_OVER_S {
            (self.rate_m_s, self.rate_from) = ((level_m - from_m) / (time_s - from_s) as f64, self.reading);
        }
    }

    pub(super) fn screen(&mut self, tank: &PlantTank, now_s: i64, stale_after_s: u32) {
        let Some((time_s, level_m)) = self.reading.filter(|&(time_s, _)| now_s - time_s <= stale_after_s.into()) else {
            return self.fault = Some(Fault::Stale);
        };
        let is_at_an_end = [tank.range_m.0, tank.range_m.1]
            .iter()
            .any(|end_m| (level_m - end_m).abs() <= LEVEL_ERROR * tank.range_m.1);
        let least_move_m = FROZEN_MOVE * tank.height_m() * if is_at_an_end { 3.0 } else { 1.0 };
        let still_s = time_s - self.changed_s;
        let is_frozen = self.fault == Some(Fault::Frozen)
            || still_s >= FROZEN_AFTER_S && self.certain_move_m.abs() > least_move_m
            || still_s >= FROZEN_ANYWAY_S && !is_at_an_end;
        self.fault = is_frozen.then_some(Fault::Frozen);
    }

    /// The reading, if it can be trusted.
    pub(super) fn measured_m(&self) -> Option<f64> {
        self.reading.filter(|_| self.fault.is_none()).map(|(_, level_m)| level_m)
    }

    /// The same, or else the last good reading moved on as the plans have had it.
    pub(super) fn estimated_m(&self, tank: &PlantTank, now_s: i64) -> Option<f64> {
        let last = self.reading.filter(|_| now_s - self.changed_s <= LONGEST_ESTIMATE_S);
        let moved_on = last.map(|(_, level_m)| (level_m + self.planned_move_m).clamp(tank.range_m.0, tank.range_m.1));
        self.measured_m().or(moved_on)
    }

    /// A new plan has worked the level out from what the pumps really did.
    pub(super) fn correct_estimate(&mut self, level_m: f64) {
        if let Some((_, last_m)) = self.reading.filter(|_| self.fault.is_some()) {
            self.planned_move_m = level_m - last_m;
        }
    }

    pub(super) fn shift(&mut self, by_s: i64) {
        self.changed_s += by_s;
        self.reading.iter_mut().chain(&mut self.rate_from).for_each(|(time_s, _)| *time_s += by_s);
    }
}
