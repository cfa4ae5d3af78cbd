//! When the hydraulics open, shut or activate a link. The rules are EPANET's, but for a pump at a full or empty tank.

use super::Solver;
use super::device::{Device, Status};
use crate::model::{CUBIC_FOOT_M3, Options, ValveKind};
use crate::network::{HeadLaw, ValveLaw, Watch};

/// A constant-power pump that delivers less has nowhere to send its water.
const STALLED_M3_S: f64 = 1e-6 * CUBIC_FOOT_M3;

/// A link's flow and the heads at its ends, with the tolerances that keep a status from flickering.
struct Reading {
    flow_m3_s: f64,
    from_m: f64,
    to_m: f64,
    reversed: bool,
    slack_m: f64,
}

impl<const L: usize> Solver<L> {
    #[inline(always)]
    fn reading(&self, lane: usize, device: usize, options: &Options) -> Reading {
        let link = self.network.layout.first_device + device;
        let (ends, flow_m3_s) = (self.network.layout.ends[link], self.links.flow_m3_s[link].0[lane]);
        Reading {
            flow_m3_s,
            from_m: self.heads_m[ends.from as usize].0[lane],
            to_m: self.heads_m[ends.to as usize].0[lane],
            reversed: flow_m3_s < -options.status_flow_tolerance_m3_s,
            slack_m: options.status_head_tolerance_m,
        }
    }

    /// Reviews the pressure-reducing and pressure-sustaining valves, and says whether any changed.
    pub(super) fn review_pressure_valves(&mut self, lane: usize) -> bool {
        let (layout, options, mut changed) = (&self.network.layout, &self.network.model().options, false);
        for (device, law) in (layout.first_valve - layout.first_device..).zip(&self.network.valves) {
            let Device { status, setting: Some(pressure_m) } = self.runs[lane].devices[device] else { continue };
            let review = match law.kind {
                ValveKind::PressureReducing => reducing_valve,
                ValveKind::PressureSustaining => sustaining_valve,
                _ => continue,
            };
            let next = review(law, status, law.held_elevation_m + pressure_m, &self.reading(lane, device, options));
            changed |= next != status;
            self.runs[lane].devices[device].status = next;
        }
        changed
    }

    /// Reviews check valves, pumps, flow control valves and the links of full or empty tanks, and says whether any changed.
    pub(super) fn review_links(&mut self, lane: usize) -> bool {
        let (network, layout) = (&*self.network, &self.network.layout);
        let (options, run) = (&network.model().options, &self.runs[lane]);
        let mut next = std::mem::take(&mut self.next_statuses);
        for (next, device) in next.iter_mut().zip(&run.devices) {
            *next = if matches!(device.status, Status::Overcome | Status::Held) { Status::Open } else { device.status };
        }
        for &device in &network.operation.check_valves {
            next[device] = check_valve(next[device], &self.reading(lane, device, options));
        }
        let pumps =
            (layout.first_pump - layout.first_device..).zip(&network.pumps).zip(&self.setups[lane].pump_strengths);
        for ((device, law), strength) in pumps {
            let speed = run.devices[device].speed();
            if next[device] == Status::Open && speed > 0.0 {
                let at = self.reading(lane, device, options);
                if matches!(law.head, HeadLaw::ConstantPower { .. }) && at.flow_m3_s < STALLED_M3_S {
                    next[device] = Status::Held;
                } else if at.to_m - at.from_m > strength * speed * speed * law.max_head_m + at.slack_m {
                    next[device] = Status::Overcome;
                }
            }
        }
        for (device, law) in (layout.first_valve - layout.first_device..).zip(&network.valves) {
            if let (ValveKind::FlowControl, Device { status, setting: Some(most) }) = (&law.kind, run.devices[device]) {
                next[device] = flow_valve(law, status, most, &self.reading(lane, device, options));
            }
        }
        for (storage, store) in network.storages.iter().zip(&run.stores) {
            let full = store.volume_m3 >= storage.max_volume_m3 && storage.tank.as_ref().is_some_and(|t| !t.overflows);
            let empty = store.volume_m3 <= storage.min_volume_m3;
            for &(device, inward) in if full || empty { &storage.links[..] } else { &[] } {
                let link = layout.first_device + device;
                // A pump that is held shut leaks backwards, and would be opened again if it were judged by its flow.
                let is_pump = (layout.first_pump..layout.first_valve).contains(&link);
                let inflow = inward * if is_pump { 1.0 } else { self.links.flow_m3_s[link].0[lane] };
                if !next[device].is_shut() && (full && inflow > 0.0 || empty && inflow < 0.0) {
                    next[device] = Status::Held;
                }
            }
        }
        let mut changed = false;
        for (device, &status) in self.runs[lane].devices.iter_mut().zip(&next) {
            changed |= std::mem::replace(&mut device.status, status) != status;
        }
        self.next_statuses = next;
        changed
    }

