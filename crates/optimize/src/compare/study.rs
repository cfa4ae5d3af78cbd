//! A file of variants. `docs/compare.md` describes each field.

use std::collections::BTreeMap;

use qanat_hydraulics::document;
use serde::Deserialize;
use serde_json::Value;

use super::figure::Figure;
use crate::Error;
use crate::fields::{FRACTION, Ids, NOT_NEGATIVE, Object};

const MAX_VARIANTS: usize = 200;

/// Ways of changing a network, and the terms on which they are compared.
#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Study {
    version: u32,
    years: f64,
    discount_rate: f64,
    pub(super) leakage_cost_per_m3: f64,
    pub(super) demand_charges_per_year: f64,
    pub(super) demand_cv: f64,
    pub(super) demand_correlation: f64,
    variants: Vec<Entry>,
}

impl Default for Study {
    fn default() -> Self {
        Self {
            version: 1,
            years: 20.0,
            discount_rate: 0.05,
            leakage_cost_per_m3: 0.0,
            demand_charges_per_year: 12.0,
            demand_cv: 0.1,
            demand_correlation: 0.5,
            variants: Vec::new(),
        }
    }
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Entry {
    pub name: String,
    with: Vec<String>,
    pub capital_cost: f64,
    pub yearly_cost: f64,
    network: Option<String>,
    tariffs: Vec<String>,
    pub junctions: BTreeMap<String, JunctionChange>,
    pub tanks: BTreeMap<String, TankChange>,
    pub pipes: BTreeMap<String, PipeChange>,
    pub pumps: BTreeMap<String, PumpChange>,
    pub valves: BTreeMap<String, ValveChange>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct JunctionChange {
    pub elevation_m: f64,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct TankChange {
    pub elevation_m: Option<Figure>,
    pub diameter_m: Option<Figure>,
    pub min_level_m: Option<f64>,
    pub max_level_m: Option<Figure>,
    pub start_level_m: Option<f64>,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct PipeChange {
    pub from: Option<String>,
    pub to: Option<String>,
    pub length_m: Option<f64>,
    pub diameter_mm: Option<Figure>,
    pub roughness: Option<f64>,
    pub check_valve: Option<bool>,
    pub remove: bool,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct PumpChange {
    pub from: Option<String>,
    pub pipe: Option<String>,
    pub to: Option<String>,
    pub like: Option<String>,
    /// These three are as in a side file.
    pub head_m: Option<Value>,
    pub efficiency: Option<Value>,
    pub power_kw: Option<Value>,
    pub motor_efficiency: Option<f64>,
    pub trim: Option<Figure>,
    pub min_speed: Option<f64>,
    pub max_speed: Option<f64>,
    pub drive_efficiency: Option<f64>,
    pub bypass_mm: Option<f64>,
    pub remove: bool,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct ValveChange {
    pub pipe: Option<String>,
    pub to: Option<String>,
    pub pressure_m: Option<Figure>,
    pub flow_m3_s: Option<Figure>,
}

/// One entry of a study, with those that it builds on.
#[derive(Clone, Debug)]
pub struct Variant<'a> {
    pub(super) study: &'a Study,
    /// Each once, in the order in which they apply.
    pub(super) entries: Vec<&'a Entry>,
}

impl Study {
    /// From JSON or TOML. Ids are checked when a variant meets the network.
    pub fn read(bytes: &[u8]) -> Result<Self, Error> {
        let (study, file): (Self, _) = (document::read(bytes)?, Object::default());
        file.require(study.version == 1, "this version of qanat reads version 1 only")?;
        file.number("years", study.years, 1.0..=200.0)?;
        file.number("discount_rate", study.discount_rate, 0.0..=0.5)?;
        file.number("leakage_cost_per_m3", study.leakage_cost_per_m3, NOT_NEGATIVE)?;
        file.number("demand_charges_per_year", study.demand_charges_per_year, 0.0..=366.0)?;
        file.number("demand_cv", study.demand_cv, FRACTION)?;
        file.number("demand_correlation", study.demand_correlation, FRACTION)?;
        file.number("the number of variants", study.variants.len() as f64, 1.0..=MAX_VARIANTS as f64)?;
        let names = Ids::new("variant", study.names())?;
        for (place, entry) in study.variants.iter().enumerate() {
            let variant = Object::named("variant", &entry.name);
            variant.number("capital_cost", entry.capital_cost, NOT_NEGATIVE)?;
            variant.number("yearly_cost", entry.yearly_cost, crate::fields::SIGNED)?;
            for other in &entry.with {
                let is_earlier = names.find(&variant, "with", other)? < place;
                variant.require(is_earlier, format_args!("it is made with {other:?}, which must come before it"))?;
            }
            let networks = study.variant(&entry.name)?.entries.iter().filter(|entry| entry.network.is_some()).count();
            variant.require(networks <= 1, "it is made with more than one network")?;
        }
        Ok(study)
    }

    /// In the file's order.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.variants.iter().map(|entry| entry.name.as_str())
    }

    /// The empty name is that of the network as it is.
    pub fn variant(&self, name: &str) -> Result<Variant<'_>, Error> {
        if !name.is_empty() {
            Ids::new("variant", self.names())?.find(&Object::default(), "the request", name)?;
        }
        let (mut wanted, mut entries) = (std::collections::HashSet::from([name]), Vec::new());
        for entry in self.variants.iter().rev() {
            if wanted.contains(entry.name.as_str()) {
                wanted.extend(entry.with.iter().map(String::as_str));
                entries.insert(0, entry);
            }
        }
        Ok(Variant { study: self, entries })
    }

    /// What a cost of 1 at the end of each year is worth today.
    pub(super) fn annuity(&self) -> f64 {
        let rate = self.discount_rate;
        if rate < 1e-9 { self.years } else { (1.0 - libm::pow(1.0 + rate, -self.years)) / rate }
    }
}

impl<'a> Variant<'a> {
    /// The file that stands in for the network, if any.
    pub fn network(&self) -> Option<&'a str> {
        self.entries.iter().find_map(|entry| entry.network.as_deref())
    }

    /// The files that stand in for the tariffs. Empty if they stay.
    pub fn tariffs(&self) -> &'a [String] {
        self.entries.iter().rev().map(|entry| &entry.tariffs[..]).find(|tariffs| !tariffs.is_empty()).unwrap_or(&[])
    }
}
