//! `qanat plan`, and what `schedule` shares with it.

use serde_json::{Value, json};

use crate::support::{Folder, TOWER, assert_near, assert_says, number};

const PLAN: &str = "plan tower.inp --tariff night.csv";

/// The tower's file, with a pattern for its village.
fn tower_with(factors: &str, step: &str) -> String {
    let sections = format!("[PATTERNS]\n Use {factors}\n[TIMES]\n Pattern Timestep {step}\n");
    TOWER.replace("Village 10    10", "Village 10 10 Use").replace("[TIMES]\n", &sections)
}

/// What the village draws in the first hours, in m³, by the plan's own balance.
fn drawn_m3(plan: &Value) -> f64 {
    let (tank, area_m2) = (&plan["tanks"][0], std::f64::consts::PI * 64.0);
    number(&plan["pumps"][0]["volume_m3"]) + area_m2 * (number(&tank["start_level_m"]) - number(&tank["end_level_m"]))
}

#[test]
fn plan_is_schedule_as_today() {
    let folder = Folder::new();
    assert_eq!(folder.json(PLAN), folder.json("schedule tower.inp --tariff night.csv --as-today"));
}

#[test]
fn the_example_is_told_in_one_screen_and_stands_a_twentieth_more_demand() {
    let folder = Folder::with_examples();
    let page = folder.text("plan town.inp --tariff three-band.csv --export plan.inp");
    assert!(page.starts_with("This plan holds") && page.lines().count() <= 24, "{page}");
    for line in
        ["no tank empties", "\nSaving ", "from cheaper hours", "from less energy", "more of the tanks", ", today "]
    {
        assert_says(&page, line);
    }
    let busier = folder.read("plan.inp").replace("[END]", "[OPTIONS]\nDemand Multiplier 1.05\n[END]");
    let run = folder.with("busier.inp", busier).json("simulate busier.inp --summary");
    assert!(run["tanks"].as_array().unwrap().iter().all(|tank| number(&tank["lowest_level_m"]) > 1.0), "{run}");
}

#[test]
fn keeping_the_controls_is_an_answer_and_no_error() {
    let folder = Folder::new().with("flat.csv", "from,to,price\n00:00,24:00,0.2\n");
    let line = "plan tower.inp --tariff flat.csv --step 720";
    let plan = folder.json(line);
    assert_eq!([&plan["keep_controls"], &plan["holds"]], [&json!(true); 2]);
    assert_eq!(plan["cost"], plan["baseline"]["cost"]);
    assert_says(&folder.text(line).to_lowercase(), "keep your controls");
}

#[test]
fn a_fault_of_the_model_is_a_warning_in_the_json_too() {
    let folder = Folder::new().with("tower.inp", TOWER.replace("Village 10    10", "Village 60    10"));
    let outcome = folder.run(&format!("{PLAN} --json")).exiting(0);
    for told in [outcome.json()["warnings"].to_string(), outcome.stderr] {
        assert_says(&told, "a fault of the model");
    }
}

#[test]
fn the_start_moves_the_demands_with_the_prices_in_the_export_too() {
    let folder = Folder::new().with("tower.inp", tower_with("0.5 1.5", "12:00"));
    let from_noon = format!("{PLAN} --hours 6 --start 2027-01-15T12:00:00+01:00");
    assert_near(&json!(drawn_m3(&folder.json(&format!("{from_noon} --export plan.inp")))), 1.5 * 216.0, 1.0);
    assert_near(&json!(drawn_m3(&folder.json(&format!("{from_noon} --keep-file-clock")))), 0.5 * 216.0, 1.0);
    let (plan, run) = (folder.json(&from_noon), folder.json("simulate plan.inp --summary"));
    assert_near(&run["tanks"][0]["end_level_m"], number(&plan["tanks"][0]["end_level_m"]), 0.01);
}

#[test]
fn a_weeks_pattern_is_taken_on_the_right_day_once_the_first_is_known() {
    let folder = Folder::new().with("tower.inp", tower_with("1 1 1 1 1 0.8 0.5", "24:00"));
    let on_sunday = format!("{PLAN} --hours 6 --start 2027-01-17T00:00:00+01:00");
    let (unknown, known) = (folder.json(&on_sunday), folder.json(&format!("{on_sunday} --first-day monday")));
    assert_says(&unknown["warnings"].to_string(), "--first-day");
    assert!(!known["warnings"].to_string().contains("--first-day"));
    assert_near(&json!(drawn_m3(&unknown)), 216.0, 1.0);
    assert_near(&json!(drawn_m3(&known)), 0.5 * 216.0, 1.0);
}

#[test]
fn limits_that_conflict_are_named_in_a_few_lines_with_a_value_that_works() {
    let limits = |level_m: &str| {
        format!("[tanks.Tower]\nend_level_m = {level_m}\n[pumps.Lift]\noff = [{{ from = \"02:00\", to = \"24:00\" }}]")
    };
    let line = "schedule tower.inp --tariff night.csv --limits limits.toml";
    let message = Folder::new().with("limits.toml", limits("3")).run(line).exiting(3).stderr;
    assert!(message.lines().count() < 10, "{message}");
    assert_says(&message, "pumps.Lift");
    let (_, advice) = message.split_once("set tanks.Tower.end_level_m to ").expect(&message);
    let level_m = advice.split(|c: char| !c.is_ascii_digit() && c != '.').next().unwrap().trim_end_matches('.');
    assert_eq!(Folder::new().with("limits.toml", limits(level_m)).json(line)["holds"], true);
}

/// The tower's file with these rules in place of its controls, and with its clock at noon.
fn tower_with_rules(rules: &str) -> String {
    let (before, after) = (TOWER.split("[CONTROLS]").next().unwrap(), TOWER.split("[TIMES]").nth(1).unwrap());
    format!("{before}[STATUS]\nLift Closed\n[RULES]\n{rules}\n[TIMES]\n Start Clocktime 12 PM{after}")
}

#[test]
fn rules_on_time_follow_the_moved_start() {
    let rule =
        |id: u32, when: &str, status: &str| format!("RULE {id}\nIF SYSTEM {when}\nTHEN PUMP Lift STATUS IS {status}\n");
    let by_clock = rule(1, "CLOCKTIME = 10 PM", "OPEN") + &rule(2, "CLOCKTIME = 5 AM", "CLOSED");
    let by_elapsed = rule(1, "TIME >= 10\nAND SYSTEM TIME < 17", "OPEN") + "ELSE PUMP Lift STATUS IS CLOSED\n";
    for rules in [by_clock, by_elapsed] {
        let folder = Folder::new().with("tower.inp", tower_with_rules(&rules));
        let from_noon = folder.json(PLAN);
        let from_midnight = folder.json(&format!("{PLAN} --start 2027-01-15T00:00:00+01:00"));
        let kwh = number(&from_noon["baseline"]["kwh"]);
        assert_near(&from_midnight["baseline"]["kwh"], kwh, 0.05 * kwh);
    }
}

#[test]
fn no_plan_is_made_cheap_by_leaving_consumers_dry() {
    let failing = TOWER
        .replace("OPEN   IF NODE Tower BELOW 2.6", "OPEN AT TIME 20")
        .replace("CLOSED IF NODE Tower ABOVE 3.4", "CLOSED AT TIME 0");
    let plan = Folder::new().with("tower.inp", failing).json(PLAN);
    assert_says(&plan["warnings"].to_string(), "is empty at");
    assert!(plan["keep_controls"] == true || !plan["warnings"].to_string().contains("does not balance"), "{plan}");
}
