//! The controller, against a simulated plant. Today pump A keeps the tower between 2.6 m and 3.4 m, and B is a standby.

use qanat_optimize::operate::controller::{AlarmKind, Hold, Mode, Observation, Source, Stage};

use super::live_plant::LivePlant;
use super::*;

fn automatic() -> LivePlant {
    LivePlant::new(&works(""), Mode::Automatic)
}

fn is_any_told_to_run(live: &LivePlant) -> bool {
    (0..2).any(|link| live.command(link).is_some_and(|(order, _)| order.runs))
}

#[test]
fn it_follows_its_plans_and_saves() {
    let mut live = automatic();
    live.run_hours(72.0);
    assert_eq!((live.controller.stage(), live.alarms()), (Stage::Plan, vec![]));
    assert!(!live.log().contains("guard") && live.plant.lowest_levels_m[0] > 2.6, "{}", live.log());
    // Nearly all of the pumping moves from a mean price of 0.24 to 0.10.
    assert!(live.plant.cost < 0.65 * live.twin.cost, "{} against {}", live.plant.cost, live.twin.cost);
}

#[test]
fn the_demand_is_found_from_the_tanks_balance() {
    for factor in [0.8, 1.25] {
        let mut live = automatic();
        live.set_demand(factor);
        live.run_hours(13.0);
        assert_near(live.controller.plan().unwrap().demand_factor, factor, 0.03);
    }
}

#[test]
fn in_shadow_mode_it_plans_and_commands_nothing() {
    let mut live = LivePlant::new(&works(""), Mode::Shadow);
    for _ in 0..300 {
        live.tick();
        assert_eq!([live.command(0), live.command(1)], [None; 2]);
    }
    assert!(live.controller.plan().is_some() && live.alarms().is_empty());
    assert_says(live.controller.hold(0, Some(Hold { runs: true, until_s: None })).unwrap_err(), "shadow mode");
}

#[test]
fn in_advisory_mode_every_command_is_that_of_an_approved_plan() {
    let (mut live, mut approved, mut commands) = (LivePlant::new(&works(""), Mode::Advisory), Vec::new(), 0);
    for tick in 0..700 {
        live.set_demand(if tick / 288 == 1 { 2.5 } else { 1.0 });
        let now_s = live.plant.time_s().into();
        live.tick();
        for (link, (order, source)) in (0..2).filter_map(|link| Some((link, live.command(link)?))) {
            let plan = live.controller.plan().unwrap();
            assert!(approved.contains(&plan.number) && source == Source::Plan, "{}", live.log());
            // It may wait for a pump's least run or rest, and then leaves the pump as it is.
            assert!(
                plan.order(link, now_s) == Some(order) || live.controller.links()[link].running == Some(order.runs)
            );
            commands += 1;
        }
        match live.controller.proposed_plan().map(|plan| plan.number) {
            Some(number) if number % 3 == 0 => live.controller.reject(number).unwrap(),
            Some(number) if tick > 20 => approved.extend(live.controller.approve(number).map(|()| number)),
            _ => {}
        }
    }
    assert!(commands > 1000, "{commands}\n{}", live.log());
}

#[test]
fn in_advisory_mode_a_guard_ends_the_plan_and_commands_nothing() {
    let mut live = LivePlant::new(&works(""), Mode::Advisory);
    live.tick();

    live.controller.approve(live.controller.proposed_plan().unwrap().number).unwrap();
    live.set_demand(12.0);
    live.run_hours(4.0);
    assert_says(live.log(), "a level guard would overrule it");
    assert_eq!([live.command(0), live.command(1)], [None; 2]);
}

#[test]
fn a_plan_passes_a_limit_on_starts_before_it_lets_a_tank_fall() {
    let mut live = LivePlant::new(&works("pumps.A.max_starts = 1\npumps.B.max_starts = 1"), Mode::Automatic);
    live.faults.tripped = Some(0);
    live.run_hours(9.0);
    live.set_demand(1.5);
    live.controller.hold(1, Some(Hold { runs: false, until_s: Some(10 * 3600) })).unwrap();
    live.run_hours(14.0);
    assert_says(live.log(), "may pass its limit on starts");
    assert!(live.plant.lowest_levels_m[0] > 2.5, "{}", live.log());
}

#[test]
fn a_plan_cannot_be_approved_once_another_has_taken_its_place() {
    let mut live = LivePlant::new(&works(""), Mode::Advisory);
    live.run_hours(7.0);
    assert_says(live.controller.approve(1).unwrap_err(), "plan 1 does not wait");
    assert!(!is_any_told_to_run(&live));
}

#[test]
fn with_no_solver_it_goes_on_with_its_plan_and_then_with_set_points() {
    let mut live = automatic();
    live.run_hours(1.0);
    live.faults.is_solver_down = true;
    live.run_hours(12.0);
    assert_eq!((live.controller.stage(), live.alarms()), (Stage::Plan, vec![AlarmKind::NoPlan]));
    live.run_hours(36.0);
    assert_eq!(live.controller.stage(), Stage::SetPoints);
    assert!((2.5..3.5).contains(&live.level_m()));
    live.faults.is_solver_down = false;
    live.run_hours(1.0);
    assert_eq!((live.controller.stage(), live.alarms()), (Stage::Plan, vec![]));
}

