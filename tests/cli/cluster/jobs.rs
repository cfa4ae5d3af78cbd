use super::faults::{ENDLESS, with_town};
use super::harness::{Cluster, districts, eventually};
use crate::support::{Folder, QUICK, assert_says};

#[test]
fn a_detached_fleet_is_cancelled_retried_and_collected_later() {
    let cluster = Cluster::single(with_town(Folder::new().with_fleet(3)));
    let blocker = cluster.begin(ENDLESS);
    eventually(|| !cluster.jobs("--state running").is_empty());
    let fleet = format!("fleet fleet {QUICK} --group evening --export plans");
    assert_says(&cluster.run(&format!("{fleet} --detach")).exiting(0).stdout, "qanat job collect evening");
    assert_eq!(cluster.jobs("--group evening --state queued").len(), 3);

    cluster.json("job cancel --group evening");
    assert_says(&cluster.run("job collect evening").exiting(4).stdout, "Failed: 3 of 3");
    cluster.json("job retry --group evening");
    cluster.json(&format!("job cancel {}", cluster.jobs("--state running")[0]["id"].as_str().unwrap()));
    assert_says(&cluster.end(blocker).exiting(1).stderr, "cancelled");

    let local = districts(cluster.folder.json(&format!("fleet fleet {QUICK} --export local")));
    assert_eq!(districts(cluster.json("job collect evening --export plans")), local);
    assert_eq!(cluster.folder.read("plans/d0002.inp"), cluster.folder.read("local/d0002.inp"));
    assert_eq!(districts(cluster.json(&fleet)), local);
    assert_eq!(cluster.jobs("--group evening").len(), 3);
    assert_says(&cluster.run("job collect morning").exiting(2).stderr, "no group");
}

#[test]
fn a_group_never_passes_off_an_old_plan_for_a_changed_district() {
    let cluster = Cluster::single(Folder::new().with_fleet(2));
    let fleet = format!("fleet fleet {QUICK} --group evening --json");
    cluster.run(&fleet).exiting(0);
    std::fs::copy(cluster.folder.path("tower.inp"), cluster.folder.path("fleet/d0000.inp")).unwrap();
    let answer = districts(cluster.run(&fleet).exiting(4).json());
    assert!(answer[0].get("plan").is_none() && answer[0]["error_kind"] == "conflict" && answer[1]["plan"].is_object());
}

#[test]
fn one_process_keeps_its_registry_and_plans_across_a_restart() {
    let mut cluster = Cluster::single(Folder::new());
    cluster.json("network put town tower.inp");
    let plan = cluster.json(&format!("schedule town {QUICK}"));
    let id = cluster.jobs("")[0]["id"].as_str().unwrap().to_owned();
    assert_eq!(cluster.json(&format!("job watch {id}"))["inputs"][0]["name"], "town");
    cluster.stop("all");
    cluster.start(&["all"]);
    assert_eq!(cluster.json(&format!("job plan {id}")), plan);
    assert_eq!(cluster.json("simulate town"), cluster.folder.json("simulate tower.inp"));
}
