//! Reading the user's files within a limit, and writing them without ever leaving one half written.

use std::fmt::Display;
use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};

use qanat_platform::{Error, Result};
use tempfile::NamedTempFile;

/// Reads a file or a pipe. A file past `max_bytes` is refused unread.
pub(crate) fn read(path: &Path, max_bytes: usize) -> Result<Vec<u8>> {
    let unreadable = |error| refuse(path, format!("cannot be read: {}", cause(&error)));
    let check = |bytes: u64| match bytes <= max_bytes as u64 {
        true => Ok(()),
        false => Err(refuse(path, format!("is larger than the limit of {} MiB", max_bytes >> 20))),
    };
    let file = File::open(path).map_err(unreadable)?;
    let size = file.metadata().map_err(unreadable)?.len();
    check(size)?;
    let mut content = Vec::with_capacity(size as usize);
    file.take(max_bytes as u64 + 1).read_to_end(&mut content).map_err(unreadable)?;
    check(content.len() as u64)?;
    Ok(content)
}

/// A place that a result can be written to.
pub(crate) struct OutputFile {
    /// With links followed, so that a link stays one.
    target: PathBuf,
}

impl OutputFile {
    /// Call it before the work starts: it checks that `path` can be written, and is none of the `inputs`.
    pub(crate) fn new<'a>(path: &Path, inputs: impl IntoIterator<Item = &'a PathBuf>) -> Result<Self> {
        let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        if inputs.into_iter().any(|input| input.canonicalize().is_ok_and(|input| input == target)) {
            return Err(refuse(path, "is also an input, and would be overwritten; choose another name"));
        }
        let existing = fs::metadata(&target).ok();
        let names_folder = path.file_name().is_none() || path.to_string_lossy().ends_with(std::path::is_separator);
        if names_folder || existing.as_ref().is_some_and(|existing| !existing.is_file()) {
            return Err(refuse(path, "is a folder or a device; name a file to write"));
        }
        if existing.is_some_and(|existing| existing.permissions().readonly()) {
            return Err(refuse(path, "is read-only"));
        }
        let output = Self { target };
        output.draft().map_err(|error| refuse(path, format!("cannot write in its folder: {}", cause(&error))))?;
        Ok(output)
    }

    /// The file is replaced in one step, once all of its content is on disk.
    pub(crate) fn write(&self, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        let replace = || {
            let mut writer = BufWriter::new(self.draft()?);
            fill(&mut writer)?;
            let draft = writer.into_inner()?;
            if let Ok(existing) = fs::metadata(&self.target) {
                draft.as_file().set_permissions(existing.permissions())?;
            }
            draft.as_file().sync_all()?;
            draft.persist(&self.target)?;
            Ok(())
        };
        replace().map_err(|error| {
            Error::internal(format!("{}: cannot be written: {}", self.target.display(), cause(&error)))
        })
    }

    /// `fill` writes CSV, which becomes a workbook if the file's name ends in `.xlsx`.
    pub(crate) fn write_table(&self, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        if !self.target.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("xlsx")) {
            return self.write(fill);
        }
        self.write(|out| {
            let mut csv = Vec::new();
            fill(&mut csv)?;
            out.write_all(&crate::workbook::from_csv(&csv)?)
        })
    }

    /// For a file that a result carries in pieces.
    pub(crate) fn write_pieces(&self, pieces: &[impl AsRef<[u8]>]) -> Result<()> {
        self.write(|out| pieces.iter().try_for_each(|piece| out.write_all(piece.as_ref())))
    }

    /// Beside the target, as a rename cannot cross file systems.
    fn draft(&self) -> io::Result<NamedTempFile> {
        let folder = self.target.parent().unwrap_or(Path::new("."));
        tempfile::Builder::new().prefix(".qanat-").make_in(folder, |path| File::create_new(path))
    }
}

/// Bad input that names the file.
pub(crate) fn refuse(path: &Path, why: impl Display) -> Error {
    Error::bad_input(format!("{}: {why}", path.display()))
}

/// The system's words, without its error number.
pub(crate) fn cause(error: &io::Error) -> String {
    error.to_string().split(" (os error").next().unwrap_or_default().to_lowercase()
}
