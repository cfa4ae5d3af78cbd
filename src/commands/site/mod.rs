//! `qanat site`

mod demo;
mod put;

use std::path::PathBuf;

use clap::{Subcommand, ValueEnum};
use qanat_platform::{Error, Result, retry};
use qanat_proto::v1::control_service_client::ControlServiceClient;
use qanat_proto::v1::{
    ControlMode, DeleteSitesRequest, GetSiteRequest, HoldPumpRequest, ListAuditEntriesRequest, ListSitesRequest,
    ReviewPlanRequest, SetModeRequest,
};
use serde_json::json;

use crate::args::{Global, hours};
use crate::client::{Client, all_pages};
use crate::show;

#[derive(Subcommand)]
#[command(defer = true)]
pub(crate) enum Args {
    /// Run the example town against a simulated plant at high speed, with a server and its console
    Demo(demo::Args),
    /// Make a site from its file, or change one
    Put {
        #[arg(value_name = "FILE")]
        path: PathBuf,
    },
    /// List the sites, with what runs each and its alarms
    List,
    /// Show a site's levels, pumps, next switches and alarms
    Show { name: String },
    /// Put the plan that waits in force
    Approve(Review),
    /// Drop the plan that waits
    Reject(Review),
    /// Change who decides what the pumps do
    Mode {
        name: String,
        #[arg(value_enum)]
        mode: Mode,
        /// For this pump or valve alone; may repeat [default: all that have a command tag]
        #[arg(long, value_name = "ID", allow_negative_numbers = true)]
        pump: Vec<String>,
        #[command(flatten)]
        reason: Reason,
    },
    /// Keep a pump on or off, or release it
    Hold {
        name: String,
        #[arg(allow_negative_numbers = true)]
        pump: String,
        #[arg(value_enum)]
        state: Held,
        /// For how long [default: until it is released]
        #[arg(long = "hours", value_name = "H", value_parser = hours)]
        duration_s: Option<u32>,
        #[command(flatten)]
        reason: Reason,
    },
    /// Show a site's audit log, with the newest last
    Log {
        name: String,
        /// How many entries
        #[arg(long, value_name = "N", default_value_t = 50)]
        last: usize,
    },
    /// Delete a site with its files and its audit log, for good; its plant goes back to its own controls
    Delete { name: String },
}

#[derive(clap::Args)]
pub(crate) struct Review {
    name: String,
    /// The number of the plan, as `qanat site show` gives it
    plan: u32,
    #[command(flatten)]
    reason: Reason,
}

#[derive(clap::Args)]
pub(crate) struct Reason {
    /// Why, for the audit log
    #[arg(long = "reason", value_name = "TEXT", default_value = "", hide_default_value = true)]
    text: String,
}

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum Mode {
    /// Plans are made, and nothing is written
    Shadow,
    /// A person approves each plan
    Advisory,
    /// Plans are followed as they are made
    Automatic,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(crate) enum Held {
    On,
    Off,
    Release,
}

impl From<Mode> for ControlMode {
    fn from(mode: Mode) -> Self {
        match mode {
            Mode::Shadow => Self::Shadow,
            Mode::Advisory => Self::Advisory,
            Mode::Automatic => Self::Automatic,
        }
    }
}

pub(crate) async fn run(args: Args, global: &Global) -> Result<()> {
    let client = match args {
        Args::Demo(args) => return demo::run(args, global).await,
        _ if global.server.is_none() => {
            return Err(Error::bad_input("a site lives on a server: start one with `qanat serve`, and give --server"));
        }
        _ => Client::new(global)?,
    };
    let service = || ControlServiceClient::new(client.channel());
    let review = |Review { name, plan, reason }, approve| ReviewPlanRequest {
        site: name,
        number: plan,
        approve,
        reason: reason.text,
    };
    let site = match args {
        Args::Demo(_) => None,
        Args::Put { path } => Some(put::put(&client, put::request(&client, &path, global).await?, &path).await?),
        Args::Show { name } => {
            retry(|| async { Ok(service().get_site(GetSiteRequest { name: name.clone() }).await?) })
                .await?
                .into_inner()
                .site
        }
        Args::Approve(plan) => service().review_plan(review(plan, true)).await?.into_inner().site,
        Args::Reject(plan) => service().review_plan(review(plan, false)).await?.into_inner().site,
        Args::Mode { name, mode, pump, reason } => {
            let request =
                SetModeRequest { site: name, ids: pump, mode: ControlMode::from(mode).into(), reason: reason.text };
            service().set_mode(request).await?.into_inner().site
        }
        Args::Hold { name, pump, state, duration_s, reason } => {
            let running = (state != Held::Release).then_some(state == Held::On);
            service()
                .hold_pump(HoldPumpRequest { site: name, id: pump, running, duration_s, reason: reason.text })
                .await?
                .into_inner()
                .site
        }
        Args::List => return list(&client, global).await,
        Args::Log { name, last } => return log(&client, &name, last, global).await,
        Args::Delete { name } => {
            service().delete_sites(DeleteSitesRequest { name: name.clone(), tenant: String::new() }).await?;
            return if global.json {
                show::json(&json!({ "name": name }))
            } else {
                show::page([format!("Deleted {name}")])
            };
        }
    };
    let site = site.unwrap_or_default();
    if global.json { show::json(&site) } else { show::page(show::site::page(&site)) }
}

async fn list(client: &Client, global: &Global) -> Result<()> {
    let sites = all_pages(async |page_size, page_token| {
        let page = ControlServiceClient::new(client.channel())
            .list_sites(ListSitesRequest { page_size, page_token })
            .await?
            .into_inner();
        Ok((page.sites, page.next_page_token))
    });
    let sites = sites.await?;
    if global.json { show::json(&json!({ "sites": sites })) } else { show::list(show::site::list(&sites)) }
}

async fn log(client: &Client, name: &str, last: usize, global: &Global) -> Result<()> {
    let (mut service, mut entries, mut page_token) =
        (ControlServiceClient::new(client.channel()), Vec::new(), String::new());
    let zone =
        service.get_site(GetSiteRequest { name: name.to_owned() }).await?.into_inner().site.unwrap_or_default().zone;
    while entries.len() < last && (entries.is_empty() || !page_token.is_empty()) {
        let request = ListAuditEntriesRequest {
            site: name.to_owned(),
            page_size: (last - entries.len()).min(1000) as u32,
            page_token,
        };
        let page = service.list_audit_entries(request).await?.into_inner();
        if page.entries.is_empty() {
            break;
        }
        entries.extend(page.entries);
        page_token = page.next_page_token;
    }
    entries.reverse();
    if global.json { show::json(&json!({ "entries": entries })) } else { show::list(show::site::log(&entries, &zone)) }
}
