//! Timetables to start from.

use crate::schedule::track::{Timetable, Track};
use crate::schedule::{Error, Problem};

/// The previous plan, or else what the file's own controls do, as near as the rules allow.
pub(super) fn own_controls(problem: &Problem) -> Result<Timetable, Error> {
    let mut timetable = problem.previous.as_ref().unwrap_or(&problem.own.timetable).clone();
    for (lever, track) in problem.levers.iter().zip(&mut timetable) {
        let steady = [0, lever.top()].map(|notch| Track::steady(notch, problem.options.horizon_s));
        let mut tries = [track.clone()].into_iter().chain(steady).map(|mut track| (lever.legalise(&mut track), track));
        match tries.clone().find(|(is_legal, _)| *is_legal).or(tries.nth(1)) {
            Some((true, legal)) => *track = legal,
            nearest => {
                let misuse = nearest.and_then(|(_, track)| lever.misuse(&track));
                return Err(Error::NotFound(
                    misuse.map(|misuse| problem.misuse_breach(lever, misuse)).into_iter().collect(),
                ));
            }
        }
    }
    Ok(timetable)
}
