//! TCP and TLS.

use std::time::Duration;

use qanat_platform::{
    CancellationToken, Channel, ConnectOptions, Gate, Jobs, Listener, NatsOptions, TlsIdentity, client,
};
use qanat_proto::v1::{job_service_client::JobServiceClient, *};
use tokio::runtime::Runtime;
use tonic::service::Routes;
use tonic_health::pb::{HealthCheckRequest, health_check_response::ServingStatus, health_client::HealthClient};
use tonic_reflection::pb::v1::{
    ServerReflectionRequest, server_reflection_client::ServerReflectionClient,
    server_reflection_request::MessageRequest,
};

use crate::{
    harness::{Harness, kind_of, order, settings, successes},
    nats_server::{NatsServer, free_port},
};

/// Serves on loopback, and returns `HOST:PORT`.
pub(crate) async fn serve(routes: Routes, tls: Option<TlsIdentity>) -> String {
    let listener = Listener::bind("127.0.0.1:0", tls).await.unwrap();
    let address = listener.address().unwrap().to_string();
    tokio::spawn(listener.serve(routes, CancellationToken::new()));
    address
}

pub(crate) async fn list(channel: Channel) -> Result<Vec<Job>, tonic::Status> {
    Ok(JobServiceClient::new(channel).list_jobs(ListJobsRequest::default()).await?.into_inner().jobs)
}

fn certificate() -> (String, String) {
    let made = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
    (made.cert.pem(), made.signing_key.serialize_pem())
}

#[tokio::test]
async fn tls_admits_only_clients_that_trust_the_certificate() {
    let (chain, key) = certificate();
    let routes = Gate::open().guard(Routes::new(Jobs::in_memory(settings()).service()));
    let address = serve(routes, Some(TlsIdentity::from_pem(chain.as_bytes(), key.as_bytes()).unwrap())).await;
    let connect = |scheme: &str, authority: &str| {
        let mut options = ConnectOptions::default();
        options.ca_pem = Some(authority.into());
        Channel::connect(&format!("{scheme}://{address}"), &options).unwrap()
    };

    assert!(list(connect("http", &chain)).await.is_err());
    let distrust = list(connect("https", &certificate().0)).await.unwrap_err();
    assert!(distrust.message().contains("certificate"), "{distrust}");
    assert_eq!(list(connect("https", &chain)).await.unwrap(), []);
    assert_eq!(kind_of(TlsIdentity::from_pem(chain.as_bytes(), certificate().1.as_bytes())), FailureKind::BadInput);
}

#[tokio::test(flavor = "multi_thread")]
async fn nats_is_reached_with_credentials_over_tls() {
    let (folder, (chain, key)) = (tempfile::tempdir().unwrap(), certificate());
    let [chain_file, key_file] = [("chain", chain), ("key", key)].map(|(name, pem)| {
        std::fs::write(folder.path().join(name), pem).unwrap();
        folder.path().join(name).display().to_string()
    });
    let tls = ["--tls", "--tlscert", &chain_file, "--tlskey", &key_file];
    let server = NatsServer::start(&[&tls[..], &["--user", "qanat", "--pass", "a:b"]].concat());
    let mut options = NatsOptions::default();
    (options.credentials, options.ca_file) = (Some("qanat:a:b\n".into()), Some(chain_file.into()));

    let harness = Harness::new(Jobs::on_nats(&server.url(), &options, settings()).await.unwrap(), vec![server]);
    harness.start_worker(1);
    harness.wait(&harness.submit(order("echo")).await).await.unwrap();
}

#[tokio::test]
async fn health_and_reflection_need_no_credentials() {
    let address = serve(Gate::peers(Some("key")).guard(Routes::default()), None).await;
    let channel = Channel::connect(&format!("http://{address}"), &ConnectOptions::default()).unwrap();

    let health = HealthClient::new(channel.clone()).check(HealthCheckRequest::default()).await.unwrap();
    assert_eq!(health.get_ref().status(), ServingStatus::Serving);
    let message_request = Some(MessageRequest::ListServices(String::new()));
    let request = futures_util::stream::iter([ServerReflectionRequest { message_request, ..Default::default() }]);
    let mut replies = ServerReflectionClient::new(channel).server_reflection_info(request).await.unwrap().into_inner();
    assert!(format!("{:?}", replies.message().await).contains("qanat.v1.JobService"));
}

#[tokio::test(flavor = "multi_thread")]
async fn watches_wait_for_a_server_that_starts_late_and_restarts() {
    let (harness, address) = (Harness::in_memory(settings()).await, format!("127.0.0.1:{}", free_port()));
    // Dropping its runtime closes a server's sockets with no goodbye.
    let start_server = || {
        let (routes, address) = (Gate::peers(None).guard(Routes::new(harness.jobs.service())), address.clone());
        let runtime = Runtime::new().unwrap();
        runtime.spawn(async move { Listener::bind(&address, None).await?.serve(routes, Default::default()).await });
        runtime
    };
    let fleet = harness.submit_fleet("search", 3).await;
    harness.start_worker(1);

    let channel =
        Channel::connect(&format!("http://{address}"), &Default::default()).unwrap().acting_for(&harness.caller);
    let seen = CancellationToken::new();
    let faults = async {
        tokio::time::sleep(Duration::from_millis(200)).await;
        let first = start_server();
        seen.cancelled().await;
        tokio::task::spawn_blocking(|| drop(first)).await.unwrap();
        harness.release.cancel();
        start_server()
    };
    let one = client::wait(&channel, fleet.first().unwrap(), |_| seen.cancel());
    let (server, one, all) = tokio::join!(faults, one, successes(&channel, 3));
    server.shutdown_background();
    assert_eq!((one.unwrap().state(), all), (JobState::Succeeded, fleet));
}

#[tokio::test]
async fn a_server_that_never_comes_is_named() {
    let (mut options, address) = (ConnectOptions::default(), format!("127.0.0.1:{}", free_port()));
    options.patience = Some(Duration::ZERO);
    let status = list(Channel::connect(&format!("http://{address}"), &options).unwrap()).await.unwrap_err();
    assert!(status.code() == tonic::Code::Unavailable && status.message().contains(&address), "{status}");
    assert_eq!(kind_of(Channel::connect(&address, &options)), FailureKind::BadInput);
}
