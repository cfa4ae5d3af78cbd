//! A timetable in, and its bill and slacks out, by full simulation.

mod account;
mod battery;
mod constraint_state;
mod metering;
mod quality;
mod replay;
mod totals;

use std::ops::ControlFlow;
use std::sync::Arc;

use qanat_hydraulics::{LANES, Network, PressureFloors, Scenario, Solver};

pub(crate) use self::account::Account;
pub(crate) use self::battery::Dispatch;
pub(crate) use self::constraint_state::{AMPLE_SLACK, ConstraintState};
pub(crate) use self::metering::Reading;
pub(crate) use self::quality::{QualityReadings, QualityRun};
pub(crate) use self::replay::{Replay, Step};
pub(crate) use self::totals::{Sample, Totals};
use crate::schedule::problem::Problem;

/// A solver that measures the problem's bill and constraints at each step.
pub(crate) struct Evaluator<'a, const L: usize> {
    problem: &'a Problem,
    /// For each pressure zone: its floors, and each lane's margin over them.
    floors: Vec<PressureFloors>,
    zone_margins_m: Vec<[f64; L]>,
    pub solver: Solver<L>,
    pub sample: Sample,
    /// What it has done so far, in the unit of [`Network::trial_work`].
    pub work: f64,
    trial_work: f64,
}

impl<'a, const L: usize> Evaluator<'a, L> {
    /// `network` is the planned one, or the one with the file's own controls.
    pub(crate) fn new(problem: &'a Problem, network: &Arc<Network>) -> Self {
        let floors =
            problem.zone_floors_m.iter().map(|zone| PressureFloors::new(network, zone.iter().copied())).collect();
        // A lane among several takes about a third of the time of one alone.
        let trial_work = network.trial_work() as f64 / if L > 1 { 3.0 } else { 1.0 };
        let (solver, sample) = (Solver::new(network.clone()), Sample::default());
        Self { problem, floors, zone_margins_m: Vec::new(), solver, sample, work: 0.0, trial_work }
    }

    fn solve_lanes(&mut self) {
        self.solver.solve();
        self.zone_margins_m.clear();
        self.zone_margins_m.extend(self.floors.iter().map(|floors| self.solver.pressure_margins_m(floors)));
    }

    fn take_sample(&mut self, lane: usize) {
        let state = self.solver.state(lane);
        // What comes before and after the trials takes as long as one more.
        self.work += f64::from(state.trials() + 1) * self.trial_work;
        self.sample.take(self.problem, &state, &self.zone_margins_m, lane);
    }

    /// Enters the sampled step of a lane in its totals, and says whether there is another.
    fn advance(&mut self, lane: usize, totals: &mut Totals) -> bool {
        let (time_s, step_s) = (self.solver.state(lane).time_s(), self.solver.advance(lane));
        totals.enter(self.problem, &(time_s..time_s + step_s.unwrap_or(0)), &self.sample);
        step_s.is_some()
    }
}

impl Evaluator<'_, 1> {
    /// Solves the present step, and samples it.
    pub(crate) fn solve(&mut self) {
        self.solve_lanes();
        self.take_sample(0);
    }

    /// Runs one day, and shows `visit` each solved step. `None` if it breaks off.
    pub(crate) fn run(
        &mut self,
        scenario: &Scenario,
        mut visit: impl FnMut(&Self) -> ControlFlow<()>,
    ) -> Option<Totals> {
        let mut totals = Totals::default();
        totals.open(self.problem);
        self.solver.start(0, scenario);
        loop {
            self.solve();
            visit(self).continue_value()?;
            if !self.advance(0, &mut totals) {
                return Some(totals);
            }
        }
    }
}

impl Evaluator<'_, LANES> {
    /// Runs `scenario` for each of `draws`, with one in each lane, and returns their slacks in any order.
    /// It breaks off, with `None`, when `is_halted` says so.
    pub(crate) fn run_draws(
        &mut self,
        mut scenario: Scenario,
        seed: u64,
        draws: impl IntoIterator<Item = u32>,
        is_halted: impl Fn() -> bool,
    ) -> Option<Vec<f64>> {
        let (problem, mut draws, mut slacks) = (self.problem, draws.into_iter(), Vec::new());
        let (mut all_totals, mut is_busy): ([Totals; LANES], _) = (Default::default(), [false; LANES]);
        loop {
            for (lane, is_busy) in is_busy.iter_mut().enumerate().filter(|(_, is_busy)| !**is_busy) {
                let Some(number) = draws.next() else { break };
                if is_halted() {
                    return None;
                }
                problem.sampler.as_ref()?.draw(seed, number, &mut scenario);
                self.solver.start(lane, &scenario);
                all_totals[lane].open(problem);
                *is_busy = true;
            }
            if !is_busy.contains(&true) {
                return Some(slacks);
            }
            self.solve_lanes();
            for (lane, is_busy) in is_busy.iter_mut().enumerate().filter(|(_, is_busy)| **is_busy) {
                self.take_sample(lane);
                *is_busy = self.advance(lane, &mut all_totals[lane]);
                slacks.extend((!*is_busy).then(|| all_totals[lane].slack_in_a_draw(problem)));
            }
        }
    }
}
