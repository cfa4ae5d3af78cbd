//! Which nodes are cut off from every tank and reservoir.

use crate::model::NodeIndex;
use crate::{Network, State};

/// The parts of a network that closed links cut off. It is worked out again only when a link opens or shuts.
#[derive(Clone, Debug, Default)]
pub(crate) struct Supply {
    shut: Option<Vec<bool>>,
    /// Places in the layout, rising.
    cut_off: Vec<u32>,
}

impl Supply {
    pub(crate) fn update<const L: usize>(&mut self, state: &State<L>) {
        let shut = state.devices().iter().map(|device| device.status.is_shut());
        if self.shut.as_ref().is_some_and(|before| shut.clone().eq(before.iter().copied())) {
            return;
        }
        let (shut, layout) = (self.shut.insert(shut.collect()), &state.network().layout);
        let supplied = layout.supplied_districts(|device| !shut[device]);
        self.cut_off.clear();
        if supplied.contains(&false) {
            let places = (0..).zip(&layout.district).filter(|&(_, &district)| !supplied[district as usize]);
            self.cut_off.extend(places.map(|(place, _)| place));
        }
    }

    pub(crate) fn cut_off_places(&self) -> &[u32] {
        &self.cut_off
    }

    pub(crate) fn is_cut_off(&self, network: &Network, node: NodeIndex) -> bool {
        self.cut_off.binary_search(&network.layout.node_place[node.get()]).is_ok()
    }
}
