use prost_reflect::{FieldDescriptor, MessageDescriptor};
use qanat_platform::ConnectOptions;
use serde_json::{Value, json};

use super::harness::{Cluster, ROLES, districts, eventually};
use super::http::{BYTES, Http, JSON, every_call};
use crate::support::{Folder, QUICK, assert_says};

const OPERATOR: &str = "the-operators-own-token";
const PEER_KEY: &str = "the-key-that-peers-share";
const NATS_PASSWORD: &str = "the-password-for-nats";
const EMPTY_GRPC_MESSAGE: &[u8] = &[0; 5];

/// TLS on every hop, tokens, a peer key, and credentials for NATS.
fn secure_cluster() -> Cluster {
    let made = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
    let folder = Folder::new().with_fleet(1).with("cert.pem", made.cert.pem());
    let folder = folder.with("key.pem", made.signing_key.serialize_pem()).with("operator", format!("{OPERATOR}\r\n"));
    let mut cluster = Cluster::new(folder);
    cluster.set_scheme("https").set("TLS_CERT", "cert.pem").set("TLS_KEY", "key.pem").set("CA", "cert.pem");
    cluster.set("OPERATOR_TOKEN", "@operator").set("PEER_KEY", PEER_KEY).set("LOG_LEVEL", "debug");
    cluster.set("NATS_CA", "cert.pem").set("NATS_CREDENTIALS", &format!("qanat:{NATS_PASSWORD}"));
    let tls = ["--tls", "--tlscert", "cert.pem", "--tlskey", "key.pem"];
    cluster.start_nats(&[&tls[..], &["--user", "qanat", "--pass", NATS_PASSWORD]].concat()).start(&ROLES);
    cluster
}

fn connect(cluster: &Cluster, role: &str, token: Option<&str>) -> Http {
    let mut options = ConnectOptions::default();
    (options.ca_pem, options.token) = (Some(cluster.folder.read("cert.pem").into()), token.map(str::to_owned));
    Http::with(&format!("https://{}", cluster.address(role)), &options)
}

fn token(cluster: &Cluster, tenant: &str, permission: &str) -> (String, String) {
    let made = cluster.json(&format!("token create {permission} --tenant {tenant} --token @operator"));
    (made["id"].as_str().unwrap().to_owned(), made["secret"].as_str().unwrap().to_owned())
}

#[test]
fn every_call_is_refused_without_a_token_at_the_gateway_and_behind_it() {
    let cluster = secure_cluster();
    let (id, revoked) = token(&cluster, "north", "submit");
    cluster.json(&format!("job list --token {revoked}"));
    cluster.json(&format!("token revoke {id} --tenant north --token @operator"));
    let claims =
        [("content-type", "application/grpc"), ("qanat-tenant", "north"), ("qanat-permission", "PERMISSION_OPERATE")];

    let mut callers = vec![("gateway", None), ("gateway", Some("a-guess")), ("gateway", Some(revoked.as_str()))];
    callers.extend(ROLES[..5].iter().map(|role| (*role, Some(OPERATOR))));
    for (role, token) in callers {
        let http = connect(&cluster, role, token);
        assert_eq!(http.get("/healthz").status, 200);
        for (call, method) in every_call() {
            assert_eq!(http.post(&call, &claims, EMPTY_GRPC_MESSAGE).headers["grpc-status"], "16", "{role} {call}");
            if role == "gateway" {
                let takes_file = method.input().get_field_by_name("chunk").is_some();
                let media_type = if takes_file { BYTES } else { JSON };
                assert_eq!(http.post(&call, &[("content-type", media_type)], "{}").status, 401, "{call}");
            }
        }
    }
    assert_says(&cluster.run("simulate main.inp").exiting(1).stderr, "needs a token");
    for role in ROLES {
        let log = cluster.log(role);
        assert!([OPERATOR, PEER_KEY, NATS_PASSWORD, &revoked].iter().all(|secret| !log.contains(secret)), "{log}");
    }
}

