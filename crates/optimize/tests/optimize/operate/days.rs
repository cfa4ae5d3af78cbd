//! Logs, forecasts and backtests.

use std::sync::Arc;

use qanat_hydraulics::{Network, Scenario, Solver, UNWATCHED};
use qanat_optimize::schedule::{
    Backtest, BacktestOptions, ForecastFile, Quantity, Tags, Telemetry, backtest, validate,
};
use qanat_tariff::Readings;

use super::*;

const TAGS: &str =
    "tags = {LT.level = 'Tower', RA.running = 'A', RB.running = 'B', FA = {flow = 'A', unit = 'm3/s'}, WA.power = 'A'}";
const TIMERS: &str = "[TIMES]\nDuration 48\nHydraulic Timestep 0:01\n[CONTROLS]\nLINK A OPEN AT CLOCKTIME 9 AM\nLINK A CLOSED AT CLOCKTIME 4 PM";

/// Two days of quarter-hourly readings from a network that runs A from 09:00 to 16:00, and differs by `changes`.
fn log(from_s: i64, changes: &[(&str, &str)]) -> Telemetry {
    let manual: Vec<_> = WORKS.lines().filter(|line| !line.contains("LINK")).collect();
    let text = changes.iter().fold(manual.join("\n") + "\n" + TIMERS, |text, (old, new)| text.replace(old, new));
    let model = inp::read(text.replace(" B Closed", "A Closed\nB Closed").as_bytes()).unwrap().model;
    let (tower, network) = (model.tanks().next().unwrap().0, Arc::new(Network::new(model.clone()).unwrap()));
    let (mut solver, mut readings) = (Solver::<1>::new(network.clone()), Readings::new());
    solver.start(0, &Scenario::new(&network));
    loop {
        solver.solve();
        let (state, a) = (solver.state(0), solver.state(0).pumps().next().unwrap());
        let values =
            [("LT", state.pressure_m(tower)), ("RA", a.speed), ("RB", 0.0), ("FA", a.flow_m3_s), ("WA", a.power_kw)];
        for (tag, value) in values.into_iter().filter(|_| state.time_s() % 900 == 0) {
            readings.entry(tag.into()).or_default().push((from_s + i64::from(state.time_s()), value));
        }
        if solver.advance(0).is_none() {
            return Telemetry::new(&model, &Tags::read(TAGS.as_bytes()).unwrap(), readings, &works("").horizon(), None)
                .unwrap();
        }
    }
}

#[test]
fn a_model_follows_its_own_log() {
    let found =
        validate(works("").model(), &log(0, &[]), &Horizon::from_clock(0, 99 * HOUR_S).unwrap(), UNWATCHED).unwrap();
    assert_eq!((found.duration_s, found.comparisons.len(), found.pumps.len()), (48 * HOUR_S, 3, 1));
    assert!(found.comparisons.iter().all(|own| own.worst_error.abs() < 0.01), "{found:?}");
    assert_near(found.demand_factor, 1.0, 1e-3);
}

#[test]
fn the_factors_by_which_a_network_differs_are_found() {
    let changes = [
        ("Village 10 10", "Village 10 11"),
        ("lift 42 42", "lift 42 39.9"),
        ("[OPTIONS]", "[ENERGY]\nGlobal Efficiency 60\n[OPTIONS]"),
    ];
    let found = validate(works("").model(), &log(0, &changes), &works("").horizon(), UNWATCHED).unwrap();
    assert_near(found.demand_factor, 1.1, 2e-3);
    assert_near(found.pumps[0].head_factor, 0.95, 2e-3);
    assert_near(found.pumps[0].power_factor.unwrap(), 75.0 / 60.0, 5e-3);
    assert!(found.comparisons.iter().all(|own| own.fitted_rms_error < 0.05 * own.rms_error), "{found:?}");
    assert!(found.comparisons.iter().all(|own| (own.mean_error < 0.0) == (own.quantity == Quantity::Power)));
}

#[test]
fn a_log_is_the_baseline_on_the_plans_own_prices() {
    let (problem, mut plan) = works("").try_runs("A,00:00,07:00").unwrap();
    let logged = works("").runs("A,09:00,16:00");
    for (from_day, used_day) in [(0, 0), (3, 3)] {
        problem.compare_with_log(&mut plan, &log(from_day * 86_400, &[])).unwrap();
        let own = plan.baseline.as_ref().unwrap();
        assert_eq!((own.logged_from_s, own.starts), (Some(used_day * 86_400), 1));
        // Each switch lies somewhere between two readings.
        assert_near(own.cost, logged.cost, 0.002 * logged.cost);
        assert_near(own.extra_stored_m3, plan.volume_m3 - logged.volume_m3, 0.002 * logged.volume_m3);
    }
    problem.compare_with_log(&mut plan, &log(-5 * 86_400, &[])).unwrap();
    assert_eq!(plan.baseline.as_ref().unwrap().logged_from_s, Some(-4 * 86_400));
    assert_says(
        problem.compare_with_log(&mut plan, &log(0, &[("Duration 48", "Duration 12")])).unwrap_err(),
        "no 24 h from 00:00",
    );
    problem.compare_with_log(&mut plan, &log(0, &[("9 AM", "10 PM"), ("4 PM", "11 PM")])).unwrap();
    assert_eq!(plan.baseline, None);
}

#[test]
fn a_log_of_a_thirstier_day_is_brought_to_the_plans_demand() {
    let (problem, mut plan) = works("").try_runs("A,00:00,07:00").unwrap();
    let mut saving_share = |changes: &[(&str, &str)]| {
        problem.compare_with_log(&mut plan, &log(0, changes)).unwrap();
        plan.baseline.as_ref().map(|own| own.saving / own.cost).unwrap()
    };
    let (usual, thirstier) =
        (saving_share(&[]), saving_share(&[("Village 10 10", "Village 10 12.86"), ("4 PM", "6 PM")]));
    assert_near(thirstier, usual, 0.005);
}

