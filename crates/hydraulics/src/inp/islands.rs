//! Junctions that no link joins to a source.

use std::collections::BTreeMap;

use crate::model::{Model, NodeIndex};

/// The groups of connected junctions that reach no reservoir or tank, even with every link open.
pub(crate) fn islands(model: &Model) -> Vec<Vec<NodeIndex>> {
    // A union-find forest whose roots are the last nodes of their trees: sources, if any, as they follow the junctions.
    let mut parents: Vec<usize> = (0..model.nodes.len()).collect();
    for link in &model.links {
        let (a, b) = (root(&mut parents, link.from.get()), root(&mut parents, link.to.get()));
        parents[a.min(b)] = a.max(b);
    }
    let mut islands = BTreeMap::<usize, Vec<NodeIndex>>::new();
    for (index, _) in model.indexed_nodes() {
        let root = root(&mut parents, index.get());
        if model.nodes[root].junction().is_some() {
            islands.entry(root).or_default().push(index);
        }
    }
    islands.into_values().collect()
}

fn root(parents: &mut [usize], mut node: usize) -> usize {
    while parents[node] != node {
        parents[node] = parents[parents[node]];
        node = parents[node];
    }
    node
}
