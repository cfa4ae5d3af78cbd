//! One steady state, by the global gradient method in terms of corrections.
//!
//! Each link's law is replaced by a line: its flow becomes `flow + misfit + conductance · (change of drop)`. Mass balance
//! at the junctions then gives a symmetric system for the changes of head. All lanes iterate together; one that has
//! settled stands still, so its answer does not depend on the others.

use std::ops::Range;

use super::device_laws::{self, STIFF_CONDUCTANCE, Working};
use super::friction::{Friction, Slopes};
use super::holds::holds;
use super::lanes::{Lanes, WIDE, Wide, larger, one_vector_at_a_time, vectorised, wide, wide_mut};
use super::start::COLD_TRIALS;
use super::{Links, Phase, Solver, Stale};

use crate::network::{HeadLaw, Layout};

/// When a lane has converged.
#[derive(Clone, Copy, Debug)]
pub(super) struct Tolerance {
    /// The sum of all misfits, as a share of the sum of all flows.
    pub flow_share: f64,
    /// The same sum, outright.
    pub flow_m3_s: f64,
    /// How far any one link's drop may be from its law.
    pub head_m: f64,
    /// After this many trials statuses are frozen, and the step counts as unconverged.
    pub trials: u32,
}

impl Tolerance {
    pub(super) const EXACT: Self = Self { flow_share: 1e-6, flow_m3_s: f64::INFINITY, head_m: 1e-4, trials: 200 };
    pub(super) const ROUGH: Self = Self { flow_share: 1e-4, flow_m3_s: f64::INFINITY, head_m: 1e-2, trials: 40 };
}

/// Trials with frozen statuses, to leave a balanced state behind when statuses will not settle.
const EXTRA_TRIALS: u32 = 20;
/// Up to this trial, every second one reviews statuses without waiting for convergence.
const EAGER_TRIALS: u32 = 10;
/// After this many trials on one set of statuses, corrections are shortened, which breaks cycles on kinked curves.
const UNDAMPED_TRIALS: u32 = 12;
/// A correction this large, as when a part is cut off, leaves rounding errors that take another trial to remove.
const LEAP_M: f64 = 1e3;

/// Misfits and flows under this are rounding.
const NEGLIGIBLE_M3_S: f64 = 1e-9;

/// How one lane's solve stands.
#[derive(Clone, Copy, Default)]
struct Progress {
    busy: bool,
    /// The trial at which a status last changed.
    changed_at: u32,
    /// What the last correction left out of the mass balance.
    imbalance_m3_s: f64,
    /// Whether another trial is needed whatever the misfits say.
    unsettled: bool,
}

/// Sums and extremes over links and outlets, for each lane.
struct Fit<const L: usize> {
    misfit_m3_s: Lanes<L>,
    flow_m3_s: Lanes<L>,
    /// The most by which a misfit exceeds what the head tolerance allows it.
    excess_m3_s: Lanes<L>,
}

impl<const L: usize> Solver<L> {
    /// Iterates until every lane that is due has converged or given up.
    pub(super) fn balance(&mut self) {
        let mut lanes = [Progress::default(); L];
        for ((progress, run), setup) in lanes.iter_mut().zip(&mut self.runs).zip(&mut self.setups) {
            if run.phase == Phase::Due {
                progress.busy = std::mem::take(&mut setup.is_changed) || !run.converged;
                (run.phase, run.trials) = (Phase::Solved, 0);
            }
        }
        if lanes.iter().all(|lane| !lane.busy) {
            return;
        }
        let stale = std::mem::replace(&mut self.stale, Stale::Devices);
        self.linearise(stale, &lanes);
        let mut trial = 0;
        while lanes.iter().any(|lane| lane.busy) {
            trial += 1;
            self.correct(&mut lanes, trial);
            for (lane, progress) in lanes.iter_mut().enumerate().filter(|(_, progress)| progress.busy) {
                self.runs[lane].cold_trials = self.runs[lane].cold_trials.saturating_sub(1);
                // A valve that keeps flipping is left alone for a while. Not for good: its state may have no solution.
                let reviews = trial <= 2 * EAGER_TRIALS || trial.is_multiple_of(2 * EAGER_TRIALS);
                if reviews && trial <= self.setups[lane].tolerance.trials && self.review_pressure_valves(lane) {
                    (progress.unsettled, progress.changed_at) = (true, trial);
                }
            }
            self.linearise(Stale::All, &lanes);
            let fit = self.fit();
            let mut changed = false;
            for (lane, progress) in lanes.iter_mut().enumerate().filter(|(_, progress)| progress.busy) {
                changed |= self.judge(lane, progress, &fit, trial);
            }
            if changed {
                self.linearise(Stale::Devices, &lanes);
            }
        }
    }

