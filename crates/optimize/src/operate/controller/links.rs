//! What a pump or valve has done, and what it has been told.

use serde::{Deserialize, Serialize};

use super::plant::{Order, PlantLink};
use crate::schedule::problem::DAY_S;

/// A link that has not done as it was told for this long has ignored its command, and is then planned around for this.
const OBEYS_WITHIN_S: i64 = 120;
const DISTRUSTED_S: i64 = 1800;

/// Who decides what a pump does.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Mode {
    /// The plant does. Nothing is written.
    #[default]
    Shadow,
    /// A plan that a person has approved does, and otherwise the plant.
    Advisory,
    /// The controller does.
    Automatic,
}

/// Why a link has its command.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Source {
    Plan,
    /// A level overrules the plan.
    Guard,
    SetPoints,
    /// A person holds it.
    Hold,
    /// It is in manual, has tripped or does not obey, so the command only keeps it from a jolt when it comes back.
    Unavailable,
}

/// That a person keeps a link running, or stopped.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Hold {
    pub runs: bool,
    /// `None` until it is released.
    pub until_s: Option<i64>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct LinkState {
    pub mode: Mode,
    pub hold: Option<Hold>,
    /// Its command, which `None` leaves to the plant, and since when it has been told to run or to stop.
    pub command: Option<(Order, Source)>,
    pub(super) commanded_s: i64,
    /// Whether it runs, by a good reading, and the time of the latest.
    pub running: Option<bool>,
    pub(super) read_s: Option<i64>,
    /// Whether it is in manual or has tripped, or that cannot be read.
    pub is_unavailable: bool,
    pub(super) distrusted_until_s: Option<i64>,
    /// Whether a guard has stopped it, and keeps it so until the tank has room again.
    pub(super) is_stopped_by_guard: bool,
    /// What it has done in the last two days. The first entry is no switch.
    pub history: Vec<(i64, Order)>,
}

impl LinkState {
    /// What it does now, as far as is known.
    pub fn runs(&self) -> Option<bool> {
        self.running.or(self.command.map(|(order, _)| order.runs))
    }

    pub(super) fn read_running(&mut self, time_s: i64, running: Option<bool>) {
        if self.read_s.is_some_and(|last_s| time_s < last_s) {
            return;
        }
        let last_s = self.read_s.replace(time_s);
        self.running = running;
        let Some(runs) = running else { return };
        // A switch that was commanded since the last reading took place then.
        let obeyed = self.command.map(|(order, _)| order).filter(|order| order.runs == runs);
        let at_s = obeyed.and(last_s).filter(|&last_s| last_s <= self.commanded_s).map_or(time_s, |_| self.commanded_s);
        if self.history.last().is_none_or(|last| last.1.runs != runs) {
            self.record(at_s.min(time_s), obeyed.unwrap_or(Order { runs, setting: None }));
        }
    }

    /// Takes the link as disobedient if a reading shows that it is, and says whether that is news.
    pub(super) fn check_obedience(&mut self, now_s: i64) -> bool {
        self.distrusted_until_s.take_if(|until_s| *until_s <= now_s);
        let told = self.command.filter(|_| !self.is_unavailable).map(|(order, _)| order.runs);
        let is_late = self.read_s.is_some_and(|read_s| read_s - self.commanded_s >= OBEYS_WITHIN_S);
        let ignores = is_late && told.zip(self.running).is_some_and(|(told, runs)| told != runs);
        ignores && self.distrusted_until_s.replace(now_s + DISTRUSTED_S).is_none()
    }

    /// Whether it can be relied on to do as it is told.
    pub(super) fn obeys(&self) -> bool {
        !self.is_unavailable && self.distrusted_until_s.is_none()
    }

    pub(super) fn set_command(&mut self, now_s: i64, command: Option<(Order, Source)>) {
        let told = |command: Option<(Order, Source)>| {
            command.map(|(order, source)| (order.runs, source == Source::Unavailable))
        };
        if told(command) != told(self.command) {
            self.commanded_s = now_s;
        }
        self.command = command;
        // With no reading, the command is all that is known. With one, it still tells the speed.
        if let Some((order, _)) = command.filter(|(order, _)| self.running.is_none_or(|runs| runs && order.runs)) {
            self.record(now_s, order);
        }
    }

    fn record(&mut self, time_s: i64, order: Order) {
        let time_s = self.history.last().map_or(time_s, |last| time_s.max(last.0));
        if self.history.last().is_none_or(|last| last.1 != order) {
            // A first reading is of the moment before a command that has its time.
            if let [first] = &mut self.history[..] {
                first.0 = first.0.min(time_s - 1);
            }
            self.history.push((time_s, order));
        }
        let past = self.history.partition_point(|entry| entry.0 <= time_s - 2 * i64::from(DAY_S));
        // A contact that chatters must not fill the store.
        self.history.drain(..past.saturating_sub(1).max(self.history.len().saturating_sub(200)));
    }

    fn switches_s(&self) -> impl DoubleEndedIterator<Item = (i64, bool)> {
        self.history.windows(2).filter(|pair| pair[0].1.runs != pair[1].1.runs).map(|pair| (pair[1].0, pair[1].1.runs))
    }

    /// For how long it has been running or resting, if a switch is known.
    pub fn since_switch_s(&self, now_s: i64) -> Option<i64> {
        self.switches_s().next_back().map(|(time_s, _)| now_s - time_s)
    }

    /// In the last 24 hours.
    pub fn starts(&self, now_s: i64) -> u32 {
        self.switches_s().filter(|&(time_s, starts)| starts && now_s - time_s < DAY_S.into()).count() as u32
    }

    /// Whether its least run or rest lets it switch now.
    pub(super) fn may_switch(&self, link: &PlantLink, now_s: i64, runs: bool) -> bool {
        let least_s = if runs { link.min_run_s } else { link.min_rest_s };
        self.since_switch_s(now_s).is_none_or(|since_s| since_s >= least_s.into())
    }

    pub(super) fn shift(&mut self, by_s: i64) {
        let times = self.history.iter_mut().map(|entry| &mut entry.0).chain([&mut self.commanded_s]);
        let hold = self.hold.as_mut().and_then(|hold| hold.until_s.as_mut());
        times
            .chain(&mut self.read_s)
            .chain(&mut self.distrusted_until_s)
            .chain(hold)
            .for_each(|time_s| *time_s += by_s);
    }
}
