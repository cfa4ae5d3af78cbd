//! The registry that a command uses: a server's, or the one in `--data`.

use std::path::Path;

use qanat_platform::{Channel, Error, Gate, Result};

use crate::args::Global;
use crate::{local, remote};

/// A line to a registry that exists.
pub(crate) fn open(global: &Global) -> Result<Channel> {
    match &global.server {
        Some(url) => remote::gateway(url, global),
        None => in_folder(&global.data),
    }
}

/// As [`open`], for a command that stores something: it makes the folder if there is none.
pub(crate) fn open_or_make(global: &Global) -> Result<Channel> {
    if global.server.is_some() { open(global) } else { make(&global.data) }
}

pub(crate) fn in_folder(folder: &Path) -> Result<Channel> {
    if !qanat_registry::Registry::exists(folder) {
        return Err(Error::not_found(format!("{} holds no registry; give --server or --data", folder.display())));
    }
    make(folder)
}

fn make(folder: &Path) -> Result<Channel> {
    Ok(Channel::in_memory(Gate::open().guard(local::registry(folder)?)))
}

/// `NAME[@REVISION]`, if `path` could be that and is no file.
pub(crate) fn reference(path: &Path) -> Option<&str> {
    let is_plain = |text: &&str| text.chars().all(|c| c.is_alphanumeric() || "-_.@".contains(c));
    path.to_str().filter(is_plain).filter(|_| path.symlink_metadata().is_err())
}
