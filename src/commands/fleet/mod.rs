//! `qanat fleet`

mod districts;
mod export;
mod flags;
pub(super) mod flex;
mod follow;
pub(super) mod nightly;
mod report;
mod together;

use std::collections::HashSet;
use std::path::PathBuf;
use std::process::ExitCode;

pub(super) use districts::entries;
use districts::{District, Members};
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
    members: Members,
    /// The request of a district with no flags of its own, less its network.
    common: ScheduleRequest,
    exports: bool,
}

/// Where a fleet's jobs and plans go.
struct Filing {
    group: Option<String>,
    export: Option<PathBuf>,
    /// Whether its districts are in one request.
    is_together: bool,
}

pub(crate) async fn run(args: Args, global: &Global) -> Result<ExitCode> {
    let (_, report, report_file) = plan_all(args, global).await?;
    let written =
        report_file.write("fleet", &serde_json::json!({ "districts": report.outline(), "together": report.together }));
    report.show().and_then(|status| written.map(|()| status))
}

async fn plan_all(args: Args, global: &Global) -> Result<(Client, Report, ReportFile)> {
    if args.detach && global.server.is_none() {
        return Err(Error::bad_input("--detach needs --server: without one, the jobs end with this process"));
    }
    let mut members = Members::read(&args.districts, &args.flags)?;
    let live = || Err(Error::bad_input("it is a live site, which makes its own plans; only `qanat flex` takes it"));
    members.districts.extend(std::mem::take(&mut members.sites).into_keys().map(|name| (name, live())));
    let inputs = members.districts.values().flatten().flat_map(|district| district.files.paths());
    let report_file = args.report.open([&args.districts].into_iter().chain(inputs).chain(args.flags.given.paths()))?;
    let (is_together, is_named) = (members.shared.is_some(), args.group.is_some());
    let filing = Filing { group: args.group, export: args.export, is_together };
    let (fleet, mut report) = Fleet::new(members, &args.flags, &args.epanet, filing, global).await?;
    if global.server.is_some() && !args.detach && !is_named {
        show::aside(
            "note",
            format!("if this run is cut off, repeat it with --group {} to pick up its jobs", fleet.group),
        );
    }
    if is_together {
        let job = fleet.submit_together(None, &mut report).await?;
        match args.detach {
            true => report.detached_together(fleet.members.districts.keys(), &job.id),
            false => together::collect(&fleet.client, job, &mut report).await?,
        }
        return Ok((fleet.client, report, report_file));
    }
    let mut pending = fleet.submit_all(fleet.members.districts.keys().cloned().collect(), &mut report).await?;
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
    let (mut pending, mut names, jobs) = (Pending::new(), HashSet::new(), client.group(group).await?);
    if let Some(latest) = jobs.iter().find(|job| job.kind == "fleet") {
        let export = export.map(|folder| ExportFolder::new(folder, [].iter(), [].into_iter())).transpose()?;
        let mut report = Report::new(group, 0, export, global)?;
        together::collect(client, latest.clone(), &mut report).await?;
        return report.show();
    }
    for job in jobs.into_iter().filter(|job| job.kind == "schedule") {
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

impl<'a> Fleet<'a> {
    async fn new(
        mut members: Members,
        flags: &Flags,
        epanet: &Epanet,
        filing: Filing,
        global: &'a Global,
    ) -> Result<(Self, Report)> {
        for district in members.districts.values_mut().flatten().filter(|own| own.files.epanet.version.is_none()) {
            district.files.epanet = epanet.clone();
        }
        let (mut client, exports) = (Client::new(global)?, filing.export.is_some());
        client.uploads_all = filing.is_together;
        let common = schedule::request(&client, &flags.given, exports, global).await?;
        let networks = members.districts.values().flatten().map(|district| district.files.network.as_path());
        let export =
            filing.export.map(|folder| ExportFolder::new(folder, members.districts.keys(), networks)).transpose()?;
        let group = filing.group.map_or_else(|| random_hex().map(|hex| format!("fleet-{}", &hex[..12])), Ok)?;
        let report = Report::new(&group, members.len(), export, global)?;
        Ok((Self { client, global, group, members, common, exports }, report))
    }
    async fn submit_all(&self, names: Vec<String>, report: &mut Report) -> Result<Pending> {
        let submit = async |name: String| {
            let outcome = match &self.members.districts[&name] {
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

    async fn request(&self, district: &District) -> Result<ScheduleRequest> {
        let mut request = match &district.planning {
            Some(own) => schedule::request(&self.client, own, self.exports, self.global).await?,
            None => self.common.clone(),
        };
        (request.network, request.side_file) = self.client.network(&district.files).await?;
        Ok(request)
    }

    async fn submit(&self, name: &str, district: &District) -> Result<String> {
        let mut request = self.request(district).await?;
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
