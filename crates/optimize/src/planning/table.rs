//! The rows of a spreadsheet's table, with errors that carry their line.
//!
//! A column's name, such as `diameter_mm` or `cost_per_m`, says which unit its numbers are wanted in. The table may
//! give another in its heading, in a row of units, or beside each number.

use qanat_formats::cell::number::{self, Marks};
use qanat_formats::cell::unit::Unit;
use qanat_formats::error::quoted;
use qanat_formats::table::{Grid, Limits, Record};
use qanat_formats::text::words;
use qanat_formats::units::{self, FLOWS, LENGTHS};

use crate::Error;

pub(crate) struct Row<'a> {
    columns: &'a [Column],
    record: &'a Record,
    pub(crate) line: u32,
}

struct Column {
    name: &'static str,
    place: usize,
    marks: Marks,
    /// That of the heading or of the row of units.
    unit: Option<&'static str>,
    /// What they multiply a price by, as `k€/m` does.
    scale: f64,
}

impl Row<'_> {
    fn column(&self, name: &str) -> Option<&Column> {
        self.columns.iter().find(|column| column.name == name)
    }

    /// Empty if the table has no such column.
    pub(crate) fn text(&self, column: &str) -> &str {
        self.column(column).map_or("", |column| self.record.cell(column.place))
    }

    /// In the unit that the column's name ends in. Nothing for an empty cell.
    pub(crate) fn number(&self, name: &str) -> Result<Option<f64>, Error> {
        let text = self.text(name);
        let Some(column) = self.column(name).filter(|_| !text.is_empty()) else { return Ok(None) };
        let fault = |why: &str| Error::invalid(format!("{name} is {}, {why}", quoted(text)));
        let (digits, beside) = match units::in_heading(name) {
            Some(_) if is_rate(name) => split_rate(text),
            Some(_) => number::split_unit(text),
            None => (text, None),
        };
        let value = column.marks.number(digits).map_err(Error::invalid)?.ok_or_else(|| fault("which is no number"))?;
        let Some(wanted) = units::in_heading(name) else { return Ok(Some(value)) };
        let given = beside.or(column.unit).ok_or_else(|| fault(&format!("with no unit; head its column {name}")))?;
        let ratio = |known| Some(units::size(given, known).ok()? / units::size(wanted, known).ok()?);
        let ratio =
            ratio(LENGTHS).or(ratio(FLOWS)).ok_or_else(|| fault(&format!("in {given}, which is no such unit")))?;
        let scale = if beside.is_some() { rate_scale(text) } else { column.scale };
        Ok(Some(if is_rate(name) { value * scale / ratio } else { value * ratio }))
    }
}

/// Whether the column holds a price for each unit.
fn is_rate(name: &str) -> bool {
    name.contains("_per_")
}

/// Parts a text such as `€45/m` or `Cost (EUR per ft)` at the unit that it is for.
fn split_rate(text: &str) -> (&str, Option<&'static str>) {
    let named = |unit: &str| units::named(unit.trim_start_matches(|c: char| c.is_ascii_digit() || c == ' '));
    let split = |mark| text.rsplit_once(mark).and_then(|(rest, unit)| Some((rest.trim(), Some(named(unit)?))));
    ["/", "per ", "per_"].into_iter().find_map(split).unwrap_or((text, None))
}

/// What the numbers under `k€/m` or `$/100 ft` are multiplied by, to be the main unit for one unit of length.
fn rate_scale(text: &str) -> f64 {
    let money = split_rate(text).0;
    let digits = text.trim_start()[money.len()..].split(|c: char| !c.is_ascii_digit()).find(|own| !own.is_empty());
    let count = digits.and_then(|digits| digits.parse().ok()).filter(|&count| count > 0.0).unwrap_or(1.0);
    let is_money = |word: &str| Unit::exactly(word).is_some_and(|unit| unit.currency.is_some());
    let multiplier = |word: &str| match word.split_at_checked(1) {
        // In a cell, the digits are the price itself.
        _ if number::is_number(money) || is_money(word) => None,
        _ if ["1000", "1,000", "000", "thousand", "thousands"].contains(&word) => Some(1e3),
        Some(("k" | "K" | "T", rest)) if is_money(rest) => Some(1e3),
        Some(("M", rest)) if is_money(rest) => Some(1e6),
        _ => None,
    };
    money.split([' ', '(', '[', '\'']).find_map(multiplier).unwrap_or(1.0) / count
}

/// The unit that a heading, or a cell in a row of units, gives the column of this name.
fn stated_unit(name: &str, text: &str) -> Option<&'static str> {
    if is_rate(name) { split_rate(text).1 } else { units::named(text).or(units::in_heading(text)) }
}

/// Where the column is: under its own name, or else under that name with another unit or none. Of `all` the columns
/// that differ only in their units, the first takes such a heading.
fn place(header: &Record, name: &str, all: &[&str]) -> Option<usize> {
    let stem = |text: &str| {
        let text = split_rate(text).0.split(['(', '[']).next().unwrap_or_default();
        words(units::without_unit(text)).join("_").replace("price", "cost")
    };
    let is_exact = |cell: &str, name: &str| words(cell).join("_") == name;
    let is_like = |cell: &String| {
        let first = all.iter().find(|other| units::in_heading(other).is_some() && stem(other) == stem(cell));
        first == Some(&name) && !all.iter().any(|other| is_exact(cell, other))
    };
    header.cells.iter().position(|cell| is_exact(cell, name)).or_else(|| header.cells.iter().position(is_like))
}

