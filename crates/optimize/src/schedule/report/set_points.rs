//! Start and stop levels for each part of the day, and what comes of keeping to them.

use qanat_hydraulics::set_points::{Band, LevelControl};

/// Levels by which the pumps run for less with no link to qanat. The plan that has them is the week at the expected demand.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct SetPoints {
    /// A pump that is not listed keeps the file's controls.
    pub pumps: Vec<PumpSetPoints>,
    /// The demands at which they were checked.
    pub cases: Vec<DemandCase>,
    /// The share of today's bill that a replanned timetable saves at the expected demand, if that was found.
    pub replanned_saving_share: Option<f64>,
}

/// The levels of one pump.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct PumpSetPoints {
    /// The pump.
    pub id: String,
    /// The tank that it watches.
    pub tank: String,
    /// Its start and stop levels today, if it has one pair on the same tank.
    pub today_levels_m: Option<(f64, f64)>,
    /// The levels, as the solver takes them.
    pub control: LevelControl,
}

impl PumpSetPoints {
    /// In order of time. Each holds until the next, round midnight.
    pub fn bands(&self) -> &[Band] {
        &self.control.bands
    }
}

/// The whole horizon at one demand.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct DemandCase {
    /// For each day, its demand as a share of the model's.
    pub demand_factors: Vec<f64>,
    /// The bill under the set-points.
    pub cost: f64,
    /// The bill under the file's own controls.
    pub today_cost: f64,
    /// The difference at equal storage. `None` where no saving can be claimed.
    pub saving: Option<f64>,
    /// Of all pumps, under the set-points and under the file's own controls.
    pub starts: [u32; 2],
}

impl SetPoints {
    pub(crate) fn controls(&self) -> Vec<LevelControl> {
        self.pumps.iter().map(|pump| pump.control.clone()).collect()
    }
}
