//! A network that stands in for the real one, and follows a controller's timetable at the fine step.

use std::collections::BTreeMap;

use qanat_hydraulics::{Scenario, Snapshot, Solver};

use super::Observation;
use crate::schedule::evaluate::Account;
use crate::schedule::problem::{BreachKind, DAY_S, FINE_STEP_S, Problem, Signal, Timetable};

pub(super) struct SimulatedPlant<'a> {
    truth: &'a Problem,
    solver: Solver<1>,
    account: Account,
    /// For each source with a daily limit, since the day began.
    drawn_m3: BTreeMap<String, f64>,
}

impl<'a> SimulatedPlant<'a> {
    pub(super) fn new(truth: &'a Problem) -> Self {
        let (mut solver, mut account) = (Solver::new(truth.network.clone()), Account::default());
        solver.start(0, &Scenario::new(&truth.network));
        account.open(&truth.bill);
        let sources = truth.given.limits.sources.iter().filter(|(_, own)| own.max_daily_m3.is_some());
        let drawn_m3 = sources.map(|(id, own)| (id.clone(), own.drawn_today_m3.unwrap_or(0.0))).collect();
        Self { truth, solver, account, drawn_m3 }
    }

    pub(super) fn observation(&self) -> Observation {
        let state = self.solver.state(0);
        Observation {
            time_s: state.time_s(),
            levels_m: self.truth.model().tanks().map(|(node, _)| state.pressure_m(node)).collect(),
            drawn_m3: self.drawn_m3.clone(),
            peaks_kw: self.account.peaks_kw.clone(),
        }
    }

    pub(super) fn run_until(&mut self, end_s: u32, timetable: &Timetable) {
        let (truth, mut snapshot, mut loads) = (self.truth, Snapshot::default(), Vec::new());
        let mut scenario = truth.scenario(timetable);
        (scenario.duration_s, scenario.hydraulic_step_s) = (end_s, FINE_STEP_S);
        self.solver.save(0, &mut snapshot);
        self.solver.resume(0, &snapshot, &scenario);
        let sources = truth.constraints.iter().filter_map(|own| match (own.kind, &own.signal) {
            (BreachKind::SourceVolume, &Signal::Draw(node)) => Some((&own.element, node)),
            _ => None,
        });
        let sources: BTreeMap<_, _> = sources.collect();
        while let time_s = self.solver.state(0).time_s()
            && time_s < end_s
        {
            self.solver.solve();
            let state = self.solver.state(0);
            truth.bill.measure(&state, &state.pumps().collect::<Vec<_>>(), &mut loads);
            let draws_m3_s: Vec<_> = sources.values().map(|&node| -state.outflow_m3_s(node)).collect();
            let Some(step_s) = self.solver.advance(0) else { break };
            self.account.spend(&truth.bill, &(time_s..time_s + step_s), &loads);
            let [day, next_day] = [time_s, time_s + step_s].map(|at_s| truth.clock_shift_s(at_s) / i64::from(DAY_S));
            for (drawn_m3, draw_m3_s) in self.drawn_m3.values_mut().zip(draws_m3_s) {
                *drawn_m3 = if day == next_day { (*drawn_m3 + draw_m3_s * f64::from(step_s)).max(0.0) } else { 0.0 };
            }
        }
    }
}
