//! Small documents that last until they are removed, and change by compare-and-set.
//!
//! A key is words of lowercase letters, digits and `-`, with dots between. Its first word is its kind.

use std::{
    fs, io,
    path::{Path, PathBuf},
    sync::{Arc, Mutex, PoisonError},
};

use bytes::Bytes;

use crate::{
    Error, Result,
    spool::{off_thread, replace_file},
};

/// Where documents are kept.
#[tonic::async_trait]
pub trait Documents: Send + Sync {
    /// The document and its revision, which is never 0.
    async fn get(&self, key: &str) -> Result<Option<(u64, Bytes)>>;
    /// Writes only if the document is still at `revision`, where 0 means that there is none.
    async fn swap(&self, key: &str, revision: u64, content: Bytes) -> Result<bool>;
    /// The keys that begin with `prefix`, which is whole words and ends in a dot, in order.
    async fn list(&self, prefix: &str) -> Result<Vec<String>>;
    /// It is no error if there is none.
    async fn remove(&self, key: &str) -> Result<()>;
    /// Tells programs outside qanat of something, where the store has a way to. `subject` is like a key.
    async fn announce(&self, _subject: &str, _event: Bytes) -> Result<()> {
        Ok(())
    }
}

/// Writers of different documents seldom wait for each other's disk.
const LOCKS: usize = 16;

/// For one process at a time. It has a folder for each kind, and a file for each document: its revision, then its content.
#[derive(Clone)]
pub(crate) struct InFolder(Arc<(PathBuf, [Mutex<()>; LOCKS])>);

impl InFolder {
    pub(crate) fn new(folder: &Path) -> Self {
        Self(Arc::new((folder.to_owned(), Default::default())))
    }

    fn path(&self, key: &str) -> PathBuf {
        let (kind, rest) = key.split_once('.').unwrap_or(("other", key));
        self.0.0.join(kind).join(rest)
    }

    fn read(&self, key: &str) -> Result<Option<(u64, Bytes)>> {
        let Some(content) = unless_missing(fs::read(self.path(key)))? else { return Ok(None) };
        let cut_short = || Error::damaged(format!("{} is cut short", self.path(key).display()));
        let revision = u64::from_le_bytes(*content.first_chunk().ok_or_else(cut_short)?);
        Ok(Some((revision, Bytes::from(content).split_off(size_of::<u64>()))))
    }

    fn write(&self, key: &str, revision: u64, content: &[u8]) -> Result<bool> {
        let lock = key.bytes().fold(0, |sum, byte| (sum * 31 + usize::from(byte)) % LOCKS);
        let (_writing, path) = (self.0.1[lock].lock().unwrap_or_else(PoisonError::into_inner), self.path(key));
        if self.read(key)?.map_or(0, |(own, _)| own) != revision {
            return Ok(false);
        }
        let folder = path.parent().unwrap_or(&self.0.0);
        fs::create_dir_all(folder)?;
        let whole = Bytes::from([&(revision + 1).to_le_bytes(), content].concat());
        replace_file(&path, &whole.into(), folder).map(|()| true)
    }
}

#[tonic::async_trait]
impl Documents for InFolder {
    async fn get(&self, key: &str) -> Result<Option<(u64, Bytes)>> {
        let (own, key) = (self.clone(), key.to_owned());
        off_thread(move || own.read(&key)).await
    }

    async fn swap(&self, key: &str, revision: u64, content: Bytes) -> Result<bool> {
        let (own, key) = (self.clone(), key.to_owned());
        off_thread(move || own.write(&key, revision, &content)).await
    }

    async fn list(&self, prefix: &str) -> Result<Vec<String>> {
        let (kind, prefix) = (prefix.split('.').next().unwrap_or_default().to_owned(), prefix.to_owned());
        let folder = self.0.0.join(&kind);
        off_thread(move || {
            let mut keys = Vec::new();
            for entry in unless_missing(fs::read_dir(folder))?.into_iter().flatten() {
                let name = entry?.file_name().to_string_lossy().into_owned();
                // A write that was cut off leaves a hidden file.
                keys.extend(
                    Some(format!("{kind}.{name}")).filter(|key| key.starts_with(&prefix) && !name.starts_with('.')),
                );
            }
            keys.sort();
            Ok(keys)
        })
        .await
    }

    async fn remove(&self, key: &str) -> Result<()> {
        let path = self.path(key);
        off_thread(move || unless_missing(fs::remove_file(path)).map(drop)).await
    }
}

fn unless_missing<T>(outcome: io::Result<T>) -> Result<Option<T>> {
    match outcome {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        other => Ok(Some(other?)),
    }
}
