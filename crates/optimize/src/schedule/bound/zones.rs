//! The parts into which tanks and reservoirs cut a network. Given their heads, each part can be solved alone.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::ops::Range;

use qanat_hydraulics::model::{Action, Command, Link, LinkIndex, Model, NodeIndex, NodeKind, PatternIndex};
use qanat_hydraulics::pump_curve::PumpCurve;
use qanat_hydraulics::{Scenario, Solver};

use super::Interval;
use super::cuts::{Cut, station};
use super::laws::{Friction, frictions};
use super::tanks::Tank;
use crate::schedule::problem::{Criterion, Problem, Signal, overlap, take_over};
use crate::schedule::report::breaches::TOLERANCE;

const MAX_COMBINATIONS: usize = 1 << 13;
/// The pumps behind a cut leak less than this when they are stopped.
const CUT_LEAK_M3_S: f64 = 1e-5;
/// What a usual solve takes, in trials.
const TRIALS: f64 = 9.0;

/// A link that the plan or the file's controls operate, with every command that it can be under.
pub(super) struct Switch {
    link: LinkIndex,
    commands: Vec<Command>,
}

pub(super) struct Pump {
    /// Among the whole model's pumps.
    pub position: usize,
    pub link: LinkIndex,
    pub curve: PumpCurve,
    pub speed: f64,
    /// While it runs.
    pub flow_m3_s: Interval,
    pub least_suction_head_m: f64,
}

/// Where a zone meets a cut.
#[derive(Clone, Copy)]
pub(super) struct Port {
    pub cut: usize,
    pub node: NodeIndex,
    /// Whether the zone gives the water. Its side is then the negative of that flow, and otherwise the head.
    pub is_upstream: bool,
}

/// Its nodes and links are those of its own model.
///
/// Its water is also counted on a small graph. Vertex 0 is the outside, and the others are the districts that pumps
/// separate. The arcs are each tank's inflow, each reservoir's, each pump's flow, what leaves at each port, and
/// each district's other outflow. Its *outputs* are all but the last of these, and then the head at each port.
///
/// A box has a side for each tank, and then each port. No head falls as a side rises.
pub(super) struct Zone {
    pub model: Model,
    /// Each with its place among all tanks.
    pub tanks: Vec<(usize, NodeIndex)>,
    /// Each with the price of a m³ from it.
    pub reservoirs: Vec<(NodeIndex, f64)>,
    pub pumps: Vec<Pump>,
    pub ports: Vec<Port>,
    /// For each link, unless the law of friction is not covered.
    pub frictions: Option<Vec<(Friction, f64)>>,
    /// Those that its demands and reservoirs follow.
    pub patterns: Vec<PatternIndex>,
    /// The pumps are first.
    switches: Vec<Switch>,
    /// The heads that the limits allow at some nodes.
    pub heads_m: Vec<(NodeIndex, Interval)>,
    /// For each node, its district's vertex.
    pub vertex_of: Vec<usize>,
    pub vertices: usize,
    pub arcs: Vec<[usize; 2]>,
}

impl Zone {
    pub(super) fn combinations(&self) -> usize {
        self.switches.iter().fold(1, |count, switch| switch.commands.len().saturating_mul(count))
    }

    pub(super) fn actions(&self, combination: usize) -> impl Iterator<Item = Action> {
        self.switches.iter().scan(combination, |left, Switch { link, commands }| {
            let command = commands[*left % commands.len()];
            *left /= commands.len();
            Some(Action { link: *link, command })
        })
    }

    /// Each pump, and whether it runs.
    pub(super) fn running(&self, combination: usize) -> impl Iterator<Item = (&Pump, bool)> {
        self.pumps.iter().enumerate().map(move |(at, pump)| (pump, combination >> at & 1 == 1))
    }

    /// Whether the limits on which pumps run allow it at every moment of `span`, in which they do not change.
    pub(super) fn allows(&self, problem: &Problem, combination: usize, span: &Range<u32>) -> bool {
        let keeps_windows = self.running(combination).all(|(pump, runs)| {
            let forced = &problem.controls[pump.position].forced;
            forced.iter().all(|(own, must_run)| *must_run == runs || overlap(own, span) != *span)
        });
        let count = |group: &[usize]| {
            self.running(combination).filter(|(pump, runs)| *runs && group.contains(&pump.position)).count() as f64
        };
        keeps_windows
            && problem.constraints.iter().all(|limit| match (&limit.signal, &limit.criterion) {
                (Signal::Running(group), Criterion::Always) if limit.side < 0.0 => count(group) <= limit.bound,
                _ => true,
            })
    }

