//! The districts of a folder or of a manifest.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use qanat_hydraulics::document;
use qanat_platform::{Error, Result};
use serde::Deserialize;
use serde_json::Value;

use super::flags::{Fields, Flags, locate};
use crate::args::{NetworkFiles, Planning};
use crate::files::{self, cause, refuse};

/// One district's inputs.
pub(super) struct District {
    pub files: NetworkFiles,
    /// If it has flags of its own.
    pub planning: Option<Box<Planning>>,
}

/// What a fleet is made of, by name.
#[derive(Default)]
pub(super) struct Members {
    /// A district that is described wrongly fails alone.
    pub districts: BTreeMap<String, Result<District>>,
    /// The networks of such districts, as their load still counts against a shared limit.
    pub misdescribed: BTreeMap<String, PathBuf>,
    /// Live sites, with their names on the server.
    pub sites: BTreeMap<String, String>,
    /// The manifest, if its districts share anything.
    pub shared: Option<PathBuf>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Manifest {
    version: Option<u32>,
    districts: Vec<Fields>,
    /// The server reads each entry.
    #[serde(default)]
    shared: BTreeMap<String, Value>,
}

impl Members {
    pub(super) fn read(path: &Path, flags: &Flags) -> Result<Self> {
        let mut members = Self::default();
        match path.is_dir() {
            true => {
                folder(path)?.into_iter().try_for_each(|(name, network)| members.add_network(name, network, path))?
            }
            false => members.add_manifest(path, flags)?,
        }
        if members.len() == 0 {
            return Err(refuse(path, if path.is_dir() { "holds no .inp files" } else { "lists no districts" }));
        }
        Ok(members)
    }

    /// As [`Self::read`], where anything but a folder or a manifest is one network.
    pub(super) fn read_or_one(path: &Path, flags: &Flags) -> Result<Self> {
        let is_manifest =
            path.extension().is_some_and(|own| ["json", "toml"].iter().any(|known| own.eq_ignore_ascii_case(known)));
        if path.is_dir() || is_manifest {
            return Self::read(path, flags);
        }
        let mut members = Self::default();
        members.add_network(name(path), path.to_owned(), path).map(|()| members)
    }

    pub(super) fn len(&self) -> usize {
        self.districts.len() + self.sites.len()
    }

    fn check_new(&self, name: &str, path: &Path) -> Result<()> {
        match self.districts.contains_key(name) || self.sites.contains_key(name) {
            true => Err(refuse(path, format!("has two districts named {name:?}"))),
            false => Ok(()),
        }
    }

    fn add_network(&mut self, name: String, network: PathBuf, path: &Path) -> Result<()> {
        self.check_new(&name, path)?;
        self.districts.insert(name, Ok(District { files: NetworkFiles::plain(network), planning: None }));
        Ok(())
    }

    fn add_manifest(&mut self, path: &Path, flags: &Flags) -> Result<()> {
        if is_network(path) {
            return Err(refuse(path, "is one network; give a folder of them or a manifest, or use `qanat schedule`"));
        }
        let (folder, (entries, shares)) = (path.parent().unwrap_or(Path::new("")), manifest(path)?);
        self.shared = shares.then(|| path.to_owned());
        for (name, fields) in entries {
            self.check_new(&name, path)?;
            let own = match fields.get("site") {
                Some(Value::String(site)) if fields.len() == 1 => {
                    self.sites.insert(name, site.clone());
                    continue;
                }
                Some(_) => Err("a live site is given by its name, and has no other field".into()),
                None => flags.with(&fields, folder),
            };
            if let (Err(_), Some(Value::String(network))) = (&own, fields.get("network")) {
                self.misdescribed.insert(name.clone(), locate(network, folder).into());
            }
            let has_flags = fields.keys().any(|field| field != "network");
            let district = own.map(|own| District { files: own.files, planning: has_flags.then(|| own.given.into()) });
            self.districts.insert(name, district.map_err(|why| refuse(path, why)));
        }
        Ok(())
    }
}

fn folder(path: &Path) -> Result<Vec<(String, PathBuf)>> {
    let entries = fs::read_dir(path).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut networks: Vec<PathBuf> =
        entries.map_err(|error| refuse(path, format!("cannot be read: {}", cause(&error))))?;
    // Editors and macOS leave hidden files beside the real ones.
    networks.retain(|path| is_network(path) && !name(path).starts_with('.') && !path.is_dir());
    Ok(networks.into_iter().map(|network| (name(&network), network)).collect())
}

/// Each district's name and its other fields.
pub(crate) fn entries(path: &Path) -> Result<Vec<(String, Fields)>> {
    Ok(manifest(path)?.0)
}

/// Those, and whether they share anything.
fn manifest(path: &Path) -> Result<(Vec<(String, Fields)>, bool)> {
    let manifest: Manifest = document::read(&files::read(path, document::MAX_BYTES)?).map_err(|error| {
        let line = error.line.map(|line| format!(":{line}")).unwrap_or_default();
        Error::bad_input(format!("{}{line}: {}", path.display(), error.message))
    })?;
    if manifest.version.is_some_and(|version| version != 1) {
        return Err(refuse(path, "its version is not 1; it may need a later qanat"));
    }
    let district = |(index, mut fields): (usize, Fields)| {
        let name = match (fields.remove("name"), fields.get("network").or(fields.get("site"))) {
            (Some(Value::String(name)), _) if !name.is_empty() => name,
            (Some(Value::Number(number)), _) => number.to_string(),
            (None, Some(Value::String(network))) if !network.is_empty() => name(network.as_ref()),
            _ => return Err(refuse(path, format!("district {} needs a \"name\" or a \"network\"", index + 1))),
        };
        Ok((name, fields))
    };
    Ok((manifest.districts.into_iter().enumerate().map(district).collect::<Result<_>>()?, !manifest.shared.is_empty()))
}

fn is_network(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("inp"))
}

fn name(network: &Path) -> String {
    let name = if is_network(network) { network.file_stem() } else { network.file_name() };
    name.unwrap_or_default().to_string_lossy().into_owned()
}
