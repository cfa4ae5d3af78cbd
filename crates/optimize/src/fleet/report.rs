//! What the chosen plans come to, with each shared limit checked minute by minute.

use std::collections::BTreeMap;

use serde::Serialize;

use super::flexibility::Flexibility;
use super::pool::{Choice, Pool};
use super::resource::{Rows, caps};
use super::selection::{Selection, select};
use super::shared::{Limit, Member, Transfer};
use super::terms::{Measure, Proposal, Task, Terms};
use super::{Failure, Workers, master};
use crate::schedule::problem::{FINE_STEP_S, days};

/// A limit that its slots keep may seem broken by this share in another order of adding up.
const ROUNDING: f64 = 1e-6;

/// It is written as the API's `FleetPlan`, less what only the service knows.
#[derive(Serialize)]
pub struct Coordination {
    /// For each district, the terms on which it gives its whole plan. `None` if it has none, or none is wanted.
    #[serde(skip)]
    pub plans: Vec<Option<Terms>>,
    #[serde(skip)]
    pub horizon: qanat_tariff::Horizon,
    #[serde(skip)]
    pub warnings: Vec<String>,
    districts: Vec<DistrictReport>,
    currency: String,
    rounds: u32,
    cost: f64,
    apart_cost: f64,
    slot_s: u32,
    loads_kw: Vec<f64>,
    limits: Vec<LimitReport>,
    transfers: Vec<TransferReport>,
    flexibility: Option<Flexibility>,
}

#[derive(Serialize)]
struct DistrictReport {
    name: String,
    is_counted: bool,
    /// In each slot of an accepted window: its highest power where load is shed, and its mean where it is added.
    window_kw: Vec<f64>,
}

#[derive(Serialize)]
struct LimitReport {
    name: String,
    unit: &'static str,
    districts: u32,
    start_s: u32,
    peak: f64,
    slots: Vec<Slot>,
    days: Vec<Day>,
    demand_cost: f64,
    baseline_demand_cost: Option<f64>,
    cost: f64,
    worths: Vec<Worth>,
}

#[derive(Serialize)]
struct Slot {
    load: f64,
    apart_load: f64,
    cap: Option<f64>,
}

#[derive(Serialize)]
struct Day {
    volume_m3: f64,
    max_m3: Option<f64>,
}

#[derive(Serialize)]
struct Worth {
    start_s: u32,
    worth: f64,
}

#[derive(Serialize)]
struct TransferReport {
    name: String,
    from_district: String,
    node: String,
    to_district: String,
    source: String,
    volume_m3: f64,
    flows_m3_s: Vec<f64>,
}

