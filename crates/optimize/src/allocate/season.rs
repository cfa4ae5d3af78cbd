//! A season lived through: plan, run on the real demands, measure the volumes, and plan again.

use qanat_hydraulics::Progress;

use super::case::{Case, Course, Start};
use super::check::{TOLERANCE_M3_S, gains_m3};
use super::formulate::{self, Goal};
use super::{Lapse, LapseKind, Season, Supply, cheapest, diagnose, outcome};
use crate::Error;

pub(super) fn simulate(first: &Case, seed: u64, progress: Progress) -> Result<Season, Error> {
    let (problem, periods) = (first.problem, first.periods());
    let factors = problem.uncertainty.draw(seed);
    let (mut now, mut lapses, mut eased_periods) = (first.start.clone(), Vec::new(), Vec::new());
    while now.period < periods.end {
        let share = (now.period - periods.start) as f64 / periods.len() as f64;
        let (plan, eased) = replan(&Case::new(problem, &now), &|_| progress(share))?;
        eased_periods.extend(eased.then_some(now.period as u32 + 1));
        for _ in (now.period..periods.end).take(problem.uncertainty.replan_periods) {
            live_through(first, &mut now, &plan, &factors, &mut lapses);
        }
    }
    Ok(Season { outcome: outcome::describe(first, &now.past, &factors), lapses, eased_periods })
}

/// The season goes on even when the limits cannot all be kept: first the margins give way, then full supply, and then
/// the volume limits, as little as they must. Also tells whether any did.
fn replan(case: &Case, progress: Progress) -> Result<(Course, bool), Error> {
    if let Some(solved) = cheapest(case, progress)? {
        return Ok((solved.course, false));
    }
    let no_margins = case.margins_m3.iter().map(|margins| vec![0.0; margins.len()]).collect();
    let mut eased = Case::with_margins(case.problem, case.start, no_margins);
    let mut solved = cheapest(&eased, progress)?;
    if solved.is_none() && eased.supply == Supply::Full {
        eased.supply = Supply::Free;
        solved = cheapest(&eased, progress)?;
    }
    if solved.is_none()
        && let Some(nearest) = formulate::solve(&eased, Goal::Imbalance, progress)?
    {
        solved = cheapest(&widened(&eased, &nearest.course), progress)?;
    }
    solved.map(|solved| (solved.course, true)).ok_or_else(|| match diagnose::explain(&eased, progress) {
        Error::Stopped => Error::Stopped,
        cause => Error::NotFound(format!("the season cannot go on from period {}: {cause}", case.start.period + 1)),
    })
}

/// With volume limits that let in what these flows really lead to, short of an empty storage.
fn widened<'a>(case: &Case<'a>, nearest: &Course) -> Case<'a> {
    let (mut widened, gains_m3) = (case.clone(), gains_m3(case, &nearest.flows_m3_s));
    for ((bounds_m3, gains_m3), mut volume_m3) in
        widened.volume_bounds_m3.iter_mut().zip(gains_m3).zip(case.start.volumes_m3.clone())
    {
        for period in case.periods() {
            volume_m3 += gains_m3[period];
            let ([least, most], room_m3) = (bounds_m3[period], TOLERANCE_M3_S * case.problem.periods_s[period]);
            bounds_m3[period] = [least.min(volume_m3 - room_m3).max(0.0), most.max(volume_m3 + room_m3)];
        }
    }
    widened
}

/// Moves on by one period. Structures follow the plan, and consumers add the error in their demand to theirs.
fn live_through(case: &Case, now: &mut Start, plan: &Course, factors: &[f64], lapses: &mut Vec<Lapse>) {
    let (problem, period) = (case.problem, now.period);
    let (period_s, first_consumer) = (problem.periods_s[period], problem.structures.len());
    let flows = &mut now.past.flows_m3_s;
    flows.iter_mut().zip(&plan.flows_m3_s).for_each(|(flows, planned)| flows[period] = planned[period]);

    // What each storage's consumers want beyond the plan. Those that want less just take less.
    let mut extras_m3_s = vec![Vec::new(); problem.storages.len()];
    for ((consumer, factor), place) in problem.consumers.iter().zip(factors).zip(first_consumer..) {
        let planned_m3_s = flows[place][period];
        let wanted_m3_s = planned_m3_s + (factor - 1.0) * consumer.demand_m3_s[period];
        let wanted_m3_s = wanted_m3_s.clamp(0.0, consumer.channel.max_m3_s[period]);
        flows[place][period] = wanted_m3_s.min(planned_m3_s);
        consumer.channel.from.inspect(|&from| extras_m3_s[from].push((place, (wanted_m3_s - planned_m3_s).max(0.0))));
    }

    let gains_m3 = gains_m3(case, flows);
    for (place, (storage, extras_m3_s)) in problem.storages.iter().zip(extras_m3_s).enumerate() {
        let mut volume_m3 = now.volumes_m3[place] + gains_m3[place][period];
        let wanted_m3 = period_s * extras_m3_s.iter().map(|(_, extra)| extra).sum::<f64>();
        let taken_m3 = wanted_m3.min(volume_m3 - storage.min_m3).max(0.0);
        if taken_m3 > 0.0 {
            extras_m3_s.iter().for_each(|&(consumer, extra)| flows[consumer][period] += extra * taken_m3 / wanted_m3);
        }
        let overflow_m3 = (volume_m3 - taken_m3 - storage.max_m3).max(0.0);
        volume_m3 -= taken_m3 + overflow_m3;
        (now.volumes_m3[place], now.past.volumes_m3[place][period]) = (volume_m3, volume_m3);

        let is_last = period + 1 == problem.periods_s.len();
        let least_m3 = if is_last { storage.min_m3.max(storage.final_min_m3) } else { storage.min_m3 };
        let faults = [
            (LapseKind::Overflowed, overflow_m3),
            (LapseKind::RanShort, wanted_m3 - taken_m3),
            (LapseKind::EndedLow, least_m3 - volume_m3),
        ];
        let faults = faults.into_iter().filter(|&(_, volume_m3)| volume_m3 > 10.0 * TOLERANCE_M3_S * period_s);
        lapses.extend(faults.map(|(kind, volume_m3)| Lapse {
            id: storage.id.clone(),
            kind,
            period: period as u32 + 1,
            volume_m3,
        }));
    }
    now.period += 1;
}
