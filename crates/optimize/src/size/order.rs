//! The order in which to replace pipes: at each step, the one that does most for its cost.

use super::Goal;
use super::design::Replacement;
use super::problem::Problem;
use super::trial::{Reading, Trial};
use crate::sorting::Sort;

/// A metre outside a limit counts as this much loss, so that the limits come first.
const URGENCY: f64 = 1e3;
/// A pipe's merit changes little from step to step, so only the best few are worked out again.
const SHORTLIST: usize = 3;

/// Empty unless this is a rehabilitation.
pub(super) fn replacements(problem: &Problem, picks: &[u8]) -> Vec<Replacement> {
    let Some(unchanged) = problem.unchanged() else { return Vec::new() };
    let mut waiting: Vec<_> =
        (0..picks.len()).filter(|&slot| picks[slot] != unchanged[slot]).map(|slot| (0.0, slot)).collect();
    let mut trial = Trial::new(problem, Goal::Loss, unchanged, &problem.moments(Goal::Loss), f64::INFINITY);
    let (mut reading, mut order) = (Reading::default(), Vec::new());
    let mut now = badness(&mut trial, &mut reading);
    while !waiting.is_empty() {
        let first = if order.is_empty() { 0 } else { waiting.len().saturating_sub(SHORTLIST) };
        for (merit, slot) in &mut waiting[first..] {
            let kept = trial.picks[*slot];
            trial.set(*slot, picks[*slot]);
            let cost = problem.slots[*slot].choices[usize::from(picks[*slot])].cost;
            *merit = (now - badness(&mut trial, &mut reading)) / cost.max(1e-9);
            trial.set(*slot, kept);
        }
        waiting[first..].order_by(|a, b| a.0.total_cmp(&b.0));
        let Some((_, slot)) = waiting.pop() else { break };
        waiting.order_by(|a, b| a.0.total_cmp(&b.0));
        trial.set(slot, picks[slot]);
        now = badness(&mut trial, &mut reading);
        let rows = reading.rows_m.iter().flat_map(|rows_m| rows_m.iter().zip(&problem.pressures_m));
        order.push(Replacement {
            id: problem.network.model()[problem.slots[slot].link].id.clone(),
            total_cost: problem.cost(&trial.picks),
            shortfall_m: rows.fold(0.0, |most, (&has_m, (_, [least_m, _]))| (least_m - f64::from(has_m)).max(most)),
            head_loss_m: reading.value,
        });
    }
    order
}

fn badness(trial: &mut Trial, reading: &mut Reading) -> f64 {
    if trial.read(reading) { reading.value + URGENCY * f64::from(trial.breaches(reading).sum::<f32>()) } else { 1e30 }
}
