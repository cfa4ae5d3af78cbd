//! When each pump ran and each valve was open, as far as the readings show.

use std::collections::BTreeSet;
use std::ops::Range;

use qanat_hydraulics::model::{Command, LinkIndex, Model};

use super::{Measure, Series, Telemetry, unlogged};
use crate::operate::statistics::median;
use crate::schedule::problem::{Commands, Error, require};

/// A pump is at rest under this share of its highest flow or power, or of full speed.
const AT_REST: f64 = 0.05;
/// A logger's interval may slip by this share.
const SLIP: f64 = 0.1;
/// Where readings are further apart than this and than three of their intervals, what happened between them is not known.
const LEAST_GAP_S: i64 = 1800;

/// What one link did. Each change has the time of the reading that first shows it.
pub(in crate::operate) struct LoggedRuns {
    pub link: LinkIndex,
    pub commands: Commands,
    /// The times of its readings and their usual interval, unless each change is logged when it happens.
    pub sampling: Option<(Vec<i64>, i64)>,
}

impl LoggedRuns {
    /// The earliest time at which a change that is read at `time_s` may have happened.
    pub(in crate::operate) fn last_read_before(&self, time_s: i64) -> i64 {
        let Some((read_s, interval_s)) = &self.sampling else { return time_s };
        let before_s = read_s[read_s.partition_point(|&own_s| own_s < time_s).saturating_sub(1)];
        // A reading out of turn was made for the change.
        if ((time_s - before_s) as f64) < (1.0 - SLIP) * *interval_s as f64 { time_s } else { before_s }
    }

    pub(in crate::operate) fn has_gap_in(&self, span_s: &Range<i64>) -> bool {
        let Some((read_s, interval_s)) = &self.sampling else { return false };
        let (first, last) = (
            read_s.partition_point(|&own_s| own_s <= span_s.start),
            read_s.partition_point(|&own_s| own_s < span_s.end),
        );
        let most_s = LEAST_GAP_S.max(3 * interval_s);
        let around = [first.checked_sub(1).map_or(span_s.start - most_s / 2, |at| read_s[at])].into_iter();
        let around = around.chain(read_s[first..last.max(first)].iter().copied());
        let around: Vec<_> = around.chain([read_s.get(last).copied().unwrap_or(span_s.end + most_s / 2)]).collect();
        around.windows(2).any(|pair| pair[1] - pair[0] > most_s)
    }
}

impl Telemetry {
    /// The series that tells whether a link ran. For a pump without a tag for its state, its speed, flow or power does.
    fn state(&self, model: &Model, link: LinkIndex) -> Option<&Series> {
        let read = |measure| self.find(measure).filter(|series| !series.readings.is_empty());
        let sign = || read(Measure::Flow(link)).or(read(Measure::Power(link))).filter(|_| model[link].pump().is_some());
        read(Measure::Running(link)).or(read(Measure::Speed(link))).or_else(sign)
    }

    /// What a link did.
    pub(in crate::operate) fn sequence(&self, model: &Model, link: LinkIndex) -> Option<Commands> {
        let state = self.state(model, link)?;
        let speed = self.find(Measure::Speed(link)).filter(|series| !series.readings.is_empty());
        let least = AT_REST
            * match state.measure {
                Measure::Flow(_) => state.readings.iter().map(|reading| reading.1).fold(2e-3, f64::max),
                Measure::Power(_) => state.readings.iter().map(|reading| reading.1).fold(2.0, f64::max),
                _ => 1.0,
            };
        let times_s: BTreeSet<_> =
            [state].into_iter().chain(speed).flat_map(|own| &own.readings).map(|at| at.0).collect();
        // A valve that regulates goes back to its setting.
        let commands =
            model.actions().filter(|own| own.link == link).map(|own| own.command).chain([model[link].initial]);
        let opening = commands.into_iter().find(|&command| command != Command::Close).unwrap_or(Command::Open);
        let usual_speed = median(unlogged::speeds(model, link)).unwrap_or(1.0);
        let command = |time_s| match (state.held(time_s) > least, model[link].pump().is_some()) {
            (true, true) => Command::Set(
                speed.map(|speed| speed.held(time_s)).filter(|&speed| speed > AT_REST).unwrap_or(usual_speed),
            ),
            (true, false) => opening,
            (false, _) => Command::Close,
        };
        Some(Commands::new(times_s.into_iter().map(|time_s| (time_s, command(time_s)))))
    }

    /// The pumps that the file runs at several speeds, and whose runs are logged without them.
    pub(in crate::operate) fn lacking_speeds<'a>(&self, model: &'a Model) -> Vec<&'a str> {
        let lacks = |&link: &LinkIndex| {
            self.state(model, link).is_some()
                && self.find(Measure::Speed(link)).is_none_or(|series| series.readings.is_empty())
                && unlogged::speeds(model, link).len() > 1
        };
        model.pumps().map(|own| own.0).filter(lacks).map(|link| model[link].id.as_str()).collect()
    }

    /// Of every link whose state is logged. There must be one.
    pub(in crate::operate) fn runs(&self, model: &Model, warnings: &mut Vec<String>) -> Result<Vec<LoggedRuns>, Error> {
        let logged = |(link, _)| {
            let (commands, state) = self.sequence(model, link).zip(self.state(model, link))?;
            Some(LoggedRuns { link, sampling: sampling(state, &commands), commands })
        };
        let mut all: Vec<_> = model.indexed_links().filter_map(logged).collect();
        for (link, own) in model.indexed_links().filter(|&(link, _)| self.state(model, link).is_none()) {
            match own.pump() {
                Some(_) => {
                    warnings.push(format!("the log does not say when pump {:?} ran, so it follows the file", own.id))
                }
                None => all.extend(unlogged::companion(model, link, &all)),
            }
        }
        require!(!all.is_empty(), "the log does not say when any pump ran; map a tag to running, speed, flow or power");
        let lacking = self.lacking_speeds(model).into_iter();
        warnings.extend(
            lacking.map(|id| format!("the speed of pump {id:?} is not logged, so the file's middle one is used")),
        );
        Ok(all)
    }
}

/// A state is sampled if most of its readings repeat the one before, and most come at one interval.
fn sampling(state: &Series, commands: &Commands) -> Option<(Vec<i64>, i64)> {
    let gaps_s = || state.readings.windows(2).map(|pair| (pair[1].0 - pair[0].0) as f64);
    let interval_s = median(gaps_s())?;
    let in_turn = gaps_s().filter(|gap_s| (gap_s - interval_s).abs() <= SLIP * interval_s).count();
    let is_sampled = 2 * in_turn >= gaps_s().len() && 4 * commands.switches().count() < 3 * gaps_s().len();
    is_sampled.then(|| (state.readings.iter().map(|reading| reading.0).collect(), interval_s as i64))
}
