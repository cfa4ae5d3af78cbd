//! Sizes and zones a generated city of 10,000 pipes, as the commands do without a time limit.
//!
//! `cargo bench -p qanat-optimize --bench planning [-- FOLDER]` writes its network and brief there instead.

use std::error::Error;
use std::fmt::Write;
use std::time::Instant;

use qanat_hydraulics::{UNWATCHED, inp};
use qanat_optimize::schedule::Budget;
use qanat_optimize::size::{Brief, size};
use qanat_optimize::zone::{Options, zone};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use serde_json::json;

const SIDE: usize = 90;
const PIPES: usize = 10_000;

fn main() -> Result<(), Box<dyn Error>> {
    let sizes_mm = [80.0, 100.0, 125.0, 150.0, 200.0, 250.0, 300.0, 400.0, 500.0, 600.0, 800.0];
    let catalog =
        sizes_mm.map(|bore: f64| json!({"diameter_mm": bore, "cost_per_m": (20.0 + 0.03 * bore.powf(1.5)).round()}));
    let (network, brief) =
        (city()?, json!({"catalog": catalog, "min_pressure_m": 20, "max_velocity_m_s": 2.5}).to_string());
    if let Some(folder) = std::env::args().skip(1).find(|argument| !argument.starts_with("--")) {
        std::fs::write(format!("{folder}/city.inp"), network)?;
        return Ok(std::fs::write(format!("{folder}/city.json"), brief)?);
    }
    let model = inp::read(network.as_bytes())?.model;

    let started = Instant::now();
    let design = size(model.clone(), &Brief::read(brief.as_bytes())?, 0, &Budget::default(), UNWATCHED)?;
    let given =
        design.pipes.iter().map(|pipe| (20.0 + 0.03 * pipe.diameter_before_mm.powf(1.5)).round() * pipe.length_m);
    println!("size: cost {:.0} to {:.0} in {:.0?}", given.sum::<f64>(), design.cost, started.elapsed());

    let (started, mut options) = (Instant::now(), Options::new(20.0));
    (options.valves, options.closures) = (10, 10);
    let zoning = zone(model, &options, &Budget::default(), UNWATCHED)?;
    println!("zone: excess {:.1} to {:.1} m2 in {:.0?}", zoning.excess_before_m2, zoning.excess_m2, started.elapsed());
    Ok(())
}

/// Rolling ground with four sources, a grid of mains, streets between them, and enough lanes to make up the number.
fn city() -> Result<String, std::fmt::Error> {
    let (mut random, mut text) = (Pcg64::seed_from_u64(1), String::from("[OPTIONS]\nUNITS LPS\n[JUNCTIONS]\n"));
    let places = || (0..SIDE).flat_map(|row| (0..SIDE).map(move |column| (row, column)));
    for (row, column) in places() {
        let ground_m = 25.0 + 15.0 * (row as f64 / 11.0).sin() + 10.0 * (column as f64 / 7.0).cos();
        writeln!(text, "{row}-{column} {ground_m:.1} {:.3}", random.random_range(0.02..0.25))?;
    }
    let mut pipes = Vec::new();
    for (source, (row, column)) in [(15, 15), (15, 75), (75, 15), (75, 75)].into_iter().enumerate() {
        writeln!(text, "[RESERVOIRS]\nsource{source} 95")?;
        pipes.push((0, format!("source{source} {row}-{column}"), 600));
    }
    for (row, column) in places() {
        let lane = random.random_range(1..u32::MAX);
        if column + 1 < SIDE {
            pipes.push((0, format!("{row}-{column} {row}-{}", column + 1), if row % 15 == 0 { 400 } else { 125 }));
        }
        if row + 1 < SIDE {
            let (turn, bore_mm) = if column % 15 == 0 { (0, 400) } else { (lane, 100) };
            pipes.push((turn, format!("{row}-{column} {}-{column}", row + 1), bore_mm));
        }
    }
    let mut turns: Vec<_> = pipes.iter().map(|(turn, ..)| *turn).collect();
    turns.sort_unstable();
    text += "[PIPES]\n";
    for (number, (_, ends, bore_mm)) in pipes.iter().filter(|(turn, ..)| *turn < turns[PIPES]).enumerate() {
        writeln!(text, "p{number} {ends} {} {bore_mm} 120", random.random_range(60..140))?;
    }
    Ok(text)
}
