//! What searches rely on: lanes, snapshots and reuse.

use std::sync::Arc;

use qanat_hydraulics::{LANES, Network, Sampler, Scenario, Snapshot, Solver, State, Uncertainty};

use crate::support::*;
use crate::town::town;

/// The time, heads and flows of one step.
type Step = (u32, Vec<f64>);

fn step<const L: usize>(network: &Network, state: State<L>) -> Step {
    let heads = network.model().indexed_nodes().map(|(node, _)| state.head_m(node));
    (state.time_s(), heads.chain(network.model().indexed_links().map(|(link, _)| state.flow_m3_s(link))).collect())
}

fn alone(network: &Arc<Network>, scenario: &Scenario) -> Vec<Step> {
    let mut steps = Vec::new();
    each_step(network, scenario, |state| steps.push(step(network, state)));
    steps
}

fn draws(network: &Network) -> [Scenario; LANES] {
    let mut uncertainty = Uncertainty::of_demand(0.3, 0.5);
    uncertainty.node_spreads.push((node(network.model(), "R0-0"), 1.0));
    uncertainty.link_spreads.extend(["U0-0", "W0-1"].map(|id| (link(network.model(), id), 0.05)));
    let sampler = Sampler::new(network.model(), &uncertainty).unwrap();
    std::array::from_fn(|number| {
        let mut scenario = Scenario::new(network);
        sampler.draw(7, number as u32, &mut scenario);
        scenario
    })
}

/// Runs the started lanes to their ends.
fn finish(solver: &mut Solver<LANES>, mut running: [bool; LANES], mut see: impl FnMut(usize, &Solver<LANES>)) {
    while running.contains(&true) {
        solver.solve();
        for (lane, running) in running.iter_mut().enumerate().filter(|(_, running)| **running) {
            see(lane, solver);
            *running = solver.advance(lane).is_some();
        }
    }
}

#[test]
fn each_of_eight_lanes_gives_the_bits_that_it_gives_alone() {
    for seed in 0..12 {
        let network = network(&town(if seed == 0 { 40 } else { 9 }, seed, true));
        let (mut scenarios, mut solver) = (draws(&network), Solver::<LANES>::new(network.clone()));
        // The second round shows that nothing is left over from the first.
        for _ in 0..2 {
            let mut steps: [Vec<Step>; LANES] = Default::default();
            scenarios.iter().enumerate().for_each(|(lane, scenario)| solver.start(lane, scenario));
            finish(&mut solver, [true; LANES], |lane, solver| steps[lane].push(step(&network, solver.state(lane))));
            for (steps, scenario) in steps.iter().zip(&scenarios) {
                assert!(*steps == alone(&network, scenario), "seed {seed}");
            }
            scenarios.rotate_left(3);
            scenarios[0] = Scenario::new(&network);
        }
    }
}

#[test]
fn a_run_resumed_in_another_lane_goes_on_as_it_would_have() {
    for seed in 0..12 {
        let network = network(&town(9, seed, true));
        let (scenario, mut snapshot) = (&draws(&network)[0], Snapshot::default());
        let mut first = Solver::<1>::new(network.clone());
        first.start(0, scenario);
        for _ in 0..10 {
            first.solve();
            first.advance(0);
        }
        first.save(0, &mut snapshot);

        let (mut second, mut steps) = (Solver::<LANES>::new(network.clone()), Vec::new());
        second.resume(5, &snapshot, scenario);
        let running = std::array::from_fn(|lane| lane == 5);
        finish(&mut second, running, |lane, solver| steps.push(step(&network, solver.state(lane))));
        assert!(steps == alone(&network, scenario)[10..], "seed {seed}");
    }
}

#[test]
fn starting_stepping_saving_and_resuming_allocate_nothing() {
    for seed in 0..12 {
        let network = network(&town(9, seed, true));
        let (scenarios, mut solver) = (draws(&network), Solver::<LANES>::new(network.clone()));
        let mut snapshot = Snapshot::default();
        solver.save(0, &mut snapshot);
        let counted = allocation_counter::measure(|| {
            scenarios.iter().enumerate().for_each(|(lane, scenario)| solver.start(lane, scenario));
            finish(&mut solver, [true; LANES], |lane, solver| solver.save(lane, &mut snapshot));
            solver.resume(0, &snapshot, &scenarios[0]);
            solver.solve();
        });
        assert_eq!(counted.count_total, 0, "seed {seed}");
    }
}
