//! A day worked out from the linearisations, hundreds of times as fast as by simulation.
//!
//! It is corrected so that it gives a candidate's true outcome, and so is good near that timetable. A move is worked out
//! only from the first period that it changes, and only while it may still be accepted.

use std::ops::Range;

use super::Context;
use super::cache::Cache;
use super::candidate::{Candidate, Day, Simulator};
use super::mixing::Mixing;
use super::outcome::Outcome;
use super::pass::{Checkpoint, Corrections, Pass, Switches};
use super::point_solver::{DemandCase, PointSolver};
use super::sensitivity::{MAX_TANKS, Subproblem};
use crate::schedule::evaluate::{AMPLE_SLACK, Account, ConstraintState};
use crate::schedule::problem::{BreachKind, Criterion, FINE_STEP_S, Setting, Timetable, overlap};

/// Further than any tank could sink in a horizon.
const DEPTH_UNDER_FLOOR_M: f64 = 100.0;
/// Keeps a limit that the simulation just meets from seeming broken by rounding.
const ROUNDING_SLACK: f64 = 2e-12;

/// A pass, and the days that it has worked out.
struct Days {
    pass: Pass,
    /// What is added to its outcome.
    offsets: Outcome,
    /// Before each period and after the last: for the timetable that was last accepted, and for the one being tried.
    present: Vec<Checkpoint>,
    trial: Vec<Checkpoint>,
}

/// What a trial must be under in order to be accepted.
pub(super) struct Ceiling<'a> {
    pub merit: f64,
    pub penalties: &'a [f64],
    /// What the periods that a move leaves alone might save by their other levels.
    pub estimate_error: f64,
}

pub(super) struct Surrogate<'a, 'r> {
    point_solver: PointSolver<'a, 'r>,
    cache: &'r mut Cache,
    /// At the file's step, at the fine one, and in any extremes of demand.
    days: Vec<Days>,
    confidence_offset: f64,
    mixing: Option<Mixing>,
    /// For each period: whether the trial differs from the present in it, and the least that it has been seen to cost.
    is_changed: Vec<bool>,
    least_costs: Vec<f64>,
}

impl<'a, 'r> Surrogate<'a, 'r> {
    pub(super) fn new(
        context: &'a Context<'a>,
        subproblem: &'r Subproblem,
        candidate: &'r Candidate,
        cache: &'r mut Cache,
        simulator: &'r mut Simulator<'a>,
    ) -> Self {
        let mut surrogate = Self {
            point_solver: PointSolver { context, subproblem, candidate, simulator },
            cache,
            days: Vec::new(),
            confidence_offset: 0.0,
            mixing: None,
            is_changed: vec![true; context.periods() + 1],
            least_costs: vec![f64::INFINITY; context.periods() + 1],
        };
        let file_step_s = context.problem.model().times.hydraulic_step_s;
        for (step_s, day) in [file_step_s, FINE_STEP_S].into_iter().zip(&candidate.days) {
            surrogate.add_pass(step_s, 0);
            surrogate.calibrate(&candidate.timetable, day);
        }
        if !context.problem.quality.limits.is_empty() {
            surrogate.run(1, &candidate.timetable, 0, None);
            surrogate.mixing = Mixing::new(&mut surrogate.point_solver, &surrogate.days[1].trial);
        }
        if context.training.is_some() {
            for demand_case in [1, 2] {
                surrogate.add_pass(file_step_s, demand_case);
                surrogate.days[1 + demand_case].pass.corrections = surrogate.days[0].pass.corrections.clone();
            }
            surrogate.confidence_offset = candidate.outcome.slacks[context.problem.constraints.len()]
                - surrogate.slack_at_extremes(&candidate.timetable, 0);
        }
        surrogate
    }

    /// That of its simulator, to which it adds its own.
    pub(super) fn work(&self) -> f64 {
        self.point_solver.simulator.work()
    }

    pub(super) fn add_work(&mut self, work: f64) {
        self.point_solver.simulator.evaluator.work += work;
    }

