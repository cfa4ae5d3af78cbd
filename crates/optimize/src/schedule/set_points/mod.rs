//! Start and stop levels for each part of the day. `docs/set-points.md` describes the search.

mod cases;
mod check;
mod lanes;
mod moves;
mod proposals;
mod search;
mod space;
mod surrogate;
mod tuning;

use rand::SeedableRng;
use rand_pcg::Pcg64Mcg;

use self::cases::{Case, LONGEST_STEP_S};
use self::check::Checked;
use self::lanes::Simulator;
use self::moves::Moves;
use self::search::{Search, Stage};
use self::space::Duty;
use self::tuning::Tuning;
use crate::budget::{Budget, Clock, OVERTIME, Watcher};
use crate::schedule::problem::{DAY_S, Error, Problem, require};
use crate::schedule::quality_costs::with_costs;
use crate::schedule::report::Plan;

/// A search leaves time for this many full checks, each of which takes about as long as the cases took to prepare.
const CHECKS_IN_RESERVE: f64 = 1.5;

/// As [`find`], with what each limit on quality costs and the age of the tanks' water.
pub(crate) fn with_costs_of_quality(
    given: &Problem,
    budget: &Budget,
    watcher: Watcher,
) -> Result<(Problem, Plan), Error> {
    let clock = Clock::start(budget, watcher);
    let (problem, mut plan) = with_costs(given, budget, watcher, find, |found| &mut found.1)?;
    plan.add_ages(&problem, &|| clock.is_late_by(OVERTIME));
    Ok((problem, plan))
}

/// The horizon at the expected demand, under the cheapest set-points found that hold at every demand.
///
/// If none beats the file's own controls, the answer is to keep those. The problem that is returned is the plan's own.
pub(crate) fn find(given: &Problem, budget: &Budget, watcher: Watcher) -> Result<(Problem, Plan), Error> {
    require!(given.options.as_today, "set-points take their limits from today's controls, and so need as_today");
    require!(given.options.horizon_s >= DAY_S, "set-points are for every day, and so need a horizon of 24 h or more");
    let (whole, tuning) = (Clock::start(budget, watcher), Tuning::default());
    let mut cases = cases::cases(given)?;
    let duties = Duty::all(&cases, &tuning)?;
    let reserve =
        budget.time_limit.zip(whole.left(budget).time_limit).map(|(all, left)| all - left).unwrap_or_default();
    let clock = Clock::start(&whole.left(budget).less(reserve.mul_f64(CHECKS_IN_RESERVE)), watcher);

    let today = Checked::new(&cases, &duties, &vec![None; duties.len()]);
    let mut found: Option<Checked> = None;
    for attempt in (0..tuning.attempts).filter(|_| !duties.is_empty()) {
        if found.as_ref().is_some_and(|found| found.holds() || clock.is_over()) {
            break;
        }
        found = Some(search(&cases, &duties, &tuning, &clock, budget.seed ^ (attempt << 32))?);
    }
    let chosen = match found {
        Some(found) if found.is_better_than(&today) => found,
        _ if today.holds() => today,
        nearest => return Err(Error::NotFound(nearest.unwrap_or(today).breaches())),
    };
    let plan = chosen.into_plan(&cases, &duties);
    Ok((cases.swap_remove(0).problem, plan))
}

/// The best set-points that pass the full check, or else the nearest to it.
fn search(cases: &[Case], duties: &[Duty], tuning: &Tuning, clock: &Clock, seed: u64) -> Result<Checked, Error> {
    let costs: Vec<_> = cases[0].plan(&cases[0].today).pumps.iter().map(|pump| pump.cost.abs()).collect();
    let shares = duties.iter().map(|duty| costs[duty.pump] / costs.iter().sum::<f64>().max(1e-9)).collect();
    let moves = Moves { duties, tuning, random: Pcg64Mcg::seed_from_u64(seed) };
    let mut search = Search { simulator: Simulator::new(cases, tuning)?, moves, shares };
    search.simulator.set_conditions(tuning.exploring_step_s, None);
    let today = search.evaluate(vec![None; duties.len()]);
    let (pumps, [lightest, middling, heaviest]) = (duties.len() as f64, tuning.breach_weights);
    let work = (tuning.evaluations_per_pump * today.outcome.work * pumps).min(tuning.most_work * pumps.sqrt());
    let starts = (work / today.outcome.work / pumps / tuning.least_evaluations_per_pump) as usize;
    let (starts, mut spent) = (starts.clamp(1, tuning.most_starts), 0.0);
    let mut phase = |share: f64| {
        let from: f64 = spent;
        spent = (from + share).min(1.0);
        clock.phase([from, spent], work * share * cases[0].problem.effort)
    };

    let (mut best, mut earlier, mut holding) = (today.clone(), Vec::new(), Vec::new());
    for _ in 0..starts {
        let stage = Stage { explores: true, weights: [lightest, middling] };
        let found = search.anneal(today.clone(), stage, phase(tuning.exploring_share / starts as f64), &mut earlier);
        best = if found.outcome.merit(middling) < best.outcome.merit(middling) { found } else { best };
    }
    search.simulator.set_conditions(tuning.refining_step_s, None);
    let stage = Stage { explores: false, weights: [middling, heaviest] };
    best = search.anneal(search.evaluate(best.choice), stage, phase(tuning.refining_share), &mut holding);
    let mut choice =
        search.harden(holding.last().unwrap_or(&best).choice.clone(), phase(tuning.hardening_share), clock);
    earlier.append(&mut holding);

    search.simulator.set_conditions(LONGEST_STEP_S, None);
    let mut checked = Checked::new(cases, duties, &choice);
    for _ in (0..tuning.repairs).take_while(|_| !clock.is_over()) {
        if checked.holds() {
            break;
        }
        checked.tighten(cases, &mut search.simulator);
        let mended = search.mend(search.evaluate(choice.clone()), &mut 0.0, &|| clock.is_over()).choice;
        if std::mem::replace(&mut choice, mended) == choice {
            break;
        }
        checked = Checked::new(cases, duties, &choice);
    }
    if checked.holds() {
        return Ok(checked);
    }
    // Earlier candidates lean less on their limits, so it goes back by ever longer strides.
    let strides = std::iter::successors(Some(1), |back| Some(back * 3)).take_while(|_| !clock.is_stopped());
    let candidates = strides.map_while(|back| earlier.len().checked_sub(back)).map(|at| &earlier[at].choice);
    Ok(candidates.map(|choice| Checked::new(cases, duties, choice)).find(Checked::holds).unwrap_or(checked))
}
