//! Each zone's trees, the blocks that share them, and the points that are known of each block.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::master::{Block, Master};
use super::periods::Period;
use super::pricing::{Point, Prices};
use super::scope::Scope;
use super::tree::{Context, Effort, Tree};
use super::zones::{Port, Zone};
use super::{Interval, hull};
use crate::budget::IsOver;
use crate::schedule::problem::Problem;

pub(super) const CONTRADICTION: &str =
    "the proof finds no state within the limits at some time, so one of its assumptions fails";
/// A point is forgotten after this many rounds without weight.
const IDLE_ROUNDS: u32 = 6;

/// A point, with the prices at which it was the cheapest of its region.
struct Known {
    node: usize,
    point: Point,
    prices: Arc<Prices>,
    /// In the last step.
    weight: f64,
    idle_rounds: u32,
}

/// A block, with the roots that the limits allow in it.
pub(super) struct Pool {
    pub block: Block,
    roots: Vec<usize>,
    known: Vec<Known>,
}

/// One zone's tree, and the blocks that share it as their demands are the same.
pub(super) struct Group {
    pub zone: usize,
    pub tree: Tree,
    pub pools: Vec<Pool>,
    others_m3_s: Vec<Interval>,
}

/// What tells the demands and reservoir heads of a zone in one pattern period from those in another.
fn factors(zone: &Zone, pattern_period: u32) -> Vec<f64> {
    let own = zone.patterns.iter().map(|&pattern| &zone.model[pattern].factors);
    own.map(|factors| factors[pattern_period as usize % factors.len()]).collect()
}

/// A zone behind a cut waits for the heads that the zone before it can give.
pub(super) fn groups(problem: &Problem, scope: &mut Scope, is_over: IsOver) -> Result<Vec<Group>, String> {
    let (mut groups, mut first) = (Vec::<Group>::new(), 0);
    while first < scope.zones.len() {
        let is_known = |port: &Port| port.is_upstream || scope.cuts[port.cut].heads_m[0].is_finite();
        let later = scope.zones[first + 1..].iter().take_while(|zone| zone.ports.iter().all(is_known));
        let zones = first..first + 1 + later.count();
        first = zones.end;
        for group in groups_of(problem, scope, zones, is_over)? {
            for (at, port) in scope.zones[group.zone].ports.iter().enumerate().filter(|own| own.1.is_upstream) {
                let heads_m = &mut scope.cuts[port.cut].heads_m;
                *heads_m = group.tree.heads_m(at).fold(*heads_m, hull);
            }
            groups.push(group);
        }
    }
    Ok(groups)
}

fn groups_of(problem: &Problem, scope: &Scope, zones: Range<usize>, is_over: IsOver) -> Result<Vec<Group>, String> {
    let mut alike: Vec<(usize, Vec<usize>)> = Vec::new();
    for (at, zone) in zones.map(|at| (at, &scope.zones[at])) {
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
        let allows = |combination, period: usize| scope.needs(problem, zone, combination, &scope.periods[period]);
        let combinations = (0..zone.combinations()).filter(|&own| periods.iter().any(|&period| allows(own, period)));
        let context =
            Context { problem, zone, tanks: &scope.tanks, cuts: &scope.cuts, others_m3_s: &[], cells: &[], is_over };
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
pub(super) fn bound_inflows(scope: &mut Scope, groups: &mut [Group]) {
    let mut by_zone = vec![vec![[0.0_f64; 2]; scope.tanks.len()]; scope.zones.len()];
    for group in groups.iter() {
        for (at, &(tank, _)) in scope.zones[group.zone].tanks.iter().enumerate() {
            let range = &mut by_zone[group.zone][tank];
            *range = group.tree.inflows_m3_s(at).fold(*range, hull);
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
    /// About how much the enclosures of the points in use take off the bound.
    pub(super) fn error(&mut self, scope: &Scope, master: &Master, multipliers: &[f64]) -> f64 {
        let mut sum = 0.0;
        for pool in &self.pools {
            let prices = master.prices(pool.block, multipliers);
            for own in pool.known.iter().filter(|own| own.idle_rounds == 0) {
                sum += own.weight * self.tree.error(&scope.zones[self.zone], own.node, &prices);
            }
        }
        sum
    }

    /// The sum of its blocks' least costs at the multipliers. Their cheapest points become known.
    pub(super) fn least_cost(
        &mut self,
        (problem, scope, master): (&Problem, &Scope, &Master),
        multipliers: &[f64],
        effort: Effort,
        is_over: IsOver,
    ) -> Option<f64> {
        let (zone, others_m3_s, mut sum) = (&scope.zones[self.zone], &self.others_m3_s, 0.0);
        let context = |block: Block| Context {
            problem,
            zone,
            tanks: &scope.tanks,
            cuts: &scope.cuts,
            others_m3_s,
            cells: &master.cells[block.period],
            is_over,
        };
        let mut found = Vec::new();
        for pool in &self.pools {
            let share = scope.periods[pool.block.period].span.len() as f64 / f64::from(2 * problem.options.horizon_s);
            let prices = Arc::new(master.prices(pool.block, multipliers));
            let effort = Effort { tolerance: effort.tolerance * share, ..effort };
            let (least, points) =
                self.tree.search(context(pool.block), &pool.roots, &prices, effort).filter(|_| !is_over())?;
            sum += least;
            found.push(points.into_iter().map(move |(node, point)| Known {
                node,
                point,
                prices: prices.clone(),
                weight: 0.0,
                idle_rounds: 0,
            }));
        }
        for (pool, found) in self.pools.iter_mut().zip(found) {
            let context = context(pool.block);
            for mut own in std::mem::take(&mut pool.known).into_iter().chain(found) {
                // The point of a box that has been split is too hopeful, so that of its best part takes its place.
                if !self.tree.is_leaf(context, own.node) {
                    let effort = Effort { splits: 0, points: 1, ..effort };
                    let Some(best) = self.tree.search(context, &[own.node], &own.prices, effort)?.1.pop() else {
                        continue;
                    };
                    (own.node, own.point) = best;
                }
                pool.known.retain(|other| other.node != own.node || other.point != own.point);
                pool.known.push(own);
            }
        }
        Some(sum)
    }
}

impl Pool {
    /// Each known point, with its weight in the last step.
    pub(super) fn points(&self) -> impl Iterator<Item = (&Point, f64)> {
        self.known.iter().map(|own| (&own.point, own.weight))
    }

    pub(super) fn weigh(&mut self, weights: &[f64]) {
        for (own, &weight) in self.known.iter_mut().zip(weights) {
            own.weight = weight;
            own.idle_rounds = if weight > 1e-3 { 0 } else { own.idle_rounds + 1 };
        }
        self.known.retain(|own| own.idle_rounds < IDLE_ROUNDS);
    }
}
