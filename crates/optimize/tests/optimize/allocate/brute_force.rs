//! Random schemes in whole numbers. A flow network's linear optimum is whole too, so trying every whole flow finds it.

use std::collections::BTreeMap;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::*;

const PERIODS: usize = 3;

/// Two reaches in a row with a farm each and a spillway at the end, in periods of one second.
fn random_scheme(random: &mut Pcg64) -> Value {
    let mut series = |most: i64| -> Value { (0..PERIODS).map(|_| random.random_range(0..=most)).collect() };
    let structures = json!([
        {"id": "in", "to": "a", "min_m3_s": series(1), "max_m3_s": 3, "cost_per_m3": series(4)},
        {"id": "on", "from": "a", "to": "b", "max_m3_s": series(3), "cost_per_m3": series(2)},
        {"id": "out", "from": "b", "max_m3_s": 1, "cost_per_m3": series(3)},
    ]);
    let mut farm =
        |id, from| json!({"id": id, "from": from, "max_m3_s": 2, "demand_m3_s": series(2), "penalty": series(9)[0]});
    let consumers = [farm("x", "a"), farm("y", "b")];
    let mut reach =
        |id| json!({"id": id, "min_m3": 1, "max_m3": 4, "initial_m3": series(4)[0], "final_min_m3": series(3)[0]});
    let storages = [reach("a"), reach("b")];
    let supply = ["free", "full", "deficit"][random.random_range(0..3)];
    json!({"periods_s": vec![1; PERIODS], "deviation": "absolute", "supply": supply, "storages": storages,
           "structures": structures, "consumers": consumers})
}

fn least_cost(scheme: &Value) -> Option<i64> {
    let (reaches, gates, farms) = (&scheme["storages"], &scheme["structures"], &scheme["consumers"]);
    let of_reaches = |field: &str| [0, 1].map(|reach| reaches[reach][field].as_i64().unwrap());
    let mut costs = BTreeMap::from([(of_reaches("initial_m3"), 0)]);
    for period in 0..PERIODS {
        let get = |object: &Value, field: &str| object[field].as_i64().or(object[field][period].as_i64()).unwrap_or(0);
        let mut moves = Vec::new();
        for code in 0..4_i64.pow(5) {
            let flows = [0, 1, 2, 3, 4].map(|place| code >> (2 * place) & 3);
            let objects = [&gates[0], &gates[1], &gates[2], &farms[0], &farms[1]];
            let cost = objects.iter().zip(flows).map(|(object, flow)| {
                let miss = if object["penalty"].is_null() { 0 } else { flow - get(object, "demand_m3_s") };
                let barred = scheme["supply"] == "full" && miss < 0 || scheme["supply"] == "deficit" && miss > 0;
                let fits = !barred && (get(object, "min_m3_s")..=get(object, "max_m3_s")).contains(&flow);
                fits.then(|| flow * get(object, "cost_per_m3") + miss.abs() * get(object, "penalty"))
            });
            moves.extend(
                cost.sum::<Option<i64>>()
                    .map(|cost| ([flows[0] - flows[1] - flows[3], flows[1] - flows[2] - flows[4]], cost)),
            );
        }
        for (volumes, so_far) in std::mem::take(&mut costs) {
            for (gains, cost) in &moves {
                let after = [volumes[0] + gains[0], volumes[1] + gains[1]];
                if after.iter().all(|volume| (1..=4).contains(volume)) {
                    let least = costs.entry(after).or_insert(i64::MAX);
                    *least = (so_far + cost).min(*least);
                }
            }
        }
    }
    let [a, b] = of_reaches("final_min_m3");
    costs.into_iter().filter(|(volumes, _)| volumes[0] >= a && volumes[1] >= b).map(|(_, cost)| cost).min()
}

#[test]
fn the_cost_is_the_least_of_any_whole_flows() {
    let (mut random, mut solved, mut impossible) = (Pcg64::seed_from_u64(4), 0, 0);
    for _ in 0..150 {
        let scheme = random_scheme(&mut random);
        match (solve(&scheme), least_cost(&scheme)) {
            (Ok(plan), Some(cost)) => {
                assert_near(plan.outcome.cost, cost as f64);
                solved += 1;
            }
            (Err(Error::Impossible(_)), None) => impossible += 1,
            (found, cost) => panic!("{found:?}, against {cost:?}, for {scheme}"),
        }
    }
    assert!(solved > 50 && impossible > 10, "{solved} solved and {impossible} impossible");
}

#[test]
fn easing_a_gate_never_saves_more_than_its_stated_worth() {
    let (mut random, mut exact) = (Pcg64::seed_from_u64(5), 0);
    for _ in 0..100 {
        let scheme = with(random_scheme(&mut random), [("/deviation", json!("quadratic"))]);
        let Ok(plan) = solve(&scheme) else { continue };
        for period in 0..PERIODS {
            let is_it = |it: &&qanat_optimize::allocate::Limit| {
                (&*it.id, it.kind, it.period) == ("on", LimitKind::MaxFlow, period as u32 + 1)
            };
            let worth = plan.limits.iter().find(is_it).map_or(0.0, |limit| limit.worth);
            let mut eased = scheme.clone();
            let most = &mut eased["structures"][1]["max_m3_s"][period];
            *most = json!(most.as_f64().unwrap() + 1e-3);
            let saving = (plan.outcome.cost - solve(&eased).unwrap().outcome.cost) / 1e-3;
            assert!(saving <= worth + 1e-3, "{saving} is over {worth} in {scheme}");
            exact += usize::from(worth > 0.1 && saving > worth - 0.02);
        }
    }
    assert!(exact > 20, "only {exact} were exact");
}
