//! A session with the plant's server.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use opcua::client::{ClientBuilder, IdentityToken, Password, Session};
use opcua::core::comms::url::hostname_from_url;
use opcua::crypto::{CertificateStore, SecurityPolicy};
use opcua::types::{EndpointDescription, Error, MessageSecurityMode, StatusCode};
use tokio::task::JoinHandle;
use tokio::time::timeout;

use crate::certificates;
use crate::site::Site;

const CALL_TIME: Duration = Duration::from_secs(10);
/// The client makes its folders for certificates wherever it can, even for a session that has none. No path has a null.
const NO_FOLDER: &str = "\0";
/// The policies that are not deprecated, with the strongest first.
const POLICIES: [SecurityPolicy; 3] =
    [SecurityPolicy::Aes256Sha256RsaPss, SecurityPolicy::Basic256Sha256, SecurityPolicy::Aes128Sha256RsaOaep];

/// It is not made again if it breaks: its user opens another.
pub(crate) struct Connection {
    pub session: Arc<Session>,
    events: JoinHandle<StatusCode>,
}

impl Connection {
    pub(crate) async fn open(site: &Site) -> Result<Self, String> {
        timeout(3 * CALL_TIME, Self::open_in_any_time(site))
            .await
            .unwrap_or_else(|_| Err("it did not answer in time".into()))
    }

    async fn open_in_any_time(site: &Site) -> Result<Self, String> {
        if site.is_secure {
            certificates::ensure_own(&site.pki)?;
        }
        let pki = if site.is_secure { site.pki.as_path() } else { Path::new(NO_FOLDER) };
        let builder =
            ClientBuilder::new().application_name("qanat-link").application_uri(certificates::APPLICATION_URI);
        let builder = builder.product_uri(certificates::APPLICATION_URI).pki_dir(pki).create_sample_keypair(false);
        let builder = builder
            .trust_server_certs(false)
            .verify_server_certs(true)
            .session_retry_limit(0)
            .request_timeout(CALL_TIME);
        let mut client = builder.client().map_err(|errors| errors.join("; "))?;
        let offered = client.get_server_endpoints_from_url(site.url.as_str()).await.map_err(describe)?;
        // A server behind a router names its own address, which is no use here, and must not lead the link elsewhere.
        let endpoint = EndpointDescription { endpoint_url: site.url.as_str().into(), ..choose(site, &offered)? };
        let identity = site.login.as_ref().map_or(IdentityToken::Anonymous, |(user, word)| {
            IdentityToken::UserName(user.clone(), Password::new(word))
        });
        let (session, events) =
            client.connect_to_endpoint_directly(endpoint, identity).map_err(|error| error.to_string())?;
        let mut connection = Self { session, events: events.spawn() };
        let ended = tokio::select! {
            true = connection.session.wait_for_connection() => None,
            status = &mut connection.events => Some(status.unwrap_or(StatusCode::BadUnexpectedError)),
        };
        ended.map_or(Ok(connection), |status| Err(refusal(site, status)))
    }

    /// A server has room for only so many sessions.
    pub(crate) async fn close(self) {
        timeout(CALL_TIME / 5, self.session.disconnect()).await.ok();
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        self.events.abort();
    }
}

/// The client blames its own shutdown when the server goes away.
pub(crate) fn describe(error: Error) -> String {
    match error.status() {
        StatusCode::BadConnectionClosed => "the connection was lost".into(),
        _ => error.to_string(),
    }
}

/// Many servers give no reason when they do not trust a client.
fn refusal(site: &Site, status: StatusCode) -> String {
    let advice = match status {
        StatusCode::BadUserAccessDenied
        | StatusCode::BadIdentityTokenRejected
        | StatusCode::BadIdentityTokenInvalid => "; check user and password_file in [opcua]".to_owned(),
        _ if site.is_secure => {
            let own = CertificateStore::new(&site.pki).own_certificate_path();
            format!("; it must trust the link's certificate, {}", own.display())
        }
        _ => String::new(),
    };
    format!("it refused the session with {status}{advice}")
}

/// It never falls back on less security than the file asks for.
fn choose(site: &Site, offered: &[EndpointDescription]) -> Result<EndpointDescription, String> {
    let with = |mode, policy| {
        offered.iter().find(|own| {
            own.security_mode == mode && SecurityPolicy::from_uri(own.security_policy_uri.as_ref()) == policy
        })
    };
    if !site.is_secure {
        return with(MessageSecurityMode::None, SecurityPolicy::None)
            .cloned()
            .ok_or("it takes only secure sessions; leave out security = \"none\"".into());
    }
    let strongest =
        POLICIES.into_iter().find_map(|policy| Some((with(MessageSecurityMode::SignAndEncrypt, policy)?, policy)));
    let (endpoint, policy) =
        strongest.ok_or("it offers no signed and encrypted session with Basic256Sha256 or a later policy")?;
    let host = hostname_from_url(&site.url).map_err(|_| "its url names no host")?;
    certificates::check_servers(&site.pki, endpoint, policy, &host).map(|()| endpoint.clone())
}
