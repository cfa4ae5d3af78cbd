//! Speed patterns, simple controls, and the scenario's level controls and schedule.

use super::Solver;
use super::clock::STILL_M3_S;
use super::device::{Device, Status};
use crate::model::{Command, DAY_S};
use crate::network::Watch;

impl<const L: usize> Solver<L> {
    /// Gives the commands that are due at the lane's present time.
    pub(super) fn apply_controls(&mut self, lane: usize) {
        let time_s = self.runs[lane].time_s;
        for position in 0..self.network.operation.speed_patterns.len() {
            let (device, pattern) = self.network.operation.speed_patterns[position];
            if !self.setups[lane].take_over.has(device) {
                let speed = self.network.model().factor_at(Some(pattern), time_s).max(0.0);
                self.command(lane, device, Command::Set(speed));
            }
        }
        for position in 0..self.network.operation.between_steps.len() {
            let switch = self.network.operation.between_steps[position];
            if self.is_due(lane, switch.watch) && !self.setups[lane].take_over.has(switch.device) {
                self.command(lane, switch.device, switch.command);
            }
        }
        if time_s >= self.setups[lane].take_over.next_band_s {
            self.setups[lane].take_over.enter_bands(&self.network, time_s);
        }
        for position in 0..self.setups[lane].take_over.switches.len() {
            let switch = self.setups[lane].take_over.switches[position];
            if self.is_due(lane, switch.watch) {
                self.command(lane, switch.device, switch.command);
            }
        }
        while let Some(&(_, device, command)) = self.setups[lane].schedule.last().filter(|next| next.0 <= time_s) {
            self.setups[lane].schedule.pop();
            self.command(lane, device, command);
        }
    }

    pub(super) fn command(&mut self, lane: usize, device: usize, command: Command) {
        let wanted = Device::commanded(&self.network.layout, device, command);
        if !self.runs[lane].devices[device].satisfies(wanted) {
            self.set_device(lane, device, wanted);
        }
    }

    /// A pump that starts gets its design flow, which is a far better first guess than none.
    pub(super) fn set_device(&mut self, lane: usize, device: usize, wanted: Device) {
        let (layout, present) = (&self.network.layout, &mut self.runs[lane].devices[device]);
        let link = layout.first_device + device;
        if let Some(law) = link.checked_sub(layout.first_pump).and_then(|pump| self.network.pumps.get(pump))
            && present.status.is_shut()
            && !wanted.status.is_shut()
        {
            self.links.flow_m3_s[link].0[lane] = law.design_flow_m3_s * wanted.speed();
        }
        // A control repeats its command at every step to a link that the hydraulics hold shut.
        if present.setting != wanted.setting || (present.status == Status::Closed) != (wanted.status == Status::Closed)
        {
            self.recalls[lane].forget();
        }
        (*present, self.setups[lane].is_changed) = (wanted, true);
    }

    fn is_due(&self, lane: usize, watch: Watch) -> bool {
        let run = &self.runs[lane];
        match watch {
            Watch::Elapsed { time_s } => time_s == run.time_s,
            Watch::Clock { time_s } => time_s == (run.time_s + self.network.model().times.start_clock_s) % DAY_S,
            // Steps are whole seconds, so a mark counts as reached within one second's flow.
            Watch::Volume { storage, mark_m3, direction } => {
                let store = run.stores[storage];
                direction * (store.volume_m3 - mark_m3) >= -store.inflow_m3_s.abs() - 1e-12 * mark_m3.abs()
            }
            Watch::Head { .. } => false,
            Watch::Always => true,
        }
    }

    /// Shortens `step_s` to end where a control or the schedule next changes a link.
    pub(super) fn until_next_command(&self, lane: usize, mut step_s: u32) -> u32 {
        let run = &self.runs[lane];
        let changes =
            |device: usize, command| run.devices[device] != Device::commanded(&self.network.layout, device, command);
        let take_over = &self.setups[lane].take_over;
        step_s = step_s.min(take_over.next_band_s - run.time_s);
        let own = self.network.operation.between_steps.iter().filter(|switch| !take_over.has(switch.device));
        for switch in own.chain(&take_over.switches) {
            let wait_s = match switch.watch {
                Watch::Elapsed { time_s } => time_s.saturating_sub(run.time_s),
                Watch::Clock { time_s } => {
                    (time_s + DAY_S - (run.time_s + self.network.model().times.start_clock_s) % DAY_S) % DAY_S
                }
                Watch::Volume { storage, mark_m3, direction }
                    if direction * run.stores[storage].inflow_m3_s > STILL_M3_S =>
                {
                    run.stores[storage].seconds_until(mark_m3)
                }
                _ => 0,
            };
            if 0 < wait_s && wait_s < step_s && changes(switch.device, switch.command) {
                step_s = wait_s;
            }
        }
        self.setups[lane].schedule.last().map_or(step_s, |next| step_s.min(next.0 - run.time_s))
    }
}
