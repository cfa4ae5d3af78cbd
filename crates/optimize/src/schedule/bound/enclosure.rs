//! Ranges that hold a zone's flows and power in every steady state of a box of tank levels.
//!
//! No head falls when a tank's level rises, so the lowest and the highest corner enclose all heads. A tank's inflow
//! falls with its own level and rises with the others', so two more corners enclose that. Where `affine` can follow the
//! outputs more closely, its lines are kept too.

use std::sync::Arc;

use qanat_hydraulics::model::{
    Demand, HeadLossLaw, Link, LinkKind, LinkState, Model, Node, NodeIndex, NodeKind, Pipe, PumpDrive,
};
use qanat_hydraulics::{Network, Scenario, Snapshot, Solver};

use super::affine::{Affine, Lineariser, Piece, Setting};
use super::laws::Law;
use super::power::{PowerBand, passes_cap, power_band};
use super::tanks::{Fill, Side};
use super::zones::{Pump, Zone};
use super::{Interval, hull, intersection, size, widened};
use crate::schedule::problem::Problem;

/// Ten times the solver's tolerance on a head.
const HEAD_ERROR_M: f64 = 1e-3;
/// Twenty times its tolerance on flows, as a share of all that enters and leaves the tanks and reservoirs.
const FLOW_ERROR_SHARE: f64 = 2e-5;
/// Twice its tolerance on the added flow.
pub(super) const FLOW_ERROR_M3_S: f64 = 2e-6 * ADDED_M3_S;
const ADDED_M3_S: f64 = 1.0;
/// A rough solve's tolerances are this much wider.
const ROUGH_FACTOR: f64 = 100.0;
/// A closed link leaks less than this in the solver, in m³/s for each metre across it.
const LEAK: f64 = 1e-9;
/// Lines whose errors are under this share of their rise make further corners needless.
const TIGHT_SHARE: f64 = 0.5;
const ANY: Interval = [f64::NEG_INFINITY, f64::INFINITY];

#[derive(Clone, Debug)]
pub(super) struct Enclosure {
    /// For each arc of the zone.
    pub flows_m3_s: Box<[Interval]>,
    /// For each pump.
    pub powers: Box<[PowerBand]>,
    pub port_heads_m: Box<[Interval]>,
    /// The outputs as straight lines, if they are known so. Every state is in one of these.
    pub pieces: Box<[Piece]>,
    /// For each tank, from [`super::tanks::Tank::places`].
    pub places: Box<[[Interval; 2]]>,
    /// How far a district's other outflow may be from its demands.
    pub leak_m3_s: f64,
    /// For each side, how far it moves each output. It only guides the splits.
    pub responses: Box<[f32]>,
    /// Whether part of the box may be under a least pressure, which a split would drop.
    pub lacks_pressure: bool,
}

pub(super) enum Outcome {
    Enclosed(Enclosure),
    /// No state in the box keeps the limits.
    Infeasible,
    /// A corner did not converge, so nothing is learnt.
    Unsettled,
}

struct Corner {
    /// For each node. Where no water leaves, a check valve may stand open or shut, so the head has no one value.
    draws: Vec<bool>,
    heads_m: Vec<f64>,
    outputs: Vec<f64>,
    /// For each link: its flow, and whether it is shut.
    links: Vec<(f64, bool)>,
    /// What the junctions of each vertex let out.
    outflows_m3_s: Vec<f64>,
}

/// Solves one zone under the demands of one pattern period.
pub(super) struct Encloser {
    solver: Solver<1>,
    scenario: Scenario,
    /// What the solver was last started with, if it has converged since.
    combination: Option<usize>,
    snapshot: Snapshot,
    /// For each junction once they are known, unless they depend on the pressures.
    demands_m3_s: Option<Vec<f64>>,
    has_outlets: bool,
    /// How many times the usual errors the present box's corners may have.
    error_factor: f64,
    lineariser: Lineariser,
    work: f64,
    trial_work: f64,
}

