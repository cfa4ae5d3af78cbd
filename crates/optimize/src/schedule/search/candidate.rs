//! The exact and the coarse evaluation of a timetable, by full simulation.

use std::ops::ControlFlow;

use qanat_hydraulics::{LANES, Scenario, Snapshot};

use super::Context;
use super::outcome::Outcome;
use crate::schedule::evaluate::Evaluator;
use crate::schedule::problem::{FINE_STEP_S, Timetable};

/// One simulated day.
#[derive(Clone, Debug)]
pub(super) struct Day {
    pub outcome: Outcome,
    /// The part of its cost that is demand charges.
    pub demand_cost: f64,
    /// Each tank's level at the start of each period, and at the end.
    pub levels_m: Vec<Vec<f64>>,
}

/// A timetable, and what it really does.
#[derive(Clone, Debug)]
pub(super) struct Candidate {
    pub timetable: Timetable,
    /// The worse of the two days in each respect, with the slack in the training draws.
    pub outcome: Outcome,
    /// At the file's step, and at the fine one.
    pub days: [Day; 2],
    /// The solver in the middle of each period.
    pub snapshots: Vec<Snapshot>,
    /// False if the fine day was only inferred.
    pub is_exact: bool,
}

pub(super) struct Simulator<'a> {
    context: &'a Context<'a>,
    pub evaluator: Evaluator<'a, 1>,
    draws: Option<Evaluator<'a, LANES>>,
}

impl<'a> Simulator<'a> {
    pub(super) fn new(context: &'a Context<'a>) -> Self {
        let (problem, network) = (context.problem, &context.problem.network);
        Self {
            context,
            evaluator: Evaluator::new(problem, network),
            draws: context.training.as_ref().map(|_| Evaluator::new(problem, network)),
        }
    }

    /// `None` if the search was stopped.
    pub(super) fn evaluate_exactly(&mut self, timetable: Timetable) -> Option<Candidate> {
        let (context, mut snapshots) = (self.context, Vec::new());
        let mut scenario = context.problem.scenario(&timetable);
        let coarse = self.day(&timetable, &scenario, Some(&mut snapshots))?;
        let file_step_s = std::mem::replace(&mut scenario.hydraulic_step_s, FINE_STEP_S);
        let fine = self.day(&timetable, &scenario, None)?;
        let mut outcome = coarse.outcome.clone().worsened(&fine.outcome);
        if let (Some(training), Some(evaluator)) = (&context.training, &mut self.draws) {
            (scenario.hydraulic_step_s, scenario.rough) = (file_step_s, true);
            let mut slacks = evaluator
                .run_draws(scenario, training.seed, training.draws.iter().copied(), || context.clock.is_over())?;
            *outcome.slacks.last_mut()? = *slacks.select_nth_unstable_by(training.allowance, f64::total_cmp).1;
        }
        Some(Candidate { timetable, outcome, days: [coarse, fine], snapshots, is_exact: true })
    }

    /// Simulates the file's step alone, and takes the fine day to differ from it as it does for `like`.
    pub(super) fn evaluate_coarsely(&mut self, timetable: Timetable, like: &Candidate) -> Option<Candidate> {
        let mut snapshots = Vec::new();
        let coarse = self.day(&timetable, &self.context.problem.scenario(&timetable), Some(&mut snapshots))?;
        let (mut fine, [like_coarse, like_fine]) = (coarse.clone(), &like.days);
        fine.outcome.cost += like_fine.outcome.cost - like_coarse.outcome.cost;
        for ((slack, before), after) in
            fine.outcome.slacks.iter_mut().zip(&like_coarse.outcome.slacks).zip(&like_fine.outcome.slacks)
        {
            *slack += after - before;
        }
        let outcome = coarse.outcome.clone().worsened(&fine.outcome);
        Some(Candidate { timetable, outcome, days: [coarse, fine], snapshots, is_exact: false })
    }

    fn day(
        &mut self,
        timetable: &Timetable,
        scenario: &Scenario,
        mut snapshots: Option<&mut Vec<Snapshot>>,
    ) -> Option<Day> {
        let Context { problem, period_s, .. } = *self.context;
        let (horizon_s, periods) = (problem.options.horizon_s, self.context.periods());
        let (mut levels_m, mut before) = (Vec::new(), (0, vec![0.0; self.context.tanks.len()]));
        let mut steps = 0u32;
        let totals = self.evaluator.run(scenario, |evaluator| {
            let (state, time_s) = (evaluator.solver.state(0), evaluator.solver.state(0).time_s());
            let now_m = || self.context.tanks.iter().map(|tank| state.pressure_m(tank.node));
            while let mark_s = (levels_m.len() as u32 * period_s).min(horizon_s)
                && mark_s <= time_s
                && levels_m.len() <= periods
            {
                let early = f64::from(time_s - mark_s) / f64::from((time_s - before.0).max(1));
                levels_m.push(now_m().zip(&before.1).map(|(now_m, then_m)| now_m + (then_m - now_m) * early).collect());
            }
            before.0 = time_s;
            before.1.iter_mut().zip(now_m()).for_each(|(then_m, now_m)| *then_m = now_m);
            // Each step overwrites the snapshot of the first period whose middle it does not pass.
            let period = ((time_s + period_s / 2).saturating_sub(1) / period_s) as usize;
            if let Some(snapshots) = snapshots.as_mut().filter(|_| time_s < horizon_s && period < periods) {
                snapshots.resize(period + 1, snapshots.last().cloned().unwrap_or_default());
                evaluator.solver.save(0, &mut snapshots[period]);
            }
            steps += 1;
            if steps.is_multiple_of(256) && self.context.clock.is_over() {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        })?;
        if let Some(snapshots) = snapshots {
            snapshots.resize(periods, snapshots.last()?.clone());
        }
        let demand_cost = totals.account.demand_cost(&problem.bill);
        Some(Day { outcome: Outcome::of(self.context, timetable, &totals), demand_cost, levels_m })
    }
}
