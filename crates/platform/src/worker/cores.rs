//! Which job a worker takes next, and how many threads it gets.
//!
//! A job that has begun is never stopped for another. A worker whose cores are all taken may instead start a few more,
//! so that no tenant waits for another's long jobs, and the system then shares the cores among their threads.

use std::{
    collections::{HashMap, HashSet},
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use tokio::sync::Notify;

use crate::jobs::lane::Lane;

/// A full worker takes as many more jobs as it has cores, and at least this many. It takes as many again that are urgent.
const LEAST_EXTRA_JOBS: usize = 3;

pub(super) struct Cores {
    count: usize,
    most_for_tenant: Option<usize>,
    state: Mutex<State>,
    pub(super) freed: Notify,
}

#[derive(Default)]
struct State {
    /// By the turn at which each began.
    running: HashMap<u64, (Lane, usize)>,
    turn: u64,
    lanes_served: HashMap<Lane, u64>,
    tenants_served: HashMap<String, u64>,
}

/// A running job's threads, until it is dropped.
pub(super) struct Grant {
    cores: Arc<Cores>,
    turn: u64,
    pub(super) threads: usize,
}

impl Cores {
    pub(super) fn new(count: usize, most_for_tenant: Option<usize>) -> Self {
        Self { count, most_for_tenant, state: Mutex::default(), freed: Notify::new() }
    }

    pub(super) fn has_free(&self) -> bool {
        self.state().running.len() < self.count
    }

    /// Those of `lanes` that may be served now. Urgent ones come first, and then the tenants that have least running.
    pub(super) fn in_turn(&self, mut lanes: Vec<Lane>) -> Vec<Lane> {
        let state = self.state();
        lanes.retain(|lane| self.admits(&state, lane));
        lanes.sort_by_cached_key(|lane| {
            let served = (state.tenants_served.get(&lane.tenant).copied(), state.lanes_served.get(lane).copied());
            (!lane.is_urgent(), state.alike(lane).count(), served)
        });
        lanes
    }

    fn admits(&self, state: &State, lane: &Lane) -> bool {
        let own = state.alike(lane).count();
        // One urgent job may pass its tenant's cap, or it would wait for that tenant's long ones.
        if self.left_under_cap(state, lane) == 0 && !(lane.is_urgent() && own == 0) {
            return false;
        }
        let ordinary = state.running.values().filter(|(other, _)| !other.is_urgent()).count();
        let extra = self.count.max(LEAST_EXTRA_JOBS);
        let has_place =
            state.running.len() < self.count + 2 * extra && (lane.is_urgent() || ordinary < self.count + extra);
        state.running.len() < self.count || own < self.share(state, lane) && has_place
    }

    /// An equal part of the cores, among the lane's tenant and those that have jobs running.
    fn share(&self, state: &State, lane: &Lane) -> usize {
        let tenants: HashSet<_> =
            state.running.values().map(|(other, _)| &other.tenant).chain([&lane.tenant]).collect();
        self.count.div_ceil(tenants.len())
    }

    fn left_under_cap(&self, state: &State, lane: &Lane) -> usize {
        let own = state.running.values().filter(|(other, _)| other.tenant == lane.tenant);
        self.most_for_tenant.map_or(usize::MAX, |most| most.saturating_sub(own.map(|(_, threads)| threads).sum()))
    }

    /// A job divides its tenant's share with those that run and those that wait behind it, so a lone job gets every core.
    pub(super) fn grant(self: &Arc<Self>, lane: &Lane, waiting: u64) -> Grant {
        let mut state = self.state();
        let share = self.share(&state, lane).min(self.most_for_tenant.unwrap_or(usize::MAX));
        let jobs = state.alike(lane).count() + 1 + waiting as usize;
        let threads = (share / jobs).min(self.left_under_cap(&state, lane)).max(1);
        state.turn += 1;
        let turn = state.turn;
        state.running.insert(turn, (lane.clone(), threads));
        state.lanes_served.insert(lane.clone(), turn);
        state.tenants_served.insert(lane.tenant.clone(), turn);
        Grant { cores: self.clone(), turn, threads }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl State {
    /// The running jobs of the lane's tenant that are as urgent as it.
    fn alike(&self, lane: &Lane) -> impl Iterator<Item = &Lane> {
        let lanes = self.running.values().map(|(other, _)| other);
        lanes.filter(move |other| other.tenant == lane.tenant && other.is_urgent() == lane.is_urgent())
    }
}

impl Drop for Grant {
    fn drop(&mut self) {
        self.cores.state().running.remove(&self.turn);
        self.cores.freed.notify_one();
    }
}
