//! Start and stop levels by the time of day.

use std::sync::Arc;

use qanat_hydraulics::{Network, Scenario, Solver};
use qanat_optimize::schedule::SetPoints;

use super::*;

fn try_find(case: Case) -> Result<(Problem, Plan), Error> {
    let case = case
        .with(|case| (case.options.as_today, case.options.horizon_s, case.options.step_s) = (true, 72 * HOUR_S, 900));
    case.problem()?.set_points(&Budget::default(), &|_| ControlFlow::Continue(()))
}

fn find(case: Case) -> (Problem, Plan, SetPoints) {
    let (problem, plan) = try_find(case).unwrap();
    assert_eq!(plan.breaches, []);
    let found = plan.set_points.clone().unwrap();
    (problem, plan, found)
}

/// The bill and the first tank's lowest and highest level, in a plain run of the exported file at some share of its demand.
fn run_export(problem: &Problem, plan: &Plan, factor: f64) -> (f64, [f64; 2]) {
    let mut model = inp::read(&problem.export(plan).bytes).unwrap().model;
    model.options.demand_multiplier *= factor;
    let (tank, network) = (model.tanks().next().unwrap().0, Arc::new(Network::new(model.clone()).unwrap()));
    let (mut solver, mut cost, mut levels_m) = (Solver::<1>::new(network.clone()), 0.0, [f64::MAX, f64::MIN]);
    solver.start(0, &Scenario::new(&network));
    loop {
        solver.solve();
        let state = solver.state(0);
        let prices = model.pumps().map(|(_, pump)| model.price_per_kwh(pump, state.time_s()));
        let rate: f64 = state.pumps().zip(prices).map(|(pump, price)| pump.power_kw * price).sum();
        levels_m = [levels_m[0].min(state.pressure_m(tank)), levels_m[1].max(state.pressure_m(tank))];
        let Some(step_s) = solver.advance(0) else { return (cost, levels_m) };
        cost += rate * f64::from(step_s) / 3600.0;
    }
}

#[test]
fn they_move_the_pumping_into_the_night_and_their_export_does_the_same() {
    let (problem, plan, found) = find(works(""));
    assert!(found.pumps.iter().all(|pump| pump.tank == "Tower" && pump.bands().len() <= 8));
    assert!(found.pumps.iter().flat_map(|pump| pump.bands()).all(|band| band.clock_s % 900 == 0));
    // The tower holds the day's demand, so every kWh can be bought at the night's price.
    assert_near(plan.cost / plan.kwh, 0.10, 0.01);
    assert!(found.cases.iter().all(|case| case.saving.unwrap() > 0.45 * case.today_cost), "{:?}", found.cases);
    assert_near(run_export(&problem, &plan, 1.0).0, plan.cost, 0.01 * plan.cost);
    // At demands that the search never saw, even far outside its own.
    for factor in [0.6, 0.95, 1.05, 1.6] {
        let (_, [lowest_m, highest_m]) = run_export(&problem, &plan, factor);
        assert!(lowest_m > 2.55 && highest_m < 7.99, "{lowest_m} to {highest_m} at {factor}");
    }
}

#[test]
fn one_seed_gives_the_same_on_any_number_of_threads() {
    let case = works("pumps.B.off = [{from = '00:00', to = '24:00'}]");
    let on = |threads| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| find(case.clone()).2)
    };
    assert_eq!(on(1), on(3));
}

#[test]
fn a_wet_wells_pumps_start_high_and_it_never_overflows() {
    let network = include_str!("../../../../../examples/sewage.inp").to_owned();
    let (problem, plan, found) = find(Case { network, ..works("") });
    let mut bands = found.pumps.iter().flat_map(|pump| pump.bands());
    assert!(bands.all(|band| band.start_level_m > band.stop_level_m) && plan.baseline.as_ref().unwrap().saving > 0.0);
    assert!(run_export(&problem, &plan, 1.1).1[1] < 4.3);
}

#[test]
fn a_drive_is_given_speeds_in_its_range_that_save_energy() {
    let flat = |limits| find(works(limits).with(|case| case.tariffs = vec!["from,to,price\n00:00,24:00,0.2\n"]));
    let (_, plan, found) = flat("pumps.A = {min_speed = 0.8, max_speed = 1.0}");
    let speeds: Vec<_> = found.pumps[0].bands().iter().map(|band| band.speed).collect();
    assert!(
        speeds.iter().all(|speed| (0.8..=1.0).contains(speed)) && speeds.iter().any(|&speed| speed < 1.0),
        "{speeds:?}"
    );
    assert!(plan.baseline.unwrap().saving_from_energy > 0.0);
}

#[test]
fn a_time_at_which_a_pump_must_be_off_is_kept() {
    let off = "off = [{from = '02:00', to = '04:00'}]";
    let (_, plan, _) = find(works(&format!("pumps.A.{off}\npumps.B.{off}")));
    assert!((0..3).all(|day| [2.1, 3.0, 3.9].iter().all(|hour| running(&plan, f64::from(24 * day) + hour) == 0)));
    assert!(!plan.keep_controls);
    assert_says(try_find(works("pumps.A.off = [{start_s = 0, end_s = 3600}]")).unwrap_err(), "the same on every day");
}

#[test]
fn a_pump_that_runs_by_the_clock_today_is_given_its_tank() {
    let timers = "LINK A OPEN AT CLOCKTIME 9 AM\nLINK A CLOSED AT CLOCKTIME 3 PM\n[STATUS]\nA Closed\n[OPTIONS]";
    let case = works("").with(|case| {
        let lines: Vec<_> = case.network.lines().filter(|line| !line.contains("LINK")).collect();
        case.network = lines.join("\n").replace("[OPTIONS]", timers);
    });
    let (_, plan, found) = find(case);
    assert!(found.pumps.iter().any(|pump| (&*pump.id, &*pump.tank, pump.today_levels_m) == ("A", "Tower", None)));
    assert!(plan.baseline.is_some_and(|own| own.saving > 0.5 * own.cost));
}

#[test]
fn a_limit_that_no_levels_can_keep_is_named() {
    assert_says(
        try_find(works("sources.Well.max_daily_m3 = 10\nsources.Lake.max_daily_m3 = 10")).unwrap_err(),
        "no plan was found",
    );
}
