//! Chains of pricing and annealing, each of whose results is checked by a full simulation.

use qanat_hydraulics::{Scenario, Solver};
use rand::RngExt;
use rand_pcg::Pcg64Mcg;
use rayon::prelude::*;

use super::anneal::{Cycle, anneal};
use super::design::{Breach, Checked};
use super::problem::{Aim, Picks, Problem};
use super::trial::Trial;
use super::{Goal, prices};
use crate::Error;
use crate::budget::{Clock, Phase};
use crate::planning::{Moment, random};
use crate::sorting::Sort;

/// A chain's work without a time limit, in about nanoseconds: this much for each sized pipe, link and moment, within bounds.
const WORK_PER_PAIR: f64 = 1e6;
const WORK: [f64; 2] = [2e8, 2e10];
/// Up to this many pipes, some cycles start from random sizes: prices know nothing of upper limits on pressure.
const FEW_PIPES: f64 = 60.0;
/// Each failed check adds a moment, up to this many.
const MAX_MOMENTS: usize = 12;

/// The best design found, which is no worse than `known` if that is within the budget.
pub(super) fn best(
    problem: &Problem,
    aim: Aim,
    clock: &Clock,
    shares: [f64; 2],
    seed: u64,
    known: Option<&Picks>,
) -> Result<Checked, Error> {
    let moments = problem.moments(aim.goal);
    let pairs = problem.slots.len() * problem.network.model().links.len() * moments.len();
    let work = (shares[1] - shares[0]) * (WORK_PER_PAIR * pairs as f64).clamp(WORK[0], WORK[1]);
    let chains = (0..clock.chains()).into_par_iter().map(|chain| {
        let mut chain =
            Chain { problem, aim, moments: moments.clone(), leeway: 1.0, random: random(seed, chain), best: None };
        chain.run(&mut clock.phase(shares, work), known)?;
        Ok(chain.best)
    });
    let mut found: Vec<_> = chains.collect::<Result<Vec<_>, Error>>()?.into_iter().flatten().collect();
    found.order_by(|a, b| a.rank(aim).partial_cmp(&b.rank(aim)).unwrap_or(std::cmp::Ordering::Equal));
    let best = found.into_iter().next().ok_or(Error::Stopped)?;
    match best.fault(aim) {
        None => Ok(best),
        Some(fault) => {
            Err(Error::NotFound(format!("no design was found that keeps the limits. In the nearest, {fault}")))
        }
    }
}

struct Chain<'a> {
    problem: &'a Problem<'a>,
    aim: Aim,
    moments: Vec<Moment>,
    leeway: f64,
    random: Pcg64Mcg,
    best: Option<Checked>,
}

impl<'a> Chain<'a> {
    fn run(&mut self, phase: &mut Phase, known: Option<&Picks>) -> Result<(), Error> {
        let (problem, pipes) = (self.problem, self.problem.slots.len() as f64);
        for picks in [Some(problem.largest()), problem.unchanged(), known.cloned()].into_iter().flatten() {
            self.offer(Checked::new(problem, picks, phase)?);
        }
        // A large network cannot be stirred and settle again in the time that there is.
        let coolness = (500.0 / pipes).powi(2).min(1.0);
        let (mut to_repair, mut is_proven) = (None, problem.before.steps.len() == 1);
        for number in 0.. {
            let share = phase.share_done();
            if share >= 1.0 {
                break;
            }
            let (mut trial, hottest) = self.start(number, to_repair.take(), phase)?;
            // Until the moments have been shown to stand for the whole run, there must be time to try again.
            let until = if is_proven { 1.0 } else { share + (1.0 - share) / 5.0 };
            let (heat, proposals) = ([(hottest * coolness).max(0.02), 0.015], (100.0 * pipes * pipes).max(1e4));
            let kept = anneal(&mut trial, self.aim, Cycle { heat, proposals, until }, &mut self.random, phase);
            let (was_kept, checked) = (kept.is_some(), Checked::new(problem, kept.unwrap_or(trial.picks), phase)?);
            match &checked.breach {
                None => is_proven = true,
                Some(breach) if was_kept || breach.time_s.is_none() => {
                    self.learn(breach, &checked.picks);
                    (to_repair, is_proven) = (Some(checked.picks.clone()), problem.before.steps.len() == 1);
                }
                // The tanks' rows may have been too strict.
                Some(_) => self.leeway *= 1.5,
            }
            self.offer(checked);
        }
        Ok(())
    }

    /// Where a cycle starts, and how hot. Cycles take turns to start afresh and to stir the best design.
    fn start(&mut self, number: u32, to_repair: Option<Picks>, phase: &mut Phase) -> Result<(Trial<'a>, f64), Error> {
        let (problem, pipes) = (self.problem, self.problem.slots.len() as f64);
        let trial = |picks| Trial::new(problem, self.aim.goal, picks, &self.moments, self.leeway);
        if let Some(picks) = to_repair {
            return Ok((trial(picks), 0.05));
        }
        if let Some(best) = self.best.as_ref().filter(|best| best.breach.is_none() && number % 2 == 1) {
            return Ok((trial(best.picks.clone()), 0.15 * libm::pow(4.0, self.random.random())));
        }
        let hottest = 0.3 * libm::pow(1.0 + 300.0 / pipes, self.random.random());
        if number > 0 && pipes <= FEW_PIPES && self.random.random() {
            let picks = problem.slots.iter().map(|slot| self.random.random_range(0..slot.choices.len()) as u8);
            return Ok((trial(picks.collect()), hottest.max(1.0)));
        }
        let mut trial = trial(problem.largest());
        prices::settle(&mut trial, &mut self.random, phase);
        self.offer(Checked::new(problem, trial.picks.clone(), phase)?);
        Ok((trial, hottest))
    }

    /// Makes the moments foresee a breach that they missed.
    fn learn(&mut self, breach: &Breach, picks: &[u8]) {
        let Some(time_s) = breach.time_s else {
            self.leeway /= 2.5;
            return;
        };
        let network = &self.problem.network;
        let mut solver = Solver::new(network.clone());
        self.problem.choices(picks).for_each(|(link, choice)| solver.refit(link, &choice.pipe, choice.throttle_s2_m5));
        if let Some(oldest) = self.moments.iter().position(|moment| moment.share == 0.0)
            && self.moments.len() >= MAX_MOMENTS
        {
            self.moments.remove(oldest);
        }
        self.moments.extend(Moment::catch(&mut solver, &Scenario::new(network), &[(time_s, 0.0)]));
    }

    fn offer(&mut self, checked: Checked) {
        if self.best.as_ref().is_none_or(|best| checked.rank(self.aim) < best.rank(self.aim)) {
            self.best = Some(checked);
        }
    }
}

impl Checked {
    /// Less is better: the breach, what is spent over the budget, the goal, and the cost.
    fn rank(&self, aim: Aim) -> [f64; 4] {
        let figures = &self.run.figures;
        let value = match aim.goal {
            Goal::Cost => self.cost,
            Goal::Loss => figures.head_loss_m,
            Goal::Energy => self.energy_kwh_per_m3,
        };
        [self.breach.as_ref().map_or(0.0, |breach| breach.size), (self.cost - aim.budget).max(0.0), value, self.cost]
    }
}
