//! The timetable that a search starts from.

use crate::schedule::problem::{Control, Problem, Schedule, Timetable, Violation};

/// The previous plan, or else the run that today's limits come from, as near as the rules allow.
///
/// It fails with a control whose rules no simple schedule keeps, and the rule that is broken.
pub(crate) fn first_timetable(problem: &Problem) -> Result<Timetable, (&Control, Option<Violation>)> {
    let mut timetable = match problem.start.as_ref().or(problem.previous.as_ref()) {
        Some(previous) => previous.clone(),
        None if problem.is_today_all_running() => problem.all_running(),
        None => problem.own.timetable(&problem.controls, problem.options.step_s),
    };
    for (control, schedule) in problem.controls.iter().zip(&mut timetable) {
        let steady = [0, control.top()].map(|setting| Schedule::steady(setting, problem.options.horizon_s));
        let mut tries = [schedule.clone()].into_iter().chain(steady).map(|mut own| (control.repair(&mut own), own));
        match tries.clone().find(|(keeps_rules, _)| *keeps_rules).or(tries.nth(1)) {
            Some((true, repaired)) => *schedule = repaired,
            nearest => return Err((control, nearest.and_then(|(_, own)| control.violation(&own)))),
        }
    }
    Ok(timetable)
}
