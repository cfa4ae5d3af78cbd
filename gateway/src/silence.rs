//! Ending the calls of clients that have stopped sending or reading.

use std::time::Duration;

use axum::body::Body;
use futures_util::{StreamExt, stream};
use http_body_util::{BodyExt, StreamBody};
use tokio::{
    sync::{OwnedSemaphorePermit, mpsc},
    time::timeout,
};

/// A request that fails once nothing of it has come for `limit`.
pub(crate) fn limit_request(body: Body, limit: Duration) -> Body {
    let frames = stream::unfold(Some(body), move |body| async move {
        let mut body = body?;
        match timeout(limit, body.frame()).await {
            Ok(frame) => Some((frame?, Some(body))),
            Err(late) => Some((Err(axum::Error::new(late)), None)),
        }
    });
    Body::new(StreamBody::new(frames.fuse()))
}

/// A reply that lets go of its service, and then fails, once nothing of it has been read for `limit`.
///
/// A body that nobody reads is never polled, so a task moves its frames. The permit stays with the client's
/// connection, as its buffers do.
pub(crate) fn limit_reply(mut body: Body, limit: Duration, permit: OwnedSemaphorePermit) -> Body {
    let (sender, mut receiver) = mpsc::channel(1);
    let is_whole = tokio::spawn(async move {
        loop {
            let frame = tokio::select! {
                frame = body.frame() => frame,
                () = sender.closed() => return false,
            };
            let Some(frame) = frame else { return true };
            if sender.send_timeout(frame, limit).await.is_err() {
                return false;
            }
        }
    });
    let ending = stream::once(is_whole).filter_map(move |is_whole| {
        let _held = &permit;
        let cut = || Err(axum::Error::new(tonic::Status::unavailable("the reply went unread for too long")));
        std::future::ready((!is_whole.unwrap_or(false)).then(cut))
    });
    Body::new(StreamBody::new(stream::poll_fn(move |context| receiver.poll_recv(context)).chain(ending)))
}
