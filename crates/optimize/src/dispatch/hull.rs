//! Lower convex hulls of cost against flow.

/// One way to run, as far as a choice between ways cares.
#[derive(Clone, Copy)]
pub(super) struct Item {
    pub(super) flow: f64,
    pub(super) cost: f64,
}

impl Item {
    pub(super) const NOTHING: Self = Self { flow: 0.0, cost: 0.0 };

    pub(super) fn plus(self, other: Self) -> Self {
        Self { flow: self.flow + other.flow, cost: self.cost + other.cost }
    }

    pub(super) fn slope_to(self, other: Self) -> f64 {
        (other.cost - self.cost) / (other.flow - self.flow)
    }
}

/// Flows closer than this are one flow, added up in another order.
pub(super) const SAME_FLOW: f64 = 1e-11;

/// The places of the items on the lower hull, by rising flow.
pub(super) fn lower_hull(items: &[Item]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..items.len()).collect();
    order.sort_by(|&a, &b| items[a].flow.total_cmp(&items[b].flow).then(items[a].cost.total_cmp(&items[b].cost)));
    order.dedup_by(|next, kept| items[*next].flow == items[*kept].flow);
    let mut hull: Vec<usize> = Vec::new();
    for next in order {
        while let [.., before, last] = hull[..]
            && bends_down(items[before].slope_to(items[last]), items[last].slope_to(items[next]))
        {
            hull.pop();
        }
        hull.push(next);
    }
    hull
}

/// Points in line stay, whatever rounding does to them: between equal units, each step is then one unit.
fn bends_down(slope_before: f64, slope_after: f64) -> bool {
    slope_before - slope_after > 1e-11 * slope_before.abs()
}

/// A move from one corner of a group's hull to the next.
pub(super) struct Edge {
    pub(super) group: usize,
    /// The place, in its group, of the item that it leads to.
    pub(super) to: usize,
    pub(super) rise: Item,
}

/// The edges of every group's hull, flattest first. Taken in this order they trace the hull of the groups' sum.
pub(super) fn edges(groups: &[Vec<Item>], hulls: &[Vec<usize>]) -> Vec<Edge> {
    let mut edges = Vec::new();
    for (group, (items, hull)) in groups.iter().zip(hulls).enumerate() {
        edges.extend(hull.windows(2).map(|pair| {
            let (from, to) = (items[pair[0]], items[pair[1]]);
            Edge { group, to: pair[1], rise: Item { flow: to.flow - from.flow, cost: to.cost - from.cost } }
        }));
    }
    edges.sort_by(|a, b| Item::NOTHING.slope_to(a.rise).total_cmp(&Item::NOTHING.slope_to(b.rise)));
    edges
}
