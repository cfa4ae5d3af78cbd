//! Which controls work together, and the few that one step of the search may change.

use rand::RngExt;
use rand_pcg::Pcg64Mcg;

use super::candidate::{Candidate, Simulator};
use super::context::{Context, MAX_POWER_KW};
use super::point_solver::{OperatingPoint, PointSolver};
use crate::schedule::problem::{Setting, Signal};
use crate::sorting::Sort;

/// A key of the linearisations has room for this many.
pub(super) const MAX_CONTROLS: usize = 8;
pub(super) const MAX_TANKS: usize = 12;

/// The controls and tanks that a surrogate follows. The others do as they did in the candidate's day.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Subproblem {
    pub controls: Vec<usize>,
    pub tanks: Vec<usize>,
}

impl Subproblem {
    pub(super) fn whole(context: &Context) -> Self {
        Self { controls: (0..context.problem.controls.len()).collect(), tanks: (0..context.tanks.len()).collect() }
    }
}

/// What switching each control does.
pub(super) struct Sensitivity<'a> {
    context: &'a Context<'a>,
    /// For each control and tank, the size of the change of inflow.
    flows_m3_s: Vec<Vec<f64>>,
    /// The same over some hours, in which the water spreads among the tanks of a zone.
    later_flows_m3_s: Vec<Vec<f64>>,
    /// For each control, its share of the change of power that all make.
    pub power_shares: Vec<f64>,
}

impl<'a> Sensitivity<'a> {
    pub(super) fn measure(context: &'a Context<'a>, candidate: &Candidate, simulator: &mut Simulator<'a>) -> Self {
        let (controls, subproblem) = (&context.problem.controls, Subproblem::whole(context));
        // Two thirds full, so that no tank shuts.
        let levels_m: Vec<_> =
            context.tanks.iter().map(|tank| (tank.min_level_m + 2.0 * tank.max_level_m) / 3.0).collect();
        let (mut flows_m3_s, mut power_shares) =
            (vec![vec![0.0; levels_m.len()]; controls.len()], vec![1e-9; controls.len()]);
        let mut later_flows_m3_s = flows_m3_s.clone();
        let mut point_solver = PointSolver { context, subproblem: &subproblem, candidate, simulator };
        for turn in 0..context.tuning.sensitivity_periods {
            let period = turn * context.periods() / context.tuning.sensitivity_periods;
            let mut measure = |settings: &[Setting], levels_m: &[f64]| {
                point_solver.go_to(&OperatingPoint { period, demand_case: 0, settings, levels_m, combination: 0 });
                point_solver.measure(levels_m)
            };
            let settings: Vec<_> =
                candidate.timetable.iter().map(|schedule| schedule.at(period as u32 * context.period_s)).collect();
            let before = measure(&settings, &levels_m);
            let raised = |tank: usize| {
                let mut levels_m = levels_m.clone();
                let shift_m = (context.tanks[tank].max_level_m - levels_m[tank]) / 2.0;
                levels_m[tank] += shift_m;
                let rises = measure(&settings, &levels_m).into_iter().zip(&before).take(levels_m.len());
                rises.map(|(after, before)| (after - before) / shift_m.max(1e-9)).collect()
            };
            let couplings: Vec<Vec<f64>> = (0..levels_m.len()).filter(|_| !context.is_whole).map(raised).collect();
            for position in 0..controls.len() {
                let after = measure(&switched(context, &settings, position), &levels_m);
                let changes: Vec<_> = after.iter().zip(&before).map(|(after, before)| after - before).collect();
                let (rises, loads) = changes.split_at(levels_m.len());
                let later_rises = spread(rises, &couplings, context.tuning.spreading_s);
                for (at, (tank, &level_m)) in context.tanks.iter().zip(&levels_m).enumerate() {
                    flows_m3_s[position][at] += rises[at].abs() * tank.area_m2(level_m);
                    later_flows_m3_s[position][at] += later_rises[at].abs() * tank.area_m2(level_m);
                }
                power_shares[position] += loads[..context.problem.bill.tariffs.len()]
                    .iter()
                    .map(|load| load.abs())
                    .sum::<f64>()
                    .min(MAX_POWER_KW);
            }
        }
        let total: f64 = power_shares.iter().sum();
        power_shares.iter_mut().for_each(|stake| *stake /= total);
        Self { context, flows_m3_s, later_flows_m3_s, power_shares }
    }

