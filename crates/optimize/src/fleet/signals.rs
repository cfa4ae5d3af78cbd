//! The prices and allowances on which a group is asked for its next plan.

use rand::RngExt;
use rand_pcg::Pcg64Mcg;

use super::master::Mix;
use super::pool::{Choice, Order, Pool};
use super::resource::{Resource, Rows, earlier};
use super::shared::Member;
use super::terms::{Task, Total, Usage, slots};
use crate::schedule::problem::overlap;

/// What is used past an allowance costs this many times the usual price, and the present price, more.
const EXCESS_PRICE: f64 = 20.0;
/// A district aims this share of its own size under what is left for it, as a small excess would cost it little.
const MARGIN: f64 = 0.01;
/// Like districts would give like answers to one price. So each has it times a random factor for the day, and one for each hour.
const PRICE_SPREADS: [f64; 2] = [0.35, 0.25];
/// A district is asked to fit under this share of a joint peak that has a charge, up to the whole.
const LEAST_PEAK_SHARE: f64 = 0.8;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Signal {
    /// A share of each limit, in proportion to its size apart.
    FixedShare,
    Prices,
    /// What the others leave of each limit, with a random part of the prices.
    Remainder,
}

/// What the terms of one round are made from.
pub(super) struct Round<'a> {
    pub pool: &'a Pool<'a>,
    pub choice: &'a Choice,
    pub sums: Vec<Vec<f64>>,
    pub mix: Option<&'a Mix>,
    pub effort: f64,
}

