//! Named files and their histories.

use qanat_platform::{Content, Error, Page, Result, now};
use qanat_proto::v1::{FailureKind, FileKind, Revision};

use crate::store::{Entry, Order, Store};

const MAX_NAME_BYTES: usize = 128;
const MIN_REVISION_DIGITS: usize = 8;

/// One tenant's files of one kind.
pub(crate) struct Shelf {
    pub(crate) tenant: String,
    kind: FileKind,
    noun: &'static str,
}

impl Shelf {
    pub(crate) fn new(tenant: &str, kind: FileKind) -> Result<Self> {
        let noun = match kind {
            FileKind::Network => "network",
            FileKind::Tariff => "tariff",
            FileKind::Limits => "limits",
            FileKind::SideFile => "side-file",
            FileKind::Telemetry => "telemetry",
            FileKind::Tags => "tags",
            FileKind::Scheme => "scheme",
            FileKind::Unspecified => {
                return Err(Error::bad_input(
                    "say which kind of file: network, tariff, limits, side file, telemetry, tags or scheme",
                ));
            }
        };
        Ok(Self { tenant: tenant.to_owned(), kind, noun })
    }

    /// `expected` is the revision that must be the latest, and is empty if there must be none.
    pub(crate) fn put(&self, store: &Store, name: &str, content: &Content, expected: Option<&str>) -> Result<Revision> {
        let (latest_key, history) = (self.names() + name, self.history(name)?);
        let hash = store.files.write(&self.tenant, content)?;

        let writer = store.index.writer();
        store.files.ensure(&self.tenant, &hash, content)?;
        let latest = store.index.get(&latest_key)?.unwrap_or_default();
        let entry = if latest.file_sha256.as_ref() == Some(&hash) {
            latest
        } else {
            self.check_latest(name, latest.file_sha256.as_deref().unwrap_or_default(), expected)?;
            let revision = Revision {
                kind: self.kind.into(),
                name: name.to_owned(),
                revision: hash.clone(),
                size_bytes: content.size(),
                create_time: Some(now()),
            };
            let (tenant, serial) = (self.tenant.clone(), latest.serial + 1);
            Entry { tenant, file_sha256: Some(hash), revision: Some(revision), serial, ..Entry::default() }
        };
        writer.commit([(latest_key, Some(&entry)), (format!("{history}{:020}", entry.serial), Some(&entry))])?;
        Ok(entry.revision.unwrap_or_default())
    }

    pub(crate) fn get(&self, store: &Store, reference: &str) -> Result<(Revision, Content)> {
        let revision = match reference.split_once('@') {
            Some((name, digits)) => self.find(store, name, &digits.to_ascii_lowercase())?,
            None => self.latest(store, reference)?,
        };
        let content = store.files.read(&self.tenant, &revision.revision)?;
        Ok((revision, content))
    }

    pub(crate) fn list_names(&self, store: &Store, size: u32, token: &str) -> Result<Page<Entry>> {
        store.index.page(&self.names(), Order::Rising, size, token)
    }

    pub(crate) fn list_history(&self, store: &Store, name: &str, size: u32, token: &str) -> Result<Page<Entry>> {
        self.latest(store, name)?;
        store.index.page(&self.history(name)?, Order::Falling, size, token)
    }

    fn check_latest(&self, name: &str, latest: &str, expected: Option<&str>) -> Result<()> {
        let Some(expected) = expected.filter(|&expected| expected != latest) else { return Ok(()) };
        let why = match (expected, latest) {
            ("", _) => "is in the registry already",
            (_, "") => "is not in the registry",
            _ => "has a newer revision than the one that was expected",
        };
        Err(Error::new(FailureKind::Conflict, format!("{} {name:?} {why}; nothing was saved", self.noun)))
    }

    pub(crate) fn latest(&self, store: &Store, name: &str) -> Result<Revision> {
        check_name(name)?;
        let revision = store.index.get(&(self.names() + name))?.and_then(|entry| entry.revision);
        revision.ok_or_else(|| Error::not_found(format!("the registry has no {} named {name:?}", self.noun)))
    }

    fn find(&self, store: &Store, name: &str, digits: &str) -> Result<Revision> {
        self.latest(store, name)?;
        if !(MIN_REVISION_DIGITS..=64).contains(&digits.len()) {
            return Err(Error::bad_input(format!("give {MIN_REVISION_DIGITS} to 64 digits of {name:?}'s revision")));
        }
        let mut found: Option<Revision> = None;
        for entry in store.index.scan(&self.history(name)?, Order::Falling, "") {
            let Some(revision) = entry?.1.revision.filter(|it| it.revision.starts_with(digits)) else { continue };
            if found.get_or_insert_with(|| revision.clone()).revision != revision.revision {
                return Err(Error::bad_input(format!("two revisions of {name:?} begin {digits:?}; give more digits")));
            }
        }
        found.ok_or_else(|| Error::not_found(format!("{} {name:?} has no revision {digits:?}", self.noun)))
    }

    pub(crate) fn names(&self) -> String {
        format!("name/{}/{}/", self.tenant, self.noun)
    }

    pub(crate) fn history(&self, name: &str) -> Result<String> {
        check_name(name)?;
        Ok(format!("history/{}/{}/{name}/", self.tenant, self.noun))
    }
}

pub(crate) fn check_name(name: &str) -> Result<()> {
    let is_plain = name.chars().all(|letter| letter.is_alphanumeric() || "-_.".contains(letter));
    if !is_plain || !(1..=MAX_NAME_BYTES).contains(&name.len()) {
        let shown = &name[..name.floor_char_boundary(MAX_NAME_BYTES)];
        let rule = format!("use 1 to {MAX_NAME_BYTES} bytes of letters, digits, \"-\", \"_\" and \".\"");
        return Err(Error::bad_input(format!("{shown:?} cannot be a name in the registry: {rule}")));
    }
    Ok(())
}
