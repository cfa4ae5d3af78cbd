//! Branch and bound over a zone's steady states, for the least cost of any of them at given prices.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::ops::Range;

use super::Interval;
use super::circulation::Circulation;
use super::enclosure::{Encloser, Enclosure, Outcome};
use super::tanks::{Fill, Side, Tank};
use super::zones::Zone;
use crate::budget::IsOver;
use crate::schedule::problem::Problem;

/// What bounding one arc of a box takes, in the unit of `Network::trial_work`.
const ARC_WORK: f64 = 6.0;
/// What a wide side counts for beside a costly one. It may hide a limit on pressure, which has no price.
const RANGE_WEIGHT: f64 = 0.25;
/// A box that such a limit cuts is split until its costs differ by this many times less.
const PRESSURE_WEIGHT: f64 = 4.0;
const LEAST_RANGE_M: f64 = 1e-3;

/// What a state costs. Each tank's range is cut into equal cells, and has other prices in each.
#[derive(Debug)]
pub(super) struct Prices {
    pub cells: usize,
    /// For each of the zone's tanks, and each of its cells.
    pub per_inflow: Vec<f64>,
    /// For each tank, the cost of holding what it does at each end of a cell. It is linear between them.
    pub of_holding: Vec<f64>,
    /// For the inflow of each reservoir, and the power of each pump.
    pub per_return: Vec<f64>,
    pub per_kw: Vec<f64>,
}

/// The cheapest point of a box's enclosure, which need not be a real state.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Point {
    pub node: usize,
    /// For each tank: the share that it holds, and the middle of the box's side, which tells its cell.
    pub shares: Vec<(f64, f64)>,
    /// Of each tank, and then each reservoir.
    pub inflows_m3_s: Vec<f64>,
    pub powers_kw: Vec<f64>,
}

/// A box of states, under one combination of commands and one pattern period's demands.
struct Node {
    encloser: usize,
    combination: usize,
    sides: Box<[Side]>,
    enclosure: Enclosure,
    /// Once it is split: those of its parts that may hold a state within the limits.
    children: Option<Range<usize>>,
}

/// What a search works with.
#[derive(Clone, Copy)]
pub(super) struct Context<'a> {
    pub problem: &'a Problem,
    pub zone: &'a Zone,
    pub tanks: &'a [Tank],
    /// For each tank, what the other zones may give it.
    pub others_m3_s: &'a [Interval],
    /// Every box that gives a point lies in one cell of this many.
    pub cells: usize,
    pub is_over: IsOver<'a>,
}

/// How hard a search tries.
#[derive(Clone, Copy)]
pub(super) struct Effort {
    /// The cheapest box is split until its costs differ by no more than this, or the splits run out.
    pub tolerance: f64,
    pub splits: usize,
    /// The points that it gives, each from another combination, cell or fill.
    pub points: usize,
}

pub(super) struct Tree {
    enclosers: Vec<Encloser>,
    /// The roots are first.
    nodes: Vec<Node>,
    roots: usize,
    circulation: Circulation,
    bounding_work: f64,
}

/// A node in the queue, with the least cost on top.
#[derive(PartialEq)]
struct Queued(f64, usize);

impl Eq for Queued {}

