//! Starting a lane, and saving and resuming it.

use super::clock::Store;
use super::device::{Device, Status};
use super::lanes::Field;
use super::newton::Tolerance;
use super::{LaneState, Phase, Solver, Stale};
use crate::model::{Action, NodeIndex};
use crate::{Network, Scenario};

/// A check valve with next to no head across it keeps the status that it has after the first review. Up to that review a
/// cold solve takes EPANET's steps, and so leaves such a valve as EPANET does.
pub(super) const COLD_TRIALS: u32 = 2;

/// A lane's state at one moment. Saving into one that has been used allocates nothing.
#[derive(Clone, Debug, Default)]
pub struct Snapshot {
    pub(super) run: LaneState,
    pub(super) values: Vec<f64>,
}

impl Snapshot {
    /// One that can be saved into without allocating.
    pub(super) fn with_room_for(network: &Network) -> Self {
        let layout = &network.layout;
        let (devices, stores) =
            (Vec::with_capacity(layout.devices().len()), Vec::with_capacity(network.storages.len()));
        let values = Vec::with_capacity(layout.core_nodes + 2 * (layout.core_links + network.outlets.len()));
        Self { run: LaneState { devices, stores, ..LaneState::default() }, values }
    }
    /// When it was taken.
    pub fn time_s(&self) -> u32 {
        self.run.time_s
    }

    /// Has it stand for another time, with its tanks and links as they are.
    #[doc(hidden)]
    pub fn set_time(&mut self, time_s: u32) {
        self.run.time_s = time_s;
    }
}

impl<const L: usize> Solver<L> {
    /// Puts the lane at the start of `scenario`, to be solved by the next [`Self::solve`].
    pub fn start(&mut self, lane: usize, scenario: &Scenario) {
        let (model, layout, run) = (self.network.model(), &self.network.layout, &mut self.runs[lane]);
        (run.time_s, run.phase, run.allowed_m3_s) = (0, Phase::Due, 0.0);
        for (position, (device, &link)) in run.devices.iter_mut().zip(&layout.links[layout.devices()]).enumerate() {
            *device = Device::commanded(layout, position, model[link].initial);
        }
        for (store, storage) in run.stores.iter_mut().zip(&self.network.storages) {
            *store = Store { head_m: storage.elevation_m, ..Store::default() };
            if let Some(tank) = &storage.tank {
                let own = scenario.start_levels_m.iter().find(|(node, _)| *node == storage.node);
                let level_m = own.map_or(tank.start_level_m, |&(_, level_m)| level_m);
                (store.head_m, store.volume_m3) = (storage.elevation_m + level_m, tank.volume_m3(level_m));
            }
        }
        self.set_up(lane, scenario);
        self.guess(lane);
        self.runs[lane].cold_trials = COLD_TRIALS;
    }

    /// Copies the lane's state into `snapshot`.
    pub fn save(&self, lane: usize, snapshot: &mut Snapshot) {
        snapshot.run.copy_from(&self.runs[lane]);
        snapshot.values.clear();
        let fields = [
            &self.heads_m,
            &self.links.flow_m3_s,
            &self.links.drop_m,
            &self.outlets.flow_m3_s,
            &self.outlets.rated_m3_s,
        ];
        for (field, size) in fields.into_iter().zip(self.saved_sizes()) {
            snapshot.values.extend(field[..size].iter().map(|value| value.0[lane]));
        }
    }

    /// Puts the lane where `snapshot` was taken on this network, to be solved again and go on under `scenario`.
    pub fn resume(&mut self, lane: usize, snapshot: &Snapshot, scenario: &Scenario) {
        self.runs[lane].copy_from(&snapshot.run);
        self.runs[lane].phase = Phase::Due;
        self.set_up(lane, scenario);
        self.restore_solution(lane, snapshot);
    }

    /// Takes a snapshot's solution as the lane's first guess, if every link had the command there that it has now.
    #[doc(hidden)]
    pub fn guess_from(&mut self, lane: usize, snapshot: &Snapshot) {
        if self.has_commands_of(lane, snapshot) {
            self.restore_solution(lane, snapshot);
        }
    }

