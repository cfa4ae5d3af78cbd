use serde_json::json;

use crate::support::{Folder, assert_near, assert_says, number};

fn wells() -> Folder {
    Folder::new()
        .with("wells.inp", include_str!("../../examples/wells.inp"))
        .with("wells.toml", include_str!("../../examples/wells.toml"))
}

#[test]
fn quality_reaches_the_json_the_table_and_the_page_only_when_it_is_asked_for() {
    let folder = wells();
    let plain = folder.json("simulate wells.inp --node Green --csv plain.csv");
    assert!(plain["nodes"][0].get("quality").is_none() && plain["summary"].get("quality").is_none());
    assert!(folder.read("plain.csv").starts_with("kind,id,time_s,head_m,pressure_m,flow_m3_s\n"));

    let [nitrate, share] = ["chemical", "trace:Well"].map(|kind| {
        folder.json(&format!("simulate wells.inp --node Blend --link P1 --quality {kind} --settled --csv out.csv"))
    });
    let (of_well, summary) = (number(&share["nodes"][0]["quality"][12]), &nitrate["summary"]["quality"]);
    assert_near(&nitrate["nodes"][0]["quality"][12], 72.0 * of_well + 8.0 * (1.0 - of_well), 0.1);
    assert_eq!([&summary["name"], &summary["unit"]], [&json!("Nitrate"), &json!("mg/L")]);
    assert_near(&summary["mass_balance"]["ratio"], 1.0, 1e-4);
    assert!(folder.read("out.csv").lines().all(|line| line.matches(',').count() == 6));

    let page = folder.run("simulate wells.inp --quality age --node Ridge").exiting(0);
    assert_says(&page.stdout, "Ridge age (h)");
    assert_says(&page.stderr, "taken as ages in hours");
}

#[test]
fn a_quality_that_the_network_lacks_is_refused() {
    let folder = wells();
    for (line, expected) in [
        ("wells.inp --quality trace:Wel", "did you mean \"Well\""),
        ("wells.inp --quality chlorine", "age, chemical, or trace:NODE"),
        ("main.inp --quality chemical", "[SOURCES]"),
    ] {
        assert_says(&folder.run(&format!("simulate {line}")).exiting(2).stderr, expected);
    }
}

#[test]
fn a_plan_shows_its_oldest_water_and_what_each_limit_costs() {
    let page = wells().run("plan wells.inp --tariff night.csv --limits wells.toml --step 60").exiting(0).stdout;
    for expected in ["the oldest water in a tank is in Ridge", "at most 45 mg/L", "Its cost"] {
        assert_says(&page, expected);
    }
}
