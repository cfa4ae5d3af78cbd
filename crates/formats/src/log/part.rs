//! The readings of one tag under one header, while the file is being read.

use super::Reading;
use super::layout::bare_name;
use super::time::DAY_MIN;
use crate::cell::number::{self, Figure, Marks};
use crate::error::{Diagnostics, quoted};
use crate::text::is_in;
use crate::units;

const ON: &str = "on true run running open started ein marche";
const OFF: &str = "off false stop stopped closed aus arrêt";
/// In a reading's doubts, the bit for a number such as 1.250. The other bits stand for its quality mark.
const UNCLEAR: u8 = 0x80;

#[derive(Default)]
pub(super) struct Part {
    /// Which of the file's tables it is in.
    pub block: usize,
    /// The tag that its rows name, if they do.
    pub key: String,
    pub heading: String,
    pub is_only_column: bool,
    pub is_wanted: bool,
    /// Its place among the table's times.
    pub time: usize,
    pub ends_intervals: Option<bool>,
    pub unit: Option<String>,
    /// The unit that a title speaks of. It counts only if nothing else gives one.
    pub titled_unit: Option<&'static str>,
    /// The last cell that it had in a column of units.
    pub unit_cell: String,
    pub readings: Vec<Reading>,
    /// The earliest and the latest of its rows, held or not.
    pub span: Option<(Reading, Reading)>,
    pub marks: Marks,
    /// For a point and for a comma, the line and the text of the first number that may have thousands.
    pub unclear: [Option<(usize, String)>; 2],
    /// How many cells held neither a number nor a state, with the line and the text of the first.
    pub unread: Option<(usize, usize, String)>,
}

/// The span that also holds this time.
pub(super) fn widen((first, last): (Reading, Reading), time: Reading) -> (Reading, Reading) {
    (if time.minute < first.minute { time } else { first }, if time.minute > last.minute { time } else { last })
}

/// 1 for a word such as `ON`, and 0 for one such as `OFF`.
pub(super) fn state(cell: &str) -> Option<f64> {
    let word = cell.to_lowercase();
    [(ON, 1.0), (OFF, 0.0)].into_iter().find(|(states, _)| is_in(&word, states)).map(|(_, value)| value)
}

impl Part {
    /// Takes in a unit that the file gives for it.
    pub(super) fn state_unit(&mut self, unit: &str) -> Result<(), String> {
        match self.unit.get_or_insert_with(|| unit.to_owned()) {
            known if !known.eq_ignore_ascii_case(unit) => {
                let name = quoted(if self.key.is_empty() { &self.heading } else { &self.key });
                Err(format!("{name} is given in both {known} and {unit}; use one unit"))
            }
            _ => Ok(()),
        }
    }

    /// Takes in a cell from its column of units, which is mostly the same as the last.
    pub(super) fn state_unit_cell(&mut self, cell: &str) -> Result<(), String> {
        if self.unit_cell == cell {
            return Ok(());
        }
        cell.clone_into(&mut self.unit_cell);
        units::stated(cell).map_or(Ok(()), |unit| self.state_unit(unit))
    }

    /// Returns whether the cell held a reading. Its `quality` is what `Qualities` gave for its mark.
    pub(super) fn add(&mut self, time: Reading, cell: &str, quality: u8, line: usize) -> Result<bool, String> {
        let mut reading = Reading { doubts: quality, ..time };
        if let Some(figure) = Figure::of(cell) {
            figure.unit.map(|unit| self.state_unit(unit)).transpose()?;
            self.marks.note_figure(&figure);
            if let Some(mark) = figure.unclear_mark {
                self.unclear[usize::from(mark == ',')].get_or_insert_with(|| (line, cell.to_owned()));
                reading.doubts |= UNCLEAR;
            }
            reading.value = figure.value;
        } else if number::is_missing(cell) {
            return Ok(false);
        } else if let Some(value) = state(cell) {
            reading.value = value;
        } else {
            self.unread.get_or_insert_with(|| (0, line, cell.to_owned())).0 += 1;
            return Ok(false);
        }
        self.readings.push(reading);
        Ok(true)
    }

    /// Settles the readings' doubts, given which quality marks are `usable`, and puts them in the order of time.
    pub(super) fn settle(&mut self, usable: &[bool], errors: &mut Diagnostics) {
        self.unit = self.unit.take().or(self.titled_unit.map(str::to_owned));
        let mut has_thousands = None;
        for (mark, first) in ['.', ','].into_iter().zip(&self.unclear) {
            let Some((line, cell)) = first else { continue };
            match self.marks.parts_thousands(mark) {
                Some(verdict) if *has_thousands.get_or_insert(verdict) == verdict => {}
                _ => errors.add(*line, number::unclear(cell)),
            }
        }
        self.readings.retain_mut(|reading| {
            let doubts = std::mem::take(&mut reading.doubts);
            if doubts & UNCLEAR != 0 && has_thousands == Some(true) {
                reading.value = (1e3 * reading.value).round();
            }
            usable[usize::from(doubts & !UNCLEAR)]
        });
        let falls = self.readings.windows(2).filter(|pair| pair[1].local_s() < pair[0].local_s()).count();
        if 2 * falls >= self.readings.len() {
            self.readings.reverse();
        }
        self.move_closing_midnights();
    }

    /// A spreadsheet turns 24:00 into 00:00, and leaves its date.
    fn move_closing_midnights(&mut self) {
        for at in 1..self.readings.len() {
            let (before, own) = (self.readings[at - 1].minute, self.readings[at].minute);
            let goes_on = self.readings.get(at + 1).is_none_or(|next| next.minute > own + DAY_MIN);
            if own % DAY_MIN == 0 && (DAY_MIN - 60..DAY_MIN).contains(&(before - own)) && goes_on {
                self.readings[at].minute += DAY_MIN;
                self.ends_intervals.get_or_insert(true);
            }
        }
    }

    /// The names that it may go by, without units.
    pub(super) fn names(&self) -> [&str; 2] {
        [&self.key, &self.heading].map(|name| bare_name(name))
    }
}
