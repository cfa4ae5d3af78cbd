//! Branch and bound over a zone's steady states, for the least cost of any of them at given prices.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::ops::Range;

use super::Interval;
use super::cells::Cells;
use super::cuts::Cut;
use super::enclosure::{Encloser, Enclosure, Outcome};
use super::pricing::{Point, Priced, Pricer, Prices};
use super::tanks::{Fill, Side, Tank};
use super::zones::Zone;
use crate::budget::IsOver;
use crate::schedule::problem::Problem;

/// What a wide side counts for beside a costly one. It may hide a limit on pressure, which has no price.
const RANGE_WEIGHT: f64 = 0.25;
/// A box that such a limit cuts is split until its costs differ by this many times less.
const PRESSURE_WEIGHT: f64 = 4.0;
const LEAST_RANGE_M: f64 = 1e-3;
const LEAST_PORT_SHARE: f64 = 1e-6;
/// A box is split if its cost is over the least by less than this share of its error.
const NEAR_SHARE: f64 = 0.25;
/// What the search for more points may spend on boxes that span cells, once it has the cheapest.
const SPLITS_PER_POINT: usize = 2;
/// Points count as different if they are in different ones of so many parts of a port's range.
const PORT_REGIONS: f64 = 4.0;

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
    pub cuts: &'a [Cut],
    /// For each tank, what the other zones may give it.
    pub others_m3_s: &'a [Interval],
    /// For each of all tanks. Every box that gives a point lies in one of them.
    pub cells: &'a [Cells],
    pub is_over: IsOver<'a>,
}

/// How hard a search tries.
#[derive(Clone, Copy)]
pub(super) struct Effort {
    /// The cheapest boxes are split until their errors are no more than this, or the splits run out.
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
    pricer: Pricer,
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

impl<'a> Context<'a> {
    /// For each of the zone's tanks.
    fn own_cells(self) -> impl Iterator<Item = &'a Cells> {
        self.zone.tanks.iter().map(|tank| &self.cells[tank.0])
    }

    /// One of the zone's tanks, with its net inflow in a box.
    fn tank(self, at: usize, enclosure: Option<&Enclosure>) -> (&'a Tank, Interval) {
        let tank = &self.tanks[self.zone.tanks[at].0];
        let net = |own: &Enclosure| [0, 1].map(|end| own.flows_m3_s[at][end] + self.others_m3_s[at][end]);
        (tank, enclosure.map_or(tank.inflow_m3_s, net))
    }

    /// The range of each side at the start of a step, in a part of the box that has the enclosure `outer`.
    fn levels(self, sides: &[Side], outer: Option<&Enclosure>) -> Vec<Interval> {
        let (of_tanks, of_ports) = sides.split_at(self.zone.tanks.len());
        let of_tanks = of_tanks.iter().enumerate().map(|(at, &side)| {
            let (tank, inflow_m3_s) = self.tank(at, outer);
            tank.levels_m(side, inflow_m3_s)
        });
        let of_ports = of_ports.iter().zip(&self.zone.ports).map(|(side, port)| {
            let Cut { flow_m3_s: [least, most], heads_m, .. } = self.cuts[port.cut];
            let [low, high] = if port.is_upstream { [-most, -least] } else { heads_m };
            side.shares.map(|share| low + share * (high - low))
        });
        of_tanks.chain(of_ports).collect()
    }
}

impl Node {
    fn priced<'a>(&'a self, zone: &'a Zone, prices: &'a Prices) -> Priced<'a> {
        Priced { zone, sides: &self.sides, enclosure: &self.enclosure, prices }
    }
}

