//! The operator's limits, as a file gives them. `docs/limits.md` describes each field.

mod clock;
mod licence;
mod series;
mod shift;

use std::collections::BTreeMap;

use std::ops::Range;

use qanat_hydraulics::document;
use qanat_hydraulics::model::LinkIndex;
use serde::Deserialize;

use crate::schedule::problem::Commands;

pub(crate) use self::clock::{Time, Windowed, place_windows};
use self::licence::Licence;
pub(crate) use self::series::Series;
pub use self::series::SeriesKind;
use crate::schedule::problem::Today;

/// What an operator requires of a plan. The default requires nothing more than [`super::Options`].
#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Limits {
    pub(crate) min_pressure_m_by_node: BTreeMap<String, f64>,
    pub(crate) max_pressure_m_by_node: BTreeMap<String, f64>,
    pub(crate) max_pressure_m: Option<f64>,
    pub(crate) tanks: BTreeMap<String, TankLimits>,
    pub(crate) pumps: BTreeMap<String, PumpLimits>,
    pub(crate) valves: BTreeMap<String, ValveLimits>,
    pub(crate) pipes: BTreeMap<String, PipeLimits>,
    pub(crate) sources: BTreeMap<String, SourceLimits>,
    pub(crate) groups: BTreeMap<String, GroupLimits>,
    pub(crate) meters: BTreeMap<String, MeterTerms>,
    pub(crate) quality: BTreeMap<String, QualityLimits>,
    /// The grid's kg for a kWh, and what a kg is taken to cost.
    #[serde(skip)]
    pub(crate) carbon: Option<(Series, f64)>,
    /// How much of the day that the daily limits count has gone by the start.
    #[serde(skip)]
    pub(crate) into_day_s: u32,
    /// Valves that keep the file's controls, though a plan could take them over.
    #[serde(skip)]
    pub(crate) left_alone: Vec<LinkIndex>,
    /// With [`super::Options::as_today`], once a problem has been made from these limits.
    #[serde(skip)]
    pub(crate) today: Option<std::sync::Arc<Today>>,
}

impl Limits {
    /// From a JSON or TOML file. Ids are checked when the limits meet a network, in [`super::Problem::new`].
    pub fn read(bytes: &[u8]) -> Result<Self, document::Error> {
        document::read(bytes)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Window {
    #[serde(alias = "start_s", alias = "from")]
    start: Time,
    #[serde(alias = "end_s", alias = "to")]
    end: Time,
}

impl Window {
    pub(crate) fn elapsed(span: Range<u32>) -> Self {
        Self { start: Time::Elapsed(span.start), end: Time::Elapsed(span.end) }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct PowerWindow {
    #[serde(alias = "start_s", alias = "from")]
    start: Time,
    #[serde(alias = "end_s", alias = "to")]
    end: Time,
    pub max_power_kw: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct FlowWindow {
    #[serde(alias = "start_s", alias = "from")]
    start: Time,
    #[serde(alias = "end_s", alias = "to")]
    end: Time,
    pub min_flow_m3_s: Option<f64>,
    pub max_flow_m3_s: Option<f64>,
}

/// For structs whose window is their fields `start` and `end`.
macro_rules! windowed {
    ($($name:ty),*) => {$(
        impl $crate::schedule::problem::limits::Windowed for $name {
            fn ends(&mut self) -> [&mut $crate::schedule::problem::limits::Time; 2] {
                [&mut self.start, &mut self.end]
            }
        }
    )*};
}
pub(crate) use windowed;
windowed!(Window, PowerWindow, FlowWindow);

#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct TankLimits {
    pub start_level_m: Option<f64>,
    pub min_level_m: Option<f64>,
    pub max_level_m: Option<f64>,
    pub end_level_m: Option<f64>,
    pub levels: Vec<TimedLevel>,
    pub min_turnover: Option<f64>,
    pub out_of_service: bool,
    pub wet_well: bool,
    /// Whether it empties today, which is the model's fault and not the plan's.
    #[serde(skip)]
    pub may_empty: bool,
    /// In place of [`super::Options::margin`], under its level and over it.
    #[serde(skip)]
    pub margins: Option<[f64; 2]>,
}

/// One of `at_s` and `at`, and one of `min_level_m` and `min_fill`.
#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct TimedLevel {
    pub at_s: Option<u32>,
    pub at: Option<String>,
    pub min_level_m: Option<f64>,
    pub min_fill: Option<f64>,
}

#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct PumpLimits {
    pub max_starts: Option<u32>,
    pub min_run_s: Option<u32>,
    pub min_rest_s: Option<u32>,
    pub max_changes: Option<u32>,
    pub start_cost: Option<f64>,
    pub run_so_far_s: u32,
    pub min_speed: Option<f64>,
    pub max_speed: Option<f64>,
    pub off: Vec<Window>,
    pub on: Vec<Window>,
    pub running: Option<bool>,
    pub since_s: Option<u32>,
    pub min_suction_pressure_m: Option<f64>,
    /// What it did before the start, in a replan.
    #[serde(skip)]
    pub history: Commands,
    /// How far past the end of its curve it runs today.
    #[serde(skip)]
    pub runout_m3_s: f64,
}

#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct ValveLimits {
    pub min_setting: Option<f64>,
    pub max_setting: Option<f64>,
    pub max_changes: Option<u32>,
    pub max_starts: Option<u32>,
    pub off: Vec<Window>,
    pub on: Vec<Window>,
}

#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct PipeLimits {
    pub off: Vec<Window>,
}

