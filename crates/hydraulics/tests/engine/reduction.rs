//! Chains, branches and first guesses save time, and must change no answer.

use std::sync::Arc;

use qanat_hydraulics::model::{Command, Control, Model};
use qanat_hydraulics::risk::{Method, Options, risk};
use qanat_hydraulics::simulate::Selection;
use qanat_hydraulics::{Network, Sampler, Scenario, Solver, UNWATCHED, Uncertainty};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use crate::support::*;
use crate::town::town;

/// Rows of up to 30 pipes, drawn either way, between three hubs. Some come back to their hub, and some have no demand.
fn rows(seed: u64) -> Model {
    let mut random = Pcg64Mcg::seed_from_u64(seed);
    let (law, roughness) = [("H-W", 120.0), ("D-W", 0.2), ("C-M", 0.012)][seed as usize % 3];
    let mut text = format!(
        "[OPTIONS] UNITS LPS | HEADLOSS {law} | [TIMES] DURATION 3 | [PATTERNS] day 1 0.2 1.6 0 | [RESERVOIRS] R 80 | S 78 \
         [JUNCTIONS] H0 0 | H1 0 | H2 0 3 | [PIPES] R R H0 50 300 {roughness} | S S H2 50 300 {roughness} |"
    )
    .replace(" [", "|[");
    for (row, hubs) in [[0, 1], [1, 2], [0, 0], [2, 0], [1, 0], [1, 1]].into_iter().enumerate() {
        let (pipes, most_l_s) = (random.random_range(2..30), if random.random_bool(0.8) { 0.6 } else { 0.0 });
        let id = |at: usize| {
            if at.is_multiple_of(pipes) { format!("H{}", hubs[at / pipes]) } else { format!("J{row}-{at}") }
        };
        for at in 0..pipes {
            let [from, to] = if random.random() { [id(at), id(at + 1)] } else { [id(at + 1), id(at)] };
            let (diameter_mm, minor) = (random.random_range(60..250), random.random_range(0..3));
            text += &format!("[PIPES] P{row}-{at} {from} {to} 120 {diameter_mm} {roughness} {minor} |");
            if at > 0 {
                text += &format!("[JUNCTIONS] {} 0 {} day |", id(at), most_l_s * random.random_range(-0.2..1.0));
            }
        }
    }
    model(&text)
}

/// A link that a control names stays in the matrix.
fn unreduced(mut model: Model) -> Model {
    let mut controls: Vec<_> = model.indexed_links().map(|(link, _)| Control::timed(link, Command::Open, 0)).collect();
    controls.iter_mut().for_each(|control| control.enabled = false);
    model.controls = controls;
    model
}

#[test]
fn chains_give_the_heads_and_flows_of_the_whole_matrix() {
    for seed in 0..60 {
        let (reduced, whole) = (Run::of(rows(seed)), Run::of(unreduced(rows(seed))));
        reduced.found.heads_m.iter().zip(&whole.found.heads_m).for_each(|(one, other)| assert_close(one, other));
        for link in &whole.model.links {
            let [one, other] = [&reduced, &whole].map(|run| run.flows_l_s(&link.id));
            assert!(one.iter().zip(&other).all(|(a, b)| (a - b).abs() < 0.01), "seed {seed}: {one:?}, {other:?}");
        }
    }
}

#[test]
fn chains_give_the_slopes_of_the_whole_matrix() {
    let slopes = |model: Model| {
        let network = Arc::new(Network::new(model).unwrap());
        let (model, mut options) = (network.model(), Options::default());
        options.uncertainty = Uncertainty::of_demand(0.1, 0.5);
        options.uncertainty.link_spreads = model.indexed_links().map(|(link, _)| (link, 0.1)).collect();
        (options.method, options.keep) = (Some(Method::Linearisation), Selection::all(model));
        let found = risk(&network, &options, UNWATCHED).unwrap();
        let mut solver = Solver::<1>::new(network.clone());
        solver.start(0, &Scenario::new(&network));
        solver.solve();
        let by_loss = solver.tangent().gradient([(node(model, "J1-1"), 1.0)]);
        found.nodes.iter().map(|all| all[0].pressure_m.std).chain(by_loss).collect::<Vec<_>>()
    };
    for seed in 0..6 {
        assert_close(slopes(rows(seed)), slopes(unreduced(rows(seed))));
    }
}

#[test]
fn draws_that_follow_the_mean_run_give_what_each_gives_alone() {
    const DRAWS: u32 = 16;
    for seed in 0..12 {
        let (network, mut options) = (network(&town(9, seed, true)), Options::default());
        (options.uncertainty, options.samples) = (Uncertainty::of_demand(0.2, 0.5), Some(DRAWS));
        options.keep = Selection::all(network.model());
        let (found, far) = (risk(&network, &options, UNWATCHED).unwrap(), node(network.model(), "J8-8"));

        let (sampler, mut scenario) =
            (Sampler::new(network.model(), &options.uncertainty).unwrap(), Scenario::new(&network));
        let mut means_m = vec![0.0; found.times_s.len()];
        for number in 0..DRAWS {
            sampler.draw(0, number, &mut scenario);
            each_step(&network, &scenario, |state| {
                if let Ok(report) = found.times_s.binary_search(&state.time_s()) {
                    means_m[report] += state.pressure_m(far) / f64::from(DRAWS);
                }
            });
        }
        assert_close(found.nodes[far.get()].iter().map(|own| own.pressure_m.mean).collect::<Vec<_>>(), means_m);
    }
}

#[test]
fn a_step_in_which_nothing_changes_takes_no_trial() {
    let text = "[RESERVOIRS] R 60 | [JUNCTIONS] A 0 10 day | [PIPES] P R A 1000 150 120 | [PATTERNS] day 1 1 2 2";
    let (network, mut steps) = (network(&format!("{text} | [TIMES] DURATION 3")), Vec::new());
    let consumer = node(network.model(), "A");
    each_step(&network, &Scenario::new(&network), |state| steps.push((state.trials() > 0, state.head_m(consumer))));
    let (solved, heads_m): (Vec<_>, Vec<_>) = steps.into_iter().unzip();
    assert_eq!(solved, [true, false, true, false]);
    assert_close(
        heads_m,
        [10.0, 10.0, 20.0, 20.0].map(|flow_l_s| 60.0 - hazen_williams_m(1000.0, 0.15, 120.0, flow_l_s)),
    );
}
