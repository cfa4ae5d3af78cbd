//! How a solved step responds, to first order, to small changes of demand, head, friction and pump strength.

use super::Solver;
use super::device_laws::STIFF_CONDUCTANCE;
use super::holds::{Hold, holds};
use super::lanes::{Field, Wide, vectorised, zeros};
use super::state::power_kw;
use crate::Network;
use crate::model::{LinkIndex, NodeIndex};

/// What changes.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Cause {
    /// A junction's demand, as a share.
    Demand(NodeIndex),
    /// A reservoir's head, in m.
    Head(NodeIndex),
    /// A pipe's friction or a pump's head, as a share.
    Link(LinkIndex),
    /// What leaves at a junction, in m³/s.
    Outflow(NodeIndex),
    /// A pipe's loss from its first node to its second, in m.
    Loss(LinkIndex),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Shock {
    pub cause: Cause,
    pub size: f64,
    pub lane: usize,
}

/// The changes that eight sets of shocks make.
pub(crate) struct Response {
    heads_m: Field<8>,
    loads_m3_s: Field<8>,
    /// For each link: first the loss that shocks add at an unchanged flow, and in the end its change of flow.
    links: Field<8>,
    held_flows_m3_s: Vec<Wide>,
    nodes: usize,
}

impl Response {
    pub(crate) fn new(network: &Network) -> Self {
        let (nodes, links) = (network.layout.nodes.len(), network.layout.links.len());
        Self {
            heads_m: zeros(nodes),
            loads_m3_s: zeros(nodes),
            links: zeros(links),
            held_flows_m3_s: Vec::new(),
            nodes,
        }
    }

    /// In the layout's order.
    pub(crate) fn heads_m(&self) -> &[Wide] {
        &self.heads_m[..self.nodes]
    }
}

/// A solved step, factorised at its solution.
pub(crate) struct Jacobian<'a> {
    solver: &'a Solver<1>,
    network: &'a Network,
    holds: Vec<Hold>,
    /// For each node: the demand that it draws.
    demands_m3_s: Vec<f64>,
    /// For each chain, the loss in its last pipe.
    last_losses_m: Vec<f64>,
    /// For each pump: the derivatives of its cost an hour, by flow and by lift.
    cost_slopes: Vec<(f64, f64)>,
}

impl<'a> Jacobian<'a> {
    pub(crate) fn new(solver: &'a mut Solver<1>) -> Self {
        solver.factorise([true]);
        let (solver, network) = (&*solver, &*solver.network);
        let (layout, model, state) = (&network.layout, network.model(), solver.state(0));
        let mut demands_m3_s = vec![0.0; layout.nodes.len()];
        for (position, term) in network.demands.iter().enumerate() {
            demands_m3_s[term.node as usize] += state.demand_term_m3_s(position);
        }
        for (outlet, flow) in network.outlets.iter().zip(solver.outlets.flow_m3_s.iter()) {
            let demand_m3_s = &mut demands_m3_s[outlet.node as usize];
            if outlet.rated_m3_s.is_none() && *demand_m3_s > 0.0 {
                *demand_m3_s = flow.0[0];
            }
        }
        let mut last_losses_m: Vec<_> = solver.links.drop_m[..layout.chains()].iter().map(|own| own.0[0]).collect();
        layout.in_chains().for_each(|(pipe, chain)| last_losses_m[chain] -= branch_loss_m(solver, pipe));
        let cost_slopes = (layout.first_pump..).zip(model.pumps()).zip(state.pumps()).map(|((link, (_, pump)), at)| {
            const NUDGE: f64 = 1e-4;
            let lift_m = -solver.links.drop_m[link].0[0];
            if at.power_kw == 0.0 {
                return (0.0, 0.0);
            }
            let nudged_kw = power_kw(model, pump, at.speed, at.flow_m3_s * (1.0 + NUDGE), lift_m);
            let price = model.price_per_kwh(pump, state.time_s());
            (price * (nudged_kw - at.power_kw) / (at.flow_m3_s * NUDGE), price * at.power_kw / lift_m)
        });
        let holds = holds(network, state.devices()).collect();
        Self { solver, network, holds, demands_m3_s, last_losses_m, cost_slopes: cost_slopes.collect() }
    }

