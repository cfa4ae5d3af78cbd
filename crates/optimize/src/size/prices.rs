//! A first design, by putting a price on each junction's pressure.
//!
//! Given the prices, one solve of the Jacobian tells every pipe what a metre of loss in it costs, and each picks its own
//! size. Prices rise where pressure is short and fall elsewhere. The work hardly depends on the number of pipes.

use rand::RngExt;
use rand_pcg::Pcg64Mcg;

use super::trial::{Reading, Trial};
use crate::budget::Phase;

const ROUNDS: u32 = 300;
const REPAIR_ROUNDS: u32 = 150;
/// A price moves at its full rate when the pressure is this far from its floor.
const FAR_M: f64 = 3.0;

/// Moves the trial to a design that is near the cheapest, and most often keeps the least pressures.
pub(super) fn settle(trial: &mut Trial, random: &mut Pcg64Mcg, phase: &mut Phase) {
    let (problem, mut reading) = (trial.problem, Reading::default());
    let rows = trial.stages[0].least_m.len();
    let first_price = 0.002 * problem.cost(&problem.largest()).max(1.0) / (rows * trial.stages.len()).max(1) as f64;
    let mut prices = vec![vec![first_price; rows]; trial.stages.len()];
    let mut last_solved = trial.picks.clone();
    for round in 0..ROUNDS + REPAIR_ROUNDS {
        phase.work += 200.0 * (problem.network.model().links.len() * trial.stages.len()) as f64;
        if !trial.read(&mut reading) {
            last_solved.iter().enumerate().for_each(|(slot, &pick)| trial.set(slot, pick));
            if !trial.read(&mut reading) {
                return;
            }
        }
        last_solved.clone_from(&trial.picks);
        let is_repair = round >= ROUNDS;
        if is_repair && trial.breaches(&reading).all(|breach| breach == 0.0) || phase.is_over() {
            return;
        }
        let left = 1.0 - f64::from(round.min(ROUNDS)) / f64::from(ROUNDS);
        let least = 1e-3 * prices.iter().flatten().sum::<f64>() / (rows * prices.len()) as f64;
        for ((prices, stage), rows_m) in prices.iter_mut().zip(&trial.stages).zip(&reading.rows_m) {
            for ((price, &floor_m), &value_m) in prices.iter_mut().zip(&stage.least_m).zip(rows_m) {
                let short = (f64::from(floor_m - value_m) / FAR_M).clamp(-1.0, 1.0);
                let step = if is_repair { 0.15 * f64::from(short > 0.0) } else { (0.02 + 0.25 * left) * short };
                *price = (*price * libm::exp(step)).max(least);
            }
        }
        let gradients = gradients(trial, &prices);
        for slot in 0..problem.slots.len() {
            // If all moved at once, those in a row would overshoot.
            if random.random_bool(if is_repair { 0.3 } else { 0.05 + 0.25 * left }) {
                let pick = best_pick(trial, &reading, &gradients, slot, is_repair);
                if pick != trial.picks[slot] {
                    trial.set(slot, pick);
                }
            }
        }
    }
}

/// For each stage and link, what a metre more of loss would gain.
fn gradients(trial: &mut Trial, prices: &[Vec<f64>]) -> Vec<Vec<f64>> {
    let junctions = &trial.problem.pressures_m;
    let of_stage = |(stage, prices): (&mut super::trial::Stage, &Vec<f64>)| {
        let rows = junctions.iter().map(|&(node, _)| (node, 1.0));
        let rows = rows.chain(stage.bench.tanks.iter().map(|tank| (tank.node, tank.m_per_m3_s)));
        stage.bench.solver.tangent().gradient(rows.zip(prices).map(|((node, unit), price)| (node, unit * price)))
    };
    trial.stages.iter_mut().zip(prices).map(of_stage).collect()
}

/// The present choice, one beside it or the pipe that is there, by cost and priced loss at the present flows.
fn best_pick(trial: &Trial, reading: &Reading, gradients: &[Vec<f64>], place: usize, is_repair: bool) -> u8 {
    let (slot, now) = (&trial.problem.slots[place], trial.picks[place]);
    let options = &trial.problem.network.model().options;
    let flows = || reading.flows_m3_s.iter().map(|flows| flows[place]);
    let rank = |pick: u8| {
        let choice = &slot.choices[usize::from(pick)];
        let gain = flows().zip(gradients).map(|(flow_m3_s, gradients)| {
            let loss_m = choice.pipe.loss_m(options, flow_m3_s.abs()) + choice.throttle_s2_m5 * flow_m3_s * flow_m3_s;
            // More loss may seem to help, but only until the flow has gone another way.
            (gradients[slot.link.get()] * loss_m.copysign(flow_m3_s)).min(0.0)
        });
        let speeding_m_s = trial.speeding_m_s(place, pick, flows().fold(0.0, |most, flow| flow.abs().max(most)));
        (speeding_m_s, choice.cost - gain.sum::<f64>(), pick)
    };
    let near = now.saturating_sub(1)..=(now + 2).min((slot.choices.len() - 1) as u8);
    let picks = near.chain(slot.keep).filter(|&pick| !is_repair || pick >= now);
    picks.map(rank).min_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1))).map_or(now, |best| best.2)
}
