//! What a run adds to its scheme.

use super::Supply;

/// What a run adds to its scheme.
#[derive(Clone, Debug, Default)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct Options {
    /// In place of the file's.
    pub supply: Option<Supply>,
    /// The standard deviation of each demand over its mean, where the consumer gives none.
    pub demand_cv: f64,
    /// Between the errors in any two consumers' demands.
    pub demand_correlation: f64,
    /// Volumes keep a margin, so that each storage is within its limits at each period's end with this probability.
    pub confidence: Option<f64>,
    /// The margins cover this many periods, after which the volumes are measured and the plan is made again.
    /// Default: the whole horizon, or 1 for a season.
    pub replan_periods: Option<u32>,
    /// Also lives through the horizon, on demands drawn with this seed, planning again from the volumes that result.
    pub season_seed: Option<u64>,
}
