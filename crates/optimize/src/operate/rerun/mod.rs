//! A model that does what a log says, in stretches of about an hour, each started from the levels that were measured.

mod runner;
mod stretch;

use std::collections::BTreeMap;
use std::sync::Arc;

use qanat_hydraulics::model::{Command, LinkIndex, Model, NodeIndex};
use qanat_hydraulics::{Network, Scenario};
use qanat_tariff::Horizon;

pub(super) use self::runner::{Outcome, Runner, StretchState};
use self::stretch::Sample;
pub(super) use self::stretch::Stretch;
use super::telemetry::{LoggedRuns, Measure, Series, Telemetry};
use super::zones::partition;
use crate::schedule::problem::patterns::Load;
use crate::schedule::problem::{Commands, DAY_S, Error, require, take_over};

/// The longest step. Readings are compared at each quarter-hour at most, and a step ends there.
const STEP_S: u32 = 300;
const COMPARED_EVERY_S: u32 = 900;

pub(super) struct Rerun {
    /// Without the controls of the links that are logged.
    pub network: Arc<Network>,
    pub zones: Vec<Zone>,
    pub gauges: Vec<Gauge>,
    pub tanks: Vec<NodeIndex>,
    /// For each tank, the tag of its level.
    pub level_tags: Vec<Option<String>>,
    pub runs: Vec<LoggedRuns>,
    pub stretches: Vec<Stretch>,
}

/// A part of the network whose demand follows from its tanks' levels and the flows across its bounds.
pub(super) struct Zone {
    /// The id of its first tank, or else of its source or the metered link that feeds it.
    pub name: String,
    /// For each node, whether it lies in this zone.
    pub has_node: Vec<bool>,
    /// Those whose levels are logged, by their place among the model's tanks.
    pub tanks: Vec<usize>,
    pub load: Load,
}

/// A tag of a flow, a pressure or a pump's power, or a meter of energy.
pub(super) struct Gauge {
    pub tag: String,
    pub measure: Measure,
    /// Those on a meter.
    pub pumps: Vec<LinkIndex>,
}

impl Rerun {
    /// Of the first `duration_s` from the start of `horizon`, at which `model` starts too.
    pub(super) fn new(
        mut model: Model,
        log: &Telemetry,
        runs: Vec<LoggedRuns>,
        horizon: &Horizon,
        duration_s: u32,
    ) -> Result<Self, Error> {
        let is_read = |measure| log.find(measure).is_some_and(|series| !series.readings.is_empty());
        let zones = zones(&model, |link| is_read(Measure::Flow(link)), |node| is_read(Measure::Level(node)));
        let level_tag = |(node, _)| log.find(Measure::Level(node)).filter(|own| !own.readings.is_empty());
        let level_tags = model.tanks().map(|tank| level_tag(tank).map(|series| series.tag.clone())).collect();
        let gauged: Vec<_> = log.series.iter().filter(|series| series.measure.is_gauge()).collect();
        let mut stretches = stretch::cut(&model, log, &gauged, &runs, horizon, duration_s);
        require!(
            !stretches.is_empty(),
            "the log has no two readings of a level or a flow within a few hours, with the pumps' states between them"
        );
        let gauge = |series: &&Series| Gauge { tag: series.tag.clone(), measure: series.measure, pumps: Vec::new() };
        let mut gauges: Vec<_> = gauged.iter().map(gauge).collect();
        // A meter tells for how long its pumps ran between two readings of their states.
        for meter in &log.meters {
            let other_kw = meter.other_load_kw();
            for stretch in &mut stretches {
                let mean_kw = meter.mean_kw(stretch.start_s..stretch.end_s());
                let runs =
                    stretch.actions().any(|own| own.command != Command::Close && meter.pumps.contains(&own.link));
                let sample = |kw| Sample { time_s: stretch.length_s, gauge: gauges.len(), value: kw - other_kw };
                stretch.samples.extend(mean_kw.filter(|_| runs).map(sample));
            }
            gauges.push(Gauge {
                tag: meter.tag.clone(),
                measure: Measure::Energy(meter.pumps[0]),
                pumps: meter.pumps.clone(),
            });
        }
        model.times.duration_s = duration_s + DAY_S;
        (model.times.report_start_s, model.times.report_step_s) = (0, COMPARED_EVERY_S);
        let network = Arc::new(Network::new(take_over(model, runs.iter().map(|own| own.link)))?);
        let tanks = network.model().tanks().map(|(node, _)| node).collect();
        Ok(Self { network, zones, gauges, tanks, level_tags, runs, stretches })
    }

