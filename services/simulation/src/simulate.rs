//! The `simulate` job.

use qanat_hydraulics::model::{LinkIndex, Model, NodeIndex};
use qanat_hydraulics::simulate::{self, Simulation, simulate};
use qanat_platform::{Result, Run};
use qanat_proto::v1;
use qanat_service_common::{MAX_VALUES, NetworkFile, batches, hydraulic_error, progress, units};

use crate::elapsed;
use crate::selection::select;

pub(crate) fn run(options: v1::SimulateOptions, run: &Run) -> Result<Vec<v1::Simulation>> {
    let (mut file, network) = NetworkFile::prepare(run)?;
    let model = network.model();
    let keep = select(&file, model, options.selection)?;
    let found = simulate(&network, &keep, &progress(run, "simulating")).map_err(hydraulic_error)?;
    warn(&mut file, model, &found);

    let none = v1::Simulation::default;
    let mut parts = vec![v1::Simulation { warnings: file.warnings, ..figures(model, &found) }];
    let nodes = keep.nodes.iter().zip(found.heads_m).flat_map(|(&node, heads_m)| node_series(model, node, &heads_m));
    let links = keep.links.iter().zip(found.flows_m3_s).flat_map(|(&link, flows)| link_series(model, link, &flows));
    let pumps = found.energy.pumps.iter().map(|used| pump_use(model, used));
    let tanks = found.tanks.iter().map(|range| tank_range(model, range));
    let unconverged = found.unconverged_times_s.chunks(MAX_VALUES);
    parts.extend(found.times_s.chunks(MAX_VALUES).map(|times| v1::Simulation { times_s: times.into(), ..none() }));
    parts.extend(unconverged.map(|times| v1::Simulation { unconverged_times_s: times.into(), ..none() }));
    parts.extend(batches(nodes).map(|nodes| v1::Simulation { nodes, ..none() }));
    parts.extend(batches(links).map(|links| v1::Simulation { links, ..none() }));
    parts.extend(batches(pumps).map(|pumps| v1::Simulation { pumps, ..none() }));
    parts.extend(batches(tanks).map(|tanks| v1::Simulation { tanks, ..none() }));
    Ok(parts)
}

fn warn(file: &mut NetworkFile, model: &Model, found: &Simulation) {
    if let Some(&first_s) = found.unconverged_times_s.first() {
        let (count, steps, first) = (found.unconverged_times_s.len(), found.steps, elapsed(first_s));
        file.warn(format!(
            "{count} of {steps} steps did not converge, the first at {first}; do not trust their figures"
        ));
    }
    if !found.water_balance.holds() {
        let lost_m3 = found.water_balance.unaccounted_m3;
        file.warn(format!("the water does not balance: {lost_m3:.0} m³ appear or vanish at its tanks, as when an empty one still supplies a demand; do not trust its volumes or its energy"));
    }
    if let Some((valve, time_s)) = found.first_starving_valve {
        let (id, time) = (&model[valve].id, elapsed(time_s));
        file.warn(format!(
            "valve {id:?} cannot hold its setting at {time} while the demands behind it are served, so their junctions \
             have no head; change its setting, or use pressure-driven demand"
        ));
    }
    let is_starved = |&(_, time_s): &(_, u32)| found.first_starving_valve.is_some_and(|starving| starving.1 == time_s);
    if let Some((node, time_s)) = found.first_cut_off.filter(|cut_off| !is_starved(cut_off)) {
        let (id, time) = (&model[node].id, elapsed(time_s));
        file.warn(format!("junction {id:?} has demand, and is cut off from every source at {time}"));
    }
}

fn figures(model: &Model, found: &Simulation) -> v1::Simulation {
    let simulate::Energy { kwh, cost, peak_kw, .. } = found.energy;
    let summary = v1::SimulationSummary {
        mean_head_m: found.mean_head_m,
        lowest_pressure: found.lowest_pressure.map(|lowest| v1::LowestPressure {
            id: model[lowest.node].id.clone(),
            time_s: lowest.time_s,
            pressure_m: lowest.pressure_m,
        }),
        node_count: model.nodes.len() as u32,
        link_count: model.links.len() as u32,
        duration_s: model.times.duration_s,
        unaccounted_m3: found.water_balance.unaccounted_m3,
    };
    let energy = v1::Energy { kwh, cost, peak_kw };
    v1::Simulation { energy: Some(energy), summary: Some(summary), units: Some(units(model)), ..Default::default() }
}

fn node_series(model: &Model, node: NodeIndex, heads_m: &[f64]) -> Vec<v1::NodeSeries> {
    let (id, elevation_m) = (&model[node].id, model[node].elevation_m);
    heads_m
        .chunks(MAX_VALUES)
        .map(|heads| v1::NodeSeries { id: id.clone(), elevation_m, head_m: heads.into() })
        .collect()
}

fn link_series(model: &Model, link: LinkIndex, flows_m3_s: &[f64]) -> Vec<v1::LinkSeries> {
    let id = &model[link].id;
    flows_m3_s.chunks(MAX_VALUES).map(|flows| v1::LinkSeries { id: id.clone(), flow_m3_s: flows.into() }).collect()
}

fn pump_use(model: &Model, used: &simulate::PumpUse) -> v1::PumpUse {
    let simulate::PumpUse { link, kwh, cost, volume_m3, running_s, starts, .. } = *used;
    v1::PumpUse { id: model[link].id.clone(), kwh, cost, volume_m3, running_s, starts }
}

fn tank_range(model: &Model, range: &simulate::TankRange) -> v1::TankRange {
    let simulate::TankRange { node, start_level_m, lowest_level_m, highest_level_m, end_level_m, .. } = *range;
    v1::TankRange { id: model[node].id.clone(), start_level_m, lowest_level_m, highest_level_m, end_level_m }
}
