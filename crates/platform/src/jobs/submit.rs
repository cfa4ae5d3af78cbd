//! Turning a request into a queued job.

use bytes::Bytes;
use prost::Message;
use qanat_proto::v1::{
    Diagnostic, FailureKind, File, FileKind, Input, Job, JobInput, JobOptions, JobState, Upload, input::Source,
};

use super::{
    Jobs, Kind,
    lane::Lane,
    record::{FORMAT, Key, Record, job_id},
};
use crate::{Caller, Error, Result, client, content::is_hex, now, sha256, telemetry};

const MAX_LABEL_BYTES: usize = 256;

/// A job to submit.
pub struct Submission {
    kind: &'static str,
    options: Bytes,
    inputs: Vec<(String, Input)>,
    filing: JobOptions,
    is_short: bool,
}

impl Submission {
    /// A job with these options, which should hold no files: those go in as [`input`](Self::input)s.
    pub fn new<Options: Message, Part>(kind: Kind<Options, Part>, options: &Options) -> Self {
        Self {
            kind: kind.name,
            options: options.encode_to_vec().into(),
            inputs: Vec::new(),
            filing: Default::default(),
            is_short: false,
        }
    }

    /// Adds a file, if there is one, which the job reads as [`Run::input`](crate::Run::input)`(role)`.
    /// A role that is the name of a [`FileKind`], such as `network`, may be a reference to the registry.
    /// Its version of EPANET, if it has one, is an input of its own, whose role ends in `_epanet_version`.
    pub fn input(mut self, role: &str, input: Option<Input>) -> Self {
        let version = input.as_ref().map(|input| input.epanet_version.clone()).filter(|version| !version.is_empty());
        let version = version.map(|name| Source::File(File { content: name.clone().into(), name }).into());
        self.inputs.extend(input.map(|input| (role.to_owned(), input)));
        self.inputs.extend(version.map(|version| (format!("{role}_epanet_version"), version)));
        self
    }

    /// Says that someone waits for a quick answer. Unless the job is one of a group, it is then urgent.
    #[doc(hidden)]
    pub fn short(self, is_short: bool) -> Self {
        Self { is_short, ..self }
    }

    /// Files it under a key that is made from all that it holds, so that the same work in one group is one job.
    #[doc(hidden)]
    pub fn filed_by_content(self, group: &str, name: &str) -> Self {
        let idempotency_key = sha256(format!("{name:?} {}", fingerprint(&self)));
        self.filed(Some(JobOptions { idempotency_key, group: group.to_owned(), name: name.to_owned(), urgent: false }))
    }

    /// Sets the idempotency key, group and name that the request gave.
    pub fn filed(self, filing: Option<JobOptions>) -> Self {
        Self { filing: filing.unwrap_or_default(), ..self }
    }
}

impl Jobs {
    /// Stores a file for jobs to read. It is what `UploadFile` does, without the copies that a stream takes.
    pub async fn upload(&self, caller: &Caller, name: String, content: Bytes) -> Result<Upload> {
        Ok(Upload { name, sha256: self.put_blob(caller.tenant(), content.into()).await? })
    }

    /// The file that an input in this role stands for now.
    #[doc(hidden)]
    pub async fn read_input(&self, caller: &Caller, role: &str, input: Input) -> Result<File> {
        let JobInput { name, sha256, .. } = self.pin(caller, role.to_owned(), input).await?;
        Ok(File { name, content: self.blob(caller.tenant(), &sha256).await? })
    }

    /// The input as an upload, which stands for the same content from now on.
    #[doc(hidden)]
    pub async fn pinned(&self, caller: &Caller, role: &str, input: Input) -> Result<Input> {
        let epanet_version = input.epanet_version.clone();
        let JobInput { name, sha256, .. } = self.pin(caller, role.to_owned(), input).await?;
        Ok(Input { source: Some(Source::Upload(Upload { name, sha256 })), epanet_version })
    }

    /// Stores a job with its files and queues it. Under an idempotency key already used, returns that job instead.
    pub async fn submit(&self, caller: &Caller, submission: Submission) -> Result<Job> {
        self.admit(caller, submission, true).await
    }

