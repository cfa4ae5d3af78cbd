//! Demands, flow limits and costs from a spreadsheet's CSV.
//!
//! The table has a heading `period`, with a row for each period and a column for each series, or begins `id`, with the
//! same turned on its side. A series is named `ID.FIELD`, and a consumer's id alone stands for its demand.

use std::collections::HashSet;

use encoding_rs::{UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use qanat_hydraulics::document::MAX_BYTES;

use super::Scheme;
use super::file::Series;
use crate::Error;
use crate::fields::{Ids, NOT_NEGATIVE, Object, SIGNED};

const FIELDS: [&str; 4] = ["demand_m3_s", "min_m3_s", "max_m3_s", "cost_per_m3"];
/// A title and notes may stand above the table.
const MAX_ROWS_ABOVE: usize = 20;
const MAX_CELLS: usize = 4_000_000;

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
            let is_remark = || periods.iter().all(|&at| table.number(table.cell(series, at).text).is_err());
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
                let value = table.number(cell.text).map_err(|cause| owner.fault(cause));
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

struct Row {
    line: u32,
    /// Up to the last that is not empty.
    cells: Vec<String>,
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
    rows: Vec<Row>,
    width: usize,
    has_row_per_period: bool,
    /// The mark that the numbers prove to be the decimal one.
    decimal_mark: Option<char>,
}

impl Table {
    fn read(bytes: &[u8]) -> Result<Self, Error> {
        let file = Object::default();
        file.require(bytes.len() <= MAX_BYTES, format_args!("the file is over the limit of {} MiB", MAX_BYTES >> 20))?;
        file.require(!bytes.starts_with(b"PK\x03\x04"), "the file is a workbook; save the sheet as CSV")?;
        let text = decode(bytes);
        let corner = |row: &Row| {
            let left = row.cells.iter().position(|cell| !cell.is_empty()).filter(|left| left + 1 < row.cells.len())?;
            let periods = row.cells[left..].iter().position(|cell| cell.eq_ignore_ascii_case("period"));
            (periods.is_some() || row.cells[left].eq_ignore_ascii_case("id")).then_some((left, periods))
        };
        let layout = b",;\t|".iter().find_map(|&delimiter| {
            let mut top = rows(&text, delimiter).take(MAX_ROWS_ABOVE).enumerate();
            top.find_map(|(above, row)| Some((delimiter, above, corner(&row)?)))
        });
        let advice =
            "no heading is \"period\" or \"id\"; begin the table with a line such as: period,farm1,gate1.max_m3_s";
        let (delimiter, above, (left, periods)) = layout.ok_or_else(|| file.fault(advice))?;

        let (mut table_rows, mut width) = (Vec::new(), 0);
        for mut row in rows(&text, delimiter).skip(above) {
            row.cells.drain(..left.min(row.cells.len()));
            if let Some(column) = periods {
                row.cells.resize(row.cells.len().max(column + 1), String::new());
                row.cells[..=column].rotate_right(1);
            }
            width = width.max(row.cells.len());
            table_rows.push(row);
            file.require(width * table_rows.len() <= MAX_CELLS, format_args!("the table has over {MAX_CELLS} cells"))?;
        }
        let mut table = Self { rows: table_rows, width, has_row_per_period: periods.is_some(), decimal_mark: None };
        let values = table.rows[1..].iter().flat_map(|row| row.cells.iter().skip(1));
        let proofs: HashSet<char> = values.filter_map(|text| proven_mark(text)).collect();
        table.decimal_mark = match (proofs.contains(&'.'), proofs.contains(&',')) {
            (true, true) => None,
            (false, true) => Some(','),
            (false, false) if delimiter == b';' => None,
            _ => Some('.'),
        };
        Ok(table)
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
        Cell { line: Some(row.line), text: row.cells.get(column).map_or("", String::as_str) }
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
            let number = self.number(cell.text).ok().filter(|number| number.fract() == 0.0 && *number >= 1.0);
            let Some(place) = number.and_then(|number| places.get_mut(number as usize - 1)) else {
                return Err(cell.fault(format!("{:?} is no period; number them from 1 to {count}", short(cell.text))));
            };
            if place.replace(at).is_some() {
                return Err(cell.fault(format!("period {} is given twice", cell.text)));
            }
        }
        let missing = |number| Error::invalid(format!("period {number} is missing; the scheme has {count}"));
        places.into_iter().zip(1..).map(|(place, number)| place.ok_or_else(|| missing(number))).collect()
    }

    fn number(&self, text: &str) -> Result<f64, String> {
        let plain = text.replace(',', ".").replace('\u{2212}', "-");
        match plain.parse::<f64>().ok().filter(|value| value.is_finite()) {
            None if text.is_empty() => Err("the cell is empty; write 0 if that is meant".into()),
            None => Err(format!("{:?} is not a number such as 0.25", short(text))),
            Some(_) if could_be_thousands(text) && !self.decimal_mark.is_some_and(|mark| text.contains(mark)) => {
                Err(format!("{text:?} may have decimals or thousands; write {plain}0 or {}", plain.replace('.', "")))
            }
            Some(value) => Ok(value),
        }
    }
}

fn could_be_thousands(text: &str) -> bool {
    let parts = text.trim_start_matches('-').split_once(['.', ',']);
    parts.is_some_and(|(head, tail)| {
        (1..=3).contains(&head.len())
            && !head.starts_with('0')
            && tail.len() == 3
            && tail.bytes().all(|b| b.is_ascii_digit())
    })
}

fn proven_mark(text: &str) -> Option<char> {
    let is_proof = text.replace(',', ".").parse::<f64>().is_ok() && !could_be_thousands(text);
    text.chars().find(|&c| is_proof && ".,".contains(c))
}

fn short(text: &str) -> String {
    text.chars().take(40).collect()
}

fn decode(bytes: &[u8]) -> String {
    // A byte-order mark overrules this.
    let encoding = match bytes {
        [1..=255, 0, 1..=255, 0, ..] => UTF_16LE,
        [0, 1..=255, 0, 1..=255, ..] => UTF_16BE,
        _ if str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    };
    encoding.decode(bytes).0.trim_end_matches(['\0', '\x1a']).replace("\r\n", "\n").replace('\r', "\n")
}

/// Those with something in them.
fn rows(text: &str, delimiter: u8) -> impl Iterator<Item = Row> {
    let mut reader = csv::ReaderBuilder::new();
    let reader = reader.delimiter(delimiter).has_headers(false).flexible(true).from_reader(text.as_bytes());
    // Valid UTF-8 in memory, in rows of any length, cannot fail to be read.
    reader.into_records().flatten().filter_map(move |record| {
        let is_padding = |c: char| c.is_whitespace() || "\"\u{feff}\u{200b}".contains(c);
        let cells = || record.iter().map(|cell| cell.trim_matches(is_padding));
        let (last, _) = cells().enumerate().filter(|(_, cell)| !cell.is_empty()).last()?;
        // The position is from before the empty lines that the reader skips.
        let position = record.position()?;
        let skipped = text.bytes().skip(position.byte() as usize).take_while(|&byte| byte == b'\n').count();
        Some(Row {
            line: (position.line() as usize + skipped) as u32,
            cells: cells().take(last + 1).map(str::to_owned).collect(),
        })
    })
}
