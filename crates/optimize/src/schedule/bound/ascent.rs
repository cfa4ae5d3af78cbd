//! Raising the bound: a proximal bundle method, in which each round also splits boxes, and now and then cells.

use std::sync::Arc;

use rayon::prelude::*;

use super::Interval;
use super::master::{Block, Column, Master, Scale, cheapest};
use super::periods::Period;
use super::scope::{MAX_BOXES, Scope};
use super::tree::{Context, Effort, Point, Prices, Tree};
use super::zones::Zone;
use crate::budget::IsOver;
use crate::schedule::problem::Problem;
use crate::schedule::report::Plan;

pub(super) const NO_TIME: &str = "the time ran out before the proof had a first bound";
const CONTRADICTION: &str = "the proof finds no state within the limits at some time, so one of its assumptions fails";
/// A bound within this share of the plan's cost is not worth raising.
pub(super) const CLOSED_GAP: f64 = 1e-3;
/// The prices have settled when the known points promise less than this share of the cost.
const SETTLED: f64 = 2e-3;
const MAX_CELLS: usize = 8;
/// The boxes that finer cells may force on the trees.
const MAX_CELL_BOXES: f64 = 1e5;
/// How far the costs of a cheapest box may differ, as a share of the plan's mean cost: at first, and at the least.
const TOLERANCES: Interval = [1.0, 1e-3];
const TOLERANCE_FACTOR: f64 = 0.86;
/// A round may add about this share to the boxes, so that little is lost with one that is cut short.
const GROWTH: f64 = 0.2;
/// Beside that, each block may split one more box with each round, up to this many.
const USUAL_SPLITS: usize = 24;
/// How freely the prices move in one step: at first, at the most when the cells are halved, and at all times.
const FIRST_REACH: f64 = 3.0;
const REACH_FOR_NEW_CELLS: f64 = 100.0;
const REACHES: Interval = [1e-2, 2e3];
const POINTS_PER_BLOCK: usize = 8;
/// A point is forgotten after this many rounds without weight.
const IDLE_ROUNDS: u32 = 3;
/// What the programme takes for each of its terms, in the unit of `Network::trial_work`.
const TERM_WORK: f64 = 600.0;
/// It takes this many rounds to learn enough points to judge prices by.
const FIRST_ROUNDS: usize = 4;
const MAX_ROUNDS: usize = 300;

/// How long a proof may go on.
#[derive(Clone, Copy)]
pub(super) struct Allowance<'a> {
    /// In the unit of `Network::trial_work`. It is infinite under a time limit.
    pub work: f64,
    /// Is told the share of that which is done.
    pub report: &'a dyn Fn(f64),
    pub is_over: IsOver<'a>,
}

/// A point, with the prices at which it was the cheapest of its region.
struct Known {
    point: Point,
    prices: Arc<Prices>,
    idle_rounds: u32,
}

/// A block, with the roots that the limits allow in it.
struct Pool {
    block: Block,
    roots: Vec<usize>,
    known: Vec<Known>,
}

/// One zone's tree, and the blocks that share it as their demands are the same.
struct Group {
    zone: usize,
    tree: Tree,
    pools: Vec<Pool>,
    others_m3_s: Vec<Interval>,
}

