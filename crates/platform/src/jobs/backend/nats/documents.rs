//! Documents on NATS JetStream.

use async_nats::jetstream::message::PublishMessage;
use bytes::Bytes;
use serde_json::{Value, json};

use super::{Nats, connection::Store, number};
use crate::{Documents, Result};

#[tonic::async_trait]
impl Documents for Nats {
    async fn get(&self, key: &str) -> Result<Option<(u64, Bytes)>> {
        let message = self.read(Store::Documents, &Store::Documents.subject(key), None).await?;
        Ok(message.map(|message| (message.sequence, message.payload)))
    }

    async fn swap(&self, key: &str, revision: u64, content: Bytes) -> Result<bool> {
        let message = PublishMessage::build().payload(content.clone()).expected_last_subject_sequence(revision);
        // A write whose answer was lost is sent again, and then meets itself.
        Ok(self.write(Store::Documents.subject(key), message).await?
            || self.get(key).await?.is_some_and(|(_, stored)| stored == content))
    }

    async fn list(&self, prefix: &str) -> Result<Vec<String>> {
        let (filter, root, mut keys) =
            (Store::Documents.subject(&format!("{prefix}>")), Store::Documents.subject(""), Vec::new());
        loop {
            let page =
                self.ask("INFO", Store::Documents, json!({ "subjects_filter": filter, "offset": keys.len() })).await?;
            let (subjects, before) = (page.pointer("/state/subjects").and_then(Value::as_object), keys.len());
            keys.extend(
                subjects
                    .into_iter()
                    .flatten()
                    .filter_map(|(subject, _)| subject.strip_prefix(&root))
                    .map(str::to_owned),
            );
            if keys.len() == before || keys.len() as u64 >= number(&page, "/total") {
                keys.sort();
                return Ok(keys);
            }
        }
    }

    async fn remove(&self, key: &str) -> Result<()> {
        self.purge(Store::Documents, key).await.map(drop)
    }

    async fn announce(&self, subject: &str, event: Bytes) -> Result<()> {
        self.write(Store::Events.subject(subject), PublishMessage::build().payload(event)).await.map(drop)
    }
}
