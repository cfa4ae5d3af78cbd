//! The search for a pump schedule, against every schedule there is.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use qanat_hydraulics::model::Model;
use qanat_hydraulics::simulate::{Selection, simulate};
use qanat_hydraulics::{Network, UNWATCHED, inp};
use qanat_optimize::schedule::{Budget, Limits, Options, Plan, Problem, schedule, schedule_and_prove};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

const HOURS: u32 = 5;

/// Two unlike pumps fill a tower that they cannot fill to the top in the time. Prices and demands are drawn.
fn station(seed: u64, controls: &str) -> Model {
    let mut random = Pcg64Mcg::seed_from_u64(seed);
    let mut factors =
        |low, high| (0..HOURS).map(|_| format!(" {:.2}", random.random_range::<f64, _>(low..high))).collect::<String>();
    let (prices, demands) = (factors(0.5, 3.0), factors(0.5, 1.5));
    let text = format!(
        "[JUNCTIONS]\nOutlet 0\nVillage 10 25 use\n[RESERVOIRS]\nWell 0\n[TANKS]\nTower 40 1 0 20 12 0\n\
         [PIPES]\nRising Outlet Tower 900 220 120\nSupply Tower Village 500 250 120\n\
         [PUMPS]\nBig Well Outlet HEAD big\nSmall Well Outlet HEAD small\n[CURVES]\nbig 45 48\nsmall 20 46\n\
         [PATTERNS]\nprice{prices}\nuse{demands}\n[ENERGY]\nGlobal Price 0.1\nGlobal Pattern price\n\
         [CONTROLS]\n{controls}\n[TIMES]\nDuration {HOURS}:00\n[OPTIONS]\nUnits LPS\n"
    );
    inp::read(text.as_bytes()).unwrap().model
}

fn problem(model: Model, step_s: u32) -> Problem {
    let mut options = Options::default();
    (options.horizon_s, options.step_s, options.max_starts) = (HOURS * 3600, step_s, HOURS);
    options.min_pressure_m = Some(0.0);
    Problem::new(model, options, &Limits::default(), None).unwrap()
}

fn plan(problem: &Problem) -> Plan {
    schedule(problem, &Budget::default(), &|_| ControlFlow::Continue(())).unwrap()
}

/// The dearer of the two step lengths, if the tower keeps its limits at both. Each bit is one pump in one hour.
fn cost_by_simulation(seed: u64, bits: u32) -> Option<f64> {
    let switch = |at: u32| {
        let (pump, status) = (["Big", "Small"][at as usize % 2], if bits >> at & 1 == 1 { "OPEN" } else { "CLOSED" });
        format!("LINK {pump} {status} AT TIME {}\n", at / 2)
    };
    let mut model = station(seed, &(0..2 * HOURS).map(switch).collect::<String>());
    [3600, 60].into_iter().try_fold(0.0, |dearest: f64, step_s| {
        model.times.hydraulic_step_s = step_s;
        let run = simulate(&Arc::new(Network::new(model.clone()).unwrap()), &Selection::default(), UNWATCHED).unwrap();
        let tower = run.tanks[0];
        (tower.lowest_level_m > 0.01 && tower.end_level_m >= tower.start_level_m).then(|| dearest.max(run.energy.cost))
    })
}

#[test]
fn the_search_finds_the_cheapest_of_all_hourly_schedules() {
    for seed in 0..4 {
        let costs = (0..1 << (2 * HOURS)).filter_map(|bits| cost_by_simulation(seed, bits));
        let cheapest = costs.fold(f64::INFINITY, f64::min);
        let plan = plan(&problem(station(seed, ""), 3600));
        let found = plan.cost.max(plan.cost_at_file_step);
        assert!((found / cheapest - 1.0).abs() < 1e-5, "seed {seed}: {found} against {cheapest}");
    }
}

