//! Counting calls.

use axum::{Router, middleware::map_response, response::Response};
use opentelemetry::{KeyValue, global, metrics::Counter};
use prost_reflect::MethodDescriptor;
use tonic::Code;

pub(crate) struct Calls(Counter<u64>);

impl Calls {
    pub(crate) fn new() -> Self {
        let about = "Calls to the gateway, by the status with which their answer began";
        Self(global::meter("qanat").u64_counter("qanat.calls").with_description(about).build())
    }

    pub(crate) fn count(&self, method: &MethodDescriptor, grpc: Router) -> Router {
        let (counter, method) = (self.0.clone(), KeyValue::new("method", method.name().to_owned()));
        grpc.layer(map_response(move |response: Response| {
            let code = response.headers().get("grpc-status").map_or(Code::Ok, |code| Code::from_bytes(code.as_bytes()));
            counter.add(1, &[method.clone(), KeyValue::new("code", format!("{code:?}"))]);
            std::future::ready(response)
        }))
    }
}
