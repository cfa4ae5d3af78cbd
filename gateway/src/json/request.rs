//! The body of a gRPC request, from JSON or from a file's bytes.

use axum::body::Body;
use bytes::{BufMut, Bytes};
use futures_util::{StreamExt, TryStreamExt, stream};
use http_body_util::LengthLimitError;
use prost::Message;
use prost_reflect::{DynamicMessage, FieldDescriptor, MessageDescriptor, Value};
use qanat_platform::{Error, Result, chunks};
use qanat_proto::v1::FailureKind;

/// A message may be 4 MiB, and base64 adds a third.
const MAX_JSON_BYTES: usize = 6 << 20;

pub(super) async fn from_json(input: MessageDescriptor, body: Body) -> Result<Body> {
    let text = axum::body::to_bytes(body, MAX_JSON_BYTES).await.map_err(|error| {
        if error.into_inner().is::<LengthLimitError>() {
            let advice = "send a large file with UploadFile first";
            Error::new(FailureKind::Exhausted, format!("a request may be {} MiB; {advice}", MAX_JSON_BYTES >> 20))
        } else {
            Error::bad_input("the request was cut short, or fell silent")
        }
    })?;
    let text = text.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(&text).trim_ascii_end();
    let mut json = serde_json::Deserializer::from_slice(if text.is_empty() { b"{}" } else { text });
    let message =
        DynamicMessage::deserialize(input.clone(), &mut json).and_then(|message| json.end().map(|()| message));
    Ok(frame(&message.map_err(|error| Error::bad_input(format!("the body is not a {}: {error}", input.name())))?)
        .into())
}

/// A message with the fields that `query` gives, then one for each piece of the file as it arrives.
pub(super) fn from_file(chunk: FieldDescriptor, query: &str, file: Body) -> Result<Body> {
    let input = chunk.parent_message().clone();
    let fields = form_urlencoded::parse(query.as_bytes()).map(|(name, value)| (name.into_owned(), value.into()));
    let first = DynamicMessage::deserialize(input.clone(), serde_json::Value::Object(fields.collect()));
    let first = first.map_err(|error| Error::bad_input(format!("the query is not a {}: {error}", input.name())))?;

    let pieces = file.into_data_stream().map_ok(|bytes| stream::iter(chunks(bytes)).map(Ok)).try_flatten();
    let rest = pieces.map_ok(move |piece| {
        let mut message = DynamicMessage::new(input.clone());
        message.set_field(&chunk, Value::Bytes(piece));
        frame(&message)
    });
    Ok(Body::from_stream(stream::iter([Ok::<_, axum::Error>(frame(&first))]).chain(rest)))
}

/// A byte that says "not compressed", the length, and the message.
fn frame(message: &DynamicMessage) -> Bytes {
    let (encoded, mut frame) = (message.encode_to_vec(), vec![0]);
    frame.put_u32(encoded.len() as u32);
    frame.extend(encoded);
    frame.into()
}
