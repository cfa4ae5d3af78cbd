//! The minimum pressure of each node.

use std::collections::BTreeMap;

use qanat_hydraulics::model::{Model, NodeIndex, NodeKind, PumpDrive};

use super::ids::{ANY, Ids, Owner};
use crate::schedule::problem::{Error, Limits, Options, OwnControls};

const USUAL_FLOOR_M: f64 = 20.0;
/// A consumer's pressure stays this far over 0, for the difference between solvers: EPANET takes under 0 as a fault.
const GUARD_M: f64 = 0.005;

pub(super) fn floors(
    model: &Model,
    ids: &Ids,
    options: &Options,
    limits: &Limits,
    own: &OwnControls,
    warnings: &mut Vec<String>,
) -> Result<Vec<(NodeIndex, f64)>, Error> {
    let mut floors_m = BTreeMap::new();
    for (node, _) in model.indexed_nodes().filter(|(_, node)| node.consumes()) {
        // Rounded down, or a pressure that no pump affects would sit on its limit.
        let own_m = || ((own.lowest_pressures_m[node.get()] - GUARD_M) * 100.0).floor() / 100.0;
        let usual_m = || if own.is_sound { own_m() } else { own_m().max(0.0) }.min(USUAL_FLOOR_M);
        floors_m.insert(node, options.min_pressure_m.unwrap_or_else(usual_m));
    }
    let lowered = floors_m.iter().filter(|&(_, &floor_m)| options.min_pressure_m.is_none() && floor_m < USUAL_FLOOR_M);
    if let Some((&node, floor_m)) = lowered.clone().min_by(|a, b| a.1.total_cmp(b.1)) {
        warnings.push(format!(
            "{} consumers fall under {USUAL_FLOOR_M} m with the file's own controls, and the plan lets them fall as far: \
             junction {:?} to {floor_m:.2} m. Give a minimum pressure to change that",
            lowered.count(),
            model[node].id
        ));
    }
    for (id, &floor_m) in &limits.min_pressure_m_by_node {
        Owner("junction", id).number("the lowest pressure", Some(floor_m), ANY)?;
        floors_m.insert(ids.junctions.find(id)?, floor_m);
    }
    let ceiling_m = highest_head_m(model, limits);
    for (&node, floor_m) in &mut floors_m {
        let (id, most_m) = (&model[node].id, ceiling_m - model[node].elevation_m);
        if *floor_m > most_m && !options.best_effort {
            return Err(Error::Impossible(format!(
                "junction {id:?} must keep a pressure of {floor_m:.2} m, and at no time can it have over {most_m:.2} m, \
                 which is the highest source with every pump's greatest head added"
            )));
        }
        *floor_m = if (0.0..GUARD_M).contains(floor_m) { GUARD_M } else { *floor_m };
    }
    Ok(floors_m.into_iter().collect())
}

/// No head in the network can be higher.
fn highest_head_m(model: &Model, limits: &Limits) -> f64 {
    let greatest = |factors: &[f64]| factors.iter().copied().fold(1.0, f64::max);
    let sources_m = model.nodes.iter().map(|node| match &node.kind {
        NodeKind::Tank(tank) => node.elevation_m + tank.max_level_m,
        NodeKind::Reservoir(reservoir) => {
            node.elevation_m.abs() * reservoir.head_pattern.map_or(1.0, |pattern| greatest(&model[pattern].factors))
        }
        // An inflow forces its way in at any head.
        NodeKind::Junction(junction) if junction.demands.iter().any(|demand| demand.base_m3_s < 0.0) => f64::INFINITY,
        NodeKind::Junction(_) => f64::NEG_INFINITY,
    });
    let lifts_m = model.pumps().map(|(link, pump)| {
        let speed = limits.pumps.get(&model[link].id).and_then(|own| own.max_speed).unwrap_or(1.0).max(1.0);
        let PumpDrive::Head(curve) = &pump.drive else { return f64::INFINITY };
        speed * speed * curve.points[0].1 * if curve.points.len() == 1 { 1.34 } else { 1.0 }
    });
    sources_m.fold(f64::NEG_INFINITY, f64::max) + lifts_m.sum::<f64>()
}
