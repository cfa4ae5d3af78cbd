//! qanat's one public port: gRPC, and the same calls as JSON over HTTP.
//!
//! The gateway knows the API only by its descriptors, so a new call needs no code here. A JSON call is turned into a
//! gRPC call first, and then takes the same path: the gate, the limits, and the service that it is forwarded to.

mod forward;
mod host;
mod json;
mod limits;
mod metrics;
mod openapi;
mod silence;

use std::{collections::HashMap, num::NonZeroU32, sync::Arc, time::Duration};

use axum::{
    Router,
    extract::{Request, State},
    http::header::CONTENT_TYPE,
    middleware,
    response::Response,
    routing::{any, get},
};
use prost_reflect::{DescriptorPool, MethodDescriptor};
use qanat_platform::{Channel, Error, Gate, Result};
use tonic::service::Routes;
use tower::ServiceExt;

use crate::{forward::Forwarder, limits::Limits, metrics::Calls};

/// What the port serves, and to whom.
pub struct Gateway {
    gate: Gate,
    services: HashMap<String, Channel>,
    calls_per_s: NonZeroU32,
    max_silence: Duration,
    is_local: bool,
}

impl Gateway {
    /// How long a client may be silent in the middle of a call, unless [`Self::with_max_silence`] says otherwise.
    #[doc(hidden)]
    pub const MAX_SILENCE: Duration = Duration::from_secs(30);

    /// A gateway that serves whoever passes `gate`, at up to `calls_per_s` for each tenant.
    pub fn new(gate: Gate, calls_per_s: NonZeroU32) -> Self {
        Self { gate, services: HashMap::new(), calls_per_s, max_silence: Self::MAX_SILENCE, is_local: false }
    }

    /// Ends a call whose client has sent nothing of its request, or read nothing of a file or result, for this long.
    #[doc(hidden)]
    pub fn with_max_silence(self, max_silence: Duration) -> Self {
        Self { max_silence, ..self }
    }

    /// Sends the calls of `service`, such as `qanat.v1.JobService`, to a channel that ends at a [`Gate::peers`].
    pub fn forward(mut self, service: &str, channel: &Channel) -> Self {
        self.services.insert(service.to_owned(), channel.clone());
        self
    }

    /// Refuses requests that are addressed to any name but this machine's own. A gateway without tokens needs this: a
    /// web page could otherwise point its own name at loopback, and call the gateway from its visitor's browser.
    pub fn local_only(self) -> Self {
        Self { is_local: true, ..self }
    }

    /// Every route of the port.
    pub fn routes(self) -> Result<Routes> {
        let api = DescriptorPool::decode(qanat_proto::DESCRIPTORS).map_err(Error::internal)?;
        let (limits, calls) = (Arc::new(Limits::new(self.calls_per_s, self.max_silence)), Calls::new());
        let mut router = pages(&api);
        for service in api.services() {
            let Some(channel) = self.services.get(service.full_name()) else { continue };
            for method in service.methods() {
                let forwarder = Forwarder::new(&method, channel, &limits);
                let guarded = self.gate.clone().guard(forwarder.routes()).into_axum_router();
                let grpc = calls.count(&method, guarded).with_state(());
                // Between the turns of a call that streams both ways, its client may well think. Its service ends it.
                let takes_turns = method.is_client_streaming() && method.is_server_streaming();
                let max_silence = if takes_turns { Duration::MAX } else { self.max_silence };
                router = router.route(&path(&method), any(answer).with_state((method, grpc, max_silence)));
            }
        }
        let router = router.fallback(unknown);
        Ok(if self.is_local { router.layer(middleware::from_fn(host::local_only)) } else { router }.into())
    }
}

/// What is served by `GET`, with no token. It holds nothing of any tenant's.
fn pages(api: &DescriptorPool) -> Router {
    let openapi = bytes::Bytes::from(format!("{:#}\n", openapi::describe(api)));
    Router::new().route("/openapi.json", get(([(CONTENT_TYPE, json::JSON)], openapi)))
}

async fn answer(State(call): State<(MethodDescriptor, Router, Duration)>, request: Request) -> Response {
    let (method, grpc, max_silence) = call;
    let request = request.map(|body| silence::limit_request(body, max_silence));
    if is_grpc(&request) {
        return grpc.oneshot(request).await.unwrap_or_else(|never| match never {});
    }
    json::call(&method, grpc, request).await.unwrap_or_else(json::failure)
}

async fn unknown(request: Request) -> Response {
    if is_grpc(&request) {
        return tonic::Status::unimplemented("this server has no such call; it may need a later qanat").into_http();
    }
    json::failure(Error::not_found("there is nothing at this path; /openapi.json lists the calls"))
}

fn is_grpc(request: &Request) -> bool {
    matches!(json::media_type(request.headers()).as_str(), "application/grpc" | "application/grpc+proto")
}

/// The same for gRPC and for JSON.
fn path(method: &MethodDescriptor) -> String {
    format!("/{}/{}", method.parent_service().full_name(), method.name())
}