    /// Applies the controls that watch a junction's pressure, and says whether any changed a link.
    pub(super) fn review_pressure_controls(&mut self, lane: usize) -> bool {
        let (slack_m, mut changed) = (self.network.model().options.status_head_tolerance_m, false);
        if !self.network.operation.on_pressure.is_empty() {
            self.set_branch_heads();
        }
        let take_over = &self.setups[lane].take_over;
        for switch in self.network.operation.on_pressure.iter().filter(|switch| !take_over.has(switch.device)) {
            let Watch::Head { node, mark_m, direction } = switch.watch else { continue };
            let wanted = Device::commanded(&self.network.layout, switch.device, switch.command);
            let present = &mut self.runs[lane].devices[switch.device];
            let differs =
                present.setting != wanted.setting || wanted.setting.is_none() && present.status != wanted.status;
            if differs && direction * (self.heads_m[node].0[lane] - mark_m) >= -slack_m {
                *present = wanted;
                self.recalls[lane].forget();
                changed = true;
            }
        }
        changed
    }
}

#[inline]
fn check_valve(status: Status, at: &Reading) -> Status {
    let drop_m = at.from_m - at.to_m;
    if at.reversed || drop_m < -at.slack_m {
        Status::Closed
    } else if drop_m > at.slack_m {
        Status::Open
    } else {
        status
    }
}

#[inline]
fn reducing_valve(law: &ValveLaw, status: Status, target_m: f64, at: &Reading) -> Status {
    let (under_m, over_m) = (target_m - at.slack_m, target_m + at.slack_m);
    match status {
        Status::Closed if at.from_m >= over_m && at.to_m < under_m => Status::Active,
        Status::Closed if at.from_m < under_m && at.from_m > at.to_m + at.slack_m => Status::Open,
        _ if at.reversed => Status::Closed,
        Status::Active if at.from_m - law.open_resistance * at.flow_m3_s * at.flow_m3_s < under_m => Status::Open,
        Status::Open if at.to_m >= over_m => Status::Active,
        _ => status,
    }
}

fn sustaining_valve(law: &ValveLaw, status: Status, target_m: f64, at: &Reading) -> Status {
    let (under_m, over_m) = (target_m - at.slack_m, target_m + at.slack_m);
    let downhill = at.from_m > at.to_m + at.slack_m;
    match status {
        Status::Closed if downhill && at.to_m > over_m => Status::Open,
        Status::Closed if downhill && at.from_m >= over_m => Status::Active,
        _ if at.reversed => Status::Closed,
        Status::Active if at.to_m + law.open_resistance * at.flow_m3_s * at.flow_m3_s > over_m => Status::Open,
        Status::Open if at.from_m < under_m => Status::Active,
        _ => status,
    }
}

fn flow_valve(law: &ValveLaw, status: Status, most_m3_s: f64, at: &Reading) -> Status {
    let drop_m = at.from_m - at.to_m;
    match status {
        _ if at.reversed || drop_m < -at.slack_m => Status::Wanting,
        Status::Wanting if at.flow_m3_s >= most_m3_s => Status::Active,
        Status::Active if drop_m < law.open_resistance * at.flow_m3_s * at.flow_m3_s => Status::Wanting,
        _ => status,
    }
}
