//! A site's files. They are kept with the site, as a job's files are removed after a while.

use bytes::Bytes;
use qanat_platform::{Error, Result, chunks, sha256};
use qanat_proto::v1::input::Source;
use qanat_proto::v1::{FailureKind, File, Input};
use serde::{Deserialize, Serialize};

use crate::Control;
use crate::store::Place;

/// Each plan sends all of them to the queue again.
const MAX_BYTES: usize = 32 << 20;
/// For all of a tenant's sites, so that it cannot fill the store that every plant depends on.
const MAX_TENANT_BYTES: usize = 1 << 30;

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct SiteFile {
    /// What the file is to a job, such as "network".
    pub role: String,
    pub name: String,
    /// With the number of its pieces. `None` for a name in the registry, whose latest revision each plan takes.
    pub sha256: Option<(String, usize)>,
    bytes: usize,
    epanet_version: String,
}

/// A file of a request, and its content unless it is followed in the registry.
pub(crate) type Given = (SiteFile, Option<Bytes>);

impl SiteFile {
    pub(crate) fn input(&self, content: Option<Bytes>) -> Input {
        let name = self.name.clone();
        let source = content.map_or(Source::Reference(name.clone()), |content| Source::File(File { name, content }));
        Input { source: Some(source), epanet_version: self.epanet_version.clone() }
    }
}

impl Control {
    pub(crate) async fn read_given(&self, place: &Place, inputs: Vec<(&str, Input)>) -> Result<Vec<Given>> {
        let (mut files, mut all_bytes) = (Vec::new(), 0);
        for (role, input) in inputs {
            let epanet_version = input.epanet_version.clone();
            let (name, content) = match &input.source {
                Some(Source::Reference(name)) if role == "tariff" && !name.contains('@') => (name.clone(), None),
                _ => self
                    .jobs
                    .read_input(&place.owner()?, role, input)
                    .await
                    .map(|file| (file.name, Some(file.content)))?,
            };
            let bytes = content.as_ref().map_or(0, Bytes::len);
            all_bytes += bytes;
            if all_bytes > MAX_BYTES {
                return Err(Error::bad_input(format!(
                    "{name}: a site's files may take {} MiB in all",
                    MAX_BYTES >> 20
                )));
            }
            let sha256 = content.as_ref().map(|content| (sha256(content), chunks(content.clone()).count()));
            files.push((SiteFile { role: role.to_owned(), name, sha256, bytes, epanet_version }, content));
        }
        if self.bytes_of_other_sites(place).await? + all_bytes > MAX_TENANT_BYTES {
            let message = format!("the files of a tenant's sites may take {} MiB in all", MAX_TENANT_BYTES >> 20);
            return Err(Error::new(FailureKind::Exhausted, message));
        }
        Ok(files)
    }

    /// Each file's size is in its keys.
    async fn bytes_of_other_sites(&self, place: &Place) -> Result<usize> {
        let (keys, own) = (self.documents.list(&format!("file.{}.", place.tenant)).await?, place.key("file") + ".");
        let bytes = |key: &String| key.strip_suffix(".0")?.rsplit_once('-')?.1.parse::<usize>().ok();
        Ok(keys.iter().filter(|key| !key.starts_with(&own)).filter_map(bytes).sum())
    }

    pub(crate) async fn keep_files(&self, place: &Place, files: &[Given]) -> Result<()> {
        for (file, content) in files {
            for (key, piece) in keys(place, file).zip(content.clone().into_iter().flat_map(chunks)) {
                // One that is there already has the same content.
                self.documents.swap(&key, 0, piece).await?;
            }
        }
        Ok(())
    }

    pub(crate) async fn stored_files(&self, place: &Place, files: &[SiteFile]) -> Result<Vec<Given>> {
        let mut all = Vec::new();
        for file in files {
            let mut content = Vec::new();
            for key in keys(place, file) {
                content.extend_from_slice(&self.documents.get(&key).await?.unwrap_or_default().1);
            }
            if file.sha256.as_ref().is_some_and(|(hash, _)| *hash != sha256(&content)) {
                return Err(Error::damaged(format!("the site's copy of {} is damaged; put the site again", file.name)));
            }
            all.push((file.clone(), file.sha256.as_ref().map(|_| content.into())));
        }
        Ok(all)
    }

    /// Removes those of the `earlier` files that are not among the `present`.
    pub(crate) async fn remove_files(&self, place: &Place, earlier: &[SiteFile], present: &[SiteFile]) -> Result<()> {
        let unused = earlier.iter().filter(|file| present.iter().all(|other| other.sha256 != file.sha256));
        for key in unused.flat_map(|file| keys(place, file)).collect::<Vec<_>>() {
            self.documents.remove(&key).await?;
        }
        Ok(())
    }
}

fn keys(place: &Place, file: &SiteFile) -> std::vec::IntoIter<String> {
    let pieces = file.sha256.iter().flat_map(|(hash, count)| {
        (0..*count).map(move |index| format!("{}.{hash}-{}.{index}", place.key("file"), file.bytes))
    });
    pieces.collect::<Vec<_>>().into_iter()
}
