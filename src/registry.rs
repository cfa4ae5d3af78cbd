//! The registry that a command uses: a server's, or the one in `--data`.

use std::fs::File;
use std::path::Path;
use std::time::{Duration, Instant};

use qanat_platform::{Channel, Error, Gate, Result};
use qanat_proto::v1::FailureKind;

use crate::args::Global;
use crate::{local, remote};

const SERVER_LOCK: &str = "server.lock";
const LONGEST_WAIT: Duration = Duration::from_secs(60);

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

/// It waits for other commands, which have the registry for a moment, but not for a server.
fn make(folder: &Path) -> Result<Channel> {
    let started = Instant::now();
    let may_wait = || started.elapsed() < LONGEST_WAIT && !is_served(folder);
    loop {
        match local::registry(folder) {
            Err(error) if error.kind() == FailureKind::Conflict && may_wait() => {}
            opened => return Ok(Channel::in_memory(Gate::open().guard(opened?.add_to(Default::default())))),
        }
    }
}

/// Tells commands, until this process ends, that the registry in `folder` will not soon be free.
pub(crate) fn mark_as_served(folder: &Path) -> Result<()> {
    let mark = File::create(folder.join(SERVER_LOCK))?;
    mark.lock()?;
    std::mem::forget(mark);
    Ok(())
}

fn is_served(folder: &Path) -> bool {
    File::open(folder.join(SERVER_LOCK)).is_ok_and(|mark| mark.try_lock_shared().is_err())
}

/// `NAME[@REVISION]`, if `path` could be that and is no file.
pub(crate) fn reference(path: &Path) -> Option<&str> {
    let is_plain = |text: &&str| text.chars().all(|c| c.is_alphanumeric() || "-_.@".contains(c));
    path.to_str().filter(is_plain).filter(|_| path.symlink_metadata().is_err())
}
