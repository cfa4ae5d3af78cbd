//! The master problem: the mix of each group's plans that would be cheapest, if plans could be mixed.

use qanat_hydraulics::UNWATCHED;

use super::pool::Pool;
use super::resource::Resource;
use crate::program::{Program, Variable};

/// A row may pass its bound at this many times its resource's usual price, so that there is always a mix.
const EXCESS_PRICE: f64 = 100.0;

pub(super) struct Mix {
    /// For each column of each group.
    pub weights: Vec<Vec<f64>>,
    /// For each row of each resource, what one more unit would save.
    pub prices: Vec<Vec<f64>>,
}

/// With a `stiffness`, it is a step of the method of multipliers from the pool's prices: each moves by that many times
/// its usual price for an excess of its resource's whole size. That keeps prices from swinging while plans are few.
pub(super) fn solve(pool: &Pool, resources: &[Resource], stiffness: Option<f64>) -> Option<Mix> {
    let mut program = Program::default();
    let mut rows: Vec<Vec<Vec<(Variable, f64)>>> =
        resources.iter().map(|own| vec![Vec::new(); own.bounds.len()]).collect();
    let mut highest: Vec<Vec<f64>> = resources.iter().map(|own| vec![0.0; own.bounds.len()]).collect();
    let mut weights = Vec::new();
    for group in &pool.groups {
        let least = group.columns.iter().map(|own| own.cost).fold(f64::INFINITY, f64::min);
        let own: Vec<_> =
            group.columns.iter().map(|own| program.variable([0.0, f64::INFINITY], 0.0, own.cost - least)).collect();
        program.equal(&own.iter().map(|&weight| (weight, 1.0)).collect::<Vec<_>>(), 1.0);
        for (place, &at) in group.resources.iter().enumerate() {
            for (row, (terms, highest)) in rows[at].iter_mut().zip(&mut highest[at]).enumerate() {
                let usages = group.columns.iter().map(|own| own.usages[place][row]);
                *highest += usages.clone().fold(f64::NEG_INFINITY, f64::max);
                terms.extend(
                    own.iter()
                        .zip(usages)
                        .filter(|own| own.1 != 0.0)
                        .map(|(&weight, own)| (weight, own / resources[at].size)),
                );
            }
        }
        weights.push(own);
    }
    let mut limits = Vec::new();
    for (at, (resource, rows)) in resources.iter().zip(rows).enumerate() {
        let (size, usual) = (resource.size, resource.usual_price * resource.size);
        let peak = resource.charge.map(|own| program.variable([own.paid / size, f64::INFINITY], 0.0, own.price * size));
        for (row, mut terms) in rows.into_iter().enumerate() {
            let bound = if peak.is_some() { 0.0 } else { resource.bounds[row] };
            if highest[at][row] <= bound {
                continue;
            }
            let excess = match stiffness {
                Some(stiffness) => {
                    let excess = program.variable([f64::NEG_INFINITY, f64::INFINITY], 0.0, pool.prices[at][row] * size);
                    program.charge_square(excess, stiffness * usual / 2.0);
                    excess
                }
                None => program.variable([0.0, f64::INFINITY], 0.0, EXCESS_PRICE * usual),
            };
            terms.extend(peak.into_iter().chain([excess]).map(|own| (own, -1.0)));
            limits.push((at, row, program.at_most(&terms, bound / size)));
        }
    }
    let solution = program.solve(UNWATCHED).ok()??;
    let mut prices: Vec<_> = resources.iter().map(|own| vec![0.0; own.bounds.len()]).collect();
    limits
        .into_iter()
        .for_each(|(at, row, limit)| prices[at][row] = solution.worth(limit).unwrap_or(0.0) / resources[at].size);
    let weights = weights.iter().map(|all| all.iter().map(|&weight| solution.value(weight)).collect()).collect();
    Some(Mix { weights, prices })
}
