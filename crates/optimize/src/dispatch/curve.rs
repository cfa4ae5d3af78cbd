//! A station's least power against its flow, for a scheme that it is part of.

use super::duty::static_head_m;
use super::file::Period;
use super::hull::{self, Item};
use super::plant::{Modes, Plant, members};
use super::{Setting, Station};
use crate::Error;
use crate::fields::Object;

/// With a common main, the best order of units depends on the head. It is taken at this many station flows.
const MAIN_SAMPLES: u32 = 64;
/// Corners closer than this would only make the curve's slopes noisy.
const LEAST_STEP_M3_S: f64 = 1e-6;

/// The lower convex hull of a station's settings. Any mean flow between two neighbours is had, at the power on the
/// line between them, by running each for its share of the time.
#[derive(Debug)]
pub(crate) struct PowerCurve {
    /// By rising flow, from rest. There are at least two.
    pub(crate) corners: Vec<Setting>,
}

impl PowerCurve {
    /// At the station's own head. Its targets play no part.
    pub(crate) fn new(station: &Station) -> Result<Self, Error> {
        let plant = Plant::new(station, &[])?;
        let static_head_m = static_head_m(&Object::default(), station, &Period::default())?;
        let ceiling_m3_s = plant.flow_ceiling_m3_s(static_head_m, plant.in_service);
        let samples = if plant.main_resistance_s2_m5 > 0.0 { MAIN_SAMPLES } else { 0 };
        let mut corners = vec![Setting::default()];
        for sample in 0..=samples {
            let head_m = plant.outer_head_m(static_head_m, ceiling_m3_s * f64::from(sample) / f64::from(MAIN_SAMPLES));
            corners.extend(merit_order(&plant, head_m).filter_map(|modes| plant.operate(static_head_m, &modes)));
            let items: Vec<_> = corners.iter().map(|at| Item { flow: at.flow_m3_s, cost: at.power_kw }).collect();
            corners = hull::lower_hull(&items).into_iter().map(|corner| std::mem::take(&mut corners[corner])).collect();
        }
        corners.dedup_by(|next, kept| next.flow_m3_s - kept.flow_m3_s < LEAST_STEP_M3_S);
        Object::default().require(corners.len() > 1, "no unit in service can work at the station's head")?;
        Ok(Self { corners })
    }
}

/// The choices along the hull against one head, each a unit's step up from the last.
fn merit_order(plant: &Plant, head_m: f64) -> impl Iterator<Item = Modes> {
    let mut groups = vec![vec![Item::NOTHING]; plant.units.len()];
    let mut modes = vec![vec![None]; plant.units.len()];
    for unit in members(plant.in_service) {
        for &mode in &plant.units[unit].modes {
            if let Some(point) = plant.units[unit].working_point(mode, head_m) {
                groups[unit].push(Item { flow: point.flow_m3_s, cost: point.power_kw });
                modes[unit].push(Some(mode));
            }
        }
    }
    let hulls: Vec<_> = groups.iter().map(|items| hull::lower_hull(items)).collect();
    hull::edges(&groups, &hulls).into_iter().scan(vec![None; groups.len()], move |choice, edge| {
        choice[edge.group] = modes[edge.group][edge.to];
        Some(choice.clone())
    })
}
