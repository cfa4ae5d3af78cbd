//! A plain, full simulation of one day, with everything that a report needs. No search shortcut applies here.

use std::ops::ControlFlow;
use std::sync::Arc;

use qanat_hydraulics::model::NodeIndex;
use qanat_hydraulics::simulate::TankRange;
use qanat_hydraulics::{Network, Scenario, State};

use super::gauge::{Gauge, Signal};
use super::ledger::Ledger;
use super::rig::Rig;
use super::{Breach, Problem};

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
}

impl Problem {
    /// `network` is the planned one, or the one with the file's own controls.
    pub(super) fn replay(&self, network: &Arc<Network>, scenario: &Scenario) -> Replay {
        let model = network.model();

        let reservoirs = model.indexed_nodes().filter(|(_, node)| node.junction().is_none() && node.tank().is_none());
        let reservoirs: Vec<_> = reservoirs.map(|(index, _)| index).collect();
        let mut tanks: Vec<_> = model.tanks().map(|(node, tank)| TankRange::new(node, tank.start_level_m)).collect();
        let (mut moments, mut least_margin_m, mut worst_node) = (Vec::new(), 0.0, None);
        let pressures = self.gauges.iter().position(|gauge| gauge.signal == Signal::PressureMargin);
        let ledger = Rig::new(self, network).run(scenario, |Rig { solver, sample, .. }| {
            let state = solver.state(0);
            if let Some(margin_m) =
                pressures.map(|gauge| sample.signals[gauge]).filter(|&margin_m| margin_m < least_margin_m)
            {
                (least_margin_m, worst_node) = (margin_m, self.worst_pressure(&state));
            }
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
        // An empty tank comes before the lost pressure that it causes.
        broken.sort_by(|(a, of_a), (b, of_b)| {
            let is_effect = |gauge: &Gauge| !matches!(gauge.signal, Signal::Level(_));
            is_effect(a).cmp(&is_effect(b)).then(a.slack(of_a).total_cmp(&b.slack(of_b)))
        });
        let describe = |(gauge, reading)| self.gauge_breach(gauge, reading, worst_node, scenario.hydraulic_step_s);
        Replay { breaches: broken.into_iter().map(describe).collect(), ledger, moments, tanks }
    }

    fn worst_pressure(&self, state: &State<1>) -> Option<(NodeIndex, f64)> {
        let margin_m = |&(node, floor_m): &(NodeIndex, f64)| state.pressure_m(node) - floor_m;
        self.floors_m.iter().copied().min_by(|a, b| margin_m(a).total_cmp(&margin_m(b)))
    }

    /// The replays at the file's step and at the fine one.
    pub(super) fn replay_both(&self, network: &Arc<Network>, scenario: &Scenario) -> [Replay; 2] {
        let mut fine = scenario.clone();
        fine.hydraulic_step_s = FINE_STEP_S;
        rayon::join(|| self.replay(network, scenario), || self.replay(network, &fine)).into()
    }
}

/// The breaches of both replays, with each limit named once.
pub(super) fn merged_breaches([coarse, fine]: &[Replay; 2]) -> Vec<Breach> {
    let is_new = |breach: &&Breach| {
        fine.breaches.iter().all(|known| (known.kind, &known.element) != (breach.kind, &breach.element))
    };
    fine.breaches.iter().chain(coarse.breaches.iter().filter(is_new)).cloned().collect()
}
