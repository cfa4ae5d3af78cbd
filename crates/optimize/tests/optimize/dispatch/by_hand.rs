//! Stations small enough to work out on paper.

use std::ops::ControlFlow;

use super::*;

/// A and B give 2 m3/s each, and C gives 4.
fn station(target_m3_s: f64) -> Value {
    let units = [unit("A", 2.0, 0.9), unit("B", 2.0, 0.6), unit("C", 4.0, 0.8)];
    json!({"static_head_m": 10, "target_m3_s": target_m3_s, "tolerance_m3_s": 0.01, "units": units})
}

fn day(targets_m3_s: &[f64], max_starts: u32) -> Value {
    let periods = targets_m3_s.iter().map(|target| json!({"duration_s": 3600, "target_m3_s": target})).collect();
    with(station(0.0), [("/target_m3_s", Value::Null), ("/periods", periods), ("/max_starts", json!(max_starts))])
}

fn running(setting: &qanat_optimize::dispatch::Setting) -> String {
    setting.running.iter().map(|unit| unit.id.as_str()).collect()
}

#[test]
fn the_cheapest_units_in_service_run() {
    let plan = solve(&station(4.0)).unwrap();
    assert_eq!((running(&plan.setting).as_str(), plan.proved), ("C", true));
    assert_near(plan.setting.power_kw, 9.81 * 4.0 * 10.0 / 0.8);
    let without_c = solve(&with(station(4.0), [("/units/2/available", json!(false))])).unwrap();
    assert_eq!(running(&without_c.setting), "AB");
    assert_eq!(running(&solve(&station(0.0)).unwrap().setting), "");
}

#[test]
fn a_common_main_holds_every_unit_back() {
    // Two units give Q = 8 − 0.4 H between them, and H = 6.4 + 0.225 Q² meets that at 4 m3/s and 10 m.
    let changes = [
        ("/static_head_m", json!(6.4)),
        ("/main_resistance_s2_m5", json!(0.225)),
        ("/units/2/available", json!(false)),
    ];
    let plan = solve(&with(station(4.0), changes)).unwrap();
    assert_near(plan.setting.running[0].head_m, 10.0);
    assert_near(plan.setting.power_kw, 9.81 * 20.0 * (1.0 / 0.9 + 1.0 / 0.6));
}

#[test]
fn a_drive_follows_the_affinity_laws() {
    // At 90% speed, 8.1 m is the curve's 10 m, so the flow is 90% of the curve's.
    let changes =
        [("/static_head_m", json!(8.1)), ("/tolerance_m3_s", json!(0.001)), ("/units/0/min_speed", json!(0.7))];
    let plan = solve(&with(station(1.8), changes)).unwrap();
    let (unit, efficiency) = (&plan.setting.running[0], 1.0 - 0.1 / 0.9_f64.powf(0.1));
    assert_eq!(unit.speed, 0.9);
    assert_near(unit.efficiency, efficiency);
    assert_near(unit.power_kw, 9.81 * 1.8 * 8.1 / efficiency);
}

#[test]
fn a_curve_with_a_saddle_works_on_its_stable_side() {
    let curves = json!([{"flow_m3_s": [1, 2, 3, 5], "head_m": [13, 9, 11, 7], "efficiency": [0.8, 0.8, 0.8, 0.8]}]);
    assert_near(solve(&with(station(3.5), [("/units/0/settings", curves)])).unwrap().setting.flow_m3_s, 3.5);
}

#[test]
fn the_saving_is_against_the_present_setting() {
    let plan = solve(&with(station(4.0), [("/present", json!([{"id": "A"}, {"id": "B"}]))])).unwrap();
    assert_near(plan.present.unwrap().saving_kw, 9.81 * (20.0 / 0.9 + 20.0 / 0.6 - 40.0 / 0.8));
    let other_flow = solve(&with(station(4.0), [("/present", json!([{"id": "A"}]))])).unwrap();
    assert!(!other_flow.present.unwrap().meets_target);
    assert_says(&other_flow.warnings[0], "gives 2 m3/s, which misses the target");
}

