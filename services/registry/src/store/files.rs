//! Each tenant's files, under their hashes. They are kept out of sled, which bloats with large values and never syncs them.

use std::{
    fs,
    io::{self, Write},
    path::{Path, PathBuf},
    sync::atomic::{AtomicU64, Ordering::Relaxed},
};

use qanat_platform::{Content, Error, Result};
use qanat_proto::v1::FailureKind;

use super::{explained, sync_folder};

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
        fs::create_dir_all(root.join(UNFINISHED)).map_err(explained)?;
        Ok(Self { root, reserve_bytes: DEFAULT_RESERVE_BYTES.into() })
    }

    pub(crate) fn set_reserve(&self, bytes: u64) {
        self.reserve_bytes.store(bytes, Relaxed);
    }

    pub(crate) fn check_room(&self, bytes: u64) -> Result<()> {
        if fs2::available_space(&self.root)?.saturating_sub(bytes) < self.reserve_bytes.load(Relaxed) {
            return Err(Error::new(FailureKind::Exhausted, "the registry's disk is full; nothing was stored"));
        }
        Ok(())
    }

    /// Returns the content's hash. Writing over a file that is there mends it if it was damaged.
    pub(crate) fn write(&self, tenant: &str, content: &Content) -> Result<String> {
        self.check_room(content.size())?;
        let (folder, hash) = (self.root.join(tenant), content.sha256()?);
        fs::create_dir_all(&folder)?;
        sync_folder(&self.root)?;
        write_durably(&self.root.join(UNFINISHED), &folder.join(&hash), content)?;
        Ok(hash)
    }

    /// Writes it again if a deletion has removed it since. Deletions hold the index's writer, as the caller must.
    pub(crate) fn ensure(&self, tenant: &str, hash: &str, content: &Content) -> Result<()> {
        if self.root.join(tenant).join(hash).exists() { Ok(()) } else { self.write(tenant, content).map(drop) }
    }

    /// The open file, once it has been checked against its hash.
    pub(crate) fn read(&self, tenant: &str, hash: &str) -> Result<Content> {
        let open = || {
            let file = fs::File::open(self.root.join(tenant).join(hash))?;
            let size = file.metadata()?.len();
            let content = Content::in_file(file, size);
            Ok::<_, Error>((content.sha256()? == hash).then_some(content))
        };
        let fault = match open() {
            Ok(Some(content)) => return Ok(content),
            Ok(None) => "does not match its hash".to_owned(),
            Err(error) => format!("cannot be read: {error}"),
        };
        Err(Error::damaged(format!("content/{tenant}/{hash} {fault}; put it again or restore a backup")))
    }

    pub(crate) fn remove(&self, tenant: &str, hash: &str) -> Result<()> {
        unless_missing(fs::remove_file(self.root.join(tenant).join(hash)))
    }

    /// Takes away all of a tenant's files at once. They leave the disk when the answer is dropped.
    pub(crate) fn remove_tenant(&self, tenant: &str) -> Result<tempfile::TempDir> {
        let removed = tempfile::tempdir_in(self.root.join(UNFINISHED))?;
        unless_missing(fs::rename(self.root.join(tenant), removed.path().join(tenant)))?;
        Ok(removed)
    }
}

fn unless_missing(outcome: io::Result<()>) -> Result<()> {
    outcome.or_else(|error| if error.kind() == io::ErrorKind::NotFound { Ok(()) } else { Err(error.into()) })
}

/// After a power cut, `path` is as it was or has all of `content`. `scratch` is a folder on the same disk.
pub(super) fn write_durably(scratch: &Path, path: &Path, content: &Content) -> Result<()> {
    let mut file = tempfile::NamedTempFile::new_in(scratch).map_err(explained)?;
    for piece in content.pieces() {
        file.as_file_mut().write_all(&piece?)?;
    }
    file.as_file().sync_all()?;
    file.persist(path).map_err(io::Error::from)?;
    Ok(path.parent().map_or(Ok(()), sync_folder)?)
}
