//! Processes that die.

use std::process::{Command, Stdio};

use futures_util::StreamExt;
use qanat_platform::{Channel, Gate, Jobs, NatsOptions, Worker};
use serde_json::Value;
use tokio::sync::mpsc::{UnboundedReceiver, unbounded_channel};
use tonic::{Status, service::Routes};

use crate::{
    harness::{Harness, OBEY, bounded, eventually, filed, order, settings, successes},
    nats_server::{NatsServer, Process, free_port},
    transport::list,
};

const WORKER_URL: &str = "QANAT_TEST_WORKER_URL";

async fn connect(url: &str, options: &NatsOptions) -> Jobs {
    Jobs::on_nats(url, options, settings()).await.unwrap()
}

#[tokio::test(flavor = "multi_thread")]
async fn a_fleet_survives_a_restart_of_nats() {
    let mut harness = Harness::on_nats(settings()).await;
    let fleet = harness.submit_fleet("nap", 60).await;
    harness.start_worker(2);
    let channel = harness.channel.clone();
    let fault = async {
        harness.until_begun(10).await;
        harness.servers[0].restart();
    };
    assert_eq!(tokio::join!(successes(&channel, fleet.len()), fault).0, fleet);
}

/// A registry that refuses every plan, and a signal for each that it is sent.
fn refusing_registry() -> (Channel, UnboundedReceiver<()>) {
    let (sender, uploads) = unbounded_channel();
    let refuse = move || {
        sender.send(()).ok();
        std::future::ready(Status::not_found("no such file").into_http::<axum::body::Body>())
    };
    let routes =
        Routes::from(axum::Router::new().route("/qanat.v1.RegistryService/UploadPlan", axum::routing::any(refuse)));
    (Channel::in_memory(Gate::peers(None).guard(routes)), uploads)
}

