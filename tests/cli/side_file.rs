use crate::support::{Folder, assert_near, assert_says, main_loss_m, number};

const HALF_LOST: &str = "[pumps.Lift]\nmotor_efficiency = 0.5\n";

#[test]
fn a_motor_that_loses_half_doubles_the_energy_of_a_run_and_of_a_plan() {
    let folder = Folder::new().with("side.toml", HALF_LOST);
    let run_kwh = number(&folder.json("simulate tower.inp --summary")["energy"]["kwh"]);
    assert_near(&folder.json("simulate tower.inp --side-file side.toml")["energy"]["kwh"], 2.0 * run_kwh, 1e-6);

    let hourly = "schedule tower.inp --tariff night.csv --step 60";
    let plan_kwh = number(&folder.json(hourly)["kwh"]);
    let plan = folder.json(&format!("{hourly} --side-file side.toml --export plan.inp"));
    assert_near(&plan["kwh"], 2.0 * plan_kwh, 0.02 * plan_kwh);
    assert_near(&folder.json("simulate plan.inp")["energy"]["cost"], number(&plan["cost_at_file_step"]), 1e-3);
}

#[test]
fn the_spreads_of_a_source_and_of_a_pipe_add_as_variances() {
    let side = r#"{"reservoirs": {"Lake": {"head_std_m": 0.4}}, "pipes": {"Main": {"resistance_cv": 0.05}}}"#;
    let folder = Folder::new().with("side.json", side);
    let found =
        folder.json("risk main.inp --side-file side.json --demand-cv 0 --demand-correlation 0 --min-pressure 20");
    assert_near(&found["nodes"][0]["pressure_std_m"][0], (0.05 * main_loss_m(0.03)).hypot(0.4), 1e-3);
}

#[test]
fn a_check_sees_that_the_measured_curve_cannot_lift_to_the_tower() {
    let folder = Folder::new().with("worn.toml", "pumps.Lift.head_m = { constant = 30, quadratic = -9000 }");
    let fault = "pump \"Lift\" is told to run but never delivers";
    assert!(!folder.text("check tower.inp").contains(fault));
    assert_says(&folder.text("check tower.inp --side-file worn.toml"), fault);
}

#[test]
fn every_command_names_the_line_of_a_misspelt_id() {
    let folder = Folder::new().with("side.toml", format!("version = 1\n{}", HALF_LOST.replace("Lift", "Lifts")));
    for command in ["simulate", "check", "schedule", "risk --demand-cv 0.1 --demand-correlation 0 --min-pressure 20"] {
        let message = folder.refusal(&format!("{command} tower.inp --side-file side.toml"));
        assert_says(&message, "side.toml:2:");
        assert_says(&message, "did you mean \"Lift\"?");
    }
}

#[test]
fn an_output_may_not_replace_it() {
    let folder = Folder::new().with("side.toml", HALF_LOST);
    assert_says(&folder.refusal("simulate tower.inp --side-file side.toml --csv side.toml"), "side.toml");
    assert_eq!(folder.read("side.toml"), HALF_LOST);
}