    fn shares(&self, control: usize) -> impl Iterator<Item = f64> {
        let total: f64 = self.flows_m3_s[control].iter().sum();
        self.flows_m3_s[control].iter().map(move |flow| flow / total.max(1e-12))
    }

    /// From 0 to 1: how far two controls act on the same tanks.
    pub(super) fn affinity(&self, a: usize, b: usize) -> f64 {
        self.shares(a).zip(self.shares(b)).map(|(a, b)| a.min(b)).sum()
    }

    /// A control that may repair a constraint which `candidate` breaks.
    pub(super) fn control_for(
        &self,
        constraint: usize,
        candidate: &Candidate,
        simulator: &mut Simulator<'a>,
        random: &mut Pcg64Mcg,
    ) -> Option<usize> {
        match self.context.problem.constraints[constraint].signal {
            Signal::Level(node) => {
                let tank = self.context.tanks.iter().position(|tank| tank.node == node)?;
                pick(self.flows_m3_s.iter().map(|flows| flows[tank] * flows[tank]), random)
            }
            Signal::CurveMargin { pump, .. } | Signal::Suction(pump, _) | Signal::Delivery(pump) => Some(pump),
            Signal::Power(ref pumps) | Signal::Running(ref pumps) | Signal::Speeds(ref pumps) => {
                pumps.get(random.random_range(0..pumps.len().max(1))).copied()
            }
            Signal::RunningDifference(pump, _) => Some(pump),
            Signal::Convergence => None,
            Signal::Quality(_) => pick(self.power_shares.iter().map(|share| share.sqrt()), random),
            Signal::Pressure(_) | Signal::PressureMargin(_) | Signal::Dry(_) | Signal::Draw(_) => {
                pick(self.gains(constraint, candidate, simulator).into_iter().map(|gain| gain * gain), random)
            }
        }
    }

    /// How much switching each control would move a constraint's signal the right way, when it is at its worst.
    fn gains(&self, constraint: usize, candidate: &Candidate, simulator: &mut Simulator<'a>) -> Vec<f64> {
        let (context, [coarse, fine]) = (self.context, &candidate.days);
        let worst = if coarse.outcome.slacks[constraint] < fine.outcome.slacks[constraint] { coarse } else { fine };
        let time_s = worst.worst_s[constraint].min(context.problem.options.horizon_s - 1);
        let subproblem = Subproblem { tanks: Vec::new(), ..Subproblem::whole(context) };
        let mut point_solver = PointSolver { context, subproblem: &subproblem, candidate, simulator };
        let (period, own) = ((time_s / context.period_s) as usize, &context.problem.constraints[constraint]);
        let mut signal = |settings: &[Setting]| {
            point_solver.go_to(&OperatingPoint { period, demand_case: 0, settings, levels_m: &[], combination: 0 });
            own.side * point_solver.measure(&[])[context.problem.bill.loads() + constraint]
        };
        let settings: Vec<_> = candidate.timetable.iter().map(|schedule| schedule.at(time_s)).collect();
        let before = signal(&settings);
        (0..settings.len()).map(|control| (signal(&switched(context, &settings, control)) - before).max(0.0)).collect()
    }

    /// `control` and up to `count` controls in all that work with it.
    pub(super) fn group(&self, control: usize, count: usize, allowed: &[bool], random: &mut Pcg64Mcg) -> Vec<usize> {
        let mut group = vec![control];
        while group.len() < count {
            let pull = |other: usize| group.iter().map(|&member| self.affinity(member, other)).fold(0.0, f64::max);
            let pulls = (0..self.power_shares.len())
                .map(|other| if group.contains(&other) || !allowed[other] { 0.0 } else { pull(other) });
            let Some(next) = pick(
                pulls.map(|pull| if pull > self.context.tuning.least_affinity { pull * pull * pull } else { 0.0 }),
                random,
            ) else {
                break;
            };
            group.push(next);
        }
        group
    }

