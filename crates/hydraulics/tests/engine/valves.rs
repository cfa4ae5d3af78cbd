//! Each valve in each of its states, in a line between two reservoirs.

use qanat_hydraulics::UNWATCHED;
use qanat_hydraulics::simulate::{Selection, simulate};

use crate::support::*;

/// The loss in each of the two pipes.
fn loss_m(flow_l_s: f64) -> f64 {
    hazen_williams_m(1000.0, 0.2, 120.0, flow_l_s)
}

fn flow_l_s(pipe_loss_m: f64) -> f64 {
    root(|flow| loss_m(flow) - pipe_loss_m)
}

/// From 80 m, through junctions A and B at 10 m, down to `end_m`.
fn line(valve: &str, end_m: f64, rest: &str) -> Run {
    run(&format!(
        "[RESERVOIRS] R 80 | S {end_m} | [JUNCTIONS] A 10 0 | B 10 0 | [VALVES] V A B 100 {valve}
         [PIPES] P R A 1000 200 120 | Q B S 1000 200 120 | {rest}"
    ))
}

#[test]
fn a_reducing_valve_holds_its_outlet_or_opens_or_shuts() {
    assert_close(line("PRV 35", 40.0, "").heads_m("B"), [45.0]);
    assert_close(line("PRV 35", 40.0, "").flows_l_s("V"), [flow_l_s(5.0)]);
    assert_close(line("PRV 65", 40.0, "").flows_l_s("V"), [flow_l_s(20.0)]);
    assert_close(line("PRV 35", 50.0, "").flows_l_s("V"), [0.0]);
    assert_close(line("PRV 95", 90.0, "").flows_l_s("V"), [0.0]);
}

#[test]
fn a_sustaining_valve_holds_its_inlet_or_opens_or_shuts() {
    assert_close(line("PSV 65", 40.0, "").heads_m("A"), [75.0]);
    assert_close(line("PSV 65", 40.0, "").flows_l_s("V"), [flow_l_s(5.0)]);
    assert_close(line("PSV 35", 40.0, "").flows_l_s("V"), [flow_l_s(20.0)]);
    assert_close(line("PSV 75", 40.0, "").flows_l_s("V"), [0.0]);
    assert_close(line("PSV 35", 90.0, "").flows_l_s("V"), [0.0]);
}

#[test]
fn a_flow_valve_caps_the_flow_and_is_open_otherwise() {
    assert_close(line("FCV 12", 40.0, "").flows_l_s("V"), [12.0]);
    assert_close(line("FCV 500", 40.0, "").flows_l_s("V"), [flow_l_s(20.0)]);
    assert_close(line("FCV 12", 90.0, "").flows_l_s("V"), [-flow_l_s(5.0)]);
}

fn flow_against(velocity_heads: f64) -> f64 {
    root(|flow| 2.0 * loss_m(flow) + velocity_heads * velocity_head_m(0.1, flow) - 40.0)
}

#[test]
fn a_throttle_loses_its_setting_in_velocity_heads() {
    assert_close(line("TCV 25", 40.0, "").flows_l_s("V"), [flow_against(25.0)]);
}

#[test]
fn a_breaking_valve_takes_its_setting_unless_it_loses_more_when_open() {
    let run = line("PBV 30", 40.0, "[CONTROLS] LINK V 10 AT TIME 1 | LINK V CLOSED AT TIME 2 | [TIMES] DURATION 2");
    assert_close(run.flows_l_s("V"), [flow_l_s(5.0), flow_l_s(15.0), 0.0]);
    assert_close(line("PBV 1 25", 40.0, "").flows_l_s("V"), [flow_against(25.0)]);
}

#[test]
fn a_positional_valve_loses_with_the_inverse_square_of_its_capacity() {
    let day = "[CONTROLS] LINK V 75 AT TIME 1 | LINK V OPEN AT TIME 2 | [TIMES] DURATION 2";
    let flows = |capacities: [f64; 3]| capacities.map(|capacity| flow_against(2.0 / (capacity * capacity)));
    assert_close(line("PCV 25 2", 40.0, day).flows_l_s("V"), flows([0.25, 0.75, 1.0]));
    let curved = line("PCV 25 2 C", 40.0, &format!("{day} | [CURVES] C 0 0 | C 50 20 | C 100 100"));
    assert_close(curved.flows_l_s("V"), flows([0.1, 0.6, 1.0]));
}

#[test]
fn a_general_valve_follows_its_curve_both_ways() {
    let rest = "[CURVES] C 0 0 | C 10 2 | C 60 52 | [CONTROLS] LINK V CLOSED AT TIME 1 | LINK V OPEN AT TIME 2
        [TIMES] DURATION 2";
    let flow = root(|flow| 2.0 * loss_m(flow) + (flow - 8.0) - 40.0);
    assert_close(line("GPV C", 40.0, rest).flows_l_s("V"), [flow, 0.0, flow]);
    assert_close(line("GPV C", 120.0, rest).flows_l_s("V"), [-flow, 0.0, -flow]);
}

#[test]
fn a_valve_that_is_fixed_open_ignores_its_setting_until_it_gets_a_new_one() {
    let run = line("PRV 35", 40.0, "[STATUS] V OPEN | [CONTROLS] LINK V 40 AT TIME 1 | [TIMES] DURATION 1");
    assert_close(run.heads_m("B"), [60.0, 50.0]);
}

#[test]
fn a_setting_means_the_same_in_every_unit_of_pressure() {
    let psi = 35.0 / 0.3048 * 0.4333;
    for (unit, setting) in [("FEET", 35.0 / 0.3048), ("PSI", psi), ("KPA", psi * 6.895), ("BAR", psi * 0.068948)] {
        assert_close(line(&format!("PRV {setting}"), 40.0, &format!("[OPTIONS] PRESSURE {unit}")).heads_m("B"), [45.0]);
    }
}

#[test]
fn junctions_that_a_valve_starves_have_no_head() {
    let town = |valve: &str| {
        format!(
            "[RESERVOIRS] R 80 | [JUNCTIONS] A 10 0 | B 10 30 | [PIPES] P R A 1000 200 120 | [VALVES] V A B 100 {valve}"
        )
    };
    for network in ["PSV 69", "FCV 20"].map(|valve| network(&town(valve))) {
        let found = simulate(&network, &Selection::all(network.model()), UNWATCHED).unwrap();
        assert_eq!(found.first_starving_valve, Some((link(network.model(), "V"), 0)));
        assert!(found.heads_m[1][0].is_nan() && found.mean_head_m > 70.0);
    }
    assert_close(run(&town("PSV 40")).heads_m("B"), [80.0 - loss_m(30.0)]);
}
