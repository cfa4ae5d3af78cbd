//! The cheapest circulation on a small graph, by successive shortest paths.

use super::Interval;

/// An imbalance under this is rounding.
const NEGLIGIBLE_M3_S: f64 = 1e-12;

/// Keeps its buffers from one solve to the next.
#[derive(Default)]
pub(super) struct Circulation {
    /// For each arc: its cost, which the caller sets, and its flow in the last solve.
    pub costs: Vec<f64>,
    pub flows: Vec<f64>,
    vertices: Vec<Vertex>,
}

#[derive(Clone, Copy, Default)]
struct Vertex {
    surplus: f64,
    potential: f64,
    distance: f64,
    /// The arc that its shortest path comes by, and the end of that arc at which the path leaves it.
    last: Option<(usize, usize)>,
}

impl Circulation {
    /// A cost that no circulation within `ranges` beats. It is the dual's value, so it holds however the paths end.
    pub(super) fn least_cost(&mut self, vertices: usize, arcs: &[[usize; 2]], ranges: &[Interval]) -> f64 {
        self.vertices.clear();
        self.vertices.resize(vertices, Vertex::default());
        self.flows.clear();
        for ((&[from, to], range), &cost) in arcs.iter().zip(ranges).zip(&self.costs) {
            let flow = range[usize::from(cost < 0.0)];
            self.flows.push(flow);
            self.vertices[from].surplus -= flow;
            self.vertices[to].surplus += flow;
        }
        for _ in 0..4 * arcs.len() {
            let Some(target) = self.nearest_deficit(arcs, ranges) else { break };
            self.augment(arcs, ranges, target);
        }
        let least = |(arc, range): (usize, &Interval)| {
            let cost = self.reduced_cost(arcs, arc);
            (cost * range[0]).min(cost * range[1])
        };
        ranges.iter().enumerate().map(least).sum()
    }

    pub(super) fn reduced_cost(&self, arcs: &[[usize; 2]], arc: usize) -> f64 {
        self.costs[arc] + self.vertices[arcs[arc][0]].potential - self.vertices[arcs[arc][1]].potential
    }

    /// How much more can go along the arc towards one of its ends.
    fn room(&self, ranges: &[Interval], arc: usize, end: usize) -> f64 {
        (ranges[arc][end] - self.flows[arc]).abs()
    }

    /// From any surplus. The potentials are raised so that its path costs nothing.
    fn nearest_deficit(&mut self, arcs: &[[usize; 2]], ranges: &[Interval]) -> Option<usize> {
        for vertex in &mut self.vertices {
            (vertex.distance, vertex.last) = (if vertex.surplus > NEGLIGIBLE_M3_S { 0.0 } else { f64::INFINITY }, None);
        }
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for (arc, ends) in arcs.iter().enumerate() {
                let cost = self.reduced_cost(arcs, arc);
                for (end, cost) in [(0, -cost), (1, cost)] {
                    let distance = self.vertices[ends[1 - end]].distance + cost.max(0.0);
                    if distance < self.vertices[ends[end]].distance && self.room(ranges, arc, end) > NEGLIGIBLE_M3_S {
                        let vertex = &mut self.vertices[ends[end]];
                        (vertex.distance, vertex.last, has_changed) = (distance, Some((arc, end)), true);
                    }
                }
            }
        }
        let deficits = self.vertices.iter().enumerate().filter(|(_, own)| own.surplus < -NEGLIGIBLE_M3_S);
        let distances = deficits.map(|(at, own)| (at, own.distance)).filter(|own| own.1.is_finite());
        let (target, reach) = distances.min_by(|a, b| a.1.total_cmp(&b.1))?;
        self.vertices.iter_mut().for_each(|vertex| vertex.potential += vertex.distance.min(reach));
        Some(target)
    }

    fn augment(&mut self, arcs: &[[usize; 2]], ranges: &[Interval], target: usize) {
        let (mut source, mut amount) = (target, -self.vertices[target].surplus);
        while let Some((arc, end)) = self.vertices[source].last {
            (source, amount) = (arcs[arc][1 - end], amount.min(self.room(ranges, arc, end)));
        }
        let (mut vertex, amount) = (target, amount.min(self.vertices[source].surplus));
        while let Some((arc, end)) = self.vertices[vertex].last {
            self.flows[arc] += if end == 1 { amount } else { -amount };
            vertex = arcs[arc][1 - end];
        }
        self.vertices[source].surplus -= amount;
        self.vertices[target].surplus += amount;
    }
}
