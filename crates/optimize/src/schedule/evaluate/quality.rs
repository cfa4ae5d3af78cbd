//! The quality that a way of running the pumps settles to.

use std::sync::Arc;

use qanat_hydraulics::model::{Condition, NodeIndex, Trigger};
use qanat_hydraulics::quality::{Constituent, Cycle, Extreme, Settings, Settled, Settling, Survey, Transport};
use qanat_hydraulics::{Network, Scenario};

use super::ConstraintState;
use crate::budget::IsOver;
use crate::schedule::problem::{Constraint, DAY_S, Problem};

/// The share by which a value may still move in a day.
const SETTLED: f64 = 1e-3;
/// The step is longer on a large network, by a second for so many links.
const STEPS_S: [u32; 2] = [60, 1800];
const LINKS_PER_SECOND: u32 = 2;
/// Level controls do not repeat from one day to the next, so they are run for this long.
const OWN_CONTROLS_S: u32 = 7 * DAY_S;
/// What a link takes in a step of transport, in the time that it takes in a trial of the solver.
const TRANSPORT_WORK: f64 = 0.6;

/// The flows of one way of running the pumps.
pub(crate) struct QualityRun {
    network: Arc<Network>,
    cycle: Cycle,
    step_s: u32,
    /// In the unit of [`Network::trial_work`].
    pub work: f64,
}

/// What each limit on quality saw.
#[derive(Clone, Debug, Default)]
pub(crate) struct QualityReadings {
    pub surveys: Vec<Survey>,
    /// Whether each survey's values had stopped moving.
    pub are_settled: Vec<bool>,
    pub work: f64,
}

impl QualityRun {
    /// With steps of at least `least_step_s`. `None` if it was ended early.
    pub(crate) fn new(
        problem: &Problem,
        network: &Arc<Network>,
        scenario: &Scenario,
        least_step_s: u32,
        is_over: IsOver,
    ) -> Option<Self> {
        let (model, mut scenario) = (network.model(), scenario.clone());
        let step_s = (model.links.len() as u32 / LINKS_PER_SECOND).clamp(STEPS_S[0], STEPS_S[1]).max(least_step_s);
        let mut conditions = model.rules.iter().flat_map(|rule| rule.conditions.iter().flatten());
        let is_timed = model.controls.iter().any(|own| own.enabled && matches!(own.trigger, Trigger::Elapsed { .. }))
            || conditions.any(|own| matches!(own, Condition::Elapsed(..)));
        let goes_on = !Arc::ptr_eq(network, &problem.network) && scenario.schedule.is_empty() && !is_timed;
        scenario.hydraulic_step_s = step_s;
        scenario.duration_s = scenario.duration_s.max(if goes_on { OWN_CONTROLS_S } else { 0 });
        let (mut cycle, trials) = Cycle::of_run(network, &scenario, step_s, is_over)?;
        problem.quality.day_so_far.iter().filter(|_| !goes_on).for_each(|earlier| cycle.extend(earlier));
        Some(Self { network: network.clone(), cycle, step_s, work: trials as f64 * network.trial_work() as f64 })
    }

    /// `None` if it was ended early.
    pub(crate) fn settle(
        &mut self,
        settings: &Settings,
        constituent: Constituent,
        nodes: &[NodeIndex],
        is_over: IsOver,
    ) -> Option<Settled> {
        let mut transport = Transport::new(&self.network, settings, constituent).ok()?;
        let settled = self
            .cycle
            .settle(&mut transport, &Settling { step_s: Some(self.step_s), tolerance: SETTLED, nodes, is_over });
        self.work += TRANSPORT_WORK * settled.work;
        (settled.is_settled || !is_over()).then_some(settled)
    }
}

impl QualityReadings {
    /// `None` if it was ended early.
    pub(crate) fn new(
        problem: &Problem,
        network: &Arc<Network>,
        scenario: &Scenario,
        least_step_s: u32,
        is_over: IsOver,
    ) -> Option<Self> {
        if problem.quality.limits.is_empty() {
            return Some(Self::default());
        }
        let mut run = QualityRun::new(problem, network, scenario, least_step_s, is_over)?;
        let each = problem.quality.limits.iter().map(|own| {
            run.settle(&own.settings, own.constituent, &own.nodes, is_over).map(|own| (own.survey, own.is_settled))
        });
        let (surveys, are_settled) = each.collect::<Option<_>>()?;
        Some(Self { surveys, are_settled, work: run.work })
    }

    /// Where and when a constraint on this limit is nearest to being broken.
    pub(crate) fn worst(&self, problem: &Problem, constraint: &Constraint, limit: usize) -> Option<Extreme> {
        let range = self.surveys.get(limit)?.among(problem.quality.limits[limit].nodes.iter().copied())?;
        Some(range[usize::from(constraint.side < 0.0)])
    }

    /// The place and the state of each constraint on quality.
    pub(crate) fn states(&self, problem: &Problem) -> impl Iterator<Item = (usize, ConstraintState)> {
        problem.quality_constraints().filter_map(move |(place, constraint, limit)| {
            let Extreme { value, time_s, .. } = self.worst(problem, constraint, limit)?;
            Some((place, ConstraintState::at_margin(constraint.side * (value - constraint.bound), time_s)))
        })
    }
}
