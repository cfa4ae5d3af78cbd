//! `qanat network`

use std::path::{Path, PathBuf};

use clap::{Subcommand, ValueEnum};
use qanat_platform::{Channel, Error, Result, client, retry};
use qanat_proto::v1::registry_service_client::RegistryServiceClient;
use qanat_proto::v1::{DeleteNameRequest, Diagnostic, FileKind, ListNamesRequest, ListRevisionsRequest, Revision};
use serde::Serialize;

use crate::args::Global;
use crate::client::{all_pages, read_input};
use crate::files::OutputFile;
use crate::registry;
use crate::show::{self, Table};

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(subcommand)]
    action: Action,
    /// What the file is
    #[arg(long, global = true, value_enum, default_value = "network")]
    kind: Kind,
}

#[derive(Subcommand)]
enum Action {
    /// Check a file, and make it the latest revision of a name
    Put { name: String, file: PathBuf },
    /// Write out a revision, byte for byte
    Get {
        #[arg(value_name = "NAME[@REVISION]")]
        reference: String,
        /// Where to write it
        #[arg(long, value_name = "FILE")]
        output: PathBuf,
    },
    /// List the latest revision of each name, or the history of one
    List { name: Option<String> },
    /// Delete a name with all of its revisions, for good; it needs an administrator's token
    Delete { name: String },
}

#[derive(Clone, Copy, ValueEnum)]
enum Kind {
    Network,
    Tariff,
    Limits,
    SideFile,
    Telemetry,
    Tags,
    Scheme,
}

#[derive(Serialize)]
struct Json<'a> {
    name: &'a str,
    revision: &'a str,
    size_bytes: u64,
    create_time: Option<String>,
}

#[derive(Serialize)]
struct ListJson<'a> {
    revisions: Vec<Json<'a>>,
}

impl<'a> Json<'a> {
    fn new(Revision { name, revision, size_bytes, create_time, .. }: &'a Revision) -> Self {
        Self { name, revision, size_bytes: *size_bytes, create_time: show::instant(create_time) }
    }
}

pub(crate) async fn run(args: Args, global: &Global) -> Result<()> {
    let kind = match args.kind {
        Kind::Network => FileKind::Network,
        Kind::Tariff => FileKind::Tariff,
        Kind::Limits => FileKind::Limits,
        Kind::SideFile => FileKind::SideFile,
        Kind::Telemetry => FileKind::Telemetry,
        Kind::Tags => FileKind::Tags,
        Kind::Scheme => FileKind::Scheme,
    };
    let revision = match args.action {
        Action::Put { name, file } => put(kind, &name, &file, global).await?,
        Action::Get { reference, output } => {
            let output = OutputFile::new(&output, [])?;
            let (revision, content) = client::download(&registry::open(global)?, kind, &reference).await?;
            output.write(|out| out.write_all(&content))?;
            revision
        }
        Action::Delete { name } => return delete(kind, name, global).await,
        Action::List { name } => return show_list(&list(&registry::open(global)?, kind, name).await?, global),
    };
    if global.json {
        return show::json(&Json::new(&revision));
    }
    show::page([show::plain(format!("{}@{}", revision.name, revision.revision))])
}

async fn put(kind: FileKind, name: &str, path: &Path, global: &Global) -> Result<Revision> {
    let content = read_input(kind, path)?.into();
    // The registry knows the file only by its name there, and the user must open it by its path.
    let at_path = |found: &[Diagnostic]| -> Vec<_> {
        found.iter().map(|found| Diagnostic { file: path.display().to_string(), ..found.clone() }).collect()
    };
    let stored = client::put(&registry::open_or_make(global)?, kind, name, content).await;
    let stored =
        stored.map_err(|error| Error::new(error.kind(), &error).with_diagnostics(at_path(error.diagnostics())))?;
    show::warnings(&at_path(&stored.warnings));
    Ok(stored.revision.unwrap_or_default())
}

async fn delete(kind: FileKind, name: String, global: &Global) -> Result<()> {
    let (channel, request) = (registry::open(global)?, DeleteNameRequest { kind: kind.into(), name: name.clone() });
    let delete = || async { Ok(RegistryServiceClient::new(channel.clone()).delete_name(request.clone()).await?) };
    let revisions = retry(delete).await?.into_inner().revisions;
    if global.json {
        return show::json(&serde_json::json!({ "name": name, "revisions": revisions }));
    }
    show::page([show::plain(format!("Deleted {name}; revisions: {revisions}"))])
}

async fn list(channel: &Channel, kind: FileKind, name: Option<String>) -> Result<Vec<Revision>> {
    let kind = kind.into();
    all_pages(async |page_size, page_token| {
        let mut service = RegistryServiceClient::new(channel.clone());
        if let Some(name) = name.clone() {
            let page = service.list_revisions(ListRevisionsRequest { kind, name, page_size, page_token }).await?;
            let page = page.into_inner();
            return Ok((page.revisions, page.next_page_token));
        }
        let page = service.list_names(ListNamesRequest { kind, page_size, page_token }).await?.into_inner();
        Ok((page.revisions, page.next_page_token))
    })
    .await
}

fn show_list(revisions: &[Revision], global: &Global) -> Result<()> {
    let revisions: Vec<_> = revisions.iter().map(Json::new).collect();
    if global.json {
        return show::json(&ListJson { revisions });
    }
    let row = |Json { name, revision, size_bytes, create_time }| {
        [name.to_owned(), revision.chars().take(12).collect(), size_bytes.to_string(), create_time.unwrap_or_default()]
    };
    show::list(Table::new(["Name", "Revision", "Bytes", "Put"]).with_rows(revisions.into_iter().map(row)))
}
