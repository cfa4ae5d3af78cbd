use qanat_hydraulics::UNWATCHED;
use qanat_hydraulics::model::LinkKind;
use qanat_optimize::Error;
use qanat_optimize::schedule::Budget;
use qanat_optimize::size::{Brief, Design, size};
use serde_json::{Value, json};

use super::{
    LINE, LOOPS, TOWN, assert_within, loss_m, lowest_pressure_m, model, on_different_threads, run, run_exported,
};
use crate::dispatch::assert_says;

const CATALOG: [(f64, f64); 4] = [(80.0, 20.0), (125.0, 34.0), (175.0, 55.0), (250.0, 90.0)];

fn solve(network: &str, mut brief: Value, curve_points: u32) -> Result<Design, Error> {
    if brief["catalog"].is_null() {
        brief["catalog"] = CATALOG.map(|(bore, cost)| json!({"diameter_mm": bore, "cost_per_m": cost})).into();
    }
    size(model(network), &Brief::read(brief.to_string().as_bytes())?, curve_points, &Budget::default(), UNWATCHED)
}

fn diameters_mm(design: &Design) -> Vec<f64> {
    design.pipes.iter().map(|pipe| pipe.diameter_mm).collect()
}

struct Tried {
    cost: f64,
    pressures_m: [f64; 2],
    velocities_m_s: [f64; 2],
    loss_m: f64,
}

/// All 4,096 designs of the loops.
fn every_design() -> Vec<Tried> {
    let mut model = model(LOOPS);
    let mut attempt = |number: usize| {
        let (mut cost, mut areas_m2) = (0.0, Vec::new());
        for (place, link) in model.links.iter_mut().enumerate() {
            let (LinkKind::Pipe(pipe), (bore_mm, price)) = (&mut link.kind, CATALOG[number >> (2 * place) & 3]) else {
                panic!()
            };
            (pipe.diameter_m, cost) = (bore_mm / 1e3, cost + price * pipe.length_m);
            areas_m2.push(std::f64::consts::FRAC_PI_4 * pipe.diameter_m.powi(2));
        }
        let run = run(&model);
        let range = |values: Vec<f64>| [f64::min, f64::max].map(|pick| values.iter().copied().reduce(pick).unwrap());
        Tried {
            cost,
            pressures_m: range((0..4).map(|node| run.heads_m[node][0] - model.nodes[node].elevation_m).collect()),
            velocities_m_s: range(
                run.flows_m3_s.iter().zip(areas_m2).map(|(flow, area)| flow[0].abs() / area).collect(),
            ),
            loss_m: model
                .links
                .iter()
                .map(|at| (run.heads_m[at.from.get()][0] - run.heads_m[at.to.get()][0]).abs())
                .sum(),
        }
    };
    (0..4096).map(&mut attempt).collect()
}

#[test]
fn the_design_is_the_best_of_all_under_each_kind_of_limit_and_goal() {
    let all = every_design();
    let best = |keeps: &dyn Fn(&Tried) -> bool, goal: fn(&Tried) -> f64| {
        all.iter().filter(|at| at.pressures_m[0] >= 30.0 && keeps(at)).map(goal).reduce(f64::min).unwrap()
    };
    let found = |field: &str, limit: f64| solve(LOOPS, json!({"min_pressure_m": 30, field: limit}), 0).unwrap().cost;
    assert_eq!(found("budget", 1e9), best(&|_| true, |at| at.cost));
    assert_eq!(found("max_velocity_m_s", 1.0), best(&|at| at.velocities_m_s[1] <= 1.0, |at| at.cost));
    assert_eq!(found("min_velocity_m_s", 0.6), best(&|at| at.velocities_m_s[0] >= 0.6, |at| at.cost));
    let capped = json!({"min_pressure_m": 30, "max_pressure_m": 50, "goal": "loss", "budget": 1e9});
    let least_loss_m = best(&|at| at.pressures_m[1] <= 50.0, |at| at.loss_m);
    assert_within(solve(LOOPS, capped, 0).unwrap().after.head_loss_m, least_loss_m, 1e-3);

    let design = solve(LOOPS, json!({"min_pressure_m": 30, "goal": "loss", "budget": 220_000}), 4).unwrap();
    assert_within(design.after.head_loss_m, best(&|at| at.cost <= 220e3, |at| at.loss_m), 1e-3);
    assert_eq!((design.curve.len(), design.curve[0].cost), (4, best(&|_| true, |at| at.cost)));
    for point in &design.curve[1..] {
        assert_within(point.figures.head_loss_m, best(&|at| at.cost <= point.cost, |at| at.loss_m), 1e-3);
    }
}

#[test]
fn the_pressure_holds_at_the_peak_of_the_day() {
    let day = format!("{LINE}\n[PATTERNS]\n1 0.5 2 1\n[TIMES]\nDURATION 2");
    let brief = json!({"min_pressure_m": 5, "pipes": ["Main"]});
    assert!(loss_m(2000.0, 125.0, 15.0) < 35.0 && loss_m(2000.0, 125.0, 30.0) > 35.0);
    assert_eq!(diameters_mm(&solve(LINE, brief.clone(), 0).unwrap()), [125.0]);
    let design = solve(&day, brief, 0).unwrap();
    assert_eq!((diameters_mm(&design), design.cost), (vec![175.0], 2000.0 * 55.0));
    assert_within(design.after.lowest_pressure_m, 40.0 - loss_m(2000.0, 175.0, 30.0), 1e-3);
}

