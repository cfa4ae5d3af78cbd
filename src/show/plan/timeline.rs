//! Pumps, valves and tanks against the price, a day to a block and half an hour to a character.

use std::ops::Range;

use qanat_proto::v1::{Plan, Price, TankPlan};

use crate::show::time::DAY_S;
use crate::show::{Clock, Table, Units, price};

const CELL_S: u32 = 1800;
const CELLS_PER_LABEL: usize = 6;
const HEIGHTS: [char; 8] = ['▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];

/// What fits one screen beside the verdict, the bill and the warnings.
const MAX_PUMPS: usize = 11;
const MAX_TANKS: usize = 7;

/// Every day, pump, valve and tank.
pub(super) fn whole(plan: &Plan) -> impl Iterator<Item = Table> {
    (0..plan.duration_s).step_by(DAY_S as usize).map(|start_s| day(plan, start_s))
}

/// The first day, with the pumps that cost most and the tanks that fall furthest under today's lowest.
pub(super) fn short(plan: &Plan) -> String {
    let mut part = plan.clone();
    let drop_m = |tank: &TankPlan| tank.today_lowest_level_m.unwrap_or(tank.start_level_m) - tank.lowest_level_m;
    let left_out = [
        (keep_greatest(&mut part.pumps, MAX_PUMPS, |pump| pump.cost), "pump"),
        (keep_greatest(&mut part.valves, MAX_PUMPS - part.pumps.len(), |valve| valve.runs.len() as f64), "valve"),
        (keep_greatest(&mut part.tanks, MAX_TANKS, drop_m), "tank"),
        (plan.duration_s.div_ceil(DAY_S).saturating_sub(1) as usize, "day"),
    ];
    let more = |(count, noun): (usize, &str)| format!("{count} more {noun}{}, ", if count > 1 { "s" } else { "" });
    let more: String = left_out.into_iter().filter(|own| own.0 > 0).map(more).collect();
    format!("{}\n--explain adds {more}the exact times and the reasons.", day(&part, 0))
}

/// Keeps the `most` entries of greatest size, in their order, and returns how many go.
fn keep_greatest<T>(entries: &mut Vec<T>, most: usize, size: impl Fn(&T) -> f64) -> usize {
    let mut ranked: Vec<_> = std::mem::take(entries).into_iter().enumerate().collect();
    ranked.sort_by(|a, b| size(&b.1).total_cmp(&size(&a.1)));
    let gone = ranked.split_off(most.min(ranked.len())).len();
    ranked.sort_by_key(|entry| entry.0);
    entries.extend(ranked.into_iter().map(|entry| entry.1));
    gone
}

fn day(plan: &Plan, start_s: u32) -> Table {
    let span = start_s..plan.duration_s.min(start_s + DAY_S);
    let cells: Vec<_> =
        span.clone().step_by(CELL_S as usize).map(|start_s| start_s..span.end.min(start_s + CELL_S)).collect();
    let mut rows = Vec::new();
    let mut prices_shown = None;
    for pump in &plan.pumps {
        if prices_shown.replace(&pump.prices) != Some(&pump.prices) {
            rows.push(price_row(&pump.prices, &cells));
        }
        let runs: Vec<_> = pump.runs.iter().map(|run| run.start_s..run.end_s).collect();
        rows.push(vec![pump.id.clone(), cells.iter().map(|cell| block(&runs, cell)).collect()]);
    }
    for valve in &plan.valves {
        let runs: Vec<_> = valve.runs.iter().map(|run| run.start_s..run.end_s).collect();
        rows.push(vec![valve.id.clone(), cells.iter().map(|cell| block(&runs, cell)).collect(), "open".into()]);
    }
    let length = Units::new(plan.units.as_ref()).length;
    for tank in &plan.tanks {
        let today = tank.today_lowest_level_m.filter(|_| !plan.keep_controls);
        let today = today.map(|level_m| format!(", today {}", length.figure(level_m))).unwrap_or_default();
        let lowest = format!("lowest {} {}{today}", length.figure(tank.lowest_level_m), length.symbol);
        rows.push(vec![tank.id.clone(), cells.iter().map(|cell| level(tank, cell)).collect(), lowest]);
    }
    let title = if plan.duration_s > DAY_S { format!("Day {}", span.start / DAY_S + 1) } else { String::new() };
    let label = |cell: &Range<u32>| format!("{:CELLS_PER_LABEL$.5}", Clock(&plan.clock).at(cell.start));
    let ruler: String = cells.iter().step_by(CELLS_PER_LABEL).map(label).collect();
    Table::new([title, ruler]).with_rows(rows)
}

fn price_row(prices: &[Price], cells: &[Range<u32>]) -> Vec<String> {
    let values = || prices.iter().map(|step| step.price_per_kwh);
    let (lowest, highest) = (values().fold(f64::INFINITY, f64::min), values().fold(f64::NEG_INFINITY, f64::max));
    let at =
        |cell| prices.iter().rfind(|step| step.start_s <= middle_s(cell)).map_or(lowest, |step| step.price_per_kwh);
    let [from, to] = [lowest, highest].map(|value| price(value).trim_end_matches('0').trim_end_matches('.').to_owned());
    let range = if from == to { from } else { format!("{from} to {to}") };
    vec![
        "Price".into(),
        cells.iter().map(|cell| height(at(cell), lowest, highest)).collect(),
        format!("{range} per kWh"),
    ]
}

/// Each half of the cell is filled if a run covers most of it, or lies wholly inside it.
fn block(runs: &[Range<u32>], cell: &Range<u32>) -> char {
    let is_on = |half: Range<u32>| {
        runs.iter().any(|run| run.contains(&middle_s(&half)) || (half.start <= run.start && run.end <= half.end))
    };
    match (is_on(cell.start..middle_s(cell)), is_on(middle_s(cell)..cell.end)) {
        (true, true) => '█',
        (true, false) => '▌',
        (false, true) => '▐',
        (false, false) => '·',
    }
}

fn level(tank: &TankPlan, cell: &Range<u32>) -> char {
    let level_m = tank.levels_m.get((middle_s(cell) / tank.level_step_s.max(1)) as usize).unwrap_or(&tank.end_level_m);
    height(*level_m, tank.lowest_level_m, tank.highest_level_m)
}

fn height(value: f64, lowest: f64, highest: f64) -> char {
    let share = if highest > lowest { ((value - lowest) / (highest - lowest)).clamp(0.0, 1.0) } else { 0.0 };
    HEIGHTS[(share * (HEIGHTS.len() - 1) as f64).round() as usize]
}

fn middle_s(span: &Range<u32>) -> u32 {
    span.start.midpoint(span.end)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_run_shows_to_the_quarter_hour_and_a_short_one_is_not_lost() {
        let runs = [900..4500, 7260..7320];
        let drawn: String = (0..6).map(|cell| block(&runs, &(cell * CELL_S..(cell + 1) * CELL_S))).collect();
        assert_eq!(drawn, "▐█▌·▌·");
    }
}
