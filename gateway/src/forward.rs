//! Passing a gRPC call on to its service, frame by frame.

use std::sync::Arc;

use axum::{
    Router,
    body::Body,
    extract::{Request, State},
    http::{Version, header::HOST},
    response::Response,
};
use http_body_util::BodyExt;
use prost_reflect::MethodDescriptor;
use qanat_platform::{Caller, Channel, Error, Result};
use tonic::{Status, service::Routes};
use tower::ServiceExt;

use crate::{limits::Limits, silence};

#[derive(Clone)]
pub(crate) struct Forwarder {
    channel: Channel,
    limits: Arc<Limits>,
    is_upload: bool,
    is_download: bool,
}

impl Forwarder {
    pub(crate) fn new(method: &MethodDescriptor, channel: &Channel, limits: &Arc<Limits>) -> Self {
        // A watch holds no backlog, and a client may keep many open.
        let is_download = method.is_server_streaming() && !method.name().starts_with("Watch");
        let is_upload = method.is_client_streaming() && !method.is_server_streaming();
        Self { channel: channel.clone(), limits: limits.clone(), is_upload, is_download }
    }

    pub(crate) fn routes(self) -> Routes {
        let answer = async |State(forwarder): State<Self>, request: Request| {
            forwarder.forward(request).await.unwrap_or_else(|error| Status::from(error).into_http())
        };
        Router::new().fallback(answer).with_state(self).into()
    }

    async fn forward(self, request: Request) -> Result<Response> {
        let (mut head, body) = request.into_parts();
        let caller = head.extensions.remove::<Caller>().ok_or_else(|| Error::internal("the call passed no gate"))?;
        self.limits.count_call(caller.tenant())?;
        let _upload = self.is_upload.then(|| self.limits.start_upload(caller.tenant())).transpose()?;

        let download = self.is_download.then(|| self.limits.start_download(caller.tenant())).transpose()?;

        head.version = Version::HTTP_2;
        head.headers.remove(HOST);
        head.extensions.clear();
        // tonic takes a cancelled stream for a whole one, and would store half a file.
        let body = body.map_err(|_| Status::aborted("the request was cut short, or fell silent"));
        let response = self.channel.oneshot(Request::from_parts(head, tonic::body::Body::new(body))).await?;
        // A call that has failed already must stay one frame of headers.
        Ok(match download.filter(|_| !response.headers().contains_key(Status::GRPC_STATUS)) {
            Some(permit) => response.map(|body| silence::limit_reply(Body::new(body), self.limits.max_silence, permit)),
            None => response.map(Body::new),
        })
    }
}
