//! What is asked for, and how hard to look.

use qanat_tariff::{DemandCharge, Prices};

use crate::confidence::Confidence;

/// What a plan is made for, beside the network and its [`super::Limits`].
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct Options {
    /// From the file's start. At most a week and an hour.
    pub horizon_s: u32,
    /// Switches fall on multiples of this.
    pub step_s: u32,
    /// Whether the plan may copy the file's own controls to the second, if they hold and nothing on the step is as cheap.
    pub may_leave_step: bool,
    /// For each pump, in any 24 hours.
    pub max_starts: u32,
    /// Whether [`Self::max_starts`] holds even for a pump that starts more often today. It matters only as today.
    pub is_max_starts_given: bool,
    /// What the wear of each start is worth. It is weighed in the search, and is no part of the bill.
    pub start_cost: f64,
    /// Whether each limit that is not given is taken from how the file's own controls run the network. The answer is
    /// then to keep those controls, if nothing cheaper holds.
    pub as_today: bool,
    /// For every consumer. Without it, each keeps the lower of 20 m and its lowest under the file's own controls.
    pub min_pressure_m: Option<f64>,
    /// Added together, in place of the file's prices.
    pub prices: Vec<Prices>,
    /// For each kW of the highest total pump power.
    pub demand_charge_per_kw: f64,
    /// Whether [`Self::demand_charge_per_kw`] replaces the tariffs' and the file's own even if it is 0.
    pub is_demand_charge_given: bool,
    /// On the total pump power, unless a demand charge is given here or for a meter. With none of these, a plan as today
    /// pays the file's own.
    pub tariff_demand_charges: Vec<DemandCharge>,
    /// Without it, the limits hold at the mean demand.
    pub confidence: Option<Confidence>,
    /// The share of each tank's range that is kept clear of each limit on its level, for a forecast's errors.
    pub margin: f64,
    /// Whether to return the plan that breaks least when none holds.
    pub best_effort: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            horizon_s: super::DAY_S,
            step_s: 900,
            may_leave_step: false,
            max_starts: 4,
            is_max_starts_given: false,
            start_cost: 0.0,
            as_today: false,
            min_pressure_m: None,
            prices: Vec::new(),
            demand_charge_per_kw: 0.0,
            is_demand_charge_given: false,
            tariff_demand_charges: Vec::new(),
            confidence: None,
            margin: 0.0,
            best_effort: false,
        }
    }
}
