use serde_json::{Value, json};

use crate::support::{Folder, MAIN, TOWER, assert_near, assert_says, number};

const HOURLY: &str = "schedule tower.inp --tariff night.csv --step 60";

fn runs(plan: &Value) -> Vec<(f64, f64)> {
    let hours = |run: &Value| (number(&run["start_s"]) / 3600.0, number(&run["end_s"]) / 3600.0);
    plan["pumps"][0]["runs"].as_array().unwrap().iter().map(hours).collect()
}

#[test]
fn a_tower_that_lasts_the_day_is_filled_at_night() {
    let plan = Folder::new().json(HOURLY);
    assert!(runs(&plan).iter().all(|&(start, end)| end <= 6.0 || start >= 22.0), "{:?}", runs(&plan));
    assert_near(&plan["cost"], 0.1 * number(&plan["kwh"]), 1e-6);
    assert!(number(&plan["tanks"][0]["end_level_m"]) >= 3.0);
    assert_eq!([&plan["holds"], &plan["valves"], &plan["demand_cost"]], [&json!(true), &json!([]), &json!(0.0)]);

    let own = |field: &str| number(&plan["baseline"][field]);
    assert!(own("saving") > 0.0);
    assert_near(&plan["cost"], own("cost") + own("extra_stored_value") - own("saving"), 1e-9);
}

#[test]
fn people_get_a_timeline_the_tanks_and_the_saving() {
    let page = Folder::new().text(&format!("{HOURLY} --explain"));
    assert_says(&page, &format!("Price  {}{}{}  0.1 to 0.3 per kWh", "▁".repeat(12), "█".repeat(32), "▁".repeat(4)));
    for line in ["\nLift ", "\nTank level (m) ", "\nStored water ", "\nSaving "] {
        assert_says(&page, line);
    }
}

#[test]
fn the_export_simulates_to_the_plans_cost() {
    let folder = Folder::new();
    let plan = folder.json(&format!("{HOURLY} --export plan.inp"));
    assert_near(
        &folder.json("simulate plan.inp --summary")["energy"]["cost"],
        number(&plan["cost_at_file_step"]),
        1e-3,
    );
}

#[test]
fn tariffs_and_the_demand_charge_add_up() {
    let folder = Folder::new().with("grid.csv", "from,to,price\n00:00,24:00,0.05\n");
    let plan = folder.json(&format!("{HOURLY} --tariff grid.csv --demand-charge 2"));
    assert_near(&plan["demand_cost"], 2.0 * number(&plan["peak_kw"]), 1e-6);
    assert_near(&plan["cost"], 0.15 * number(&plan["kwh"]) + number(&plan["demand_cost"]), 1e-6);
}

#[test]
fn tariffs_in_two_currencies_are_refused() {
    let tariff = |currency| format!("from,to,price ({currency}/kWh)\n00:00,24:00,0.05\n");
    let folder = Folder::new().with("a.csv", tariff("EUR")).with("b.csv", tariff("SEK"));
    assert_says(&folder.refusal("schedule tower.inp --tariff a.csv --tariff b.csv"), "b.csv: its prices are in SEK");
}

#[test]
fn with_the_files_clock_kept_a_start_moves_the_prices_and_warns_that_the_demands_stay() {
    let line = format!("{HOURLY} --start 2027-01-15T22:00:00Z --hours 12 --keep-file-clock --json");
    let outcome = Folder::new().run(&line).exiting(0);
    assert_eq!(outcome.json()["duration_s"], 12 * 3600);
    assert!(runs(&outcome.json()).iter().all(|&(_, end)| end <= 8.0));
    assert_says(&outcome.stderr, "warning: tower.inp: its clock starts at 00:00 and the horizon at 22:00");
}

#[test]
fn a_seed_gives_one_plan_on_any_number_of_threads() {
    let folder = Folder::new();
    assert_eq!(folder.json(&format!("{HOURLY} --threads 1")), folder.json(&format!("{HOURLY} --threads 3")));
}

#[test]
fn limits_are_kept_and_a_misspelt_one_is_refused() {
    let off = "[pumps.Lift]\noff = [{start_s = 0, end_s = 21600}]\n";
    let folder = Folder::new().with("off.toml", off).with("bad.toml", off.replace("off", "of"));
    assert!(runs(&folder.json(&format!("{HOURLY} --limits off.toml")))[0].0 >= 6.0);
    assert_says(&folder.refusal(&format!("{HOURLY} --limits bad.toml")), "error: bad.toml:2: ");
}

#[test]
fn a_confidence_is_checked_on_fresh_draws() {
    let plan = Folder::new().json(&format!("{HOURLY} --demand-cv 0.1 --demand-correlation 1 --confidence 0.9"));
    assert!(number(&plan["share_of_draws_held"]) >= 0.9);
}

#[test]
fn a_file_without_controls_has_no_baseline() {
    let manual: Vec<_> = TOWER.lines().filter(|line| !line.contains("LINK")).collect();
    let plan = Folder::new().with("tower.inp", manual.join("\n")).json(HOURLY);
    assert_eq!(plan.get("baseline"), Some(&Value::Null));
}

