//! Which nodes are cut off from every tank and reservoir.

use crate::model::{LinkIndex, LinkState, NodeIndex};
use crate::{Network, State};

/// No real valve takes this much head. One that lets through less than is drawn behind it does, as the demands are met.
const STARVING_LOSS_M: f64 = 1e5;

/// The parts of a network that closed links cut off. It is worked out again only when a link opens or shuts.
#[derive(Clone, Debug, Default)]
pub(crate) struct Supply {
    shut: Option<Vec<bool>>,
    /// Places in the layout, rising.
    cut_off: Vec<u32>,
    /// The valves that hold their setting only by starving what is behind them. They count as shut.
    starving: Vec<LinkIndex>,
}

impl Supply {
    pub(crate) fn update<const L: usize>(&mut self, state: &State<L>) {
        let (layout, model) = (&state.network().layout, state.model());
        let starves = |&link: &LinkIndex| {
            let loss_m = state.head_m(model[link].from) - state.head_m(model[link].to);
            loss_m > STARVING_LOSS_M && state.link_state(link) == LinkState::Active
        };
        self.starving.clear();
        self.starving.extend(layout.links[layout.first_valve..layout.core_links].iter().copied().filter(starves));
        let devices = state.devices().iter().zip(&layout.links[layout.first_device..]);
        let shut = devices.map(|(device, link)| device.status.is_shut() || self.starving.contains(link));
        if self.shut.as_ref().is_some_and(|before| shut.clone().eq(before.iter().copied())) {
            return;
        }
        let shut = self.shut.insert(shut.collect());
        let supplied = layout.supplied_districts(|device| !shut[device]);
        self.cut_off.clear();
        if supplied.contains(&false) {
            let places = (0..).zip(&layout.district).filter(|&(_, &district)| !supplied[district as usize]);
            self.cut_off.extend(places.map(|(place, _)| place));
        }
    }

    pub(crate) fn starving_valve(&self) -> Option<LinkIndex> {
        self.starving.first().copied()
    }

    pub(crate) fn cut_off_places(&self) -> &[u32] {
        &self.cut_off
    }

    pub(crate) fn is_cut_off(&self, network: &Network, node: NodeIndex) -> bool {
        self.cut_off.binary_search(&network.layout.node_place[node.get()]).is_ok()
    }
}
