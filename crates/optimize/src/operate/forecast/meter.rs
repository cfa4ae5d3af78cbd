//! From what a meter reads to flows: it may give those, a running total, or the volume of each interval.

use qanat_formats::units::{self, FLOWS, VOLUMES};

use crate::operate::totals::{self, Count};
use crate::schedule::problem::{Error, invalid, require};

pub(super) fn flows_m3_s(
    readings: &[(i64, f64)],
    unit: &str,
    warnings: &mut Vec<String>,
) -> Result<Vec<(i64, f64)>, Error> {
    let (name, stated) = Count::split(unit);
    let Ok(size_m3) = units::size(name, VOLUMES) else {
        let volumes = VOLUMES.iter().map(|&(name, _)| name).collect::<Vec<_>>().join(", ");
        let size = units::size(unit, FLOWS).map_err(|why| invalid!("{why}, or for volumes {volumes}"))?;
        require!(
            !totals::hardly_ever_fall(readings),
            "the readings hardly ever fall, so they are no flows; give the unit m3 for a running total"
        );
        return Ok(readings.iter().map(|&(time_s, value)| (time_s, value * size)).collect());
    };
    let count = stated.map_or_else(|| Count::of(readings, name), Ok).map_err(Error::Invalid)?;
    if stated.is_none() && count == Count::Interval {
        warnings.push("its volumes rise and fall, so each is read as that of one interval, and not as a total".into());
    }
    let (flows, resets) = totals::rates(readings, count, false);
    if resets > 0 {
        warnings
            .push(format!("where its total starts again, the flow is estimated from those around: {resets} in all"));
    }
    require!(
        !flows.is_empty() || readings.len() < 2,
        "the readings are more than an hour apart, which says nothing of a day's hours"
    );
    Ok(flows.into_iter().map(|(span_s, flow)| (span_s.start, flow * size_m3)).collect())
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
    fn readings_that_may_be_either_are_refused() {
        let sawtooth = |period: i64| (0..500).map(|at| (900 * at, (at % period) as f64)).collect::<Vec<_>>();
        let refusal = |period, unit| flows_m3_s(&sawtooth(period), unit, &mut Vec::new()).unwrap_err().to_string();
        assert!(refusal(5, "m3").ends_with("m3-total or m3-interval"));
        assert!(refusal(24, "L/s").contains("no flows"));
    }
}
