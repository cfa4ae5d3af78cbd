//! A day worked out from the linearisations, about a hundred times as fast as by simulation.
//!
//! It is corrected so that it gives a candidate's true outcome, and so is good near that timetable.

use super::Context;
use super::cache::Cache;
use super::candidate::{Candidate, Day, Simulator};
use super::linearisation::evaluate;
use super::outcome::Outcome;
use super::point_solver::{DemandCase, OperatingPoint, PointSolver};
use super::sensitivity::{MAX_CONTROLS, MAX_TANKS, Subproblem};
use crate::schedule::evaluate::{AMPLE_SLACK, Totals};
use crate::schedule::problem::{BreachKind, Criterion, FINE_STEP_S, Setting, Signal, Timetable};

/// The work of an estimate is counted in terms of its lines. This many take as long as a link does in a solver's trial.
const TERMS_PER_LINK: f64 = 12.0;
/// The rest of a step, and each constraint in a day, take as long as so many terms.
const STEP_TERMS: usize = 100;
const CONSTRAINT_TERMS: usize = 8;

/// One way of running the day, and how it is corrected.
#[derive(Clone, Default)]
struct Pass {
    /// That of the simulation that it stands for.
    step_s: u32,
    demand_case: DemandCase,
    /// What is added to each tank's level at the end of each period.
    corrections_m: Vec<[f64; MAX_TANKS]>,
    offsets: Outcome,
}

pub(super) struct Surrogate<'a, 'r> {
    point_solver: PointSolver<'a, 'r>,
    cache: &'r mut Cache,
    /// The constraints on the levels of the subproblem's tanks, each with its tank.
    level_constraints: Vec<(usize, usize)>,
    /// This many of them, which come first, are read at the end alone.
    end_constraints: usize,
    /// The file's step, the fine one, and any extremes.
    passes: Vec<Pass>,
    confidence_offset: f64,
    totals: Totals,
    values: Vec<f64>,
}

impl<'a, 'r> Surrogate<'a, 'r> {
    pub(super) fn new(
        context: &'a Context<'a>,
        subproblem: &'r Subproblem,
        candidate: &'r Candidate,
        cache: &'r mut Cache,
        simulator: &'r mut Simulator<'a>,
    ) -> Self {
        let in_subproblem = |signal: &Signal| {
            subproblem.tanks.iter().position(|&tank| *signal == Signal::Level(context.tanks[tank].node))
        };
        let level_constraints = context
            .problem
            .constraints
            .iter()
            .enumerate()
            .filter_map(|(at, constraint)| Some((at, in_subproblem(&constraint.signal)?)));
        let at_end = Criterion::At(context.problem.options.horizon_s);
        let (ends, others): (Vec<_>, Vec<_>) =
            level_constraints.partition(|&(constraint, _)| context.problem.constraints[constraint].criterion == at_end);
        let mut surrogate = Self {
            point_solver: PointSolver { context, subproblem, candidate, simulator },
            cache,
            end_constraints: ends.len(),
            level_constraints: [ends, others].concat(),
            passes: Vec::new(),
            confidence_offset: 0.0,
            totals: Totals::default(),
            values: vec![0.0; subproblem.tanks.len() + context.problem.bill.loads()],
        };
        let file_step_s = context.problem.model().times.hydraulic_step_s;
        for (step_s, day) in [file_step_s, FINE_STEP_S].into_iter().zip(&candidate.days) {
            surrogate.calibrate(step_s, &candidate.timetable, day);
        }
        if context.training.is_some() {
            let corrections_m = surrogate.passes[0].corrections_m.clone();
            surrogate.passes.extend([1, 2].map(|demand_case| Pass {
                step_s: file_step_s,
                demand_case,
                corrections_m: corrections_m.clone(),
                ..Pass::default()
            }));
            surrogate.confidence_offset = candidate.outcome.slacks[context.problem.constraints.len()]
                - surrogate.slack_at_extremes(&candidate.timetable);
        }
        surrogate
    }

    /// That of its simulator, to which it adds its own.
    pub(super) fn work(&self) -> f64 {
        self.point_solver.simulator.work()
    }

    /// Takes each tank to be this much nearer its limits than it is, so that what seems to hold mostly does.
    pub(super) fn back_off(&mut self, backoff_m: f64) {
        for pass in &mut self.passes[..2] {
            self.level_constraints.iter().for_each(|&(constraint, _)| pass.offsets.slacks[constraint] -= backoff_m);
        }
    }

