//! How a solved step would answer to more loss in its pipes.

use super::lanes::Wide;
use super::{Cause, Jacobian, LANES, Response, Shock, Solver};
use crate::Network;
use crate::model::{LinkIndex, NodeIndex};

/// A solved step, factorised at its solution. A pipe's loss counts from its first node to its second.
pub struct Tangent<'a> {
    jacobian: Jacobian<'a>,
    network: &'a Network,
    response: Response,
    shocks: Vec<Shock>,
    /// For each tank and reservoir: first no change of volume, and then the change of inflow.
    stores: Vec<Wide>,
}

impl Solver<1> {
    /// The slopes of the step that was last solved.
    pub fn tangent(&mut self) -> Tangent<'_> {
        let jacobian = Jacobian::new(self);
        let network = jacobian.network();
        let (response, stores) = (Response::new(network), vec![Wide::ZERO; network.storages.len()]);
        Tangent { jacobian, network, response, shocks: Vec::new(), stores }
    }
}

impl Tangent<'_> {
    /// Adds a metre of loss to each of up to [`LANES`] pipes, each in a lane of its own, for the next readings.
    pub fn add_losses(&mut self, pipes: impl IntoIterator<Item = LinkIndex>) {
        let shock = |(pipe, lane)| Shock { cause: Cause::Loss(pipe), size: 1.0, lane };
        self.shocks.clear();
        self.shocks.extend(pipes.into_iter().zip(0..LANES).map(shock));
        self.stores.fill(Wide::ZERO);
        self.jacobian.respond(&self.shocks, &mut self.stores, &mut self.response);
        self.jacobian.storage_inflows(&self.response, &mut self.stores);
    }

    /// The change of a node's head.
    #[inline]
    pub fn heads_m(&self, node: NodeIndex) -> [f64; LANES] {
        self.response.heads_m()[self.network.layout.place_of_node(node)].0
    }

    /// The change of a link's flow.
    pub fn flows_m3_s(&self, link: LinkIndex) -> [f64; LANES] {
        (self.jacobian.flow_m3_s(&self.response, link) * self.network.layout.direction(self.network.model(), link)).0
    }

    /// The change of a tank's net inflow.
    pub fn inflows_m3_s(&self, tank: NodeIndex) -> [f64; LANES] {
        let layout = &self.network.layout;
        layout.storage(layout.place_of_node(tank)).map_or([0.0; LANES], |storage| self.stores[storage].0)
    }

    /// For each link, what a metre more of loss in it adds to a weighted sum of junctions' heads and tanks' inflows.
    ///
    /// By reciprocity that is its flow when the weights are fed in, so one solve gives them all. It leaves out how
    /// the flows through pressure valves change.
    pub fn gradient(mut self, weights: impl IntoIterator<Item = (NodeIndex, f64)>) -> Vec<f64> {
        let model = self.network.model();
        let shock = |(node, size): (NodeIndex, f64)| match model[node].junction() {
            Some(_) => Shock { cause: Cause::Outflow(node), size: -size, lane: 0 },
            None => Shock { cause: Cause::Head(node), size, lane: 0 },
        };
        let shocks: Vec<_> = weights.into_iter().map(shock).collect();
        self.stores.fill(Wide::ZERO);
        self.jacobian.forget_held_flows();
        self.jacobian.respond(&shocks, &mut self.stores, &mut self.response);
        model.indexed_links().map(|(link, _)| self.flows_m3_s(link)[0]).collect()
    }
}