    pub(super) fn first_pump_arc(&self) -> usize {
        self.tanks.len() + self.reservoirs.len()
    }

    pub(super) fn first_port_arc(&self) -> usize {
        self.first_pump_arc() + self.pumps.len()
    }

    pub(super) fn outputs(&self) -> usize {
        self.first_port_arc() + 2 * self.ports.len()
    }

    pub(super) fn side_nodes(&self) -> impl Iterator<Item = NodeIndex> {
        self.tanks.iter().map(|tank| tank.1).chain(self.ports.iter().map(|port| port.node))
    }

    /// Its combinations, times the boxes of each that are a quarter as wide as the first.
    fn size(&self) -> f64 {
        self.side_nodes().fold(self.combinations() as f64, |size, _| 4.0 * size)
    }

    /// About what the solves for one box take.
    pub(super) fn box_work(&self) -> f64 {
        let solves = match self.side_nodes().count() {
            0 => 1,
            sides @ (1 | 2) => 2 * sides,
            sides => 2 + 2 * sides,
        };
        solves as f64 * TRIALS * (self.model.links.len() as f64 + 25.0)
    }
}

/// For each of `count` items, the first item that the pairs join it to.
pub(super) fn components(count: usize, pairs: impl Iterator<Item = [usize; 2]>) -> Vec<usize> {
    let mut parents = Vec::from_iter(0..count);
    let root = |parents: &mut Vec<usize>, mut item: usize| {
        while parents[item] != item {
            parents[item] = parents[parents[item]];
            item = parents[item];
        }
        item
    };
    for pair in pairs {
        let [a, b] = pair.map(|item| root(&mut parents, item));
        parents[a.max(b)] = a.min(b);
    }
    (0..count).map(|item| root(&mut parents, item)).collect()
}

pub(super) fn ends(link: &Link) -> [usize; 2] {
    [link.from.get(), link.to.get()]
}

/// One whose size is over `most` is cut where it can be. A zone comes after that which feeds it through a cut.
pub(super) fn zones(problem: &Problem, tanks: &[Tank], most: f64) -> Result<(Vec<Zone>, Vec<Cut>), String> {
    let model = problem.model();
    let is_junction = |node: &usize| model.nodes[*node].junction().is_some();
    let inner = model.links.iter().map(ends).filter(|pair| pair.iter().all(is_junction));
    let firsts = components(model.nodes.len(), inner);
    let mut groups: BTreeMap<usize, Vec<LinkIndex>> = BTreeMap::new();
    for (index, link) in model.indexed_links() {
        // A link with no junction at either end is a zone of its own.
        let key = ends(link).into_iter().find(is_junction).map_or(firsts.len() + index.get(), |node| firsts[node]);
        groups.entry(key).or_default().push(index);
    }
    let mut bare = model.clone();
    (bare.nodes, bare.links, bare.controls, bare.rules) = Default::default();
    let parts = joined(problem, groups.into_values().collect());
    let mut parts: VecDeque<_> = parts.into_iter().map(|links| (links, Vec::<Port>::new())).collect();
    let (mut zones, mut cuts, mut tried) = (Vec::new(), Vec::new(), BTreeSet::new());
    while let Some((mut links, mut ports)) = parts.pop_front() {
        let own = zone(problem, tanks, bare.clone(), (&links, &ports))?;
        let taken: Vec<_> = ports.iter().map(|port| port.node).collect();
        let found = if own.size() > most { station(model, &links, &taken, &mut tried) } else { None };
        let most_m3_s = |link: &LinkIndex| {
            let own = own.pumps.iter().find(|pump| problem.controls[pump.position].link == *link);
            own.map_or(f64::INFINITY, |pump| pump.flow_m3_s[1])
        };
        let found = found.map(|station| (station.pumps.iter().map(most_m3_s).sum::<f64>(), station));
        if let Some((most_m3_s, station)) = found.filter(|own| own.0.is_finite()) {
            let port = Port { cut: cuts.len(), node: station.inlet, is_upstream: true };
            cuts.push(Cut {
                flow_m3_s: [-CUT_LEAK_M3_S, most_m3_s + CUT_LEAK_M3_S],
                heads_m: [f64::INFINITY, f64::NEG_INFINITY],
                usual_m: usual_head_m(problem, station.inlet),
            });
            links.retain(|link| !station.links.contains(link));
            ports.push(port);
            parts.push_front((links, ports));
            parts.push_back((station.links, vec![Port { is_upstream: false, ..port }]));
        } else if own.combinations() > MAX_COMBINATIONS {
            let count = own.switches.len();
            return Err(format!("{count} pumps and valves have no tank between them, and so too many combinations"));
        } else {
            zones.push(own);
        }
    }
    Ok((zones, cuts))
}

