//! The full check of set-points, at every demand and both step lengths.

use qanat_hydraulics::set_points::LevelControl;
use rayon::prelude::*;

use super::cases::{Case, is_a_fault, starts};
use super::lanes::Simulator;
use super::space::{self, Choice, Duty};
use crate::schedule::evaluate::Replay;
use crate::schedule::problem::{Breach, BreachKind};
use crate::schedule::report::{DemandCase, Plan, PumpSetPoints, SetPoints};

/// Set-points that gain less of today's bill are not worth a visit to the PLC.
const LEAST_GAIN: f64 = 1e-3;

pub(super) struct Checked {
    controls: Vec<LevelControl>,
    /// For each case.
    replays: Vec<[Replay; 2]>,
    plans: Vec<Plan>,
}

impl Checked {
    pub(super) fn new(cases: &[Case], duties: &[Duty], choice: &Choice) -> Self {
        let controls = space::controls(duties, choice).unwrap_or_default();
        let replays: Vec<_> = cases.par_iter().map(|case| case.replay(&controls)).collect();
        let plan = |(case, replays): (&Case, &[Replay; 2])| {
            let mut plan = case.plan(replays);
            if !controls.is_empty() {
                plan.breaches.extend(extra_starts(case, replays));
            }
            plan.breaches.iter_mut().for_each(|breach| breach.message += &demand_clause(case));
            plan
        };
        Self { plans: cases.iter().zip(&replays).map(plan).collect(), controls, replays }
    }

    pub(super) fn holds(&self) -> bool {
        self.plans.iter().all(|plan| plan.breaches.is_empty())
    }

    pub(super) fn breaches(&self) -> Vec<Breach> {
        self.plans.iter().flat_map(|plan| plan.breaches.clone()).collect()
    }

    /// Whether they hold, and either today's controls do not or they are cheaper at equal storage.
    pub(super) fn is_better_than(&self, today: &Self) -> bool {
        let gain = |(own, theirs): (&Plan, &Plan)| {
            let stored = own.baseline.as_ref().map_or(0.0, |baseline| baseline.extra_stored_value);
            theirs.cost + theirs.start_cost - own.cost - own.start_cost + stored - LEAST_GAIN * theirs.cost.abs()
        };
        self.holds() && (!today.holds() || self.plans.iter().zip(&today.plans).map(gain).sum::<f64>() > 0.0)
    }

    /// Has the search leave more room where the check found too little.
    pub(super) fn tighten(&self, cases: &[Case], simulator: &mut Simulator) {
        let seen = simulator.run_whole(self.controls.clone());
        for (position, (case, replays)) in cases.iter().zip(&self.replays).enumerate() {
            for (index, constraint) in case.problem.constraints.iter().enumerate() {
                let slacks = replays.iter().map(|replay| constraint.slack(&replay.totals.states[index]));
                let (found, least) = (slacks.fold(0.0, f64::min), &mut simulator.least_slacks[position][index]);
                if found < 0.0 && !is_a_fault(constraint.kind) {
                    *least = least.max(seen.slacks[position][index] - 2.0 * found);
                }
            }
            for (pump, most) in simulator.most_starts[position].iter_mut().enumerate() {
                *most = most.saturating_sub(most_made(replays, pump).saturating_sub(case.most_starts[pump]));
            }
        }
    }

    /// The plan at the expected demand, with the set-points and what they save at each demand.
    pub(super) fn into_plan(mut self, cases: &[Case], duties: &[Duty]) -> Plan {
        let (problem, model) = (&cases[0].problem, cases[0].problem.model());
        let listed = |control: LevelControl| {
            let duty = duties.iter().find(|duty| problem.controls[duty.pump].link == control.pump);
            let today = duty.and_then(|duty| duty.today).filter(|marks| marks.tank == control.tank);
            PumpSetPoints {
                id: model[control.pump].id.clone(),
                tank: model[control.tank].id.clone(),
                today_levels_m: today.map(|marks| (marks.start_m, marks.stop_m)),
                control,
            }
        };
        let all_starts = |replay: &Replay| (0..problem.controls.len()).map(|pump| starts(replay, pump)).sum();
        let figures = |((case, plan), replays): ((&Case, &Plan), &[Replay; 2])| DemandCase {
            demand_factors: case.demand_factors.clone(),
            cost: plan.cost,
            today_cost: case.today[1].totals.account.total(&case.problem.bill),
            saving: plan.baseline.as_ref().map(|baseline| baseline.saving),
            starts: [&replays[1], &case.today[1]].map(all_starts),
        };
        let cases = cases.iter().zip(&self.plans).zip(&self.replays).map(figures).collect();
        let pumps: Vec<_> = self.controls.into_iter().map(listed).collect();
        let keep_controls = pumps.is_empty();
        let set_points = Some(SetPoints { pumps, cases, replanned_saving_share: None });
        Plan { keep_controls, set_points, ..self.plans.swap_remove(0) }
    }
}

fn most_made(replays: &[Replay; 2], pump: usize) -> u32 {
    replays.iter().map(|replay| starts(replay, pump)).max().unwrap_or(0)
}

fn extra_starts(case: &Case, replays: &[Replay; 2]) -> impl Iterator<Item = Breach> {
    case.problem.controls.iter().zip(&case.most_starts).enumerate().filter_map(move |(pump, (control, &most))| {
        let made = most_made(replays, pump);
        (made > most.max(most_made(&case.today, pump))).then(|| Breach {
            kind: BreachKind::MaxStarts,
            element: case.problem.model()[control.link].id.clone(),
            time_s: 0,
            amount: f64::from(made - most),
            message: format!("{} starts {made} times, past its limit of {most}", case.problem.control_name(control)),
            remedy: "raise --max-starts".into(),
        })
    })
}

fn demand_clause(case: &Case) -> String {
    match case.demand_factors[..] {
        [first, ref later @ ..] if later.iter().all(|&factor| factor == first) => {
            format!(", at {:.0}% of the demand", 100.0 * first)
        }
        _ => ", at a demand that changes from day to day".into(),
    }
}
