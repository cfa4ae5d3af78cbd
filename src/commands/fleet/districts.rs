//! The districts of a folder or of a manifest.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use qanat_hydraulics::document;
use qanat_platform::{Error, Result};
use serde::Deserialize;
use serde_json::Value;

use super::flags::{Fields, Flags};
use crate::args::{NetworkFiles, Planning};
use crate::files::{self, cause, refuse};

/// One district's inputs.
pub(super) struct District {
    pub files: NetworkFiles,
    /// If it has flags of its own.
    pub planning: Option<Box<Planning>>,
}

/// By name. A district that is described wrongly fails alone.
pub(super) type Districts = BTreeMap<String, Result<District>>;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Manifest {
    version: Option<u32>,
    districts: Vec<Fields>,
}

pub(super) fn read(path: &Path, flags: &Flags) -> Result<Districts> {
    let mut districts = Districts::new();
    for (name, district) in if path.is_dir() { folder(path)? } else { manifest(path, flags)? } {
        if districts.contains_key(&name) {
            return Err(refuse(path, format!("has two districts named {name:?}")));
        }
        districts.insert(name, district);
    }
    if districts.is_empty() {
        return Err(refuse(path, if path.is_dir() { "holds no .inp files" } else { "lists no districts" }));
    }
    Ok(districts)
}

fn folder(path: &Path) -> Result<Vec<(String, Result<District>)>> {
    let entries = fs::read_dir(path).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut networks: Vec<std::path::PathBuf> =
        entries.map_err(|error| refuse(path, format!("cannot be read: {}", cause(&error))))?;
    // Editors and macOS leave hidden files beside the real ones.
    networks.retain(|path| is_network(path) && !name(path).starts_with('.') && !path.is_dir());
    let district = |network| District {
        files: NetworkFiles { network, side_file: None, epanet: Default::default() },
        planning: None,
    };
    Ok(networks.into_iter().map(|network| (name(&network), Ok(district(network)))).collect())
}

fn manifest(path: &Path, flags: &Flags) -> Result<Vec<(String, Result<District>)>> {
    if is_network(path) {
        return Err(refuse(path, "is one network; give a folder of them or a manifest, or use `qanat schedule`"));
    }
    let folder = path.parent().unwrap_or(Path::new(""));
    let district = |(name, fields): (String, Fields)| {
        let has_flags = fields.keys().any(|field| field != "network");
        let own = flags.with(&fields, folder).map_err(|why| refuse(path, why));
        (name, own.map(|own| District { files: own.files, planning: has_flags.then(|| own.given.into()) }))
    };
    Ok(entries(path)?.into_iter().map(district).collect())
}

/// Each district's name and its other fields.
pub(crate) fn entries(path: &Path) -> Result<Vec<(String, Fields)>> {
    let manifest: Manifest = document::read(&files::read(path, document::MAX_BYTES)?).map_err(|error| {
        let line = error.line.map(|line| format!(":{line}")).unwrap_or_default();
        Error::bad_input(format!("{}{line}: {}", path.display(), error.message))
    })?;
    if manifest.version.is_some_and(|version| version != 1) {
        return Err(refuse(path, "its version is not 1; it may need a later qanat"));
    }
    let district = |(index, mut fields): (usize, Fields)| {
        let name = match (fields.remove("name"), fields.get("network")) {
            (Some(Value::String(name)), _) if !name.is_empty() => name,
            (Some(Value::Number(number)), _) => number.to_string(),
            (None, Some(Value::String(network))) if !network.is_empty() => name(network.as_ref()),
            _ => return Err(refuse(path, format!("district {} needs a \"name\" or a \"network\"", index + 1))),
        };
        Ok((name, fields))
    };
    manifest.districts.into_iter().enumerate().map(district).collect()
}

fn is_network(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("inp"))
}

fn name(network: &Path) -> String {
    let name = if is_network(network) { network.file_stem() } else { network.file_name() };
    name.unwrap_or_default().to_string_lossy().into_owned()
}
