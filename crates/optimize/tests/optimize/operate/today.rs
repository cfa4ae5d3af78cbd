//! Plans whose limits come from the file's own controls.

use super::*;

const FLAT: &str = "from,to,price\n00:00,24:00,0.20\n";

fn as_today(limits: &str) -> Case {
    works(limits).with(|case| (case.options.as_today, case.options.step_s) = (true, 900))
}

fn replacing(case: Case, old: &str, new: &str) -> Case {
    assert!(case.network.contains(old));
    case.with(|case| case.network = case.network.replace(old, new))
}

#[test]
fn a_tank_keeps_the_lower_of_two_fifths_and_its_lowest_today() {
    let plan = as_today("").plan();
    assert_near(plan.tanks[0].today_lowest_level_m.unwrap(), 2.6, 0.01);
    assert_near(plan.tanks[0].min_level_m, 2.6, 0.02);

    let high = replacing(as_today(""), "BELOW 2.6", "BELOW 5");
    let high = replacing(replacing(high, "ABOVE 3.4", "ABOVE 6"), "Tower 40 3", "Tower 40 5.5");
    assert_near(high.plan().tanks[0].min_level_m, 0.4 * 8.0, 1e-9);
}

#[test]
fn a_limit_that_is_given_comes_before_todays() {
    let plan = as_today("[tanks.Tower]\nmin_level_m = 1\nend_level_m = 1.5").plan();
    assert!((1.5..2.0).contains(&plan.tanks[0].range.end_level_m), "{:?}", plan.tanks[0].range);
}

#[test]
fn no_run_or_rest_is_shorter_than_half_an_hour() {
    let spiky =
        "from,to,price\n00:00,00:15,0.01\n00:15,03:00,0.3\n03:00,03:15,0.01\n03:15,03:30,0.9\n03:30,24:00,0.3\n";
    let plan = as_today("").with(|case| case.tariffs = vec![spiky]).plan();
    assert!(!plan.keep_controls);
    for pump in 0..2 {
        let edges: Vec<_> = hours(&plan, pump).into_iter().flat_map(|(start, end)| [start, end]).collect();
        assert!(edges.windows(2).all(|pair| pair[1] - pair[0] >= 0.5 || pair[1] == 24.0), "{edges:?}");
    }
}

#[test]
fn the_saving_is_split_into_parts_that_add_up() {
    let own = as_today("").plan().baseline.unwrap();
    assert_near(own.saving_from_hours + own.saving_from_energy + own.saving_from_tanks, own.saving, 1e-9);
    assert!(own.saving_from_hours > 0.8 * own.saving && own.saving_from_tanks < 0.02 * own.saving, "{own:?}");
}

#[test]
fn the_demand_range_ends_where_the_tower_would_empty() {
    let (_, plan) = as_today("").try_runs("A,00:00,07:00,\n").unwrap();
    // The pump hardly feels the level, so each hundredth more takes a hundredth of the day's fall from the end level.
    let most = 1.0 + plan.tanks[0].range.end_level_m / (24.0 * FALL_M_H);
    let (_, short) = as_today("").try_runs("A,00:00,03:00,\n").unwrap();
    let least = 1.0 + short.tanks[0].range.end_level_m / (24.0 * FALL_M_H);
    assert!(most > 1.5 && least < 1.5);
    assert_eq!(plan.demand_range.map(|range| (range.highest_factor, range.failure)), Some((1.5, String::new())));
    let range = short.demand_range.unwrap();
    assert_near(range.highest_factor, least, 0.015);
    assert_says(range.failure, "tank \"Tower\" empties at 23:");
}

#[test]
fn the_controls_are_kept_when_nothing_cheaper_holds() {
    let case = as_today("[pumps.B]\noff = [{ from = \"00:00\", to = \"24:00\" }]").with(|case| {
        case.tariffs = vec![FLAT];
        case.options.step_s = 12 * HOUR_S;
    });
    let plan = case.plan();
    assert!(plan.keep_controls && plan.breaches.is_empty());
    let own = plan.baseline.unwrap();
    assert_eq!((own.cost, own.saving), (plan.cost, 0.0));
}

