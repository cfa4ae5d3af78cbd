//! Forecasts from histories whose law is known.

use qanat_optimize::forecast::{Forecast, forecast};
use qanat_tariff::Horizon;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64Mcg;

/// 15 January 2027, a Friday, in days from 1970.
const FRIDAY: i64 = 20_833;
const NOISE: f64 = 0.05;

fn three_days() -> Horizon {
    Horizon::from_instant("2027-01-15T00:00:00+01:00", None, 72 * 3600).unwrap()
}

/// In L/s, for an hour counted from that Friday's start. Saturdays are lower and Sundays lower still.
fn usual(hour: i64) -> f64 {
    let day = [1.0, 0.85, 0.7, 1.0, 1.0, 1.0, 1.0][hour.div_euclid(24).rem_euclid(7) as usize];
    day * (50.0 - 30.0 * (hour as f64 * std::f64::consts::TAU / 24.0).cos())
}

/// Eight noisy weeks of hourly readings.
fn history() -> Vec<(i64, f64)> {
    let mut random = Pcg64Mcg::seed_from_u64(5);
    (-56 * 24..0)
        .map(|hour| (3600 * hour, usual(hour) * (1.0 + NOISE * random.sample::<f64, _>(StandardNormal))))
        .collect()
}

fn worst_error(found: &Forecast, truth: impl Fn(i64) -> f64) -> f64 {
    (0..).zip(&found.flow_m3_s).map(|(hour, flow_m3_s)| (1e3 * flow_m3_s / truth(hour) - 1.0).abs()).fold(0.0, f64::max)
}

#[test]
fn each_hour_and_kind_of_day_is_found_through_gaps_and_outliers() {
    let mut readings = history();
    readings.iter_mut().step_by(97).for_each(|reading| reading.1 *= 10.0);
    readings[1208..1232].iter_mut().for_each(|reading| reading.1 = 0.0);
    readings.drain(700..760);
    let found = forecast(&readings, "L/s", &[], &three_days()).unwrap();
    assert!(worst_error(&found, usual) < 0.08, "{found:?}");
    assert_eq!((found.history_days, found.missing_hours, found.tested_days), (56, 60, 28));
    assert!((37..=40).contains(&found.outlier_hours), "{}", found.outlier_hours);
}

#[test]
fn the_errors_and_the_spread_are_those_of_the_noise() {
    let found = forecast(&history(), "L/s", &[], &three_days()).unwrap();
    // A normal error's mean size is √(2/π) of its deviation, and last week's flow has the noise of two weeks.
    let least = NOISE * (2.0 / std::f64::consts::PI).sqrt();
    assert!((least..1.15 * least).contains(&found.error), "{}", found.error);
    assert!((found.last_week_error / least / 2f64.sqrt() - 1.0).abs() < 0.1);
    assert!(found.std_m3_s.iter().zip(&found.flow_m3_s).all(|(std, flow)| (0.04..0.07).contains(&(std / flow))));
    assert!((0.007..0.016).contains(&found.daily_cv), "{}", found.daily_cv);
}

#[test]
fn a_holiday_is_like_a_sunday() {
    let found = forecast(&history(), "L/s", &[FRIDAY], &three_days()).unwrap();
    assert!(worst_error(&found, |hour| usual(if hour < 24 { hour + 48 } else { hour })) < 0.06);
}

#[test]
fn a_lasting_rise_is_followed_and_is_no_outlier() {
    let mut readings = history();
    readings.iter_mut().rev().take(5 * 24).for_each(|reading| reading.1 *= 1.3);
    let found = forecast(&readings, "L/s", &[], &three_days()).unwrap();
    assert!((1e3 * found.flow_m3_s[12] / usual(12) - 1.3).abs() < 0.08 && found.outlier_hours < 5, "{found:?}");
}

#[test]
fn a_running_total_gives_the_forecast_of_its_flows() {
    let totals = history()
        .into_iter()
        .scan(0.0, |total_m3, (time_s, flow)| Some((time_s, std::mem::replace(total_m3, *total_m3 + 3.6 * flow))));
    let totals: Vec<_> = totals.collect();
    assert!(worst_error(&forecast(&totals, "m³", &[], &three_days()).unwrap(), usual) < 0.06);
    assert!(forecast(&totals, "m3/h", &[], &three_days()).unwrap_err().to_string().contains("running total"));
}

#[test]
fn a_short_history_or_an_unknown_unit_is_refused() {
    let refusal = |readings: &[(i64, f64)], unit| forecast(readings, unit, &[], &three_days()).unwrap_err().to_string();
    assert!(refusal(&history()[46 * 24..], "L/s").contains("there are 10"));
    assert!(refusal(&[], "L/s").contains("there are 0"));
    assert!(refusal(&history(), "buckets").contains("use m3/s, L/s"));
}