    pub(super) fn has_commands_of(&self, lane: usize, snapshot: &Snapshot) -> bool {
        let is_alike = |(device, (own, theirs)): (usize, (&Device, &Device))| {
            let is_as_open = (own.status == Status::Closed) == (theirs.status == Status::Closed);
            own.setting == theirs.setting
                && (is_as_open || own.setting.is_some() || self.network.operation.check_valves.contains(&device))
        };
        self.runs[lane].devices.iter().zip(&snapshot.run.devices).enumerate().all(is_alike)
    }

    /// Takes the heads, flows and statuses of a snapshot, and keeps the lane's own time and tanks.
    pub(super) fn restore_solution(&mut self, lane: usize, snapshot: &Snapshot) {
        self.runs[lane].devices.clone_from(&snapshot.run.devices);
        self.setups[lane].is_changed = true;
        self.stale = Stale::All;
        let (sizes, links, outlets) = (self.saved_sizes(), &mut self.links, &mut self.outlets);
        let fields: [&mut Field<L>; 5] = [
            &mut self.heads_m,
            &mut links.flow_m3_s,
            &mut links.drop_m,
            &mut outlets.flow_m3_s,
            &mut outlets.rated_m3_s,
        ];
        let mut saved = snapshot.values.iter();
        for (field, size) in fields.into_iter().zip(sizes) {
            for (value, &saved) in field[..size].iter_mut().zip(&mut saved) {
                value.0[lane] = saved;
            }
        }
    }

    /// Gives a command now, to a pump or to a link that some control names. The step is solved again.
    pub fn act(&mut self, lane: usize, action: Action) {
        if let Some(device) = self.network.layout.device(action.link) {
            self.command(lane, device, action.command);
            self.runs[lane].phase = Phase::Due;
        }
    }

    /// Lets the lane's errors be this many times the usual, until it is next started. The file's own limits still hold.
    pub(crate) fn loosen(&mut self, lane: usize, factor: f64) {
        let (tolerance, most_m) = (&mut self.setups[lane].tolerance, self.network.model().options.max_head_error_m);
        tolerance.flow_share *= factor;
        tolerance.head_m = (tolerance.head_m * factor.sqrt()).min(most_m.unwrap_or(f64::INFINITY));
    }

    /// Puts a tank at a level now. The step is solved again.
    pub fn set_level(&mut self, lane: usize, tank: NodeIndex, level_m: f64) {
        let (node, layout, run) = (&self.network.model()[tank], &self.network.layout, &mut self.runs[lane]);
        if let (Some(storage), Some(tank)) = (layout.storage(layout.place_of_node(tank)), node.tank()) {
            let store = &mut run.stores[storage];
            (store.head_m, store.volume_m3) = (node.elevation_m + level_m, tank.volume_m3(level_m));
            (store.remainder_m3, run.phase) = (0.0, Phase::Due);
        }
    }

    /// Branches need no saving: they follow from the demands.
    pub(super) fn saved_sizes(&self) -> [usize; 5] {
        let (layout, outlets) = (&self.network.layout, self.network.outlets.len());
        [layout.core_nodes, layout.core_links, layout.core_links, outlets, outlets]
    }

