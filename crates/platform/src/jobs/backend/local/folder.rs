//! The folder in which one process keeps its queue: `FORMAT`, and a file for each record, ticket and blob.

use std::{
    fs, io,
    path::{Path, PathBuf},
    time::SystemTime,
};

use qanat_proto::v1::FailureKind;

use crate::{Content, Error, Result, spool::replace_file};

const FORMAT: &str = "qanat jobs 1\n";
const FORMAT_FILE: &str = "FORMAT";
const UNFINISHED: &str = "unfinished";
/// Blobs leave this much of the disk free, for the jobs' records and for the registry beside them.
const RESERVE_BYTES: u64 = 64 << 20;

#[derive(Clone, Copy)]
pub(super) enum Part {
    Records,
    /// An empty file for each ticket.
    Tickets,
    Blobs,
}

pub(super) struct Folder(PathBuf);

pub(super) struct Listed {
    pub(super) name: String,
    pub(super) bytes: u64,
    pub(super) written: SystemTime,
}

impl Folder {
    pub(super) fn open(path: &Path) -> Result<Self> {
        let (folder, format) = (Self(path.to_owned()), path.join(FORMAT_FILE));
        if format.exists() && fs::read(&format)?.trim_ascii() != FORMAT.trim().as_bytes() {
            return Err(Error::bad_input(format!("its format is not {:?}; it may need a later qanat", FORMAT.trim())));
        }
        fs::remove_dir_all(path.join(UNFINISHED)).ok();
        fs::create_dir_all(path.join(UNFINISHED))?;
        for part in [Part::Records, Part::Tickets, Part::Blobs] {
            fs::create_dir_all(folder.path(part, ""))?;
        }
        if !format.exists() {
            folder.replace(&format, &bytes::Bytes::from(FORMAT).into())?;
        }
        Ok(folder)
    }

    pub(super) fn path(&self, part: Part, name: &str) -> PathBuf {
        let folder = match part {
            Part::Records => "records",
            Part::Tickets => "tickets",
            Part::Blobs => "files",
        };
        self.0.join(folder).join(name)
    }

    /// With the oldest first.
    pub(super) fn list(&self, part: Part) -> Result<Vec<Listed>> {
        let mut all = Vec::new();
        for entry in fs::read_dir(self.path(part, ""))? {
            let entry = entry?;
            let (name, about) = (entry.file_name().to_string_lossy().into_owned(), entry.metadata()?);
            // A file browser may leave files of its own.
            if !name.starts_with('.') {
                all.push(Listed { name, bytes: about.len(), written: about.modified()? });
            }
        }
        all.sort_by_key(|listed| listed.written);
        Ok(all)
    }

    /// After a power cut, the file is as it was or has all of `content`.
    pub(super) fn write(&self, part: Part, name: &str, content: &Content) -> Result<()> {
        if matches!(part, Part::Blobs) && fs2::available_space(&self.0)? < content.size() + RESERVE_BYTES {
            return Err(Error::new(FailureKind::Exhausted, "the disk is full; make room on it, and try again"));
        }
        self.replace(&self.path(part, name), content)
    }

    fn replace(&self, path: &Path, content: &Content) -> Result<()> {
        replace_file(path, content, &self.0.join(UNFINISHED))
    }

    pub(super) fn remove(&self, part: Part, name: &str) -> Result<()> {
        match fs::remove_file(self.path(part, name)) {
            Err(error) if error.kind() != io::ErrorKind::NotFound => Err(error.into()),
            _ => Ok(()),
        }
    }
}