impl PartialOrd for Queued {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Queued {
    fn cmp(&self, other: &Self) -> Ordering {
        other.0.total_cmp(&self.0).then(self.1.cmp(&other.1))
    }
}

pub(super) fn cell_of(share: f64, cells: usize) -> usize {
    ((share * cells as f64) as usize).min(cells - 1)
}

/// Those that a side lies in. There is at least one.
fn cells_of(side: &Side, cells: usize) -> Range<usize> {
    let first = cell_of(side.shares[0], cells);
    first..((side.shares[1] * cells as f64).ceil() as usize).clamp(first + 1, cells)
}

fn middle(side: &Side) -> f64 {
    f64::midpoint(side.shares[0], side.shares[1])
}

/// The end of a cell that is nearest to the side's middle, if it lies inside the side.
fn inner_knot(side: &Side, cells: usize) -> Option<f64> {
    let knot = (middle(side) * cells as f64).round() / cells as f64;
    (side.shares[0] < knot && knot < side.shares[1]).then_some(knot)
}

impl Tree {
    /// With a root for each combination in each of these pattern periods. The error is why there is none.
    pub(super) fn new(context: Context, pattern_periods: &[u32], combinations: &[usize]) -> Result<Self, String> {
        let (zone, mut enclosers, mut nodes) = (context.zone, Vec::new(), Vec::new());
        let tanks = || zone.tanks.iter().map(|tank| &context.tanks[tank.0]);
        let sides: Box<[_]> = tanks().map(|tank| Side { shares: [0.0, 1.0], fills: tank.fills }).collect();
        let levels_m: Vec<_> = tanks().zip(&sides).map(|(tank, &side)| tank.levels_m(side, tank.inflow_m3_s)).collect();
        let unsettled = || {
            let near = zone.pumps.first().map_or(&zone.model.links[0], |pump| &zone.model[pump.link]);
            format!("the network around link {:?} cannot be solved at the ends of its tanks' ranges", near.id)
        };
        for (at, &period) in pattern_periods.iter().enumerate() {
            let mut encloser = Encloser::new(zone, period).ok_or_else(unsettled)?;
            for &combination in combinations {
                if (context.is_over)() {
                    return Err(super::ascent::NO_TIME.into());
                }
                match encloser.enclose((context.problem, zone), combination, &levels_m, None) {
                    Outcome::Enclosed(enclosure) => {
                        nodes.push(Node { encloser: at, combination, sides: sides.clone(), enclosure, children: None });
                    }
                    Outcome::Infeasible => {}
                    Outcome::Unsettled => return Err(unsettled()),
                }
            }
            enclosers.push(encloser);
        }
        Ok(Self { enclosers, roots: nodes.len(), nodes, circulation: Circulation::default(), bounding_work: 0.0 })
    }

    /// Each root, with its combination.
    pub(super) fn roots(&self) -> impl Iterator<Item = (usize, usize)> {
        self.nodes[..self.roots].iter().map(|node| node.combination).enumerate()
    }

    /// What the zone may give one of its tanks, in each root.
    pub(super) fn inflows_m3_s(&self, tank: usize) -> impl Iterator<Item = Interval> {
        self.nodes[..self.roots].iter().map(move |node| node.enclosure.flows_m3_s[tank])
    }

    pub(super) fn boxes(&self) -> usize {
        self.nodes.len()
    }

    pub(super) fn work(&self) -> f64 {
        self.bounding_work + self.enclosers.iter().map(|own| own.work).sum::<f64>()
    }

    /// Whether the node's points are still the best that is known of it.
    pub(super) fn is_leaf(&self, node: usize, cells: usize) -> bool {
        self.nodes[node].children.is_none() && self.nodes[node].sides.iter().all(|own| inner_knot(own, cells).is_none())
    }

    /// A cost that no state under `starts` beats, and the cheapest points. `None` if the time ran out.
    pub(super) fn search(
        &mut self,
        context: Context,
        starts: &[usize],
        prices: &Prices,
        mut effort: Effort,
    ) -> Option<(f64, Vec<Point>)> {
        let (mut queue, mut least, mut points, mut regions) = (BinaryHeap::new(), None, Vec::new(), Vec::new());
        for &node in starts {
            queue.push(self.queued(context, node, prices, f64::NEG_INFINITY));
        }
        let mut pops = 0_usize;
        while let Some(Queued(cost, node)) = queue.pop().filter(|_| points.len() < effort.points) {
            pops += 1;
            if pops.is_multiple_of(1024) && (context.is_over)() {
                return None;
            }
            if regions.iter().any(|&other| self.is_in_region(node, other, context.cells)) {
                continue;
            }
            let is_loose = |tree: &mut Self| {
                let weight = if tree.nodes[node].enclosure.lacks_pressure { PRESSURE_WEIGHT } else { 1.0 };
                weight * (-tree.cost(context.zone, node, prices, -1.0) - cost) > effort.tolerance
            };
            if self.nodes[node].children.is_none() {
                let is_leaf = self.is_leaf(node, context.cells);
                let may_split = !is_leaf || least.is_none() && effort.splits > 0 && is_loose(self);
                if may_split && (context.is_over)() {
                    return None;
                }
                if may_split && self.split(context, node, prices) {
                    effort.splits = effort.splits.saturating_sub(usize::from(is_leaf));
                } else {
                    least.get_or_insert(cost);
                    regions.push(node);
                    points.push(self.point(context.zone, node, prices));
                }
            }
            for child in self.nodes[node].children.clone().unwrap_or_default() {
                queue.push(self.queued(context, child, prices, cost));
            }
        }
        Some((least.unwrap_or(f64::INFINITY), points))
    }

