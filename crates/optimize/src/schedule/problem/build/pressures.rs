//! The minimum pressure of each node.

use std::collections::BTreeMap;

use qanat_hydraulics::model::{Command, LinkKind, Model, NodeIndex, NodeKind, PumpDrive, ValveKind};

use super::ids::{ANY, Ids, Owner};
use crate::schedule::problem::CUT_OFF_M;
use crate::schedule::problem::{Error, Limits, Options, OwnControls};

const USUAL_FLOOR_M: f64 = 20.0;
/// As today, a consumer may fall this much under its lowest under the file's own controls.
const ALLOWANCE_M: f64 = 0.5;
/// A consumer's pressure stays this far over 0, for the difference between solvers: EPANET takes under 0 as a fault.
const GUARD_M: f64 = 0.005;

/// Each zone is a constraint, which takes time to follow. Any beyond this many count as one.
const MAX_ZONES: usize = 64;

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
        let floor_m = match limits.today.as_ref().and_then(|today| today.lowest_pressures_m.get(&model[node].id)) {
            Some(&lowest_m) => floor_as_today_m(lowest_m, options.min_pressure_m),
            None => options.min_pressure_m.unwrap_or_else(|| usual_m(own, node)),
        };
        floors_m.insert(node, floor_m);
    }
    let is_usual = options.min_pressure_m.is_none() && !options.as_today;
    let lowered = floors_m.iter().filter(|&(_, &floor_m)| is_usual && floor_m < USUAL_FLOOR_M);
    if let Some((&node, floor_m)) = lowered.clone().min_by(|a, b| a.1.total_cmp(b.1)) {
        let (symbol, size) = model.units.pressure(model.options.specific_gravity);
        warnings.push(format!(
            "{} consumers fall under {:.0} {symbol} with the file's own controls, and the plan lets them fall as far: \
             junction {:?} to {:.2} {symbol}. Give a minimum pressure to change that",
            lowered.count(),
            USUAL_FLOOR_M / size,
            model[node].id,
            floor_m / size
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
            let (symbol, size) = model.units.pressure(model.options.specific_gravity);
            return Err(Error::Impossible(format!(
                "junction {id:?} must keep a pressure of {:.2} {symbol}, and at no time can it have over {:.2} {symbol}, \
                 which is the highest source with every pump's greatest head added; lower --min-pressure",
                *floor_m / size,
                most_m / size
            )));
        }
        *floor_m = if (0.0..GUARD_M).contains(floor_m) { GUARD_M } else { *floor_m };
    }
    Ok(floors_m.into_iter().collect())
}

/// Groups the floors by pressure zone, so that a shortfall in one zone does not hide those in others from the search.
///
/// A zone ends at a pump, a control valve, a closed pipe, a tank or a reservoir.
pub(super) fn by_zone(model: &Model, floors_m: Vec<(NodeIndex, f64)>) -> Vec<Vec<(NodeIndex, f64)>> {
    let mut neighbours = vec![Vec::new(); model.nodes.len()];
    for link in &model.links {
        let is_plain = match &link.kind {
            LinkKind::Pipe(_) => true,
            LinkKind::Pump(_) => false,
            LinkKind::Valve(valve) => valve.kind == ValveKind::Throttle,
        };
        if is_plain
            && link.initial != Command::Close
            && [link.from, link.to].iter().all(|&end| model[end].junction().is_some())
        {
            neighbours[link.from.get()].push(link.to);
            neighbours[link.to.get()].push(link.from);
        }
    }
    let (mut zone_of, mut zones) = (vec![None; model.nodes.len()], Vec::new());
    for (node, floor_m) in floors_m {
        let zone = zone_of[node.get()].unwrap_or(zones.len().min(MAX_ZONES - 1));
        let mut pending = vec![node];
        while let Some(node) = pending.pop() {
            if zone_of[node.get()].replace(zone).is_none() {
                pending.extend(&neighbours[node.get()]);
            }
        }
        zones.resize(zones.len().max(zone + 1), Vec::new());
        zones[zone].push((node, floor_m));
    }
    zones
}

fn usual_m(own: &OwnControls, node: NodeIndex) -> f64 {
    let lowest_m = own.runs.iter().map(|run| run.nodes[node.get()].lowest_m).fold(f64::INFINITY, f64::min);
    // Rounded down, or a pressure that no pump affects would sit on its limit.
    let floor_m = (((lowest_m - GUARD_M) * 100.0).floor() / 100.0).min(USUAL_FLOOR_M);
    if floor_m < 0.0 && own.emptied_tank().is_some() { 0.0 } else { floor_m }
}

/// A consumer without pressure today is the model's fault, so not even a minimum that is given for all applies to it.
pub(crate) fn floor_as_today_m(lowest_m: f64, given_m: Option<f64>) -> f64 {
    match lowest_m {
        ..CUT_OFF_M => *ANY.start(),
        ..GUARD_M => lowest_m - ALLOWANCE_M,
        _ => given_m.unwrap_or((lowest_m - ALLOWANCE_M).clamp(0.0, USUAL_FLOOR_M)),
    }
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
