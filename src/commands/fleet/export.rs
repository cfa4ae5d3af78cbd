//! The folder that the plans of a fleet or a comparison are written to.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use qanat_platform::{Error, Result};

use crate::files::{OutputFile, cause, refuse};

pub(crate) struct ExportFolder {
    folder: PathBuf,
}

impl ExportFolder {
    /// Makes the folder, and checks that no plan of `names` would overwrite one of `networks`.
    pub(crate) fn new<'a>(
        folder: PathBuf,
        names: impl Iterator<Item = &'a String>,
        networks: impl Iterator<Item = &'a Path>,
    ) -> Result<Self> {
        fs::create_dir_all(&folder).map_err(|error| refuse(&folder, format!("cannot be made: {}", cause(&error))))?;
        OutputFile::new(&folder.join(".qanat-trial"), [])?;
        let networks: HashSet<_> = networks.filter_map(|path| path.canonicalize().ok()).collect();
        let export = Self { folder };
        let mut targets = names.filter_map(|name| export.path(name).ok());
        match targets.find(|path| path.canonicalize().is_ok_and(|path| networks.contains(&path))) {
            Some(path) => Err(refuse(&path, "is also an input, and would be overwritten; export to another folder")),
            None => Ok(export),
        }
    }

    pub(crate) fn write(&self, name: &str, pieces: &[impl AsRef<[u8]>]) -> Result<()> {
        OutputFile::new(&self.path(name)?, [])?.write_pieces(pieces)
    }

    /// A name may come from a manifest or from a server, and must not lead out of the folder.
    pub(crate) fn path(&self, name: &str) -> Result<PathBuf> {
        let file = format!("{name}.inp");
        match Path::new(&file).file_name().is_some_and(|last| last == file.as_str()) {
            true => Ok(self.folder.join(file)),
            false => Err(Error::bad_input("its name cannot be a file's name, so its plan was not written")),
        }
    }
}
