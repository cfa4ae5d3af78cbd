//! A dynamic programme over the level of a network's only tank.
//!
//! Annealing seldom trades one run of a pump for another in a different part of the day. This weighs every shape that the
//! limits on starts allow. It knows nothing of peaks, totals or shortest runs, so its answer is only a start.

use std::collections::HashSet;
use std::ops::Range;

use super::Context;
use super::surrogate::Surrogate;
use crate::schedule::problem::{Control, DAY_S, Schedule, Setting, Timetable, overlap};
use crate::sorting::Sort;

/// The states multiply with each control.
const MOST_CONTROLS: usize = 2;
/// Of one control in the horizon. More would seldom pay.
const MOST_STARTS: u32 = 8;
/// The work of one stage on the surrogate, and of weighing one choice in the table.
const STAGE_WORK: f64 = 14.0;
const CHOICE_WORK: f64 = 0.3;

/// The cost of a state that cannot end the horizon. It is finite, so that it can be interpolated.
const NEVER: f32 = 1e30;
/// Of two ways to one state whose levels differ by under this share of the table's spacing, only the better is kept.
const ALIKE_SHARE: f64 = 0.03;

/// One way to the start of a stage.
struct Path {
    cost: f64,
    level_m: f64,
    state: usize,
    /// That of the stage before, and its place among the ways to that.
    combination: usize,
    before: usize,
}

/// What the controls' rules need to know of the past, as a state machine.
struct States {
    /// For each state and combination of settings: the next state and the wear, if the rules allow it.
    moves: Vec<Vec<Option<(usize, f64)>>>,
    may_begin: Vec<bool>,
    may_end: Vec<bool>,
}

impl States {
    fn of(controls: &[Control], horizon_s: u32) -> Self {
        let none = Self { moves: vec![vec![Some((0, 0.0))]], may_begin: vec![true], may_end: vec![true] };
        controls.iter().map(|control| Self::of_one(control, horizon_s)).fold(none, |all, own| own.times(&all))
    }

    /// A state is whether it ran before the horizon, whether it runs, and its starts so far.
    fn of_one(control: &Control, horizon_s: u32) -> Self {
        let most = control.max_starts.saturating_mul(horizon_s.div_ceil(DAY_S)).min(MOST_STARTS);
        let befores = [false, true].into_iter().filter(|&ran| control.running.is_none_or(|known| known == ran));
        let all: Vec<_> = befores
            .flat_map(|ran| (0..=most).flat_map(move |starts| [(ran, false, starts), (ran, true, starts)]))
            .collect();
        let step = |(ran, runs, starts): (bool, bool, u32), will_run: bool| {
            let more = u32::from(will_run && !runs);
            let next = all.iter().position(|&own| own == (ran, will_run, starts + more))?;
            Some((next, control.start_cost * f64::from(more)))
        };
        Self {
            moves: all.iter().map(|&own| vec![step(own, false), step(own, true)]).collect(),
            may_begin: all.iter().map(|&(ran, runs, starts)| ran == runs && starts == 0).collect(),
            // Where the state before the horizon is not known, the day repeats.
            may_end: all.iter().map(|&(ran, runs, _)| control.running.is_some() || ran == runs).collect(),
        }
    }

    /// Its own setting becomes the highest bit of a combination.
    fn times(&self, other: &Self) -> Self {
        fn pairs<A: Copy, B>(ours: &[A], theirs: &[A], join: impl Fn(A, A) -> B) -> Vec<B> {
            ours.iter().flat_map(|&a| theirs.iter().map(move |&b| (a, b))).map(|(a, b)| join(a, b)).collect()
        }
        let join = |a: Option<(usize, f64)>, b: Option<(usize, f64)>| {
            a.zip(b).map(|(a, b)| (a.0 * other.moves.len() + b.0, a.1 + b.1))
        };
        Self {
            moves: self.moves.iter().flat_map(|a| other.moves.iter().map(move |b| pairs(a, b, join))).collect(),
            may_begin: pairs(&self.may_begin, &other.may_begin, |a, b| a && b),
            may_end: pairs(&self.may_end, &other.may_end, |a, b| a && b),
        }
    }
}

pub(super) struct Programme<'a> {
    context: &'a Context<'a>,
    states: States,
    stages: Vec<Range<u32>>,
    /// How many levels the table has, from the tank's floor to its top. As many ways are followed through it.
    levels: usize,
}

