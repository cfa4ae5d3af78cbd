//! The data folder: `FORMAT`, the files under `content`, and sled's `index`.
//!
//! A file is on disk before any entry points to it, so a crash can leave a spare file but never a missing one.

mod files;
mod index;

use std::{fs, io, path::Path, sync::RwLock};

use files::{Files, write_durably};
use index::Index;
pub(crate) use index::{ENTRIES_PER_COMMIT, Entry, Order};
use qanat_platform::{Error, Result};
use qanat_proto::v1::FailureKind;

/// The version of the folder and of a backup.
pub(crate) const FORMAT: &str = "qanat registry 1\n";
pub(crate) const FORMAT_FILE: &str = "FORMAT";
const CONTENT_FOLDER: &str = "content";
const INDEX_FOLDER: &str = "index";

pub(crate) struct Store {
    pub(crate) files: Files,
    pub(crate) index: Index,
    /// Held for reading by a backup or a verification, which need every file, and for writing by a deletion.
    pub(crate) all_files: RwLock<()>,
}

impl Store {
    pub(crate) fn open(folder: &Path) -> Result<Self> {
        let open = || {
            match fs::read(folder.join(FORMAT_FILE)) {
                Ok(format) => check_format(&format)?,
                Err(error) if error.kind() == io::ErrorKind::NotFound => {
                    prepare_unused(folder)?;
                    write_format(folder)?;
                }
                Err(error) => return Err(explained(error)),
            }
            Self::open_parts(folder)
        };
        open().map_err(|error| in_folder(folder, &error))
    }

    /// Makes a store and fills it. `FORMAT` comes last, so one that is half made can never be opened.
    pub(crate) fn create_with(folder: &Path, fill: impl FnOnce(&Self) -> Result<()>) -> Result<()> {
        prepare_unused(folder).map_err(|error| in_folder(folder, &error))?;
        let filled = fill(&Self::open_parts(folder)?);
        if filled.is_err() {
            for part in [CONTENT_FOLDER, INDEX_FOLDER] {
                fs::remove_dir_all(folder.join(part)).ok();
            }
            return filled;
        }
        write_format(folder)
    }

    /// The index comes first, since its lock keeps a second process away from the files too.
    fn open_parts(folder: &Path) -> Result<Self> {
        let index = Index::open(&folder.join(INDEX_FOLDER))?;
        let files = Files::open(folder.join(CONTENT_FOLDER))?;
        sync_folder(folder)?;
        Ok(Self { files, index, all_files: RwLock::default() })
    }
}

fn write_format(folder: &Path) -> Result<()> {
    write_durably(folder, &folder.join(FORMAT_FILE), &bytes::Bytes::from(FORMAT).into())
}

/// What a failure to open the folder means for its user.
fn explained(error: io::Error) -> Error {
    let advice = "give --data a folder that this user can read and write";
    match error.kind() {
        io::ErrorKind::ReadOnlyFilesystem => Error::internal(format!("the folder is on a read-only disk; {advice}")),
        io::ErrorKind::PermissionDenied => {
            Error::internal(format!("the folder is read-only, or another user's; {advice}"))
        }
        io::ErrorKind::NotADirectory => Error::bad_input(format!("it is a file, and not a folder; {advice}")),
        io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded | io::ErrorKind::FileTooLarge => {
            Error::new(FailureKind::Exhausted, "the disk is full; make room on it, and try again")
        }
        _ => error.into(),
    }
}

pub(crate) fn check_format(found: &[u8]) -> Result<()> {
    if found.trim_ascii() != FORMAT.trim().as_bytes() {
        return Err(Error::bad_input(format!("its format is not {:?}; it may need a later qanat", FORMAT.trim())));
    }
    Ok(())
}

fn prepare_unused(folder: &Path) -> Result<()> {
    if let Some(part) = [FORMAT_FILE, CONTENT_FOLDER, INDEX_FOLDER].iter().find(|part| folder.join(part).exists()) {
        return Err(Error::bad_input(format!("cannot make a registry where there is already {part:?}")));
    }
    fs::create_dir_all(folder).map_err(explained)?;
    Ok(sync_folder(&folder.join(".."))?)
}

fn in_folder(folder: &Path, error: &Error) -> Error {
    Error::new(error.kind(), format!("{}: {error}", folder.display()))
}

/// A new name is on disk only once its folder is synced. Windows has no such step.
fn sync_folder(folder: &Path) -> io::Result<()> {
    if cfg!(unix) { fs::File::open(folder)?.sync_all() } else { Ok(()) }
}