#[test]
fn an_unreachable_target_gives_the_nearest_flows() {
    let refusal = |station| solve(&station).unwrap_err();
    assert!(matches!(refusal(station(5.0)), Error::Impossible(_)));
    assert_says(refusal(station(5.0)), "the nearest flows that can be reached are 4 and 6 m3/s");
    assert_says(refusal(station(9.0)), "the most that the units in service can reach is 8 m3/s");
    assert_says(
        refusal(with(station(4.0), [("/static_head_m", json!(16))])),
        "no unit in service can work at that head",
    );
    assert_says(refusal(day(&[2.0, 1.0], 5)), "period 2: no setting gives 1 ± 0.01 m3/s");
}

#[test]
fn a_limit_on_starts_costs_energy_or_rules_the_day_out() {
    let plan = solve(&day(&[2.0, 0.0, 2.0], 1)).unwrap();
    let found = plan.day.unwrap();
    assert!(plan.proved);
    assert_near(found.energy_kwh, 9.81 * 20.0 * (1.0 / 0.9 + 1.0 / 0.6));
    assert_near(found.unlimited_energy_kwh, 9.81 * 40.0 / 0.9);

    let thrice = day(&[2.0, 0.0, 2.0, 0.0, 2.0], 1);
    assert_says(solve(&thrice).unwrap_err(), "no plan exists: by period 5 the targets need more starts");
    let already_running = solve(&with(thrice, [("/present", json!([{"id": "A"}]))])).unwrap().day.unwrap();
    assert_eq!(already_running.starts.iter().map(|unit| unit.starts).collect::<Vec<_>>(), [1, 1, 0]);
}

#[test]
fn each_period_has_its_own_levels_and_outages() {
    let changes = [
        ("/static_head_m", Value::Null),
        ("/upper_level_m", json!(110)),
        ("/lower_level_m", json!(100)),
        ("/periods/0/out_of_service", json!(["A"])),
        ("/periods/1/lower_level_m", json!(105)),
    ];
    let periods = solve(&with(day(&[2.0, 3.0], 1), changes)).unwrap().day.unwrap().periods;
    assert_eq!((running(&periods[0].setting), running(&periods[1].setting)), ("B".into(), "A".into()));
    assert_eq!((periods[1].static_head_m, periods[1].start_s), (5.0, 3600.0));
}

#[test]
fn errors_name_the_unit_and_the_field() {
    for (pointer, value, expected) in [
        ("/units/1/motor_efficiency", json!(95), r#"unit "B": motor_efficiency is 95, and must be from 0.01 to 1"#),
        ("/units/1/id", json!("A"), r#"the id "A" is given twice"#),
        ("/units/0/settings/0/head_m", json!([15]), r#"unit "A" at 0 degrees: head_m has 1 values"#),
        ("/units/0/settings/0/flow_m3_s", json!([3, 1]), "flow_m3_s must rise"),
        ("/units/0/min_speed", json!(70), r#"unit "A": min_speed is 70"#),
        ("/units", json!([]), "units must list 1 to 64"),
        ("/upper_level_m", json!(3), "give static_head_m or the pools' levels, not both"),
        ("/tolerance_m3_s", Value::Null, "tolerance_m3_s is missing"),
        ("/present", json!([{"id": "a"}]), r#"present names "a", but there is no such unit; did you mean "A"?"#),
        ("/present", json!([{"id": "A", "blade_angle_deg": 2}]), "no setting has a blade_angle_deg of 2"),
    ] {
        let error = solve(&with(station(4.0), [(pointer, value)])).unwrap_err();
        assert!(matches!(error, Error::Invalid { .. }), "{error}");
        assert_says(error, expected);
    }
}

#[test]
fn the_caller_can_stop_it() {
    let station = Station::read(station(4.0).to_string().as_bytes()).unwrap();
    assert_eq!(dispatch(&station, &Options::default(), &|_| ControlFlow::Break(())), Err(Error::Stopped));
}
