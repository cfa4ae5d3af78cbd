//! A linear programme in which pumps may switch at will. It shows the search where to go, and what is left to gain.
//!
//! It gives no bound, since the network is linearised about one timetable's day.

use qanat_hydraulics::UNWATCHED;
use rand::SeedableRng;
use rand_pcg::Pcg64Mcg;

use super::Context;
use super::candidate::{Candidate, Simulator};
use super::outcome::Outcome;
use super::point_solver::{OperatingPoint, PointSolver};
use super::rounding::Duty;
use super::sensitivity::{MAX_CONTROLS, Sensitivity, Subproblem};
use crate::program::{Program, Variable};
use crate::schedule::evaluate::Account;
use crate::schedule::problem::{Criterion, Setting, Signal, Timetable, overlap};

/// What one period costs, and how far each tank rises in it.
#[derive(Clone)]
struct Effect {
    cost: f64,
    rises_m: Vec<f64>,
    keeps_limits: bool,
}

pub(super) struct Relaxed {
    /// Against the candidate's day.
    pub saving: f64,
    /// For each control and period.
    pub duties: Vec<Vec<Duty>>,
}

/// What the relaxation would save on a timetable that holds.
pub(super) fn gap<'a>(
    context: &'a Context<'a>,
    sensitivity: &Sensitivity,
    (timetable, outcome): &(Timetable, Outcome),
    simulator: &mut Simulator<'a>,
) -> Option<f64> {
    // The relaxation knows nothing of uncertain demand, and would count the cost of safety as gap.
    (outcome.holds() && context.training.is_none()).then_some(())?;
    let evaluate = if context.is_large { Simulator::evaluate_coarsely } else { Simulator::evaluate_exactly };
    let candidate = evaluate(simulator, timetable.clone())?;
    Some(relax(context, sensitivity, &candidate, simulator, 0.0)?.saving)
}

/// It keeps levels `backoff_m` inside their limits. `None` if it would take more than the context allows, or the search is stopped.
pub(super) fn relax<'a>(
    context: &'a Context<'a>,
    sensitivity: &Sensitivity,
    candidate: &Candidate,
    simulator: &mut Simulator<'a>,
    backoff_m: f64,
) -> Option<Relaxed> {
    let (tuning, trial_work) = (context.tuning, context.problem.network.trial_work() as f64);
    let column_work = tuning.relax_trials * trial_work + tuning.relax_column_work;
    let solves = tuning.relax_share * context.allowance / (context.periods() as f64 * column_work);
    let groups = context.tuning.relax_combinations.into_iter().map(|most| groups(context, sensitivity, most)).find(
        |groups| {
            (groups.iter().map(|group| combinations(context, group).len()).sum::<usize>() + context.tanks.len()) as f64
                <= solves
        },
    )?;
    let mut relaxation = Relaxation {
        context,
        candidate,
        simulator,
        backoff_m,
        program: Program::default(),
        prices: Vec::new(),
        choices: Vec::new(),
    };
    let mut before = None;
    for period in 0..context.periods() {
        before = Some(relaxation.add_period(period, &groups, before.as_deref()));
        (!context.clock.is_over()).then_some(())?;
    }
    relaxation.simulator.evaluator.work += tuning.relax_column_work * relaxation.prices.len() as f64;
    let solution = relaxation.program.solve(UNWATCHED).ok()??;
    let saving =
        relaxation.prices.iter().map(|&(variable, price)| -price * solution.value(variable)).sum::<f64>().max(0.0);
    let mut duties = vec![vec![Duty::default(); context.periods()]; candidate.timetable.len()];
    for (Choice { period, shares }, group) in relaxation.choices.iter().zip(groups.iter().cycle()) {
        let (span, kept) =
            (context.span(*period), 1.0 - shares.iter().map(|&(share, _)| solution.value(share)).sum::<f64>());
        for (member, &control) in group.iter().enumerate() {
            let duty = &mut duties[control][*period];
            shares.iter().for_each(|(share, settings)| duty.add(settings[member], solution.value(*share)));
            for (stretch, setting) in candidate.timetable[control].stretches() {
                duty.add(setting, kept * overlap(&stretch, &span).len() as f64 / span.len() as f64);
            }
        }
    }
    Some(Relaxed { saving, duties })
}