impl Tree {
    /// With a root for each combination in each of these pattern periods. The error is why there is none.
    pub(super) fn new(context: Context, pattern_periods: &[u32], combinations: &[usize]) -> Result<Self, String> {
        let (zone, mut enclosers, mut nodes) = (context.zone, Vec::new(), Vec::new());
        let fills = zone.tanks.iter().map(|tank| context.tanks[tank.0].fills);
        let fills = fills.chain(zone.ports.iter().map(|_| [Fill::Between; 2]));
        let sides: Box<[_]> = fills.map(|fills| Side { shares: [0.0, 1.0], fills }).collect();
        let levels = context.levels(&sides, None);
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
                match encloser.enclose((context.problem, zone), combination, (&sides, &levels), None) {
                    Outcome::Enclosed(enclosure) => {
                        nodes.push(Node { encloser: at, combination, sides: sides.clone(), enclosure, children: None });
                    }
                    Outcome::Infeasible => {}
                    Outcome::Unsettled => return Err(unsettled()),
                }
            }
            enclosers.push(encloser);
        }
        Ok(Self { enclosers, roots: nodes.len(), nodes, pricer: Pricer::default() })
    }

    /// Each root, with its combination.
    pub(super) fn roots(&self) -> impl Iterator<Item = (usize, usize)> {
        self.nodes[..self.roots].iter().map(|node| node.combination).enumerate()
    }

    /// What the zone may give one of its tanks, in each root.
    pub(super) fn inflows_m3_s(&self, tank: usize) -> impl Iterator<Item = Interval> {
        self.nodes[..self.roots].iter().map(move |node| node.enclosure.flows_m3_s[tank])
    }

    /// The head at one of its ports, in each root.
    pub(super) fn heads_m(&self, port: usize) -> impl Iterator<Item = Interval> {
        self.nodes[..self.roots].iter().map(move |node| node.enclosure.port_heads_m[port])
    }

    pub(super) fn boxes(&self) -> usize {
        self.nodes.len()
    }

    pub(super) fn work(&self) -> f64 {
        self.pricer.work + self.enclosers.iter().map(Encloser::work).sum::<f64>()
    }

    /// About how much the node's enclosure takes off its cost.
    pub(super) fn error(&mut self, zone: &Zone, node: usize, prices: &Prices) -> f64 {
        self.pricer.error(self.nodes[node].priced(zone, prices))
    }

    /// Whether the node's points are still the best that is known of it.
    pub(super) fn is_leaf(&self, context: Context, node: usize) -> bool {
        let mut sides = self.nodes[node].sides.iter().zip(context.own_cells());
        self.nodes[node].children.is_none() && sides.all(|(side, cells)| cells.covering(side.shares).len() == 1)
    }

    /// A cost that no state under `starts` beats, and the cheapest points with their nodes. `None` if the time ran out.
    pub(super) fn search(
        &mut self,
        context: Context,
        starts: &[usize],
        prices: &Prices,
        mut effort: Effort,
    ) -> Option<(f64, Vec<(usize, Point)>)> {
        let (mut queue, mut least, mut points, mut regions) = (BinaryHeap::new(), None, Vec::new(), Vec::new());
        for &node in starts {
            queue.push(self.queued(context, node, prices, f64::NEG_INFINITY));
        }
        let (mut pops, mut spare_splits) = (0_usize, SPLITS_PER_POINT * effort.points);
        while let Some(Queued(cost, node)) = queue.pop().filter(|_| points.len() < effort.points) {
            pops += 1;
            if pops.is_multiple_of(1024) && (context.is_over)() {
                return None;
            }
            let is_known = regions.iter().any(|&other| self.is_in_region(context, node, other));
            if self.nodes[node].children.is_none() {
                let is_leaf = self.is_leaf(context, node);
                let splits = if is_leaf { &mut effort.splits } else { &mut spare_splits };
                let is_forced = !is_leaf && least.is_none();
                let over = least.map_or(0.0, |least| cost - least);
                let may_split = is_forced
                    || *splits > 0 && (!is_leaf || self.is_loose(context, node, prices, (effort.tolerance, over)));
                if may_split && (context.is_over)() {
                    return None;
                }
                if may_split && self.split(context, node, prices) {
                    *splits -= usize::from(!is_forced);
                } else if is_leaf && !is_known {
                    least.get_or_insert(cost);
                    regions.push(node);
                    points.push((node, self.pricer.point(self.nodes[node].priced(context.zone, prices))));
                }
            }
            if is_known && effort.splits == 0 {
                continue;
            }
            for child in self.nodes[node].children.clone().unwrap_or_default() {
                queue.push(self.queued(context, child, prices, cost));
            }
        }
        Some((least.unwrap_or(f64::INFINITY), points))
    }

    /// Whether a split may gain, of a box whose cost is `over` the least.
    ///
    /// The prices move until a loose box is no cheaper than an exact one, so it must be split while it is near that.
    fn is_loose(&mut self, context: Context, node: usize, prices: &Prices, (tolerance, over): (f64, f64)) -> bool {
        let own = self.nodes[node].priced(context.zone, prices);
        let error = match own.enclosure.lacks_pressure {
            true => PRESSURE_WEIGHT * self.pricer.spread(own),
            false => self.pricer.error(own),
        };
        error > tolerance && NEAR_SHARE * error >= over
    }

    /// A box that is part of another costs no less than that.
    fn queued(&mut self, context: Context, node: usize, prices: &Prices, outer: f64) -> Queued {
        Queued(self.pricer.least(self.nodes[node].priced(context.zone, prices)).max(outer), node)
    }

    fn is_in_region(&self, context: Context, node: usize, other: usize) -> bool {
        let (own, other) = (&self.nodes[node], &self.nodes[other]);
        let is_alike = |((a, b), cells): ((&Side, &Side), &Cells)| {
            a.fills == b.fills && cells.covering(a.shares) == cells.covering(b.shares)
        };
        let mut ports = own.sides.iter().zip(&other.sides).skip(context.zone.tanks.len());
        own.combination == other.combination
            && own.sides.iter().zip(&other.sides).zip(context.own_cells()).all(is_alike)
            && ports.all(|(a, b)| {
                let region = (b.middle() * PORT_REGIONS).floor();
                a.shares.iter().all(|share| (region..=region + 1.0).contains(&(share * PORT_REGIONS)))
            })
    }

    /// Says whether it did, as a box may be too small to gain by it.
    fn split(&mut self, context: Context, node: usize, prices: &Prices) -> bool {
        let (own, zone, mut children) = (&self.nodes[node], context.zone, Vec::new());
        let (encloser, combination, outer) = (own.encloser, own.combination, Some(&own.enclosure));
        let Some((at, parts)) = parts(context, own, || self.pricer.spreads(own.priced(zone, prices))) else {
            return false;
        };
        'parts: for part in parts {
            let mut sides = own.sides.clone();
            sides[at] = part;
            let levels = context.levels(&sides, outer);
            let found =
                self.enclosers[encloser].enclose((context.problem, zone), combination, (&sides, &levels), outer);
            let mut enclosure = match found {
                Outcome::Enclosed(enclosure) => enclosure,
                Outcome::Unsettled => Enclosure { pieces: Box::default(), ..own.enclosure.clone() },
                Outcome::Infeasible => continue,
            };
            for (at, side) in sides[..zone.tanks.len()].iter_mut().enumerate() {
                let (tank, inflow_m3_s) = context.tank(at, Some(&enclosure));
                enclosure.places[at] = tank.places(*side, inflow_m3_s, levels[at]);
                // A full tank whose inlets are shut moves less than it might have in the larger box.
                if side.fills[0] == side.fills[1] {
                    let Some(narrowed) = tank.part(*side, side.fills[0], inflow_m3_s) else { continue 'parts };
                    *side = narrowed;
                }
            }
            children.push(Node { encloser, combination, sides, enclosure, children: None });
        }
        self.nodes[node].children = Some(self.nodes.len()..self.nodes.len() + children.len());
        self.nodes.extend(children);
        true
    }
}

