//! The balances that link the periods and zones, and the programme that finds prices for them.
//!
//! Each knot of a tank's cells has a *hat*: the function of what the tank holds that is 1 there, 0 at the other knots,
//! and linear between. Over a period, a moment counts towards the first half by the share of the period that is still
//! to come, and towards the second by the rest. For each hat, any plan then keeps these rows:
//!
//! - its mean is its value at the period's start, plus what the flows add to it in the first half;
//! - its value at the end is the mean, plus what they add in the second half;
//! - each zone that meets the tank sees the same mean as the first such zone.
//!
//! The multiplier of a row is then a worth of water at that knot. The two zones at a cut also agree on the means of its
//! flow, of that times the head, and of its square.

use std::ops::ControlFlow;

use super::cells::Cells;
use super::cuts::Cut;
use super::pricing::{Moments, Point, Prices, Worth};
use super::scope::Scope;
use super::zones::Port;
use crate::budget::IsOver;
use crate::program::Program;
use crate::sorting::Sort;

/// A head at a cut counts in this unit.
const HEAD_UNIT_M: f64 = 10.0;
/// How freely a cut's prices move, beside a tank's.
const CUT_STRIDE: f64 = 0.3;

/// One zone in one half of one period.
#[derive(Clone, Copy)]
pub(super) struct Block {
    pub zone: usize,
    pub period: usize,
    pub half: usize,
}

/// A cost, and what goes with it in each row.
#[derive(Clone, Default)]
pub(super) struct Column {
    cost: f64,
    terms: Vec<(usize, f64)>,
}

impl Column {
    pub(super) fn size(&self) -> usize {
        self.terms.len() + 1
    }

    pub(super) fn priced(&self, multipliers: &[f64]) -> f64 {
        self.terms.iter().fold(self.cost, |sum, &(row, term)| sum + multipliers[row] * term)
    }
}

/// What any plan's cost and size are near.
#[derive(Clone, Copy)]
pub(super) struct Scale {
    pub cost: f64,
    pub volume_m3: f64,
    pub peak_kw: f64,
}

/// A row for the hat of each knot but the first, where the worth is taken as 0.
#[derive(Clone, Copy)]
struct Group<'a> {
    cells: &'a Cells,
    first_row: usize,
}

impl Group<'_> {
    fn at_ends(self, cell: usize, [below, above]: [f64; 2]) -> impl Iterator<Item = (usize, f64)> + use<> {
        let row = self.first_row + cell;
        (cell > 0).then(|| (row - 1, below)).into_iter().chain([(row, above)]).filter(|term| term.1 != 0.0)
    }

    fn hats(self, share: f64, weight: f64) -> impl Iterator<Item = (usize, f64)> + use<> {
        let (cell, along) = self.cells.place(share);
        self.at_ends(cell, [weight * (1.0 - along), weight * along])
    }

    /// What a rise of this share within a cell adds to the hats.
    fn rise(self, cell: usize, share: f64) -> impl Iterator<Item = (usize, f64)> + use<> {
        self.at_ends(cell, [-share, share].map(|own| own / self.cells.width(cell)))
    }

    /// At each knot.
    fn worths(self, multipliers: &[f64]) -> Vec<f64> {
        [&[0.0], &multipliers[self.first_row..][..self.cells.count()]].concat()
    }

    fn slope(self, cell: usize, multipliers: &[f64]) -> f64 {
        self.rise(cell, 1.0).map(|(row, term)| multipliers[row] * term).sum()
    }
}

pub(super) struct Master<'a> {
    scope: &'a Scope,
    /// For each period and tank.
    pub cells: Vec<Vec<Cells>>,
    /// For each tank, the zones that meet it.
    zones_of: Vec<Vec<usize>>,
    /// For each period and tank, the first of its rows.
    first_rows: Vec<Vec<usize>>,
    pub rows: usize,
    /// For each period, its rows of excess power: the row, the excess and the threshold in kW.
    excess_rows: Vec<Vec<(usize, usize, f64)>>,
    /// They come first, and then three for each period and cut.
    excess_row_count: usize,
    /// What the tanks hold and spill. A plan has a mixture of the columns of each choice.
    choices: Vec<Vec<Column>>,
}

