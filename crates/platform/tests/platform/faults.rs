//! Processes that die.

use std::process::{Command, Stdio};

use qanat_platform::{Jobs, NatsOptions};
use serde_json::Value;

use crate::{
    nats_server::{NatsServer, Process, free_port},
    rig::{Rig, bounded, eventually, order, settings, successes},
    transport::list,
};

const WORKER_URL: &str = "QANAT_TEST_WORKER_URL";

async fn connect(url: &str, options: &NatsOptions) -> Jobs {
    Jobs::on_nats(url, options, settings()).await.unwrap()
}

#[tokio::test(flavor = "multi_thread")]
async fn a_fleet_survives_a_restart_of_nats() {
    let mut rig = Rig::on_nats(settings()).await;
    let fleet = rig.submit_fleet("nap", 60).await;
    rig.start_worker(2);
    let channel = rig.channel.clone();
    let fault = async {
        rig.until_begun(10).await;
        rig.servers[0].restart();
    };
    assert_eq!(tokio::join!(successes(&channel, fleet.len()), fault).0, fleet);
}

/// Now and then three new servers never find room for three replicas, whatever the client. Then three others are tried.
async fn cluster() -> Rig {
    loop {
        let routes = [(); 3].map(|()| format!("nats://127.0.0.1:{}", free_port()));
        let start = |index: usize| {
            let (name, all) = (index.to_string(), routes.join(","));
            NatsServer::start(&["-n", &name, "--cluster_name", "test", "--cluster", &routes[index], "--routes", &all])
        };
        let servers: Vec<_> = (0..3).map(start).collect();
        let mut options = NatsOptions::default();
        options.replicas = 3;
        let urls: Vec<_> = servers.iter().map(NatsServer::url).collect();
        let rig = Rig::new(connect(&urls.join(","), &options).await, servers);
        match list(rig.channel.clone()).await {
            Ok(_) => return rig,
            Err(status) => assert!(status.message().contains("no suitable peers"), "{status}"),
        }
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_fleet_survives_the_loss_of_a_clusters_leader() {
    let mut rig = bounded(cluster()).await;
    let fleet = rig.submit_fleet("nap", 60).await;
    let observer = async_nats::connect(rig.servers[0].url()).await.unwrap();
    let info = observer.request("$JS.API.STREAM.INFO.QANAT_V1_JOBS", "".into()).await.unwrap();
    let info: Value = serde_json::from_slice(&info.payload).unwrap();
    let leader: usize = info["cluster"]["leader"].as_str().unwrap().parse().unwrap();

    rig.start_worker(2);
    rig.until_begun(10).await;
    rig.servers[leader].kill();
    assert_eq!(successes(&rig.channel, fleet.len()).await, fleet);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_job_whose_ticket_was_never_written_still_runs() {
    let rig = Rig::on_nats(settings()).await;
    let id = rig.submit(order("echo")).await;
    let jetstream = async_nats::jetstream::new(async_nats::connect(rig.servers[0].url()).await.unwrap());
    assert_eq!(jetstream.get_stream("QANAT_V1_QUEUE").await.unwrap().purge().await.unwrap().purged, 1);

    rig.start_worker(1);
    rig.wait(&id).await.unwrap();
}

/// The test runs itself again as each worker process.
#[tokio::test(flavor = "multi_thread")]
async fn a_job_that_kills_its_worker_fails_alone() {
    if let Ok(url) = std::env::var(WORKER_URL) {
        return Rig::new(connect(&url, &NatsOptions::default()).await, Vec::new()).start_worker(2).await.unwrap();
    }
    let rig = Rig::on_nats(settings()).await;
    let (neighbour, killer) = (rig.submit(order("nap")).await, rig.submit(order("abort")).await);
    let start_worker = || {
        let mut command = Command::new(std::env::current_exe().unwrap());
        command.args(["--exact", "faults::a_job_that_kills_its_worker_fails_alone"]).current_dir(std::env::temp_dir());
        Process(command.env(WORKER_URL, rig.servers[0].url()).stdout(Stdio::null()).spawn().unwrap())
    };
    let mut worker = start_worker();
    eventually(async || {
        if worker.0.try_wait().unwrap().is_some() {
            worker = start_worker();
        }
        rig.job(&killer).await.state().has_ended() && rig.job(&neighbour).await.state().has_ended()
    })
    .await;

    assert!(rig.wait(&killer).await.unwrap_err().to_string().contains("a worker died"));
    rig.wait(&neighbour).await.unwrap();
}
