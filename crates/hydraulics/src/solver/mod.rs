//! The extended-period solver.

mod chains;
mod clock;
mod controls;
mod device;
mod device_laws;
mod friction;
mod guide;
mod holds;
mod jacobian;
pub(crate) mod lanes;
mod loads;
mod matrix;
mod newton;
mod outlets;
mod power;
mod recall;
mod refit;
mod rules;
mod start;
mod state;
mod status;
mod take_over;
mod tangent;
#[cfg(test)]
mod tests;
mod trend;

use std::any::Any;
use std::sync::Arc;

use pulp::Arch;

pub use start::Snapshot;
pub use state::{PressureFloors, PumpState, State, WaterBalance};
pub use tangent::Tangent;

use self::clock::Store;
pub(crate) use self::device::{Device, Status};
pub(crate) use self::device_laws::partly_open;
use self::friction::Friction;
pub(crate) use self::guide::Guide;
pub(crate) use self::jacobian::{Cause, Jacobian, Response, Shock};
use self::lanes::{Field, WIDE, field, zeros};
use self::matrix::Matrix;
use self::newton::Tolerance;
use self::outlets::Outlets;
use self::recall::Recall;
use self::rules::Decision;
use self::take_over::TakeOver;
pub(crate) use self::trend::Trend;
use crate::Network;
use crate::model::Command;

/// The number of lanes at which a [`Solver`] gets through most scenarios a second.
pub const LANES: usize = WIDE;

/// Runs `L` scenarios of one network side by side, one in each lane of the processor's vectors. `L` is 1, 2, 4 or 8.
///
/// Each lane has its own clock, and its answers do not depend on the other lanes or on the processor. A solver owns every
/// buffer that it needs, and allocates nothing in a step. Use one for each thread.
///
/// ```
/// # use std::sync::Arc;
/// # use qanat_hydraulics::{Network, Scenario, Solver, inp};
/// # let text = "[JUNCTIONS]\nJ 10 5\n[RESERVOIRS]\nR 50\n[PIPES]\nP R J 900 150 120\n[OPTIONS]\nUNITS LPS";
/// let network = Arc::new(Network::new(inp::read(text.as_bytes())?.model)?);
/// let (junction, _) = network.model().indexed_nodes().next().unwrap();
/// let mut solver = Solver::<1>::new(network.clone());
/// solver.start(0, &Scenario::new(&network));
/// loop {
///     solver.solve();
///     assert!(solver.state(0).pressure_m(junction) > 39.0);
///     if solver.advance(0).is_none() {
///         break;
///     }
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Solver<const L: usize> {
    network: Arc<Network>,
    arch: Arch,
    runs: [LaneState; L],
    setups: [Setup; L],
    recalls: [Recall; L],

    /// For each node, in the layout's order.
    heads_m: Field<L>,
    /// A node's fixed demand, with that of the branches that it feeds.
    loads_m3_s: Field<L>,
    /// For each core node: its net inflow before the linear solve, and its change of head after it.
    corrections: Field<L>,
    /// Room for those of a trial that solves more than once.
    first_corrections: Field<L>,
    /// For each valve that holds a head, what it passes that its far node has not given.
    undrawn_m3_s: Field<L>,
    links: Links<L>,
    friction: Friction<L>,
    outlets: Outlets<L>,
    matrix: Matrix<L>,
    stale: Stale,

    /// For each demand term.
    base_demands_m3_s: Field<L>,
    /// For each pattern, and 1 for none.
    multipliers: Field<L>,
    demand_patterns: Vec<usize>,
    next_statuses: Vec<Status>,
    decisions: Vec<Decision>,
}

/// For each link, in the layout's order.
struct Links<const L: usize> {
    flow_m3_s: Field<L>,
    /// In the core, the head at its first node less that at its second.
    drop_m: Field<L>,
    /// Its law as a line: the change of flow for each metre of drop, and the change that would fit the present drop.
    conductance: Field<L>,
    misfit_m3_s: Field<L>,
    /// For each pipe past the core, its loss over its flow, and the derivative of its loss.
    branch_chords: Field<L>,
    branch_tangents: Field<L>,
}

/// The links and outlets that may have changed since their conductances were set. Each takes in those before it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Stale {
    Devices,
    Chains,
    All,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Phase {
    #[default]
    Unused,
    Due,
    Solved,
}

/// What changes as a lane runs, apart from its heads and flows.
#[derive(Clone, Debug, Default)]
struct LaneState {
    time_s: u32,
    phase: Phase,
    converged: bool,
    trials: u32,
    /// Trials that are still to be plain Newton steps.
    cold_trials: u32,
    /// The error that the last trial was allowed.
    allowed_m3_s: f64,
    devices: Vec<Device>,
    stores: Vec<Store>,
}

impl LaneState {
    fn copy_from(&mut self, other: &Self) {
        (self.time_s, self.phase, self.converged, self.trials) =
            (other.time_s, other.phase, other.converged, other.trials);
        (self.cold_trials, self.allowed_m3_s) = (other.cold_trials, other.allowed_m3_s);
        self.devices.clone_from(&other.devices);
        self.stores.clone_from(&other.stores);
    }
}

