//! One pass over a log's rows.

use std::collections::{BTreeMap, HashMap};
use std::io::{Cursor, Read, Seek};

use jiff::tz::TimeZone;

use super::clock::Clock;
use super::layout::{self, Layout};
use super::naming::{self, Title};
use super::part::{Part, widen};
use super::quality::{self, Qualities};
use super::sample::first_changes;
use super::time::DateForm;
use super::window::Window;
use super::{Log, Reading, Selection};
use crate::cell::date::{self, Order};
use crate::cell::number::{Figure, Marks};
use crate::cell::{interval, unit};
use crate::error::{Diagnostics, listed, quoted};
use crate::table::{Grid, Limits, Record, Row, Rows, Sheet, fraction, stream, workbook};
use crate::text::{has_any, words};
use crate::{Error, units};

const EXAMPLE: &str = "time,tag,value";
/// Of tags, counted once under each header.
const MAX_PARTS: usize = 100_000;
/// Of rows without a time that follow one another.
const MAX_UNDATED: usize = 100;
/// The rows from which the columns' roles are told.
const SAMPLED_ROWS: usize = 500;
const SUMMARIES: &str = "total totals subtotal sum average mean min max minimum maximum summe mittelwert totale";

/// Holds `capacity` readings at most.
pub(super) fn scan(mut source: impl Read + Seek, selection: &Selection, capacity: usize) -> Result<Log, Error> {
    let mut scan = Scan::new(selection, capacity);
    if !workbook::is_one(&stream::first_bytes(&mut source, 8)?) {
        return if scan.table(&mut source, None)? { scan.finish() } else { Err(Grid::no_header(EXAMPLE)) };
    }
    for (name, text) in workbook::sheets(&stream::whole(&mut source, Limits::USUAL)?)? {
        if !scan.table(&mut Cursor::new(text), Some(&name))? {
            scan.warnings.add(None, format!("the sheet {} has no header over times, and is left out", quoted(&name)));
        }
    }
    if scan.titles.is_empty() { Err(Grid::no_header(EXAMPLE)) } else { scan.finish() }
}

struct Scan<'a> {
    selection: &'a Selection,
    window: Window<'a>,
    parts: Vec<Part>,
    /// Those of each block, which is a stretch of rows under one header or title.
    titles: Vec<Vec<Title>>,
    qualities: Qualities,
    zone: Option<TimeZone>,
    has_fractions: bool,
    errors: Diagnostics,
    warnings: Diagnostics,
}

/// What holds for the rows of the table that is being read.
struct Table {
    layout: Layout,
    order: Option<Order>,
    clock: Clock,
    marks: Marks,
    /// The sheet's name.
    title: Option<Title>,
    /// The rows without a time since the last with one.
    undated: Vec<Record>,
    /// Whether a header is among those, or no row has had a time yet.
    is_at_header: bool,
    /// For each channel, the unit that the block gives it.
    units: Vec<Option<String>>,
    /// For each tag of the block, the place of its first part. The other channels' follow.
    places: HashMap<String, usize>,
    /// The row's time in each of the layout's.
    times: Vec<Option<Reading>>,
}

impl<'a> Scan<'a> {
    fn new(selection: &'a Selection, capacity: usize) -> Self {
        let (parts, titles, qualities, errors, warnings) = Default::default();
        let window = Window::new(selection, capacity);
        Self { selection, window, parts, titles, qualities, zone: None, has_fractions: false, errors, warnings }
    }

    /// Returns whether the text has a log's header.
    fn table(&mut self, source: &mut (impl Read + Seek), sheet: Option<&str>) -> Result<bool, Error> {
        let head = stream::head(source)?;
        let head = Limits::USUAL.trimmed(&head)?;
        if let Some(grid) = Grid::split(head, layout::likeness) {
            return self.rows(source, &grid, sheet).map(|()| true);
        }
        let Some(grid) = Sheet::unwrapped(head).and_then(|head| Grid::split(&head, layout::likeness)) else {
            return Ok(false);
        };
        let text = crate::text::decode(&stream::whole(source, Limits::USUAL)?)?;
        self.rows(&mut Cursor::new(Sheet::unwrapped(&text).unwrap_or(text)), &grid, sheet).map(|()| true)
    }

