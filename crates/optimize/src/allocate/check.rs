//! Mass balance and bounds, worked out from the flows alone. Nothing here is shared with the program that was solved.

use super::case::{Case, Course};

/// A balance or a limit on change may be out by this much: under a tenth of a cubic metre a day.
pub(super) const TOLERANCE_M3_S: f64 = 5e-7;

pub(super) fn holds(case: &Case, course: &Course) -> bool {
    let problem = case.problem;
    let (structure_flows, consumer_flows) = course.flows_m3_s.split_at(problem.structures.len());
    let within = |value: f64, [least, most]: [f64; 2]| least <= value && value <= most;
    let gains_m3 = gains_m3(case, &course.flows_m3_s);
    case.periods().all(|period| {
        let period_s = problem.periods_s[period];
        let structures = problem.structures.iter().zip(structure_flows).all(|(structure, flows)| {
            let before = period.checked_sub(1).map_or(structure.present_m3_s.unwrap_or(0.0), |before| flows[before]);
            let change_m3_s = (flows[period] - before).abs();
            within(flows[period], [structure.channel.min_m3_s[period], structure.channel.max_m3_s[period]])
                && structure.max_change_m3_s(period_s).is_none_or(|most| change_m3_s <= most + TOLERANCE_M3_S)
        });
        let consumers = (problem.consumers.iter().zip(consumer_flows))
            .all(|(consumer, flows)| within(flows[period], case.consumer_bounds_m3_s(consumer, period)));
        let storages = course.volumes_m3.iter().enumerate().all(|(storage, volumes)| {
            let before = if period == case.start.period { case.start.volumes_m3[storage] } else { volumes[period - 1] };
            within(volumes[period], case.volume_bounds_m3[storage][period])
                && (volumes[period] - before - gains_m3[storage][period]).abs() <= TOLERANCE_M3_S * period_s
        });
        structures && consumers && storages
    })
}

/// For each storage and period, what arrives less what leaves and seeps away.
pub(super) fn gains_m3(case: &Case, flows_m3_s: &[Vec<f64>]) -> Vec<Vec<f64>> {
    let problem = case.problem;
    let seeping = |rate_m3_s: f64| problem.periods_s.iter().map(|period_s| -rate_m3_s * period_s).collect();
    let mut gains_m3: Vec<Vec<f64>> = problem.storages.iter().map(|storage| seeping(storage.seepage_m3_s)).collect();
    for (place, (channel, flows_m3_s)) in problem.channels().zip(flows_m3_s).enumerate() {
        let mut passed_m3 = vec![0.0];
        for (period, (flow_m3_s, period_s)) in flows_m3_s.iter().zip(problem.periods_s).enumerate() {
            passed_m3.push(passed_m3[period] + flow_m3_s * period_s);
            channel.from.inspect(|&from| gains_m3[from][period] -= flow_m3_s * period_s);
        }
        let Some(to) = channel.to else { continue };
        let passed_by = |time_s: f64| match problem.times_s.partition_point(|&start_s| start_s < time_s) {
            0 => time_s * case.past_flow_m3_s(place, None),
            next => passed_m3[next - 1] + flows_m3_s[next - 1] * (time_s - problem.times_s[next - 1]),
        };
        let storage = &problem.storages[to];
        for (gain_m3, ends_s) in gains_m3[to].iter_mut().zip(problem.times_s.windows(2)) {
            let entered_m3 = passed_by(ends_s[1] - storage.travel_s) - passed_by(ends_s[0] - storage.travel_s);
            *gain_m3 += (1.0 - storage.seepage_fraction) * entered_m3;
        }
    }
    gains_m3
}

#[cfg(test)]
mod tests {
    use super::super::case::Start;
    use super::super::problem::Problem;
    use super::super::{Options, Scheme};
    use super::*;

    #[test]
    fn a_course_that_leaks_or_passes_a_limit_is_caught() {
        let scheme = br#"{"periods_s": [100], "supply": "full",
            "storages": [{"id": "pond", "min_m3": 50, "max_m3": 300, "initial_m3": 100}],
            "structures": [{"id": "gate", "to": "pond", "max_m3_s": 3, "present_m3_s": 2.5, "max_change_m3_s_per_h": 36}],
            "consumers": [{"id": "farm", "from": "pond", "max_m3_s": 3, "demand_m3_s": 1, "penalty": 1}]}"#;
        let scheme = Scheme::read(scheme).unwrap();
        let problem = Problem::new(&scheme, &Options::default()).unwrap();
        let start = Start::new(&problem, None).unwrap();
        let passes = |gate, farm, pond| {
            let course = Course { flows_m3_s: vec![vec![gate], vec![farm]], volumes_m3: vec![vec![pond]] };
            holds(&Case::new(&problem, &start), &course)
        };
        assert!(passes(2.0, 1.0, 200.0));
        assert!(!passes(2.0, 1.0, 200.01), "water from nowhere");
        assert!(!passes(3.25, 3.0, 125.0), "over the gate's capacity");
        assert!(!passes(1.25, 1.0, 125.0), "too fast a change");
        assert!(!passes(2.0, 0.5, 250.0), "short of full supply");
        assert!(!passes(2.0, 3.0, 0.0), "under the pond's minimum");
        assert!(!passes(f64::NAN, 1.0, 200.0));
    }
}
