//! Ranges that hold a zone's flows and power in every steady state of a box of tank levels.
//!
//! No head falls when a tank's level rises, so the lowest and the highest corner enclose all heads. A tank's inflow
//! falls with its own level and rises with the others', so two more corners enclose that.

use std::sync::Arc;

use qanat_hydraulics::model::{Demand, HeadLossLaw, LinkKind, LinkState, Model, NodeIndex, NodeKind, Pipe, PumpDrive};
use qanat_hydraulics::{Network, Scenario, Solver};

use super::Interval;
use super::zones::{Pump, Zone};
use crate::schedule::problem::{Criterion, Problem, Signal};
use crate::schedule::report::breaches::TOLERANCE;

/// Ten times the solver's tolerance on a head.
const HEAD_ERROR_M: f64 = 1e-3;
/// Twenty times its tolerance on flows, as a share of all that enters and leaves the tanks and reservoirs.
const FLOW_ERROR_SHARE: f64 = 2e-5;
/// Twice its tolerance on the added flow.
const FLOW_ERROR_M3_S: f64 = 2e-6 * ADDED_M3_S;
const ADDED_M3_S: f64 = 1.0;
/// A rough solve's tolerances are this much wider.
const ROUGH_FACTOR: f64 = 100.0;
/// For a solved lift that is a little off the pump's curve.
const POWER_ERROR_SHARE: f64 = 1e-4;
/// A closed link leaks less than this in the solver, in m³/s for each metre across it.
const LEAK: f64 = 1e-9;
/// The pieces of a pump's range of flows, on each of which its power is bounded.
const PIECES: usize = 16;

#[derive(Clone, Debug)]
pub(super) struct Enclosure {
    /// For each arc of the zone.
    pub flows_m3_s: Box<[Interval]>,
    /// For each pump.
    pub powers: Box<[PowerBand]>,
    /// For each tank, how far its level moves the flow of each tank, reservoir and pump. It only guides the splits.
    pub responses_m3_s: Box<[f32]>,
    /// Whether part of the box may be under a least pressure, which a split would drop.
    pub lacks_pressure: bool,
}

/// Two parallel lines, between which a pump's power lies.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct PowerBand {
    pub kw_per_m3_s: f64,
    pub intercepts_kw: Interval,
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
    /// Of each tank, reservoir and pump.
    flows_m3_s: Vec<f64>,
    /// What the junctions of each vertex let out.
    outflows_m3_s: Vec<f64>,
}