impl Round<'_> {
    pub(super) fn order(&self, at: usize, signal: Signal, random: &mut Pcg64Mcg) -> Order {
        let (pool, group) = (self.pool, &self.pool.groups[at]);
        let terms = |(place, &district): (usize, &usize)| {
            if pool.has_failed[district] {
                return pool.fleet.terms(district, Task::OwnControls);
            }
            let present = &group.columns[self.choice[at]].proposals[place];
            let task = Task::Search { start: present.operation.clone(), seed: random.random(), effort: self.effort };
            let (mut terms, slot_s) = (pool.fleet.terms(district, task), pool.fleet.slot_s);
            let factors = price_factors(signal, present.profiles[0].means.len(), slot_s, random);
            for &resource in group.resources.iter().filter(|&&own| pool.resources[own].limit.is_some()) {
                for &member in pool.members_in(resource, district) {
                    self.add_prices(&mut terms.usages[member.usage], resource, district, &factors);
                    if signal != Signal::Prices {
                        self.add_allowances(&mut terms.usages[member.usage], resource, member, signal, random);
                    }
                }
            }
            for transfer in pool.fleet.shared.transfers.iter().filter(|own| own.to.district == district) {
                add(&mut terms.usages[transfer.to.usage].prices, self.water_prices(transfer.from, random));
            }
            terms
        };
        (at, group.districts.iter().enumerate().map(terms).collect())
    }

    /// For a unit and a second, in each of a district's slots.
    fn prices(&self, resource: usize, district: usize) -> impl Iterator<Item = f64> {
        let (pool, slot_s) = (self.pool, self.pool.fleet.slot_s);
        let (prices, offset_s) = (&pool.prices[resource], pool.offsets_s[district]);
        slots(slot_s).enumerate().map(move |(at, slot)| match &pool.resources[resource].rows {
            Rows::Slots => prices.get(at).map_or(0.0, |price| price / f64::from(slot_s)),
            Rows::Integrals(spans, factor) => {
                let met =
                    spans.iter().zip(prices).filter(|(span, _)| !overlap(&earlier(span, offset_s), &slot).is_empty());
                met.map(|(_, price)| factor * price).sum()
            }
        })
    }

    fn add_prices(&self, usage: &mut Usage, resource: usize, district: usize, factors: &[f64]) {
        add(
            &mut usage.prices,
            self.prices(resource, district).zip(factors).map(|(price, factor)| price * factor).collect(),
        );
    }

    fn add_allowances(&self, usage: &mut Usage, at: usize, member: Member, signal: Signal, random: &mut Pcg64Mcg) {
        let (pool, resource, slot_s) = (self.pool, &self.pool.resources[at], self.pool.fleet.slot_s);
        let (Some((group, place)), offset_s) = (pool.places[member.district], pool.offsets_s[member.district]) else {
            return;
        };
        let columns = &pool.groups[group].columns;
        let usage_in = |column: usize| resource.usage(member, &columns[column].proposals[place], offset_s, slot_s);
        let (present, size) = (usage_in(self.choice[group]), usage_in(0).into_iter().fold(0.0, f64::max));
        let bounds = bounds(resource, &self.sums[at], random);
        // A pump that is just over the limit must stop all the same, and the price of so small an excess would not make it.
        let is_cap = resource.charge.is_none() && matches!(resource.rows, Rows::Slots);
        let total_size = if signal == Signal::FixedShare { self.total_size(at) } else { size };
        let cut_share = if is_cap { libm::pow(MARGIN, random.random::<f64>().powi(2)) } else { MARGIN };
        let allowance = |row: usize| match (signal, bounds[row] - self.sums[at][row]) {
            (Signal::FixedShare, _) => bounds[row] * size / total_size,
            (_, left) if left >= 0.0 => present[row] + (left - MARGIN * size).max(0.0),
            (_, left) => (present[row] + left - cut_share * size).max(0.0),
        };
        match &resource.rows {
            Rows::Slots => {
                usage.allowances.resize(bounds.len(), None);
                for (row, own) in usage.allowances.iter_mut().enumerate().filter(|&(row, _)| bounds[row].is_finite()) {
                    *own = Some(own.map_or(allowance(row), |known| known.min(allowance(row))));
                }
                let dearest = pool.prices[at].iter().copied().fold(0.0, f64::max);
                // Nor may it move to where it would be just over.
                let is_broken = bounds.iter().zip(&self.sums[at]).any(|(bound, sum)| sum > bound);
                let factor = if is_broken && signal == Signal::Remainder { cut_share / MARGIN } else { 1.0 };
                usage.excess_price += (factor * EXCESS_PRICE * resource.usual_price + dearest) / f64::from(slot_s);
            }
            Rows::Integrals(spans, _) => {
                // The mix shares a volume out at least cost, and each district can then meet its part with one plan.
                let weights =
                    self.mix.filter(|_| signal == Signal::Remainder && random.random()).map(|mix| &mix.weights[group]);
                let mixed = |row: usize| {
                    weights.map(|all| all.iter().enumerate().map(|(column, own)| own * usage_in(column)[row]).sum())
                };
                usage.totals.extend(spans.iter().enumerate().map(|(row, span)| Total {
                    span: earlier(span, offset_s),
                    bound: mixed(row).unwrap_or_else(|| allowance(row)),
                    side: -1.0,
                    unit: (0.1 * size).max(1.0),
                }));
            }
        }
    }

    /// The sum of each group's highest row, apart.
    fn total_size(&self, resource: usize) -> f64 {
        let size = |group: &super::pool::Group| {
            let place = group.resources.iter().position(|&own| own == resource)?;
            Some(group.columns[0].usages[place].iter().copied().fold(0.0, f64::max))
        };
        self.pool.groups.iter().filter_map(size).sum::<f64>().max(1e-12)
    }

    /// What a m³ costs its supplier, by slot. Its tanks part drawing from pumping, so this is a random blend of its mean
    /// cost and of its cost at that moment's prices.
    fn water_prices(&self, supplier: usize, random: &mut Pcg64Mcg) -> Vec<f64> {
        let Some(own) = self.pool.proposal(supplier, self.choice) else { return Vec::new() };
        let (blend, volume_m3) = (random.random::<f64>(), own.volume_m3.max(1.0));
        let mut prices: Vec<_> = own
            .prices_per_kwh
            .iter()
            .map(|price| ((1.0 - blend) * own.cost + blend * own.kwh * price) / volume_m3)
            .collect();
        for resource in 0..self.pool.resources.len() {
            for member in self.pool.members_in(resource, supplier) {
                let per_m3 = if member.usage == 0 { blend * 3600.0 * own.kwh / volume_m3 } else { 1.0 };
                prices
                    .iter_mut()
                    .zip(self.prices(resource, supplier))
                    .for_each(|(price, shared)| *price += per_m3 * shared);
            }
        }
        prices
    }
}

/// What each row should stay under.
fn bounds(resource: &Resource, sums: &[f64], random: &mut Pcg64Mcg) -> Vec<f64> {
    let Some(charge) = resource.charge else { return resource.bounds.clone() };
    let peak = sums.iter().copied().fold(0.0, f64::max) * random.random_range(LEAST_PEAK_SHARE..1.05).min(1.0);
    vec![peak.max(charge.paid); sums.len()]
}

fn price_factors(signal: Signal, count: usize, slot_s: u32, random: &mut Pcg64Mcg) -> Vec<f64> {
    let [of_day, of_hour] = PRICE_SPREADS;
    let level = match signal {
        Signal::FixedShare => 0.0,
        Signal::Prices => libm::exp(random.random_range(-of_day..of_day)),
        Signal::Remainder => random.random_range(-0.5..1.0f64).max(0.0),
    };
    let hours = std::iter::repeat_with(|| level * libm::exp(random.random_range(-of_hour..of_hour)));
    hours.flat_map(|factor| std::iter::repeat_n(factor, (3600 / slot_s) as usize)).take(count).collect()
}

fn add(sums: &mut Vec<f64>, more: Vec<f64>) {
    sums.resize(sums.len().max(more.len()), 0.0);
    sums.iter_mut().zip(more).for_each(|(sum, more)| *sum += more);
}