/// The side to split and its parts: by fill, or else at the end of a cell, or else where it gains most.
fn parts(context: Context, node: &Node, spreads: impl FnOnce() -> Option<Vec<f64>>) -> Option<(usize, Vec<Side>)> {
    let (Node { sides, enclosure, .. }, zone) = (node, context.zone);
    let halves = |at: usize, cut: f64| {
        let [low, high] = sides[at].shares;
        Some((at, [[low, cut], [cut, high]].map(|shares| Side { shares, ..sides[at] }).to_vec()))
    };
    if let Some(at) = sides.iter().position(|side| side.fills[0] != side.fills[1]) {
        let ([lowest, highest], (tank, inflow_m3_s)) = (sides[at].fills, context.tank(at, Some(enclosure)));
        let fills = [Fill::Empty, Fill::Between, Fill::Full].into_iter().filter(|own| (lowest..=highest).contains(own));
        return Some((at, fills.filter_map(|fill| tank.part(sides[at], fill, inflow_m3_s)).collect()));
    }
    let knots =
        context.own_cells().enumerate().filter_map(|(at, cells)| Some((at, cells.inner_knot(sides[at].shares)?)));
    let width = |at: usize| sides[at].shares[1] - sides[at].shares[0];
    if let Some((at, knot)) = knots.max_by(|a, b| width(a.0).total_cmp(&width(b.0))) {
        return halves(at, knot);
    }
    let range_m = |(at, &side): (usize, &Side)| match at.checked_sub(zone.tanks.len()) {
        // How far the side moves the head at its own port.
        Some(port) => f64::from(enclosure.responses[(at + 1) * zone.outputs() - zone.ports.len() + port]),
        None => {
            let (tank, inflow_m3_s) = context.tank(at, Some(enclosure));
            tank.reducible_m(side, inflow_m3_s)
        }
    };
    let ranges_m: Vec<f64> = sides.iter().enumerate().map(range_m).collect();
    // The error of a piece goes with the product of a side's ranges of head and of flow.
    let power = |(at, range_m): (usize, &f64)| {
        let arc = at.checked_sub(zone.tanks.len()).map_or(at, |port| zone.first_port_arc() + port);
        range_m * f64::from(enclosure.responses[at * zone.outputs() + arc])
    };
    let spreads = spreads().unwrap_or_else(|| ranges_m.iter().enumerate().map(power).collect());
    let [widest_m, greatest] = [&ranges_m, &spreads].map(|all| all.iter().copied().fold(f64::MIN_POSITIVE, f64::max));
    let gain = |at: usize| spreads[at] / greatest + RANGE_WEIGHT * ranges_m[at] / widest_m;
    let can_gain =
        |&at: &usize| if at < zone.tanks.len() { ranges_m[at] > LEAST_RANGE_M } else { width(at) > LEAST_PORT_SHARE };
    let at = (0..sides.len()).filter(can_gain).max_by(|&a, &b| gain(a).total_cmp(&gain(b)))?;
    halves(at, sides[at].middle())
}
