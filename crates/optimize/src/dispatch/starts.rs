//! One set of units for each period, at least energy, within each unit's limit on starts.
//!
//! Putting a price on each unit's starts, in place of its limit, leaves a shortest path, whose cost is a lower bound.
//! The prices that raise that bound most then guide a search over the running set and the starts that are left.

use std::collections::HashSet;

use qanat_hydraulics::Progress;

use super::knapsack::to_beat;
use super::plant::{Units, members};
use crate::Error;
use crate::error::report;

const PRICING_ROUNDS: usize = 200;
/// How many partial days each pass keeps. The last serves only the proof.
const WIDTHS: [usize; 3] = [64, 1024, 16_384];

/// A set of units that meets a period's duty.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub(super) units: Units,
    pub(super) kwh: f64,
}

pub(super) struct Route {
    /// One for each period, if a way was found.
    pub(super) sets: Option<Vec<Units>>,
    pub(super) energy_kwh: f64,
    /// Whether the menus hold no better way.
    pub(super) proved: bool,
    /// How far the search got.
    pub(super) periods_met: usize,
}

/// No menu may be empty.
pub(super) fn route(
    menus: &[Vec<Entry>],
    present: Units,
    max_starts: &[Option<u32>],
    to_prove: bool,
    progress: Progress,
) -> Result<Route, Error> {
    let usable = usable_starts(menus.len());
    let allowed = max_starts.iter().map(|most| most.map_or(usable, |most| most.min(usable.into()) as u8)).collect();
    let problem = Problem { menus, present, allowed, progress };
    let guide = problem.best_guide()?;
    let mut route = Route { sets: None, energy_kwh: f64::INFINITY, proved: false, periods_met: 0 };
    for &width in &WIDTHS[..WIDTHS.len() - usize::from(!to_prove)] {
        if !route.proved {
            problem.improve(&mut route, &guide, width)?;
        }
    }
    Ok(route)
}

/// A unit rests between two starts.
fn usable_starts(periods: usize) -> u8 {
    periods.div_ceil(2).try_into().unwrap_or(u8::MAX)
}

struct Problem<'a> {
    menus: &'a [Vec<Entry>],
    present: Units,
    allowed: Vec<u8>,
    progress: Progress<'a>,
}

/// The day with starts priced, not limited.
struct Guide {
    kwh_per_start: Vec<f64>,
    /// For each period and entry, the least cost from there to the day's end, and the entry. Cheapest first.
    onward: Vec<Vec<(f64, Entry)>>,
}

impl Guide {
    fn new(menus: &[Vec<Entry>], kwh_per_start: Vec<f64>) -> Self {
        let mut guide = Self { kwh_per_start, onward: vec![Vec::new(); menus.len()] };
        for (period, menu) in menus.iter().enumerate().rev() {
            let onward = |&entry: &Entry| (entry.kwh + guide.next(period + 1, entry.units).0, entry);
            guide.onward[period] = menu.iter().map(onward).collect();
            guide.onward[period].sort_by(|a, b| a.0.total_cmp(&b.0));
        }
        guide
    }

    /// The least cost from the start of `period`, after these units ran, and the set to go on with.
    fn next(&self, period: usize, before: Units) -> (f64, Units) {
        let Some(entries) = self.onward.get(period) else { return (0.0, 0) };
        let mut best = (f64::INFINITY, 0);
        for &(onward_kwh, Entry { units, .. }) in entries {
            if onward_kwh >= best.0 {
                break;
            }
            let kwh = onward_kwh + members(units & !before).map(|unit| self.kwh_per_start[unit]).sum::<f64>();
            if kwh < best.0 {
                best = (kwh, units);
            }
        }
        best
    }

    fn worth_kwh(&self, starts_left: &[u8]) -> f64 {
        self.kwh_per_start.iter().zip(starts_left).map(|(kwh, &left)| kwh * f64::from(left)).sum()
    }
}

/// A day up to some period.
struct Partial {
    units: Units,
    starts_left: Vec<u8>,
    kwh: f64,
    parent: usize,
}

