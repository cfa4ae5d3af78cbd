//! The exact and the coarse evaluation of a timetable, by full simulation.

use std::ops::ControlFlow;

use qanat_hydraulics::{LANES, Scenario, Snapshot};

use super::Context;
use super::outcome::Outcome;
use crate::schedule::evaluate::{Evaluator, QualityReadings};
use crate::schedule::problem::{FINE_STEP_S, Timetable};

const STEPS_PER_CLOCK_CHECK: u32 = 64;

/// One simulated day.
#[derive(Clone, Debug)]
pub(super) struct Day {
    pub outcome: Outcome,
    /// The part of its cost that is demand charges.
    pub demand_cost: f64,
    /// Each tank's level at the start of each period, and at the end.
    pub levels_m: Vec<Vec<f64>>,
    /// In each period and at the end, the least margin of each constraint on a pressure. Any other's is infinite.
    pub margins: Vec<Vec<f64>>,
    /// When each constraint had least slack.
    pub worst_s: Vec<u32>,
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
    pub quality: QualityReadings,
    /// False if a rough day at a longer step stands in for the fine one.
    pub is_exact: bool,
}

pub(super) struct Simulator<'a> {
    context: &'a Context<'a>,
    pub evaluator: Evaluator<'a, 1>,
    draws: Option<Evaluator<'a, LANES>>,
    /// Of the cheapest timetable that has held in the final check's own simulation too.
    confirmed_cost: f64,
}

impl<'a> Simulator<'a> {
    pub(super) fn new(context: &'a Context<'a>) -> Self {
        let (problem, network) = (context.problem, &context.problem.network);
        let draws = context.training.as_ref().map(|_| Evaluator::new(problem, network));
        Self { context, evaluator: Evaluator::new(problem, network), draws, confirmed_cost: f64::INFINITY }
    }

    /// All that has been done with it.
    pub(super) fn work(&self) -> f64 {
        self.evaluator.work + self.draws.as_ref().map_or(0.0, |draws| draws.work)
    }

    /// `None` if the search was stopped.
    pub(super) fn evaluate_exactly(&mut self, timetable: Timetable) -> Option<Candidate> {
        let (context, mut snapshots) = (self.context, Vec::new());
        let mut scenario = context.problem.scenario(&timetable);
        let mut coarse = self.day(&timetable, &scenario, Some(&mut snapshots))?;
        let file_step_s = std::mem::replace(&mut scenario.hydraulic_step_s, FINE_STEP_S);
        // Plans run tanks to their limits, so they allow for the water that EPANET will lose when it replays them.
        scenario.fills_as_epanet = true;
        let mut fine = self.day(&timetable, &scenario, None)?;
        scenario.fills_as_epanet = false;
        let mut outcome = coarse.outcome.clone().worsened(&fine.outcome);
        let quality = self.quality(&scenario, &mut outcome)?;
        // The final check loses none. A tank then fills at other moments, which can break a limit that held here.
        let is_best = outcome.holds() && outcome.cost < self.confirmed_cost;
        if is_best && !context.is_large {
            let balanced = self.day(&timetable, &scenario, None)?;
            if !balanced.outcome.holds() {
                (outcome, fine) = (outcome.worsened(&balanced.outcome), balanced);
            }
        }
        // At the file's step EPANET loses far more, if at all.
        if is_best {
            let mut losing = scenario.clone();
            (losing.hydraulic_step_s, losing.fills_as_epanet) = (file_step_s, true);
            let lost = self.day(&timetable, &losing, None)?;
            if !lost.outcome.holds() {
                (outcome, coarse) = (outcome.worsened(&lost.outcome), lost);
            }
        }
        if let (Some(training), Some(evaluator)) = (&context.training, &mut self.draws) {
            (scenario.hydraulic_step_s, scenario.rough) = (file_step_s, true);
            let mut slacks = evaluator
                .run_draws(scenario, training.seed, training.draws.iter().copied(), || context.clock.is_over())?;
            *outcome.slacks.last_mut()? = *slacks.select_nth_unstable_by(training.allowance, f64::total_cmp).1;
        }
        if outcome.holds() {
            self.confirmed_cost = self.confirmed_cost.min(outcome.cost);
        }
        Some(Candidate { timetable, outcome, days: [coarse, fine], snapshots, quality, is_exact: true })
    }

    /// As [`Self::evaluate_exactly`], with a longer step for the fine one, and without any draws.
    pub(super) fn evaluate_coarsely(&mut self, timetable: Timetable) -> Option<Candidate> {
        let (mut scenario, mut snapshots) = (self.context.problem.scenario(&timetable), Vec::new());
        scenario.rough = true;
        let coarse = self.day(&timetable, &scenario, Some(&mut snapshots))?;
        scenario.hydraulic_step_s = self.context.tuning.proxy_step_s;
        let fine = self.day(&timetable, &scenario, None)?;
        let mut outcome = coarse.outcome.clone().worsened(&fine.outcome);
        let quality = self.quality(&scenario, &mut outcome)?;
        Some(Candidate { timetable, outcome, days: [coarse, fine], snapshots, quality, is_exact: false })
    }

    /// Also enters the slacks of those limits.
    fn quality(&mut self, scenario: &Scenario, outcome: &mut Outcome) -> Option<QualityReadings> {
        let Context { problem, tuning, clock, .. } = *self.context;
        let readings = QualityReadings::new(problem, &problem.network, scenario, 0, &|| clock.is_over())?;
        for (place, mut state) in readings.states(problem) {
            state.margin -= tuning.quality_backoff * problem.constraints[place].bound;
            outcome.slacks[place] = problem.constraints[place].slack(&state);
        }
        self.evaluator.work += readings.work;
        Some(readings)
    }

    pub(super) fn outcome_at_file_step(&mut self, timetable: &Timetable) -> Option<Outcome> {
        Some(self.day(timetable, &self.context.problem.scenario(timetable), None)?.outcome)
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
        let pressures: Vec<_> = problem.constraints.iter().enumerate().filter(|own| own.1.is_on_pressure()).collect();
        let (mut margins, mut steps) = (vec![vec![f64::INFINITY; problem.constraints.len()]; periods + 1], 0u32);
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
            let least = &mut margins[if time_s < horizon_s { (time_s / period_s) as usize } else { periods }];
            for &(at, own) in &pressures {
                least[at] = least[at].min(own.side * (evaluator.sample.signals[at] - own.bound));
            }
            // Each step overwrites the snapshot of the first period whose middle it does not pass.
            let period = ((time_s + period_s / 2).saturating_sub(1) / period_s) as usize;
            if let Some(snapshots) = snapshots.as_mut().filter(|_| time_s < horizon_s && period < periods) {
                snapshots.resize(period + 1, snapshots.last().cloned().unwrap_or_default());
                evaluator.solver.save(0, &mut snapshots[period]);
            }
            steps += 1;
            if steps.is_multiple_of(STEPS_PER_CLOCK_CHECK) && self.context.clock.is_over() {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        })?;
        if let Some(snapshots) = snapshots {
            snapshots.resize(periods, snapshots.last()?.clone());
        }
        let demand_cost = totals.account.demand_cost(&problem.bill);
        let worst_s = totals.states.iter().map(|state| state.time_s).collect();
        Some(Day { outcome: Outcome::of(self.context, timetable, &totals), demand_cost, levels_m, margins, worst_s })
    }
}
