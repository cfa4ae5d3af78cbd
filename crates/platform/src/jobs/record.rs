//! A job as it is stored, and the names under which it is stored.

use prost::Message;
use qanat_proto::v1::{FailureKind, Job, JobOptions, JobState};

use super::lane::{Lane, Ticket};
use crate::{Error, Result, content::is_hex, now, random_hex, sha256};

/// The version of [`Record`].
pub(super) const FORMAT: u32 = 1;

const GROUP_DIGITS: usize = 12;
const ID_DIGITS: usize = 20;
const NO_GROUP: &str = "_";

/// Keeps a record far below the size of a message, and a page of records too.
const MAX_FAILURE_BYTES: usize = 3_000;

#[derive(Clone, PartialEq, Message)]
pub(crate) struct Record {
    #[prost(uint32, tag = 1)]
    pub(crate) format: u32,
    #[prost(string, tag = 2)]
    pub(crate) tenant: String,
    #[prost(message, required, tag = 3)]
    pub(crate) job: Job,
    /// The hash of the request, which tells a repeated submit from a reused key.
    #[prost(string, tag = 4)]
    pub(crate) fingerprint: String,
    #[prost(string, tag = 5)]
    pub(crate) options_sha256: String,
    #[prost(string, tag = 6)]
    pub(crate) result_sha256: String,
    /// How many times a user has retried the job. A ticket from an earlier round is void.
    #[prost(uint32, tag = 7)]
    pub(crate) round: u32,
    /// The attempt that may report progress and hand the job back.
    #[prost(string, tag = 8)]
    pub(crate) owner: String,
    #[prost(string, tag = 9)]
    pub(crate) trace_parent: String,
    /// The name of its tenant's lane. Empty if the first release queued it, in a lane that all tenants share.
    #[prost(string, tag = 10)]
    pub(crate) lane: String,
}

impl Record {
    pub(super) fn read(bytes: &[u8]) -> Result<Self> {
        let record = Self::decode(bytes)?;
        if record.format != FORMAT {
            return Err(Error::internal(format!(
                "a job is stored in format {}, which needs a later qanat",
                record.format
            )));
        }
        Ok(record)
    }

    /// The hashes of the files that it can still need. One that has succeeded is never run again.
    pub(super) fn needed_files(&self) -> impl Iterator<Item = &String> {
        let inputs = self.job.inputs.iter().filter(|_| self.job.state() != JobState::Succeeded);
        inputs.map(|input| &input.sha256).chain([&self.options_sha256, &self.result_sha256])
    }

    pub(crate) fn has_ended(&self) -> bool {
        self.job.state().has_ended()
    }

    pub(crate) fn end(&mut self, outcome: Result<String>) {
        self.job.end_time = Some(now());
        match outcome {
            Ok(result_sha256) => {
                self.job.set_state(JobState::Succeeded);
                self.result_sha256 = result_sha256;
            }
            Err(error) => {
                let cancelled = error.kind() == FailureKind::Cancelled;
                self.job.set_state(if cancelled { JobState::Cancelled } else { JobState::Failed });
                self.job.failure = Some(error.abridged(MAX_FAILURE_BYTES));
            }
        }
    }

    pub(crate) fn requeue(&mut self) {
        self.job.set_state(JobState::Queued);
        (self.job.progress, self.job.failure, self.job.start_time, self.job.end_time) = (None, None, None, None);
        self.owner.clear();
    }

    pub(crate) fn ticket(&self) -> Result<Ticket> {
        let Self { tenant, job, lane, .. } = self;
        let name = if lane.is_empty() { &Lane::number(tenant, job).to_string() } else { lane };
        Ok(Ticket { lane: Lane::new(&job.kind, name, tenant), key: Key::new(tenant, &job.id)?, round: self.round })
    }
}

/// A job's id starts with its group's hash, so that the id alone gives its [`Key`].
pub(super) fn job_id(tenant: &str, options: &JobOptions) -> Result<String> {
    let JobOptions { idempotency_key, group, .. } = options;
    let hash = match idempotency_key.as_str() {
        "" => random_hex()?,
        key => sha256(format!("{tenant}.{key}")),
    };
    let own = &hash[..ID_DIGITS];
    Ok(if group.is_empty() { own.to_owned() } else { format!("{}-{own}", group_hash(group)) })
}

fn group_hash(group: &str) -> String {
    sha256(group)[..GROUP_DIGITS].to_owned()
}

/// `TENANT.GROUP.ID`: where a record is kept. No text of a user's reaches it unchecked.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Key(pub(super) String);

impl Key {
    pub(super) fn new(tenant: &str, id: &str) -> Result<Self> {
        match id.split_once('-') {
            None if is_hex(id, ID_DIGITS) => Ok(Self(format!("{tenant}.{NO_GROUP}.{id}"))),
            Some((group, own)) if is_hex(group, GROUP_DIGITS) && is_hex(own, ID_DIGITS) => {
                Ok(Self(format!("{tenant}.{group}.{own}")))
            }
            _ => Err(no_such_job()),
        }
    }
}

pub(super) fn no_such_job() -> Error {
    Error::not_found("there is no job with that id; it may have passed the retention period")
}

/// The records whose keys begin with this.
#[derive(Clone, Debug, Default)]
pub(crate) struct Scope(pub(super) String);

impl Scope {
    /// One group, or the whole tenant if `group` is empty.
    pub(super) fn new(tenant: &str, group: &str) -> Self {
        Self(if group.is_empty() { format!("{tenant}.") } else { format!("{tenant}.{}.", group_hash(group)) })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_record_in_format_1_still_reads() {
        let stored =
            b"\x08\x01\x12\x05north\x1a\x28\x0a\x140123456789abcdef0123\x12\x08schedule\x28\x03\x48\x02\x5a\x02v1\
            \x22\x01f\x2a\x01o\x32\x01r\x38\x04\x42\x01w\x4a\x01t";
        let record = Record::decode(&stored[..]).unwrap();
        assert_eq!((record.format, record.job.state(), record.job.attempts), (FORMAT, JobState::Succeeded, 2));
        let Record { fingerprint, options_sha256, result_sha256, owner, trace_parent, .. } = &record;
        assert_eq!([fingerprint, options_sha256, result_sha256, owner, trace_parent], ["f", "o", "r", "w", "t"]);
        let ticket = record.ticket().unwrap();
        assert_eq!((&*ticket.to_string(), &*ticket.lane.tenant), ("schedule.0.north._.0123456789abcdef0123.4", ""));
    }
}
