//! A station's mean flow in a period, as the two neighbouring settings that give it in turn.

use super::case::{Case, Course};
use super::problem::Channel;
use super::{Outcome, Period, Spell, StructurePlan};
use crate::dispatch::Setting;
use crate::fields::{figure, listed};

/// A spell that moves less than this share of the period is the solver's noise.
const LEAST_SHARE: f64 = 1e-7;

/// `corners` rise in flow, and span `flow_m3_s`.
pub(super) fn share(corners: &[&Setting], flow_m3_s: f64, period: Period, higher_first: bool) -> Vec<Spell> {
    let above = corners.partition_point(|corner| corner.flow_m3_s < flow_m3_s).clamp(1, corners.len() - 1);
    let (lower, higher) = (corners[above - 1], corners[above]);
    let higher_share = (flow_m3_s - lower.flow_m3_s) / (higher.flow_m3_s - lower.flow_m3_s);
    let (first, second, first_share) =
        if higher_first { (higher, lower, higher_share) } else { (lower, higher, 1.0 - higher_share) };
    let spell =
        |setting: &Setting, start_s, end_s| Spell { period: period.number, start_s, end_s, setting: setting.clone() };
    if first_share.min(1.0 - first_share) < LEAST_SHARE {
        return vec![spell(if first_share < 0.5 { second } else { first }, period.start_s, period.end_s)];
    }
    let switch_s = period.start_s + first_share * (period.end_s - period.start_s);
    vec![spell(first, period.start_s, switch_s), spell(second, switch_s, period.end_s)]
}

/// Whether there is more room to run ahead of the period's mean flow than to fall behind it.
pub(super) fn should_fill_first(case: &Case, course: &Course, station: &Channel, period: usize) -> bool {
    let room_m3 = |storage: Option<usize>| {
        let Some(storage) = storage else { return [f64::INFINITY; 2] };
        let volumes_m3 = &course.volumes_m3[storage];
        let before_m3 =
            if period == case.start.period { case.start.volumes_m3[storage] } else { volumes_m3[period - 1] };
        let (middle_m3, limits) = (f64::midpoint(before_m3, volumes_m3[period]), &case.problem.storages[storage]);
        [middle_m3 - limits.min_m3, limits.max_m3 - middle_m3]
    };
    let ([to_draw, to_hold_back], [to_fall, to_rise]) = (room_m3(station.from), room_m3(station.to));
    to_draw.min(to_rise) >= to_hold_back.min(to_fall)
}

/// Volumes are planned at each period's end. In between, stations that run by turns may take them past their limits.
pub(super) fn warning(case: &Case, outcome: &Outcome) -> Option<String> {
    let problem = case.problem;
    // For each storage, its stations' spells, with the sign and the delay of their flow.
    let mut stations = vec![Vec::new(); problem.storages.len()];
    for (structure, plan) in problem.structures.iter().zip(&outcome.structures).filter(|(_, it)| !it.spells.is_empty())
    {
        structure.channel.from.inspect(|&from| stations[from].push((plan, -1.0, 0.0)));
        structure.channel.to.inspect(|&to| {
            stations[to].push((plan, 1.0 - problem.storages[to].seepage_fraction, problem.storages[to].travel_s));
        });
    }
    let breach = |(place, stations): (usize, &Vec<(&StructurePlan, f64, f64)>)| {
        let (storage, volumes_m3) = (&problem.storages[place], &outcome.storages[place].volume_m3);
        let switches =
            stations.iter().flat_map(|&(plan, _, delay_s)| plan.spells.iter().map(move |it| it.end_s + delay_s));
        let past_limits = switches.filter_map(|time_s| {
            let period = problem.times_s.partition_point(|&start_s| start_s < time_s) - 1;
            let at = period - case.start.period;
            let (after_m3, before_m3) =
                (*volumes_m3.get(at)?, at.checked_sub(1).map_or(case.start.volumes_m3[place], |at| volumes_m3[at]));
            let steady_m3 =
                before_m3 + (after_m3 - before_m3) * (time_s - problem.times_s[period]) / problem.periods_s[period];
            let leads_m3 = stations.iter().map(|&(plan, sign, delay_s)| sign * lead_m3(case, plan, time_s - delay_s));
            let volume_m3 = steady_m3 + leads_m3.sum::<f64>();
            Some(((storage.min_m3.min(steady_m3) - volume_m3).max(volume_m3 - storage.max_m3.max(steady_m3)), period))
        });
        let (past_m3, period) = past_limits.max_by(|a, b| a.0.total_cmp(&b.0)).filter(|worst| worst.0 > 1.0)?;
        Some(format!("{:?} by {} m3 in period {}", storage.id, figure(past_m3), period + 1))
    };
    let breaches = listed(stations.iter().enumerate().filter_map(breach));
    (!breaches.is_empty()).then(|| {
        format!(
            "within a period, a station's two settings take a storage past its limits ({breaches}): \
             change between them more often, or plan in shorter periods"
        )
    })
}

/// How far a station's water is ahead of its period's mean flow at a time.
fn lead_m3(case: &Case, station: &StructurePlan, time_s: f64) -> f64 {
    let Some(spell) = station.spells.get(station.spells.partition_point(|spell| spell.end_s < time_s)) else {
        return 0.0;
    };
    let period = spell.period as usize - 1;
    let surplus_m3_s = spell.setting.flow_m3_s - station.flow_m3_s[period - case.start.period];
    // The lead is nil at both ends of the period, and a spell touches one of them.
    let opens_period = spell.start_s == case.problem.times_s[period];
    surplus_m3_s * if opens_period { (time_s - spell.start_s).max(0.0) } else { time_s - spell.end_s }
}
