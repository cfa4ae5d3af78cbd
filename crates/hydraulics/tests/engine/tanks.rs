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

/// What the well gives, less what the village takes and the tanks gain, as a share of what the village takes.
fn water_lost(text: &str, step_s: u32) -> f64 {
    let network = network(text);
    let (model, mut scenario) = (network.model(), qanat_hydraulics::Scenario::new(&network));
    scenario.hydraulic_step_s = step_s;
    let (well, mut given_m3, mut last, mut gained_m3) = (node(model, "Well"), 0.0, (0, 0.0), 0.0);
    each_step(&network, &scenario, |state| {
        given_m3 += last.1 * f64::from(state.time_s() - last.0);
        last = (state.time_s(), -state.outflow_m3_s(well));
        let gains_m3 = model
            .tanks()
            .map(|(node, tank)| tank.volume_m3(state.pressure_m(node)) - tank.volume_m3(tank.start_level_m));
        gained_m3 = gains_m3.sum();
        assert!(state.water_balance().holds(), "{:?} at {} s", state.water_balance(), state.time_s());
    });
    let taken_m3 = 10.0 * LPS * f64::from(last.0);
    (given_m3 - taken_m3 - gained_m3) / taken_m3
}

#[test]
fn no_water_is_lost_when_pumps_with_no_controls_fill_their_tanks() {
    let rest = "[RESERVOIRS] Well 0 | [CURVES] C 40 35 | [TIMES] DURATION 24 | [JUNCTIONS] Village 0 10";
    let straight_into_a_tank =
        format!("[TANKS] T 30 2 0 4 10 0 | [PUMPS] Lift Well T HEAD C | [PIPES] Out T Village 500 200 120 | {rest}");
    let in_series = format!(
        "[TANKS] Low 30 2 0 4 8 0 | High 60 2 0 4 8 0 | [PUMPS] First Well A HEAD C | Second Low B HEAD C
         [PIPES] Up A Low 100 250 120 | On B High 100 250 120 | Out High Village 500 200 120 | {rest} | A 0 0 | B 30 0"
    );
    for (text, step_s) in [&straight_into_a_tank, &in_series].into_iter().flat_map(|text| [(text, 3600), (text, 60)]) {
        assert!(water_lost(text, step_s).abs() < 0.01, "{} at {step_s} s in {text}", water_lost(text, step_s));
    }
}