impl Encloser {
    pub(super) fn new(zone: &Zone, pattern_period: u32) -> Option<Self> {
        let mut model = zone.model.clone();
        model.times.pattern_start_s = pattern_period * model.times.pattern_step_s;
        let has_outlets = has_outlets(&model);
        add_flow(&mut model)?;
        let network = Arc::new(Network::new(model).ok()?);
        Some(Self {
            scenario: Scenario::new(&network),
            trial_work: network.trial_work() as f64,
            solver: Solver::new(network),
            combination: None,
            demands_m3_s: None,
            has_outlets,
            error_factor: 1.0,
            snapshot: Snapshot::default(),
            lineariser: Lineariser::default(),
            work: 0.0,
        })
    }

    pub(super) fn work(&self) -> f64 {
        self.work + self.lineariser.work
    }

    /// Starts from the last solution if it can, then from nothing, and at last roughly. Says whether it converged.
    fn solve(&mut self, zone: &Zone, combination: usize, levels_m: &[f64]) -> bool {
        let is_warm = self.combination.take() == Some(combination);
        self.scenario.extra_demands_m3_s.clear();
        for (port, &level) in zone.ports.iter().zip(&levels_m[zone.tanks.len()..]) {
            if port.is_upstream {
                self.scenario.extra_demands_m3_s.push((port.node, -level));
            } else {
                self.scenario.head_offsets_m.resize(zone.model.nodes.len(), 0.0);
                self.scenario.head_offsets_m[port.node.get()] = level - zone.model[port.node].elevation_m;
            }
        }
        if is_warm && !zone.ports.is_empty() {
            self.solver.save(0, &mut self.snapshot);
            self.solver.resume(0, &self.snapshot, &self.scenario);
        } else if !is_warm {
            self.scenario.start_levels_m = zone.tanks.iter().map(|tank| tank.1).zip(levels_m.iter().copied()).collect();
            self.solver.start(0, &self.scenario);
            zone.actions(combination).for_each(|action| self.solver.act(0, action));
        }
        zone.tanks.iter().zip(levels_m).for_each(|(tank, &level_m)| self.solver.set_level(0, tank.1, level_m));
        self.solver.solve();
        let state = self.solver.state(0);
        self.work += f64::from(state.trials() + 2) * self.trial_work;
        // The solver never restarts a pump of constant power that has stalled, though it might have run.
        let has_stalled = zone.running(combination).any(|(pump, runs)| {
            let drive = zone.model[pump.link].pump().map(|own| &own.drive);
            runs && !matches!(drive, Some(PumpDrive::Head(_))) && state.link_state(pump.link) == LinkState::Closed
        });
        let (has_converged, was_rough) = (state.converged() && !has_stalled, self.scenario.rough);
        self.scenario.rough = !(has_converged || is_warm || was_rough);
        if was_rough {
            self.error_factor = ROUGH_FACTOR;
        } else if has_converged {
            self.combination = Some(combination);
        }
        has_converged || !was_rough && self.solve(zone, combination, levels_m)
    }

    /// In the last solve.
    fn outputs(&self, zone: &Zone, levels_m: &[f64]) -> Vec<f64> {
        let state = self.solver.state(0);
        let terminals = zone.tanks.iter().map(|tank| tank.1).chain(zone.reservoirs.iter().map(|own| own.0));
        let pumped = zone.pumps.iter().map(|pump| state.flow_m3_s(pump.link));
        let ports = zone.ports.iter().zip(&levels_m[zone.tanks.len()..]);
        let ports = ports.map(|(port, level)| if port.is_upstream { -level } else { state.outflow_m3_s(port.node) });
        let heads_m = zone.ports.iter().map(|port| state.head_m(port.node));
        terminals.map(|node| state.outflow_m3_s(node)).chain(pumped).chain(ports).chain(heads_m).collect()
    }

