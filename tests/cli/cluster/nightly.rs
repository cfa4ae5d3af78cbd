use futures_util::StreamExt;
use serde_json::{Value, json};

use super::harness::Cluster;
use crate::support::{Folder, assert_near, assert_says};

const NIGHTLY: &str =
    "nightly fleet.toml --zone UTC --start 2027-01-15T00:00:00Z --hours 2 --step 60 --tariff spot --json";
const DISTRICTS: &str = r#"districts = [
    { name = "read", network = "tower", telemetry = "levels", tags = "tags" },
    { name = "strict", network = "tower", fill_late_prices = false },
]"#;

fn put(cluster: &Cluster, kind: &str, name: &str, content: &str) {
    std::fs::write(cluster.folder.path("file"), content).unwrap();
    cluster.json(&format!("network put {name} file --kind {kind}"));
}

fn put_day(cluster: &Cluster, date: &str, price: f64, level_m: f64) {
    put(cluster, "tariff", "spot", &format!("time,price\n{date}T00:00:00Z,{price}\n{date}T01:00:00Z,1\n"));
    put(cluster, "telemetry", "levels", &format!("time,LT\n2027-01-15T00:00:00Z,{level_m}\n"));
}

#[test]
fn a_night_plans_from_what_was_last_stored_and_says_when_its_prices_were_late() {
    let mut cluster = Cluster::new(Folder::new().with("fleet.toml", DISTRICTS));
    cluster.start_nats(&[]).start(&["registry", "scheduling", "gateway"]);
    cluster.json("network put tower tower.inp");
    put(&cluster, "tags", "tags", "tags = { LT = { level = 'Tower' } }");
    let runtime = tokio::runtime::Runtime::new().unwrap();
    let (_listener, mut events) = runtime.block_on(async {
        let listener = async_nats::connect(cluster.address("nats-0")).await.unwrap();
        let events = listener.subscribe("qanat.v1.events.plans.default.*").await.unwrap();
        listener.flush().await.unwrap();
        (listener, events)
    });
    let _entered = runtime.enter();
    let mut assert_announced = |answer: &Value, planned: u32, late_prices: u32| {
        let event: Value = serde_json::from_slice(&runtime.block_on(events.next()).unwrap().payload).unwrap();
        let expected = json!({"group": answer["group"], "start": "2027-01-15T00:00:00+00:00", "planned": planned,
            "failed": 2 - planned, "late_prices": late_prices});
        assert_eq!(event, expected);
    };

    put_day(&cluster, "2027-01-14", 0.25, 2.9);
    let late = cluster.run(NIGHTLY).exiting(4);
    assert_says(&late.stderr, "those of the day before are used");
    let plan = &late.json()["districts"][0]["plan"];
    assert_eq!((&plan["late_prices"], &plan["pumps"][0]["prices"][0]["price_per_kwh"]), (&json!(true), &json!(0.25)));
    assert_near(&plan["tanks"][0]["start_level_m"], 2.9, 1e-6);
    assert_says(late.json()["districts"][1]["error"].as_str().unwrap(), "no price");
    assert_announced(&late.json(), 1, 1);

    put_day(&cluster, "2027-01-15", 0.5, 3.2);
    let again = cluster.run(NIGHTLY).exiting(0).json();
    let plan = &again["districts"][0]["plan"];
    assert_eq!((&plan["late_prices"], &plan["pumps"][0]["prices"][0]["price_per_kwh"]), (&json!(false), &json!(0.5)));
    assert_near(&plan["tanks"][0]["start_level_m"], 3.2, 1e-6);
    assert_announced(&again, 2, 0);
}

#[test]
fn readings_and_tags_are_checked_when_they_are_put() {
    let folder = Folder::new().with("tags.toml", "\ntag = 1").with("levels.csv", "time,LT\n2027-01-15 00:00,\n");
    assert_says(&folder.refusal("network put town tags.toml --kind tags"), "tags.toml:2:");
    assert_says(&folder.refusal("network put town levels.csv --kind telemetry"), "levels.csv");
}
