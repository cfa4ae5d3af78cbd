//! The controller, driven by hand as a live site would drive it.

use qanat_hydraulics::model::Command;
use qanat_optimize::operate::{Controller, Observation, ReplanPolicy};

use super::*;

fn observation(hour: u32, level_m: f64) -> Observation {
    let mut observation = Observation::default();
    (observation.time_s, observation.levels_m) = (hour * HOUR_S, vec![level_m]);
    observation
}

/// A controller with its first plan in force, and that plan.
fn started() -> (Controller, Plan) {
    let mut controller = Controller::new(works("").problem().unwrap(), ReplanPolicy::default()).unwrap();
    let request = controller.observe(&observation(0, 3.0)).unwrap().unwrap();
    let plan = search(request.problem()).unwrap();
    controller.adopt(request, plan.clone());
    (controller, plan)
}

#[test]
fn its_commands_are_those_of_the_plan_in_force() {
    let (controller, plan) = started();
    for hour in 0..24 {
        let told_to_run = controller.commands(hour * HOUR_S).filter(|action| action.command != Command::Close).count();
        assert_eq!(told_to_run, running(&plan, hour.into()), "at {hour} h");
    }
}

#[test]
fn it_asks_for_a_plan_when_a_tank_strays_or_the_plan_is_old() {
    let (controller, plan) = started();
    let asks = |hour: u32, stray_m: f64| {
        controller.observe(&observation(hour, level_m(&plan, hour as usize) + stray_m)).unwrap().is_some()
    };
    // Half of the margin of a tenth of 8 m is 0.4 m.
    assert_eq!(
        [asks(2, 0.0), asks(2, -0.35), asks(2, -0.45), asks(5, 0.0), asks(6, 0.0)],
        [false, false, true, false, true]
    );
}

#[test]
fn an_observation_that_does_not_fit_is_refused() {
    let (controller, _) = started();
    assert_says(controller.observe(&Observation::default()).unwrap_err(), "0 levels for 1 tanks");
    assert_says(controller.observe(&observation(24, 3.0)).unwrap_err(), "past the horizon");
}
