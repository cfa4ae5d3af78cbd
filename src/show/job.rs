//! Jobs, for people and for programs.

use qanat_proto::v1::{Job, JobInput, Progress};
use serde::Serialize;

use super::{Table, enum_word, instant, percent};

#[derive(Serialize)]
pub(crate) struct Json<'a> {
    id: &'a str,
    kind: &'a str,
    group: &'a str,
    name: &'a str,
    state: String,
    progress: Option<&'a Progress>,
    error: Option<&'a str>,
    inputs: &'a [JobInput],
    attempts: u32,
    version: &'a str,
    create_time: Option<String>,
    start_time: Option<String>,
    end_time: Option<String>,
}

impl<'a> Json<'a> {
    pub(crate) fn new(job: &'a Job) -> Self {
        Self {
            id: &job.id,
            kind: &job.kind,
            group: &job.group,
            name: &job.name,
            state: enum_word("JOB_STATE_", job.state().as_str_name()),
            progress: job.progress.as_ref().filter(|_| !job.state().has_ended()),
            error: job.failure.as_ref().map(|failure| failure.message.as_str()),
            inputs: &job.inputs,
            attempts: job.attempts,
            version: &job.version,
            create_time: instant(&job.create_time),
            start_time: instant(&job.start_time),
            end_time: instant(&job.end_time),
        }
    }

    fn standing(&self) -> String {
        self.progress.map_or(self.state.clone(), |progress| format!("{} {}", self.state, percent(progress.fraction)))
    }
}

pub(crate) fn table(jobs: &[Job]) -> Table {
    let row = |job: Json| {
        let submitted = job.create_time.as_deref().unwrap_or_default();
        [job.id, job.kind, job.group, job.name, &job.standing(), submitted].map(str::to_owned)
    };
    Table::new(["Id", "Kind", "Group", "Name", "State", "Submitted"]).with_rows(jobs.iter().map(Json::new).map(row))
}

pub(crate) fn page(job: &Job) -> [String; 2] {
    let job = Json::new(job);
    let facts = [
        ("Id", job.id),
        ("Kind", job.kind),
        ("Group", job.group),
        ("Name", job.name),
        ("State", &job.standing()),
        ("Cause", job.error.unwrap_or_default()),
        ("Attempts", &job.attempts.to_string()),
        ("Version", job.version),
        ("Submitted", job.create_time.as_deref().unwrap_or_default()),
        ("Started", job.start_time.as_deref().unwrap_or_default()),
        ("Ended", job.end_time.as_deref().unwrap_or_default()),
    ];
    let facts = facts.into_iter().filter(|(_, fact)| !fact.is_empty()).map(|(label, fact)| [label.into(), fact.into()]);
    let inputs = job.inputs.iter().map(|input| [input.role.clone(), input.name.clone(), input.sha256.clone()]);
    [Table::default().with_rows(facts), Table::new(["Input", "Name", "SHA-256"]).with_rows(inputs)]
        .map(|table| table.to_string())
}
