//! Moves that change all of a tank's set-points at once, each from an annealing on that tank's surrogate.

use std::collections::BTreeMap;

use qanat_hydraulics::model::NodeIndex;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use rayon::prelude::*;

use super::lanes::Simulator;
use super::moves::{Move, Moves, applied};
use super::space::{self, Choice};
use super::surrogate::{MOST_PUMPS, Surrogate, Trajectories};

/// For every tank whose pumps have no drives, and the work that finding them took.
pub(super) fn proposals(
    simulator: &Simulator,
    moves: &mut Moves,
    choice: &Choice,
    is_over: &(dyn Fn() -> bool + Sync),
) -> (Vec<Move>, f64) {
    let groups: Vec<_> = groups(moves, choice).into_iter().map(|group| (group, moves.random.random::<u64>())).collect();
    let (duties, tuning) = (moves.duties, moves.tuning);
    let Some(controls) = space::controls(duties, choice).filter(|_| !groups.is_empty()) else {
        return (Vec::new(), 0.0);
    };
    let trajectories = Trajectories::new(simulator, controls);
    let of_group = |(group, seed): &(_, u64)| {
        let surrogate = (!is_over()).then(|| Surrogate::new(simulator, duties, group, &trajectories))??;
        let one = |run: usize| {
            let random = Pcg64Mcg::seed_from_u64(seed.wrapping_add(run as u64));
            anneal(&surrogate, Moves { duties, tuning, random }, choice, run == 0)
        };
        let found: Vec<_> = (0..tuning.proposals_per_tank).into_par_iter().map(one).collect();
        let steps = tuning.proposals_per_tank * tuning.surrogate_steps * surrogate.group.len();
        Some((found, surrogate.work + steps as f64 * surrogate.work_per_score()))
    };
    let (found, work): (Vec<_>, Vec<f64>) = groups.par_iter().filter_map(of_group).unzip();
    (found.concat(), work.iter().sum())
}

/// The duties of each tank. Where there are too many for a surrogate, it takes some at random.
fn groups(moves: &mut Moves, choice: &Choice) -> Vec<(NodeIndex, Vec<usize>)> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for (position, duty) in moves.duties.iter().enumerate().filter(|(_, duty)| duty.speeds.len() == 1) {
        groups.entry(duty.tanks[choice[position].as_ref().map_or(0, |own| own.tank)].node).or_default().push(position);
    }
    for group in groups.values_mut() {
        while group.len() > MOST_PUMPS {
            group.remove(moves.random.random_range(0..group.len()));
        }
    }
    groups.into_iter().collect()
}

/// One that `stays_near` the present set-points is more likely to hold with the rest of the network.
fn anneal(surrogate: &Surrogate, mut moves: Moves, from: &Choice, stays_near: bool) -> Move {
    let (tuning, group, caution) = (moves.tuning, surrogate.group, moves.random.random::<f64>());
    let merit = |choice: &Choice| {
        surrogate.score(choice, caution).map_or(f64::INFINITY, |score| score.merit(tuning.surrogate_weight))
    };
    let (mut present, mut present_merit, steps) = (from.clone(), merit(from), tuning.surrogate_steps * group.len());
    for step in 0..steps {
        let progress = step as f64 / steps as f64;
        let reshaping = if !stays_near && progress < tuning.reshaping_share { 0.7 } else { 0.0 };
        let duty = group[moves.random.random_range(0..group.len())];
        let mut changes = moves.propose(&present, duty, reshaping);
        changes.retain(|(duty, _)| group.contains(duty));
        let next = applied(&present, &changes);
        let heat = if stays_near { 0.0 } else { tuning.surrogate_temperature * (1.0 - progress).powi(2) };
        let next_merit = merit(&next);
        if next_merit < present_merit + moves.allowance(heat) {
            (present, present_merit) = (next, next_merit);
        }
    }
    group.iter().map(|&duty| (duty, present[duty].take())).collect()
}
