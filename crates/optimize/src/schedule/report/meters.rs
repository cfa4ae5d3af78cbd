//! Each meter's load, half-hour by half-hour.

use crate::schedule::evaluate::Replay;
use crate::schedule::problem::limits::Load;
use crate::schedule::problem::{Problem, overlap};

const HALF_HOUR_S: u32 = 1800;
/// The name of the meter for the pumps that the limits put on none.
const UNNAMED: &str = "";

/// What one meter sees: its pumps, and its other load.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct MeterPlan {
    /// Its name in the limits. It is empty for the pumps that are on no meter there.
    pub id: String,
    /// The start of each half-hour of the local clock, and its mean power in kW. The first and last may be shorter.
    pub loads: Vec<(u32, f64)>,
}

pub(crate) fn meter_plans(problem: &Problem, replay: &Replay) -> Vec<MeterPlan> {
    let ids: Vec<_> = problem.model().pumps().map(|(link, _)| &problem.model()[link].id).collect();
    let pumps = |is_on: &dyn Fn(&String) -> bool| (0..ids.len()).filter(|&pump| is_on(ids[pump])).collect::<Vec<_>>();
    let meters = &problem.given.limits.meters;
    let named =
        meters.iter().map(|(id, terms)| (&id[..], pumps(&|id| terms.pumps.contains(id)), &terms.other_load[..]));
    let rest = pumps(&|id| meters.values().all(|terms| !terms.pumps.contains(id)));
    let all = named.chain((!rest.is_empty()).then_some((UNNAMED, rest, &[][..])));
    all.map(|(id, pumps, others)| MeterPlan { id: id.to_owned(), loads: loads(problem, replay, &pumps, others) })
        .collect()
}

fn loads(problem: &Problem, replay: &Replay, pumps: &[usize], others: &[Load]) -> Vec<(u32, f64)> {
    let (horizon_s, late_s) = (problem.options.horizon_s, problem.horizon.clock_s(0) % HALF_HOUR_S);
    let period = |at: u32| (at * HALF_HOUR_S).saturating_sub(late_s)..horizon_s.min((at + 1) * HALF_HOUR_S - late_s);
    let mut loads: Vec<_> = (0..(horizon_s + late_s).div_ceil(HALF_HOUR_S)).map(|at| (period(at).start, 0.0)).collect();
    let pumped = replay.steps().map(|(step, step_s)| {
        (step.time_s..step.time_s + step_s, pumps.iter().map(|&pump| step.powers_kw[pump]).sum::<f64>())
    });
    let ends_s = others.iter().skip(1).map(|next| next.start.seconds().min(horizon_s)).chain([horizon_s]);
    let others = others.iter().zip(ends_s).map(|(load, end_s)| (load.start.seconds()..end_s, load.kw));
    for (span, kw) in pumped.chain(others).filter(|(span, _)| !span.is_empty()) {
        for at in (span.start + late_s) / HALF_HOUR_S..(span.end + late_s).div_ceil(HALF_HOUR_S) {
            loads[at as usize].1 += kw * overlap(&period(at), &span).len() as f64 / period(at).len() as f64;
        }
    }
    loads
}
