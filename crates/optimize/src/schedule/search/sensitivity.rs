//! Which controls work together, and the few that one step of the search may change.

use rand::RngExt;
use rand_pcg::Pcg64Mcg;

use super::candidate::Candidate;
use super::context::{Context, MAX_POWER_KW};
use super::linearisation::{OperatingPoint, PointSolver};
use crate::schedule::evaluate::Evaluator;
use crate::schedule::problem::{Setting, Signal};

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
    /// For each control, its share of the change of power that all make.
    pub power_shares: Vec<f64>,
}

impl<'a> Sensitivity<'a> {
    pub(super) fn measure(context: &'a Context<'a>, candidate: &Candidate, evaluator: &mut Evaluator<'a, 1>) -> Self {
        let (controls, subproblem) = (&context.problem.controls, Subproblem::whole(context));
        let levels_m: Vec<_> =
            context.tanks.iter().map(|tank| (tank.min_level_m + 2.0 * tank.max_level_m) / 3.0).collect();
        let (mut flows_m3_s, mut power_shares) =
            (vec![vec![0.0; levels_m.len()]; controls.len()], vec![1e-9; controls.len()]);
        let mut point_solver =
            PointSolver { context, subproblem: &subproblem, snapshots: &candidate.snapshots, evaluator };
        for turn in 0..context.tuning.sensitivity_periods {
            let period = turn * context.periods() / context.tuning.sensitivity_periods;
            let mut measure = |settings: &[Setting]| {
                point_solver.go_to(&OperatingPoint {
                    period,
                    demand_case: 0,
                    settings,
                    levels_m: &levels_m,
                    combination: 0,
                });
                point_solver.measure(&levels_m)
            };
            let mut settings: Vec<_> =
                candidate.timetable.iter().map(|schedule| schedule.at(period as u32 * context.period_s)).collect();
            let before = measure(&settings);
            for (position, control) in controls.iter().enumerate() {
                let setting = settings[position];
                settings[position] = if setting > 0 { 0 } else { control.top() };
                let changes: Vec<_> =
                    measure(&settings).iter().zip(&before).map(|(after, before)| (after - before).abs()).collect();
                settings[position] = setting;
                for (((flow_m3_s, rise), tank), &level_m) in
                    flows_m3_s[position].iter_mut().zip(&changes).zip(&context.tanks).zip(&levels_m)
                {
                    *flow_m3_s += rise * tank.area_m2(level_m);
                }
                power_shares[position] += changes[levels_m.len()..][..context.problem.bill.tariffs.len()]
                    .iter()
                    .sum::<f64>()
                    .min(MAX_POWER_KW);
            }
        }
        let total: f64 = power_shares.iter().sum();
        power_shares.iter_mut().for_each(|stake| *stake /= total);
        Self { context, flows_m3_s, power_shares }
    }

    fn shares(&self, control: usize) -> impl Iterator<Item = f64> {
        let total: f64 = self.flows_m3_s[control].iter().sum();
        self.flows_m3_s[control].iter().map(move |flow| flow / total.max(1e-12))
    }

    /// From 0 to 1: how far two controls act on the same tanks.
    pub(super) fn affinity(&self, a: usize, b: usize) -> f64 {
        self.shares(a).zip(self.shares(b)).map(|(a, b)| a.min(b)).sum()
    }

    /// A control that can repair a constraint on this signal, if one is known.
    pub(super) fn control_for(&self, signal: &Signal, random: &mut Pcg64Mcg) -> Option<usize> {
        match *signal {
            Signal::Level(node) => {
                let tank = self.context.tanks.iter().position(|tank| tank.node == node)?;
                pick(self.flows_m3_s.iter().map(|flows| flows[tank] * flows[tank]), random)
            }
            Signal::CurveMargin { pump, .. } | Signal::Suction(pump, _) | Signal::Delivery(pump) => Some(pump),
            _ => None,
        }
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
                controls.div_ceil(2 * count).max(self.context.tuning.partition_group),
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
        let mut shares: Vec<_> = (0..self.flows_m3_s[0].len()).map(|tank| (0.0, tank)).collect();
        for &control in &controls {
            shares.iter_mut().zip(self.shares(control)).for_each(|((most, _), share)| *most = share.max(*most));
        }
        shares.sort_by(|a, b| b.0.total_cmp(&a.0));
        let moved =
            shares.into_iter().take(MAX_TANKS).filter(|&(share, _)| share > self.context.tuning.negligible_share);
        Subproblem { controls, tanks: moved.map(|(_, tank)| tank).collect() }
    }
}

/// A position, with a chance in proportion to its weight.
pub(super) fn pick(weights: impl Iterator<Item = f64> + Clone, random: &mut Pcg64Mcg) -> Option<usize> {
    let mut left = random.random::<f64>() * weights.clone().sum::<f64>();
    weights.into_iter().position(|weight| {
        left -= weight;
        left < 0.0
    })
}
