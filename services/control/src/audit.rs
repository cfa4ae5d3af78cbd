//! A site's audit log.
//!
//! An entry is first stored in the site, in the same write as the change that it tells of, and is then copied to a page of
//! the log. So no change goes without its entry, and none is logged that did not take place.

use qanat_optimize::operate::controller::{Event, EventKind};
use qanat_platform::{Error, Page, Result, now};
use qanat_proto::v1::{AlarmKind, AuditEntry, AuditKind};
use serde::{Deserialize, Serialize};

use crate::site::{FORMAT, Site, timestamp};
use crate::store::{Author, Place};
use crate::{Control, view};

const PAGE_ENTRIES: u32 = 50;
/// Older pages are removed, which leaves 100,000 entries.
const KEPT_PAGES: u32 = 2000;

#[derive(Serialize, Deserialize)]
struct StoredPage {
    format: u32,
    entries: Vec<AuditEntry>,
}

impl Site {
    pub(crate) fn audit(&mut self, author: Author, kind: AuditKind, message: String) -> &mut AuditEntry {
        self.audited += 1;
        self.unlogged.push_mut(AuditEntry {
            number: self.audited,
            time: Some(now()),
            plant_time: self.controller.time_s().map(timestamp),
            kind: kind.into(),
            alarm: AlarmKind::Unspecified.into(),
            element: String::new(),
            message,
            actor: author.actor.to_owned(),
            reason: author.reason.to_owned(),
        })
    }

    /// Enters what the controller has to tell.
    pub(crate) fn audit_events(&mut self, author: Author) {
        for Event { kind, element, text } in self.controller.take_events() {
            let (kind, alarm) = match kind {
                EventKind::Plan => (AuditKind::Plan, None),
                EventKind::Approval => (AuditKind::Approval, None),
                EventKind::Mode => (AuditKind::Mode, None),
                EventKind::Hold => (AuditKind::Hold, None),
                EventKind::Command => (AuditKind::Command, None),
                EventKind::Stage => (AuditKind::Stage, None),
                EventKind::AlarmRaised(alarm) => (AuditKind::AlarmRaised, Some(alarm)),
                EventKind::AlarmCleared(alarm) => (AuditKind::AlarmCleared, Some(alarm)),
            };
            let entry = self.audit(author, kind, text);
            (entry.element, entry.alarm) = (element, alarm.map(view::alarm_kind).unwrap_or_default().into());
        }
    }
}

impl Control {
    /// Makes sure that the entries which a site still holds are in its log, and takes them out of it.
    pub(crate) async fn log_rest(&self, place: &Place, site: &mut Site) -> Result<()> {
        self.log(place, &std::mem::take(&mut site.unlogged)).await
    }

    /// Adds those that the log lacks, and announces their alarms. An alarm may be announced twice, but is never missed.
    pub(crate) async fn log(&self, place: &Place, entries: &[AuditEntry]) -> Result<()> {
        for entries in entries.chunk_by(|a, b| page_of(a.number) == page_of(b.number)) {
            let page = page_of(entries[0].number);
            loop {
                let (revision, mut logged) = self.page(place, page).await?;
                let last = logged.last().map_or(0, |entry| entry.number);
                let new = &entries[entries.partition_point(|entry| entry.number <= last)..];
                for alarm in new.iter().filter(|entry| entry.alarm() != AlarmKind::Unspecified) {
                    self.documents
                        .announce(&place.key("alarms"), serde_json::to_vec(alarm).map_err(Error::internal)?.into())
                        .await?;
                }
                logged.extend_from_slice(new);
                let content =
                    serde_json::to_vec(&StoredPage { format: FORMAT, entries: logged }).map_err(Error::internal)?;
                if let Some(oldest) = page.checked_sub(KEPT_PAGES + 1).filter(|_| revision == 0) {
                    self.documents.remove(&page_key(place, oldest)).await?;
                }
                if new.is_empty() || self.documents.swap(&page_key(place, page), revision, content.into()).await? {
                    break;
                }
            }
        }
        Ok(())
    }

    async fn page(&self, place: &Place, page: u32) -> Result<(u64, Vec<AuditEntry>)> {
        let Some((revision, content)) = self.documents.get(&page_key(place, page)).await? else {
            return Ok((0, Vec::new()));
        };
        Ok((revision, serde_json::from_slice::<StoredPage>(&content).map_err(Error::damaged)?.entries))
    }

    /// Newest first. A page's token is the number of the entry before which it begins.
    pub(crate) async fn audit_entries(&self, place: &Place, size: u32, token: &str) -> Result<Page<AuditEntry>> {
        let site = self.site(place).await?;
        let before = match token {
            "" => site.audited + 1,
            token => token
                .parse::<u32>()
                .map_err(|_| Error::bad_input("page_token is not one that this server gave"))?
                .min(site.audited + 1),
        };
        let mut entries: Vec<_> = site.unlogged.into_iter().rev().filter(|entry| entry.number < before).collect();
        let mut next = entries.last().map_or(before, |entry| entry.number).saturating_sub(1);
        while next > 0 && entries.len() <= Page::<AuditEntry>::size(size) {
            let (_, logged) = self.page(place, page_of(next)).await?;
            if logged.is_empty() {
                break;
            }
            entries.extend(logged.into_iter().rev().filter(|entry| entry.number <= next));
            next = page_of(next) * PAGE_ENTRIES;
        }
        Page::take(size, entries.into_iter().map(|entry| Ok((entry.number.to_string(), entry))))
    }
}

fn page_of(number: u32) -> u32 {
    (number - 1) / PAGE_ENTRIES
}

fn page_key(place: &Place, page: u32) -> String {
    format!("{}.{page:08}", place.key("audit"))
}
