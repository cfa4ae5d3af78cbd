//! The lowest and the highest value at each tank and consumer.

use super::Transport;
use crate::model::NodeIndex;

/// A value, and where and when it first was.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Extreme {
    /// A tank or a consumer.
    pub node: NodeIndex,
    /// From the start.
    pub time_s: u32,
    /// In the constituent's unit.
    pub value: f64,
}

/// What was seen of a run.
#[derive(Clone, Debug, Default)]
pub struct Survey {
    /// For each node in the model's order, the lowest and the highest. None if no water was there to be seen.
    ranges: Vec<Option<[Extreme; 2]>>,
}

impl Survey {
    /// The lowest and the highest at a node.
    pub fn at(&self, node: NodeIndex) -> Option<[Extreme; 2]> {
        *self.ranges.get(node.get())?
    }

    /// The lowest and the highest at any of these.
    pub fn among(&self, nodes: impl IntoIterator<Item = NodeIndex>) -> Option<[Extreme; 2]> {
        nodes.into_iter().filter_map(|node| self.at(node)).reduce(wider)
    }

    pub(crate) fn enter(&mut self, transport: &Transport, nodes: &[NodeIndex], time_s: u32) {
        self.ranges.resize(transport.network.model().nodes.len(), None);
        for &node in nodes {
            let now = Extreme { node, time_s, value: transport.value(node) };
            match &mut self.ranges[node.get()] {
                Some([low, high]) if low.value <= now.value && now.value <= high.value => {}
                range => *range = Some(wider(range.unwrap_or([now; 2]), [now; 2])),
            }
        }
    }

    pub(crate) fn cap(&mut self, most: f64) {
        self.ranges.iter_mut().flatten().flatten().for_each(|own| own.value = own.value.min(most));
    }

    /// The greatest change in a value since `before`, as a share of that value or of `least`.
    pub(super) fn change_since(&self, before: &Self, least: f64) -> f64 {
        let pairs = self.ranges.iter().flatten().flatten().zip(before.ranges.iter().flatten().flatten());
        pairs.map(|(now, before)| (now.value - before.value).abs() / now.value.max(least)).fold(0.0, f64::max)
    }

    pub(super) fn highest(&self) -> f64 {
        self.ranges.iter().flatten().map(|own| own[1].value).fold(0.0, f64::max)
    }
}

fn wider(a: [Extreme; 2], b: [Extreme; 2]) -> [Extreme; 2] {
    [if b[0].value < a[0].value { b[0] } else { a[0] }, if b[1].value > a[1].value { b[1] } else { a[1] }]
}
