//! Variants of a small network, against formulas.

use std::ops::ControlFlow;

use qanat_hydraulics::inp;
use qanat_optimize::schedule::{Appraisal, Budget, Error, Limits, Options, Problem, Study, appraise};

/// The pump lifts about 43 m, and the village leaks 0.2 L/s at a pressure of 1 m.
const TOWER: &str = "[JUNCTIONS]\nOutlet 0\nVillage 10 10\n[RESERVOIRS]\nWell 0\n[TANKS]\nTower 40 3 0 6 16 0\n\
    [PIPES]\nRising Outlet Tower 500 150 100\nSupply Tower Village 500 200 120\n[PUMPS]\nLift Well Outlet HEAD lift\n\
    [CURVES]\nlift 40 70\n[EMITTERS]\nVillage 0.2\n[ENERGY]\nGlobal Price 0.1\nGlobal Efficiency 75\n[OPTIONS]\nUnits LPS\n";
const HOURS: f64 = 6.0;

fn appraised(study: &str, name: &str) -> Result<Appraisal, Error> {
    let mut options = Options::default();
    (options.horizon_s, options.step_s) = (HOURS as u32 * 3600, 60);
    let base = Problem::new(inp::read(TOWER.as_bytes()).unwrap().model, options, &Limits::default(), None).unwrap();
    let study = Study::read(study.as_bytes()).unwrap();
    appraise(&base, &study.variant(name).unwrap(), None, &Budget::default(), &|_| ControlFlow::Continue(()))
}

fn changed(changes: &str) -> Result<Appraisal, Error> {
    appraised(&format!("[[variants]]\nname = 'it'\n{changes}"), "it")
}

fn assert_near(found: f64, expected: f64, share: f64) {
    assert!((found / expected - 1.0).abs() < share, "{found} against {expected}");
}

#[test]
fn energy_follows_the_motor_and_the_money_follows_the_annuity() {
    let study = "years = 10\ndiscount_rate = 0.08\nleakage_cost_per_m3 = 0.5\n\
        [[variants]]\nname = 'motor'\ncapital_cost = 300\npumps.Lift.motor_efficiency = 0.8\n\
        [[variants]]\nname = 'both'\nwith = ['motor']\ncapital_cost = 50\nyearly_cost = 20";
    let (base, both) = (appraised(study, "").unwrap(), appraised(study, "both").unwrap());
    assert_near(both.plan.kwh, base.plan.kwh / 0.8, 1e-3);
    assert_eq!((base.capital_cost, both.capital_cost), (0.0, 350.0));
    assert_near(both.yearly_cost, 365.0 * 4.0 * (both.plan.cost + 0.5 * both.leakage_m3) + 20.0, 1e-12);
    let annuity: f64 = (1..=10).map(|year| 1.08f64.powi(-year)).sum();
    assert_near(both.lifetime_cost, 350.0 + annuity * both.yearly_cost, 1e-12);
}

#[test]
fn a_pressure_valve_cuts_leakage_by_the_emitters_law_and_may_not_starve_a_consumer() {
    let valve =
        |pressure_m| changed(&format!("valves.V = {{ pipe = 'Supply', to = 'Village', pressure_m = {pressure_m} }}"));
    assert_near(valve(25).unwrap().leakage_m3, 0.2e-3 * 25f64.sqrt() * HOURS * 3600.0, 1e-4);
    let refusal = valve(15).unwrap_err();
    assert!(matches!(refusal, Error::NotFound(_)) && refusal.to_string().contains("Village"), "{refusal}");
}

#[test]
fn an_open_figure_is_settled_at_the_cheapest_of_its_values() {
    let (sizes, costs) = ([125, 150, 200, 250, 300], [0, 500, 1500, 4000, 9000]);
    let each = sizes.iter().zip(costs).map(|(size, cost)| {
        (
            changed(&format!("capital_cost = {cost}\npipes.Rising.diameter_mm = {size}")).unwrap().lifetime_cost,
            f64::from(*size),
        )
    });
    let cheapest = each.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap();
    let chosen = changed(&format!("pipes.Rising.diameter_mm = {{ values = {sizes:?}, costs = {costs:?} }}")).unwrap();
    assert_eq!((chosen.lifetime_cost, chosen.choices[0].value), cheapest);
}

