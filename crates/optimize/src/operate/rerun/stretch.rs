//! Cutting a log into stretches.

use std::ops::Range;

use qanat_hydraulics::model::{Action, Command, Model};
use qanat_tariff::Horizon;

use super::COMPARED_EVERY_S;
use crate::operate::telemetry::{LoggedRuns, Measure, Series, Telemetry};
use crate::schedule::problem::DAY_S;
use crate::sorting::Sort;

/// Too much may have happened between readings that are further apart.
const LONGEST_S: i64 = 4 * 3600;
/// A switch that is known this closely is taken to lie midway.
const KNOWN_WITHIN_S: i64 = 120;

/// Its times count from its own start, but for the first two.
pub(in crate::operate) struct Stretch {
    /// On the log's time line, and on the model's, which follows the local clock.
    pub start_s: i64,
    pub model_s: u32,
    pub length_s: u32,
    /// The local day from 1970, and the hour of its middle.
    pub date: i64,
    pub hour: usize,
    /// For each tank, at its start and at its end.
    pub levels_m: [Vec<Option<f64>>; 2],
    /// Each link's first command, and the changes whose times are known.
    pub commands: Vec<(u32, Action)>,
    pub switches: Vec<Switch>,
    /// In order of time. Those of meters are for the whole stretch, and have the time of its end.
    pub samples: Vec<Sample>,
}

/// A start or a stop that lies somewhere between two readings.
pub(in crate::operate) struct Switch {
    pub window_s: Range<u32>,
    pub action: Action,
}

pub(in crate::operate) struct Sample {
    pub time_s: u32,
    pub gauge: usize,
    pub value: f64,
}

impl Stretch {
    /// Every command that it gives.
    pub(in crate::operate) fn actions(&self) -> impl Iterator<Item = Action> {
        self.commands.iter().map(|own| own.1).chain(self.switches.iter().map(|own| own.action))
    }

    pub(in crate::operate) fn end_s(&self) -> i64 {
        self.start_s + i64::from(self.length_s)
    }
}

impl Switch {
    /// After the first reading, and no later than the second.
    pub(in crate::operate) fn time_s(&self, share: f64) -> u32 {
        self.window_s.start + ((share * self.window_s.len() as f64).round() as u32).max(1)
    }
}

pub(super) fn cut(
    model: &Model,
    log: &Telemetry,
    gauges: &[&Series],
    runs: &[LoggedRuns],
    horizon: &Horizon,
    duration_s: u32,
) -> Vec<Stretch> {
    let is_level = |series: &&Series| matches!(series.measure, Measure::Level(_));
    let most_read = |all: &mut dyn Iterator<Item = &Series>| {
        let within = |series: &Series| series.within(0..i64::from(duration_s) + 1).iter().map(|own| own.0).collect();
        all.map(within).max_by_key(Vec::len).filter(|times_s: &Vec<i64>| times_s.len() > 1)
    };
    let times_s = most_read(&mut log.series.iter().filter(is_level)).or(most_read(&mut gauges.iter().copied()));
    let mut bounds_s = times_s.unwrap_or_default();
    let last_s = bounds_s.last().copied();
    // An hour that the clock shows twice is two hours.
    bounds_s.dedup_by_key(|time_s| (horizon.local_s(*time_s).div_euclid(3600), horizon.local_s(*time_s) - *time_s));
    bounds_s.extend(last_s.filter(|last_s| bounds_s.last() != Some(last_s)));

    let levels_m = |time_s| model.tanks().map(|(node, _)| log.find(Measure::Level(node))?.near(time_s)).collect();
    let stretch = |pair: &[i64]| {
        let (span_s, middle_s) = (pair[0]..pair[1], horizon.local_s(pair[0].midpoint(pair[1])));
        if pair[1] - pair[0] > LONGEST_S || runs.iter().any(|own| own.has_gap_in(&span_s)) {
            return None;
        }
        let mut stretch = Stretch {
            start_s: pair[0],
            model_s: (horizon.local_s(pair[0]) - horizon.local_s(0)).max(0) as u32,
            length_s: (pair[1] - pair[0]) as u32,
            date: middle_s.div_euclid(DAY_S.into()),
            hour: middle_s.rem_euclid(DAY_S.into()) as usize / 3600,
            levels_m: [levels_m(pair[0]), levels_m(pair[1])],
            commands: Vec::new(),
            switches: Vec::new(),
            samples: Vec::new(),
        };
        runs.iter().for_each(|own| stretch.follow(own));
        gauges.iter().enumerate().for_each(|(gauge, series)| stretch.sample(gauge, series, runs));
        stretch.samples.order_by_key(|sample| sample.time_s);
        Some(stretch)
    };
    bounds_s.windows(2).filter_map(stretch).collect()
}

impl Stretch {
    fn follow(&mut self, runs: &LoggedRuns) {
        let (changes, link) = (runs.commands.changes(), runs.link);
        let Some(mut present) = runs.commands.at(self.start_s) else { return };
        self.commands.push((0, Action { link, command: present }));
        let later = &changes[changes.partition_point(|change| change.0 <= self.start_s)..];
        for &(time_s, command) in later.iter().take_while(|change| change.0 <= self.start_s + i64::from(self.length_s))
        {
            let is_switch = (std::mem::replace(&mut present, command) == Command::Close) != (command == Command::Close);
            let from_s = if is_switch { runs.last_read_before(time_s).max(self.start_s) } else { time_s };
            let (window_s, action) =
                ((from_s - self.start_s) as u32..(time_s - self.start_s) as u32, Action { link, command });
            match time_s - from_s <= KNOWN_WITHIN_S {
                true => self.commands.push((window_s.end - window_s.len() as u32 / 2, action)),
                false => self.switches.push(Switch { window_s, action }),
            }
        }
    }

    fn sample(&mut self, gauge: usize, series: &Series, runs: &[LoggedRuns]) {
        let own_runs =
            runs.iter().find(|own| [Measure::Flow(own.link), Measure::Power(own.link)].contains(&series.measure));
        let mut next_s = 0;
        for &(time_s, value) in series.within(self.start_s..self.end_s()) {
            // Nothing is learnt from a link that is shut, or while it is not known what runs.
            let is_shut = own_runs.is_some_and(|own| own.commands.at(time_s) == Some(Command::Close));
            let time_s = (time_s - self.start_s) as u32;
            let is_unsure = self.switches.iter().any(|own| own.window_s.start < time_s && time_s < own.window_s.end);
            if time_s >= next_s && !is_shut && !is_unsure {
                self.samples.push(Sample { time_s, gauge, value });
                next_s = (time_s + 1).next_multiple_of(COMPARED_EVERY_S);
            }
        }
    }
}