    /// For a network with one tank: what a span costs from this level, with its penalties, and the level at its end.
    ///
    /// It counts only the limits that can be judged without the past. An empty span is the horizon's end.
    pub(super) fn stage(&mut self, span: Range<u32>, settings: &[Setting], level_m: f64) -> (f64, f64) {
        let (context, Days { pass, present, trial, offsets }) = (self.point_solver.context, &mut self.days[1]);
        let (at, mut switches) = (&mut trial[0], Switches::steady(settings));
        at.copy_from(&present[0]);
        at.levels_m[0] = level_m;
        let periods = match span.is_empty() {
            true => context.periods()..context.periods() + 1,
            false => (span.start / context.period_s) as usize..span.end.div_ceil(context.period_s) as usize,
        };
        for period in periods {
            let part = (period, overlap(&context.span(period), &span));
            pass.run_part(part, at, &mut switches, (&mut self.point_solver, self.cache));
        }
        let penalty = |(&constraint, state): (&usize, &ConstraintState)| {
            let own = &context.problem.constraints[constraint];
            let counts = matches!(own.criterion, Criterion::Always | Criterion::During(_) | Criterion::At(_));
            let slack = own.slack(state) + offsets.slacks[constraint].min(0.0);
            if counts && state.margin.is_finite() { context.penalties[constraint] * (-slack).max(0.0) } else { 0.0 }
        };
        let penalties: f64 = self.cache.watched.constraints.iter().zip(&at.states).map(penalty).sum();
        (at.account.running_cost() + context.tuning.stage_penalty * penalties, at.levels_m[0])
    }

    /// Takes each tank to be this much nearer its limits than it is, so that what seems to hold mostly does.
    pub(super) fn back_off(&mut self, backoff_m: f64) {
        let PointSolver { context, candidate, .. } = self.point_solver;
        let least_m = if context.is_whole { backoff_m } else { context.tuning.least_backoff * backoff_m };
        for &constraint in self.cache.watched.levels() {
            // Two tanks may not both be able to gain that much, and one would then be given up for the other.
            let backoff_m = candidate.outcome.slacks[constraint].clamp(least_m, backoff_m);
            self.days[..2].iter_mut().for_each(|days| days.offsets.slacks[constraint] -= backoff_m);
        }
    }

    fn add_pass(&mut self, step_s: u32, demand_case: DemandCase) {
        let PointSolver { context, subproblem, .. } = self.point_solver;
        let (mut start, mut bounds_m) = (Checkpoint::default(), [(0.0, 0.0); MAX_TANKS]);
        start.account.open(&context.problem.bill);
        for (at, tank) in subproblem.tanks.iter().map(|&tank| &context.tanks[tank]).enumerate() {
            // A tank that must not empty sinks on through its floor, so that a breach has a depth that can be reduced.
            let floor_m = if tank.may_empty { tank.min_level_m } else { tank.min_level_m - DEPTH_UNDER_FLOOR_M };
            (start.levels_m[at], bounds_m[at]) = (tank.start_level_m, (floor_m, tank.max_level_m));
        }
        let (periods, constraints) = (context.periods() + 1, context.problem.constraints.len());
        let corrections = vec![Corrections { signals: vec![0.0; constraints], ..Corrections::default() }; periods];
        self.days.push(Days {
            pass: Pass { step_s, demand_case, corrections, bounds_m },
            offsets: Outcome { cost: 0.0, slacks: vec![0.0; constraints + 1] },
            present: vec![start.clone(); periods + 1],
            trial: vec![start; periods + 1],
        });
    }

