//! One plan for each group, by rounding the master problem's mix and annealing from there.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::master::Mix;
use super::pool::{Choice, Pool};
use super::resource::Resource;

/// The moves of one annealing: at least this many, and this many for each column.
const LEAST_MOVES: usize = 60_000;
const MOVES_PER_COLUMN: usize = 40;
const STAGES: usize = 50;
/// While a limit stays broken, up to this many more follow, and each multiplies the penalty by this.
const REPAIRS: (usize, f64) = (25, 1.5);
/// At the start and at the end: the temperature as a share of a group's mean cost, and the penalty on an excess in usual prices.
const TEMPERATURES: [f64; 2] = [1e-2, 1e-4];
const PENALTIES: [f64; 2] = [1.0, 30.0];
/// Any excess counts for this share of a member's size more, or the smallest would never be removed.
const LEAST_EXCESS: f64 = 0.02;

#[derive(Clone)]
pub(super) struct Selection {
    pub choice: Choice,
    /// With the demand charges on joint peaks.
    pub cost: f64,
    /// The sum of each row's excess at its usual price. 0 if the plans keep every limit.
    pub excess: f64,
}

impl Selection {
    pub(super) fn of(pool: &Pool, resources: &[Resource], choice: Choice) -> Self {
        let (mut cost, mut excess) =
            (pool.groups.iter().zip(&choice).map(|(group, &at)| group.columns[at].cost).sum(), 0.0);
        for (resource, sums) in resources.iter().zip(pool.sums(&choice)) {
            cost += resource.charge_cost(&sums);
            excess += resource.usual_price
                * sums.iter().zip(&resource.bounds).map(|(&sum, &bound)| resource.excess(sum, bound)).sum::<f64>();
        }
        Self { choice, cost, excess }
    }

    pub(super) fn holds(&self) -> bool {
        self.excess == 0.0
    }

    fn rank(&self) -> (f64, f64) {
        (self.excess, self.cost)
    }
}

/// The cheapest choice found that keeps the limits, or else the nearest. It is no worse than `known`.
pub(super) fn select(pool: &Pool, resources: &[Resource], mix: Option<&Mix>, known: &Choice) -> Selection {
    let known = Selection::of(pool, resources, known.clone());
    let start = mix.map_or_else(|| known.choice.clone(), |mix| round(pool, resources, mix));
    let found = Selection::of(pool, resources, anneal(pool, resources, start));
    if found.rank() < known.rank() { found } else { known }
}

/// Each group in turn takes the plan of its mix that leaves the fleet so far nearest to the mix.
fn round(pool: &Pool, resources: &[Resource], mix: &Mix) -> Choice {
    let mut owed: Vec<_> = resources.iter().map(|own| vec![0.0; own.bounds.len()]).collect();
    let mut choice = Choice::new();
    for (group, weights) in pool.groups.iter().zip(&mix.weights) {
        let enter = |owed: &mut Vec<Vec<f64>>, column: usize, weight: f64| {
            for (&at, usage) in group.resources.iter().zip(&group.columns[column].usages) {
                owed[at].iter_mut().zip(usage).for_each(|(owed, own)| *owed += weight * own);
            }
        };
        weights.iter().enumerate().for_each(|(column, &weight)| enter(&mut owed, column, weight));
        let distance = |column: usize| -> f64 {
            let usages = group.resources.iter().zip(&group.columns[column].usages);
            let rows = usages.flat_map(|(&at, usage)| {
                owed[at]
                    .iter()
                    .zip(usage)
                    .zip(&mix.prices[at])
                    .map(move |((owed, own), price)| price * (owed - own).powi(2) / resources[at].size)
            });
            rows.sum()
        };
        let heaviest = weights.iter().copied().fold(0.0, f64::max);
        let mixed = (0..weights.len()).filter(|&column| weights[column] >= 1e-3 * heaviest);
        let column = mixed.min_by(|&a, &b| distance(a).total_cmp(&distance(b))).unwrap_or(0);
        enter(&mut owed, column, -1.0);
        choice.push(column);
    }
    choice
}

