//! The balances that link the periods and zones, and the programme that finds prices for them.
//!
//! A cell's *fraction* is how full it is, from 0 to 1. Over a period, a moment counts towards the first half by the
//! share of the period that is still to come, and towards the second by the rest. For each cell of each tank, any plan
//! then keeps these rows:
//!
//! - the mean fraction is that at the period's start, plus what flows into the cell in the first half;
//! - the fraction at its end is the mean, plus what flows in in the second half;
//! - each zone that meets the tank sees that same mean.

use std::ops::ControlFlow;

use super::scope::Scope;
use super::tree::{Point, Prices, cell_of};
use crate::budget::IsOver;
use crate::program::Program;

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

pub(super) struct Master<'a> {
    scope: &'a Scope,
    pub cells: usize,
    /// For each zone, where its tanks' means come among a period's groups of rows. The last is their number.
    first_means: Vec<usize>,
    /// For each period, its rows of excess power: the row, the excess and the threshold in kW.
    excess_rows: Vec<Vec<(usize, usize, f64)>>,
    /// They come first.
    excess_row_count: usize,
    /// What the tanks hold and spill. A plan has a mixture of the columns of each choice.
    choices: Vec<Vec<Column>>,
}

impl<'a> Master<'a> {
    pub(super) fn new(scope: &'a Scope, cells: usize) -> Self {
        let mut first_means = vec![2 * scope.tanks.len()];
        for zone in &scope.zones {
            first_means.push(first_means[first_means.len() - 1] + zone.tanks.len());
        }
        let (mut excess_rows, mut excess_row_count) = (vec![Vec::new(); scope.periods.len()], 0);
        for (excess, own) in scope.excesses.iter().enumerate() {
            for &(period, threshold_kw) in &own.thresholds_kw {
                excess_rows[period].push((excess_row_count, excess, threshold_kw));
                excess_row_count += 1;
            }
        }
        let mut master = Self { scope, cells, first_means, excess_rows, excess_row_count, choices: Vec::new() };
        master.choices = (0..scope.tanks.len()).flat_map(|tank| master.tank_choices(tank)).collect();
        master
    }

    pub(super) fn rows(&self) -> usize {
        self.row(self.scope.periods.len(), 0)
    }

    /// The first of a group of rows, which has one for each cell.
    fn row(&self, period: usize, group: usize) -> usize {
        self.excess_row_count + (period * self.first_means[self.scope.zones.len()] + group) * self.cells
    }

    fn balance_row(&self, period: usize, half: usize, tank: usize) -> usize {
        self.row(period, 2 * tank + half)
    }

    fn mean_rows(&self, period: usize, tank: usize) -> impl Iterator<Item = usize> {
        self.scope.zones.iter().zip(&self.first_means).filter_map(move |(zone, first)| {
            Some(self.row(period, first + zone.tanks.iter().position(|own| own.0 == tank)?))
        })
    }

    fn fractions(&self, row: usize, share: f64, weight: f64) -> impl Iterator<Item = (usize, f64)> {
        let fractions = (0..self.cells).map(move |cell| (share * self.cells as f64 - cell as f64).min(1.0));
        (row..).zip(fractions.take_while(|&own| own > 0.0).map(move |own| weight * own))
    }

    fn half_s(&self, period: usize) -> f64 {
        self.scope.periods[period].span.len() as f64 / 2.0
    }

    /// The share of one of the tank's cells that 1 m³/s fills in half of the period.
    fn filled(&self, period: usize, tank: usize) -> f64 {
        self.half_s(period) * self.cells as f64 / self.scope.tanks[tank].range_m3()
    }

