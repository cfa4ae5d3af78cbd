//! The search for a cheap timetable that holds.

mod anneal;
mod atlas;
mod audit;
mod climber;
mod focus;
mod moves;
mod nudge;
mod outcome;
mod pace;
mod party;
mod record;
mod relaxation;
mod rounding;
mod seeds;
mod setting;
mod sketch;

use std::time::Instant;

use self::audit::Auditor;
use self::climber::Climber;
use self::focus::Influence;
use self::pace::Halt;
use self::party::Party;
use self::setting::Setting;
use super::track::Timetable;
use super::{Budget, Error, Problem, Watcher};

/// Without a time limit their number is fixed, so that the plan does not depend on the threads.
const UNTIMED_CLIMBERS: usize = 2;
/// As a share of a day's cost.
const LEAST_GAIN: f64 = 1e-3;

pub(super) struct Found {
    /// With the best first.
    pub timetables: Vec<Timetable>,
    /// An estimate of what the best leaves to gain.
    pub gap: Option<f64>,
}

pub(super) fn search(problem: &Problem, budget: &Budget, started: Instant, watcher: Watcher) -> Result<Found, Error> {
    let own = seeds::own_controls(problem)?;
    let halt = Halt::new(started, budget.time_limit.and_then(|limit| started.checked_add(limit)), watcher);
    let setting = Setting::new(problem, halt, budget);
    let mut auditor = Auditor::new(&setting);
    let Some(start) = auditor.audit(own.clone()) else { return Ok(Found { timetables: vec![own], gap: None }) };
    let influence = Influence::measure(&setting, &start, &mut auditor.rig);
    let count = if budget.time_limit.is_some() { rayon::current_num_threads() } else { UNTIMED_CLIMBERS };
    let climber = |number: u64| Climber::new(&setting, &influence, start.clone(), budget.seed ^ number << 48);
    let mut party = Party::new(&setting, &influence, (0..count as u64).map(climber).collect());
    if budget.time_limit.is_some() {
        party.climb(|_| setting.halt.share_of_time().unwrap_or(1.0));
    } else {
        climb_while_gaining(&mut party, &setting);
    }

    setting.halt.lift_deadline();
    let record = party.record();
    // The relaxation knows nothing of uncertain demand, and would count the cost of safety as gap.
    let best = record.best().filter(|(_, outcome)| outcome.holds() && setting.training.is_none());
    let audited = best.and_then(|(timetable, _)| auditor.audit(timetable.clone()));
    let relaxed = audited.and_then(|audited| relaxation::relax(&setting, &influence, &audited, &mut auditor.rig, 0.0));
    let gap = relaxed.map(|relaxed| relaxed.saving);
    Ok(Found { timetables: record.into_timetables().collect(), gap })
}

/// Whole climbs, each as long as the network asks for, until one gains next to nothing.
fn climb_while_gaining(party: &mut Party, setting: &Setting) -> Option<()> {
    const MOST_CLIMBS: i32 = 8;
    let hops = 2.0 + setting.problem.levers.len() as f64;
    let mut before = party.record().best()?.1.clone();
    for climb in 0..MOST_CLIMBS {
        setting.halt.begin_part(1.0 - 0.5f64.powi(climb), 0.5f64.powi(climb + 1));
        party.climb(|hops_done| f64::from(hops_done) / hops)?;
        let after = party.record().best()?.1.clone();
        let has_gained = match before.holds() {
            true => before.cost - after.cost > LEAST_GAIN * setting.scale,
            false => climb < 2 || after.violation() < 0.9 * before.violation(),
        };
        if !has_gained && climb > 0 {
            break;
        }
        before = after;
    }
    Some(())
}
