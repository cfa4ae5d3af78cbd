//! The limits that bind, and what easing each would be worth.

use super::case::Case;
use super::formulate::Solved;
use super::{Limit, LimitKind, Supply};
use crate::sorting::Sort;

/// With the most valuable first. To compare the two kinds, a flow counts as the volume that it carries in its period.
pub(super) fn binding(case: &Case, solved: &Solved) -> Vec<Limit> {
    let Solved { layout, solution, unit_s, .. } = solved;
    let problem = case.problem;
    let mut limits = Vec::new();
    let mut add = |id: &str, kind, period: usize, value, worth: Option<f64>| {
        limits.extend(worth.map(|worth| Limit { id: id.into(), kind, period: period as u32 + 1, value, worth }));
    };
    let per_m3_s = |worth: Option<f64>| worth.map(|worth| worth * unit_s);

    for (place, (channel, flows)) in problem.channels().zip(&layout.flows).enumerate() {
        let consumer = place.checked_sub(problem.structures.len()).map(|consumer| &problem.consumers[consumer]);
        for (period, &flow) in case.periods().zip(flows) {
            let (least, most) = (channel.min_m3_s[period], channel.max_m3_s[period]);
            // Where the demand is the bound, or a flow would have to run backwards, there is no limit to ease.
            let demand_if = |supply| consumer.filter(|_| case.supply == supply).map(|it| it.demand_m3_s[period]);
            let [at_least, at_most] = solution.bound_worths(flow).map(per_m3_s);
            if least > demand_if(Supply::Full).unwrap_or(0.0) {
                add(channel.id, LimitKind::MinFlow, period, least, at_least);
            }
            if most < demand_if(Supply::Deficit).unwrap_or(f64::INFINITY) {
                add(channel.id, LimitKind::MaxFlow, period, most, at_most);
            }
        }
    }
    for (structure, changes) in problem.structures.iter().zip(&layout.changes) {
        for (period, rows) in case.periods().zip(changes) {
            let most_m3_s = structure.max_change_m3_s(problem.periods_s[period]).unwrap_or_default();
            let [rise, fall] = rows.map(|row| solution.worth(row).unwrap_or(0.0));
            let worth = Some((rise - fall).abs()).filter(|&worth| worth > 1e-6 * (rise + fall));
            add(structure.channel.id, LimitKind::MaxChange, period, most_m3_s, per_m3_s(worth));
        }
    }
    for (place, (storage, volumes)) in problem.storages.iter().zip(&layout.volumes).enumerate() {
        for (period, &volume) in case.periods().zip(volumes) {
            let ([least, most], [at_least, at_most]) =
                (case.volume_bounds_m3[place][period], solution.bound_worths(volume));
            let is_final = least > storage.min_m3 + case.margins_m3[place][period];
            add(
                &storage.id,
                if is_final { LimitKind::FinalVolume } else { LimitKind::MinVolume },
                period,
                least,
                at_least,
            );
            add(&storage.id, LimitKind::MaxVolume, period, most, at_most);
        }
    }
    limits.order_by(|a, b| worth_per_m3(case, b).total_cmp(&worth_per_m3(case, a)));
    limits
}

pub(super) fn worth_per_m3(case: &Case, limit: &Limit) -> f64 {
    if limit.kind.is_volume() { limit.worth } else { limit.worth / case.problem.periods_s[limit.period as usize - 1] }
}

impl LimitKind {
    /// Whether it is counted in m3, not m3/s.
    pub fn is_volume(self) -> bool {
        matches!(self, Self::MaxVolume | Self::MinVolume | Self::FinalVolume)
    }
}
