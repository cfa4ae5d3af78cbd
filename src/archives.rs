//! A folder of the registry's backups, each named for its time.

use std::fs;
use std::path::{Path, PathBuf};

use qanat_platform::{Result, now};

use crate::files::{cause, refuse};
use crate::show;

/// `registry-`, then the year to the second in UTC, then `.tar`.
const TIME_DIGITS: usize = 14;

pub(crate) fn next(folder: &Path) -> PathBuf {
    let time = show::instant(&Some(now())).unwrap_or_default();
    let digits: String = time.chars().filter(char::is_ascii_digit).take(TIME_DIGITS).collect();
    folder.join(format!("registry-{digits}.tar"))
}

pub(crate) fn newest(folder: &Path) -> Result<PathBuf> {
    list(folder)?.pop().ok_or_else(|| refuse(folder, "holds no archive that `backup --keep` wrote"))
}

/// Leaves `count` archives. The one just `written` is among them, even if a wrong clock has named another later.
pub(crate) fn prune(folder: &Path, written: &Path, count: usize) -> Result<()> {
    for path in list(folder)?.iter().rev().filter(|path| *path != written).skip(count - 1) {
        fs::remove_file(path).map_err(|error| refuse(path, format!("cannot be removed: {}", cause(&error))))?;
    }
    Ok(())
}

/// Oldest first. Files of any other name are not ours.
fn list(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = fs::read_dir(folder).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<PathBuf> =
        entries.map_err(|error| refuse(folder, format!("cannot be read: {}", cause(&error))))?;
    paths.retain(|path| {
        let time = path.file_name().and_then(|name| name.to_str()?.strip_prefix("registry-")?.strip_suffix(".tar"));
        time.is_some_and(|time| time.len() == TIME_DIGITS && time.bytes().all(|digit| digit.is_ascii_digit()))
    });
    paths.sort();
    Ok(paths)
}
