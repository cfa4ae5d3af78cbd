//! What a district would draw if a full tank opened its inlet.
//!
//! Such a tank may open at any moment that it falls just under its top, and no two solvers or plants agree on when.

use std::ops::ControlFlow;
use std::sync::Arc;

use qanat_hydraulics::{Network, Scenario, Snapshot};

use crate::schedule::evaluate::Evaluator;
use crate::schedule::problem::{Problem, Signal};

/// How far under its top a tank is put.
const OPENING_M: f64 = 0.005;

/// Times at which tanks are full, each with every signal's value if one of them were open, or all.
///
/// It looks once in each slot for each state of the pumps and tanks.
pub(super) fn when_open(
    problem: &Problem,
    (network, scenario): (&Arc<Network>, &Scenario),
    signals: &[Signal],
    slot_s: u32,
) -> Vec<(u32, Vec<f64>)> {
    let (mut other, mut snapshot) = (Evaluator::<1>::new(problem, network), Snapshot::default());
    let (mut found, mut seen, mut slot) = (Vec::new(), Vec::new(), 0);
    Evaluator::new(problem, network).run(scenario, |Evaluator { solver, sample, .. }| {
        let state = solver.state(0);
        if std::mem::replace(&mut slot, state.time_s() / slot_s) != slot {
            seen.clear();
        }
        let full = network.model().tanks().filter(|&(node, _)| state.turns_water_away(node));
        let full: Vec<_> = full.map(|(node, tank)| (node, tank.max_level_m - OPENING_M)).collect();
        let key = (full.clone(), sample.pumps.iter().map(|pump| pump.speed).collect::<Vec<_>>());
        if full.is_empty() || seen.contains(&key) {
            return ControlFlow::Continue(());
        }
        seen.push(key);
        solver.save(0, &mut snapshot);
        for opened in full.chunks(1).chain((full.len() > 1).then_some(&full[..])) {
            other.solver.resume(0, &snapshot, scenario);
            opened.iter().for_each(|&(node, level_m)| other.solver.set_level(0, node, level_m));
            other.solve();
            let open = other.solver.state(0);
            let values = signals.iter().map(|signal| signal.measure(&open, &other.sample.pumps, &[], 0));
            found.extend(open.converged().then(|| (state.time_s(), values.collect())));
        }
        ControlFlow::Continue(())
    });
    found
}
