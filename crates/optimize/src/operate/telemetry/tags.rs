//! The map from a telemetry system's tags to the network's elements.

use std::collections::BTreeMap;

use qanat_hydraulics::model::{LinkIndex, Model, NodeIndex};
use qanat_hydraulics::{document, nearest_id};
use serde::Deserialize;

use crate::schedule::problem::{Error, invalid, require};
use qanat_formats::units::{self, FLOWS};

/// What each tag measures. `docs/day-to-day.md` describes the file.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Tags {
    #[serde(default = "half_an_hour")]
    pub(super) stale_after_s: u32,
    #[serde(default = "two_hours")]
    pub(super) frozen_after_s: u32,
    pub(super) tags: BTreeMap<String, Tag>,
}

const fn half_an_hour() -> u32 {
    1800
}

const fn two_hours() -> u32 {
    7200
}

/// One of the first five names an element.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Tag {
    level: Option<String>,
    running: Option<String>,
    speed: Option<String>,
    flow: Option<String>,
    power: Option<String>,
    unit: Option<String>,
    pub stale_after_s: Option<u32>,
}

/// What a tag measures.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Measure {
    Level(NodeIndex),
    Running(LinkIndex),
    Speed(LinkIndex),
    Flow(LinkIndex),
    Power(LinkIndex),
}

impl Tags {
    /// From a JSON or TOML file.
    pub fn read(bytes: &[u8]) -> Result<Self, Error> {
        Ok(document::read(bytes)?)
    }

    /// Takes in the unit that a file of readings gives its series called `name`, which the map must not contradict.
    #[doc(hidden)]
    pub fn state_unit(&mut self, name: &str, unit: &str) -> Result<(), Error> {
        let is_exact = self.tags.contains_key(name);
        let is_it = |tag: &str| if is_exact { tag == name } else { is_like(name, tag) };
        for (tag, terms) in self.tags.iter_mut().filter(|(tag, terms)| is_it(tag) && terms.running.is_none()) {
            require!(
                units::named(unit).is_some(),
                "the readings of tag {tag:?} are in {unit:?}, which is unknown; write a unit such as m, L/s or kW there"
            );
            let own = terms.unit.get_or_insert_with(|| unit.to_owned());
            require!(
                units::named(own).is_none_or(|own| own == unit),
                "tag {tag:?} has the unit {own:?} here, and {unit} in the readings; correct one"
            );
        }
        Ok(())
    }
}

/// Whether a series' name is the tag's, but for its case and a unit after it.
pub(super) fn is_like(name: &str, tag: &str) -> bool {
    name.eq_ignore_ascii_case(tag) || units::without_unit(name).eq_ignore_ascii_case(tag)
}

impl Tag {
    /// What it measures, and the factor and the offset that bring its values to SI.
    pub(super) fn resolve(&self, name: &str, model: &Model) -> Result<(Measure, f64, f64), Error> {
        fn find<'a, T>(name: &str, kind: &str, id: &str, all: impl Iterator<Item = (T, &'a str)>) -> Result<T, Error> {
            let (mut found, others): (Vec<_>, Vec<_>) = all.partition(|&(_, known)| known == id);
            found.pop().map(|(index, _)| index).ok_or_else(|| {
                let advice =
                    nearest_id(id, others.iter().map(|other| other.1)).map(|near| format!("; did you mean {near:?}?"));
                invalid!(
                    "tag {name:?} names {kind} {id:?}, and the network has no such {kind}{}",
                    advice.unwrap_or_default()
                )
            })
        }
        let pump = |id| find(name, "pump", id, model.pumps().map(|(link, _)| (link, &*model[link].id)));
        let link = |id| find(name, "link", id, model.indexed_links().map(|(index, link)| (index, &*link.id)));
        let size = |known: &[(&str, f64)]| match &self.unit {
            Some(unit) => units::size(unit, known).map_err(|why| invalid!("in tag {name:?}, {why}")),
            None => Ok(1.0),
        };
        Ok(match (&self.level, &self.running, &self.speed, &self.flow, &self.power) {
            (Some(id), None, None, None, None) => {
                let (node, tank) = find(name, "tank", id, model.tanks().map(|found| (found, &*model[found.0].id)))?;
                let percent = ("%", (tank.max_level_m - tank.min_level_m) / 100.0);
                let offset_m =
                    if self.unit.as_deref().and_then(units::named) == Some("%") { tank.min_level_m } else { 0.0 };
                (
                    Measure::Level(node),
                    size(&[("m", 1.0), ("cm", 0.01), ("mm", 0.001), ("ft", 0.3048), percent])?,
                    offset_m,
                )
            }
            (None, Some(id), None, None, None) => (Measure::Running(link(id)?), size(&[])?, 0.0),
            (None, None, Some(id), None, None) => (Measure::Speed(pump(id)?), size(&[("%", 0.01)])?, 0.0),
            (None, None, None, Some(id), None) => {
                require!(self.unit.is_some(), "tag {name:?} is a flow, and needs a unit, such as \"L/s\"");
                (Measure::Flow(link(id)?), size(FLOWS)?, 0.0)
            }
            (None, None, None, None, Some(id)) => {
                (Measure::Power(pump(id)?), size(&[("kW", 1.0), ("W", 1e-3), ("MW", 1e3)])?, 0.0)
            }
            _ => return Err(invalid!("tag {name:?} needs one of level, running, speed, flow and power")),
        })
    }
}
