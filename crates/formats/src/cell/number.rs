//! Prices as people write them: with signs, units, and either decimal mark.

use super::is_digits;
use super::unit::Unit;
use crate::error::quoted;

/// Far above any price in any currency, and far below where a bill would overflow.
const MAX_PRICE: f64 = 1e12;

const NO_PRICE: [&str; 10] = ["", "-", "--", "n/a", "n/e", "na", "#n/a", "nan", "null", "none"];

/// The decimal marks that a column's numbers prove. They decide whether 1,234 is one or a thousand.
#[derive(Clone, Copy, Default)]
pub struct Marks {
    point: bool,
    comma: bool,
    /// Whether the file is of a kind that is mostly saved with decimal commas, so that a point needs a proof too.
    doubts_point: bool,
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

    /// Takes in what a cell proves.
    pub fn note(&mut self, cell: &str) {
        let Some(written) = Written::of(cell).filter(|written| !could_be_thousands(written.digits)) else { return };
        match decimal_mark(written.digits) {
            Some('.') => self.point = true,
            Some(_) => self.comma = true,
            None => {}
        }
    }

    /// The number in a cell, and the unit beside it.
    pub fn parse(self, cell: &str) -> Result<(f64, Unit), String> {
        let invalid = || format!("{} is not a price; write a number such as 0.15", quoted(cell));
        let written = Written::of(cell).ok_or_else(invalid)?;
        let is_decimal = match written.digits.contains(',') {
            true => self.comma && !self.point,
            false => !self.comma && (self.point || !self.doubts_point),
        };
        if could_be_thousands(written.digits) && !is_decimal {
            let (decimal, whole) = (written.digits.replace(',', "."), written.digits.replace([',', '.'], ""));
            let cause = "its separator may mark decimals or thousands";
            return Err(format!("the price {} is ambiguous: {cause}; write {decimal}0 or {whole}", quoted(cell)));
        }
        let size = value(written.digits).ok_or_else(invalid)?;
        Ok((checked(if written.negative { -size } else { size })?, written.unit))
    }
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

fn could_be_thousands(digits: &str) -> bool {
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
