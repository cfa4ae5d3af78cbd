//! The running account of one simulated day: what it has cost, and how near each limit it has come.

use std::ops::Range;

use qanat_hydraulics::{PumpState, State};

use super::Problem;
use super::bill::Account;
use super::gauge::{AMPLE_SLACK, Reading};

/// What matters to the bill and the gauges in one solved step.
#[derive(Clone, Debug, Default)]
pub(super) struct Sample {
    pub pumps: Vec<PumpState>,
    pub loads: Vec<f64>,
    /// For each gauge.
    pub signals: Vec<f64>,
}

impl Sample {
    #[inline]
    pub(super) fn take<const L: usize>(&mut self, problem: &Problem, state: &State<L>, pressure_margin_m: f64) {
        self.pumps.clear();
        self.pumps.extend(state.pumps());
        problem.bill.sense(state, &self.pumps, &mut self.loads);
        self.signals.clear();
        self.signals
            .extend(problem.gauges.iter().map(|gauge| gauge.signal.sense(state, &self.pumps, pressure_margin_m)));
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Ledger {
    pub account: Account,
    /// For each gauge.
    pub readings: Vec<Reading>,
}

impl Ledger {
    pub(super) fn open(&mut self, problem: &Problem) {
        self.account.open(&problem.bill);
        self.readings.clear();
        self.readings.resize(problem.gauges.len(), Reading::UNREAD);
    }

    /// Takes in a step, and the sample from its start.
    #[inline]
    pub(super) fn enter(&mut self, problem: &Problem, step: &Range<u32>, sample: &Sample) {
        self.account.spend(&problem.bill, step, &sample.loads);
        for ((gauge, reading), &signal) in problem.gauges.iter().zip(&mut self.readings).zip(&sample.signals) {
            gauge.read(reading, signal, step);
        }
    }

    /// The least slack of the limits that must hold in a draw of uncertain demand.
    pub(super) fn slack_in_a_draw(&self, problem: &Problem) -> f64 {
        let readings = problem.gauges.iter().zip(&self.readings).filter(|(gauge, _)| gauge.holds_in_draws());
        readings.map(|(gauge, reading)| gauge.slack(reading)).fold(AMPLE_SLACK, f64::min)
    }
}
