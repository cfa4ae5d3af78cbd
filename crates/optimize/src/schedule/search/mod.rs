//! The search for a cheap timetable that holds.

mod anneal;
mod atlas;
mod audit;
mod climber;
mod focus;
mod moves;
mod outcome;
mod pace;
mod record;
mod seeds;
mod setting;
mod sketch;

use std::time::Instant;

use rayon::prelude::*;

use self::audit::Auditor;
use self::climber::Climber;
use self::focus::Influence;
use self::pace::Halt;
use self::record::Record;
use self::setting::Setting;
use super::track::Timetable;
use super::{Budget, Error, Problem, Watcher};

fn tune(name: &'static str, usual: f64) -> f64 {
    thread_local!(static CACHE: std::cell::RefCell<Vec<(&'static str, f64)>> = Default::default());
    CACHE.with_borrow_mut(|cache| {
        if let Some(&(_, value)) = cache.iter().find(|(known, _)| *known == name) {
            return value;
        }
        let value = std::env::var(name).ok().and_then(|text| text.parse().ok()).unwrap_or(usual);
        cache.push((name, value));
        value
    })
}

/// The best timetables found, with the best first.
pub(super) fn search(
    problem: &Problem,
    budget: &Budget,
    started: Instant,
    watcher: Watcher,
) -> Result<Vec<Timetable>, Error> {
    let own = seeds::own_controls(problem)?;
    let halt = Halt::new(started, budget.time_limit.and_then(|limit| started.checked_add(limit)), watcher);
    let setting = Setting::new(problem, halt, budget.seed);
    let mut auditor = Auditor::new(&setting);
    let Some(start) = auditor.audit(own.clone()) else { return Ok(vec![own]) };
    let influence = Influence::measure(&setting, &start, &mut auditor.rig);
    let count = if budget.time_limit.is_some() { rayon::current_num_threads() } else { 2 };
    let mut climbers: Vec<_> = (0..count as u64)
        .map(|number| Climber::new(&setting, &influence, start.clone(), budget.seed ^ number << 48))
        .collect();
    let (work_s, legs) = (tune("WORK", 2.0), tune("LEGS", 4.0) as u32);
    for leg in 1..=legs {
        climbers.par_iter_mut().for_each(|climber| {
            while let share = setting.halt.share_of_time().unwrap_or(climber.work_s() / work_s)
                && share < f64::from(leg) / f64::from(legs)
                && climber.hop(share).is_some()
            {
                setting.halt.update(share, climber.record.cost());
            }
        });
        if let Some(best) = climbers
            .iter()
            .map(|climber| &climber.present)
            .min_by(|a, b| climbers[0].merit(&a.outcome).total_cmp(&climbers[0].merit(&b.outcome)))
            .cloned()
        {
            climbers.iter_mut().for_each(|climber| climber.present = best.clone());
        }
    }
    let mut record = Record::default();
    climbers.iter().for_each(|climber| record.merge(&climber.record));
    Ok(record.into_timetables().collect())
}
