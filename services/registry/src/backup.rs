//! Backup, restore and verification. An archive is a tar of `FORMAT`, `index/HASH` and `content/TENANT/HASH`.

use std::{
    collections::BTreeSet,
    io::{self, Read, Write},
};

use prost::Message;
use qanat_platform::{Caller, Error, Result, sha256};
use qanat_proto::v1::{Permission, VerifyResponse};

use crate::store::{ENTRIES_PER_COMMIT, Entry, FORMAT, FORMAT_FILE, Order, Store, check_format};

/// Keeps the reply within one message.
const MAX_FAULTS: usize = 1_000;

/// The whole index, in a form that owes nothing to sled.
#[derive(Message)]
struct Snapshot {
    #[prost(btree_map = "string, message", tag = 1)]
    entries: std::collections::BTreeMap<String, Entry>,
}

impl Snapshot {
    fn files(&self) -> BTreeSet<(&str, &str)> {
        self.entries.values().filter_map(|entry| Some((entry.tenant.as_str(), entry.file_sha256.as_deref()?))).collect()
    }
}

impl Store {
    /// Writes wait only while the index is copied: files never change, so they can be read afterwards.
    fn snapshot(&self) -> Result<Snapshot> {
        let _pause = self.index.writer();
        Ok(Snapshot { entries: self.index.scan("", Order::Rising, "").collect::<Result<_>>()? })
    }

    pub(crate) fn back_up(&self, output: impl Write) -> Result<()> {
        let _no_deletion = self.all_files.read();
        let (snapshot, mut archive) = (self.snapshot()?, tar::Builder::new(output));
        let mut append = |path: &str, content: &[u8]| {
            let mut header = tar::Header::new_gnu();
            header.set_size(content.len() as u64);
            header.set_mode(0o600);
            archive.append_data(&mut header, path, content)
        };
        let index = snapshot.encode_to_vec();
        append(FORMAT_FILE, FORMAT.as_bytes())?;
        append(&format!("index/{}", sha256(&index)), &index)?;
        for (tenant, hash) in snapshot.files() {
            let content = self.files.read(tenant, hash)?;
            append(&format!("content/{tenant}/{hash}"), &content.read(0..content.size())?)?;
        }
        Ok(archive.into_inner()?.flush()?)
    }

    pub(crate) fn restore(&self, input: impl Read) -> Result<()> {
        let mut archive = tar::Archive::new(input);
        let mut members = archive.entries()?.map(read_member);
        let mut next = || members.next().unwrap_or_else(|| Err(unusable("it is cut short")));

        check_format(&next()?.1).map_err(unusable)?;
        let (path, index) = next()?;
        if path != format!("index/{}", sha256(&index)) {
            return Err(unusable("its index does not match its hash"));
        }
        let snapshot = Snapshot::decode(index.as_slice()).map_err(unusable)?;
        for (tenant, hash) in snapshot.files() {
            // The archive's own paths are never opened; a tenant's name becomes one, so it is checked.
            Caller::new(tenant, Permission::Read).map_err(unusable)?;
            if self.files.write(tenant, &bytes::Bytes::from(next()?.1).into())? != hash {
                return Err(unusable(format!("content/{tenant}/{hash} is missing or does not match its hash")));
            }
        }
        let entries: Vec<_> = snapshot.entries.iter().map(|(key, entry)| (key.clone(), Some(entry))).collect();
        entries.chunks(ENTRIES_PER_COMMIT).try_for_each(|batch| {
            self.files.check_room(0)?;
            self.index.writer().commit(batch.to_vec())
        })
    }

    pub(crate) fn verify(&self) -> Result<VerifyResponse> {
        let _no_deletion = self.all_files.read();
        let snapshot = self.snapshot()?;
        let files = snapshot.files();
        let faults = files.iter().filter_map(|(tenant, hash)| self.files.read(tenant, hash).err());
        let faults = faults.map(|fault| fault.to_string()).take(MAX_FAULTS).collect();
        Ok(VerifyResponse { checked: files.len() as u64, faults })
    }
}

fn read_member(member: io::Result<tar::Entry<'_, impl Read>>) -> Result<(String, Vec<u8>)> {
    let (mut member, mut content) = (member.map_err(|_| unusable("it is not a whole tar archive"))?, Vec::new());
    member.read_to_end(&mut content).map_err(unusable)?;
    Ok((String::from_utf8_lossy(&member.path_bytes()).into_owned(), content))
}

fn unusable(cause: impl std::fmt::Display) -> Error {
    Error::bad_input(format!("the backup cannot be restored: {cause}"))
}
