//! `qanat diagnose`, `qanat size` and `qanat zone`, on the examples.

use serde_json::json;

use crate::support::{Folder, assert_near, assert_says, main_loss_m, number};

const REHABILITATION: &str = "size slope.inp --design slope-rehab.toml --catalog catalog.csv --ages slope-ages.csv";

#[test]
fn a_network_and_a_table_are_diagnosed_alike() {
    let table = "id,length_m,flow_l_s,diameter_mm,hazen_williams_c\n=Main,2000,30,200,120\n";
    let folder = Folder::with_examples().with("main.csv", table);
    let [network, table] = ["main.inp", "main.csv"].map(|file| folder.json(&format!("diagnose {file} --csv out.csv")));
    for found in [&network, &table] {
        assert_near(&found["pipes"][0]["loss_m"], main_loss_m(0.03), 0.01);
        assert_eq!(found["pipes"][0]["regime"], "turbulent");
    }
    assert_eq!([&network["pipes"][0]["critical"], &table["pipes"][0]["critical"]], [&json!(["outage"]), &json!([])]);
    assert_says(&folder.read("out.csv"), "critical\n'=Main,2000.0,200.0,0.03,");
    assert_says(&folder.text("diagnose sections.csv"), "Critical: 2 of 5 pipes");
}

#[test]
fn the_exported_design_keeps_the_pressure_that_the_aged_network_lacks() {
    let folder = Folder::with_examples();
    let design = folder.json(&format!("{REHABILITATION} --export new.inp"));
    assert!(number(&design["before"]["lowest_pressure_m"]) < 38.0);
    assert!(number(&folder.json("simulate new.inp --summary")["summary"]["lowest_pressure"]["pressure_m"]) >= 38.0);
    assert_eq!(design["order"].as_array().unwrap().last().unwrap()["total_cost"], design["cost"]);
    let refusal = folder.run(&format!("{REHABILITATION} --budget 1000 --time-limit 0.2")).exiting(3).stderr;
    assert_says(&refusal, "no design was found");
}

#[test]
fn pressures_are_in_the_unit_of_the_file() {
    let in_psi = "[JUNCTIONS]\nVillage 100 400\n[RESERVOIRS]\nLake 250\n[PIPES]\nMain Lake Village 6000 8 120";
    let folder = Folder::new()
        .with("psi.inp", in_psi)
        .with("narrow.csv", "diameter_mm,cost_per_m\n100,1\n150,2")
        .with("brief.toml", "min_pressure_m = 40");
    assert_says(&folder.text("zone psi.inp --min-pressure 20"), "Excess pressure (psi²)");
    let refusal =
        folder.run("size psi.inp --catalog narrow.csv --design brief.toml --time-limit 0.2").exiting(3).stderr;
    assert_says(&refusal, "psi (40 m)");
}

#[test]
fn the_exported_zoning_leaves_the_consumer_its_minimum() {
    let folder = Folder::new();
    let line = "zone main.inp --min-pressure 25 --valves 1";
    let zoning = folder.json(&format!("{line} --min-inlets 1 --export zoned.inp"));
    assert_near(&zoning["excess_before_m2"], (35.0 - main_loss_m(0.03)).powi(2), 0.1);
    assert_eq!([&zoning["valves"][0]["pipe"], &zoning["closed_pipes"]], [&json!("Main"), &json!([])]);
    assert_near(&folder.json("simulate zoned.inp")["summary"]["lowest_pressure"]["pressure_m"], 25.001, 1e-3);
    assert_says(&folder.text(line), "No valve was found to gain");
    assert_says(&folder.run("zone main.inp --min-pressure 55").exiting(3).stderr, r#"junction "Village" has"#);
}

#[test]
fn an_error_names_the_file_that_has_it() {
    let folder = Folder::with_examples().with("bad.csv", "diameter_mm,cost_per_m\n100,5\n150,dear\n");
    let size = "size main.inp --design slope-rehab.toml";
    assert_says(&folder.refusal(&format!("{size} --catalog bad.csv")), r#"bad.csv:3: cost_per_m is "dear""#);
    assert_says(&folder.refusal(size), "slope-rehab.toml: the catalog has 0 entries");
    assert_says(&folder.refusal("diagnose main.inp --ages slope-ages.csv"), "slope-ages.csv:2: the table names");
    assert_says(&folder.refusal("zone main.inp --min-pressure 20 --min-pressure-at Vilage=30"), r#"mean "Village"?"#);
    assert_says(&folder.refusal("zone main.inp --min-pressure 20 --export main.inp"), "is also an input");
}
