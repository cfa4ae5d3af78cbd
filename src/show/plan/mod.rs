//! A plan, for people and for programs.

mod json;
mod set_points;
mod summary;
mod timeline;

pub(crate) use json::Json;
use qanat_proto::v1::{
    Baseline, Breach, Fallback, LevelTrigger, Plan, PumpPlan, PumpRun, Switch, TankPlan, ValvePlan, ValveRun,
};

pub(crate) use self::set_points::SetPointsJson;
use super::time::DAY_S;
use super::{Clock, Table, Units, fixed, percent, plain, quality};

const MAX_WARNINGS: usize = 5;
const RUNS_PER_LINE: usize = 3;
const MAX_BASELINE_BREACHES: usize = 3;

/// What a person sees, block by block. Unless it is wanted in full, it fits one screen.
pub(crate) fn page(plan: &Plan, in_full: bool) -> Vec<String> {
    let mut blocks = match &plan.set_points {
        Some(found) if in_full => {
            [set_points::page(plan, found), vec![summary::bill(plan, in_full).to_string()]].concat()
        }
        Some(found) => return [set_points::page(plan, found), quality::of_plan(plan).into()].concat(),
        None => vec![summary::verdict(plan, in_full), summary::bill(plan, in_full).to_string()],
    };
    blocks.extend(quality::of_plan(plan));
    if in_full {
        blocks.extend(timeline::whole(plan).chain([pumps(plan), valves(plan)]).map(|table| table.to_string()));
        blocks.extend([switches(plan), tanks(plan).to_string(), ages(plan).to_string()]);
        blocks.extend(plan.baseline.as_ref().map(|own| some_breaches(&controls(own).to_lowercase(), own)));
    } else if !plan.pumps.is_empty() {
        blocks.push(timeline::short(plan));
    }
    blocks.extend(plan.fallback.iter().flat_map(|own| fallback(plan, own)));
    blocks
}

/// Those about the plan come before a reader's notes on the lines of a file.
pub(crate) fn warnings(plan: &Plan, in_full: bool) {
    let mut all = plan.warnings.clone();
    all.sort_by_key(|warning| warning.line > 0);
    let shown = if in_full || all.len() <= MAX_WARNINGS + 1 { all.len() } else { MAX_WARNINGS };
    super::warnings(&all[..shown]);
    if shown < all.len() {
        super::aside("note", format!("--explain shows {} more warnings", all.len() - shown));
    }
}

fn controls(own: &Baseline) -> &'static str {
    if own.logged_from.is_empty() { "The file's own controls" } else { "The logged runs" }
}

/// The first few limits that other controls than the plan's break.
pub(crate) fn some_breaches(controls: &str, own: &Baseline) -> String {
    let shown = &own.breaches[..own.breaches.len().min(MAX_BASELINE_BREACHES)];
    breaches(&format!("Limits that {controls} break: {}", own.breaches.len()), shown)
}

pub(crate) fn breaches(heading: &str, breaches: &[Breach]) -> String {
    let list: String = breaches.iter().map(|breach| format!("\n- {}", plain(&breach.message))).collect();
    if list.is_empty() { list } else { format!("{heading}{list}") }
}

fn pumps(plan: &Plan) -> Table {
    let rows = |pump: &PumpPlan| {
        let hours = pump.runs.iter().map(|run| f64::from(run.end_s - run.start_s) / 3600.0).sum();
        let run = |&PumpRun { start_s, end_s, speed }| {
            span(plan, start_s, end_s) + &if speed == 1.0 { String::new() } else { format!(" at {}", percent(speed)) }
        };
        let cells =
            [pump.id.clone(), pump.starts.to_string(), fixed(hours, 2), fixed(pump.kwh, 1), fixed(pump.cost, 2)];
        with_runs(&cells, &pump.runs.iter().map(run).collect::<Vec<_>>())
    };
    Table::new(["Pump", "Starts", "Hours", "kWh", "Cost", "Runs"]).with_rows(plan.pumps.iter().flat_map(rows))
}

fn valves(plan: &Plan) -> Table {
    let rows = |valve: &ValvePlan| {
        let run = |&ValveRun { start_s, end_s, setting }| {
            span(plan, start_s, end_s) + &setting.map_or(String::new(), |value| format!(" at {} (SI)", fixed(value, 4)))
        };
        with_runs(std::slice::from_ref(&valve.id), &valve.runs.iter().map(run).collect::<Vec<_>>())
    };
    Table::new(["Valve", "Open"]).with_rows(plan.valves.iter().flat_map(rows))
}