#[test]
fn a_fault_of_the_model_is_named_and_does_not_stop_the_plan() {
    let hill = "[JUNCTIONS]\n Hill 60 0.1\n[PIPES]\n Climb Village Hill 100 100 120\n";
    let plan = as_today("").adding(hill).plan();
    assert!(!plan.keep_controls && plan.baseline.unwrap().saving > 0.0);
    assert_says(
        plan.warnings.join("\n"),
        "a fault of the model: under its own controls, consumer \"Hill\" has no pressure",
    );
}

#[test]
fn controls_that_fail_the_confidence_are_not_kept() {
    let uncertainty = qanat_hydraulics::Uncertainty::of_demand(0.3, 1.0);
    let confidence = Some(qanat_optimize::schedule::Confidence { probability: 0.9, uncertainty });
    let timed = replacing(as_today(""), "OPEN IF NODE Tower BELOW 2.6", "OPEN AT TIME 21");
    let timed = replacing(timed, "CLOSED IF NODE Tower ABOVE 3.4", "CLOSED AT TIME 2");
    let plan = timed.with(|case| (case.tariffs, case.options.confidence) = (vec![FLAT], confidence)).plan();
    assert!(!plan.keep_controls && plan.share_of_draws_held.unwrap() > 0.88);
}

#[test]
fn no_saving_is_claimed_without_controls_or_against_a_tank_that_empties() {
    let without =
        replacing(as_today(""), " LINK A OPEN IF NODE Tower BELOW 2.6\n LINK A CLOSED IF NODE Tower ABOVE 3.4\n", "");
    let plan = without.plan();
    assert!(plan.baseline.is_none() && !plan.keep_controls && plan.tanks[0].range.lowest_level_m > 2.9);
    assert_says(plan.no_saving_reason, "has no controls");
    let all_closed = without.adding("[STATUS]\n A Closed\n").plan();
    assert!(!all_closed.keep_controls && all_closed.tanks[0].range.lowest_level_m > 2.9);

    let failing = replacing(as_today(""), " LINK A OPEN IF NODE Tower BELOW 2.6\n", " LINK A CLOSED AT TIME 1\n");
    let plan = failing.plan();
    assert!(plan.baseline.is_none());
    assert_says(plan.no_saving_reason, "tank \"Tower\" empties");
}

#[test]
fn a_cost_for_each_start_buys_fewer_starts() {
    let valleys = "from,to,price\n00:00,02:00,0.1\n02:00,08:00,0.12\n08:00,10:00,0.1\n10:00,16:00,0.12\n\
        16:00,18:00,0.1\n18:00,24:00,0.12\n";
    let starts = |start_cost: f64| {
        let plan = works("").with(|case| (case.tariffs, case.options.start_cost) = (vec![valleys], start_cost)).plan();
        let starts: u32 = plan.pumps.iter().map(|pump| pump.starts).sum();
        assert_near(plan.start_cost, start_cost * f64::from(starts), 1e-9);
        starts
    };
    assert!(starts(0.0) >= 3);
    assert_eq!(starts(10.0), 1);
}

#[test]
fn like_pumps_are_worn_evenly() {
    let plan = works("[groups.works]\npumps = [\"A\", \"B\"]\nmax_run_difference_s = 3600").plan();
    let running_h = |pump| hours(&plan, pump).iter().map(|(start, end)| end - start).sum::<f64>();
    assert!((running_h(0) - running_h(1)).abs() <= 1.0, "{:?}", plan.pumps);
}

#[test]
fn a_drive_and_a_source_change_no_more_often_than_they_may() {
    let rows = "A,00:00,02:00,0.9\nA,02:00,04:00,1\nA,04:00,06:00,0.9\nA,06:00,09:00,1\n";
    let drive = "[pumps.A]\nmin_speed = 0.8\nmax_speed = 1\n";
    for cap in ["max_changes = 2", "[sources.Well]\nmax_changes = 2"] {
        let case = works(&format!("{drive}{cap}"));
        assert_eq!(kinds(&case.runs(rows)), [BreachKind::MaxChanges], "{cap}");
        assert!(case.plan().pumps[0].runs.len() <= 4);
    }
}

#[test]
fn a_window_of_clock_times_may_cross_midnight() {
    let window = "off = [{ from = \"22:00\", to = \"03:00\" }]";
    let plan = works(&format!("[pumps.A]\n{window}\n[pumps.B]\n{window}")).plan();
    assert_eq!([0.0, 2.5, 22.0, 23.5].map(|hour| running(&plan, hour)), [0; 4]);
    assert!(running(&plan, 3.0) > 0);
}
