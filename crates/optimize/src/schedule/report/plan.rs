//! A plan, with what it costs and does.

use qanat_hydraulics::simulate::TankRange;

use super::{Baseline, DemandRange, MeterPlan, QualityPlan, SetPoints};
use crate::schedule::problem::{Breach, Timetable};

/// What each pump and valve does, and what comes of it. The figures are those of the replay at a 60 s step.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct Plan {
    /// With [`crate::schedule::Options::as_today`]: nothing cheaper holds, so this is what the file's own controls do.
    pub keep_controls: bool,
    /// The whole bill.
    pub cost: f64,
    /// What its starts are worth in wear. That is no part of the bill.
    pub start_cost: f64,
    /// The part of the bill that the pumps add to the demand charges.
    pub demand_cost: f64,
    /// The part of the bill that is bought water.
    pub water_cost: f64,
    /// What generation and batteries take off the pumps' energy at its import prices. It is in the bill.
    #[doc(hidden)]
    pub onsite_saving: f64,
    /// Of the energy that the pumps add to the imports, if an intensity is given.
    #[doc(hidden)]
    pub carbon_kg: Option<f64>,
    /// That at its price. It is no part of the bill.
    #[doc(hidden)]
    pub carbon_cost: f64,
    /// The whole bill, replayed at the file's own step.
    pub cost_at_file_step: f64,
    /// Of all pumps.
    pub kwh: f64,
    /// The water that the sources give, or if they give none, that the pumps lift.
    pub volume_m3: f64,
    /// The highest total power.
    pub peak_kw: f64,
    /// Every pump.
    pub pumps: Vec<PumpPlan>,
    /// The pipes and valves that the plan takes over.
    pub valves: Vec<ValvePlan>,
    /// Every tank.
    pub tanks: Vec<TankPlan>,
    /// Every meter.
    pub meters: Vec<MeterPlan>,
    /// Each side of each limit on quality.
    #[doc(hidden)]
    pub quality: Vec<QualityPlan>,
    /// `None` when no saving is claimed.
    pub baseline: Option<Baseline>,
    /// Why there is no baseline, as a clause. Empty if there is one.
    pub no_saving_reason: String,
    /// `None` if a tank empties or a consumer loses pressure at the expected demand, or the time ran out.
    pub demand_range: Option<DemandRange>,
    /// With a confidence: the share of draws, which the search never saw, in which the limits held.
    pub share_of_draws_held: Option<f64>,
    /// What pumps free to switch at any moment, any number of times, would save. An estimate, and no bound.
    pub estimated_gap: Option<f64>,
    /// If it was asked for: no plan that holds under these limits costs less.
    #[doc(hidden)]
    pub lower_bound: Option<f64>,
    /// Why there is none though it was asked for, as a clause.
    #[doc(hidden)]
    pub no_bound_reason: String,
    /// With a confidence: how much dearer it is than the cheapest plan found for the mean demand.
    pub safety_cost: Option<f64>,
    /// In a replan: for how long the pumps and valves, added together, do other than the previous plan said.
    pub changed_s: Option<u32>,
    /// If it is no timetable, but what the pumps do under these levels.
    #[doc(hidden)]
    pub set_points: Option<SetPoints>,
    /// Empty when the plan holds.
    pub breaches: Vec<Breach>,
    /// What the user should know about how the problem was read.
    pub warnings: Vec<String>,
    /// What the search works on, for this crate alone.
    #[doc(hidden)]
    pub timetable: Timetable,
}

/// A time for which a pump runs at one speed, or a valve is open at one setting.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Run {
    /// From the horizon's start.
    pub start_s: u32,
    /// After the start.
    pub end_s: u32,
    /// A pump's relative speed, or a valve's setting in SI units. `None` for a valve that is fully open.
    pub setting: Option<f64>,
}

/// What one pump does.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct PumpPlan {
    /// The pump.
    pub id: String,
    /// In order of time.
    pub runs: Vec<Run>,
    /// Counted as the limit counts them.
    pub starts: u32,
    /// Its energy.
    pub kwh: f64,
    /// Of that energy.
    pub cost: f64,
    /// The water that it lifts.
    pub volume_m3: f64,
    /// What it pays for a kWh, from each time on.
    pub prices: Vec<qanat_tariff::Step>,
    /// Whether it ran from each time on in the day before the horizon, as far as is known. The next replan needs this.
    pub history: Vec<(i32, bool)>,
}

/// What one pipe or valve does.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct ValvePlan {
    /// The pipe or valve.
    pub id: String,
    /// In order of time. It is shut between them.
    pub runs: Vec<Run>,
}

/// What one tank does.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct TankPlan {
    /// The tank.
    pub id: String,
    /// Where it starts, goes and ends.
    pub range: TankRange,
    /// The level that it must end at or over, or for a wet well at or under.
    pub target_level_m: Option<f64>,
    /// The tightest limit under its level, with any margin, or else its own minimum.
    pub min_level_m: f64,
    /// The same over it.
    pub max_level_m: f64,
    /// Its lowest level under the file's own controls, if there are any.
    pub today_lowest_level_m: Option<f64>,
    /// With [`crate::schedule::Options::as_today`]: the greatest age of its water, if every day were the same.
    pub age_s: Option<f64>,
    /// The same under the file's own controls, if there are any.
    pub today_age_s: Option<f64>,
    /// For how long it is full and turns water away, by shutting its inlet or by overflowing.
    pub full_s: u32,
    /// Its level at each multiple of [`TankPlan::LEVEL_STEP_S`].
    pub levels_m: Vec<f64>,
}

impl TankPlan {
    /// Between the levels that are kept.
    pub const LEVEL_STEP_S: u32 = 900;

    pub(crate) fn level_m(&self, time_s: u32) -> f64 {
        let level_m = |at: u32| self.levels_m.get(at as usize).copied().unwrap_or(self.range.end_level_m);
        let (at, past_s) = (time_s / Self::LEVEL_STEP_S, time_s % Self::LEVEL_STEP_S);
        level_m(at) + (level_m(at + 1) - level_m(at)) * f64::from(past_s) / f64::from(Self::LEVEL_STEP_S)
    }
}

impl Plan {
    /// Of the file that holds one.
    pub const VERSION: u32 = 1;

    /// The bill, with the wear and the carbon that are weighed beside it.
    pub(crate) fn objective(&self) -> f64 {
        self.cost + self.start_cost + self.carbon_cost
    }
}
