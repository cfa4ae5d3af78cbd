//! Jobs in this process's memory, and if it has a folder, there too.

mod blobs;
mod folder;
mod state;

use std::{
    collections::VecDeque,
    fs::File,
    io,
    path::Path,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::{Duration, Instant, SystemTime},
};

use blobs::Blob;
use bytes::Bytes;
use folder::{Folder, Part};
use futures_util::{
    StreamExt,
    stream::{self, BoxStream},
};
use prost::Message;
use state::State;
use tokio::sync::watch;

use super::{Backend, Bell, BlobSize, Delivery, Key, Lane, Record, Scope, Settlement, Stored, Ticket, Topic};
use crate::{Content, Error, Result, Settings, spool::off_thread};

pub(crate) struct Local(Arc<Queue>);

struct Queue {
    settings: Settings,
    state: Mutex<State>,
    folder: Option<Folder>,
    /// Held while records change, so that the folder and the memory agree and no reader waits for the disk.
    writing: Mutex<()>,
    record_written: watch::Sender<()>,
    ticket_queued: watch::Sender<()>,
}

impl Local {
    pub(crate) fn in_memory(settings: Settings) -> Self {
        Self::new(settings, State::default(), None)
    }

    pub(crate) fn in_folder(path: &Path, settings: Settings) -> Result<Self> {
        let opened = Folder::open(path).and_then(|folder| Ok(Self::new(settings, State::load(&folder)?, Some(folder))));
        opened.map_err(|error| Error::new(error.kind(), format!("{}: {error}", path.display())))
    }

    fn new(settings: Settings, state: State, folder: Option<Folder>) -> Self {
        let (writing, record_written, ticket_queued) = Default::default();
        Self(Arc::new(Queue { settings, state: state.into(), folder, writing, record_written, ticket_queued }))
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.state()
    }

    /// Makes a change whole, even if its caller hangs up while it waits for the disk.
    async fn change<T: Send + 'static>(&self, change: impl FnOnce(&Queue) -> Result<T> + Send + 'static) -> Result<T> {
        let queue = self.0.clone();
        if queue.folder.is_some() { off_thread(move || change(&queue)).await } else { change(&queue) }
    }
}

impl Queue {
    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn swap_record(&self, key: Key, revision: u64, record: Record) -> Result<bool> {
        let _turn = self.writing.lock().unwrap_or_else(PoisonError::into_inner);
        if self.state().revisions.get(&key).copied().unwrap_or(0) != revision {
            return Ok(false);
        }
        if let Some(folder) = &self.folder {
            // Progress is reported many times a second, and means nothing after a restart.
            let mut before =
                self.state().records.get(&revision).map(|(_, before, _)| before.clone()).unwrap_or_default();
            before.job.progress.clone_from(&record.job.progress);
            if before != record {
                folder.write(Part::Records, &key.0, &Bytes::from(record.encode_to_vec()).into())?;
            }
        }
        self.state().set_record(key, record, SystemTime::now());
        self.record_written.send_replace(());
        Ok(true)
    }

    fn remove_records(&self, is_unwanted: impl Fn(&Key, SystemTime) -> bool) -> Result<u64> {
        let _turn = self.writing.lock().unwrap_or_else(PoisonError::into_inner);
        let mut state = self.state();
        let removed: Vec<_> = state.records.extract_if(.., |_, (key, _, written)| is_unwanted(key, *written)).collect();
        removed.iter().for_each(|(_, (key, ..))| _ = state.revisions.remove(key));
        drop(state);
        removed.iter().try_for_each(|(_, (key, ..))| self.remove_file(Part::Records, &key.0))?;
        Ok(removed.len() as u64)
    }

    fn remove_blobs(&self, is_unwanted: impl Fn(&str, SystemTime) -> bool) -> Result<()> {
        let removed: Vec<_> =
            self.state().blobs.entries.extract_if(|name, blob| is_unwanted(name, blob.written)).collect();
        removed.iter().try_for_each(|(name, _)| self.remove_file(Part::Blobs, name))
    }

    fn remove_file(&self, part: Part, name: &str) -> Result<()> {
        self.folder.as_ref().map_or(Ok(()), |folder| folder.remove(part, name))
    }
}

#[tonic::async_trait]
impl Backend for Local {
    async fn put_blob(&self, tenant: &str, sha256: &str, content: &Content) -> Result<()> {
        let (name, content) = (format!("{tenant}.{sha256}"), content.clone());
        let put = move |queue: &Queue| {
            let Some(folder) = &queue.folder else {
                queue.state().blobs.hold(name, content);
                return Ok(());
            };
            folder.write(Part::Blobs, &name, &content)?;
            let blob = Blob { content: None, bytes: content.size(), written: SystemTime::now() };
            queue.state().blobs.entries.insert(name, blob);
            Ok(())
        };
        self.change(put).await
    }

    fn own_blob(&self, tenant: &str, sha256: &str) -> Option<Content> {
        self.state().blobs.entries.get(&format!("{tenant}.{sha256}"))?.content.clone()
    }

