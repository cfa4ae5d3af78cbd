//! Reaching NATS, through restarts and elections, and making qanat's streams there.

use std::{
    error::Error as StdError,
    path::PathBuf,
    sync::{
        Arc, Mutex, MutexGuard, PoisonError,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    time::Duration,
};

use async_nats::{
    Client, ConnectOptions, Event, ServerAddr,
    connection::State,
    jetstream::{
        self, Context, ErrorCode,
        stream::{Config, Republish, RetentionPolicy},
    },
};
use futures_util::TryStreamExt;
use qanat_proto::v1::FailureKind;

use crate::{Error, Result, Settings, retry};

/// The first version that keeps its streams through a crash.
const OLDEST_SERVER: (i64, i64, i64) = (2, 10, 23);

/// The queue's stream holds the lease in its metadata, so that one process with another cannot change everyone's.
const LEASE_KEY: &str = "lease_s";

const CALL_TIME: Duration = Duration::from_secs(5);
const RECONNECT_PAUSE: Duration = Duration::from_millis(200);

/// How to reach NATS. It holds a secret, so it has no `Debug`.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct NatsOptions {
    /// `USER:PASSWORD`, or a token. They may also be given in the URL.
    pub credentials: Option<String>,
    /// The authority that signed the server's certificate, as PEM. Giving one makes TLS required, as `tls://` does.
    pub ca_file: Option<PathBuf>,
    /// How many servers hold each stream, when the streams are first made. 0 means 1.
    pub replicas: usize,
}

#[derive(Clone, Copy)]
pub(super) enum Store {
    Blobs,
    /// For each blob, its size. NATS cannot say what one tenant's blobs take without reading them all.
    Sizes,
    Records,
    Queue,
    Events,
    Documents,
}

impl Store {
    pub(super) fn stream(self) -> &'static str {
        match self {
            Self::Blobs => "QANAT_V1_BLOBS",
            Self::Sizes => "QANAT_V1_SIZES",
            Self::Records => "QANAT_V1_JOBS",
            Self::Queue => "QANAT_V1_QUEUE",
            Self::Events => "QANAT_V1_EVENTS",
            Self::Documents => "QANAT_V1_DOCUMENTS",
        }
    }

    pub(super) fn subject(self, rest: &str) -> String {
        match self {
            Self::Blobs => format!("qanat.v1.blobs.{rest}"),
            Self::Sizes => format!("qanat.v1.sizes.{rest}"),
            Self::Records => format!("qanat.v1.jobs.{rest}"),
            Self::Queue => format!("qanat.v1.queue.{rest}"),
            Self::Events => format!("qanat.v1.events.{rest}"),
            Self::Documents => format!("qanat.v1.documents.{rest}"),
        }
    }

    /// Where NATS announces a message once it is stored.
    pub(super) fn bell(self, rest: &str) -> String {
        self.subject(rest).replacen("v1", "v1.bell", 1)
    }

    /// Direct reads stay off, since a replica's answer can be stale.
    fn config(self, settings: &Settings, replicas: usize) -> Config {
        let plain = Config {
            name: self.stream().to_owned(),
            subjects: vec![self.subject(">")],
            num_replicas: replicas.max(1),
            max_age: settings.retention,
            ..Config::default()
        };
        let republish = Some(Republish { source: self.subject(">"), destination: self.bell(">"), headers_only: true });
        match self {
            Self::Blobs | Self::Sizes => {
                Config { max_messages_per_subject: 1, max_age: settings.blob_retention(), ..plain }
            }
            Self::Records => Config { max_messages_per_subject: 1, republish, ..plain },
            Self::Queue => {
                let metadata = [(LEASE_KEY.to_owned(), settings.lease.as_secs_f64().to_string())].into();
                Config { retention: RetentionPolicy::WorkQueue, republish, metadata, ..plain }
            }
            Self::Events => Config { max_messages_per_subject: 1, ..plain },
            Self::Documents => Config { max_messages_per_subject: 1, max_age: Duration::ZERO, ..plain },
        }
    }
}

pub(super) type Fallible<T> = Result<T, Box<dyn StdError + Send + Sync>>;

pub(super) struct Connection {
    pub(super) client: Client,
    pub(super) jetstream: Context,
    streams: [Config; 6],
    lease: Mutex<Duration>,
    /// Cleared by any failure, since the server that comes back may be a new one.
    has_streams: AtomicBool,
    last_event: Arc<Mutex<String>>,
}