impl Problem<'_> {
    /// By subgradient steps: a unit that starts too often gets dearer.
    fn best_guide(&self) -> Result<Guide, Error> {
        let mut prices = vec![0.0; self.allowed.len()];
        let (mut best_prices, mut best_bound, mut hoped_gain) = (prices.clone(), f64::NEG_INFINITY, 0.01);
        for _ in 0..PRICING_ROUNDS {
            report(self.progress, 0.0)?;
            let guide = Guide::new(self.menus, prices.clone());
            let bound = guide.next(0, self.present).0 - guide.worth_kwh(&self.allowed);
            if bound > best_bound {
                (best_bound, best_prices) = (bound, prices.clone());
            } else {
                hoped_gain *= 0.93;
            }
            let mut excess: Vec<f64> = self.allowed.iter().map(|&allowed| -f64::from(allowed)).collect();
            (0..self.menus.len()).fold(self.present, |before, period| {
                let units = guide.next(period, before).1;
                members(units & !before).for_each(|unit| excess[unit] += 1.0);
                units
            });
            let movable = excess.iter().zip(&prices).filter(|&(&excess, &price)| excess > 0.0 || price > 0.0);
            let norm: f64 = movable.map(|(excess, _)| excess * excess).sum();
            if norm == 0.0 {
                break;
            }
            let step = hoped_gain * best_bound / norm;
            prices.iter_mut().zip(excess).for_each(|(price, excess)| *price = (*price + step * excess).max(0.0));
        }
        Ok(Guide::new(self.menus, best_prices))
    }

    /// One pass that keeps the `width` most promising partial days. If it never has more, it is a proof.
    fn improve(&self, route: &mut Route, guide: &Guide, width: usize) -> Result<(), Error> {
        let cutoff_kwh = if route.sets.is_some() { to_beat(route.energy_kwh) } else { f64::INFINITY };
        let first = Partial { units: self.present, starts_left: self.allowed.clone(), kwh: 0.0, parent: 0 };
        let mut layers = vec![vec![first]];
        route.proved = true;
        for period in 0..self.menus.len() {
            report(self.progress, 0.0)?;
            let mut seen = HashSet::new();
            let mut layer: Vec<Partial> = self
                .extensions(&layers[period], guide, period, cutoff_kwh)
                .filter(|partial| seen.insert((partial.units, partial.starts_left.clone())))
                .take(width + 1)
                .collect();
            if layer.is_empty() {
                return Ok(());
            }
            route.proved &= layer.len() <= width;
            route.periods_met = route.periods_met.max(period + 1);
            layer.truncate(width);
            layers.push(layer);
        }
        let cheapest = layers[self.menus.len()].iter().min_by(|a, b| a.kwh.total_cmp(&b.kwh));
        if let Some(mut partial) = cheapest.filter(|partial| partial.kwh < cutoff_kwh) {
            route.energy_kwh = partial.kwh;
            let sets = route.sets.insert(vec![0; self.menus.len()]);
            for (set, earlier) in sets.iter_mut().zip(&layers).rev() {
                *set = partial.units;
                partial = &earlier[partial.parent];
            }
        }
        Ok(())
    }

    /// The partial days one period longer that could end under the cutoff, most promising first.
    fn extensions<'a>(
        &self,
        layer: &'a [Partial],
        guide: &Guide,
        period: usize,
        cutoff_kwh: f64,
    ) -> impl Iterator<Item = Partial> + use<'a> {
        let mut moves = Vec::new();
        for (parent, partial) in layer.iter().enumerate() {
            let spent: Units =
                partial.starts_left.iter().zip(0..).map(|(&left, bit)| Units::from(left == 0) << bit).sum();
            let so_far_kwh = partial.kwh - guide.worth_kwh(&partial.starts_left);
            for &(onward_kwh, entry) in guide.onward[period].iter().take_while(|next| so_far_kwh + next.0 < cutoff_kwh)
            {
                let started = entry.units & !partial.units;
                let starts_kwh: f64 = members(started).map(|unit| guide.kwh_per_start[unit]).sum();
                if started & spent == 0 && so_far_kwh + starts_kwh + onward_kwh < cutoff_kwh {
                    moves.push((so_far_kwh + starts_kwh + onward_kwh, parent, entry));
                }
            }
        }
        moves.sort_by(|a, b| a.0.total_cmp(&b.0));
        let limited: Vec<bool> =
            self.allowed.iter().map(|&allowed| allowed < usable_starts(self.menus.len())).collect();
        moves.into_iter().map(move |(_, parent, entry)| {
            let before = &layer[parent];
            let mut starts_left = before.starts_left.clone();
            members(entry.units & !before.units).filter(|&unit| limited[unit]).for_each(|unit| starts_left[unit] -= 1);
            Partial { units: entry.units, starts_left, kwh: before.kwh + entry.kwh, parent }
        })
    }
}