/// A cost that no plan which holds beats, or why none is known. `plan` gives only the scale, and when to stop.
pub(super) fn lower_bound(
    problem: &Problem,
    mut scope: Scope,
    plan: &Plan,
    Allowance { work: most_work, report, is_over }: Allowance,
) -> Result<f64, String> {
    if let Some(tank) = scope.tanks.iter().find(|tank| !tank.has_room()) {
        return Err(format!("the level of tank {:?} cannot move", problem.model()[tank.node].id));
    }
    let mut groups = groups(problem, &scope, is_over)?;
    bound_inflows(&mut scope, &mut groups);
    let scale = scale(&scope, plan);
    let mut master = Master::new(&scope, 1);
    let (mut multipliers, mut best) = (vec![0.0; master.rows()], None);
    let (mut centre, mut at_centre, mut reach) = (multipliers.clone(), f64::NEG_INFINITY, FIRST_REACH);
    let (mut tolerance, mut master_work, mut rounds_at_cells) = (TOLERANCES[0], 0.0, 0);
    // A zone without a pump seldom needs a split.
    let blocks = 2 * scope.periods.len() * scope.zones.iter().filter(|zone| !zone.pumps.is_empty()).count().max(1);
    let mut promised = f64::INFINITY;
    for round in 0..MAX_ROUNDS {
        let boxes: usize = groups.iter().map(|group| group.tree.boxes()).sum();
        let splits =
            if boxes < MAX_BOXES { round.min(USUAL_SPLITS) + (GROWTH * boxes as f64) as usize / blocks } else { 0 };
        let effort = Effort { tolerance: tolerance * scale.cost, splits, points: POINTS_PER_BLOCK };
        let least = |group: &mut Group| group.least_cost((problem, &scope, &master), &multipliers, effort, is_over);
        let Some(costs) = groups.par_iter_mut().map(least).collect::<Option<Vec<_>>>() else { break };
        let bound = costs.iter().sum::<f64>() + master.rest_of_bound(&multipliers);
        if !bound.is_finite() {
            return Err(CONTRADICTION.into());
        }
        let highest = *best.insert(bound.max(best.unwrap_or(bound)));
        if round >= FIRST_ROUNDS {
            reach = next_reach(reach, (bound - at_centre) / (promised - at_centre).max(f64::MIN_POSITIVE));
        }
        if bound > at_centre {
            (centre, at_centre) = (multipliers.clone(), bound);
        }
        let work = master_work + groups.iter().map(|group| group.tree.work()).sum::<f64>();
        if plan.cost - highest <= CLOSED_GAP * plan.cost.abs() || work > most_work {
            break;
        }
        report(work / most_work);

        let pools = groups.iter().flat_map(|group| &group.pools);
        let columns: Vec<Vec<Column>> =
            pools.map(|pool| pool.known.iter().map(|own| master.column(pool.block, &own.point)).collect()).collect();
        master_work += TERM_WORK * columns.iter().flatten().map(Column::size).sum::<usize>() as f64;
        let Some((next, weights)) = master.step(&columns, (&centre, reach), scale, is_over) else {
            if is_over() {
                break;
            }
            (multipliers, reach) = (centre.clone(), reach / 4.0);
            continue;
        };
        groups.iter_mut().flat_map(|group| &mut group.pools).zip(weights).for_each(|(pool, own)| pool.forget(&own));
        promised = columns.iter().map(|own| cheapest(own, &next)).sum::<f64>() + master.rest_of_bound(&next);
        (multipliers, rounds_at_cells) = (next, rounds_at_cells + 1);
        // A short reach promises little too, so it is given time to grow.
        let has_settled = promised - at_centre < SETTLED * scale.cost && round > 2 * FIRST_ROUNDS;
        let is_due = has_settled && rounds_at_cells >= FIRST_ROUNDS || rounds_at_cells >= 2 * FIRST_ROUNDS;
        if is_due && may_halve_cells(&groups, &scope, master.cells) {
            (multipliers, centre) = (master.halved(&multipliers), master.halved(&centre));
            (master, rounds_at_cells, reach) =
                (Master::new(&scope, 2 * master.cells), 0, reach.min(REACH_FOR_NEW_CELLS));
        } else if has_settled && (tolerance <= TOLERANCES[1] || boxes >= MAX_BOXES) && rounds_at_cells >= FIRST_ROUNDS {
            break;
        }
        tolerance = (tolerance * TOLERANCE_FACTOR).max(TOLERANCES[1]);
    }
    best.ok_or_else(|| NO_TIME.into())
}

/// From the share of the promised rise that a step gave.
fn next_reach(reach: f64, share: f64) -> f64 {
    let factor = match share {
        0.5.. => 2.5,
        0.0.. => 1.2,
        _ => 0.85,
    };
    (reach * factor).clamp(REACHES[0], REACHES[1])
}

fn scale(scope: &Scope, plan: &Plan) -> Scale {
    // Negative prices can bring a bill to nothing, however much is at stake.
    let prices = scope.periods.iter().flat_map(|period| &period.price_per_kw);
    let hours = scope.periods.iter().map(|period| period.span.len() as f64 / 3600.0).sum::<f64>();
    let per_kwh = prices.map(|price| price.abs()).sum::<f64>() / hours / plan.pumps.len().max(1) as f64;
    Scale {
        cost: plan.cost.abs().max(0.5 * per_kwh * plan.kwh).max(1e-6),
        volume_m3: plan.volume_m3.max(1.0),
        peak_kw: plan.peak_kw.max(1e-3),
    }
}

fn may_halve_cells(groups: &[Group], scope: &Scope, cells: usize) -> bool {
    let boxes = |group: &Group| {
        let sides = scope.zones[group.zone].tanks.iter().map(|_| 2.0 * cells as f64 + 1.0);
        group.tree.roots().count() as f64 * sides.product::<f64>()
    };
    cells < MAX_CELLS && groups.iter().map(boxes).sum::<f64>() <= MAX_CELL_BOXES
}

/// What tells the demands and reservoir heads of a zone in one pattern period from those in another.
fn factors(zone: &Zone, pattern_period: u32) -> Vec<f64> {
    let own = zone.patterns.iter().map(|&pattern| &zone.model[pattern].factors);
    own.map(|factors| factors[pattern_period as usize % factors.len()]).collect()
}

