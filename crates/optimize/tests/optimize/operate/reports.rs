//! What comes with a plan: its reasons, its fallback, and the cost of its safety.

use std::sync::Arc;

use qanat_hydraulics::{Network, Scenario, Solver, Uncertainty};
use qanat_optimize::schedule::{Cause, Confidence};

use super::*;

fn reasons(case: &Case, rows: &str) -> Vec<(Cause, String)> {
    let (problem, plan) = case.try_runs(rows).unwrap();
    problem.explain(&plan).into_iter().map(|switch| (switch.cause, switch.reason)).collect()
}

#[test]
fn a_switch_is_put_down_to_a_rule_a_price_a_level_or_the_bill() {
    let case = works("pumps.B.on = [{start_s = 43200, end_s = 46800}]\ntanks.Tower.min_level_m = 2.4");
    let found = reasons(&case, "A,03:00,07:00\nB,12:00,13:00\nA,20:00,21:00");
    let causes: Vec<_> = found.iter().map(|reason| reason.0).collect();
    assert_eq!(causes, [Cause::Level, Cause::Price, Cause::Rule, Cause::Rule, Cause::Level, Cause::Cost]);
    assert_says(&found[0].1, "; it runs until the price rises at 07:00");
    assert_eq!([&found[1].1, &found[2].1], ["the price rises from 0.1 to 0.3 per kWh", "it must be on until 13:00"]);
    assert_says(&found[4].1, r#"otherwise tank "Tower" ends at"#);
    let extra = case.runs("A,03:00,07:00\nB,12:00,13:00\nA,20:00,24:00").cost_at_file_step
        - case.runs("A,03:00,07:00\nB,12:00,13:00\nA,20:00,21:00").cost_at_file_step;
    assert_eq!(found[5].1, format!("otherwise the bill is {extra:.2} higher"));
}

#[test]
fn a_switch_is_put_down_to_a_pressure_or_a_full_tank() {
    let case = works("min_pressure_m_by_node.Village = 32\ntanks.Tower.end_level_m = 1");
    let found = reasons(&case, "A,02:00,06:00\nA,20:00,22:00");
    assert!(
        found[1].0 == Cause::Level && found[1].1.starts_with(r#"otherwise tank "Tower" is full at 1"#),
        "{found:?}"
    );
    assert!(found[2].0 == Cause::Pressure && found[2].1.contains(r#"junction "Village""#), "{found:?}");
}

#[test]
fn the_fallbacks_file_costs_what_it_is_said_to() {
    let problem = works("tanks.Tower = {min_level_m = 2, max_level_m = 6}").problem().unwrap();
    let fallback = problem.fallback(&search(&problem).unwrap()).unwrap();
    assert_eq!((fallback.triggers.len(), &fallback.outcome.breaches[..]), (2, &[][..]));
    assert!(
        fallback
            .triggers
            .iter()
            .all(|own| 2.0 < own.start_level_m && own.start_level_m < own.stop_level_m && own.stop_level_m < 6.0)
    );

    let network = Arc::new(Network::new(inp::read(&fallback.network.bytes).unwrap().model).unwrap());
    let (mut solver, mut scenario, mut cost) = (Solver::<1>::new(network.clone()), Scenario::new(&network), 0.0);
    scenario.hydraulic_step_s = 60;
    solver.start(0, &scenario);
    loop {
        solver.solve();
        let (time_s, kw) = (solver.state(0).time_s(), solver.state(0).pumps().map(|pump| pump.power_kw).sum::<f64>());
        let Some(step_s) = solver.advance(0) else { break };
        cost += kw * f64::from(step_s) / 3600.0 * if time_s < 7 * HOUR_S { 0.1 } else { 0.3 };
    }
    assert!(cost > 0.0);
    assert_near(fallback.outcome.cost, cost, 1e-3);
}

#[test]
fn safety_costs_the_difference_from_the_plan_for_the_mean() {
    let at_mean = works("tanks.Tower.min_level_m = 2.5");
    let confidence = Confidence { probability: 0.9, uncertainty: Uncertainty::of_demand(0.2, 1.0) };
    let safe = at_mean.clone().with(|case| case.options.confidence = Some(confidence)).plan();
    assert!(safe.share_of_draws_held.unwrap() >= 0.89 && safe.safety_cost.unwrap() > 1.0);
    assert_near(safe.safety_cost.unwrap(), safe.cost - at_mean.plan().cost, 0.01 * safe.cost);
}

const SEWER: &str = "[JUNCTIONS]\nSewer 0 -10\nOutlet 0 0\n[RESERVOIRS]\nWorks 40\n[TANKS]\nWell 0 1 0.2 3 16 0\n\
    [PIPES]\nIn Sewer Well 10 400 120\nRising Outlet Works 500 250 120\n[PUMPS]\nA Well Outlet HEAD lift\n\
    [CURVES]\nlift 42 42\n[OPTIONS]\nUnits LPS";

#[test]
fn a_wet_well_never_overflows_and_ends_no_fuller() {
    let case =
        works("tanks.Well.wet_well = true").with(|case| (case.network, case.options.step_s) = (SEWER.into(), 1800));
    let idle = case.runs("A,,");
    assert_eq!(kinds(&idle), [BreachKind::MaxLevel, BreachKind::EndLevel]);
    assert_near(f64::from(idle.breaches[0].time_s), 3600.0 * 2.0 / FALL_M_H, 60.0);

    let problem = case.problem().unwrap();
    let plan = search(&problem).unwrap();
    assert!(plan.tanks[0].range.highest_level_m < 3.0 && plan.tanks[0].range.end_level_m <= 1.0);
    let fallback = problem.fallback(&plan).unwrap();
    assert!(fallback.triggers[0].start_level_m > fallback.triggers[0].stop_level_m);
    assert!(fallback.outcome.extra_stored_m3 * fallback.outcome.extra_stored_value < 0.0);
}

#[test]
fn an_unmarked_wet_well_does_not_overflow_either() {
    let plan = works("").with(|case| case.network = SEWER.into()).runs("A,,");
    assert_eq!(kinds(&plan), [BreachKind::MaxLevel]);
    assert_says(&plan.warnings[0], "wet_well");
}

#[test]
fn the_files_own_triggers_are_kept_where_they_are_best() {
    // Only a tower that stays between 2.4 m and 3.6 m keeps these pressures, and no general set of levels does that.
    let case = works("min_pressure_m_by_node.Village = 32\nmax_pressure_m = 33.2\npumps.A.max_starts = 9");
    let (problem, plan) = case.try_runs("A,00:00,01:00").unwrap();
    let fallback = problem.fallback(&plan).unwrap();
    assert_eq!((fallback.triggers[0].start_level_m, fallback.triggers[0].stop_level_m), (2.6, 3.4));
    assert_eq!(fallback.outcome.breaches, []);
}