#[test]
fn each_district_of_a_forecast_feeds_its_own_zone() {
    let zones = "[JUNCTIONS]\nFoot 10 0\nFarm 0 2\nMill 0 4\n[PIPES]\nLane Foot Farm 90 100 120\nYard Tower Mill 90 100 120\n\
                 [VALVES]\nCut Village Foot 100 PRV 20 0\n[TAGS]\nNODE Mill works";
    let case = works("").adding(zones).with(|case| case.options.horizon_s = HOUR_S);
    let demands_l_s = |districts: &[(&str, f64)]| {
        let districts = districts.iter().map(|(zone, flow)| format!(r#"{{"zone": "{zone}", "flow_m3_s": [{flow}]}}"#));
        let districts = districts.collect::<Vec<_>>().join(",");
        let text = format!(
            r#"{{"start": "2027-01-15T00:00:00Z", "step_s": 3600, "flow_m3_s": [1], "districts": [{districts}]}}"#
        );
        let mut model = case.model();
        ForecastFile::read(text.as_bytes())?.apply(&mut model, &case.horizon(), 0)?;
        let demands =
            model.nodes.iter().filter(|node| node.consumes()).map(|node| &node.junction().unwrap().demands[0]);
        Ok::<_, Error>(Vec::from_iter(
            demands.map(|own| (1e3 * own.base_m3_s * model.factor_at(own.pattern, 60)).round()),
        ))
    };
    assert_eq!(demands_l_s(&[("Foot", 0.003), ("works", 0.005), ("works", 0.001)]).unwrap(), [10.0, 3.0, 6.0]);
    assert_eq!(demands_l_s(&[("Tower", 0.032)]).unwrap(), [20.0, 4.0, 8.0]);
    assert_says(demands_l_s(&[("Tower", 0.02), ("works", 0.004)]).unwrap_err(), "both feed junction \"Mill\"");
    assert_says(demands_l_s(&[("Towr", 0.02)]).unwrap_err(), "did you mean \"Tower\"");
}

#[test]
fn a_forecast_sets_the_total_demand_hour_by_hour() {
    let case = works("")
        .adding("[PATTERNS]\n1 0.5 1.5\n[TIMES]\nPattern Timestep 2:00")
        .with(|case| case.options.horizon_s = 4 * HOUR_S);
    let apply = |flows: &str, model: &mut Model| {
        let text = format!(r#"{{"start": "2027-01-15T00:00:00Z", "step_s": 3600, "flow_m3_s": [{flows}]}}"#);
        ForecastFile::read(text.as_bytes())?.apply(model, &case.horizon(), 0)
    };
    let mut model = case.model();
    apply("0.01, 0.02, 0.005, 0.03", &mut model).unwrap();
    let demand = &model.nodes[2].junction().unwrap().demands[0];
    for (hour, expected_m3_s) in (0..).zip([0.01, 0.02, 0.005, 0.03]) {
        assert_near(demand.base_m3_s * model.factor_at(demand.pattern, hour * HOUR_S + 60), expected_m3_s, 1e-12);
    }
    assert_says(apply("0.01, 0.02", &mut case.model()).unwrap_err(), "does not cover the horizon");
    assert_says(apply("10, 20, 5, 30", &mut case.model()).unwrap_err(), "check its unit");
}

fn run_backtest(limits: &str, change: impl FnOnce(&mut BacktestOptions)) -> Backtest {
    let (case, mut options) =
        (works(limits).with(|case| case.options.horizon_s = 48 * HOUR_S), BacktestOptions::default());
    options.replan_every_s = 24 * HOUR_S;
    change(&mut options);
    backtest(&case.problem().unwrap(), &options, &Budget::default(), &|_| ControlFlow::Continue(())).unwrap()
}

#[test]
fn replanning_saves_and_keeps_the_limits_at_the_true_demand() {
    let limits = "tanks.Tower.min_level_m = 1.5\npumps.A.max_starts = 2\nsources.Well.max_daily_m3 = 700";
    let Backtest { outcome, plans, demand_factors, .. } = run_backtest(limits, |own| own.error_cv = 0.4);
    let (range, own) = (outcome.tanks[0].range, outcome.baseline.as_ref().unwrap());
    assert!(plans >= 2 && demand_factors.iter().all(|&factor| factor != 1.0), "{plans} {demand_factors:?}");
    assert_eq!(kinds(&outcome), []);
    let stored_m3 = AREA_M2 * (range.end_level_m - range.start_level_m);
    assert_near(outcome.volume_m3 - stored_m3, 864.0 * demand_factors.iter().sum::<f64>(), 0.5);
    assert!(own.saving > 0.3 * own.cost);
}

#[test]
fn a_backtest_reports_the_limit_that_neither_its_plans_nor_its_guards_can_keep() {
    let off = "off = [{from = '07:00', to = '19:00'}]";
    let limits = format!("tanks.Tower = {{min_level_m = 2.9, max_level_m = 3.5}}\npumps.A.{off}\npumps.B.{off}");
    let found = run_backtest(&limits, |own| (own.margin, own.error_cv) = (0.0, 0.4));
    let range = found.outcome.tanks[0].range;
    assert!(found.best_efforts > 0 && (range.lowest_level_m < 2.9 || range.highest_level_m > 3.5));
    assert!(kinds(&found.outcome).iter().any(|kind| matches!(kind, BreachKind::MinLevel | BreachKind::MaxLevel)));
}