    /// Ends the lane's solve if it is done, and says whether a status changed.
    fn judge(&mut self, lane: usize, progress: &mut Progress, fit: &Fit<L>, trial: u32) -> bool {
        let tolerance = self.setups[lane].tolerance;
        let error_m3_s = fit.misfit_m3_s.0[lane] + progress.imbalance_m3_s;
        let allowed_m3_s = (tolerance.flow_share * fit.flow_m3_s.0[lane]).min(tolerance.flow_m3_s);
        self.runs[lane].allowed_m3_s = allowed_m3_s;
        let fits = error_m3_s <= allowed_m3_s + NEGLIGIBLE_M3_S && fit.excess_m3_s.0[lane] <= NEGLIGIBLE_M3_S;
        let (converged, frozen) = (fits && !progress.unsettled, trial > tolerance.trials);
        let changed = if frozen {
            false
        } else if converged {
            self.review_pressure_valves(lane) | self.review_links(lane) | self.review_pressure_controls(lane)
        } else {
            trial <= EAGER_TRIALS
                && (trial - progress.changed_at) >= 2
                && trial.is_multiple_of(2)
                && self.review_links(lane)
        };
        if changed {
            progress.changed_at = trial;
        } else if converged || trial >= tolerance.trials + EXTRA_TRIALS || !error_m3_s.is_finite() {
            progress.busy = false;
            let run = &mut self.runs[lane];
            (run.converged, run.trials) = (converged && !frozen, trial);
            if !error_m3_s.is_finite() {
                self.guess(lane);
            }
        }
        changed
    }

