//! A course of flows and volumes, costed and named.

use super::case::{Case, Course};
use super::file::Deviation;
use super::problem::Power;
use super::{ConsumerPlan, Outcome, StoragePlan, StructurePlan, spells};

/// `demand_factors` holds each consumer's real demand over its forecast.
pub(super) fn describe(case: &Case, course: &Course, demand_factors: &[f64]) -> Outcome {
    let (problem, first) = (case.problem, case.start.period);
    let over_time = |rate: &dyn Fn(usize) -> f64| {
        case.periods().fold(0.0, |sum, period| sum + rate(period) * problem.periods_s[period])
    };
    let (mut energy_cost, mut penalty_cost) = (0.0, 0.0);

    let mut structures = Vec::new();
    for (structure, flows) in problem.structures.iter().zip(&course.flows_m3_s) {
        let (mut spells, mut energy_kwh) = (Vec::new(), 0.0);
        for period in case.periods() {
            let kw_s = match &structure.power {
                Power::Proportional { kw_per_m3_s } => kw_per_m3_s * flows[period] * problem.periods_s[period],
                Power::Station(curve) => {
                    let fill_first = spells::should_fill_first(case, course, &structure.channel, period);
                    let shared = spells::share(
                        &problem.corners(curve, period),
                        flows[period],
                        problem.period(period),
                        fill_first,
                    );
                    let kw_s = shared.iter().map(|spell| spell.setting.power_kw * (spell.end_s - spell.start_s)).sum();
                    spells.extend(shared);
                    kw_s
                }
            };
            energy_kwh += kw_s / 3600.0;
            energy_cost += kw_s / 3600.0 * problem.prices_per_kwh[period];
        }
        let (id, flow_m3_s) = (structure.channel.id.to_owned(), flows[first..].to_vec());
        structures.push(StructurePlan { id, flow_m3_s, volume_m3: over_time(&|at| flows[at]), energy_kwh, spells });
    }

    let mut consumers = Vec::new();
    let consumer_flows = &course.flows_m3_s[problem.structures.len()..];
    for ((consumer, flows), factor) in problem.consumers.iter().zip(consumer_flows).zip(demand_factors) {
        let demand = |period: usize| factor * consumer.demand_m3_s[period];
        let exponent = if problem.deviation == Deviation::Quadratic { 2 } else { 1 };
        penalty_cost += consumer.penalty * over_time(&|at| (flows[at] - demand(at)).abs().powi(exponent));
        let demand_m3 = over_time(&demand);
        consumers.push(ConsumerPlan {
            id: consumer.channel.id.to_owned(),
            flow_m3_s: flows[first..].to_vec(),
            demand_m3_s: case.periods().map(demand).collect(),
            volume_m3: over_time(&|at| flows[at]),
            demand_m3,
            share: if demand_m3 > 0.0 { over_time(&|at| flows[at].min(demand(at))) / demand_m3 } else { 1.0 },
        });
    }

    let storages = (problem.storages.iter().zip(&course.volumes_m3).zip(&case.margins_m3))
        .map(|((storage, volumes), margins)| StoragePlan {
            id: storage.id.clone(),
            volume_m3: volumes[first..].to_vec(),
            margin_m3: margins[first..].to_vec(),
        })
        .collect();
    let water_costs = problem.channels().zip(&course.flows_m3_s);
    let water_cost: f64 =
        water_costs.map(|(channel, flows)| over_time(&|at| channel.cost_per_m3[at] * flows[at])).sum();
    Outcome {
        cost: water_cost + energy_cost + penalty_cost,
        energy_cost,
        penalty_cost,
        structures,
        consumers,
        storages,
    }
}
