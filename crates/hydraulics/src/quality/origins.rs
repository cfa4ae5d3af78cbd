//! Where each node's water comes from, if the present flows went on and it took no time in the pipes.

use std::sync::Arc;

use super::STAGNANT_M3_S;
use super::route::{Route, Router};
use crate::model::NodeIndex;
use crate::{Network, State};

/// Each node has a row of values, which mix as concentrations do.
pub struct Origins {
    network: Arc<Network>,
    router: Router,
    route: Route,
    flows_m3_s: Vec<f64>,
    width: usize,
    /// For each node: its own row, that of what leaves it, and that of what reaches it.
    own: Vec<f64>,
    leaving: Vec<f64>,
    arriving: Vec<f64>,
    in_and_out_m3_s: Vec<[f64; 2]>,
}

impl Origins {
    /// `fill` gives the row of a tank or a reservoir, or of the water that enters the network at a junction.
    pub fn new(network: &Arc<Network>, width: usize, fill: impl Fn(NodeIndex, &mut [f64])) -> Self {
        let nodes = &network.layout.nodes;
        let mut own = vec![0.0; width * nodes.len()];
        nodes.iter().zip(own.chunks_mut(width)).for_each(|(&node, row)| fill(node, row));
        Self {
            network: network.clone(),
            router: Router::new(network, f64::INFINITY),
            route: Route::default(),
            flows_m3_s: Vec::new(),
            width,
            leaving: own.clone(),
            arriving: own.clone(),
            own,
            in_and_out_m3_s: vec![[0.0; 2]; nodes.len()],
        }
    }

    /// Works them out for a solved step.
    pub fn follow<const L: usize>(&mut self, state: &State<L>) {
        state.copy_flows_to(&mut self.flows_m3_s);
        self.router.route(&self.flows_m3_s, &mut self.route);
        let (width, mut inlets) = (self.width, self.route.inlets.iter());
        for stop in &self.route.stops {
            let (node, is_junction) = (stop.node as usize, self.network.layout.storage(stop.node as usize).is_none());
            let (place, new_m3_s) = (node * width..(node + 1) * width, (stop.outflow_m3_s - stop.inflow_m3_s).max(0.0));
            let new_m3_s = if is_junction { new_m3_s } else { 0.0 };
            let (row, all_m3_s) = (&mut self.arriving[place.clone()], (stop.inflow_m3_s + new_m3_s).max(STAGNANT_M3_S));
            row.iter_mut().zip(&self.own[place.clone()]).for_each(|(sum, own)| *sum = own * new_m3_s / all_m3_s);
            for inlet in inlets.by_ref().take(stop.inlets as usize) {
                let upstream = self.router.ends[inlet.link as usize][usize::from(inlet.flow_m3_s < 0.0)];
                let upstream = &self.leaving[upstream as usize * width..];
                row.iter_mut().zip(upstream).for_each(|(sum, own)| *sum += own * inlet.flow_m3_s.abs() / all_m3_s);
            }
            if is_junction {
                self.leaving[place].copy_from_slice(row);
            }
            self.in_and_out_m3_s[node] = [stop.inflow_m3_s, stop.outflow_m3_s];
        }
    }

    /// The row of what reaches a node, and the flows into it and out of it through its links.
    pub fn at(&self, node: NodeIndex) -> (&[f64], [f64; 2]) {
        let place = self.network.layout.place_of_node(node);
        (&self.arriving[place * self.width..][..self.width], self.in_and_out_m3_s[place])
    }
}
