//! The `simulate` job.

use qanat_hydraulics::interrupt;
use qanat_hydraulics::limits::MAX_SERIES_VALUES;
use qanat_hydraulics::model::{LinkIndex, Model, NodeIndex};
use qanat_hydraulics::simulate::{self, Simulation, simulate_by_rows};
use qanat_platform::{Parts, Result, Run};
use qanat_proto::v1;
use qanat_service_common::{MAX_VALUES, NetworkFile, batches, hydraulic_error, progress, units};

use crate::selection::select;
use crate::series::{Rows, VALUE_BYTES};
use crate::{FEWER_VALUES, elapsed, quality};

pub(crate) fn run(options: v1::SimulateOptions, run: &Run, parts: &mut Parts<v1::Simulation>) -> Result<()> {
    let (mut file, network) = NetworkFile::prepare(run)?;
    let model = network.model();
    let keep = select(&file, model, options.selection)?;
    let hydraulic = keep.nodes.len() + keep.links.len();
    let width = hydraulic + keep.nodes.len() * usize::from(options.quality.is_some());
    // Past the solver's own limit, it has the better message.
    if let values @ ..=MAX_SERIES_VALUES = width as u64 * model.times.report_times_s().len() as u64 {
        run.check_room(0, values * VALUE_BYTES as u64, FEWER_VALUES)?;
    }
    let (mut rows, watch) = (Rows::new(width), progress(run, "simulating"));
    let mut quality = options.quality.map(|wanted| quality::start(&wanted, &mut file, &network, &watch)).transpose()?;
    let found =
        simulate_by_rows(&network, &keep, quality.as_mut().map(|own| &mut own.0), &watch, &mut |row| rows.push(row));
    let (found, series) = (found.map_err(hydraulic_error)?, rows.into_series()?);
    warn(&mut file, model, &found);
    let quality = quality.map(|(run, begun)| quality::finish(&run, begun, &mut file, model));

    let none = v1::Simulation::default;
    parts.extend([v1::Simulation { warnings: file.warnings, ..figures(model, &found, quality) }])?;
    let unconverged = found.unconverged_times_s.chunks(MAX_VALUES);
    parts.extend(found.times_s.chunks(MAX_VALUES).map(|times| v1::Simulation { times_s: times.into(), ..none() }))?;
    parts.extend(unconverged.map(|times| v1::Simulation { unconverged_times_s: times.into(), ..none() }))?;
    let (mut kept_nodes, mut kept_links) = (keep.nodes.iter(), keep.links.iter());
    let mut qualities = series.batches(hydraulic..width);
    for batch in series.batches(0..keep.nodes.len()) {
        interrupt::check();
        let mut qualities = qualities.next().transpose()?.unwrap_or_default().into_iter();
        let series =
            |(heads_m, &node): (Vec<f64>, _)| node_series(model, node, &heads_m, &qualities.next().unwrap_or_default());
        let nodes = batch?.into_iter().zip(&mut kept_nodes).flat_map(series);
        parts.extend(batches(nodes).map(|nodes| v1::Simulation { nodes, ..none() }))?;
    }
    for batch in series.batches(keep.nodes.len()..hydraulic) {
        interrupt::check();
        let links = batch?.into_iter().zip(&mut kept_links).flat_map(|(flows, &link)| link_series(model, link, &flows));
        parts.extend(batches(links).map(|links| v1::Simulation { links, ..none() }))?;
    }
    let pumps = found.energy.pumps.iter().map(|used| pump_use(model, used));
    let tanks = found.tanks.iter().map(|range| tank_range(model, range));
    parts.extend(batches(pumps).map(|pumps| v1::Simulation { pumps, ..none() }))?;
    parts.extend(batches(tanks).map(|tanks| v1::Simulation { tanks, ..none() }))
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

fn figures(model: &Model, found: &Simulation, quality: Option<v1::QualitySummary>) -> v1::Simulation {
    // The series go in parts of their own, and the faults become warnings.
    let Simulation {
        energy: simulate::Energy { kwh, cost, peak_kw, pumps: _ },
        mean_head_m,
        lowest_pressure,
        water_balance,
        times_s: _,
        heads_m: _,
        flows_m3_s: _,
        tanks: _,
        unconverged_times_s: _,
        first_cut_off: _,
        first_starving_valve: _,
        steps: _,
        trials: _,
    } = *found;
    let summary = v1::SimulationSummary {
        mean_head_m,
        lowest_pressure: lowest_pressure.map(|lowest| v1::LowestPressure {
            id: model[lowest.node].id.clone(),
            time_s: lowest.time_s,
            pressure_m: lowest.pressure_m,
        }),
        node_count: model.nodes.len() as u32,
        link_count: model.links.len() as u32,
        duration_s: model.times.duration_s,
        unaccounted_m3: water_balance.unaccounted_m3,
        quality,
    };
    let energy = v1::Energy { kwh, cost, peak_kw };
    v1::Simulation { energy: Some(energy), summary: Some(summary), units: Some(units(model)), ..Default::default() }
}

fn node_series(model: &Model, node: NodeIndex, heads_m: &[f64], quality: &[f64]) -> Vec<v1::NodeSeries> {
    let (id, elevation_m) = (&model[node].id, model[node].elevation_m);
    let length = if quality.is_empty() { MAX_VALUES } else { MAX_VALUES / 2 };
    let mut qualities = quality.chunks(length);
    let entry = |heads: &[f64]| v1::NodeSeries {
        id: id.clone(),
        elevation_m,
        head_m: heads.into(),
        quality: qualities.next().unwrap_or_default().into(),
    };
    heads_m.chunks(length).map(entry).collect()
}

fn link_series(model: &Model, link: LinkIndex, flows_m3_s: &[f64]) -> Vec<v1::LinkSeries> {
    let id = &model[link].id;
    flows_m3_s.chunks(MAX_VALUES).map(|flows| v1::LinkSeries { id: id.clone(), flow_m3_s: flows.into() }).collect()
}

fn pump_use(model: &Model, used: &simulate::PumpUse) -> v1::PumpUse {
    let simulate::PumpUse { link, kwh, cost, volume_m3, running_s, starts } = *used;
    v1::PumpUse { id: model[link].id.clone(), kwh, cost, volume_m3, running_s, starts }
}

fn tank_range(model: &Model, range: &simulate::TankRange) -> v1::TankRange {
    let simulate::TankRange { node, start_level_m, lowest_level_m, highest_level_m, end_level_m } = *range;
    v1::TankRange { id: model[node].id.clone(), start_level_m, lowest_level_m, highest_level_m, end_level_m }
}
