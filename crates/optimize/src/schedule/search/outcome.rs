//! What a timetable costs and how near it comes to each limit.

use super::Context;
use crate::schedule::evaluate::{AMPLE_SLACK, Account, ConstraintState, Totals};
use crate::schedule::problem::Timetable;

#[derive(Clone, Debug, Default)]
pub(super) struct Outcome {
    /// The bill, with the wear of the starts and the price of any delay in refilling a tank.
    pub cost: f64,
    /// For each constraint, and last for the confidence. Negative where the limit is broken.
    pub slacks: Vec<f64>,
}

impl Outcome {
    pub(super) fn of(context: &Context, timetable: &Timetable, totals: &Totals) -> Self {
        let slacks = context.problem.constraints.iter().zip(&totals.states).map(|(own, state)| own.slack(state));
        let cost = Self::cost_of(context, &totals.account, &totals.states) + Self::preferences(context, timetable);
        Self { cost, slacks: slacks.chain([0.0]).collect() }
    }

    /// Makes it better than any other, with this many slacks.
    pub(super) fn reset(&mut self, slacks: usize) -> &mut Self {
        self.cost = f64::NEG_INFINITY;
        self.slacks.clear();
        self.slacks.resize(slacks, AMPLE_SLACK);
        self
    }

    /// The part of the cost that takes a day's hydraulics to find.
    pub(super) fn cost_of(context: &Context, account: &Account, states: &[ConstraintState]) -> f64 {
        let delay_h: f64 = states.iter().map(|state| state.delay_h).sum();
        account.objective(&context.problem.bill) + context.scale * context.tuning.refill_delay_per_h * delay_h
    }

    /// The rest of it: wear, switches, and changes to the previous plan.
    pub(super) fn preferences(context: &Context, timetable: &Timetable) -> f64 {
        let Context { problem, tuning, scale, .. } = *context;
        let switches: usize = timetable.iter().map(|schedule| schedule.changes().len()).sum();
        let schedules = problem.previous.iter().flatten().zip(timetable);
        let changed_s: u32 = schedules.map(|(before, now)| now.differing_s(before, problem.previous_s)).sum();
        let change = tuning.change_per_h * (f64::from(changed_s) / 3600.0) / timetable.len() as f64;
        let wear: f64 = problem.controls.iter().zip(timetable).map(|(control, own)| control.wear_cost(own)).sum();
        let apart_s = |&(a, b): &(usize, usize)| f64::from(timetable[a].running_s().abs_diff(timetable[b].running_s()));
        let apart_s = context.like_pumps.iter().map(apart_s).sum::<f64>() / timetable.len() as f64;
        let unevenness = tuning.uneven_wear * apart_s / f64::from(problem.options.horizon_s);
        wear + scale * (tuning.per_switch * switches as f64 + change + unevenness)
    }

    pub(super) fn holds(&self) -> bool {
        self.slacks.iter().all(|&slack| slack >= 0.0)
    }

    pub(super) fn violation(&self) -> f64 {
        self.slacks.iter().map(|slack| (-slack).max(0.0)).sum()
    }

    pub(super) fn merit(&self, penalties: &[f64]) -> f64 {
        self.slacks.iter().zip(penalties).fold(self.cost, |sum, (slack, penalty)| sum + penalty * (-slack).max(0.0))
    }

    /// The worse of the two in each respect.
    pub(super) fn worsened(mut self, other: &Self) -> Self {
        self.cost = self.cost.max(other.cost);
        self.slacks.iter_mut().zip(&other.slacks).for_each(|(slack, &other)| *slack = slack.min(other));
        self
    }
}
