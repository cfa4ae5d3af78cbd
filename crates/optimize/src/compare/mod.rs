//! What a change to the equipment is worth, once its pumps are run as well as they can be.

mod changes;
mod figure;
mod pumps;
mod study;

use std::collections::{BTreeMap, HashSet};
use std::ops::ControlFlow;
use std::sync::Arc;

use qanat_hydraulics::model::Model;
use qanat_hydraulics::{Network, Sampler, Scenario, Uncertainty};

use self::changes::Changes;
pub use self::figure::Choice;
use self::figure::Chooser;
pub use self::study::{Study, Variant};
use crate::budget::{Budget, Clock, SearchProgress, Watcher};
use crate::schedule::evaluate::{Account, Evaluator, Replay};
use crate::schedule::find::{best_way_to_run, finished};
use crate::schedule::problem::{DAY_S, Error, Problem, Signal, invalid};
use crate::schedule::report::Plan;

const RISK_DRAWS: u32 = 1000;
/// With a time limit, they get this share of it. They are then made in batches, and there is at least one.
const RISK_SHARE: f64 = 0.15;
const RISK_BATCH: u32 = 200;
/// About how many schedules it takes to settle one open figure.
const TRIALS_PER_CHOICE: usize = 9;

/// A variant, its best plan, and what they cost over the study's years.
#[derive(Clone, Debug)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct Appraisal {
    /// The variant as it was planned.
    pub problem: Problem,
    /// It holds.
    pub plan: Plan,
    /// For each figure that was left open.
    pub choices: Vec<Choice>,
    /// From emitters and leaking pipes, over the horizon.
    pub leakage_m3: f64,
    /// The chance that some consumer falls under its minimum pressure, if the plan is followed whatever the demand.
    pub low_pressure_risk: f64,
    /// With that of the choices.
    pub capital_cost: f64,
    /// The bill, the leakage and the upkeep, with every day like the horizon.
    pub yearly_cost: f64,
    /// The capital, and the yearly cost discounted over the study's years.
    pub lifetime_cost: f64,
}

/// Builds `variant` on the network of `base`, or on its own `network`, and settles its open figures for least lifetime cost.
///
/// Every consumer keeps the minimum pressure that it has in `base`. A time limit is for the whole appraisal.
pub fn appraise(
    base: &Problem,
    variant: &Variant,
    network: Option<&Model>,
    budget: &Budget,
    watcher: Watcher,
) -> Result<Appraisal, Error> {
    let counts = build(base, variant, network, &[])?.chooser.counts;
    let expected = (TRIALS_PER_CHOICE * counts.len()).min(counts.iter().product()).max(1);
    let quiet = |own| watcher(SearchProgress { best_cost: None, ..own });
    let searching = budget.part(1.0 - RISK_SHARE);
    let (whole, clock) = (Clock::start(budget, &quiet), Clock::start(&searching, &quiet));
    let mut tried: BTreeMap<Vec<usize>, Result<Appraisal, Error>> = BTreeMap::new();
    let mut cost_of = |picks: &[usize]| {
        let done = tried.len() as f64;
        let watch = |own: SearchProgress| {
            watcher(SearchProgress {
                share_done: ((done + own.share_done) / expected as f64).min(1.0),
                best_cost: None,
            })
        };
        clock.update(done / expected as f64, None);
        if !tried.contains_key(picks) && (tried.is_empty() || !clock.is_over()) {
            let budget = clock.left(&searching).part(1.0 / (expected as f64 - done).max(1.0));
            tried.insert(
                picks.to_vec(),
                build(base, variant, network, picks)
                    .and_then(|changes| try_out(base, variant, changes, &budget, &watch)),
            );
        }
        tried.get(picks).and_then(|outcome| outcome.as_ref().ok()).map_or(f64::INFINITY, |found| found.lifetime_cost)
    };
    let picks = settle(&counts, &mut cost_of);
    let mut best = tried.remove(&picks).unwrap_or_else(|| Err(invalid!("the search was stopped")))?;
    whole.update(1.0, None);
    best.low_pressure_risk = low_pressure_risk(&mut best, variant.study, budget.seed, &whole)?;
    best.plan = finished(best.plan, &best.problem, &whole);
    Ok(best)
}

/// One figure after another: its ends and middle, and then ever nearer the best of them.
fn settle(counts: &[usize], cost_of: &mut impl FnMut(&[usize]) -> f64) -> Vec<usize> {
    let mut best: Vec<_> = counts.iter().map(|count| count / 2).collect();
    let mut least = cost_of(&best);
    for (figure, &count) in counts.iter().enumerate() {
        let mut reach = count / 2;
        while reach > 0 {
            for pick in [best[figure].saturating_sub(reach), (best[figure] + reach).min(count - 1)] {
                let mut picks = best.clone();
                picks[figure] = pick;
                if let cost = cost_of(&picks)
                    && cost < least
                {
                    (best, least) = (picks, cost);
                }
            }
            reach /= 2;
        }
    }
    best
}