    pub(super) fn model(&self) -> &Model {
        self.network.model()
    }

    /// The model's own mean demand in a zone.
    pub(super) fn demand_m3_s(&self, zone: usize, stretch: &Stretch) -> f64 {
        let times_s = (stretch.model_s..stretch.model_s + stretch.length_s).step_by(STEP_S as usize);
        let total_m3_s: f64 =
            times_s.clone().map(|time_s| self.zones[zone].load.total_m3_s(self.model(), time_s)).sum();
        total_m3_s / times_s.len() as f64
    }

    /// Gives each zone's consumers its factor.
    pub(super) fn set_demands(&self, scenario: &mut Scenario, factors: &[f64]) {
        scenario.demand_factors.resize(self.model().nodes.len(), 1.0);
        for (zone, &factor) in self.zones.iter().zip(factors) {
            zone.load.demands().iter().for_each(|(node, _)| scenario.demand_factors[node.get()] = factor);
        }
    }

    /// What each logged link did, with each switch between two readings at the time that `states` give it.
    pub(super) fn sequences(&self, states: &[StretchState]) -> Vec<(LinkIndex, Commands)> {
        let mut moved_s = BTreeMap::new();
        for (stretch, state) in self.stretches.iter().zip(states) {
            for (switch, &share) in stretch.switches.iter().zip(&state.switches) {
                let read_s = stretch.start_s + i64::from(switch.window_s.end);
                moved_s.insert((switch.action.link, read_s), stretch.start_s + i64::from(switch.time_s(share)));
            }
        }
        let sequence = |own: &LoggedRuns| {
            let moved = |&(time_s, command): &(i64, _)| (*moved_s.get(&(own.link, time_s)).unwrap_or(&time_s), command);
            (own.link, Commands::new(own.commands.changes().iter().map(moved)))
        };
        self.runs.iter().map(sequence).collect()
    }
}

pub(super) fn zones(
    model: &Model,
    is_metered: impl Fn(LinkIndex) -> bool,
    is_measured: impl Fn(NodeIndex) -> bool,
) -> Vec<Zone> {
    let parts = partition(model, &is_metered, &is_measured);
    let mut wanted: Vec<_> = model.tanks().filter(|&(node, _)| is_measured(node)).map(|(node, _)| node).collect();
    wanted.extend(Load::of(model).demands().iter().map(|&(node, _)| node));
    let mut zones: Vec<Zone> = Vec::new();
    for first in wanted {
        if zones.iter().any(|zone| zone.has_node[first.get()]) {
            continue;
        }
        let has_node: Vec<_> = parts.iter().map(|&part| part == parts[first.get()]).collect();
        let storage = model.indexed_nodes().find(|(index, node)| has_node[index.get()] && node.junction().is_none());
        let inlet = model.indexed_links().find(|&(index, link)| is_metered(index) && has_node[link.to.get()]);
        let name = match (storage, inlet) {
            _ if is_measured(first) => &model[first].id,
            (Some((_, node)), _) => &node.id,
            (None, Some((_, link))) => &link.id,
            (None, None) => &model[first].id,
        };
        let tanks = model.tanks().enumerate().filter(|&(_, (node, _))| has_node[node.get()] && is_measured(node));
        let is_taken = zones.iter().any(|zone| zone.name == *name);
        zones.push(Zone {
            name: if is_taken { format!("{name}-{}", model[first].id) } else { name.clone() },
            tanks: tanks.map(|(place, _)| place).collect(),
            load: Load::of_part(model, |node, _| has_node[node.get()]),
            has_node,
        });
    }
    zones
}

/// The water at a level in a tank, which is a place among the model's.
pub(super) fn volume_m3(rerun: &Rerun, tank: usize, level_m: f64) -> f64 {
    let tank = rerun.model()[rerun.tanks[tank]].tank();
    tank.map_or(0.0, |tank| tank.volume_m3(level_m.clamp(tank.min_level_m, tank.max_level_m)))
}
