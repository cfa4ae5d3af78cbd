//! One process that stops and starts, and the commands that share its folder.

use serde_json::Value;

use super::faults::{ENDLESS, with_town};
use super::harness::{Cluster, districts, eventually};
use crate::support::{Folder, QUICK, assert_says};

#[test]
fn a_single_process_keeps_its_jobs_and_finished_fleets() {
    let mut cluster = Cluster::single(with_town(Folder::new().with_fleet(3)));
    let finished = districts(cluster.json(&format!("fleet fleet {QUICK} --group evening")));
    let blocker = cluster.begin(ENDLESS);
    eventually(|| !cluster.jobs("--state running").is_empty());
    drop(blocker);
    let waiting = cluster.begin(&format!("schedule tower.inp {QUICK}"));
    eventually(|| !cluster.jobs("--state queued").is_empty());

    cluster.start(&["all"]);
    let endless = cluster.jobs("").into_iter().find(|job| job["kind"] == "risk").unwrap();
    cluster.json(&format!("job cancel {}", endless["id"].as_str().unwrap()));
    assert_eq!(cluster.end(waiting).exiting(0).json(), cluster.folder.json(&format!("schedule tower.inp {QUICK}")));
    assert_eq!(districts(cluster.json("job collect evening")), finished);
    eventually(|| cluster.jobs("--kept").len() == 4);
}

#[test]
fn a_fleet_that_is_larger_than_the_queue_waits_for_room() {
    let mut cluster = Cluster::new(Folder::new().with_fleet(6));
    cluster.set("MAX_UNFINISHED", "1").start(&["all"]);
    let fleet = format!("fleet fleet {QUICK}");
    assert_eq!(districts(cluster.json(&fleet)), districts(cluster.folder.json(&fleet)));
}

#[test]
fn beside_a_server_a_mistyped_name_is_bad_input_and_its_registry_is_said_to_be_busy() {
    let cluster = Cluster::single(Folder::new());
    assert_says(&cluster.folder.refusal("simulate mian.inp"), "mian.inp: there is no such file");
    assert_says(&cluster.folder.run("network list").exiting(1).stderr, "another qanat has this registry open");
}

#[test]
fn a_command_that_read_the_registry_does_not_keep_it_from_others() {
    let cluster = Cluster::new(with_town(Folder::new()));
    cluster.folder.text("network put town town.inp");
    let mut long = cluster.folder.command(&ENDLESS.replace("town.inp", "town"));
    let mut long = super::harness::Process(long.stdout(std::process::Stdio::null()).spawn().unwrap());
    for _ in 0..3 {
        cluster.folder.text("simulate town");
    }
    assert!(long.0.try_wait().unwrap().is_none());
}

#[test]
fn many_commands_take_turns_at_the_registry() {
    let folder = Folder::new();
    folder.text("network put town main.inp");
    std::thread::scope(|threads| (0..12).for_each(|_| drop(threads.spawn(|| folder.text("simulate town")))));
}

#[test]
fn a_full_disk_and_a_folder_that_is_a_file_are_named() {
    let folder = Folder::new();
    let line = "trap '' XFSZ && ulimit -f 0 && exec \"$0\" network put town main.inp";
    let full = folder.program("sh").args(["-c", line, env!("CARGO_BIN_EXE_qanat")]).output().unwrap();
    assert_says(&crate::support::Outcome::from(full).exiting(1).stderr, "the disk is full");
    assert_says(&folder.refusal("network put town main.inp --data tower.inp"), "it is a file, and not a folder");
}

#[test]
fn a_worker_with_another_lease_leaves_the_queues_as_it_is() {
    let mut cluster = Cluster::new(Folder::new());
    cluster.start_nats(&[]).start(&["registry", "gateway"]).jobs("");
    cluster.set("LEASE", "600").start(&["scheduling"]).json(&format!("schedule tower.inp {QUICK}"));
    let consumers = tokio::runtime::Runtime::new().unwrap().block_on(async {
        let observer = async_nats::connect(cluster.address("nats-0")).await.unwrap();
        observer.request("$JS.API.CONSUMER.LIST.QANAT_V1_QUEUE", "".into()).await.unwrap()
    });
    let consumers: Value = serde_json::from_slice(&consumers.payload).unwrap();
    assert_eq!(consumers["consumers"][0]["config"]["ack_wait"], 2_000_000_000u64);
    assert_says(&cluster.log("scheduling"), "the queue keeps its own lease");
}