/// Solves one zone under the demands of one pattern period.
pub(super) struct Encloser {
    solver: Solver<1>,
    scenario: Scenario,
    /// What the solver was last started with, if it has converged since.
    combination: Option<usize>,
    /// Once they are known, unless they depend on the pressures.
    demands_m3_s: Option<Vec<f64>>,
    has_outlets: bool,
    /// How many times the usual errors the present box's corners may have.
    error_factor: f64,
    pub work: f64,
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
            work: 0.0,
        })
    }

    /// Starts from the last solution if it can, then from nothing, and at last roughly. Says whether it converged.
    fn solve(&mut self, zone: &Zone, combination: usize, levels_m: &[f64]) -> bool {
        let is_warm = self.combination.take() == Some(combination);
        if !is_warm {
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

    /// Of each tank, reservoir and pump, in the last solve.
    fn flows_m3_s(&self, zone: &Zone) -> Vec<f64> {
        let state = self.solver.state(0);
        let terminals = zone.tanks.iter().map(|tank| tank.1).chain(zone.reservoirs.iter().map(|own| own.0));
        let pumped = zone.pumps.iter().map(|pump| state.flow_m3_s(pump.link));
        terminals.map(|node| state.outflow_m3_s(node)).chain(pumped).collect()
    }

    fn corner(&mut self, zone: &Zone, combination: usize, levels_m: &[f64]) -> Option<Corner> {
        self.solve(zone, combination, levels_m).then_some(())?;
        let state = self.solver.state(0);
        let outflows_m3_s = self.demands_m3_s.clone().unwrap_or_else(|| {
            let mut sums = vec![0.0; zone.vertices];
            for (node, _) in zone.model.indexed_nodes().filter(|(_, node)| node.junction().is_some()) {
                sums[zone.vertex_of[node.get()]] += state.outflow_m3_s(node);
            }
            sums
        });
        if !self.has_outlets {
            self.demands_m3_s.get_or_insert_with(|| outflows_m3_s.clone());
        }
        Some(Corner {
            draws: zone
                .model
                .indexed_nodes()
                .map(|(node, _)| state.outflow_m3_s(node).abs() > zone.model.options.status_flow_tolerance_m3_s)
                .collect(),
            heads_m: zone.model.indexed_nodes().map(|(node, _)| state.head_m(node)).collect(),
            flows_m3_s: self.flows_m3_s(zone),
            outflows_m3_s,
        })
    }

    /// `outer` is the enclosure of a box that holds this one.
    pub(super) fn enclose(
        &mut self,
        (problem, zone): (&Problem, &Zone),
        combination: usize,
        levels_m: &[Interval],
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
        let Some((inflows_m3_s, responses_m3_s)) = self.inflows_m3_s(zone, combination, &ends_m, &corners) else {
            return Outcome::Unsettled;
        };
        let mut flows_m3_s =
            arc_flows_m3_s(zone, combination, &corners, inflows_m3_s, (self.error_m(zone), self.error_factor));
        for (own, outer) in flows_m3_s.iter_mut().zip(outer.iter().flat_map(|outer| &outer.flows_m3_s)) {
            *own = intersection(*own, *outer);
        }
        if !conserve(zone, &mut flows_m3_s) {
            return Outcome::Infeasible;
        }
        if !flows_m3_s.iter().flatten().all(|flow| flow.is_finite()) {
            return Outcome::Unsettled;
        }
        let pumps = zone.running(combination).zip(&flows_m3_s[zone.first_pump_arc()..]);
        let powers = pumps.map(|((pump, runs), &own)| if runs { power_band(pump, own) } else { PowerBand::default() });
        let enclosure =
            Enclosure { powers: powers.collect(), flows_m3_s: flows_m3_s.into(), responses_m3_s, lacks_pressure };
        if passes_cap(problem, zone, &enclosure) { Outcome::Infeasible } else { Outcome::Enclosed(enclosure) }
    }

    fn error_m(&self, zone: &Zone) -> f64 {
        self.error_factor * HEAD_ERROR_M + zone.model.options.status_head_tolerance_m
    }

    /// Of each tank, and then each reservoir. It also gives the responses.
    fn inflows_m3_s(
        &mut self,
        zone: &Zone,
        combination: usize,
        ends_m: &[Vec<f64>; 2],
        corners: &[Corner; 2],
    ) -> Option<(Vec<Interval>, Box<[f32]>)> {
        let mut known: Vec<(Vec<f64>, Vec<f64>)> =
            (0..2).map(|end| (ends_m[end].clone(), corners[end].flows_m3_s.clone())).collect();
        let mut responses_m3_s = Vec::new();
        let mut ranges: Vec<_> = (0..zone.first_pump_arc()).map(|at| [0, 1].map(|end| known[end].1[at])).collect();
        for end in 0..2 {
            for (tank, range) in ranges[..zone.tanks.len()].iter_mut().enumerate() {
                let mut levels_m = ends_m[end].clone();
                levels_m[tank] = ends_m[1 - end][tank];
                let found = known.iter().position(|own| own.0 == levels_m);
                if found.is_none() {
                    self.solve(zone, combination, &levels_m).then_some(())?;
                    known.push((levels_m, self.flows_m3_s(zone)));
                }
                let flows_m3_s = &known[found.unwrap_or(known.len() - 1)].1;
                range[end] = flows_m3_s[tank];
                if end == 0 {
                    let pairs = flows_m3_s.iter().zip(&corners[0].flows_m3_s);
                    responses_m3_s.extend(pairs.map(|(own, lowest)| (own - lowest).abs() as f32));
                }
            }
        }
        Some((ranges, responses_m3_s.into()))
    }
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

fn intersection(a: Interval, b: Interval) -> Interval {
    [a[0].max(b[0]), a[1].min(b[1])]
}

/// The solver's errors may have put the ends out of order.
fn widened([a, b]: Interval, by: f64) -> Interval {
    [a.min(b) - by, a.max(b) + by]
}

fn arc_flows_m3_s(
    zone: &Zone,
    combination: usize,
    [low, high]: &[Corner; 2],
    inflows_m3_s: Vec<Interval>,
    (error_m, error_factor): (f64, f64),
) -> Vec<Interval> {
    let rise_m = |from: NodeIndex, to: NodeIndex| {
        let (from, to) = (from.get(), to.get());
        widened([low.heads_m[to] - high.heads_m[from], high.heads_m[to] - low.heads_m[from]], 2.0 * error_m)
    };
    let size = |own: &Interval| own[0].abs().max(own[1].abs());
    let error_m3_s = error_factor * (FLOW_ERROR_M3_S + FLOW_ERROR_SHARE * inflows_m3_s.iter().map(size).sum::<f64>());
    let mut flows_m3_s: Vec<_> = inflows_m3_s.into_iter().map(|own| widened(own, error_m3_s)).collect();
    flows_m3_s.extend(zone.running(combination).map(|(pump, runs)| {
        let [least_m, most_m] = rise_m(zone.model[pump.link].from, zone.model[pump.link].to);
        let on_curve = [most_m, least_m].map(|lift_m| pump.curve.flow_m3_s(lift_m));
        if runs { intersection(on_curve, pump.flow_m3_s) } else { [0.0; 2] }
    }));
    // What leaks through a closed link into a tank, a reservoir or another district is in no other arc.
    let mut leaks_m3_s = vec![error_m3_s; zone.vertices];
    for link in &zone.model.links {
        if link.pump().is_some() || [link.from, link.to].iter().any(|&node| zone.model[node].junction().is_none()) {
            for node in [link.from, link.to].into_iter().filter(|&node| zone.model[node].junction().is_some()) {
                leaks_m3_s[zone.vertex_of[node.get()]] += LEAK * size(&rise_m(link.from, link.to));
            }
        }
    }
    let outflow = |vertex: usize| widened([low.outflows_m3_s[vertex], high.outflows_m3_s[vertex]], leaks_m3_s[vertex]);
    flows_m3_s.extend((1..zone.vertices).map(outflow));
    flows_m3_s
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

fn power_band(pump: &Pump, [low, high]: Interval) -> PowerBand {
    let flow = |piece: usize| low + (high - low) * piece as f64 / PIECES as f64;
    let pieces: [_; PIECES] = std::array::from_fn(|at| {
        let flows = [flow(at), flow(at + 1)];
        (flows, pump.curve.power_range_kw(flows))
    });
    let rise_kw = pieces[PIECES - 1].1[0] - pieces[0].1[0];
    let kw_per_m3_s = if high - low > FLOW_ERROR_M3_S { rise_kw / (flow(PIECES - 1) - low) } else { 0.0 };
    let mut intercepts_kw = [f64::INFINITY, f64::NEG_INFINITY];
    for (flows, [least_kw, most_kw]) in pieces {
        for line_kw in flows.map(|flow| kw_per_m3_s * flow) {
            intercepts_kw = [intercepts_kw[0].min(least_kw - line_kw), intercepts_kw[1].max(most_kw - line_kw)];
        }
    }
    let error_kw = POWER_ERROR_SHARE * pieces.iter().fold(0.0, |most_kw, piece| piece.1[1].max(most_kw));
    PowerBand { kw_per_m3_s, intercepts_kw: widened(intercepts_kw, error_kw) }
}

/// Whether the zone's pumps alone must draw more than a group may.
fn passes_cap(problem: &Problem, zone: &Zone, enclosure: &Enclosure) -> bool {
    let least_kw = |group: &[usize]| -> f64 {
        let pumps = zone.pumps.iter().zip(&enclosure.powers).zip(&enclosure.flows_m3_s[zone.first_pump_arc()..]);
        let own = pumps.filter(|((pump, _), _)| group.contains(&pump.position));
        own.map(|((_, band), own)| band.intercepts_kw[0] + (band.kw_per_m3_s * own[0]).min(band.kw_per_m3_s * own[1]))
            .sum()
    };
    problem.constraints.iter().any(|limit| match (&limit.signal, &limit.criterion) {
        (Signal::Power(group), Criterion::Always) if limit.side < 0.0 => {
            least_kw(group) > limit.bound + TOLERANCE * limit.unit
        }
        _ => false,
    })
}
