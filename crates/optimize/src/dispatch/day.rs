//! A day of duties, with a limit on starts.
//!
//! Starts depend only on which units run. So each period gets a menu of sets of units, each at its least power, and
//! [`starts`] picks one from every menu. A small station's menus hold every set. A large one's grow around the best
//! plan so far, until that stops improving.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use qanat_hydraulics::Progress;
use rayon::prelude::*;

use super::duty::Duty;
use super::knapsack::to_beat;
use super::plant::{Plant, Units, members};
use super::search::{Found, Search};
use super::starts::{self, Entry, Route};
use super::{Day, Period, Plan, Setting, Starts};
use crate::Error;
use crate::fields::listed;
use crate::sorting::Sort;

/// Up to this many units in service, every set of them is tried.
const MAX_UNITS_FOR_EVERY_SET: u32 = 10;
const MAX_ROUNDS: usize = 6;

pub(super) fn plan(plant: &Plant, duties: &[Duty], present: Units, progress: Progress) -> Result<Plan, Error> {
    let alone: Vec<_> = duties.par_iter().map(|duty| Search::new(plant, duty, progress).meet()).collect();
    let (alone, proofs): (Vec<Found>, Vec<bool>) = alone.into_iter().collect::<Result<_, _>>()?;
    let unlimited_energy_kwh = energy_kwh(duties, &alone);
    let alone_proved = !proofs.contains(&false);

    let (chosen, proved) = if over_limit(plant, present, &alone).is_empty() {
        (alone, alone_proved)
    } else {
        let (chosen, proved) = Menus::new(plant, duties, present, progress).choose(&alone)?;
        let limit_is_free = alone_proved && to_beat(energy_kwh(duties, &chosen)) <= unlimited_energy_kwh;
        (chosen, proved || limit_is_free)
    };
    if !over_limit(plant, present, &chosen).is_empty() {
        return Err(Error::NotFound("the plan that was found breaks a limit on starts, and is withheld".into()));
    }

    let starts = plant.units.iter().enumerate();
    let starts =
        starts.map(|(at, unit)| Starts { id: unit.file.id.clone(), starts: count_starts(at, present, &chosen) });
    let day = Day {
        energy_kwh: energy_kwh(duties, &chosen),
        unlimited_energy_kwh,
        starts: starts.collect(),
        periods: periods(duties, chosen),
    };
    Ok(Plan { setting: day.periods[0].setting.clone(), proved, present: None, day: Some(day), warnings: Vec::new() })
}

fn periods(duties: &[Duty], chosen: Vec<Found>) -> Vec<Period> {
    let mut end_s = 0.0;
    let period = |(duty, Found { setting, .. }): (&Duty, Found)| {
        let start_s = end_s;
        end_s += duty.duration_s;
        Period { start_s, end_s, target_m3_s: duty.target_m3_s, static_head_m: duty.static_head_m, setting }
    };
    duties.iter().zip(chosen).map(period).collect()
}

fn kwh(duty: &Duty, setting: &Setting) -> f64 {
    setting.power_kw * duty.duration_s / 3600.0
}

fn energy_kwh(duties: &[Duty], chosen: &[Found]) -> f64 {
    duties.iter().zip(chosen).map(|(duty, found)| kwh(duty, &found.setting)).sum()
}

fn count_starts(unit: usize, present: Units, chosen: &[Found]) -> u32 {
    let sets = || chosen.iter().map(|found| found.units);
    [present].into_iter().chain(sets()).zip(sets()).map(|(before, now)| ((now & !before) >> unit & 1) as u32).sum()
}

fn over_limit(plant: &Plant, present: Units, chosen: &[Found]) -> Vec<usize> {
    let is_over = |&unit: &usize| plant.max_starts[unit].is_some_and(|most| count_starts(unit, present, chosen) > most);
    (0..plant.units.len()).filter(is_over).collect()
}

/// For each set that was tried in a period, its best setting if it meets the duty.
type Menu = BTreeMap<Units, Option<Setting>>;

struct Menus<'a> {
    plant: &'a Plant<'a>,
    duties: &'a [Duty],
    present: Units,
    progress: Progress<'a>,
    menus: Vec<Menu>,
    /// Whether every entry is proved.
    proved: bool,
}

impl<'a> Menus<'a> {
    fn new(plant: &'a Plant, duties: &'a [Duty], present: Units, progress: Progress<'a>) -> Self {
        Self { plant, duties, present, progress, menus: vec![Menu::new(); duties.len()], proved: true }
    }

