//! Random stations, against every choice there is.

use std::collections::BTreeMap;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::*;

/// A straight head curve, from 14 m at 70% of this flow to 6 m at 130%, along which efficiency changes evenly.
#[derive(Clone, Copy)]
struct Line {
    flow_m3_s: f64,
    efficiency: [f64; 2],
}

struct Random {
    /// For each unit, its pipe's resistance and a line for each blade angle.
    units: Vec<(f64, Vec<Line>)>,
    main_resistance: f64,
}

/// The running units as bits, their flow and their power.
type Choice = (u32, f64, f64);

impl Random {
    fn new(random: &mut Pcg64, units: usize, angles: usize, main_resistance: f64) -> Self {
        let mut unit = |_| {
            let size = random.random_range(1.0..3.0);
            let mut line = |_| Line {
                flow_m3_s: size * random.random_range(0.8..1.2),
                efficiency: [random.random_range(0.7..0.9), random.random_range(0.7..0.9)],
            };
            (0.3 / (size * size), (0..angles).map(&mut line).collect())
        };
        Self { units: (0..units).map(&mut unit).collect(), main_resistance }
    }

    fn file(&self) -> Value {
        let curves = |(angle, line): (usize, &Line)| {
            let flows = [0.7 * line.flow_m3_s, 1.3 * line.flow_m3_s];
            json!({"blade_angle_deg": angle, "flow_m3_s": flows, "head_m": [14, 6], "efficiency": line.efficiency})
        };
        let unit = |(id, (resistance, lines)): (usize, &(f64, Vec<Line>))| {
            let settings: Value = lines.iter().enumerate().map(curves).collect();
            json!({"id": id, "motor_efficiency": 0.95, "pipe_resistance_s2_m5": resistance, "settings": settings})
        };
        let units: Value = self.units.iter().enumerate().map(unit).collect();
        json!({"units": units, "main_resistance_s2_m5": self.main_resistance})
    }

    fn every_choice(&self, static_head_m: f64) -> Vec<Choice> {
        let ways = self.units[0].1.len() + 1;
        let choice = |code: usize| {
            let picks = (0..self.units.len())
                .filter_map(|unit| Some((unit, (code / ways.pow(unit as u32) % ways).checked_sub(1)?)));
            let on: Vec<_> = picks.map(|(unit, angle)| (unit, self.units[unit].0, self.units[unit].1[angle])).collect();
            // The line is H = 70/3 − 40/3 · q / its flow, and the pipe needs head + r q².
            let flow = |head_m: f64, r: f64, line: Line| {
                let fall = 40.0 / 3.0 / line.flow_m3_s;
                ((fall * fall + 4.0 * r * (70.0 / 3.0 - head_m)).max(0.0).sqrt() - fall) / (2.0 * r)
            };
            let total = |head_m| on.iter().map(|&(_, r, line)| flow(head_m, r, line)).sum::<f64>();
            let [head_m, _] = (0..60).fold([static_head_m, 23.0], |[low, high], _| {
                let middle = f64::midpoint(low, high);
                if static_head_m + self.main_resistance * total(middle).powi(2) > middle {
                    [middle, high]
                } else {
                    [low, middle]
                }
            });
            on.iter().try_fold((0, 0.0, 0.0), |sum, &(unit, r, line)| {
                let q = flow(head_m, r, line);
                let along = Some((q / line.flow_m3_s - 0.7) / 0.6).filter(|along| (0.0..=1.0).contains(along))?;
                let efficiency = 0.95 * (line.efficiency[0] + along * (line.efficiency[1] - line.efficiency[0]));
                Some((sum.0 | 1 << unit, sum.1 + q, sum.2 + 9.81 * q * (head_m + r * q * q) / efficiency))
            })
        };
        (0..ways.pow(self.units.len() as u32)).filter_map(choice).collect()
    }
}

fn meeting(choices: &[Choice], target: f64, tolerance: f64) -> impl Iterator<Item = &Choice> {
    choices.iter().filter(move |choice| (choice.1 - target).abs() <= tolerance)
}

