//! What a live site learns of its plant from day to day.

use qanat_optimize::operate::controller::{AlarmKind, Mode};

use super::live_plant::LivePlant;
use super::*;

fn live(model: &Case, truth: &Case) -> LivePlant {
    let mut live = LivePlant::new(model, Mode::Automatic);
    live.really_is(truth);
    live
}

/// In the next `hours`, the most by which the level is off its plan.
fn stray_m(live: &mut LivePlant, hours: u32) -> f64 {
    let mut stray_m = |_| {
        live.run_hours(1.0);
        (live.level_m() - live.controller.plan().unwrap().level_m(0, live.plant.time_s().into())).abs()
    };
    (0..hours).map(&mut stray_m).fold(0.0, f64::max)
}

#[test]
fn a_worn_pump_is_warned_of_and_planned_with() {
    let worn = works("").with(|case| case.network = case.network.replace("lift 42 42", "lift 42 35"));
    let mut live = live(&works(""), &worn);
    let at_first_m = stray_m(&mut live, 24);
    live.run_hours(5.0 * 24.0);
    live.restart();
    assert!(live.alarms().contains(&AlarmKind::PumpWorn), "{}", live.log());
    assert_says(live.log(), "less head than its model");
    let at_last_m = stray_m(&mut live, 24);
    assert!(at_last_m < at_first_m / 3.0, "{at_first_m} {at_last_m}");
}

#[test]
fn a_sound_plant_has_no_such_alarm_until_it_leaks() {
    let mut live = live(&works(""), &works(""));
    for day in 0..9 {
        live.set_demand([1.0, 1.04, 0.97][day % 3]);
        live.run_hours(24.0);
    }
    assert!(!live.log().contains("may be"), "{}", live.log());
    live.set_demand(1.3);
    live.run_hours(4.5 * 24.0);
    assert_eq!(live.alarms(), [AlarmKind::NightFlowRisen], "{}", live.log());
}

#[test]
fn the_day_of_the_models_week_is_found_from_the_first_days_demand() {
    let hour = |day: usize, hour: usize| format!("1 {}\n", if (hour + 3 * day) % 24 < 12 { 0.6 } else { 1.4 });
    let week =
        |first: usize| (first..first + 7).flat_map(|day| (0..24).map(move |at| hour(day % 7, at))).collect::<String>();
    let [model, truth] = [0, 3].map(|first| works("").adding(&format!("[PATTERNS]\n{}", week(first))));
    let mut live = live(&model, &truth);
    let at_first_m = stray_m(&mut live, 24);
    live.run_hours(12.0);
    let at_last_m = stray_m(&mut live, 36);
    assert!(at_last_m < at_first_m / 4.0, "{at_first_m} {at_last_m}\n{}", live.log());
    live.run_hours(48.0);
    assert!(!live.log().contains("may be"), "{}", live.log());
}