    fn corner(&mut self, zone: &Zone, combination: usize, levels_m: &[f64]) -> Option<Corner> {
        self.solve(zone, combination, levels_m).then_some(())?;
        let (state, model) = (self.solver.state(0), &zone.model);
        let demands_m3_s = self.demands_m3_s.take().unwrap_or_else(|| {
            let demand = |(at, node): (_, &Node)| node.junction().map_or(0.0, |_| state.outflow_m3_s(at));
            let mut all: Vec<_> = model.indexed_nodes().map(demand).collect();
            self.scenario.extra_demands_m3_s.iter().for_each(|(node, drawn_m3_s)| all[node.get()] -= drawn_m3_s);
            all
        });
        let mut outflows_m3_s = vec![0.0; zone.vertices];
        zone.vertex_of.iter().zip(&demands_m3_s).for_each(|(&vertex, own)| outflows_m3_s[vertex] += own);
        let draws = demands_m3_s.iter().map(|own| own.abs() > model.options.status_flow_tolerance_m3_s).collect();
        self.demands_m3_s = (!self.has_outlets).then_some(demands_m3_s);
        let link = |(link, _)| (state.flow_m3_s(link), state.link_state(link) == LinkState::Closed);
        Some(Corner {
            draws,
            heads_m: model.indexed_nodes().map(|(node, _)| state.head_m(node)).collect(),
            outputs: self.outputs(zone, levels_m),
            links: model.indexed_links().map(link).collect(),
            outflows_m3_s,
        })
    }

    /// `outer` is the enclosure of a box that holds this one.
    pub(super) fn enclose(
        &mut self,
        (problem, zone): (&Problem, &Zone),
        combination: usize,
        (sides, levels_m): (&[Side], &[Interval]),
        outer: Option<&Enclosure>,
    ) -> Outcome {
        let ends_m = [0, 1].map(|end| levels_m.iter().map(|own| own[end]).collect::<Vec<_>>());
        self.error_factor = 1.0;
        let Some(high) = self.corner(zone, combination, &ends_m[1]) else { return Outcome::Unsettled };
        let error_m = self.error_m(zone);
        let is_under = |node: NodeIndex, least_m: f64| high.heads_m[node.get()] + error_m < least_m;
        let lacks_suction =
            |(pump, runs): (&Pump, bool)| runs && is_under(zone.model[pump.link].from, pump.least_suction_head_m);
        if zone.heads_m.iter().any(|&(node, own)| high.draws[node.get()] && is_under(node, own[0]))
            || zone.running(combination).any(lacks_suction)
        {
            return Outcome::Infeasible;
        }
        let Some(low) = self.corner(zone, combination, &ends_m[0]) else { return Outcome::Unsettled };
        if zone
            .heads_m
            .iter()
            .any(|&(node, own)| low.draws[node.get()] && low.heads_m[node.get()] - self.error_m(zone) > own[1])
        {
            return Outcome::Infeasible;
        }
        let lacks_pressure = zone.heads_m.iter().any(|&(node, own)| low.heads_m[node.get()] < own[0]);
        let corners = [low, high];
        let pieces = outer.and_then(|outer| self.pieces(zone, combination, (sides, levels_m), (&corners, outer)));
        let pieces = pieces.unwrap_or_default();
        let mut outputs: Vec<_> = (0..zone.outputs()).map(|at| corners.each_ref().map(|own| own.outputs[at])).collect();
        let stores: Vec<_> = stores(zone).collect();
        let is_tight = |&(_, arc): &(usize, usize)| {
            pieces.iter().map(|piece| piece.output(arc)).all(|own| own.error < TIGHT_SHARE * own.reach())
        };
        let responses = if let [piece] = &pieces[..]
            && stores.iter().all(is_tight)
        {
            stores.iter().for_each(|&(_, arc)| outputs[arc] = piece.output(arc).range());
            (0..sides.len())
                .flat_map(|side| piece.outputs().map(move |own| 2.0 * own.slopes[side].abs() as f32))
                .collect()
        } else {
            let Some(responses) = self.set_inflows(zone, combination, (&ends_m, &corners), &mut outputs) else {
                return Outcome::Unsettled;
            };
            responses
        };
        let error_m = self.error_m(zone);
        let mut port_heads_m = outputs.split_off(zone.first_port_arc() + zone.ports.len());
        port_heads_m.iter_mut().for_each(|own| *own = widened(*own, error_m));
        let (mut flows_m3_s, leak_m3_s) =
            arc_flows_m3_s(zone, combination, &corners, &outputs, (error_m, self.error_factor));
        let own = flows_m3_s[..outputs.len()].iter_mut().chain(&mut port_heads_m);
        for (at, own) in own.enumerate() {
            let ranges = pieces.iter().map(|piece| piece.output(at).range());
            *own = intersection(*own, ranges.reduce(hull).unwrap_or(ANY));
        }
        if let Some(outer) = outer {
            let pairs =
                flows_m3_s.iter_mut().zip(&outer.flows_m3_s).chain(port_heads_m.iter_mut().zip(&outer.port_heads_m));
            pairs.for_each(|(own, outer)| *own = intersection(*own, *outer));
        }
        if port_heads_m.iter().any(|[low, high]| low > high) {
            return Outcome::Infeasible;
        }
        if !conserve(zone, &mut flows_m3_s) {
            return Outcome::Infeasible;
        }
        if !flows_m3_s.iter().chain(&port_heads_m).flatten().all(|flow| flow.is_finite()) {
            return Outcome::Unsettled;
        }
        // One enclosure gives a box's points at all prices. A mixture of two would hide what other prices can gain.
        let pieces = if pieces.iter().all(|piece| are_closer(zone, piece)) { pieces } else { Vec::new() };
        let pumps = zone.running(combination).zip(&flows_m3_s[zone.first_pump_arc()..]);
        let powers = pumps.map(|((pump, runs), &own)| if runs { power_band(pump, own) } else { PowerBand::default() });
        let enclosure = Enclosure {
            powers: powers.collect(),
            flows_m3_s: flows_m3_s.into(),
            port_heads_m: port_heads_m.into(),
            pieces: pieces.into(),
            places: vec![[[-1.0, 1.0]; 2]; zone.tanks.len()].into(),
            leak_m3_s,
            responses,
            lacks_pressure,
        };
        if passes_cap(problem, zone, &enclosure) { Outcome::Infeasible } else { Outcome::Enclosed(enclosure) }
    }

