//! Bytes that may be too many for memory.

use std::{
    fs::File,
    io::{Read, Seek, SeekFrom, Write},
    ops::Range,
    sync::{Arc, Mutex, PoisonError},
};

use bytes::Bytes;
use futures_util::{Stream, StreamExt, stream};

use crate::{
    Error, Result,
    chunks::{CHUNK_BYTES, check_size},
    content::Hasher,
};

/// Most results are smaller, and so never touch the disk.
const RESIDENT_BYTES: usize = 8 << 20;

/// Takes bytes in order. Past 8 MiB they go to a temporary file, which the system deletes when it is closed.
#[derive(Debug, Default)]
pub struct Spool {
    resident: Vec<u8>,
    file: Option<File>,
    size: u64,
}

impl Spool {
    /// How many bytes it has taken.
    pub fn size(&self) -> u64 {
        self.size
    }

    /// Appends `bytes`.
    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        let was_small = self.size <= RESIDENT_BYTES as u64;
        self.size += bytes.len() as u64;
        if was_small && self.size > RESIDENT_BYTES as u64 {
            let warn =
                |error: &_| tracing::warn!(%error, "cannot make a temporary file, so a large one stays in memory");
            self.file = tempfile::tempfile().inspect_err(warn).ok();
        }
        let Some(file) = &mut self.file else {
            self.resident.extend_from_slice(bytes);
            return Ok(());
        };
        let written = file.write_all(&std::mem::take(&mut self.resident)).and_then(|()| file.write_all(bytes));
        written.map_err(Error::from).map_err(|error| {
            Error::new(
                error.kind(),
                format!("cannot write a temporary file in {}: {error}", std::env::temp_dir().display()),
            )
        })
    }

    /// Appends numbers, for [`Content::read_numbers`].
    pub fn write_numbers(&mut self, numbers: &[f64]) -> Result<()> {
        self.write(Vec::from_iter(numbers.iter().map(|number| number.to_le_bytes())).as_flattened())
    }

    /// Appends a piece of a user's file, unless the file would pass [`MAX_FILE_BYTES`](crate::MAX_FILE_BYTES).
    pub fn push(&mut self, chunk: &[u8]) -> Result<()> {
        check_size(self.size as usize + chunk.len())?;
        self.write(chunk)
    }

    /// All that was written.
    pub fn finish(self) -> Content {
        match self.file {
            Some(file) => Content::in_file(file, self.size),
            None => Bytes::from(self.resident).into(),
        }
    }
}

/// Bytes in memory or in an open file. Cheap to clone.
#[derive(Clone, Debug)]
pub struct Content(Place);

#[derive(Clone, Debug)]
enum Place {
    Memory(Bytes),
    Disk(Arc<Mutex<File>>, Range<u64>),
}

impl From<Bytes> for Content {
    fn from(bytes: Bytes) -> Self {
        Self(Place::Memory(bytes))
    }
}

impl Content {
    /// The first `size` bytes of `file`.
    pub fn in_file(file: File, size: u64) -> Self {
        Self(Place::Disk(Arc::new(file.into()), 0..size))
    }

    /// In bytes.
    pub fn size(&self) -> u64 {
        match &self.0 {
            Place::Memory(bytes) => bytes.len() as u64,
            Place::Disk(_, range) => range.end - range.start,
        }
    }

    /// As much of `range` as there is.
    pub(crate) fn slice(&self, range: Range<u64>) -> Self {
        let [start, end] = [range.start, range.end].map(|at| at.min(self.size()));
        Self(match &self.0 {
            Place::Memory(bytes) => Place::Memory(bytes.slice(start as usize..end as usize)),
            Place::Disk(file, whole) => Place::Disk(file.clone(), whole.start + start..whole.start + end),
        })
    }

    pub(crate) fn resident(&self) -> Option<&Bytes> {
        if let Place::Memory(bytes) = &self.0 { Some(bytes) } else { None }
    }

    /// As much of `range` as there is. It may wait for the disk.
    pub fn read(&self, range: Range<u64>) -> Result<Bytes> {
        match self.slice(range).0 {
            Place::Memory(bytes) => Ok(bytes),
            Place::Disk(file, range) => {
                let mut bytes = vec![0; (range.end - range.start) as usize];
                let mut file = file.lock().unwrap_or_else(PoisonError::into_inner);
                file.seek(SeekFrom::Start(range.start))?;
                file.read_exact(&mut bytes)?;
                Ok(bytes.into())
            }
        }
    }

    /// The numbers in this range of bytes.
    pub fn read_numbers(&self, range: Range<u64>) -> Result<Vec<f64>> {
        Ok(self.read(range)?.as_chunks().0.iter().map(|&bytes| f64::from_le_bytes(bytes)).collect())
    }

    /// All of it, in pieces of which the last is short, if need be empty. Each may wait for the disk.
    pub fn pieces(&self) -> impl Iterator<Item = Result<Bytes>> {
        (0..self.chunk_count()).map(|index| self.read(chunk_range(index)))
    }

    /// The same pieces, read off the threads that answer calls.
    pub fn chunks(self) -> impl Stream<Item = Result<Bytes>> + Send + 'static {
        stream::iter(0..self.chunk_count()).then(move |index| self.clone().chunk(index))
    }

    pub(crate) fn chunk_count(&self) -> u64 {
        self.size() / CHUNK_BYTES as u64 + 1
    }

    pub(crate) async fn chunk(self, index: u64) -> Result<Bytes> {
        match self.0 {
            Place::Memory(_) => self.read(chunk_range(index)),
            Place::Disk(..) => off_thread(move || self.read(chunk_range(index))).await,
        }
    }

    /// In lowercase hexadecimal. It may wait for the disk.
    pub fn sha256(&self) -> Result<String> {
        let mut hasher = Hasher::default();
        for piece in self.pieces() {
            hasher.update(&piece?);
        }
        Ok(hasher.finish())
    }
}

fn chunk_range(index: u64) -> Range<u64> {
    index * CHUNK_BYTES as u64..(index + 1) * CHUNK_BYTES as u64
}

/// After a power cut, the file is as it was or has all of `content`. `drafts` is a folder on the same file system.
pub(crate) fn replace_file(path: &std::path::Path, content: &Content, drafts: &std::path::Path) -> Result<()> {
    let mut draft = tempfile::NamedTempFile::new_in(drafts)?;
    for piece in content.pieces() {
        draft.as_file_mut().write_all(&piece?)?;
    }
    draft.as_file().sync_all()?;
    draft.persist(path).map_err(std::io::Error::from)?;
    // A new name is on disk only once its folder is synced. Windows has no such step.
    if let Some(folder) = path.parent().filter(|_| cfg!(unix)) {
        File::open(folder)?.sync_all()?;
    }
    Ok(())
}

/// Runs `work` where it may wait for the disk, or compute for long.
pub(crate) async fn off_thread<T: Send + 'static>(work: impl FnOnce() -> Result<T> + Send + 'static) -> Result<T> {
    tokio::task::spawn_blocking(work).await.map_err(Error::internal)?
}
