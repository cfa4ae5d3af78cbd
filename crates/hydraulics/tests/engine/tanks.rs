//! Tanks, under flows that are known beforehand.

use crate::support::*;

/// The diameter at which 10 L/s moves the level by 1 m in an hour.
pub(crate) fn diameter_m() -> f64 {
    (10.0 * LPS * 3600.0 / std::f64::consts::FRAC_PI_4).sqrt()
}

/// A tank from 1 to 4.5 m that starts at 2 m. A reservoir takes or gives what the tank cannot.
fn tank(inflow_l_s: f64, shape: &str, rest: &str) -> Run {
    run(&format!(
        "[TANKS] T 0 2 1 4.5 {} 0 {shape} | [RESERVOIRS] High 50 | Low -50 | [JUNCTIONS] J -60 {}
         [PIPES] P J T {WIDE} | Up J High {WIDE} 0 CV | Down Low J {WIDE} 0 CV | [TIMES] DURATION 4 | {rest}",
        diameter_m(),
        -inflow_l_s
    ))
}

#[test]
fn a_tank_fills_until_its_inlet_closes() {
    let run = tank(10.0, "", "");
    assert_close(run.heads_m("T"), [2.0, 3.0, 4.0, 4.5, 4.5]);
    assert_close(run.flows_l_s("P"), [10.0, 10.0, 10.0, 0.0, 0.0]);
    let range = run.found.tanks[0];
    assert_close([range.start_level_m, range.lowest_level_m, range.highest_level_m], [2.0, 2.0, 4.5]);
}

#[test]
fn a_tank_drains_until_its_outlet_closes() {
    let run = tank(-4.0, "", "");
    assert_close(run.heads_m("T"), [2.0, 1.6, 1.2, 1.0, 1.0]);
    assert_close(run.flows_l_s("Down"), [0.0, 0.0, 0.0, 4.0, 4.0]);
}

#[test]
fn a_tank_that_overflows_keeps_its_inlet_open() {
    let run = tank(10.0, "* YES", "");
    assert_close(run.heads_m("T"), [2.0, 3.0, 4.0, 4.5, 4.5]);
    assert_close(run.flows_l_s("P"), [10.0; 5]);
}

#[test]
fn a_volume_curve_gives_the_level() {
    assert_close(tank(10.0, "V", "[CURVES] V 0 0 | V 3 108 | V 5 396").heads_m("T"), [2.0, 3.0, 3.25, 3.5, 3.75]);
}

#[test]
fn reports_start_when_the_file_says_even_inside_a_step() {
    for (start, times_s, levels_m) in
        [("2", &[7200, 10_800, 14_400][..], &[3.0, 3.5, 4.0][..]), ("2:30", &[9000, 12_600], &[3.25, 3.75])]
    {
        let run = tank(5.0, "", &format!("REPORT START {start}"));
        assert_eq!(run.found.times_s, times_s);
        assert_close(run.heads_m("T"), levels_m);
    }
}
