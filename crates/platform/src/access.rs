//! Who is calling, and how a server finds out.

use axum::{
    extract::{Request, State},
    http::{HeaderMap, HeaderValue, header::AUTHORIZATION},
    middleware::{self, Next},
    response::Response,
};
use qanat_proto::v1::{FailureKind, IdentifyTokenRequest, Permission, token_service_client::TokenServiceClient};
use tonic::{Status, service::Routes};
use tracing::Instrument;

use crate::{Channel, Error, Result, retry, sha256, telemetry};

pub(crate) const PEER_KEY: &str = "qanat-peer-key";
const TENANT: &str = "qanat-tenant";
const PERMISSION: &str = "qanat-permission";
const SITE: &str = "qanat-site";
/// In hexadecimal, as a token's name may be in any script.
const NAME: &str = "qanat-caller";
const DEFAULT_TENANT: &str = "default";
const MAX_NAME_BYTES: usize = 63;

/// Fails unless the name of a `kind` of thing is lowercase letters, digits and `-`, which is safe in any key or path.
pub fn check_name(kind: &str, name: &str) -> Result<()> {
    let is_plain = name.bytes().all(|byte| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'-'));
    if !is_plain || !(1..=MAX_NAME_BYTES).contains(&name.len()) {
        let rule = format!("a {kind}'s name is 1 to {MAX_NAME_BYTES} lowercase letters, digits and \"-\"");
        return Err(Error::bad_input(rule));
    }
    Ok(())
}

/// The tenant that a call is made for, and what it may do.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Caller {
    tenant: String,
    permission: Permission,
    /// The one site that its token is for, or empty.
    site: String,
    name: String,
}

impl Caller {
    /// Fails unless the tenant's name is lowercase letters, digits and `-`, which is safe in any key or path.
    pub fn new(tenant: &str, permission: Permission) -> Result<Self> {
        check_name("tenant", tenant)?;
        Ok(Self { tenant: tenant.to_owned(), permission, site: String::new(), name: String::new() })
    }

    /// Whoever a [`Gate`] let through with this request, if they have the permission `needed`.
    pub fn of<T>(request: &tonic::Request<T>, needed: Permission) -> Result<Self> {
        let caller = request.extensions().get::<Self>().ok_or_else(|| refusal("the call passed no gate"))?;
        caller.require(needed)?;
        Ok(caller.clone())
    }

    /// As [`Self::of`], but the token of this one site will do too.
    #[doc(hidden)]
    pub fn at_site<T>(request: &tonic::Request<T>, site: &str, needed: Permission) -> Result<Self> {
        let caller = Self::of(request, Permission::Unspecified)?;
        match caller.site.as_str() {
            "" => caller.require(needed).map(|()| caller),
            own if own == site => Ok(caller),
            own => Err(Error::new(FailureKind::Denied, format!("this token is for the site {own:?} alone"))),
        }
    }

    /// Who it is, for an audit log.
    #[doc(hidden)]
    pub fn name(&self) -> &str {
        if self.name.is_empty() { "a caller with no token" } else { &self.name }
    }

    /// Fails unless the caller has the permission `needed`, or a higher one.
    pub fn require(&self, needed: Permission) -> Result<()> {
        if self.permission < needed {
            return Err(Error::new(FailureKind::Denied, format!("this needs a token with {}", needed.as_str_name())));
        }
        Ok(())
    }

    /// The tenant that is named, or the caller's own if none is, provided that the caller may administer it.
    #[doc(hidden)]
    pub fn administered(&self, tenant: &str) -> Result<String> {
        let tenant = if tenant.is_empty() { &self.tenant } else { tenant };
        self.require(if tenant == self.tenant { Permission::Administer } else { Permission::Operate })?;
        Ok(Self::new(tenant, Permission::Read)?.tenant)
    }

    /// Whose data the call reaches.
    pub fn tenant(&self) -> &str {
        &self.tenant
    }

    fn operator() -> Self {
        Self {
            tenant: DEFAULT_TENANT.to_owned(),
            permission: Permission::Operate,
            site: String::new(),
            name: String::new(),
        }
    }

    fn read(headers: &HeaderMap) -> Result<Self> {
        let Some(tenant) = text(headers, TENANT) else { return Ok(Self::operator()) };
        let caller =
            Self::new(tenant, text(headers, PERMISSION).and_then(Permission::from_str_name).unwrap_or_default())?;
        let decoded = |name| String::from_utf8(hex::decode(text(headers, name)?).ok()?).ok();
        Ok(Self { site: decoded(SITE).unwrap_or_default(), name: decoded(NAME).unwrap_or_default(), ..caller })
    }

