//! A plain, full simulation of one day, with everything that a report needs. No search shortcut applies here.

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::sync::Arc;

use qanat_hydraulics::model::NodeIndex;
use qanat_hydraulics::simulate::TankRange;
use qanat_hydraulics::{Network, Scenario, State};

use super::gauge::{Gauge, Reading, Signal};
use super::ledger::Ledger;
use super::rig::Rig;
use super::track::Track;
use super::{Breach, BreachKind, Problem};

/// The step at which a plan must hold as well as at the file's own.
pub(super) const FINE_STEP_S: u32 = 60;
/// The search keeps a limit to the last digit. Another order of rounding may miss it by this share of a gauge's unit.
const TOLERANCE: f64 = 1e-4;

/// One step of a replay.
#[derive(Clone, Debug)]
pub(super) struct Moment {
    pub time_s: u32,
    /// In the order of the model's tanks, and of its pumps.
    pub levels_m: Vec<f64>,
    pub powers_kw: Vec<f64>,
    pub flows_m3_s: Vec<f64>,
    /// From all reservoirs.
    pub supply_m3_s: f64,
}

#[derive(Clone, Debug)]
pub(super) struct Replay {
    pub ledger: Ledger,
    pub moments: Vec<Moment>,
    pub tanks: Vec<TankRange>,
    /// With the worst first.
    pub breaches: Vec<Breach>,
}

impl Replay {
    /// Each step, with its length.
    pub(super) fn steps(&self) -> impl Iterator<Item = (&Moment, u32)> {
        self.moments.windows(2).map(|pair| (&pair[0], pair[1].time_s - pair[0].time_s))
    }

    pub(super) fn integral(&self, of: impl Fn(&Moment) -> f64) -> f64 {
        self.steps().fold(0.0, |sum, (moment, step_s)| sum + of(moment) * f64::from(step_s))
    }

    pub(super) fn kwh(&self) -> f64 {
        self.integral(|moment| moment.powers_kw.iter().sum()) / 3600.0
    }

    /// What the sources give, or if they give nothing, what the pumps lift.
    pub(super) fn volume_m3(&self) -> f64 {
        let supplied_m3 = Some(self.integral(|moment| moment.supply_m3_s)).filter(|&volume_m3| volume_m3 > 1.0);
        supplied_m3.unwrap_or_else(|| self.integral(|moment| moment.flows_m3_s.iter().sum()))
    }

    /// When a pump delivers.
    pub(super) fn track(&self, pump: usize) -> Track {
        let mut track = Track::steady(0, self.moments.last().map_or(0, |last| last.time_s));
        for (moment, step_s) in self.steps().filter(|(moment, _)| moment.flows_m3_s[pump] > 0.0) {
            track.paint(moment.time_s..moment.time_s + step_s, 1);
        }
        track
    }
}

impl Problem {
    /// `network` is the planned one, or the one with the file's own controls.
    pub(super) fn replay(&self, network: &Arc<Network>, scenario: &Scenario) -> Replay {
        let model = network.model();

        let reservoirs = model.indexed_nodes().filter(|(_, node)| node.junction().is_none() && node.tank().is_none());
        let reservoirs: Vec<_> = reservoirs.map(|(index, _)| index).collect();
        let mut tanks: Vec<_> = model.tanks().map(|(node, tank)| TankRange::new(node, tank.start_level_m)).collect();
        let (mut moments, mut shortfalls) = (Vec::new(), Shortfalls::default());
        let pressures = self.gauges.iter().position(|gauge| gauge.signal == Signal::PressureMargin);
        let ledger = Rig::new(self, network).run(scenario, |Rig { solver, sample, .. }| {
            let state = solver.state(0);
            let is_short = pressures.is_some_and(|gauge| sample.signals[gauge] < 0.0);
            shortfalls.enter(&state, if is_short { &self.floors_m } else { &[] });
            tanks.iter_mut().for_each(|tank| tank.reach(state.pressure_m(tank.node)));
            moments.push(Moment {
                time_s: state.time_s(),
                levels_m: tanks.iter().map(|tank| tank.end_level_m).collect(),
                powers_kw: sample.pumps.iter().map(|pump| pump.power_kw).collect(),
                flows_m3_s: sample.pumps.iter().map(|pump| pump.flow_m3_s).collect(),
                supply_m3_s: reservoirs.iter().map(|&node| (-state.outflow_m3_s(node)).max(0.0)).sum(),
            });
            ControlFlow::Continue(())
        });
        let ledger = ledger.unwrap_or_default();
        let mut broken: Vec<_> = self.gauges.iter().zip(&ledger.readings).collect();
        broken.retain(|(gauge, reading)| reading.margin < -TOLERANCE * gauge.unit);
        // An empty tank comes before the lost pressure and the low end that it causes.
        broken.sort_by(|(a, of_a), (b, of_b)| {
            let is_effect = |gauge: &Gauge| !matches!(gauge.kind, BreachKind::MinLevel | BreachKind::MaxLevel);
            is_effect(a).cmp(&is_effect(b)).then(a.slack(of_a).total_cmp(&b.slack(of_b)))
        });
        let describe = |(gauge, reading): (&Gauge, _)| match gauge.signal {
            Signal::PressureMargin => shortfalls.breaches(self, gauge),
            _ => vec![self.gauge_breach(gauge, reading)],
        };
        Replay { breaches: broken.into_iter().flat_map(describe).collect(), ledger, moments, tanks }
    }