#[test]
fn a_trimmed_pump_follows_the_affinity_laws() {
    let efficiency = 1.0 - 0.25 / 0.9f64.powf(0.25);
    let scaled =
        format!("pumps.Lift.head_m.points = [[0.036, 56.7]]\npumps.Lift.efficiency.points = [[0.036, {efficiency}]]");
    assert_near(changed("pumps.Lift.trim = 0.9").unwrap().plan.kwh, changed(&scaled).unwrap().plan.kwh, 1e-3);
}

#[test]
fn a_drive_slows_a_pump_that_wastes_head_in_its_main() {
    let (base, driven) = (changed("").unwrap(), changed("pumps.Lift.min_speed = 0.7").unwrap());
    assert!(driven.plan.kwh < 0.85 * base.plan.kwh, "{} against {}", driven.plan.kwh, base.plan.kwh);
    assert!(driven.plan.pumps[0].runs.iter().all(|run| run.setting < Some(0.9)));
}

#[test]
fn new_elements_are_planned_and_exported() {
    let found = changed(
        "pumps.Lift = { remove = true }\npumps.New = { from = 'Well', to = 'Outlet', like = 'Lift' }\n\
         junctions.Fork.elevation_m = 5\ntanks.Twin = { elevation_m = 40, diameter_m = 8, max_level_m = 6 }\n\
         pipes.A = { from = 'Village', to = 'Fork', length_m = 50, diameter_mm = 150 }\n\
         pipes.B = { from = 'Fork', to = 'Twin', length_m = 50, diameter_mm = 150 }\n\
         pumps.Boost = { pipe = 'Rising', to = 'Tower', head_m.points = [[0.04, 5]], bypass_mm = 150 }",
    )
    .unwrap();
    let runs = |id: &str| !found.plan.pumps.iter().find(|pump| pump.id == id).unwrap().runs.is_empty();
    assert!(runs("New") && !runs("Lift"));
    assert_eq!(found.plan.tanks[1].range.start_level_m, 3.0);
    let exported = inp::read(&found.problem.export(&found.plan).bytes).unwrap().model;
    // One more link ties the rising main, which the pumps can shut in, to a source.
    assert_eq!((exported.nodes.len(), exported.links.len()), (7, 9));
}

#[test]
fn risk_rises_as_the_tank_shrinks() {
    let study =
        |diameter_m| format!("demand_cv = 0.3\n[[variants]]\nname = 'it'\ntanks.Tower.diameter_m = {diameter_m}");
    let [wide, narrow] = [16, 5].map(|diameter_m| appraised(&study(diameter_m), "it").unwrap().low_pressure_risk);
    assert!(wide == 0.0 && narrow > 0.1, "{wide} and {narrow}");
}

#[test]
fn a_wrong_change_names_its_variant_and_element() {
    for (changes, expected) in [
        ("pumps.Lyft.trim = 0.9", "did you mean \"Lift\""),
        ("pumps.Lift.trim = 90", "pump \"Lift\": trim is 90, and must be from 0.7 to 1"),
        ("pumps.Rising.trim = 0.9", "\"Rising\" is no pump"),
        ("pipes.New = { from = 'Well', to = 'Outlet', length_m = 5 }", "pipe \"New\": diameter_mm is missing"),
        ("pipes.Rising = { from = 'Well', to = 'Outlet', length_m = 5, diameter_mm = 90 }", "already a link"),
        ("tanks.Tower.max_level_m = 2", "start_level_m is 3"),
        ("valves.V = { pipe = 'Supply', to = 'Outlet', pressure_m = 30 }", "must be an end of pipe \"Supply\""),
        ("pumps.Lift.head_m.points = [[0.01, 40], [0.02, 50]]", "fall steadily"),
    ] {
        let message = changed(changes).unwrap_err().to_string();
        assert!(message.starts_with("variant \"it\": ") && message.contains(expected), "{message}");
    }
}

#[test]
fn a_wrong_study_is_refused() {
    for (study, expected) in [
        ("years = 20", "number of variants"),
        ("[[variants]]\nname = 'a'\n[[variants]]\nname = 'a'", "given twice"),
        ("[[variants]]\nname = 'a'\nwith = ['a']", "must come before it"),
        ("[[variants]]\nname = 'a'\ncapitol_cost = 3", "line 3"),
        ("[[variants]]\nname = 'a'\npumps.P.trim = { min = 0.8 }", "line 3"),
        ("discount_rate = 5\n[[variants]]\nname = 'a'", "discount_rate is 5"),
    ] {
        let message = Study::read(study.as_bytes()).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}