    fn error_m(&self, zone: &Zone) -> f64 {
        self.error_factor * HEAD_ERROR_M + zone.model.options.status_head_tolerance_m
    }

    /// Sets the range of what enters each tank, and each port that is a reservoir. It gives the responses.
    fn set_inflows(
        &mut self,
        zone: &Zone,
        combination: usize,
        (ends_m, corners): (&[Vec<f64>; 2], &[Corner; 2]),
        ranges: &mut [Interval],
    ) -> Option<Box<[f32]>> {
        let mut known: Vec<_> = (0..2).map(|end| (ends_m[end].clone(), corners[end].outputs.clone())).collect();
        let mut responses = Vec::new();
        for end in 0..2 {
            for side in 0..ends_m[end].len() {
                let arc = stores(zone).find(|own| own.0 == side).map(|own| own.1);
                if end == 1 && arc.is_none() {
                    continue;
                }
                let mut levels_m = ends_m[end].clone();
                levels_m[side] = ends_m[1 - end][side];
                let found = known.iter().position(|own| own.0 == levels_m);
                if found.is_none() {
                    self.solve(zone, combination, &levels_m).then_some(())?;
                    known.push((levels_m.clone(), self.outputs(zone, &levels_m)));
                }
                let outputs = &known[found.unwrap_or(known.len() - 1)].1;
                if let Some(arc) = arc {
                    ranges[arc][end] = outputs[arc];
                }
                if end == 0 {
                    let pairs = outputs.iter().zip(&corners[0].outputs);
                    responses.extend(pairs.map(|(own, lowest)| (own - lowest).abs() as f32));
                }
            }
        }
        Some(responses.into())
    }

