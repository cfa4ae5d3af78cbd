//! Quality marks: the words and codes by which a historian says which readings to trust.

use crate::error::{Diagnostics, listed, quoted};
use crate::text::{has_any, words};

const GOOD: &str = "good ok valid gut gültig bon buono bueno goed true";
const POOR: &str = "bad uncertain questionable invalid doubtful suspect stale error fault fail failed failure offline \
    timeout missing not nok false schlecht ungültig unsicher fehler störung mauvais malo slecht";
/// A reading has seven bits for its mark.
const MAX_MARKS: usize = 127;
/// OPC UA's status codes are uncertain or bad from here up.
const UA_UNCERTAIN: u32 = 0x4000_0000;

/// Classic OPC's codes that give a reason why a reading is bad or uncertain, but for those that other scales use too.
const CLASSIC_POOR: [u32; 9] = [12, 16, 24, 28, 32, 64, 68, 84, 88];

/// The marks of one file. What a code means depends on which others there are: 0 is bad beside OPC's 192, and good
/// beside the codes of OPC UA.
#[derive(Default)]
pub(super) struct Qualities {
    /// Each with the number of its readings.
    marks: Vec<(String, usize)>,
    /// Whether the column is headed "valid" or the like, so that its codes are 1 and 0.
    pub is_validity: bool,
}

impl Qualities {
    /// Counts some readings, and gives the number that stands for their mark: 0 for none.
    pub(super) fn note(&mut self, mark: &str, readings: usize) -> Result<u8, String> {
        if mark.is_empty() {
            return Ok(0);
        }
        let place = self.marks.iter().position(|(known, _)| known == mark).unwrap_or(self.marks.len());
        if place == MAX_MARKS {
            return Err(format!("there are more than {MAX_MARKS} different quality marks; rename the column"));
        } else if place == self.marks.len() {
            self.marks.push((mark.to_owned(), 0));
        }
        self.marks[place].1 += readings;
        Ok(place as u8 + 1)
    }

    /// For each number that [`Self::note`] gave, whether its readings can be used.
    pub(super) fn judge(&self, warnings: &mut Diagnostics) -> Vec<bool> {
        let codes: Vec<_> = self.marks.iter().filter_map(|(mark, count)| Some((code(mark)?, *count))).collect();

        let is_ua = codes.iter().any(|&(code, _)| code >= UA_UNCERTAIN);
        let usual = codes.iter().max_by_key(|&&(code, count)| (count, code)).map(|&(code, _)| code);
        let is_classic = codes.iter().any(|&(code, _)| is_classic_good(code))
            || usual.is_some_and(|usual| CLASSIC_POOR.contains(&usual));
        let is_good = |code: u32| match code {
            _ if is_ua => code < UA_UNCERTAIN,
            // Siemens also has good codes from 128.
            _ if is_classic => code & 0x80 != 0,
            _ if self.is_validity => code != 0,
            _ => Some(code) == usual,
        };
        if let Some(usual) = usual.filter(|_| !(is_ua || is_classic || self.is_validity))
            && (codes.len() > 1 || usual == 0)
        {
            warnings.add(None, format!("the quality code {usual} is the commonest, and is taken to mean good"));
        }
        let (mut usable, mut poor, mut poor_count) = (vec![true], Vec::new(), 0);
        for (mark, count) in &self.marks {
            let verdict = code(mark).map(is_good).or_else(|| said(mark));
            match verdict {
                _ if *count == 0 => {}
                Some(true) => {}
                Some(false) => {
                    poor.push(mark.as_str());
                    poor_count += count;
                }
                None => warnings.add(None, format!("the quality {} is unknown, and is taken as good", quoted(mark))),
            }
            usable.push(verdict != Some(false));
        }
        if poor_count > 0 {
            warnings.add(None, format!("readings of the quality {} are left out: {poor_count} in all", listed(&poor)));
        }
        usable
    }
}

/// Whether the cell can be nothing but a quality.
pub(super) fn is_plainly_one(cell: &str) -> bool {
    let is_state = ["true", "false", "fault", "error", "offline"].iter().any(|state| cell.eq_ignore_ascii_case(state));
    code(cell).map_or(said(cell).is_some() && !is_state, |code| is_classic_good(code) || cell.starts_with("0x"))
}

/// Whether the cell says yes or no, if it says either. An empty one says no.
pub(super) fn flag(cell: &str) -> Option<bool> {
    let says = |words: &str| words.split(' ').any(|word| word.eq_ignore_ascii_case(cell));
    if says("true yes y 1 -1 x wahr ja") {
        Some(true)
    } else {
        (cell.is_empty() || says("false no n 0 falsch nein")).then_some(false)
    }
}

/// Whether the cell could be a quality, as a measurement with decimals cannot.
pub(super) fn could_be_one(cell: &str) -> bool {
    code(cell).is_some() || !cell.starts_with(|c: char| c.is_ascii_digit() || c == '-')
}

/// The two high bits of the low byte, in classic OPC.
fn is_classic_good(code: u32) -> bool {
    code <= 0xFFFF && code & 0xC0 == 0xC0
}

fn code(mark: &str) -> Option<u32> {
    match mark.strip_prefix("0x").or(mark.strip_prefix("0X")) {
        Some(digits) => u32::from_str_radix(digits, 16).ok(),
        None => {
            let whole = mark.strip_suffix(".0").unwrap_or(mark);
            whole.parse().ok().or(whole.parse().ok().map(i32::cast_unsigned))
        }
    }
}

/// The first word decides where it can, as in `Good, not limited`.
fn said(mark: &str) -> Option<bool> {
    let words = words(mark);
    let verdict =
        |words: &[String]| if has_any(words, POOR) { Some(false) } else { has_any(words, GOOD).then_some(true) };
    verdict(words.get(..1)?).or_else(|| verdict(&words))
}
