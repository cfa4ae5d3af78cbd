//! A linear programme in which pumps may switch at will. It shows the search where to go, and what is left to gain.
//!
//! It gives no bound, since the network is linearised about one timetable's day.

use qanat_hydraulics::UNWATCHED;
use rand::SeedableRng;
use rand_pcg::Pcg64Mcg;

use super::Setting;
use super::atlas::{Place, Surveyor};
use super::audit::Audited;
use super::focus::{Focus, Influence, MAX_LEVERS};
use super::rounding::Duty;
use crate::program::{Program, Variable};
use crate::schedule::bill::Account;
use crate::schedule::gauge::{Aspect, Signal};
use crate::schedule::lever::Lever;
use crate::schedule::rig::Rig;
use crate::schedule::track::{Notch, overlap};

/// How many combinations of one group's levers may be tried in a period. Pumps in parallel must share a group.
const COMBINATIONS: [usize; 4] = [256, 64, 16, 8];
/// Slopes are taken over this change of level.
const SHIFT_M: f64 = 0.1;

/// What one period costs, and how far each tank rises in it.
#[derive(Clone)]
struct Effect {
    cost: f64,
    rises_m: Vec<f64>,
    keeps_limits: bool,
}

pub(super) struct Relaxed {
    /// Against the audited day.
    pub saving: f64,
    /// For each lever and period.
    pub duties: Vec<Vec<Duty>>,
}

/// It keeps levels `cushion_m` inside their limits. `None` if it would take more than the setting allows, or the search is halted.
pub(super) fn relax<'a>(
    setting: &'a Setting<'a>,
    influence: &Influence,
    audited: &Audited,
    rig: &mut Rig<'a, 1>,
    cushion_m: f64,
) -> Option<Relaxed> {
    let solves = setting.relaxing_work / (setting.periods() * setting.problem.model().links.len()) as f64;
    let groups = COMBINATIONS.into_iter().map(|most| groups(setting, influence, most)).find(|groups| {
        (groups.iter().map(|group| combinations(setting, group).len()).sum::<usize>() + setting.tanks.len()) as f64
            <= solves
    })?;
    let mut relaxation = Relaxation {
        setting,
        audited,
        rig,
        cushion_m,
        program: Program::default(),
        prices: Vec::new(),
        choices: Vec::new(),
    };
    let mut before = None;
    for period in 0..setting.periods() {
        before = Some(relaxation.add_period(period, &groups, before.as_deref()));
        (!setting.halt.is_due()).then_some(())?;
    }
    let solution = relaxation.program.solve(UNWATCHED).ok()??;
    let saving =
        relaxation.prices.iter().map(|&(variable, price)| -price * solution.value(variable)).sum::<f64>().max(0.0);
    let mut duties = vec![vec![Duty::default(); setting.periods()]; audited.timetable.len()];
    for (Choice { period, shares }, group) in relaxation.choices.iter().zip(groups.iter().cycle()) {
        let (span, kept) =
            (setting.span(*period), 1.0 - shares.iter().map(|&(share, _)| solution.value(share)).sum::<f64>());
        for (member, &lever) in group.iter().enumerate() {
            let duty = &mut duties[lever][*period];
            shares.iter().for_each(|(share, notches)| duty.add(notches[member], solution.value(*share)));
            for (stretch, notch) in audited.timetable[lever].stretches() {
                duty.add(notch, kept * overlap(&stretch, &span).len() as f64 / span.len() as f64);
            }
        }
    }
    Some(Relaxed { saving, duties })
}

/// Levers that work together, with at most `most` combinations in a group.
fn groups(setting: &Setting, influence: &Influence, most: usize) -> Vec<Vec<usize>> {
    let (mut free, mut random) = (vec![true; setting.problem.levers.len()], Pcg64Mcg::seed_from_u64(0));
    let mut groups = Vec::new();
    while let Some(first) = free.iter().position(|&is_free| is_free) {
        let mut group = influence.team(first, MAX_LEVERS, &free, &mut random);
        let count = |group: &[usize]| {
            group.iter().map(|&lever| notches(&setting.problem.levers[lever]).len()).product::<usize>()
        };
        while group.len() > 1 && count(&group) > most {
            group.pop();
        }
        group.iter().for_each(|&lever| free[lever] = false);
        groups.push(group);
    }
    groups
}

