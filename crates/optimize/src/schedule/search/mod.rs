//! The search for a cheap timetable that holds.

mod bench;
mod island;
mod judge;
mod moves;
mod pace;
mod record;
mod seeds;

use std::time::Instant;

use rand::SeedableRng;
use rand_pcg::Pcg64Mcg;
use rayon::prelude::*;

pub(super) use self::bench::Bench;
use self::island::Island;
use self::judge::{Judge, Rules};
use self::moves::Mover;
use self::pace::Halt;
use self::record::Record;
use super::confidence::Training;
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
    let rules = Rules { problem, training: Training::new(problem, budget.seed), scale: scale(problem) };
    let count = problem.levers.len();
    let neighbours: Vec<Vec<usize>> =
        (0..count).map(|lever| (0..count).filter(|&other| other != lever).collect()).collect();
    let islands = if budget.time_limit.is_some() { rayon::current_num_threads() } else { 2 };
    let mut islands: Vec<_> = (0..islands as u64)
        .map(|number| {
            let mut bench = Bench::new(problem);
            bench.halt = Some(&halt);
            Island {
                judge: Judge { rules: &rules, bench },
                mover: Mover::new(problem, &neighbours, Pcg64Mcg::seed_from_u64(budget.seed ^ number << 48)),
                chains: Vec::new(),
                weights: vec![rules.scale * tune("W", 0.1); rules.limits()],
                record: Record::default(),
                stats: [0; 4],
            }
        })
        .collect();
    let work = tune("WORK", 1e6);
    islands.par_iter_mut().for_each(|island| {
        anneal(island, &own, &halt, work);
    });
    let mut record = Record::default();
    islands.iter().for_each(|island| record.merge(&island.record));
    Ok(record.into_timetables().chain([own]).collect())
}

fn anneal(island: &mut Island, own: &Timetable, halt: &Halt, work: f64) -> Option<()> {
    let (problem, scale) = (island.judge.rules.problem, island.judge.rules.scale);
    let chains = tune("CHAINS", 8.0) as usize;
    let mut starts = vec![own.clone(); 2];
    starts.extend((2..chains).map(|_| seeds::cheap_hours(problem, own, &mut island.mover.random)));
    island.populate(&starts.iter().collect::<Vec<_>>())?;
    let mut audit_steps = island.judge.bench.steps as f64;
    let (hot, cold) = (tune("HOT", 4e-3), tune("COLD", 1e-4));
    let floor = island.weights[0] * tune("WFLOOR", 0.1);
    let (mut last_share, mut patience, mut next_cull) = (0.0, 1.0, 0.0);
    loop {
        let first_step = island.judge.bench.steps;
        let mut temperature;
        loop {
            let share = halt.share_of_time().unwrap_or(island.judge.bench.steps as f64 / work);
            temperature = scale * hot * libm::pow(cold / hot, share);
            let reach_s = 4.0 * 3600.0 * libm::pow(tune("REACH", 0.25), share);
            island.mover.reach = (reach_s / f64::from(problem.options.step_s)).max(2.0);
            island.round(temperature);
            let elapsed = share - std::mem::replace(&mut last_share, share);
            for limit in 0..island.weights.len() {
                let excess = island.breaking(limit) - tune("BREAK", 0.4) * (1.0 - 0.7 * share);
                island.weights[limit] = (island.weights[limit] * libm::exp(tune("ADAPT", 60.0) * elapsed * excess))
                    .clamp(floor, 100.0 * scale);
            }
            if share >= 0.99
                || halt.is_due()
                || (island.judge.bench.steps - first_step) as f64 >= patience * audit_steps
            {
                break;
            }
        }
        let before = island.judge.bench.steps;
        let misled = island.review(temperature)?;
        audit_steps = 0.5 * audit_steps + 0.5 * ((island.judge.bench.steps - before) as f64).max(audit_steps * 0.5);
        patience = (patience * if misled > tune("MISLED", 0.3) { 0.7 } else { 1.2 }).clamp(0.1, tune("PATIENCE", 3.0));
        let weights = &island.weights;
        if last_share >= next_cull {
            next_cull += 1.0 / tune("CULLS", 20.0);
            island.chains.sort_by(|a, b| a.audited.outcome.merit(weights).total_cmp(&b.audited.outcome.merit(weights)));
            for k in 0..chains / 8 {
                island.chains[chains - 1 - k] = island.chains[k].clone();
            }
            if tune("LOG", 0.0) > 0.0 {
                eprintln!(
                    "{last_share:.2} steps {} {:?} pat {patience:.2} best {:?} {:.1?} viol {:.3?} w {:.2?}",
                    island.judge.bench.steps,
                    island.stats,
                    island.record.cost(),
                    island.chains.iter().take(8).map(|chain| chain.audited.outcome.cost).collect::<Vec<_>>(),
                    island.chains.iter().take(8).map(|chain| chain.audited.outcome.violation()).collect::<Vec<_>>(),
                    weights
                        .iter()
                        .enumerate()
                        .filter(|(_, w)| **w > floor * 1.01)
                        .map(|(i, w)| (problem.gauges.get(i).map(|g| (g.kind, &g.element)), w / scale))
                        .collect::<Vec<_>>()
                );
            }
        }
        halt.update(|standing| (standing.share_done, standing.best_cost) = (last_share, island.record.cost()));
        if last_share >= 0.99 || halt.is_due() {
            return Some(());
        }
    }
}

/// About what a day's pumping costs: half of running every pump all the time, at the size of each price.
fn scale(problem: &Problem) -> f64 {
    let mut scenario = qanat_hydraulics::Scenario::new(&problem.network);
    let all_on = problem.levers.iter().map(|lever| super::track::Track::steady(lever.top(), problem.options.horizon_s));
    problem.load(&all_on.collect(), &mut scenario);
    let replay = problem.replay(&problem.network, &scenario);
    let gross = |moment: &super::replay::Moment| {
        moment
            .powers_kw
            .iter()
            .zip(&problem.bill.prices)
            .map(|(kw, prices)| kw * prices.at(moment.time_s).abs())
            .sum::<f64>()
    };
    let account = &replay.ledger.account;
    (replay.integral(gross) / 3600.0 + account.water_cost + account.demand_cost(&problem.bill)).max(1e-9) * 0.7
}