/// At the start of the horizon, with the links as the file has them.
fn usual_head_m(problem: &Problem, node: NodeIndex) -> f64 {
    let mut solver = Solver::<1>::new(problem.network.clone());
    solver.start(0, &Scenario::new(&problem.network));
    solver.solve();
    solver.state(0).head_m(node).max(problem.model()[node].elevation_m)
}

/// A part with nothing to operate joins one that meets all of its tanks. That adds no combination and no side, and
/// both must then see the same levels at each moment.
fn joined(problem: &Problem, mut parts: Vec<Vec<LinkIndex>>) -> Vec<Vec<LinkIndex>> {
    let model = problem.model();
    let controlled = problem.controls.iter().map(|control| control.link);
    let operated: BTreeSet<_> = controlled.chain(model.actions().map(|action| action.link)).collect();
    let nodes =
        |links: &[LinkIndex]| links.iter().flat_map(|&link| [model[link].from, model[link].to]).collect::<Vec<_>>();
    let tanks_of = |links: &Vec<_>| nodes(links).into_iter().filter(|&node| model[node].tank().is_some()).collect();
    let tanks: Vec<BTreeSet<_>> = parts.iter().map(tanks_of).collect();
    for at in 0..parts.len() {
        if tanks[at].is_empty() || parts[at].iter().any(|link| operated.contains(link)) {
            continue;
        }
        let hosts = (0..parts.len()).filter(|&host| host != at && !parts[host].is_empty());
        if let Some(host) =
            hosts.filter(|&host| tanks[at].is_subset(&tanks[host])).min_by_key(|&host| tanks[host].len())
        {
            let links = std::mem::take(&mut parts[at]);
            parts[host].extend(links);
        }
    }
    parts.retain(|links| !links.is_empty());
    parts
}

/// `own` has the whole model's settings, and no elements yet. The ports have the whole model's nodes.
fn zone(
    problem: &Problem,
    tanks: &[Tank],
    mut own: Model,
    (links, ports): (&[LinkIndex], &[Port]),
) -> Result<Zone, String> {
    let model = problem.model();
    let mut nodes: Vec<_> = links.iter().flat_map(|&link| [model[link].from, model[link].to]).collect();
    nodes.sort_unstable();
    nodes.dedup();
    own.nodes = nodes.iter().map(|&node| model[node].clone()).collect();
    let node_of: BTreeMap<_, _> = nodes.iter().copied().zip(own.indexed_nodes().map(|(index, _)| index)).collect();
    let ports: Vec<_> = ports.iter().map(|&port| Port { node: node_of[&port.node], ..port }).collect();
    for port in ports.iter().filter(|port| !port.is_upstream) {
        own[port.node].kind = NodeKind::Reservoir(Default::default());
    }
    for &link in links {
        let mut link = model[link].clone();
        (link.from, link.to) = (node_of[&link.from], node_of[&link.to]);
        own.links.push(link);
    }
    let link_of: BTreeMap<_, _> = links.iter().copied().zip(own.indexed_links().map(|(index, _)| index)).collect();

    let (mut pumps, mut switches) = (Vec::new(), Vec::new());
    for (position, control) in problem.controls.iter().enumerate() {
        let Some(&link) = link_of.get(&control.link) else { continue };
        let mut commands: Vec<_> = (0..=control.top()).map(|setting| control.command(setting)).collect();
        if control.is_pump {
            pumps.push(pump(problem, &own, position, link)?);
        } else if !commands.contains(&own[link].initial) && is_at_tank(&own, link) {
            // A link that a tank holds shut may miss a command, and so keep the one that it began with.
            commands.push(own[link].initial);
        }
        switches.push(Switch { link, commands });
    }
    for action in model.actions() {
        let Some(&link) = link_of.get(&action.link) else { continue };
        match switches.iter_mut().find(|switch| switch.link == link) {
            Some(switch) if switch.commands.contains(&action.command) => {}
            Some(switch) if own[link].pump().is_none() => switch.commands.push(action.command),
            Some(_) => return Err(format!("a control of the file sets the speed of pump {:?}", own[link].id)),
            None if own[link].initial == action.command => {}
            None => switches.push(Switch { link, commands: vec![own[link].initial, action.command] }),
        }
    }

    let firsts = components(own.nodes.len(), own.links.iter().filter(|link| link.pump().is_none()).map(ends));
    let districts: Vec<_> = (0..firsts.len()).filter(|&node| firsts[node] == node).collect();
    let vertex_of: Vec<_> = firsts.iter().map(|first| 1 + districts.partition_point(|other| other < first)).collect();
    let tanks: Vec<_> =
        tanks.iter().enumerate().filter_map(|(at, tank)| Some((at, *node_of.get(&tank.node)?))).collect();
    let price = |node| problem.bill.water.iter().filter(|own| own.0 == node).map(|own| own.1).sum();
    let reservoirs = problem.reservoirs().into_iter().filter_map(|node| Some((*node_of.get(&node)?, price(node))));
    let reservoirs: Vec<_> = reservoirs.collect();
    let terminals = tanks.iter().map(|tank| tank.1).chain(reservoirs.iter().map(|reservoir| reservoir.0));
    let mut arcs: Vec<_> = terminals.map(|node| [vertex_of[node.get()], 0]).collect();
    arcs.extend(pumps.iter().map(|pump| ends(&own[pump.link]).map(|node| vertex_of[node])));
    arcs.extend(ports.iter().map(|port| [vertex_of[port.node.get()], 0]));
    arcs.extend((1..=districts.len()).map(|vertex| [vertex, 0]));

    let heads_m = allowed_heads_m(problem).filter_map(|(node, heads_m)| Some((*node_of.get(&node)?, heads_m)));
    let heads_m = heads_m.filter(|own| !ports.iter().any(|port| port.node == own.0 && !port.is_upstream)).collect();
    let model = take_over(own, switches.iter().map(|switch| switch.link));
    let (patterns, frictions, vertices) = (patterns(&model), frictions(&model), districts.len() + 1);
    Ok(Zone {
        patterns,
        model,
        tanks,
        reservoirs,
        pumps,
        ports,
        frictions,
        switches,
        heads_m,
        vertex_of,
        vertices,
        arcs,
    })
}