fn switches(plan: &Plan) -> String {
    let mut running = std::collections::HashMap::new();
    let row = |own: &Switch| {
        let is_pump = plan.pumps.iter().any(|pump| pump.id == own.id);
        let verb = match (running.insert(own.id.clone(), own.running), own.running) {
            (Some(true), true) => "changes",
            (_, true) if is_pump => "starts",
            (_, true) => "opens",
            (_, false) if is_pump => "stops",
            (_, false) => "closes",
        };
        [day(plan, own.time_s) + &Clock(&plan.clock).at(own.time_s), format!("{} {verb}", own.id), own.reason.clone()]
    };
    Table::new(["Time", "Switch", "Reason"]).with_rows(plan.switches.iter().map(row)).to_string()
}

fn fallback(plan: &Plan, Fallback { triggers, outcome }: &Fallback) -> [String; 3] {
    let (length, outcome) = (Units::new(plan.units.as_ref()).length, outcome.clone().unwrap_or_default());
    let row = |LevelTrigger { pump, tank, start_level_m, stop_level_m, speed }: &LevelTrigger| {
        [pump.clone(), tank.clone(), length.figure(*start_level_m), length.figure(*stop_level_m), percent(*speed)]
    };
    let header = ["Fallback", "Tank", &length.heading("Start at"), &length.heading("Stop at"), "Speed"];
    let (cost, extra) = (fixed(outcome.cost, 2), fixed(outcome.saving, 2));
    [
        Table::new(header).with_rows(triggers.iter().map(row)).to_string(),
        format!("On these triggers the bill is {cost}, which at equal storage is {extra} over the plan's."),
        some_breaches("the triggers", &outcome),
    ]
}

/// The timeline's day, if the horizon has several.
fn day(plan: &Plan, time_s: u32) -> String {
    if plan.duration_s > DAY_S { format!("day {} ", time_s / DAY_S + 1) } else { String::new() }
}

/// A row of `cells` with the first few runs, and rows under it for the rest.
fn with_runs(cells: &[String], runs: &[String]) -> Vec<Vec<String>> {
    let mut lines = runs.chunks(RUNS_PER_LINE).map(|runs| runs.join(", "));
    let first = [cells, &[lines.next().unwrap_or("never".into())]].concat();
    [first].into_iter().chain(lines.map(|line| [vec![String::new(); cells.len()], vec![line]].concat())).collect()
}

/// Such as `23:00–24:00`. A horizon of several days also gets the timeline's day on which the span starts.
fn span(plan: &Plan, start_s: u32, end_s: u32) -> String {
    let (start_day, end_day, clock) = (day(plan, start_s), day(plan, end_s - 1), Clock(&plan.clock));
    let end_day = if end_day == start_day { "" } else { &end_day };
    format!("{start_day}{}–{end_day}{}", clock.at(start_s), clock.until(end_s))
}

fn ages(plan: &Plan) -> Table {
    let hours = |age_s: Option<f64>| fixed(age_s.map_or(f64::NAN, |age_s| age_s / 3600.0), 1);
    let tanks = plan.tanks.iter().filter(|tank| tank.age_s.is_some());
    Table::new(["Water's age (h)", "Greatest", "Today"])
        .with_rows(tanks.map(|own| [own.id.clone(), hours(own.age_s), hours(own.today_age_s)]))
}

pub(crate) fn tanks(plan: &Plan) -> Table {
    let length = Units::new(plan.units.as_ref()).length;
    let row = |tank: &TankPlan| {
        let [target_m, today_m] = [tank.target_level_m, tank.today_lowest_level_m].map(|own| own.unwrap_or(f64::NAN));
        let levels_m =
            [tank.start_level_m, tank.lowest_level_m, today_m, tank.highest_level_m, tank.end_level_m, target_m];
        [tank.id.clone()].into_iter().chain(levels_m.map(|level_m| length.figure(level_m)))
    };
    Table::new([&length.heading("Tank level"), "Start", "Lowest", "Lowest today", "Highest", "End", "Target"])
        .with_rows(plan.tanks.iter().map(row))
}
