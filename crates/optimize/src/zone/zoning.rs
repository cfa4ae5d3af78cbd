//! The answer.

use qanat_hydraulics::model::Model;

use crate::planning::Figures;

/// Valves, closures, boosters and station settings that serve every consumer over the file's duration.
#[derive(Clone, Debug)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct Zoning {
    /// The mean, over report times and consumers, of the square of the pressure over the minimum.
    pub excess_m2: f64,
    /// The same for the network as it was given.
    pub excess_before_m2: f64,
    /// The network as it was given.
    pub before: Figures,
    /// The network with these changes.
    pub after: Figures,
    /// The new pressure-reducing valves.
    pub valves: Vec<Valve>,
    /// The ids of the pipes to close.
    pub closed_pipes: Vec<String>,
    /// The new boosters.
    pub boosters: Vec<Booster>,
    /// The stations that share the load.
    pub stations: Vec<Station>,
    /// Those with consumers, the largest first.
    pub zones: Vec<Zone>,
    /// The fewest valves first. The last is this zoning.
    pub gains: Vec<Gain>,
    /// With load sharing, the best found at rising weights on power.
    pub trade_off: Vec<TradeOff>,
    /// With a confidence, on draws that the search never saw.
    pub share_of_draws_held: Option<f64>,
    /// What the zoning makes worse.
    pub warnings: Vec<String>,
    /// The network with these changes, and the settings as timed controls.
    pub model: Model,
}

/// It sits between a pipe and a node at its end, and has the pipe's diameter.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct Valve {
    /// The pipe's id.
    pub pipe: String,
    /// The node's id.
    pub outlet_node: String,
    /// The first starts at 0.
    pub settings: Vec<Setting>,
}

/// The pressure that a valve holds at its outlet from some time on.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct Setting {
    /// From the start of the run.
    pub start_s: u32,
    /// Not negative.
    pub pressure_m: f64,
}

/// A pump for one consumer.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct Booster {
    /// The consumer's id.
    pub node: String,
    /// What it must add at its greatest flow.
    pub head_m: f64,
    /// That flow.
    pub flow_m3_s: f64,
    /// At the network's global efficiency.
    pub energy_kwh_per_day: f64,
}

/// Pumps side by side.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct Station {
    /// Their ids.
    pub pumps: Vec<String>,
    /// The id of the node that they deliver to.
    pub outlet_node: String,
    /// The first starts at 0.
    pub periods: Vec<StationPeriod>,
}

/// What a station does from some time on.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct StationPeriod {
    /// From the start of the run.
    pub start_s: u32,
    /// The head that it gives the network.
    pub outlet_head_m: f64,
    /// At the start of the period, as are the throttling and the power.
    pub flow_m3_s: f64,
    /// The ids of the pumps that run.
    pub running: Vec<String>,
    /// Of all that run.
    pub speed: f64,
    /// The head that its outlet valve takes away.
    pub throttled_m: f64,
    /// Of all that run.
    pub power_kw: f64,
}

/// Nodes that no pump, pressure-reducing valve or closed pipe divides.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct Zone {
    /// The ids of its consumers.
    pub consumers: Vec<String>,
    /// The ids of the tanks and reservoirs in it.
    pub sources: Vec<String>,
    /// The ids of the pumps and valves that feed it. A new valve has its pipe's.
    pub inlets: Vec<String>,
    /// Over its consumers and the report times.
    pub mean_pressure_before_m: f64,
    /// Likewise.
    pub mean_pressure_m: f64,
}

/// The best zoning found with some number of valves.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct Gain {
    /// That number.
    pub valves: u32,
    /// How many pipes it closes.
    pub closures: u32,
    /// Its excess pressure.
    pub excess_m2: f64,
}

/// The stations' heads at one weight on power.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct TradeOff {
    /// In m² for a kW.
    pub power_weight: f64,
    /// The excess pressure.
    pub excess_m2: f64,
    /// Of all pumps.
    pub energy_kwh_per_day: f64,
}
