//! A zone with a straight line for each link's law, solved for the flows round its loops.
//!
//! The tanks and reservoirs count as one node, so a path between two of them is a loop too.

use std::collections::VecDeque;

use qanat_hydraulics::model::Model;

/// A link, and 1 or −1 for the way in which it is passed.
type Passage = (usize, f64);

pub(super) struct Loops {
    /// For each junction that a tree from the tanks and reservoirs reaches: the link to it, and the node before.
    parents: Vec<Option<(Passage, usize)>>,
    pub is_reached: Vec<bool>,
    /// For each link, the loops through it in rising order, each with its way.
    pub through: Vec<Vec<(usize, f64)>>,
    count: usize,
}

impl Loops {
    pub(super) fn new(model: &Model, is_open: &[bool]) -> Self {
        let mut beside = vec![Vec::new(); model.nodes.len()];
        let open = || model.links.iter().enumerate().filter(|own| is_open[own.0]);
        for (at, link) in open() {
            beside[link.from.get()].push(((at, 1.0), link.to.get()));
            beside[link.to.get()].push(((at, -1.0), link.from.get()));
        }
        let mut is_reached: Vec<_> = model.nodes.iter().map(|node| node.junction().is_none()).collect();
        let mut queue: VecDeque<_> = (0..model.nodes.len()).filter(|&node| is_reached[node]).collect();
        let (mut parents, mut is_in_tree) = (vec![None; model.nodes.len()], vec![false; model.links.len()]);
        while let Some(node) = queue.pop_front() {
            for &(passage, next) in &beside[node] {
                if !std::mem::replace(&mut is_reached[next], true) {
                    (parents[next], is_in_tree[passage.0]) = (Some((passage, node)), true);
                    queue.push_back(next);
                }
            }
        }
        let (mut loops, mut through) = (Self { parents, is_reached, through: Vec::new(), count: 0 }, Vec::new());
        through.resize(model.links.len(), Vec::new());
        for (at, link) in open().filter(|(at, _)| !is_in_tree[*at]) {
            if loops.is_reached[link.from.get()] {
                let mut flows = loops.carrying([(link.from.get(), 1.0), (link.to.get(), -1.0)], through.len());
                flows[at] = 1.0;
                let passed = through.iter_mut().zip(flows).filter(|own| own.1 != 0.0);
                passed.for_each(|(own, way)| own.push((loops.count, way)));
                loops.count += 1;
            }
        }
        Self { through, ..loops }
    }

    /// The tree's links from a node back to its tank or reservoir, each with the way that leads to the node.
    pub(super) fn path(&self, node: usize) -> impl Iterator<Item = Passage> {
        std::iter::successors(self.parents[node], |own| self.parents[own.1]).map(|own| own.0)
    }

    /// The flow in each link that brings these outflows along the tree.
    pub(super) fn carrying(&self, outflows: impl IntoIterator<Item = (usize, f64)>, links: usize) -> Vec<f64> {
        let mut flows = vec![0.0; links];
        for (node, outflow) in outflows.into_iter().filter(|own| own.1 != 0.0) {
            self.path(node).for_each(|(link, way)| flows[link] += way * outflow);
        }
        flows
    }

    /// `slopes` has the loss of each link for a unit of flow. `None` if rounding has spoilt the factors.
    pub(super) fn factorised(&self, slopes: Vec<f64>) -> Option<Linear<'_>> {
        let (count, mut lower) = (self.count, vec![0.0; self.count * self.count]);
        for (through, slope) in self.through.iter().zip(&slopes) {
            for (at, &(row, way)) in through.iter().enumerate() {
                through[..=at].iter().for_each(|&(column, other)| lower[row * count + column] += way * other * slope);
            }
        }
        for row in 0..count {
            let (above, own) = lower.split_at_mut(row * count);
            for (column, other) in above.chunks(count).enumerate() {
                own[column] = (own[column] - dot(&own[..column], other)) / other[column];
            }
            let square = own[row] - dot(&own[..row], own);
            own[row] = (square > 1e-9 * own[row]).then(|| square.sqrt())?;
        }
        Some(Linear { loops: self, slopes, lower })
    }
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub(super) struct Linear<'a> {
    loops: &'a Loops,
    pub slopes: Vec<f64>,
    /// Cholesky's factor of the loops' matrix, by rows.
    lower: Vec<f64>,
}

impl Linear<'_> {
    /// Adds flows round the loops until no loop has a loss. Each link also loses its `fixed` at any flow.
    pub(super) fn balanced(&self, mut flows: Vec<f64>, fixed: &[f64]) -> Vec<f64> {
        let (Loops { through, count, .. }, lower) = (self.loops, &self.lower);
        let mut rounds = vec![0.0; *count];
        for ((through, (slope, flow)), fixed) in through.iter().zip(self.slopes.iter().zip(&flows)).zip(fixed) {
            let loss = slope * flow + fixed;
            if loss != 0.0 {
                through.iter().for_each(|&(own, way)| rounds[own] -= way * loss);
            }
        }
        for row in 0..*count {
            rounds[row] = (rounds[row] - dot(&rounds[..row], &lower[row * count..])) / lower[row * count + row];
        }
        for row in (0..*count).rev() {
            let own = rounds[row] / lower[row * count + row];
            rounds[..row].iter_mut().zip(&lower[row * count..]).for_each(|(other, factor)| *other -= factor * own);
            rounds[row] = own;
        }
        for (flow, through) in flows.iter_mut().zip(through) {
            *flow += through.iter().map(|&(own, way)| way * rounds[own]).sum::<f64>();
        }
        flows
    }
}
