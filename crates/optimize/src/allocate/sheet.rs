//! Demands, flow limits and costs from a spreadsheet's CSV.
//!
//! The table has a heading `period`, with a row for each period and a column for each series, or begins `id`, with the
//! same turned on its side. A series is named `ID.FIELD`, and a consumer's id alone stands for its demand.

use std::collections::HashSet;

use qanat_formats::cell::number::Marks;
use qanat_formats::error::quoted;
use qanat_formats::table::{Grid, Limits, Record};

use super::Scheme;
use super::file::Series;
use crate::Error;
use crate::fields::{Ids, NOT_NEGATIVE, Object, SIGNED};

const FIELDS: [&str; 4] = ["demand_m3_s", "min_m3_s", "max_m3_s", "cost_per_m3"];
/// A table on its side has a column for each period.
const LIMITS: Limits = Limits { values: 4_000_000, line_bytes: 4 << 20, ..Limits::USUAL };

impl Scheme {
    /// Takes series from a CSV file, in place of those that the scheme has. On an error the scheme is unchanged.
    pub fn read_sheet(&mut self, bytes: &[u8]) -> Result<(), Error> {
        let table = Table::read(bytes)?;
        let periods = table.periods(self.periods_s.len())?;
        let (ids, mut seen, mut found) = (self.channel_ids()?, HashSet::new(), Vec::new());
        for series in 1..table.series_count() {
            let heading = table.cell(series, 0);
            if heading.text.starts_with('#')
                || (0..table.period_count()).all(|at| table.cell(series, at).text.is_empty())
            {
                continue;
            }
            if heading.text.is_empty() {
                return Err(heading.fault("there are values with no heading; is a decimal comma splitting a number?"));
            }
            let marks = table.grid.marks(periods.iter().map(|&at| table.cell(series, at).text));
            let is_remark = || periods.iter().all(|&at| number_in(table.cell(series, at).text, marks).is_err());
            let (place, field) = match self.series_named(&ids, heading.text) {
                Err(_) if is_remark() => continue,
                named => named.map_err(|error| heading.fault(error))?,
            };
            if !seen.insert((place, field)) {
                return Err(heading.fault(format!("{:?} is given twice", heading.text)));
            }
            let value = |(&at, number): (&usize, u32)| {
                let (cell, owner) = (table.cell(series, at), Object(format!("{:?} in period {number}", heading.text)));
                let range = if field == "cost_per_m3" { SIGNED } else { NOT_NEGATIVE };
                let value = number_in(cell.text, marks).map_err(|cause| owner.fault(cause));
                value.and_then(|value| owner.number(field, value, range)).map_err(|error| cell.fault(error))
            };
            found.push((place, field, periods.iter().zip(1..).map(value).collect::<Result<_, _>>()?));
        }
        Object::default().require(!found.is_empty(), "the table holds no series")?;
        for (place, field, values) in found {
            *self.series_mut(place, field) = Some(Series::Each(values));
        }
        Ok(())
    }

    fn series_named(&self, ids: &Ids, name: &str) -> Result<(usize, &'static str), Error> {
        let is_field = |text: &str| FIELDS.iter().any(|field| field.eq_ignore_ascii_case(text));
        let (id, field) = match name.rsplit_once('.') {
            Some((id, field)) if ids.get(name).is_none() && (is_field(field) || ids.get(id).is_some()) => (id, field),
            _ => (name, FIELDS[0]),
        };
        let place = ids.find(&Object::default(), "the table", id).or_else(|error| ids.in_any_case(id).ok_or(error))?;
        let fields = &FIELDS[usize::from(place < self.structures.len())..];
        let field = fields.iter().find(|known| known.eq_ignore_ascii_case(field));
        let advice =
            || Error::invalid(format!("{name:?} is no series; write {id}.FIELD, with one of {}", fields.join(", ")));
        Ok((place, field.ok_or_else(advice)?))
    }

