//! Raising the bound: a proximal bundle method, in which each round also splits boxes, and now and then cells.

use rayon::prelude::*;

use super::Interval;
use super::cells::Cells;
use super::groups::{CONTRADICTION, Group, bound_inflows, groups};
use super::master::{Column, Master, Scale, cheapest};
use super::refinement::{finer_cells, has_room};
use super::scope::{MAX_BOXES, Scope};
use super::tree::Effort;
use crate::budget::IsOver;
use crate::schedule::problem::Problem;
use crate::schedule::report::Plan;

pub(super) const NO_TIME: &str = "the time ran out before the proof had a first bound";
/// A bound within this share of the plan's cost is not worth raising.
pub(super) const CLOSED_GAP: f64 = 1e-3;
/// When the known points promise less than this share of the cost, the cells are halved, or at last the proof ends.
const SETTLED: f64 = 2e-3;
const FINISHED: f64 = 5e-4;
/// When they promise less than this share of the gap, boxes are split, and after some rounds the cells are halved.
const NEAR: f64 = 0.25;
const SLOW: f64 = 0.1;
/// Finer cells gain little while the errors of the boxes in use are over this many times the gap.
const ERROR_FOR_NEW_CELLS: f64 = 1.2;
/// The error that a box may keep, as a share of the plan's mean cost: at first, and at the least.
const TOLERANCES: Interval = [0.2, 1e-3];
const TOLERANCE_FACTOR: f64 = 0.86;
/// It is also at most this share of the gap, and at least this share of the errors of the boxes in use.
const TOLERANCE_OF_GAP: f64 = 0.2;
const TOLERANCE_OF_ERROR: f64 = 0.08;
/// A round may split about this share of the boxes, so that little is lost with one that is cut short.
const GROWTH: f64 = 0.12;
/// Beside that, each block may split one more box with each round, up to this many.
const USUAL_SPLITS: usize = 24;
/// How freely the prices move in one step: at first, at the most when the cells are halved, and at all times.
const FIRST_REACH: f64 = 10.0;
const REACH_FOR_NEW_CELLS: f64 = 100.0;
const REACHES: Interval = [1e-2, 2e3];
const POINTS_PER_BLOCK: usize = 10;
/// What the programme takes for each of its terms, in the unit of `Network::trial_work`.
const TERM_WORK: f64 = 200.0;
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
    let mut groups = groups(problem, &mut scope, is_over)?;
    bound_inflows(&mut scope, &mut groups);
    let (scale, floor) = (scale(&scope, plan), scope.floor());
    let mut master = Master::new(&scope, vec![vec![Cells::one(); scope.tanks.len()]; scope.periods.len()]);
    let (mut multipliers, mut best) = (vec![0.0; master.rows], None);
    let (mut centre, mut at_centre, mut reach) = (multipliers.clone(), f64::NEG_INFINITY, FIRST_REACH);
    let (mut tolerance, mut master_work, mut rounds_at_cells) = (TOLERANCES[0], 0.0, 0);
    let (mut promised, mut error) = (f64::INFINITY, 0.0);
    for round in 0..MAX_ROUNDS {
        let gap = (plan.cost - best.unwrap_or(0.0)).clamp(0.0, scale.cost);
        tolerance = tolerance.min(TOLERANCE_OF_GAP * gap / scale.cost).max(TOLERANCES[1]);
        let is_full = groups.iter().map(|group| group.tree.boxes()).sum::<usize>() >= MAX_BOXES;
        // Boxes that are split at prices far from the best are of little use later.
        let splits = (!is_full && promised - at_centre < NEAR * gap).then_some(round.min(USUAL_SPLITS));
        let efforts = efforts(&groups, &scope, (tolerance * scale.cost).max(TOLERANCE_OF_ERROR * error), splits);
        let least = |(group, effort): (&mut Group, _)| {
            group.least_cost((problem, &scope, &master), &multipliers, effort, is_over)
        };
        let Some(costs) = groups.par_iter_mut().zip(efforts).map(least).collect::<Option<Vec<_>>>() else { break };
        let bound = costs.iter().sum::<f64>() + master.rest_of_bound(&multipliers);
        if !bound.is_finite() {
            return Err(CONTRADICTION.into());
        }
        let highest = *best.insert(bound.max(best.unwrap_or(floor)));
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
            pools.map(|pool| pool.points().map(|(point, _)| master.column(pool.block, point)).collect()).collect();
        master_work += TERM_WORK * columns.iter().flatten().map(Column::size).sum::<usize>() as f64;
        let Some((next, weights)) = master.step(&columns, (&centre, reach), scale, is_over) else {
            if is_over() {
                break;
            }
            (multipliers, reach) = (centre.clone(), reach / 4.0);
            continue;
        };
        groups.iter_mut().flat_map(|group| &mut group.pools).zip(weights).for_each(|(pool, own)| pool.weigh(&own));
        promised = columns.iter().map(|own| cheapest(own, &next)).sum::<f64>() + master.rest_of_bound(&next);
        (multipliers, rounds_at_cells) = (next, rounds_at_cells + 1);
        error = groups.iter_mut().map(|group| group.error(&scope, &master, &centre)).sum();
        // A short reach promises little too, so it is given time to grow.
        let has_settled =
            promised - at_centre < SETTLED * scale.cost && round > 2 * FIRST_ROUNDS && rounds_at_cells >= FIRST_ROUNDS;
        let is_slow = promised - at_centre < SLOW * gap && rounds_at_cells >= 2 * FIRST_ROUNDS;
        if (has_settled || is_slow) && error < ERROR_FOR_NEW_CELLS * gap && has_room(&groups, &scope, &master) {
            let finer = Master::new(&scope, finer_cells(&groups, &scope, &master, (&centre, scale)));
            (multipliers, centre) = (finer.carried_over(&master, &multipliers), finer.carried_over(&master, &centre));
            (master, rounds_at_cells, reach) = (finer, 0, reach.min(REACH_FOR_NEW_CELLS));
        } else if has_settled && promised - at_centre < FINISHED * scale.cost {
            // While the boxes in use have large errors, more splits will raise the promise.
            if is_full || tolerance <= TOLERANCES[1] && error < (SLOW * gap).max(SETTLED * scale.cost) {
                break;
            }
        }
        tolerance *= TOLERANCE_FACTOR;
    }
    best.ok_or_else(|| NO_TIME.into())
}

/// For each group. A block gets `splits` beside its share of the growth, or else none at all.
fn efforts(groups: &[Group], scope: &Scope, tolerance: f64, splits: Option<usize>) -> Vec<Effort> {
    // A zone without a pump seldom needs a split.
    let zones = scope.zones.iter().filter(|zone| !zone.pumps.is_empty()).count().max(1) as f64;
    let box_work = |group: &Group| scope.zones[group.zone].box_work();
    let work: f64 = groups.iter().map(|group| group.tree.boxes() as f64 * box_work(group)).sum();
    let effort = |group: &Group| {
        // A zone whose boxes are cheap is not held to its own size.
        let at_even_work = work / zones / box_work(group) / (2 * scope.periods.len()) as f64;
        let growth = GROWTH * (group.tree.boxes() as f64 / group.pools.len() as f64).max(at_even_work / 2.0);
        let splits = splits.map_or(0, |usual| usual + growth as usize);
        Effort { tolerance: tolerance / zones, splits, points: POINTS_PER_BLOCK }
    };
    groups.iter().map(effort).collect()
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