/// Off, and up to five settings spread over the range.
fn notches(lever: &Lever) -> Vec<Notch> {
    let mut notches: Vec<_> =
        [0].into_iter().chain((0..5).map(|at| (1 + at * (u32::from(lever.top()) - 1) / 4) as Notch)).collect();
    notches.dedup();
    notches
}

fn combinations(setting: &Setting, group: &[usize]) -> Vec<Vec<Notch>> {
    group.iter().fold(vec![Vec::new()], |heads, &lever| {
        let notches = notches(&setting.problem.levers[lever]);
        heads.iter().flat_map(|head| notches.iter().map(move |&notch| [head, &[notch][..]].concat())).collect()
    })
}

/// Its variables are departures from the audited day, so all at 0 is that day.
struct Relaxation<'a, 'r> {
    setting: &'a Setting<'a>,
    audited: &'r Audited,
    rig: &'r mut Rig<'a, 1>,
    cushion_m: f64,
    program: Program,
    prices: Vec<(Variable, f64)>,
    /// For each period, one for each group.
    choices: Vec<Choice>,
}

/// The share of a period that a group spends in each combination. For the rest it does as the timetable has it.
struct Choice {
    period: usize,
    shares: Vec<(Variable, Vec<Notch>)>,
}

impl Relaxation<'_, '_> {
    /// Returns each tank's departure at the period's end, given those at its start.
    fn add_period(&mut self, period: usize, groups: &[Vec<usize>], before: Option<&[Variable]>) -> Vec<Variable> {
        let (setting, levels_m) = (self.setting, &self.audited.days[1].levels_m);
        let mean_m: Vec<_> = levels_m[period].iter().zip(&levels_m[period + 1]).map(|(a, b)| (a + b) / 2.0).collect();
        let room_m: Vec<_> = (0..mean_m.len()).map(|tank| self.room_m(period, tank)).collect();
        let after: Vec<_> = room_m.into_iter().map(|room_m| self.level(room_m)).collect();
        let mut balances: Vec<_> = after.iter().map(|&level| vec![(level, -1.0)]).collect();
        balances.iter_mut().zip(before.into_iter().flatten()).for_each(|(terms, &level)| terms.push((level, 1.0)));

        let mut columns = Vec::new();
        let usual = self.effect(period, &[], &[], &mean_m);
        for (at, tank) in setting.tanks.iter().enumerate().filter(|&(at, tank)| mean_m[at] < tank.max_level_m) {
            let shift_m = if mean_m[at] + SHIFT_M < tank.max_level_m { SHIFT_M } else { -SHIFT_M };
            let mut shifted_m = mean_m.clone();
            shifted_m[at] += shift_m;
            // Slopes act on the level at the period's end, which is stable however closely two tanks are tied.
            columns.push((after[at], self.effect(period, &[], &[], &shifted_m), usual.clone(), shift_m.recip()));
        }
        for group in groups {
            let (own, mut shares) = (self.own_effect(period, group, &mean_m), Vec::new());
            for notches in combinations(setting, group) {
                let effect = self.effect(period, group, &notches, &mean_m);
                if effect.keeps_limits {
                    let share = self.program.variable([0.0, f64::INFINITY], 0.0, 0.0);
                    shares.push((share, notches));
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
                // Leaving out what is under a tenth of a millimetre keeps the programme sparse.
                terms.extend(Some((variable, factor * (rise_m - own_m))).filter(|term| term.1.abs() > 1e-4));
            }
        }
        for terms in &balances {
            self.program.equal(terms, 0.0);
        }
        after
    }

    /// A departure of level. If the audited level is outside its room, it may stay so, at a price that little outweighs.
    fn level(&mut self, [low_m, high_m]: [f64; 2]) -> Variable {
        let level = self.program.variable([low_m.min(0.0), high_m.max(0.0)], 0.0, 0.0);
        for (side, needed_m) in [(1.0, low_m), (-1.0, -high_m)].into_iter().filter(|&(_, needed_m)| needed_m > 0.0) {
            let lack = self.program.variable([0.0, f64::INFINITY], 0.0, 10.0 * self.setting.scale);
            self.program.at_most(&[(level, -side), (lack, -1.0)], -needed_m);
        }
        level
    }

    /// How far a tank may be under and over its audited level at the period's end.
    fn room_m(&self, period: usize, at: usize) -> [f64; 2] {
        let (tank, span) = (&self.setting.tanks[at], self.setting.span(period));
        let [mut low_m, mut high_m] = [tank.min_level_m, tank.max_level_m];
        for gauge in self.setting.problem.gauges.iter().filter(|gauge| gauge.signal == Signal::Level(tank.node)) {
            match gauge.aspect {
                Aspect::At(time_s) if time_s <= span.start || time_s > span.end => {}
                Aspect::Swing(_) => {}
                _ if gauge.side > 0.0 => low_m = low_m.max(gauge.bound + self.cushion_m),
                _ => high_m = high_m.min(gauge.bound - self.cushion_m),
            }
        }
        let [coarse_m, fine_m] = self.audited.days.each_ref().map(|day| day.levels_m[period + 1][at]);
        [low_m - coarse_m.min(fine_m), high_m - coarse_m.max(fine_m)]
    }

    /// Of what the timetable has the group do in the period.
    fn own_effect(&mut self, period: usize, group: &[usize], levels_m: &[f64]) -> Effect {
        let (span, timetable) = (self.setting.span(period), &self.audited.timetable);
        let changes_s = group.iter().flat_map(|&lever| timetable[lever].changes()).map(|change| change.0);
        let mut marks_s: Vec<_> = changes_s.filter(|at_s| span.contains(at_s)).chain([span.start, span.end]).collect();
        marks_s.sort_unstable();
        marks_s.dedup();
        let mut own = Effect { cost: 0.0, rises_m: vec![0.0; levels_m.len()], keeps_limits: true };
        for marks_s in marks_s.windows(2) {
            let notches: Vec<_> = group.iter().map(|&lever| timetable[lever].at(marks_s[0])).collect();
            let (part, share) = (
                self.effect(period, group, &notches, levels_m),
                f64::from(marks_s[1] - marks_s[0]) / span.len() as f64,
            );
            own.cost += share * part.cost;
            own.rises_m.iter_mut().zip(part.rises_m).for_each(|(rise_m, part_m)| *rise_m += share * part_m);
        }
        own
    }

    /// Of the group at these notches for the whole period.
    fn effect(&mut self, period: usize, group: &[usize], notches: &[Notch], levels_m: &[f64]) -> Effect {
        let (setting, problem, span) = (self.setting, self.setting.problem, self.setting.span(period));
        let focus = Focus { levers: group.to_vec(), tanks: (0..levels_m.len()).collect() };
        let mut surveyor = Surveyor { setting, focus: &focus, snapshots: &self.audited.snapshots, rig: self.rig };
        surveyor.go_to(&Place { period, weather: 0, notches, levels_m, combination: 0 });
        let values = surveyor.measure(levels_m);
        let (rises, others) = values.split_at(levels_m.len());
        let (loads, signals) = others.split_at(problem.bill.loads());
        let mut account = Account::default();
        account.open(&problem.bill);
        account.spend(&problem.bill, &span, loads);

        let breaks_gauge = problem.gauges.iter().zip(signals).any(|(gauge, signal)| {
            let is_instant = gauge.aspect == Aspect::Always && !matches!(gauge.signal, Signal::Level(_));
            is_instant && gauge.side * (signal - gauge.bound) < 0.0
        });
        let breaks_order = group.iter().zip(notches).any(|(&lever, &notch)| {
            let mut orders = problem.levers[lever].forced.iter();
            orders.any(|(forced, must_run)| *must_run != (notch > 0) && !overlap(forced, &span).is_empty())
        });
        let raises_peak = account.demand_cost(&problem.bill) > self.audited.days[1].demand_cost;
        Effect {
            cost: account.energy_cost + account.water_cost,
            rises_m: rises.iter().map(|rise| rise * span.len() as f64).collect(),
            keeps_limits: !(breaks_gauge || breaks_order || raises_peak),
        }
    }
}