impl<'a> Master<'a> {
    pub(super) fn new(scope: &'a Scope, cells: Vec<Vec<Cells>>) -> Self {
        let mut zones_of = vec![Vec::new(); scope.tanks.len()];
        for (at, zone) in scope.zones.iter().enumerate() {
            zone.tanks.iter().for_each(|tank| zones_of[tank.0].push(at));
        }
        let (mut excess_rows, mut excess_row_count) = (vec![Vec::new(); scope.periods.len()], 0);
        for (excess, own) in scope.excesses.iter().enumerate() {
            for &(period, threshold_kw) in &own.thresholds_kw {
                excess_rows[period].push((excess_row_count, excess, threshold_kw));
                excess_row_count += 1;
            }
        }
        let mut rows = excess_row_count + 3 * scope.periods.len() * scope.cuts.len();
        let mut first_row = |(cells, zones): (&Cells, &Vec<usize>)| {
            let next = rows + (1 + zones.len()) * cells.count();
            std::mem::replace(&mut rows, next)
        };
        let first_rows = cells.iter().map(|own| own.iter().zip(&zones_of).map(&mut first_row).collect()).collect();
        let mut master =
            Self { scope, cells, zones_of, first_rows, rows, excess_rows, excess_row_count, choices: Vec::new() };
        let linked = (0..scope.tanks.len()).filter(|&tank| !master.zones_of[tank].is_empty());
        master.choices = linked.flat_map(|tank| master.tank_choices(tank)).collect();
        master
    }

