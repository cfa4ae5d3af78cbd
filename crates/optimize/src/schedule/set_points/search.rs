//! Annealing of set-points, with several moves tried side by side.

use rand::RngExt;

use super::lanes::{Outcome, Score, Simulator, Trial};
use super::moves::{Move, Moves, applied};
use super::proposals::proposals;
use super::space::{self, Choice};
use crate::budget::{Clock, IsOver, Phase};
use crate::sorting::Sort;

/// A move that has changed nothing by the end of this day is unlikely to.
const TELLING_DAY: usize = 1;

#[derive(Clone)]
pub(super) struct Candidate {
    pub choice: Choice,
    pub outcome: Outcome,
}

pub(super) struct Search<'a> {
    pub simulator: Simulator<'a>,
    pub moves: Moves<'a>,
    /// For each duty, its share of today's bill.
    pub shares: Vec<f64>,
}

/// How one run of the annealing goes.
#[derive(Clone, Copy)]
pub(super) struct Stage {
    /// Whether it tries new shapes, and takes small losses at first.
    pub explores: bool,

    /// What a metre of breach weighs at its start and at its end.
    pub weights: [f64; 2],
}

impl Search<'_> {
    pub(super) fn evaluate(&self, choice: Choice) -> Candidate {
        let controls = space::controls(self.moves.duties, &choice).unwrap_or_default();
        Candidate { outcome: self.simulator.run_whole(controls), choice }
    }

    /// Anneals from `present` until the phase is over. It adds each new best that holds to `holding`.
    pub(super) fn anneal(
        &mut self,
        mut present: Candidate,
        stage: Stage,
        mut phase: Phase,
        holding: &mut Vec<Candidate>,
    ) -> Candidate {
        let (tuning, mut retried, mut proposing_from) = (self.moves.tuning, Vec::<Move>::new(), 0.0);
        keep_if_best(holding, &present);
        while let progress = phase.share_done()
            && progress < 1.0
        {
            let weight = stage.weights[0] * libm::pow(stage.weights[1] / stage.weights[0], progress);
            self.simulator.weight = weight;
            let heat = if stage.explores { tuning.temperature * (1.0 - progress).powi(2) } else { 0.0 };
            let allowance = self.moves.allowance(heat);
            let reshaping = if stage.explores && progress < tuning.reshaping_share { 0.7 } else { 0.02 };
            let mut moves = std::mem::take(&mut retried);
            if moves.is_empty() && phase.work >= proposing_from {
                let work;
                (moves, work) = proposals(&self.simulator, &mut self.moves, &present.choice, &|| phase.is_over());
                phase.work += work;
                proposing_from = phase.work + work * tuning.work_between_proposals;
            }
            self.fill_up(&mut moves, &present, tuning.repairing_chance, reshaping);
            let before = present.outcome.merit(weight);
            let mut results = self.try_moves(&present, moves, allowance, &mut phase.work).into_iter();
            let Some((taken, outcome)) = results.next() else { continue };
            present = Candidate { choice: applied(&present.choice, &taken), outcome };
            keep_if_best(holding, &present);
            // Gains on other pumps are likely to hold on top of it: each alone, and all at once.
            let mut together = Move::new();
            for (other, _) in results.filter(|(_, outcome)| outcome.merit(weight) < before) {
                if other.iter().all(|(duty, _)| taken.iter().chain(&together).all(|own| own.0 != *duty)) {
                    together.extend(other.iter().cloned());
                    retried.push(other);
                }
            }
            retried.extend((retried.len() > 1).then_some(together));
        }
        present
    }

    /// Mends what `present` breaks, and seeks no saving, which would use up what earlier repairs left in hand.
    pub(super) fn mend(&mut self, mut present: Candidate, work: &mut f64, is_over: IsOver) -> Candidate {
        let tuning = self.moves.tuning;
        self.simulator.weight = tuning.breach_weights[2];
        for _ in 0..tuning.repairing_rounds {
            if present.outcome.holds() || is_over() {
                break;
            }
            let mut moves = Vec::new();
            self.fill_up(&mut moves, &present, 0.9, 0.0);
            let breach_m = |outcome: &Outcome| outcome.scores.last().map_or(0.0, |score| score.breach_m);
            let mut results = self.try_moves(&present, moves, 0.0, work);
            results.retain(|(_, outcome)| breach_m(outcome) < breach_m(&present.outcome));
            // The cheapest way forward is taken, and not the longest stride.
            let merit = |own: &(Move, Outcome)| own.1.merit(tuning.breach_weights[0]);
            if let Some((taken, outcome)) = results.into_iter().min_by(|a, b| merit(a).total_cmp(&merit(b))) {
                present = Candidate { choice: applied(&present.choice, &taken), outcome };
            }
        }
        present
    }

    /// Mends what breaks under each disturbance in turn, until none breaks anything or the phase is over.
    ///
    /// Level control is chaotic: a few seconds early in the week decide which pumps run together later. A week that holds
    /// may only have missed a bad coincidence.
    pub(super) fn harden(&mut self, mut choice: Choice, mut phase: Phase, clock: &Clock) -> Choice {
        let (tuning, mut unchanged) = (self.moves.tuning, 0);
        for number in (0..tuning.disturbances).cycle() {
            if unchanged == tuning.disturbances || phase.is_over() {
                break;
            }
            self.simulator.set_conditions(tuning.refining_step_s, Some(number));
            let present = self.evaluate(choice.clone());
            phase.work += 2.0 * present.outcome.work;
            let mended = self.mend(present, &mut phase.work, &|| clock.is_over()).choice;
            unchanged = if mended == choice { unchanged + 1 } else { 0 };
            choice = mended;
        }
        choice
    }

    fn fill_up(&mut self, moves: &mut Vec<Move>, present: &Candidate, repairing_chance: f64, reshaping_chance: f64) {
        while moves.len() < self.moves.tuning.moves_at_once {
            let repairs = !present.outcome.holds() && self.moves.random.random_bool(repairing_chance);
            let repair = repairs.then(|| self.repair(present)).flatten();
            moves.push(repair.unwrap_or_else(|| self.propose(present, reshaping_chance)));
        }
    }

    /// Those that are worse than `present` by less than `allowance`, with the best first.
    fn try_moves(&self, present: &Candidate, moves: Vec<Move>, allowance: f64, work: &mut f64) -> Vec<(Move, Outcome)> {
        let (moves, trials): (Vec<_>, Vec<_>) =
            moves.into_iter().filter_map(|own| self.trial(present, &own, allowance).map(|trial| (own, trial))).unzip();
        let (outcomes, weight) = (self.simulator.run(&trials), self.simulator.weight);
        // Even moves that all change nothing must bring the end nearer.
        *work += outcomes.iter().map(|outcome| outcome.work).sum::<f64>().max(present.outcome.work / 100.0);
        let mut results: Vec<_> = moves.into_iter().zip(outcomes).collect();
        results.retain(|(_, outcome)| outcome.merit(weight) < present.outcome.merit(weight) + allowance);
        results.order_by(|a, b| a.1.merit(weight).total_cmp(&b.1.merit(weight)));
        results
    }

    fn repair(&mut self, present: &Candidate) -> Option<Move> {
        let shortfall = self.moves.pick_by(present.outcome.shortfalls.iter().map(|_| 1.0))?;
        self.moves.repair(&present.choice, &present.outcome.shortfalls[shortfall])
    }

    /// Pumps that cost more are picked more often.
    fn propose(&mut self, present: &Candidate, reshaping_chance: f64) -> Move {
        let weights = self.shares.iter().map(|share| (share + 0.1 / self.shares.len() as f64).sqrt());
        let duty = self.moves.pick_by(weights).unwrap_or(0);
        self.moves.propose(&present.choice, duty, reshaping_chance)
    }

    /// `None` for a move that changes nothing, or needs too many bands.
    fn trial(&self, present: &Candidate, changes: &Move, allowance: f64) -> Option<Trial> {
        let (duties, scores) = (self.moves.duties, &present.outcome.scores);
        let control = |duty: usize, levels: &Option<_>| levels.as_ref().map(|levels| duties[duty].control(levels));
        if changes.iter().all(|(duty, levels)| control(*duty, levels) == control(*duty, &present.choice[*duty])) {
            return None;
        }
        let days = scores.len() as f64;
        let share = changes.iter().map(|&(duty, _)| self.shares[duty]).sum::<f64>().max(0.1);
        let lag = |day: usize| self.moves.tuning.allowed_lag * share / days * (1.0 - day as f64 / days);
        let weight = self.simulator.weight;
        let of_quality =
            |day: usize| if day + 1 < scores.len() { weight * present.outcome.quality_breach_m } else { 0.0 };
        let ceiling = |(day, score): (usize, &Score)| score.merit(weight) + allowance + lag(day) + of_quality(day);
        let is_telling = |score: &&Score| Some(score.breach_m) == scores.last().map(|last| last.breach_m);
        Some(Trial {
            controls: space::controls(duties, &applied(&present.choice, changes))?,
            ceilings: scores.iter().enumerate().map(ceiling).collect(),
            unchanged: scores.get(TELLING_DAY).filter(is_telling).map(|&score| (TELLING_DAY, score)),
        })
    }
}

fn keep_if_best(holding: &mut Vec<Candidate>, candidate: &Candidate) {
    let cost = |own: &Candidate| own.outcome.merit(0.0);
    if candidate.outcome.holds() && holding.last().is_none_or(|best| cost(candidate) < cost(best)) {
        holding.push(candidate.clone());
    }
}