/// A request with all that another tenant could know of `north`, in each field that it fits.
fn prying(request: &MessageDescriptor, known: &Value, input: &Value) -> Value {
    let value = |field: &FieldDescriptor| {
        let kind = field.kind();
        let value = match kind.as_message() {
            Some(message) if message.name() == "Input" => input.clone(),
            Some(message) if message.name().ends_with("Request") || message.name() == "FleetDistrict" => {
                let mut inner = prying(message, known, input);
                // A site refuses this before it looks for any file.
                inner.as_object_mut()?.remove("site_state");
                inner
            }
            _ => known.get(field.name())?.clone(),
        };
        Some(if field.is_list() { json!([value]) } else { value })
    };
    request.fields().filter_map(|field| Some((field.name().to_owned(), value(&field)?))).collect()
}

#[test]
fn no_call_reaches_another_tenant_even_by_id_or_hash() {
    let cluster = secure_cluster();
    let ((_, north), (_, south)) = (token(&cluster, "north", "submit"), token(&cluster, "south", "administer"));
    let as_north = |line: &str| cluster.json(&format!("{line} --token {north}"));
    let hash = as_north("network put town fleet/d0000.inp")["revision"].take();
    let answer = as_north(&format!("fleet fleet {QUICK} --group evening"));
    let id = answer["districts"][0]["job_id"].clone();
    assert_eq!(districts(answer), districts(cluster.folder.json(&format!("fleet fleet {QUICK}"))));
    eventually(|| as_north("job list --kept")["jobs"][0]["id"] == id);

    let reference = format!("town@{}", hash.as_str().unwrap());
    let known = json!({"id": id, "job_id": id, "group": "evening", "tenant": "north", "name": "town", "site": "town", "zone": "UTC",
        "kind": "FILE_KIND_NETWORK", "reference": reference, "secret": north, "permission": "PERMISSION_READ"});
    let (owner, other) = (connect(&cluster, "gateway", Some(&north)), connect(&cluster, "gateway", Some(&south)));
    for input in [json!({"reference": reference}), json!({"upload": {"sha256": hash}})] {
        // An upload names nothing that exists, and a group's watch never ends.
        for (call, method) in every_call().iter().filter(|(_, method)| !method.is_client_streaming()) {
            if method.name() == "WatchJobs" {
                continue;
            }
            let request = prying(&method.input(), &known, &input).to_string();
            let answer = other.post(call, &[("content-type", JSON), ("qanat-tenant", "north")], request);
            match method.name() {
                "ListJobs" | "ListPlans" => assert_eq!(answer.lines()[0]["jobs"], json!([])),
                "ListSites" => assert_eq!(answer.lines()[0]["sites"], json!([])),
                "ListNames" => assert_eq!(answer.lines()[0]["revisions"], json!([])),
                // It takes either a site or a tenant, and is given both.
                "DeleteSites" => assert_eq!(answer.status, 400),
                // These read only the file that they are sent.
                "ReadScheme" | "ListVariants" => assert_eq!(answer.status, 400),
                _ if answer.status == 400 => assert_says(&answer.text, "no registry to find"),
                _ => assert!([403, 404].contains(&answer.status), "{call}: {}", answer.text),
            }
        }
    }
    for request in [json!({"name": "town"}), json!({"tenant": "north"})] {
        assert!([403, 404].contains(&other.call("ControlService/DeleteSites", &request).status), "{request}");
    }
    assert_eq!(owner.call("SchedulingService/GetSchedule", &json!({"job_id": id})).status, 200);

    // A watch starts with the oldest job that it can see, so the first that comes shows that it saw none before.
    let own =
        cluster.json(&format!("fleet fleet {QUICK} --group evening --token {south}"))["districts"][0]["job_id"].take();
    let mut watch = Box::pin(qanat_platform::client::watch_group(&other.channel, "evening"));
    let first = other.runtime.block_on(futures_util::StreamExt::next(&mut watch)).unwrap().unwrap();
    assert!(first.id == own && first.id != id);

    let (_, reader) = token(&cluster, "north", "read");
    cluster.json(&format!("job plan {} --token {reader}", id.as_str().unwrap()));
    assert_says(&cluster.run(&format!("simulate town --token {reader}")).exiting(1).stderr, "PERMISSION_SUBMIT");
}

#[test]
fn a_secret_that_could_be_guessed_is_refused() {
    assert_says(&Folder::new().refusal("serve --listen 127.0.0.1:0 --operator-token short"), "16 or more");
}