impl<'a> Programme<'a> {
    /// `None` if the network is not of this kind, or the search has not the work to spare.
    pub(super) fn new(context: &'a Context<'a>) -> Option<Self> {
        let Context { problem, tuning, .. } = *context;
        let (controls, horizon_s, step_s) = (&problem.controls, problem.options.horizon_s, problem.options.step_s);
        let is_simple = context.tanks.len() == 1
            && context.tanks[0].max_level_m > context.tanks[0].min_level_m
            && (1..=MOST_CONTROLS).contains(&controls.len())
            && controls.iter().all(|control| control.top() == 1);
        if !is_simple || context.is_large || problem.previous_s > 0 {
            return None;
        }
        let (states, stage_s) = (States::of(controls, horizon_s), tuning.least_stage_s.next_multiple_of(step_s));
        let stages: Vec<_> =
            (0..horizon_s).step_by(stage_s as usize).map(|from_s| from_s..horizon_s.min(from_s + stage_s)).collect();
        let mut own = Self { context, states, stages, levels: 1 };
        let affordable = (tuning.programme_share * context.allowance / own.work()) as usize;
        let [fewest, most] = tuning.programme_levels;
        own.levels = affordable.min(most).min(tuning.max_cached_values / (own.stages.len() * own.states.moves.len()));
        (own.levels >= fewest).then_some(own)
    }

    fn work(&self) -> f64 {
        let choices = self.stages.len() * self.levels * self.states.moves[0].len();
        choices as f64 * (2.0 * STAGE_WORK + CHOICE_WORK * self.states.moves.len() as f64)
    }

    /// The cheapest timetable on the surrogate, brought within the controls' rules. `None` if the search was stopped.
    pub(super) fn solve(&self, surrogate: &mut Surrogate) -> Option<Timetable> {
        let (problem, tables) = (self.context.problem, self.costs_to_go(surrogate)?);
        let (paths, horizon_s) = (self.paths(surrogate, &tables), problem.options.horizon_s);
        let total =
            |path: &Path| path.cost + self.context.tuning.breach_factor * self.end_cost(surrogate, path.level_m);
        let totals: Vec<_> = paths.last()?.iter().map(total).collect();
        let mut place = (0..totals.len()).min_by(|&a, &b| totals[a].total_cmp(&totals[b]))?;
        let mut timetable = vec![Schedule::steady(0, horizon_s); problem.controls.len()];
        for (stage, paths) in self.stages.iter().zip(&paths[1..]).rev() {
            let settings = self.settings(paths[place].combination);
            timetable.iter_mut().zip(settings).for_each(|(own, setting)| own.set(stage.clone(), setting));
            place = paths[place].before;
        }
        problem.controls.iter().zip(&mut timetable).all(|(control, own)| control.repair(own)).then_some(timetable)
    }

    /// Before each stage and after the last, the ways there that promise least.
    ///
    /// The tables blur a limit that is met within millimetres, so many ways are followed, each at its own level.
    fn paths(&self, surrogate: &mut Surrogate, tables: &[Vec<f32>]) -> Vec<Vec<Path>> {
        let tank = &self.context.tanks[0];
        let alike_m = ALIKE_SHARE * (tank.max_level_m - tank.min_level_m) / self.levels as f64;
        let begin = |state| Path { cost: 0.0, level_m: tank.start_level_m, state, combination: 0, before: 0 };
        let mut all =
            vec![Vec::from_iter((0..self.states.moves.len()).filter(|&at| self.states.may_begin[at]).map(begin))];
        for (stage, table) in self.stages.iter().zip(&tables[1..]) {
            let mut next = Vec::new();
            for combination in self.combinations(stage) {
                for (before, path) in all[all.len() - 1].iter().enumerate() {
                    let Some((state, wear)) = self.states.moves[path.state][combination] else { continue };
                    let (cost, level_m) = surrogate.stage(stage.clone(), &self.settings(combination), path.level_m);
                    let (cost, to_go) = (path.cost + cost + wear, self.interpolator(table, level_m)(state));
                    let path = Path { cost, level_m, state, combination, before };
                    next.extend((to_go < NEVER / 2.0).then_some((cost + f64::from(to_go), path)));
                }
            }
            next.order_by(|a, b| a.0.total_cmp(&b.0));
            let mut seen = HashSet::new();
            let is_new = |path: &Path| seen.insert((path.state, (path.level_m / alike_m) as i64));
            all.push(next.into_iter().map(|own| own.1).filter(is_new).take(self.levels).collect());
        }
        all
    }

    /// The penalties for ending at this level.
    fn end_cost(&self, surrogate: &mut Surrogate, level_m: f64) -> f64 {
        let end_s = self.context.problem.options.horizon_s;
        let cost = |combination| surrogate.stage(end_s..end_s, &self.settings(combination), level_m).0;
        (0..self.states.moves[0].len()).map(cost).fold(f64::INFINITY, f64::min)
    }