/// A choice, with its sums kept up to date.
struct State<'a> {
    pool: &'a Pool<'a>,
    resources: &'a [Resource],
    choice: Choice,
    sums: Vec<Vec<f64>>,
    plans_cost: f64,
    /// For each resource: its charge, and its excess at its usual price.
    costs: Vec<[f64; 2]>,
}

impl State<'_> {
    fn switch(&mut self, at: usize, column: usize) {
        let group = &self.pool.groups[at];
        let (before, after) = (&group.columns[std::mem::replace(&mut self.choice[at], column)], &group.columns[column]);
        self.plans_cost += after.cost - before.cost;
        for ((&resource, before), after) in group.resources.iter().zip(&before.usages).zip(&after.usages) {
            self.sums[resource]
                .iter_mut()
                .zip(before.iter().zip(after))
                .for_each(|(sum, (before, after))| *sum += after - before);
        }
    }

    fn weigh(&mut self, at: usize) {
        let (resource, sums) = (&self.resources[at], &self.sums[at]);
        let least = LEAST_EXCESS * resource.size / resource.members.len() as f64;
        let rows = sums.iter().zip(&resource.bounds).map(|(&sum, &bound)| resource.excess(sum, bound));
        let excess: f64 = rows.filter(|&excess| excess > 0.0).map(|excess| excess + least).sum();
        self.costs[at] = [resource.charge_cost(sums), resource.usual_price * excess];
    }

    /// Its excess, and its cost.
    fn rank(&self) -> (f64, f64) {
        self.costs.iter().fold((0.0, self.plans_cost), |(excess, cost), own| (excess + own[1], cost + own[0]))
    }
}

fn anneal(pool: &Pool, resources: &[Resource], choice: Choice) -> Choice {
    let movable: Vec<_> = (0..choice.len()).filter(|&at| pool.groups[at].columns.len() > 1).collect();
    let (sums, plans_cost) =
        (pool.sums(&choice), pool.groups.iter().zip(&choice).map(|(group, &at)| group.columns[at].cost).sum());
    let mut state = State { pool, resources, choice, sums, plans_cost, costs: vec![[0.0; 2]; resources.len()] };
    (0..resources.len()).for_each(|at| state.weigh(at));
    let (mut best, mut random) = ((state.rank(), state.choice.clone()), Pcg64Mcg::seed_from_u64(pool.fleet.seed));
    let columns = || movable.iter().flat_map(|&at| &pool.groups[at].columns);
    let (count, mut earlier_costs) = (columns().count(), Vec::new());
    let mean_cost = columns().map(|own| own.cost.abs()).sum::<f64>() / count as f64;
    for stage in (0..STAGES + REPAIRS.0).filter(|_| count > 0) {
        let (late, share) = (stage.saturating_sub(STAGES - 1), (stage as f64 / (STAGES - 1) as f64).min(1.0));
        if late > 0 && best.0.0 == 0.0 {
            break;
        }
        let [temperature, penalty] =
            [TEMPERATURES, PENALTIES].map(|[first, last]| first * libm::pow(last / first, share));
        let penalty = penalty * REPAIRS.1.powi(late as i32);
        let merit = |(excess, cost): (f64, f64)| cost + penalty * excess;
        for _ in 0..LEAST_MOVES.max(MOVES_PER_COLUMN * count) / STAGES {
            // One group often has room only if another gives it up.
            let pair = [(); 2].map(|()| movable[random.random_range(0..movable.len())]);
            let (moved, before) = (&pair[..random.random_range(1..=2)], pair.map(|at| state.choice[at]));
            let ceiling = merit(state.rank()) - temperature * mean_cost * libm::log(1.0 - random.random::<f64>());
            earlier_costs.clone_from(&state.costs);
            moved.iter().for_each(|&at| state.switch(at, random.random_range(0..pool.groups[at].columns.len())));
            moved.iter().flat_map(|&at| &pool.groups[at].resources).for_each(|&resource| state.weigh(resource));
            if merit(state.rank()) > ceiling {
                moved.iter().zip(before).for_each(|(&at, column)| state.switch(at, column));
                state.costs.clone_from(&earlier_costs);
            } else if state.rank() < best.0 {
                best.0 = state.rank();
                best.1.clone_from(&state.choice);
            }
        }
    }
    best.1
}
