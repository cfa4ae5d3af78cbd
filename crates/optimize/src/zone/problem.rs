//! Options checked against their network: each node's floor, and the periods that each have their settings.

use std::sync::Arc;

use qanat_hydraulics::model::{Model, NodeIndex};
use qanat_hydraulics::{Network, Scenario, Solver};

use super::graph::Graph;
use super::report::Excess;
use super::stations::{self, Station};
use super::{Options, confidence};
use crate::Error;
use crate::fields::{Ids, NOT_NEGATIVE, Object};
use crate::planning::Figures;
use crate::planning::{FullSimulation, Moment, Step, TankRules, prepare, representatives};

const MAX_DEVICES: f64 = 50.0;
/// A longer run has longer periods.
const MAX_PERIODS: u32 = 168;

/// A junction that must keep some pressure.
#[derive(Clone, Copy)]
pub(super) struct Floor {
    pub(super) node: NodeIndex,
    pub(super) least_m: f64,
    /// Only a consumer's excess counts.
    pub(super) consumes: bool,
}

pub(super) struct Problem<'a> {
    pub(super) options: &'a Options,
    pub(super) seed: u64,
    /// With an outlet at each station that shares the load, and all of its pumps running.
    pub(super) network: Arc<Network>,
    pub(super) graph: Graph,
    pub(super) stations: Vec<Station>,
    pub(super) power_weight: f64,
    pub(super) floors: Vec<Floor>,
    /// Each one's start, and its heaviest step.
    pub(super) periods: Vec<(u32, Moment)>,
    /// The few that a search looks at.
    pub(super) moments: Vec<Moment>,
    /// What the search multiplies the demands by.
    pub(super) stress: f64,
    pub(super) tank_rules: TankRules,
    pub(super) before: Figures,
    pub(super) excess_before_m2: f64,
    /// For each floor.
    pub(super) mean_pressures_before_m: Vec<f64>,
}

impl<'a> Problem<'a> {
    pub(super) fn new(model: Model, options: &'a Options, seed: u64) -> Result<Self, Error> {
        check(options)?;
        let given = prepare(model)?;
        let first = FullSimulation::first(&given)?;
        let floors = floors(given.model(), options, &first)?;
        let mut excess = Excess::new(given.model(), floors.iter().map(|floor| (floor.node, *floor)));
        FullSimulation::of(&given, |solver| excess.read(&solver.state(0)));
        let (tank_rules, before) = (TankRules::new(given.model(), &first), first.figures);

        let (network, stations, run) = if options.share_load {
            let mut model = given.model().clone();
            let stations = stations::take_over(&mut model)?;
            let network = prepare(model)?;
            let run = FullSimulation::of(&network, |_| {});
            (network, stations, run)
        } else {
            (given, Vec::new(), first)
        };
        let catch = |wanted: &[_]| Moment::catch(&mut Solver::new(network.clone()), &Scenario::new(&network), wanted);
        let (starts_s, heaviest): (Vec<_>, Vec<_>) = periods(network.model(), &run.steps).into_iter().unzip();
        let margin_m = |floor: &&Floor| run.lowest_m[floor.node.get()].value - floor.least_m;
        let tightest = floors.iter().filter(|floor| floor.consumes).min_by(|a, b| margin_m(a).total_cmp(&margin_m(b)));
        let tightest_s = tightest.map(|floor| run.lowest_m[floor.node.get()].time_s);
        // Tanks and switching pumps make steps of like demand differ.
        let (groups, by_power) = if run.tanks.is_empty() { (2, 0) } else { (4, 2) };
        let power = |a: &&Step, b: &&Step| a.power_kw.total_cmp(&b.power_kw);
        let pumping = [run.steps.iter().min_by(power), run.steps.iter().max_by(power)];
        let extremes: Vec<_> =
            pumping.iter().flatten().take(by_power).map(|step| step.time_s).chain(tightest_s).collect();
        Ok(Self {
            options,
            seed,
            graph: Graph::new(network.model(), &stations),
            stations,
            power_weight: options.power_weight,
            periods: starts_s.into_iter().zip(catch(&heaviest)).collect(),
            moments: catch(&representatives(&run.steps, groups, &extremes)),
            stress: confidence::usual_stress(network.model(), options.confidence.as_ref())?,
            floors,
            tank_rules,
            before,
            excess_before_m2: excess.excess_m2(),
            mean_pressures_before_m: excess.mean_pressures_m(),
            network,
        })
    }

    pub(super) fn model(&self) -> &Model {
        self.network.model()
    }
}

fn check(options: &Options) -> Result<(), Error> {
    let flags = Object::default();
    flags.number("the minimum pressure", options.min_pressure_m, 0.0..=1000.0)?;
    flags.number("the boosters' suction pressure", options.booster_suction_m, 0.0..=1000.0)?;
    for (what, count) in [("valves", options.valves), ("closures", options.closures), ("boosters", options.boosters)] {
        flags.number(format_args!("the number of {what}"), count.into(), 0.0..=MAX_DEVICES)?;
    }
    flags.number("the least number of inlets", options.min_inlets.into(), 1.0..=MAX_DEVICES)?;
    flags.number("the lowest speed", options.min_speed, 0.2..=1.0)?;
    flags.number("the weight on power", options.power_weight, NOT_NEGATIVE).map(drop)
}

/// A junction with no demand may not be drawn under the pressure of the air, unless it is there already.
fn floors(model: &Model, options: &Options, before: &FullSimulation) -> Result<Vec<Floor>, Error> {
    let junctions = model.indexed_nodes().filter(|(_, node)| node.junction().is_some());
    let usual = |(node, at): (NodeIndex, &qanat_hydraulics::model::Node)| {
        let dry_m = if before.lowest_m[node.get()].value > 0.01 { 0.0 } else { f64::NEG_INFINITY };
        Floor { node, least_m: if at.consumes() { options.min_pressure_m } else { dry_m }, consumes: at.consumes() }
    };
    let mut floors: Vec<_> = junctions.map(usual).collect();
    let ids = Ids::of("junction", floors.iter().map(|floor| model[floor.node].id.as_str()));
    for (id, least_m) in &options.min_pressure_m_by_node {
        let least_m = Object::named("junction", id).number("its minimum pressure", *least_m, 0.0..=1000.0)?;
        floors[ids.find(&Object::default(), "a minimum pressure", id)?].least_m = least_m;
    }
    Object::default()
        .require(floors.iter().any(|floor| floor.consumes), "the network has no junction with a demand")?;
    floors.retain(|floor| floor.least_m.is_finite());
    Ok(floors)
}

/// Each period's start, with the time and share of its heaviest step.
fn periods(model: &Model, steps: &[Step]) -> Vec<(u32, (u32, f64))> {
    let shortest_s = model.times.pattern_step_s.min(model.times.report_step_s);
    let length_s = shortest_s * model.times.duration_s.div_ceil(shortest_s).div_ceil(MAX_PERIODS).max(1);
    let period = |steps: &[Step]| {
        let heaviest = steps.iter().rev().max_by(|a, b| a.demand_m3_s.total_cmp(&b.demand_m3_s)).unwrap_or(&steps[0]);
        (steps[0].time_s, (heaviest.time_s, steps.iter().map(|step| step.share).sum()))
    };
    steps.chunk_by(|a, b| a.time_s / length_s == b.time_s / length_s).map(period).collect()
}