#[test]
fn the_estimated_gap_is_about_what_switching_by_the_minute_gains() {
    for seed in 0..3 {
        let [hourly, free] = [3600, 60].map(|step_s| plan(&problem(station(seed, ""), step_s)));
        let (gained, estimated) = (hourly.cost - free.cost, hourly.estimated_gap.unwrap());
        assert!(
            gained > 0.0 && (estimated - gained).abs() < 0.015 * hourly.cost,
            "seed {seed}: {estimated} against {gained}"
        );
        assert!(free.estimated_gap.unwrap() < 0.01 * free.cost, "seed {seed}: {:?}", free.estimated_gap);
    }
}

#[test]
fn a_plan_that_switches_by_the_minute_is_proved_to_be_near_the_cheapest() {
    let problem = problem(station(0, ""), 60);
    let plan = schedule_and_prove(&problem, &Budget::default(), &|_| ControlFlow::Continue(())).unwrap();
    let gap = 1.0 - plan.lower_bound.expect(&plan.no_bound_reason) / plan.cost;
    assert!((0.0..0.02).contains(&gap), "{gap}");
}

#[test]
fn a_drive_or_a_battery_gets_a_plan_and_the_reason_why_it_has_no_bound() {
    let battery = "[meters.works]\npumps = [\"Big\"]\nbattery = { capacity_kwh = 20, power_kw = 5, efficiency = 0.9 }";
    for (limits, reason) in [("[pumps.Big]\nmin_speed = 0.9", "range of speeds"), (battery, "battery")] {
        let mut options = Options::default();
        (options.horizon_s, options.step_s, options.min_pressure_m) = (HOURS * 3600, 3600, Some(0.0));
        let problem = Problem::new(station(0, ""), options, &Limits::read(limits.as_bytes()).unwrap(), None).unwrap();
        let plan = schedule_and_prove(&problem, &Budget::default(), &|_| ControlFlow::Continue(())).unwrap();
        assert!(plan.lower_bound.is_none() && plan.no_bound_reason.contains(reason), "{}", plan.no_bound_reason);
    }
}

#[test]
fn a_plan_is_the_same_on_any_number_of_threads() {
    let problem = problem(station(7, ""), 300);
    let on = |threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| plan(&problem));
    assert_eq!(on(1), on(3));
}

#[test]
fn a_search_that_is_stopped_gives_the_best_plan_that_it_had() {
    let (problem, sightings) = (problem(station(7, ""), 300), AtomicU32::new(0));
    let stopped = schedule(&problem, &Budget::default(), &|progress| match progress.best_cost {
        Some(_) if sightings.fetch_add(1, Ordering::Relaxed) > 0 => ControlFlow::Break(()),
        _ => ControlFlow::Continue(()),
    });
    assert_eq!(stopped.unwrap().breaches, []);
    assert!((2..20).contains(&sightings.into_inner()));
}

#[test]
fn controls_that_hold_and_beat_every_plan_on_the_step_are_copied_or_else_warned_of() {
    // A plan with one step must run the big pump for all five hours.
    let mut model = station(1, "LINK Small CLOSED AT TIME 0\nLINK Big CLOSED AT TIME 4:30");
    model.energy.price_pattern = None;
    let [strict, free] = [false, true].map(|may_leave_step| {
        let mut options = Options::default();
        (options.horizon_s, options.step_s, options.may_leave_step) = (HOURS * 3600, HOURS * 3600, may_leave_step);
        plan(&Problem::new(model.clone(), options, &Limits::default(), None).unwrap())
    });
    let own = strict.baseline.unwrap();
    assert!(own.breaches.is_empty() && strict.cost > own.cost, "{own:?}");
    assert!(strict.warnings.iter().any(|warning| warning.contains("cheaper than this plan")));
    assert!((free.cost / own.cost - 1.0).abs() < 1e-9);
    assert_eq!(free.pumps[0].runs[0].end_s, 16_200);
}
