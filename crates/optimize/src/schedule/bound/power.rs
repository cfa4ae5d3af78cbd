//! A pump's power over a range of flows, in which it is not monotone.

use super::enclosure::{Enclosure, FLOW_ERROR_M3_S};
use super::zones::{Pump, Zone};
use super::{Interval, hull, widened};
use crate::schedule::problem::{Criterion, Problem, Signal};
use crate::schedule::report::breaches::TOLERANCE;

/// For a solved lift that is a little off the pump's curve.
const POWER_ERROR_SHARE: f64 = 1e-4;
/// The pieces of a pump's range of flows, on each of which its power is bounded.
const PIECES: usize = 12;

/// Two parallel lines, between which a pump's power lies.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct PowerBand {
    pub kw_per_m3_s: f64,
    pub intercepts_kw: Interval,
}

pub(super) fn power_band(pump: &Pump, [low, high]: Interval) -> PowerBand {
    let flow = |piece: usize| low + (high - low) * piece as f64 / PIECES as f64;
    let pieces: [_; PIECES] = std::array::from_fn(|at| {
        let flows = [flow(at), flow(at + 1)];
        (flows, pump.curve.power_range_kw(flows))
    });
    let rise_kw = pieces[PIECES - 1].1[0] - pieces[0].1[0];
    let kw_per_m3_s = if high - low > FLOW_ERROR_M3_S { rise_kw / (flow(PIECES - 1) - low) } else { 0.0 };
    let mut intercepts_kw = [f64::INFINITY, f64::NEG_INFINITY];
    for (flows, [least_kw, most_kw]) in pieces {
        // The range on a piece is that of the power for each unit of flow, times the flow at each end.
        let ends_kw = match pump.curve.ends().0.is_finite() && flows[0] > 0.0 {
            true => [[least_kw, most_kw * flows[0] / flows[1]], [least_kw * flows[1] / flows[0], most_kw]],
            false => [[least_kw, most_kw]; 2],
        };
        for (flow, own_kw) in flows.into_iter().zip(ends_kw) {
            intercepts_kw = hull(intercepts_kw, own_kw.map(|own_kw| own_kw - kw_per_m3_s * flow));
        }
    }
    let error_kw = POWER_ERROR_SHARE * pieces.iter().fold(0.0, |most_kw, piece| piece.1[1].max(most_kw));
    PowerBand { kw_per_m3_s, intercepts_kw: widened(intercepts_kw, error_kw) }
}

/// Whether the zone's pumps alone must draw more than a group may.
pub(super) fn passes_cap(problem: &Problem, zone: &Zone, enclosure: &Enclosure) -> bool {
    let least_kw = |group: &[usize]| -> f64 {
        let pumps = zone.pumps.iter().zip(&enclosure.powers).zip(&enclosure.flows_m3_s[zone.first_pump_arc()..]);
        let own = pumps.filter(|((pump, _), _)| group.contains(&pump.position));
        own.map(|((_, band), own)| band.intercepts_kw[0] + (band.kw_per_m3_s * own[0]).min(band.kw_per_m3_s * own[1]))
            .sum()
    };
    problem.constraints.iter().any(|limit| match (&limit.signal, &limit.criterion) {
        (Signal::Power(group), Criterion::Always) if limit.side < 0.0 => {
            least_kw(group) > limit.bound + TOLERANCE * limit.unit
        }
        _ => false,
    })
}
