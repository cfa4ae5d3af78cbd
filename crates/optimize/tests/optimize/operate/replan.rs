//! The rest of a day, from readings and the plan so far.

use qanat_optimize::schedule::{Fault, Tags, Telemetry};
use qanat_tariff::Readings;

use super::*;

const TAGS: &str = "tags = {LT = {level = 'Tower', unit = 'cm'}, RA = {running = 'A'}, RB = {running = 'B'}}";

fn today(limits: &str) -> Case {
    works(limits).with(|case| case.start = Some("2027-01-15T00:00:00"))
}

/// From each tag's hours and values.
fn telemetry(case: &Case, now_h: f64, series: &[(&str, &[(f64, f64)])]) -> Telemetry {
    let timed = |own: &[(f64, f64)]| own.iter().map(|&(hour, value)| ((hour * 3600.0) as i64, value)).collect();
    let readings: Readings = series.iter().map(|&(tag, own)| (tag.to_owned(), timed(own))).collect();
    let tags = Tags::read(TAGS.as_bytes()).unwrap();
    Telemetry::new(&case.model(), &tags, readings, &case.horizon(), Some((now_h * 3600.0) as i64)).unwrap()
}

/// Both pumps are off.
fn at_rest(case: &Case, now_h: f64, level_m: f64) -> Telemetry {
    telemetry(case, now_h, &[("LT", &[(now_h, 100.0 * level_m)]), ("RA", &[(now_h, 0.0)]), ("RB", &[(now_h, 0.0)])])
}

/// As the command prints it, as far as a replan reads it.
fn plan_file(case: &Case, start_h: u32, plan: &Plan) -> PlanFile {
    let pump = |pump: &qanat_optimize::schedule::PumpPlan| {
        let runs: Vec<_> =
            pump.runs.iter().map(|run| serde_json::json!({"start_s": run.start_s, "end_s": run.end_s})).collect();
        let history: Vec<_> =
            pump.history.iter().map(|past| serde_json::json!({"time_s": past.0, "running": past.1})).collect();
        serde_json::json!({"id": pump.id, "runs": runs, "history": history})
    };
    let text = serde_json::json!({
        "start": case.horizon().timestamp(start_h * HOUR_S),
        "duration_s": (24 - start_h) * HOUR_S,
        "pumps": plan.pumps.iter().map(pump).collect::<Vec<_>>(),
        "tanks": [{"id": "Tower", "level_step_s": 900, "levels_m": plan.tanks[0].levels_m}],
    });
    PlanFile::read(text.to_string().as_bytes(), &case.horizon()).unwrap()
}

fn replan(case: &Case, now_h: f64, telemetry: &Telemetry, previous: Option<&PlanFile>) -> Plan {
    search(&case.problem().unwrap().replan((now_h * 3600.0) as i64, telemetry, previous).unwrap()).unwrap()
}

#[test]
fn the_rest_of_a_day_goes_as_the_whole_day_said() {
    let patterns =
        "[PATTERNS]\n1 0.5 0.7 1.5 1.2 1.1\n[CONTROLS]\nLINK Rising CLOSED AT TIME 10\nLINK Rising OPEN AT TIME 12";
    let limits = "meters.m = {pumps = ['A'], other_load = [{start_s = 0, kw = 1}, {start_s = 43200, kw = 2}]}";
    let case = today(limits).adding(patterns).with(|case| case.options.step_s = 900);
    let rows = "A,00:00,04:00\nA,11:00,13:00\nB,20:00,22:00";
    let whole = case.runs(rows);
    let mut rest =
        case.problem().unwrap().replan(37800, &Telemetry::default(), Some(&plan_file(&case, 0, &whole))).unwrap();
    let later = PlanFile::read(b"id,start,end\nA,11:00,13:00\nB,20:00,22:00", rest.horizon()).unwrap();
    let rest = verify(&mut rest, &later, 0).unwrap();
    whole.tanks[0].levels_m[42..]
        .iter()
        .zip(&rest.tanks[0].levels_m)
        .for_each(|(&whole, &rest)| assert_near(rest, whole, 1e-4));
    assert_near(rest.pumps[1].cost, whole.pumps[1].cost, 1e-3);
    assert_eq!([rest.meters[0].loads[0].1, rest.meters[0].loads[20].1], [1.0, 2.0]);
    assert_eq!(rest.tanks[0].target_level_m, Some(3.0));
}

#[test]
fn a_plan_that_still_holds_is_kept_and_one_that_does_not_changes_little() {
    let case = today("");
    let first = case.runs("A,00:00,03:00\nB,15:00,18:00");
    let previous = plan_file(&case, 0, &first);
    let same = replan(&case, 8.0, &at_rest(&case, 8.0, level_m(&first, 8)), Some(&previous));
    assert_eq!((same.changed_s, hours(&same, 0), hours(&same, 1)), (Some(0), vec![], vec![(7.0, 10.0)]));
    let low = replan(&case, 8.0, &at_rest(&case, 8.0, level_m(&first, 8) - 0.7), Some(&previous));
    assert_eq!(low.changed_s, Some(HOUR_S));
}

#[test]
fn a_reading_is_carried_forward_to_the_next_step() {
    let case = today("pumps.A.off = [{start_s = 0, end_s = 43200}]\npumps.B.off = [{start_s = 0, end_s = 43200}]");
    let readings = telemetry(
        &case,
        8.5,
        &[("LT", &[(8.25, 200.0), (9.0, 500.0)]), ("RA", &[(8.25, 0.0)]), ("RB", &[(8.25, 0.0)])],
    );
    let plan = replan(&case, 8.5, &readings, None);
    assert_near(plan.tanks[0].range.start_level_m, 2.0 - 0.75 * FALL_M_H, 1e-4);
    assert!((0..3).all(|hour| running(&plan, hour.into()) == 0));
}