    /// Corrects the last pass so that it gives `day`.
    fn calibrate(&mut self, timetable: &Timetable, day: &Day) {
        let (PointSolver { context, subproblem, .. }, pass) = (&self.point_solver, self.days.len() - 1);
        let (context, subproblem) = (*context, *subproblem);
        let Context { problem, tuning, .. } = *context;
        // Past the moment at which a tank runs dry, the true day shows little of what any other would do.
        let runs_dry = |(&constraint, &tank): (&usize, &usize)| {
            let floor_m = context.tanks[subproblem.tanks[tank]].min_level_m + tuning.floor_band_m;
            problem.constraints[constraint].kind == BreachKind::MinLevel
                && problem.constraints[constraint].bound < floor_m
                && day.outcome.slacks[constraint] < -tuning.long_dry
        };
        if self.cache.watched.levels().iter().zip(&self.cache.watched.tanks).any(runs_dry) {
            return;
        }

        let (days, mut switches) = (&mut self.days[pass], Switches::new(subproblem, timetable));
        let mut at = days.present[0].clone();
        for (period, true_margins) in day.margins.iter().enumerate() {
            at.states.clear();
            days.pass.run(period, &mut at, &mut switches, (&mut self.point_solver, self.cache));
            let corrections = &mut days.pass.corrections[period];
            for (&constraint, state) in self.cache.watched.constraints.iter().zip(&at.states) {
                let (estimated, real) = (state.margin, true_margins[constraint]);
                // The depth of a clear breach says nothing of the pressures once it is repaired.
                if (real - estimated).is_finite() && estimated.max(real) > -tuning.pressure_correction_m {
                    let correction =
                        (real - estimated).clamp(-tuning.pressure_correction_m, tuning.pressure_correction_m);
                    corrections.signals[constraint] = problem.constraints[constraint].side * correction;
                }
            }
            let Some(true_levels_m) = day.levels_m.get(period + 1) else { break };
            for (place, &tank) in subproblem.tanks.iter().enumerate() {
                let (floor_m, top_m) = days.pass.bounds_m[place];
                corrections.levels_m[place] = context.tanks[tank].correction_m(at.levels_m[place], true_levels_m[tank]);
                at.levels_m[place] = (at.levels_m[place] + corrections.levels_m[place]).max(floor_m).min(top_m);
            }
        }

        let mut estimated = Outcome::default();
        self.run(pass, timetable, 0, None);
        self.worsen(pass, Outcome::preferences(context, timetable), estimated.reset(day.outcome.slacks.len()));
        let offsets = &mut self.days[pass].offsets;
        offsets.cost = day.outcome.cost - estimated.cost;
        for (at, constraint) in problem.constraints.iter().enumerate() {
            let offset = day.outcome.slacks[at] - estimated.slacks[at] + ROUNDING_SLACK;
            // A corrected pressure is short for all of a period in which the true one is short at all.
            offsets.slacks[at] = if constraint.is_on_pressure() { offset.min(ROUNDING_SLACK) } else { offset };
        }
    }

    /// Takes `timetable` as the present, whatever it costs.
    pub(super) fn start(&mut self, timetable: &Timetable, penalties: &[f64], outcome: &mut Outcome) {
        self.accepts_from(timetable, 0, &Ceiling { merit: f64::INFINITY, penalties, estimate_error: 0.0 }, outcome);
    }

    /// Whether `next`, which differs from `present` in the `changed` controls, is under the ceiling. If so, it becomes
    /// the present, and its estimate is in `outcome`.
    pub(super) fn accepts(
        &mut self,
        [present, next]: [&Timetable; 2],
        changed: &[usize],
        ceiling: &Ceiling,
        outcome: &mut Outcome,
    ) -> bool {
        let period_s = self.point_solver.context.period_s;
        self.is_changed.fill(false);
        for span in changed.iter().flat_map(|&control| present[control].differences(&next[control])) {
            self.is_changed[(span.start / period_s) as usize..span.end.div_ceil(period_s) as usize].fill(true);
        }
        let first = self.is_changed.iter().position(|&is_changed| is_changed).unwrap_or(0);
        self.accepts_from(next, first, ceiling, outcome)
    }

    fn accepts_from(&mut self, timetable: &Timetable, first: usize, ceiling: &Ceiling, outcome: &mut Outcome) -> bool {
        let preferences = Outcome::preferences(self.point_solver.context, timetable);
        let bill_ceiling = Ceiling { merit: ceiling.merit - preferences - self.days[0].offsets.cost, ..*ceiling };
        if !self.run(0, timetable, first, Some(&bill_ceiling).filter(|own| own.merit.is_finite())) {
            return false;
        }
        self.worsen(0, preferences, outcome.reset(ceiling.penalties.len()));
        if outcome.merit(ceiling.penalties) > ceiling.merit {
            return false;
        }
        self.run(1, timetable, first, None);
        self.worsen(1, preferences, outcome);
        if self.days.len() > 2 && outcome.merit(ceiling.penalties) <= ceiling.merit {
            let slack = self.slack_at_extremes(timetable, first) + self.confidence_offset + 1e-12;
            outcome.slacks[ceiling.penalties.len() - 1] = slack;
        }
        if let Some(mixing) = self.mixing.as_mut().filter(|_| outcome.merit(ceiling.penalties) <= ceiling.merit) {
            mixing.estimate(&mut self.point_solver, timetable, &self.days[1].trial, outcome);
        }
        let is_accepted = outcome.merit(ceiling.penalties) <= ceiling.merit;
        for days in self.days.iter_mut().filter(|_| is_accepted) {
            days.present[first + 1..].swap_with_slice(&mut days.trial[first + 1..]);
        }
        is_accepted
    }

