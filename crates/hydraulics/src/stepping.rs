//! A run that its caller moves on, reads and changes, a little at a time.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::model::{Action, Command, Control, LinkIndex, LinkKind, Model, NodeIndex, ValveKind};
use crate::supply::Supply;
use crate::{Error, Network, Scenario, Snapshot, Solver, State};

/// A junction's demand, in place of the file's.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Demand {
    /// On the file's.
    Factor(f64),
    /// In m³/s.
    Flow(f64),
}

/// All that a run needs to go on from some moment.
#[derive(Clone, Debug, Default)]
pub struct Checkpoint {
    snapshot: Snapshot,
    changes: Changes,
    totals: Totals,
}

#[derive(Clone, Debug, Default)]
struct Changes {
    links: BTreeMap<LinkIndex, Command>,
    demands: BTreeMap<NodeIndex, Demand>,
    /// For the junctions that have no demand of their own above.
    factor: Option<f64>,
}

/// Of all pumps from the start, at the file's prices.
#[derive(Clone, Copy, Debug, Default)]
pub struct Totals {
    /// Their energy.
    pub kwh: f64,
    /// What it cost.
    pub cost: f64,
}

/// Each change is checked when it is made, and acts from the next [`Self::advance`]. An error is a clause.
pub struct Stepper {
    network: Arc<Network>,
    solver: Solver<1>,
    supply: Supply,
    changes: Changes,
    is_changed: bool,
    totals: Totals,
}

impl Stepper {
    /// At the start. Pumps, valves, `pipes` and pipes that have a control can be operated.
    pub fn new(mut model: Model, pipes: &[LinkIndex]) -> Result<Self, Error> {
        let valves =
            model.indexed_links().filter(|(_, link)| matches!(link.kind, LinkKind::Valve(_))).map(|(index, _)| index);
        let idle = |link| Control { enabled: false, ..Control::timed(link, Command::Open, 0) };
        model.controls.extend(valves.chain(pipes.iter().copied()).map(idle).collect::<Vec<_>>());
        let network = Arc::new(Network::new(model)?);
        let mut solver = Solver::new(network.clone());
        solver.start(0, &Scenario::new(&network));
        solver.solve();
        let (supply, changes, totals) = Default::default();
        Ok(Self { network, solver, supply, changes, is_changed: false, totals })
    }

    /// What it runs.
    pub fn model(&self) -> &Model {
        self.network.model()
    }