    fn calibrate(&mut self, step_s: u32, timetable: &Timetable, day: &Day) {
        let (&PointSolver { context, subproblem, .. }, pass) = (&self.point_solver, self.passes.len());
        let Context { problem, tuning, .. } = *context;
        self.passes.push(Pass { step_s, corrections_m: vec![[0.0; MAX_TANKS]; context.periods()], ..Pass::default() });
        // Past the moment at which a tank runs dry, the true day shows little of what any other would do.
        let runs_dry = |&(constraint, tank): &(usize, usize)| {
            let is_floor = problem.constraints[constraint].bound
                < context.tanks[subproblem.tanks[tank]].min_level_m + tuning.floor_band_m;
            problem.constraints[constraint].kind == BreachKind::MinLevel
                && is_floor
                && day.outcome.slacks[constraint] < -tuning.long_dry
        };
        if self.level_constraints.iter().any(runs_dry) {
            self.passes[pass].offsets.slacks = vec![0.0; day.outcome.slacks.len()];
            return;
        }
        self.run(pass, timetable, Some(&day.levels_m));
        self.run(pass, timetable, None);
        let estimated = Outcome::of(context, timetable, &self.totals);
        let slacks = day.outcome.slacks.iter().zip(&estimated.slacks).map(|(real, estimated)| real - estimated);
        self.passes[pass].offsets = Outcome { cost: day.outcome.cost - estimated.cost, slacks: slacks.collect() };
    }

    /// Puts the estimate in `outcome`, unless its merit at these `penalties` is over `ceiling`, and says whether it did.
    pub(super) fn estimate(
        &mut self,
        timetable: &Timetable,
        penalties: &[f64],
        ceiling: f64,
        outcome: &mut Outcome,
    ) -> bool {
        let (context, problem) = (self.point_solver.context, self.point_solver.context.problem);
        outcome.cost = f64::NEG_INFINITY;
        outcome.slacks.clear();
        outcome.slacks.resize(penalties.len(), AMPLE_SLACK);
        for pass in 0..2 {
            self.run(pass, timetable, None);
            let offsets = &self.passes[pass].offsets;
            outcome.cost = outcome.cost.max(Outcome::cost_of(context, timetable, &self.totals) + offsets.cost);
            let slacks =
                problem.constraints.iter().zip(&self.totals.states).map(|(constraint, state)| constraint.slack(state));
            for ((least, slack), offset) in outcome.slacks.iter_mut().zip(slacks).zip(&offsets.slacks) {
                *least = least.min(slack + offset + 1e-12);
            }
            if outcome.merit(penalties) > ceiling {
                return false;
            }
        }
        if self.passes.len() > 2 {
            outcome.slacks[problem.constraints.len()] =
                self.slack_at_extremes(timetable) + self.confidence_offset + 1e-12;
        }
        outcome.merit(penalties) <= ceiling
    }

    fn slack_at_extremes(&mut self, timetable: &Timetable) -> f64 {
        (2..self.passes.len()).fold(f64::INFINITY, |least, pass| {
            self.run(pass, timetable, None);
            least.min(self.totals.slack_in_a_draw(self.point_solver.context.problem))
        })
    }

    /// Fills the totals. Given the true levels, it sets the pass's corrections so as to meet them.
    fn run(&mut self, pass: usize, timetable: &Timetable, true_levels_m: Option<&[Vec<f64>]>) {
        // The search spends most of its time here, and loops over a known few tanks are unrolled.
        match self.point_solver.subproblem.tanks.len() {
            1 => self.run_on(1, pass, timetable, true_levels_m),
            2 => self.run_on(2, pass, timetable, true_levels_m),
            3 => self.run_on(3, pass, timetable, true_levels_m),
            count => self.run_on(count, pass, timetable, true_levels_m),
        }
    }