    /// `head` is the start of the `source`.
    fn rows(&mut self, source: &mut (impl Read + Seek), head: &Grid, sheet: Option<&str>) -> Result<(), Error> {
        let mut sample = head.rows[..head.rows.len().min(SAMPLED_ROWS)].to_vec();
        let split_time = fraction::split_column(head, &sample);
        sample.iter_mut().for_each(|row| fraction::rejoin(row, split_time));
        let (mut layout, first_part) = (Layout::new(&head.names, &sample)?, self.parts.len());
        let (form, date) = (layout.times[0].form, layout.times[0].date);
        if let Some(last) = sample.iter().rfind(|row| form.is_date(row.cell(date))).cloned()
            && !layout.undecided.is_empty()
        {
            let rows = Rows::new(source, head.delimiter, split_time)?;
            sample.extend(first_changes(rows, last, layout.undecided, |cell| form.is_date(cell), date)?);
            layout = Layout::new(&head.names, &sample)?;
        }
        self.note_head(&layout, &sample);
        let order = match layout.order {
            None => order_shown(Rows::new(source, head.delimiter, split_time)?, &layout)?,
            stated => stated,
        };
        let title = sheet.map(|name| Title { name: name.to_owned(), label: String::new() });
        let (undated, units, places, times) = Default::default();
        let (marks, clock) = (head.marks([]), Clock::new(&layout, &sample));
        let mut table = Table { layout, order, clock, marks, title, undated, is_at_header: true, units, places, times };

        let mut rows = Rows::new(source, head.delimiter, split_time)?;
        while let Some(row) = rows.next()? {
            if row.line < head.names.line {
                table.undated.push(row.record());
            } else {
                self.row(&mut table, &row)?;
            }
            if self.errors.is_full() {
                return std::mem::take(&mut self.errors).into_result();
            }
        }
        if let Some(row) = table.undated.first() {
            self.warnings.add(row.line, "the rows from here on have no time, and are left out");
        }
        self.note_clock(&mut table);
        for part in &mut self.parts[first_part..] {
            part.ends_intervals = table.layout.times[part.time].ends_intervals();
        }
        if first_part > 0 && self.zone != table.clock.zone {
            return Err(Error::at(head.names.line, "the sheets name different time zones; use one"));
        }
        self.zone = table.clock.zone;
        Ok(())
    }

    /// Takes in what the rows without a time say of the others' times.
    fn note_clock(&mut self, table: &mut Table) {
        if let Some(row) = table.undated.iter().find(|row| interval::title_says_ends(&row.cells))
            && table.layout.times[0].ends_intervals.is_none()
        {
            self.warnings.add(row.line, "each time is read as the end of its interval, as this line says");
            table.layout.times.iter_mut().for_each(|time| time.ends_intervals = time.ends_intervals.or(Some(true)));
        }
        let has_offset = table.times.iter().flatten().any(|time| time.offset().is_some());
        for row in table.undated.iter().filter(|_| !has_offset) {
            self.errors.take(row.line, table.clock.note_title(row, &mut self.warnings));
        }
    }

    fn note_head(&mut self, layout: &Layout, sample: &[Record]) {
        if !layout.skipped.is_empty() {
            let names: Vec<_> = layout.skipped.iter().map(|&column| layout.names.cell(column)).collect();
            self.warnings.add(layout.names.line, format!("these columns are not read: {}", listed(&names)));
        }
        self.qualities.is_validity |= layout.is_validity;
        let time = &layout.times[0];
        for row in sample.iter().filter(|row| time.form.is_date(row.cell(time.date))) {
            let is_counted = time.form == DateForm::Counted;
            self.has_fractions |= has_fraction(row.cell(time.clock.unwrap_or(time.date)), is_counted);
            // The marks of tags that are not wanted still show which codes the file uses.
            for column in layout.channels.iter().filter_map(|channel| channel.quality) {
                self.errors.take(row.line, self.qualities.note(row.cell(column), 0));
            }
        }
    }

