//! A plan as the parts of a result. A scheme has few enough periods for an object's series to fit in one entry.

use qanat_optimize::allocate::{self as library, Limit, Outcome, Period, Plan};
use qanat_proto::v1::*;
use qanat_service_common::batches;

use crate::dispatch::setting;
use crate::failure::warnings;

/// A part for each batch of `$entries`, in the list `$field` of a `$message`.
macro_rules! parts {
    ($message:ident.$field:ident, $entries:expr) => {
        batches($entries).map(|$field| $message { $field, ..Default::default() })
    };
}

pub(super) fn of(plan: Plan) -> Vec<Allocation> {
    let period = |Period { number, start_s, end_s }| AllocationPeriod { number, start_s, end_s };
    let Plan {
        periods,
        outcome: own,
        limits,
        water_values_per_m3,
        season: replayed,
        warnings: own_warnings,
        solver_s: _,
    } = plan;
    let outcomes = outcome(own, water_values_per_m3);
    let seasons = replayed.into_iter().flat_map(season);
    parts!(Allocation.periods, periods.into_iter().map(period))
        .chain(outcomes.map(|part| Allocation { outcome: Some(part), ..Default::default() }))
        .chain(parts!(Allocation.limits, limits.into_iter().map(limit)))
        .chain(seasons.map(|part| Allocation { season: Some(part), ..Default::default() }))
        .chain(parts!(Allocation.warnings, warnings(own_warnings)))
        .collect()
}

fn outcome(mut outcome: Outcome, water_values_per_m3: Vec<Vec<f64>>) -> impl Iterator<Item = SchemeOutcome> {
    let mut spells = Vec::new();
    for structure in &mut outcome.structures {
        spells.extend(structure.spells.drain(..).map(|library::Spell { period, start_s, end_s, setting: chosen }| {
            StationSpell { id: structure.id.clone(), period, start_s, end_s, setting: setting(chosen) }
        }));
    }
    let Outcome { cost, energy_cost, penalty_cost, structures, consumers, storages } = outcome;
    let structures =
        structures.into_iter().map(|library::StructurePlan { id, flow_m3_s, volume_m3, energy_kwh, spells: _ }| {
            StructureFlows { id, flow_m3_s, volume_m3, energy_kwh }
        });
    let consumers = consumers.into_iter().map(|consumer| {
        let library::ConsumerPlan { id, flow_m3_s, demand_m3_s, volume_m3, demand_m3, share } = consumer;
        ConsumerFlows { id, flow_m3_s, demand_m3_s, volume_m3, demand_m3, share }
    });
    let mut water_values = water_values_per_m3.into_iter();
    let storages = storages.into_iter().map(move |library::StoragePlan { id, volume_m3, margin_m3 }| StorageVolumes {
        id,
        volume_m3,
        margin_m3,
        water_value_per_m3: water_values.next().unwrap_or_default(),
    });
    std::iter::once(SchemeOutcome { cost, energy_cost, penalty_cost, ..Default::default() })
        .chain(parts!(SchemeOutcome.structures, structures))
        .chain(parts!(SchemeOutcome.consumers, consumers))
        .chain(parts!(SchemeOutcome.storages, storages))
        .chain(parts!(SchemeOutcome.spells, spells))
}

fn limit(Limit { id, kind, period, value, worth }: Limit) -> BindingLimit {
    let kind = match kind {
        library::LimitKind::MaxFlow => LimitKind::MaxFlow,
        library::LimitKind::MinFlow => LimitKind::MinFlow,
        library::LimitKind::MaxChange => LimitKind::MaxChange,
        library::LimitKind::MaxVolume => LimitKind::MaxVolume,
        library::LimitKind::MinVolume => LimitKind::MinVolume,
        library::LimitKind::FinalVolume => LimitKind::FinalVolume,
    };
    BindingLimit { id, kind: kind.into(), period, value, worth }
}

fn season(library::Season { outcome: own, lapses, eased_periods }: library::Season) -> impl Iterator<Item = Season> {
    std::iter::once(Season { eased_periods, ..Default::default() })
        .chain(outcome(own, Vec::new()).map(|part| Season { outcome: Some(part), ..Default::default() }))
        .chain(parts!(Season.lapses, lapses.into_iter().map(lapse)))
}

fn lapse(library::Lapse { id, kind, period, volume_m3 }: library::Lapse) -> Lapse {
    let kind = match kind {
        library::LapseKind::Overflowed => LapseKind::Overflowed,
        library::LapseKind::RanShort => LapseKind::RanShort,
        library::LapseKind::EndedLow => LapseKind::EndedLow,
    };
    Lapse { id, kind: kind.into(), period, volume_m3 }
}
