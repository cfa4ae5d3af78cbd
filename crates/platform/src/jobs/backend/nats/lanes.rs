//! The queue's lanes, which each have a consumer.
//!
//! A process learns of a lane from the consumers that exist when it starts, from the announcement of each ticket, and
//! from the unfinished jobs that it checks now and then. An announcement can be missed, and during an election a consumer
//! can seem empty, so it also looks for the lanes of any tickets that those it knows do not account for.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::{Duration, Instant},
};

use async_nats::jetstream::consumer::{PullConsumer, pull};
use futures_util::TryStreamExt;

use super::{
    Delivery, Lane, Nats, Ticket,
    connection::{Fallible, Store},
    fetch,
};
use crate::{Error, Result};

/// A lane that was found empty is looked at again after this long, as nothing announces a lease that runs out.
const EMPTY_LANE_REST: Duration = Duration::from_millis(900);
/// NATS deletes a consumer that has had no use for this long, such as that of a tenant who has gone.
const CONSUMER_IDLE_TIME: Duration = Duration::from_secs(8 * 24 * 3600);

#[derive(Clone, Default)]
pub(super) struct KnownLanes(Arc<Mutex<HashMap<Lane, Known>>>);

#[derive(Default)]
struct Known {
    consumer: Option<PullConsumer>,
    found_empty: Option<Instant>,
    /// Whether a ticket has been heard of since its depth was last measured.
    is_in_use: bool,
}

impl KnownLanes {
    pub(super) fn hear_of(&self, lane: Lane) {
        let mut lanes = self.lock();
        let known = lanes.entry(lane).or_default();
        (known.found_empty, known.is_in_use) = (None, true);
    }

    fn lock(&self) -> MutexGuard<'_, HashMap<Lane, Known>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Nats {
    pub(super) async fn ready_lanes(&self) -> Result<Vec<Lane>> {
        let learn = || async {
            self.consumers_lanes().await?.into_iter().for_each(|lane| self.lanes.hear_of(lane));
            Ok::<_, Error>(())
        };
        self.consumers_listed.get_or_try_init(learn).await?;
        let is_ready = |known: &Known| known.found_empty.is_none_or(|then| then.elapsed() >= EMPTY_LANE_REST);
        Ok(self.lanes.lock().iter().filter(|(_, known)| is_ready(known)).map(|(lane, _)| lane.clone()).collect())
    }

    pub(super) async fn pull_from(&self, lane: &Lane) -> Result<Option<Delivery>> {
        let pull = || async {
            // Taken out while in use, so that a consumer that fails is looked up again.
            let cached = self.lanes.lock().get_mut(lane).and_then(|known| known.consumer.take());
            let consumer = match cached {
                Some(consumer) => consumer,
                None => self.consumer(lane).await?,
            };
            let (message, lease) = (fetch(&consumer, 1).await?.pop(), consumer.cached_info().config.ack_wait);
            let mut lanes = self.lanes.lock();
            let known = lanes.entry(lane.clone()).or_default();
            (known.consumer, known.found_empty) = (Some(consumer), message.is_none().then(Instant::now));
            Ok(message.map(|message| (message, lease)))
        };
        let Some((message, lease)) = self.nats.call(pull).await? else { return Ok(None) };
        let delivery = || {
            let ticket = Ticket::parse(message.subject.strip_prefix(&Store::Queue.subject(""))?)?;
            let (waiting, receipt) = (message.info().ok()?.pending, message.reply.as_ref()?.to_string());
            Some(Delivery { ticket, lease, waiting, receipt })
        };
        delivery().map(Some).ok_or_else(|| Error::damaged(format!("{} is not a job's ticket", message.subject)))
    }

    /// It also forgets the lanes that have fallen out of use.
    pub(super) async fn measure_depth(&self, kind: &str) -> Result<u64> {
        let own: Vec<_> = self.lanes.lock().keys().filter(|lane| lane.kind == kind).cloned().collect();
        let (mut depth, mut leased) = (0, 0);
        for lane in own {
            let consumer = self.nats.call(|| self.consumer(&lane)).await?;
            let (info, mut lanes) = (consumer.cached_info(), self.lanes.lock());
            depth += info.num_pending;
            leased += info.num_ack_pending as u64;
            let was_in_use = lanes.get_mut(&lane).is_some_and(|known| std::mem::take(&mut known.is_in_use));
            if !was_in_use && info.num_pending == 0 && info.num_ack_pending == 0 {
                lanes.remove(&lane);
            }
        }
        if self.count_tickets(&format!("{kind}.>")).await? > depth + leased {
            depth += self.find_unknown_lanes(kind).await?;
        }
        Ok(depth)
    }

    /// Learns of the lanes that have tickets, and returns how many of those wait.
    async fn find_unknown_lanes(&self, kind: &str) -> Result<u64> {
        let mut lanes = self.consumers_lanes().await?;
        lanes.retain(|lane| lane.kind == kind && !self.lanes.lock().contains_key(lane));
        let mut depth = 0;
        for lane in lanes {
            let consumer = self.nats.call(|| self.consumer(&lane)).await?;
            let info = consumer.cached_info();
            depth += info.num_pending;
            if info.num_pending > 0 || info.num_ack_pending > 0 {
                tracing::info!(lane = lane.joined('.'), "found tickets that were not announced");
                self.lanes.hear_of(lane);
            }
        }
        Ok(depth)
    }

    async fn consumers_lanes(&self) -> Result<Vec<Lane>> {
        let list = || async {
            let queue = self.nats.jetstream.get_stream_no_info(Store::Queue.stream()).await?;
            Ok(queue.consumer_names().try_collect::<Vec<_>>().await?)
        };
        let lane = |name: String| {
            let mut words = name.splitn(3, '-');
            let [kind, name, tenant] = std::array::from_fn(|_| words.next().unwrap_or_default());
            Lane::new(kind, name, tenant)
        };
        Ok(self.nats.call(list).await?.into_iter().map(lane).collect())
    }

    /// One that exists is left as it is. NATS delivers without limit: the job's record counts its attempts.
    async fn consumer(&self, lane: &Lane) -> Fallible<PullConsumer> {
        let name = lane.joined('-');
        let config = pull::Config {
            durable_name: Some(name.clone()),
            filter_subject: Store::Queue.subject(&format!("{}.>", lane.joined('.'))),
            ack_wait: *self.nats.lease(),
            max_ack_pending: -1,
            inactive_threshold: CONSUMER_IDLE_TIME,
            ..Default::default()
        };
        let queue = self.nats.jetstream.get_stream_no_info(Store::Queue.stream()).await?;
        Ok(queue.get_or_create_consumer(&name, config).await?)
    }
}
