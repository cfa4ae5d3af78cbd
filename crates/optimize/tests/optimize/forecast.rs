//! Forecasts from histories whose law is known.

use qanat_optimize::forecast::{Forecast, Forecaster, Weather, forecast};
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

/// Half a year and a week in which the demand drifts, and rises by 2% for each degree. Also gives the temperatures.
fn summer(seed: u64) -> [Vec<(i64, f64)>; 2] {
    let (mut random, mut drift, mut heat_c) = (Pcg64Mcg::seed_from_u64(seed), 0.0, 0.0);
    let hours = (-182 * 24..7 * 24).map(|hour: i64| {
        let mut normal = || random.sample::<f64, _>(StandardNormal);
        if hour % 24 == 0 {
            (drift, heat_c) = (0.9 * drift + 0.02 * normal(), 0.5 * heat_c + 3.0 * normal());
        }
        ((3600 * hour, usual(hour) * (1.0 + drift + 0.02 * heat_c + 0.03 * normal())), (3600 * hour, 22.0 + heat_c))
    });
    <(Vec<_>, Vec<_>)>::from_iter(hours).into()
}

#[test]
fn weather_lessens_the_error_and_the_bounds_hold_nine_hours_in_ten_on_each_day_ahead() {
    let week = three_days().moved(0, 7 * 86_400).unwrap();
    let (mut errors, mut inside) = ([0.0; 2], [0; 7]);
    for seed in 0..30 {
        let [readings, temperature_c] = summer(seed);
        let with = Forecaster::new(&[], &Weather { temperature_c, ..Weather::default() }, &week)
            .district(&readings, "L/s")
            .unwrap()
            .forecast;
        let without = forecast(&readings, "L/s", &[], &week).unwrap();
        for (hour, &(_, flow)) in readings[182 * 24..].iter().enumerate() {
            errors
                .iter_mut()
                .zip([&with, &without])
                .for_each(|(sum, own)| *sum += (1e3 * own.flow_m3_s[hour] - flow).abs());
            inside[hour / 24] +=
                u32::from((with.bounds_m3_s[hour][0]..=with.bounds_m3_s[hour][1]).contains(&(flow / 1e3)));
        }
    }
    assert!(errors[0] < 0.75 * errors[1], "{errors:?}");
    assert!(inside.iter().all(|&hours| (0.82..0.97).contains(&(f64::from(hours) / 30.0 / 24.0))), "{inside:?}");
}

#[test]
fn districts_that_err_apart_have_a_narrower_sum() {
    let horizon = three_days();
    let forecaster = Forecaster::new(&[], &Weather::default(), &horizon);
    let districts = [1, 2, 3, 4].map(|seed| forecaster.district(&summer(seed)[0], "L/s").unwrap());
    let (total, sum) = (forecaster.total(&districts).unwrap(), |of: fn(&Forecast) -> f64| {
        districts.iter().map(|own| of(&own.forecast)).sum::<f64>()
    });
    assert!((total.flow_m3_s[12] - sum(|own| own.flow_m3_s[12])).abs() < 1e-12);
    assert!((0.4..0.65).contains(&(total.std_m3_s[12] / sum(|own| own.std_m3_s[12]))), "{total:?}");
}

#[test]
fn a_frozen_meter_is_left_out() {
    let mut readings = history();
    readings.iter_mut().rev().take(3 * 24).for_each(|reading| reading.1 = 61.0);
    let found = forecast(&readings, "L/s", &[], &three_days()).unwrap();
    assert!(worst_error(&found, usual) < 0.08 && found.outlier_hours >= 72, "{found:?}");
}

#[test]
fn past_weather_alone_narrows_no_bounds() {
    let ([readings, mut temperature_c], horizon) = (summer(1), three_days());
    temperature_c.retain(|own| own.0 < 0);
    let forecaster = Forecaster::new(&[], &Weather { temperature_c, ..Weather::default() }, &horizon);
    assert_eq!(
        forecaster.district(&readings, "L/s").unwrap().forecast,
        forecast(&readings, "L/s", &[], &horizon).unwrap()
    );
}

#[test]
fn a_day_between_a_holiday_and_the_weekend_has_some_of_a_saturdays_shape() {
    let [plain, bridge] =
        [FRIDAY - 700, FRIDAY - 1].map(|holiday| forecast(&history(), "L/s", &[holiday], &three_days()).unwrap());
    let swing = |own: &Forecast| own.flow_m3_s[11..14].iter().sum::<f64>() - own.flow_m3_s[..3].iter().sum::<f64>();
    assert!(swing(&bridge) < 0.98 * swing(&plain), "{} {}", swing(&bridge), swing(&plain));
}
