//! Times `allocate` beside Clarabel's own clock, and `dispatch`, on generated schemes and stations.
//!
//! `cargo bench -p qanat-optimize --bench irrigation [-- FILE...]` times the given files instead.

use std::time::Instant;

use qanat_hydraulics::UNWATCHED;
use qanat_optimize::allocate::{self, Scheme, allocate};
use qanat_optimize::dispatch::{self, Station, dispatch};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use serde_json::{Value, json};

const RUNS: usize = 3;

fn main() {
    let paths: Vec<String> = std::env::args().skip(1).filter(|argument| !argument.starts_with("--")).collect();
    for path in &paths {
        let file = std::fs::read(path).expect("the file can be read");
        if Scheme::read(&file).is_ok() {
            time_scheme(path, &file);
        } else {
            time_station(path, &file);
        }
    }
    if !paths.is_empty() {
        return;
    }
    for deviation in ["quadratic", "absolute"] {
        let time = |reaches, periods| {
            time_scheme(
                &format!("{deviation}, {reaches} reaches, {periods} periods"),
                scheme(reaches, periods, deviation).to_string().as_bytes(),
            )
        };
        let base_s = time(30, 48);
        println!("  ten times the objects: {:.1} times the time", time(300, 48) / base_s);
        println!("  ten times the periods: {:.1} times the time", time(30, 480) / base_s);
    }
    for (units, drives, main_loss_m, periods) in [
        (4, 0, 0.0, 0),
        (9, 0, 0.0, 0),
        (20, 0, 0.0, 0),
        (20, 4, 0.0, 0),
        (20, 0, 1.0, 0),
        (9, 0, 0.0, 24),
        (20, 0, 0.0, 24),
    ] {
        let name = format!("{units} units, {drives} drives, {main_loss_m} m in the main, {periods} periods");
        time_station(&name, station(units, drives, main_loss_m, periods).to_string().as_bytes());
    }
}

/// The fastest run's seconds, from the file's bytes to the checked answer, and that answer.
fn fastest<T>(run: impl Fn() -> T) -> (f64, T) {
    let timed = |_| {
        let started = Instant::now();
        let answer = run();
        (started.elapsed().as_secs_f64(), answer)
    };
    (0..RUNS).map(timed).min_by(|a, b| a.0.total_cmp(&b.0)).expect("there are runs")
}

fn time_scheme(name: &str, file: &[u8]) -> f64 {
    let (seconds, plan) = fastest(|| allocate(&Scheme::read(file)?, &allocate::Options::default(), UNWATCHED));
    match plan {
        Ok(allocate::Plan { outcome, periods, solver_s, .. }) => {
            let variables =
                periods.len() * (outcome.storages.len() + outcome.structures.len() + outcome.consumers.len());
            println!(
                "{name}: {variables} variables in {seconds:.3} s, {:.2} times Clarabel's {solver_s:.3} s",
                seconds / solver_s
            );
        }
        Err(error) => println!("{name}: {seconds:.3} s, {error}"),
    }
    seconds
}

fn time_station(name: &str, file: &[u8]) {
    let (seconds, plan) = fastest(|| dispatch(&Station::read(file)?, &dispatch::Options::default(), UNWATCHED));
    let verdict = plan.map(|plan| {
        let limit = plan
            .day
            .map(|day| format!(", {:.3}% over no limit", 100.0 * (day.energy_kwh / day.unlimited_energy_kwh - 1.0)));
        format!("{}{}", if plan.proved { "proved" } else { "not proved" }, limit.unwrap_or_default())
    });
    println!("{name}: {seconds:.3} s, {}", verdict.unwrap_or_else(|error| error.to_string()));
}

