//! One process's blobs. The latest stay in memory, and the rest move to unnamed temporary files.

use std::{
    collections::HashMap,
    fs::File,
    io::{self, Read, Seek, SeekFrom, Write},
    sync::Arc,
    time::{Duration, Instant},
};

use bytes::Bytes;

/// Blobs move out only past both limits, so that a single job never touches the disk, however large its files.
const RESIDENT_BYTES: usize = 4 << 20;
const RESIDENT_COUNT: usize = 8;

#[derive(Default)]
pub(super) struct Blobs {
    entries: HashMap<String, (Place, Instant)>,
    new_bytes: usize,
    new_count: usize,
}

enum Place {
    Memory(Bytes),
    /// The system deletes the file once its last blob is dropped, or the process ends.
    Disk {
        file: Arc<File>,
        offset: u64,
        size: usize,
    },
}

impl Blobs {
    pub(super) fn put(&mut self, key: String, content: Bytes) {
        if self.new_bytes > RESIDENT_BYTES && self.new_count >= RESIDENT_COUNT {
            (self.new_bytes, self.new_count) = (0, 0);
            if let Err(error) = self.move_to_disk() {
                tracing::warn!(%error, "cannot write a temporary file, so jobs' files stay in memory");
            }
        }
        (self.new_bytes, self.new_count) = (self.new_bytes + content.len(), self.new_count + 1);
        self.entries.insert(key, (Place::Memory(content), Instant::now()));
    }

    pub(super) fn get(&mut self, key: &str) -> io::Result<Option<Bytes>> {
        match self.entries.get(key) {
            None => Ok(None),
            Some((Place::Memory(content), _)) => Ok(Some(content.clone())),
            Some((Place::Disk { file, offset, size }, _)) => {
                let (mut file, mut content) = (&**file, vec![0; *size]);
                file.seek(SeekFrom::Start(*offset))?;
                file.read_exact(&mut content)?;
                Ok(Some(content.into()))
            }
        }
    }

    pub(super) fn contains(&self, key: &str) -> bool {
        self.entries.contains_key(key)
    }

    pub(super) fn expire(&mut self, retention: Duration) {
        self.entries.retain(|_, (_, written)| written.elapsed() < retention);
    }

    fn move_to_disk(&mut self) -> io::Result<()> {
        let (file, mut offset) = (Arc::new(tempfile::tempfile()?), 0);
        for (place, _) in self.entries.values_mut() {
            if let Place::Memory(content) = place {
                (&*file).write_all(content)?;
                let size = content.len();
                *place = Place::Disk { file: file.clone(), offset, size };
                offset += size as u64;
            }
        }
        Ok(())
    }
}
