//! `qanat job`

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Subcommand, ValueEnum};
use prost::Message;
use qanat_platform::{Error, Result, retry};
use qanat_proto::v1::job_service_client::JobServiceClient;
use qanat_proto::v1::registry_service_client::RegistryServiceClient;
use qanat_proto::v1::*;
use serde_json::json;

use super::{fleet, schedule};
use crate::args::Global;
use crate::client::{Client, all_pages};
use crate::files::OutputFile;
use crate::show;

#[derive(Subcommand)]
pub(crate) enum Args {
    /// List jobs, newest first
    List {
        /// Only this fleet's jobs
        #[arg(long, value_name = "NAME")]
        group: Option<String>,
        /// Only jobs in this state
        #[arg(long, value_enum)]
        state: Option<State>,
        /// List the jobs whose plans the registry keeps, however old
        #[arg(long, conflicts_with_all = ["group", "state"])]
        kept: bool,
    },
    /// Show a job as it is now
    Get { id: String },
    /// Show a job's progress until it ends, and exit as its command would
    Watch { id: String },
    /// Wait for a schedule job and show its plan; an old one comes from the registry
    Plan {
        id: String,
        /// Write the network with the plan, if the job was submitted with --export
        #[arg(long, value_name = "FILE")]
        export: Option<PathBuf>,
    },
    /// Wait for a fleet and show its results, as `qanat fleet` does
    Collect {
        #[arg(value_parser = fleet::group_name)]
        group: String,
        /// Write each network with its plan, if the fleet was submitted with --export
        #[arg(long, value_name = "DIR")]
        export: Option<PathBuf>,
    },
    /// Stop jobs, and discard their work
    Cancel(Which),
    /// Have jobs answer with the best that they have
    Finish(Which),
    /// Queue failed or cancelled jobs again
    Retry(Which),
}

#[derive(clap::Args)]
#[group(required = true, multiple = false)]
pub(crate) struct Which {
    /// One job
    id: Option<String>,
    /// Each job of this fleet that it applies to
    #[arg(long, value_name = "NAME", value_parser = fleet::group_name)]
    group: Option<String>,
}

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum State {
    Queued = JobState::Queued as isize,
    Running = JobState::Running as isize,
    Succeeded = JobState::Succeeded as isize,
    Failed = JobState::Failed as isize,
    Cancelled = JobState::Cancelled as isize,
}

pub(crate) async fn run(args: Args, global: &Global) -> Result<ExitCode> {
    if global.server.is_none() {
        return Err(Error::bad_input("jobs are kept by a server: give --server URL, or set QANAT_SERVER"));
    }
    let client = &Client::new(global)?;
    let service = || JobServiceClient::new(client.channel());
    let is_open = |state: JobState| !state.has_ended();
    let jobs = match args {
        Args::Collect { group, export } => return fleet::collect(client, &group, export, global).await,
        Args::Plan { id, export } => return show_plan(client, id, export, global).await.map(|()| ExitCode::SUCCESS),
        Args::Get { id } => return show_one(&client.job(&id).await?, global),
        Args::Watch { id } => {
            client.wait(Some(Job { id: id.clone(), ..Job::default() })).await?;
            return show_one(&client.job(&id).await?, global);
        }
        Args::List { kept: true, .. } => kept(client).await?,
        Args::List { group, state, .. } => {
            client.jobs(&group.unwrap_or_default(), state.map_or(0, |state| state as i32)).await?
        }
        Args::Cancel(which) => {
            let cancel = async |id| Ok(service().cancel_job(CancelJobRequest { id }).await?.into_inner().job);
            steer(client, which, is_open, cancel).await?
        }
        Args::Finish(which) => {
            let finish = async |id| Ok(service().finish_job(FinishJobRequest { id }).await?.into_inner().job);
            steer(client, which, is_open, finish).await?
        }
        Args::Retry(which) => {
            let again = async |id| Ok(service().retry_job(RetryJobRequest { id }).await?.into_inner().job);
            steer(client, which, |state| matches!(state, JobState::Failed | JobState::Cancelled), again).await?
        }
    };
    if global.json {
        show::json(&json!({ "jobs": jobs.iter().map(show::job::Json::new).collect::<Vec<_>>() }))?;
    } else {
        show::list(show::job::table(&jobs))?;
    }
    Ok(ExitCode::SUCCESS)
}

fn show_one(job: &Job, global: &Global) -> Result<ExitCode> {
    if global.json { show::json(&show::job::Json::new(job)) } else { show::page(show::job::page(job)) }?;
    Ok(ExitCode::SUCCESS)
}

async fn steer(
    client: &Client,
    which: Which,
    applies: fn(JobState) -> bool,
    call: impl AsyncFn(String) -> Result<Option<Job>>,
) -> Result<Vec<Job>> {
    let mut ids: Vec<_> = which.id.into_iter().collect();
    if let Some(group) = which.group {
        ids.extend(client.group(&group).await?.into_iter().filter(|job| applies(job.state())).map(|job| job.id));
    }
    let mut changed = Vec::new();
    for id in ids {
        changed.extend(retry(|| call(id.clone())).await?);
    }
    Ok(changed)
}

async fn kept(client: &Client) -> Result<Vec<Job>> {
    all_pages(async |page_size, page_token| {
        let request = ListPlansRequest { page_size, page_token };
        let page = RegistryServiceClient::new(client.channel()).list_plans(request).await?.into_inner();
        Ok((page.jobs, page.next_page_token))
    })
    .await
}

async fn show_plan(client: &Client, job_id: String, export: Option<PathBuf>, global: &Global) -> Result<()> {
    let export = export.map(|path| OutputFile::new(&path, [])).transpose()?;
    let plan = match client.job(&job_id).await {
        Ok(job) => schedule::plan(client, &client.wait(Some(job)).await?).await?,
        Err(error) if error.kind() == FailureKind::NotFound => {
            let mut registry = RegistryServiceClient::new(client.channel());
            let (mut parts, mut plan) =
                (registry.download_plan(DownloadPlanRequest { job_id }).await?.into_inner(), Plan::default());
            while let Some(stored) = parts.message().await? {
                stored.part.unwrap_or_default().result.into_iter().try_for_each(|part| plan.merge(part.value))?;
            }
            plan
        }
        Err(error) => return Err(error),
    };
    schedule::deliver(&plan, export, global)
}