    /// A box that is part of another costs no less than that.
    fn queued(&mut self, context: Context, node: usize, prices: &Prices, outer: f64) -> Queued {
        Queued(self.cost(context.zone, node, prices, 1.0).max(outer), node)
    }

    fn is_in_region(&self, node: usize, other: usize, cells: usize) -> bool {
        let (own, other) = (&self.nodes[node], &self.nodes[other]);
        let is_alike = |(a, b): (&Side, &Side)| {
            a.fills == b.fills
                && inner_knot(a, cells).is_none()
                && cell_of(middle(a), cells) == cell_of(middle(b), cells)
        };
        own.combination == other.combination && own.sides.iter().zip(&other.sides).all(is_alike)
    }

    /// The least of `sign` times the cost, over a box's enclosure.
    fn cost(&mut self, zone: &Zone, node: usize, prices: &Prices, sign: f64) -> f64 {
        let (Node { sides, enclosure, .. }, costs, mut fixed) = (&self.nodes[node], &mut self.circulation.costs, 0.0);
        costs.clear();
        for (tank, side) in sides.iter().enumerate() {
            // In a box that spans cells, the price may be that of any of them.
            let (cells, [least, most]) = (cells_of(side, prices.cells), enclosure.flows_m3_s[tank]);
            let own = prices.per_inflow[tank * prices.cells..][cells.clone()].iter();
            let [low, high] =
                own.fold([f64::INFINITY, f64::NEG_INFINITY], |[a, b], &price| [a.min(price), b.max(price)]);
            costs.push(sign * f64::midpoint(low, high));
            fixed -= (high - low) / 2.0 * most.max(-least);
            let inner = &prices.of_holding[tank * (prices.cells + 1)..][cells.start + 1..cells.end];
            fixed +=
                prices.holding(tank, side).iter().chain(inner).fold(f64::INFINITY, |least, own| least.min(sign * own));
        }
        costs.extend(prices.per_return.iter().map(|price| sign * price));
        for (band, price) in enclosure.powers.iter().zip(&prices.per_kw) {
            costs.push(sign * price * band.kw_per_m3_s);
            fixed += sign * price * band.intercepts_kw[usize::from(sign * price < 0.0)];
        }
        costs.resize(zone.arcs.len(), 0.0);
        self.bounding_work += ARC_WORK * zone.arcs.len() as f64;
        fixed + self.circulation.least_cost(zone.vertices, &zone.arcs, &enclosure.flows_m3_s)
    }

    fn point(&mut self, zone: &Zone, node: usize, prices: &Prices) -> Point {
        self.cost(zone, node, prices, 1.0);
        let (own, (inflows, pumped)) = (&self.nodes[node], self.circulation.flows.split_at(zone.first_pump_arc()));
        let share = |(tank, side): (usize, &Side)| {
            let [low, high] = prices.holding(tank, side);
            (side.shares[usize::from(high < low)], middle(side))
        };
        let pumps = own.enclosure.powers.iter().zip(pumped).zip(&prices.per_kw);
        let powers_kw =
            pumps.map(|((band, flow), &price)| band.intercepts_kw[usize::from(price < 0.0)] + band.kw_per_m3_s * flow);
        Point {
            node,
            shares: own.sides.iter().enumerate().map(share).collect(),
            inflows_m3_s: inflows.to_vec(),
            powers_kw: powers_kw.collect(),
        }
    }

    /// For each side, about how much of the spread of the box's costs is due to it.
    fn spreads(&mut self, zone: &Zone, node: usize, prices: &Prices) -> Vec<f64> {
        self.cost(zone, node, prices, 1.0);
        let own = &self.nodes[node];
        let responses = own.enclosure.responses_m3_s.chunks((zone.first_pump_arc() + zone.pumps.len()).max(1));
        let spread = |(tank, (side, responses)): (usize, (&Side, &[f32]))| {
            let [low, high] = prices.holding(tank, side);
            let priced =
                |(arc, &own): (usize, &f32)| self.circulation.reduced_cost(&zone.arcs, arc).abs() * f64::from(own);
            (high - low).abs() + responses.iter().enumerate().map(priced).sum::<f64>()
        };
        own.sides.iter().zip(responses).enumerate().map(spread).collect()
    }

