//! What a step imposes on the core (demands and known heads), and what follows from its solution on the branches.

use super::lanes::{Lanes, vectorised};
use super::{Phase, Solver, Stale};

impl<const L: usize> Solver<L> {
    /// Sets every junction's demand and every branch's flow and loss, if any lane has entered a new pattern period.
    pub(super) fn load_demands(&mut self) {
        let (network, model, layout) = (&*self.network, self.network.model(), &self.network.layout);
        let mut changed = false;
        for (lane, run) in self.runs.iter().enumerate().filter(|(_, run)| run.phase == Phase::Due) {
            let period = model.times.period_at(run.time_s);
            let loaded = self.setups[lane].loaded_period.replace(period);
            if loaded != Some(period) {
                let mut is_new = loaded.is_none();
                // Pressure-driven demands are saved with a solution, so one from another period will not do.
                if !network.outlets.is_empty() {
                    self.recalls[lane].forget();
                }
                for &pattern in &self.demand_patterns {
                    let factor = model.patterns[pattern].factor(period);
                    is_new |= std::mem::replace(&mut self.multipliers[pattern].0[lane], factor) != factor;
                }
                self.setups[lane].is_changed |= is_new;
                changed |= is_new;
            }
        }
        if !changed {
            return;
        }
        vectorised!(self.arch, {
            let (loads, multipliers) = (&mut self.loads_m3_s[..], &self.multipliers[..]);
            loads.fill(Lanes::ZERO);
            for (term, &base) in network.demands.iter().zip(self.base_demands_m3_s.iter()) {
                loads[term.node as usize] += base * multipliers[term.pattern as usize];
            }
            for (lane, setup) in self.setups.iter().enumerate() {
                setup.extra_demands_m3_s.iter().for_each(|&(node, flow_m3_s)| loads[node].0[lane] += flow_m3_s);
            }
            // A pressure-driven demand keeps the share that it last got, as the first guess.
            let states = self.outlets.rated_m3_s.iter_mut().zip(self.outlets.flow_m3_s.iter_mut());
            for (outlet, (rated, flow)) in network.outlets.iter().take_while(|o| o.rated_m3_s.is_none()).zip(states) {
                let load = &mut loads[outlet.node as usize];
                let full = load.max(Lanes::ZERO);
                *flow = Lanes(std::array::from_fn(|i| match rated.0[i] {
                    before if before == full.0[i] => flow.0[i],
                    before if before > 0.0 => flow.0[i] / before * full.0[i],
                    _ => full.0[i],
                }));
                (*rated, *load) = (full, *load - full);
            }
            // A branch pipe's flow runs away from the core.
            let flows = &mut self.links.flow_m3_s[layout.core_links..];
            for (branch, (&parent, flow)) in layout.parents.iter().zip(flows).enumerate().rev() {
                *flow = loads[layout.core_nodes + branch];
                loads[parent as usize] += *flow;
            }
            self.links.set_branch_slopes(layout, &self.friction, layout.chain_nodes()..layout.parents.len());
        });
        self.stale = self.stale.max(if model.options.pressure_driven.is_some() { Stale::All } else { Stale::Chains });
    }

    /// Moves the heads of the lane's tanks and reservoirs to the present time.
    pub(super) fn load_heads(&mut self, lane: usize) {
        let (layout, run) = (&self.network.layout, &mut self.runs[lane]);
        let stores = self.network.storages.iter().zip(&mut run.stores).zip(&self.setups[lane].head_offsets_m);
        let mut has_moved = false;
        for (node, ((storage, store), offset_m)) in (layout.junctions..).zip(stores) {
            if storage.tank.is_none() {
                let factor = self.network.model().factor_at(storage.head_pattern, run.time_s);
                store.head_m = storage.elevation_m * factor + offset_m;
            }
            let rise_m = store.head_m - std::mem::replace(&mut self.heads_m[node].0[lane], store.head_m);
            for &(device, inward) in &storage.links {
                self.links.drop_m[layout.first_device + device].0[lane] -= inward * rise_m;
            }
            // A tank can fill or empty by less than its head shows.
            has_moved |= rise_m != 0.0 || storage.tank.is_some() && store.inflow_m3_s != 0.0;
        }
        self.setups[lane].is_changed |= has_moved;
    }

    pub(super) fn set_branch_heads(&mut self) {
        let layout = &self.network.layout;
        let (heads_m, flows) = (&mut self.heads_m[..], &self.links.flow_m3_s[layout.core_links..]);
        let pipes = flows.iter().zip(self.links.branch_chords.iter());
        vectorised!(self.arch, {
            for (node, (&parent, (&flow, &chord))) in (layout.core_nodes..).zip(layout.parents.iter().zip(pipes)) {
                heads_m[node] = heads_m[parent as usize] - chord * flow;
            }
        });
    }

    /// Sums the flows into the lane's tanks and reservoirs.
    pub(super) fn set_storage_inflows(&mut self, lane: usize) {
        let (run, flows) = (&mut self.runs[lane], &self.links.flow_m3_s[self.network.layout.first_device..]);
        for (storage, store) in self.network.storages.iter().zip(&mut run.stores) {
            (store.inflow_m3_s, store.unmet_m3_s) = (0.0, 0.0);
            for &(device, inward) in &storage.links {
                match run.devices[device].status.is_shut() {
                    true => store.unmet_m3_s -= inward * flows[device].0[lane],
                    false => store.inflow_m3_s += inward * flows[device].0[lane],
                }
            }
        }
    }
}
