//! A call as JSON over HTTP: turned into gRPC on its way in, and back on its way out.

mod reply;
mod request;

use axum::{
    Router,
    extract::Request,
    http::{
        HeaderMap, HeaderValue, Method, StatusCode,
        header::{ACCEPT, ALLOW, CONTENT_TYPE},
    },
    response::Response,
};
use prost_reflect::{FieldDescriptor, Kind, MessageDescriptor, MethodDescriptor};
use qanat_platform::{Error, Result};
pub(crate) use reply::failure;
use tower::ServiceExt;

pub(crate) const JSON: &str = "application/json";
pub(crate) const JSON_LINES: &str = "application/x-ndjson";
pub(crate) const BYTES: &str = "application/octet-stream";

const PASSED_HEADERS: [&str; 3] = ["authorization", "grpc-timeout", "traceparent"];

pub(crate) async fn call(method: &MethodDescriptor, grpc: Router, request: Request) -> Result<Response> {
    let (head, body) = request.into_parts();
    let file = chunk_field(&method.input()).filter(|_| method.is_client_streaming());
    // A page from another site can send neither type without the browser asking first, and nothing here agrees.
    let wanted_type = if file.is_some() { BYTES } else { JSON };
    if head.method != Method::POST || media_type(&head.headers) != wanted_type {
        let mut refusal = failure(Error::bad_input(format!("send a POST with Content-Type: {wanted_type}")));
        let is_post = head.method == Method::POST;
        *refusal.status_mut() =
            if is_post { StatusCode::UNSUPPORTED_MEDIA_TYPE } else { StatusCode::METHOD_NOT_ALLOWED };
        refusal.headers_mut().insert(ALLOW, HeaderValue::from_static("POST"));
        return Ok(refusal);
    }

    let mut call = Request::new(match file {
        Some(chunk) => request::from_file(chunk, head.uri.query().unwrap_or_default(), body)?,
        None => request::from_json(method.input(), body).await?,
    });
    (*call.method_mut(), *call.uri_mut()) = (Method::POST, head.uri.path().parse().map_err(Error::internal)?);
    call.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static("application/grpc"));
    call.headers_mut().insert("te", HeaderValue::from_static("trailers"));
    for name in PASSED_HEADERS {
        if let Some(value) = head.headers.get(name) {
            call.headers_mut().insert(name, value.clone());
        }
    }

    let replies = reply::open(method.output(), grpc.oneshot(call).await.unwrap_or_else(|never| match never {}))?;
    let wants_bytes = head.headers.get(ACCEPT).is_some_and(|accept| accept == BYTES);
    match chunk_field(&method.output()) {
        _ if !method.is_server_streaming() => reply::one(replies).await,
        Some(chunk) if wants_bytes => Ok(reply::file(replies, chunk)),
        _ => Ok(reply::lines(replies)),
    }
}

/// The field that carries a file, if a stream of these messages is one.
pub(crate) fn chunk_field(message: &MessageDescriptor) -> Option<FieldDescriptor> {
    message.get_field_by_name("chunk").filter(|field| field.kind() == Kind::Bytes && !field.is_list())
}

/// The `Content-Type`, without its parameters.
pub(crate) fn media_type(headers: &HeaderMap) -> String {
    let whole = headers.get(CONTENT_TYPE).and_then(|value| value.to_str().ok()).unwrap_or_default();
    whole.split(';').next().unwrap_or_default().trim().to_ascii_lowercase()
}
