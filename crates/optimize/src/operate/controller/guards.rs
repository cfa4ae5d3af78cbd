//! Level guards, which overrule a plan or set-points when a tank is about to pass a limit.

use serde::{Deserialize, Serialize};

use super::commands::Commands;
use super::plant::Duty;
use super::{Controller, Order, Source};

/// A guard lets go when the level has come back by this share of the range.
const RELEASE: f64 = 0.08;
/// If the level still goes the wrong way after this long, it starts another pump.
const ESCALATE_AFTER_S: i64 = 600;
/// It sets aside a pump's least rest and its limit on starts, but a motor needs this long between a stop and a start.
const LEAST_REST_S: i64 = 300;
/// It looks ahead to the next reading, or this far at most.
const MOST_LOOKAHEAD_S: i64 = 600;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Guard {
    /// How many of the tank's pumps must run, and since when.
    pumps: usize,
    pub since_s: i64,
}

impl Controller {
    pub(super) fn guard(&mut self, commands: &mut Commands) {
        for tank in 0..self.sensors.len() {
            let Some((level_m, is_measured)) = self.level_m(tank) else { continue };
            let ahead_s = self.interval_s.min(MOST_LOOKAHEAD_S);
            let planned_move_m = self
                .plan()
                .map_or(0.0, |plan| plan.level_m(tank, self.now_s() + ahead_s) - plan.level_m(tank, self.now_s()));
            let move_m = if is_measured { self.sensors[tank].rate_m_s * ahead_s as f64 } else { planned_move_m };
            for (side, rising) in [1.0, -1.0].into_iter().enumerate() {
                let mut duties = self.plant.guards_of(tank, rising);
                self.count_needed(tank, side, &duties, level_m, move_m);
                // Those that run already are kept on before another is started.
                duties.sort_by_key(|&(pump, _)| self.links[pump].runs() != Some(true));
                self.start_pumps(self.guards[tank][side].pumps, &duties, commands);
                duties.iter().for_each(|&(pump, duty)| self.stop_if_full(pump, duty, level_m, move_m, commands));
            }
        }
    }

    fn count_needed(&mut self, tank: usize, side: usize, duties: &[(usize, Duty)], level_m: f64, move_m: f64) {
        let Some(&(_, Duty { rising, start_m, .. })) = duties.first() else { return };
        let (now_s, room_m) = (self.now_s(), rising * (level_m - start_m));
        let running = duties.iter().filter(|(pump, _)| self.links[*pump].runs() == Some(true)).count();
        let most = duties.iter().filter(|(_, duty)| duty.rank.is_some()).count().max(1);
        let guard = &mut self.guards[tank][side];
        let is_losing = rising * move_m <= 0.0 && room_m + rising * move_m <= 0.0;
        if room_m > RELEASE * self.plant.tanks[tank].height_m() {
            guard.pumps = 0;
        } else if is_losing && (guard.pumps == 0 || now_s - guard.since_s >= ESCALATE_AFTER_S) {
            *guard = Guard { pumps: (running + 1).min(most), since_s: now_s };
        } else if room_m <= 0.0 && guard.pumps == 0 {
            *guard = Guard { pumps: running.min(1), since_s: now_s };
        }
    }

    fn start_pumps(&self, needed: usize, duties: &[(usize, Duty)], commands: &mut Commands) {
        for &(pump, duty) in duties {
            let (own, running) =
                (&self.links[pump], duties.iter().filter(|own| self.would_run(commands, own.0)).count());
            let is_idle = matches!(commands[pump], Some((Order { runs: false, .. }, Source::Plan | Source::SetPoints)));
            let has_rested = own.runs() == Some(true)
                || own.since_switch_s(self.now_s()).is_none_or(|since_s| since_s >= LEAST_REST_S);
            if running < needed && is_idle && has_rested && !self.must_be_off(pump) && self.has_room(commands, pump) {
                commands[pump] = Some((Order { runs: true, setting: duty.speed }, Source::Guard));
            }
        }
        // Drives that cannot hold the level go to their top speed.
        for &(pump, duty) in duties.iter().filter(|own| needed > 0 && self.plant.links[own.0].has_settings) {
            if matches!(commands[pump], Some((order, Source::Plan | Source::SetPoints)) if order.runs && order.setting < duty.speed)
            {
                commands[pump] = Some((Order { runs: true, setting: duty.speed }, Source::Guard));
            }
        }
    }

    fn stop_if_full(&mut self, pump: usize, duty: Duty, level_m: f64, move_m: f64, commands: &mut Commands) {
        let room_m = duty.stop_m.map_or(f64::INFINITY, |stop_m| duty.rising * (stop_m - level_m));
        let is_told_to_run =
            matches!(commands[pump], Some((order, source)) if order.runs && source != Source::Unavailable);
        let is_still_full =
            self.links[pump].is_stopped_by_guard && room_m < RELEASE * self.plant.tanks[duty.tank].height_m();
        self.links[pump].is_stopped_by_guard =
            is_told_to_run && (is_still_full || room_m <= (duty.rising * move_m).max(0.0));
        if self.links[pump].is_stopped_by_guard {
            commands[pump] = Some((Order::STOP, Source::Guard));
        }
    }
}
