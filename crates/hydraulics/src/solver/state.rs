//! Reading a lane's solution.

use super::clock::{STILL_M3_S, Store};
use super::device::{Device, Status};
use super::lanes::{Lanes, vectorised};
use super::{LaneState, Solver};
use crate::Network;
use crate::model::{LinkIndex, LinkState, Model, NodeIndex, Pump, WATER_KN_M3};
use crate::network::Storage;

/// One lane of a solver, at its present time.
#[derive(Clone, Copy)]
pub struct State<'a, const L: usize> {
    solver: &'a Solver<L>,
    pub(super) run: &'a LaneState,
    lane: usize,
}

/// What one pump is doing.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct PumpState {
    /// What it is told to run at; 0 when it is stopped.
    pub speed: f64,
    /// 0 when the hydraulics hold it shut.
    pub flow_m3_s: f64,
    /// What it draws.
    pub power_kw: f64,
    /// How far its lift is under the greatest on its curve. Negative when it cannot lift so high.
    pub head_margin_m: f64,
    /// How far its flow is under the greatest on its curve.
    pub flow_margin_m3_s: f64,
}

/// How well a run has conserved water so far.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct WaterBalance {
    /// What has appeared or vanished at the tanks and reservoirs. An overflow is accounted for.
    pub unaccounted_m3: f64,
    /// All that has entered or left them.
    pub moved_m3: f64,
}

impl WaterBalance {
    /// Steps are whole seconds, so a tank that fills again and again gains or loses a little each time.
    const TOLERANCE: f64 = 0.01;
    const NEGLIGIBLE_M3: f64 = 0.1;

    /// Whether no more than rounding is unaccounted for.
    pub fn holds(&self) -> bool {
        self.unaccounted_m3 <= Self::TOLERANCE * self.moved_m3 + Self::NEGLIGIBLE_M3
    }
}

/// The least pressure of some nodes, prepared for [`Solver::pressure_margins_m`].
#[derive(Clone, Debug)]
pub struct PressureFloors(Vec<(u32, f64)>);

impl PressureFloors {
    /// From each node and its least pressure in m.
    pub fn new(network: &Network, floors_m: impl IntoIterator<Item = (NodeIndex, f64)>) -> Self {
        let head = |(node, floor_m): (NodeIndex, f64)| {
            (network.layout.node_place[node.get()], network.model()[node].elevation_m + floor_m)
        };
        let mut heads: Vec<_> = floors_m.into_iter().map(head).collect();
        heads.sort_by_key(|&(place, _)| place);
        Self(heads)
    }
}

impl<const L: usize> Solver<L> {
    /// The lane as it was last solved, except that its time and its tanks move with [`Self::advance`].
    pub fn state(&self, lane: usize) -> State<'_, L> {
        State { solver: self, run: &self.runs[lane], lane }
    }

    /// For each lane, the least amount by which a node's pressure is over its floor.
    pub fn pressure_margins_m(&self, floors: &PressureFloors) -> [f64; L] {
        let heads_m = &self.heads_m[..];
        vectorised!(self.arch, {
            let mut margin_m = Lanes::splat(f64::INFINITY);
            for &(node, floor_m) in &floors.0 {
                margin_m = (heads_m[node as usize] - floor_m).min(margin_m);
            }
            margin_m.0
        })
    }
}

impl<'a, const L: usize> State<'a, L> {
    /// Seconds from the start.
    pub fn time_s(&self) -> u32 {
        self.run.time_s
    }

    /// Whether the step's equations and statuses settled.
    pub fn converged(&self) -> bool {
        self.run.converged
    }

    /// From the start of the run.
    pub fn water_balance(&self) -> WaterBalance {
        WaterBalance {
            unaccounted_m3: self.run.stores.iter().map(|store| store.unaccounted_m3.abs()).sum(),
            moved_m3: self.run.stores.iter().map(|store| store.moved_m3).sum(),
        }
    }