    /// The best day that keeps the limits, and whether that is proved. `alone` is each period's own best.
    fn choose(mut self, alone: &[Found]) -> Result<(Vec<Found>, bool), Error> {
        for (menu, found) in self.menus.iter_mut().zip(alone) {
            menu.insert(found.units, Some(found.setting.clone()));
        }
        let in_service = self.plant.in_service;
        let has_every_set = in_service.count_ones() <= MAX_UNITS_FOR_EVERY_SET;
        let seeds = if has_every_set { subsets(in_service) } else { self.seeds(alone) };
        self.add(|_| seeds.clone())?;
        let mut route = self.route(has_every_set)?;
        for _ in 0..if has_every_set { 0 } else { MAX_ROUNDS } {
            let around = route.sets.clone().unwrap_or_else(|| alone.iter().map(|found| found.units).collect());
            self.add(|period| {
                neighbours(&around[period.saturating_sub(1)..(period + 2).min(around.len())], in_service)
            })?;
            let next = self.route(false)?;
            if next.sets.is_none() || route.sets.is_some() && next.energy_kwh >= to_beat(route.energy_kwh) {
                break;
            }
            route = next;
        }

        let proved = has_every_set && self.proved && route.proved;
        let Some(sets) = route.sets else { return Err(self.refusal(alone, route.periods_met, proved)) };
        let found = |(mut menu, units): (Menu, Units)| Some(Found { setting: menu.remove(&units)??, units });
        Ok((self.menus.into_iter().zip(sets).filter_map(found).collect(), proved))
    }

    /// Each period's own best, and chains of sets in which each holds the last: those start a unit only for more flow.
    fn seeds(&self, alone: &[Found]) -> BTreeSet<Units> {
        let mut sets: BTreeSet<Units> = alone.iter().map(|found| found.units).collect();
        for first in [0, self.present] {
            let uses = |unit: usize| alone.iter().filter(|found| found.units >> unit & 1 == 1).count();
            let mut order: Vec<usize> = members(self.plant.in_service).collect();
            order
                .order_by_key(|&unit| Reverse((first >> unit & 1, self.plant.max_starts[unit] != Some(0), uses(unit))));
            sets.extend(order.into_iter().scan(0, |set, unit| {
                *set |= 1 << unit;
                Some(*set)
            }));
        }
        sets
    }

    fn add(&mut self, sets_for: impl Fn(usize) -> BTreeSet<Units> + Sync) -> Result<(), Error> {
        let (plant, progress) = (self.plant, self.progress);
        let fill = |(period, (menu, duty)): (usize, (&mut Menu, &Duty))| {
            let mut proved = true;
            for units in sets_for(period).into_iter().map(|units| units & duty.in_service) {
                if let std::collections::btree_map::Entry::Vacant(entry) = menu.entry(units) {
                    let outcome = Search::new(plant, duty, progress).running(units).least_power()?;
                    proved &= outcome.proved;
                    entry.insert(outcome.best.map(|found| found.setting));
                }
            }
            Ok(proved)
        };
        let proofs = self.menus.par_iter_mut().zip(self.duties).enumerate().map(fill);
        self.proved &= proofs.try_reduce(|| true, |a, b| Ok::<_, Error>(a && b))?;
        Ok(())
    }

    fn route(&self, to_prove: bool) -> Result<Route, Error> {
        let entries = |(menu, duty): (&Menu, &Duty)| {
            let entry =
                |(&units, setting): (&Units, &Option<_>)| Some(Entry { units, kwh: kwh(duty, setting.as_ref()?) });
            menu.iter().filter_map(entry).collect()
        };
        let menus: Vec<Vec<Entry>> = self.menus.iter().zip(self.duties).map(entries).collect();
        starts::route(&menus, self.present, &self.plant.max_starts, to_prove, self.progress)
    }

    fn refusal(&self, alone: &[Found], periods_met: usize, proved: bool) -> Error {
        let limit = |unit: usize| {
            format!("unit {:?} ({})", self.plant.units[unit].file.id, self.plant.max_starts[unit].unwrap_or_default())
        };
        let cause = format!(
            "by period {} the targets need more starts than max_starts allows to {}",
            periods_met + 1,
            listed(over_limit(self.plant, self.present, alone).into_iter().map(limit))
        );
        if proved {
            Error::Impossible(format!("no plan exists: {cause}"))
        } else {
            Error::NotFound(format!("no plan was found, though one may exist: {cause}"))
        }
    }
}

fn subsets(units: Units) -> BTreeSet<Units> {
    std::iter::successors(Some(units), |&set| (set != 0).then(|| (set - 1) & units)).collect()
}

/// The sets, and those with one unit more or fewer.
fn neighbours(sets: &[Units], in_service: Units) -> BTreeSet<Units> {
    sets.iter().flat_map(|&set| members(in_service).map(move |unit| set ^ 1 << unit).chain([set])).collect()
}
