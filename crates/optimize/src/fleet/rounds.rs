//! Rounds of proposals, until the plans keep the shared limits and gain no more.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::pool::{APART_SHARE, Choice, Pool};
use super::resource::Rows;
use super::selection::{Selection, select};
use super::signals::{Round, Signal};
use super::{Failure, Workers, master};

/// The share of a district's usual work that each later search does.
const EFFORT: f64 = 0.15;
/// A round asks for at least this many plans if it can, and of one group for this many at most.
const PLANS_PER_ROUND: usize = 8;
const MOST_PLANS_OF_GROUP: usize = 3;
/// Of more groups than this, a round asks only half, in turn. Among many, one can take up what another leaves.
const FEW_GROUPS: usize = 2 * PLANS_PER_ROUND;
/// After the round of fixed shares, this many have only prices.
const PRICED_ROUNDS: u32 = 3;
/// The most rounds, with plans that keep the limits and without.
const MOST_ROUNDS: [u32; 2] = [10, 20];
/// It ends when this many rounds together gain less than this share of the cost.
const STALLED_ROUNDS: usize = 3;
const LEAST_GAIN: f64 = 1e-3;
/// It gives up when this many rounds together take less than this share off a breach.
const HOPELESS: (usize, f64) = (6, 0.02);
/// That of the master problem in the first round, and what it is multiplied by in each that leaves a limit broken.
const STIFFNESS: [f64; 2] = [2.0, 1.3];
/// The share of the whole work that is done when the rounds end.
pub(super) const ROUNDS_SHARE: f64 = 0.8;

pub(super) fn run(pool: &mut Pool, workers: &mut dyn Workers) -> Result<Choice, Failure> {
    let mut best = Selection::of(pool, &pool.resources, pool.apart());
    let (mut random, mut stiffness) = (Pcg64Mcg::seed_from_u64(pool.fleet.seed), STIFFNESS[0]);
    let (mut mix, mut costs, mut excesses) = (None, Vec::new(), Vec::new());
    while pool.rounds < MOST_ROUNDS[usize::from(!best.holds())] && !workers.should_stop() {
        if let Some(step) = master::solve(pool, &pool.resources, Some(stiffness)) {
            pool.prices = step.prices;
        }
        let mut asked = groups_to_ask(pool, &best);
        if asked.len() > FEW_GROUPS && pool.rounds > 0 && best.holds() {
            asked = asked.into_iter().skip(pool.rounds as usize % 2).step_by(2).collect();
        }
        if asked.is_empty() {
            break;
        }
        let round =
            Round { pool, choice: &best.choice, sums: pool.sums(&best.choice), mix: mix.as_ref(), effort: EFFORT };
        let mut orders = Vec::new();
        for turn in 0..(PLANS_PER_ROUND / asked.len()).clamp(1, MOST_PLANS_OF_GROUP) {
            for &group in &asked {
                let signal = match pool.rounds {
                    0 if turn == 0 => Signal::FixedShare,
                    ..=PRICED_ROUNDS if turn < 2 => Signal::Prices,
                    _ if turn == 0 && random.random() => Signal::Prices,
                    _ => Signal::Remainder,
                };
                orders.push(round.order(group, signal, &mut random));
            }
        }
        let done = |rounds: u32| {
            APART_SHARE + (ROUNDS_SHARE - APART_SHARE) * (f64::from(rounds) / f64::from(MOST_ROUNDS[0])).min(1.0)
        };
        let shares_done = done(pool.rounds)..done(pool.rounds + 1);
        pool.rounds += 1;
        pool.fill(orders, &format!("round {}", pool.rounds), shares_done, workers)?;
        mix = master::solve(pool, &pool.resources, None);
        best = select(pool, &pool.resources, mix.as_ref(), &best.choice);
        stiffness *= if best.holds() { 1.0 } else { STIFFNESS[1] };
        excesses.extend((pool.rounds > PRICED_ROUNDS).then_some(best.excess));
        if excesses.iter().rev().nth(HOPELESS.0).is_some_and(|earlier| best.excess > (1.0 - HOPELESS.1) * earlier) {
            break;
        }
        costs.extend(best.holds().then_some(best.cost));
        let earlier = costs.iter().rev().nth(STALLED_ROUNDS).filter(|_| pool.rounds > PRICED_ROUNDS + 1);
        if earlier.is_some_and(|earlier| earlier - best.cost < LEAST_GAIN * best.cost.abs()) {
            break;
        }
    }
    if best.holds() { Ok(best.choice) } else { Err(breach(pool, &best.choice)) }
}

