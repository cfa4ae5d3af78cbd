//! The demands at which set-points must hold, each with the limits that today's controls keep at it.

use qanat_hydraulics::Scenario;
use qanat_hydraulics::set_points::LevelControl;
use rayon::prelude::*;

use crate::schedule::evaluate::Replay;
use crate::schedule::problem::patterns::{self, Load};
use crate::schedule::problem::{
    BreachKind, Control, DAY_S, Error, Options, Problem, Schedule, Timetable, floor_as_today_m,
};
use crate::schedule::report::Plan;

pub(super) const CASES: usize = 4;
/// Each day's demand as a share of the model's. The last has it swing, so that no level is fitted to days that repeat.
const DEMAND_FACTORS: [[f64; 8]; CASES] =
    [[1.0; 8], [0.9; 8], [1.1; 8], [1.04, 0.92, 1.1, 1.07, 0.9, 0.97, 1.09, 0.95]];
/// A PLC acts at once, so no step is as long as many files' own.
pub(super) const LONGEST_STEP_S: u32 = 300;

/// The horizon at one demand.
pub(super) struct Case {
    pub demand_factors: Vec<f64>,
    /// Its controls are the pumps, with only the rules that were asked for. It has no end levels.
    pub problem: Problem,
    pub today: [Replay; 2],
    /// For each pump, in the whole horizon.
    pub most_starts: Vec<u32>,
    /// What a m³ more in each tank is worth at the end.
    pub values_per_m3: Vec<f64>,
}

/// The expected demand comes first.
pub(super) fn cases(given: &Problem) -> Result<Vec<Case>, Error> {
    DEMAND_FACTORS.par_iter().map(|factors| Case::new(given, factors)).collect()
}

impl Case {
    fn new(given: &Problem, factors: &[f64; 8]) -> Result<Self, Error> {
        let (mut model, mut limits, horizon_s) =
            (given.given.model.clone(), given.given.limits.clone(), given.options.horizon_s);
        model.times.hydraulic_step_s = model.times.hydraulic_step_s.min(LONGEST_STEP_S);
        if factors.iter().all(|&factor| factor == factors[0]) {
            model.options.demand_multiplier *= factors[0];
        } else {
            patterns::split_at(&mut model, [DAY_S]);
            Load::of(&model).scale(&mut model, horizon_s, |time_s| factors[(time_s / DAY_S) as usize]);
        }
        limits.today = None;
        limits.left_alone = given.controls.iter().filter(|own| !own.is_pump).map(|own| own.link).collect();
        let options = Options { confidence: None, ..given.options.clone() };
        let mut problem = Problem::new(model, options, &limits, Some(given.horizon.clone()))?;
        problem.effort = given.effort;
        problem.constraints.retain(|constraint| constraint.kind != BreachKind::EndLevel);
        for (control, asked) in problem.controls.iter_mut().zip(&problem.asked_controls) {
            let settings = std::mem::take(&mut control.settings);
            *control = Control { settings, first_run_counts: false, ..asked.clone() };
        }

        let today = Replay::of_own_controls(&problem);
        take_stricter_pressures(&mut problem);
        let usual = (u64::from(problem.options.max_starts) * u64::from(horizon_s)).div_ceil(DAY_S.into());
        let most_starts = (0..problem.controls.len()).map(|pump| {
            let theirs = today.iter().map(|replay| starts(replay, pump)).min().unwrap_or(0);
            theirs.max(u32::try_from(usual).unwrap_or(u32::MAX))
        });
        let account = &today[1].totals.account;
        let value_per_m3 = ((account.energy_cost + account.water_cost) / today[1].volume_m3().max(1.0)).max(0.0);
        let value = |(node, _)| if problem.is_wet_well(node) { -value_per_m3 } else { value_per_m3 };
        Ok(Self {
            demand_factors: factors[..horizon_s.div_ceil(DAY_S) as usize].to_vec(),
            most_starts: most_starts.collect(),
            values_per_m3: problem.model().tanks().map(value).collect(),
            today,
            problem,
        })
    }

    /// A plain, full simulation at both step lengths.
    pub(super) fn replay(&self, controls: &[LevelControl]) -> [Replay; 2] {
        if controls.is_empty() {
            return self.today.clone();
        }
        let mut scenario = Scenario::new(&self.problem.own.network);
        scenario.level_controls = controls.to_vec();
        Replay::at_both_steps(&self.problem, &self.problem.own.network, &scenario)
    }

    /// What the pumps were told in a replay.
    pub(super) fn timetable(&self, replay: &Replay) -> Timetable {
        let horizon_s = self.problem.options.horizon_s;
        let schedule = |(pump, control): (usize, &Control)| {
            let (mut schedule, mut speed) = (Schedule::steady(0, horizon_s), 0.0);
            for step in
                replay.steps.iter().filter(|step| std::mem::replace(&mut speed, step.speeds[pump]) != step.speeds[pump])
            {
                schedule.set(step.time_s..horizon_s, control.setting_at(step.speeds[pump]));
            }
            schedule
        };
        self.problem.controls.iter().enumerate().map(schedule).collect()
    }

    /// The replays as a plan beside today's controls. A fault that those have too is the model's, and no breach.
    pub(super) fn plan(&self, replays: &[Replay; 2]) -> Plan {
        let mut plan = Plan::from_replays(&self.problem, &self.timetable(&replays[1]), replays);
        plan.breaches.retain(|breach| {
            let mut constraints = self.problem.constraints.iter().enumerate();
            let found = constraints.find(|(_, own)| own.kind == breach.kind && own.element == breach.element);
            found.is_none_or(|(index, _)| !self.is_tolerated(index, replays))
        });
        plan.compare_with_own_controls(&self.problem, &self.today);
        if let Some(today) = &mut plan.baseline {
            today.breaches.retain(|breach| !is_a_fault(breach.kind));
        }
        plan
    }

    /// Whether a constraint is one that today's controls break as a fault of the model, and for no less long.
    fn is_tolerated(&self, constraint: usize, replays: &[Replay; 2]) -> bool {
        let longest_s = |runs: &[Replay; 2]| runs.iter().map(|run| run.totals.states[constraint].breached_s).max();
        is_a_fault(self.problem.constraints[constraint].kind) && longest_s(replays) <= longest_s(&self.today)
    }
}

/// Level control is chaotic, so today's lowest pressure may be a rare coincidence that only one step length meets. It is no
/// licence for set-points to go there every day.
fn take_stricter_pressures(problem: &mut Problem) {
    let (model, limits, runs) = (problem.network.model(), &problem.given.limits, &problem.own.runs);
    for (node, floor_m) in problem.zone_floors_m.iter_mut().flatten() {
        let [a_m, b_m] = runs.each_ref().map(|run| run.nodes[node.get()].lowest_m);
        if problem.options.min_pressure_m.is_none()
            && !limits.min_pressure_m_by_node.contains_key(&model[*node].id)
            && a_m.min(b_m) > 0.0
        {
            *floor_m = floor_m.max(floor_as_today_m(a_m.max(b_m), None));
        }
    }
}

/// Whether nobody asks for such a limit, so that today's controls need not keep it.
pub(super) fn is_a_fault(kind: BreachKind) -> bool {
    matches!(kind, BreachKind::PumpIdle | BreachKind::PumpCurve | BreachKind::Convergence | BreachKind::Supply)
}

pub(super) fn starts(replay: &Replay, pump: usize) -> u32 {
    replay.steps.windows(2).filter(|pair| pair[0].speeds[pump] == 0.0 && pair[1].speeds[pump] > 0.0).count() as u32
}