    /// Has a link keep to a command whatever its controls say, or with `None` leaves it to them again.
    pub fn command(&mut self, link: LinkIndex, command: Option<Command>) -> Result<(), &'static str> {
        let why = match (&self.model()[link].kind, command) {
            (LinkKind::Pipe(pipe), _) if pipe.check_valve => "has a check valve, and cannot be operated",
            _ if self.network.layout.device(link).is_none() => {
                "has no control, so it must be listed among the pipes at the start"
            }
            (LinkKind::Pipe(_), Some(Command::Set(_))) => "can only be opened and closed",
            (LinkKind::Valve(own), Some(Command::Set(_))) if matches!(own.kind, ValveKind::GeneralPurpose(_)) => {
                "has no setting"
            }
            (LinkKind::Pump(_), Some(Command::Set(speed))) if speed != 0.0 && !(0.05..=2.0).contains(&speed) => {
                "takes a speed of 0, or from 0.05 to 2, where full speed is 1"
            }
            (_, Some(Command::Set(setting))) if !(0.0..=1e12).contains(&setting) => "takes a setting of 0 or more",
            _ => {
                self.changes.links.remove(&link);
                self.changes.links.extend(command.map(|command| (link, command)));
                self.is_changed = true;
                return Ok(());
            }
        };
        Err(why)
    }

    /// Of one junction, or of all. `None` is the file's own demand again.
    pub fn set_demand(&mut self, node: Option<NodeIndex>, demand: Option<Demand>) -> Result<(), &'static str> {
        match (node, demand) {
            (Some(node), _) if self.model()[node].junction().is_none() => {
                return Err("is no junction, and has no demand");
            }
            (_, Some(Demand::Factor(factor))) if !(0.0..=1e6).contains(&factor) => {
                return Err("takes a factor of 0 or more");
            }
            (_, Some(Demand::Flow(flow_m3_s))) if !(-1e6..=1e6).contains(&flow_m3_s) => {
                return Err("takes a finite flow");
            }
            (Some(node), Some(Demand::Flow(_)))
                if self.model().options.pressure_driven.is_some() && !self.model()[node].consumes() =>
            {
                return Err("needs a demand in the file, as the demands depend on pressure");
            }
            (None, Some(Demand::Flow(_))) => return Err("takes a factor, and no flow"),
            (None, Some(Demand::Factor(factor))) => self.changes.factor = Some(factor),
            (None, None) => (self.changes.factor, self.changes.demands) = Default::default(),
            (Some(node), Some(demand)) => drop(self.changes.demands.insert(node, demand)),
            (Some(node), None) => drop(self.changes.demands.remove(&node)),
        }
        self.is_changed = true;
        Ok(())
    }

    /// From the tank's floor.
    pub fn set_level(&mut self, node: NodeIndex, level_m: f64) -> Result<(), String> {
        let tank = self.model()[node].tank().ok_or("is no tank")?;
        if !(tank.min_level_m..=tank.max_level_m).contains(&level_m) {
            return Err(format!("takes a level from {:.3} to {:.3} m", tank.min_level_m, tank.max_level_m));
        }
        self.solver.set_level(0, node, level_m);
        self.is_changed = true;
        Ok(())
    }

    /// Runs for this long, or to the end, and says whether every step converged. `None` if `is_unwanted` cut it short.
    pub fn advance(&mut self, by_s: u32, is_unwanted: &dyn Fn() -> bool) -> Option<bool> {
        if std::mem::take(&mut self.is_changed) {
            self.resume(&self.checkpoint().snapshot);
        }
        let (until_s, mut converged) = (self.state().time_s().saturating_add(by_s), self.state().converged());
        loop {
            let (power_kw, cost_per_h) =
                (self.state().pumps().map(|pump| pump.power_kw).sum::<f64>(), self.state().cost_per_h());
            let Some(step_s) = self.solver.advance_until(0, until_s) else { break };
            let hours = f64::from(step_s) / 3600.0;
            self.totals =
                Totals { kwh: self.totals.kwh + power_kw * hours, cost: self.totals.cost + cost_per_h * hours };
            self.solver.solve();
            converged &= self.state().converged();
            (!is_unwanted()).then_some(())?;
        }
        self.supply.update(&self.solver.state(0));
        Some(converged)
    }

    fn resume(&mut self, snapshot: &Snapshot) {
        let (mut scenario, Changes { links, demands, factor }) = (Scenario::new(&self.network), &self.changes);
        scenario.taken_over = links.keys().copied().collect();
        scenario.demand_factors = vec![factor.unwrap_or(1.0); self.model().nodes.len()];
        for (&node, &demand) in demands {
            scenario.demand_factors[node.get()] = if let Demand::Factor(factor) = demand { factor } else { 0.0 };
            scenario.extra_demands_m3_s.extend(if let Demand::Flow(flow_m3_s) = demand {
                Some((node, flow_m3_s))
            } else {
                None
            });
        }
        self.solver.resume(0, snapshot, &scenario);
        links.iter().for_each(|(&link, &command)| self.solver.act(0, Action { link, command }));
        self.solver.solve();
    }

    /// Where it stands, with its changes.
    pub fn checkpoint(&self) -> Checkpoint {
        let mut snapshot = Snapshot::default();
        self.solver.save(0, &mut snapshot);
        Checkpoint { snapshot, changes: self.changes.clone(), totals: self.totals }
    }

    /// Goes back to one of its own checkpoints.
    pub fn restore(&mut self, checkpoint: &Checkpoint) {
        (self.changes, self.totals, self.is_changed) = (checkpoint.changes.clone(), checkpoint.totals, false);
        self.resume(&checkpoint.snapshot);
    }

    /// As of the last [`Self::advance`].
    pub fn state(&self) -> State<'_, 1> {
        self.solver.state(0)
    }

    /// NaN while the node is cut off.
    pub fn head_m(&self, node: NodeIndex) -> f64 {
        if self.supply.is_cut_off(&self.network, node) { f64::NAN } else { self.state().head_m(node) }
    }

    /// So far.
    pub fn totals(&self) -> Totals {
        self.totals
    }
}