    /// Before each stage and after the last: for each level and state, the least that the rest of the horizon costs.
    fn costs_to_go(&self, surrogate: &mut Surrogate) -> Option<Vec<Vec<f32>>> {
        let (tank, count) = (&self.context.tanks[0], self.states.moves.len());
        let level_m =
            |at: usize| tank.min_level_m + (tank.max_level_m - tank.min_level_m) * at as f64 / (self.levels - 1) as f64;
        let mut last = Vec::new();
        for at in 0..self.levels {
            let cost = self.end_cost(surrogate, level_m(at)) as f32;
            last.extend(self.states.may_end.iter().map(|&may_end| if may_end { cost } else { NEVER }));
        }
        let mut tables = vec![last];
        for stage in self.stages.iter().rev() {
            let (mut table, later) = (vec![NEVER; self.levels * count], tables.last()?);
            for combination in self.combinations(stage) {
                let settings = self.settings(combination);
                for (at, row) in table.chunks_mut(count).enumerate() {
                    let (cost, next_m) = surrogate.stage(stage.clone(), &settings, level_m(at));
                    let later = self.interpolator(later, next_m);
                    for (least, moves) in row.iter_mut().zip(&self.states.moves) {
                        let Some((next, wear)) = moves[combination] else { continue };
                        *least = least.min((cost + wear) as f32 + later(next));
                    }
                }
            }
            surrogate.add_work(CHOICE_WORK * (table.len() * self.states.moves[0].len()) as f64);
            tables.push(table);
            if self.context.clock.is_over() {
                return None;
            }
        }
        tables.reverse();
        Some(tables)
    }

    /// A table's value for each state, at this level.
    fn interpolator<'t>(&self, table: &'t [f32], level_m: f64) -> impl Fn(usize) -> f32 + use<'t> {
        let (tank, count, top) = (&self.context.tanks[0], self.states.moves.len(), (self.levels - 1) as f64);
        let place = ((level_m - tank.min_level_m) / (tank.max_level_m - tank.min_level_m) * top).clamp(0.0, top);
        let under = (place as usize).min(self.levels - 2);
        let (share, (low, high)) = ((place - under as f64) as f32, table[under * count..].split_at(count));
        move |state| (1.0 - share) * low[state] + share * high[state]
    }

    /// Those that no window of a control forbids.
    fn combinations(&self, stage: &Range<u32>) -> impl Iterator<Item = usize> {
        (0..self.states.moves[0].len()).filter(move |&combination| {
            self.context.problem.controls.iter().zip(self.settings(combination)).all(|(control, setting)| {
                control
                    .forced
                    .iter()
                    .all(|(span, must_run)| *must_run == (setting > 0) || overlap(span, stage).is_empty())
            })
        })
    }

    fn settings(&self, combination: usize) -> [Setting; MOST_CONTROLS] {
        std::array::from_fn(|control| (combination >> control & 1) as Setting)
    }
}

#[cfg(test)]
mod tests {
    use std::ops::ControlFlow;

    use qanat_hydraulics::inp;

    use super::super::cache::Cache;
    use super::super::candidate::Simulator;
    use super::super::sensitivity::Subproblem;
    use super::*;
    use crate::budget::{Budget, Clock};
    use crate::schedule::problem::{Limits, Options, Problem};
    use crate::schedule::search::Tuning;

    const HOURS: u32 = 12;
    const TOWER: &str = "[JUNCTIONS]\nOutlet 0\nVillage 10 17\n[RESERVOIRS]\nWell 0\n[TANKS]\nTower 40 1 0 6 12 0\n\
        [PIPES]\nRising Outlet Tower 500 250 120\nSupply Tower Village 500 200 120\n[PUMPS]\nLift Well Outlet HEAD lift\n\
        [CURVES]\nlift 40 45\n[PATTERNS]\nprice 3 1 4 1.5 5 0.9 2.6 5.3 0.8 9 0.7 2\n\
        [ENERGY]\nGlobal Price 0.1\nGlobal Pattern price\n[OPTIONS]\nUnits LPS\n";

    #[test]
    fn it_gives_the_cheapest_of_all_timetables_under_each_limit_on_starts() {
        for max_starts in 1..=3 {
            let options = Options { horizon_s: HOURS * 3600, step_s: 3600, max_starts, ..Options::default() };
            let problem =
                Problem::new(inp::read(TOWER.as_bytes()).unwrap().model, options, &Limits::default(), None).unwrap();
            let (budget, tuning) = (Budget::default(), Tuning::default());
            let clock = Clock::start(&budget, &|_| ControlFlow::Continue(()));
            let context = Context::new(&problem, &budget, &clock, &tuning);
            let (mut simulator, whole) = (Simulator::new(&context), Subproblem::whole(&context));
            let schedule = |bits: u32| {
                let mut own = Schedule::steady(0, HOURS * 3600);
                (0..HOURS).for_each(|hour| own.set(hour * 3600..(hour + 1) * 3600, (bits >> hour & 1) as Setting));
                own
            };
            let allowed = (0..1 << HOURS).map(schedule).filter(|own| problem.controls[0].violation(own).is_none());
            let mut all: Vec<_> = allowed.filter_map(|own| simulator.evaluate_exactly(vec![own])).collect();
            all.retain(|own| own.outcome.holds());
            all.order_by(|a, b| a.outcome.cost.total_cmp(&b.outcome.cost));

            let (mut cache, middling) = (Cache::new(&context, &whole), &all[all.len() / 2]);
            let mut surrogate = Surrogate::new(&context, &whole, middling, &mut cache, &mut simulator);
            assert_eq!(Programme::new(&context).unwrap().solve(&mut surrogate).unwrap(), all[0].timetable);
        }
    }
}
