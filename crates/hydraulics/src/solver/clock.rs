//! From one steady state to the next: how long the step is, and how the tanks move. The steps are EPANET's,
//! but for one second that is added where EPANET would miss a tank that is about to fill or empty. Unlike EPANET's, the
//! tanks keep the water that rounding takes off.

use super::{Phase, Solver};
use crate::model::CUBIC_FOOT_M3;

/// A tank with less inflow or outflow stands still.
pub(super) const STILL_M3_S: f64 = 1e-6 * CUBIC_FOOT_M3;

/// Rounding to whole seconds, and to full or empty, moves a volume by under this much of its flow.
const MOST_ROUNDED_S: f64 = 2.0;

/// The state of a tank or reservoir.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Store {
    pub head_m: f64,
    pub volume_m3: f64,
    pub inflow_m3_s: f64,
    /// What the network takes from it through links that are shut, as when it is empty and consumers have no other source.
    pub unmet_m3_s: f64,
    /// What was left over when its volume was last rounded to full or empty. It is added back when the tank next moves.
    pub remainder_m3: f64,
    /// The water that has appeared here so far, less what has vanished.
    pub unaccounted_m3: f64,
    /// All that has entered or left so far.
    pub moved_m3: f64,
}

impl Store {
    /// To the nearest second, at the present inflow; 0 if the volume lies behind.
    #[inline]
    pub(super) fn seconds_until(self, volume_m3: f64) -> u32 {
        ((volume_m3 - self.volume_m3) / self.inflow_m3_s + 0.5) as u32
    }
}

impl<const L: usize> Solver<L> {
    /// Moves a solved lane to its next time, and returns the length of that step. `None` once the run has ended.
    pub fn advance(&mut self, lane: usize) -> Option<u32> {
        self.advance_until(lane, u32::MAX)
    }

    /// As [`Self::advance`], but never past `limit_s`.
    pub(crate) fn advance_until(&mut self, lane: usize, limit_s: u32) -> Option<u32> {
        let (from_s, end_s) = (self.runs[lane].time_s, self.setups[lane].duration_s.min(limit_s));
        if self.runs[lane].phase != Phase::Solved || from_s >= end_s {
            return None;
        }
        let step_s = self.until_next_command(lane, self.natural_step_s(lane).min(end_s - from_s));
        if self.network.model().rules.is_empty() {
            self.move_tanks(lane, step_s);
        } else {
            self.move_under_rules(lane, step_s);
        }
        self.runs[lane].phase = Phase::Due;
        Some(self.runs[lane].time_s - from_s)
    }

    /// Up to the next pattern period, multiple of the report step, or tank that fills or empties.
    fn natural_step_s(&self, lane: usize) -> u32 {
        let (times, run) = (&self.network.model().times, &self.runs[lane]);
        // EPANET leaves the pattern start in this difference, so shifted periods seldom end a step.
        let to_period_s = (times.period_at(run.time_s) + 1) * times.pattern_step_s - run.time_s;
        let to_report_s = times.report_step_s - run.time_s % times.report_step_s;
        let mut step_s = self.setups[lane].hydraulic_step_s.min(to_period_s).min(to_report_s);
        for (storage, store) in self.network.storages.iter().zip(&run.stores) {
            if storage.tank.is_some() && store.inflow_m3_s.abs() > STILL_M3_S {
                let bound_m3 = if store.inflow_m3_s > 0.0 { storage.max_volume_m3 } else { storage.min_volume_m3 };
                let is_ahead = (bound_m3 - store.volume_m3) * store.inflow_m3_s > 0.0;
                let wait_s = store.seconds_until(bound_m3).max(u32::from(!self.setups[lane].fills_as_epanet));
                step_s = if is_ahead && wait_s > 0 { step_s.min(wait_s) } else { step_s };
            }
        }
        step_s
    }

    /// Checks the rules at each multiple of the rule step, and stops where one acts.
    fn move_under_rules(&mut self, lane: usize, step_s: u32) {
        let (rule_step_s, end_s) = (self.network.model().times.rule_step_s, self.runs[lane].time_s + step_s);
        while self.runs[lane].time_s < end_s {
            let time_s = self.runs[lane].time_s;
            let part_s = (rule_step_s - time_s % rule_step_s).min(end_s - time_s);
            self.move_tanks(lane, part_s);
            if self.apply_rules(lane, part_s) {
                break;
            }
        }
    }

    fn move_tanks(&mut self, lane: usize, step_s: u32) {
        let rounded_s = if self.setups[lane].fills_as_epanet { 0.0 } else { MOST_ROUNDED_S };
        let run = &mut self.runs[lane];
        run.time_s += step_s;
        for (storage, store) in self.network.storages.iter().zip(&mut run.stores) {
            store.moved_m3 += store.inflow_m3_s.abs() * f64::from(step_s);
            store.unaccounted_m3 += store.unmet_m3_s * f64::from(step_s);
            let Some(tank) = storage.tank.as_ref().filter(|_| store.inflow_m3_s.abs() > STILL_M3_S) else { continue };
            store.volume_m3 += store.inflow_m3_s * f64::from(step_s) + store.remainder_m3;
            let balanced_m3 = if tank.overflows { store.volume_m3.min(storage.max_volume_m3) } else { store.volume_m3 };
            // Within one second's flow of the top, it is full.
            if store.volume_m3 + store.inflow_m3_s >= storage.max_volume_m3 {
                store.volume_m3 = storage.max_volume_m3;
            } else if store.volume_m3 - store.inflow_m3_s <= storage.min_volume_m3 {
                store.volume_m3 = storage.min_volume_m3;
            }
            // Tanks in series can fill by turns every second, and to drop what is rounded off would lose much of the flow.
            let most_m3 = store.remainder_m3.abs().max(rounded_s * store.inflow_m3_s.abs());
            store.remainder_m3 = (balanced_m3 - store.volume_m3).clamp(-most_m3, most_m3);
            store.unaccounted_m3 += store.volume_m3 + store.remainder_m3 - balanced_m3;
            store.head_m = storage.elevation_m + tank.level_m(store.volume_m3);
        }
    }
}