#[test]
fn no_plan_is_exit_3_and_leaves_the_last_export_alone() {
    let folder = Folder::new().with("plan.inp", "yesterday's");
    let outcome = folder.run(&format!("{HOURLY} --min-pressure 90 --export plan.inp")).exiting(3);
    assert_says(&outcome.stderr, r#""Village""#);
    assert_eq!((outcome.stdout.as_str(), folder.read("plan.inp").as_str()), ("", "yesterday's"));
}

#[test]
fn a_pressure_that_nobody_asked_for_is_explained_when_it_cannot_be_kept() {
    let folder = Folder::new().with("high.inp", TOWER.replace("Village 10 ", "Village 28 "));
    let folder = folder.with("outage.toml", "pumps.Lift.off = [{ start_s = 0, end_s = 21600 }]");
    let line = "schedule high.inp --tariff night.csv --step 60 --limits outage.toml";
    assert_says(&folder.run(line).exiting(3).stderr, "its limit comes from the file's own controls");
    folder.run(&format!("{line} --min-pressure 10")).exiting(0);
}

#[test]
fn a_best_effort_is_shown_marked_and_is_still_exit_3() {
    let (folder, line) = (Folder::new(), format!("{HOURLY} --min-pressure 90 --best-effort"));
    assert!(folder.run(&line).exiting(3).stdout.starts_with("THIS PLAN DOES NOT HOLD"));
    let plan = folder.run(&format!("{line} --json")).exiting(3).json();
    assert_eq!(plan["holds"], false);
    assert_eq!([&plan["breaches"][0]["kind"], &plan["breaches"][0]["element"]], ["min_pressure", "Village"]);
}

#[test]
fn what_cannot_be_planned_is_refused_with_what_to_do() {
    let folder = Folder::new().with("gravity.inp", MAIN);
    for (arguments, advice) in [
        ("gravity.inp --tariff night.csv", "[PUMPS]"),
        ("tower.inp", "--tariff"),
        ("tower.inp --tariff night.csv --hours -1", "--hours"),
        ("tower.inp --tariff night.csv --time-limit nan", "time limit"),
        ("tower.inp --tariff night.csv --confidence 0.9", "--demand-cv"),
        ("tower.inp --tariff night.csv --demand-cv 0.1 --demand-correlation 0", "--confidence"),
    ] {
        assert_says(&folder.refusal(&format!("schedule {arguments}")), advice);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn ctrl_c_gives_the_best_plan_so_far() {
    use std::process::{Command, Stdio};

    const SIGINT_BIT: u64 = 2;
    let folder = Folder::new();
    folder.text("example .");
    let mut command = folder.command("schedule town.inp --step 1 --best-effort --json");
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let pid = child.id();
    let catches_ctrl_c = || {
        let status = std::fs::read_to_string(format!("/proc/{pid}/status")).unwrap();
        let mask = status.lines().find_map(|line| line.strip_prefix("SigCgt:")).unwrap();
        u64::from_str_radix(mask.trim(), 16).unwrap() & SIGINT_BIT != 0
    };
    while child.try_wait().unwrap().is_none() && !catches_ctrl_c() {
        std::thread::yield_now();
    }
    Command::new("sh").args(["-c", &format!("kill -INT {pid}")]).status().unwrap();

    let outcome = crate::support::Outcome::from(child.wait_with_output().unwrap());
    assert_says(&outcome.stderr, "finishing with the best answer so far");
    let plan = outcome.json();
    assert_eq!(plan["pumps"].as_array().unwrap().len(), 4);
    outcome.exiting(if plan["holds"] == true { 0 } else { 3 });
}

#[test]
fn a_pressure_limit_between_a_stopped_pump_and_a_check_valve_gives_no_false_bound() {
    let network = "[TITLE]\n\
        One pump fills a tower that holds most of a day's demand\n\
        [JUNCTIONS]\n\
        Outlet 0 0\n\
        Village 10 10\n\
        [RESERVOIRS]\n\
        Well 0\n\
        Back 35\n\
        [TANKS]\n\
        Tower 40 0 0 6 16 0\n\
        [PIPES]\n\
        Rising Outlet Tower 500 250 120 0 CV\n\
        Supply Tower Village 500 200 120\n\
        Spare Back Village 500 200 120 0 CV\n\
        [PUMPS]\n\
        Lift Well Outlet HEAD lift\n\
        [CURVES]\n\
        lift 40 45\n\
        [CONTROLS]\n\
        LINK Lift OPEN IF NODE Tower BELOW 2.6\n\
        LINK Lift CLOSED IF NODE Tower ABOVE 3.4\n\
        [TIMES]\n\
        Duration 24:00\n\
        [OPTIONS]\n\
        Units LPS\n\
        [ENERGY]\n\
        Global Price 0.1\n\
        [END]";
    let folder = Folder::new()
        .with("checked.inp", network)
        .with("limits.json", r#"{"min_pressure_m_by_node":{"Outlet":30},"tanks":{"Tower":{"end_level_m":1}}}"#);
    let plan = folder.json("schedule checked.inp --limits limits.json --hours 6 --min-pressure 0 --prove");
    assert!(number(&plan["lower_bound"]) <= number(&plan["cost"]), "{plan}");
}