    /// Whether the node is a full tank that turns water away, by shutting an inlet or by overflowing.
    pub fn turns_water_away(&self, node: NodeIndex) -> bool {
        self.store(node).is_some_and(|(storage, store)| {
            let is_held = |&(device, _): &(usize, f64)| self.run.devices[device].status == Status::Held;
            store.volume_m3 >= storage.max_volume_m3
                && (store.inflow_m3_s > STILL_M3_S || storage.links.iter().any(is_held))
        })
    }

    /// The head. It means nothing at a node that is cut off from every tank and reservoir.
    pub fn head_m(&self, node: NodeIndex) -> f64 {
        match self.store(node) {
            Some((_, store)) => store.head_m,
            None => self.solver.heads_m[self.network().layout.place_of_node(node)].0[self.lane],
        }
    }

    /// Head over elevation: a junction's pressure, or a tank's level.
    pub fn pressure_m(&self, node: NodeIndex) -> f64 {
        self.head_m(node) - self.model()[node].elevation_m
    }

    /// What leaves the network at a node: a junction's demand, emitter and leaks, or the net flow into storage.
    pub fn outflow_m3_s(&self, node: NodeIndex) -> f64 {
        if let Some((_, store)) = self.store(node) {
            return store.inflow_m3_s;
        }
        let (network, place) = (self.network(), self.network().layout.node_place[node.get()]);
        let first = network.demands.partition_point(|term| term.node < place);
        let terms = (first..network.demands.len()).take_while(|&term| network.demands[term].node == place);
        let extras = self.solver.setups[self.lane].extra_demands_m3_s.iter().filter(|own| own.0 == place as usize);
        let demand_m3_s: f64 = terms.map(|term| self.demand_term_m3_s(term)).chain(extras.map(|own| own.1)).sum();
        let fixed_m3_s =
            if self.model().options.pressure_driven.is_some() { demand_m3_s.min(0.0) } else { demand_m3_s };
        let outlets = network.outlets.iter().zip(self.solver.outlets.flow_m3_s.iter());
        outlets.filter(|(outlet, _)| outlet.node == place).fold(fixed_m3_s, |sum, (_, flow)| sum + flow.0[self.lane])
    }

    /// What all emitters and leaks let out.
    pub fn leakage_m3_s(&self) -> f64 {
        let outlets = self.network().outlets.iter().zip(self.solver.outlets.flow_m3_s.iter());
        outlets.filter(|(outlet, _)| outlet.rated_m3_s.is_some()).fold(0.0, |sum, (_, flow)| sum + flow.0[self.lane])
    }

    /// The sum of all positive demands, whether or not there is pressure to meet them.
    pub fn system_demand_m3_s(&self) -> f64 {
        (0..self.network().demands.len()).map(|term| self.demand_term_m3_s(term).max(0.0)).sum()
    }

    /// The flow from the link's first node to its second; 0 when it is closed.
    pub fn flow_m3_s(&self, link: LinkIndex) -> f64 {
        let layout = &self.network().layout;
        let place = layout.place_of_link(link);
        let flow_m3_s = self.solver.links.flow_m3_s[place].0[self.lane];
        match layout.devices().contains(&place) {
            true if self.link_state(link) == LinkState::Closed => 0.0,
            false if layout.direction(self.model(), link) < 0.0 => 0.0 - flow_m3_s,
            _ => flow_m3_s,
        }
    }

    /// Every link's flow, in the layout's order and direction.
    pub(crate) fn copy_flows_to(&self, flows_m3_s: &mut Vec<f64>) {
        let layout = &self.network().layout;
        flows_m3_s.clear();
        flows_m3_s.extend(self.solver.links.flow_m3_s[..layout.links.len()].iter().map(|lanes| lanes.0[self.lane]));
        let devices = flows_m3_s[layout.devices()].iter_mut().zip(&self.run.devices);
        devices.filter(|(_, device)| device.state() == LinkState::Closed).for_each(|(flow_m3_s, _)| *flow_m3_s = 0.0);
    }

    /// Whether the link passes water.
    pub fn link_state(&self, link: LinkIndex) -> LinkState {
        self.device(link).map_or(LinkState::Open, Device::state)
    }

    /// Whether the link is told to be shut, as opposed to open or held shut by the hydraulics.
    pub fn is_told_to_close(&self, link: LinkIndex) -> bool {
        self.device(link).is_some_and(|device| device.status == Status::Closed && device.speed() == 0.0)
    }

