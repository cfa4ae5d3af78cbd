//! Calling and serving gRPC: in one process, over TCP, or over TLS.

mod channel;
mod listener;

use std::time::{Duration, Instant};

pub use channel::{Channel, ConnectOptions};
pub use listener::{Listener, TlsIdentity};

use crate::Result;

/// The replies of a streaming call.
pub type Replies<T> = futures_util::stream::BoxStream<'static, Result<T, tonic::Status>>;

/// How long a peer may take to restart.
const RESTART_WAIT: Duration = Duration::from_secs(30);
const PAUSE: Duration = Duration::from_millis(100);

/// Pings find a peer that vanished without closing its connections.
const KEEP_ALIVE: Duration = Duration::from_secs(15);

/// Whether `host`, as it stands in a URL, can only be this machine.
pub fn is_loopback(host: &str) -> bool {
    let address = host.trim_start_matches('[').trim_end_matches(']').parse::<std::net::IpAddr>();
    host.eq_ignore_ascii_case("localhost") || address.is_ok_and(|address| address.is_loopback())
}

/// Repeats a call for up to 30 s while it finds its peer unavailable or busy. The call must be safe to repeat.
pub async fn retry<T, F: Future<Output = Result<T>>>(mut call: impl FnMut() -> F) -> Result<T> {
    let start = Instant::now();
    loop {
        match call().await {
            Err(error) if error.is_passing() && start.elapsed() < RESTART_WAIT => {
                tracing::debug!(%error, "trying again");
                tokio::time::sleep(PAUSE).await;
            }
            outcome => return outcome,
        }
    }
}
