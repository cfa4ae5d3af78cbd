//! Prices and readings as people write them: with signs, units, and either decimal mark.

use super::is_digits;
use super::unit::Unit;
use crate::error::quoted;
use crate::units;

/// Far above any price in any currency, and far below where a bill would overflow.
const MAX_PRICE: f64 = 1e12;

const NO_PRICE: [&str; 10] = ["", "-", "--", "n/a", "n/e", "na", "#n/a", "nan", "null", "none"];

/// A number such as 1.250 is in doubt beside a whole number this many times its size, which is nearer to 1250 ...
const DOUBTFUL_RATIO: f64 = 32.0;
/// ... and is taken for 1250 beside one this many times its size.
const THOUSANDS_RATIO: f64 = 100.0;

/// Loggers write these where they have no reading, so they say nothing of a column's size.
const NO_READING: [f64; 8] = [99.0, 999.0, 9999.0, 99_999.0, 999_999.0, 32_767.0, 32_768.0, 65_535.0];

/// What a column's numbers show of how they are written. It decides whether 1,234 is one or a thousand.
#[derive(Clone, Copy, Debug, Default)]
pub struct Marks {
    proven: Proven,
    /// By the rest of the table.
    proven_elsewhere: Proven,
    /// Whether the file is of a kind that is mostly saved with decimal commas, so that a point needs a proof too.
    doubts_point: bool,
    /// The size of the greatest number that has no mark.
    greatest_whole: f64,
    /// The size of the least number that could have thousands, if it had decimals.
    least_unclear: Option<f64>,
}

/// The marks that were seen where they can only part decimals.
#[derive(Clone, Copy, Debug, Default)]
struct Proven {
    point: bool,
    comma: bool,
}

impl Proven {
    fn has(self, mark: char) -> bool {
        if mark == '.' { self.point } else { self.comma }
    }
}

/// Whether the cell stands for a price that is not known.
pub fn is_missing(cell: &str) -> bool {
    NO_PRICE.iter().any(|word| word.eq_ignore_ascii_case(cell))
}

/// Whether the cell holds a number, with or without a unit.
pub fn is_number(cell: &str) -> bool {
    Written::of(cell).is_some()
}

impl Marks {
    /// Before any number is seen. Spreadsheets part cells with semicolons where the comma marks decimals.
    pub fn for_delimiter(delimiter: u8) -> Self {
        Self { doubts_point: delimiter == b';', ..Self::default() }
    }

    /// For one column of the table whose cells these marks have taken in, before any of its own numbers is seen.
    pub fn for_column(self) -> Self {
        Self { proven_elsewhere: self.proven, doubts_point: self.doubts_point, ..Self::default() }
    }

    /// Takes in what a cell proves.
    pub fn note(&mut self, cell: &str) {
        if let Some(figure) = Written::of(cell).and_then(|written| Figure::of_digits(written.digits)) {
            self.note_figure(&figure);
        } else if let Some(figure) = Figure::of(cell) {
            self.note_figure(&figure);
        }
    }

    pub(crate) fn note_figure(&mut self, figure: &Figure) {
        let size = figure.value.abs();
        match figure.decimal_mark {
            _ if figure.unclear_mark.is_some() => {
                self.least_unclear = Some(self.least_unclear.unwrap_or(size).min(size))
            }
            Some('.') => self.proven.point = true,
            Some(_) => self.proven.comma = true,
            None if figure.is_whole && !NO_READING.contains(&size) => {
                self.greatest_whole = self.greatest_whole.max(size)
            }
            None => {}
        }
    }

    /// Whether this mark parts thousands in a number such as 1.250. Nothing if it may as well part decimals.
    pub(crate) fn parts_thousands(self, mark: char) -> Option<bool> {
        let ratio = self.least_unclear.map_or(0.0, |least| self.greatest_whole / least);
        let (own, elsewhere) = (self.proven, self.proven_elsewhere);
        if !own.has(mark) && ratio >= DOUBTFUL_RATIO {
            // A program that parts thousands does so in every number that has them.
            return (ratio >= THOUSANDS_RATIO && self.greatest_whole < 1e3 && !elsewhere.has(mark)).then_some(true);
        }
        let (point, comma) = (own.point || elsewhere.point, own.comma || elsewhere.comma);
        let is_decimal = if mark == ',' { comma && !point } else { !comma && (point || !self.doubts_point) };
        is_decimal.then_some(false)
    }

