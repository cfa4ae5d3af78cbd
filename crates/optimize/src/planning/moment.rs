//! Single steps of a run, with the tanks and controls frozen, on which a search tries its changes.

use std::sync::Arc;

use qanat_hydraulics::model::NodeIndex;
use qanat_hydraulics::{Network, Scenario, Snapshot, Solver};

use super::Step;
use crate::sorting::Sort;

#[derive(Clone)]
pub(crate) struct Moment {
    pub(crate) snapshot: Snapshot,
    /// How much of the run it stands for.
    pub(crate) share: f64,
}

impl Moment {
    /// The steps of a run at these rising times, each with its share.
    pub(crate) fn catch(solver: &mut Solver<1>, scenario: &Scenario, wanted: &[(u32, f64)]) -> Vec<Self> {
        let mut moments = Vec::new();
        solver.start(0, scenario);
        while let Some(&(time_s, share)) = wanted.get(moments.len()) {
            solver.solve();
            if solver.state(0).time_s() >= time_s {
                let mut snapshot = Snapshot::default();
                solver.save(0, &mut snapshot);
                moments.push(Self { snapshot, share });
            } else if solver.advance(0).is_none() {
                break;
            }
        }
        moments
    }
}

/// The times and shares of some steps that stand for all: one from each of `groups` by demand, and the `extremes`.
pub(crate) fn representatives(steps: &[Step], groups: usize, extremes: &[u32]) -> Vec<(u32, f64)> {
    let mut by_demand = steps.to_vec();
    by_demand.order_by(|a, b| b.demand_m3_s.total_cmp(&a.demand_m3_s));
    let mut chosen = std::collections::BTreeMap::new();
    // An extreme must keep the limits, but stands only for itself.
    for step in by_demand.iter().take(1).chain(steps.iter().filter(|step| extremes.contains(&step.time_s))) {
        chosen.insert(step.time_s, step.share);
    }
    by_demand.retain(|step| !chosen.contains_key(&step.time_s));
    for group in by_demand.chunks(by_demand.len().div_ceil(groups.max(1)).max(1)).take(groups) {
        chosen.insert(group[group.len() / 2].time_s, group.iter().map(|step| step.share).sum());
    }
    chosen.into_iter().collect()
}

/// Keeps a tank's inflow near what it was, since a frozen tank would give any amount of water for nothing.
#[derive(Clone, Copy)]
pub(crate) struct TankRow {
    pub(crate) node: NodeIndex,
    /// The rise over the whole run for each m³/s.
    pub(crate) m_per_m3_s: f64,
    pub(crate) range_m: f64,
    /// At the inflow that it had.
    pub(crate) rise_m: f64,
}

/// A solver that stays at one moment.
pub(crate) struct Bench {
    pub(crate) solver: Solver<1>,
    pub(crate) moment: Moment,
    pub(crate) tanks: Vec<TankRow>,
    scenario: Scenario,
}

impl Bench {
    /// Every demand is multiplied by `stress`.
    pub(crate) fn new(network: &Arc<Network>, moment: Moment, stress: f64) -> Self {
        let (model, mut scenario) = (network.model(), Scenario::new(network));
        if stress != 1.0 {
            scenario.demand_factors = vec![stress; model.nodes.len()];
        }
        let mut solver = Solver::new(network.clone());
        solver.resume(0, &moment.snapshot, &scenario);
        solver.solve();
        // A steady state counts as lasting a day.
        let duration_s = f64::from(Some(scenario.duration_s).filter(|&seconds| seconds > 0).unwrap_or(86_400));
        let tanks = model.tanks().filter(|(_, tank)| tank.max_level_m > tank.min_level_m).map(|(node, tank)| {
            let range_m = tank.max_level_m - tank.min_level_m;
            let m_per_m3_s =
                duration_s * range_m / (tank.volume_m3(tank.max_level_m) - tank.volume_m3(tank.min_level_m));
            TankRow { node, m_per_m3_s, range_m, rise_m: m_per_m3_s * solver.state(0).outflow_m3_s(node) }
        });
        Self { tanks: tanks.collect(), solver, moment, scenario }
    }

    /// Whether the step converged. If not, the next solve starts afresh.
    pub(crate) fn solve(&mut self) -> bool {
        self.solver.solve();
        let converged = self.solver.state(0).converged();
        if !converged {
            self.solver.resume(0, &self.moment.snapshot, &self.scenario);
        }
        converged
    }
}
