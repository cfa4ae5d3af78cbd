//! Each limit: a plan that breaks it is caught, and the search keeps it.

use BreachKind::*;

use super::*;

/// It holds without limits, and fills the tower to about 7 m.
const NIGHT: &str = "A,00:00,07:00";

/// The plan for `limits`, under which `rows` must break just one kind of limit.
#[track_caller]
fn kept(limits: &str, rows: &str, kind: BreachKind) -> Plan {
    let (case, free) = (works(limits), works("").runs(rows));
    let mut broken = kinds(&case.runs(rows));
    broken.dedup();
    assert_eq!((kinds(&free), broken), (vec![], vec![kind]));
    case.plan()
}

#[test]
fn without_limits_all_pumping_is_at_night() {
    let plan = works("").plan();
    assert_near(plan.cost, 0.1 * plan.kwh, 1e-9);
    assert!(plan.tanks[0].range.end_level_m >= 3.0);
}

#[test]
fn starts_are_counted_round_the_clock_unless_the_present_state_is_given() {
    let (limits, rows) = ("pumps.A.max_starts = 1\n", "A,00:00,05:00\nA,22:00,24:00");
    assert_eq!(kinds(&works(limits).runs(rows)), []);
    assert_eq!(kinds(&works(&format!("{limits}pumps.A.running = true")).runs(rows)), []);
    let plan = kept(
        &format!("{limits}pumps.A.running = false\npumps.B.max_starts = 0\npumps.B.running = false"),
        rows,
        MaxStarts,
    );
    assert_eq!([plan.pumps[0].runs.len(), plan.pumps[1].runs.len()], [1, 0]);
}

#[test]
fn a_run_lasts_its_least_time() {
    let limits = "pumps.A = {min_run_s = 32400, running = false}\npumps.B.off = [{start_s = 0, end_s = 86400}]";
    assert_eq!(works(limits).runs(NIGHT).breaches[0].amount, 7200.0);
    assert!(hours(&kept(limits, NIGHT, MinRun), 0).iter().all(|&(start, end)| end - start >= 9.0 || end == 24.0));
}

#[test]
fn a_rest_lasts_its_least_time() {
    let limits = "pumps.A.min_rest_s = 10800\npumps.B.max_starts = 0\npumps.B.running = false";
    let case = works(limits)
        .with(|case| case.tariffs = vec!["from,to,price\n00:00,03:00,0.1\n03:00,04:00,9\n04:00,24:00,0.2"]);
    assert_eq!(kinds(&case.runs("A,00:00,03:00\nA,04:00,08:00")), [MinRest]);
    let runs = hours(&case.plan(), 0);
    assert!(runs[0] == (0.0, 3.0) && runs.windows(2).all(|pair| pair[1].0 - pair[0].1 >= 3.0), "{runs:?}");
}

#[test]
fn a_run_or_rest_that_has_begun_is_finished() {
    let limits = "pumps.A = {running = false, since_s = 3600, min_rest_s = 14400}";
    assert!(hours(&kept(limits, NIGHT, Forced), 0).iter().all(|run| run.0 >= 3.0));
    let case = works("pumps.B = {running = true, since_s = 3600, min_run_s = 10800}");
    let plan = case.with(|case| case.tariffs = vec!["from,to,price\n00:00,08:00,0.3\n08:00,24:00,0.1"]).plan();
    assert_eq!(hours(&plan, 1)[0], (0.0, 2.0));
}

#[test]
fn outages_and_forced_runs_are_widened_to_whole_steps() {
    let limits = "pumps.A.off = [{start_s = 1800, end_s = 9000}]\npumps.B.on = [{start_s = 45000, end_s = 46000}]";
    let plan = kept(limits, NIGHT, Forced);
    assert!(hours(&plan, 0).iter().all(|run| run.0 >= 3.0) && hours(&plan, 1).contains(&(12.0, 13.0)));
}

#[test]
fn a_tank_keeps_its_reserve_and_its_ceiling() {
    let limits = "tanks.Tower = {min_level_m = 2.5, max_level_m = 4.5}";
    let breaches = works(limits).runs("A,17:00,24:00").breaches;
    assert_near(breaches[0].amount, 2.5, 0.01);
    let late = works(limits).runs("A,10:00,17:00").breaches;
    assert_near(late.iter().find(|breach| breach.kind == MinLevel).unwrap().amount, 10.0 * FALL_M_H - 0.5, 1e-4);
    let range = kept(limits, NIGHT, MaxLevel).tanks[0].range;
    assert!(range.lowest_level_m >= 2.5 && range.highest_level_m <= 4.5);
}

#[test]
fn a_tank_starts_and_ends_where_it_is_told() {
    let range = kept("tanks.Tower = {start_level_m = 2, end_level_m = 4}", NIGHT, EndLevel).tanks[0].range;
    assert!(range.start_level_m == 2.0 && (4.0..4.8).contains(&range.end_level_m));
}

#[test]
fn a_level_is_reached_by_its_time() {
    let plan = kept(
        "tanks.Tower.levels = [{at = '03:00', min_fill = 0.75}, {at_s = 72000, min_level_m = 5}]",
        NIGHT,
        TimedLevel,
    );
    assert!(level_m(&plan, 3) >= 6.0 && level_m(&plan, 20) >= 5.0);
}

