use serde_json::{Value, json};

use crate::support::{Folder, MAIN, QUICK, TOWER, assert_near, assert_says, number};

/// What a report's page is given to draw.
fn content(page: &str) -> Value {
    let (_, rest) = page.split_once(r#"id="content">"#).unwrap();
    serde_json::from_str(rest.split_once("</script>").unwrap().0).unwrap()
}

#[test]
fn a_plans_report_has_its_limits_and_the_course_of_the_files_own_controls() {
    let folder = Folder::new().with("limits.json", r#"{"tanks": {"Tower": {"min_level_m": 1.5}}}"#);
    let plan = folder.json(&format!("schedule tower.inp {QUICK} --limits limits.json --report plan.html"));
    let shown = &content(&folder.read("plan.html"))["result"];
    assert_near(&shown["cost"], number(&plan["cost"]), 1e-9);
    assert_near(&shown["tanks"][0]["min_level_m"], 1.5, 1e-9);

    let own = folder.with("short.inp", TOWER.replace("Duration 24:00", "Duration 2:00")).json("simulate short.inp");
    let levels_m = shown["baseline"]["tanks"][0]["levels_m"].as_array().unwrap();
    assert_near(levels_m.last().unwrap(), number(&own["tanks"][0]["end_level_m"]), 0.01);
}

#[test]
fn a_map_takes_places_and_bends_from_the_file_and_passes_over_other_rows() {
    let drawing = "[COORDINATES]\nVillage 1,5 2\nNowhere 3 4\nVillage x y\n[VERTICES]\nMain 5 6\nMain 7 8\n[END]";
    let folder = Folder::new().with("drawn.inp", MAIN.replace("[END]", drawing));
    folder.text("simulate drawn.inp --report run.html");
    let network = &content(&folder.read("run.html"))["network"];
    assert_eq!(network["nodes"][0]["place"], json!({"x": 1.5, "y": 2.0}));
    assert_eq!(network["nodes"][1]["place"], Value::Null);
    assert_eq!(network["links"][0]["vertices"], json!([{"x": 5.0, "y": 6.0}, {"x": 7.0, "y": 8.0}]));
}

#[test]
fn an_id_cannot_end_the_element_that_holds_it() {
    let folder = Folder::new().with("odd.inp", MAIN.replace("Village", "</script><!--"));
    folder.text("simulate odd.inp --report run.html");
    assert_eq!(content(&folder.read("run.html"))["result"]["nodes"][0]["id"], "</script><!--");
}

#[test]
fn a_report_never_replaces_an_input() {
    let folder = Folder::new();
    assert_says(&folder.refusal("schedule tower.inp --tariff night.csv --report night.csv"), "is also an input");
}
