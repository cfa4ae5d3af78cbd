//! A gRPC answer as JSON, as lines of JSON, or as a file's bytes.

use axum::{
    body::Body,
    http::{
        HeaderValue, StatusCode,
        header::{CONTENT_TYPE, RETRY_AFTER, WWW_AUTHENTICATE, X_CONTENT_TYPE_OPTIONS},
    },
    response::{IntoResponse, Response},
};
use futures_util::{StreamExt, TryStreamExt};
use prost_reflect::{DynamicMessage, FieldDescriptor, MessageDescriptor, SerializeOptions};
use qanat_platform::{Error, Result};
use qanat_proto::v1::{Failure, FailureKind};
use tonic::{
    Code, Status, Streaming,
    codec::{DecodeBuf, Decoder},
};

use super::{BYTES, JSON, JSON_LINES};

/// The names of the `.proto` files, and empty lists present, as on the command line.
const STYLE: SerializeOptions = SerializeOptions::new().use_proto_field_name(true).skip_default_fields(false);

type Replies = Streaming<DynamicMessage>;

/// Fails if the call did before its first message.
pub(super) fn open(output: MessageDescriptor, response: Response) -> Result<Replies> {
    let (head, body) = response.into_parts();
    match Status::from_header_map(&head.headers) {
        Some(status) if status.code() != Code::Ok => Err(status.into()),
        Some(_) => Ok(Streaming::new_empty(Reader(output), body)),
        None => Ok(Streaming::new_response(Reader(output), body, head.status, None, None)),
    }
}

pub(super) async fn one(mut replies: Replies) -> Result<Response> {
    let reply = replies.message().await?.ok_or_else(|| Error::internal("the service gave no answer"))?;
    replies.trailers().await?;
    Ok(respond(JSON, line(&reply)?.into()))
}

/// The status has gone out by the time that a stream breaks, so its last line tells of that.
pub(super) fn lines(replies: Replies) -> Response {
    let lines =
        replies.map(|reply| reply.map_err(Error::from).and_then(|reply| line(&reply)).unwrap_or_else(error_line));
    respond(JSON_LINES, Body::from_stream(lines.map(Ok::<_, Error>)))
}

/// A failure breaks the connection, so that a part is never taken for the whole.
pub(super) fn file(replies: Replies, chunk: FieldDescriptor) -> Response {
    let pieces = replies.map_ok(move |reply| reply.get_field(&chunk).as_bytes().cloned().unwrap_or_default());
    respond(BYTES, Body::from_stream(pieces))
}

pub(crate) fn failure(error: Error) -> Response {
    let status = http_status(error.kind());
    let mut response = (status, respond(JSON, error_line(error).into())).into_response();
    match status {
        StatusCode::UNAUTHORIZED => response.headers_mut().insert(WWW_AUTHENTICATE, HeaderValue::from_static("Bearer")),
        StatusCode::TOO_MANY_REQUESTS => response.headers_mut().insert(RETRY_AFTER, HeaderValue::from_static("1")),
        _ => None,
    };
    response
}

fn http_status(kind: FailureKind) -> StatusCode {
    match kind {
        FailureKind::BadInput => StatusCode::BAD_REQUEST,
        FailureKind::Unauthenticated => StatusCode::UNAUTHORIZED,
        FailureKind::Denied => StatusCode::FORBIDDEN,
        FailureKind::NotFound => StatusCode::NOT_FOUND,
        FailureKind::Conflict | FailureKind::Cancelled => StatusCode::CONFLICT,
        FailureKind::Exhausted => StatusCode::PAYLOAD_TOO_LARGE,
        FailureKind::Infeasible | FailureKind::NoneFound => StatusCode::UNPROCESSABLE_ENTITY,
        FailureKind::Throttled => StatusCode::TOO_MANY_REQUESTS,
        FailureKind::Unavailable => StatusCode::SERVICE_UNAVAILABLE,
        FailureKind::TimedOut => StatusCode::GATEWAY_TIMEOUT,
        FailureKind::Damaged | FailureKind::Internal | FailureKind::Unspecified => StatusCode::INTERNAL_SERVER_ERROR,
    }
}

fn respond(media_type: &'static str, body: Body) -> Response {
    ([(CONTENT_TYPE, media_type), (X_CONTENT_TYPE_OPTIONS, "nosniff")], body).into_response()
}

fn line(reply: &DynamicMessage) -> Result<Vec<u8>> {
    let mut text = Vec::new();
    reply.serialize_with_options(&mut serde_json::Serializer::new(&mut text), &STYLE).map_err(Error::internal)?;
    text.push(b'\n');
    Ok(text)
}

fn error_line(error: Error) -> Vec<u8> {
    let failure = serde_json::to_value(Failure::from(error)).unwrap_or_default();
    format!("{{\"error\":{failure}}}\n").into_bytes()
}

struct Reader(MessageDescriptor);

impl Decoder for Reader {
    type Item = DynamicMessage;
    type Error = Status;

    fn decode(&mut self, bytes: &mut DecodeBuf<'_>) -> Result<Option<DynamicMessage>, Status> {
        Ok(Some(DynamicMessage::decode(self.0.clone(), bytes).map_err(Error::internal)?))
    }
}
