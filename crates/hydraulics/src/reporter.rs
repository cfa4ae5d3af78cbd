//! Running one lane from one report time to the next.

use std::sync::Arc;

use crate::model::Times;
use crate::solver::Trend;
use crate::{Network, Scenario, Snapshot, Solver};

impl Times {
    /// The times at which results are reported.
    pub fn report_times_s(&self) -> impl ExactSizeIterator<Item = u32> + use<> {
        (self.report_start_s.min(self.duration_s)..self.duration_s + 1).step_by(self.report_step_s as usize)
    }

    /// Whether every report time ends a step. Steps end at multiples of the report step, whatever its start.
    fn reports_end_steps(&self) -> bool {
        self.report_start_s.is_multiple_of(self.report_step_s)
    }
}

/// What a run tells the one who follows it.
pub(crate) trait Follower {
    /// The solver's state is that of the next report time. If a step starts then, it has been told already.
    fn report(&mut self, solver: &mut Solver<1>);
    /// The solver's state is that of the start of a step, or of the end of the run.
    fn solved(&mut self, solver: &mut Solver<1>) -> Result<(), crate::Error>;
}

/// Runs the network as its file describes it.
///
/// A report time inside a step is solved on the side, so that asking for it does not change the run.
pub(crate) fn follow(network: &Arc<Network>, follower: &mut impl Follower) -> Result<(), crate::Error> {
    let (times, scenario) = (&network.model().times, Scenario::new(network));
    let mut reports = times.report_times_s().peekable();
    let mut solver = Solver::<1>::new(network.clone());
    let mut aside = (!times.reports_end_steps()).then(|| (Solver::<1>::new(network.clone()), Snapshot::default()));
    let mut trend = Trend::new(&solver);
    solver.start(0, &scenario);
    loop {
        solver.solve();
        follower.solved(&mut solver)?;
        if reports.next_if_eq(&solver.state(0).time_s()).is_some() {
            follower.report(&mut solver);
        }
        if let Some((_, snapshot)) = &mut aside {
            solver.save(0, snapshot);
        }
        if trend.advance(&mut solver).is_none() {
            return Ok(());
        }
        if let Some((side, snapshot)) = &mut aside
            && let Some(report_s) = reports.next_if(|&report_s| report_s < solver.state(0).time_s())
        {
            side.resume(0, snapshot, &scenario);
            side.solve();
            while side.advance_until(0, report_s).is_some() {
                side.solve();
            }
            follower.report(side);
        }
    }
}
