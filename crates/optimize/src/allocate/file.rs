//! A scheme as its file gives it. These comments are the descriptions in the published schema.

use std::collections::BTreeMap;
use std::fmt;

use qanat_hydraulics::document;
use serde::de::value::SeqAccessDeserializer;
use serde::de::{SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};

use crate::Error;
use crate::dispatch::Station;
use crate::fields::{Ids, Object};

/// Canal reaches and basins, the structures between them, and the consumers that draw from them.
#[derive(Clone, Debug, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct Scheme {
    /// For editors. Ignored.
    #[serde(rename = "$schema")]
    _schema: Option<String>,
    /// The length of each period, in order.
    pub(super) periods_s: Vec<f64>,
    /// Default quadratic.
    #[serde(default)]
    pub(super) deviation: Deviation,
    /// Default free.
    #[serde(default)]
    pub(super) supply: Supply,
    /// What the pumps' energy costs. A tariff replaces it.
    pub(super) price_per_kwh: Option<Series>,
    /// Canal reaches and basins.
    pub(super) storages: Vec<Storage>,
    /// Gates, pumps and spillways.
    #[serde(default)]
    pub(super) structures: Vec<Structure>,
    /// Farms and other offtakes.
    #[serde(default)]
    pub(super) consumers: Vec<Consumer>,
    #[serde(skip)]
    pub(super) measured: Option<Measured>,
}

impl Scheme {
    /// From JSON or TOML. Its values are checked when it is used.
    pub fn read(bytes: &[u8]) -> Result<Self, Error> {
        Ok(document::read(bytes)?)
    }

    /// Makes a structure this station, in place of any station, head and efficiency that the file gives it.
    pub fn set_station(&mut self, structure: &str, station: Station) -> Result<(), Error> {
        let ids = Ids::new("structure", self.structures.iter().map(|structure| structure.id.as_str()))?;
        let place = ids.find(&Object::default(), "a station", structure)?;
        let structure = &mut self.structures[place];
        (structure.station, structure.head_m, structure.efficiency) = (Some(station), None, None);
        Ok(())
    }
}

/// How a consumer's miss of its demand is charged.
#[derive(Clone, Copy, Debug, Default, Deserialize, PartialEq)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
pub(super) enum Deviation {
    /// By its square, which spreads a shortage over consumers and periods.
    #[default]
    Quadratic,
    /// By its size, which serves consumers strictly in the order of their penalties.
    Absolute,
}

/// On which side of its demand a consumer may be.
#[derive(Clone, Copy, Debug, Default, Deserialize, PartialEq, Eq)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub enum Supply {
    /// Either.
    #[default]
    Free,
    /// Every consumer gets at least its demand.
    Full,
    /// No consumer gets more than its demand.
    Deficit,
}

/// A canal reach or a basin.
#[derive(Clone, Debug, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub(super) struct Storage {
    /// Its own among all storages, structures and consumers.
    pub(super) id: String,
    /// The least that it holds at the end of any period.
    pub(super) min_m3: f64,
    /// The most that it holds at the end of any period.
    pub(super) max_m3: f64,
    /// What it holds now, without water that is still travelling.
    pub(super) initial_m3: f64,
    /// The least that it holds at the end of the last period.
    #[serde(default)]
    pub(super) final_min_m3: f64,
    /// Water that enters can be drawn this much later.
    #[serde(default)]
    pub(super) travel_s: f64,
    /// A steady loss.
    #[serde(default)]
    pub(super) seepage_m3_s: f64,
    /// The share of the water that enters which is lost on its way.
    #[serde(default)]
    pub(super) seepage_fraction: f64,
}

/// What a structure is.
#[derive(Clone, Copy, Debug, Default, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
pub(super) enum Kind {
    #[default]
    Gate,
    Pump,
    Spillway,
}

