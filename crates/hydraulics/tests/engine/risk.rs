//! Linearisation against formulas and against sampling.

use std::sync::Arc;

use qanat_hydraulics::risk::{Method, Options, Risk, risk};
use qanat_hydraulics::simulate::Selection;
use qanat_hydraulics::{Network, UNWATCHED, Uncertainty};

use crate::support::*;
use crate::town::town;

fn analyse(network: &Arc<Network>, uncertainty: &Uncertainty, method: Option<Method>, min_pressure_m: f64) -> Risk {
    let mut options = Options::default();
    (options.uncertainty, options.method, options.min_pressure_m) = (uncertainty.clone(), method, min_pressure_m);
    options.samples = (method == Some(Method::Sampling)).then_some(2000);
    options.keep = Selection::all(network.model());
    risk(network, &options, UNWATCHED).unwrap()
}

fn spreads(network: &Network, nodes: &[(&str, f64)], links: &[(&str, f64)]) -> Uncertainty {
    let mut uncertainty = Uncertainty::default();
    uncertainty.node_spreads = nodes.iter().map(|&(id, spread)| (node(network.model(), id), spread)).collect();
    uncertainty.link_spreads = links.iter().map(|&(id, spread)| (link(network.model(), id), spread)).collect();
    uncertainty
}

/// Two consumers of 10 L/s at the end of one main.
fn main_line() -> (Arc<Network>, f64) {
    let text = format!("[RESERVOIRS] R 60 | [JUNCTIONS] A 0 10 | B 0 10 | [PIPES] P R A 1000 150 120 | Q A B {WIDE}");
    (network(&text), hazen_williams_m(1000.0, 0.15, 120.0, 20.0))
}

#[test]
fn linearisation_gives_the_spread_that_the_formulas_give() {
    let (network, loss_m) = main_line();
    let cases = [
        (Uncertainty::of_demand(0.1, 1.0), 1.852 * loss_m * 0.1),
        (Uncertainty::of_demand(0.1, 0.0), 1.852 * loss_m * 0.1 * 0.5f64.sqrt()),
        (Uncertainty::of_demand(0.1, 0.4), 1.852 * loss_m * 0.1 * 0.7f64.sqrt()),
        (spreads(&network, &[("B", 0.2)], &[]), 1.852 * loss_m * 0.1),
        (spreads(&network, &[("R", 0.7)], &[("P", 0.1)]), f64::hypot(0.7, 0.1 * loss_m)),
    ];
    for (uncertainty, std_m) in cases {
        let at = analyse(&network, &uncertainty, Some(Method::Linearisation), 60.0 - loss_m - std_m).nodes[0][0];
        assert_close([at.pressure_m.mean, at.pressure_m.std, at.deficit_probability], [60.0 - loss_m, std_m, 0.1587]);
    }
}

#[test]
fn sampling_finds_the_chance_of_a_deficit_where_pressure_is_not_linear() {
    let (network, _) = main_line();
    let at_one_deviation_m = 60.0 - hazen_williams_m(1000.0, 0.15, 120.0, 28.0);
    let found = analyse(&network, &Uncertainty::of_demand(0.4, 1.0), Some(Method::Sampling), at_one_deviation_m);
    assert_within(0.1, found.nodes[0][0].deficit_probability, 0.1587);
}

