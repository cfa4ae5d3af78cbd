//! The call `Step`: one session for each stream, within this replica's limits.

mod session;

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use futures_util::{StreamExt, stream};
use qanat_platform::{Caller, CancellationToken, Error, Jobs, Replies, Result};
use qanat_proto::v1::{FailureKind, StepRequest, StepResponse, StepStart};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tonic::Streaming;

use self::session::Session;

/// Each holds a network, and its saved states.
const MAX_SESSIONS: usize = 64;
const MAX_SESSIONS_OF_TENANT: usize = 16;
const LONGEST_SILENCE: Duration = Duration::from_secs(1800);

pub(crate) struct Sessions {
    all: Arc<Semaphore>,
    /// For each tenant: its sessions, and its turns, which take the cores that the worker's jobs do not know of.
    tenants: Mutex<HashMap<String, [Arc<Semaphore>; 2]>>,
}

/// What a stream holds between its turns.
struct Open {
    requests: Streaming<StepRequest>,
    session: Option<Session>,
    jobs: Jobs,
    caller: Caller,
    turns: Arc<Semaphore>,
    _places: [OwnedSemaphorePermit; 2],
}

impl Sessions {
    pub(crate) fn new() -> Self {
        Self { all: Semaphore::new(MAX_SESSIONS).into(), tenants: Mutex::default() }
    }

    pub(crate) fn open(
        &self,
        jobs: &Jobs,
        caller: Caller,
        requests: Streaming<StepRequest>,
    ) -> Result<Replies<StepResponse>> {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let new = || [MAX_SESSIONS_OF_TENANT, cores.div_ceil(2)].map(|count| Arc::new(Semaphore::new(count)));
        let [own, turns] = self
            .tenants
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .entry(caller.tenant().to_owned())
            .or_insert_with(new)
            .clone();
        let (Ok(own), Ok(any)) = (own.try_acquire_owned(), self.all.clone().try_acquire_owned()) else {
            let message = format!(
                "a replica steps {MAX_SESSIONS_OF_TENANT} networks for a tenant, and {MAX_SESSIONS} in all; close one"
            );
            return Err(Error::new(FailureKind::Exhausted, message));
        };
        let open = Open { requests, session: None, jobs: jobs.clone(), caller, turns, _places: [own, any] };
        Ok(stream::try_unfold(open, async |mut open| Ok(open.turn().await?.map(|response| (response, open)))).boxed())
    }
}

impl Open {
    /// `None` once the client has ended its stream.
    async fn turn(&mut self) -> Result<Option<StepResponse>> {
        let silent = |_| {
            Error::new(FailureKind::Unavailable, "the simulation was closed, as it had no request for half an hour")
        };
        let request = tokio::time::timeout(LONGEST_SILENCE, self.requests.message()).await.map_err(silent)??;
        let Some(mut request) = request else { return Ok(None) };
        let (session, start) = (self.session.take(), request.start.take());
        let files = match (&session, start) {
            (None, Some(start)) => Some(self.read(start).await?),
            (Some(_), None) => None,
            _ => return Err(Error::bad_input("the first request, and only the first, must have a start")),
        };
        let (turn, hung_up) =
            (self.turns.clone().acquire_owned().await.map_err(Error::internal)?, CancellationToken::new());
        let _on_drop = hung_up.clone().drop_guard();
        let work = move || {
            let (_turn, mut session) = (turn, session.map_or_else(|| Session::new(files.unwrap_or_default()), Ok)?);
            let response = session.answer(request, &|| hung_up.is_cancelled());
            Ok::<_, Error>((session, response))
        };
        let (session, response) = tokio::task::spawn_blocking(work).await.map_err(Error::internal)??;
        self.session = Some(session);
        Ok(Some(response))
    }

    async fn read(&self, StepStart { network, side_file, duration_s, pipe_ids }: StepStart) -> Result<session::Start> {
        let network = network.ok_or_else(|| Error::bad_input("the request has no network"))?;
        let epanet_version = network.epanet_version.clone();
        let network = self.jobs.read_input(&self.caller, "network", network).await?;
        let side_file = match side_file {
            Some(input) => Some(self.jobs.read_input(&self.caller, "side_file", input).await?),
            None => None,
        };
        Ok(session::Start { network, epanet_version, side_file, duration_s, pipe_ids })
    }
}
