//! Telling a request for this machine from one that was only steered to it.

use axum::{
    extract::Request,
    http::{header::HOST, uri::Authority},
    middleware::Next,
    response::Response,
};
use qanat_platform::{Error, is_loopback};
use qanat_proto::v1::FailureKind;

pub(crate) async fn local_only(request: Request, next: Next) -> Response {
    let named = request.headers().get(HOST).and_then(|host| Authority::try_from(host.as_bytes()).ok());
    if named.as_ref().or(request.uri().authority()).is_some_and(|authority| is_loopback(authority.host())) {
        return next.run(request).await;
    }
    let error = Error::new(FailureKind::Denied, "a server without tokens answers only as localhost or 127.0.0.1");
    if crate::is_grpc(&request) { tonic::Status::from(error).into_http() } else { crate::json::failure(error) }
}
