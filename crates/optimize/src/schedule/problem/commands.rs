//! What a pump or valve did, or is to do, at any times and settings: as a log or a plan file has it.

use std::sync::Arc;

use qanat_hydraulics::model::{Action, Command, LinkIndex, Model};
use qanat_hydraulics::{Network, Scenario};

use super::{Control, Error, Schedule, take_over};
use crate::sorting::Sort;

/// Each command and its time, which may be before the horizon. The first is the earliest that is known, and no change.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Commands(Vec<(i64, Command)>);

impl Commands {
    /// From commands in order of time. Of several at one time, the last counts.
    pub(crate) fn new(commands: impl IntoIterator<Item = (i64, Command)>) -> Self {
        let mut all = Self::default();
        commands.into_iter().for_each(|(time_s, command)| all.push(time_s, command));
        all
    }

    /// Adds a command that is no earlier than the last.
    pub(crate) fn push(&mut self, time_s: i64, command: Command) {
        self.0.pop_if(|last| last.0 == time_s);
        if self.0.last().is_none_or(|last| last.1 != command) {
            self.0.push((time_s, command));
        }
    }

    pub(crate) fn of_schedule(control: &Control, schedule: &Schedule) -> Self {
        Self::new(schedule.changes().iter().map(|&(time_s, setting)| (time_s.into(), control.command(setting))))
    }

    pub(crate) fn changes(&self) -> &[(i64, Command)] {
        &self.0
    }

    /// Before the first command, that one stands.
    pub(crate) fn at(&self, time_s: i64) -> Option<Command> {
        Some(self.0.get(self.0.partition_point(|change| change.0 <= time_s).saturating_sub(1))?.1)
    }

    pub(crate) fn before(&self, time_s: i64) -> Self {
        Self(self.0.iter().copied().filter(|change| change.0 < time_s).collect())
    }

    /// With its times counted from `time_s`.
    pub(crate) fn counted_from(&self, time_s: i64) -> Self {
        Self(self.0.iter().map(|&(own_s, command)| (own_s - time_s, command)).collect())
    }

    /// This until `later` begins, and then that.
    pub(crate) fn then(&self, later: &Self) -> Self {
        let until_s = later.0.first().map_or(i64::MAX, |first| first.0);
        Self::new(self.before(until_s).0.into_iter().chain(later.0.iter().copied()))
    }

    /// Each start or stop, and whether it is a start.
    pub(crate) fn switches(&self) -> impl Iterator<Item = (i64, bool)> {
        let runs = |change: &(i64, Command)| change.1 != Command::Close;
        self.0
            .windows(2)
            .filter(move |pair| runs(&pair[0]) != runs(&pair[1]))
            .map(move |pair| (pair[1].0, runs(&pair[1])))
    }

    pub(crate) fn starts_s(&self) -> Vec<i64> {
        self.switches().filter(|&(_, starts)| starts).map(|(time_s, _)| time_s).collect()
    }

    /// When its speed or setting changes while it runs.
    pub(crate) fn setting_changes_s(&self) -> Vec<i64> {
        let runs_on = |pair: &&[(i64, Command)]| pair.iter().all(|change| change.1 != Command::Close);
        self.0.windows(2).filter(runs_on).map(|pair| pair[1].0).collect()
    }

    /// The command at time 0, and each change in the horizon.
    pub(crate) fn within(&self, horizon_s: u32) -> impl Iterator<Item = (u32, Command)> {
        let inside = self.0.iter().filter(move |change| (1..i64::from(horizon_s)).contains(&change.0));
        self.at(0).map(|first| (0, first)).into_iter().chain(inside.map(|&(time_s, command)| (time_s as u32, command)))
    }
}

/// A run of `model` in which some links follow their sequences, and the others the file's controls.
pub(crate) fn following(model: Model, sequences: &[(LinkIndex, Commands)]) -> Result<(Arc<Network>, Scenario), Error> {
    let network = Arc::new(Network::new(take_over(model, sequences.iter().map(|&(link, _)| link)))?);
    let mut scenario = Scenario::new(&network);
    for &(link, ref sequence) in sequences {
        let commands = sequence.within(scenario.duration_s);
        scenario.schedule.extend(commands.map(|(time_s, command)| (time_s, Action { link, command })));
    }
    scenario.schedule.order_by_key(|&(time_s, _)| time_s);
    Ok((network, scenario))
}
