//! Friction, against its formulas.

use crate::support::*;

/// The loss along 1 km of 200 mm pipe, which must be the same at the end of a branch and in a loop.
fn loss_m(law: &str, roughness_and_minor_loss: &str, flow_l_s: f64) -> f64 {
    let pipe = format!("R J 1000 200 {roughness_and_minor_loss}");
    let common = format!("[OPTIONS] HEADLOSS {law} | [RESERVOIRS] R 100");
    let single = run(&format!(
        "{common} | [JUNCTIONS] K 0 0 | J 0 {flow_l_s} | [PIPES] A {pipe} | B J K 9 99 {roughness_and_minor_loss}"
    ));
    let twin = run(&format!("{common} | [JUNCTIONS] J 0 {} | [PIPES] A {pipe} | B {pipe}", 2.0 * flow_l_s));
    assert_close(single.heads_m("K"), twin.heads_m("J"));
    100.0 - single.heads_m("J")[0]
}

#[test]
fn hazen_williams_follows_its_formula() {
    for flow_l_s in [0.5, 30.0, 90.0, -30.0] {
        assert_close([loss_m("H-W", "110", flow_l_s)], [hazen_williams_m(1000.0, 0.2, 110.0, flow_l_s)]);
    }
}

#[test]
fn a_minor_loss_adds_velocity_heads() {
    assert_close([loss_m("H-W", "110 7", 40.0) - loss_m("H-W", "110", 40.0)], [7.0 * velocity_head_m(0.2, 40.0)]);
}

#[test]
fn manning_follows_its_formula() {
    // EPANET's 1.49 for 1.486 makes the loss 0.6% smaller than the metric formula's.
    let metric_m = 1000.0 * (0.012 * velocity_m_s(0.2, 30.0)).powi(2) / 0.05f64.powf(4.0 / 3.0);
    assert_within(1e-3, loss_m("C-M", "0.012", 30.0), metric_m * (1.486f64 / 1.49).powi(2));
}

#[test]
fn darcy_weisbach_is_laminar_then_turbulent_with_no_jump_between() {
    let reynolds_per_l_s = velocity_m_s(0.2, 1.0) * 0.2 / (1.1e-5 * 0.3048 * 0.3048);
    let factor = |reynolds: f64| {
        let flow_l_s = reynolds / reynolds_per_l_s;
        loss_m("D-W", "0.3", flow_l_s) / (1000.0 / 0.2 * velocity_m_s(0.2, flow_l_s).powi(2) / (2.0 * GRAVITY))
    };
    let swamee_jain = |reynolds: f64| 0.25 / (0.0003 / (3.7 * 0.2) + 5.74 / reynolds.powf(0.9)).log10().powi(2);
    for reynolds in [500.0, 1999.0, 2001.0] {
        assert_within(1e-4, factor(reynolds), 64.0 / reynolds);
    }
    for reynolds in [3999.0, 4001.0, 1e5, 1e6] {
        assert_within(1e-4, factor(reynolds), swamee_jain(reynolds));
    }
}

#[test]
fn parallel_pipes_share_the_flow_so_that_their_losses_match() {
    let run = run("[RESERVOIRS] R 80 | [JUNCTIONS] J 0 50 | [PIPES] A R J 500 200 120 | B J R 900 150 100");
    let first = root(|q| hazen_williams_m(500.0, 0.2, 120.0, q) - hazen_williams_m(900.0, 0.15, 100.0, 50.0 - q));
    assert_close([run.flows_l_s("A")[0], run.flows_l_s("B")[0]], [first, first - 50.0]);
}

#[test]
fn a_check_valve_passes_water_one_way_only() {
    let run =
        run("[RESERVOIRS] A 50 tide | B 50 | [JUNCTIONS] J 0 0 | [PATTERNS] tide 1.2 0.8 1.2 | [TIMES] DURATION 2
        [PIPES] C A J 500 200 120 0 CV | P J B 500 200 120");
    let forward = root(|q| hazen_williams_m(1000.0, 0.2, 120.0, q) - 10.0);
    assert_close(run.flows_l_s("C"), [forward, 0.0, forward]);
}

#[test]
fn a_node_behind_a_closed_pipe_has_no_head() {
    let run = run("[RESERVOIRS] R 50 | [JUNCTIONS] J 0 1 | K 0 1 | [PIPES] A R J 100 200 120 | B J K 100 200 120
        [CONTROLS] LINK B CLOSED AT TIME 1 | LINK B OPEN AT TIME 2 | [TIMES] DURATION 2");
    let heads_m = run.heads_m("K");
    assert!(heads_m[1].is_nan());
    assert_close([heads_m[2]], [heads_m[0]]);
    assert_eq!(run.found.first_cut_off, Some((node(&run.model, "K"), 3600)));
}

#[test]
fn the_summary_is_that_of_the_series() {
    let run = run(&crate::town::town(7, 1, true));
    let heads_m = run.found.heads_m.concat();
    assert_close([run.found.mean_head_m], [heads_m.iter().sum::<f64>() / heads_m.len() as f64]);
    let consumers = run.model.nodes.iter().filter(|node| node.consumes());
    let pressures_m = consumers.flat_map(|node| run.heads_m(&node.id).iter().map(|head_m| head_m - node.elevation_m));
    assert_close([run.found.lowest_pressure.unwrap().pressure_m], [pressures_m.fold(f64::MAX, f64::min)]);
}

#[test]
fn limits_on_head_error_and_flow_change_tighten_the_answer() {
    for limit in ["HEADERROR 1e-9", "FLOWCHANGE 1e-8"] {
        let run = run(&format!(
            "[RESERVOIRS] R 80 | [JUNCTIONS] J 0 50 | [PIPES] A R J 500 200 120 | B R J 900 200 120 | [OPTIONS] {limit}"
        ));
        assert_within(1e-7, run.flows_l_s("A")[0] / run.flows_l_s("B")[0], 1.8f64.powf(1.0 / 1.852));
    }
}
