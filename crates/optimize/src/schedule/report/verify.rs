//! Replaying a plan that the search did not make.

use qanat_hydraulics::model::Command;

use super::{Plan, PlanFile, breaches};
use crate::schedule::evaluate::Replay;
use crate::schedule::problem::{Commands, Control, Error, Problem, Schedule, Setting, invalid, require};
use crate::sorting::Sort;

/// What `file` costs, and each limit that it breaks. `seed` picks the draws for a confidence.
///
/// The problem takes on the file's speeds and valves, so that it can go on to explain and export the plan.
pub fn verify(problem: &mut Problem, file: &PlanFile, seed: u64) -> Result<Plan, Error> {
    let (horizon_s, mut sequences) = (problem.options.horizon_s, file.sequences(problem.model())?);
    let hours = |time_s: i64| time_s as f64 / 3600.0;
    require!(
        file.start_s <= 0,
        "the plan starts {} h into the horizon; pass the --start or --now that it was made with",
        hours(file.start_s)
    );
    let last_s = sequences.values().filter_map(|sequence| Some(sequence.changes().last()?.0)).max().unwrap_or(0);
    let end_s = file.end_s().unwrap_or(0).max(last_s);
    require!(
        end_s == i64::from(horizon_s) || file.end_s().is_none() && end_s < i64::from(horizon_s),
        "the plan runs to {} h from the start, and the horizon to {} h; pass the --hours that it was made with",
        hours(end_s),
        hours(horizon_s.into())
    );
    let unlisted = problem.controls.iter().filter(|control| !control.is_pump && !sequences.contains_key(&control.link));
    let unlisted: Vec<_> = unlisted.map(|control| control.link).collect();
    if !unlisted.is_empty() {
        let mut limits = problem.given.limits.clone();
        limits.left_alone = unlisted;
        *problem =
            problem.rebuilt(problem.given.model.clone(), problem.options.clone(), limits, problem.horizon.clone())?;
    }

    let (mut timetable, mut broken, mut controls) = (Vec::new(), Vec::new(), problem.controls.clone());
    for control in &mut controls {
        let id = &problem.network.model()[control.link].id;
        let sequence = sequences.remove(&control.link).unwrap_or_else(|| {
            problem.warnings.push(format!("the plan does not list pump {id:?}, so it stays off"));
            Commands::default()
        });
        broken.extend(
            sequence
                .within(horizon_s)
                .filter_map(|(time_s, command)| breaches::of_setting(problem, control, time_s, command)),
        );
        timetable.push(
            adopt(control, &sequence, horizon_s)
                .ok_or_else(|| invalid!("{id:?} has over {} settings", Setting::MAX))?,
        );
    }
    if let Some(&link) = sequences.keys().next().filter(|_| !file.is_network) {
        let id = &problem.model()[link].id;
        return Err(invalid!(
            "the plan operates {id:?}, and may not: give the valve a range of settings in the limits"
        ));
    }
    (problem.controls, problem.previous, problem.previous_s) = (controls, Some(timetable.clone()), 0);
    let mut plan = Plan::checked(problem, &timetable, &Replay::of_own_controls(problem), seed, &|| false);
    plan.breaches.extend(broken);
    Ok(plan.finish(problem, &|| false))
}

/// The sequence as a schedule, with the control's settings made to be the sequence's own.
fn adopt(control: &mut Control, sequence: &Commands, horizon_s: u32) -> Option<Schedule> {
    let size = |command: &Command| if let Command::Set(value) = *command { value } else { f64::INFINITY };
    let mut settings: Vec<_> = sequence.within(horizon_s).map(|(_, command)| command).collect();
    settings.retain(|&command| command != Command::Close);
    settings.order_by(|a, b| size(a).total_cmp(&size(b)));
    settings.dedup();
    let mut schedule = Schedule::steady(0, horizon_s);
    for (time_s, command) in sequence.within(horizon_s) {
        let setting = settings.iter().position(|&setting| setting == command).map_or(0, |place| place + 1);
        schedule.set(time_s..horizon_s, Setting::try_from(setting).ok()?);
    }
    if !settings.is_empty() {
        control.settings = settings;
    }
    Some(schedule)
}