/// A gate, pump or spillway.
#[derive(Clone, Debug, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub(super) struct Structure {
    /// Its own among all storages, structures and consumers.
    pub(super) id: String,
    /// What messages call it. Default gate.
    #[serde(default)]
    pub(super) kind: Kind,
    /// The storage that it draws from. Without one, water comes from outside.
    pub(super) from: Option<String>,
    /// The storage that it fills. Without one, water leaves the scheme.
    pub(super) to: Option<String>,
    /// Default 0.
    pub(super) min_m3_s: Option<Series>,
    /// Needed, here or in a sheet, unless it is a station.
    pub(super) max_m3_s: Option<Series>,
    /// Apart from energy. Default 0.
    pub(super) cost_per_m3: Option<Series>,
    /// Its flow before the first period. Needed with a limit on change, or if the storage that it fills has a travel time.
    pub(super) present_m3_s: Option<f64>,
    /// A period's flow differs from the last by at most this for each hour of the period.
    pub(super) max_change_m3_s_per_h: Option<f64>,
    /// A pump's total head. With its efficiency, this gives its energy.
    pub(super) head_m: Option<f64>,
    /// Of pump and motor together, as a fraction.
    pub(super) efficiency: Option<f64>,
    /// In place of a head and an efficiency: a station, whose least power gives the energy.
    pub(super) station: Option<Station>,
}

/// A farm or other offtake.
#[derive(Clone, Debug, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub(super) struct Consumer {
    /// Its own among all storages, structures and consumers.
    pub(super) id: String,
    /// The storage that it draws from.
    pub(super) from: String,
    /// Needed, here or in a sheet.
    pub(super) demand_m3_s: Option<Series>,
    /// Its priority: the cost of missing its demand by 1 m3/s for a second.
    pub(super) penalty: f64,
    /// Default 0.
    pub(super) min_m3_s: Option<Series>,
    /// Needed, here or in a sheet.
    pub(super) max_m3_s: Option<Series>,
    /// Default 0.
    pub(super) cost_per_m3: Option<Series>,
    /// Its demand's standard deviation over its mean, in place of the one given for all consumers.
    pub(super) demand_cv: Option<f64>,
}

/// The state of a scheme part of the way through its horizon.
#[derive(Clone, Debug, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub(crate) struct Measured {
    /// For editors. Ignored.
    #[serde(rename = "$schema")]
    _schema: Option<String>,
    /// How many periods are over.
    pub(super) periods_done: usize,
    /// What every storage holds now, by id.
    pub(super) volumes_m3: BTreeMap<String, f64>,
    /// The flows in the periods that are over, by id. Needed for the structures that need a present_m3_s.
    #[serde(default)]
    pub(super) flows_m3_s: BTreeMap<String, Series>,
}

/// One number for all periods, or a list with one for each.
#[derive(Clone, Debug)]
#[cfg_attr(test, derive(schemars::JsonSchema), schemars(untagged))]
pub(super) enum Series {
    Steady(f64),
    Each(Vec<f64>),
}

/// By hand, because serde's untagged enums cannot say which value of a list is wrong.
impl<'de> Deserialize<'de> for Series {
    fn deserialize<D: Deserializer<'de>>(source: D) -> Result<Self, D::Error> {
        source.deserialize_any(SeriesVisitor)
    }
}

struct SeriesVisitor;

impl<'de> Visitor<'de> for SeriesVisitor {
    type Value = Series;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a number, or a list with one for each period")
    }

    fn visit_f64<E>(self, value: f64) -> Result<Series, E> {
        Ok(Series::Steady(value))
    }

    fn visit_i64<E>(self, value: i64) -> Result<Series, E> {
        Ok(Series::Steady(value as f64))
    }

    fn visit_u64<E>(self, value: u64) -> Result<Series, E> {
        Ok(Series::Steady(value as f64))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, values: A) -> Result<Series, A::Error> {
        Vec::deserialize(SeqAccessDeserializer::new(values)).map(Series::Each)
    }
}