#[test]
fn a_tank_turns_over() {
    let rows = "A,00:00,02:00\nA,08:00,10:00\nA,16:00,19:00";
    let range = kept("tanks.Tower.min_turnover = 0.5", rows, Turnover).tanks[0].range;
    assert!(range.highest_level_m - range.lowest_level_m >= 4.0);
}

#[test]
fn a_margin_keeps_the_level_clear_of_its_limits() {
    let range = works("tanks.Tower.max_level_m = 6").with(|case| case.options.margin = 0.2).plan().tanks[0].range;
    assert!(range.lowest_level_m >= 1.6 && range.highest_level_m <= 4.4, "{range:?}");
}

#[test]
fn pressures_are_kept_from_both_sides() {
    // The village has 30 m plus the tower's level, less 0.38 m of friction.
    let plan = kept("min_pressure_m_by_node.Village = 32", "A,08:00,15:00", MinPressure);
    assert!(plan.tanks[0].range.lowest_level_m >= 2.37);
    for limits in ["max_pressure_m = 34", "max_pressure_m_by_node.Village = 34"] {
        assert!(kept(limits, NIGHT, MaxPressure).tanks[0].range.highest_level_m <= 4.39);
    }
}

#[test]
fn a_pump_without_suction_is_left_off() {
    assert_eq!(hours(&kept("pumps.A.min_suction_pressure_m = 4.9", NIGHT, Suction), 0), []);
}

#[test]
fn an_interlock_or_a_power_cap_keeps_two_pumps_apart() {
    let short_night = |case: &mut Case| case.tariffs = vec!["from,to,price\n00:00,03:00,0.1\n03:00,24:00,0.3"];
    assert_eq!(running(&works("").with(short_night).plan(), 1.0), 2);
    for (limit, kind) in [("max_running = 1", MaxRunning), ("max_power_kw = 30", MaxPower)] {
        let case = works(&format!("groups.works = {{pumps = ['A', 'B'], {limit}}}")).with(short_night);
        assert_eq!(kinds(&case.runs("A,00:00,04:00\nB,00:00,04:00")), [kind]);
        let plan = case.plan();
        assert!((0..24).all(|hour| running(&plan, hour.into()) <= 1) && plan.peak_kw < 30.0);
    }
}

#[test]
fn a_source_keeps_its_range_and_its_ramp() {
    for (limit, kind) in [("max_flow_m3_s = 0.02", SourceFlow), ("max_ramp_m3_s = 0.02", SourceRamp)] {
        assert_eq!(hours(&kept(&format!("sources.Well.{limit}"), NIGHT, kind), 0), []);
    }
    let plan = kept("sources.Well.min_flow_m3_s = 0.005\npumps.A.min_speed = 0.8", NIGHT, SourceFlow);
    assert_near(hours(&plan, 0).iter().map(|run| run.1 - run.0).sum(), 24.0, 0.0);
}

#[test]
fn a_source_gives_no_more_than_is_left_of_its_daily_volume() {
    let limits = "sources.Well = {max_daily_m3 = 500, drawn_today_m3 = 180}\nsources.Lake.price_per_m3 = 1";
    let night = works(limits).runs(NIGHT);
    assert_near(night.breaches[0].amount, night.pumps[0].volume_m3 - 320.0, 0.01);
    assert!((160.0..=320.0).contains(&kept(limits, NIGHT, SourceVolume).pumps[0].volume_m3));
}

#[test]
fn no_water_passes_a_main_that_is_out_of_service() {
    let plan = kept("pipes.Rising.off = [{start_s = 0, end_s = 3600}]", NIGHT, PumpIdle);
    assert_near(level_m(&plan, 1), 3.0 - FALL_M_H, 1e-4);
    assert_eq!(running(&plan, 0.5), 0);
}

#[test]
fn a_tank_that_is_out_of_service_stands_still() {
    let spare = "[TANKS]\nSpare 40 1 0 8 10 0\n[PIPES]\nBranch Spare Village 100 200 120";
    let plan = works("tanks.Spare.out_of_service = true").adding(spare).plan();
    assert_eq!((plan.tanks[1].range.lowest_level_m, plan.tanks[1].range.highest_level_m), (1.0, 1.0));
}

#[test]
fn a_drive_slows_a_pump_where_that_saves_friction() {
    let flat = |case: &mut Case| case.tariffs = vec!["from,to,price\n00:00,24:00,0.1"];
    let thin = |case: &mut Case| case.network = case.network.replace("500 250", "500 160");
    let fixed = works("").with(flat).with(thin).plan();
    let driven = works("pumps.A = {min_speed = 0.8, max_speed = 0.95}").with(flat).with(thin).plan();
    assert!(driven.pumps[0].runs.iter().all(|run| (0.8..=0.95).contains(&run.setting.unwrap())));
    assert!(driven.cost < 0.85 * fixed.cost, "{} beside {}", driven.cost, fixed.cost);
}