    /// As [`Self::submit`]. Unless it `needs_room`, it passes the limit on unfinished jobs.
    pub(crate) async fn admit(&self, caller: &Caller, submission: Submission, needs_room: bool) -> Result<Job> {
        let JobOptions { idempotency_key, group, name, urgent: _ } = &submission.filing;
        [idempotency_key, group, name].into_iter().try_for_each(|label| check_label(label))?;
        let id = job_id(caller.tenant(), &submission.filing)?;
        let key = Key::new(caller.tenant(), &id)?;
        let fingerprint = if idempotency_key.is_empty() { String::new() } else { fingerprint(&submission) };

        let record = match self.backend.record(&key).await? {
            Some(stored) => stored.record,
            None => {
                if needs_room {
                    self.check_room(caller).await?;
                }
                let record = Record { fingerprint: fingerprint.clone(), ..self.stage(caller, id, submission).await? };
                if self.swap_record(&key, 0, &record).await? { record } else { self.record(&key).await? }
            }
        };
        if record.fingerprint != fingerprint {
            let message = format!("job {} has that idempotency key, and was a different request", record.job.id);
            return Err(Error::new(FailureKind::Conflict, message));
        }
        if !record.has_ended() {
            self.backend.enqueue(&record.ticket()?).await?;
        }
        Ok(record.job)
    }

    pub(super) async fn check_room(&self, caller: &Caller) -> Result<()> {
        let limit = self.settings.max_unfinished;
        if self.backend.is_full(caller.tenant(), limit).await? {
            let message = format!("the queue is full: a tenant may have {limit} unfinished jobs; wait for some to end");
            let cause =
                Diagnostic { element: client::QUEUE.to_owned(), message: message.clone(), ..Default::default() };
            return Err(Error::new(FailureKind::Exhausted, message).with_diagnostics([cause]));
        }
        Ok(())
    }

    /// Stores all that the job reads, so that a worker needs nothing but the queue.
    async fn stage(&self, caller: &Caller, id: String, submission: Submission) -> Result<Record> {
        let mut inputs = Vec::new();
        for (role, input) in submission.inputs {
            inputs.push(self.pin(caller, role, input).await?);
        }
        let JobOptions { group, name, urgent, .. } = submission.filing;
        let is_urgent = urgent || submission.is_short && group.is_empty();
        let (kind, state) = (submission.kind.to_owned(), JobState::Queued.into());
        let job = Job { id, kind, group, name, state, inputs, create_time: Some(now()), ..Job::default() };
        Ok(Record {
            format: FORMAT,
            tenant: caller.tenant().to_owned(),
            lane: Lane::name_for(caller.tenant(), &job, is_urgent),
            job,
            options_sha256: self.put_blob(caller.tenant(), submission.options.into()).await?,
            trace_parent: telemetry::trace_parent().unwrap_or_default(),
            ..Record::default()
        })
    }

    async fn pin(&self, caller: &Caller, role: String, input: Input) -> Result<JobInput> {
        let tenant = caller.tenant();
        let (name, sha256) = match input.source {
            None => return Err(Error::bad_input(format!("the {role} needs a file, a reference or an upload"))),
            Some(Source::File(file)) => (file.name, self.put_blob(tenant, file.content.into()).await?),
            Some(Source::Upload(upload)) => {
                if !is_hex(&upload.sha256, 64) || !self.backend.has_blob(tenant, &upload.sha256).await? {
                    return Err(Error::not_found(format!("no upload has the {role}'s hash; upload the file again")));
                }
                (upload.name, upload.sha256)
            }
            Some(Source::Reference(reference)) => {
                let kind = FileKind::from_str_name(&format!("FILE_KIND_{}", role.to_uppercase()));
                let (Some(kind), Some(registry)) = (kind, &self.registry) else {
                    let message =
                        format!("{reference:?} is not a file, and there is no registry to find the {role} in");
                    return Err(Error::bad_input(message));
                };
                let (revision, content) = client::fetch(&registry.acting_for(caller), kind, &reference).await?;
                (revision.name, self.put_blob(tenant, content).await?)
            }
        };
        // The end of a long path says more than its start.
        let name = name[name.ceil_char_boundary(name.len().saturating_sub(MAX_LABEL_BYTES))..].to_owned();
        Ok(JobInput { name: if name.is_empty() { role.clone() } else { name }, role, sha256 })
    }
}

pub(super) fn check_label(label: &str) -> Result<()> {
    if label.len() > MAX_LABEL_BYTES {
        let rule = format!("a name, group, idempotency key or start may be {MAX_LABEL_BYTES} bytes at most");
        return Err(Error::bad_input(rule));
    }
    Ok(())
}

/// A reference counts as it was written, so a repeated submit matches even if the name has moved on.
fn fingerprint(submission: &Submission) -> String {
    let mut summary = format!("{} {}", submission.kind, sha256(&submission.options));
    for (role, input) in &submission.inputs {
        let content = match &input.source {
            Some(Source::File(file)) => sha256(&file.content),
            Some(Source::Upload(upload)) => upload.sha256.clone(),
            Some(Source::Reference(reference)) => format!("@{reference}"),
            None => String::new(),
        };
        summary += &format!(" {role:?} {content:?}");
    }
    sha256(summary)
}
