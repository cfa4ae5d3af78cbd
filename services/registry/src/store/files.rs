//! Each tenant's files, under their hashes. They are kept out of sled, which bloats with large values and never syncs them.

use std::{
    fs,
    io::{self, Write},
    path::{Path, PathBuf},
    sync::atomic::{AtomicU64, Ordering::Relaxed},
};

use bytes::Bytes;
use qanat_platform::{Error, Result, sha256};
use qanat_proto::v1::FailureKind;

use super::sync_folder;

/// sled stops for good after a failed write, so it must never be the one to find the disk full.
const DEFAULT_RESERVE_BYTES: u64 = 32 << 20;

/// No tenant can have this name.
const UNFINISHED: &str = ".unfinished";

pub(crate) struct Files {
    root: PathBuf,
    reserve_bytes: AtomicU64,
}

impl Files {
    pub(super) fn open(root: PathBuf) -> Result<Self> {
        fs::remove_dir_all(root.join(UNFINISHED)).ok();
        fs::create_dir_all(root.join(UNFINISHED))?;
        Ok(Self { root, reserve_bytes: DEFAULT_RESERVE_BYTES.into() })
    }

    pub(crate) fn set_reserve(&self, bytes: u64) {
        self.reserve_bytes.store(bytes, Relaxed);
    }

    pub(crate) fn check_room(&self, bytes: usize) -> Result<()> {
        if fs2::available_space(&self.root)?.saturating_sub(bytes as u64) < self.reserve_bytes.load(Relaxed) {
            return Err(Error::new(FailureKind::Exhausted, "the registry's disk is full; nothing was stored"));
        }
        Ok(())
    }

    /// Returns the content's hash. Writing over a file that is there mends it if it was damaged.
    pub(crate) fn write(&self, tenant: &str, content: &[u8]) -> Result<String> {
        self.check_room(content.len())?;
        let (folder, hash) = (self.root.join(tenant), sha256(content));
        fs::create_dir_all(&folder)?;
        sync_folder(&self.root)?;
        write_durably(&self.root.join(UNFINISHED), &folder.join(&hash), content)?;
        Ok(hash)
    }

    pub(crate) fn read(&self, tenant: &str, hash: &str) -> Result<Bytes> {
        let fault = match fs::read(self.root.join(tenant).join(hash)) {
            Ok(content) if sha256(&content) == hash => return Ok(content.into()),
            Ok(_) => "does not match its hash".to_owned(),
            Err(error) => format!("cannot be read: {error}"),
        };
        Err(Error::damaged(format!("content/{tenant}/{hash} {fault}; put it again or restore a backup")))
    }
}

/// After a power cut, `path` is as it was or has all of `content`. `scratch` is a folder on the same disk.
pub(super) fn write_durably(scratch: &Path, path: &Path, content: &[u8]) -> io::Result<()> {
    let mut file = tempfile::NamedTempFile::new_in(scratch)?;
    file.as_file_mut().write_all(content)?;
    file.as_file().sync_all()?;
    file.persist(path)?;
    path.parent().map_or(Ok(()), sync_folder)
}