/// Controls that work together, with at most `most` combinations in a group.
fn groups(context: &Context, sensitivity: &Sensitivity, most: usize) -> Vec<Vec<usize>> {
    let (mut free, mut random) = (vec![true; context.problem.controls.len()], Pcg64Mcg::seed_from_u64(0));
    let mut groups = Vec::new();
    while let Some(first) = free.iter().position(|&is_free| is_free) {
        let mut group = sensitivity.group(first, MAX_CONTROLS, &free, &mut random);
        let count = |group: &[usize]| group.iter().map(|&control| settings(context, control).len()).product::<usize>();
        while group.len() > 1 && count(&group) > most {
            group.pop();
        }
        group.iter().for_each(|&control| free[control] = false);
        groups.push(group);
    }
    groups
}

/// Off, and a few settings spread over the range.
fn settings(context: &Context, control: usize) -> Vec<Setting> {
    let (count, top) = (context.tuning.relax_settings, u32::from(context.problem.controls[control].top()));
    let spread = (0..count).map(|at| (1 + at * (top - 1) / (count - 1)) as Setting);
    let mut settings: Vec<_> = [0].into_iter().chain(spread).collect();
    settings.dedup();
    settings
}

fn combinations(context: &Context, group: &[usize]) -> Vec<Vec<Setting>> {
    group.iter().fold(vec![Vec::new()], |heads, &control| {
        let settings = settings(context, control);
        heads.iter().flat_map(|head| settings.iter().map(move |&setting| [head, &[setting][..]].concat())).collect()
    })
}

/// Its variables are departures from the candidate's day, so all at 0 is that day.
struct Relaxation<'a, 'r> {
    context: &'a Context<'a>,
    candidate: &'r Candidate,
    simulator: &'r mut Simulator<'a>,
    backoff_m: f64,
    program: Program,
    prices: Vec<(Variable, f64)>,
    /// For each period, one for each group.
    choices: Vec<Choice>,
}

/// The share of a period that a group spends in each combination. For the rest it does as the timetable has it.
struct Choice {
    period: usize,
    shares: Vec<(Variable, Vec<Setting>)>,
}

impl Relaxation<'_, '_> {
    /// Returns each tank's departure at the period's end, given those at its start.
    fn add_period(&mut self, period: usize, groups: &[Vec<usize>], before: Option<&[Variable]>) -> Vec<Variable> {
        let (context, levels_m) = (self.context, &self.candidate.days[1].levels_m);
        let mean_m: Vec<_> = levels_m[period].iter().zip(&levels_m[period + 1]).map(|(a, b)| (a + b) / 2.0).collect();
        let room_m: Vec<_> = (0..mean_m.len()).map(|tank| self.room_m(period, tank)).collect();
        let after: Vec<_> = room_m.into_iter().map(|room_m| self.level(room_m)).collect();
        let mut balances: Vec<_> = after.iter().map(|&level| vec![(level, -1.0)]).collect();
        balances.iter_mut().zip(before.into_iter().flatten()).for_each(|(terms, &level)| terms.push((level, 1.0)));

        let mut columns = Vec::new();
        let usual = self.effect(period, &[], &[], &mean_m);
        for (at, tank) in context.tanks.iter().enumerate().filter(|&(at, tank)| mean_m[at] < tank.max_level_m) {
            let shift_m = context.tuning.relax_shift_m;
            let shift_m = if mean_m[at] + shift_m < tank.max_level_m { shift_m } else { -shift_m };
            let mut shifted_m = mean_m.clone();
            shifted_m[at] += shift_m;
            // Slopes act on the level at the period's end, which is stable however closely two tanks are tied.
            columns.push((after[at], self.effect(period, &[], &[], &shifted_m), usual.clone(), shift_m.recip()));
        }
        for group in groups {
            let (own, mut shares) = (self.own_effect(period, group, &mean_m), Vec::new());
            for settings in combinations(context, group) {
                let effect = self.effect(period, group, &settings, &mean_m);
                if effect.keeps_limits {
                    let share = self.program.variable([0.0, f64::INFINITY], 0.0, 0.0);
                    shares.push((share, settings));
                    columns.push((share, effect, own.clone(), 1.0));
                }
            }
            self.program.at_most(&shares.iter().map(|&(share, _)| (share, 1.0)).collect::<Vec<_>>(), 1.0);
            self.choices.push(Choice { period, shares });
        }
        for (variable, effect, instead_of, factor) in columns {
            let price = factor * (effect.cost - instead_of.cost);
            self.program.charge(variable, price);
            self.prices.push((variable, price));
            for ((terms, rise_m), own_m) in balances.iter_mut().zip(&effect.rises_m).zip(&instead_of.rises_m) {
                terms.extend(
                    Some((variable, factor * (rise_m - own_m)))
                        .filter(|term| term.1.abs() > context.tuning.relax_least_rise_m),
                );
            }
        }
        for terms in &balances {
            self.program.equal(terms, 0.0);
        }
        after
    }

