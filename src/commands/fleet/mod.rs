//! `qanat fleet`

mod districts;
mod export;
mod flags;
mod follow;
pub(super) mod nightly;
mod report;

use std::collections::HashSet;
use std::path::PathBuf;
use std::process::ExitCode;

pub(super) use districts::entries;
use districts::{District, Districts};
pub(super) use export::ExportFolder;
pub(super) use flags::{Flags, locate};
use follow::{Pending, follow, give_up};
use futures_util::{StreamExt, stream};
use qanat_platform::{Error, Result, random_hex};
use qanat_proto::v1::{FailureKind, JobOptions, ScheduleRequest};
use report::Report;
pub(super) use report::SOME_FAILED;

use super::schedule;
use crate::args::{Epanet, Global};
use crate::client::{Client, submit_when_there_is_room};
use crate::report::{ReportFile, ReportPath};
use crate::show;

/// Enough to hide a network's delay, and under a gateway's limit on uploads.
const SUBMITS_AT_ONCE: usize = 4;

/// How many times the districts are sent to a server that loses them.
const MAX_ROUNDS: usize = 4;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// A folder of .inp files, or a manifest in JSON or TOML
    #[arg(value_name = "DIR|MANIFEST")]
    districts: PathBuf,
    #[command(flatten)]
    flags: flags::Flags,
    #[command(flatten)]
    epanet: Epanet,
    /// Write each network with its plan as DIR/NAME.inp
    #[arg(long, value_name = "DIR")]
    export: Option<PathBuf>,
    /// The fleet's name on the server; giving it again picks up the same jobs [default: a new one]
    #[arg(long, value_name = "NAME", value_parser = group_name)]
    group: Option<String>,
    /// Submit and leave; `qanat job collect` gives the results
    #[arg(long, conflicts_with = "report")]
    detach: bool,
    #[command(flatten)]
    report: ReportPath,
}

/// Plain, so that it can be pasted into a shell.
pub(super) fn group_name(text: &str) -> Result<String, String> {
    let is_plain = text.chars().all(|c| c.is_alphanumeric() || "-_.:".contains(c));
    match is_plain && text.starts_with(char::is_alphanumeric) && text.len() <= 128 {
        true => Ok(text.to_owned()),
        false => Err("it must be up to 128 letters, digits, -, _, . and :, and start with a letter or digit".into()),
    }
}

struct Fleet<'a> {
    client: Client,
    global: &'a Global,
    group: String,
    districts: Districts,
    /// The request of a district with no flags of its own, less its network.
    common: ScheduleRequest,
    exports: bool,
}

pub(crate) async fn run(args: Args, global: &Global) -> Result<ExitCode> {
    let (_, report, report_file) = plan_all(args, global).await?;
    let written = report_file.write("fleet", &report.outline());
    report.show().and_then(|status| written.map(|()| status))
}

async fn plan_all(args: Args, global: &Global) -> Result<(Client, Report, ReportFile)> {
    if args.detach && global.server.is_none() {
        return Err(Error::bad_input("--detach needs --server: without one, the jobs end with this process"));
    }
    let mut districts = districts::read(&args.districts, &args.flags)?;
    for district in districts.values_mut().flatten().filter(|district| district.files.epanet.version.is_none()) {
        district.files.epanet = args.epanet.clone();
    }
    let inputs = districts.values().flatten().flat_map(|district| district.files.paths());
    let report_file = args.report.open([&args.districts].into_iter().chain(inputs).chain(args.flags.given.paths()))?;
    let (client, exports) = (Client::new(global)?, args.export.is_some());
    let common = schedule::request(&client, &args.flags.given, exports, global).await?;
    let networks = districts.values().flatten().map(|district| district.files.network.as_path());
    let export = args.export.map(|folder| ExportFolder::new(folder, districts.keys(), networks)).transpose()?;
    let is_named = args.group.is_some();
    let group = args.group.map_or_else(|| random_hex().map(|hex| format!("fleet-{}", &hex[..12])), Ok)?;
    let mut report = Report::new(&group, districts.len(), export, global)?;

    if global.server.is_some() && !args.detach && !is_named {
        show::aside("note", format!("if this run is cut off, repeat it with --group {group} to pick up its jobs"));
    }
    let fleet = Fleet { client, global, group, districts, common, exports };
    let mut pending = fleet.submit_all(fleet.districts.keys().cloned().collect(), &mut report).await?;
    if args.detach {
        pending.into_iter().for_each(|(id, name)| report.detached(name, id));
        return Ok((fleet.client, report, report_file));
    }
    for round in 1..=MAX_ROUNDS {
        follow(&fleet.client, &fleet.group, &mut pending, &mut report).await?;
        if !pending.is_empty() && round < MAX_ROUNDS {
            show::aside("warning", format!("the server has lost jobs; submitting {} again", pending.len()));
            pending = fleet.submit_all(pending.into_values().collect(), &mut report).await?;
        }
    }
    give_up(pending, &mut report)?;
    Ok((fleet.client, report, report_file))
}

/// `qanat job collect`
pub(super) async fn collect(
    client: &Client,
    group: &str,
    export: Option<PathBuf>,
    global: &Global,
) -> Result<ExitCode> {
    let (mut pending, mut names) = (Pending::new(), HashSet::new());
    for job in client.group(group).await?.into_iter().filter(|job| job.kind == "schedule") {
        // A program that calls the API need not name its jobs, nor name them differently.
        let is_own = !job.name.is_empty() && names.insert(job.name.clone());
        pending.insert(job.id.clone(), if is_own { job.name } else { job.id });
    }
    if pending.is_empty() {
        return Err(Error::not_found(format!("the group {group:?} has no schedule jobs")));
    }
    let export = export.map(|folder| ExportFolder::new(folder, pending.values(), [].into_iter())).transpose()?;
    let mut report = Report::new(group, pending.len(), export, global)?;
    follow(client, group, &mut pending, &mut report).await?;
    give_up(pending, &mut report)?;
    report.show()
}

impl Fleet<'_> {
    async fn submit_all(&self, names: Vec<String>, report: &mut Report) -> Result<Pending> {
        let submit = async |name: String| {
            let outcome = match &self.districts[&name] {
                Ok(district) => self.submit(&name, district).await,
                Err(error) => Err(error.clone()),
            };
            (name, outcome)
        };
        let (mut outcomes, mut pending) = (stream::iter(names).map(submit).buffered(SUBMITS_AT_ONCE), Pending::new());
        while let Some((name, outcome)) = outcomes.next().await {
            match outcome {
                Ok(id) => drop(pending.insert(id, name)),
                Err(error) if is_districts_own(&error) => report.add(name, None, Err(error))?,
                Err(error) => return Err(error),
            }
        }
        Ok(pending)
    }

    async fn submit(&self, name: &str, district: &District) -> Result<String> {
        let mut request = match &district.planning {
            Some(own) => schedule::request(&self.client, own, self.exports, self.global).await?,
            None => self.common.clone(),
        };
        (request.network, request.side_file) = self.client.network(&district.files).await?;
        request.job = Some(JobOptions {
            idempotency_key: name.into(),
            group: self.group.clone(),
            name: name.into(),
            urgent: false,
        });
        Ok(submit_when_there_is_room(|| schedule::submit(&self.client, &request)).await?.id)
    }
}

/// Any other error, such as a refused token, would be every district's.
pub(super) fn is_districts_own(error: &Error) -> bool {
    use FailureKind::{BadInput, Conflict, Damaged, Exhausted, NotFound};
    matches!(error.kind(), BadInput | NotFound | Conflict | Exhausted | Damaged)
}