    /// Says whether it did, as a box may be too small to gain by it.
    fn split(&mut self, context: Context, node: usize, prices: &Prices) -> bool {
        let spreads = self.spreads(context.zone, node, prices);
        let (Node { encloser, combination, sides, enclosure, .. }, zone) = (&self.nodes[node], context.zone);
        let (encloser, combination, sides, outer) = (*encloser, *combination, sides.clone(), enclosure.clone());
        let inflow = |(&(tank, _), (own, others)): (&(usize, _), (&Interval, &Interval))| {
            (&context.tanks[tank], [own[0] + others[0], own[1] + others[1]])
        };
        let tanks: Vec<_> =
            zone.tanks.iter().zip(outer.flows_m3_s.iter().zip(context.others_m3_s)).map(inflow).collect();
        let Some((at, parts)) = parts(&tanks, &sides, &spreads, context.cells) else { return false };
        let first = self.nodes.len();
        for part in parts {
            let mut sides = sides.clone();
            sides[at] = part;
            let levels_m: Vec<_> = tanks.iter().zip(&sides).map(|(own, &side)| own.0.levels_m(side, own.1)).collect();
            let found = self.enclosers[encloser].enclose((context.problem, zone), combination, &levels_m, Some(&outer));
            let enclosure = match found {
                Outcome::Enclosed(enclosure) => enclosure,
                Outcome::Unsettled => outer.clone(),
                Outcome::Infeasible => continue,
            };
            self.nodes.push(Node { encloser, combination, sides, enclosure, children: None });
        }
        self.nodes[node].children = Some(first..self.nodes.len());
        true
    }
}

/// The side to split and its parts: by fill, or else at the end of a cell, or else where it gains most.
fn parts(tanks: &[(&Tank, Interval)], sides: &[Side], spreads: &[f64], cells: usize) -> Option<(usize, Vec<Side>)> {
    let halves = |at: usize, cut: f64| {
        let [low, high] = sides[at].shares;
        Some((at, [[low, cut], [cut, high]].map(|shares| Side { shares, ..sides[at] }).to_vec()))
    };
    if let Some(at) = sides.iter().position(|side| side.fills[0] != side.fills[1]) {
        let [lowest, highest] = sides[at].fills;
        let fills = [Fill::Empty, Fill::Between, Fill::Full].into_iter().filter(|own| (lowest..=highest).contains(own));
        return Some((at, fills.filter_map(|fill| tanks[at].0.part(sides[at], fill)).collect()));
    }
    let knots = sides.iter().enumerate().filter_map(|(at, side)| Some((at, inner_knot(side, cells)?)));
    let width = |at: usize| sides[at].shares[1] - sides[at].shares[0];
    if let Some((at, knot)) = knots.max_by(|a, b| width(a.0).total_cmp(&width(b.0))) {
        return halves(at, knot);
    }
    let ranges_m: Vec<f64> = tanks.iter().zip(sides).map(|(own, &side)| own.0.reducible_m(side, own.1)).collect();
    let [widest_m, greatest] =
        [&ranges_m[..], spreads].map(|all| all.iter().copied().fold(f64::MIN_POSITIVE, f64::max));
    let gain = |at: usize| spreads[at] / greatest + RANGE_WEIGHT * ranges_m[at] / widest_m;
    let at =
        (0..sides.len()).filter(|&at| ranges_m[at] > LEAST_RANGE_M).max_by(|&a, &b| gain(a).total_cmp(&gain(b)))?;
    halves(at, middle(&sides[at]))
}

impl Prices {
    /// At each end of a side.
    fn holding(&self, tank: usize, side: &Side) -> Interval {
        side.shares.map(|share| {
            let cell = cell_of(share, self.cells);
            let ends = &self.of_holding[tank * (self.cells + 1) + cell..];
            ends[0] + (ends[1] - ends[0]) * (share * self.cells as f64 - cell as f64)
        })
    }
}
