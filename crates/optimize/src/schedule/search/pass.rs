//! One way of running a day on the linearisations, a period at a time.

use std::ops::Range;

use super::cache::Cache;
use super::linearisation::evaluate;
use super::point_solver::{DemandCase, OperatingPoint, PointSolver};
use super::sensitivity::{MAX_CONTROLS, MAX_TANKS, Subproblem};
use crate::schedule::evaluate::{Account, ConstraintState};
use crate::schedule::problem::{Setting, Timetable};

/// A full tank that falls more slowly than this is taken to stay full.
const LEAST_FALL_M_S: f64 = 1e-7;

/// The work of a period is counted in terms of its lines. This many take as long as a link does in a solver's trial.
const TERMS_PER_LINK: f64 = 12.0;
/// The rest of a step, and each constraint in a period, take as long as so many terms.
const STEP_TERMS: usize = 100;
const CONSTRAINT_TERMS: usize = 4;

/// Where a day stands between two periods.
#[derive(Clone, Default)]
pub(super) struct Checkpoint {
    pub levels_m: [f64; MAX_TANKS],
    pub account: Account,
    /// For each constraint that the cache watches.
    pub states: Vec<ConstraintState>,
}

impl Checkpoint {
    /// As `clone_from`, without allocating.
    #[inline]
    pub(super) fn copy_from(&mut self, other: &Self) {
        self.levels_m = other.levels_m;
        (self.account.energy_cost, self.account.water_cost) = (other.account.energy_cost, other.account.water_cost);
        self.account.unbilled_cost = other.account.unbilled_cost;
        self.account.peaks_kw.clone_from(&other.account.peaks_kw);
        self.states.clone_from(&other.states);
    }
}

/// What one period is corrected by, so that it gives what the simulation did.
#[derive(Clone, Default)]
pub(super) struct Corrections {
    /// For each tank of the subproblem, at the period's end.
    pub levels_m: [f64; MAX_TANKS],
    /// For each constraint's signal, throughout.
    pub signals: Vec<f64>,
}

pub(super) struct Pass {
    /// That of the simulation that it stands for.
    pub step_s: u32,
    pub demand_case: DemandCase,
    /// For each period, and last for the moment at which the horizon ends.
    pub corrections: Vec<Corrections>,
    /// The lowest and highest level of each tank of the subproblem.
    pub bounds_m: [(f64, f64); MAX_TANKS],
}

impl Pass {
    /// Takes `at` from the start of `period` to its end. The period after the last is the moment at which the horizon ends.
    #[inline]
    pub(super) fn run(&self, period: usize, at: &mut Checkpoint, switches: &mut Switches, source: Source) {
        self.run_part((period, source.0.context.span(period)), at, switches, source);
    }

    /// The same for a span within the period.
    #[inline]
    pub(super) fn run_part(&self, part: Part, at: &mut Checkpoint, switches: &mut Switches, source: Source) {
        // The search spends most of its time here, and loops over a known few tanks are unrolled.
        match source.0.subproblem.tanks.len() {
            1 => self.run_on(1, part, at, switches, source),
            2 => self.run_on(2, part, at, switches, source),
            3 => self.run_on(3, part, at, switches, source),
            4 => self.run_on(4, part, at, switches, source),
            5 => self.run_on(5, part, at, switches, source),
            6 => self.run_on(6, part, at, switches, source),
            7 => self.run_on(7, part, at, switches, source),
            count => self.run_on(count, part, at, switches, source),
        }
    }