    fn row(&mut self, table: &mut Table, row: &Row) -> Result<(), Error> {
        let key = table.layout.key.map(|column| row.cell(column)).unwrap_or_default();
        // WinCC logs its own starts, stops and count of rows under such names.
        if key.starts_with("$RT_") {
            return Ok(());
        }
        table.times.clear();
        for time in &mut table.layout.times {
            let Some(time) = self.errors.take(row.line, time.read(row, table.order)) else { return Ok(()) };
            table.times.push(time);
        }
        if table.times.iter().all(Option::is_none) {
            return table.note_undated(row.record());
        }
        if row.width() > table.layout.names.cells.len() {
            return Err(Grid::too_wide(row.line));
        }
        if let Some(column) = table.layout.zone_column {
            table.clock.place(&mut table.times, &row.cell(column), row.line, &mut self.warnings);
        }
        if table.is_at_header || !table.undated.is_empty() {
            self.note_clock(table);
            self.start_block(table);
        }
        let first = match table.places.get(&*key) {
            Some(&first) => first,
            None => self.add_parts(table, &key, row.line)?,
        };
        let mut added = 0;
        for (channel, part) in table.layout.channels.iter().zip(&mut self.parts[first..]) {
            let Some(time) = table.times[channel.time] else { continue };
            part.span = Some(widen(part.span.unwrap_or((time, time)), time));
            if part.is_wanted && self.window.includes(time) {
                let mut add = || {
                    channel.unit.map(|column| part.state_unit_cell(&row.cell(column))).transpose()?;
                    let is_bad = channel.fault.is_some_and(|column| quality::flag(&row.cell(column)) != Some(false));
                    let mark = if is_bad { Some("bad".into()) } else { channel.quality.map(|column| row.cell(column)) };
                    let quality = mark.map_or(Ok(0), |mark| self.qualities.note(&mark, 1))?;
                    part.add(time, &row.cell(channel.value), quality, row.line)
                };
                added += usize::from(self.errors.take(row.line, add()) == Some(true));
            }
        }
        self.window.add(added, &mut self.parts)
    }

    /// Sorts the rows without a time into titles, units and faults, once a row with a time follows them.
    fn start_block(&mut self, table: &mut Table) {
        let Table { layout, is_at_header, .. } = table;
        let (mut titles, mut units) = (Vec::new(), vec![None::<String>; layout.channels.len()]);
        for row in table.undated.drain(..) {
            let (is_under_header, date) = (row.line > layout.names.line, row.cell(layout.times[0].date));
            let cells = || layout.channels.iter().map(|channel| row.cell(channel.value));
            let has_number = cells().any(|cell| Figure::of(cell).is_some());
            let has_units = match is_under_header {
                true => cells().any(units::is_one) || unit::is_label(date),
                // A title such as "Zone,L" has a word of its own in the first cell.
                false => {
                    let is_bare = row.cell(0).is_empty() || unit::is_label(row.cell(0));
                    is_bare && cells().any(units::is_one) && row.cells.len() == layout.names.cells.len()
                }
            };
            if *is_at_header && !has_number && has_units {
                let own = cells().map(|cell| units::stated(cell).map(str::to_owned));
                // Beside the row of units there may be one of descriptions.
                if units.iter().flatten().all(|unit| units::named(unit).is_none()) {
                    units = own.collect();
                }
                table.order = date::order_stated(date).or(table.order);
            } else if has_number && (is_under_header || !self.titles.is_empty() && is_summary(&row)) {
                match *is_at_header || is_summary(&row) {
                    true => self.warnings.add(row.line, "the row has no time, and is left out"),
                    false => self.errors.add(row.line, date::parse(date, table.order).err().unwrap_or_default()),
                }
            } else if let Some(title) = Title::of(&row) {
                // "Unit: 2" may as well name a pump.
                match units::stated(&title.name).filter(|unit| units::is_one(unit) && unit::is_label(&title.label)) {
                    Some(unit) if units.len() == 1 => units[0] = Some(unit.to_owned()),
                    _ => titles.push(title),
                }
            }
        }
        if std::mem::take(is_at_header) {
            table.units = units;
        } else if titles.is_empty() {
            return;
        }
        titles.splice(..0, table.title.clone());
        self.titles.push(titles);
        table.places.clear();
    }

