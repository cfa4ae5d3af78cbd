//! What a timetable costs and how near it comes to each limit: a quick estimate, and the exact audit.

use qanat_hydraulics::Scenario;

use super::bench::Bench;
use crate::schedule::Problem;
use crate::schedule::confidence::{Training, joint_slack};
use crate::schedule::ledger::Ledger;
use crate::schedule::replay::FINE_STEP_S;
use crate::schedule::track::Timetable;

#[derive(Clone, Debug, Default)]
pub(super) struct Outcome {
    /// The bill, with the price of any delay in refilling a tank.
    pub cost: f64,
    /// For each gauge, and last for the confidence if there is one. Negative where the limit is broken.
    pub slacks: Vec<f64>,
}

impl Outcome {
    pub(super) fn holds(&self) -> bool {
        self.slacks.iter().all(|&slack| slack >= 0.0)
    }

    pub(super) fn violation(&self) -> f64 {
        self.slacks.iter().map(|slack| (-slack).max(0.0)).sum()
    }

    pub(super) fn merit(&self, weights: &[f64]) -> f64 {
        self.slacks.iter().zip(weights).fold(self.cost, |sum, (slack, weight)| sum + weight * (-slack).max(0.0))
    }

    /// Adds `times` another outcome, or a difference of two.
    pub(super) fn add(&mut self, times: f64, other: &Self) {
        self.cost += times * other.cost;
        self.slacks.iter_mut().zip(&other.slacks).for_each(|(slack, other)| *slack += times * other);
    }

    fn worsen(&mut self, other: &Self) {
        self.cost = self.cost.max(other.cost);
        self.slacks.iter_mut().zip(&other.slacks).for_each(|(slack, &other)| *slack = slack.min(other));
    }
}

/// What every judge of one search shares.
pub(super) struct Rules<'a> {
    pub problem: &'a Problem,
    pub training: Option<Training>,
    /// About what a day's pumping costs. Temperatures and penalties are shares of it.
    pub scale: f64,
}

impl Rules<'_> {
    /// An hour's delay in refilling a tank outweighs any saving that it could bring.
    const DELAY_PER_H: f64 = 0.25;
    /// Of two plans that cost the same, the one with fewer switches is better.
    const PER_SWITCH: f64 = 1e-6;

    pub(super) fn limits(&self) -> usize {
        self.problem.gauges.len() + usize::from(self.training.is_some())
    }

    fn cost(&self, timetable: &Timetable, ledger: &Ledger) -> f64 {
        let delay_h: f64 = ledger.readings.iter().map(|reading| reading.delay_h).sum();
        let switches: usize = timetable.iter().map(|track| track.changes().len()).sum();
        ledger.account.total(&self.problem.bill)
            + self.scale * (Self::DELAY_PER_H * delay_h + Self::PER_SWITCH * switches as f64)
    }

    fn outcome(&self, timetable: &Timetable, ledger: &Ledger) -> Outcome {
        let slacks = self.problem.gauges.iter().zip(&ledger.readings).map(|(gauge, reading)| gauge.slack(reading));
        Outcome { cost: self.cost(timetable, ledger), slacks: slacks.collect() }
    }
}

pub(super) struct Judge<'a> {
    pub rules: &'a Rules<'a>,
    pub bench: Bench<'a>,
}

impl Judge<'_> {
    /// At the file's step alone, and with two stressed days in place of the draws.
    ///
    /// A run is given up once the breaches that it has made, at these `weights`, cost more than its `allowance`.
    pub(super) fn estimate(
        &mut self,
        timetables: &[&Timetable],
        weights: &[f64],
        allowance: impl Fn(usize) -> f64,
    ) -> Vec<Option<Outcome>> {
        let (rules, problem) = (self.rules, self.rules.problem);
        let mut outcomes = vec![None; timetables.len()];
        let prepare = |timetable, scenario: &mut Scenario| {
            problem.load(timetable, scenario);
            scenario.rough = true;
        };
        let is_hopeless = |job, ledger: &Ledger| {
            let readings =
                problem.gauges.iter().zip(&ledger.readings).zip(weights).filter(|((_, at), _)| at.margin < 0.0);
            readings.map(|((gauge, at), weight)| -weight * gauge.slack(at)).sum::<f64>() > allowance(job)
        };
        self.bench.run(
            timetables.len(),
            |job, scenario| prepare(timetables[job], scenario),
            is_hopeless,
            |job, ledger| outcomes[job] = ledger.map(|ledger| rules.outcome(timetables[job], ledger)),
        );
        let Some(training) = &rules.training else { return outcomes };
        let left: Vec<_> = (0..outcomes.len()).filter(|&job| outcomes[job].is_some()).collect();
        let mut slacks = vec![Some(f64::INFINITY); outcomes.len()];
        self.bench.run(
            2 * left.len(),
            |job, scenario| {
                prepare(timetables[left[job / 2]], scenario);
                scenario.demand_factors.extend(&training.stresses[job % 2]);
            },
            |_, _| false,
            |job, ledger| {
                let least = &mut slacks[left[job / 2]];
                *least = least.zip(ledger).map(|(least, ledger)| least.min(joint_slack(problem, ledger)));
            },
        );
        outcomes.into_iter().zip(slacks).map(|(outcome, slack)| with_slack(outcome?, slack?)).collect()
    }

    /// Exactly: the worse of both step lengths, and the training draws. `None` if the search was halted.
    pub(super) fn audit(&mut self, timetables: &[&Timetable]) -> Option<Vec<Outcome>> {
        let (rules, problem, count) = (self.rules, self.rules.problem, timetables.len());
        let mut outcomes = vec![None; 2 * count];
        self.bench.run(
            2 * count,
            |job, scenario| {
                problem.load(timetables[job % count], scenario);
                scenario.hydraulic_step_s = if job < count { FINE_STEP_S } else { scenario.hydraulic_step_s };
            },
            |_, _| false,
            |job, ledger| outcomes[job] = ledger.map(|ledger| rules.outcome(timetables[job % count], ledger)),
        );
        let mut outcomes: Vec<Outcome> = outcomes.into_iter().collect::<Option<_>>()?;
        let coarse = outcomes.split_off(count);
        for ((outcome, coarse), timetable) in outcomes.iter_mut().zip(&coarse).zip(timetables) {
            outcome.worsen(coarse);
            if let Some(training) = &rules.training {
                outcome.slacks.push(self.slack_in_draws(training, timetable)?);
            }
        }
        Some(outcomes)
    }

    /// The slack of the worst draw that must hold.
    fn slack_in_draws(&mut self, training: &Training, timetable: &Timetable) -> Option<f64> {
        let (problem, mut slacks) = (self.rules.problem, Vec::new());
        self.bench.run(
            training.draws.len(),
            |job, scenario| {
                problem.load(timetable, scenario);
                scenario.rough = true;
                problem.sampler.iter().for_each(|sampler| sampler.draw(training.seed, training.draws[job], scenario));
            },
            |_, _| false,
            |_, ledger| slacks.push(ledger.map(|ledger| joint_slack(problem, ledger))),
        );
        let mut slacks: Vec<f64> = slacks.into_iter().collect::<Option<_>>()?;
        Some(*slacks.select_nth_unstable_by(training.allowance, f64::total_cmp).1)
    }
}

fn with_slack(mut outcome: Outcome, slack: f64) -> Option<Outcome> {
    outcome.slacks.push(slack);
    Some(outcome)
}
