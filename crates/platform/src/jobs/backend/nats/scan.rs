//! Reading many messages of one stream in order.

use std::time::Duration;

use async_nats::jetstream::{
    Message,
    consumer::{AckPolicy, DeliverPolicy, PullConsumer, pull},
    message::StreamMessage,
};
use futures_util::{
    StreamExt, TryStreamExt,
    stream::{self, BoxStream},
};

use super::{Nats, connection::Store, fetch};
use crate::{Error, Result};

const BATCH: usize = 256;
const IDLE_TIME: Duration = Duration::from_secs(60);

impl Nats {
    /// The messages on the subjects that `filter` matches, past the sequence number `after`.
    pub(super) async fn messages(
        &self,
        store: Store,
        filter: String,
        after: u64,
    ) -> Result<BoxStream<'_, Result<StreamMessage>>> {
        let config = pull::Config {
            filter_subject: filter.clone(),
            deliver_policy: DeliverPolicy::ByStartSequence { start_sequence: after + 1 },
            ack_policy: AckPolicy::None,
            inactive_threshold: IDLE_TIME,
            memory_storage: true,
            num_replicas: 1,
            ..Default::default()
        };
        let make =
            || async { Ok(self.nats.jetstream.create_consumer_on_stream(config.clone(), store.stream()).await?) };
        let reader = self.nats.call(make).await?;
        let batches = stream::try_unfold((Some(reader), filter, after), move |(reader, filter, after)| async move {
            let (messages, reader) = match reader {
                Some(reader) => self.next_batch(store, reader).await?,
                // The reader may sit on a replica that lags, so the leader has the last word.
                None => match self.read(store, &filter, Some(after)).await? {
                    Some(message) => (vec![message], None),
                    None => return Ok::<_, Error>(None),
                },
            };
            let after = messages.last().map_or(after, |last| last.sequence);
            Ok(Some((stream::iter(messages).map(Ok), (reader, filter, after))))
        });
        Ok(batches.try_flatten().boxed())
    }

    /// Hands the reader back if it may have more.
    async fn next_batch(
        &self,
        store: Store,
        reader: PullConsumer,
    ) -> Result<(Vec<StreamMessage>, Option<PullConsumer>)> {
        // Not repeated: a batch that was lost on its way would be skipped.
        let batch = self.nats.call_once(fetch(&reader, BATCH)).await?;
        let is_last = batch.len() < BATCH;
        if is_last {
            self.nats.jetstream.delete_consumer_from_stream(&reader.cached_info().name, store.stream()).await.ok();
        }
        let as_stored = |message: &Message| {
            let (info, subject) = (message.info().map_err(Error::internal)?, message.subject.clone());
            let (sequence, payload, time) = (info.stream_sequence, message.payload.clone(), info.published);
            Ok(StreamMessage { subject, sequence, headers: Default::default(), payload, time })
        };
        Ok((batch.iter().map(as_stored).collect::<Result<_>>()?, (!is_last).then_some(reader)))
    }
}
