//! A job as it is stored, and the names under which it is stored.

use qanat_proto::v1::{FailureKind, Job, JobOptions, JobState};

use crate::{Error, Result, content::is_hex, now, random_hex, sha256};

/// The version of [`Record`].
pub(super) const FORMAT: u32 = 1;

/// Lane 0 is for jobs without a group. Groups are spread over the others.
const LANES: u8 = 5;

const GROUP_DIGITS: usize = 12;
const ID_DIGITS: usize = 20;
const NO_GROUP: &str = "_";

/// Keeps a record far below the size of a message, and a page of records too.
const MAX_FAILURE_BYTES: usize = 3_000;

#[derive(Clone, PartialEq, prost::Message)]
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
}

impl Record {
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
        let number = match self.job.group.as_str() {
            "" => 0,
            group => 1 + sha256(format!("{}.{group}", self.tenant)).bytes().fold(0, |sum, b| (sum + b) % (LANES - 1)),
        };
        Ok(Ticket { lane: lane(&self.job.kind, number), key: Key::new(&self.tenant, &self.job.id)?, round: self.round })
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

/// A job's place in the queue.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Ticket {
    pub(crate) lane: String,
    pub(crate) key: Key,
    pub(crate) round: u32,
}

/// The lines in which one kind of job waits. Workers serve them in turn, so a long one delays no other.
pub(crate) fn lanes(kind: &str) -> impl Iterator<Item = String> {
    (0..LANES).map(move |number| lane(kind, number))
}

fn lane(kind: &str, number: u8) -> String {
    format!("{kind}.{number}")
}

#[cfg(test)]
mod tests {
    use prost::Message;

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
        let key = Key("north._.0123456789abcdef0123".to_owned());
        assert_eq!(record.ticket().unwrap(), Ticket { lane: "schedule.0".to_owned(), key, round: 4 });
    }
}