#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct SourceLimits {
    pub min_flow_m3_s: Option<f64>,
    pub max_flow_m3_s: Option<f64>,
    pub max_ramp_m3_s: Option<f64>,
    pub max_changes: Option<u32>,
    pub max_daily_m3: Option<f64>,
    pub drawn_today_m3: Option<f64>,
    pub price_per_m3: Option<f64>,
    pub windows: Vec<FlowWindow>,
    pub monthly_licence: Option<Licence>,
    pub yearly_licence: Option<Licence>,
}

#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct GroupLimits {
    pub pumps: Vec<String>,
    pub max_running: Option<u32>,
    pub max_power_kw: Option<f64>,
    pub max_run_difference_s: Option<u32>,
    pub windows: Vec<PowerWindow>,
}

#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct MeterTerms {
    pub pumps: Vec<String>,
    pub other_load: Series,
    pub generation: Series,
    pub extra_price_per_kwh: f64,
    pub export_price_per_kwh: Series,
    pub demand_charges: Vec<DemandCharge>,
    pub battery: Option<BatteryTerms>,
}

impl MeterTerms {
    /// Each with its field's name.
    pub(crate) fn series(&mut self) -> [(&'static str, SeriesKind, &mut Series); 3] {
        [
            ("other_load", SeriesKind::Power, &mut self.other_load),
            ("generation", SeriesKind::Power, &mut self.generation),
            ("export_price_per_kwh", SeriesKind::Price, &mut self.export_price_per_kwh),
        ]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct BatteryTerms {
    pub power_kw: f64,
    pub capacity_kwh: f64,
    /// Of a round trip.
    pub efficiency: f64,
    pub start_kwh: Option<f64>,
}

/// On the age, on a blend of `sources`, or else on the file's chemical.
#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct QualityLimits {
    pub max_age_h: Option<f64>,
    pub min: Option<f64>,
    pub max: Option<f64>,
    pub sources: BTreeMap<String, f64>,
    pub at: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct DemandCharge {
    pub price_per_kw: f64,
    #[serde(default)]
    pub windows: Vec<Window>,
    #[serde(default)]
    pub peak_so_far_kw: f64,
}

impl DemandCharge {
    /// For a charge that had windows. If none is left, it must not turn into one that applies at all times.
    fn set_windows(&mut self, windows: Vec<Window>) {
        self.price_per_kw *= f64::from(!windows.is_empty());
        self.windows = windows;
    }
}

impl Limits {
    /// Only the tanks' state at the start. Faults in the rest of the file are passed over.
    #[doc(hidden)]
    pub fn read_start(bytes: &[u8]) -> Result<Self, qanat_formats::document::Error> {
        #[derive(Deserialize)]
        struct Start {
            #[serde(default)]
            tanks: BTreeMap<String, TankStart>,
        }
        #[derive(Deserialize)]
        struct TankStart {
            start_level_m: Option<f64>,
            #[serde(default)]
            out_of_service: bool,
        }
        let mut limits = Self::default();
        for (id, TankStart { start_level_m, out_of_service }) in qanat_formats::document::read::<Start>(bytes)?.tanks {
            if start_level_m.is_some() || out_of_service {
                let own = limits.tanks.entry(id).or_default();
                (own.start_level_m, own.out_of_service) = (start_level_m, out_of_service);
            }
        }
        Ok(limits)
    }
}