    /// The two halves' balances come first, and then the mean in each zone after the first.
    fn group(&self, period: usize, tank: usize, place: usize) -> Group<'_> {
        let cells = &self.cells[period][tank];
        Group { cells, first_row: self.first_rows[period][tank] + place * cells.count() }
    }

    /// Each with its period and tank.
    fn groups(&self) -> impl Iterator<Item = (usize, usize, Group<'_>)> {
        let of_tank = move |period, tank: usize| {
            (0..=self.zones_of[tank].len()).map(move |place| (period, tank, self.group(period, tank, place)))
        };
        (0..self.cells.len()).flat_map(move |period| (0..self.zones_of.len()).flat_map(move |at| of_tank(period, at)))
    }

    /// The groups in which a block's mean of a tank's hats counts, and by how much.
    fn means(&self, Block { zone, period, .. }: Block, tank: usize) -> impl Iterator<Item = (Group<'_>, f64)> {
        let zones = &self.zones_of[tank];
        let place = zones.partition_point(|&own| own < zone);
        let places = if place == 0 { 0..zones.len() + 1 } else { place + 1..place + 2 };
        places.map(move |own| (self.group(period, tank, own), if own == 0 || place > 0 { 0.5 } else { -0.5 }))
    }

    fn first_cut_row(&self, period: usize, cut: usize) -> usize {
        self.excess_row_count + 3 * (period * self.scope.cuts.len() + cut)
    }

    /// The rows of a port's cut, each with what it counts of the port's moments. All are of about the size of a volume.
    fn cut_rows(&self, period: usize, port: &Port) -> impl Iterator<Item = (usize, Moments)> + use<> {
        let Cut { flow_m3_s: [_, most], usual_m, .. } = self.scope.cuts[port.cut];
        let way = if port.is_upstream { 1.0 } else { -1.0 };
        let rows = [[1.0, 0.0, 0.0], [-usual_m / HEAD_UNIT_M, 1.0 / HEAD_UNIT_M, 0.0], [-1.0, 0.0, 2.0 * way / most]];
        let half_s = self.half_s(period);
        (self.first_cut_row(period, port.cut)..).zip(rows.map(|row| row.map(|own| own * half_s)))
    }

    fn half_s(&self, period: usize) -> f64 {
        self.scope.periods[period].span.len() as f64 / 2.0
    }

    /// The share of the tank that 1 m³/s fills in half of the period.
    fn filled(&self, period: usize, tank: usize) -> f64 {
        self.half_s(period) / self.scope.tanks[tank].range_m3()
    }

    fn tank_choices(&self, tank: usize) -> Vec<Vec<Column>> {
        let (own, periods, mut choices) = (&self.scope.tanks[tank], &self.scope.periods, Vec::new());
        // The rows are linear between knots, so those stand for all that it may hold.
        let holding = |[low, high]: [f64; 2], groups: &[(Group, f64)]| -> Vec<Column> {
            let knots = groups.iter().flat_map(|(group, _)| &group.cells.knots);
            let mut shares: Vec<_> = knots.map(|knot| knot.max(low).min(high)).collect();
            shares.order_by(f64::total_cmp);
            shares.dedup();
            let terms = |share| groups.iter().flat_map(|(group, weight)| group.hats(share, *weight)).collect();
            shares.into_iter().map(|share| Column { cost: 0.0, terms: terms(share) }).collect()
        };
        for (at, period) in periods.iter().enumerate() {
            let halves = [0, 1].map(|half| self.group(at, tank, half));
            if at == 0 {
                choices.push(holding(own.shares_at(0), &[(halves[0], -1.0)]));
            }
            let next = (at + 1 < periods.len()).then(|| (self.group(at + 1, tank, 0), -1.0));
            let groups: Vec<_> = next.into_iter().chain([(halves[1], 1.0)]).collect();
            choices.push(holding(own.shares_at(period.span.end), &groups));
            for half in halves.into_iter().filter(|_| own.spill_m3_s() > 0.0) {
                // While it spills it is full, to within the rounding, which may reach past its top cell.
                let share = own.spill_m3_s() * self.filled(at, tank);
                let spill = |cell| Column { cost: 0.0, terms: half.rise(cell, share).collect() };
                let cells = half.cells.of(own.least_full_share())..half.cells.count();
                choices.push(cells.map(spill).chain([Column::default()]).collect());
            }
        }
        choices
    }

    /// The rows of excess power that a pump is in.
    fn power_rows(&self, period: usize, pump: usize) -> impl Iterator<Item = usize> {
        let rows = self.excess_rows[period].iter();
        rows.filter(move |own| self.scope.excesses[own.1].pumps.contains(&pump)).map(|own| own.0)
    }

    pub(super) fn column(&self, block: Block, point: &Point) -> Column {
        let Block { zone, period, half } = block;
        let (own, mut column) = (&self.scope.zones[zone], Column::default());
        for (at, (&(tank, _), &(share, middle))) in own.tanks.iter().zip(&point.shares).enumerate() {
            let (balance, filled) = (self.group(period, tank, half), self.filled(period, tank));
            column.terms.extend(balance.rise(balance.cells.of(middle), -point.inflows_m3_s[at] * filled));
            column.terms.extend(self.means(block, tank).flat_map(|(group, weight)| group.hats(share, weight)));
        }
        for (&(_, price), inflow_m3_s) in own.reservoirs.iter().zip(&point.inflows_m3_s[own.tanks.len()..]) {
            column.cost -= price * inflow_m3_s * self.half_s(period);
        }
        for (pump, power_kw) in own.pumps.iter().zip(&point.powers_kw) {
            column.cost += self.scope.periods[period].price_per_kw[pump.position] * power_kw / 2.0;
            column.terms.extend(self.power_rows(period, pump.position).map(|row| (row, power_kw / 2.0)));
        }
        for (port, moments) in own.ports.iter().zip(&point.ports) {
            let counted = |own: Moments| own.iter().zip(moments).map(|(a, b)| a * b).sum();
            column.terms.extend(self.cut_rows(period, port).map(|(row, own)| (row, counted(own))));
        }
        column
    }

    /// At these, a point costs what its [`Self::column`] does at the multipliers.
    pub(super) fn prices(&self, block: Block, multipliers: &[f64]) -> Prices {
        let Block { zone, period, half } = block;
        let own = &self.scope.zones[zone];
        let worth = |&(tank, _): &(usize, _)| {
            let (balance, filled) = (self.group(period, tank, half), self.filled(period, tank));
            let mut of_holding = vec![0.0; balance.cells.knots.len()];
            for (group, weight) in self.means(block, tank) {
                of_holding.iter_mut().zip(group.worths(multipliers)).for_each(|(sum, own)| *sum += weight * own);
            }
            let per_inflow = (0..balance.cells.count()).map(|cell| -balance.slope(cell, multipliers) * filled);
            Worth { cells: balance.cells.clone(), per_inflow: per_inflow.collect(), of_holding }
        };
        let per_kw = |pump: usize| {
            let weighed: f64 = self.power_rows(period, pump).map(|row| multipliers[row]).sum();
            (self.scope.periods[period].price_per_kw[pump] + weighed) / 2.0
        };
        let of_port = |port| {
            [0, 1, 2].map(|moment| self.cut_rows(period, port).map(|(row, own)| multipliers[row] * own[moment]).sum())
        };
        Prices {
            ports: own.ports.iter().map(of_port).collect(),
            tanks: own.tanks.iter().map(worth).collect(),
            per_return: own.reservoirs.iter().map(|own| -own.1 * self.half_s(period)).collect(),
            per_kw: own.pumps.iter().map(|pump| per_kw(pump.position)).collect(),
        }
    }

    /// The part of the bound that is in no block.
    pub(super) fn rest_of_bound(&self, multipliers: &[f64]) -> f64 {
        let thresholds =
            self.excess_rows.iter().flatten().map(|&(row, _, threshold_kw)| multipliers[row] * threshold_kw);
        self.choices.iter().map(|columns| cheapest(columns, multipliers)).sum::<f64>() - thresholds.sum::<f64>()
    }

    /// The same prices as `coarser` has at its multipliers.
    pub(super) fn carried_over(&self, coarser: &Self, multipliers: &[f64]) -> Vec<f64> {
        let mut own = multipliers[..self.first_cut_row(self.cells.len(), 0)].to_vec();
        for ((.., group), (.., coarse)) in self.groups().zip(coarser.groups()) {
            let worths = coarse.worths(multipliers);
            own.extend(group.cells.knots[1..].iter().map(|&knot| coarse.cells.interpolate(&worths, knot)));
        }
        own
    }

    /// How much the slope of the worth changes at the ends of a cell, in both halves of its period.
    pub(super) fn bend(&self, (period, tank, cell): (usize, usize, usize), multipliers: &[f64]) -> f64 {
        let bend = |half| {
            let group = self.group(period, tank, half);
            let beside = [cell.saturating_sub(1), (cell + 1).min(group.cells.count() - 1)];
            beside.map(|other| (group.slope(other, multipliers) - group.slope(cell, multipliers)).abs())
        };
        [0, 1].into_iter().flat_map(bend).sum()
    }

    /// Each price that a step moves, as its terms in the rows, with how far it moves for each unit of their breach.
    fn strides(&self, scale: Scale) -> Vec<(Column, f64)> {
        let (scope, mut strides) = (self.scope, vec![(Column::default(), 0.0); self.rows]);
        for &(row, excess, _) in self.excess_rows.iter().flatten() {
            strides[row] =
                (Column { cost: 0.0, terms: vec![(row, 1.0)] }, scope.excesses[excess].price_per_kw / scale.peak_kw);
        }
        for (period, (cut, own)) in
            (0..self.cells.len()).flat_map(|at| std::iter::repeat(at).zip(scope.cuts.iter().enumerate()))
        {
            let stride = CUT_STRIDE * scale.cost / scale.volume_m3 / (own.flow_m3_s[1] * 2.0 * self.half_s(period));
            for row in (self.first_cut_row(period, cut)..).take(3) {
                strides[row] = (Column { cost: 0.0, terms: vec![(row, 1.0)] }, stride);
            }
        }
        for (_, tank, group) in self.groups() {
            let (range_m3, hourly_m3) = (scope.tanks[tank].range_m3(), scope.tanks[tank].fastest_m3_s() * 3600.0);
            let stride =
                scale.cost / scale.volume_m3 * range_m3 * range_m3 / hourly_m3.max(1e-3 * range_m3).min(range_m3);
            for cell in 0..group.cells.count() {
                strides[group.first_row + cell] =
                    (Column { cost: 0.0, terms: group.rise(cell, 1.0).collect() }, stride);
            }
        }
        strides
    }

    /// The multipliers that are best for the blocks' known columns, less a penalty for leaving `centre` that falls as
    /// `reach` rises. It also gives the weight of each of those columns.
    pub(super) fn step(
        &self,
        blocks: &[Vec<Column>],
        (centre, reach): (&[f64], f64),
        scale: Scale,
        is_over: IsOver,
    ) -> Option<(Vec<f64>, Vec<Vec<f64>>)> {
        const FREE: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];
        const POSITIVE: [f64; 2] = [0.0, f64::INFINITY];
        let (mut program, mut rows) = (Program::default(), vec![Vec::new(); self.rows]);
        let unit = scale.cost / self.scope.periods.len() as f64;
        let mut weights = Vec::new();
        for columns in blocks.iter().chain(&self.choices) {
            let mut own = Vec::new();
            for column in columns {
                let weight = program.variable(POSITIVE, 0.0, column.cost / unit);
                column.terms.iter().for_each(|&(row, term)| rows[row].push((weight, term)));
                own.push((weight, 1.0));
            }
            program.equal(&own, 1.0);
            weights.push(own);
        }
        let mut breaches = Vec::new();
        for (price, stride) in self.strides(scale) {
            // In this unit every breach has the same penalty.
            let (size, at_centre) = ((unit / (reach * stride)).sqrt(), price.priced(centre));
            let breach = program.variable(FREE, 0.0, at_centre * size / unit);
            program.charge_square(breach, 0.5);
            price.terms.iter().for_each(|&(row, term)| rows[row].push((breach, -size * term)));
            breaches.push((breach, at_centre, unit / size));
        }
        let peaks = self.scope.excesses.iter().map(|own| program.variable(POSITIVE, 0.0, own.price_per_kw / unit));
        let peaks: Vec<_> = peaks.collect();
        for &(row, excess, threshold_kw) in self.excess_rows.iter().flatten() {
            rows[row].push((peaks[excess], -1.0));
            program.at_most(&rows[row], threshold_kw);
        }
        for terms in &rows[self.excess_row_count..] {
            program.equal(terms, 0.0);
        }
        let watch = |_| if is_over() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) };
        let solution = program.roughly().solve(&watch).ok()??;
        let moved = breaches.iter().map(|&(breach, at_centre, per_unit)| at_centre + per_unit * solution.value(breach));
        let mut multipliers: Vec<_> = moved.collect();
        // A group's prices are the slopes of its worth.
        for (.., group) in self.groups() {
            let mut worth = 0.0;
            for (cell, own) in multipliers[group.first_row..][..group.cells.count()].iter_mut().enumerate() {
                worth += *own * group.cells.width(cell);
                *own = worth;
            }
        }
        self.limit_excess_prices(&mut multipliers);
        let weights = weights[..blocks.len()].iter().map(|own| own.iter().map(|own| solution.value(own.0)).collect());
        multipliers.iter().all(|own| own.is_finite()).then(|| (multipliers, weights.collect()))
    }

    /// The bound needs each excess's multipliers to be shares of its price, which the solver gives only nearly.
    fn limit_excess_prices(&self, mut multipliers: &mut [f64]) {
        for excess in &self.scope.excesses {
            let own;
            (own, multipliers) = multipliers.split_at_mut(excess.thresholds_kw.len());
            let sum: f64 = own.iter().map(|own| own.max(0.0)).sum();
            own.iter_mut().for_each(|own| *own = own.max(0.0) * excess.price_per_kw / sum.max(excess.price_per_kw));
        }
    }
}

pub(super) fn cheapest(columns: &[Column], multipliers: &[f64]) -> f64 {
    columns.iter().map(|column| column.priced(multipliers)).fold(f64::INFINITY, f64::min)
}
