//! The brief as its file gives it: the catalogue, the limits and the goal.

use std::collections::BTreeMap;

use qanat_hydraulics::document;
use serde::Deserialize;

use crate::Error;
use crate::fields::{NOT_NEGATIVE, Object};
use crate::planning::{Wall, WallFields, read_table};

const MAX_ENTRIES: usize = 200;

/// Which pipes to size, from what catalogue, under what limits, and for what goal.
#[derive(Clone, Debug, Default, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct Brief {
    /// The pipes that can be bought.
    pub(super) catalog: Vec<Entry>,
    /// The ids of the pipes to size. Without any, all of them.
    pub(super) pipes: Vec<String>,
    /// Whether a pipe may stay as it is, for nothing.
    pub(super) rehabilitate: bool,
    /// What to minimise.
    pub goal: Goal,
    /// The most that the pipes may cost.
    pub budget: Option<f64>,
    /// For every junction.
    pub(super) min_pressure_m: Option<f64>,
    /// For every junction.
    pub(super) max_pressure_m: Option<f64>,
    /// Whether those two hold only for junctions with a demand.
    pub(super) consumers_only: bool,
    /// In place of `min_pressure_m`.
    pub(super) min_pressure_m_by_node: BTreeMap<String, f64>,
    /// In place of `max_pressure_m`.
    pub(super) max_pressure_m_by_node: BTreeMap<String, f64>,
    /// Each sized pipe must reach this at some time.
    pub(super) min_velocity_m_s: Option<f64>,
    /// For every pipe and valve.
    pub(super) max_velocity_m_s: Option<f64>,
}

/// What a design minimises.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
pub enum Goal {
    /// The pipes' cost.
    #[default]
    Cost,
    /// The sum of all pipes' head losses, within the budget.
    Loss,
    /// The pumps' energy, within the budget.
    Energy,
}

/// A pipe that can be bought. Without a material or a roughness, it is as rough as the pipe in the network.
#[derive(Clone, Debug, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub(super) struct Entry {
    /// The bore. 0 means that the pipe is not built.
    pub(super) diameter_mm: f64,
    /// Laid.
    pub(super) cost_per_m: f64,
    /// Any name if a roughness is given, and otherwise one whose roughness is known.
    #[serde(default)]
    pub(super) material: String,
    /// For Darcy and Weisbach's law.
    roughness_mm: Option<f64>,
    /// For Hazen and Williams's law.
    hazen_williams_c: Option<f64>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Catalog {
    catalog: Vec<Entry>,
}

impl Brief {
    /// Reads JSON or TOML.
    pub fn read(bytes: &[u8]) -> Result<Self, Error> {
        document::read(bytes).map_err(Error::from)
    }

    /// Takes the catalogue from a file of its own: CSV, or JSON or TOML with the one field `catalog`.
    pub fn read_catalog(&mut self, bytes: &[u8], is_table: bool) -> Result<(), Error> {
        let columns = ["diameter_mm", "cost_per_m", "material", "roughness_mm", "hazen_williams_c"];
        let catalog = if is_table {
            read_table(bytes, columns, 2, |row| {
                let given = |column| Object::default().given(column, row.number(column)?);
                let WallFields { roughness_mm, hazen_williams_c, material, .. } = WallFields::of_row(row)?;
                let (diameter_mm, cost_per_m) = (given("diameter_mm")?, given("cost_per_m")?);
                let entry =
                    Entry { diameter_mm, cost_per_m, material: material.into(), roughness_mm, hazen_williams_c };
                entry.wall(&Object::default()).map(|_| entry)
            })?
        } else {
            document::read::<Catalog>(bytes)?.catalog
        };
        walls(&catalog)?;
        self.catalog = catalog;
        Ok(())
    }
}

/// Checks a catalogue, and gives the wall of each entry that has one.
pub(super) fn walls(catalog: &[Entry]) -> Result<Vec<Option<Wall>>, Error> {
    let count = catalog.len();
    let wanted = format_args!("the catalog has {count} entries, and must have from 1 to {MAX_ENTRIES}");
    Object::default().require((1..=MAX_ENTRIES).contains(&count), wanted)?;
    let wall = |(place, entry): (usize, &Entry)| {
        let owner = Object(format!("catalog entry {}", place + 1));
        let is_twin = |other: &Entry| other.diameter_mm == entry.diameter_mm && other.material == entry.material;
        owner.require(!catalog[..place].iter().any(is_twin), "an earlier one has the same diameter and material")?;
        entry.wall(&owner)
    };
    catalog.iter().enumerate().map(wall).collect()
}

impl Entry {
    fn wall(&self, owner: &Object) -> Result<Option<Wall>, Error> {
        if self.diameter_mm != 0.0 {
            owner.number("diameter_mm", self.diameter_mm, 4.0..=15_000.0)?;
        }
        owner.number("cost_per_m", self.cost_per_m, NOT_NEGATIVE)?;
        let Self { roughness_mm, hazen_williams_c, .. } = *self;
        WallFields { roughness_mm, hazen_williams_c, material: &self.material, age_years: Some(0.0) }.wall(owner)
    }
}
