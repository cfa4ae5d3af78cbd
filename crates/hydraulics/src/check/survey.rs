//! One run, watched at every step.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::{Element, Kind, Symptom};
use crate::model::{LinkIndex, NodeIndex};
use crate::supply::Supply;
use crate::{Error, Network, Progress, Scenario, Solver, State};

/// A run ends early after this many steps times nodes, with every network counted as 100 nodes at least.
const MAX_NODE_STEPS: usize = 100_000_000;
/// Runs are compared at no more times than this.
const MAX_MARKS: u32 = 1000;
/// A level or pressure this close to a bound is at the bound.
const SLACK_M: f64 = 1e-3;
/// A pump that passes less delivers nothing.
const STILL_M3_S: f64 = 1e-6;
/// Runs that differ by less, in a level and in energy, are the same to a modeller.
const SAME_LEVEL_M: f64 = 0.1;
const SAME_ENERGY_SHARE: f64 = 0.02;

pub(super) struct Survey {
    pub until_s: u32,
    /// Each with its place in the layout, and its elevation.
    consumers: Vec<(NodeIndex, usize, f64)>,
    /// Each with the level at which it is empty, and whether it has been above that.
    tanks: Vec<(NodeIndex, f64, bool)>,
    /// Each with the symptom that it has unless a later step clears it.
    pumps: Vec<(LinkIndex, Option<Kind>)>,
    supply: Supply,
    /// When each symptom first showed, and its size.
    seen: BTreeMap<(Kind, Option<Element>), (u32, f64)>,
    marks: Vec<Mark>,
}

/// The run at a time that ends a step, whatever the step's length.
struct Mark {
    time_s: u32,
    levels_m: Vec<f64>,
    kwh: f64,
}

impl Survey {
    pub(super) fn run(network: &Arc<Network>, step_s: u32, progress: Progress) -> Result<Self, Error> {
        let (model, times) = (network.model(), &network.model().times);
        let mark_step_s = times.report_step_s * (times.duration_s / times.report_step_s / MAX_MARKS + 1);
        let (mut survey, mut solver, mut kwh) = (Self::new(network), Solver::<1>::new(network.clone()), 0.0);
        solver.start(0, &Scenario { hydraulic_step_s: step_s, ..Scenario::new(network) });
        for _ in 0..MAX_NODE_STEPS.div_ceil(model.nodes.len().max(100)) {
            solver.solve();
            let (state, time_s) = (solver.state(0), solver.state(0).time_s());
            crate::report(progress, time_s, times.duration_s)?;
            survey.until_s = time_s;
            if time_s.is_multiple_of(mark_step_s) || time_s == times.duration_s {
                let levels_m = survey.tanks.iter().map(|&(tank, ..)| state.pressure_m(tank)).collect();
                survey.marks.push(Mark { time_s, levels_m, kwh });
            }
            if !state.converged() {
                survey.seen.entry((Kind::Unconverged, None)).or_insert((time_s, 0.0)).1 += 1.0;
            }
            survey.watch_consumers(&solver);
            survey.watch_tanks(&state);
            survey.watch_pumps(&state);
            let power_kw: f64 = state.pumps().map(|pump| pump.power_kw).sum();
            let Some(step_s) = solver.advance(0) else { break };
            kwh += power_kw * f64::from(step_s) / 3600.0;
        }
        Ok(survey)
    }

    fn new(network: &Network) -> Self {
        let model = network.model();
        let consumers = model.indexed_nodes().filter(|(_, node)| node.consumes());
        Self {
            until_s: 0,
            consumers: consumers.map(|(at, node)| (at, network.layout.place_of_node(at), node.elevation_m)).collect(),
            tanks: model.tanks().map(|(node, tank)| (node, tank.min_level_m + SLACK_M, false)).collect(),
            pumps: model.pumps().map(|(link, _)| (link, Some(Kind::PumpNeverRuns))).collect(),
            supply: Supply::default(),
            seen: BTreeMap::new(),
            marks: Vec::new(),
        }
    }

