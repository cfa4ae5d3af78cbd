//! The parts of a network whose demands can be told apart.

use qanat_hydraulics::model::{Command, Link, LinkIndex, Model, NodeIndex, NodeKind};

use crate::sorting::Sort;

/// For each node, a number that it shares with the others of its zone.
///
/// Pumps, valves, closed pipes and metered links bound the zones. A part with no `is_known` node and no reservoir cannot be
/// balanced across a link without a meter, so it joins the part that feeds it.
pub(super) fn partition(
    model: &Model,
    is_metered: impl Fn(LinkIndex) -> bool,
    is_known: impl Fn(NodeIndex) -> bool,
) -> Vec<usize> {
    let mut is_operated = vec![false; model.links.len()];
    model.actions().for_each(|action| is_operated[action.link.get()] = true);
    let is_shut = |index: LinkIndex, link: &Link| {
        link.initial == Command::Close && !is_operated[index.get()] && link.pump().is_none()
    };
    let open = model.indexed_links().filter(|&(index, link)| !is_metered(index) && !is_shut(index, link));
    let (pipes, mut others): (Vec<_>, Vec<_>) =
        open.partition(|(index, link)| link.pipe().is_some() && !is_operated[index.get()]);

    let stands_alone = |(index, node): (_, &qanat_hydraulics::model::Node)| {
        is_known(index) || matches!(node.kind, NodeKind::Reservoir(_))
    };
    let mut parts = Parts {
        parents: (0..model.nodes.len()).collect(),
        stand_alone: model.indexed_nodes().map(stands_alone).collect(),
    };
    pipes.iter().for_each(|(_, link)| parts.join(link.from, link.to));
    // A part goes with what is upstream before what is downstream, and across a valve before across a pump.
    others.order_by_key(|(_, link)| link.pump().is_some());
    for group in others.chunk_by(|a, b| a.1.pump().is_some() == b.1.pump().is_some()) {
        for is_downstream in [true, false] {
            for (_, link) in group {
                let part = parts.root(if is_downstream { link.to } else { link.from }.get());
                if !parts.stand_alone[part] {
                    parts.join(link.from, link.to);
                }
            }
        }
    }
    (0..model.nodes.len()).map(|node| parts.root(node)).collect()
}

struct Parts {
    parents: Vec<usize>,
    /// For each root.
    stand_alone: Vec<bool>,
}

impl Parts {
    fn root(&mut self, mut node: usize) -> usize {
        while self.parents[node] != node {
            self.parents[node] = self.parents[self.parents[node]];
            node = self.parents[node];
        }
        node
    }

    fn join(&mut self, a: NodeIndex, b: NodeIndex) {
        let (a, b) = (self.root(a.get()), self.root(b.get()));
        self.parents[b] = a;
        self.stand_alone[a] |= self.stand_alone[b];
    }
}