fn start_keeping(harness: &Harness, registry: Channel) {
    let worker = Worker::new(&harness.jobs.clone().with_registry(registry), 1).unwrap();
    tokio::spawn(worker.handle(OBEY, |order, _| Ok(vec![order])).keep(OBEY).run(harness.shutdown.clone()));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_plan_is_not_given_up_at_its_first_refusal() {
    let (harness, (registry, mut uploads)) = (Harness::in_memory(settings()).await, refusing_registry());
    start_keeping(&harness, registry);
    harness.submit(order("plan")).await;
    for _ in 0..2 {
        assert_eq!(bounded(uploads.recv()).await, Some(()));
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_plan_is_kept_though_nats_denies_its_job_for_a_moment() {
    let mut patient = settings();
    patient.lease *= 5;
    let (harness, (registry, mut uploads)) = (Harness::on_nats(patient).await, refusing_registry());
    let id = harness.submit(order("plan")).await;
    let jetstream = async_nats::jetstream::new(async_nats::connect(harness.servers[0].url()).await.unwrap());
    let stream = async |name| jetstream.get_stream(name).await.unwrap();
    let tickets = async || stream("QANAT_V1_QUEUE").await.cached_info().state.messages;
    let ticket = stream("QANAT_V1_QUEUE").await.get_raw_message(1).await.unwrap();
    let worker = harness.start_worker(1);
    harness.wait(&id).await.unwrap();
    eventually(async || tickets().await == 0).await;
    worker.abort();

    // As if that worker had died before it kept the plan, and the next one asked a server that had missed the job.
    let records = stream("QANAT_V1_JOBS").await;
    let record = records.get_raw_message(records.cached_info().state.last_sequence).await.unwrap();
    records.purge().await.unwrap();
    jetstream.publish(ticket.subject, ticket.payload).await.unwrap().await.unwrap();
    let mut reads = jetstream.client().subscribe("$JS.API.STREAM.MSG.GET.QANAT_V1_JOBS").await.unwrap();
    jetstream.client().flush().await.unwrap();
    start_keeping(&harness, registry);
    while !bounded(reads.next()).await.unwrap().payload.starts_with(br#"{"last_by_subj""#) {}
    jetstream.publish(record.subject, record.payload).await.unwrap().await.unwrap();
    assert_eq!(bounded(uploads.recv()).await, Some(()));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_ticket_is_written_once_and_with_no_condition_that_replicas_could_judge_differently() {
    let harness = Harness::on_nats(settings()).await;
    let submit = || harness.submit(order("plan").filed(filed("", "one")));
    let ids = futures_util::future::join_all([(); 8].map(|()| submit())).await;
    let jetstream = async_nats::jetstream::new(async_nats::connect(harness.servers[0].url()).await.unwrap());
    let queue = jetstream.get_stream("QANAT_V1_QUEUE").await.unwrap();
    assert_eq!(queue.cached_info().state.last_sequence, 1);
    let headers = queue.get_raw_message(1).await.unwrap().headers;
    assert!(headers.iter().all(|(name, _)| !name.to_string().starts_with("Nats-Expected")), "{headers:?}");

    // NATS still knows the id of a ticket that has gone.
    queue.purge().await.unwrap();
    assert_eq!(submit().await, ids[0]);
    harness.start_worker(1);
    harness.wait(&ids[0]).await.unwrap();
}

/// Now and then three new servers never find room for three replicas, whatever the client. Then three others are tried.
async fn cluster() -> Harness {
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
        let harness = Harness::new(connect(&urls.join(","), &options).await, servers);
        match list(harness.channel.clone()).await {
            Ok(_) => return harness,
            Err(status) => assert!(status.message().contains("no suitable peers"), "{status}"),
        }
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_fleet_survives_the_loss_of_a_clusters_leader() {
    let mut harness = bounded(cluster()).await;
    let fleet = harness.submit_fleet("nap", 60).await;
    let observer = async_nats::connect(harness.servers[0].url()).await.unwrap();
    let info = observer.request("$JS.API.STREAM.INFO.QANAT_V1_JOBS", "".into()).await.unwrap();
    let info: Value = serde_json::from_slice(&info.payload).unwrap();
    let leader: usize = info["cluster"]["leader"].as_str().unwrap().parse().unwrap();

    harness.start_worker(2);
    harness.until_begun(10).await;
    harness.servers[leader].kill();
    assert_eq!(successes(&harness.channel, fleet.len()).await, fleet);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_job_whose_ticket_was_never_written_still_runs() {
    let harness = Harness::on_nats(settings()).await;
    let id = harness.submit(order("echo")).await;
    let jetstream = async_nats::jetstream::new(async_nats::connect(harness.servers[0].url()).await.unwrap());
    assert_eq!(jetstream.get_stream("QANAT_V1_QUEUE").await.unwrap().purge().await.unwrap().purged, 1);

    harness.start_worker(1);
    harness.wait(&id).await.unwrap();
}

/// The test runs itself again as each worker process.
#[tokio::test(flavor = "multi_thread")]
async fn a_job_that_kills_its_worker_fails_alone() {
    if let Ok(url) = std::env::var(WORKER_URL) {
        return Harness::new(connect(&url, &NatsOptions::default()).await, Vec::new()).start_worker(2).await.unwrap();
    }
    let harness = Harness::on_nats(settings()).await;
    let (neighbour, killer) = (harness.submit(order("nap")).await, harness.submit(order("abort")).await);
    let start_worker = || {
        let mut command = Command::new(std::env::current_exe().unwrap());
        command.args(["--exact", "faults::a_job_that_kills_its_worker_fails_alone"]).current_dir(std::env::temp_dir());
        Process(command.env(WORKER_URL, harness.servers[0].url()).stdout(Stdio::null()).spawn().unwrap())
    };
    let mut worker = start_worker();
    eventually(async || {
        if worker.0.try_wait().unwrap().is_some() {
            worker = start_worker();
        }
        harness.job(&killer).await.state().has_ended() && harness.job(&neighbour).await.state().has_ended()
    })
    .await;

    assert!(harness.wait(&killer).await.unwrap_err().to_string().contains("a worker died"));
    harness.wait(&neighbour).await.unwrap();
}
