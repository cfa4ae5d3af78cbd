//! How the engine scales with threads, nodes and duration, and how soon it refuses too much:
//! `cargo bench -p qanat-hydraulics --bench scale`. Each figure is marked `ok` or `SHORT` of its target.

#[path = "../tests/engine/town.rs"]
mod town;

use std::error::Error;
use std::io::{self, Write};
use std::process::{Command, Stdio};
use std::sync::Arc;
use std::time::Instant;

use qanat_hydraulics::risk::{Options, risk};
use qanat_hydraulics::simulate::{Selection, simulate};
use qanat_hydraulics::{Network, UNWATCHED, Uncertainty, inp, limits};

use self::town::{BLOCK, TANK, town};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const ROUNDS: usize = 9;
/// With this argument, it prints the seconds that the network on standard input takes.
const TIME_ONE: &str = "--time-one";

fn main() -> Result<()> {
    if std::env::args().any(|argument| argument == TIME_ONE) {
        let file = io::read_to_string(io::stdin())?;
        print!("{}", seconds(|| summarise(&file))?);
        return Ok(());
    }
    threads()?;
    nodes("in districts", true)?;
    nodes("in one mesh", false)?;
    duration()?;
    refusals();
    Ok(())
}

fn threads() -> Result<()> {
    let (network, options) = (prepare(town(32, 0, false).as_bytes())?, sampling(4000));
    let [one_s, two_s] = fastest_s([1, 2], |&threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build()?;
        seconds(|| Ok(pool.install(|| risk(&network, &options, UNWATCHED)).map(drop)?))
    })?;
    println!("4,000 draws: {one_s:.3} s on one thread, {two_s:.3} s on two");
    judge("speed of two threads over one", one_s / two_s, 1.8..f64::INFINITY);
    Ok(())
}

fn nodes(layout: &str, is_zoned: bool) -> Result<()> {
    let files = [158, 498].map(|side| city(side, is_zoned));
    let times_s = fastest_s(files.each_ref(), |file| seconds_in_new_process(file))?;
    let cost = |nth: usize| -> Result<_> {
        let (time_s, bytes) = (times_s[nth], peak_bytes(&files[nth])?);
        let nodes = inp::read(files[nth].as_bytes())?.model.nodes.len();
        println!("{nodes} nodes {layout}: {time_s:.3} s, {:.1} MB", bytes / 1e6);
        Ok((time_s, bytes))
    };
    let (small, large) = (cost(0)?, cost(1)?);
    judge("time for ten times the nodes", large.0 / small.0, 0.0..13.0);
    judge("memory for ten times the nodes", large.1 / small.1, 0.0..12.0);
    Ok(())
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

fn duration() -> Result<()> {
    let bytes = |days: u32| peak_bytes(&format!("{}[TIMES]\nDURATION {days} DAYS", town(50, 0, false)));
    judge("memory for a year over a day", bytes(365)? / bytes(1)?, 0.0..1.05);
    Ok(())
}

fn refusals() {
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
    for (what, work) in cases {
        let start = Instant::now();
        let time_s = work().map_or_else(|_| start.elapsed().as_secs_f64(), |()| f64::INFINITY);
        judge(&format!("seconds to refuse too many {what}"), time_s, 0.0..1.0);
    }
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

/// The two take turns, so that a change in the machine's speed meets both.
fn fastest_s<T>(cases: [T; 2], time_s: impl Fn(&T) -> Result<f64>) -> Result<[f64; 2]> {
    (0..ROUNDS)
        .try_fold([f64::INFINITY; 2], |[a_s, b_s], _| Ok([a_s.min(time_s(&cases[0])?), b_s.min(time_s(&cases[1])?)]))
}

fn seconds(work: impl FnOnce() -> Result<()>) -> Result<f64> {
    let start = Instant::now();
    work().map(|()| start.elapsed().as_secs_f64())
}

/// As a command starts: in one process, a small network would find its memory left ready by the round before.
fn seconds_in_new_process(file: &str) -> Result<f64> {
    let mut command = Command::new(std::env::current_exe()?);
    let mut child = command.arg(TIME_ONE).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
    child.stdin.take().ok_or("no pipe")?.write_all(file.as_bytes())?;
    Ok(String::from_utf8(child.wait_with_output()?.stdout)?.parse()?)
}

/// The most that is on the heap at once, with the file.
fn peak_bytes(file: &str) -> Result<f64> {
    let mut outcome = Ok(());
    let counted = allocation_counter::measure(|| outcome = summarise(file));
    outcome.map(|()| counted.bytes_max as f64 + file.len() as f64)
}

fn judge(what: &str, figure: f64, target: std::ops::Range<f64>) {
    println!("{} {what}: {figure:.3}, target {target:?}", if target.contains(&figure) { "ok   " } else { "SHORT" });
}