#[test]
fn each_kind_of_valve_gets_a_setting_that_keeps_its_limit() {
    for (kind, range, limit, settings) in [
        ("FCV 100", (0.01, 0.05), "sources.Well.max_flow_m3_s = 0.02", 0.0..0.02001),
        ("TCV 0", (0.0, 4000.0), "sources.Well.max_flow_m3_s = 0.02", 1000.0..4000.1),
        ("PSV 0", (30.0, 58.0), "sources.Well.max_flow_m3_s = 0.02", 56.5..58.1),
        ("PRV 90", (42.0, 52.0), "max_pressure_m_by_node.Past = 44", 42.0..44.001),
    ] {
        let (least, most) = range;
        let limits = format!("{limit}\nvalves.V = {{min_setting = {least}, max_setting = {most}}}\n");
        let case = works(&(limits + "pumps.B.off = [{start_s = 0, end_s = 86400}]"));
        let case = case.with(|case| case.network = case.network.replace("Rising Outlet", "Rising Past"));
        let plan = case.adding(&format!("[JUNCTIONS]\nPast 0 0\n[VALVES]\nV Outlet Past 250 {kind}")).plan();
        let in_use = plan.valves[0].runs.iter().filter(|run| running(&plan, f64::from(run.start_s) / 3600.0) > 0);
        let used: Vec<_> = in_use.map(|run| run.setting.unwrap()).collect();
        assert!(used.iter().any(|setting| settings.contains(setting)), "{kind}: {used:?}");
    }
}

#[test]
fn a_valve_keeps_its_windows_and_its_openings() {
    let gate = "[CONTROLS]\nLINK V CLOSED AT TIME 12\n[JUNCTIONS]\nPast 0 0\n[VALVES]\nV Outlet Past 250 TCV 0";
    let limits =
        "valves.V = {max_starts = 1, off = [{start_s = 0, end_s = 7200}], on = [{start_s = 72000, end_s = 75600}]}";
    let case =
        works(limits).with(|case| case.network = case.network.replace("Rising Outlet", "Rising Past")).adding(gate);
    assert_eq!(kinds(&case.runs("A,02:00,09:00\nV,02:00,09:00\nV,12:00,13:00")), [MaxStarts, Forced]);
    let runs = &case.plan().valves[0].runs;
    assert!(runs.len() == 1 && runs[0].start_s >= 7200 && runs[0].end_s >= 75600, "{runs:?}");
}

#[test]
fn a_tank_under_its_reserve_is_refilled_at_once_whatever_the_price() {
    let case = works("tanks.Tower = {start_level_m = 0.5, min_level_m = 2.5}");
    let plan = case.with(|case| case.tariffs = vec!["from,to,price\n00:00,06:00,0.3\n06:00,24:00,0.1"]).plan();
    assert_eq!([running(&plan, 0.0), running(&plan, 1.0)], [2, 2]);
    assert!((2..=24).all(|hour| level_m(&plan, hour) >= 2.5));
}

#[test]
fn with_no_plan_the_best_effort_breaks_least_and_lists_each_breach() {
    let case = works("pumps.A.off = [{start_s = 0, end_s = 79200}]\npumps.B.off = [{start_s = 0, end_s = 79200}]");
    assert_says(
        case.search().unwrap_err(),
        r#"no plan was found that holds, though one may exist. In the nearest, tank "Tower""#,
    );
    let plan = case.with(|case| case.options.best_effort = true).plan();
    assert_eq!([hours(&plan, 0), hours(&plan, 1)], [[(22.0, 24.0)], [(22.0, 24.0)]]);
    assert_eq!(kinds(&plan), [MinLevel, MinPressure, EndLevel]);
    assert_near(f64::from(plan.breaches[0].time_s), 3600.0 * 3.0 / FALL_M_H, 60.0);
}

#[test]
fn limits_that_make_no_sense_are_refused_by_name() {
    for (limits, cause) in [
        ("tanks.Towr = {}", r#"no such tank; did you mean "Tower"?"#),
        ("pumps.Rising = {}", "no such pump"),
        ("tanks.Tower.start_level_m = 9", r#"start_level_m of tank "Tower" is 9"#),
        ("tanks.Tower = {min_level_m = 5, max_level_m = 4}", "min_level_m"),
        ("tanks.Tower.levels = [{at = '24:30', min_fill = 0.5}]", "not a time"),
        ("tanks.Tower.levels = [{at = '06:00', min_fill = 90}]", "min_fill"),
        ("pumps.A = {min_speed = 0.9, max_speed = 0.8}", "min_speed"),
        ("pumps.A.since_s = 60", "needs running"),
        ("pumps.A.off = [{start_s = 60, end_s = 0}]", "must end after it starts"),
        ("pumps.A = {off = [{start_s = 0, end_s = 60}], on = [{start_s = 120, end_s = 180}]}", "both on and off"),
        ("groups.g = {pumps = ['A', 'A']}", "twice"),
        ("meters.m.pumps = ['A']\nmeters.n.pumps = ['A']", "another meter"),
        ("min_pressure_m_by_node.Village = 400", "no plan exists"),
    ] {
        assert_says(works(limits).problem().unwrap_err(), cause);
    }
}
