use serde_json::json;

use crate::support::{Folder, MAIN, TOWER, assert_near, assert_says};

const IDLE_FOR_TWO_DAYS: &str = "[STATUS]\n Lift CLOSED\n[TIMES]\n Duration 48:00";

#[test]
fn a_sound_network_has_no_findings() {
    let folder = Folder::new();
    assert_eq!(folder.text("check main.inp").trim(), "Nothing found in a run of 2:00, at the file's step.");
    let expected = json!({"findings": [], "omitted": [], "checked_until_s": 7200, "compared_until_s": null});
    assert_eq!(folder.json("check main.inp"), expected);
}

#[test]
fn a_tower_that_is_never_filled_empties_when_its_water_is_drawn() {
    let idle = TOWER.replace("OPEN   IF", "CLOSED IF").replace("Village 10    10", "Village 10    5");
    let folder = Folder::new().with("idle.inp", idle.replace("[TIMES]\n Duration 24:00", IDLE_FOR_TWO_DAYS));
    let findings = &folder.json("check idle.inp")["findings"];
    let of_kind = |kind: &str| findings.as_array().unwrap().iter().find(|found| found["kind"] == kind).unwrap();
    assert_eq!(of_kind("tank_empties")["node_id"], "Tower");
    assert_near(&of_kind("tank_empties")["time_s"], 3.0 * std::f64::consts::PI * 8.0 * 8.0 / 0.005, 2.0);
    assert_eq!(of_kind("cut_off")["node_id"], "Village");
    assert_eq!(of_kind("pump_never_runs")["link_id"], "Lift");

    let page = folder.text("check idle.inp");
    assert_says(&page, "tank \"Tower\" empties at 33:30");
    assert_says(&page, "findings in a run of 48:00, at the file's step and at 60 s.");
}

#[test]
fn findings_past_ten_of_a_kind_are_counted() {
    let hill = |n: u32| format!("[JUNCTIONS]\nHill{n} {} 0.1\n[PIPES]\nUp{n} Village Hill{n} 10 100 120\n", 100 + n);
    let hills: String = (0..13).map(hill).collect();
    let folder = Folder::new().with("hills.inp", MAIN.replace("[END]", &hills));
    let report = folder.json("check hills.inp");
    assert_eq!(report["findings"][0]["node_id"], "Hill12");
    assert_eq!(report["omitted"], json!([{"kind": "negative_pressure", "count": 3}]));
    let page = folder.text("check hills.inp");
    assert_says(&page, "and 3 more like these");
    assert_says(&page, "13 findings");
}
