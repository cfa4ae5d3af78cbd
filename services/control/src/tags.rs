//! What each of a site's tags is, in its plant.

use std::collections::{BTreeMap, BTreeSet};

use qanat_formats::{nearest_id, units};
use qanat_optimize::operate::controller::{Gauge, GaugeKind, Plant, Point};
use qanat_proto::v1::{SiteTag, TagKind};
use serde::{Deserialize, Serialize};

/// A tag that is read.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct ReadTag {
    pub point: Point,
    /// A reading times this, plus the offset, is in SI units.
    pub scale: f64,
    pub offset: f64,
}

/// Those of flows, powers and pressures, which only the model can check.
pub(crate) fn gauges(tags: &[SiteTag]) -> Vec<Gauge> {
    let gauge = |tag: &SiteTag| {
        let kind = match tag.kind() {
            TagKind::Flow => GaugeKind::Flow,
            TagKind::Power => GaugeKind::Power,
            TagKind::Pressure => GaugeKind::Pressure,
            _ => return None,
        };
        Some(Gauge { kind, tag: tag.name.clone(), element: tag.element.clone() })
    };
    tags.iter().filter_map(gauge).collect()
}

/// The tags that are read, by name. It also tells `plant` which sensors and commands it has.
pub(crate) fn resolve(tags: &[SiteTag], plant: &mut Plant) -> Result<BTreeMap<String, ReadTag>, String> {
    let (mut read, mut names, mut uses) = (BTreeMap::new(), BTreeSet::new(), BTreeSet::new());
    for tag in tags {
        let in_tag = |why: String| format!("in tag {:?}, {why}", tag.name);
        let at = match tag.kind() {
            TagKind::Unspecified => Err("it does not say what it is for".into()),
            kind @ (TagKind::Flow | TagKind::Power | TagKind::Pressure) => {
                let is_like = |own: &&SiteTag| own.kind() == kind && own.element == tag.element;
                let first = tags.iter().find(is_like).map(|own| &own.name);
                plant.gauges.iter().position(|own| Some(&own.tag) == first).ok_or("it is unknown".into())
            }
            TagKind::Level => position("tank", &tag.element, plant.tanks.iter().map(|tank| &*tank.id)),
            _ => position(
                "pump, or valve that its controls open and close,",
                &tag.element,
                plant.links.iter().map(|link| &*link.id),
            ),
        };
        let at = at.map_err(in_tag)?;
        if !names.insert(&tag.name) || !uses.insert((tag.kind(), at)) {
            return Err(in_tag(format!("either its name or its use for {:?} is another tag's too", tag.element)));
        }
        let state = |point| ReadTag { point, scale: 1.0, offset: 0.0 };
        let own = match tag.kind() {
            TagKind::Level => level(tag, at, plant).map_err(in_tag)?,
            TagKind::Running => state(Point::Running(at)),
            TagKind::Available => state(Point::Available(at)),
            TagKind::Flow | TagKind::Power | TagKind::Pressure => gauge(tag, at).map_err(in_tag)?,
            _ => continue,
        };
        read.insert(tag.name.clone(), own);
    }
    if !uses.iter().any(|&(kind, _)| kind == TagKind::Level) {
        return Err("a site needs a tag for the level of at least one tank".into());
    }
    plant.tanks.iter_mut().enumerate().for_each(|(at, tank)| tank.has_sensor = uses.contains(&(TagKind::Level, at)));
    for (at, link) in plant.links.iter_mut().enumerate() {
        let has = |kind| uses.contains(&(kind, at));
        (link.is_wired, link.is_released_alone) = (has(TagKind::Command), has(TagKind::Remote));
        if link.is_wired && link.has_settings && !has(TagKind::Setting) {
            return Err(format!("{} has a range of speeds or settings, and so needs a setting tag", link.name()));
        }
    }
    Ok(read)
}

fn gauge(tag: &SiteTag, at: usize) -> Result<ReadTag, String> {
    let scale = match (tag.kind(), tag.unit.as_str()) {
        (TagKind::Power, "") => 1.0,
        (_, "") => return Err("a flow or a pressure needs a unit, such as \"L/s\" or \"bar\"".into()),
        (TagKind::Power, unit) => units::size(unit, units::POWERS)?,
        (TagKind::Flow, unit) => units::size(unit, units::FLOWS)?,
        (_, unit) => units::size(unit, units::PRESSURES)?,
    };
    Ok(ReadTag { point: Point::Gauge(at), scale, offset: 0.0 })
}

fn level(tag: &SiteTag, at: usize, plant: &Plant) -> Result<ReadTag, String> {
    let (bottom_m, top_m) = plant.tanks[at].range_m;
    if tag.unit.is_empty() {
        return Ok(ReadTag { point: Point::Level(at), scale: 1.0, offset: 0.0 });
    }
    let scale = units::size(&tag.unit, &[units::LENGTHS, &[("%", (top_m - bottom_m) / 100.0)]].concat())?;
    Ok(ReadTag {
        point: Point::Level(at),
        scale,
        offset: if units::named(&tag.unit) == Some("%") { bottom_m } else { 0.0 },
    })
}

pub(crate) fn position<'a>(kind: &str, id: &str, ids: impl Iterator<Item = &'a str> + Clone) -> Result<usize, String> {
    ids.clone().position(|known| known == id).ok_or_else(|| {
        let advice = nearest_id(id, ids).map(|near| format!("; did you mean {near:?}?")).unwrap_or_default();
        format!("the network has no {kind} named {id:?}{advice}")
    })
}
