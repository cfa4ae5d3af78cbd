use serde_json::{Value, json};

use crate::support::{Folder, QUICK, TOWER, assert_near, assert_says, number};

fn names(answer: &Value) -> Vec<&str> {
    answer["districts"].as_array().unwrap().iter().map(|district| district["name"].as_str().unwrap()).collect()
}

#[test]
fn each_district_gets_the_plan_that_schedule_gives_it() {
    let folder = Folder::new().with_fleet(3).with("fleet/._d0000.inp", "\0\u{5}").with("fleet/notes.txt", "");
    let answer = folder.json(&format!("fleet fleet {QUICK} --export plans"));
    assert_eq!(names(&answer), ["d0000", "d0001", "d0002"]);
    let mut cost = 0.0;
    for (index, name) in names(&answer).into_iter().enumerate() {
        let alone = folder.json(&format!("schedule fleet/{name}.inp {QUICK} --export alone.inp"));
        assert_eq!(answer["districts"][index]["plan"], alone);
        assert_eq!(folder.read(&format!("plans/{name}.inp")), folder.read("alone.inp"));
        cost += number(&alone["cost"]);
    }
    assert_near(&answer["totals"][0]["cost"], cost, 1e-9);
    assert_says(&folder.text(&format!("fleet fleet {QUICK}")), "Total of 3");
}

#[test]
fn a_bad_district_fails_alone_with_its_cause() {
    let folder = Folder::new().with_fleet(2);
    folder.text(&format!("fleet fleet {QUICK} --export plans"));
    let folder = folder.with("fleet/d0000.inp", TOWER.replace("HEAD lift", "HEAD lost"));
    let outcome = folder.run(&format!("fleet fleet {QUICK} --export plans --json")).exiting(4);
    let districts = &outcome.json()["districts"];
    assert_says(districts[0]["error"].as_str().unwrap(), "d0000.inp:22:");
    assert!(districts[0].get("plan").is_none());
    assert_eq!(districts[1]["plan"]["holds"], true);
    assert_says(&outcome.stderr, "d0000.inp is from an earlier run");
}

#[test]
fn a_plan_that_does_not_hold_counts_as_a_failure() {
    let folder = Folder::new().with_fleet(1);
    let answer = folder.run(&format!("fleet fleet {QUICK} --min-pressure 90 --best-effort --json")).exiting(4).json();
    assert_eq!((&answer["districts"][0]["plan"]["holds"], &answer["totals"]), (&json!(false), &json!([])));
}

#[test]
fn a_manifests_fields_replace_the_flags_and_its_paths_start_beside_it() {
    let manifest = r#"
        [[districts]]
        network = "d0000.inp"
        [[districts]]
        name = "own"
        network = "d0000.inp"
        tariff = ["flat.csv", "flat.csv"]
        hours = 3
        [[districts]]
        name = "typo"
        network = "d0000.inp"
        max_start = 2
        [[districts]]
        name = "../outside"
        network = "d0000.inp"
    "#;
    let folder = Folder::new().with_fleet(1).with("fleet/all.toml", manifest);
    let folder = folder.with("fleet/flat.csv", "from,to,price\n00:00,24:00,0.25\n");
    let answer = folder.run(&format!("fleet fleet/all.toml {QUICK} --export plans --json")).exiting(4).json();
    assert_eq!(names(&answer), ["../outside", "d0000", "own", "typo"]);
    let districts = &answer["districts"];
    assert_says(districts[0]["error"].as_str().unwrap(), "cannot be a file's name");
    assert!(!folder.path("outside.inp").exists());
    assert_eq!(districts[1]["plan"], folder.json(&format!("schedule fleet/d0000.inp {QUICK}")));
    let own = "schedule fleet/d0000.inp --tariff fleet/flat.csv --tariff fleet/flat.csv --hours 3 --step 60";
    assert_eq!(districts[2]["plan"], folder.json(own));
    assert_says(districts[3]["error"].as_str().unwrap(), "no field \"max_start\"");
}

#[test]
fn a_fleet_that_cannot_be_run_is_refused_whole() {
    let twice = r#"{"districts": [{"network": "tower.inp"}, {"network": "tower.inp"}]}"#;
    let folder = Folder::new().with_fleet(1).with("twice.json", twice).with("broken.toml", "\n[[districts]\n");
    std::fs::create_dir(folder.path("empty")).unwrap();
    assert_says(&folder.refusal("fleet twice.json"), "two districts named \"tower\"");
    assert_says(&folder.refusal("fleet broken.toml"), "broken.toml:2:");
    assert_says(&folder.refusal("fleet empty"), "no .inp files");
    assert_says(&folder.refusal("fleet tower.inp"), "is one network");
    assert_says(&folder.refusal("fleet fleet --tariff lost.csv"), "lost.csv");
    assert_says(&folder.refusal("fleet fleet --export fleet"), "would be overwritten");
    assert_says(&folder.refusal("fleet fleet --detach"), "needs --server");
}
