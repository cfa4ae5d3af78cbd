//! What is asked for.

use crate::confidence::Confidence;

/// What a zoning may add, and what it must keep.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct Options {
    /// For every consumer, at every step.
    pub min_pressure_m: f64,
    /// Junctions' ids, each with a minimum of its own.
    pub min_pressure_m_by_node: Vec<(String, f64)>,
    /// The most new valves.
    pub valves: u32,
    /// The most pipes to close.
    pub closures: u32,
    /// The fewest inlets of a new zone.
    pub min_inlets: u32,
    /// The most consumers to give a booster.
    pub boosters: u32,
    /// What the network must still give a booster.
    pub booster_suction_m: f64,
    /// Whether to choose the outlet heads, pumps and speeds of the stations that fill no tank.
    pub share_load: bool,
    /// The lowest speed of those stations' pumps. 1 means that they have no drives.
    pub min_speed: f64,
    /// How many m² of excess a kW at those stations is worth.
    pub power_weight: f64,
    /// Without it, the limits hold at the mean demand.
    pub confidence: Option<Confidence>,
}

impl Options {
    /// Four valves, two inlets to a zone, and nothing else.
    pub fn new(min_pressure_m: f64) -> Self {
        Self {
            min_pressure_m,
            min_pressure_m_by_node: Vec::new(),
            valves: 4,
            closures: 0,
            min_inlets: 2,
            boosters: 0,
            booster_suction_m: 10.0,
            share_load: false,
            min_speed: 1.0,
            power_weight: 0.0,
            confidence: None,
        }
    }
}