    /// Makes `outcome` the worse, in each respect, of itself and of the pass's trial.
    fn worsen(&self, pass: usize, preferences: f64, outcome: &mut Outcome) {
        let (context, Days { offsets, trial, .. }) = (self.point_solver.context, &self.days[pass]);
        let Some(end) = trial.last() else { return };
        outcome.cost =
            outcome.cost.max(Outcome::cost_of(context, &end.account, &end.states) + preferences + offsets.cost);
        for (at, constraint) in context.problem.constraints.iter().enumerate() {
            let state = self.cache.watched.places[at].and_then(|place| end.states.get(place));
            let slack = constraint.slack(state.unwrap_or(&ConstraintState::INITIAL)) + offsets.slacks[at];
            outcome.slacks[at] = outcome.slacks[at].min(slack);
        }
    }

    fn slack_at_extremes(&mut self, timetable: &Timetable, first: usize) -> f64 {
        let (constraints, mut least) = (&self.point_solver.context.problem.constraints, AMPLE_SLACK);
        for pass in 2..self.days.len() {
            self.run(pass, timetable, first, None);
            let states = self.days[pass].trial.last().into_iter().flat_map(|end| &end.states);
            let readings =
                self.cache.watched.constraints.iter().map(|&constraint| &constraints[constraint]).zip(states);
            let slacks = readings.filter(|(own, _)| own.holds_in_draws()).map(|(own, state)| own.slack(state));
            least = slacks.fold(least, f64::min);
        }
        least
    }

    /// Works out the pass's trial from the period `first`. It gives up once the bill and penalties must pass `ceiling`.
    fn run(&mut self, pass: usize, timetable: &Timetable, first: usize, ceiling: Option<&Ceiling>) -> bool {
        let (problem, Days { pass, offsets, present, trial }) =
            (self.point_solver.context.problem, &mut self.days[pass]);
        let mut switches = Switches::new(self.point_solver.subproblem, timetable);
        let cost = |from: &Account, to: &Account| to.running_cost() - from.running_cost();
        // The least that a period will cost. One that the move leaves alone costs about what it does now.
        let least = |period: usize, least_costs: &[f64]| {
            let now = cost(&present[period].account, &present[period + 1].account);
            if self.is_changed[period] { now.min(least_costs[period]) } else { now }
        };
        let periods = first..present.len() - 1;
        let mut to_come: f64 = periods.clone().map(|period| least(period, &self.least_costs)).sum();
        trial[first].copy_from(&present[first]);
        for period in periods {
            let [before, at] = &mut trial[period..period + 2] else { break };
            at.copy_from(before);
            pass.run(period, at, &mut switches, (&mut self.point_solver, self.cache));
            let Some(ceiling) = ceiling else { continue };
            to_come -= least(period, &self.least_costs);
            self.least_costs[period] = self.least_costs[period].min(cost(&before.account, &at.account));
            let mut merit = at.account.objective(&problem.bill) + to_come - ceiling.estimate_error;
            for (&constraint, state) in self.cache.watched.constraints.iter().zip(&at.states) {
                if state.margin < -offsets.slacks[constraint] * problem.constraints[constraint].unit {
                    let slack = problem.constraints[constraint].slack(state) + offsets.slacks[constraint];
                    merit += ceiling.penalties[constraint] * (-slack).max(0.0);
                }
            }
            if merit > ceiling.merit {
                return false;
            }
        }
        true
    }
}
