//! Pumps and their energy, each lifting between two reservoirs.

use crate::support::*;

/// 60 − q² / 100
const THREE_POINTS: &str = "C 0 60 | C 30 51 | C 60 24";

fn lifting(lift_m: f64, pump: &str, rest: &str) -> Run {
    run(&format!(
        "[RESERVOIRS] A 0 | B {lift_m} | [JUNCTIONS] J 0 0 | [PIPES] P J B {WIDE} | [PUMPS] U A J {pump} | {rest}"
    ))
}

fn flow_l_s(lift_m: f64, pump: &str, curve: &str) -> Vec<f64> {
    lifting(lift_m, pump, &format!("[CURVES] {curve}")).flows_l_s("U")
}

#[test]
fn one_point_stands_for_a_parabola_through_twice_its_flow() {
    assert_close(flow_l_s(45.0, "HEAD C", "C 20 45"), [20.0]);
    assert_close(flow_l_s(26.25, "HEAD C", "C 20 45"), [30.0]);
}

#[test]
fn three_points_stand_for_a_power_law() {
    assert_close(flow_l_s(44.0, "HEAD C", THREE_POINTS), [40.0]);
    assert_close(flow_l_s(35.0, "HEAD C", "C 0 60 | C 16 40 | C 64 20"), [25.0]);
}

#[test]
fn other_curves_are_straight_between_their_points_and_past_the_last() {
    let curve = "C 0 60 | C 10 58 | C 30 48 | C 40 30";
    for (lift_m, expected) in [(59.0, 5.0), (53.0, 20.0), (39.0, 35.0), (21.0, 45.0)] {
        assert_close(flow_l_s(lift_m, "HEAD C", curve), [expected]);
    }
}

#[test]
fn a_constant_power_pump_gives_the_water_that_power() {
    let run = lifting(100.0, "POWER 10", "[OPTIONS] UNITS GPM");
    assert_within(1e-4, WATER * run.flows_l_s("U")[0] * LPS * 30.48, 10.0 * 0.7457);
}

#[test]
fn speed_scales_flow_and_its_square_scales_head_however_it_is_set() {
    let ways = [
        ("SPEED 0.8", ""),
        ("", "[STATUS] U 0.8"),
        ("PATTERN S", "[PATTERNS] S 0.8"),
        ("", "[CONTROLS] LINK U 0.8 AT TIME 0"),
    ];
    for (keyword, section) in ways {
        for curve in [THREE_POINTS, "C 10 59 | C 50 39"] {
            let flow = flow_l_s(0.64 * 44.0, &format!("HEAD C {keyword}"), &format!("{curve} | {section}"));
            assert_close(flow, [0.8 * 40.0]);
        }
    }
}

#[test]
fn a_pump_that_cannot_lift_so_high_passes_nothing() {
    assert_close(flow_l_s(61.0, "HEAD C", THREE_POINTS), [0.0]);
}

#[test]
fn energy_is_water_power_over_efficiency_at_each_hour_s_price() {
    let rest = format!(
        "[CURVES] {THREE_POINTS} | [ENERGY] GLOBAL EFFICIENCY 80 | GLOBAL PRICE 0.1 | GLOBAL PATTERN T | [TIMES] DURATION 4
         [PATTERNS] T 1 3 5 7 | [CONTROLS] LINK U CLOSED AT TIME 1:30 | LINK U OPEN AT TIME 3 | [OPTIONS] SPECIFIC GRAVITY 1.1"
    );
    let energy = lifting(44.0, "HEAD C", &rest).found.energy;
    let power_kw = 1.1 * WATER * 40.0 * LPS * 44.0 / 0.8;
    assert_close([energy.peak_kw, energy.kwh, energy.cost], [1.0, 2.5, 0.95].map(|factor| factor * power_kw));
    assert_eq!((energy.pumps[0].starts, energy.pumps[0].running_s), (1, 9000));
    assert_close([energy.pumps[0].volume_m3], [40.0 * LPS * 9000.0]);
}

#[test]
fn an_efficiency_curve_follows_the_speed() {
    let rest = format!(
        "[CURVES] {THREE_POINTS} | E 20 50 | E 60 90 | [ENERGY] PUMP U EFFIC E | PUMP U PRICE 2 | [TIMES] DURATION 1"
    );
    let energy = lifting(0.64 * 44.0, "HEAD C SPEED 0.8", &rest).found.energy;
    let kwh = WATER * 32.0 * LPS * 0.64 * 44.0 / (1.0 - 0.3 / 0.8f64.powf(0.1));
    assert_close([energy.kwh, energy.cost], [kwh, 2.0 * kwh]);
}