    /// The number in a cell, and the unit beside it.
    pub fn parse(self, cell: &str) -> Result<(f64, Unit), String> {
        let invalid = || format!("{} is not a price; write a number such as 0.15", quoted(cell));
        let written = Written::of(cell).ok_or_else(invalid)?;
        let mut size = value(written.digits).ok_or_else(invalid)?;
        if let Some(mark) = decimal_mark(written.digits).filter(|_| could_be_thousands(written.digits)) {
            let (decimal, whole) = (written.digits.replace(',', "."), written.digits.replace([',', '.'], ""));
            let cause = "its separator may mark decimals or thousands";
            let unclear = || format!("the price {} is ambiguous: {cause}; write {decimal}0 or {whole}", quoted(cell));
            if self.parts_thousands(mark).ok_or_else(unclear)? {
                size = (1e3 * size).round();
            }
        }
        Ok((checked(if written.negative { -size } else { size })?, written.unit))
    }

    /// The number in a cell that holds no price. `None` if it holds no number either.
    pub fn number(self, cell: &str) -> Result<Option<f64>, String> {
        let (digits, divisor) = cell.strip_suffix('%').map_or((cell, 1.0), |digits| (digits.trim(), 100.0));
        if !is_number(digits) {
            return Ok(None);
        }
        self.parse(digits).map(|(value, _)| Some(value / divisor)).map_err(|_| unclear(cell))
    }
}

/// A measured number, with any mark in it taken for a decimal one.
pub(crate) struct Figure {
    pub value: f64,
    pub unit: Option<&'static str>,
    /// The mark, if it may as well part thousands.
    pub unclear_mark: Option<char>,
    decimal_mark: Option<char>,
    is_whole: bool,
}

impl Figure {
    pub(crate) fn of(cell: &str) -> Option<Self> {
        let (digits, unit) = split_unit(cell);
        let (negative, digits) = match digits.strip_prefix('-').unwrap_or(digits) {
            plain if plain.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'.' | b',')) => {
                (plain.len() < digits.len(), plain)
            }
            _ => Written::of(digits).map(|written| (written.negative, written.digits))?,
        };
        let figure = Self::of_digits(digits)?;
        Some(Self { value: if negative { 0.0 - figure.value } else { figure.value }, unit, ..figure })
    }

    fn of_digits(digits: &str) -> Option<Self> {
        let value = digits.parse().ok().or_else(|| value(digits)).filter(|value: &f64| value.is_finite())?;
        let decimal_mark = decimal_mark(digits);
        let unclear_mark = decimal_mark.filter(|_| could_be_thousands(digits));
        Some(Self { value, unit: None, unclear_mark, decimal_mark, is_whole: is_digits(digits) })
    }
}

/// Parts a cell such as `79.2 mm` into its number and its unit.
pub fn split_unit(cell: &str) -> (&str, Option<&'static str>) {
    let is_unit =
        |&(at, c): &(usize, char)| at > 0 && ("%\"″".contains(c) || c.is_alphabetic() && !matches!(c, 'e' | 'E'));
    let split = |(at, _)| Some((cell[..at].trim_end(), Some(units::named(&cell[at..])?)));
    cell.char_indices().find(is_unit).and_then(split).unwrap_or((cell, None))
}

/// The number as text whose point cannot be taken to part thousands.
pub(crate) fn unmistakable(value: f64) -> String {
    // A spreadsheet shows 15 digits, and the rest are the errors of its sums.
    let text = format!("{value:.14e}").parse().unwrap_or(value).to_string();
    if could_be_thousands(text.trim_start_matches('-')) { text + "0" } else { text }
}

pub(crate) fn unclear(cell: &str) -> String {
    let advice = "write it without thousands separators, and with the table's own decimal mark";
    format!("the number {} is unclear, as it may have decimals or thousands; {advice}", quoted(cell))
}

