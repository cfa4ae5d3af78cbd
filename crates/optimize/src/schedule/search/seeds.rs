//! Timetables to start from.

use rand::RngExt;
use rand_pcg::Pcg64Mcg;

use crate::schedule::track::{Timetable, Track};
use crate::schedule::{Error, Problem};

/// What the file's own controls do, as near as the rules allow.
pub(super) fn own_controls(problem: &Problem) -> Result<Timetable, Error> {
    let mut timetable = problem.own.timetable.clone();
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

/// Each pump runs for a random share of the day, mostly when power is cheap. Valves do as in `legal`.
pub(super) fn cheap_hours(problem: &Problem, legal: &Timetable, random: &mut Pcg64Mcg) -> Timetable {
    let (horizon_s, block_s) = (problem.options.horizon_s, 3600u32.next_multiple_of(problem.options.step_s));
    let mut timetable = legal.clone();
    for ((lever, prices), track) in problem.levers.iter().zip(&problem.bill.prices).zip(&mut timetable) {
        let noisy = |start_s| (prices.cost(start_s, start_s + block_s, random.random_range(0.6..1.4)), start_s);
        let mut blocks: Vec<_> = (0..horizon_s).step_by(block_s as usize).map(noisy).collect();
        blocks.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut fresh = Track::steady(0, horizon_s);
        for &(_, start_s) in &blocks[..(blocks.len() as f64 * random.random_range(0.2..0.9)) as usize] {
            fresh.paint(start_s..start_s + block_s, lever.top());
        }
        if lever.legalise(&mut fresh) {
            *track = fresh;
        }
    }
    timetable
}
