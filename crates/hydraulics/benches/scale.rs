//! How the engine scales with threads, nodes and duration, and how soon it refuses too much:
//! `cargo bench -p qanat-hydraulics --bench scale`. It exits 1 if a figure misses its target.

#[path = "../tests/engine/town.rs"]
mod town;

use std::error::Error;
use std::process::ExitCode;
use std::sync::Arc;
use std::time::Instant;

use qanat_hydraulics::risk::{Options, risk};
use qanat_hydraulics::simulate::{Selection, simulate};
use qanat_hydraulics::{Network, UNWATCHED, Uncertainty, inp, limits};

use self::town::{BLOCK, TANK, town};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const ROUNDS: usize = 5;

fn main() -> Result<ExitCode> {
    let met = [threads()?, nodes("in districts", true)?, nodes("in one mesh", false)?, duration()?, refusals()];
    Ok(if met.contains(&false) { ExitCode::FAILURE } else { ExitCode::SUCCESS })
}

fn threads() -> Result<bool> {
    let (network, options) = (prepare(town(32, 0, false).as_bytes())?, sampling(4000));
    let mut best_s = [f64::INFINITY; 2];
    for (threads, best_s) in (1..).zip(&mut best_s) {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build()?;
        *best_s = fastest_s(|| Ok(pool.install(|| risk(&network, &options, UNWATCHED)).map(drop)?))?;
    }
    let [one_s, two_s] = best_s;
    println!("4,000 draws: {one_s:.3} s on one thread, {two_s:.3} s on two");
    Ok(judge("speed of two threads over one", one_s / two_s, 1.8..f64::INFINITY))
}

fn nodes(layout: &str, is_zoned: bool) -> Result<bool> {
    let cost = |side| -> Result<_> {
        let file = city(side, is_zoned);
        let (time_s, bytes) = (fastest_s(|| summarise(&file))?, peak_bytes(&file)?);
        let nodes = inp::read(file.as_bytes())?.model.nodes.len();
        println!("{nodes} nodes {layout}: {time_s:.3} s, {:.1} MB", bytes / 1e6);
        Ok((time_s, bytes))
    };
    let (small, large) = (cost(158)?, cost(498)?);
    let is_quick = judge("time for ten times the nodes", large.0 / small.0, 0.0..15.0);
    Ok(is_quick & judge("memory for ten times the nodes", large.1 / small.1, 0.0..12.0))
}

/// A town without controls, whose tanks never fill: each switch would end a step, so a larger one would take more steps.
/// If it is zoned, only mains join its blocks.
fn city(side: usize, is_zoned: bool) -> String {
    let leaves_block = |line: &str| {
        let (direction, place) = line.split(' ').next()?.split_at_checked(1)?;
        let (row, column) = place.split_once('-')?;
        let (on_row, on_column) = (row.parse::<usize>().ok()? % BLOCK == 0, column.parse::<usize>().ok()? % BLOCK == 0);
        Some(direction == "N" && on_row && !on_column || direction == "W" && on_column && !on_row)
    };
    let stays = |line: &&str| !(line.starts_with("LINK") || is_zoned && leaves_block(line) == Some(true));
    let town = town(side, 0, false).replace(TANK, "60 3 0.5 6 100 0");
    town.lines().filter(stays).flat_map(|line| [line, "\n"]).collect()
}

fn duration() -> Result<bool> {
    let bytes = |days: u32| peak_bytes(&format!("{}[TIMES]\nDURATION {days} DAYS", town(50, 0, false)));
    Ok(judge("memory for a year over a day", bytes(365)? / bytes(1)?, 0.0..1.05))
}

fn refusals() -> bool {
    let small = town(9, 0, false);
    let (huge, crowded) = (vec![b' '; inp::MAX_BYTES + 1], format!("[JUNCTIONS]\n{}", "J 0\n".repeat(2_000_001)));
    let lasting = |times: &str| prepare(format!("{small}[TIMES]\nDURATION 3000 DAYS\n{times}").as_bytes());
    let draw = |network, samples| -> Result<()> { Ok(risk(&network, &sampling(samples), UNWATCHED).map(drop)?) };
    let keep_all = |network: Arc<Network>| simulate(&network, &Selection::all(network.model()), UNWATCHED).map(drop);
    let cases: [(&str, &dyn Fn() -> Result<()>); 6] = [
        ("bytes", &|| prepare(&huge).map(drop)),
        ("nodes", &|| prepare(crowded.as_bytes()).map(drop)),
        ("steps", &|| lasting("HYDRAULIC TIMESTEP 0:00:01").map(drop)),
        ("values", &|| Ok(keep_all(lasting("REPORT TIMESTEP 0:01")?)?)),
        ("values at risk", &|| draw(lasting("REPORT TIMESTEP 0:01")?, 2)),
        ("samples", &|| draw(prepare(small.as_bytes())?, limits::MAX_SAMPLES + 1)),
    ];
    let is_prompt = cases.map(|(what, work)| {
        let start = Instant::now();
        let time_s = work().map_or_else(|_| start.elapsed().as_secs_f64(), |()| f64::INFINITY);
        judge(&format!("seconds to refuse too many {what}"), time_s, 0.0..1.0)
    });
    !is_prompt.contains(&false)
}

fn prepare(file: &[u8]) -> Result<Arc<Network>> {
    Ok(Arc::new(Network::new(inp::read(file)?.model)?))
}

fn summarise(file: &str) -> Result<()> {
    let found = simulate(&prepare(file.as_bytes())?, &Selection::default(), UNWATCHED)?;
    if found.unconverged_times_s.is_empty() { Ok(()) } else { Err("a step did not converge".into()) }
}

fn sampling(samples: u32) -> Options {
    let mut options = Options::default();
    (options.uncertainty, options.samples) = (Uncertainty::of_demand(0.1, 0.5), Some(samples));
    options
}

fn fastest_s(work: impl Fn() -> Result<()>) -> Result<f64> {
    (0..ROUNDS).try_fold(f64::INFINITY, |best_s, _| {
        let start = Instant::now();
        work().map(|()| best_s.min(start.elapsed().as_secs_f64()))
    })
}

/// The most that is on the heap at once, with the file.
fn peak_bytes(file: &str) -> Result<f64> {
    let mut outcome = Ok(());
    let counted = allocation_counter::measure(|| outcome = summarise(file));
    outcome.map(|()| counted.bytes_max as f64 + file.len() as f64)
}

fn judge(what: &str, figure: f64, target: std::ops::Range<f64>) -> bool {
    let is_met = target.contains(&figure);
    println!("{} {what}: {figure:.3}, target {target:?}", if is_met { "ok   " } else { "SHORT" });
    is_met
}