    pub(crate) fn write(&self, headers: &mut HeaderMap) {
        headers.insert(TENANT, HeaderValue::from_str(&self.tenant).expect("a tenant's name is plain ASCII"));
        headers.insert(PERMISSION, HeaderValue::from_static(self.permission.as_str_name()));
        for (header, value) in [(SITE, &self.site), (NAME, &self.name)] {
            headers.insert(header, HeaderValue::from_str(&hex::encode(value)).expect("hexadecimal is plain ASCII"));
        }
    }
}

/// Decides who each call is from, or refuses it.
///
/// It replaces the call's credentials with the caller's identity, so a gateway may forward the call as it is through a
/// [`Channel`] that has the peer key.
#[derive(Clone)]
pub struct Gate(Rule);

/// Secrets are compared by their hashes, so that the time taken tells nothing about them.
#[derive(Clone)]
enum Rule {
    Open,
    Peers { key_hash: Option<String> },
    Tokens { registry: Channel, operator_hash: String },
}

impl Gate {
    /// Lets everyone in, as the operator in the tenant `default`. For one process, or a gateway on loopback.
    pub fn open() -> Self {
        Self(Rule::Open)
    }

    /// For a service behind a gateway: believes what a call says about its caller, if it has the peer `key`.
    /// Without a key, which is for loopback only, it believes every call.
    pub fn peers(key: Option<&str>) -> Self {
        Self(Rule::Peers { key_hash: key.map(sha256) })
    }

    /// For a gateway: asks for a token that `registry` knows, or for `operator_token`, which makes the first ones.
    pub fn tokens(registry: &Channel, operator_token: &str) -> Self {
        Self(Rule::Tokens { registry: registry.acting_for(&Caller::operator()), operator_hash: sha256(operator_token) })
    }

    /// Puts the gate, and a span for each call, in front of `routes`. Routes added afterwards are not guarded.
    pub fn guard(self, routes: Routes) -> Routes {
        routes.into_axum_router().layer(middleware::from_fn_with_state(self, admit)).into()
    }

    async fn identify(&self, headers: &HeaderMap) -> Result<Caller> {
        match &self.0 {
            Rule::Open => Ok(Caller::operator()),
            Rule::Peers { key_hash: Some(hash) } if text(headers, PEER_KEY).map(sha256).as_ref() != Some(hash) => {
                Err(refusal("this service takes calls only through the gateway"))
            }
            Rule::Peers { .. } => Caller::read(headers),
            Rule::Tokens { registry, operator_hash } => {
                let secret = bearer(headers).ok_or_else(|| refusal("this server needs a token"))?;
                if sha256(secret) == *operator_hash {
                    return Ok(Caller { name: "the operator's token".into(), ..Caller::operator() });
                }
                let identify = || async {
                    let request = IdentifyTokenRequest { secret: secret.to_owned() };
                    Ok(TokenServiceClient::new(registry.clone()).identify_token(request).await?)
                };
                let token = retry(identify).await?.into_inner().token.unwrap_or_default();
                let (caller, name) =
                    (Caller::new(&token.tenant, token.permission())?, format!("{} (token {})", token.name, token.id));
                Ok(Caller { site: token.site, name: name.trim_start().to_owned(), ..caller })
            }
        }
    }
}

async fn admit(State(gate): State<Gate>, mut request: Request, next: Next) -> Response {
    let span = tracing::info_span!("call", otel.name = request.uri().path(), otel.kind = "server");
    telemetry::continue_trace(&span, text(request.headers(), telemetry::TRACE_PARENT).unwrap_or_default());
    let answer = async {
        match gate.identify(request.headers()).await {
            Ok(caller) => {
                request.headers_mut().remove(AUTHORIZATION);
                request.headers_mut().remove(PEER_KEY);
                caller.write(request.headers_mut());
                request.extensions_mut().insert(caller);
                next.run(request).await
            }
            Err(error) => {
                tracing::warn!(%error, "refused a call");
                Status::from(error).into_http()
            }
        }
    };
    answer.instrument(span).await
}

fn bearer(headers: &HeaderMap) -> Option<&str> {
    let (scheme, secret) = text(headers, AUTHORIZATION.as_str())?.trim().split_once(' ')?;
    scheme.eq_ignore_ascii_case("bearer").then(|| secret.trim())
}

fn text<'a>(headers: &'a HeaderMap, name: &str) -> Option<&'a str> {
    headers.get(name)?.to_str().ok()
}

fn refusal(message: &str) -> Error {
    Error::new(FailureKind::Unauthenticated, message)
}