    /// For each control, which of `count` partitions it is in. Those that work together are mostly in one.
    pub(super) fn partition(&self, count: usize, random: &mut Pcg64Mcg) -> Vec<usize> {
        let controls = self.power_shares.len();
        let (mut owners, mut free, mut loads) = (vec![0; controls], vec![true; controls], vec![0.0f64; count]);
        while let Some(control) = pick(free.iter().map(|&is_free| f64::from(u8::from(is_free))), random) {
            let owner = (0..count).min_by(|&a, &b| loads[a].total_cmp(&loads[b])).unwrap_or(0);
            for member in self.group(
                control,
                controls
                    .div_ceil(self.context.tuning.groups_per_partition * count)
                    .max(self.context.tuning.partition_group),
                &free,
                random,
            ) {
                (owners[member], free[member]) = (owner, false);
                loads[owner] += self.power_shares[member].sqrt();
            }
        }
        owners
    }

    /// Those controls, and the tanks that they move most.
    pub(super) fn subproblem(&self, controls: Vec<usize>) -> Subproblem {
        let moved = |flows_m3_s: &[Vec<f64>], least_share: f64| {
            let share = |control: usize, tank: usize| {
                flows_m3_s[control][tank] / flows_m3_s[control].iter().sum::<f64>().max(1e-12)
            };
            let greatest = |tank: usize| controls.iter().map(|&control| share(control, tank)).fold(0.0, f64::max);
            let mut shares: Vec<_> = (0..self.context.tanks.len()).map(|tank| (greatest(tank), tank)).collect();
            shares.order_by(|a, b| b.0.total_cmp(&a.0));
            shares.into_iter().filter(|&(share, _)| share > least_share).map(|(_, tank)| tank).collect::<Vec<_>>()
        };
        let [at_once, later] = self.context.tuning.negligible_shares;
        let mut tanks = moved(&self.flows_m3_s, at_once);
        let others: Vec<_> =
            moved(&self.later_flows_m3_s, later).into_iter().filter(|tank| !tanks.contains(tank)).collect();
        tanks.extend(others);
        tanks.truncate(MAX_TANKS);
        Subproblem { controls, tanks }
    }
}

/// The settings with one control turned off, or fully on.
fn switched(context: &Context, settings: &[Setting], control: usize) -> Vec<Setting> {
    let mut settings = settings.to_vec();
    settings[control] = if settings[control] > 0 { 0 } else { context.problem.controls[control].top() };
    settings
}

/// Turns a change in each tank's rise into its mean over `time_s`, in which tanks of one zone share the water out.
///
/// `couplings` has, for a metre more in each tank, the change in the rise of each.
fn spread(rises_m_s: &[f64], couplings: &[Vec<f64>], time_s: f64) -> Vec<f64> {
    const STEPS: u32 = 200;
    let (step_s, mut levels_m) = (time_s / f64::from(STEPS), vec![0.0; rises_m_s.len()]);
    for _ in 0..STEPS {
        let mut next_m: Vec<_> =
            levels_m.iter().zip(rises_m_s).map(|(level_m, rise)| level_m + rise * step_s).collect();
        for (tank, coupling) in couplings.iter().enumerate() {
            // A tank that settles within a step passes on no more than it holds.
            let lasts_s = step_s.min(0.5 / coupling[tank].abs());
            next_m.iter_mut().zip(coupling).for_each(|(next_m, rate)| *next_m += rate * levels_m[tank] * lasts_s);
        }
        levels_m = next_m;
    }
    levels_m.iter().map(|level_m| if level_m.is_finite() { level_m / time_s } else { 0.0 }).collect()
}

/// A position, with a chance in proportion to its weight.
pub(super) fn pick(weights: impl Iterator<Item = f64> + Clone, random: &mut Pcg64Mcg) -> Option<usize> {
    let mut left = random.random::<f64>() * weights.clone().sum::<f64>();
    weights.into_iter().position(|weight| {
        left -= weight;
        left < 0.0
    })
}