    fn set_up(&mut self, lane: usize, scenario: &Scenario) {
        let (network, layout, setup) = (&*self.network, &self.network.layout, &mut self.setups[lane]);
        (setup.duration_s, setup.hydraulic_step_s) = (scenario.duration_s, scenario.hydraulic_step_s.max(1));
        let options = &network.model().options;
        setup.tolerance = if scenario.rough { Tolerance::ROUGH } else { Tolerance::EXACT };
        if !scenario.rough {
            setup.tolerance.head_m = setup.tolerance.head_m.min(options.max_head_error_m.unwrap_or(f64::INFINITY));
            setup.tolerance.flow_m3_s = options.max_flow_change_m3_s.unwrap_or(f64::INFINITY);
        }
        (setup.loaded_period, setup.guide_step, setup.fills_as_epanet) = (None, None, scenario.fills_as_epanet);
        setup.is_changed = true;
        setup.take_over.set_up(network, scenario);
        self.recalls[lane].forget();
        self.stale = Stale::All;

        let remaining = scenario.schedule.iter().rev().take_while(|(time_s, _)| *time_s >= self.runs[lane].time_s);
        setup.schedule.clear();
        setup.schedule.extend(
            remaining.filter_map(|(time_s, action)| Some((*time_s, layout.device(action.link)?, action.command))),
        );

        let of = |values: &[f64], position: usize, usual: f64| values.get(position).copied().unwrap_or(usual);
        for (offset_m, storage) in setup.head_offsets_m.iter_mut().zip(&network.storages) {
            *offset_m = of(&scenario.head_offsets_m, storage.node.get(), 0.0);
        }
        setup.extra_demands_m3_s.clear();
        setup
            .extra_demands_m3_s
            .extend(scenario.extra_demands_m3_s.iter().map(|&(node, flow)| (layout.place_of_node(node), flow)));
        let varies = !scenario.demand_factors.is_empty();
        if std::mem::replace(&mut setup.demands_vary, varies) || varies {
            for (base, term) in self.base_demands_m3_s.iter_mut().zip(&network.demands) {
                base.0[lane] =
                    term.base_m3_s * of(&scenario.demand_factors, layout.nodes[term.node as usize].get(), 1.0);
            }
        }
        let varies = !scenario.link_factors.is_empty();
        if std::mem::replace(&mut setup.links_vary, varies) || varies {
            for ((resistance, law), link) in self.friction.resistance.iter_mut().zip(&network.pipes).zip(&layout.links)
            {
                resistance.0[lane] = law.resistance * of(&scenario.link_factors, link.get(), 1.0);
            }
            for (strength, law) in setup.pump_strengths.iter_mut().zip(&network.pumps) {
                *strength = of(&scenario.link_factors, law.link.get(), 1.0);
            }
        }
    }

    /// The first guess of a cold solve: water moves everywhere, and every outlet has ample pressure.
    pub(super) fn guess(&mut self, lane: usize) {
        let (network, layout, run) = (&*self.network, &self.network.layout, &self.runs[lane]);
        let top_m = run.stores.iter().map(|store| store.head_m).fold(f64::MIN, f64::max);
        let top_m = network.outlets.iter().map(|outlet| outlet.base_head_m + 2.0 * outlet.span_m).fold(top_m, f64::max);
        for (node, head_m) in self.heads_m[..layout.core_nodes].iter_mut().enumerate() {
            head_m.0[lane] = layout.storage(node).map_or(top_m, |storage| run.stores[storage].head_m);
        }
        for (flow, law) in self.links.flow_m3_s.iter_mut().zip(&network.pipes[..layout.core_links]) {
            flow.0[lane] = law.first_guess_m3_s;
        }
        for (flow, &link) in self.links.flow_m3_s.iter_mut().zip(&layout.links[..layout.chains()]) {
            flow.0[lane] *= layout.direction(network.model(), link);
        }
        for (link, device) in layout.devices().zip(&run.devices) {
            let flow = &mut self.links.flow_m3_s[link].0[lane];
            if device.status.is_shut() {
                *flow = 0.0;
            } else if (layout.first_pump..layout.first_valve).contains(&link) {
                *flow = device.speed() * network.pumps[link - layout.first_pump].design_flow_m3_s;
            }
        }
        for (flow, rated) in self.outlets.flow_m3_s.iter_mut().zip(self.outlets.rated_m3_s.iter()) {
            flow.0[lane] = rated.0[lane];
        }
        self.derive_drops(lane);
        self.stale = Stale::All;
    }

    /// Drops are carried along with the heads, which keeps their small differences exact. This derives them anew.
    pub(super) fn derive_drops(&mut self, lane: usize) {
        for (drop_m, ends) in self.links.drop_m.iter_mut().zip(&self.network.layout.ends) {
            drop_m.0[lane] = self.heads_m[ends.from as usize].0[lane] - self.heads_m[ends.to as usize].0[lane];
        }
    }
}
