//! Groups of over-pressured nodes that few pipes join to the rest: the makings of a new zone.

use qanat_hydraulics::model::{LinkIndex, Model, NodeIndex};

use super::graph::{Graph, Passage};
use super::layout::{Layout, Site};

/// A zone's nodes, and the pipes that lead into it.
pub(super) struct Cut {
    pub(super) nodes: Vec<NodeIndex>,
    pub(super) border: Vec<Site>,
}

/// Finds cuts by pushing units of flow from a group of nodes to those that must stay outside.
pub(super) struct Cutter<'a> {
    model: &'a Model,
    graph: &'a Graph,
    /// The graph's, with the layout's pipes shut.
    passages: Vec<Passage>,
    /// For each link, the flow from its first node to its second.
    flows: Vec<i32>,
}

impl<'a> Cutter<'a> {
    pub(super) fn new(model: &'a Model, graph: &'a Graph, layout: &Layout) -> Self {
        let mut passages = graph.passages.clone();
        layout.pipes().for_each(|pipe| passages[pipe.get()] = Passage::Shut);
        Self { model, graph, passages, flows: Vec::new() }
    }

    /// The largest zone with the fewest border pipes, up to `most`, that holds the `core` nodes nearest to `seed`.
    pub(super) fn around(&mut self, seed: NodeIndex, core: usize, is_low: &[bool], most: usize) -> Option<Cut> {
        let core = self.flood(vec![seed], core, |this, link, _, to| !is_low[to.get()] && this.is_in_zone(link));
        self.flows.clear();
        self.flows.resize(self.passages.len(), 0);
        (0..=most).find(|_| !self.push(&core, is_low))?;

        let low = self.model.indexed_nodes().map(|(node, _)| node).filter(|node| is_low[node.get()]).collect();
        let mut is_outside = vec![false; is_low.len()];
        let outside = self.flood(low, usize::MAX, |this, link, _, to| this.has_room(link, to));
        outside.iter().for_each(|node| is_outside[node.get()] = true);
        let nodes =
            self.flood(core, usize::MAX, |this, link, from, to| !is_outside[to.get()] && this.is_tied(link, from));
        let border = nodes.iter().flat_map(|&outlet| {
            let out = self.graph.around[outlet.get()]
                .iter()
                .filter(|(link, other)| is_outside[other.get()] && self.passages[link.get()] == Passage::Plain);
            out.map(move |&(pipe, _)| Site { pipe, outlet })
        });
        Some(Cut { border: border.collect(), nodes })
    }

    fn is_in_zone(&self, link: LinkIndex) -> bool {
        matches!(self.passages[link.get()], Passage::Plain | Passage::Fixed)
    }

    /// Whether lowering `from` concerns the link's other end. What lies below a reducing valve does not feel it.
    fn is_tied(&self, link: LinkIndex, from: NodeIndex) -> bool {
        let is_feed = self.passages[link.get()] == Passage::Feed;
        self.is_in_zone(link) || is_feed && (self.model[link].to == from || self.model[link].pump().is_some())
    }

    fn has_room(&self, link: LinkIndex, from: NodeIndex) -> bool {
        let flow = if self.model[link].from == from { self.flows[link.get()] } else { -self.flows[link.get()] };
        if self.passages[link.get()] == Passage::Plain { flow < 1 } else { flow < 0 || self.is_tied(link, from) }
    }

    /// Breadth first, until there are `most` nodes.
    fn flood(
        &self,
        mut nodes: Vec<NodeIndex>,
        most: usize,
        passes: impl Fn(&Self, LinkIndex, NodeIndex, NodeIndex) -> bool,
    ) -> Vec<NodeIndex> {
        let (mut is_in, mut next) = (vec![false; self.graph.around.len()], 0);
        nodes.iter().for_each(|node| is_in[node.get()] = true);
        while let Some(&from) = nodes.get(next).filter(|_| nodes.len() < most) {
            next += 1;
            for &(link, to) in &self.graph.around[from.get()] {
                if !is_in[to.get()] && passes(self, link, from, to) {
                    is_in[to.get()] = true;
                    nodes.push(to);
                }
            }
        }
        nodes
    }

    /// Sends one more unit from the core to a low node, if there is a way.
    fn push(&mut self, core: &[NodeIndex], is_low: &[bool]) -> bool {
        let (mut came_by, mut queue, mut next) = (vec![None; is_low.len()], core.to_vec(), 0);
        core.iter().for_each(|node| came_by[node.get()] = Some(None));
        while let Some(&from) = queue.get(next) {
            next += 1;
            if is_low[from.get()] {
                let mut node = from;
                while let Some(Some((link, before))) = came_by[node.get()] {
                    let (link, before): (LinkIndex, NodeIndex) = (link, before);
                    self.flows[link.get()] += if self.model[link].from == before { 1 } else { -1 };
                    node = before;
                }
                return true;
            }
            for &(link, to) in &self.graph.around[from.get()] {
                if came_by[to.get()].is_none() && self.has_room(link, from) {
                    came_by[to.get()] = Some(Some((link, from)));
                    queue.push(to);
                }
            }
        }
        false
    }
}