#[test]
fn linearisation_agrees_with_sampling_for_every_kind_of_spread() {
    let pumped =
        "[RESERVOIRS] R 10 | [TANKS] T 50 4 0 9 14 0 | [JUNCTIONS] A 0 4 day | B 10 9 day | C 15 6 | D 0 5 day | E 0 3
        [PIPES] P A B 700 200 120 | Q B C 500 150 110 | S A C 900 150 120 | F C T 300 200 120 | Z D E 400 80 120
        [PUMPS] U R A HEAD lift | [CURVES] lift 35 50 | [PATTERNS] day 0.6 1 1.5 | [ENERGY] GLOBAL PRICE 0.2
        [TIMES] DURATION 6";
    let variants = [
        "[VALVES] V B D 100 PRV 30",
        "[VALVES] V B D 100 PRV 30 | [OPTIONS] DEMAND MODEL PDA | REQUIRED PRESSURE 60",
        "[VALVES] V B D 100 TCV 9 | [EMITTERS] E 0.5 | [LEAKAGE] Q 9 0.1 | [TIMES] REPORT START 2",
        "[VALVES] V B D 100 FCV 4 | [PIPES] Y C E 900 100 120",
    ];
    for variant in variants {
        let network = network(&format!("{pumped} | {variant}"));
        let kinds = [
            Uncertainty::of_demand(0.01, 0.3),
            spreads(&network, &[("E", 0.02)], &[]),
            spreads(&network, &[("R", 0.05)], &[]),
            spreads(&network, &[], &[("P", 0.02), ("Z", 0.02)]),
            spreads(&network, &[], &[("U", 0.001)]),
        ];
        for uncertainty in kinds {
            let figures = |method| {
                let found = analyse(&network, &uncertainty, Some(method), 20.0);
                let pressures = found.nodes.concat().into_iter().map(|at| (at.pressure_m, 1e-4));
                let flows = found.flows_m3_s.concat().into_iter().map(|flow| (flow, 1e-7));
                pressures.chain(flows).chain([(found.cost, 1e-4)]).collect::<Vec<_>>()
            };
            for ((linear, slack), (sampled, _)) in
                figures(Method::Linearisation).into_iter().zip(figures(Method::Sampling))
            {
                let error = (linear.std - sampled.std).abs().max((linear.mean - sampled.mean).abs());
                assert!(error <= 0.08 * sampled.std + slack, "{variant}, {uncertainty:?}: {linear:?}, {sampled:?}");
            }
        }
    }
}

#[test]
fn the_answer_is_the_same_on_any_number_of_threads() {
    let network = network(&town(6, 4, true));
    for method in [Method::Linearisation, Method::Sampling] {
        let on = |threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| analyse(&network, &Uncertainty::of_demand(0.2, 0.3), Some(method), 40.0))
        };
        assert!(on(1) == on(3));
    }
}

#[test]
fn linearisation_is_picked_only_where_it_is_right() {
    let picked = |network, cv| {
        let found = analyse(network, &Uncertainty::of_demand(cv, 1.0), None, 20.0);
        (found.method, found.reason.unwrap())
    };
    let (line, switching) = (main_line().0, network(&town(4, 0, false)));
    assert_eq!(picked(&line, 0.02).0, Method::Linearisation);
    assert_eq!(picked(&line, 0.5), (Method::Sampling, "pressure is far from linear in the demands".into()));
    assert_eq!(
        picked(&switching, 0.1),
        (Method::Sampling, "pumps, valves or tanks switch differently between draws".into())
    );
    let forced = analyse(&switching, &Uncertainty::of_demand(0.1, 1.0), Some(Method::Linearisation), 20.0);
    assert!(forced.warnings[0].starts_with("linearisation is likely wrong"));
}

#[test]
fn a_consumer_that_is_cut_off_is_most_at_risk() {
    let network = network(
        "[RESERVOIRS] R 60 | [JUNCTIONS] A 35 1 | B 0 1 | [PIPES] P R A 100 150 120 | Q A B 100 150 120
        [CONTROLS] LINK Q CLOSED AT TIME 1 | [TIMES] DURATION 1",
    );
    for method in [Method::Linearisation, Method::Sampling] {
        let (first, time_s, at) =
            analyse(&network, &Uncertainty::of_demand(0.1, 0.0), Some(method), 20.0).most_at_risk[0];
        assert_eq!((first, time_s, at.deficit_probability), (node(network.model(), "B"), 3600, 1.0));
    }
}
