use serde_json::{Value, json};

use crate::support::{Folder, MAIN, assert_near, assert_says, main_loss_m, number};

#[test]
fn heads_and_flows_follow_the_formula() {
    let found = Folder::new().json("simulate main.inp");
    let head_m = 80.0 - main_loss_m(0.03);
    assert_eq!(found["times_s"], json!([0, 3600, 7200]));
    assert_eq!([&found["nodes"][0]["id"], &found["nodes"][1]["id"]], ["Village", "Lake"]);
    assert_near(&found["nodes"][0]["head_m"][2], head_m, 0.005);
    assert_near(&found["links"][0]["flow_m3_s"][2], 0.03, 1e-6);
    assert_near(&found["summary"]["mean_head_m"], (head_m + 80.0) / 2.0, 0.005);
    assert_near(&found["energy"]["kwh"], 0.0, 0.0);
    assert_eq!(found["unconverged_times_s"], json!([]));
}

#[test]
fn a_summary_is_the_full_answer_without_its_series() {
    let folder = Folder::new();
    let mut full = folder.json("simulate tower.inp");
    full.as_object_mut().unwrap().retain(|field, _| field != "nodes" && field != "links");
    assert_eq!(folder.json("simulate tower.inp --summary"), full);
}

#[test]
fn a_cut_off_head_is_null_and_warned_of() {
    let closed = MAIN.replace("[TIMES]", "[CONTROLS]\n LINK Main CLOSED AT TIME 1\n[TIMES]");
    let outcome = Folder::new().with("closed.inp", closed).run("simulate closed.inp --json").exiting(0);
    let heads_m = &outcome.json()["nodes"][0]["head_m"];
    assert!(heads_m[0].is_number() && heads_m[1].is_null(), "{heads_m}");
    assert_says(&outcome.stderr, r#"warning: closed.inp: junction "Village" has demand, and is cut off"#);
}

#[test]
fn only_the_named_elements_are_kept_each_once() {
    let found = Folder::new().json("simulate tower.inp --node Tower --node Outlet --node Tower");
    let ids: Vec<_> = found["nodes"].as_array().unwrap().iter().map(|node| &node["id"]).collect();
    assert_eq!(ids, ["Tower", "Outlet"]);
    assert_eq!(found["links"], json!([]));
}

#[test]
fn a_misspelt_id_gets_the_nearest() {
    let message = Folder::new().refusal("simulate tower.inp --node Vilage --link lift");
    assert_says(&message, r#"there is no node "Vilage"; did you mean "Village"?"#);
    assert_says(&message, r#"there is no link "lift"; did you mean "Lift"?"#);
}

#[test]
fn people_get_the_files_own_units() {
    let us = MAIN.replace("LPS", "GPM").replace("200       120", "8 120");
    let page = Folder::new().with("us.inp", us).text("simulate us.inp --node Lake --link Main");
    assert_says(&page, "Lake head (ft)  Lake pressure (psi)  Main flow (gpm)");
    let last_row: Vec<_> = page.lines().last().unwrap().split_whitespace().collect();
    assert_eq!(last_row, ["2:00", "80.0", "0.00", "30.0"]);
}

#[test]
fn csv_holds_the_same_numbers_as_json() {
    let folder = Folder::new();
    let found = folder.json("simulate main.inp --csv out.csv");
    let csv = folder.read("out.csv");
    let rows: Vec<Vec<_>> = csv.lines().map(|line| line.split(',').collect()).collect();
    let head_m = number(&found["nodes"][0]["head_m"][1]);
    assert_eq!(rows.len(), 1 + 3 * 3);
    assert_eq!(rows[0], ["kind", "id", "time_s", "head_m", "pressure_m", "flow_m3_s"]);
    assert_eq!(rows[2][..3], ["node", "Village", "3600"]);
    assert_near(&Value::from(rows[2][4].parse::<f64>().unwrap()), head_m - 20.0, 1e-9);
}

#[test]
fn an_id_is_neither_a_formula_nor_a_terminal_command() {
    let folder = Folder::new().with("odd.inp", MAIN.replace("Village", "=1+2\u{9b}2J"));
    assert_says(&folder.text("simulate odd.inp --csv out.csv"), r"=1+2\u{9b}2J");
    assert_says(&folder.read("out.csv"), "\nnode,'=1+2");
    assert_eq!(folder.json("simulate odd.inp")["nodes"][0]["id"], "=1+2\u{9b}2J");
}

#[test]
fn a_series_too_long_for_one_message_arrives_whole() {
    let long = MAIN.replace("Duration 2:00", "Duration 10000:00\n Report Timestep 0:01");
    let found = Folder::new().with("long.inp", long).json("simulate long.inp --node Village");
    assert_eq!(found["nodes"].as_array().unwrap().len(), 1);
    assert_eq!(found["nodes"][0]["head_m"].as_array().unwrap().len(), 600_001);
    assert_eq!(found["times_s"][600_000], 36_000_000);
}

#[test]
fn all_of_a_files_errors_come_at_once_with_their_lines() {
    let bad = MAIN.replace("Village 20", "Village high").replace("Main  Lake", "Main  Lak");
    let message = Folder::new().with("bad.inp", bad).refusal("simulate bad.inp");
    assert_says(&message, "error: bad.inp:6: ");
    assert_says(&message, "error: bad.inp:13: ");
}

#[test]
fn errors_that_do_not_fit_are_not_dropped_in_silence() {
    let pipes: String = (0..500).map(|pipe| format!(" P{pipe} Lake Nowhere{pipe} 1 1 1\n")).collect();
    let folder = Folder::new().with("bad.inp", MAIN.replace("[PIPES]\n", &format!("[PIPES]\n{pipes}")));
    assert_says(folder.refusal("simulate bad.inp").lines().last().unwrap(), "more");
}
