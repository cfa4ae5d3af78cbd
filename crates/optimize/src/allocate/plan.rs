//! What allocating answers. Lists of objects are in the file's order, and each series has a value for each period.

use crate::dispatch::Setting;

/// The cheapest flows, and what limits them.
#[derive(Clone, Debug)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct Plan {
    /// Those that were planned: all but any that are already over.
    pub periods: Vec<Period>,
    /// At the demands of the file.
    pub outcome: Outcome,
    /// Every limit that binds, with the most valuable first.
    pub limits: Vec<Limit>,
    /// For each storage, what one more m3 that arrived in it would save. Negative where water is a burden.
    pub water_values_per_m3: Vec<Vec<f64>>,
    /// If one was asked for.
    pub season: Option<Season>,
    /// What the user should know.
    pub warnings: Vec<String>,
    /// The time that Clarabel took, by its own clock. For benchmarks.
    #[doc(hidden)]
    pub solver_s: f64,
}

/// A period of the horizon.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct Period {
    /// From 1.
    pub number: u32,
    /// From the start of the first period.
    pub start_s: f64,
    /// From the start of the first period.
    pub end_s: f64,
}

/// Flows and volumes, and their cost.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct Outcome {
    /// The costs per m3, the energy and the penalties together.
    pub cost: f64,
    /// The part that is energy.
    pub energy_cost: f64,
    /// The part that is penalties for missed demands.
    pub penalty_cost: f64,
    /// Gates, pumps and spillways.
    pub structures: Vec<StructurePlan>,
    /// Farms and other offtakes.
    pub consumers: Vec<ConsumerPlan>,
    /// Reaches and basins.
    pub storages: Vec<StoragePlan>,
}

/// What a structure carries.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct StructurePlan {
    /// As in the file.
    pub id: String,
    /// The mean over each period.
    pub flow_m3_s: Vec<f64>,
    /// Over all periods.
    pub volume_m3: f64,
    /// Over all periods. Zero without a head or a station.
    pub energy_kwh: f64,
    /// For a station, the settings that give these flows: one or two for each period.
    pub spells: Vec<Spell>,
}

/// A stretch of time in which a station keeps one setting.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct Spell {
    /// The number of the period that it lies in.
    pub period: u32,
    /// From the start of the first period.
    pub start_s: f64,
    /// From the start of the first period.
    pub end_s: f64,
    /// What runs.
    pub setting: Setting,
}

/// What a consumer gets.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct ConsumerPlan {
    /// As in the file.
    pub id: String,
    /// What it gets.
    pub flow_m3_s: Vec<f64>,
    /// What it wants.
    pub demand_m3_s: Vec<f64>,
    /// What it gets over all periods.
    pub volume_m3: f64,
    /// What it wants over all periods.
    pub demand_m3: f64,
    /// Of its demand, what is met in the period that wants it: from 0 to 1, and 1 with no demand.
    pub share: f64,
}

/// What a storage holds.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct StoragePlan {
    /// As in the file.
    pub id: String,
    /// At the end of each period.
    pub volume_m3: Vec<f64>,
    /// Kept clear of both limits, for uncertain demand.
    pub margin_m3: Vec<f64>,
}

/// A limit that binds in one period.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct Limit {
    /// Of the storage, structure or consumer.
    pub id: String,
    /// Which of its limits.
    pub kind: LimitKind,
    /// The period's number.
    pub period: u32,
    /// The limit in force: m3 for a volume, margin included, and otherwise m3/s.
    pub value: f64,
    /// What easing it by one m3 or m3/s in this period would save. Limits that bind only together share their worth.
    pub worth: f64,
}

/// The limits that an object can have.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub enum LimitKind {
    /// `max_m3_s`, or all that a station can give.
    MaxFlow,
    /// `min_m3_s`.
    MinFlow,
    /// `max_change_m3_s_per_h`, up or down.
    MaxChange,
    /// `max_m3`.
    MaxVolume,
    /// `min_m3`.
    MinVolume,
    /// `final_min_m3`.
    FinalVolume,
}

/// The horizon lived through, on demands that differ from the forecast.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct Season {
    /// What happened, at the demands that were drawn.
    pub outcome: Outcome,
    /// Where a storage reached a limit, in order.
    pub lapses: Vec<Lapse>,
    /// The periods whose plan had to give up the margins, full supply or a volume limit.
    pub eased_periods: Vec<u32>,
}

/// A storage that reached a limit during a season.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct Lapse {
    /// Of the storage.
    pub id: String,
    /// What happened.
    pub kind: LapseKind,
    /// The period's number.
    pub period: u32,
    /// How much water it concerns.
    pub volume_m3: f64,
}

/// What can go wrong with a storage.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub enum LapseKind {
    /// Water went over its banks, and is lost.
    Overflowed,
    /// At its minimum, its consumers could not take all that they wanted beyond the plan.
    RanShort,
    /// It ended the period under its minimum, or the season under its final one.
    EndedLow,
}
