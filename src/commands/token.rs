//! `qanat token`

use clap::{Subcommand, ValueEnum};
use qanat_platform::Result;
use qanat_proto::v1::token_service_client::TokenServiceClient;
use qanat_proto::v1::{CreateTokenRequest, ListTokensRequest, Permission, RevokeTokenRequest, Token};
use serde::Serialize;
use serde_json::json;

use crate::args::Global;
use crate::client::all_pages;
use crate::registry;
use crate::show::{self, Table};

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(subcommand)]
    action: Action,
    /// Whose tokens [default: the caller's own tenant]
    #[arg(long, global = true, value_name = "NAME")]
    tenant: Option<String>,
}

#[derive(Subcommand)]
enum Action {
    /// Make a token, and print its secret, which cannot be shown again
    Create {
        /// What it may do; a link reports one site's readings, and from read on, each includes those before it
        #[arg(value_enum)]
        permission: Level,
        /// A label for people
        #[arg(long)]
        name: Option<String>,
        /// The one site whose readings a link's token may report
        #[arg(long, value_name = "NAME", required_if_eq("permission", "link"))]
        site: Option<String>,
    },
    /// List a tenant's tokens
    List,
    /// End a token
    Revoke { id: String },
}

#[derive(Clone, Copy, ValueEnum)]
enum Level {
    Link,
    Read,
    Submit,
    Administer,
    Operate,
}

#[derive(Serialize)]
struct Json {
    id: String,
    tenant: String,
    permission: String,
    name: String,
    #[serde(skip_serializing_if = "String::is_empty")]
    site: String,
    create_time: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    secret: Option<String>,
}

impl From<Token> for Json {
    fn from(token: Token) -> Self {
        let permission = show::enum_word("PERMISSION_", token.permission().as_str_name());
        let Token { id, tenant, name, create_time, site, .. } = token;
        let permission = if site.is_empty() { permission } else { "link".to_owned() };
        Self { id, tenant, permission, name, site, create_time: show::instant(&create_time), secret: None }
    }
}

pub(crate) async fn run(args: Args, global: &Global) -> Result<()> {
    let (mut service, tenant) = (TokenServiceClient::new(registry::open(global)?), args.tenant.unwrap_or_default());
    match args.action {
        Action::Create { permission, name, site } => {
            let permission = match permission {
                Level::Link => Permission::Unspecified,
                Level::Read => Permission::Read,
                Level::Submit => Permission::Submit,
                Level::Administer => Permission::Administer,
                Level::Operate => Permission::Operate,
            };
            let [name, site] = [name, site].map(Option::unwrap_or_default);
            let request = CreateTokenRequest { tenant, permission: permission.into(), name, site };
            let made = service.create_token(request).await?.into_inner();
            if global.json {
                return show::json(&Json { secret: Some(made.secret), ..made.token.unwrap_or_default().into() });
            }
            show::page([show::plain(made.secret)])
        }
        Action::List => {
            let tokens = all_pages(async |page_size, page_token| {
                let request = ListTokensRequest { tenant: tenant.clone(), page_size, page_token };
                let page = service.clone().list_tokens(request).await?.into_inner();
                Ok((page.tokens, page.next_page_token))
            });
            let tokens: Vec<_> = tokens.await?.into_iter().map(Json::from).collect();
            if global.json {
                return show::json(&json!({ "tokens": tokens }));
            }
            let row = |token: Json| {
                let may = if token.site.is_empty() { token.permission } else { format!("link {}", token.site) };
                [token.id, token.tenant, may, token.create_time.unwrap_or_default(), token.name]
            };
            show::list(Table::new(["Id", "Tenant", "May", "Made", "Name"]).with_rows(tokens.into_iter().map(row)))
        }
        Action::Revoke { id } => {
            service.revoke_token(RevokeTokenRequest { tenant, id: id.clone() }).await?;
            if global.json { show::json(&json!({ "id": id })) } else { show::page([format!("Revoked {id}")]) }
        }
    }
}