fn build<'a>(
    base: &Problem,
    variant: &Variant,
    network: Option<&Model>,
    picks: &'a [usize],
) -> Result<Changes<'a>, Error> {
    let (model, limits) = (network.unwrap_or(&base.given.model).clone(), base.given.limits.clone());
    let mut changes =
        Changes { model, limits, horizon_s: base.options.horizon_s, chooser: Chooser { picks, ..Chooser::default() } };
    for entry in &variant.entries {
        changes.carry_out(entry).map_err(|error| invalid!("variant {:?}: {error}", entry.name))?;
    }
    let junctions: HashSet<_> =
        changes.model.nodes.iter().filter(|node| node.junction().is_some()).map(|node| &node.id).collect();
    let floors_m = base.floors_m().map(|(node, floor_m)| (&base.model()[node].id, floor_m));
    changes.limits.min_pressure_m_by_node =
        floors_m.filter(|(id, _)| junctions.contains(id)).map(|(id, floor_m)| (id.clone(), floor_m)).collect();
    Ok(changes)
}

fn try_out(
    base: &Problem,
    variant: &Variant,
    changes: Changes,
    budget: &Budget,
    watcher: Watcher,
) -> Result<Appraisal, Error> {
    let (study, mut options) = (variant.study, base.options.clone());
    options.best_effort = false;
    if let Some(confidence) = options.confidence.as_mut().filter(|_| variant.network().is_some()) {
        // A side file's spreads are for the elements of the other network.
        let Uncertainty { demand_cv, demand_correlation, .. } = confidence.uncertainty;
        confidence.uncertainty = Uncertainty::of_demand(demand_cv, demand_correlation);
    }
    let clock = Clock::start(budget, watcher);
    let mut problem = Problem::new(changes.model, options, &changes.limits, Some(base.horizon.clone()))?;
    problem.warnings.clone_from(&base.warnings);
    let own_controls = Replay::of_own_controls(&problem);
    let plan = best_way_to_run(&problem, &own_controls, &clock.left(budget), watcher)?;
    let (network, scenario) = plan.run(&problem);
    let (choices, (leakage_m3, account)) = (changes.chooser.chosen, leakage_and_account(&problem, network, &scenario));

    let horizons_per_year = 365.0 * f64::from(DAY_S) / f64::from(problem.options.horizon_s);
    let running_cost = plan.cost - plan.demand_cost + leakage_m3 * study.leakage_cost_per_m3;
    let upkeep: f64 = variant.entries.iter().map(|entry| entry.yearly_cost).sum();
    let demand_charges_per_year = account.demand_costs_per_year(&problem.bill).unwrap_or(study.demand_charges_per_year);
    let yearly_cost = horizons_per_year * running_cost + demand_charges_per_year * plan.demand_cost + upkeep;
    let capital_costs =
        variant.entries.iter().map(|entry| entry.capital_cost).chain(choices.iter().map(|choice| choice.cost));
    let capital_cost = capital_costs.fold(0.0, |sum, cost| sum + cost);
    let lifetime_cost = capital_cost + study.annuity() * yearly_cost;
    Ok(Appraisal {
        problem,
        plan,
        choices,
        leakage_m3,
        low_pressure_risk: 0.0,
        capital_cost,
        yearly_cost,
        lifetime_cost,
    })
}

fn leakage_and_account(problem: &Problem, network: &Arc<Network>, scenario: &Scenario) -> (f64, Account) {
    let (mut volume_m3, mut before) = (0.0, (0, 0.0));
    let totals = Evaluator::new(problem, network).run(scenario, |evaluator| {
        let state = evaluator.solver.state(0);
        volume_m3 += before.1 * f64::from(state.time_s() - before.0);
        before = (state.time_s(), state.leakage_m3_s());
        ControlFlow::Continue(())
    });
    (volume_m3, totals.unwrap_or_default().account)
}

fn low_pressure_risk(appraisal: &mut Appraisal, study: &Study, seed: u64, clock: &Clock) -> Result<f64, Error> {
    let mut problem = appraisal.problem.clone();
    problem.constraints.retain(|constraint| matches!(constraint.signal, Signal::PressureMargin(_)));
    problem.sampler =
        Some(Sampler::new(problem.model(), &Uncertainty::of_demand(study.demand_cv, study.demand_correlation))?);
    let (network, scenario) = appraisal.plan.run(&problem);
    let (mut evaluator, mut failed, mut drawn) = (Evaluator::new(&problem, network), 0, 0);
    while drawn < RISK_DRAWS && (drawn == 0 || !clock.is_over()) {
        let slacks = evaluator.run_draws(scenario.clone(), !seed, drawn..drawn + RISK_BATCH, || false);
        (failed, drawn) =
            (failed + slacks.into_iter().flatten().filter(|&slack| slack < 0.0).count(), drawn + RISK_BATCH);
    }
    let caution = format!("there was time to find the risk of low pressure from only {drawn} of {RISK_DRAWS} draws");
    appraisal.plan.warnings.extend((drawn < RISK_DRAWS).then_some(caution));
    Ok(failed as f64 / f64::from(drawn))
}