fn groups(problem: &Problem, scope: &Scope, is_over: IsOver) -> Result<Vec<Group>, String> {
    let mut alike: Vec<(usize, Vec<usize>)> = Vec::new();
    for (at, zone) in scope.zones.iter().enumerate() {
        let key = |period: &Period| period.patterns.clone().map(|own| factors(zone, own)).collect::<Vec<_>>();
        let (first, mut keys) = (alike.len(), Vec::new());
        for (period, own) in scope.periods.iter().map(key).enumerate() {
            match keys.iter().position(|other| *other == own) {
                Some(known) => alike[first + known].1.push(period),
                None => {
                    keys.push(own);
                    alike.push((at, vec![period]));
                }
            }
        }
    }
    let group = |(at, periods): (usize, Vec<usize>)| {
        let zone = &scope.zones[at];
        let allows = |combination, period: usize| zone.allows(problem, combination, &scope.periods[period].span);
        let combinations = (0..zone.combinations()).filter(|&own| periods.iter().any(|&period| allows(own, period)));
        let context = Context { problem, zone, tanks: &scope.tanks, others_m3_s: &[], cells: 1, is_over };
        let patterns: Vec<_> = scope.periods[periods[0]].patterns.clone().collect();
        let tree = Tree::new(context, &patterns, &combinations.collect::<Vec<_>>())?;
        let pool = |period: usize, half| {
            let roots = tree.roots().filter(|root| allows(root.1, period)).map(|root| root.0).collect();
            Pool { block: Block { zone: at, period, half }, roots, known: Vec::new() }
        };
        let pools: Vec<_> = periods.iter().flat_map(|&period| [0, 1].map(|half| pool(period, half))).collect();
        if pools.iter().any(|pool| pool.roots.is_empty()) {
            return Err(CONTRADICTION.to_owned());
        }
        Ok(Group { zone: at, tree, pools, others_m3_s: Vec::new() })
    };
    // Collected first, so that the reason is that of the first group on any number of threads.
    alike.into_par_iter().map(group).collect::<Vec<_>>().into_iter().collect()
}

/// Finds from the roots how fast each tank can move.
fn bound_inflows(scope: &mut Scope, groups: &mut [Group]) {
    let mut by_zone = vec![vec![[0.0_f64; 2]; scope.tanks.len()]; scope.zones.len()];
    for group in groups.iter() {
        for (at, &(tank, _)) in scope.zones[group.zone].tanks.iter().enumerate() {
            let range = &mut by_zone[group.zone][tank];
            *range =
                group.tree.inflows_m3_s(at).fold(*range, |own, other| [own[0].min(other[0]), own[1].max(other[1])]);
        }
    }
    let sum = |tank: usize, but: Option<usize>| {
        [0, 1].map(|end| by_zone.iter().enumerate().filter(|own| Some(own.0) != but).map(|own| own.1[tank][end]).sum())
    };
    scope.tanks.iter_mut().enumerate().for_each(|(at, tank)| tank.inflow_m3_s = sum(at, None));
    for group in groups {
        group.others_m3_s = scope.zones[group.zone].tanks.iter().map(|tank| sum(tank.0, Some(group.zone))).collect();
    }
}

impl Group {
    /// The sum of its blocks' least costs at the multipliers. Their cheapest points become known.
    fn least_cost(
        &mut self,
        (problem, scope, master): (&Problem, &Scope, &Master),
        multipliers: &[f64],
        effort: Effort,
        is_over: IsOver,
    ) -> Option<f64> {
        let (zone, others_m3_s, mut sum) = (&scope.zones[self.zone], &self.others_m3_s, 0.0);
        let context = Context { problem, zone, tanks: &scope.tanks, others_m3_s, cells: master.cells, is_over };
        let mut found = Vec::new();
        for pool in &self.pools {
            let share = scope.periods[pool.block.period].span.len() as f64 / f64::from(2 * problem.options.horizon_s);
            let prices = Arc::new(master.prices(pool.block, multipliers));
            let effort = Effort { tolerance: effort.tolerance * share, ..effort };
            let (least, points) = self.tree.search(context, &pool.roots, &prices, effort).filter(|_| !is_over())?;
            sum += least;
            found.push(points.into_iter().map(move |point| Known { point, prices: prices.clone(), idle_rounds: 0 }));
        }
        for (pool, found) in self.pools.iter_mut().zip(found) {
            for mut own in std::mem::take(&mut pool.known).into_iter().chain(found) {
                // The point of a box that has been split is too hopeful, so that of its best part takes its place.
                if !self.tree.is_leaf(own.point.node, master.cells) {
                    let effort = Effort { splits: 0, points: 1, ..effort };
                    let Some(point) = self.tree.search(context, &[own.point.node], &own.prices, effort)?.1.pop() else {
                        continue;
                    };
                    own.point = point;
                }
                pool.known.retain(|other| other.point != own.point);
                pool.known.push(own);
            }
        }
        Some(sum)
    }
}

impl Pool {
    fn forget(&mut self, weights: &[f64]) {
        for (own, &weight) in self.known.iter_mut().zip(weights) {
            own.idle_rounds = if weight > 1e-3 { 0 } else { own.idle_rounds + 1 };
        }
        self.known.retain(|own| own.idle_rounds < IDLE_ROUNDS);
    }
}
