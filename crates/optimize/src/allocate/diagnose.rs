//! Why a case has no plan: how much water is missing or in excess, from when, and which limits cause it.

use std::collections::BTreeMap;

use qanat_hydraulics::Progress;

use super::case::Case;
use super::check::TOLERANCE_M3_S;
use super::formulate::{self, EARLINESS, Goal, Solved};
use super::{Limit, LimitKind, Supply, limits};
use crate::Error;
use crate::fields::{Object, figure, listed};
use crate::program::Variable;
use crate::sorting::Sort;

pub(super) fn explain(case: &Case, progress: Progress) -> Error {
    let has_margins = case.margins_m3.iter().flatten().any(|&margin_m3| margin_m3 > 0.0);
    match cause(case, progress) {
        Ok(Some(cause)) if has_margins => Error::Impossible(format!(
            "{cause}. The volume limits include the margins for uncertain demand, which shrink if plans are made more often"
        )),
        Ok(Some(cause)) => Error::Impossible(cause),
        Ok(None) => Error::NotFound(
            "the solver found no plan that passes the check of mass balance and bounds, though one may exist: \
             look for limits or costs that are many powers of ten apart from the rest"
                .into(),
        ),
        Err(error) => error,
    }
}

fn cause(case: &Case, progress: Progress) -> Result<Option<String>, Error> {
    if let Some(clash) = clash(case) {
        return Ok(Some(format!("no plan exists: {clash}")));
    }
    if case.supply == Supply::Full
        && let Some(solved) = formulate::solve(case, Goal::Shortfall, progress)?
    {
        let names: Vec<_> = case.problem.consumers.iter().map(|consumer| consumer.channel.id).collect();
        return Ok(Fault::of(case, &solved, &solved.layout.missing, &names).map(|fault| {
            format!(
                "full supply is impossible: {} m3 is missing, {}{}. Deficit mode (--supply deficit) shares out what there is",
                figure(fault.total_m3),
                fault.beginning(case, "for"),
                limited_by(case, &solved)
            )
        }));
    }
    let Some(solved) = formulate::solve(case, Goal::Imbalance, progress)? else { return Ok(None) };
    let names: Vec<_> = case.problem.storages.iter().map(|storage| storage.id.as_str()).collect();
    let faults = [(&solved.layout.missing, "is missing"), (&solved.layout.excess, "has nowhere to go")];
    let faults = listed(faults.into_iter().filter_map(|(flows, what)| {
        let fault = Fault::of(case, &solved, flows, &names)?;
        Some(format!("{} m3 {what}, {}", figure(fault.total_m3), fault.beginning(case, "in")))
    }));
    let scope = if case.supply == Supply::Full { ", with full supply or without" } else { "" };
    Ok((!faults.is_empty()).then(|| format!("no plan exists{scope}: {faults}{}", limited_by(case, &solved))))
}

/// Limits of one object that contradict each other.
fn clash(case: &Case) -> Option<String> {
    let problem = case.problem;
    for (place, structure) in problem.structures.iter().enumerate() {
        let channel = &structure.channel;
        let mut reachable = [case.past_flow_m3_s(place, case.start.period.checked_sub(1)); 2];
        for period in case.periods() {
            let (least, most, number) = (channel.min_m3_s[period], channel.max_m3_s[period], period + 1);
            let change = structure.max_change_m3_s(problem.periods_s[period]).unwrap_or(f64::INFINITY);
            reachable = [least.max(reachable[0] - change), most.min(reachable[1] + change)];
            let (name, [low, high]) = (&channel.name.0, reachable);
            if least > most {
                return Some(format!(
                    "{name} must carry {least} m3/s in period {number}, and its station gives {}",
                    figure(most)
                ));
            } else if low > high + 1e-9 {
                let gap = figure(low - high);
                return Some(format!(
                    "{name} cannot change fast enough to carry {least} to {most} m3/s in period {number}: it misses by {gap} m3/s"
                ));
            }
        }
    }
    for period in case.periods() {
        let number = period + 1;
        for consumer in problem.consumers.iter().filter(|_| case.supply == Supply::Deficit) {
            let [least, most] = case.consumer_bounds_m3_s(consumer, period);
            if least > most {
                let name = &consumer.channel.name.0;
                return Some(format!(
                    "in period {number}, {name} has a min_m3_s of {least} but may get only its demand of {most}"
                ));
            }
        }
        for (storage, bounds_m3) in problem.storages.iter().zip(&case.volume_bounds_m3) {
            let [least, most] = bounds_m3[period];
            if least > most {
                let (id, lack) = (&storage.id, figure(least - most));
                return Some(format!("in period {number}, storage {id:?} is {lack} m3 too small for its margins"));
            }
        }
    }
    None
}

