use serde_json::Value;

use super::harness::{Cluster, Process, ROLES, districts, eventually};
use crate::support::{Folder, QUICK, assert_says};

const FLEET_SIZE: usize = 32;

/// Hours of work for a simulation worker.
pub(super) const ENDLESS: &str = "risk town.inp --demand-cv 0.1 --demand-correlation 0 --min-pressure 20 --method sampling --samples 1000000 --summary";

pub(super) fn with_town(folder: Folder) -> Folder {
    folder.with("town.inp", include_str!("../../../examples/town.inp"))
}

/// Starts a fleet, and returns once its first job has ended and before its last has.
fn begin_fleet(cluster: &Cluster, worker: &str) -> Process {
    let mut client = cluster.begin(&format!("fleet fleet {QUICK}"));
    eventually(|| cluster.log(worker).contains("job ended"));
    assert!(client.0.try_wait().unwrap().is_none(), "the fleet ended before the fault");
    client
}

fn assert_all_arrive(cluster: &Cluster, client: Process) {
    let local = cluster.folder.json(&format!("fleet fleet {QUICK} --threads 1"));
    assert_eq!(districts(cluster.end(client).exiting(0).json()), districts(local));
}

#[test]
fn a_fleet_outlives_the_killing_of_every_process() {
    let mut cluster = Cluster::separate(Folder::new().with_fleet(FLEET_SIZE));
    let client = begin_fleet(&cluster, "scheduling");
    cluster.running.clear();
    cluster.start(&ROLES).start_nats(&[]);
    assert_all_arrive(&cluster, client);
    assert_eq!(cluster.jobs("").len(), FLEET_SIZE);
    eventually(|| cluster.jobs("--kept").len() == FLEET_SIZE);
}

#[test]
fn a_fleet_outlives_the_leader_of_three_nats_servers() {
    // Now and then three new servers never find room for three replicas. Then three others are tried.
    let mut cluster = loop {
        let mut cluster = Cluster::new(Folder::new().with_fleet(FLEET_SIZE));
        let outcome = cluster.start_three_nats().start(&["registry", "gateway"]).run("job list");
        match outcome.status {
            Some(0) => break cluster,
            _ => assert_says(&outcome.stderr, "no suitable peers"),
        }
    };
    cluster.start(&["scheduling"]);
    let info = tokio::runtime::Runtime::new().unwrap().block_on(async {
        let observer = async_nats::connect(cluster.address("nats-0")).await.unwrap();
        observer.request("$JS.API.STREAM.INFO.QANAT_V1_JOBS", "".into()).await.unwrap()
    });
    let info: Value = serde_json::from_slice(&info.payload).unwrap();

    let client = begin_fleet(&cluster, "scheduling");
    cluster.running.remove(info["cluster"]["leader"].as_str().unwrap()).unwrap();
    assert_all_arrive(&cluster, client);
    assert_eq!(cluster.jobs("").len(), FLEET_SIZE);
}

#[test]
fn a_fleet_is_submitted_again_to_a_single_process_that_lost_it() {
    let mut cluster = Cluster::single(Folder::new().with_fleet(FLEET_SIZE));
    let client = begin_fleet(&cluster, "all");
    cluster.set("DATA", "another").start(&["all"]);
    assert_all_arrive(&cluster, client);
}

#[test]
fn a_job_that_kills_its_worker_ends_as_failed() {
    // The system kills the worker once it has used a second of processor time.
    const LIMIT: &str = "ulimit -c 0 && ulimit -t 1";
    let mut cluster = Cluster::new(with_town(Folder::new()));
    cluster.start_nats(&[]).start(&["registry", "gateway"]).start_after("simulation", LIMIT);
    let mut client = cluster.begin(ENDLESS);
    eventually(|| {
        if cluster.running.get_mut("simulation").unwrap().0.try_wait().unwrap().is_some() {
            cluster.start_after("simulation", LIMIT);
        }
        client.0.try_wait().unwrap().is_some()
    });
    assert_says(&cluster.end(client).exiting(1).stderr, "a worker died on this job 4 times");
    assert_eq!(cluster.jobs("--state failed").len(), 1);
    cluster.start(&["simulation"]).json("simulate main.inp");
}

#[test]
fn on_sigterm_a_worker_hands_its_job_back_and_a_gateway_loses_no_client() {
    let mut cluster = Cluster::new(with_town(Folder::new()));
    cluster.set("GRACE", "0").set("LEASE", "15").start_nats(&[]).start(&["registry", "gateway", "simulation"]);
    let client = cluster.begin(ENDLESS);
    eventually(|| !cluster.jobs("--state running").is_empty());
    cluster.stop("simulation");
    let job = cluster.jobs("--state queued").remove(0);
    assert_eq!(job["attempts"], 0);

    cluster.stop("gateway");
    cluster.start(&["gateway"]).json(&format!("job cancel {}", job["id"].as_str().unwrap()));
    assert_says(&cluster.end(client).stderr, "the job was cancelled");
}
