//! The junctions that stay out of the matrix.
//!
//! A branch is a tree of plain pipes with fixed demands, whose flows are sums of those demands. A chain is a row of such
//! pipes between two junctions of the core. Its last pipe stands for all of it in the core, and the others are a branch
//! that also carries the last one's flow.

use crate::model::{LinkIndex, Model, NodeIndex};

/// A longer row is cut into several chains, since a place along it that few chains reach wastes most of a vector.
const MOST_JUNCTIONS_IN_CHAIN: usize = 12;

/// A junction, and the pipe that joins it to the one that is nearer the core.
#[derive(Clone, Copy)]
pub(super) struct Branch {
    pub node: NodeIndex,
    pub pipe: LinkIndex,
    pub parent: NodeIndex,
}

pub(super) struct Chain {
    /// Where its junctions lie in [`Reduction::in_chains`], from its start on.
    pub junctions: std::ops::Range<usize>,
    pub last_pipe: LinkIndex,
    pub start: NodeIndex,
    pub end: NodeIndex,
}

pub(super) struct Reduction {
    /// With parents before children.
    pub branches: Vec<Branch>,
    pub chains: Vec<Chain>,
    pub in_chains: Vec<Branch>,
}

/// What is left of the network.
struct Graph<'a> {
    model: &'a Model,
    stays: Vec<bool>,
    degree: Vec<u32>,
    /// The exclusive-or of the positions of a node's links, which names its last link when the others are known.
    links_xor: Vec<usize>,
}

impl Reduction {
    /// `stays` marks the nodes that must be in the core.
    pub(super) fn new(model: &Model, stays: Vec<bool>) -> Self {
        let mut graph =
            Graph { model, stays, degree: vec![0; model.nodes.len()], links_xor: vec![0; model.nodes.len()] };
        for (position, link) in model.links.iter().enumerate() {
            for end in [link.from.get(), link.to.get()] {
                graph.degree[end] += 1;
                graph.links_xor[end] ^= position;
            }
        }
        let mut reduction = Self { branches: graph.prune(), chains: Vec::new(), in_chains: Vec::new() };
        let mut is_taken = vec![false; model.links.len()];
        reduction.branches.iter().for_each(|branch| is_taken[branch.pipe.get()] = true);
        for (link, own) in model.indexed_links() {
            let start = match [own.from, own.to].map(|node| graph.is_in_series(node)) {
                _ if is_taken[link.get()] => continue,
                [false, true] => own.from,
                [true, false] => own.to,
                _ => continue,
            };
            reduction.follow(&graph, start, link, &mut is_taken);
        }
        reduction
    }

    /// Makes chains of the row that leaves `start` by `pipe`.
    fn follow(&mut self, graph: &Graph, mut start: NodeIndex, mut pipe: LinkIndex, is_taken: &mut [bool]) {
        let (mut parent, mut first) = (start, self.in_chains.len());
        loop {
            is_taken[pipe.get()] = true;
            let node = graph.other_end(pipe, parent);
            let onward = graph.is_in_series(node).then(|| LinkIndex::new(graph.links_xor[node.get()] ^ pipe.get()));
            // A link of the core cannot end where it starts.
            let goes_on = onward.is_some_and(|onward| graph.other_end(onward, node) != start);
            if goes_on && self.in_chains.len() - first < MOST_JUNCTIONS_IN_CHAIN {
                self.in_chains.push(Branch { node, pipe, parent });
            } else {
                let junctions = first..self.in_chains.len();
                self.chains.extend((!junctions.is_empty()).then_some(Chain {
                    junctions,
                    last_pipe: pipe,
                    start,
                    end: node,
                }));
                (start, first) = (node, self.in_chains.len());
            }
            let Some(onward) = onward else { return };
            (parent, pipe) = (node, onward);
        }
    }
}

impl Graph<'_> {
    fn other_end(&self, link: LinkIndex, node: NodeIndex) -> NodeIndex {
        if self.model[link].from == node { self.model[link].to } else { self.model[link].from }
    }

    fn is_in_series(&self, node: NodeIndex) -> bool {
        self.degree[node.get()] == 2 && !self.stays[node.get()]
    }

    /// Takes leaves off until none is left.
    fn prune(&mut self) -> Vec<Branch> {
        // Taking them off in waves keeps a node far from its parent in the order, so that their updates overlap.
        let mut leaves: Vec<_> = (0..self.degree.len()).filter(|&at| self.degree[at] == 1 && !self.stays[at]).collect();
        let (mut branches, mut next) = (Vec::new(), 0);
        while let Some(&leaf) = leaves.get(next) {
            next += 1;
            if self.degree[leaf] != 1 {
                continue;
            }
            let (node, pipe) = (NodeIndex::new(leaf), LinkIndex::new(self.links_xor[leaf]));
            let parent = self.other_end(pipe, node);
            branches.push(Branch { node, pipe, parent });
            self.links_xor[parent.get()] ^= pipe.get();
            self.degree[parent.get()] -= 1;
            if self.degree[parent.get()] == 1 && !self.stays[parent.get()] {
                leaves.push(parent.get());
            }
        }
        branches.reverse();
        branches
    }
}