    /// `None` unless every link has a law that lines can follow, and each tank has one fill.
    fn pieces(
        &mut self,
        zone: &Zone,
        combination: usize,
        (sides, levels): (&[Side], &[Interval]),
        (corners, outer): (&[Corner; 2], &Enclosure),
    ) -> Option<Vec<Piece>> {
        let (model, [low, high], error_m) = (&zone.model, corners, self.error_m(zone));
        (sides.iter().all(|side| side.fills[0] == side.fills[1]) && self.error_factor == 1.0).then_some(())?;
        let (frictions, demands_m3_s) = (zone.frictions.as_ref()?, self.demands_m3_s.as_ref()?);
        let mut commands: Vec<_> = model.links.iter().map(|link| link.initial).collect();
        zone.actions(combination).for_each(|action| commands[action.link.get()] = action.command);
        let law = |(at, link): (usize, &Link)| Law::of(&link.kind, commands[at], frictions[at]);
        let mut laws: Vec<_> = model.links.iter().enumerate().map(law).collect();
        for (pump, _) in zone.running(combination).filter(|own| own.1) {
            laws[pump.link.get()] = Law::of_pump(model, pump, rise_m(corners, &model[pump.link], error_m))?;
        }
        // For each node, 1 if water may only leave it and −1 if it may only enter.
        let mut only_ways = vec![0.0; model.nodes.len()];
        for (&(_, node), side) in zone.tanks.iter().zip(sides) {
            only_ways[node.get()] = match side.fills[0] {
                Fill::Empty => -1.0,
                Fill::Full if model[node].tank().is_some_and(|tank| !tank.overflows) => 1.0,
                _ => 0.0,
            };
        }
        let mut one_way = Vec::new();
        for (at, (link, law)) in model.links.iter().zip(&mut laws).enumerate() {
            let is_check_valve = link.pipe().is_some_and(|pipe| pipe.check_valve);
            let ways = [only_ways[link.from.get()], -only_ways[link.to.get()], f64::from(u8::from(is_check_valve))];
            match ([1.0, -1.0].map(|way| ways.contains(&way)), *law) {
                ([false, false], _) | (_, Law::Closed) | ([_, false], Law::Pump(_)) => {}
                (_, Law::Pump(_) | Law::Unknown) => return None,
                ([true, true], _) => *law = Law::Closed,
                ([forwards, _], _) => one_way.push((at, if forwards { 1.0 } else { -1.0 }, high.links[at].1)),
            }
        }
        let passed_m3_s = outer.flows_m3_s[..zone.first_pump_arc()].iter().map(size).sum::<f64>();
        let passed_m3_s =
            passed_m3_s + outer.flows_m3_s[zone.first_port_arc()..][..zone.ports.len()].iter().map(size).sum::<f64>();
        let error_m3_s = FLOW_ERROR_M3_S + FLOW_ERROR_SHARE * passed_m3_s + model.options.status_flow_tolerance_m3_s;
        self.lineariser.pieces(&Setting {
            zone,
            laws,
            one_way,
            levels,
            demands_m3_s,
            heads_m: low.heads_m.iter().zip(&high.heads_m).map(|(&low, &high)| f64::midpoint(low, high)).collect(),
            flows_m3_s: low.links.iter().zip(&high.links).map(|(low, high)| widened([low.0, high.0], 0.0)).collect(),
            error_m3_s,
            error_m,
        })
    }
}

/// Whether the lines are closer than ranges would be, for the flows and for the heads.
fn are_closer(zone: &Zone, piece: &Piece) -> bool {
    let (arcs, excess) = (zone.first_port_arc() + zone.ports.len(), |own: Affine| own.error - own.reach());
    piece.outputs().take(arcs).map(excess).sum::<f64>() <= 10.0 * FLOW_ERROR_M3_S * arcs as f64
        && piece.outputs().skip(arcs).map(excess).sum::<f64>() <= 10.0 * HEAD_ERROR_M
}

/// The sides that are known heads, each with the arc of its inflow.
fn stores(zone: &Zone) -> impl Iterator<Item = (usize, usize)> {
    let ports = zone.ports.iter().enumerate().filter(|own| !own.1.is_upstream);
    (0..zone.tanks.len())
        .map(|at| (at, at))
        .chain(ports.map(|(at, _)| (zone.tanks.len() + at, zone.first_port_arc() + at)))
}

/// From a link's first node to its second.
fn rise_m([low, high]: &[Corner; 2], link: &Link, error_m: f64) -> Interval {
    let (from, to) = (link.from.get(), link.to.get());
    widened([low.heads_m[to] - high.heads_m[from], high.heads_m[to] - low.heads_m[from]], 2.0 * error_m)
}

/// The solver's tolerance is a share of all flows, which a zone that stands still would never meet. This gives it a
/// flow of its own, apart from the zone.
fn add_flow(model: &mut Model) -> Option<()> {
    let [source, consumer] = ["source", "consumer"].map(|id| model.add_junction(id.into(), -1e3));
    (model[source].kind, model[source].elevation_m) = (NodeKind::Reservoir(Default::default()), 0.0);
    let steady = model.add_pattern("steady".into(), vec![1.0]);
    let base_m3_s = ADDED_M3_S / model.options.demand_multiplier.max(1e-9);
    let NodeKind::Junction(junction) = &mut model[consumer].kind else { return None };
    junction.demands.push(Demand::new(base_m3_s, Some(steady)));
    let roughness = match model.options.head_loss {
        HeadLossLaw::HazenWilliams => 100.0,
        HeadLossLaw::DarcyWeisbach | HeadLossLaw::ChezyManning => 0.01,
    };
    model.add_link("main".into(), [source, consumer], LinkKind::Pipe(Pipe::new(100.0, 1.0, roughness)));
    Some(())
}