    /// Each pump, in the order of [`Model::pumps`].
    pub fn pumps(&self) -> impl Iterator<Item = PumpState> + 'a {
        let state = *self;
        (0..self.network().pumps.len()).map(move |pump| state.pump(pump))
    }

    #[inline]
    fn pump(&self, pump: usize) -> PumpState {
        let (layout, law) = (&self.network().layout, &self.network().pumps[pump]);
        let link = layout.first_pump + pump;
        let device = self.run.devices[link - layout.first_device];
        let speed = device.speed();
        let (Some(unit), true) = (self.model()[law.link].pump(), speed > 0.0) else { return PumpState::default() };
        let lift_m = -self.solver.links.drop_m[link].0[self.lane];
        let flow_m3_s = if device.status.is_shut() { 0.0 } else { self.solver.links.flow_m3_s[link].0[self.lane] };
        let strength = self.solver.setups[self.lane].pump_strengths[pump];
        PumpState {
            speed,
            flow_m3_s,
            power_kw: power_kw(self.model(), unit, speed, flow_m3_s, lift_m),
            head_margin_m: strength * speed * speed * law.max_head_m - lift_m,
            flow_margin_m3_s: speed * law.max_flow_m3_s - flow_m3_s,
        }
    }

    /// Whether the link is a pump that cannot lift as high as it must.
    pub(crate) fn is_overcome(&self, link: LinkIndex) -> bool {
        self.device(link).is_some_and(|device| device.status == Status::Overcome)
    }

    /// Linear solves that the step took.
    pub fn trials(&self) -> u32 {
        self.run.trials
    }

    /// What the pumps cost at the file's prices.
    pub(crate) fn cost_per_h(&self) -> f64 {
        let (model, laws) = (self.model(), &self.network().pumps);
        let price = |link: LinkIndex| model[link].pump().map_or(0.0, |pump| model.price_per_kwh(pump, self.time_s()));
        self.pumps().zip(laws).filter(|(at, _)| at.speed > 0.0).map(|(at, law)| at.power_kw * price(law.link)).sum()
    }

    pub(crate) fn devices(&self) -> &'a [Device] {
        &self.run.devices
    }

    pub(super) fn setting(&self, link: LinkIndex) -> Option<f64> {
        self.device(link)?.setting
    }

    pub(super) fn store(&self, node: NodeIndex) -> Option<(&'a Storage, Store)> {
        let layout = &self.network().layout;
        let storage = layout.storage(layout.place_of_node(node))?;
        Some((&self.network().storages[storage], self.run.stores[storage]))
    }

    pub(crate) fn model(&self) -> &'a Model {
        self.network().model()
    }

    pub(crate) fn network(&self) -> &'a Network {
        &self.solver.network
    }

    fn device(&self, link: LinkIndex) -> Option<Device> {
        Some(self.run.devices[self.network().layout.device(link)?])
    }

    pub(super) fn demand_term_m3_s(&self, term: usize) -> f64 {
        let multiplier = self.solver.multipliers[self.network().demands[term].pattern as usize];
        self.solver.base_demands_m3_s[term].0[self.lane] * multiplier.0[self.lane]
    }
}

/// ρ g q H / (η η_motor), where η = 1 − (1 − η₁(q / s)) / sᵏ for a pump with an efficiency curve.
#[inline]
pub(super) fn power_kw(model: &Model, pump: &Pump, speed: f64, flow_m3_s: f64, lift_m: f64) -> f64 {
    let efficiency = match &pump.efficiency_curve {
        None => model.energy.efficiency,
        Some(curve) if speed == 1.0 => curve.y_at(flow_m3_s.abs()),
        Some(curve) => 1.0 - (1.0 - curve.y_at(flow_m3_s.abs() / speed)) / libm::pow(speed, pump.speed_exponent),
    };
    let water_kw = WATER_KN_M3 * model.options.specific_gravity * (flow_m3_s * lift_m).abs();
    water_kw / (efficiency.clamp(0.01, 1.0) * pump.motor_efficiency)
}
