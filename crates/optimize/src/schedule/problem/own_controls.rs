//! What the file's own controls do over the horizon.

use std::collections::BTreeMap;
use std::sync::Arc;

use qanat_hydraulics::model::{Command, LinkIndex, Model, NodeIndex};
use qanat_hydraulics::{Network, Scenario, Solver, State};

use super::{Commands, Control, EMPTY_M, FINE_STEP_S, Schedule, Timetable};

#[derive(Clone, Debug)]
pub(crate) struct OwnControls {
    pub network: Arc<Network>,
    /// Whether anything operates a pump.
    pub exist: bool,
    /// At the file's step, and at the fine one.
    pub runs: Arc<[Observed; 2]>,
}

/// What one simulation showed. Steps that did not converge are left out of its extremes.
#[derive(Debug)]
pub(crate) struct Observed {
    /// For each node.
    pub nodes: Vec<ObservedNode>,
    /// For each pump, in the model's order.
    pub pumps: Vec<ObservedPump>,
    /// When each pump delivers, and when each other link that has a control is told to be open.
    pub links: BTreeMap<LinkIndex, Commands>,
    pub first_unconverged_s: Option<u32>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct ObservedNode {
    /// A junction's pressure, or a tank's level.
    pub lowest_m: f64,
    pub highest_m: f64,
    pub end_m: f64,
    /// For how long a junction has no pressure or a tank is empty, and from when.
    pub dry_s: u32,
    pub first_dry_s: Option<u32>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct ObservedPump {
    /// What it is told to do, whether or not it delivers.
    pub commands: Commands,
    /// The most by which its flow is past the end of its curve.
    pub runout_m3_s: f64,
    /// For how long it runs and delivers nothing.
    pub idle_s: u32,
}

impl OwnControls {
    pub(super) fn run(network: Arc<Network>) -> Self {
        let model = network.model();
        let exist = model.actions().any(|action| model[action.link].pump().is_some())
            || model.pumps().any(|(_, pump)| pump.speed_pattern.is_some());
        Self { exist, runs: Arc::new(observe_at_both_steps(&network, &Scenario::new(&network))), network }
    }

    /// The first tank that empties under them, unless it starts empty.
    pub(crate) fn emptied_tank(&self) -> Option<NodeIndex> {
        let mut tanks = self.network.model().tanks().map(|(node, _)| node);
        tanks.find(|node| self.runs.iter().any(|run| run.nodes[node.get()].first_dry_s.is_some_and(|at_s| at_s > 0)))
    }

    /// Whether a tank is ever empty under them, or a consumer without pressure.
    pub(crate) fn leaves_dry(&self) -> bool {
        let mut supplied =
            self.network.model().indexed_nodes().filter(|(_, node)| node.consumes() || node.tank().is_some());
        supplied.any(|(node, _)| self.is_ever_dry(node))
    }

    /// Whether a tank is ever full under them.
    pub(crate) fn fills(&self, node: NodeIndex) -> bool {
        let top_m = self.network.model()[node].tank().map_or(f64::INFINITY, |tank| tank.max_level_m);
        self.runs.iter().any(|run| run.nodes[node.get()].highest_m >= top_m - EMPTY_M)
    }

    pub(crate) fn is_ever_dry(&self, node: NodeIndex) -> bool {
        self.runs.iter().any(|run| run.nodes[node.get()].dry_s > 0)
    }

    /// What they do at the fine step, with each switch moved to a multiple of `step_s`. It may break the controls' rules.
    pub(crate) fn timetable(&self, controls: &[Control], step_s: u32) -> Timetable {
        let horizon_s = self.network.model().times.duration_s;
        let schedule = |control: &Control| {
            let mut schedule = Schedule::steady(control.top(), horizon_s);
            for (time_s, command) in self.runs[1].links.get(&control.link).iter().flat_map(|own| own.within(horizon_s))
            {
                schedule.set((time_s + step_s / 2) / step_s * step_s..horizon_s, control.setting_for(command));
            }
            schedule
        };
        controls.iter().map(schedule).collect()
    }
}

pub(super) fn observe_at_both_steps(network: &Arc<Network>, scenario: &Scenario) -> [Observed; 2] {
    let mut fine = scenario.clone();
    fine.hydraulic_step_s = FINE_STEP_S;
    rayon::join(|| observe(network, scenario), || observe(network, &fine)).into()
}

fn observe(network: &Arc<Network>, scenario: &Scenario) -> Observed {
    let (mut solver, mut observed) = (Solver::new(network.clone()), Observed::new(network.model()));
    let (mut dry, mut idle) = (Vec::new(), Vec::new());
    solver.start(0, scenario);
    loop {
        solver.solve();
        observed.enter(network.model(), &solver.state(0), &mut dry, &mut idle);
        let Some(step_s) = solver.advance(0) else { return observed };
        dry.drain(..).for_each(|node| observed.nodes[node].dry_s += step_s);
        idle.drain(..).for_each(|pump| observed.pumps[pump].idle_s += step_s);
    }
}

impl Observed {
    fn new(model: &Model) -> Self {
        let unseen = ObservedNode {
            lowest_m: f64::INFINITY,
            highest_m: f64::NEG_INFINITY,
            end_m: 0.0,
            dry_s: 0,
            first_dry_s: None,
        };
        let links = model.pumps().map(|(link, _)| link).chain(model.actions().map(|action| action.link));
        Self {
            nodes: vec![unseen; model.nodes.len()],
            pumps: vec![ObservedPump::default(); model.pumps().count()],
            links: links.map(|link| (link, Commands::default())).collect(),
            first_unconverged_s: None,
        }
    }

    /// Takes in a solved step, and lists the nodes that are dry and the pumps that are idle in it.
    fn enter(&mut self, model: &Model, state: &State<1>, dry: &mut Vec<usize>, idle: &mut Vec<usize>) {
        let (time_s, converged) = (state.time_s(), state.converged());
        self.first_unconverged_s = self.first_unconverged_s.or((!converged).then_some(time_s));
        for ((index, node), own) in model.indexed_nodes().zip(&mut self.nodes) {
            own.end_m = state.pressure_m(index);
            if converged || node.tank().is_some() {
                (own.lowest_m, own.highest_m) = (own.lowest_m.min(own.end_m), own.highest_m.max(own.end_m));
                if node.tank().map_or(own.end_m < 0.0, |tank| own.end_m <= tank.min_level_m + EMPTY_M) {
                    own.first_dry_s.get_or_insert(time_s);
                    dry.push(index.get());
                }
            }
        }
        let mut pumps = state.pumps().zip(&mut self.pumps).enumerate();
        for (&link, commands) in &mut self.links {
            let command = match model[link].pump().and_then(|_| pumps.next()) {
                Some((position, (pump, own))) => {
                    let running = |runs: bool| if runs { Command::Set(pump.speed) } else { Command::Close };
                    own.commands.push(time_s.into(), running(pump.speed > 0.0));
                    own.runout_m3_s = own.runout_m3_s.max(if converged { -pump.flow_margin_m3_s } else { 0.0 });
                    idle.extend((pump.speed > 0.0 && pump.flow_m3_s < super::LEAST_DELIVERY_M3_S).then_some(position));
                    running(pump.flow_m3_s >= super::LEAST_DELIVERY_M3_S)
                }
                None if state.is_told_to_close(link) => Command::Close,
                None => Command::Open,
            };
            commands.push(time_s.into(), command);
        }
    }
}
