//! Simulated annealing, of several chains side by side on one thread.
//!
//! A chain moves on quick estimates, corrected by how far the last audit found them off. Now and then it is audited
//! again, and goes back if the estimates have misled it.

use rand::RngExt;

use super::judge::{Judge, Outcome};
use super::moves::Mover;
use super::record::Record;
use super::tune;
use crate::schedule::track::Timetable;

/// A timetable with its corrected estimate, and that correction.
#[derive(Clone, Debug)]
pub(super) struct Position {
    pub timetable: Timetable,
    pub outcome: Outcome,
    correction: Outcome,
}

#[derive(Clone, Debug)]
pub(super) struct Chain {
    present: Position,
    /// Where it stood at its last audit.
    pub audited: Position,
    /// The cheapest timetable since then that seemed to hold.
    promising: Option<Position>,
}

pub(super) struct Island<'a> {
    pub judge: Judge<'a>,
    pub mover: Mover<'a>,
    pub chains: Vec<Chain>,
    /// What a unit of breach of each limit costs.
    pub weights: Vec<f64>,
    pub record: Record,
    pub stats: [u64; 4],
}

impl Island<'_> {
    /// Starts a chain at each timetable. `None` if the search was halted.
    pub(super) fn populate(&mut self, timetables: &[&Timetable]) -> Option<()> {
        let chain = |position: Position| Chain { present: position.clone(), audited: position, promising: None };
        self.chains = self.audit(timetables)?.into_iter().map(chain).collect();
        Some(())
    }

    fn audit(&mut self, timetables: &[&Timetable]) -> Option<Vec<Position>> {
        let outcomes = self.judge.audit(timetables)?;
        timetables.iter().zip(&outcomes).for_each(|(timetable, outcome)| self.record.offer(timetable, outcome));
        let estimates = self.judge.estimate(timetables, &self.weights, |_| f64::INFINITY);
        let position = |((&timetable, outcome), estimate): ((&&Timetable, Outcome), Option<Outcome>)| {
            let mut correction = outcome.clone();
            correction.add(-1.0, &estimate?);
            Some(Position { timetable: timetable.clone(), outcome, correction })
        };
        timetables.iter().zip(outcomes).zip(estimates).map(position).collect()
    }

    /// Each chain tries one move.
    pub(super) fn round(&mut self, temperature: f64) {
        let mut trials = Vec::with_capacity(self.chains.len());
        for (position, chain) in self.chains.iter().enumerate() {
            let mut next = chain.present.timetable.clone();
            if self.mover.propose(&chain.present.timetable, &mut next) {
                let ceiling = chain.present.outcome.merit(&self.weights) + tolerance(&mut self.mover, temperature);
                trials.push((position, next, ceiling));
            }
        }
        let allowance = |trial: usize| {
            let (position, _, ceiling) = trials[trial];
            let present = &self.chains[position].present;
            ceiling - present.outcome.cost + 0.03 * self.judge.rules.scale
        };
        let allowances: Vec<_> = (0..trials.len()).map(allowance).collect();
        let timetables: Vec<_> = trials.iter().map(|(_, timetable, _)| timetable).collect();
        let estimates = self.judge.estimate(&timetables, &self.weights, |trial| allowances[trial]);
        for ((position, timetable, ceiling), estimate) in trials.into_iter().zip(estimates) {
            self.stats[0] += 1;
            let (chain, Some(mut outcome)) = (&mut self.chains[position], estimate) else { continue };
            outcome.add(1.0, &chain.present.correction);
            let to_beat = chain.promising.as_ref().map(|best| best.outcome.cost).or(self.record.cost());
            if outcome.holds() && to_beat.is_none_or(|cost| outcome.cost < cost) {
                let correction = chain.present.correction.clone();
                chain.promising = Some(Position { timetable: timetable.clone(), outcome: outcome.clone(), correction });
            }
            if outcome.merit(&self.weights) <= ceiling {
                self.stats[1] += 1;
                (chain.present.timetable, chain.present.outcome) = (timetable, outcome);
            }
        }
    }

    /// Audits every chain, and returns the share that had to go back.
    pub(super) fn review(&mut self, temperature: f64) -> Option<f64> {
        let mut chains = std::mem::take(&mut self.chains);
        let mut promising: Vec<_> = chains.iter_mut().filter_map(|chain| chain.promising.take()).collect();
        promising.sort_by(|a, b| a.outcome.cost.total_cmp(&b.outcome.cost));
        promising.truncate(chains.len() / 2);
        let moved: Vec<_> =
            (0..chains.len()).filter(|&at| chains[at].present.timetable != chains[at].audited.timetable).collect();
        let presents = moved.iter().map(|&at| &chains[at].present);
        let audited = self.audit(&presents.chain(&promising).map(|position| &position.timetable).collect::<Vec<_>>());
        let mut misled = 0;
        for (&at, position) in moved.iter().zip(audited.iter().flatten()) {
            let (chain, merit) = (&mut chains[at], |position: &Position| position.outcome.merit(&self.weights));
            let expected = merit(&chain.present).max(merit(&chain.audited));
            self.stats[2] += 1;
            if merit(position) <= expected + tolerance(&mut self.mover, temperature * tune("REV", 3.0)) {
                chain.audited = position.clone();
            } else {
                misled += 1;
                self.stats[3] += 1;
            }
            chain.present = chain.audited.clone();
        }
        self.chains = chains;
        audited.map(|_| f64::from(misled) / self.chains.len() as f64)
    }

    /// The share of chains that break each limit.
    pub(super) fn breaking(&self, limit: usize) -> f64 {
        self.chains.iter().filter(|chain| chain.present.outcome.slacks[limit] < 0.0).count() as f64
            / self.chains.len() as f64
    }
}

/// How much worse a move may be, this time.
fn tolerance(mover: &mut Mover, temperature: f64) -> f64 {
    -temperature * libm::log(1.0 - mover.random.random::<f64>())
}
