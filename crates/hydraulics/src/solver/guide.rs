//! First guesses for draws, from one run at the mean.
//!
//! From one step to the next, a draw changes much as that run does.

use std::sync::Arc;

use super::lanes::{Lanes, one_vector_at_a_time, vectorised};
use super::{Snapshot, Solver, Stale};
use crate::{Network, Scenario};

/// A run that has more numbers than this is kept only so far.
const MOST_VALUES: usize = 4_000_000;

/// Each step of the network's own run that converged, with its pattern period.
pub(crate) struct Guide(Vec<(u32, Snapshot)>);

impl Guide {
    pub(crate) fn new(network: &Arc<Network>) -> Self {
        let (mut solver, mut steps) = (Solver::<1>::new(network.clone()), Vec::new());
        solver.start(0, &Scenario::new(network));
        // A step's devices and tanks take room too.
        let values = solver.saved_sizes().iter().sum::<usize>() + 3 * network.layout.devices().len();
        for _ in 0..MOST_VALUES / (values + 7 * network.storages.len() + 20) {
            solver.solve();
            if solver.state(0).converged() {
                let mut snapshot = Snapshot::default();
                solver.save(0, &mut snapshot);
                steps.push((network.model().times.period_at(snapshot.time_s()), snapshot));
            }
            if solver.advance(0).is_none() {
                break;
            }
        }
        Self(steps)
    }

    /// Of the steps in this period that `fit`, the last up to this time, or else the first after it.
    fn nearest(&self, period: u32, time_s: u32, fits: impl Fn(&Snapshot) -> bool) -> Option<usize> {
        const MOST_TRIED: usize = 4;
        let later = self.0.partition_point(|own| own.1.time_s() <= time_s);
        let tried = (0..later).rev().take(MOST_TRIED).chain((later..self.0.len()).take(MOST_TRIED));
        tried.into_iter().find(|&at| self.0[at].0 == period && fits(&self.0[at].1))
    }
}

impl<const L: usize> Solver<L> {
    /// As [`Self::solve`]. The answers differ only within the tolerance.
    pub(crate) fn solve_with(&mut self, guide: &Guide) {
        crate::interrupt::check();
        let due = self.prepare();
        let mut moves = [None; L];
        for lane in (0..L).filter(|&lane| due[lane]) {
            moves[lane] = self.next_guide_step(lane, guide).map(|to| (self.setups[lane].guide_step, to));
        }
        while let Some((from, to)) = moves.iter().find_map(|own| *own) {
            let lanes = moves.each_mut().map(|own| own.take_if(|own| *own == (from, to)).is_some());
            for lane in (0..L).filter(|&lane| lanes[lane]) {
                self.runs[lane].devices.clone_from(&guide.0[to].1.run.devices);
                self.runs[lane].cold_trials = 0;
            }
            self.shift_guess(lanes, from.map(|from| &guide.0[from].1), &guide.0[to].1, 1.0);
        }
        self.finish(due);
        for lane in (0..L).filter(|&lane| due[lane]) {
            let (run, times) = (&self.runs[lane], &self.network.model().times);
            let is_alike = |own: &Snapshot| own.run.devices == run.devices;
            self.setups[lane].guide_step = guide.nearest(times.period_at(run.time_s), run.time_s, is_alike);
        }
    }

    /// The step that has the lane's commands, and its full and empty tanks. None if the lane's own solution is as good.
    fn next_guide_step(&self, lane: usize, guide: &Guide) -> Option<usize> {
        let (run, last) = (&self.runs[lane], self.setups[lane].guide_step);
        if last.is_none() && run.cold_trials == 0 || !self.setups[lane].is_changed {
            return None;
        }
        let tanks = self.tanks_at_ends(&run.stores);
        let fits = |own: &Snapshot| self.has_commands_of(lane, own) && self.tanks_at_ends(&own.run.stores) == tanks;
        let next = guide.nearest(self.network.model().times.period_at(run.time_s), run.time_s, fits)?;
        (last != Some(next)).then_some(next)
    }

    /// Adds this share of the change between two solutions to the lanes' own. With no `from`, they take `to` itself.
    pub(crate) fn shift_guess(&mut self, lanes: [bool; L], from: Option<&Snapshot>, to: &Snapshot, share: f64) {
        let (chosen, mut first) = (Lanes(lanes.map(|own| f64::from(u8::from(own)))), 0);
        let [nodes, links, _, outlets, _] = self.saved_sizes();
        let fields = [
            &mut self.heads_m[..nodes],
            &mut self.links.flow_m3_s[..links],
            &mut self.links.drop_m[..links],
            &mut self.outlets.flow_m3_s[..outlets],
        ];
        vectorised!(self.arch, {
            for field in fields {
                let after = &to.values[first..][..field.len()];
                let before = from.map_or(after, |own| &own.values[first..][..field.len()]);
                first += field.len();
                for (own, (&before, &after)) in field.iter_mut().zip(before.iter().zip(after)) {
                    one_vector_at_a_time::<L>();
                    let shifted = if from.is_some() { *own + share * (after - before) } else { Lanes::splat(after) };
                    *own = chosen.choose(|chosen| chosen > 0.0, shifted, *own);
                }
            }
        });
        self.setups.iter_mut().zip(lanes).for_each(|(setup, is_shifted)| setup.is_changed |= is_shifted);
        self.stale = Stale::All;
    }
}
