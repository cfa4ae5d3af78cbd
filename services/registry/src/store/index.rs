//! Small entries under text keys, in sled.

use std::{
    fs::File,
    ops::Bound::{Excluded, Included},
    path::Path,
    sync::{Mutex, MutexGuard, PoisonError},
    thread,
    time::Duration,
};

use prost::Message;
use qanat_platform::{Error, Page, Result};
use qanat_proto::v1::{FailureKind, Revision, Token};

use super::{explained, sync_folder};

/// sled counts a page by its size on disk, and it takes several times that in memory.
const CACHE_BYTES: u64 = 512 << 10;

/// Keeps each of sled's writes in its log, which is synced, and out of its blob files, which are not.
pub(crate) const ENTRIES_PER_COMMIT: usize = 32;

/// Another command may have the folder for a moment, or the process before this one may still be closing it.
const OPEN_TRIES: usize = 40;
const OPEN_PAUSE: Duration = Duration::from_millis(50);

/// What a key points to. Which fields are set depends on whether that is a revision, a plan or a token.
#[derive(Clone, PartialEq, Message)]
pub(crate) struct Entry {
    #[prost(string, tag = 1)]
    pub(crate) tenant: String,
    /// The tenant's file that holds the revision or the plan.
    #[prost(string, optional, tag = 2)]
    pub(crate) file_sha256: Option<String>,
    #[prost(message, optional, tag = 3)]
    pub(crate) revision: Option<Revision>,
    /// The revision's place in its name's history, from 1.
    #[prost(uint64, tag = 4)]
    pub(crate) serial: u64,
    #[prost(message, optional, tag = 5)]
    pub(crate) token: Option<Token>,
    #[prost(string, tag = 6)]
    pub(crate) secret_sha256: String,
}

#[derive(Clone, Copy)]
pub(crate) enum Order {
    Rising,
    Falling,
}

pub(crate) struct Index {
    db: sled::Db,
    /// sled's own data file. Its `flush` hands the bytes to the system, but does not wait for the disk's cache.
    log: File,
    writing: Mutex<()>,
}

/// The sole right to change the index.
pub(crate) struct Writer<'a> {
    index: &'a Index,
    _turn: MutexGuard<'a, ()>,
}

impl Index {
    pub(super) fn open(folder: &Path) -> Result<Self> {
        let config = sled::Config::new().path(folder).cache_capacity(CACHE_BYTES).flush_every_ms(None);
        let mut opened = config.open();
        for _ in 1..OPEN_TRIES {
            if !opened.as_ref().is_err_and(is_locked) {
                break;
            }
            thread::sleep(OPEN_PAUSE);
            opened = config.open();
        }
        let db = opened.map_err(|error| match error {
            _ if is_locked(&error) => Error::new(
                FailureKind::Conflict,
                "another qanat has this registry open; if that is a server, give --server",
            ),
            sled::Error::Io(error) => explained(error),
            other => convert(other),
        })?;
        File::options().write(true).open(folder.join("conf"))?.sync_all()?;
        sync_folder(folder)?;
        Ok(Self { db, log: File::options().write(true).open(folder.join("db"))?, writing: Mutex::default() })
    }

    pub(crate) fn get(&self, key: &str) -> Result<Option<Entry>> {
        self.db.get(key).map_err(convert)?.map(|value| Ok(Entry::decode(&*value)?)).transpose()
    }

    /// The entries under `prefix`, each with the rest of its key. If `after` is not empty, those that follow that rest.
    pub(crate) fn scan(
        &self,
        prefix: &str,
        order: Order,
        after: &str,
    ) -> impl Iterator<Item = Result<(String, Entry)>> {
        let key = |rest: &[u8]| [prefix.as_bytes(), rest].concat();
        // No byte of UTF-8 is 255.
        let (mut start, mut end) = (Included(key(b"")), Excluded(key(&[255])));
        match order {
            _ if after.is_empty() => {}
            Order::Rising => start = Excluded(key(after.as_bytes())),
            Order::Falling => end = Excluded(key(after.as_bytes())),
        }
        let mut range = self.db.range((start, end));
        let pairs = std::iter::from_fn(move || match order {
            Order::Rising => range.next(),
            Order::Falling => range.next_back(),
        });
        pairs.map(|pair| {
            let (key, value) = pair.map_err(convert)?;
            Ok((String::from_utf8_lossy(&key[prefix.len()..]).into_owned(), Entry::decode(&*value)?))
        })
    }

    pub(crate) fn page(&self, prefix: &str, order: Order, size: u32, token: &str) -> Result<Page<Entry>> {
        Page::take(size, self.scan(prefix, order, token))
    }

    pub(crate) fn writer(&self) -> Writer<'_> {
        Writer { index: self, _turn: self.writing.lock().unwrap_or_else(PoisonError::into_inner) }
    }
}

impl Writer<'_> {
    /// Sets or removes every key, or none, and returns once that is on disk.
    pub(crate) fn commit<'e>(&self, changes: impl IntoIterator<Item = (String, Option<&'e Entry>)>) -> Result<()> {
        let mut batch = sled::Batch::default();
        for (key, entry) in changes {
            match entry {
                Some(entry) => batch.insert(key.as_str(), entry.encode_to_vec()),
                None => batch.remove(key.as_str()),
            }
        }
        self.index.db.apply_batch(batch).map_err(convert)?;
        self.index.db.flush().map_err(convert)?;
        Ok(self.index.log.sync_all()?)
    }
}

/// sled gives this error no kind of its own.
fn is_locked(error: &sled::Error) -> bool {
    matches!(error, sled::Error::Io(error) if error.to_string().starts_with("could not acquire lock"))
}

fn convert(error: sled::Error) -> Error {
    match error {
        sled::Error::Io(error) => error.into(),
        sled::Error::Corruption { .. } => Error::damaged(format!("the index is damaged; restore a backup: {error}")),
        _ => Error::internal(error),
    }
}
