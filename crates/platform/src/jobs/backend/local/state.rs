//! What one process's queue holds in memory.

use std::{
    collections::{BTreeMap, HashMap, HashSet, VecDeque},
    fs,
    time::{Instant, SystemTime, UNIX_EPOCH},
};

use qanat_proto::v1::JobState;

use super::{
    Key, Lane, Record, Ticket,
    blobs::{Blob, Blobs},
    folder::{Folder, Listed, Part},
};
use crate::Result;

#[derive(Default)]
pub(super) struct State {
    pub(super) blobs: Blobs,
    last_revision: u64,
    pub(super) revisions: HashMap<Key, u64>,
    pub(super) records: BTreeMap<u64, (Key, Record, SystemTime)>,
    pub(super) tickets: HashSet<Ticket>,
    /// No lane here is empty.
    pub(super) waiting: HashMap<Lane, VecDeque<Ticket>>,
    pub(super) leased_until: HashMap<Ticket, Instant>,
}

impl State {
    /// What an earlier process left. The jobs that it was running are queued again.
    pub(super) fn load(folder: &Folder) -> Result<Self> {
        // A watch resumes from a revision, so these must be above all that the earlier process gave.
        let last_revision = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_micros() as u64;
        let mut state = Self { last_revision, ..Self::default() };
        for Listed { name, bytes, written } in folder.list(Part::Blobs)? {
            state.blobs.entries.insert(name, Blob { content: None, bytes, written });
        }
        for Listed { name, written, .. } in folder.list(Part::Records)? {
            let path = folder.path(Part::Records, &name);
            match Record::read(&fs::read(&path)?) {
                Ok(mut record) => {
                    if record.job.state() == JobState::Running {
                        record.requeue();
                    }
                    state.set_record(Key(name), record, written);
                }
                Err(error) => tracing::error!(%error, file = %path.display(), "a job cannot be read, and is left out"),
            }
        }
        for ticket in folder.list(Part::Tickets)?.iter().filter_map(|listed| Ticket::parse(&listed.name)) {
            state.enqueue(ticket);
        }
        Ok(state)
    }

    pub(super) fn set_record(&mut self, key: Key, record: Record, written: SystemTime) {
        self.last_revision += 1;
        if let Some(before) = self.revisions.insert(key.clone(), self.last_revision) {
            self.records.remove(&before);
        }
        self.records.insert(self.last_revision, (key, record, written));
    }

    pub(super) fn enqueue(&mut self, ticket: Ticket) {
        if self.tickets.insert(ticket.clone()) {
            self.waiting.entry(ticket.lane.clone()).or_default().push_back(ticket);
        }
    }

    /// Those whose leases have run out.
    pub(super) fn lapsed(&self) -> impl Iterator<Item = &Ticket> {
        let now = Instant::now();
        self.leased_until.iter().filter(move |&(_, &until)| until <= now).map(|(ticket, _)| ticket)
    }

    pub(super) fn next_ticket(&mut self, lane: &Lane) -> Option<Ticket> {
        if let Some(ticket) = self.lapsed().find(|ticket| ticket.lane == *lane) {
            return Some(ticket.clone());
        }
        let ticket = self.waiting.get_mut(lane)?.pop_front();
        self.waiting.retain(|_, tickets| !tickets.is_empty());
        ticket
    }
}