    fn series_mut(&mut self, place: usize, field: &str) -> &mut Option<Series> {
        let [min_m3_s, max_m3_s, cost_per_m3] = match place.checked_sub(self.structures.len()) {
            Some(consumer) if field == "demand_m3_s" => return &mut self.consumers[consumer].demand_m3_s,
            Some(consumer) => {
                let consumer = &mut self.consumers[consumer];
                [&mut consumer.min_m3_s, &mut consumer.max_m3_s, &mut consumer.cost_per_m3]
            }
            None => {
                let structure = &mut self.structures[place];
                [&mut structure.min_m3_s, &mut structure.max_m3_s, &mut structure.cost_per_m3]
            }
        };
        match field {
            "min_m3_s" => min_m3_s,
            "max_m3_s" => max_m3_s,
            _ => cost_per_m3,
        }
    }
}

#[derive(Clone, Copy)]
struct Cell<'a> {
    line: Option<u32>,
    text: &'a str,
}

impl Cell<'_> {
    fn fault(self, cause: impl ToString) -> Error {
        Error::Invalid { line: self.line, message: cause.to_string() }
    }
}

/// From the corner heading down and to the right.
struct Table {
    rows: Vec<Record>,
    width: usize,
    has_row_per_period: bool,
    /// It has given up its rows, and reads the numbers.
    grid: Grid,
}

impl Table {
    fn read(bytes: &[u8]) -> Result<Self, Error> {
        let corner = |row: &Record| {
            let left = row.cells.iter().position(|cell| !cell.is_empty()).filter(|left| left + 1 < row.cells.len())?;
            let periods = row.cells[left..].iter().position(|cell| cell.eq_ignore_ascii_case("period"));
            (periods.is_some() || row.cells[left].eq_ignore_ascii_case("id")).then_some((left, periods))
        };
        let mut grid = Grid::find(bytes, LIMITS, "period,farm1,gate1.max_m3_s", |header, _| corner(header).map(|_| 0))?;
        let (left, periods) = corner(&grid.names).unwrap_or_default();
        let mut rows = std::mem::take(&mut grid.rows);
        rows.insert(0, grid.names.clone());
        for row in &mut rows {
            row.cells.drain(..left.min(row.cells.len()));
            if let Some(column) = periods {
                row.cells.resize(row.cells.len().max(column + 1), String::new());
                row.cells[..=column].rotate_right(1);
            }
        }
        let width = rows[0].cells.len();
        LIMITS.check_counts(rows.len(), width * rows.len())?;
        Ok(Self { rows, width, has_row_per_period: periods.is_some(), grid })
    }

    /// With the headings.
    fn series_count(&self) -> usize {
        if self.has_row_per_period { self.width } else { self.rows.len() }
    }

    fn period_count(&self) -> usize {
        if self.has_row_per_period { self.rows.len() } else { self.width }
    }

    /// Series 0 holds the periods' numbers, and period 0 the series' names.
    fn cell(&self, series: usize, period: usize) -> Cell<'_> {
        let (row, column) = if self.has_row_per_period { (period, series) } else { (series, period) };
        let row = &self.rows[row];
        Cell { line: Some(row.line as u32), text: row.cell(column) }
    }

    /// Where each of the scheme's periods stands in the table.
    fn periods(&self, count: usize) -> Result<Vec<usize>, Error> {
        let mut places = vec![None; count];
        for at in 1..self.period_count() {
            let cell = self.cell(0, at);
            if cell.text.starts_with('#')
                || (0..self.series_count()).all(|series| self.cell(series, at).text.is_empty())
            {
                continue;
            }
            let number =
                number_in(cell.text, self.grid.marks([])).ok().filter(|number| number.fract() == 0.0 && *number >= 1.0);
            let Some(place) = number.and_then(|number| places.get_mut(number as usize - 1)) else {
                return Err(cell.fault(format!("{} is no period; number them from 1 to {count}", quoted(cell.text))));
            };
            if place.replace(at).is_some() {
                return Err(cell.fault(format!("period {} is given twice", cell.text)));
            }
        }
        let missing = |number| Error::invalid(format!("period {number} is missing; the scheme has {count}"));
        places.into_iter().zip(1..).map(|(place, number)| place.ok_or_else(|| missing(number))).collect()
    }
}

fn number_in(text: &str, marks: Marks) -> Result<f64, String> {
    match marks.number(text)? {
        None if text.is_empty() => Err("the cell is empty; write 0 if that is meant".into()),
        None => Err(format!("{} is not a number such as 0.25", quoted(text))),
        Some(value) => Ok(value),
    }
}
