//! `qanat.v1.TokenService`. A secret is 256 random bits, so a plain hash of it is safe to store.

use qanat_platform::{Caller, Error, Result, check_name, now, random_hex, sha256};
use qanat_proto::v1::{token_service_server::TokenService, *};
use tonic::Request;

use crate::{
    Registry,
    service::Reply,
    store::{Entry, Order, Store},
};

const MAX_NAME_BYTES: usize = 256;
const ID_DIGITS: usize = 12;

#[tonic::async_trait]
impl TokenService for Registry {
    async fn create_token(&self, request: Request<CreateTokenRequest>) -> Reply<CreateTokenResponse> {
        let (caller, tenant) = administrator(&request, &request.get_ref().tenant)?;
        let (permission, CreateTokenRequest { name, site, .. }) =
            (request.get_ref().permission(), request.into_inner());
        caller.require(permission)?;
        Ok(self.with_store(move |store| store.create_token(tenant, permission, name, site)).await?.into())
    }

    async fn list_tokens(&self, request: Request<ListTokensRequest>) -> Reply<ListTokensResponse> {
        let prefix = token_key(&administrator(&request, &request.get_ref().tenant)?.1, "");
        let ListTokensRequest { page_size, page_token, .. } = request.into_inner();
        let page =
            self.with_store(move |store| store.index.page(&prefix, Order::Rising, page_size, &page_token)).await?;
        let tokens = page.items.into_iter().filter_map(|entry| entry.token).collect();
        Ok(ListTokensResponse { tokens, next_page_token: page.next_token }.into())
    }

    async fn revoke_token(&self, request: Request<RevokeTokenRequest>) -> Reply<RevokeTokenResponse> {
        let (caller, tenant) = administrator(&request, &request.get_ref().tenant)?;
        self.with_store(move |store| store.revoke_token(&caller, token_key(&tenant, &request.get_ref().id))).await?;
        Ok(RevokeTokenResponse {}.into())
    }

    async fn identify_token(&self, request: Request<IdentifyTokenRequest>) -> Reply<IdentifyTokenResponse> {
        Caller::of(&request, Permission::Operate)?;
        let key = secret_key(&sha256(&request.get_ref().secret));
        let entry = self.with_store(move |store| store.index.get(&key)).await?;
        let entry = entry.ok_or_else(|| Error::new(FailureKind::Unauthenticated, "the token is unknown or revoked"))?;
        Ok(IdentifyTokenResponse { token: entry.token }.into())
    }
}

impl Store {
    fn create_token(
        &self,
        tenant: String,
        permission: Permission,
        name: String,
        site: String,
    ) -> Result<CreateTokenResponse> {
        if (permission == Permission::Unspecified) == site.is_empty() || name.len() > MAX_NAME_BYTES {
            let rule =
                format!("a token needs a permission or else a site, and a name of {MAX_NAME_BYTES} bytes at most");
            return Err(Error::bad_input(rule));
        }
        if !site.is_empty() {
            check_name("site", &site)?;
        }
        self.files.check_room(0)?;
        let (secret, id) = (format!("qanat_{}", random_hex()?), random_hex()?[..ID_DIGITS].to_owned());
        let (by_id, secret_sha256) = (token_key(&tenant, &id), sha256(&secret));
        let token =
            Token { id, tenant: tenant.clone(), permission: permission.into(), name, create_time: Some(now()), site };
        let entry = Entry { tenant, token: Some(token), secret_sha256, ..Entry::default() };
        self.index.writer().commit([(by_id, Some(&entry)), (secret_key(&entry.secret_sha256), Some(&entry))])?;
        Ok(CreateTokenResponse { token: entry.token, secret })
    }

    /// This may use the disk's reserve: a leaked token must not have to wait for room.
    fn revoke_token(&self, caller: &Caller, key: String) -> Result<()> {
        let entry = self.index.get(&key)?.ok_or_else(|| Error::not_found("the tenant has no token with that id"))?;
        caller.require(entry.token.unwrap_or_default().permission())?;
        self.index.writer().commit([(key, None), (secret_key(&entry.secret_sha256), None)])
    }
}

/// The caller, and the tenant whose tokens the call is about, if the caller may manage them.
fn administrator<T>(request: &Request<T>, tenant: &str) -> Result<(Caller, String)> {
    let caller = Caller::of(request, Permission::Administer)?;
    let tenant = caller.administered(tenant)?;
    Ok((caller, tenant))
}

pub(crate) fn token_key(tenant: &str, id: &str) -> String {
    format!("token/{tenant}/{id}")
}

pub(crate) fn secret_key(secret_sha256: &str) -> String {
    format!("secret/{secret_sha256}")
}
