//! Schemes small enough to work out on paper.

use std::ops::ControlFlow;

use qanat_tariff::{ReadOptions, Tariff};

use super::*;
use crate::dispatch::unit;

/// The pond holds 10,000 m3, is fed at up to 10 m3/s, and must supply both farms in full.
fn ample<const N: usize>(changes: [(&str, Value); N]) -> Value {
    let ample =
        [("/supply", json!("full")), ("/storages/0/max_m3", json!(10_000)), ("/structures/0/max_m3_s", json!(10))];
    with(
        with(with(pond(), ample), [("/deviation", json!("absolute")), ("/structures/0/cost_per_m3", json!(0.01))]),
        changes,
    )
}

#[test]
fn a_quadratic_shortage_is_shared_in_inverse_proportion_to_the_penalties() {
    let plan = solve(&pond()).unwrap();
    assert_series(&plan.outcome.consumers.iter().map(|farm| farm.share).collect::<Vec<_>>(), &[0.25, 0.75]);
    assert_near(plan.outcome.cost, 7200.0 * (0.75 * 0.75 + 3.0 * 0.25 * 0.25));
    // One more m3 is worth the slope of either farm's penalty.
    assert_series(&plan.water_values_per_m3[0], &[1.5, 1.5]);
    let gate: Vec<_> =
        plan.limits.iter().filter(|limit| (&*limit.id, limit.kind) == ("gate", LimitKind::MaxFlow)).collect();
    assert_series(&gate.iter().map(|limit| limit.worth).collect::<Vec<_>>(), &[5400.0, 5400.0]);
}

#[test]
fn an_absolute_shortage_falls_on_the_lowest_priority() {
    let changes = [
        ("/deviation", json!("absolute")),
        ("/supply", json!("deficit")),
        ("/structures/0/max_m3_s", json!([1.5, 0.5])),
    ];
    let farms = solve(&with(pond(), changes)).unwrap().outcome.consumers;
    assert_series(&farms[0].flow_m3_s, &[0.5, 0.0]);
    assert_series(&farms[1].flow_m3_s, &[1.0, 0.5]);
}

#[test]
fn water_is_sent_early_for_its_travel_and_with_enough_to_seep() {
    // The first hour gets half an hour each of the present flow and its own. The pond cannot store the rest.
    let plan = solve(&ample([
        ("/storages/0/max_m3", json!(0)),
        ("/storages/0/travel_s", json!(1800)),
        ("/storages/0/seepage_fraction", json!(0.2)),
        ("/storages/0/seepage_m3_s", json!(0.4)),
        ("/structures/0/present_m3_s", json!(2)),
    ]));
    assert_series(&plan.unwrap().outcome.structures[0].flow_m3_s, &[4.0, 2.0]);
}

#[test]
fn a_gate_moves_from_its_present_flow_no_faster_than_it_may() {
    let slow = [("/structures/0/present_m3_s", json!(0)), ("/structures/0/max_change_m3_s_per_h", json!(0.25))];
    let plan = solve(&with(pond(), slow)).unwrap();
    assert_series(&plan.outcome.structures[0].flow_m3_s, &[0.25, 0.5]);
    // All of it goes to the fruit, whose shortage s costs 3 s² a second. A faster first hour lifts both hours.
    let first = plan.limits.iter().find(|limit| (limit.kind, limit.period) == (LimitKind::MaxChange, 1)).unwrap();
    assert_near(first.worth, 3600.0 * 6.0 * (0.75 + 0.5));
}

#[test]
fn a_pump_fills_the_basin_while_energy_is_cheap() {
    let pump = [
        ("/structures/0/head_m", json!(36)),
        ("/structures/0/efficiency", json!(0.981)),
        ("/storages/0/max_m3", json!(3600)),
    ];
    let mut scheme = read(&ample(pump));
    assert_says(&plan(&scheme).unwrap().warnings[0], "energy is taken as free");
    let tariff = Tariff::read(b"from,to,price\n00:00,01:30,0.1\n01:30,24:00,0.5\n", &ReadOptions::default()).unwrap();
    scheme.set_tariff(&tariff, None, None).unwrap();
    let plan = plan(&scheme).unwrap();
    // 0.1 kWh for each m3, at 0.1 and then a mean of 0.3.
    assert_series(&plan.outcome.structures[0].flow_m3_s, &[3.0, 1.0]);
    assert_near(plan.outcome.energy_cost, 360.0 * (3.0 * 0.1 + 0.3));
    let basin = plan.limits.iter().find(|limit| limit.kind == LimitKind::MaxVolume).unwrap();
    assert_near(basin.worth, 0.1 * (0.3 - 0.1));
}

