//! The server's end.

use std::{io, net::SocketAddr, sync::Arc, time::Duration};

use futures_util::{Stream, StreamExt};
use tokio::{
    io::{AsyncRead, AsyncWrite},
    net::TcpListener,
    time::timeout,
};
use tokio_rustls::{
    TlsAcceptor,
    rustls::{
        ServerConfig, crypto,
        pki_types::{CertificateDer, PrivateKeyDer, pem::PemObject},
    },
};
use tokio_util::sync::CancellationToken;
use tonic::{
    service::Routes,
    transport::{
        Server,
        server::{Connected, TcpIncoming},
    },
};

use super::KEEP_ALIVE;
use crate::{Error, Result};

const HANDSHAKE_TIME: Duration = Duration::from_secs(10);
const CONCURRENT_HANDSHAKES: usize = 1_024;

/// How long calls may go on after shutdown begins. A watch never ends by itself, and its client resumes elsewhere.
const DRAIN_TIME: Duration = Duration::from_secs(3);

/// A server's certificate chain and private key.
#[derive(Clone)]
pub struct TlsIdentity(TlsAcceptor);

impl TlsIdentity {
    /// Reads both from PEM, and checks that they belong together.
    pub fn from_pem(chain: &[u8], key: &[u8]) -> Result<Self> {
        let configure = || -> Result<ServerConfig, Box<dyn std::error::Error>> {
            let chain = CertificateDer::pem_slice_iter(chain).collect::<Result<_, _>>()?;
            #[expect(deprecated, reason = "ring lacks post-quantum key exchange, but builds with only a C compiler")]
            let provider = crypto::ring::default_provider();
            Ok(ServerConfig::builder_with_provider(provider.into())
                .with_safe_default_protocol_versions()?
                .with_no_client_auth()
                .with_single_cert(chain, PrivateKeyDer::from_pem_slice(key)?)?)
        };
        let unusable = |error| Error::bad_input(format!("the TLS certificate or key cannot be used: {error}"));
        let mut config = configure().map_err(unusable)?;
        config.alpn_protocols = vec![b"h2".to_vec(), b"http/1.1".to_vec()];
        Ok(Self(Arc::new(config).into()))
    }
}

/// A bound port, which speaks HTTP/2 and HTTP/1.1.
pub struct Listener {
    socket: TcpListener,
    tls: Option<TlsIdentity>,
}

impl Listener {
    /// Binds `HOST:PORT`. With `tls`, the port speaks nothing else.
    pub async fn bind(address: &str, tls: Option<TlsIdentity>) -> Result<Self> {
        let socket = TcpListener::bind(address).await;
        Ok(Self {
            socket: socket.map_err(|error| Error::internal(format!("cannot listen on {address}: {error}")))?,
            tls,
        })
    }

    /// Has Linux close a connection that has taken none of what waits for it for this long. Other systems cannot.
    #[doc(hidden)]
    #[cfg_attr(not(target_os = "linux"), expect(unused_variables))]
    pub fn close_stalled_after(&self, limit: Duration) -> Result<()> {
        #[cfg(target_os = "linux")]
        socket2::SockRef::from(&self.socket).set_tcp_user_timeout(Some(limit))?;
        Ok(())
    }

    /// The address that was bound, with the port that the system chose if it was 0.
    pub fn address(&self) -> Result<SocketAddr> {
        Ok(self.socket.local_addr()?)
    }

    /// Serves `routes` until `shutdown`, along with gRPC health and reflection, which ask for no token.
    pub async fn serve(self, routes: Routes, shutdown: CancellationToken) -> Result<()> {
        let reflection = || {
            tonic_reflection::server::Builder::configure()
                .register_encoded_file_descriptor_set(qanat_proto::DESCRIPTORS)
                .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
        };
        let routes = routes
            .add_service(tonic_health::server::health_reporter().1)
            .add_service(reflection().build_v1().map_err(Error::internal)?)
            .add_service(reflection().build_v1alpha().map_err(Error::internal)?);

        let connections = TcpIncoming::from(self.socket).with_nodelay(Some(true));
        let Some(TlsIdentity(acceptor)) = self.tls else { return serve(connections, routes, shutdown).await };
        let secured = connections
            .map(move |connection| {
                let acceptor = acceptor.clone();
                async move { timeout(HANDSHAKE_TIME, acceptor.accept(connection.ok()?)).await.ok()?.ok() }
            })
            .buffer_unordered(CONCURRENT_HANDSHAKES)
            .filter_map(|handshake| std::future::ready(handshake.map(Ok)));
        serve(secured, routes, shutdown).await
    }
}

async fn serve<C>(connections: impl Stream<Item = io::Result<C>>, routes: Routes, stop: CancellationToken) -> Result<()>
where
    C: AsyncRead + AsyncWrite + Connected + Unpin + Send + 'static,
{
    let server = Server::builder().accept_http1(true).http2_keepalive_interval(Some(KEEP_ALIVE));
    let drained = async {
        stop.cancelled().await;
        tokio::time::sleep(DRAIN_TIME).await;
    };
    tokio::select! {
        outcome = server.serve_with_incoming_shutdown(routes.prepare(), connections, stop.cancelled()) => {
            outcome.map_err(Error::internal)
        }
        () = drained => Ok(()),
    }
}