/// Reads each row's cells in these `columns`, of which the first `needed` must be there.
pub(crate) fn read_table<T, const N: usize>(
    bytes: &[u8],
    names: [&'static str; N],
    needed: usize,
    mut read: impl FnMut(&Row) -> Result<T, Error>,
) -> Result<Vec<T>, Error> {
    let likeness = |header: &Record, _: &[Record]| {
        let has = |name: &&&str| place(header, name, &names).is_some();
        (names[..needed].iter().filter(has).count() == needed).then(|| names.iter().filter(has).count())
    };
    let grid = Grid::find(bytes, Limits::USUAL, &names[..needed].join(","), likeness)?;
    let column = |name: &'static str| {
        let place = place(&grid.names, name, &names)?;
        let (heading, cells) = (grid.names.cell(place), grid.rows.iter().map(|row| split_rate(row.cell(place)).0));
        let unit = if words(heading).join("_") == name { units::in_heading(name) } else { stated_unit(name, heading) };
        Some(Column { name, place, marks: grid.marks(cells), unit, scale: rate_scale(heading) })
    };
    let mut columns: Vec<_> = names.into_iter().filter_map(column).collect();
    let has_units_row = grid.rows.first().map(|row| take_units(row, &mut columns)).transpose()? == Some(true);
    let rows = grid.rows[usize::from(has_units_row)..].iter().map(|record| {
        let row = Row { columns: &columns, record, line: record.line as u32 };
        read(&row).map_err(|error| error.on_line(row.line))
    });
    let rows = rows.collect::<Result<Vec<_>, _>>()?;
    if rows.is_empty() { Err(Error::invalid("the table has no rows")) } else { Ok(rows) }
}

/// Returns whether the row holds units, and no numbers.
fn take_units(row: &Record, columns: &mut [Column]) -> Result<bool, Error> {
    let is_measured = |column: &Column| units::in_heading(column.name).is_some();
    let unit = |column: &Column| stated_unit(column.name, row.cell(column.place)).filter(|_| is_measured(column));
    let has_number = |column: &Column| number::is_number(number::split_unit(split_rate(row.cell(column.place)).0).0);
    if columns.iter().any(has_number) || columns.iter().all(|column| unit(column).is_none()) {
        return Ok(false);
    }
    for column in columns {
        if let Some((own, other)) = column.unit.zip(unit(column)).filter(|(own, other)| own != other) {
            let why = format!("{} is in {own} by its heading, and in {other} here; use one unit", column.name);
            return Err(Error::invalid(why).on_line(row.line as u32));
        }
        column.unit = column.unit.or(unit(column));
        if column.scale == 1.0 {
            column.scale = rate_scale(row.cell(column.place));
        }
    }
    Ok(true)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn catalog(text: &str) -> Result<Vec<[f64; 2]>, Error> {
        let names = ["diameter_mm", "cost_per_m"];
        read_table(text.as_bytes(), names, 2, |row| {
            Ok([row.number(names[0])?.unwrap(), row.number(names[1])?.unwrap()])
        })
    }

    #[test]
    fn a_number_is_converted_from_the_unit_that_the_table_gives() {
        for text in [
            "diameter_mm,cost_per_m\n76.2 mm,€50/m\n",
            "diameter_mm,cost_per_m\nmm,EUR/m\n76.2,50\n",
            "Diameter;Price\n[mm];[€/m]\n76,2;50\n",
            "Diameter (in),Cost ($/ft)\n3,15.24\n",
            "diameter,cost per m\n0.0762 m,50\n",
            "Diameter,Cost ($/LF)\n3\",15.24\n",
            "Diameter (in),Cost ($/100 ft)\n3,1524\n",
            "Diameter (mm),Cost (k€/m)\n76.2,0.05\n",
            "Diameter,Cost\nmm,kEUR/km\n76.2,50\n",
        ] {
            let [diameter_mm, cost_per_m] = catalog(text).unwrap_or_else(|error| panic!("{error}: {text}"))[0];
            assert!((diameter_mm - 76.2).abs() < 1e-9 && (cost_per_m - 50.0).abs() < 1e-9, "{text}");
        }
    }

    #[test]
    fn thousands_are_told_by_the_rest_of_their_column() {
        assert_eq!(catalog("diameter_mm;cost_per_m\n800;870\n900;950\n1000;1.250\n").unwrap()[2], [1000.0, 1250.0]);
    }

    #[test]
    fn a_missing_or_contradicted_unit_is_refused() {
        for (text, cause) in [
            ("diameter,cost_per_m\n100,50\n", "with no unit"),
            ("diameter_mm,cost_per_m\nin,$/m\n4,50\n", "in mm by its heading"),
            ("diameter_mm,cost_per_m\n4 bar,50\n", "in bar"),
            ("diameter_mm;cost_per_m\n79.2;950\n99.2;1.250\n", "decimals or thousands"),
        ] {
            let message = catalog(text).unwrap_err().to_string();
            assert!(message.contains(cause), "{message}");
        }
    }
}