fn patterns(model: &Model) -> Vec<PatternIndex> {
    let mut all = BTreeSet::new();
    for node in &model.nodes {
        match &node.kind {
            NodeKind::Junction(own) => {
                all.extend(own.demands.iter().filter_map(|demand| demand.pattern.or(model.options.default_pattern)));
            }
            NodeKind::Reservoir(own) => all.extend(own.head_pattern),
            NodeKind::Tank(_) => {}
        }
    }
    all.into_iter().collect()
}

fn is_at_tank(model: &Model, link: LinkIndex) -> bool {
    [model[link].from, model[link].to].iter().any(|&node| model[node].tank().is_some())
}

fn pump(problem: &Problem, own: &Model, position: usize, link: LinkIndex) -> Result<Pump, String> {
    let speed = if let Command::Set(speed) = problem.controls[position].command(1) { speed } else { 1.0 };
    let curve = PumpCurve::new(own, link, speed);
    let curve = curve.ok_or_else(|| format!("the lift of pump {:?} does not fall as its flow rises", own[link].id))?;
    let (mut flow_m3_s, mut least_suction_head_m) = ([0.0, f64::INFINITY], f64::NEG_INFINITY);
    for limit in problem.constraints.iter().filter(|limit| limit.criterion == Criterion::Always && limit.side > 0.0) {
        let least = limit.bound - TOLERANCE * limit.unit;
        match limit.signal {
            Signal::Delivery(pump) if pump == position => flow_m3_s[0] = least,
            Signal::CurveMargin { pump, m_per_m3_s } if pump == position => {
                flow_m3_s[1] = curve.ends().1 - least / m_per_m3_s;
            }
            Signal::Suction(pump, _) if pump == position => {
                least_suction_head_m = own[own[link].from].elevation_m + least;
            }
            _ => {}
        }
    }
    Ok(Pump { position, link, curve, speed, flow_m3_s, least_suction_head_m })
}

fn allowed_heads_m(problem: &Problem) -> impl Iterator<Item = (NodeIndex, Interval)> {
    let head_m = move |node: NodeIndex, pressure_m: f64| problem.model()[node].elevation_m + pressure_m;
    let floors =
        problem.floors_m().map(move |(node, least_m)| (node, [head_m(node, least_m - TOLERANCE), f64::INFINITY]));
    floors.chain(problem.constraints.iter().filter_map(move |limit| match (&limit.signal, &limit.criterion) {
        (&Signal::Pressure(node), Criterion::Always) if limit.side < 0.0 => {
            Some((node, [f64::NEG_INFINITY, head_m(node, limit.bound + TOLERANCE * limit.unit)]))
        }
        _ => None,
    }))
}