/// Water that is missing, or in excess.
struct Fault<'a> {
    total_m3: f64,
    first_period: usize,
    /// Who has it in that period, and how much. Most first.
    first_m3: Vec<(&'a str, f64)>,
}

impl<'a> Fault<'a> {
    fn of(case: &Case, solved: &Solved, flows: &[Vec<Variable>], ids: &[&'a str]) -> Option<Self> {
        let in_period = |period: usize| {
            let flows = flows.iter().map(move |flows| solved.solution.value(flows[period - case.start.period]));
            let faulty = ids.iter().zip(flows).filter(|(_, flow_m3_s)| *flow_m3_s > TOLERANCE_M3_S / 10.0);
            faulty.map(move |(&id, flow_m3_s)| (id, flow_m3_s * case.problem.periods_s[period]))
        };
        let first_period = case.periods().find(|&period| in_period(period).next().is_some())?;
        let mut first_m3: Vec<_> = in_period(first_period).collect();
        first_m3.order_by(|a, b| b.1.total_cmp(&a.1));
        Some(Self { total_m3: case.periods().flat_map(in_period).map(|(_, m3)| m3).sum(), first_period, first_m3 })
    }

    fn beginning(&self, case: &Case, preposition: &str) -> String {
        let period = case.problem.period(self.first_period);
        format!(
            "starting with {} m3 in period {} ({} h to {} h) {preposition} {}",
            figure(self.first_m3.iter().map(|(_, m3)| m3).sum()),
            period.number,
            figure(period.start_s / 3600.0),
            figure(period.end_s / 3600.0),
            listed(self.first_m3.iter().map(|(id, _)| format!("{id:?}")))
        )
    }
}

/// The limits whose easing would shrink the fault: flows before volumes, and those that do most first.
fn limited_by(case: &Case, solved: &Solved) -> String {
    let binding = limits::binding(case, solved);
    let mut by_object: BTreeMap<_, Vec<&Limit>> = BTreeMap::new();
    // Below this, a limit only moves the fault to another period.
    for limit in binding.iter().filter(|limit| limits::worth_per_m3(case, limit) > 1.5 * EARLINESS) {
        by_object.entry((limit.kind, &limit.id)).or_default().push(limit);
    }
    let mut groups: Vec<_> = by_object.into_values().collect();
    let rank = |group: &[&Limit]| (group[0].kind.is_volume(), -group.iter().map(|limit| limit.worth).sum::<f64>());
    groups.order_by(|a, b| rank(a).0.cmp(&rank(b).0).then(rank(a).1.total_cmp(&rank(b).1)));
    match listed(groups.iter_mut().map(|group| describe(case, group))) {
        none if none.is_empty() => none,
        limits => format!(". It is limited by {limits}"),
    }
}

/// One limit of one object, over the periods in which it binds.
fn describe(case: &Case, limits: &mut [&Limit]) -> String {
    limits.order_by_key(|limit| limit.period);
    let (Limit { id, kind, value, period, .. }, last) = (limits[0], limits[limits.len() - 1].period);
    let channel = case.problem.channels().find(|channel| channel.id == id);
    let name = channel.map_or_else(|| Object::named("storage", id).0, |channel| channel.name.0.clone());
    let what = match kind {
        LimitKind::MaxFlow => "at its most",
        LimitKind::MinFlow => "at its least",
        LimitKind::MaxChange => "at its fastest change",
        LimitKind::MaxVolume => "at its fullest",
        LimitKind::MinVolume => "at its lowest",
        LimitKind::FinalVolume => "at its final minimum",
    };
    let periods = match limits.len() as u32 {
        1 => format!("period {period}"),
        count if count == last - period + 1 => format!("periods {period} to {last}"),
        count => format!("{count} periods from period {period}"),
    };
    let values = || limits.iter().map(|limit| limit.value);
    let [least, most] = [f64::min, f64::max].map(|pick| figure(values().fold(*value, pick)));
    let range = if least == most { least } else { format!("{least} to {most}") };
    format!("{name} {what} ({range} {} in {periods})", if kind.is_volume() { "m3" } else { "m3/s" })
}
