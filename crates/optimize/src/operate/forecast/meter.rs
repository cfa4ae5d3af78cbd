//! From what a meter reads to flows: it may give those, a running total, or the volume of each interval.

use qanat_formats::units::{self, FLOWS, VOLUMES};

use crate::schedule::problem::{Error, invalid, require};

/// A volume that stands for longer says little about any one hour. A logger's hourly clock may slip by some minutes.
const MAX_SPAN_S: i64 = 3900;
/// Demand rises about as often as it falls. A total that starts again each day falls once in 24 readings or more.
const MOST_RISES_PER_FALL: usize = 3;
const LEAST_RISES_PER_RESET: usize = 8;
/// After a reset, a total within these shares of the volume that is expected has counted all of its interval.
const WHOLE_INTERVAL: std::ops::Range<f64> = 0.75..2.0;

pub(super) fn flows_m3_s(
    readings: &[(i64, f64)],
    unit: &str,
    warnings: &mut Vec<String>,
) -> Result<Vec<(i64, f64)>, Error> {
    let changes = |way| readings.windows(2).filter(|pair| pair[1].1.partial_cmp(&pair[0].1) == Some(way)).count();
    let (rises, falls) = (changes(std::cmp::Ordering::Greater), changes(std::cmp::Ordering::Less));
    let (name, stated) = match unit.split_once('-') {
        Some((name, "total")) => (name, Some(true)),
        Some((name, "interval")) => (name, Some(false)),
        _ => (unit, None),
    };
    let Ok(size_m3) = units::size(name, VOLUMES) else {
        let volumes = VOLUMES.iter().map(|&(name, _)| name).collect::<Vec<_>>().join(", ");
        let size = units::size(unit, FLOWS).map_err(|why| invalid!("{why}, or for volumes {volumes}"))?;
        require!(
            rises <= LEAST_RISES_PER_RESET * (falls + 5),
            "the readings hardly ever fall, so they are no flows; give the unit m3 for a running total"
        );
        return Ok(readings.iter().map(|&(time_s, value)| (time_s, value * size)).collect());
    };
    let is_total = match stated {
        Some(is_total) => is_total,
        None if rises >= LEAST_RISES_PER_RESET * falls => true,
        None if rises < MOST_RISES_PER_FALL * falls => {
            warnings
                .push("its volumes rise and fall, so each is read as that of one interval, and not as a total".into());
            false
        }
        None => {
            return Err(invalid!(
                "the readings may be a running total or a volume for each interval; give the unit {name}-total or {name}-interval"
            ));
        }
    };
    let flows = if is_total { of_total(readings, warnings) } else { of_intervals(readings) };
    require!(
        !flows.is_empty() || readings.len() < 2,
        "the readings are more than an hour apart, which says nothing of a day's hours"
    );
    Ok(flows.into_iter().map(|(time_s, flow)| (time_s, flow * size_m3)).collect())
}

/// An interval lasts until the next reading, unless rows are missing there.
fn of_intervals(readings: &[(i64, f64)]) -> Vec<(i64, f64)> {
    let gap_s = |at: usize| Some(readings.get(at + 1)?.0 - readings[at].0);
    let flow = |(at, &(time_s, volume)): (usize, &(i64, f64))| {
        let span_s = (at.saturating_sub(2)..at + 2).filter_map(gap_s).min().filter(|&span_s| span_s <= MAX_SPAN_S)?;
        Some((time_s, volume / gap_s(at).filter(|&gap_s| gap_s < 2 * span_s).unwrap_or(span_s) as f64))
    };
    readings.iter().enumerate().filter_map(flow).collect()
}

/// What passed between the last reading and a reset was never logged, so it comes from the flows on either side.
fn of_total(readings: &[(i64, f64)], warnings: &mut Vec<String>) -> Vec<(i64, f64)> {
    let ends =
        |at: usize| Some((*readings.get(at)?, *readings.get(at + 1)?)).filter(|(from, to)| to.0 - from.0 <= MAX_SPAN_S);
    let counted = |at: usize| {
        let ((from_s, before), (to_s, after)) = ends(at)?;
        (after >= before || after > before / 2.0).then(|| (after - before) / (to_s - from_s) as f64)
    };
    let mut resets = 0;
    let flow = |at: usize| {
        let ((from_s, _), (to_s, after)) = ends(at)?;
        let flow = counted(at).or_else(|| {
            resets += 1;
            let (expected, since) =
                (counted(at.checked_sub(1)?)?.midpoint(counted(at + 1)?), after / (to_s - from_s) as f64);
            Some(if WHOLE_INTERVAL.contains(&(since / expected)) { since } else { expected })
        });
        Some((from_s, flow?))
    };
    let flows = (0..readings.len()).filter_map(flow).collect();
    if resets > 0 {
        warnings
            .push(format!("where its total starts again, the flow is estimated from those around: {resets} in all"));
    }
    flows
}

#[cfg(test)]
mod tests {
    use super::*;

    /// In each hour of three days, in m³.
    fn volume_m3(hour: i64) -> f64 {
        36.0 + 3.6 * (hour % 24 - 6).abs().min(30 - hour % 24) as f64
    }

    fn assert_gives_the_volumes(reading: impl Fn(i64) -> f64, unit: &str, warning: &str) {
        let (readings, mut warnings): (Vec<_>, _) =
            ((0..72).map(|hour| (3600 * hour, reading(hour))).collect(), Vec::new());
        let flows = flows_m3_s(&readings, unit, &mut warnings).unwrap();
        assert!(flows.len() >= 71 && warnings.concat().contains(warning), "{warnings:?}");
        for (time_s, flow_m3_s) in flows {
            assert!((3600.0 * flow_m3_s - volume_m3(time_s / 3600)).abs() < 1e-9, "at {time_s} s");
        }
    }

    fn sum_m3(hours: std::ops::Range<i64>) -> f64 {
        hours.map(volume_m3).sum()
    }

    #[test]
    fn every_way_to_count_volumes_gives_the_same_flows() {
        assert_gives_the_volumes(|hour| 5e4 + sum_m3(0..hour), "m3", "");
        assert_gives_the_volumes(|hour| sum_m3(hour / 24 * 24..hour), "m³", "starts again");
        assert_gives_the_volumes(|hour| sum_m3((hour - 1) / 24 * 24..hour), "m3", "2 in all");
        assert_gives_the_volumes(|hour| 1e3 * volume_m3(hour), "L", "one interval");
        assert_gives_the_volumes(volume_m3, "m3-interval", "");
    }

    #[test]
    fn a_missing_row_does_not_stretch_the_interval_before_it() {
        let flows = of_intervals(&[(0, 9.0), (900, 9.0), (2700, 9.0), (3600, 9.0)]);
        assert_eq!(flows, [0, 900, 2700, 3600].map(|time_s| (time_s, 0.01)));
    }

    #[test]
    fn readings_that_may_be_either_are_refused() {
        let sawtooth = |period: i64| (0..500).map(|at| (900 * at, (at % period) as f64)).collect::<Vec<_>>();
        let refusal = |period, unit| flows_m3_s(&sawtooth(period), unit, &mut Vec::new()).unwrap_err().to_string();
        assert!(refusal(5, "m3").ends_with("m3-total or m3-interval"));
        assert!(refusal(24, "L/s").contains("no flows"));
    }
}
