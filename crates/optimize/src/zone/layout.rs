//! Where the new equipment goes.

use qanat_hydraulics::model::{LinkIndex, Model, NodeIndex};

/// A pressure-reducing valve between a pipe and a node at its end.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Site {
    pub(super) pipe: LinkIndex,
    pub(super) outlet: NodeIndex,
}

impl Site {
    /// 1 if it passes water from the pipe's first node to its second, and otherwise -1.
    pub(super) fn way(self, model: &Model) -> f64 {
        if model[self.pipe].to == self.outlet { 1.0 } else { -1.0 }
    }

    pub(super) fn inlet(self, model: &Model) -> NodeIndex {
        if model[self.pipe].to == self.outlet { model[self.pipe].from } else { model[self.pipe].to }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Layout {
    pub(super) valves: Vec<Site>,
    pub(super) closures: Vec<LinkIndex>,
    /// Places among the floors.
    pub(super) boosters: Vec<usize>,
}

impl Layout {
    pub(super) fn devices(&self) -> usize {
        self.valves.len() + self.closures.len() + self.boosters.len()
    }

    pub(super) fn pipes(&self) -> impl Iterator<Item = LinkIndex> {
        self.valves.iter().map(|valve| valve.pipe).chain(self.closures.iter().copied())
    }

    /// The valves come first, then the closures, then the boosters.
    pub(super) fn remove(&mut self, device: usize) {
        let (valves, closures) = (self.valves.len(), self.closures.len());
        if device < valves {
            self.valves.remove(device);
        } else if device < valves + closures {
            self.closures.remove(device - valves);
        } else {
            self.boosters.remove(device - valves - closures);
        }
    }

    /// So that equal layouts compare as equal.
    pub(super) fn sorted(&self) -> Self {
        let mut sorted = self.clone();
        sorted.valves.sort_unstable();
        sorted.closures.sort_unstable();
        sorted.boosters.sort_unstable();
        sorted
    }
}