    fn tank_choices(&self, tank: usize) -> Vec<Vec<Column>> {
        let (own, periods, mut choices) = (&self.scope.tanks[tank], &self.scope.periods, Vec::new());
        // The rows are linear within a cell, so its ends stand for all of it.
        let holding = |[low, high]: [f64; 2], rows: &[(usize, f64)]| -> Vec<Column> {
            let mut shares: Vec<_> =
                (0..=self.cells).map(|at| (at as f64 / self.cells as f64).max(low).min(high)).collect();
            shares.dedup();
            let terms = |share| rows.iter().flat_map(|&(row, weight)| self.fractions(row, share, weight)).collect();
            shares.into_iter().map(|share| Column { cost: 0.0, terms: terms(share) }).collect()
        };
        for (at, period) in periods.iter().enumerate() {
            let halves = [0, 1].map(|half| self.balance_row(at, half, tank));
            if at == 0 {
                choices.push(holding(own.shares_at(0), &[(halves[0], -1.0)]));
            }
            let next = (at + 1 < periods.len()).then(|| (self.balance_row(at + 1, 0, tank), -1.0));
            let rows: Vec<_> = next.into_iter().chain([(halves[1], 1.0)]).collect();
            choices.push(holding(own.shares_at(period.span.end), &rows));
            let means = self.mean_rows(at, tank).map(|row| (row, -1.0));
            choices.push(holding([0.0, 1.0], &means.chain([(halves[0], 1.0), (halves[1], -1.0)]).collect::<Vec<_>>()));
            for row in halves.into_iter().filter(|_| own.spill_m3_s() > 0.0) {
                // While it spills it is full, to within the rounding, which may reach past its top cell.
                let spill =
                    |cell| Column { cost: 0.0, terms: vec![(row + cell, own.spill_m3_s() * self.filled(at, tank))] };
                let cells = cell_of(own.least_full_share(), self.cells)..self.cells;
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

    pub(super) fn column(&self, Block { zone, period, half }: Block, point: &Point) -> Column {
        let (own, mut column) = (&self.scope.zones[zone], Column::default());
        for (at, (&(tank, _), &(share, middle))) in own.tanks.iter().zip(&point.shares).enumerate() {
            let row = self.balance_row(period, half, tank) + cell_of(middle, self.cells);
            column.terms.push((row, -point.inflows_m3_s[at] * self.filled(period, tank)));
            column.terms.extend(self.fractions(self.row(period, self.first_means[zone] + at), share, 0.5));
        }
        for (&(_, price), inflow_m3_s) in own.reservoirs.iter().zip(&point.inflows_m3_s[own.tanks.len()..]) {
            column.cost -= price * inflow_m3_s * self.half_s(period);
        }
        for (pump, power_kw) in own.pumps.iter().zip(&point.powers_kw) {
            column.cost += self.scope.periods[period].price_per_kw[pump.position] * power_kw / 2.0;
            column.terms.extend(self.power_rows(period, pump.position).map(|row| (row, power_kw / 2.0)));
        }
        column
    }

    /// At these, a point costs what its [`Self::column`] does at the multipliers.
    pub(super) fn prices(&self, Block { zone, period, half }: Block, multipliers: &[f64]) -> Prices {
        let (own, mut per_inflow, mut of_holding) = (&self.scope.zones[zone], Vec::new(), Vec::new());
        for (at, &(tank, _)) in own.tanks.iter().enumerate() {
            let group = |row: usize| &multipliers[row..row + self.cells];
            per_inflow
                .extend(group(self.balance_row(period, half, tank)).iter().map(|own| -own * self.filled(period, tank)));
            of_holding.push(0.0);
            for multiplier in group(self.row(period, self.first_means[zone] + at)) {
                of_holding.push(of_holding[of_holding.len() - 1] + multiplier / 2.0);
            }
        }
        let per_kw = |pump: usize| {
            let weighed: f64 = self.power_rows(period, pump).map(|row| multipliers[row]).sum();
            (self.scope.periods[period].price_per_kw[pump] + weighed) / 2.0
        };
        Prices {
            cells: self.cells,
            per_inflow,
            of_holding,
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

    /// The same prices, for cells that are half as large.
    pub(super) fn halved(&self, multipliers: &[f64]) -> Vec<f64> {
        let (excesses, groups) = multipliers.split_at(self.excess_row_count);
        excesses.iter().copied().chain(groups.iter().flat_map(|own| [own / 2.0; 2])).collect()
    }

    /// For each row, how far its multiplier moves for each unit by which it is broken.
    fn strides(&self, scale: Scale) -> Vec<f64> {
        let (scope, mut strides) = (self.scope, vec![0.0; self.rows()]);
        for &(row, excess, _) in self.excess_rows.iter().flatten() {
            strides[row] = scope.excesses[excess].price_per_kw / scale.peak_kw;
        }
        for (tank, own) in scope.tanks.iter().enumerate() {
            let (cell_m3, hourly_m3) = (own.range_m3() / self.cells as f64, own.fastest_m3_s() * 3600.0);
            let stride =
                scale.cost / scale.volume_m3 * cell_m3 * cell_m3 / hourly_m3.max(1e-3 * cell_m3).min(own.range_m3());
            for period in 0..scope.periods.len() {
                for row in self.mean_rows(period, tank).chain([0, 1].map(|half| self.balance_row(period, half, tank))) {
                    strides[row..row + self.cells].fill(stride);
                }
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
        let (mut program, mut rows) = (Program::default(), vec![Vec::new(); self.rows()]);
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
        for ((terms, stride), centre) in rows.iter_mut().zip(self.strides(scale)).zip(centre) {
            // In this unit every breach has the same penalty.
            let size = (unit / (reach * stride)).sqrt();
            let breach = program.variable(FREE, 0.0, centre * size / unit);
            program.charge_square(breach, 0.5);
            terms.push((breach, -size));
            breaches.push((breach, unit / size));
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
        let moved =
            breaches.iter().zip(centre).map(|(&(breach, per_unit), own)| own + per_unit * solution.value(breach));
        let mut multipliers: Vec<_> = moved.collect();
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