    #[inline(always)]
    fn run_on(&self, count: usize, (period, span): Part, at: &mut Checkpoint, switches: &mut Switches, source: Source) {
        let (point_solver, cache) = source;
        let (context, controls) = (point_solver.context, point_solver.subproblem.controls.len());
        let (problem, refill_s, corrections) = (context.problem, context.tuning.refill_s, &self.corrections[period]);
        let (levels_m, bounds_m) = (&mut at.levels_m[..count], &self.bounds_m[..count]);
        let (ends_period, period) = (span.end == context.span(period).end, period.min(context.periods() - 1));
        let (mut time_s, mut cuts, mut terms) = (span.start, 0, CONSTRAINT_TERMS * at.states.len());
        // Two full tanks can take turns to refill for seconds on end. Past this many cuts in a period, they spill.
        let most_cuts = count as u32 + 2 * context.period_s / self.step_s.max(refill_s);
        let mut rises = [0.0; MAX_TANKS];
        let rises = &mut rises[..count];
        loop {
            switches.reach(time_s);
            let (settings, combination) = (&switches.settings[..controls], switches.combination);
            let point = OperatingPoint { period, demand_case: self.demand_case, settings, levels_m, combination };
            let linearisation = cache.at(point_solver, &point);
            terms += linearisation.lines.len() + STEP_TERMS;
            let (rise_lines, other_lines) = linearisation.lines.split_at(count * (count + 1));
            rises.iter_mut().zip(evaluate(rise_lines, levels_m)).for_each(|(rise, value)| *rise = value);

            // One step stands for several real steps, taken at the mean of the levels at which those would start.
            let mut step_s = span.end.min(switches.next_s) - time_s;
            let mut middles_m = [0.0; MAX_TANKS];
            middles_m[..count].copy_from_slice(levels_m);
            if step_s > self.step_s {
                let mut tanks = levels_m.iter().zip(&*rises).zip(bounds_m);
                let drains_while_full =
                    tanks.any(|((&level_m, &rise), bounds)| level_m >= bounds.1 && rise < -LEAST_FALL_M_S);
                let longest_s = if drains_while_full { refill_s } else { linearisation.steady_s.max(refill_s) };
                step_s = step_s.min((longest_s / self.step_s).max(1) * self.step_s);
                let lead_s = f64::from(step_s - self.step_s) / 2.0;
                for ((middle_m, &rise), bounds) in middles_m.iter_mut().zip(&*rises).zip(bounds_m) {
                    *middle_m = (*middle_m + rise * lead_s).min(bounds.1);
                }
                rises.iter_mut().zip(evaluate(rise_lines, &middles_m[..count])).for_each(|(rise, value)| *rise = value);
            }
            let mut values = evaluate(other_lines, &middles_m[..count]);
            linearisation.loads.iter_mut().zip(&mut values).for_each(|(load, value)| *load = value);
            for ((&level_m, &rise), &(floor_m, top_m)) in levels_m.iter().zip(&*rises).zip(bounds_m) {
                let reached_m = level_m + rise * f64::from(step_s);
                if (reached_m > top_m && level_m < top_m || reached_m < floor_m && level_m > floor_m)
                    && cuts < most_cuts
                {
                    step_s = step_s.min(((reached_m.clamp(floor_m, top_m) - level_m) / rise) as u32 + 1);
                    cuts += 1;
                }
            }

            let (step, watched) = (time_s..time_s + step_s, linearisation.watched);
            at.account.spend(&problem.bill, &step, linearisation.loads);
            if at.states.len() < watched.constraints.len() {
                at.states.resize(watched.constraints.len(), ConstraintState::INITIAL);
            }
            for (&place, signal) in linearisation.near_bounds.iter().zip(values) {
                let constraint = watched.constraints[place];
                let signal = signal + corrections.signals[constraint];
                problem.constraints[constraint].read(&mut at.states[place], signal, &step);
            }
            for place in if span.is_empty() { 0 } else { watched.end_levels }..watched.tanks.len() {
                let level_m = levels_m[watched.tanks[place]];
                problem.constraints[watched.constraints[place]].read(&mut at.states[place], level_m, &step);
            }
            for ((level_m, &rise), &(floor_m, top_m)) in levels_m.iter_mut().zip(&*rises).zip(bounds_m) {
                *level_m = (*level_m + rise * f64::from(step_s)).max(floor_m).min(top_m);
            }
            time_s = step.end;
            if time_s == span.end {
                break;
            }
        }
        let corrections_m = corrections.levels_m.into_iter().filter(|_| ends_period);
        for ((level_m, correction_m), &(floor_m, top_m)) in levels_m.iter_mut().zip(corrections_m).zip(bounds_m) {
            *level_m = (*level_m + correction_m).max(floor_m).min(top_m);
        }
        point_solver.simulator.evaluator.work += terms as f64 / TERMS_PER_LINK;
    }
}

/// A period, and a span within it.
type Part = (usize, Range<u32>);

/// Where the linearisations come from.
pub(super) type Source<'s, 'a, 'r> = (&'s mut PointSolver<'a, 'r>, &'s mut Cache);

/// Walks through the changes of the subproblem's schedules.
#[derive(Clone)]
pub(super) struct Switches<'a> {
    /// What each schedule has still to do.
    rests: [&'a [(u32, Setting)]; MAX_CONTROLS],
    pub settings: [Setting; MAX_CONTROLS],
    pub combination: u64,
    pub next_s: u32,
}

impl<'a> Switches<'a> {
    pub(super) fn new(subproblem: &Subproblem, timetable: &'a Timetable) -> Self {
        let rests = std::array::from_fn(|at| {
            subproblem.controls.get(at).map_or(&[][..], |&control| timetable[control].changes())
        });
        Self { rests, settings: [0; MAX_CONTROLS], combination: 0, next_s: 0 }
    }

    /// These settings, which never change.
    pub(super) fn steady(own: &[Setting]) -> Self {
        let settings: [Setting; MAX_CONTROLS] = std::array::from_fn(|at| own.get(at).copied().unwrap_or(0));
        let combination = settings.iter().fold(0, |combination, &setting| combination << 8 | u64::from(setting));
        Self { rests: [&[]; MAX_CONTROLS], settings, combination, next_s: u32::MAX }
    }

    #[inline]
    pub(super) fn reach(&mut self, time_s: u32) {
        if time_s < self.next_s {
            return;
        }
        (self.next_s, self.combination) = (u32::MAX, 0);
        for (rest, setting) in self.rests.iter_mut().zip(&mut self.settings) {
            while let [(change_s, next), later @ ..] = *rest
                && *change_s <= time_s
            {
                (*setting, *rest) = (*next, later);
            }
            self.next_s = rest.first().map_or(self.next_s, |next| next.0.min(self.next_s));
            self.combination = self.combination << 8 | u64::from(*setting);
        }
    }
}