    /// Keeps the first time and the greatest size.
    fn note(&mut self, kind: Kind, element: Element, time_s: u32, size: f64) {
        let (_, greatest) = self.seen.entry((kind, Some(element))).or_insert((time_s, size));
        *greatest = greatest.max(size);
    }

    fn watch_consumers(&mut self, solver: &Solver<1>) {
        let (state, heads_m) = (solver.state(0), solver.heads_m());
        self.supply.update(&state);
        if let Some(valve) = self.supply.starving_valve() {
            // The cause comes before the junctions that it cuts off.
            self.note(Kind::CutOff, Element::Link(valve), state.time_s(), 1.0);
        }
        for position in 0..self.consumers.len() {
            let (node, place, ground_m) = self.consumers[position];
            let suction_m = ground_m - heads_m[place].0[0];
            if self.supply.is_cut_off(state.network(), node) {
                self.note(Kind::CutOff, Element::Node(node), state.time_s(), -f64::from(state.time_s()));
            } else if suction_m > SLACK_M {
                self.note(Kind::NegativePressure, Element::Node(node), state.time_s(), suction_m);
            }
        }
    }

    fn watch_tanks(&mut self, state: &State<1>) {
        for position in 0..self.tanks.len() {
            let (node, empty_m, has_held_water) = self.tanks[position];
            if state.pressure_m(node) > empty_m {
                self.tanks[position].2 = true;
            } else if has_held_water {
                self.note(Kind::TankEmpties, Element::Node(node), state.time_s(), -f64::from(state.time_s()));
            }
        }
    }

    fn watch_pumps(&mut self, state: &State<1>) {
        for (position, pump) in state.pumps().enumerate().filter(|(_, pump)| pump.speed > 0.0) {
            let (link, idleness) = self.pumps[position];
            self.pumps[position].1 = idleness.and((pump.flow_m3_s < STILL_M3_S).then_some(Kind::PumpNeverDelivers));
            // A full or empty tank that holds the pump shut has its own findings.
            if pump.flow_margin_m3_s < -STILL_M3_S || state.is_overcome(link) {
                self.note(Kind::PumpOffCurve, Element::Link(link), state.time_s(), -pump.flow_margin_m3_s);
            }
        }
    }

    pub(super) fn symptoms(&self) -> impl Iterator<Item = Symptom> {
        let idle: BTreeMap<_, _> =
            self.pumps.iter().filter_map(|&(link, kind)| Some((Some(Element::Link(link)), kind?))).collect();
        let mut symptoms: Vec<_> = idle.iter().map(|(&pump, &kind)| Symptom::new(kind, pump, None, 0.0)).collect();
        let seen = self.seen.iter().filter(|((_, element), _)| !idle.contains_key(element));
        symptoms
            .extend(seen.map(|(&(kind, element), &(time_s, size))| Symptom::new(kind, element, Some(time_s), size)));
        symptoms.into_iter()
    }

    /// Over the time that both runs cover.
    pub(super) fn differences(&self, other: &Self) -> impl Iterator<Item = Symptom> {
        let pairs = || self.marks.iter().zip(&other.marks);
        let levels = self.tanks.iter().enumerate().filter_map(move |(tank, &(node, ..))| {
            let gaps = pairs().map(|(a, b)| ((a.levels_m[tank] - b.levels_m[tank]).abs(), a.time_s));
            let (gap_m, time_s) = gaps.rev().max_by(|a, b| a.0.total_cmp(&b.0))?;
            (gap_m > SAME_LEVEL_M)
                .then(|| Symptom::new(Kind::StepSensitive, Some(Element::Node(node)), Some(time_s), gap_m))
        });
        let energy = pairs().next_back().and_then(|(a, b)| {
            let share = (a.kwh - b.kwh).abs() / a.kwh.max(b.kwh);
            (share > SAME_ENERGY_SHARE).then(|| Symptom::new(Kind::StepSensitive, None, Some(a.time_s), share))
        });
        levels.chain(energy)
    }
}
