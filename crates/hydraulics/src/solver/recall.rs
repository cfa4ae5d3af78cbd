//! First guesses for tanks that fill and drain in turn.
//!
//! A full tank that drains is full again within a step or two, and two such tanks can take turns every second. The
//! network then returns to the same few states all day, and the last solution of each is all but its answer.

use super::{Snapshot, Solver, Store};

/// The solutions that a lane last had with other tanks full or empty than now.
pub(super) struct Recall {
    /// Which tanks were full or empty in the last solve, if there was one since the last command.
    present: Option<u64>,
    /// Each with the tanks that it is for, while it can be used. The oldest is first.
    earlier: [(Option<u64>, Snapshot); 3],
}

impl Recall {
    /// `room` gives a snapshot that can be saved into without allocating.
    pub(super) fn new(room: impl Fn() -> Snapshot) -> Self {
        Self { present: None, earlier: std::array::from_fn(|_| (None, room())) }
    }

    /// A command changes every state.
    pub(super) fn forget(&mut self) {
        self.present = None;
        self.earlier.iter_mut().for_each(|(tanks, _)| *tanks = None);
    }
}

impl<const L: usize> Solver<L> {
    /// A number for which tanks are full or empty. Two sets may share one, which costs only a worse first guess.
    pub(super) fn tanks_at_ends(&self, stores: &[Store]) -> u64 {
        self.network.storages.iter().zip(stores).fold(0u64, |code, (storage, store)| {
            let (is_full, is_empty) =
                (store.volume_m3 >= storage.max_volume_m3, store.volume_m3 <= storage.min_volume_m3);
            code.wrapping_mul(3).wrapping_add(if is_full { 1 } else { 2 * u64::from(is_empty) })
        })
    }
    /// If other tanks are full or empty than in the last solve, keeps that solution and recalls the one for these.
    pub(super) fn recall_solution(&mut self, lane: usize) {
        let tanks = self.tanks_at_ends(&self.runs[lane].stores);
        let Some(last) = self.recalls[lane].present.replace(tanks).filter(|&last| last != tanks) else { return };
        let mut earlier = std::mem::take(&mut self.recalls[lane].earlier);
        let same = earlier.iter().position(|own| own.0 == Some(last));
        let replaced = same.or(earlier.iter().position(|own| own.0 != Some(tanks))).unwrap_or(0);
        earlier[replaced].0 = Some(last);
        self.save(lane, &mut earlier[replaced].1);
        earlier[replaced..].rotate_left(1);
        if let Some((_, snapshot)) = earlier.iter().find(|own| own.0 == Some(tanks)) {
            self.restore_solution(lane, snapshot);
            self.setups[lane].guide_step = None;
        }
        self.recalls[lane].earlier = earlier;
    }
}
