//! The demand that goes unmet at the peak when one pipe is shut, with demands that fall with pressure.

use std::sync::atomic::{AtomicUsize, Ordering};

use qanat_hydraulics::model::{Model, NodeIndex, PressureDrivenDemand};
use qanat_hydraulics::{Progress, Scenario, Solver, State};
use rayon::prelude::*;

use crate::Error;
use crate::error::report;
use crate::planning::{FullSimulation, Moment, SHUT_S2_M5, prepare, representatives};

/// Each piece of work has a solver of its own, so no answer depends on the threads.
const CHUNK: usize = 64;

pub(super) struct Outages {
    pub(super) demand_m3_s: f64,
    /// For each link.
    pub(super) lost_m3_s: Vec<Option<f64>>,
}

pub(super) fn survey(model: &Model, min_pressure_m: f64, progress: Progress) -> Result<Outages, Error> {
    let mut driven = model.clone();
    let law = driven.options.pressure_driven.get_or_insert(PressureDrivenDemand::up_to(min_pressure_m)).clone();
    let network = prepare(driven)?;
    let (scenario, peak) =
        (Scenario::new(&network), representatives(&FullSimulation::of(&network, |_| {}).steps, 0, &[]));
    let mut solver = Solver::new(network.clone());
    let peak = Moment::catch(&mut solver, &scenario, &peak).swap_remove(0).snapshot;

    let demands = demands_m3_s(model, peak.time_s());
    let met_m3_s = |state: State<1>| -> f64 {
        let share =
            |node| (state.pressure_m(node) - law.min_pressure_m) / (law.required_pressure_m - law.min_pressure_m);
        let met = |share: f64| if share >= 1.0 { 1.0 } else { libm::pow(share.max(0.0), law.exponent) };
        demands.iter().map(|&(node, demand_m3_s)| demand_m3_s * met(share(node))).sum()
    };
    let usual_m3_s = met_m3_s(solver.state(0));
    let links: Vec<_> = model.indexed_links().collect();
    let begun = AtomicUsize::new(0);
    let chunks = links.par_chunks(CHUNK).map(|chunk| {
        report(progress, begun.fetch_add(chunk.len(), Ordering::Relaxed) as f64 / links.len() as f64)?;
        let mut solver = Solver::new(network.clone());
        let lost = chunk.iter().map(|&(index, link)| {
            solver.refit(index, link.pipe()?, SHUT_S2_M5);
            solver.resume(0, &peak, &scenario);
            solver.solve();
            let lost_m3_s = solver.state(0).converged().then(|| usual_m3_s - met_m3_s(solver.state(0)));
            solver.refit(index, link.pipe()?, 0.0);
            lost_m3_s.map(|lost_m3_s| lost_m3_s.max(0.0))
        });
        Ok(lost.collect::<Vec<_>>())
    });
    let lost_m3_s = chunks.collect::<Result<Vec<_>, Error>>()?.concat();
    Ok(Outages { demand_m3_s: demands.iter().map(|(_, demand_m3_s)| demand_m3_s).sum(), lost_m3_s })
}

/// Of the junctions that draw water then.
fn demands_m3_s(model: &Model, time_s: u32) -> Vec<(NodeIndex, f64)> {
    let options = &model.options;
    let demands = model.indexed_nodes().filter_map(|(index, node)| {
        let categories = node.junction()?.demands.iter();
        let parts = categories.map(|of| of.base_m3_s * model.factor_at(of.pattern.or(options.default_pattern), time_s));
        Some((index, options.demand_multiplier * parts.sum::<f64>()))
    });
    demands.filter(|&(_, demand_m3_s)| demand_m3_s > 0.0).collect()
}
