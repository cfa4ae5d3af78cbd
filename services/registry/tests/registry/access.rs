//! Tokens and tenants, through a gate on a loopback port.

use prost::Message;
use qanat_platform::{Channel, ConnectOptions, Gate, Jobs, Listener, client};
use qanat_proto::v1::{registry_service_client::RegistryServiceClient, token_service_client::TokenServiceClient, *};
use tonic::{Request, client::Grpc, service::Routes};

use crate::harness::{Harness, kind_of, network};

const OPERATOR: &str = "the operator's secret";

struct Gateway {
    harness: Harness,
    url: String,
}

impl Gateway {
    async fn start() -> Self {
        let (harness, listener) = (Harness::new(), Listener::bind("127.0.0.1:0", None).await.unwrap());
        let url = format!("http://{}", listener.address().unwrap());
        let routes = harness.registry.add_to(Routes::new(Jobs::in_memory(Default::default()).service()));
        tokio::spawn(listener.serve(Gate::tokens(&harness.channel, OPERATOR).guard(routes), Default::default()));
        Self { harness, url }
    }

    fn connect(&self, token: Option<&str>) -> Channel {
        let mut options = ConnectOptions::default();
        options.token = token.map(Into::into);
        Channel::connect(&self.url, &options).unwrap()
    }

    async fn user(&self, tenant: &str, permission: Permission) -> (Channel, CreateTokenResponse) {
        let made = create(&self.connect(Some(OPERATOR)), tenant, permission).await.unwrap();
        (self.connect(Some(&made.secret)), made)
    }
}

async fn create(channel: &Channel, tenant: &str, level: Permission) -> Result<CreateTokenResponse, tonic::Status> {
    let request = CreateTokenRequest { tenant: tenant.into(), permission: level.into(), ..Default::default() };
    Ok(TokenServiceClient::new(channel.clone()).create_token(request).await?.into_inner())
}

#[tokio::test]
async fn every_call_is_refused_without_a_good_token() {
    let gateway = Gateway::start().await;
    let files = prost_types::FileDescriptorSet::decode(qanat_proto::DESCRIPTORS).unwrap().file;
    let services = files.iter().flat_map(|file| &file.service);
    let paths = services.flat_map(|it| it.method.iter().map(|call| format!("/qanat.v1.{}/{}", it.name(), call.name())));
    let paths: Vec<_> = paths.collect();
    assert!(paths.len() > 20);

    for token in [None, Some(""), Some("qanat_unknown")] {
        let mut client = Grpc::new(gateway.connect(token));
        for path in &paths {
            let codec = tonic_prost::ProstCodec::<(), ()>::default();
            let outcome = client.unary(Request::new(()), path.parse().unwrap(), codec).await;
            assert_eq!(kind_of(outcome), FailureKind::Unauthenticated, "{path}");
        }
    }
}

#[tokio::test]
async fn tenants_see_nothing_of_each_other() {
    let gateway = Gateway::start().await;
    let revision = gateway.harness.put("town", network(0)).await.unwrap();
    let plan = StoredPlan { job: Some(Job { id: "7".into(), ..Job::default() }), ..StoredPlan::default() };
    gateway.harness.client().put_plan(PutPlanRequest { plan: Some(plan) }).await.unwrap();
    let norths = gateway.user("north", Permission::Read).await.1.token.unwrap();

    // What a client says of itself counts for nothing beside its token.
    let claim = qanat_platform::Caller::new("north", Permission::Operate).unwrap();
    let south = gateway.user("south", Permission::Administer).await.0.acting_for(&claim);
    client::put(&south, FileKind::Network, "town", network(1)).await.unwrap();
    let (mut registry, mut tokens) =
        (RegistryServiceClient::new(south.clone()), TokenServiceClient::new(south.clone()));
    let refusals = [
        kind_of(client::download(&south, FileKind::Network, &format!("town@{revision}")).await),
        kind_of(registry.get_plan(GetPlanRequest { job_id: "7".into() }).await),
        kind_of(tokens.revoke_token(RevokeTokenRequest { tenant: String::new(), id: norths.id }).await),
    ];
    assert_eq!(refusals, [FailureKind::NotFound; 3]);
    assert_eq!(registry.list_plans(ListPlansRequest::default()).await.unwrap().get_ref().jobs, []);
    assert_eq!(tokens.list_tokens(ListTokensRequest::default()).await.unwrap().get_ref().tokens.len(), 1);
    assert_eq!(gateway.harness.history("town").await.len(), 1);
}

#[tokio::test]
async fn a_token_does_no_more_than_its_permission() {
    let gateway = Gateway::start().await;
    let reader = gateway.user("north", Permission::Read).await.0;
    let submitter = gateway.user("north", Permission::Submit).await.0;
    let administrator = gateway.user("north", Permission::Administer).await.0;
    let operators = gateway.user("north", Permission::Operate).await.1.token.unwrap();
    client::put(&submitter, FileKind::Network, "town", network(0)).await.unwrap();
    client::download(&reader, FileKind::Network, "town").await.unwrap();
    create(&administrator, "", Permission::Administer).await.unwrap();

    let mut registry = RegistryServiceClient::new(administrator.clone());
    let mut tokens = TokenServiceClient::new(administrator.clone());
    let refusals = [
        kind_of(client::put(&reader, FileKind::Network, "town", network(1)).await),
        kind_of(create(&submitter, "", Permission::Read).await),
        kind_of(create(&administrator, "", Permission::Operate).await),
        kind_of(create(&administrator, "south", Permission::Read).await),
        kind_of(tokens.list_tokens(ListTokensRequest { tenant: "south".into(), ..Default::default() }).await),
        kind_of(tokens.revoke_token(RevokeTokenRequest { tenant: String::new(), id: operators.id }).await),
        kind_of(tokens.identify_token(IdentifyTokenRequest::default()).await),
        kind_of(registry.put_plan(PutPlanRequest::default()).await),
        kind_of(registry.backup(BackupRequest {}).await),
        kind_of(registry.verify(VerifyRequest {}).await),
    ];
    assert_eq!(refusals, [FailureKind::Denied; 10]);
}

#[tokio::test]
async fn a_secret_is_never_stored_and_stops_working_when_revoked() {
    let gateway = Gateway::start().await;
    let (user, made) = gateway.user("north", Permission::Administer).await;
    assert!(!String::from_utf8_lossy(&gateway.harness.backup().await.unwrap()).contains(&made.secret));

    let mut tokens = TokenServiceClient::new(user);
    tokens.revoke_token(RevokeTokenRequest { tenant: String::new(), id: made.token.unwrap().id }).await.unwrap();
    assert_eq!(kind_of(tokens.list_tokens(ListTokensRequest::default()).await), FailureKind::Unauthenticated);
}