    /// The replays at the file's step and at the fine one.
    pub(super) fn replay_both(&self, network: &Arc<Network>, scenario: &Scenario) -> [Replay; 2] {
        let mut fine = scenario.clone();
        fine.hydraulic_step_s = FINE_STEP_S;
        rayon::join(|| self.replay(network, scenario), || self.replay(network, &fine)).into()
    }
}

/// The breaches at the fine step, and those of other limits at the file's.
pub(super) fn merged_breaches([coarse, fine]: &[Replay; 2]) -> Vec<Breach> {
    let others = coarse.breaches.iter().filter(|breach| !fine.breaches.iter().any(|known| known.is_like(breach)));
    let marked =
        |breach: &Breach| Breach { message: format!("{} (at the file's step)", breach.message), ..breach.clone() };
    fine.breaches.iter().cloned().chain(others.map(marked)).collect()
}

/// The junctions that fall under their pressure. The search's one gauge for them all does not say which they are.
#[derive(Default)]
struct Shortfalls {
    /// With each one's floor.
    readings: BTreeMap<NodeIndex, (f64, Reading)>,
    /// Those that are short in the step that began at `since_s`.
    short: Vec<NodeIndex>,
    since_s: u32,
}

impl Shortfalls {
    const MAX_LISTED: usize = 20;

    fn enter(&mut self, state: &State<1>, floors_m: &[(NodeIndex, f64)]) {
        let step_s = state.time_s() - std::mem::replace(&mut self.since_s, state.time_s());
        for node in self.short.drain(..) {
            self.readings.entry(node).and_modify(|(_, reading)| reading.breached_s += step_s);
        }
        for &(node, floor_m) in floors_m.iter().filter(|&&(node, floor_m)| state.pressure_m(node) < floor_m) {
            let (_, reading) = self.readings.entry(node).or_insert((floor_m, Reading::UNREAD));
            if state.pressure_m(node) - floor_m < reading.margin {
                (reading.margin, reading.time_s) = (state.pressure_m(node) - floor_m, state.time_s());
            }
            self.short.push(node);
        }
    }

    /// The worst first.
    fn breaches(&self, problem: &Problem, all: &Gauge) -> Vec<Breach> {
        let mut worst: Vec<_> = self.readings.iter().collect();
        worst.sort_by(|(_, (_, a)), (_, (_, b))| a.margin.total_cmp(&b.margin));
        let describe = |&(&node, &(bound, reading)): &(&NodeIndex, &(f64, Reading))| {
            problem.gauge_breach(&Gauge { element: problem.model()[node].id.clone(), bound, ..all.clone() }, &reading)
        };
        let mut breaches: Vec<_> = worst.iter().take(Self::MAX_LISTED).map(describe).collect();
        if let (Some(last), unlisted @ 1..) = (breaches.last_mut(), worst.len().saturating_sub(Self::MAX_LISTED)) {
            last.message += &format!(", and {unlisted} more junctions fall short by less");
        }
        breaches
    }
}
