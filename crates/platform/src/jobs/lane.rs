//! The lines in which jobs wait, and a job's place in one.

use std::fmt;

use qanat_proto::v1::Job;

use super::record::Key;
use crate::sha256;

const URGENT: &str = "urgent";
const SINGLE: &str = "single";
/// A tenant's groups are spread over this many lanes by their hashes.
const GROUP_LANES: u8 = 4;

/// One line of one kind of job. Workers serve the lanes in turn, so a long one delays no other.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Lane {
    pub(crate) kind: String,
    pub(super) name: String,
    /// Empty for the lanes that the first release filled. Those are named by a digit, and all tenants share them.
    pub(crate) tenant: String,
}

impl Lane {
    pub(super) fn new(kind: &str, name: &str, tenant: &str) -> Self {
        let is_shared = name.starts_with(|first: char| first.is_ascii_digit());
        Self { kind: kind.to_owned(), name: name.to_owned(), tenant: if is_shared { "" } else { tenant }.to_owned() }
    }

    /// The name of the lane for a new job.
    pub(super) fn name_for(tenant: &str, job: &Job, is_urgent: bool) -> String {
        match Self::number(tenant, job) {
            _ if is_urgent => URGENT.to_owned(),
            0 => SINGLE.to_owned(),
            number => format!("group{number}"),
        }
    }

    /// 0 for a job without a group.
    pub(super) fn number(tenant: &str, job: &Job) -> u8 {
        match job.group.as_str() {
            "" => 0,
            group => 1 + sha256(format!("{tenant}.{group}")).bytes().fold(0, |sum, byte| (sum + byte) % GROUP_LANES),
        }
    }

    pub(crate) fn is_urgent(&self) -> bool {
        self.name == URGENT
    }

    /// Its kind, its name and its tenant if it has one, with `separator` between.
    pub(super) fn joined(&self, separator: char) -> String {
        let Self { kind, name, tenant } = self;
        let shared = format!("{kind}{separator}{name}");
        if tenant.is_empty() { shared } else { format!("{shared}{separator}{tenant}") }
    }
}

/// A job's place in the queue. As text it is `KIND.LANE.KEY.ROUND`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Ticket {
    pub(crate) lane: Lane,
    pub(crate) key: Key,
    pub(crate) round: u32,
}

impl Ticket {
    pub(super) fn parse(text: &str) -> Option<Self> {
        let (kind, rest) = text.split_once('.')?;
        let (name, rest) = rest.split_once('.')?;
        let (key, round) = rest.rsplit_once('.')?;
        let lane = Lane::new(kind, name, key.split_once('.')?.0);
        Some(Self { lane, key: Key(key.to_owned()), round: round.parse().ok()? })
    }
}

impl fmt::Display for Ticket {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.{}.{}.{}", self.lane.kind, self.lane.name, self.key.0, self.round)
    }
}