    /// A departure of level. If the candidate's level is outside its room, it may stay so, at a price that little outweighs.
    fn level(&mut self, [low_m, high_m]: [f64; 2]) -> Variable {
        let level = self.program.variable([low_m.min(0.0), high_m.max(0.0)], 0.0, 0.0);
        for (side, needed_m) in [(1.0, low_m), (-1.0, -high_m)].into_iter().filter(|&(_, needed_m)| needed_m > 0.0) {
            let lack = self.program.variable(
                [0.0, f64::INFINITY],
                0.0,
                self.context.tuning.relax_shortfall_price * self.context.scale,
            );
            self.program.at_most(&[(level, -side), (lack, -1.0)], -needed_m);
        }
        level
    }

    /// How far a tank may be under and over its candidate's level at the period's end.
    fn room_m(&self, period: usize, at: usize) -> [f64; 2] {
        let (tank, span) = (&self.context.tanks[at], self.context.span(period));
        let [mut low_m, mut high_m] = [tank.min_level_m, tank.max_level_m];
        for constraint in
            self.context.problem.constraints.iter().filter(|constraint| constraint.signal == Signal::Level(tank.node))
        {
            match constraint.criterion {
                Criterion::At(time_s) if time_s <= span.start || time_s > span.end => {}
                Criterion::Swing(_) => {}
                _ if constraint.side > 0.0 => low_m = low_m.max(constraint.bound + self.backoff_m),
                _ => high_m = high_m.min(constraint.bound - self.backoff_m),
            }
        }
        let [coarse_m, fine_m] = self.candidate.days.each_ref().map(|day| day.levels_m[period + 1][at]);
        [low_m - coarse_m.min(fine_m), high_m - coarse_m.max(fine_m)]
    }

    /// Of what the timetable has the group do in the period.
    fn own_effect(&mut self, period: usize, group: &[usize], levels_m: &[f64]) -> Effect {
        let (span, timetable) = (self.context.span(period), &self.candidate.timetable);
        let changes_s = group.iter().flat_map(|&control| timetable[control].changes()).map(|change| change.0);
        let mut marks_s: Vec<_> = changes_s.filter(|at_s| span.contains(at_s)).chain([span.start, span.end]).collect();
        marks_s.sort_unstable();
        marks_s.dedup();
        let mut own = Effect { cost: 0.0, rises_m: vec![0.0; levels_m.len()], keeps_limits: true };
        for marks_s in marks_s.windows(2) {
            let settings: Vec<_> = group.iter().map(|&control| timetable[control].at(marks_s[0])).collect();
            let (part, share) = (
                self.effect(period, group, &settings, levels_m),
                f64::from(marks_s[1] - marks_s[0]) / span.len() as f64,
            );
            own.cost += share * part.cost;
            own.rises_m.iter_mut().zip(part.rises_m).for_each(|(rise_m, part_m)| *rise_m += share * part_m);
        }
        own
    }

    /// Of the group at these settings for the whole period.
    fn effect(&mut self, period: usize, group: &[usize], settings: &[Setting], levels_m: &[f64]) -> Effect {
        let (context, problem, span) = (self.context, self.context.problem, self.context.span(period));
        let subproblem = Subproblem { controls: group.to_vec(), tanks: (0..levels_m.len()).collect() };
        let mut point_solver =
            PointSolver { context, subproblem: &subproblem, candidate: self.candidate, simulator: self.simulator };
        point_solver.go_to(&OperatingPoint { period, demand_case: 0, settings, levels_m, combination: 0 });
        let values = point_solver.measure(levels_m);
        let (rises, others) = values.split_at(levels_m.len());
        let (loads, signals) = others.split_at(problem.bill.loads());
        let mut account = Account::default();
        account.open(&problem.bill);
        account.spend(&problem.bill, &span, loads);

        let breaks_constraint = problem.constraints.iter().zip(signals).any(|(constraint, signal)| {
            let is_instant = constraint.is_instant_in(&span) && !matches!(constraint.signal, Signal::Level(_));
            is_instant && constraint.side * (signal - constraint.bound) < 0.0
        });
        let breaks_order = group.iter().zip(settings).any(|(&control, &setting)| {
            let mut orders = problem.controls[control].forced.iter();
            orders.any(|(forced, must_run)| *must_run != (setting > 0) && !overlap(forced, &span).is_empty())
        });
        let raises_peak = account.demand_cost(&problem.bill) > self.candidate.days[1].demand_cost;
        Effect {
            cost: account.running_cost(),
            rises_m: rises.iter().map(|rise| rise * span.len() as f64).collect(),
            keeps_limits: !(breaks_constraint || breaks_order || raises_peak),
        }
    }
}
