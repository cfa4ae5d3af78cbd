//! The running account of one simulated day: what it has cost, and how near each limit it has come.

use std::ops::Range;

use qanat_hydraulics::{PumpState, State};

use super::{AMPLE_SLACK, Account, ConstraintState};
use crate::schedule::problem::Problem;

/// What matters to the bill and the constraints in one solved step.
#[derive(Clone, Debug, Default)]
pub(crate) struct Sample {
    pub pumps: Vec<PumpState>,
    pub loads: Vec<f64>,
    /// For each constraint.
    pub signals: Vec<f64>,
}

impl Sample {
    #[inline]
    pub(crate) fn take<const L: usize>(
        &mut self,
        problem: &Problem,
        state: &State<L>,
        zone_margins_m: &[[f64; L]],
        lane: usize,
    ) {
        self.pumps.clear();
        self.pumps.extend(state.pumps());
        problem.bill.measure(state, &self.pumps, &mut self.loads);
        self.signals.clear();
        self.signals.extend(
            problem
                .constraints
                .iter()
                .map(|constraint| constraint.signal.measure(state, &self.pumps, zone_margins_m, lane)),
        );
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Totals {
    pub account: Account,
    /// For each constraint.
    pub states: Vec<ConstraintState>,
}

impl Totals {
    pub(crate) fn open(&mut self, problem: &Problem) {
        self.account.open(&problem.bill);
        self.states.clear();
        self.states.resize(problem.constraints.len(), ConstraintState::INITIAL);
    }

    /// Takes in a step, and the sample from its start.
    #[inline]
    pub(crate) fn enter(&mut self, problem: &Problem, step: &Range<u32>, sample: &Sample) {
        self.account.spend(&problem.bill, step, &sample.loads);
        for ((constraint, state), &signal) in problem.constraints.iter().zip(&mut self.states).zip(&sample.signals) {
            constraint.read(state, signal, step);
        }
    }

    /// The least slack of the limits that must hold in a draw of uncertain demand.
    pub(crate) fn slack_in_a_draw(&self, problem: &Problem) -> f64 {
        let readings =
            problem.constraints.iter().zip(&self.states).filter(|(constraint, _)| constraint.holds_in_draws());
        readings.map(|(constraint, state)| constraint.slack(state)).fold(AMPLE_SLACK, f64::min)
    }
}
