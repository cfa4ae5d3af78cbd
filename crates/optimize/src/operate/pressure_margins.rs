//! How far over its limit a live plan keeps a pressure, for when the demand is higher than was thought.

use qanat_hydraulics::model::{Action, Command};
use qanat_hydraulics::{Scenario, Snapshot, Solver};

use crate::schedule::problem::Problem;

/// A margin is this share of what the pumps can add to a consumer's lowest pressure, and no more than this.
const SHARE: f64 = 0.25;
const MOST_M: f64 = 2.0;

/// For each node. One that no pump can lift has none, as no plan could keep it.
pub(super) fn pressure_margins_m(problem: &Problem) -> Vec<f64> {
    let (network, model) = (&problem.own.network, problem.own.network.model());
    let [mut own, mut lifted] = [(); 2].map(|()| Solver::<1>::new(network.clone()));
    let (scenario, mut all_running, mut present) =
        (Scenario::new(network), Scenario::new(network), Snapshot::default());
    all_running.taken_over = model.pumps().map(|(link, _)| link).collect();
    // Today's lowest, and the lowest if at each moment the better of today's pumps and all of them ran.
    let mut lowest_m = vec![[f64::INFINITY; 2]; model.nodes.len()];
    own.start(0, &scenario);
    loop {
        own.solve();
        own.save(0, &mut present);
        lifted.resume(0, &present, &all_running);
        all_running.taken_over.iter().for_each(|&link| lifted.act(0, Action { link, command: Command::Open }));
        lifted.solve();
        let [today, all] = [&own, &lifted].map(|solver| solver.state(0));
        for (node, _) in problem.floors_m().filter(|_| today.converged() && all.converged()) {
            let ([today_m, best_m], pressure_m) = (&mut lowest_m[node.get()], today.pressure_m(node));
            (*today_m, *best_m) = (today_m.min(pressure_m), best_m.min(pressure_m.max(all.pressure_m(node))));
        }
        if own.advance(0).is_none() {
            break;
        }
    }
    let mut margins_m = vec![0.0; model.nodes.len()];
    for (node, floor_m) in problem.floors_m() {
        let [today_m, best_m] = lowest_m[node.get()];
        let margin_m = SHARE * (best_m - today_m.max(floor_m));
        margins_m[node.get()] = if margin_m.is_finite() && today_m > 0.0 { margin_m.clamp(0.0, MOST_M) } else { 0.0 };
    }
    margins_m
}
