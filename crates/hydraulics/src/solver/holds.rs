//! Pressure valves that hold a head.
//!
//! The matrix ties the held node to that head. What the tie has to supply really comes through the valve, which is known
//! only once the system is solved.

use super::Solver;
use super::device::{Device, Status};
use super::device_laws::STIFF_CONDUCTANCE;
use super::lanes::{Lanes, vectorised};
use crate::Network;
use crate::model::ValveKind;

/// An imbalance in this range, over the allowed error, may be all that would call for another trial.
const WORTH_MENDING: std::ops::Range<f64> = 0.3..1e3;
const MOST_FURTHER_SOLVES: usize = 2;

/// An active pressure valve, and the head that it holds at one of its nodes.
pub(super) struct Hold {
    pub link: usize,
    pub node: u32,
    /// The valve's other node.
    pub far_node: u32,
    pub head_m: f64,
    /// +1 if the valve's flow enters the held node, and −1 if it leaves.
    pub inward: f64,
}

#[inline]
pub(super) fn holds<'a>(network: &'a Network, devices: &'a [Device]) -> impl Iterator<Item = Hold> + 'a {
    let layout = &network.layout;
    let valves = (layout.first_valve..).zip(&network.valves).zip(&devices[layout.first_valve - layout.first_device..]);
    valves.filter(|(_, device)| device.status == Status::Active).filter_map(|((link, law), device)| {
        let ends = layout.ends[link];
        let (node, far_node, inward) = match law.kind {
            ValveKind::PressureReducing => (ends.to, ends.from, 1.0),
            ValveKind::PressureSustaining => (ends.from, ends.to, -1.0),
            _ => return None,
        };
        Some(Hold { link, node, far_node, head_m: law.held_elevation_m + device.setting?, inward })
    })
}

impl<const L: usize> Solver<L> {
    /// Makes each held valve's misfit what it passes, and returns what that leaves out of each lane's mass balance.
    pub(super) fn settle_held_flows(&mut self, mut lanes: [bool; L]) -> [f64; L] {
        let mut imbalances_m3_s = [0.0; L];
        for solves in 0..=MOST_FURTHER_SOLVES {
            for lane in 0..L {
                if lanes[lane] {
                    imbalances_m3_s[lane] = self.pass_held_flows(lane);
                    lanes[lane] = WORTH_MENDING.contains(&(imbalances_m3_s[lane] / self.runs[lane].allowed_m3_s));
                }
            }
            if solves == MOST_FURTHER_SOLVES || !lanes.contains(&true) {
                break;
            }
            self.draw_held_flows(lanes);
        }
        imbalances_m3_s
    }

    fn pass_held_flows(&mut self, lane: usize) -> f64 {
        let mut imbalance_m3_s = 0.0;
        for hold in holds(&self.network, &self.runs[lane].devices) {
            let node = hold.node as usize;
            let gap_m = hold.head_m - self.heads_m[node].0[lane] - self.corrections[node].0[lane];
            let passed_m3_s = hold.inward * STIFF_CONDUCTANCE * gap_m;
            let more_m3_s =
                passed_m3_s - std::mem::replace(&mut self.links.misfit_m3_s[hold.link].0[lane], passed_m3_s);
            self.undrawn_m3_s[hold.link - self.network.layout.first_valve].0[lane] = more_m3_s;
            imbalance_m3_s += more_m3_s.abs();
        }
        imbalance_m3_s
    }

    /// Has the far nodes of these lanes give what their valves pass, by one more solve with the same factors.
    fn draw_held_flows(&mut self, lanes: [bool; L]) {
        std::mem::swap(&mut self.corrections, &mut self.first_corrections);
        self.corrections.fill(Lanes::ZERO);
        for lane in (0..L).filter(|&lane| lanes[lane]) {
            for hold in holds(&self.network, &self.runs[lane].devices) {
                let undrawn_m3_s = self.undrawn_m3_s[hold.link - self.network.layout.first_valve].0[lane];
                self.corrections[hold.far_node as usize].0[lane] -= hold.inward * undrawn_m3_s;
            }
        }
        vectorised!(self.arch, self.matrix.carry(&self.network.elimination, &mut self.corrections, |a, b| a * b));
        self.substitute();
        self.corrections.iter_mut().zip(self.first_corrections.iter()).for_each(|(sum, &first)| *sum += first);
    }
}
