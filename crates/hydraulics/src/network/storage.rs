//! The nodes whose heads are known during a step.

use super::Layout;
use crate::model::{Model, NodeIndex, NodeKind, PatternIndex, Tank};

/// A tank or a reservoir.
#[derive(Clone, Debug)]
pub(crate) struct Storage {
    pub node: NodeIndex,
    pub elevation_m: f64,
    pub head_pattern: Option<PatternIndex>,
    pub tank: Option<Tank>,
    /// Infinite for a reservoir.
    pub min_volume_m3: f64,
    pub max_volume_m3: f64,
    /// Each device that meets it, with +1 if a positive flow enters and −1 if it leaves.
    pub links: Vec<(usize, f64)>,
}

pub(super) fn gather(model: &Model, layout: &Layout) -> Vec<Storage> {
    let storage = |&index: &NodeIndex| {
        let (node, tank) = (&model[index], model[index].tank());
        Storage {
            node: index,
            elevation_m: node.elevation_m,
            head_pattern: if let NodeKind::Reservoir(reservoir) = &node.kind { reservoir.head_pattern } else { None },
            tank: tank.cloned(),
            min_volume_m3: tank.map_or(f64::NEG_INFINITY, |tank| tank.volume_m3(tank.min_level_m)),
            max_volume_m3: tank.map_or(f64::INFINITY, |tank| tank.volume_m3(tank.max_level_m)),
            links: Vec::new(),
        }
    };
    let mut storages: Vec<Storage> = layout.nodes[layout.junctions..layout.core_nodes].iter().map(storage).collect();
    for (device, ends) in layout.ends[layout.devices()].iter().enumerate() {
        for (end, inward) in [(ends.from, -1.0), (ends.to, 1.0)] {
            if let Some(storage) = layout.storage(end as usize) {
                storages[storage].links.push((device, inward));
            }
        }
    }
    storages
}
