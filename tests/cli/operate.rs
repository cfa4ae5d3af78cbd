//! The commands that an operator runs round a plan.

use serde_json::{Value, json};

use crate::support::{Folder, assert_near, assert_says, number};

const DAY: &str = "tower.inp --tariff night.csv --step 60";
const DATED: &str = "tower.inp --tariff night.csv --step 60 --start 2027-01-15T00:00:00+01:00";
const TAGS: &str = "[tags]\nLT.level = 'Tower'\nP1.running = 'Lift'\n";

fn examples() -> Folder {
    let folder = Folder::new();
    folder.text("example .");
    folder
}

#[test]
fn a_plans_json_and_its_exports_verify_to_its_cost() {
    for flags in [DAY, DATED] {
        let folder = Folder::new();
        let plan = folder.json(&format!("schedule {flags} --export-csv plan.csv --export plan.inp"));
        let folder = folder.with("plan.json", plan.to_string());
        for file in ["plan.json", "plan.csv", "plan.inp"] {
            let replayed = folder.json(&format!("verify {flags} {file}"));
            assert_eq!([&replayed["cost"], &replayed["pumps"]], [&plan["cost"], &plan["pumps"]]);
        }
    }
}

#[test]
fn an_edit_that_breaks_a_limit_is_exit_3_and_one_that_cannot_be_read_is_exit_2() {
    let folder = Folder::new()
        .with("short.csv", "id,start,end\nLift,00:00,02:00\n")
        .with("bad.csv", "id,start,end\nLift,dawn,02:00\n");
    let outcome = folder.run(&format!("verify {DAY} short.csv")).exiting(3);
    assert!(outcome.stdout.starts_with("THIS PLAN DOES NOT HOLD"));
    assert_says(&outcome.stderr, r#"the plan does not hold: tank "Tower" ends at"#);
    assert_says(&folder.refusal(&format!("verify {DAY} bad.csv")), "error: bad.csv:2: ");
    assert_says(&folder.refusal(&format!("verify {DAY} tower.inp")), "not worked by AT TIME controls alone");
}

#[test]
fn the_exports_are_in_local_time_and_keep_names_as_text() {
    let folder = Folder::new()
        .with("plan.csv", "id,start,end\nLift,00:00,06:00\n")
        .with("meter.toml", "meters.'=1+1'.pumps = ['Lift']\ntanks.Tower = {start_level_m = 1.5, end_level_m = 1}");
    let flags = "--start 2026-10-25T00:00:00 --zone Europe/Oslo --hours 25 --limits meter.toml";
    let exports = "--export-csv runs.csv --export-loads loads.csv --export-fallback triggers.inp";
    let page = folder.text(&format!("verify tower.inp plan.csv --tariff night.csv {flags} {exports} --explain"));
    assert_says(&page, "06:00  Lift stops   the price rises from 0.1 to 0.3 per kWh");
    assert_says(&page, "On these triggers the bill is");
    assert_says(&folder.read("runs.csv"), "\nLift,pump,2026-10-25 00:00+02:00,2026-10-25 06:00+01:00,1,");
    assert_says(&folder.read("loads.csv"), "\n'=1+1,2026-10-25 02:30+02:00,2026-10-25 02:00+01:00,");
    assert_eq!(folder.read("loads.csv").lines().count(), 51);
    assert!(number(&folder.json("simulate triggers.inp --summary")["energy"]["cost"]) > 0.0);
    assert_says(&folder.refusal(&format!("schedule {DAY} --export a --export-csv ./a")), "two exports");
}

#[test]
fn a_replan_starts_from_the_readings_and_flags_a_bad_one() {
    let scada = "time,LT,P1\n2027-01-15 11:45,2.0,OFF\n2027-01-15 12:00,99,OFF\n";
    let folder = Folder::new().with("tags.toml", TAGS).with("scada.csv", scada);
    let first = folder.json(&format!("schedule {DATED}"));
    let folder = folder.with("first.json", first.to_string());
    let line = format!("schedule {DATED} --telemetry scada.csv --tags tags.toml --now 2027-01-15T12:00:00+01:00");
    let plan = folder.json(&format!("{line} --previous first.json"));
    assert_eq!([&plan["start"], &plan["duration_s"]], [&json!("2027-01-15T12:00:00+01:00"), &json!(43200)]);
    assert_near(&plan["tanks"][0]["start_level_m"], 2.0 - 9.0 / (64.0 * std::f64::consts::PI), 1e-4);
    assert_eq!([&plan["flags"][0]["tag"], &plan["flags"][0]["fault"]], ["LT", "impossible"]);
    assert!(number(&plan["changed_s"]) > 0.0 && number(&plan["tanks"][0]["end_level_m"]) >= 3.0);

    let refusal = folder.refusal(&line.replace("T12", "T15"));
    assert_says(&refusal, "no tank has a usable reading");
    assert_says(&refusal, r#"tag "P1" was last read at 2027-01-15 12:00+01:00"#);
}

#[test]
fn a_fleets_districts_get_their_own_readings_and_fallbacks() {
    let manifest = "[[districts]]\nnetwork = 'tower.inp'\ntelemetry = 'scada.csv'\ntags = 'tags.toml'\nfallback = true";
    let folder = Folder::new().with("tags.toml", TAGS).with("scada.csv", "time,LT,P1\n2027-01-15 00:00,2.5,0\n");
    let fleet = folder.with("fleet.toml", manifest).json(&DATED.replace("tower.inp", "fleet fleet.toml"));
    let plan = &fleet["districts"][0]["plan"];
    assert_eq!(
        [&plan["tanks"][0]["start_level_m"], &plan["fallback"]["triggers"][0]["tank"]],
        [&json!(2.5), &json!("Tower")]
    );
}

#[test]
fn a_log_gives_a_file_without_controls_a_saving() {
    let manual: Vec<_> = crate::support::TOWER.lines().filter(|line| !line.contains("LINK")).collect();
    let log = "time,P1\n2027-01-10 00:00,0\n2027-01-10 08:00,1\n2027-01-10 13:00,0\n2027-01-11 00:00,0\n";
    let folder = Folder::new()
        .with("tower.inp", manual.join("\n"))
        .with("log.csv", log)
        .with("tags.toml", "tags.P1.running = 'Lift'");
    let own = &folder.json(&format!("schedule {DATED} --log log.csv --tags tags.toml"))["baseline"];
    assert_eq!(own["logged_from"], "2027-01-10T00:00:00+01:00");
    assert_near(&own["cost"], 0.3 * number(&own["kwh"]), 1e-6);
}

#[test]
fn validation_finds_the_factors_that_the_example_log_was_made_with() {
    let (folder, line) = (examples(), "validate town.inp town-log.csv --tags town-tags.toml");
    let found = folder.json(line);
    assert_near(&found["demand_factor"], 1.06, 0.01);
    assert_near(&found["pumps"][0]["head_factor"], 0.96, 0.01);
    // The fit allows for a flow meter that is out, which leaves this unsure by 0.02.
    assert_near(&found["pumps"][0]["power_factor"], 1.05, 0.02);
    assert_says(
        &folder.text(&format!("{line} --zone Europe/Oslo --hours 6")),
        "Replayed for 6:00 h from 2027-01-14T00:00:00+01:00",
    );
}

#[test]
fn a_plan_supplies_what_was_forecast() {
    let rows = (0..21 * 24)
        .map(|hour| format!("2027-01-{:02} {:02}:00,{}\n", 1 + hour / 24, hour % 24, 12 + hour % 2 + hour / 24 % 2));
    let folder = Folder::new().with("meter.csv", format!("time,flow\n{}", rows.collect::<String>()));
    let forecast = folder.json("forecast meter.csv --unit L/s --zone Europe/Oslo --holiday 2027-01-01");
    assert_eq!(forecast["start"], "2027-01-22T00:00:00+01:00");
    let folder = folder.with("tomorrow.json", forecast.to_string());
    let plan = folder.json(&format!("schedule {DAY} --forecast tomorrow.json --confidence 0.9"));
    let stored_m3 = 64.0 * std::f64::consts::PI * (number(&plan["tanks"][0]["end_level_m"]) - 3.0);
    let expected_m3: f64 = forecast["flow_m3_s"].as_array().unwrap().iter().map(|flow| 3600.0 * number(flow)).sum();
    assert_near(&plan["volume_m3"], expected_m3 + stored_m3, 0.5);
    assert!(number(&plan["safety_cost"]) >= 0.0);
    assert_says(
        &folder.refusal(&format!("schedule {DATED} --forecast tomorrow.json")),
        "tomorrow.json: the forecast is for 24 h from",
    );
}

#[test]
fn the_example_meter_is_forecast_better_than_by_last_week() {
    let forecast = examples().json("forecast town-meter.csv --unit L/s");
    assert!(number(&forecast["error"]) < number(&forecast["last_week_error"]));
    assert!(number(&forecast["missing_hours"]) > 0.0 && number(&forecast["outlier_hours"]) > 0.0);
}

#[test]
fn a_backtest_reports_its_saving_beside_the_files_controls() {
    let (folder, line) = (Folder::new(), format!("backtest {DAY} --hours 48 --every 24"));
    let report = folder.json(&line);
    assert!(report["holds"] == true && number(&report["saving_share"]) > 0.2);
    assert_near(&report["kwh_per_m3"], number(&report["baseline_kwh_per_m3"]), 0.01);
    assert_says(&folder.refusal(&format!("{line} --fallback")), "a backtest makes its own plans");
}

#[test]
fn the_example_wet_well_holds_under_uncertain_inflow() {
    let flags =
        "--limits sewage.toml --tariff three-band.csv --demand-cv 0.1 --demand-correlation 0.8 --confidence 0.95";
    let plan: Value = examples().json(&format!("schedule sewage.inp {flags}"));
    assert!(number(&plan["share_of_draws_held"]) >= 0.94 && number(&plan["tanks"][0]["end_level_m"]) <= 2.0);
    assert!(number(&plan["tanks"][0]["highest_level_m"]) < 4.0);
}

#[test]
fn a_log_in_utc_without_a_zone_is_warned_of() {
    let folder = Folder::new()
        .with("tags.toml", TAGS)
        .with("log.csv", "time,lt,p1\n2027-01-15T00:00Z,3,0\n2027-01-15T01:00Z,2.82,0\n");
    let warnings =
        |zone: &str| folder.run(&format!("validate tower.inp log.csv --tags tags.toml{zone}")).exiting(0).stderr;
    assert_says(&warnings(""), "log.csv: its times are in UTC");
    assert_eq!(warnings(" --zone Europe/Oslo"), "");
}

#[test]
fn a_replan_keeps_a_plan_that_is_still_best_and_leaves_one_that_prices_have_overtaken() {
    let folder = Folder::new().with("day.csv", "from,to,price\n08:00,16:00,0.05\n16:00,08:00,0.40\n");
    let first = folder.json("schedule tower.inp --tariff night.csv");
    let folder = folder.with("first.json", first.to_string());
    assert_eq!(folder.json("schedule tower.inp --tariff night.csv --previous first.json")["changed_s"], 0);
    let [cold, warm] = ["", " --previous first.json"]
        .map(|flag| number(&folder.json(&format!("schedule tower.inp --tariff day.csv{flag}"))["cost"]));
    assert!(warm < 1.02 * cold, "{warm} against {cold}");
}
