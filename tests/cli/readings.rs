//! Readings, workbooks and models as people have them, from the file to the answer.

use std::fmt::Write;

use qanat_formats::table::Grid;
use serde_json::json;

use crate::support::{Folder, assert_near, assert_says};

const DAY: &str = "tower.inp --tariff night.csv --step 60";

/// In L/s.
fn flow(hour: u32) -> f64 {
    10.0 + f64::from(hour % 24).min(f64::from(24 - hour % 24))
}

/// Three weeks of hours under this header, with `cells` after each time.
fn history(header: &str, cells: impl Fn(u32) -> String) -> String {
    let mut text = format!("{header}\n");
    for hour in 0..21 * 24 {
        writeln!(text, "2027-01-{:02} {:02}:00,{}", 1 + hour / 24, hour % 24, cells(hour)).unwrap();
    }
    text
}

#[track_caller]
fn assert_forecasts_the_flows(history: String, flags: &str) {
    let found = Folder::new().with("meter.csv", history).json(&format!("forecast meter.csv{flags}"));
    for hour in 0..24 {
        assert_near(&found["flow_m3_s"][hour as usize], 1e-3 * flow(hour), 1e-7);
    }
}

#[test]
fn a_history_is_read_in_its_own_unit_which_no_flag_may_contradict() {
    let flows = history("time,Zone (m³/h)", |hour| format!("{:.1}", 3.6 * flow(hour)));
    assert_forecasts_the_flows(flows.clone(), "");
    let folder = Folder::new().with("meter.csv", flows).with("bare.csv", history("time,Q", |_| "1".into()));
    assert_says(&folder.refusal("forecast meter.csv --unit L/s"), "in m3/h, and --unit says L/s");
    assert_says(&folder.refusal("forecast bare.csv"), "pass --unit");
}

#[test]
fn a_volume_counts_for_the_interval_that_its_time_starts_or_ends() {
    assert_forecasts_the_flows(history("time,volume", |hour| format!("{:.1}", 3.6 * flow(hour))), " --unit m3");
    assert_forecasts_the_flows(history("Hour ending,Used (L)", |hour| (3600.0 * flow(hour + 23)).to_string()), "");
}

#[test]
fn volumes_from_01_00_to_24_00_end_their_hours_and_others_like_them_are_asked_about() {
    let volumes = |time: fn(u32, u32) -> String| {
        let rows = (0..21 * 24)
            .map(|hour| format!("2027-01-{},{:.1}\n", time(1 + hour / 24, 1 + hour % 24), 3.6 * flow(hour)));
        format!("time,volume (m3)\n{}", rows.collect::<String>())
    };
    assert_forecasts_the_flows(volumes(|day, hour| format!("{day:02} {hour:02}:00")), "");
    let unclear = volumes(|day, hour| format!("{:02} {:02}:00", day + hour / 24, hour % 24));
    assert_says(&Folder::new().with("meter.csv", &unclear).refusal("forecast meter.csv"), "add \"end\" or \"start\"");
    assert_forecasts_the_flows(unclear.replace("time", "end time"), "");
}

#[test]
fn a_unit_that_is_unknown_is_refused_for_the_tags_that_are_used() {
    let log = "time,tag,value,unit\n2027-01-01 00:00,LT,210,mmHg\n2027-01-01 00:00,P1,1,state\n\
               2027-01-01 00:00,TT,9,°C\n2027-01-01 06:00,LT,220,mmHg\n2027-01-01 06:00,P1,1,state\n";
    let folder = Folder::new()
        .with("meter.csv", history("time,Q,unit", |hour| format!("{},hl/h", flow(hour))))
        .with("log.csv", log)
        .with("known.csv", log.replace("mmHg", "cm"))
        .with("tags.toml", "[tags]\nLT.level = 'Tower'\nP1.running = 'Lift'\n");
    assert_says(&folder.refusal("forecast meter.csv --unit L/s"), "\"hl/h\", which is unknown");
    assert_says(&folder.refusal("validate tower.inp log.csv --tags tags.toml"), "\"mmHg\", which is unknown");
    folder.run("validate tower.inp known.csv --tags tags.toml").exiting(0);
}

#[test]
fn a_history_that_is_too_long_to_send_is_streamed() {
    let remark = "x".repeat(40_000);
    let long = history("time,Zone,remark", |hour| format!("{},{remark}", flow(hour)));
    assert!(long.len() > qanat_tariff::Tariff::MAX_BYTES);
    assert_forecasts_the_flows(long, " --unit L/s --tag Zone");
}

