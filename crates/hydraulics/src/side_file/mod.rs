//! What an `.inp` file cannot say about its elements. `docs/side-file.md` describes each field.

mod curves;
mod inlets;

use std::collections::BTreeMap;

use serde::Deserialize;

use self::curves::Shape;
use self::inlets::TankData;
use crate::model::{LinkIndex, LinkKind, Model, NodeKind, Pump, PumpDrive};
use crate::{Sampler, Uncertainty, nearest_id};
use qanat_formats::document::{self, Mismatch};

/// Puts a side file's pumps and tanks into `model`, and returns its spreads. After an error the model is as it was.
///
/// They become ordinary curves, valves and controls, so [`crate::inp::write`] exports them.
pub fn apply(bytes: &[u8], model: &mut Model) -> Result<Uncertainty, document::Error> {
    let (uncertainty, pumps, inlets) = document::read_checked(bytes, |file: SideFile| {
        if file.version.is_some_and(|version| version != 1) {
            return Err(Mismatch::new("this version of qanat reads version 1 only").under("version"));
        }
        let pumps = each("pumps", &file.pumps, pumps(model), |&(link, pump), data| {
            Ok((link, data.amend(&model[link].id, pump, model.options.specific_gravity)?))
        })?;
        let tanks = model.tanks().map(|(node, _)| (&*model[node].id, node));
        Ok((file.spreads(model)?, pumps, each("tanks", &file.tanks, tanks, |&node, data| data.check(model, node))?))
    })?;
    for (link, pump) in pumps {
        model[link].kind = LinkKind::Pump(Box::new(pump));
    }
    inlets.into_iter().for_each(|inlet| inlet.install(model));
    Ok(uncertainty)
}

/// Checks what can be checked without the network: the format, and the names and types of the fields.
pub fn validate(bytes: &[u8]) -> Result<(), document::Error> {
    document::read::<SideFile>(bytes).map(drop)
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct SideFile {
    version: Option<u32>,
    junctions: BTreeMap<String, JunctionData>,
    reservoirs: BTreeMap<String, ReservoirData>,
    pipes: BTreeMap<String, PipeData>,
    pumps: BTreeMap<String, PumpData>,
    tanks: BTreeMap<String, TankData>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct JunctionData {
    demand_cv: f64,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ReservoirData {
    head_std_m: f64,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct PipeData {
    resistance_cv: f64,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct PumpData {
    head_cv: f64,
    head_m: Option<Shape>,
    efficiency: Option<Shape>,
    power_kw: Option<Shape>,
    motor_efficiency: Option<f64>,
    speed_exponent: Option<f64>,
}

impl SideFile {
    fn spreads(&self, model: &Model) -> Result<Uncertainty, Mismatch> {
        let nodes = |is_wanted: fn(&NodeKind) -> bool| {
            model.indexed_nodes().filter(move |(_, node)| is_wanted(&node.kind)).map(|(index, node)| (&*node.id, index))
        };
        let junctions = nodes(|kind| matches!(kind, NodeKind::Junction(_)));
        let reservoirs = nodes(|kind| matches!(kind, NodeKind::Reservoir(_)));
        let pipes = model.indexed_links().filter(|(_, link)| matches!(link.kind, LinkKind::Pipe(_)));

        let mut node_spreads = each("junctions", &self.junctions, junctions, |&node, data| {
            Ok((node, fraction("demand_cv", data.demand_cv, 0.0, Sampler::MAX_DEMAND_CV)?))
        })?;
        node_spreads.extend(each("reservoirs", &self.reservoirs, reservoirs, |&node, data| {
            Ok((node, within("head_std_m", data.head_std_m, 0.0, Sampler::MAX_HEAD_STD_M, "")?))
        })?);
        let mut link_spreads =
            each("pipes", &self.pipes, pipes.map(|(index, link)| (&*link.id, index)), |&link, data| {
                Ok((link, fraction("resistance_cv", data.resistance_cv, 0.0, Sampler::MAX_LINK_CV)?))
            })?;
        link_spreads.extend(each("pumps", &self.pumps, pumps(model), |&(link, _), data| {
            Ok((link, fraction("head_cv", data.head_cv, 0.0, Sampler::MAX_LINK_CV)?))
        })?);
        link_spreads.retain(|&(_, cv)| cv > 0.0);
        Ok(Uncertainty { node_spreads, link_spreads, ..Uncertainty::default() })
    }
}

impl PumpData {
    fn amend(&self, id: &str, pump: &Pump, specific_gravity: f64) -> Result<Pump, Mismatch> {
        let mut pump = pump.clone();
        if let Some(shape) = &self.head_m {
            pump.drive = PumpDrive::Head(shape.head_curve(id).map_err(|fault| fault.under("head_m"))?);
        }
        let efficiency = match (&self.efficiency, &self.power_kw) {
            (Some(_), Some(_)) => return Err(Mismatch::new("efficiency and power_kw fix each other; keep one")),
            (Some(shape), None) => Some(shape.efficiency_curve(id, &pump).map_err(|fault| fault.under("efficiency"))?),
            (None, Some(shape)) => Some(
                shape.efficiency_from_power(id, &pump, specific_gravity).map_err(|fault| fault.under("power_kw"))?,
            ),
            (None, None) => None,
        };
        pump.efficiency_curve = efficiency.or(pump.efficiency_curve);
        if let Some(efficiency) = self.motor_efficiency {
            pump.motor_efficiency = fraction("motor_efficiency", efficiency, 0.1, 1.0)?;
        }
        if let Some(exponent) = self.speed_exponent {
            if pump.efficiency_curve.is_none() {
                let cause = "it acts on an efficiency curve, and this pump has none; give efficiency or power_kw too";
                return Err(Mismatch::new(cause).under("speed_exponent"));
            }
            pump.speed_exponent = within("speed_exponent", exponent, 0.0, 1.0, "")?;
        }
        Ok(pump)
    }
}

fn pumps(model: &Model) -> impl Iterator<Item = (&str, (LinkIndex, &Pump))> {
    model.pumps().map(|(link, pump)| (&*model[link].id, (link, pump)))
}

/// Converts each entry of one section, with the element that it names.
fn each<'a, Data, Element, Out>(
    section: &str,
    entries: &BTreeMap<String, Data>,
    elements: impl Iterator<Item = (&'a str, Element)>,
    convert: impl Fn(&Element, &Data) -> Result<Out, Mismatch>,
) -> Result<Vec<Out>, Mismatch> {
    let elements: foldhash::HashMap<_, _> = elements.collect();
    let unknown = |id: &str| {
        let hint = nearest_id(id, elements.keys().copied()).map(|nearest| format!("; did you mean {nearest:?}?"));
        Mismatch::new(format!("this is not among the network's {section}{}", hint.unwrap_or_default()))
    };
    let entry = |(id, data): (&String, &Data)| {
        let element = elements.get(id.as_str()).ok_or_else(|| unknown(id));
        element.and_then(|element| convert(element, data)).map_err(|fault| fault.under(id).under(section))
    };
    entries.iter().map(entry).collect()
}

fn fraction(field: &str, value: f64, least: f64, most: f64) -> Result<f64, Mismatch> {
    within(field, value, least, most, "; write 0.9 for 90%")
}

fn within(field: &str, value: f64, least: f64, most: f64, hint: &str) -> Result<f64, Mismatch> {
    match (least..=most).contains(&value) {
        true => Ok(value),
        false => Err(Mismatch::new(format!("{value:?} is not between {least} and {most}{hint}")).under(field)),
    }
}
