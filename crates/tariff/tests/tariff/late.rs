use std::ops::Range;

use qanat_tariff::{Horizon, ReadOptions, Tariff};

use crate::support::HOUR_S;

/// For these hours from 1 March 2027 in UTC, each priced at its number.
fn tariff(hours: impl Iterator<Item = u32>) -> Tariff {
    let time = |hour: u32| format!("2027-03-{:02}T{:02}:00:00Z", 1 + hour / 24, hour % 24);
    let rows: String = hours.map(|hour| format!("{},{},{hour}\n", time(hour), time(hour + 1))).collect();
    Tariff::read(format!("from,to,price per kWh\n{rows}").as_bytes(), &ReadOptions::default()).unwrap()
}

/// The price of each hour of a day in March.
fn filled(tariff: &Tariff, day: u32, zone: &str) -> Option<Vec<u32>> {
    let horizon = Horizon::from_instant(&format!("2027-03-{day:02}T00:00:00"), Some(zone), 24 * 3600).unwrap();
    let (prices, _) = tariff.late_prices(&horizon)?;
    Some((0..24).map(|hour| prices.at(hour * HOUR_S) as u32).collect())
}

fn hours<const N: usize>(spans: [Range<u32>; N]) -> Option<Vec<u32>> {
    Some(spans.into_iter().flatten().collect())
}

#[test]
fn only_the_hours_that_are_missing_come_from_the_day_before() {
    assert_eq!(filled(&tariff(0..44), 2, "UTC"), hours([24..44, 20..24]));
    assert_eq!(filled(&tariff(0..48), 2, "UTC"), None);
}

#[test]
fn prices_stand_in_for_a_week_and_no_longer() {
    assert_eq!(filled(&tariff(0..48), 9, "UTC"), Some((24..48).collect()));
    assert_eq!(filled(&tariff(0..48), 10, "UTC"), None);
}

#[test]
fn they_keep_their_local_times_across_a_change_of_the_clocks() {
    // Saturday the 27th begins at 23:00 UTC in Oslo, and Monday at 22:00.
    let saturday = 26 * 24 - 1..27 * 24 - 1;
    assert_eq!(filled(&tariff(saturday.clone()), 29, "Europe/Oslo"), Some(saturday.collect()));
}

#[test]
fn a_hole_is_not_filled() {
    assert_eq!(filled(&tariff((0..48).filter(|&hour| hour != 30)), 2, "UTC"), None);
    assert_eq!(filled(&tariff((0..44).filter(|&hour| hour != 30)), 2, "UTC"), None);
}
