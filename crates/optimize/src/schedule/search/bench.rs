//! Simulates many days, with one in each of the solver's lanes.

use qanat_hydraulics::{LANES, PressureFloors, Scenario, Solver};

use super::pace::Halt;
use crate::schedule::Problem;
use crate::schedule::ledger::Ledger;

pub(in crate::schedule) struct Bench<'a> {
    problem: &'a Problem,
    solver: Solver<LANES>,
    floors: PressureFloors,
    ledgers: [Ledger; LANES],
    usual: Scenario,
    scenario: Scenario,
    /// Ends a batch early, and gives up its runs.
    pub(super) halt: Option<&'a Halt<'a>>,
    /// Steady states solved, over all runs.
    pub(super) steps: u64,
}

impl<'a> Bench<'a> {
    pub(in crate::schedule) fn new(problem: &'a Problem) -> Self {
        let network = &problem.network;
        Self {
            problem,
            solver: Solver::new(network.clone()),
            floors: PressureFloors::new(network, problem.floors_m.iter().copied()),
            ledgers: Default::default(),
            usual: Scenario::new(network),
            scenario: Scenario::new(network),
            halt: None,
            steps: 0,
        }
    }

    /// Runs `jobs` days. `prepare` turns the file's own scenario into a job's. `is_hopeless` is asked at each step that
    /// breaks a limit. `finish` gets the job's ledger, or `None` if it was given up.
    pub(in crate::schedule) fn run(
        &mut self,
        jobs: usize,
        mut prepare: impl FnMut(usize, &mut Scenario),
        is_hopeless: impl Fn(usize, &Ledger) -> bool,
        mut finish: impl FnMut(usize, Option<&Ledger>),
    ) {
        let (problem, mut waiting) = (self.problem, 0..jobs);
        let mut running = [None; LANES];
        for sweep in 1u32.. {
            for (lane, job) in running.iter_mut().enumerate().filter(|(_, job)| job.is_none()) {
                *job = waiting.next();
                if let Some(job) = *job {
                    self.reset_scenario();
                    prepare(job, &mut self.scenario);
                    self.solver.start(lane, &self.scenario);
                    self.ledgers[lane].open(&problem.bill, &problem.gauges);
                }
            }
            let is_halted = sweep.is_multiple_of(64) && self.halt.is_some_and(Halt::is_due);
            if is_halted || running.iter().all(Option::is_none) {
                return running.into_iter().flatten().chain(waiting).for_each(|job| finish(job, None));
            }
            self.solver.solve();
            let margins_m = self.solver.pressure_margins_m(&self.floors);
            for (lane, ledger) in self.ledgers.iter_mut().enumerate() {
                let Some(job) = running[lane] else { continue };
                self.steps += 1;
                let breaks = ledger.enter(&problem.bill, &problem.gauges, self.solver.state(lane), margins_m[lane]);
                let is_given_up = breaks && is_hopeless(job, ledger);
                if is_given_up || self.solver.advance(lane).is_none() {
                    finish(job, (!is_given_up).then_some(ledger));
                    running[lane] = None;
                }
            }
        }
    }

    /// Keeps the lists' memory.
    fn reset_scenario(&mut self) {
        let (scenario, usual) = (&mut self.scenario, &self.usual);
        (scenario.hydraulic_step_s, scenario.rough) = (usual.hydraulic_step_s, usual.rough);
        scenario.demand_factors.clear();
        scenario.head_offsets_m.clear();
        scenario.link_factors.clear();
    }
}