impl Connection {
    pub(super) async fn open(urls: &str, options: &NatsOptions, settings: &Settings) -> Result<Self> {
        // The URL may hold a password, so no error repeats it.
        let servers = urls.split(',').map(|url| url.trim().parse()).collect::<Result<Vec<ServerAddr>, _>>();
        let servers = servers.map_err(|_| Error::bad_input("NATS's URL should be like nats://127.0.0.1:4222"))?;
        let in_url = servers.iter().find_map(|server| Some((server.username()?, server.password())));
        let given = options.credentials.as_deref().map(str::trim);
        let given = given.map(|text| text.split_once(':').map_or((text, None), |(user, word)| (user, Some(word))));
        let mut connect = match given.or(in_url) {
            Some((user, Some(password))) => ConnectOptions::with_user_and_password(user.into(), password.into()),
            Some((token, None)) => ConnectOptions::with_token(token.into()),
            None => ConnectOptions::new(),
        };
        if let Some(file) = &options.ca_file {
            connect = connect.add_root_certificates(file.clone()).require_tls(true);
        }

        let last_event = Arc::new(Mutex::new("not connected yet".to_owned()));
        let events = last_event.clone();
        let connect = connect.name("qanat").retry_on_initial_connect().event_callback(move |event: Event| {
            let (mut last, event) = (events.lock().unwrap_or_else(PoisonError::into_inner), event.to_string());
            if *last != event {
                tracing::info!(event, "NATS connection");
                *last = event;
            }
            std::future::ready(())
        });
        let connect = connect.reconnect_delay_callback(|tries| RECONNECT_PAUSE * u32::from(tries > 1));
        let client = connect.connect(servers).await.map_err(|error| unavailable(&error))?;
        let streams = [Store::Blobs, Store::Sizes, Store::Records, Store::Queue, Store::Events, Store::Documents]
            .map(|store| store.config(settings, options.replicas));
        let (jetstream, lease) = (jetstream::new(client.clone()), settings.lease.into());
        Ok(Self { jetstream, client, streams, lease, has_streams: false.into(), last_event })
    }

    /// The queue's, if it has one, and otherwise this process's.
    pub(super) fn lease(&self) -> MutexGuard<'_, Duration> {
        self.lease.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Repeats `operation`, which must be safe to repeat, while NATS restarts or elects a leader.
    pub(super) async fn call<T, F: Future<Output = Fallible<T>>>(&self, operation: impl Fn() -> F) -> Result<T> {
        retry(|| self.call_once(operation())).await
    }

    pub(super) async fn call_once<T>(&self, operation: impl Future<Output = Fallible<T>>) -> Result<T> {
        // The client would hold a request back and send it after a reconnection, when nobody waits for its answer.
        if self.client.connection_state() != State::Connected {
            return Err(unavailable(&*self.last_event.lock().unwrap_or_else(PoisonError::into_inner)));
        }
        let prepared = async {
            if !self.has_streams.load(Relaxed) {
                self.make_streams().await?;
            }
            operation.await
        };
        let outcome = tokio::time::timeout(CALL_TIME, prepared).await.unwrap_or_else(|late| Err(late.into()));
        let outcome = outcome.map_err(|error| classify(&*error));
        self.has_streams.store(!outcome.as_ref().is_err_and(Error::is_passing), Relaxed);
        outcome
    }

    /// A stream that exists is left as it is: one process with the wrong settings must not shorten everyone's retention.
    async fn make_streams(&self) -> Fallible<()> {
        let (major, minor, patch) = OLDEST_SERVER;
        if !self.client.is_server_compatible(major, minor, patch) {
            return Err(Error::internal(format!("qanat needs nats-server {major}.{minor}.{patch} or later")).into());
        }
        for wanted in &self.streams {
            let stream = self.jetstream.get_or_create_stream(wanted.clone()).await?;
            let Config { name, max_age, num_replicas, metadata, .. } = &stream.cached_info().config;
            let lease = match metadata.get(LEASE_KEY) {
                Some(text) => text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()),
                // The first release kept it in the consumers alone.
                None if name == Store::Queue.stream() => {
                    stream.consumers().try_next().await?.map(|consumer| consumer.config.ack_wait)
                }
                None => None,
            };
            if let Some(lease) = lease.filter(|&lease| lease != std::mem::replace(&mut *self.lease(), lease)) {
                tracing::warn!(?lease, "the queue keeps its own lease, not this process's");
            }
            if (max_age, num_replicas) != (&wanted.max_age, &wanted.num_replicas) {
                tracing::warn!(name, ?max_age, num_replicas, "the stream keeps its own settings, not this process's");
            }
        }
        Ok(())
    }
}

fn classify(error: &(dyn StdError + 'static)) -> Error {
    let causes = std::iter::successors(Some(error), |&cause| cause.source());
    let code = causes.filter_map(|cause| cause.downcast_ref()).map(jetstream::Error::error_code).next();
    match (error.downcast_ref::<Error>(), code) {
        (Some(own), _) => own.clone(),
        (None, Some(ErrorCode::INSUFFICIENT_RESOURCES | ErrorCode::ACCOUNT_RESOURCES_EXCEEDED)) => {
            Error::new(FailureKind::Exhausted, format!("NATS has no room left: {error}"))
        }
        _ => unavailable(error),
    }
}

fn unavailable(cause: impl std::fmt::Display) -> Error {
    Error::new(FailureKind::Unavailable, format!("NATS is unavailable: {cause}"))
}
