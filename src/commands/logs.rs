//! What `calibrate` and `savings` share: a network with its log, or a manifest of them.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use futures_util::{StreamExt, stream};
use qanat_platform::{Error, Result, client, random_hex};
use qanat_proto::v1::{Diagnostic, Job, JobOptions};
use serde_json::Value;

use super::fleet::{Flags, entries, is_districts_own, locate};
use crate::args::{NetworkFiles, Planning};
use crate::client::Client;
use crate::files::refuse;
use crate::show;

/// Enough to keep a cluster's workers busy, and under a gateway's limit on uploads.
const JOBS_AT_ONCE: usize = 4;
/// A plan's manifest may have these too, with another meaning.
const OF_A_PLAN: [&str; 2] = ["start", "hours"];

#[derive(clap::Args)]
pub(super) struct Subject {
    #[command(flatten)]
    files: NetworkFiles,
    /// Readings over time, as CSV or .xlsx. Leave it out if NET is a fleet's manifest.
    log: Option<PathBuf>,
}

/// One network with its log, and the flags that hold for it.
pub(super) struct Logged<T> {
    pub files: NetworkFiles,
    pub log: PathBuf,
    pub flags: T,
}

pub(super) enum Sites<T> {
    One(Logged<T>),
    /// The manifest, and its districts by name. One that is described wrongly fails alone.
    Fleet(PathBuf, BTreeMap<String, Result<Logged<T>>>),
}

impl Subject {
    pub(super) fn sites<T: clap::Args>(self, flags: Flags<T>) -> Result<Sites<T>> {
        let path = self.files.network.clone();
        let is_manifest =
            path.extension().is_some_and(|own| ["toml", "json"].iter().any(|known| own.eq_ignore_ascii_case(known)));
        match (self.log, is_manifest) {
            (Some(log), false) => return Ok(Sites::One(Logged { files: self.files, log, flags: flags.given })),
            (None, false) => {
                return Err(Error::bad_input("give the log after the network, or a fleet's manifest alone"));
            }
            (Some(_), true) => return Err(refuse(&path, "is a manifest, which names each district's log itself")),
            (None, true) => {}
        }
        let (folder, mut districts) = (path.parent().unwrap_or(Path::new("")), BTreeMap::new());
        for (name, mut fields) in entries(&path)? {
            let log = match fields.remove("log") {
                Some(Value::String(log)) => Ok(PathBuf::from(locate(&log, folder))),
                _ => Err(refuse(&path, "it has no \"log\"")),
            };
            let is_of_a_plan =
                |field: &str| Flags::<Planning>::has(field) && (!Flags::<T>::has(field) || OF_A_PLAN.contains(&field));
            fields.retain(|field, _| !is_of_a_plan(field));
            let own = flags.with(&fields, folder).map_err(|why| refuse(&path, why)).and_then(|mut own| {
                own.files.epanet.version = own.files.epanet.version.or(self.files.epanet.version.clone());
                Ok(Logged { files: own.files, log: log?, flags: own.given })
            });
            if districts.insert(name.clone(), own).is_some() {
                return Err(refuse(&path, format!("has two districts named {name:?}")));
            }
        }
        if districts.is_empty() { Err(refuse(&path, "lists no districts")) } else { Ok(Sites::Fleet(path, districts)) }
    }
}

impl<T> Logged<T> {
    pub(super) fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        self.files.paths().chain([&self.log])
    }
}

/// A district's job has a name and shows no progress of its own.
pub(super) async fn wait(client: &Client, job: Option<Job>) -> Result<String> {
    match job.as_ref().filter(|job| !job.group.is_empty()) {
        Some(job) => Ok(client::wait(&client.channel(), &job.id, |_| {}).await?.id),
        None => client.wait(job).await,
    }
}

/// Each district's result, or its own failure, which is shown as it comes.
pub(super) async fn for_each<T, R>(
    districts: &BTreeMap<String, Result<Logged<T>>>,
    work: impl AsyncFn(&Logged<T>, JobOptions) -> Result<R>,
    warnings: impl Fn(&R) -> &[Diagnostic],
) -> Result<Vec<(String, Result<R>)>> {
    let group = format!("fleet-{}", &random_hex()?[..12]);
    let one = async |(name, district): (&String, &Result<Logged<T>>)| {
        let job = JobOptions { idempotency_key: name.clone(), group: group.clone(), name: name.clone(), urgent: false };
        match district {
            Ok(district) => (name.clone(), work(district, job).await),
            Err(error) => (name.clone(), Err(error.clone())),
        }
    };
    let (mut outcomes, mut all) = (stream::iter(districts).map(one).buffered(JOBS_AT_ONCE), Vec::new());
    while let Some((name, outcome)) = outcomes.next().await {
        match &outcome {
            Ok(found) => {
                warnings(found).iter().for_each(|warning| show::aside("warning", format!("{name}: {warning}")))
            }
            Err(error) if is_districts_own(error) => show::aside("error", format!("{name}: {error}")),
            Err(error) => return Err(error.clone()),
        }
        all.push((name, outcome));
    }
    Ok(all)
}

/// As for a fleet of plans.
pub(super) fn status<R>(outcomes: &[(String, Result<R>)]) -> ExitCode {
    if outcomes.iter().all(|own| own.1.is_ok()) { ExitCode::SUCCESS } else { ExitCode::from(super::fleet::SOME_FAILED) }
}

/// Each district's name, with its JSON or its error.
pub(super) fn json<R>(outcomes: &[(String, Result<R>)], of_result: impl Fn(&R) -> Value) -> Vec<Value> {
    let entry = |(name, outcome): &(String, Result<R>)| match outcome {
        Ok(found) => serde_json::json!({ "name": name, "result": of_result(found) }),
        Err(error) => serde_json::json!({ "name": name, "error": error.to_string() }),
    };
    outcomes.iter().map(entry).collect()
}
