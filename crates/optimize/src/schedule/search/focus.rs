//! Which levers work together, and the few that one hop of the search may change.

use rand::RngExt;
use rand_pcg::Pcg64Mcg;

use super::Setting;
use super::atlas::{Place, Surveyor};
use super::audit::Audited;
use crate::schedule::gauge::Signal;
use crate::schedule::rig::Rig;
use crate::schedule::track::Notch;

/// A key of the atlas has room for this many.
pub(super) const MAX_LEVERS: usize = 8;
pub(super) const MAX_TANKS: usize = 12;

/// The levers and tanks that a sketch follows. The others do as they did in the audited day.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Focus {
    pub levers: Vec<usize>,
    pub tanks: Vec<usize>,
}

impl Focus {
    pub(super) fn whole(setting: &Setting) -> Self {
        Self { levers: (0..setting.problem.levers.len()).collect(), tanks: (0..setting.tanks.len()).collect() }
    }
}

/// What switching each lever does.
pub(super) struct Influence {
    /// For each lever and tank, the size of the change of inflow.
    flows_m3_s: Vec<Vec<f64>>,
    /// For each lever, its share of the change of power that all make.
    pub stakes: Vec<f64>,
}

impl Influence {
    const PERIODS_TRIED: usize = 3;
    /// A tank is left out of a focus when it gets less than this share of what a lever moves.
    const NEGLIGIBLE: f64 = 0.02;

    pub(super) fn measure<'a>(setting: &'a Setting<'a>, audited: &Audited, rig: &mut Rig<'a, 1>) -> Self {
        let (levers, focus) = (&setting.problem.levers, Focus::whole(setting));
        let levels_m: Vec<_> =
            setting.tanks.iter().map(|tank| (tank.min_level_m + 2.0 * tank.max_level_m) / 3.0).collect();
        let (mut flows_m3_s, mut stakes) = (vec![vec![0.0; levels_m.len()]; levers.len()], vec![1e-9; levers.len()]);
        let mut surveyor = Surveyor { setting, focus: &focus, snapshots: &audited.snapshots, rig };
        for turn in 0..Self::PERIODS_TRIED {
            let period = turn * setting.periods() / Self::PERIODS_TRIED;
            let mut measure = |notches: &[Notch]| {
                surveyor.go_to(&Place { period, weather: 0, notches, levels_m: &levels_m, combination: 0 });
                surveyor.measure(&levels_m)
            };
            let mut notches: Vec<_> =
                audited.timetable.iter().map(|track| track.at(period as u32 * setting.period_s)).collect();
            let before = measure(&notches);
            for (position, lever) in levers.iter().enumerate() {
                let notch = notches[position];
                notches[position] = if notch > 0 { 0 } else { lever.top() };
                let changes: Vec<_> =
                    measure(&notches).iter().zip(&before).map(|(after, before)| (after - before).abs()).collect();
                notches[position] = notch;
                for (((flow_m3_s, rise), tank), &level_m) in
                    flows_m3_s[position].iter_mut().zip(&changes).zip(&setting.tanks).zip(&levels_m)
                {
                    *flow_m3_s += rise * tank.area_m2(level_m);
                }
                stakes[position] +=
                    changes[levels_m.len()..][..setting.problem.bill.tariffs.len()].iter().sum::<f64>().min(1e5);
            }
        }
        let total: f64 = stakes.iter().sum();
        stakes.iter_mut().for_each(|stake| *stake /= total);
        Self { flows_m3_s, stakes }
    }

    fn shares(&self, lever: usize) -> impl Iterator<Item = f64> {
        let total: f64 = self.flows_m3_s[lever].iter().sum();
        self.flows_m3_s[lever].iter().map(move |flow| flow / total.max(1e-12))
    }

    /// From 0 to 1: how far two levers act on the same tanks.
    pub(super) fn affinity(&self, a: usize, b: usize) -> f64 {
        self.shares(a).zip(self.shares(b)).map(|(a, b)| a.min(b)).sum()
    }

    /// A lever that can mend this gauge, if one is known.
    pub(super) fn lever_for(&self, setting: &Setting, signal: &Signal, random: &mut Pcg64Mcg) -> Option<usize> {
        match *signal {
            Signal::Level(node) => {
                let tank = setting.tanks.iter().position(|tank| tank.node == node)?;
                pick(self.flows_m3_s.iter().map(|flows| flows[tank] * flows[tank]), random)
            }
            Signal::CurveMargin { pump, .. } | Signal::Suction(pump, _) | Signal::Delivery(pump) => Some(pump),
            _ => None,
        }
    }

    /// `lever` and up to `count` levers in all that work with it.
    pub(super) fn team(&self, lever: usize, count: usize, allowed: &[bool], random: &mut Pcg64Mcg) -> Vec<usize> {
        let mut team = vec![lever];
        while team.len() < count {
            let pull = |other: usize| team.iter().map(|&member| self.affinity(member, other)).fold(0.0, f64::max);
            let pulls = (0..self.stakes.len())
                .map(|other| if team.contains(&other) || !allowed[other] { 0.0 } else { pull(other) });
            let Some(next) = pick(pulls.map(|pull| if pull > 0.05 { pull * pull * pull } else { 0.0 }), random) else {
                break;
            };
            team.push(next);
        }
        team
    }

    /// Shares the levers out between `count` owners, so that those that work together mostly have one owner.
    pub(super) fn owners(&self, count: usize, random: &mut Pcg64Mcg) -> Vec<usize> {
        let levers = self.stakes.len();
        let (mut owners, mut free, mut loads) = (vec![0; levers], vec![true; levers], vec![0.0f64; count]);
        while let Some(lever) = pick(free.iter().map(|&is_free| f64::from(u8::from(is_free))), random) {
            let owner = (0..count).min_by(|&a, &b| loads[a].total_cmp(&loads[b])).unwrap_or(0);
            for member in self.team(lever, levers.div_ceil(2 * count).max(5), &free, random) {
                (owners[member], free[member]) = (owner, false);
                loads[owner] += self.stakes[member].sqrt();
            }
        }
        owners
    }

    /// Those levers, and the tanks that they move most.
    pub(super) fn focus(&self, levers: Vec<usize>) -> Focus {
        let mut shares: Vec<_> = (0..self.flows_m3_s[0].len()).map(|tank| (0.0, tank)).collect();
        for &lever in &levers {
            shares.iter_mut().zip(self.shares(lever)).for_each(|((most, _), share)| *most = share.max(*most));
        }
        shares.sort_by(|a, b| b.0.total_cmp(&a.0));
        let moved = shares.into_iter().take(MAX_TANKS).filter(|&(share, _)| share > Self::NEGLIGIBLE);
        Focus { levers, tanks: moved.map(|(_, tank)| tank).collect() }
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