#[test]
fn a_tariff_prices_a_season_of_several_months() {
    let months = [("/periods_s", json!([40 * 86_400, 50 * 86_400])), ("/storages/0/max_m3", json!(0))];
    let mut scheme =
        read(&with(ample(months), [("/structures/0/head_m", json!(1)), ("/structures/0/efficiency", json!(0.981))]));
    let tariff = Tariff::read(b"from,to,price\n00:00,06:00,0.1\n06:00,24:00,0.5\n", &ReadOptions::default()).unwrap();
    scheme.set_tariff(&tariff, Some("2027-05-01T09:00:00+02:00"), Some("Europe/Madrid")).unwrap();
    assert_near(plan(&scheme).unwrap().outcome.energy_cost, 20.0 * 90.0 * 24.0 * 0.4);
}

/// A gives 1.5 m3/s for 163.5 kW, and B as much for 245.25 kW.
fn with_station(price_per_kwh: f64, max_m3: f64) -> Value {
    ample([
        ("/periods_s", json!([3600])),
        ("/price_per_kwh", json!(price_per_kwh)),
        ("/structures/0/cost_per_m3", json!(1)),
        ("/structures/0/station", json!({"static_head_m": 10, "units": [unit("A", 1.5, 0.9), unit("B", 1.5, 0.6)]})),
        ("/storages/0/max_m3", json!(max_m3)),
    ])
}

#[test]
fn a_stations_flow_comes_back_as_settings_that_deliver_it() {
    let plan = solve(&with_station(0.1, 10_000.0)).unwrap();
    let station = &plan.outcome.structures[0];
    let spells: Vec<_> = station.spells.iter().map(|it| (it.end_s.round(), it.setting.running.len())).collect();
    assert_eq!(spells, [(1200.0, 2), (3600.0, 1)]);
    assert_near(station.energy_kwh, 163.5 + 245.25 / 3.0);
    assert_near(plan.water_values_per_m3[0][0], 1.0 + 0.1 * 245.25 / 1.5 / 3600.0);
    assert_eq!(plan.warnings, [""; 0]);
    assert_says(&solve(&with_station(0.1, 200.0)).unwrap().warnings[0], r#""pond" by 1000 m3 in period 1"#);
}

#[test]
fn at_a_negative_price_a_station_runs_all_or_nothing() {
    let plan = solve(&with_station(-0.1, 10_000.0)).unwrap();
    assert_near(plan.outcome.energy_cost, -0.1 * (163.5 + 245.25) * 2.0 / 3.0);
}

#[test]
fn impossible_full_supply_names_the_limit_the_period_and_the_volume() {
    // The pond's 3600 m3 makes up for the first hour, but not for the second.
    let error =
        solve(&ample([("/structures/0/max_m3_s", json!(1)), ("/storages/0/initial_m3", json!(3600))])).unwrap_err();
    assert!(matches!(error, Error::Impossible(_)));
    assert_says(&error, "3600 m3 is missing, starting with 3600 m3 in period 2 (1 h to 2 h)");
    assert_says(&error, r#"limited by gate "gate" at its most (1 m3/s in periods 1 to 2)"#);
    assert_says(&error, "--supply deficit");
    let offtake = solve(&ample([("/consumers/1/max_m3_s", json!([5, 0.5]))])).unwrap_err();
    assert_says(offtake, r#"for "fruit". It is limited by consumer "fruit" at its most (0.5 m3/s in period 2)"#);
}

#[test]
fn a_scheme_that_no_supply_can_save_says_why() {
    let flood = [("/structures/0/min_m3_s", json!([0, 11])), ("/structures/0/max_m3_s", json!(11))];
    assert_says(
        solve(&with(pond(), flood)).unwrap_err(),
        "3600 m3 has nowhere to go, starting with 3600 m3 in period 2",
    );
    let leak = solve(&ample([("/storages/0/seepage_m3_s", json!(10.5))])).unwrap_err();
    assert_says(leak, "no plan exists, with full supply or without: 3600 m3 is missing");
    let stuck = [("/structures/0/present_m3_s", json!(3)), ("/structures/0/max_change_m3_s_per_h", json!(0.5))];
    assert_says(solve(&with(pond(), stuck)).unwrap_err(), r#"gate "gate" cannot change fast enough"#);
}

#[test]
fn the_caller_can_stop_it() {
    assert_eq!(allocate(&read(&pond()), &Options::default(), &|_| ControlFlow::Break(())).unwrap_err(), Error::Stopped);
}
