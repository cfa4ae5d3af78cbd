//! Climbers on several threads, who meet now and then to pool what they have found.

use rayon::prelude::*;

use super::Setting;
use super::climber::{Climber, LOST};
use super::focus::Influence;
use super::record::Record;

pub(super) struct Party<'a> {
    setting: &'a Setting<'a>,
    influence: &'a Influence,
    climbers: Vec<Climber<'a>>,
}

impl<'a> Party<'a> {
    /// With fewer levers than this for each climber, they all work on the whole network.
    const LEAST_TERRITORY: usize = 12;

    pub(super) fn new(setting: &'a Setting<'a>, influence: &'a Influence, climbers: Vec<Climber<'a>>) -> Self {
        Self { setting, influence, climbers }
    }

    pub(super) fn record(&self) -> Record {
        let mut record = Record::default();
        self.climbers.iter().for_each(|climber| record.merge(&climber.record));
        record
    }

    /// One climb, from bold to careful. `share_done` is given a climber's hops. `None` if the search was halted.
    pub(super) fn climb(&mut self, share_done: impl Fn(u32) -> f64 + Sync) -> Option<()> {
        let territories = (self.influence.stakes.len() / Self::LEAST_TERRITORY).clamp(1, self.climbers.len());
        let legs = if territories > 1 { 12 } else { 3 };
        let mut hops = vec![0; self.climbers.len()];
        for leg in 1..=legs {
            // In the last legs what matters is that the whole plan holds, which a joining of parts may undo.
            let territories = if leg > legs * 5 / 6 { 1 } else { territories };
            let owners = self.influence.owners(territories, &mut self.climbers[0].random);
            for (number, climber) in self.climbers.iter_mut().enumerate() {
                climber.territory = owners.iter().map(|&owner| owner == number % territories).collect();
            }
            // There should soon be a plan to give, in case the search is halted or never finds its way back to one.
            let is_anxious = territories > 1 && (2..=5).contains(&leg) && self.record().cost().is_none();
            self.climbers.par_iter_mut().zip(&mut hops).try_for_each(|(climber, hops)| {
                while let share = share_done(*hops)
                    && share < f64::from(leg) / f64::from(legs)
                {
                    climber.hop(if is_anxious { 1.0 } else { share })?;
                    self.setting.halt.update(share, climber.record.cost());
                    *hops += 1;
                }
                Some(())
            })?;
            self.meet(&owners, territories)?;
        }
        Some(())
    }

    /// All go on from the best timetable, or from one that joins the best of each territory.
    fn meet(&mut self, owners: &[usize], territories: usize) -> Option<()> {
        let mut ranked: Vec<_> = (0..self.climbers.len()).collect();
        let merit = |number: usize| self.climbers[0].merit(&self.climbers[number].present.outcome);
        ranked.sort_by(|&a, &b| merit(a).total_cmp(&merit(b)));
        let mut best = self.climbers[ranked[0]].present.clone();
        let mut joined = best.timetable.clone();
        for (lever, &owner) in owners.iter().enumerate() {
            let keeper = ranked.iter().find(|&&number| number % territories == owner)?;
            joined[lever] = self.climbers[*keeper].present.timetable[lever].clone();
        }
        let leader = &mut self.climbers[0];
        if joined != best.timetable || !best.is_exact {
            let joined = leader.audit_exactly(joined)?;
            if joined.outcome.violation() < best.outcome.violation() + LOST {
                best = joined;
            } else if !best.is_exact {
                best = leader.audit_exactly(best.timetable)?;
            }
        }
        self.climbers.iter_mut().for_each(|climber| climber.present = best.clone());
        Some(())
    }
}