pub(super) fn coordination(
    pool: &Pool,
    choice: &Choice,
    flexibility: Option<Flexibility>,
    workers: &mut dyn Workers,
) -> Result<Coordination, Failure> {
    let (fleet, all) = (pool.fleet, 0..pool.places.len());
    let follow = |at: usize| {
        let (terms, outlets) = (
            fleet.terms(at, Task::Follow(pool.proposal(at, choice)?.operation.clone())),
            fleet.outlets(at, |other| pool.proposal(other, choice))?,
        );
        Some(Terms { outlets, ..terms })
    };
    let mut by_minute: BTreeMap<_, _> = BTreeMap::new();
    for member in fleet.shared.limits.iter().flat_map(|limit| &limit.members) {
        by_minute
            .extend(follow(member.district).map(|terms| (member.district, Terms { slot_s: FINE_STEP_S, ..terms })));
    }
    let charged = fleet.shared.limits.iter().filter(|own| own.terms.demand_charge_per_kw.is_some());
    let own_controls =
        |own: &Member| (own.district, Terms { slot_s: FINE_STEP_S, ..fleet.terms(own.district, Task::OwnControls) });
    // A supplier's own controls would meet another draw than the plans'.
    let is_alone = |own: &&Member| fleet.shared.depths[own.district] == 0;
    let today = charged.flat_map(|own| &own.members).filter(is_alone).map(own_controls).collect();
    let mut simulate = |jobs: BTreeMap<usize, Terms>| {
        let jobs: Vec<_> = jobs.into_iter().collect();
        let answers = workers.run("checking the shared limits", 0.96..0.97, &jobs).ok_or(Failure::Interrupted)?;
        let unchecked = |at: usize, why| {
            Failure::Invalid(format!("district {:?} could not be checked: {why}", fleet.districts[at].name))
        };
        let minutes = jobs.iter().zip(answers).map(|(&(at, _), own)| Ok((at, own.map_err(|why| unchecked(at, why))?)));
        minutes.collect::<Result<BTreeMap<_, _>, Failure>>()
    };
    let minutes = [simulate(by_minute)?, simulate(today)?];

    let accepted =
        flexibility.as_ref().and_then(|own| Some((own.start_s..own.end_s, own.accepted.as_ref()?.change_kw > 0.0)));
    let prices = master::solve(pool, &pool.resources, None).map_or_else(|| pool.prices.clone(), |mix| mix.prices);
    // What a limit costs is that of the plans before any change in a window.
    let cheapest = if accepted.is_some() {
        select(pool, &pool.resources, None, choice)
    } else {
        Selection::of(pool, &pool.resources, choice.clone())
    };
    let limit = |(at, limit)| limit_report(pool, (at, limit), &minutes, &prices, &cheapest);
    let limits = fleet.shared.limits.iter().enumerate().map(limit).collect::<Result<Vec<_>, _>>()?;
    let district = |at: usize| {
        let window_kw = accepted.clone().zip(pool.proposal(at, choice)).map(|((window, adds), own)| {
            let (profile, [from, to]) = (
                &own.profiles[0],
                [window.start, window.end].map(|own| (own.saturating_sub(pool.offsets_s[at]) / fleet.slot_s) as usize),
            );
            (if adds { &profile.means } else { &profile.peaks }).get(from..to).unwrap_or_default().to_vec()
        });
        let is_counted = pool.has_failed[at] && pool.places[at].is_some();
        DistrictReport { name: fleet.districts[at].name.clone(), is_counted, window_kw: window_kw.unwrap_or_default() }
    };
    let plans_cost =
        |choice: &Choice| pool.groups.iter().zip(choice).map(|(group, &at)| group.columns[at].cost).sum::<f64>();
    let (are_wanted, mut planned) =
        (flexibility.is_none() || accepted.is_some(), all.clone().filter(|&at| !pool.has_failed[at]));
    let unsupplied = fleet.shared.transfers.iter().filter(|own| pool.has_failed[own.from]).map(|own| {
        let [from, to] = [own.from, own.to.district].map(|at| &fleet.districts[at].name);
        format!("district {from:?} has no plan, so nothing shows that it can supply what {to:?} draws")
    });
    Ok(Coordination {
        plans: all.clone().map(|at| follow(at).filter(|_| are_wanted && !pool.has_failed[at])).collect(),
        horizon: pool.horizon.clone(),
        warnings: unsupplied.collect(),
        districts: all.map(district).collect(),
        currency: planned
            .find_map(|at| Some(pool.proposal(at, choice)?.currency.clone()).filter(|own| !own.is_empty()))
            .unwrap_or_default(),
        rounds: pool.rounds,
        cost: plans_cost(choice) + limits.iter().map(|own| own.demand_cost).sum::<f64>(),
        apart_cost: Selection::of(pool, &pool.resources, pool.apart()).cost,
        slot_s: fleet.slot_s,
        loads_kw: pool.loads_kw(choice),
        transfers: fleet.shared.transfers.iter().filter_map(|own| transfer_report(pool, choice, own)).collect(),
        limits,
        flexibility,
    })
}