/// A lane's scenario, in the solver's indices.
struct Setup {
    duration_s: u32,
    hydraulic_step_s: u32,
    tolerance: Tolerance,
    /// The time, device and command of each action still to come, with the next one last.
    schedule: Vec<(u32, usize, Command)>,
    head_offsets_m: Vec<f64>,
    extra_demands_m3_s: Vec<(usize, f64)>,
    pump_strengths: Vec<f64>,
    demands_vary: bool,
    links_vary: bool,
    fills_as_epanet: bool,
    take_over: TakeOver,
    /// The pattern period that the lane's demands are set for.
    loaded_period: Option<u32>,
    /// Whether anything has changed since the lane was last solved.
    is_changed: bool,
    /// The step of a [`Guide`] that the lane's last solution is like.
    guide_step: Option<usize>,
}

impl<const L: usize> Solver<L> {
    /// A solver with every lane unused, on the widest instructions that this processor has.
    pub fn new(network: Arc<Network>) -> Self {
        const { assert!(WIDE.is_multiple_of(L), "a solver has 1, 2, 4 or 8 lanes") };
        let (model, layout) = (network.model(), &network.layout);
        let (nodes, links, devices) = (layout.nodes.len(), layout.links.len(), layout.devices().len());
        let mut in_use = vec![false; model.patterns.len() + 1];
        network.demands.iter().for_each(|term| in_use[term.pattern as usize] = true);
        Self {
            arch: Arch::new(),
            runs: std::array::from_fn(|_| LaneState {
                devices: vec![Device { status: Status::Closed, setting: None }; devices],
                stores: vec![Store::default(); network.storages.len()],
                ..LaneState::default()
            }),
            setups: std::array::from_fn(|_| Setup {
                duration_s: 0,
                hydraulic_step_s: 1,
                tolerance: Tolerance::EXACT,
                schedule: Vec::new(),
                head_offsets_m: vec![0.0; network.storages.len()],
                extra_demands_m3_s: Vec::new(),
                pump_strengths: vec![1.0; network.pumps.len()],
                demands_vary: false,
                links_vary: false,
                fills_as_epanet: false,
                take_over: TakeOver::default(),
                loaded_period: None,
                is_changed: true,
                guide_step: None,
            }),
            recalls: std::array::from_fn(|_| Recall::new(|| Snapshot::with_room_for(&network))),
            heads_m: zeros(nodes),
            loads_m3_s: zeros(nodes),
            corrections: zeros(layout.core_nodes),
            undrawn_m3_s: zeros(network.valves.len()),
            first_corrections: zeros(if network.valves.is_empty() { 0 } else { layout.core_nodes }),
            links: Links {
                flow_m3_s: zeros(links),
                drop_m: zeros(layout.core_links),
                branch_chords: zeros(layout.parents.len()),
                branch_tangents: zeros(layout.parents.len()),
                conductance: field(std::iter::repeat_n(1.0, layout.core_links)),
                misfit_m3_s: zeros(layout.core_links),
            },
            friction: Friction::new(model.options.head_loss, &network.pipes),
            outlets: Outlets::new(&network.outlets),
            matrix: Matrix::new(&network.elimination),
            stale: Stale::All,
            base_demands_m3_s: field(network.demands.iter().map(|term| term.base_m3_s)),
            multipliers: field(in_use.iter().map(|_| 1.0)),
            demand_patterns: (0..model.patterns.len()).filter(|&pattern| in_use[pattern]).collect(),
            next_statuses: vec![Status::Closed; devices],
            decisions: Vec::with_capacity(devices),
            network,
        }
    }

    /// Solves each lane that has been started, resumed or advanced since the last call.
    pub fn solve(&mut self) {
        crate::interrupt::check();
        // The usual widths are compiled here, once, and not again in each crate that uses them.
        if const { L == 1 } {
            (self as &mut dyn Any).downcast_mut().into_iter().for_each(solve_one_lane);
        } else if const { L == LANES } {
            (self as &mut dyn Any).downcast_mut().into_iter().for_each(solve_all_lanes);
        } else {
            self.solve_due_lanes();
        }
    }

    fn solve_due_lanes(&mut self) {
        let due = self.prepare();
        self.finish(due);
    }

    /// Loads the demands and gives the commands of the lanes that are due, and says which those are.
    fn prepare(&mut self) -> [bool; L] {
        let due = self.runs.each_ref().map(|run| run.phase == Phase::Due);
        (0..L).filter(|&lane| due[lane]).for_each(|lane| self.recall_solution(lane));
        self.load_demands();
        (0..L).filter(|&lane| due[lane]).for_each(|lane| self.apply_controls(lane));
        due
    }

    fn finish(&mut self, due: [bool; L]) {
        (0..L).filter(|&lane| due[lane]).for_each(|lane| self.load_heads(lane));
        self.balance();
        self.set_branch_heads();
        for lane in (0..L).filter(|&lane| due[lane]) {
            self.set_storage_inflows(lane);
        }
    }

    /// Every node's head, in the layout's order.
    pub(crate) fn heads_m(&self) -> &[lanes::Lanes<L>] {
        &self.heads_m[..self.network.layout.nodes.len()]
    }

    pub(crate) fn arch(&self) -> Arch {
        self.arch
    }
}

#[inline(never)]
fn solve_one_lane(solver: &mut Solver<1>) {
    solver.solve_due_lanes();
}

#[inline(never)]
fn solve_all_lanes(solver: &mut Solver<LANES>) {
    solver.solve_due_lanes();
}
