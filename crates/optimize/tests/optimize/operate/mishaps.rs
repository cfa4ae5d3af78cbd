//! Months of a live plant, with mishaps at random.

use qanat_optimize::operate::controller::{Mode, Stage};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::live_plant::{Faults, LivePlant, TICK_S};
use super::*;

/// Each few hours the demand changes, and half of the time up to two things go wrong.
/// Returns the bill, as a share of that of today's controls.
fn run_days(case: &Case, days: u32, seed: u64) -> f64 {
    let (mut live, mut random) = (LivePlant::new(case, Mode::Automatic), Pcg64Mcg::seed_from_u64(seed));
    let (tanks, links, mut planned_s) = (live.controller.plant().tanks.clone(), live.controller.links().len(), 0);
    while live.plant.time_s() < days * 86_400 {
        live.set_demand(random.random_range(0.75..1.25));
        live.faults = Faults::default();
        for _ in 0..2 * u32::from(random.random_bool(0.5)) {
            let (link, tank) = (Some(random.random_range(0..links)), Some(random.random_range(0..tanks.len())));
            match random.random_range(0..9) {
                0 => live.faults.tripped = link,
                1 if live.faults.tripped.is_none() => live.faults.stuck = link,
                2 => live.faults.frozen = tank,
                3 => live.faults.bad = tank,
                4 => live.faults.wild = tank,
                5 => live.faults.is_solver_down = true,
                6 => live.faults.is_link_down = true,
                _ => live.restart(),
            }
            live.faults.stuck = live.faults.stuck.filter(|_| live.faults.tripped.is_none());
        }
        for _ in 0..random.random_range(12..120) {
            live.tick();
            planned_s += TICK_S * u32::from(live.controller.stage() == Stage::Plan && !live.faults.is_link_down);
        }
        for ((tank, own_m), todays_m) in tanks.iter().zip(&live.plant.lowest_levels_m).zip(&live.twin.lowest_levels_m) {
            let is_empty = |level_m: f64| level_m <= tank.range_m.0 + 0.001;
            let (day, log) = (live.plant.time_s() / 86_400, live.log());
            let last: Vec<_> = log.lines().rev().take(40).collect();
            assert!(!is_empty(*own_m) || is_empty(*todays_m), "{} on day {day}, {:?}: {last:#?}", tank.id, live.faults);
        }
        // Each mishap is judged by itself, so that one that today's controls do not stand excuses no later one.
        for plant in [&mut live.plant, &mut live.twin] {
            plant.lowest_levels_m = plant.readings(0).iter().take(tanks.len()).map(|own| own.value.unwrap()).collect();
        }
    }
    assert!(planned_s > live.plant.time_s() / 4 * 3, "it followed plans for {planned_s} s");
    live.plant.cost / live.twin.cost
}

#[test]
fn in_two_months_no_tower_empties_that_todays_controls_keep() {
    assert!(run_days(&works(""), 61, 1) < 0.97);
}

fn town() -> Case {
    Case { network: include_str!("../../../../../examples/town.inp").to_owned(), ..works("") }
}

#[test]
fn in_two_days_no_tank_of_the_town_empties_that_todays_controls_keep() {
    assert!(run_days(&town(), 2, 2) < 1.05);
}

#[test]
#[ignore = "it takes several minutes"]
fn in_two_months_no_tank_of_the_town_empties_that_todays_controls_keep() {
    let share = run_days(&town(), 61, 2);
    assert!(share < 0.97, "{share}");
}