    /// Sets the conductance and misfit of all that is `stale`.
    fn linearise(&mut self, stale: Stale, lanes: &[Progress; L]) {
        let (network, layout) = (&*self.network, &self.network.layout);
        let pipes = match stale {
            Stale::Devices => [0..0, layout.first_device..layout.first_pump],
            Stale::Chains => [0..layout.chains(), layout.first_device..layout.first_pump],
            Stale::All => [0..layout.first_pump, 0..0],
        };
        let cold = Lanes(std::array::from_fn(|at| f64::from(u8::from(self.runs[at % L].cold_trials > 0))));
        let guessed = || (0..L).filter(|&lane| stale > Stale::Devices && self.runs[lane].cold_trials == COLD_TRIALS);
        vectorised!(self.arch, {
            if stale > Stale::Devices {
                self.links.follow_chains(layout, &self.loads_m3_s);
                guessed().for_each(|lane| self.links.guess_chains(network, lane));
                self.links.set_branch_slopes(layout, &self.friction, 0..layout.chain_nodes());
            }
            for pipes in pipes {
                self.links.linearise(layout, &self.friction, pipes, cold);
            }
            if stale == Stale::All {
                self.outlets.linearise(&self.heads_m);
            }
            for (pump, law) in network.pumps.iter().enumerate() {
                let (link, links) = (layout.first_pump + pump, &mut self.links);
                let Some(curve) = device_laws::DomedCurve::of(law) else { continue };
                let (mut speed, mut strength, mut runs) = (Lanes::splat(1.0), Lanes::splat(1.0), false);
                for (lane, (run, setup)) in self.runs.iter().zip(&self.setups).enumerate() {
                    let device = run.devices[link - layout.first_device];
                    if !device.status.is_shut() {
                        (speed.0[lane], strength.0[lane], runs) = (device.speed(), setup.pump_strengths[pump], true);
                    }
                }
                if runs {
                    (links.conductance[link], links.misfit_m3_s[link]) =
                        curve.linearise(speed, strength, links.flow_m3_s[link], links.drop_m[link]);
                }
            }
        });
        let links = &mut self.links;
        guessed().for_each(|lane| links.balance_guesses(layout, &self.loads_m3_s, lane));
        for lane in (0..L).filter(|&lane| lanes[lane].busy) {
            for (link, &device) in layout.devices().zip(&self.runs[lane].devices) {
                if link < layout.first_pump && !device.status.is_shut() {
                    continue;
                }
                let at = Working { flow_m3_s: links.flow_m3_s[link].0[lane], drop_m: links.drop_m[link].0[lane] };
                (links.conductance[link].0[lane], links.misfit_m3_s[link].0[lane]) = if device.status.is_shut() {
                    at.closed()
                } else if let Some(valve) = link.checked_sub(layout.first_valve) {
                    device_laws::valve(&network.valves[valve], device, at)
                } else {
                    let pump = link - layout.first_pump;
                    let (law, strength) = (&network.pumps[pump], self.setups[lane].pump_strengths[pump]);
                    if device_laws::DomedCurve::of(law).is_some() {
                        continue;
                    }
                    device_laws::pump(law, device.speed(), strength, at)
                };
            }
        }
    }

    /// Solves the linear system and moves the busy lanes' heads and flows.
    fn correct(&mut self, lanes: &mut [Progress; L], trial: u32) {
        let stride = Lanes(lanes.map(|lane| match trial - lane.changed_at {
            _ if !lane.busy => 0.0,
            ..=UNDAMPED_TRIALS => 1.0,
            _ => 0.6,
        }));
        self.factorise(lanes.map(|lane| lane.busy));
        self.substitute();
        let imbalances_m3_s = self.settle_held_flows(lanes.map(|lane| lane.busy));
        for (lane, progress) in lanes.iter_mut().enumerate().filter(|(_, progress)| progress.busy) {
            progress.imbalance_m3_s = imbalances_m3_s[lane] + self.keep_pumps_forward(lane);
        }
        let layout = &self.network.layout;
        let leap_m = vectorised!(self.arch, {
            let (strides, mut leap_m) = (Lanes(std::array::from_fn(|at| stride.0[at % L])), Wide::ZERO);
            // Past the junctions, every correction is 0.
            let heads_m = wide_mut(&mut self.heads_m, 0, layout.junctions);
            for (head_m, correction) in heads_m.iter_mut().zip(wide_mut(&mut self.corrections, 0, layout.junctions)) {
                one_vector_at_a_time::<WIDE>();
                *correction =
                    (*correction * strides).zip(strides, |step, stride| if stride > 0.0 { step } else { 0.0 });
                *head_m += *correction;
                leap_m = correction.abs().max(leap_m);
            }
            let corrections = &self.corrections[..layout.core_nodes];
            let step = |misfit: Lanes<L>, conductance: Lanes<L>, change_m: Lanes<L>| {
                (misfit * stride + conductance * change_m)
                    .zip(stride, |step, stride| if stride > 0.0 { step } else { 0.0 })
            };
            let links = &mut self.links;
            let lines = links.conductance.iter().zip(links.misfit_m3_s.iter());
            let states = links.flow_m3_s.iter_mut().zip(links.drop_m.iter_mut());
            for ((ends, (&conductance, &misfit)), (flow, drop_m)) in layout.ends.iter().zip(lines).zip(states) {
                one_vector_at_a_time::<L>();
                let change_m = corrections[ends.from as usize] - corrections[ends.to as usize];
                *drop_m += change_m;
                *flow += step(misfit, conductance, change_m);
            }
            let lines = self.outlets.conductance.iter().zip(self.outlets.misfit_m3_s.iter());
            for ((&node, (&conductance, &misfit)), flow) in
                self.outlets.nodes.iter().zip(lines).zip(self.outlets.flow_m3_s.iter_mut())
            {
                *flow += step(misfit, conductance, corrections[node as usize]);
            }
            leap_m.fold::<L>(larger)
        });
        for (lane, progress) in lanes.iter_mut().enumerate().filter(|(_, progress)| progress.busy) {
            progress.unsettled = leap_m.0[lane] > LEAP_M;
            if progress.unsettled {
                self.derive_drops(lane);
            }
        }
    }

