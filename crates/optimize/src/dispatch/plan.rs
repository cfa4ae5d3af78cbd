//! What dispatching answers.

/// How to run a station.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct Plan {
    /// What to run now: for a day, its first period.
    pub setting: Setting,
    /// Whether no plan takes less, to a part in a million. If not, a warning says so.
    pub proved: bool,
    /// What runs now, if the file says.
    pub present: Option<Present>,
    /// Every period, if the file has periods.
    pub day: Option<Day>,
    /// What the user should know.
    pub warnings: Vec<String>,
}

/// The running units, and what they do together.
#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct Setting {
    /// The station's flow.
    pub flow_m3_s: f64,
    /// Drawn from the grid.
    pub power_kw: f64,
    /// In the file's order.
    pub running: Vec<RunningUnit>,
}

/// A unit at its working point.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct RunningUnit {
    /// As in the file.
    pub id: String,
    /// One of its listed angles.
    pub blade_angle_deg: f64,
    /// As a fraction of the speed of its curves.
    pub speed: f64,
    /// Through this unit.
    pub flow_m3_s: f64,
    /// The static head and all losses.
    pub head_m: f64,
    /// The pump's, without the motor's.
    pub efficiency: f64,
    /// Drawn from the grid.
    pub power_kw: f64,
}

/// The present setting beside the plan's first.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct Present {
    /// At the plan's first head.
    pub setting: Setting,
    /// Its power less the plan's.
    pub saving_kw: f64,
    /// Whether its flow is within the tolerance. If not, the saving compares different flows.
    pub meets_target: bool,
}

/// A setting for each period.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct Day {
    /// Over all periods.
    pub energy_kwh: f64,
    /// What the day would take with no limit on starts.
    pub unlimited_energy_kwh: f64,
    /// In order.
    pub periods: Vec<Period>,
    /// For every unit, in the file's order.
    pub starts: Vec<Starts>,
}

/// One period of a day.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct Period {
    /// From the start of the day.
    pub start_s: f64,
    /// From the start of the day.
    pub end_s: f64,
    /// What was asked.
    pub target_m3_s: f64,
    /// Between the pools.
    pub static_head_m: f64,
    /// What runs.
    pub setting: Setting,
}

/// How often a unit starts in a day.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct Starts {
    /// The unit.
    pub id: String,
    /// Running in the first period counts, unless the unit runs at present.
    pub starts: u32,
}