#[test]
fn a_rehabilitation_keeps_what_will_do_and_replaces_the_most_useful_pipe_first() {
    let narrow = LINE.replace("2000 200", "2000 100").replace("1000 150", "1000 50");
    let brief = json!({"min_pressure_m": 25, "rehabilitate": true});
    assert_eq!(solve(LINE, brief.clone(), 0).unwrap().cost, 0.0);
    let design = solve(&narrow, brief, 0).unwrap();
    let order: Vec<_> = design.order.iter().map(|step| (&*step.id, step.total_cost)).collect();
    assert_eq!(order, [("Spur", 20_000.0), ("Main", 130_000.0)]);
    assert_within(design.order[0].shortfall_m, loss_m(2000.0, 100.0, 15.0) - 15.0, 1e-3);
    assert_eq!(design.order[1].shortfall_m, 0.0);
}

#[test]
fn a_smoother_material_may_win_and_a_needless_pipe_is_not_built() {
    let twin = format!("{LINE}\nTwin Lake Village 2500 200 120");
    let catalog = json!([
        {"diameter_mm": 0, "cost_per_m": 0},
        {"diameter_mm": 125, "cost_per_m": 30, "material": "rough", "hazen_williams_c": 80},
        {"diameter_mm": 125, "cost_per_m": 33, "material": "PVC"},
        {"diameter_mm": 175, "cost_per_m": 50, "material": "rough", "hazen_williams_c": 80},
    ]);
    let design = solve(&twin, json!({"min_pressure_m": 12, "pipes": ["Main", "Twin"], "catalog": catalog}), 0).unwrap();
    assert_eq!((diameters_mm(&design), &*design.pipes[0].material), (vec![125.0, 0.0], "PVC"));
    assert_eq!(run_exported(&design.model).flows_m3_s[2], [0.0]);
}

#[test]
fn smaller_mains_may_not_drain_the_tanks() {
    let mains: Vec<_> =
        model(TOWN).links.into_iter().filter(|link| link.pipe().is_some()).take(6).map(|link| link.id).collect();
    let design = solve(TOWN, json!({"min_pressure_m": 15, "consumers_only": true, "pipes": mains, "catalog": [
        {"diameter_mm": 100, "cost_per_m": 1}, {"diameter_mm": 150, "cost_per_m": 2}, {"diameter_mm": 200, "cost_per_m": 3},
        {"diameter_mm": 250, "cost_per_m": 4}, {"diameter_mm": 400, "cost_per_m": 9}]}), 0).unwrap();
    let (before, after) = (run(&model(TOWN)), run_exported(&design.model));
    assert!(lowest_pressure_m(&after) >= 15.0);
    let town = model(TOWN);
    let was_mm = town.links.iter().filter_map(|link| Some(1e3 * link.pipe()?.diameter_m));
    assert!(diameters_mm(&design).into_iter().zip(was_mm).filter(|(is, was)| is + 1.0 < *was).count() >= 2);
    for (was, is) in before.tanks.iter().zip(&after.tanks) {
        assert!(is.lowest_level_m > 0.8 && is.end_level_m > was.end_level_m.min(was.start_level_m) - 0.43, "{is:?}");
    }
}

#[test]
fn a_budget_for_energy_goes_to_the_main_that_the_pump_pushes_through() {
    let network = "[JUNCTIONS]\nOut 0 0\nFarm 0 5\n[RESERVOIRS]\nWell 0\nPond 40\n[PUMPS]\nPump Well Out HEAD 1\n\
        [CURVES]\n1 25 55\n[PIPES]\nRising Out Pond 1000 125 120\nFalling Pond Farm 1000 70 120";
    let brief = |goal| json!({"min_pressure_m": 0, "rehabilitate": true, "goal": goal, "budget": 90_000});
    assert_eq!(diameters_mm(&solve(network, brief("energy"), 0).unwrap()), [250.0, 70.0]);
    assert_eq!(diameters_mm(&solve(network, brief("loss"), 0).unwrap()), [175.0, 125.0]);
}

#[test]
fn one_seed_gives_one_design_on_any_number_of_threads() {
    let [one, three] = on_different_threads(|| solve(LOOPS, json!({"min_pressure_m": 30}), 3).unwrap());
    assert_eq!((one.pipes, one.curve), (three.pipes, three.curve));
}

#[test]
fn a_brief_that_cannot_be_met_says_whether_that_is_proved() {
    let error = |brief| solve(LINE, brief, 0).unwrap_err();
    let too_high = error(json!({"min_pressure_m": 45}));
    assert!(matches!(too_high, Error::Impossible(_)));
    assert_says(too_high, r#"junction "Village" needs 45 m, and the highest source is only 40 m above it"#);
    assert_says(error(json!({"min_pressure_m": 10, "budget": 100})), "the cheapest pipes cost 60000");
    let too_fast = error(json!({"min_pressure_m": 10, "max_velocity_m_s": 0.2}));
    assert!(matches!(too_fast, Error::NotFound(_)));
    assert_says(too_fast, r#"the flow in "Main" has 0.3056 m/s, over its limit of 0.2 m/s"#);
    assert_says(error(json!({"min_pressure_m": 10, "pipes": ["Mains"]})), r#"did you mean "Main"?"#);
    assert_says(error(json!({"min_pressure_m": 10, "goal": "loss"})), "needs a budget");
    assert_says(
        error(json!({"min_pressure_m": 10, "catalog": [{"diameter_mm": 0.2, "cost_per_m": 1}]})),
        "entry 1: diameter_mm",
    );
}