#[test]
fn one_target_takes_the_least_power_of_any_choice() {
    let (mut random, mut met, mut missed) = (Pcg64::seed_from_u64(1), 0, 0);
    for round in 0..24 {
        let station = Random::new(&mut random, 6, 3, [0.0, 0.01, 0.08][round % 3]);
        let static_head_m = random.random_range(4.5..12.0);
        let choices = station.every_choice(static_head_m);
        for tolerance in [0.001, 0.003, 0.01, 0.03, 0.1, 0.5] {
            let target: f64 = random.random_range(0.0..13.0);
            let duty = [
                ("/static_head_m", json!(static_head_m)),
                ("/target_m3_s", json!(target)),
                ("/tolerance_m3_s", json!(tolerance)),
            ];
            match (
                solve(&with(station.file(), duty)),
                meeting(&choices, target, tolerance).map(|it| it.2).reduce(f64::min),
            ) {
                (Ok(plan), Some(least_kw)) => {
                    assert_near(plan.setting.power_kw, least_kw);
                    assert!(plan.proved && (plan.setting.flow_m3_s - target).abs() <= tolerance + 1e-9);
                    met += 1;
                }
                (Err(Error::Impossible(message)), None) => {
                    let flows = || choices.iter().map(|choice| choice.1);
                    let nearest = [
                        flows().filter(|&q| q < target).reduce(f64::max),
                        flows().filter(|&q| q > target).reduce(f64::min),
                    ];
                    let given: Vec<f64> = message.rsplit(':').next().unwrap().split(' ').flat_map(str::parse).collect();
                    for flow in nearest.into_iter().flatten().filter(|&flow| flow > 0.0) {
                        assert!(given.iter().any(|given| (given - flow).abs() < 0.006), "{flow} is not in: {message}");
                    }
                    missed += 1;
                }
                (found, least_kw) => panic!("round {round}: {found:?}, against {least_kw:?}"),
            }
        }
    }
    assert!(met > 40 && missed > 20, "{met} met and {missed} missed");
}

/// The least energy of any day, by trying every set of units after every state of the starts.
fn least_kwh(choices: &[Choice], targets: &[f64], tolerance: f64, max_starts: u8) -> Option<f64> {
    let mut states = BTreeMap::from([((0, [0; 4]), 0.0)]);
    for &target in targets {
        for ((before, starts), kwh) in std::mem::take(&mut states) {
            for &(units, _, power_kw) in meeting(choices, target, tolerance) {
                let starts: [u8; 4] = std::array::from_fn(|unit| starts[unit] + ((units & !before) >> unit & 1) as u8);
                if starts.iter().all(|&starts| starts <= max_starts) {
                    let least = states.entry((units, starts)).or_insert(f64::INFINITY);
                    *least = least.min(kwh + power_kw);
                }
            }
        }
    }
    states.into_values().reduce(f64::min)
}

fn day(station: &Random, targets: &[f64], max_starts: u8) -> Result<Plan, Error> {
    let periods = targets.iter().map(|target| json!({"duration_s": 3600, "target_m3_s": target})).collect();
    let day = [
        ("/static_head_m", json!(9)),
        ("/tolerance_m3_s", json!(0.3)),
        ("/max_starts", json!(max_starts)),
        ("/periods", periods),
    ];
    solve(&with(station.file(), day))
}

#[test]
fn a_day_takes_the_least_energy_of_any_that_keeps_its_starts() {
    let (mut random, mut limited, mut impossible) = (Pcg64::seed_from_u64(2), 0, 0);
    for round in 0..40 {
        let station = Random::new(&mut random, 4, 3, [0.0, 0.02][round % 2]);
        let (choices, max_starts) = (station.every_choice(9.0), 1 + (round / 2 % 2) as u8);
        let targets: Vec<f64> = (0..8).map(|_| choices[random.random_range(0..choices.len())].1).collect();
        match (day(&station, &targets, max_starts), least_kwh(&choices, &targets, 0.3, max_starts)) {
            (Ok(Plan { day: Some(day), proved: true, .. }), Some(kwh)) => {
                assert_near(day.energy_kwh, kwh);
                limited += usize::from(day.energy_kwh > day.unlimited_energy_kwh + 1e-3);
            }
            (Err(Error::Impossible(_)), None) => impossible += 1,
            (found, kwh) => panic!("round {round}: {found:?}, against {kwh:?}"),
        }
    }
    assert!(limited > 10 && impossible > 3, "{limited} limited and {impossible} impossible");
}

#[test]
fn a_large_stations_day_keeps_its_starts_near_the_unlimited_energy() {
    let station = Random::new(&mut Pcg64::seed_from_u64(3), 14, 4, 0.0);
    let targets = [8.0, 12.5, 9.0, 17.0, 21.0, 15.0, 19.0, 11.0, 14.0, 7.0];
    let day = day(&station, &targets, 2).unwrap().day.unwrap();
    for unit in 0..14 {
        let runs = |period: &qanat_optimize::dispatch::Period| {
            period.setting.running.iter().any(|it| it.id == unit.to_string())
        };
        assert!(day.periods.chunk_by(|a, b| runs(a) == runs(b)).filter(|spell| runs(&spell[0])).count() <= 2);
    }
    assert!(day.periods.iter().all(|period| (period.setting.flow_m3_s - period.target_m3_s).abs() <= 0.3 + 1e-9));
    assert!((1.00001..1.02).contains(&(day.energy_kwh / day.unlimited_energy_kwh)));
}