    /// Assembles the matrix and the junctions' net inflows, and eliminates.
    pub(super) fn factorise(&mut self, busy: [bool; L]) {
        let (network, layout) = (&*self.network, &self.network.layout);
        let grounds = &network.elimination.starts[..];
        let ground = |node: u32| grounds[node as usize] as usize;
        let (entries, inflows) = (&mut self.matrix.entries[..], &mut self.corrections[..layout.core_nodes]);
        vectorised!(self.arch, {
            entries.fill(Lanes::ZERO);
            for (inflow, &demand) in inflows.iter_mut().zip(self.loads_m3_s.iter()) {
                one_vector_at_a_time::<L>();
                *inflow = -demand;
            }
            let lines = self.links.conductance.iter().zip(self.links.misfit_m3_s.iter());
            for ((ends, (&conductance, &misfit)), &flow) in
                layout.ends.iter().zip(lines).zip(self.links.flow_m3_s.iter())
            {
                entries[ends.entry as usize] += conductance;
                inflows[ends.from as usize] -= flow + misfit;
                inflows[ends.to as usize] += flow + misfit;
            }
            let lines = self.outlets.conductance.iter().zip(self.outlets.misfit_m3_s.iter());
            for ((&node, (&conductance, &misfit)), &flow) in
                self.outlets.nodes.iter().zip(lines).zip(self.outlets.flow_m3_s.iter())
            {
                entries[grounds[node as usize] as usize] += conductance;
                inflows[node as usize] -= flow + misfit;
            }
        });
        for &node in &layout.unanchored {
            entries[ground(node)] += Lanes::splat(1.0);
        }
        for lane in (0..L).filter(|&lane| busy[lane]) {
            for hold in holds(network, &self.runs[lane].devices) {
                entries[ground(hold.node)].0[lane] += STIFF_CONDUCTANCE;
                let gap_m = hold.head_m - self.heads_m[hold.node as usize].0[lane];
                inflows[hold.node as usize].0[lane] += STIFF_CONDUCTANCE * gap_m;
            }
        }
        vectorised!(self.arch, self.matrix.eliminate(&network.elimination, &mut self.corrections));
    }

    /// Turns the carried inflows into corrections.
    pub(super) fn substitute(&mut self) {
        let (network, layout) = (&*self.network, &self.network.layout);
        vectorised!(self.arch, self.matrix.substitute(&network.elimination, &mut self.corrections, |a, b| a * b));
        self.corrections[layout.junctions..layout.core_nodes].fill(Lanes::ZERO);
    }

