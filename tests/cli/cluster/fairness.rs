//! No test here goes by a clock: a job that was held up would wait for hours of other work.

use super::faults::{ENDLESS, with_town};
use super::harness::{Cluster, Process, ROLES, eventually};
use crate::support::{Folder, QUICK, assert_says};

/// Reading its inputs alone takes minutes, as that simulates a week at a step of a second.
const SLOW_TO_READ: &str = "schedule slow.inp --tariff night.csv --hours 168";

fn with_slow_town(folder: Folder) -> Folder {
    let town = include_str!("../../../examples/town.inp");
    with_town(folder).with("slow.inp", town.replace("[END]", "[TIMES]\nHydraulic Timestep 0:00:01\n[END]"))
}

fn begin_endless(cluster: &Cluster, token: &str, count: usize) -> Vec<Process> {
    let clients = (0..count).map(|_| cluster.begin(&format!("{ENDLESS} --token {token}"))).collect();
    eventually(|| cluster.jobs(&format!("--token {token}")).len() == count);
    clients
}

#[test]
fn one_tenants_long_jobs_hold_up_no_other_tenant_on_nats() {
    let mut cluster = Cluster::new(with_town(Folder::new()));
    cluster.with_tokens().start_nats(&[]).start(&["registry", "simulation", "gateway"]);
    let [north, south] = ["north", "south"].map(|tenant| cluster.token(tenant));
    let _clients = begin_endless(&cluster, &north, 3);
    eventually(|| !cluster.jobs(&format!("--state running --token {north}")).is_empty());

    cluster.json(&format!("risk main.inp --demand-cv 0.1 --demand-correlation 0 --min-pressure 20 --token {south}"));
    assert_eq!(cluster.jobs(&format!("--state queued --token {north}")).len(), 2);
}

#[test]
fn a_tenant_keeps_to_its_cores_and_its_urgent_jobs_still_pass() {
    let mut cluster = Cluster::new(with_town(Folder::new()));
    cluster.with_tokens().set("THREADS", "3").set("MAX_TENANT_CORES", "1").start(&["all"]);
    let north = cluster.token("north");
    let _clients = begin_endless(&cluster, &north, 2);
    eventually(|| !cluster.jobs(&format!("--state running --token {north}")).is_empty());

    cluster.json(&format!("schedule tower.inp {QUICK} --urgent --token {north}"));
    cluster.json(&format!("schedule tower.inp {QUICK} --time-limit 10 --token {north}"));
    assert_eq!(cluster.jobs(&format!("--state queued --token {north}")).len(), 1);
}

#[test]
fn a_server_caps_how_long_a_job_runs() {
    let mut cluster = Cluster::new(with_slow_town(Folder::new()));
    cluster.set("MAX_JOB_TIME", "1").start(&["all"]);
    for line in [ENDLESS, SLOW_TO_READ] {
        assert_says(&cluster.run(line).exiting(1).stderr, "stopped after 1 s");
    }
}

#[test]
fn a_plan_says_when_the_servers_cap_cut_its_search_short() {
    let mut cluster = Cluster::new(Folder::new());
    cluster.set("MAX_JOB_TIME", "10").start(&["all"]);
    let plan = cluster.json(&format!("schedule tower.inp {QUICK} --time-limit 1000"));
    assert_says(&plan["warnings"].to_string(), "lets a job run for 10 s, which cut the search short");
}

#[test]
fn a_time_limit_and_a_cancellation_reach_the_phases_around_the_search() {
    let mut cluster = Cluster::new(with_slow_town(Folder::new()));
    cluster.start_nats(&[]).start(&ROLES);
    assert_says(&cluster.run(&format!("{SLOW_TO_READ} --time-limit 0.1")).exiting(3).stderr, "0.1 s is too short");

    let client = cluster.begin(SLOW_TO_READ);
    eventually(|| !cluster.jobs("--state running").is_empty());
    cluster.json(&format!("job cancel {}", cluster.jobs("--state running")[0]["id"].as_str().unwrap()));
    cluster.end(client).exiting(1);
    cluster.json(&format!("schedule tower.inp {QUICK}"));
    assert!(!cluster.log("scheduling").contains("panicked"));
}