/// A tree of reaches, short of water, with three farms on each and a spillway on a third of them.
fn scheme(reaches: usize, periods: usize, deviation: &str) -> Value {
    let mut random = Pcg64::seed_from_u64(1);
    let (mut storages, mut structures, mut consumers) = (Vec::new(), Vec::new(), Vec::new());
    let parents: Vec<_> =
        (0..reaches).map(|reach| (reach > 0).then(|| random.random_range(reach.saturating_sub(8)..reach))).collect();
    let mut served = vec![1.0; reaches];
    for (reach, parent) in parents.iter().enumerate().rev() {
        parent.inspect(|&parent| served[parent] += served[reach]);
    }
    for (reach, parent) in parents.iter().enumerate() {
        let (id, m3) = (format!("reach{reach}"), random.random_range(4000..18_000));
        storages.push(json!({"id": id, "min_m3": m3 / 2, "max_m3": m3 * 3 / 2, "initial_m3": m3, "final_min_m3": m3}));
        let (from, max_m3_s) =
            (parent.map(|parent| format!("reach{parent}")), served[reach] * random.random_range(0.35..0.6));
        structures.push(json!({"id": format!("gate{reach}"), "from": from, "to": id, "max_m3_s": max_m3_s}));
        if reach % 3 == 0 && reach >= reaches / 50 {
            structures.push(json!({"id": format!("spill{reach}"), "from": id, "max_m3_s": 2, "cost_per_m3": 15}));
        }
        for farm in 0..3 {
            let demands: Vec<f64> =
                (0..periods).map(|_| f64::from(random.random_range(-10..=35).max(0)) / 100.0).collect();
            let (farm, penalty) = (format!("farm{reach}-{farm}"), random.random_range(10..20));
            consumers
                .push(json!({"id": farm, "from": id, "max_m3_s": 0.4, "penalty": penalty, "demand_m3_s": demands}));
        }
    }
    let periods_s: Vec<u32> = (0..periods).map(|_| 1800 << random.random_range(0..3)).collect();
    json!({"periods_s": periods_s, "deviation": deviation, "storages": storages, "structures": structures, "consumers": consumers})
}

/// Units of 12 to 28 m3/s with 13 blade angles, or with fixed blades and a drive.
fn station(units: u32, drives: u32, main_loss_m: f64, periods: u32) -> Value {
    let mut random = Pcg64::seed_from_u64(2);
    let unit = |id: u32| {
        let (size_m3_s, best) = (random.random_range(12.0..28.0), random.random_range(0.8..0.88));
        let curves = |angle: i32| {
            let (points, angle) = ([0.7, 0.85, 1.0, 1.1, 1.25], f64::from(angle));
            json!({
                "blade_angle_deg": angle,
                "flow_m3_s": points.map(|x| x * size_m3_s * (1.0 + 0.03 * angle)),
                "head_m": points.map(|x| (21.5 + 0.25 * angle) * (1.45 - 0.45 * x * x)),
                "efficiency": points.map(|x| best - 0.0007 * angle * angle - 1.5 * (x - 1.0) * (x - 1.0)),
            })
        };
        let (angles, min_speed) = if id < drives { (0..=0, 0.8) } else { (-6..=6, 1.0) };
        json!({"id": id, "motor_efficiency": 0.95, "pipe_resistance_s2_m5": 1.0 / (size_m3_s * size_m3_s),
               "min_speed": min_speed, "settings": angles.map(curves).collect::<Value>()})
    };
    let target_m3_s = 13.3 * f64::from(units);
    let period = |hour| {
        let swing = (f64::from(hour) * 0.8).sin();
        json!({"duration_s": 3600, "target_m3_s": target_m3_s * (0.9 + 0.3 * swing), "static_head_m": 20.0 + 0.1 * f64::from(hour % 7)})
    };
    json!({"static_head_m": 20, "tolerance_m3_s": 2.0 / f64::from(units), "max_starts": 2,
           "target_m3_s": (periods == 0).then_some(target_m3_s), "periods": (0..periods).map(period).collect::<Value>(),
           "main_resistance_s2_m5": main_loss_m / (target_m3_s * target_m3_s), "units": (0..units).map(unit).collect::<Value>()})
}
