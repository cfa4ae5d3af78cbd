//! Which cells to halve.

use super::cells::Cells;
use super::groups::Group;
use super::master::{Block, Master, Scale};
use super::scope::{MAX_BOXES, Scope};
use crate::sorting::Sort;

/// Cells are no longer halved once a tank has this many in a period, on average.
const ENOUGH_CELLS: f64 = 7.0;
/// The share of them that is halved at a time.
const HALVED_SHARE: f64 = 0.4;
/// What a cell counts for if no point uses it, and if the worth does not bend there, as a share of a usual price.
const LEAST_USE: f64 = 0.02;
const LEAST_BEND: f64 = 0.1;

/// Whether there are few cells yet, and the trees have room for the boxes that more of them may force.
pub(super) fn has_room(groups: &[Group], scope: &Scope, master: &Master) -> bool {
    let all = master.cells.iter().flatten();
    let cells = all.clone().map(Cells::count).sum::<usize>() as f64 / all.count() as f64;
    let boxes = |group: &Group| {
        // A full tank has boxes of its own.
        let sides = scope.zones[group.zone].tanks.iter().map(|_| (1.0 + HALVED_SHARE) * cells + 1.0);
        group.tree.roots().count() as f64 * sides.product::<f64>()
    };
    cells < ENOUGH_CELLS && groups.iter().map(boxes).sum::<f64>() <= MAX_BOXES as f64
}

/// Halves the cells that are wide, are much used by the known points, and have a bend in the worth at their ends.
pub(super) fn finer_cells(
    groups: &[Group],
    scope: &Scope,
    master: &Master,
    (multipliers, scale): (&[f64], Scale),
) -> Vec<Vec<Cells>> {
    let unused = |cells: &Cells| vec![LEAST_USE; cells.count()];
    let mut uses: Vec<Vec<_>> = master.cells.iter().map(|own| own.iter().map(unused).collect()).collect();
    for pool in groups.iter().flat_map(|group| &group.pools) {
        let Block { zone, period, .. } = pool.block;
        for (point, weight) in pool.points() {
            for (&(tank, _), &(_, middle)) in scope.zones[zone].tanks.iter().zip(&point.shares) {
                // What one period's cells tell apart is lost if those beside it cannot.
                for near in period.saturating_sub(1)..(period + 2).min(uses.len()) {
                    uses[near][tank][master.cells[near][tank].of(middle)] +=
                        if near == period { weight } else { weight / 2.0 };
                }
            }
        }
    }
    let gain = |period: usize, tank: usize, cell: usize| {
        let usual = scale.cost / scale.volume_m3 * scope.tanks[tank].range_m3();
        let bend = LEAST_BEND * usual + master.bend((period, tank, cell), multipliers);
        uses[period][tank][cell] * master.cells[period][tank].width(cell) * bend
    };
    let mut gains = Vec::new();
    for (period, own) in master.cells.iter().enumerate() {
        for (tank, cells) in own.iter().enumerate() {
            gains.extend((0..cells.count()).map(|cell| gain(period, tank, cell)));
        }
    }
    gains.order_by(|a, b| b.total_cmp(a));
    let count = ((HALVED_SHARE * gains.len() as f64) as usize).max(scope.periods.len() * scope.tanks.len());
    let least = gains[count.min(gains.len()).saturating_sub(1)..].first().copied().unwrap_or(0.0);
    let halved = |period, (tank, cells): (usize, &Cells)| cells.halved(|cell| gain(period, tank, cell) >= least);
    let of_period =
        |(period, own): (usize, &Vec<Cells>)| own.iter().enumerate().map(|own| halved(period, own)).collect();
    master.cells.iter().enumerate().map(of_period).collect()
}
