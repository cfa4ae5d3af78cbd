//! Plain HTTP calls to a process of the cluster.

use axum::http::{HeaderMap, Request};
use http_body_util::BodyExt;
use prost_reflect::{DescriptorPool, MethodDescriptor};
use qanat_platform::{Channel, ConnectOptions};
use serde_json::Value;
use tokio::runtime::Runtime;
use tower::ServiceExt;

pub(super) const JSON: &str = "application/json";
pub(super) const BYTES: &str = "application/octet-stream";

pub(super) struct Http {
    pub channel: Channel,
    pub runtime: Runtime,
}

pub(super) struct Answer {
    pub status: u16,
    pub headers: HeaderMap,
    pub text: String,
}

impl Answer {
    #[track_caller]
    pub(super) fn lines(&self) -> Vec<Value> {
        assert_eq!(self.status, 200, "{}", self.text);
        self.text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }
}

impl Http {
    pub(super) fn new(address: &str) -> Self {
        Self::with(&format!("http://{address}"), &ConnectOptions::default())
    }

    pub(super) fn with(url: &str, options: &ConnectOptions) -> Self {
        let runtime = tokio::runtime::Builder::new_multi_thread().worker_threads(1).enable_all().build().unwrap();
        Self { channel: runtime.block_on(async { Channel::connect(url, options) }).unwrap(), runtime }
    }

    pub(super) fn get(&self, path: &str) -> Answer {
        self.send(Request::get(path).body(axum::body::Body::empty()).unwrap())
    }

    pub(super) fn post(&self, call: &str, headers: &[(&str, &str)], body: impl Into<axum::body::Body>) -> Answer {
        let start = Request::post(format!("/qanat.v1.{call}"));
        self.send(
            headers
                .iter()
                .fold(start, |request, (name, value)| request.header(*name, *value))
                .body(body.into())
                .unwrap(),
        )
    }

    pub(super) fn call(&self, call: &str, request: &Value) -> Answer {
        self.post(call, &[("content-type", JSON)], request.to_string())
    }

    fn send(&self, request: Request<axum::body::Body>) -> Answer {
        self.runtime.block_on(async {
            let (head, body) =
                self.channel.clone().oneshot(request.map(tonic::body::Body::new)).await.unwrap().into_parts();
            let text = String::from_utf8_lossy(&body.collect().await.unwrap().to_bytes()).into_owned();
            Answer { status: head.status.as_u16(), headers: head.headers, text }
        })
    }
}

/// Every call of the API, each with its name, such as `JobService/GetJob`.
pub(super) fn every_call() -> Vec<(String, MethodDescriptor)> {
    let api = DescriptorPool::decode(qanat_proto::DESCRIPTORS).unwrap();
    let methods = api.services().flat_map(|service| service.methods().collect::<Vec<_>>());
    methods.map(|method| (format!("{}/{}", method.parent_service().name(), method.name()), method)).collect()
}
