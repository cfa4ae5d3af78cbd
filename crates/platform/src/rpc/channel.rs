//! The client's end.

use std::{
    io,
    task::{Context, Poll},
    time::{Duration, Instant},
};

use axum::http::{HeaderMap, HeaderValue, Request, Response, Uri, header::AUTHORIZATION};
use futures_util::future::BoxFuture;
use hyper_util::rt::TokioIo;
use tokio::net::TcpStream;
use tonic::{
    Status,
    body::Body,
    service::Routes,
    transport::{self, Certificate, ClientTlsConfig, Endpoint},
};
use tonic_health::pb::{HealthCheckRequest, health_client::HealthClient};
use tower::{Service, ServiceExt};

use super::{KEEP_ALIVE, PAUSE, RESTART_WAIT};
use crate::{Caller, Error, Result, access::PEER_KEY, telemetry};

/// A gateway's callers share its connection to a service. Each stream has its own small window, and this one is wide
/// so that a few callers who stop reading cannot stall the rest.
const CONNECTION_WINDOW_BYTES: u32 = 1 << 30;

/// With the pause between pings, a peer that hangs is left within 25 s, so that another replica can take its calls.
const PING_TIME: Duration = Duration::from_secs(10);

/// How to reach a server. It holds secrets, so it has no `Debug`.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct ConnectOptions {
    /// The authority that signed an `https` server's certificate, as PEM. By default, those the system trusts.
    pub ca_pem: Option<Vec<u8>>,
    /// A user's token, for a gateway.
    pub token: Option<String>,
    /// The key that the gateway and the services share.
    pub peer_key: Option<String>,
    /// How long a call waits for the server to accept connections. 30 s by default.
    pub patience: Option<Duration>,
}

/// What every generated client is made from. Cheap to clone.
#[derive(Clone)]
pub struct Channel {
    transport: Transport,
    headers: HeaderMap,
}

#[derive(Clone)]
enum Transport {
    Memory(Routes),
    Network(transport::Channel),
}

impl Channel {
    /// Calls `routes` directly, with no socket and no HTTP/2.
    pub fn in_memory(routes: Routes) -> Self {
        Self { transport: Transport::Memory(routes.prepare()), headers: HeaderMap::new() }
    }

    /// Connects to an `http` or `https` URL at the first call, and again whenever the connection breaks.
    pub fn connect(url: &str, options: &ConnectOptions) -> Result<Self> {
        let malformed = || Error::bad_input(format!("{url:?} is not a server's URL, such as http://127.0.0.1:7070"));
        let mut endpoint = Endpoint::from_shared(url.to_owned()).map_err(|_| malformed())?;
        let default_port = match endpoint.uri().scheme_str() {
            Some("http") => 80,
            Some("https") => {
                let tls = match &options.ca_pem {
                    Some(pem) => ClientTlsConfig::new().ca_certificate(Certificate::from_pem(pem)),
                    None => ClientTlsConfig::new().with_native_roots(),
                };
                let unusable = |error| Error::bad_input(format!("cannot set up TLS for {url}: {error:?}"));
                endpoint = endpoint.tls_config(tls).map_err(unusable)?;
                443
            }
            _ => return Err(malformed()),
        };
        let host = endpoint.uri().host().ok_or_else(malformed)?;
        let address = format!("{host}:{}", endpoint.uri().port_u16().unwrap_or(default_port));
        let patience = options.patience.unwrap_or(RESTART_WAIT);
        let connector = tower::service_fn(move |_: Uri| dial(address.clone(), patience));
        let endpoint = endpoint.initial_connection_window_size(CONNECTION_WINDOW_BYTES);
        let endpoint = endpoint.http2_keep_alive_interval(KEEP_ALIVE).keep_alive_timeout(PING_TIME);
        let channel = endpoint.connect_with_connector_lazy(connector);

        let mut headers = HeaderMap::new();
        if let Some(token) = &options.token {
            headers.insert(AUTHORIZATION, secret(&format!("Bearer {}", token.trim()))?);
        }
        if let Some(key) = &options.peer_key {
            headers.insert(PEER_KEY, secret(key)?);
        }
        Ok(Self { transport: Transport::Network(channel), headers })
    }

    /// Whether the server answers a health check.
    pub async fn is_serving(&self) -> bool {
        HealthClient::new(self.clone()).check(HealthCheckRequest::default()).await.is_ok()
    }

    /// A channel whose calls are made on behalf of `caller`. Only [`Gate::peers`](crate::Gate::peers) believes it.
    pub fn acting_for(&self, caller: &Caller) -> Self {
        let mut channel = self.clone();
        caller.write(&mut channel.headers);
        channel
    }
}

impl Service<Request<Body>> for Channel {
    type Response = Response<Body>;
    type Error = Status;
    type Future = BoxFuture<'static, Result<Response<Body>, Status>>;

    fn poll_ready(&mut self, _: &mut Context<'_>) -> Poll<Result<(), Status>> {
        Poll::Ready(Ok(()))
    }

    fn call(&mut self, mut request: Request<Body>) -> Self::Future {
        request.headers_mut().extend(self.headers.clone());
        if let Some(parent) = telemetry::trace_parent().and_then(|parent| parent.try_into().ok()) {
            request.headers_mut().insert(telemetry::TRACE_PARENT, parent);
        }
        let transport = self.transport.clone();
        Box::pin(async move {
            match transport {
                Transport::Memory(routes) => routes.oneshot(request).await.map_err(|never| match never {}),
                Transport::Network(channel) => {
                    channel.oneshot(request).await.map_err(|error| Error::from(Status::from_error(error.into())).into())
                }
            }
        })
    }
}

async fn dial(address: String, patience: Duration) -> io::Result<TokioIo<TcpStream>> {
    let start = Instant::now();
    loop {
        let attempt = tokio::time::timeout(KEEP_ALIVE, TcpStream::connect(&address)).await;
        match attempt.unwrap_or_else(|elapsed| Err(elapsed.into())) {
            Ok(stream) => return stream.set_nodelay(true).map(|()| TokioIo::new(stream)),
            Err(_) if start.elapsed() < patience => tokio::time::sleep(PAUSE).await,
            Err(error) => return Err(io::Error::new(error.kind(), format!("{address}: {error}"))),
        }
    }
}

fn secret(text: &str) -> Result<HeaderValue> {
    let mut value = HeaderValue::from_str(text).map_err(|_| Error::bad_input("a token or key must be one line"))?;
    value.set_sensitive(true);
    Ok(value)
}
