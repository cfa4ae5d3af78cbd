//! Deleting names, tenants and old plans. Entries go before their files, so a crash leaves at most a spare file.

use std::{
    collections::HashSet,
    sync::{RwLockWriteGuard, TryLockError},
};

use qanat_platform::{Caller, Error, Result};
use qanat_proto::v1::{DeleteTenantResponse, FailureKind};

use crate::{
    plans::{TIME_DIGITS, plan_key},
    revisions::Shelf,
    store::{ENTRIES_PER_COMMIT, Entry, Order, Store},
    tokens::{secret_key, token_key},
};

impl Store {
    /// Returns the length of its history. The name itself goes last, so that a deletion that is cut short can be repeated.
    pub(crate) fn delete_name(&self, shelf: &Shelf, name: &str) -> Result<u64> {
        let (_no_backup, writer) = (self.pause_backups()?, self.index.writer());
        shelf.latest(self, name)?;
        let history = self.entries(&shelf.history(name)?, usize::MAX)?;
        let keys: Vec<_> = history.iter().map(|(key, _)| key.clone()).chain([shelf.names() + name]).collect();
        for keys in keys.chunks(ENTRIES_PER_COMMIT) {
            writer.commit(keys.iter().map(|key| (key.clone(), None)))?;
        }
        let mut unused: HashSet<_> = history.iter().map(|(_, entry)| entry.file_sha256()).collect();
        for other in self.index.scan(&format!("history/{}/", shelf.tenant), Order::Rising, "") {
            unused.remove(other?.1.file_sha256());
        }
        unused.into_iter().try_for_each(|hash| self.files.remove(&shelf.tenant, hash))?;
        Ok(history.len() as u64)
    }

    /// Its tokens go last, for the same reason. Other tenants may write between two commits.
    pub(crate) fn delete_tenant(
        &self,
        caller: &Caller,
        tenant: &str,
        validate_only: bool,
    ) -> Result<DeleteTenantResponse> {
        let (_no_backup, mut deleted) = (self.pause_backups()?, DeleteTenantResponse::default());
        for (_, entry) in self.entries(&token_key(tenant, ""), usize::MAX)? {
            caller.require(entry.token.unwrap_or_default().permission())?;
        }
        if validate_only {
            return Ok(deleted);
        }
        loop {
            let writer = self.index.writer();
            let batch =
                |table| Ok::<_, Error>((table, self.entries(&format!("{table}/{tenant}/"), ENTRIES_PER_COMMIT / 2)?));
            let mut batches = ["ended", "plan", "history", "name", "token"].into_iter().map(batch);
            let left = batches.find(|batch| !batch.as_ref().is_ok_and(|(_, entries)| entries.is_empty()));
            let Some((table, entries)) = left.transpose()? else {
                let files = self.files.remove_tenant(tenant)?;
                drop(writer);
                return Ok(files.close().map(|()| deleted)?);
            };
            let secrets =
                entries.iter().filter(|_| table == "token").map(|(_, entry)| secret_key(&entry.secret_sha256));
            writer.commit(entries.iter().map(|(key, _)| key.clone()).chain(secrets).map(|key| (key, None)))?;
            match table {
                "name" => deleted.names += entries.len() as u64,
                "plan" => deleted.plans += entries.len() as u64,
                "token" => deleted.tokens += entries.len() as u64,
                _ => {}
            }
        }
    }

    /// Deletes the plans whose jobs ended before this many seconds after 1970, and says how many there were.
    pub(crate) fn delete_plans_before(&self, limit_s: i64) -> Result<u64> {
        let (_no_backup, mut after, mut count) = (self.pause_backups()?, String::new(), 0);
        let [seconds, nanos] = TIME_DIGITS;
        while let Some((_, Entry { tenant, .. })) = self.first_ended_after(&after)? {
            let (writer, prefix) = (self.index.writer(), format!("ended/{tenant}/"));
            let mut old = self.entries(&prefix, ENTRIES_PER_COMMIT / 2)?;
            old.retain(|(key, _)| *key < format!("{prefix}{limit_s:0seconds$}"));
            if old.is_empty() {
                // This comes after every digit, and so after all of the tenant's plans.
                after = format!("{tenant}/~");
                continue;
            }
            let by_job = old.iter().map(|(key, _)| plan_key(&tenant, &key[prefix.len() + seconds + nanos..]));
            let keys = by_job.chain(old.iter().map(|(key, _)| Ok(key.clone()))).collect::<Result<Vec<_>>>()?;
            writer.commit(keys.into_iter().map(|key| (key, None)))?;
            old.iter().try_for_each(|(_, entry)| self.files.remove(&tenant, entry.file_sha256()))?;
            count += old.len() as u64;
        }
        Ok(count)
    }

    fn first_ended_after(&self, after: &str) -> Result<Option<(String, Entry)>> {
        self.index.scan("ended/", Order::Rising, after).next().transpose()
    }

    /// The first entries under `prefix`, with their whole keys.
    fn entries(&self, prefix: &str, most: usize) -> Result<Vec<(String, Entry)>> {
        let entries = self.index.scan(prefix, Order::Rising, "").take(most);
        entries.map(|found| found.map(|(rest, entry)| (format!("{prefix}{rest}"), entry))).collect()
    }

    /// It does not wait, since a backup goes at the pace of its reader.
    fn pause_backups(&self) -> Result<RwLockWriteGuard<'_, ()>> {
        match self.all_files.try_write() {
            Ok(pause) => Ok(pause),
            Err(TryLockError::Poisoned(pause)) => Ok(pause.into_inner()),
            Err(TryLockError::WouldBlock) => {
                let message = "a backup, a verification or another deletion is running; try again when it has ended";
                Err(Error::new(FailureKind::Throttled, message))
            }
        }
    }
}
