//! One real solve of the network, at a moment of a candidate's day with some controls and levels changed.

use qanat_hydraulics::Scenario;
use qanat_hydraulics::model::Action;

use super::Context;
use super::candidate::{Candidate, Simulator};
use super::sensitivity::Subproblem;
use crate::schedule::problem::{Criterion, Setting};

/// The demand that a day is estimated under: 0 for the mean, and then each of the training's extremes.
pub(super) type DemandCase = usize;

/// Where a surrogate stands.
#[derive(Clone, Copy)]
pub(super) struct OperatingPoint<'a> {
    pub period: usize,
    pub demand_case: DemandCase,
    /// For the subproblem's controls and tanks.
    pub settings: &'a [Setting],
    pub levels_m: &'a [f64],
    /// Packs the settings.
    pub combination: u64,
}

/// Controls and tanks outside the subproblem stand as they do in the candidate's day.
pub(super) struct PointSolver<'a, 'r> {
    pub context: &'a Context<'a>,
    pub subproblem: &'r Subproblem,
    pub candidate: &'r Candidate,
    pub simulator: &'r mut Simulator<'a>,
}

impl PointSolver<'_, '_> {
    pub(super) fn go_to(&mut self, point: &OperatingPoint) {
        let (problem, solver) = (self.context.problem, &mut self.simulator.evaluator.solver);
        let mut scenario = Scenario::new(&problem.network);
        scenario.rough = true;
        if let Some((training, extreme)) = self.context.training.as_ref().zip(point.demand_case.checked_sub(1)) {
            scenario.demand_factors.clone_from(&training.extremes[extreme]);
        }
        solver.resume(0, &self.candidate.snapshots[point.period], &scenario);
        for (&control, &setting) in self.subproblem.controls.iter().zip(point.settings) {
            let control = &problem.controls[control];
            solver.act(0, Action { link: control.link, command: control.command(setting) });
        }
    }

    /// Each tank's rise, each load, and each constraint's signal.
    pub(super) fn measure(&mut self, levels_m: &[f64]) -> Vec<f64> {
        let (context, evaluator) = (self.context, &mut self.simulator.evaluator);
        let tanks = || self.subproblem.tanks.iter().map(|&tank| &context.tanks[tank]).zip(levels_m);
        tanks().for_each(|(tank, &level_m)| evaluator.solver.set_level(0, tank.node, level_m));
        evaluator.solve();
        let (state, sample) = (evaluator.solver.state(0), &evaluator.sample);
        let rises = tanks().map(|(tank, &level_m)| state.outflow_m3_s(tank.node) / tank.area_m2(level_m));
        let signals = context.problem.constraints.iter().zip(&sample.signals).map(|(constraint, &signal)| {
            let deepest = constraint.bound + constraint.side * context.tuning.deepest_slack * constraint.unit;
            let is_too_deep = constraint.criterion == Criterion::Always && constraint.side * (signal - deepest) < 0.0;
            if is_too_deep { deepest } else { signal }
        });
        rises.chain(sample.loads.iter().copied()).chain(signals).collect()
    }
}
