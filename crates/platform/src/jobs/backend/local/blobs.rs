//! One process's blobs. Without a folder, the latest stay in memory and the rest move to temporary files.

use std::{collections::HashMap, io::Write, time::SystemTime};

use super::{BlobSize, Scope};
use crate::{Content, Result};

/// Blobs move out only past both limits, so that a single job's inputs never touch the disk, however large.
const RESIDENT_BYTES: u64 = 4 << 20;
const RESIDENT_COUNT: usize = 8;

#[derive(Default)]
pub(super) struct Blobs {
    /// By `TENANT.SHA256`.
    pub(super) entries: HashMap<String, Blob>,
    new_bytes: u64,
    new_count: usize,
}

pub(super) struct Blob {
    /// `None` if it is in the folder.
    pub(super) content: Option<Content>,
    pub(super) bytes: u64,
    pub(super) written: SystemTime,
}

impl Blobs {
    pub(super) fn hold(&mut self, name: String, content: Content) {
        if self.new_bytes > RESIDENT_BYTES && self.new_count >= RESIDENT_COUNT {
            (self.new_bytes, self.new_count) = (0, 0);
            if let Err(error) = self.move_to_disk() {
                tracing::warn!(%error, "cannot write a temporary file, so jobs' files stay in memory");
            }
        }
        (self.new_bytes, self.new_count) = (self.new_bytes + content.size(), self.new_count + 1);
        self.entries.insert(name, Blob { bytes: content.size(), content: Some(content), written: SystemTime::now() });
    }

    pub(super) fn sizes(&self, scope: &Scope) -> Vec<BlobSize> {
        let size = |(name, blob): (&String, &Blob)| {
            let (tenant, sha256) = name.split_once('.').filter(|_| name.starts_with(&scope.0))?;
            Some(BlobSize { tenant: tenant.into(), sha256: sha256.into(), bytes: blob.bytes, written: blob.written })
        };
        self.entries.iter().filter_map(size).collect()
    }

    /// They share one file, which the system deletes once its last blob is dropped or the process ends.
    fn move_to_disk(&mut self) -> Result<()> {
        let contents = self.entries.values_mut().filter_map(|blob| blob.content.as_mut());
        let resident: Vec<_> = contents.filter(|content| content.resident().is_some()).collect();
        let mut file = tempfile::tempfile()?;
        resident.iter().filter_map(|content| content.resident()).try_for_each(|bytes| file.write_all(bytes))?;
        let (all, mut start) = (Content::in_file(file, resident.iter().map(|content| content.size()).sum()), 0);
        for content in resident {
            *content = all.slice(start..start + content.size());
            start += content.size();
        }
        Ok(())
    }
}