/// Those that have a transfer, a joint demand charge, or a limit that is broken now or by the plans made apart.
fn groups_to_ask(pool: &Pool, best: &Selection) -> Vec<usize> {
    let (apart, present) = (pool.sums(&pool.apart()), pool.sums(&best.choice));
    let binds = |at: usize| {
        let resource = &pool.resources[at];
        let passes = |sums: &[f64]| {
            resource.charge_cost(sums) > 0.0
                || sums.iter().zip(&resource.bounds).any(|(&sum, &bound)| resource.excess(sum, bound) > 0.0)
        };
        passes(&apart[at]) || passes(&present[at]) || pool.prices[at].iter().any(|&price| price > 0.0)
    };
    let binding: Vec<_> = (0..pool.resources.len()).map(binds).collect();
    let is_asked = |&at: &usize| {
        let group = &pool.groups[at];
        (group.districts.len() > 1 || group.resources.iter().any(|&own| binding[own]))
            && group.districts.iter().any(|&district| !pool.has_failed[district])
    };
    (0..pool.groups.len()).filter(is_asked).collect()
}

/// Of the row that is furthest past its bound.
fn breach(pool: &Pool, choice: &Choice) -> Failure {
    let sums = pool.sums(choice);
    let rows = pool
        .resources
        .iter()
        .zip(&sums)
        .flat_map(|(own, sums)| sums.iter().enumerate().map(move |(row, &sum)| (own, row, sum)));
    let share =
        |&(resource, row, sum): &(&super::resource::Resource, usize, f64)| (sum - resource.bounds[row]) / resource.size;
    let worst = rows.max_by(|a, b| share(a).total_cmp(&share(b)));
    let Some((limit, (resource, row, sum))) =
        worst.and_then(|own| Some((&pool.fleet.shared.limits[own.0.limit?], own)))
    else {
        return Failure::Interrupted;
    };
    let (bound, offset_s) = (resource.bounds[row], pool.offsets_s[limit.members[0].district]);
    let at = pool.horizon.text(offset_s + row as u32 * pool.fleet.slot_s);
    let (how, field) = match &resource.rows {
        Rows::Slots if limit.terms.is_on_power() => {
            (format!("draw {sum:.1} kW at {at}, over its {bound} kW"), "max_power_kw")
        }
        Rows::Slots => (format!("draw {sum:.4} m³/s at {at}, over its {bound} m³/s"), "max_flow_m3_s"),
        Rows::Integrals(spans, _) => (
            format!("draw {sum:.0} m³ in the day from {}, over its {bound:.0} m³", pool.horizon.text(spans[row].start)),
            "max_daily_m3",
        ),
    };
    let mut counted = limit.members.iter().filter(|own| pool.has_failed[own.district]);
    let counted = counted.next().map(|own| {
        format!(
            ", or mend district {:?}, which has no plan and is counted at its own controls' load",
            pool.fleet.districts[own.district].name
        )
    });
    let message = format!(
        "no plans were found that keep the shared limit {:?}, though they may exist. The nearest {how}: raise its {field}{}",
        limit.name,
        counted.unwrap_or_default()
    );
    Failure::NotFound { limit: limit.name.clone(), message }
}
