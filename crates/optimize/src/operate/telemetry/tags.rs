//! The map from a telemetry system's tags to the network's elements.

use std::collections::BTreeMap;

use qanat_hydraulics::model::{LinkIndex, Model, NodeIndex};
use qanat_hydraulics::{document, nearest_id};
use serde::Deserialize;

use super::EnergyMeter;
use crate::operate::totals::{self, Count};
use crate::schedule::problem::{Error, invalid, require};
use qanat_formats::units::{self, ENERGIES, FLOWS, POWERS, PRESSURES};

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

pub(super) const fn half_an_hour() -> u32 {
    1800
}

const fn two_hours() -> u32 {
    7200
}

/// One of the first seven names what it measures.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Tag {
    level: Option<String>,
    running: Option<String>,
    speed: Option<String>,
    flow: Option<String>,
    power: Option<String>,
    pressure: Option<String>,
    /// The pumps on a meter.
    energy: Option<Vec<String>>,
    unit: Option<String>,
    times: Option<Times>,
    pub stale_after_s: Option<u32>,
}

/// Which end of its interval the time of a meter's reading is.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Times {
    Start,
    End,
}

/// What a tag measures.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Measure {
    Level(NodeIndex),
    Running(LinkIndex),
    Speed(LinkIndex),
    Flow(LinkIndex),
    Power(LinkIndex),
    Pressure(NodeIndex),
    /// The mean power on the meter that has this pump, and perhaps others.
    Energy(LinkIndex),
}

impl Measure {
    pub(in crate::operate) fn is_gauge(self) -> bool {
        matches!(self, Self::Flow(_) | Self::Power(_) | Self::Pressure(_))
    }

    pub(in crate::operate) fn element(self, model: &Model) -> &str {
        match self {
            Self::Level(node) | Self::Pressure(node) => &model[node].id,
            Self::Running(link) | Self::Speed(link) | Self::Flow(link) | Self::Power(link) | Self::Energy(link) => {
                &model[link].id
            }
        }
    }
}

impl Tags {
    /// From a JSON or TOML file.
    pub fn read(bytes: &[u8]) -> Result<Self, Error> {
        Ok(document::read(bytes)?)
    }

    /// Takes in which end of their intervals a file's times are, for its series called `name`, unless the map says.
    #[doc(hidden)]
    pub fn state_times(&mut self, name: &str, end_intervals: bool) {
        for (_, terms) in self.tags.iter_mut().filter(|(tag, _)| is_like(name, tag)) {
            terms.times.get_or_insert(if end_intervals { Times::End } else { Times::Start });
        }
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
                units::named(own.split('-').next().unwrap_or(own)).is_none_or(|own| own == unit),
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

fn find<'a, T>(name: &str, kind: &str, id: &str, all: impl Iterator<Item = (T, &'a str)>) -> Result<T, Error> {
    let (mut found, others): (Vec<_>, Vec<_>) = all.partition(|&(_, known)| known == id);
    found.pop().map(|(index, _)| index).ok_or_else(|| {
        let advice = nearest_id(id, others.iter().map(|other| other.1)).map(|near| format!("; did you mean {near:?}?"));
        invalid!("tag {name:?} names {kind} {id:?}, and the network has no such {kind}{}", advice.unwrap_or_default())
    })
}

pub(in crate::operate) fn link(name: &str, id: &str, model: &Model) -> Result<LinkIndex, Error> {
    find(name, "link", id, model.indexed_links().map(|(index, link)| (index, &*link.id)))
}

pub(in crate::operate) fn junction(name: &str, id: &str, model: &Model) -> Result<NodeIndex, Error> {
    let junctions = model.indexed_nodes().filter(|(_, node)| node.junction().is_some());
    find(name, "junction", id, junctions.map(|(index, node)| (index, &*node.id)))
}

pub(in crate::operate) fn pump(name: &str, id: &str, model: &Model) -> Result<LinkIndex, Error> {
    find(name, "pump", id, model.pumps().map(|(link, _)| (link, &*model[link].id)))
}

impl Tag {
    fn check_one_use(&self, name: &str) -> Result<(), Error> {
        let uses = [&self.level, &self.running, &self.speed, &self.flow, &self.power, &self.pressure];
        require!(
            uses.into_iter().flatten().count() + usize::from(self.energy.is_some()) == 1,
            "tag {name:?} needs one of level, running, speed, flow, power, pressure and energy"
        );
        Ok(())
    }

    /// Its meter, if it is of energy.
    pub(super) fn meter(
        &self,
        name: &str,
        model: &Model,
        readings: &[(i64, f64)],
    ) -> Result<Option<EnergyMeter>, Error> {
        self.check_one_use(name)?;
        let Some(ids) = &self.energy else { return Ok(None) };
        require!(!ids.is_empty(), "tag {name:?} names no pump; list those that are on its meter");
        let pumps = ids.iter().map(|id| pump(name, id, model)).collect::<Result<_, _>>()?;
        let in_tag = |why: String| invalid!("in tag {name:?}, {why}");
        let (unit, stated) = Count::split(self.unit.as_deref().unwrap_or("kWh"));
        let (size, count) = match units::size(unit, POWERS) {
            Ok(size) => (size, Count::Rate),
            Err(_) => {
                let size = units::size(unit, &[ENERGIES, POWERS].concat()).map_err(in_tag)?;
                (3600.0 * size, stated.map_or_else(|| Count::of(readings, unit), Ok).map_err(in_tag)?)
            }
        };
        require!(
            count == Count::Total || self.times.is_some() || readings.is_empty(),
            "tag {name:?} has a reading for each interval; say which end of it the time is, with times = \"start\" or \"end\""
        );
        let (rates, _) = totals::rates(readings, count, self.times == Some(Times::End));
        require!(
            !rates.is_empty() || readings.len() < 2,
            "the readings of tag {name:?} are more than an hour apart, which does not say at what prices the energy was taken"
        );
        let intervals = rates.into_iter().map(|(span_s, rate)| (span_s, rate * size)).collect();
        Ok(Some(EnergyMeter { tag: name.to_owned(), pumps, intervals }))
    }

    /// What it measures, and the factor and the offset that bring its values to SI.
    pub(super) fn resolve(&self, name: &str, model: &Model) -> Result<(Measure, f64, f64), Error> {
        if let Some(id) = &self.pressure {
            let node = junction(name, id, model)?;
            let unit = self
                .unit
                .as_ref()
                .ok_or_else(|| invalid!("tag {name:?} is a pressure, and needs a unit, such as \"bar\""))?;
            let size = units::size(unit, PRESSURES).map_err(|why| invalid!("in tag {name:?}, {why}"))?;
            return Ok((Measure::Pressure(node), size, 0.0));
        }
        let pump = |id| pump(name, id, model);
        let link = |id| link(name, id, model);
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
            (None, None, None, None, Some(id)) => (Measure::Power(pump(id)?), size(POWERS)?, 0.0),
            _ => return Err(invalid!("tag {name:?} measures nothing that the model has")),
        })
    }
}