    /// Adds a part for each channel of a new tag, and gives the place of the first.
    fn add_parts(&mut self, table: &mut Table, key: &str, line: usize) -> Result<usize, Error> {
        let (first, block, layout) = (self.parts.len(), self.titles.len() - 1, &table.layout);
        if first + layout.channels.len() > MAX_PARTS {
            return Err(Error::at(line, format!("the file has more tags than the limit of {MAX_PARTS}")));
        }
        // Among several tags, a title's unit of flow is not that of a level.
        let is_one_kind = self.selection.is_history || layout.channels.len() == 1 && layout.key.is_none();
        let titled_unit = self.titles[block].iter().rev().find_map(Title::unit).filter(|_| is_one_kind);
        for (channel, unit) in layout.channels.iter().zip(&table.units) {
            let heading = layout.names.cell(channel.value);
            let mut part = Part {
                block,
                key: key.to_owned(),
                heading: heading.to_owned(),
                is_only_column: layout.channels.len() == 1,
                time: channel.time,
                marks: table.marks,
                titled_unit,
                ..Part::default()
            };
            part.is_wanted =
                self.selection.meter.as_ref().is_none_or(|tag| naming::may_be(tag, &part, &self.titles[block]));
            let stated = [units::stated_in_heading(heading), units::stated_in_heading(key), unit.as_deref()];
            for unit in stated.into_iter().flatten() {
                self.errors.take(layout.names.line, part.state_unit(unit));
            }
            self.parts.push(part);
        }
        table.places.insert(key.to_owned(), first);
        Ok(first)
    }

    fn finish(self) -> Result<Log, Error> {
        let Self { mut parts, titles, mut errors, mut warnings, .. } = self;
        if let Some(warning) = self.window.warning(&parts) {
            warnings.add(None, warning);
        }
        let usable = self.qualities.judge(&mut warnings);
        parts.iter_mut().for_each(|part| part.settle(&usable, &mut errors));
        errors.into_result()?;
        if let Some((_, line, cell)) = parts.iter().find_map(|part| part.unread.as_ref())
            && parts.iter().all(|part| part.readings.is_empty())
        {
            let why = format!("{} is no number with a known unit, and the file has no readings", quoted(cell));
            return Err(Error::at(*line, why + "; write numbers alone, and their unit in the heading"));
        }
        let mut groups = naming::group(parts, &titles, &mut warnings);
        if let Some(tag) = &self.selection.meter {
            groups = vec![naming::pick(groups, tag, &titles)?];
        }
        let series = groups.into_iter().map(|group| group.into_series(self.has_fractions, &mut warnings));
        let series: BTreeMap<_, _> = series.collect::<Result<_, _>>()?;
        if series.values().all(|own| own.readings.is_empty()) {
            return Err(naming::no_readings());
        }
        Ok(Log { series, zone: self.zone, warnings: warnings.into_vec() })
    }
}

impl Table {
    fn note_undated(&mut self, row: Record) -> Result<(), Error> {
        if self.layout.is_header(&row) {
            self.is_at_header = true;
            return self.layout.rename(row);
        }
        self.undated.push(row);
        if self.undated.len() > MAX_UNDATED {
            let why = format!("more than {MAX_UNDATED} rows from here on have no date; give each row its own");
            return Err(Error::at(self.undated[0].line, why));
        }
        Ok(())
    }
}

fn is_summary(row: &Record) -> bool {
    row.cells.iter().any(|cell| has_any(&words(cell), SUMMARIES))
}

/// Whether a time has a part of a second other than 0.
fn has_fraction(cell: &str, is_counted: bool) -> bool {
    let after_seconds =
        if is_counted { cell.get(10..) } else { cell.splitn(3, ':').nth(2).and_then(|rest| rest.get(2..)) };
    let digits = after_seconds.unwrap_or_default().trim_start_matches(['.', ',', ':']);
    digits.trim_start_matches('0').starts_with(|c: char| c.is_ascii_digit())
}

/// Reads on until a date shows whether its day or its month comes first.
fn order_shown(mut rows: Rows<impl Read>, layout: &Layout) -> Result<Option<Order>, Error> {
    while let Some(row) = rows.next()? {
        let cell = row.cell(layout.times[0].date);
        if row.line > layout.names.line && layout.times[0].form.is_date(&cell) {
            match date::order_shown(&cell) {
                None if date::has_open_order(&cell) => {}
                shown => return Ok(shown),
            }
        }
    }
    Ok(None)
}