#[test]
fn a_guard_keeps_the_reserve_when_the_plan_would_not() {
    let mut live = automatic();
    live.run_hours(7.0);
    live.faults.is_solver_down = true;
    live.set_demand(3.0);
    live.run_hours(14.0);
    assert_says(live.log(), "by its");
    assert!(live.plant.lowest_levels_m[0] > 2.55, "{:?}\n{}", live.plant.lowest_levels_m, live.log());
}

#[test]
fn a_guard_stops_a_pump_that_is_held_on_before_the_tank_is_full() {
    let mut live = automatic();
    live.run_hours(1.0);
    live.controller.hold(0, Some(Hold { runs: true, until_s: None })).unwrap();
    for _ in 0..240 {
        live.tick();
        assert!(live.level_m() < 7.99);
    }
    assert_says(live.log(), "pump \"A\" is told to stop, by its level guard");
}

#[test]
fn no_guard_starts_a_pump_that_is_held_off_or_must_be_off() {
    let mut live = LivePlant::new(&works("pumps.B.off = [{from = '00:00', to = '24:00'}]"), Mode::Automatic);
    live.tick();
    live.controller.hold(0, Some(Hold { runs: false, until_s: Some(10 * 3600) })).unwrap();
    for _ in 0..118 {
        live.tick();
        assert!(!is_any_told_to_run(&live), "{}", live.log());
    }
    assert!(live.alarms().contains(&AlarmKind::LevelPastLimit));
    live.run_hours(0.5);
    assert!(is_any_told_to_run(&live));
}

#[test]
fn a_pump_that_trips_or_ignores_its_command_is_planned_around() {
    for is_silent in [false, true] {
        let mut live = LivePlant::new(&works("pumps.B.start_cost = 3"), Mode::Automatic);
        *(if is_silent { &mut live.faults.stuck } else { &mut live.faults.tripped }) = Some(0);
        live.run_hours(30.0);
        assert!(live.plant.lowest_levels_m[0] > 2.5 && live.twin.lowest_levels_m[0] < 0.1, "{}", live.log());
        assert_eq!(live.log().contains("pump \"A\" has not done as it was told"), is_silent);
    }
}

#[test]
fn a_frozen_level_is_estimated_for_a_while_and_then_the_plant_is_handed_back() {
    let mut live = automatic();
    live.run_hours(8.0);
    live.faults.frozen = Some(0);
    live.run_hours(4.0);
    assert_eq!((live.controller.stage(), live.alarms()), (Stage::Plan, vec![AlarmKind::SensorFrozen]));
    let (level_m, is_measured) = live.controller.level_m(0).unwrap();
    assert!(!is_measured && (level_m - live.level_m()).abs() < 0.05);
    live.run_hours(2.5);
    assert_eq!((live.controller.stage(), live.command(0)), (Stage::HandedBack, None));
    live.faults.frozen = None;
    live.run_hours(0.5);
    assert_eq!((live.controller.stage(), live.alarms()), (Stage::Plan, vec![]));
}

#[test]
fn an_impossible_level_moves_no_pump() {
    let (mut live, mut sound) = (automatic(), automatic());
    live.run_hours(2.0);
    live.faults.wild = Some(0);
    live.run_hours(1.0);
    sound.run_hours(3.0);
    assert_says(&live.controller.alarms()[0].text, "reads 99.00 m, which is impossible");
    assert_eq!(live.level_m(), sound.level_m());
}

#[test]
fn a_restart_changes_nothing() {
    let (mut restarted, mut steady) = (automatic(), automatic());
    for _ in 0..400 {
        restarted.restart();
        restarted.tick();
        steady.tick();
    }
    assert_eq!(restarted.log(), steady.log());
    assert!(steady.log().contains("is told to run"));
}

#[test]
fn a_clock_that_is_set_back_forgets_no_start() {
    let mut live = automatic();
    live.run_hours(12.0);
    let starts = |live: &LivePlant, now_s| live.controller.links().iter().map(|link| link.starts(now_s)).sum::<u32>();
    let before = starts(&live, 12 * 3600);
    live.controller.observe(&Observation { time_s: -1_000_000, can_command: true, ..Observation::default() });
    assert!(before > 0 && live.controller.plan().is_none());
    assert_eq!([starts(&live, -1_000_000), starts(&live, -1_000_000 + 86_400)], [before, 0]);
}

#[test]
fn the_state_of_a_valve_that_has_no_tag_is_found_from_the_levels() {
    // The file's own valve fills a second tank from the tower, and nothing tells the controller when it is open.
    let network = "[TANKS]\nLow 20 3 0 6 10 0\n[JUNCTIONS]\nFarm 0 3\n[PIPES]\nFeed Tower Low 900 80 120\nOut Low Farm 100 100 120\n\
        [CONTROLS]\nLINK Feed OPEN IF NODE Low BELOW 1\nLINK Feed CLOSED IF NODE Low ABOVE 5\n";
    let mut live = LivePlant::new(&works("").adding(network), Mode::Automatic);
    live.leave_to_the_plant(2);
    for _ in 0..60 * 12 {
        live.tick();
        let (plan, now_s) = (live.controller.plan().unwrap(), live.plant.time_s().into());
        assert_near(plan.level_m(1, now_s), live.plant.readings(0)[1].value.unwrap(), 0.15);
    }
}
