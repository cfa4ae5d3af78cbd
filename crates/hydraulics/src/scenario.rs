//! What differs between runs of one network.

use crate::Network;
use crate::model::{Action, LinkIndex, NodeIndex};
use crate::set_points::LevelControl;

/// What differs between runs of one network. An empty list changes nothing.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Scenario {
    /// When the run ends.
    pub duration_s: u32,
    /// The longest step. Positive.
    pub hydraulic_step_s: u32,
    /// Tanks that start at another level than the model's.
    pub start_levels_m: Vec<(NodeIndex, f64)>,
    /// Timed actions in order of time, taken after the model's controls. Each link must be a pump, or have a control.
    pub schedule: Vec<(u32, Action)>,
    /// For each node, what its demands are multiplied by.
    pub demand_factors: Vec<f64>,
    /// For each node, what is added to its head if it is a reservoir.
    pub head_offsets_m: Vec<f64>,
    /// For each link, what a pipe's friction or a pump's head is multiplied by.
    pub link_factors: Vec<f64>,
    /// Whether a step may stop at errors of millimetres, and gives up sooner. For ranking candidates in a search.
    pub rough: bool,
    /// Whether tanks fill as they do in EPANET, which loses water when one is all but full at the start of a step.
    #[doc(hidden)]
    pub fills_as_epanet: bool,
    /// Links that the model's controls and speed patterns leave alone. A rule that acts on any of them is left out whole.
    #[doc(hidden)]
    pub taken_over: Vec<LinkIndex>,
    /// What is added to some junctions' demands, at all times.
    #[doc(hidden)]
    pub extra_demands_m3_s: Vec<(NodeIndex, f64)>,
    /// Their pumps are taken over too.
    #[doc(hidden)]
    pub level_controls: Vec<LevelControl>,
}

impl Scenario {
    /// The run that the network's own file describes.
    pub fn new(network: &Network) -> Self {
        let times = &network.model().times;
        Self {
            duration_s: times.duration_s,
            hydraulic_step_s: times.hydraulic_step_s,
            start_levels_m: Vec::new(),
            schedule: Vec::new(),
            demand_factors: Vec::new(),
            head_offsets_m: Vec::new(),
            link_factors: Vec::new(),
            rough: false,
            fills_as_epanet: false,
            taken_over: Vec::new(),
            extra_demands_m3_s: Vec::new(),
            level_controls: Vec::new(),
        }
    }
}