/// The price, if it is a possible one.
pub fn checked(price: f64) -> Result<f64, String> {
    // Adding zero turns -0 into 0.
    if price.abs() <= MAX_PRICE {
        Ok(price + 0.0)
    } else {
        Err(format!("{price:e} is not a possible price; correct it"))
    }
}

struct Written<'a> {
    negative: bool,
    digits: &'a str,
    unit: Unit,
}

impl<'a> Written<'a> {
    fn of(cell: &'a str) -> Option<Self> {
        let in_brackets = cell.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
        let text = in_brackets.unwrap_or(cell);
        let is_digit = |c: char| c.is_ascii_digit();
        let (mut first, end) = (text.find(is_digit)?, text.rfind(is_digit)? + 1);
        // The point opens the number in .5, but closes the unit in kr.5.
        if text[..first].strip_suffix(['.', ',']).is_some_and(|before| !before.ends_with(char::is_alphabetic)) {
            first -= 1;
        }
        let (before, digits, after) = (&text[..first], &text[first..end], &text[end..]);
        // Accounting programs write (5) or 5-.
        let minuses = before.matches('-').count() + usize::from(in_brackets.is_some()) + usize::from(after == "-");
        let is_numeric = digits.chars().all(|c| is_digit(c) || ".,' eE+-".contains(c));
        if !is_numeric || minuses > 1 || (after.contains('-') && after != "-") || before.contains('(') {
            return None;
        }
        let unit = Unit::exactly(&format!("{} {after}", before.replace('+', "")))?;
        Some(Self { negative: minuses == 1, digits, unit })
    }
}

/// Whether the mark in a number such as `1.250` may as well part thousands.
pub fn could_be_thousands(digits: &str) -> bool {
    digits.split_once(['.', ',']).is_some_and(|(head, tail)| is_leading_group(head) && is_group(tail))
}

fn is_leading_group(digits: &str) -> bool {
    is_digits(digits) && digits.len() <= 3 && !digits.starts_with('0')
}

fn is_group(digits: &str) -> bool {
    is_digits(digits) && digits.len() == 3
}

/// The last point or comma, unless it is one of several alike.
fn decimal_mark(digits: &str) -> Option<char> {
    digits.chars().rfind(|c| ['.', ','].contains(c)).filter(|&mark| digits.matches(mark).count() == 1)
}

fn value(digits: &str) -> Option<f64> {
    let (mantissa, exponent) = digits.split_once(['e', 'E']).unwrap_or((digits, "0"));
    let (whole, fraction) = decimal_mark(mantissa).and_then(|mark| mantissa.split_once(mark)).unwrap_or((mantissa, ""));
    let groups: Vec<&str> = whole.split(['.', ',', '\'', ' ']).collect();
    if groups.len() > 1 && !(is_leading_group(groups[0]) && groups[1..].iter().all(|group| is_group(group))) {
        return None;
    }
    format!("{}.{fraction}e{exponent}", groups.concat()).parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn last_of(table: Marks, column: &[&str]) -> Option<f64> {
        let mut marks = table.for_column();
        column.iter().for_each(|cell| marks.note(cell));
        marks.parse(column[column.len() - 1]).ok().map(|(value, _)| value)
    }

    #[test]
    fn the_numbers_around_it_tell_thousands_from_decimals() {
        for (column, expected) in [
            (&["950", "870", "1.250"][..], Some(1250.0)),
            (&["950", "870", "-1,250"], Some(-1250.0)),
            (&["1", "2", "1.250"], Some(1.25)),
            (&["950", "0.5", "1.250"], Some(1.25)),
            (&["60", "70", "1.250"], None),
            (&["950", "1300", "1.250"], None),
        ] {
            assert_eq!(last_of(Marks::default(), column), expected, "{column:?}");
        }
    }

    #[test]
    fn a_decimal_point_in_another_column_leaves_the_doubt() {
        let mut table = Marks::for_delimiter(b';');
        table.note("79.2");
        assert_eq!(last_of(table, &["950", "870", "1.250"]), None);
        assert_eq!(last_of(table, &["2", "1.250"]), Some(1.25));
    }
}
