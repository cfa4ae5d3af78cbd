//! From what a meter of water or energy reads to rates: it may give those, a running total, or each interval's amount.

use std::cmp::Ordering;
use std::ops::Range;

/// An amount that stands for longer says little about any one hour. A logger's hourly clock may slip by some minutes.
const MAX_SPAN_S: i64 = 3900;
/// A rate rises about as often as it falls. A total that starts again each day falls once in 24 readings or more.
const MOST_RISES_PER_FALL: usize = 3;
const LEAST_RISES_PER_RESET: usize = 8;
/// After a reset, a total within these shares of the amount that is expected has counted all of its interval.
const WHOLE_INTERVAL: Range<f64> = 0.75..2.0;

/// What each reading is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Count {
    /// The mean rate in its interval.
    Rate,
    Total,
    /// The amount in its interval.
    Interval,
}

impl Count {
    /// A unit such as `m3-total`, as its name and what it says of the readings.
    pub(super) fn split(unit: &str) -> (&str, Option<Self>) {
        match unit.split_once('-') {
            Some((name, "total")) => (name, Some(Self::Total)),
            Some((name, "interval")) => (name, Some(Self::Interval)),
            _ => (unit, None),
        }
    }

    /// What readings of amounts in `unit` show themselves to be.
    pub(super) fn of(readings: &[(i64, f64)], unit: &str) -> Result<Self, String> {
        match rises_and_falls(readings) {
            (rises, falls) if rises >= LEAST_RISES_PER_RESET * falls => Ok(Self::Total),
            (rises, falls) if rises < MOST_RISES_PER_FALL * falls => Ok(Self::Interval),
            _ => Err(format!(
                "the readings may be a running total or an amount for each interval; give the unit {unit}-total or {unit}-interval"
            )),
        }
    }
}

fn rises_and_falls(readings: &[(i64, f64)]) -> (usize, usize) {
    let changes = |way| readings.windows(2).filter(|pair| pair[1].1.partial_cmp(&pair[0].1) == Some(way)).count();
    (changes(Ordering::Greater), changes(Ordering::Less))
}

pub(super) fn hardly_ever_fall(readings: &[(i64, f64)]) -> bool {
    let (rises, falls) = rises_and_falls(readings);
    rises > LEAST_RISES_PER_RESET * (falls + 5)
}

/// Each interval with its rate, which for amounts is that for a second, and how often a total started again.
pub(super) fn rates(readings: &[(i64, f64)], count: Count, times_are_ends: bool) -> (Vec<(Range<i64>, f64)>, u32) {
    if count == Count::Total {
        return of_total(&without_dropouts(readings));
    }
    // An interval lasts until the next reading, or since the last, unless rows are missing there.
    let gap_s = |at: usize| Some(readings.get(at.checked_add(1)?)?.0 - readings[at].0);
    let rate = |(at, &(time_s, value)): (usize, &(i64, f64))| {
        let usual_s = (at.saturating_sub(2)..at + 2).filter_map(gap_s).min().filter(|&span_s| span_s <= MAX_SPAN_S)?;
        let span_s =
            gap_s(at.wrapping_sub(times_are_ends.into())).filter(|&gap_s| gap_s < 2 * usual_s).unwrap_or(usual_s);
        let start_s = if times_are_ends { time_s - span_s } else { time_s };
        Some((start_s..start_s + span_s, if count == Count::Rate { value } else { value / span_s as f64 }))
    };
    (readings.iter().enumerate().filter_map(rate).collect(), 0)
}

/// A logger writes 0 while it cannot reach a meter. A total that then goes on from where it was did not start again.
fn without_dropouts(readings: &[(i64, f64)]) -> Vec<(i64, f64)> {
    let runs: Vec<_> = readings.chunk_by(|a, b| a.1 == 0.0 && b.1 == 0.0).collect();
    let is_dropout = |at: usize| {
        let around = at.checked_sub(1).and_then(|before| Some((runs[before][0].1, runs.get(at + 1)?[0].1)));
        runs[at][0].1 == 0.0 && around.is_some_and(|(before, after)| before > 0.0 && after >= before)
    };
    (0..runs.len()).filter(|&at| !is_dropout(at)).flat_map(|at| runs[at]).copied().collect()
}

/// What passed between the last reading and a reset was never logged, so it comes from the rates on either side.
fn of_total(readings: &[(i64, f64)]) -> (Vec<(Range<i64>, f64)>, u32) {
    let ends =
        |at: usize| Some((*readings.get(at)?, *readings.get(at + 1)?)).filter(|(from, to)| to.0 - from.0 <= MAX_SPAN_S);
    let counted = |at: usize| {
        let ((from_s, before), (to_s, after)) = ends(at)?;
        (after >= before || after > before / 2.0).then(|| (after - before) / (to_s - from_s) as f64)
    };
    let mut resets = 0;
    let rate = |at: usize| {
        let ((from_s, _), (to_s, after)) = ends(at)?;
        let rate = counted(at).or_else(|| {
            resets += 1;
            let (expected, since) =
                (counted(at.checked_sub(1)?)?.midpoint(counted(at + 1)?), after / (to_s - from_s) as f64);
            Some(if WHOLE_INTERVAL.contains(&(since / expected)) { since } else { expected })
        });
        Some((from_s..to_s, rate?))
    };
    ((0..readings.len()).filter_map(rate).collect(), resets)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_total_that_reads_nothing_for_a_while_did_not_start_again() {
        let readings = [(0, 500.0), (900, 509.0), (1800, 0.0), (2700, 0.0), (3600, 536.0)];
        assert_eq!(rates(&readings, Count::Total, false), (vec![(0..900, 0.01), (900..3600, 0.01)], 0));
    }

    #[test]
    fn a_missing_row_does_not_stretch_the_interval_beside_it() {
        let readings = [(0, 9.0), (900, 9.0), (2700, 9.0), (3600, 9.0)];
        for (times_are_ends, early_s) in [(false, 0), (true, 900)] {
            let expected = readings.map(|(time_s, _)| (time_s - early_s..time_s - early_s + 900, 0.01));
            assert_eq!(rates(&readings, Count::Interval, times_are_ends).0, expected);
        }
    }
}