/// `minutes` has each member's profiles by the minute, and `today` those under its own controls where they are wanted.
fn limit_report(
    pool: &Pool,
    (at, limit): (usize, &Limit),
    [minutes, today]: &[BTreeMap<usize, Proposal>; 2],
    prices: &[Vec<f64>],
    cheapest: &Selection,
) -> Result<LimitReport, Failure> {
    let (first, slot_s, terms, apart) =
        (&minutes[&limit.members[0].district], pool.fleet.slot_s, &limit.terms, pool.apart());
    let sum_of_peaks = |proposal_of: &dyn Fn(usize) -> Option<Vec<Vec<f64>>>| {
        let each = limit.members.iter().filter_map(|own| Some(proposal_of(own.district)?.swap_remove(own.usage)));
        each.reduce(|sums, own| sums.iter().zip(own).map(|(sum, own)| sum + own).collect()).unwrap_or_default()
    };
    let peaks = |own: &Proposal| own.profiles.iter().map(|own| own.peaks.clone()).collect();
    let by_minute = sum_of_peaks(&|district| minutes.get(&district).map(peaks));
    let loads = by_minute.chunks((slot_s / FINE_STEP_S) as usize).map(|slot| slot.iter().copied().fold(0.0, f64::max));
    let (horizon, apart_loads) =
        (first.horizon()?, sum_of_peaks(&|district| pool.proposal(district, &apart).map(peaks)));
    let slot =
        |((load, apart_load), cap): ((f64, f64), f64)| Slot { load, apart_load, cap: cap.is_finite().then_some(cap) };
    let slots: Vec<_> = loads.zip(apart_loads).zip(caps(limit, &horizon, slot_s)?).map(slot).collect();
    let own = || pool.resources.iter().zip(prices).filter(|(resource, _)| resource.limit == Some(at));
    let volumes = own().find(|(resource, _)| matches!(resource.rows, Rows::Integrals(..)));
    let day = |(row, day): (usize, crate::schedule::problem::Day)| Day {
        volume_m3: limit
            .members
            .iter()
            .map(|own| minutes[&own.district].integral(own.usage, FINE_STEP_S, &day.span))
            .sum(),
        max_m3: volumes.map(|(resource, _)| resource.bounds[row]),
    };
    let days: Vec<_> =
        days(&horizon, first.period.into_day_s).enumerate().filter(|_| !terms.is_on_power()).map(day).collect();
    let mut checks =
        slots.iter().map(|own| (own.load, own.cap)).chain(days.iter().map(|own| (own.volume_m3, own.max_m3)));
    if checks.any(|(value, most)| most.is_some_and(|most| value > most * (1.0 + ROUNDING) + ROUNDING)) {
        let message = format!("no plans were found that keep the shared limit {:?} in every minute", limit.name);
        return Err(Failure::NotFound { limit: limit.name.clone(), message });
    }

    let offset_s = pool.offsets_s[limit.members[0].district];
    let worth = |start_s: u32| {
        let of_resource = |(resource, prices): (&super::resource::Resource, &Vec<f64>)| match &resource.rows {
            Rows::Slots => {
                let hour: f64 = prices.iter().skip((start_s / slot_s) as usize).take((3600 / slot_s) as usize).sum();
                if terms.is_on_power() { hour } else { hour / 3600.0 }
            }
            Rows::Integrals(spans, _) => {
                spans.iter().zip(prices).filter(|own| own.0.contains(&(start_s + offset_s))).map(|own| own.1).sum()
            }
        };
        Worth { start_s: start_s + offset_s, worth: own().map(of_resource).sum::<f64>() + 0.0 }
    };
    let mut without = pool.resources.clone();
    without.iter_mut().filter(|own| own.limit == Some(at)).for_each(|own| own.lift());
    let freed = select(pool, &without, master::solve(pool, &without, None).as_ref(), &cheapest.choice);
    let (peak, mut districts) = (by_minute.iter().copied().fold(0.0, f64::max), limit.members.clone());
    districts.dedup_by_key(|own| own.district);
    let charge = |peak: f64| {
        terms.demand_charge_per_kw.map(|price| price * (peak - terms.peak_so_far_kw.unwrap_or(0.0)).max(0.0))
    };
    let peak_today = sum_of_peaks(&|district| today.get(&district).map(peaks)).into_iter().fold(0.0, f64::max);
    Ok(LimitReport {
        name: limit.name.clone(),
        unit: if terms.is_on_power() { "kW" } else { "m3/s" },
        districts: districts.len() as u32,
        start_s: offset_s,
        demand_cost: charge(peak).unwrap_or(0.0),
        baseline_demand_cost: charge(peak_today)
            .filter(|_| districts.iter().all(|own| today.contains_key(&own.district))),
        cost: cheapest.cost - freed.cost,
        worths: (0..horizon.duration_s()).step_by(3600).map(worth).collect(),
        peak,
        slots,
        days,
    })
}

fn transfer_report(
    pool: &Pool,
    choice: &Choice,
    Transfer { name, from, node, to }: &Transfer,
) -> Option<TransferReport> {
    let (fleet, own) = (pool.fleet, pool.proposal(to.district, choice)?);
    let Measure::Draw(source) = &fleet.shared.measures[to.district][to.usage] else { return None };
    Some(TransferReport {
        name: name.clone(),
        from_district: fleet.districts[*from].name.clone(),
        node: node.clone(),
        to_district: fleet.districts[to.district].name.clone(),
        source: source.clone(),
        volume_m3: own.integral(to.usage, fleet.slot_s, &(0..own.period.duration_s)),
        flows_m3_s: own.profiles[to.usage].means.clone(),
    })
}
