//! The multiple-choice knapsack: one item from each group, at least cost, with the total flow inside a window.
//!
//! Partial sums grow group by group. One is dropped when even a fractional choice from the remaining groups cannot
//! beat the best answer so far, or when cheaper ones on both sides of it fit wherever it does. Narrow passes, which
//! keep only the most promising sums, find that best answer early; the first pass that need not cut any is the proof.

use super::hull::{self, Item, SAME_FLOW};

/// An answer counts as better only by more than this share.
const GAP: f64 = 1e-6;
const FIRST_WIDTH: usize = 16;

/// What an answer must cost less than, to be better than one of this cost.
pub(super) fn to_beat(cost: f64) -> f64 {
    cost - GAP * cost.abs()
}

pub(super) struct Choice {
    /// The place of an item in each group.
    pub(super) picks: Vec<usize>,
    pub(super) cost: f64,
}

/// The best that a search found, and whether that, or the lack of any, is proved.
pub(super) struct Outcome<T> {
    pub(super) best: Option<T>,
    pub(super) proved: bool,
}

/// The cheapest choice that costs less than `cutoff`. Each sum that is tried takes one from `effort`, and the proof is
/// given up when too little is left.
pub(super) fn solve(groups: &[Vec<Item>], window: [f64; 2], mut cutoff: f64, effort: &mut usize) -> Outcome<Choice> {
    if groups.iter().any(Vec::is_empty) {
        return Outcome { best: None, proved: true };
    }
    let knapsack = Knapsack { groups, window, rest: envelopes(groups) };
    let items: usize = groups.iter().map(Vec::len).sum();
    let (mut best, mut width) = (None, FIRST_WIDTH);
    loop {
        let pass = knapsack.pass(width, cutoff, effort);
        if let Some(choice) = pass.best {
            cutoff = to_beat(choice.cost);
            best = Some(choice);
        }
        let wider = (width * 8).min(*effort / items.max(1));
        if pass.proved || wider <= width {
            return Outcome { best, proved: pass.proved };
        }
        width = wider;
    }
}

struct Knapsack<'a> {
    groups: &'a [Vec<Item>],
    window: [f64; 2],
    /// For each group, the envelope of those after it.
    rest: Vec<Envelope>,
}

#[derive(Clone, Copy)]
struct Sum {
    total: Item,
    /// No answer that begins with this sum costs less.
    bound: f64,
    parent: u32,
    pick: u32,
}

impl Knapsack<'_> {
    fn pass(&self, width: usize, cutoff: f64, effort: &mut usize) -> Outcome<Choice> {
        let mut layers = vec![vec![Sum { total: Item::NOTHING, bound: 0.0, parent: 0, pick: 0 }]];
        let mut proved = true;
        for (group, (items, rest)) in self.groups.iter().zip(&self.rest).enumerate() {
            *effort = effort.saturating_sub(items.len() * layers[group].len());
            let mut sums = Vec::new();
            for (item, pick) in items.iter().zip(0..) {
                sums.extend(layers[group].iter().zip(0..).filter_map(|(sum, parent)| {
                    let total = sum.total.plus(*item);
                    let bound = total.cost + rest.least_cost(self.window.map(|end| end - total.flow))?;
                    (bound < cutoff).then_some(Sum { total, bound, parent, pick })
                }));
            }
            let mut sums = self.undominated(sums);
            if sums.len() > width {
                // Whole answers may be cut freely: the cheapest stays.
                proved &= group + 1 == self.groups.len();
                sums.sort_by(|a, b| a.bound.total_cmp(&b.bound));
                sums.truncate(width);
                sums.shrink_to_fit();
            }
            layers.push(sums);
        }
        Outcome { best: cheapest(&layers), proved }
    }

    /// Whatever completes a sum also completes one of two others around it, if those are at most a window apart.
    fn undominated(&self, mut sums: Vec<Sum>) -> Vec<Sum> {
        sums.sort_by(|a, b| a.total.flow.total_cmp(&b.total.flow));
        let mut kept: Vec<Sum> = Vec::new();
        for mut next in sums {
            if let Some(twin) = kept.pop_if(|last| next.total.flow - last.total.flow <= SAME_FLOW)
                && twin.total.cost <= next.total.cost
            {
                next = twin;
            }
            while let [.., left, middle] = kept[..]
                && left.total.cost.max(next.total.cost) <= middle.total.cost
                && next.total.flow - left.total.flow <= self.window[1] - self.window[0]
            {
                kept.pop();
            }
            kept.push(next);
        }
        kept
    }
}

fn cheapest(layers: &[Vec<Sum>]) -> Option<Choice> {
    let (last, earlier) = layers.split_last()?;
    let mut sum = last.iter().min_by(|a, b| a.total.cost.total_cmp(&b.total.cost))?;
    let mut choice = Choice { picks: vec![0; earlier.len()], cost: sum.total.cost };
    for (group, layer) in earlier.iter().enumerate().rev() {
        choice.picks[group] = sum.pick as usize;
        sum = &layer[sum.parent as usize];
    }
    Some(choice)
}

/// The least cost of each flow from some groups, if items could be taken in part.
struct Envelope {
    corners: Vec<Item>,
    cheapest_flow: f64,
}

fn envelopes(groups: &[Vec<Item>]) -> Vec<Envelope> {
    let hulls: Vec<_> = groups.iter().map(|items| hull::lower_hull(items)).collect();
    let edges = hull::edges(groups, &hulls);
    let after = |group: usize| {
        let first =
            (group + 1..groups.len()).fold(Item::NOTHING, |sum, later| sum.plus(groups[later][hulls[later][0]]));
        let mut corners = vec![first];
        for edge in edges.iter().filter(|edge| edge.group > group) {
            corners.push(corners[corners.len() - 1].plus(edge.rise));
        }
        let cheapest = corners.iter().min_by(|a, b| a.cost.total_cmp(&b.cost)).unwrap_or(&first);
        Envelope { cheapest_flow: cheapest.flow, corners }
    };
    (0..groups.len()).map(after).collect()
}

impl Envelope {
    /// Nothing if no flow in the window can be had.
    fn least_cost(&self, [low, high]: [f64; 2]) -> Option<f64> {
        let flow = self.cheapest_flow.max(low).min(high);
        let right = self.corners.partition_point(|corner| corner.flow < flow);
        let corner = *self.corners.get(right)?;
        if corner.flow == flow {
            return Some(corner.cost);
        }
        let left = self.corners[right.checked_sub(1)?];
        Some(left.cost + (flow - left.flow) * left.slope_to(corner))
    }
}