#[test]
fn a_logs_units_count_and_its_days_past_the_replay_are_warned_of() {
    let mut log = "time,LT (cm),P1\n".to_owned();
    for (month, day) in (1..=2).flat_map(|month| (1..=28).map(move |day| (month, day))) {
        writeln!(log, "2027-{month:02}-{day:02} 00:00,{},1", 200 + day).unwrap();
    }
    let folder = Folder::new()
        .with("log.csv", log)
        .with("tags.toml", "[tags]\nLT.level = 'Tower'\nP1.running = 'Lift'\n")
        .with("wrong.toml", "[tags]\nLT = {level = 'Tower', unit = 'm'}\nP1.running = 'Lift'\n");
    let outcome = folder.run("validate tower.inp log.csv --tags tags.toml --json").exiting(0);
    assert_eq!(outcome.json()["flags"], json!([]));
    assert_says(&outcome.stderr, "the log goes on after the 31 days that are replayed");
    assert_says(&folder.refusal("validate tower.inp log.csv --tags wrong.toml"), "and cm in the readings");
}

#[test]
fn a_run_past_midnight_also_opens_the_day() {
    let folder = Folder::new().with("plan.csv", "Pump,From,To\nLift,22:00,06:00\n");
    let runs = |hours: u32| {
        let plan = folder.run(&format!("verify {DAY} plan.csv --hours {hours} --json")).json();
        let runs = plan["pumps"][0]["runs"].as_array().unwrap().iter();
        json!(runs.map(|run| [&run["start_s"], &run["end_s"]]).collect::<Vec<_>>())
    };
    assert_eq!(runs(24), json!([[0, 6 * 3600], [22 * 3600, 24 * 3600]]));
    assert_eq!(runs(48), json!([[22 * 3600, 30 * 3600]]));
}

#[test]
fn a_plans_workbook_verifies_to_its_cost_and_keeps_names_as_text() {
    let folder = Folder::new().with("meter.toml", "meters.'=1+1'.pumps = ['Lift']");
    let renamed = folder.read("tower.inp").replace("Lift", "007");
    let folder = folder.with("renamed.inp", renamed);
    let flags = DAY.replace("tower", "renamed");
    let plan = folder.json(&format!("schedule {flags} --export-csv plan.xlsx"));
    assert_eq!(folder.json(&format!("verify {flags} plan.xlsx"))["cost"], plan["cost"]);

    folder.text(&format!("schedule {DAY} --limits meter.toml --export-loads loads.xlsx"));
    let bytes = std::fs::read(folder.path("loads.xlsx")).unwrap();
    let loads = Grid::read(&bytes, &["meter", "kwh"]).unwrap();
    assert!(bytes.starts_with(b"PK") && loads.rows(["meter"]).map(|row| row.1).eq([["=1+1"]; 48]));
}

#[test]
fn prices_are_read_from_a_workbook_with_its_times_of_day() {
    let (mut book, clock) = (rust_xlsxwriter::Workbook::new(), rust_xlsxwriter::Format::new().set_num_format("hh:mm"));
    book.add_worksheet().write(0, 0, "From the supplier").unwrap();
    let sheet = book.add_worksheet().write_row(0, 0, ["from", "to", "price (EUR/kWh)"]).unwrap();
    for (row, days, price) in [(1, [0.0, 0.25], 0.125), (2, [0.25, 1.0], 1.251)] {
        sheet.write_row_with_format(row, 0, days, &clock).unwrap().write(row, 2, price).unwrap();
    }
    let folder = Folder::new().with("prices.xlsx", book.save_to_buffer().unwrap());
    let expected = json!([{"start_s": 0, "price_per_kwh": 0.125}, {"start_s": 21600, "price_per_kwh": 1.251}]);
    assert_eq!(folder.json("tariff prices.xlsx --start 2027-01-15T00:00:00Z")["prices"], expected);
}

#[test]
fn the_version_of_epanet_is_chosen_by_a_flag_or_in_a_manifest() {
    let valve =
        "[JUNCTIONS]\nLane 0 0.01\nGate 0 0\n[PIPES]\nSpur Tower Gate 9 99 99\n[VALVES]\nV Gate Lane 100 PRV 10";
    let folder = Folder::new().with("fleet.toml", "districts = [{network = 'psi.inp', epanet = '2.2'}]");
    let network = folder.read("tower.inp").replace("[END]", &format!("{valve}\n[OPTIONS]\nPRESSURE PSI\n[END]"));
    let folder = folder.with("psi.inp", network);
    let head_m = |file: &str| folder.json(&format!("simulate {file} --node Lane"))["nodes"][0]["head_m"][0].clone();
    assert_says(&folder.run("simulate psi.inp").exiting(0).stderr, "--epanet 2.2");
    assert_near(&head_m("psi.inp"), 7.034, 1e-3);
    assert_near(&head_m("psi.inp --epanet 2.2"), 10.0, 1e-3);
    folder.text("fleet fleet.toml --tariff night.csv --epanet 2.3 --step 60 --export plans");
    assert_near(&head_m("plans/psi.inp"), 10.0, 1e-3);
}
