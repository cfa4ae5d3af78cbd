//! What a timetable costs and how near it comes to each limit.

use crate::schedule::Problem;
use crate::schedule::ledger::Ledger;
use crate::schedule::track::Timetable;

#[derive(Clone, Debug, Default)]
pub(super) struct Outcome {
    /// The bill, with the price of any delay in refilling a tank.
    pub cost: f64,
    /// For each gauge, and last for the confidence. Negative where the limit is broken.
    pub slacks: Vec<f64>,
}

impl Outcome {
    /// As a share of a day's cost, an hour's delay in refilling a tank outweighs any saving that it could bring.
    const DELAY_PER_H: f64 = 2.0;
    /// A replan changes an hour of every lever only to save this much: about a quarter of that hour's running.
    const CHANGE_PER_H: f64 = 0.015;
    /// Of two plans that cost the same, the one with fewer switches is better.
    const PER_SWITCH: f64 = 1e-6;

    /// `scale` is about a day's cost.
    pub(super) fn of(problem: &Problem, scale: f64, timetable: &Timetable, ledger: &Ledger) -> Self {
        let slacks = problem.gauges.iter().zip(&ledger.readings).map(|(gauge, reading)| gauge.slack(reading));
        Self { cost: Self::cost_of(problem, scale, timetable, ledger), slacks: slacks.chain([0.0]).collect() }
    }

    pub(super) fn cost_of(problem: &Problem, scale: f64, timetable: &Timetable, ledger: &Ledger) -> f64 {
        let delay_h: f64 = ledger.readings.iter().map(|reading| reading.delay_h).sum();
        let switches: usize = timetable.iter().map(|track| track.changes().len()).sum();
        let tracks = problem.previous.iter().flatten().zip(timetable);
        let changed_h =
            f64::from(tracks.map(|(before, track)| track.differing_s(before, problem.previous_s)).sum::<u32>())
                / 3600.0;
        let change = Self::CHANGE_PER_H * changed_h / timetable.len() as f64;
        ledger.account.total(&problem.bill)
            + scale * (Self::DELAY_PER_H * delay_h + Self::PER_SWITCH * switches as f64 + change)
    }

    pub(super) fn holds(&self) -> bool {
        self.slacks.iter().all(|&slack| slack >= 0.0)
    }

    pub(super) fn violation(&self) -> f64 {
        self.slacks.iter().map(|slack| (-slack).max(0.0)).sum()
    }

    pub(super) fn merit(&self, weights: &[f64]) -> f64 {
        self.slacks.iter().zip(weights).fold(self.cost, |sum, (slack, weight)| sum + weight * (-slack).max(0.0))
    }

    /// The worse of the two in each respect.
    pub(super) fn worsened(mut self, other: &Self) -> Self {
        self.cost = self.cost.max(other.cost);
        self.slacks.iter_mut().zip(&other.slacks).for_each(|(slack, &other)| *slack = slack.min(other));
        self
    }
}
