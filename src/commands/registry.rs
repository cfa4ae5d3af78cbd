//! `qanat registry`

use std::fs::File;
use std::io::{self, BufReader};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use clap::Subcommand;
use qanat_platform::{Channel, Error, Result, retry};
use qanat_proto::v1::control_service_client::ControlServiceClient;
use qanat_proto::v1::job_service_client::JobServiceClient;
use qanat_proto::v1::registry_service_client::RegistryServiceClient;
use qanat_proto::v1::{
    BackupRequest, DeleteJobsRequest, DeleteSitesRequest, DeleteTenantRequest, DeleteTenantResponse, VerifyRequest,
};
use qanat_registry::Registry;
use serde_json::json;

use crate::args::Global;
use crate::files::{self, OutputFile};
use crate::{archives, local, registry, show};

#[derive(Subcommand)]
pub(crate) enum Args {
    /// Write all that the registry holds to an archive, while it goes on serving
    Backup {
        #[arg(value_name = "FILE|DIR")]
        path: PathBuf,
        /// Add an archive to DIR, named for its time, and then remove all but the newest N
        #[arg(long, value_name = "N")]
        keep: Option<NonZeroUsize>,
    },
    /// Make a new registry in --data from an archive, or from the newest in a folder
    Restore {
        #[arg(value_name = "FILE|DIR")]
        path: PathBuf,
    },
    /// Check every stored file against its hash
    Verify,
    /// Delete a tenant's sites, jobs, files, plans and tokens, for good
    DeleteTenant {
        tenant: String,
        /// Confirm that all of it is to go
        #[arg(long, required = true)]
        yes: bool,
    },
}

pub(crate) async fn run(args: Args, global: &Global) -> Result<()> {
    match args {
        Args::Backup { path, keep } => {
            let file = if keep.is_some() { archives::next(&path) } else { path.clone() };
            let size_bytes = back_up(OutputFile::new(&file, [])?, registry::open(global)?).await?;
            keep.map_or(Ok(()), |count| archives::prune(&path, &file, count.get()))?;
            if global.json {
                return show::json(&json!({ "file": file.display().to_string(), "size_bytes": size_bytes }));
            }
            show::page([show::plain(format!("Wrote {size_bytes} bytes to {}", file.display()))])
        }
        Args::Restore { path } => {
            let file = if path.is_dir() { archives::newest(&path)? } else { path };
            restore(&file, global)?;
            if global.json {
                return show::json(
                    &json!({ "file": file.display().to_string(), "data": global.data.display().to_string() }),
                );
            }
            show::page([show::plain(format!("Restored {} in {}", file.display(), global.data.display()))])
        }
        Args::Verify => verify(global).await,
        Args::DeleteTenant { tenant, yes: _ } => delete_tenant(tenant, global).await,
    }
}

/// The jobs go first: a running one could add a plan, and the caller's own token may go with the rest.
async fn delete_tenant(tenant: String, global: &Global) -> Result<()> {
    let registry = registry::open(global)?;
    let queue = if global.server.is_some() { registry.clone() } else { local::stored_queue(&global.data, &registry)? };
    let sites = || async {
        let request = DeleteSitesRequest { name: String::new(), tenant: tenant.clone() };
        Ok(ControlServiceClient::new(queue.clone()).delete_sites(request).await?)
    };
    let jobs = || async {
        Ok(JobServiceClient::new(queue.clone()).delete_jobs(DeleteJobsRequest { tenant: tenant.clone() }).await?)
    };
    let rest = |validate_only| {
        let (mut client, tenant) = (RegistryServiceClient::new(registry.clone()), tenant.clone());
        async move { Ok(client.delete_tenant(DeleteTenantRequest { tenant, validate_only }).await?) }
    };
    // Sites and their jobs go first, as the caller's own token may go with the rest. A refusal must come before any.
    retry(|| rest(true)).await?;
    let sites = u64::from(retry(sites).await?.into_inner().deleted);
    let jobs = retry(jobs).await?.into_inner().deleted;
    let DeleteTenantResponse { names, plans, tokens } = retry(|| rest(false)).await?.into_inner();
    if sites + jobs + names + plans + tokens == 0 {
        return Err(Error::not_found(format!("there is no tenant {tenant:?} with any site, job, file, plan or token")));
    }
    if global.json {
        return show::json(
            &json!({ "tenant": tenant, "sites": sites, "jobs": jobs, "names": names, "plans": plans, "tokens": tokens }),
        );
    }
    show::page([format!(
        "Deleted {tenant}; sites: {sites}, jobs: {jobs}, names: {names}, plans: {plans}, tokens: {tokens}"
    )])
}

/// The archive goes to disk as it arrives. If the stream breaks, any earlier file of that name stays.
async fn back_up(output: OutputFile, channel: Channel) -> Result<usize> {
    let mut pieces = RegistryServiceClient::new(channel).backup(BackupRequest {}).await?.into_inner();
    let runtime = tokio::runtime::Handle::current();
    let copy = move || {
        let (mut size_bytes, mut broken) = (0, None);
        let written = output.write(|out| {
            let mut next = || runtime.block_on(pieces.message()).map_err(|status| broken = Some(Error::from(status)));
            while let Some(piece) = next().map_err(|()| io::ErrorKind::UnexpectedEof)? {
                out.write_all(&piece.chunk)?;
                size_bytes += piece.chunk.len();
            }
            Ok(())
        });
        broken.map_or(written, Err).map(|()| size_bytes)
    };
    tokio::task::spawn_blocking(copy).await.map_err(Error::internal)?
}

fn restore(path: &Path, global: &Global) -> Result<()> {
    if global.server.is_some() {
        return Err(Error::bad_input("a backup is restored into --data, not a running server; leave out --server"));
    }
    let archive =
        File::open(path).map_err(|error| files::refuse(path, format!("cannot be read: {}", files::cause(&error))))?;
    Registry::restore(&global.data, BufReader::new(archive))
}

async fn verify(global: &Global) -> Result<()> {
    let found = RegistryServiceClient::new(registry::open(global)?).verify(VerifyRequest {}).await?.into_inner();
    if global.json {
        show::json(&json!({ "checked": found.checked, "faults": found.faults }))?;
    } else {
        let faults: Vec<_> = found.faults.iter().map(show::plain).collect();
        show::page([faults.join("\n"), format!("Files checked: {}; faults: {}", found.checked, faults.len())])?;
    }
    match found.faults.is_empty() {
        true => Ok(()),
        false => Err(Error::damaged("the registry is damaged: put those files again, or restore a backup")),
    }
}