#[test]
fn starts_and_rests_carry_over_from_plan_to_plan() {
    let case = today("pumps.A.max_starts = 2\npumps.B.min_rest_s = 18000\nsources.Lake.price_per_m3 = 1");
    let first = case.runs("A,01:00,02:00\nA,03:00,04:00\nB,05:00,07:00\nB,20:00,23:00");
    let second = replan(&case, 8.0, &Telemetry::default(), Some(&plan_file(&case, 0, &first)));
    let third = replan(&case, 9.0, &at_rest(&case, 9.0, 0.6), Some(&plan_file(&case, 8, &second)));
    assert_eq!((hours(&second, 0), hours(&third, 0), hours(&third, 1)[0].0), (vec![], vec![], 3.0));
}

#[test]
fn a_stale_frozen_or_impossible_level_is_flagged_and_is_no_ground_for_a_plan() {
    let case = today("");
    let first = case.runs("A,00:00,07:00");
    let levels: [(&[(f64, f64)], _); 5] = [
        (&[(7.0, 200.0)], Fault::Stale),
        (&[(5.0, 200.0), (6.5, 200.0), (8.0, 200.0)], Fault::Frozen),
        (&[(8.0, 3276.7)], Fault::Impossible),
        (&[(8.0, f64::NAN)], Fault::Impossible),
        (&[(7.4, 700.0), (7.7, 0.0)], Fault::Impossible),
    ];
    for (levels, fault) in levels {
        let readings = telemetry(&case, 8.0, &[("LT", levels), ("RA", &[(8.0, 0.0)]), ("RB", &[(8.0, 0.0)])]);
        assert_eq!(
            readings.flags().iter().map(|flag| (&flag.tag[..], flag.fault)).collect::<Vec<_>>(),
            [("LT", fault)]
        );
        let problem = case.problem().unwrap();
        for previous in [Some(&plan_file(&case, 0, &first)), None] {
            assert_says(problem.replan(8 * 3600, &readings, previous).unwrap_err(), "no tank has a usable reading");
        }
    }
}

#[test]
fn a_full_tank_is_not_frozen_and_an_old_fault_is_forgotten() {
    let levels = [(1.0, -500.0), (5.0, 800.0), (6.5, 800.0), (8.0, 800.0)];
    assert_eq!(
        telemetry(&today(""), 8.0, &[("LT", &levels), ("RA", &[(8.0, 0.0)]), ("RB", &[(8.0, 0.0)])]).flags(),
        []
    );
}

#[test]
fn what_a_replan_cannot_know_is_asked_for() {
    let case = today("sources.Well.max_daily_m3 = 900");
    let refusal = |now_h: i64| {
        case.problem().unwrap().replan(now_h * 3600, &at_rest(&case, now_h as f64, 3.0), None).unwrap_err()
    };
    assert_says(refusal(8), "drawn_today_m3");
    [-1, 24].into_iter().for_each(|now_h| assert_says(refusal(now_h), "must be from 0 to 23 h"));
    for (tags, cause) in [
        ("tags.LT.level = 'Towr'", r#"did you mean "Tower"?"#),
        ("tags.LT = {level = 'Tower', unit = 'yd'}", "use m, cm"),
        ("tags.LT.flow = 'A'", "needs a unit"),
        ("tags.LT = {level = 'Tower', running = 'A'}", "needs one of"),
        ("tags = {LT.level = 'Tower', LT2.level = 'Tower'}", "the same thing"),
        ("tags.LT9.level = 'Tower'", "none of the tags"),
    ] {
        let (tags, readings) = (Tags::read(tags.as_bytes()).unwrap(), Readings::from([("LT".into(), vec![(0, 1.0)])]));
        assert_says(Telemetry::new(&case.model(), &tags, readings, &case.horizon(), None).unwrap_err(), cause);
    }
}

#[test]
fn at_the_start_a_given_level_comes_before_the_previous_plans() {
    let previous = plan_file(&today(""), 0, &today("").runs("A,00:00,07:00"));
    let rest =
        today("tanks.Tower.start_level_m = 2").problem().unwrap().replan(0, &Telemetry::default(), Some(&previous));
    assert_eq!(rest.unwrap().model().tanks().next().unwrap().1.start_level_m, 2.0);
}

#[test]
fn a_valves_openings_carry_over_too() {
    let gate = "[CONTROLS]\nLINK V CLOSED AT TIME 12\n[JUNCTIONS]\nPast 0 0\n[VALVES]\nV Outlet Past 250 TCV 0";
    let case = today("valves.V.max_starts = 1\ntanks.Tower.end_level_m = 1")
        .with(|case| case.network = case.network.replace("Rising Outlet", "Rising Past"))
        .adding(gate);
    let previous = PlanFile::read(b"id,start,end\nV,01:00,07:00", &case.horizon()).unwrap();
    let mut rest = case.problem().unwrap().replan(8 * 3600, &at_rest(&case, 8.0, 7.0), Some(&previous)).unwrap();
    let again = PlanFile::read(b"id,start,end\nV,10:00,11:00", rest.horizon()).unwrap();
    assert_eq!(kinds(&verify(&mut rest, &again, 0).unwrap()), [BreachKind::MaxStarts]);
}
