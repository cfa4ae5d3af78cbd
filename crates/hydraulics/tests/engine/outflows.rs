//! Demands, emitters and leaks.

use crate::support::*;

/// What a junction draws at a pressure.
fn drawn_l_s(pressure_m: f64, demand_l_s: f64, rest: &str) -> Vec<f64> {
    let ground_m = 100.0 - pressure_m;
    run(&format!("[RESERVOIRS] R 100 | [JUNCTIONS] J {ground_m} {demand_l_s} | [PIPES] P R J {WIDE} | {rest}"))
        .flows_l_s("P")
}

#[test]
fn categories_follow_their_own_patterns_from_the_pattern_start() {
    let rest = "[DEMANDS] J 2 A | J -1 B | J 4 | [PATTERNS] A 1 2 3 | B 5 6 | D 0.5
        [OPTIONS] PATTERN D | DEMAND MULTIPLIER 3 | [TIMES] DURATION 2 | PATTERN START 1";
    assert_close(
        drawn_l_s(40.0, 0.0, rest),
        [(2.0, 6.0), (3.0, 5.0), (1.0, 6.0)].map(|(a, b)| 3.0 * (2.0 * a - b + 2.0)),
    );
}

#[test]
fn an_emitter_goes_with_a_power_of_the_pressure() {
    for exponent in [0.5, 1.0, 1.3] {
        let rest = format!("[EMITTERS] J 0.4 | [OPTIONS] EMITTER EXPONENT {exponent}");
        assert_close(drawn_l_s(36.0, 1.0, &rest), [1.0 + 0.4 * 36f64.powf(exponent)]);
    }
}

#[test]
fn an_emitter_lets_water_in_unless_backflow_is_forbidden() {
    assert_close(drawn_l_s(-9.0, 0.0, "[EMITTERS] J 2"), [-6.0]);
    assert_close(drawn_l_s(-9.0, 0.0, "[EMITTERS] J 2 | [OPTIONS] BACKFLOW ALLOWED NO"), [0.0]);
}

#[test]
fn an_emitter_and_its_pipe_settle_on_one_pressure() {
    let run = run("[RESERVOIRS] R 50 | [JUNCTIONS] J 0 0 | [PIPES] P R J 900 100 110 | [EMITTERS] J 3");
    assert_close(run.heads_m("J"), [root(|p| p + hazen_williams_m(900.0, 0.1, 110.0, 3.0 * p.sqrt()) - 50.0)]);
}

#[test]
fn a_leak_is_an_orifice_that_grows_with_pressure() {
    let leaking = |ground_m: f64| {
        let pipes = "[PIPES] P R J 200 2000 150 | [LEAKAGE] P 30 0.5";
        run(&format!("[RESERVOIRS] R 40 | [JUNCTIONS] J {ground_m} 0 | {pipes}")).flows_l_s("P")
    };
    // The file gives mm² for each 100 m of pipe.
    let area_m2 = 2.0 * (30.0 + 0.5 * 40.0) * 1e-6;
    assert_close(leaking(0.0), [0.6 * area_m2 * (2.0 * GRAVITY * 40.0).sqrt() / LPS]);
    assert_close(leaking(45.0), [0.0]);
}

#[test]
fn a_pressure_driven_demand_runs_from_nothing_to_all() {
    for exponent in [0.5, 2.0] {
        let rest = format!(
            "[OPTIONS] DEMAND MODEL PDA | MINIMUM PRESSURE 5 | REQUIRED PRESSURE 25 | PRESSURE EXPONENT {exponent}"
        );
        for (pressure_m, share) in [(-3.0, 0.0), (4.0, 0.0), (10.0, 0.25), (24.0, 0.95), (40.0, 1.0)] {
            assert_close(drawn_l_s(pressure_m, 8.0, &rest), [8.0 * f64::powf(share, exponent)]);
        }
        assert_close(drawn_l_s(10.0, -8.0, &rest), [-8.0]);
    }
}