    /// Changes the misfits of pumps whose next flow is not the linear one, and returns the imbalance that results.
    fn keep_pumps_forward(&mut self, lane: usize) -> f64 {
        let (network, layout, links) = (&*self.network, &self.network.layout, &mut self.links);
        let correction_m = |node: u32| self.corrections[node as usize].0[lane];
        let mut imbalance_m3_s = 0.0;
        // A constant-power law has a second, false root at a negative flow.
        let pumps = (layout.first_pump..).zip(&network.pumps);
        for (link, _) in pumps.filter(|(_, law)| matches!(law.head, HeadLaw::ConstantPower { .. })) {
            let change_m = correction_m(layout.ends[link].from) - correction_m(layout.ends[link].to);
            let (flow, misfit) = (links.flow_m3_s[link].0[lane], &mut links.misfit_m3_s[link].0[lane]);
            let next = flow + *misfit + links.conductance[link].0[lane] * change_m;
            if next < 0.0 && !self.runs[lane].devices[link - layout.first_device].status.is_shut() {
                *misfit += flow / 2.0 - next;
                imbalance_m3_s += flow / 2.0 - next;
            }
        }
        imbalance_m3_s
    }

    fn fit(&self) -> Fit<L> {
        let allowed_m: Lanes<WIDE> = Lanes(std::array::from_fn(|at| self.setups[at % L].tolerance.head_m));
        let (links, outlets) = (&self.links, &self.outlets);
        let groups = [
            (self.network.layout.core_links, [&links.flow_m3_s, &links.conductance, &links.misfit_m3_s]),
            (self.network.outlets.len(), [&outlets.flow_m3_s, &outlets.conductance, &outlets.misfit_m3_s]),
        ];
        vectorised!(self.arch, {
            let mut fit = Fit { misfit_m3_s: Lanes::ZERO, flow_m3_s: Lanes::ZERO, excess_m3_s: Lanes::ZERO };
            let (mut misfit_sum, mut flow_sum, mut excess) = (Lanes::ZERO, Lanes::ZERO, Lanes::ZERO);
            for (count, fields) in groups {
                let whole = count - count % (WIDE / L);
                let [flows, conductances, misfits] = fields.map(|field| wide(field, 0, whole));
                for ((&flow, &conductance), &misfit) in flows.iter().zip(conductances).zip(misfits) {
                    one_vector_at_a_time::<WIDE>();
                    misfit_sum += misfit.abs();
                    flow_sum += flow.abs();
                    excess = (misfit.abs() - conductance * allowed_m).max(excess);
                }
                for at in whole..count {
                    let [flow, conductance, misfit] = fields.map(|field| field[at]);
                    fit.misfit_m3_s += misfit.abs();
                    fit.flow_m3_s += flow.abs();
                    fit.excess_m3_s = (misfit.abs() - conductance * allowed_m.fold(larger)).max(fit.excess_m3_s);
                }
            }
            Fit {
                misfit_m3_s: fit.misfit_m3_s + misfit_sum.fold(|a, b| a + b),
                flow_m3_s: fit.flow_m3_s + flow_sum.fold(|a, b| a + b),
                excess_m3_s: fit.excess_m3_s.max(excess.fold(larger)),
            }
        })
    }
}

impl<const L: usize> Links<L> {
    /// Sets the conductance and misfit of these pipes, and may overwrite those just after them.
    #[inline(always)]
    fn linearise(&mut self, layout: &Layout, friction: &Friction<L>, pipes: Range<usize>, cold: Wide) {
        if pipes.is_empty() {
            return;
        }
        let slopes = [&mut self.conductance, &mut self.misfit_m3_s].map(|own| wide_mut(own, pipes.start, pipes.len()));
        friction.set_slopes(&self.flow_m3_s, pipes.start, slopes);
        let first = if pipes.start == 0 { self.linearise_chains(layout, cold) } else { pipes.start };
        let count = pipes.end.saturating_sub(first);
        let states = wide(&self.flow_m3_s, first, count).iter().zip(wide(&self.drop_m, first, count));
        let lines = wide_mut(&mut self.conductance, first, count).iter_mut();
        for ((&flow, &drop_m), (conductance, misfit)) in
            states.zip(lines.zip(wide_mut(&mut self.misfit_m3_s, first, count)))
        {
            one_vector_at_a_time::<WIDE>();
            (*conductance, *misfit) = Slopes { chord: *conductance, tangent: *misfit }.linearise(flow, drop_m, cold);
        }
    }
}