fn has_outlets(model: &Model) -> bool {
    let mut pipes = model.links.iter().filter_map(|link| link.pipe());
    model.options.pressure_driven.is_some()
        || model.nodes.iter().filter_map(|node| node.junction()).any(|own| own.emitter_coefficient != 0.0)
        || pipes.any(|pipe| pipe.leak_area_m2_per_m != 0.0 || pipe.leak_growth_m2_per_m2 != 0.0)
}

/// It also gives the most that leaks at one district.
fn arc_flows_m3_s(
    zone: &Zone,
    combination: usize,
    corners: &[Corner; 2],
    outputs: &[Interval],
    (error_m, error_factor): (f64, f64),
) -> (Vec<Interval>, f64) {
    let (inflows_m3_s, ports_m3_s, [low, high]) =
        (&outputs[..zone.first_pump_arc()], &outputs[zone.first_port_arc()..], corners);
    let passed_m3_s = inflows_m3_s.iter().chain(ports_m3_s).map(size).sum::<f64>();
    let error_m3_s = error_factor * (FLOW_ERROR_M3_S + FLOW_ERROR_SHARE * passed_m3_s);
    let mut flows_m3_s: Vec<_> = inflows_m3_s.iter().map(|&own| widened(own, error_m3_s)).collect();
    flows_m3_s.extend(zone.running(combination).map(|(pump, runs)| {
        let [least_m, most_m] = rise_m(corners, &zone.model[pump.link], error_m);
        let on_curve = || [most_m, least_m].map(|lift_m| pump.curve.flow_m3_s(lift_m));
        if runs { intersection(on_curve(), pump.flow_m3_s) } else { [0.0; 2] }
    }));
    flows_m3_s.extend(ports_m3_s.iter().map(|&own| widened(own, error_m3_s)));
    // What leaks through a closed link into a tank, a reservoir or another district is in no other arc.
    let mut leaks_m3_s = vec![error_m3_s; zone.vertices];
    for link in &zone.model.links {
        if link.pump().is_some() || [link.from, link.to].iter().any(|&node| zone.model[node].junction().is_none()) {
            for node in [link.from, link.to].into_iter().filter(|&node| zone.model[node].junction().is_some()) {
                leaks_m3_s[zone.vertex_of[node.get()]] += LEAK * size(&rise_m(corners, link, error_m));
            }
        }
    }
    let outflow = |vertex: usize| widened([low.outflows_m3_s[vertex], high.outflows_m3_s[vertex]], leaks_m3_s[vertex]);
    flows_m3_s.extend((1..zone.vertices).map(outflow));
    (flows_m3_s, leaks_m3_s.into_iter().fold(0.0, f64::max))
}

/// Narrows each arc to what the others at its districts leave it. False if they leave it nothing.
fn conserve(zone: &Zone, flows_m3_s: &mut [Interval]) -> bool {
    let reversed = |[low, high]: Interval| [-high, -low];
    for vertex in (1..zone.vertices).chain((1..zone.vertices).rev()) {
        let meeting = || zone.arcs.iter().enumerate().filter(|(_, [from, to])| (*from == vertex) != (*to == vertex));
        for (arc, ends) in meeting() {
            let inflow = meeting().filter(|other| other.0 != arc).fold([0.0; 2], |sum, (other, ends)| {
                let own = if ends[1] == vertex { flows_m3_s[other] } else { reversed(flows_m3_s[other]) };
                [sum[0] + own[0], sum[1] + own[1]]
            });
            let left = if ends[0] == vertex { inflow } else { reversed(inflow) };
            // The margin is for rounding, as a narrowed arc narrows the others in turn.
            flows_m3_s[arc] = intersection(flows_m3_s[arc], [left[0] - 1e-12, left[1] + 1e-12]);
        }
    }
    flows_m3_s.iter().all(|[low, high]| low <= high)
}
