//! The order in which water passes the nodes while the flows stay as they are.

use super::STAGNANT_M3_S;
use crate::Network;

/// Stands for an upstream node that comes later in the route. No node has this number.
pub(super) const LATER: u32 = u32::MAX;

/// Nodes and links are numbered as in the solver's layout.
#[derive(Clone, Debug, Default)]
pub(super) struct Route {
    /// Every node, each after those whose water can reach it in one step.
    pub stops: Vec<Stop>,
    /// The links that carry water, in the order of the nodes that they feed.
    pub inlets: Vec<Inlet>,
    /// Those of them that come before the node that feeds them, and so take in their water after all others.
    pub early: Vec<Inlet>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Stop {
    pub node: u32,
    pub inlets: u32,
    /// Through its links.
    pub inflow_m3_s: f64,
    pub outflow_m3_s: f64,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Inlet {
    pub link: u32,
    /// [`LATER`] among a route's inlets, if it is early.
    pub upstream: u32,
    /// Negative if it runs from the link's second node.
    pub flow_m3_s: f64,
}

#[derive(Clone, Debug)]
pub(super) struct Router {
    /// For each link.
    pub ends: Vec<[u32; 2]>,
    pub volumes_m3: Vec<f64>,
    /// Where each node's links start in the list of all, which has each with the node at its other end.
    starts: Vec<u32>,
    adjacent: Vec<Adjacent>,
    /// For each link, the flow at which water passes all of it in one step.
    passing_m3_s: Vec<f64>,
    /// Of the nodes. It is kept until a link carries more than that against it.
    order: Vec<u32>,
    ranks: Vec<u32>,
    /// For each link, whether it closes a loop and so has no say in the order.
    closes_loop: Vec<bool>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Adjacent {
    pub link: u32,
    other: u32,
    /// −1 if the link starts here, and 1 if it ends here.
    pub inward: f64,
}

impl Router {
    /// For steps of `step_s` at most.
    pub(super) fn new(network: &Network, step_s: f64) -> Self {
        let (layout, model) = (&network.layout, network.model());
        let ends_of = |(place, &link): (usize, &crate::model::LinkIndex)| {
            let [from, to] = [model[link].from, model[link].to].map(|node| layout.node_place[node.get()]);
            if to as usize == layout.end_of(place) { [from, to] } else { [to, from] }
        };
        let ends: Vec<_> = layout.links.iter().enumerate().map(ends_of).collect();
        let mut starts = vec![0; layout.nodes.len() + 1];
        ends.iter().flatten().for_each(|&node| starts[node as usize] += 1);
        (1..starts.len()).for_each(|node| starts[node] += starts[node - 1]);
        let mut adjacent = vec![Adjacent { link: 0, other: 0, inward: 0.0 }; 2 * ends.len()];
        for (link, &[from, to]) in (0..).zip(&ends) {
            for (node, other, inward) in [(from, to, -1.0), (to, from, 1.0)] {
                starts[node as usize] -= 1;
                adjacent[starts[node as usize] as usize] = Adjacent { link, other, inward };
            }
        }
        let volume_m3 =
            |pipe: &crate::model::Pipe| std::f64::consts::FRAC_PI_4 * pipe.diameter_m.powi(2) * pipe.length_m;
        let order: Vec<_> = (0..layout.nodes.len() as u32).collect();
        let volumes_m3: Vec<_> = layout.links.iter().map(|&link| model[link].pipe().map_or(0.0, volume_m3)).collect();
        Self {
            passing_m3_s: volumes_m3.iter().map(|own| (own / step_s).max(STAGNANT_M3_S)).collect(),
            volumes_m3,
            closes_loop: vec![false; ends.len()],
            ranks: order.clone(),
            ends,
            starts,
            adjacent,
            order,
        }
    }

    #[inline]
    pub(super) fn links_at(&self, node: u32) -> &[Adjacent] {
        &self.adjacent[self.starts[node as usize] as usize..self.starts[node as usize + 1] as usize]
    }

    pub(super) fn route(&mut self, flows_m3_s: &[f64], route: &mut Route) {
        self.find_early(flows_m3_s, &mut route.early);
        if route.early.iter().any(|own| own.flow_m3_s.abs() > self.passing_m3_s[own.link as usize]) {
            self.sort(flows_m3_s);
            self.find_early(flows_m3_s, &mut route.early);
        }
        // Each link is written as an inlet and then kept or not, as a branch on its direction is often mispredicted.
        let mut count = 0;
        route.inlets.resize(self.ends.len() + 1, Inlet { link: 0, upstream: 0, flow_m3_s: 0.0 });
        let stop = |&node: &u32| {
            let (first, mut inflow_m3_s, mut outflow_m3_s) = (count, 0.0, 0.0);
            for own in self.links_at(node) {
                let flow_m3_s = flows_m3_s[own.link as usize];
                let inward_m3_s = own.inward * flow_m3_s;
                let upstream =
                    if self.ranks[own.other as usize] < self.ranks[node as usize] { own.other } else { LATER };
                route.inlets[count] = Inlet { link: own.link, upstream, flow_m3_s };
                count += usize::from(inward_m3_s > 0.0);
                inflow_m3_s += (inward_m3_s + inward_m3_s.abs()) / 2.0;
                outflow_m3_s += (inward_m3_s.abs() - inward_m3_s) / 2.0;
            }
            Stop { node, inlets: (count - first) as u32, inflow_m3_s, outflow_m3_s }
        };
        route.stops.clear();
        route.stops.extend(self.order.iter().map(stop));
        route.inlets.truncate(count);
    }

    fn find_early(&self, flows_m3_s: &[f64], early: &mut Vec<Inlet>) {
        early.clear();
        for (link, (ends, &flow_m3_s)) in (0..).zip(self.ends.iter().zip(flows_m3_s)) {
            let [upstream, downstream] =
                [flow_m3_s < 0.0, flow_m3_s >= 0.0].map(|is_second| ends[usize::from(is_second)]);
            if (flow_m3_s != 0.0) & (self.ranks[upstream as usize] >= self.ranks[downstream as usize]) {
                early.push(Inlet { link, upstream, flow_m3_s });
            }
        }
    }

    /// Kahn's method.
    fn sort(&mut self, flows_m3_s: &[f64]) {
        let (mut order, mut unmet) = (std::mem::take(&mut self.order), std::mem::take(&mut self.ranks));
        unmet.fill(0);
        self.closes_loop.fill(false);
        for (ends, flow_m3_s) in self.ends.iter().zip(flows_m3_s) {
            unmet[ends[usize::from(*flow_m3_s > 0.0)] as usize] += u32::from(flow_m3_s.abs() > STAGNANT_M3_S);
        }
        order.clear();
        order.extend((0..unmet.len() as u32).filter(|&node| unmet[node as usize] == 0));
        let mut first_unmet = 0;
        for done in 0..unmet.len() {
            while done == order.len() {
                first_unmet += unmet[first_unmet..].iter().take_while(|&&count| count == 0).count();
                let (link, node) = self.slowest_of_a_loop(first_unmet as u32, flows_m3_s, &unmet);
                (self.closes_loop[link as usize], unmet[node as usize]) = (true, unmet[node as usize] - 1);
                order.extend((unmet[node as usize] == 0).then_some(node));
            }
            for own in self.links_at(order[done]) {
                if own.inward * flows_m3_s[own.link as usize] < -STAGNANT_M3_S && !self.closes_loop[own.link as usize] {
                    unmet[own.other as usize] -= 1;
                    order.extend((unmet[own.other as usize] == 0).then_some(own.other));
                }
            }
        }
        (0..).zip(&order).for_each(|(rank, &node)| unmet[node as usize] = rank);
        (self.order, self.ranks) = (order, unmet);
    }

    /// A pump can drive water round a loop. This is its slowest link, with the node that it feeds. What leaves that
    /// link depends least on what has just entered it.
    fn slowest_of_a_loop(&self, start: u32, flows_m3_s: &[f64], unmet: &[u32]) -> (u32, u32) {
        let (mut path, mut seen, mut node) = (Vec::new(), foldhash::HashMap::default(), start);
        while let std::collections::hash_map::Entry::Vacant(entry) = seen.entry(node) {
            entry.insert(path.len());
            let waits = |own: &&Adjacent| {
                own.inward * flows_m3_s[own.link as usize] > STAGNANT_M3_S
                    && !self.closes_loop[own.link as usize]
                    && unmet[own.other as usize] > 0
            };
            let Some(own) = self.links_at(node).iter().find(waits) else { break };
            path.push((own.link, std::mem::replace(&mut node, own.other)));
        }
        let travel_s = |&(link, _): &(u32, u32)| self.volumes_m3[link as usize] / flows_m3_s[link as usize].abs();
        let on_loop = path.into_iter().skip(seen[&node]);
        on_loop.max_by(|a, b| travel_s(a).total_cmp(&travel_s(b))).unwrap_or((0, start))
    }
}
