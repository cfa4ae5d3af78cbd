//! Gates. Tokens are tested with the registry, which keeps them.

use qanat_platform::{Caller, Channel, ConnectOptions, Gate};
use qanat_proto::v1::{job_service_client::JobServiceClient, *};
use tonic::service::Routes;

use crate::{
    harness::{Harness, kind_of, order, settings},
    transport::{list, serve},
};

#[tokio::test]
async fn a_service_believes_only_callers_with_the_peer_key() {
    let harness = Harness::in_memory(settings()).await;
    harness.submit(order("echo")).await;
    let address = serve(Gate::peers(Some("right")).guard(Routes::new(harness.jobs.service())), None).await;
    let connect = |key: Option<&str>| {
        let mut options = ConnectOptions::default();
        options.peer_key = key.map(Into::into);
        Channel::connect(&format!("http://{address}"), &options).unwrap().acting_for(&harness.caller)
    };

    assert_eq!(kind_of(list(connect(None)).await), FailureKind::Unauthenticated);
    assert_eq!(kind_of(list(connect(Some("wrong"))).await), FailureKind::Unauthenticated);
    assert_eq!(list(connect(Some("right"))).await.unwrap().len(), 1);
}

#[tokio::test]
async fn a_service_without_a_gate_refuses_everyone() {
    let harness = Harness::in_memory(settings()).await;
    let channel = Channel::in_memory(Routes::new(harness.jobs.service())).acting_for(&harness.caller);
    assert_eq!(kind_of(list(channel).await), FailureKind::Unauthenticated);
}

#[tokio::test]
async fn a_reader_cannot_steer_jobs() {
    let harness = Harness::in_memory(settings()).await;
    let id = harness.submit(order("echo")).await;
    let mut reader =
        JobServiceClient::new(harness.channel.acting_for(&Caller::new("north", Permission::Read).unwrap()));

    reader.get_job(GetJobRequest { id: id.clone() }).await.unwrap();
    let refusals = [
        kind_of(reader.cancel_job(CancelJobRequest { id: id.clone() }).await),
        kind_of(reader.finish_job(FinishJobRequest { id: id.clone() }).await),
        kind_of(reader.retry_job(RetryJobRequest { id }).await),
        kind_of(reader.upload_file(futures_util::stream::empty()).await),
    ];
    assert_eq!(refusals, [FailureKind::Denied; 4]);
}

#[test]
fn a_tenants_name_is_safe_in_keys_and_paths() {
    for name in ["", "a.b", "..", "a/b", "*", "North", &"a".repeat(64)] {
        assert_eq!(kind_of(Caller::new(name, Permission::Read)), FailureKind::BadInput, "{name}");
    }
}