    async fn chunk(&self, tenant: &str, sha256: &str, index: u64) -> Result<Option<Bytes>> {
        let Some(folder) = &self.0.folder else { return Ok(None) };
        let file = match File::open(folder.path(Part::Blobs, &format!("{tenant}.{sha256}"))) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
            opened => opened?,
        };
        let size = file.metadata()?.len();
        Content::in_file(file, size).chunk(index).await.map(Some)
    }

    async fn has_blob(&self, tenant: &str, sha256: &str) -> Result<bool> {
        Ok(self.state().blobs.entries.contains_key(&format!("{tenant}.{sha256}")))
    }

    async fn blobs(&self, scope: &Scope) -> Result<Vec<BlobSize>> {
        Ok(self.state().blobs.sizes(scope))
    }

    async fn stored(&self) -> Result<(u64, u64)> {
        let blobs = &self.state().blobs.entries;
        Ok((blobs.values().map(|blob| blob.bytes).sum(), blobs.len() as u64))
    }

    async fn remove_blobs(&self, tenant: &str, sha256: Option<&str>) -> Result<()> {
        let start = format!("{tenant}.{}", sha256.unwrap_or_default());
        self.change(move |queue| queue.remove_blobs(|name, _| name.starts_with(&start))).await
    }

    async fn record(&self, key: &Key) -> Result<Option<Stored>> {
        let state = self.state();
        Ok(state.revisions.get(key).map(|&revision| Stored { revision, record: state.records[&revision].1.clone() }))
    }

    async fn swap_record(&self, key: &Key, revision: u64, record: &Record) -> Result<bool> {
        let (key, record) = (key.clone(), record.clone());
        self.change(move |queue| queue.swap_record(key, revision, record)).await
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

    async fn remove_records(&self, scope: &Scope) -> Result<u64> {
        let scope = scope.clone();
        self.change(move |queue| queue.remove_records(|key, _| key.0.starts_with(&scope.0))).await
    }

    async fn enqueue(&self, ticket: &Ticket) -> Result<()> {
        if self.state().tickets.contains(ticket) {
            return Ok(());
        }
        let ticket = ticket.clone();
        let enqueue = move |queue: &Queue| {
            // It is not synced, since a job that has lost its ticket gets another.
            if let Some(folder) = &queue.folder {
                File::create(folder.path(Part::Tickets, &ticket.to_string()))?;
            }
            queue.state().enqueue(ticket);
            queue.ticket_queued.send_replace(());
            Ok(())
        };
        self.change(enqueue).await
    }

    async fn lanes(&self) -> Result<Vec<Lane>> {
        let state = self.state();
        Ok(state.waiting.keys().chain(state.lapsed().map(|ticket| &ticket.lane)).cloned().collect())
    }

    async fn pull(&self, lane: &Lane) -> Result<Option<Delivery>> {
        let (mut state, lease) = (self.state(), self.0.settings.lease);
        let Some(ticket) = state.next_ticket(lane) else { return Ok(None) };
        state.leased_until.insert(ticket.clone(), Instant::now() + lease);
        let waiting = state.waiting.get(lane).map_or(0, VecDeque::len) as u64;
        Ok(Some(Delivery { ticket, lease, waiting, receipt: String::new() }))
    }

    async fn settle(&self, delivery: &Delivery, settlement: Settlement) -> Result<()> {
        let delay = match settlement {
            Settlement::Renew => delivery.lease,
            Settlement::ReturnAfter(delay) => delay,
            Settlement::Done => {
                let ticket = delivery.ticket.clone();
                let remove = move |queue: &Queue| {
                    queue.remove_file(Part::Tickets, &ticket.to_string())?;
                    let mut state = queue.state();
                    if state.leased_until.remove(&ticket).is_some() {
                        state.tickets.remove(&ticket);
                    }
                    Ok(())
                };
                return self.change(remove).await;
            }
        };
        if let Some(until) = self.state().leased_until.get_mut(&delivery.ticket) {
            *until = Instant::now() + delay;
        }
        Ok(())
    }

    async fn depth(&self, kind: &str) -> Result<u64> {
        Ok(self.state().waiting.iter().filter(|(lane, _)| lane.kind == kind).map(|(_, own)| own.len() as u64).sum())
    }

    async fn is_full(&self, tenant: &str, limit: u64) -> Result<bool> {
        let (state, scope) = (self.state(), Scope::new(tenant, ""));
        let own = state.tickets.iter().filter(|ticket| ticket.key.0.starts_with(&scope.0));
        Ok(state.tickets.len() as u64 >= limit && own.count() as u64 >= limit)
    }

    async fn bell(&self, topic: Topic<'_>) -> Result<Bell> {
        let sender = if matches!(topic, Topic::Queues(_)) { &self.0.ticket_queued } else { &self.0.record_written };
        let rings = stream::unfold(sender.subscribe(), |mut bell| async { Some((bell.changed().await.ok()?, bell)) });
        Ok(Bell(rings.fuse().boxed()))
    }

    async fn expire(&self) -> Result<()> {
        let is_past = |written: SystemTime, retention: Duration| written.elapsed().is_ok_and(|age| age >= retention);
        let expire = move |queue: &Queue| {
            queue.remove_records(|_, written| is_past(written, queue.settings.retention))?;
            queue.remove_blobs(|_, written| is_past(written, queue.settings.blob_retention()))
        };
        self.change(expire).await
    }
}
