//! A station as its file gives it. These comments are the descriptions in the published schema.

use qanat_hydraulics::document;
use serde::Deserialize;

use crate::Error;

/// A pump station, and what is asked of it.
#[derive(Clone, Debug, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct Station {
    /// For editors. Ignored.
    #[serde(rename = "$schema")]
    _schema: Option<String>,
    /// The upper pool's level less the lower pool's. Give this, or both levels.
    pub(super) static_head_m: Option<f64>,
    /// The level of the pool that the station fills.
    pub(super) upper_level_m: Option<f64>,
    /// The level of the pool that the station draws from.
    pub(super) lower_level_m: Option<f64>,
    /// The flow to deliver, unless there are periods.
    pub(super) target_m3_s: Option<f64>,
    /// By how much the flow may miss a target, either way.
    pub(super) tolerance_m3_s: Option<f64>,
    /// A main that all units share loses this times the square of the station's flow.
    #[serde(default)]
    pub(super) main_resistance_s2_m5: f64,
    /// How often each unit may start over all periods.
    pub(super) max_starts: Option<u32>,
    /// The pumps.
    pub(super) units: Vec<Unit>,
    /// The units that run now. The saving and the first starts are counted from these.
    pub(super) present: Option<Vec<PresentUnit>>,
    /// A day of targets, in order.
    #[serde(default)]
    pub(super) periods: Vec<Period>,
}

impl Station {
    /// From JSON or TOML. Its values are checked when it is used.
    pub fn read(bytes: &[u8]) -> Result<Self, Error> {
        Ok(document::read(bytes)?)
    }
}

/// A pump with its motor and its own pipe.
#[derive(Clone, Debug, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub(super) struct Unit {
    /// Its own among the units.
    pub(super) id: String,
    /// False for a unit that is out of service.
    pub(super) available: Option<bool>,
    /// Of the motor and its drive, as a fraction.
    pub(super) motor_efficiency: f64,
    /// The unit's own pipe loses this times the square of the unit's flow.
    pub(super) pipe_resistance_s2_m5: f64,
    /// The lowest speed, as a fraction of that of the curves. Default 1: no drive.
    pub(super) min_speed: Option<f64>,
    /// The highest speed. Default 1.
    pub(super) max_speed: Option<f64>,
    /// The drive is set in steps of this size, down from the highest speed. Default 0.005.
    pub(super) speed_step: Option<f64>,
    /// The k in the efficiency at speed s, 1 - (1 - efficiency) / s^k. Default 0.1.
    pub(super) speed_efficiency_exponent: Option<f64>,
    /// In place of the station's limit.
    pub(super) max_starts: Option<u32>,
    /// The curves at full speed, one pair for each blade angle.
    pub(super) settings: Vec<Curves>,
}

/// Head and efficiency against flow, linear between the points. Outside them the unit may not run.
#[derive(Clone, Debug, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub(super) struct Curves {
    /// A unit with fixed blades leaves it out.
    #[serde(default)]
    pub(super) blade_angle_deg: f64,
    /// Two or more, rising.
    pub(super) flow_m3_s: Vec<f64>,
    /// One for each flow.
    pub(super) head_m: Vec<f64>,
    /// The pump's, as a fraction. One for each flow.
    pub(super) efficiency: Vec<f64>,
}

/// A unit that runs now.
#[derive(Clone, Debug, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub(super) struct PresentUnit {
    /// The unit's id.
    pub(super) id: String,
    /// One of the unit's angles. A unit with only one may leave it out.
    pub(super) blade_angle_deg: Option<f64>,
    /// Default 1.
    pub(super) speed: Option<f64>,
}

/// A stretch of the day. A head, level or tolerance that it leaves out is the station's.
#[derive(Clone, Debug, Default, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub(super) struct Period {
    /// Its length.
    pub(super) duration_s: f64,
    /// The flow to deliver.
    pub(super) target_m3_s: f64,
    /// By how much the flow may miss the target, either way.
    pub(super) tolerance_m3_s: Option<f64>,
    /// The upper pool's level less the lower pool's.
    pub(super) static_head_m: Option<f64>,
    /// The level of the pool that the station fills.
    pub(super) upper_level_m: Option<f64>,
    /// The level of the pool that the station draws from.
    pub(super) lower_level_m: Option<f64>,
    /// The units that may not run in this period.
    #[serde(default)]
    pub(super) out_of_service: Vec<String>,
}