    #[inline(always)]
    fn run_on(&mut self, count: usize, pass: usize, timetable: &Timetable, true_levels_m: Option<&[Vec<f64>]>) {
        let (context, subproblem, pass) =
            (self.point_solver.context, self.point_solver.subproblem, &mut self.passes[pass]);
        let (problem, horizon_s, refill_s) =
            (context.problem, context.problem.options.horizon_s, context.tuning.refill_s);
        let (mut levels_m, mut bounds_m) = ([0.0; MAX_TANKS], [(0.0, 0.0); MAX_TANKS]);
        for (at, tank) in subproblem.tanks.iter().map(|&tank| &context.tanks[tank]).enumerate() {
            // A tank that must not empty sinks on through its floor, so that a breach has a depth that can be reduced.
            let floor_m = if tank.may_empty { tank.min_level_m } else { tank.min_level_m - 100.0 };
            (levels_m[at], bounds_m[at]) = (tank.start_level_m, (floor_m, tank.max_level_m));
        }
        let (levels_m, bounds_m) = (&mut levels_m[..count], &bounds_m[..count]);
        let mut switches = Switches::new(subproblem, timetable);
        let (mut time_s, mut period, mut cuts, mut terms) = (0, 0, 0, 0);
        // Two full tanks can take turns to refill for seconds on end. Past this many cuts in a period, they spill.
        let most_cuts = count as u32 + 2 * context.period_s / pass.step_s.max(refill_s);
        self.totals.open(problem);
        loop {
            let period_end_s = horizon_s.min((period as u32 + 1) * context.period_s);
            switches.reach(time_s);
            let (settings, combination) = (&switches.settings[..subproblem.controls.len()], switches.combination);
            let point = OperatingPoint { period, demand_case: pass.demand_case, settings, levels_m, combination };
            let linearisation = self.cache.at(&mut self.point_solver, &point);
            terms += linearisation.lines.len() + STEP_TERMS;
            let (rise_lines, other_lines) = linearisation.lines.split_at(count * (count + 1));
            let (rises, loads) = self.values.split_at_mut(count);
            rises.iter_mut().zip(evaluate(rise_lines, levels_m)).for_each(|(rise, value)| *rise = value);

            // One step stands for several real steps, taken at the mean of the levels at which those would start.
            let mut step_s = (period_end_s - time_s).min(switches.next_s - time_s);
            let mut middles_m = [0.0; MAX_TANKS];
            middles_m[..count].copy_from_slice(levels_m);
            if step_s > pass.step_s {
                let hovers = levels_m
                    .iter()
                    .zip(&*rises)
                    .zip(bounds_m)
                    .any(|((&level_m, &rise), bounds)| level_m >= bounds.1 && rise < -1e-7);
                let longest_s = if hovers { refill_s } else { linearisation.steady_s.max(refill_s) };
                step_s = step_s.min((longest_s / pass.step_s).max(1) * pass.step_s);
                let lead_s = f64::from(step_s - pass.step_s) / 2.0;
                for ((middle_m, &rise), bounds) in middles_m.iter_mut().zip(&*rises).zip(bounds_m) {
                    *middle_m = (*middle_m + rise * lead_s).min(bounds.1);
                }
                rises.iter_mut().zip(evaluate(rise_lines, &middles_m[..count])).for_each(|(rise, value)| *rise = value);
            }
            let (rises, mut lines) = (&*rises, evaluate(other_lines, &middles_m[..count]));
            loads.iter_mut().zip(&mut lines).for_each(|(load, value)| *load = value);
            for ((&level_m, &rise), &(floor_m, top_m)) in levels_m.iter().zip(rises).zip(bounds_m) {
                let reached_m = level_m + rise * f64::from(step_s);
                if (reached_m > top_m && level_m < top_m || reached_m < floor_m && level_m > floor_m)
                    && cuts < most_cuts
                {
                    step_s = step_s.min(((reached_m.clamp(floor_m, top_m) - level_m) / rise) as u32 + 1);
                    cuts += 1;
                }
            }
            let step = time_s..time_s + step_s;
            self.totals.account.spend(&problem.bill, &step, loads);
            for (&constraint, signal) in linearisation.near_bounds.iter().zip(lines) {
                problem.constraints[constraint].read(&mut self.totals.states[constraint], signal, &step);
            }
            for &(constraint, tank) in
                &self.level_constraints[if time_s == horizon_s { 0 } else { self.end_constraints }..]
            {
                problem.constraints[constraint].read(&mut self.totals.states[constraint], levels_m[tank], &step);
            }
            if time_s == horizon_s {
                self.point_solver.simulator.evaluator.work +=
                    (terms + CONSTRAINT_TERMS * problem.constraints.len()) as f64 / TERMS_PER_LINK;
                return;
            }
            time_s = step.end;
            for ((level_m, &rise), &(floor_m, top_m)) in levels_m.iter_mut().zip(rises).zip(bounds_m) {
                *level_m = (*level_m + rise * f64::from(step_s)).max(floor_m).min(top_m);
            }
            if time_s == period_end_s {
                for (at, (level_m, &(floor_m, top_m))) in levels_m.iter_mut().zip(bounds_m).enumerate() {
                    let correction_m = &mut pass.corrections_m[period][at];
                    if let Some(true_levels_m) = true_levels_m {
                        *correction_m = context.tanks[subproblem.tanks[at]]
                            .correction_m(*level_m, true_levels_m[period + 1][subproblem.tanks[at]]);
                    }
                    *level_m = (*level_m + *correction_m).max(floor_m).min(top_m);
                }
                period += usize::from(time_s < horizon_s);
                cuts = 0;
            }
        }
    }
}

/// Walks through the changes of the subproblem's schedules.
struct Switches<'a> {
    /// What each schedule has still to do.
    rests: [&'a [(u32, Setting)]; MAX_CONTROLS],
    settings: [Setting; MAX_CONTROLS],
    combination: u64,
    next_s: u32,
}

impl<'a> Switches<'a> {
    fn new(subproblem: &Subproblem, timetable: &'a Timetable) -> Self {
        let rests = std::array::from_fn(|at| {
            subproblem.controls.get(at).map_or(&[][..], |&control| timetable[control].changes())
        });
        Self { rests, settings: [0; MAX_CONTROLS], combination: 0, next_s: 0 }
    }

    #[inline]
    fn reach(&mut self, time_s: u32) {
        if time_s < self.next_s {
            return;
        }
        (self.next_s, self.combination) = (u32::MAX, 0);
        for (rest, setting) in self.rests.iter_mut().zip(&mut self.settings) {
            if let [(change_s, next), later @ ..] = *rest
                && *change_s <= time_s
            {
                (*setting, *rest) = (*next, later);
            }
            self.next_s = rest.first().map_or(self.next_s, |next| next.0.min(self.next_s));
            self.combination = self.combination << 8 | u64::from(*setting);
        }
    }
}
