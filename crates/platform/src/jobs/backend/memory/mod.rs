//! Jobs in this process's memory.

mod blobs;

use std::{
    collections::{BTreeMap, HashMap, HashSet, VecDeque},
    sync::{Mutex, MutexGuard, PoisonError},
    time::Instant,
};

use blobs::Blobs;
use bytes::Bytes;
use futures_util::{
    StreamExt,
    stream::{self, BoxStream},
};
use tokio::sync::watch;

use super::{Backend, Bell, Delivery, Key, Record, Scope, Settlement, Stored, Ticket, Topic};
use crate::{Result, Settings};

pub(crate) struct Memory {
    settings: Settings,
    state: Mutex<State>,
    record_written: watch::Sender<()>,
    ticket_queued: watch::Sender<()>,
}

#[derive(Default)]
struct State {
    blobs: Blobs,
    last_revision: u64,
    revisions: HashMap<Key, u64>,
    records: BTreeMap<u64, (Key, Record, Instant)>,
    tickets: HashSet<Ticket>,
    waiting: HashMap<String, VecDeque<Ticket>>,
    leased_until: HashMap<Ticket, Instant>,
}

impl Memory {
    pub(crate) fn new(settings: Settings) -> Self {
        Self {
            settings,
            state: Mutex::default(),
            record_written: Default::default(),
            ticket_queued: Default::default(),
        }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[tonic::async_trait]
impl Backend for Memory {
    async fn put_blob(&self, tenant: &str, sha256: &str, content: Bytes) -> Result<()> {
        self.state().blobs.put(format!("{tenant}.{sha256}"), content);
        Ok(())
    }

    async fn blob(&self, tenant: &str, sha256: &str) -> Result<Option<Bytes>> {
        Ok(self.state().blobs.get(&format!("{tenant}.{sha256}"))?)
    }

    async fn has_blob(&self, tenant: &str, sha256: &str) -> Result<bool> {
        Ok(self.state().blobs.contains(&format!("{tenant}.{sha256}")))
    }

    async fn record(&self, key: &Key) -> Result<Option<Stored>> {
        let state = self.state();
        Ok(state.revisions.get(key).map(|&revision| Stored { revision, record: state.records[&revision].1.clone() }))
    }

    async fn swap_record(&self, key: &Key, revision: u64, record: &Record) -> Result<bool> {
        let state = &mut *self.state();
        if state.revisions.get(key).copied().unwrap_or(0) != revision {
            return Ok(false);
        }
        state.last_revision += 1;
        state.revisions.insert(key.clone(), state.last_revision);
        state.records.remove(&revision);
        state.records.insert(state.last_revision, (key.clone(), record.clone(), Instant::now()));
        self.record_written.send_replace(());
        Ok(true)
    }

    async fn next_record(&self, scope: &Scope, after: u64) -> Result<Option<Stored>> {
        let state = self.state();
        let next = state.records.range(after.saturating_add(1)..).find(|(_, (key, ..))| key.0.starts_with(&scope.0));
        Ok(next.map(|(&revision, (_, record, _))| Stored { revision, record: record.clone() }))
    }

    async fn scan(&self, scope: &Scope, after: u64) -> Result<BoxStream<'_, Result<Stored>>> {
        let records = stream::try_unfold((scope.clone(), after), move |(scope, after)| async move {
            Ok(self.next_record(&scope, after).await?.map(|stored| (stored.clone(), (scope, stored.revision))))
        });
        Ok(records.boxed())
    }

    async fn enqueue(&self, ticket: &Ticket) -> Result<()> {
        let mut state = self.state();
        if state.tickets.insert(ticket.clone()) {
            state.waiting.entry(ticket.lane.clone()).or_default().push_back(ticket.clone());
            self.ticket_queued.send_replace(());
        }
        Ok(())
    }

    async fn pull(&self, lane: &str) -> Result<Option<Delivery>> {
        let (mut state, now) = (self.state(), Instant::now());
        let lapsed = state.leased_until.iter().find(|&(ticket, &until)| ticket.lane == lane && until <= now);
        let lapsed = lapsed.map(|(ticket, _)| ticket.clone());
        let Some(ticket) = lapsed.or_else(|| state.waiting.get_mut(lane)?.pop_front()) else { return Ok(None) };
        state.leased_until.insert(ticket.clone(), now + self.settings.lease);
        Ok(Some(Delivery { ticket, receipt: String::new() }))
    }

    async fn settle(&self, delivery: &Delivery, settlement: Settlement) -> Result<()> {
        let mut state = self.state();
        let Some(until) = state.leased_until.get_mut(&delivery.ticket) else { return Ok(()) };
        match settlement {
            Settlement::Renew => *until = Instant::now() + self.settings.lease,
            Settlement::ReturnAfter(delay) => *until = Instant::now() + delay,
            Settlement::Done => {
                state.leased_until.remove(&delivery.ticket);
                state.tickets.remove(&delivery.ticket);
            }
        }
        Ok(())
    }

    async fn depth(&self, lane: &str) -> Result<u64> {
        Ok(self.state().waiting.get(lane).map_or(0, VecDeque::len) as u64)
    }

    async fn is_full(&self, tenant: &str, limit: u64) -> Result<bool> {
        let (state, scope) = (self.state(), Scope::new(tenant, ""));
        let own = state.tickets.iter().filter(|ticket| ticket.key.0.starts_with(&scope.0));
        Ok(state.tickets.len() as u64 >= limit && own.count() as u64 >= limit)
    }

    async fn bell(&self, topic: Topic<'_>) -> Result<Bell> {
        let sender = if matches!(topic, Topic::Queues(_)) { &self.ticket_queued } else { &self.record_written };
        let rings = stream::unfold(sender.subscribe(), |mut bell| async { Some((bell.changed().await.ok()?, bell)) });
        Ok(Bell(rings.fuse().boxed()))
    }

    fn expire(&self) {
        let state = &mut *self.state();
        state.blobs.expire(self.settings.blob_retention());
        state.records.retain(|_, (.., written)| written.elapsed() < self.settings.retention);
        state.revisions.retain(|_, revision| state.records.contains_key(revision));
    }
}
