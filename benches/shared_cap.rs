//! Generated districts apart and under one cap on power, on one worker and on two:
//! `cargo bench --bench shared_cap [-- SIZE]`.

#[allow(dead_code)]
#[path = "../tests/cli/cluster/harness.rs"]
mod harness;
#[allow(dead_code)]
#[path = "../tests/cli/support.rs"]
mod support;

use std::time::Instant;

use harness::{Cluster, ROLES};
use serde_json::{Value, json};
use support::{Folder, number};

/// Apart, nearly every pump runs at night, at about 23 kW.
const CAP_KW_EACH: f64 = 9.0;

fn main() {
    let is_bench = std::env::args().any(|argument| argument == "--bench");
    let given = std::env::args().find_map(|argument| argument.parse().ok());
    let size = given.unwrap_or(if is_bench { 1_000 } else { 3 });
    let cap_kw = CAP_KW_EACH * size as f64;
    let (_, apart_s) = run(size, None, 2);
    let [(two, two_s), (one, one_s)] = [2, 1].map(|workers| run(size, Some(cap_kw), workers));
    let limit = &two["limits"][0];
    assert!(one == two && number(&limit["peak"]) <= cap_kw);

    let apart_kw =
        limit["slots"].as_array().unwrap().iter().map(|slot| number(&slot["apart_load"])).fold(0.0, f64::max);
    println!(
        "{size} districts draw {apart_kw:.0} kW apart, and {:.0} kW under a cap of {cap_kw}",
        number(&limit["peak"])
    );
    println!(
        "they cost {:.0} apart, and {:.0} after {} rounds",
        number(&two["apart_cost"]),
        number(&two["cost"]),
        two["rounds"]
    );
    println!("apart, on two workers: {apart_s:.1} s");
    println!("together, on two workers: {two_s:.1} s, which is {:.2} times as long", two_s / apart_s);
    println!("together, on one worker: {one_s:.1} s, so two are {:.2} times as fast", one_s / two_s);
}

/// What the fleet reports of its limits, and how long it took. Each worker has one thread.
fn run(size: usize, cap_kw: Option<f64>, workers: usize) -> (Value, f64) {
    let districts: Vec<_> = (0..size).map(|index| json!({ "network": format!("fleet/d{index:04}.inp") })).collect();
    let shared = cap_kw.map_or(json!({}), |cap_kw| json!({ "grid": { "max_power_kw": cap_kw } }));
    let manifest = json!({ "districts": districts, "shared": shared }).to_string();
    let mut cluster = Cluster::new(Folder::new().with_fleet(size).with("fleet.json", manifest));
    cluster.set("LEASE", "15").start_nats(&[]).start(&ROLES).start(&["scheduling-1"][..workers - 1]);
    let start = Instant::now();
    let mut answer = cluster.json("fleet fleet.json --tariff night.csv --hours 12 --step 60");
    let elapsed_s = start.elapsed().as_secs_f64();
    assert_eq!(answer["totals"][0]["districts"], size);
    (answer["together"].take(), elapsed_s)
}
