//! A solver with the problem's instruments on it.

use std::ops::ControlFlow;
use std::sync::Arc;

use qanat_hydraulics::{LANES, Network, PressureFloors, Scenario, Solver};

use super::Problem;
use super::ledger::{Ledger, Sample};

pub(super) struct Rig<'a, const L: usize> {
    problem: &'a Problem,
    floors: PressureFloors,
    pub solver: Solver<L>,
    pub sample: Sample,
}

impl<'a, const L: usize> Rig<'a, L> {
    /// `network` is the planned one, or the one with the file's own controls.
    pub(super) fn new(problem: &'a Problem, network: &Arc<Network>) -> Self {
        let floors = PressureFloors::new(network, problem.floors_m.iter().copied());
        Self { problem, floors, solver: Solver::new(network.clone()), sample: Sample::default() }
    }

    fn take_sample(&mut self, lane: usize, pressure_margin_m: f64) {
        let state = self.solver.state(lane);
        self.sample.take(self.problem, &state, pressure_margin_m);
    }

    /// Enters the sampled step of a lane in its ledger, and says whether there is another.
    fn advance(&mut self, lane: usize, ledger: &mut Ledger) -> bool {
        let (time_s, step_s) = (self.solver.state(lane).time_s(), self.solver.advance(lane));
        ledger.enter(self.problem, &(time_s..time_s + step_s.unwrap_or(0)), &self.sample);
        step_s.is_some()
    }
}

impl Rig<'_, 1> {
    /// Solves the present step, and samples it.
    pub(super) fn solve(&mut self) {
        self.solver.solve();
        self.take_sample(0, self.solver.pressure_margins_m(&self.floors)[0]);
    }

    /// Runs one day, and shows `visit` each solved step. `None` if it breaks off.
    pub(super) fn run(
        &mut self,
        scenario: &Scenario,
        mut visit: impl FnMut(&Self) -> ControlFlow<()>,
    ) -> Option<Ledger> {
        let mut ledger = Ledger::default();
        ledger.open(self.problem);
        self.solver.start(0, scenario);
        loop {
            self.solve();
            visit(self).continue_value()?;
            if !self.advance(0, &mut ledger) {
                return Some(ledger);
            }
        }
    }
}

impl Rig<'_, LANES> {
    /// Runs `scenario` for each of `draws`, with one in each lane, and returns their slacks in any order.
    /// It breaks off, with `None`, when `is_halted` says so.
    pub(super) fn run_draws(
        &mut self,
        mut scenario: Scenario,
        seed: u64,
        draws: impl IntoIterator<Item = u32>,
        is_halted: impl Fn() -> bool,
    ) -> Option<Vec<f64>> {
        let (problem, mut draws, mut slacks) = (self.problem, draws.into_iter(), Vec::new());
        let (mut ledgers, mut is_busy): ([Ledger; LANES], _) = (Default::default(), [false; LANES]);
        loop {
            for (lane, is_busy) in is_busy.iter_mut().enumerate().filter(|(_, is_busy)| !**is_busy) {
                let Some(number) = draws.next() else { break };
                if lane == 0 && is_halted() {
                    return None;
                }
                problem.sampler.as_ref()?.draw(seed, number, &mut scenario);
                self.solver.start(lane, &scenario);
                ledgers[lane].open(problem);
                *is_busy = true;
            }
            if !is_busy.contains(&true) {
                return Some(slacks);
            }
            self.solver.solve();
            let margins_m = self.solver.pressure_margins_m(&self.floors);
            for (lane, is_busy) in is_busy.iter_mut().enumerate().filter(|(_, is_busy)| **is_busy) {
                self.take_sample(lane, margins_m[lane]);
                *is_busy = self.advance(lane, &mut ledgers[lane]);
                slacks.extend((!*is_busy).then(|| ledgers[lane].slack_in_a_draw(problem)));
            }
        }
    }
}