    pub(super) fn network(&self) -> &'a Network {
        self.network
    }

    /// From now on a pressure valve holds its head with water from nowhere, which makes the response symmetric.
    pub(super) fn forget_held_flows(&mut self) {
        self.holds.clear();
    }

    /// Finds the response to `shocks` and to changes in the stored volumes. A full or empty tank forgets its change.
    pub(crate) fn respond(&self, shocks: &[Shock], volumes_m3: &mut [Wide], response: &mut Response) {
        vectorised!(self.solver.arch, {
            self.impose(shocks, volumes_m3, response);
            self.solve_core(response);
            self.spread(response);
        });
    }

    #[inline(always)]
    fn impose(&self, shocks: &[Shock], volumes_m3: &mut [Wide], response: &mut Response) {
        let (layout, links) = (&self.network.layout, &self.solver.links);
        response.loads_m3_s.fill(Wide::ZERO);
        response.links.fill(Wide::ZERO);
        let stores = self.network.storages.iter().zip(&self.solver.runs[0].stores).zip(volumes_m3);
        for (head_m, ((storage, store), volume_m3)) in response.heads_m[layout.junctions..].iter_mut().zip(stores) {
            if store.volume_m3 <= storage.min_volume_m3 || store.volume_m3 >= storage.max_volume_m3 {
                *volume_m3 = Wide::ZERO;
            }
            const SIP_M3: f64 = 1e-3;
            let rise_m =
                |tank: &crate::model::Tank| tank.level_m(store.volume_m3 + SIP_M3) - tank.level_m(store.volume_m3);
            *head_m = *volume_m3 * (storage.tank.as_ref().map_or(0.0, rise_m) / SIP_M3);
        }
        for &Shock { cause, size, lane } in shocks {
            match cause {
                Cause::Demand(node) => {
                    let place = layout.place_of_node(node);
                    response.loads_m3_s[place].0[lane] += size * self.demands_m3_s[place];
                }
                Cause::Head(node) => response.heads_m[layout.place_of_node(node)].0[lane] += size,
                Cause::Outflow(node) => response.loads_m3_s[layout.place_of_node(node)].0[lane] += size,
                Cause::Loss(link) => {
                    let direction = layout.direction(self.network.model(), link);
                    response.links[layout.place_of_link(link)].0[lane] += direction * size;
                }
                Cause::Link(link) => {
                    let place = layout.place_of_link(link);
                    let flow_m3_s = links.flow_m3_s[place].0[0];
                    let minor_m = self.network.pipes[place].minor * flow_m3_s * flow_m3_s.abs();
                    let loss_m = match place.checked_sub(layout.core_links) {
                        Some(pipe) => branch_loss_m(self.solver, pipe),
                        None => self.last_losses_m.get(place).copied().unwrap_or(links.drop_m[place].0[0]),
                    };
                    response.links[place].0[lane] += size * (loss_m - minor_m);
                }
            }
        }
        for (branch, &parent) in layout.parents.iter().enumerate().rev() {
            let load = response.loads_m3_s[layout.core_nodes + branch];
            response.loads_m3_s[parent as usize] += load;
        }
        for (pipe, chain) in layout.in_chains() {
            let by_load_m = response.loads_m3_s[layout.core_nodes + pipe] * links.branch_tangents[pipe].0[0];
            let added_m = by_load_m + response.links[layout.core_links + pipe];
            response.links[chain] += added_m;
        }
    }

    /// What a pressure valve passes is known only from the solution, so each in a chain of them takes another pass.
    #[inline(always)]
    fn solve_core(&self, response: &mut Response) {
        const MOST_PASSES: usize = 12;
        let (layout, pattern, matrix) = (&self.network.layout, &self.network.elimination, &self.solver.matrix);
        let Response { heads_m, loads_m3_s, links, held_flows_m3_s, .. } = response;
        held_flows_m3_s.clear();
        held_flows_m3_s.resize(self.holds.len(), Wide::ZERO);
        for _ in 0..MOST_PASSES {
            let (inflows, known_m) = heads_m.split_at_mut(layout.junctions);
            inflows.iter_mut().zip(loads_m3_s.iter()).for_each(|(inflow, &load)| *inflow = -load);
            let known = |node: u32| layout.storage(node as usize).map_or(Wide::ZERO, |storage| known_m[storage]);
            let mut bring = |node: u32, flow: Wide| inflows.get_mut(node as usize).map(|inflow| *inflow += flow);
            for ((ends, conductance), &added_m) in
                layout.ends.iter().zip(self.solver.links.conductance.iter()).zip(links.iter())
            {
                let flow = (known(ends.from) - known(ends.to) - added_m) * conductance.0[0];
                bring(ends.from, -flow);
                bring(ends.to, flow);
            }
            for (hold, &flow) in self.holds.iter().zip(held_flows_m3_s.iter()) {
                bring(hold.far_node, -flow);
            }
            matrix.carry(pattern, inflows, |inflow, share| inflow * share.0[0]);
            matrix.substitute(pattern, inflows, |change, share| change * share.0[0]);
            let (mut moved, mut size) = (0.0, 0.0);
            for (hold, flow) in self.holds.iter().zip(held_flows_m3_s.iter_mut()) {
                let supplied = heads_m[hold.node as usize] * -STIFF_CONDUCTANCE;
                moved += (supplied - std::mem::replace(flow, supplied)).abs().sum();
                size += supplied.abs().sum();
            }
            if moved <= 1e-3 * size {
                break;
            }
        }
    }

    /// From the core's heads to its flows, and out along the branches.
    #[inline(always)]
    fn spread(&self, response: &mut Response) {
        let (layout, Response { heads_m, loads_m3_s, links, held_flows_m3_s, .. }) = (&self.network.layout, response);
        for ((ends, conductance), link) in
            layout.ends.iter().zip(self.solver.links.conductance.iter()).zip(links.iter_mut())
        {
            *link = (heads_m[ends.from as usize] - heads_m[ends.to as usize] - *link) * conductance.0[0];
        }
        for (hold, &flow) in self.holds.iter().zip(held_flows_m3_s.iter()) {
            links[hold.link] = flow * hold.inward;
        }
        layout.in_chains().for_each(|(pipe, chain)| loads_m3_s[layout.core_nodes + pipe] += links[chain]);
        for (branch, (&parent, slope)) in
            layout.parents.iter().zip(self.solver.links.branch_tangents.iter()).enumerate()
        {
            let (node, link) = (layout.core_nodes + branch, &mut links[layout.core_links + branch]);
            heads_m[node] = heads_m[parent as usize] - loads_m3_s[node] * slope.0[0] - *link;
            *link = loads_m3_s[node];
        }
    }

    /// Its sign is arbitrary on a chain or a branch.
    pub(crate) fn flow_m3_s(&self, response: &Response, link: LinkIndex) -> Wide {
        response.links[self.network.layout.place_of_link(link)]
    }

    pub(crate) fn storage_inflows(&self, response: &Response, inflows_m3_s: &mut [Wide]) {
        let flows = &response.links[self.network.layout.first_device..];
        for (storage, inflow) in self.network.storages.iter().zip(inflows_m3_s) {
            *inflow = storage.links.iter().fold(Wide::ZERO, |sum, &(device, inward)| sum + flows[device] * inward);
        }
    }

    pub(crate) fn cost_per_h(&self, response: &Response) -> Wide {
        let layout = &self.network.layout;
        (layout.first_pump..).zip(&self.cost_slopes).fold(Wide::ZERO, |sum, (link, &(by_flow, by_lift))| {
            let ends = layout.ends[link];
            let lift_m = response.heads_m[ends.to as usize] - response.heads_m[ends.from as usize];
            sum + response.links[link] * by_flow + lift_m * by_lift
        })
    }
}

/// Of a pipe among those past the core.
fn branch_loss_m(solver: &Solver<1>, pipe: usize) -> f64 {
    (solver.links.branch_chords[pipe] * solver.links.flow_m3_s[solver.network.layout.core_links + pipe]).0[0]
}
