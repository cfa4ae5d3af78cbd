//! Any JSON that holds times and prices, as a table.
//!
//! They may be a list of objects, a list of rows, lists side by side, or an object whose keys are times, at any depth.
//! Lists of one shape, such as today's and tomorrow's, are stacked.

use std::collections::BTreeMap;

use qanat_formats::cell::unit::{self, Unit};
use qanat_formats::cell::{number, zone};
use qanat_formats::table::{Limits, Record};
use qanat_formats::text::{has_any, plain, words};
use serde_json::value::RawValue;

use super::File;
use crate::TariffError;
use crate::read::table::{Table, is_date, is_price_unit, may_be_time};

const MAX_DEPTH: usize = 12;
const MAX_COLUMNS: usize = 256;
/// No name, time or price is longer.
const MAX_CELL_CHARS: usize = 200;
/// Fields that hold for the lists beside or below them.
const INHERITED: [&str; 7] = ["unit", "units", "currency", "area", "bzn", "date", "day"];
/// Objects that describe the lists beside them.
const DESCRIPTIONS: &str = "meta metadata header info attributes properties units";

enum Node<'a> {
    Cell,
    List(Vec<&'a RawValue>),
    Object(BTreeMap<String, &'a RawValue>),
}

type Fields = Vec<(String, String)>;

struct List {
    /// The keys that lead to it.
    path: Vec<String>,
    inherited: Fields,
    entries: Vec<(usize, Fields)>,
}

struct Search<'f, 'a> {
    file: &'f File<'a>,
    found: Vec<List>,
}

pub(super) fn table<'a>(file: &File<'a>, roots: &[&'a RawValue]) -> Result<Option<Table>, TariffError> {
    let mut search = Search { file, found: Vec::new() };
    match roots {
        [root] => search.visit(root, &[], &[])?,
        _ => search.visit_list(roots, &[], &[], &[])?,
    }
    let shape = |list: &List| list.entries[0].1.iter().map(|field| field.0.clone()).collect::<Vec<_>>();
    // Beside the prices there may be a few averages or blocks, which have other fields.
    let Some(longest) = search.found.iter().max_by_key(|list| list.entries.len()).map(shape) else { return Ok(None) };
    let is_alike =
        |list: &List| 4 * shape(list).iter().filter(|name| longest.contains(name)).count() > 3 * longest.len();
    search.found.retain(is_alike);
    stack(search.found).map(Some)
}

fn stack(lists: Vec<List>) -> Result<Table, TariffError> {
    let first_path = lists[0].path.clone();
    let forks: Vec<usize> =
        (0..first_path.len()).filter(|&at| lists.iter().any(|list| list.path.get(at) != first_path.get(at))).collect();
    let count = lists.iter().map(|list| list.entries.len()).sum();
    let (mut names, mut body) = (Vec::<String>::new(), Vec::new());
    for List { path, mut inherited, entries } in lists {
        let has_dates = entries[0].1.iter().any(|field| is_date(&field.1));
        inherited.retain(|field| !(has_dates && is_date(&field.1)));
        let keys = forks.iter().filter_map(|&at| Some((format!("list {}", at + 1), path.get(at)?.clone())));
        inherited.extend(keys);
        for (line, fields) in entries {
            let mut cells = Vec::new();
            for (name, value) in inherited.iter().cloned().chain(fields) {
                let column = names.iter().position(|known| *known == name).unwrap_or(names.len());
                if column < MAX_COLUMNS {
                    names.extend((column == names.len()).then_some(name));
                    cells.resize(cells.len().max(column + 1), String::new());
                    cells[column] = value;
                }
            }
            Limits::USUAL.check_counts(count, count * names.len() / 2)?;
            body.push(Record { line, cells });
        }
    }
    Ok(Table::new(Record { line: body[0].line, cells: names }, body))
}

impl<'a> Search<'_, 'a> {
    fn node(&self, raw: &'a RawValue) -> Result<Node<'a>, TariffError> {
        Ok(match raw.get().as_bytes()[0] {
            b'[' => Node::List(self.file.parse(raw)?),
            b'{' => Node::Object(self.file.parse(raw)?),
            _ => Node::Cell,
        })
    }

    fn visit(&mut self, raw: &'a RawValue, path: &[String], inherited: &[(String, String)]) -> Result<(), TariffError> {
        match self.node(raw)? {
            _ if path.len() > MAX_DEPTH => Ok(()),
            Node::Cell => Ok(()),
            Node::List(items) => self.visit_list(&items, path, inherited, &[]),
            Node::Object(fields) => self.visit_object(&fields, path, inherited),
        }
    }

    fn visit_object(
        &mut self,
        fields: &BTreeMap<String, &'a RawValue>,
        path: &[String],
        inherited: &[(String, String)],
    ) -> Result<(), TariffError> {
        let mut inherited = inherited.to_vec();
        for (name, value) in self.descriptions(fields)?.into_iter().chain(bequests(fields, &INHERITED)) {
            inherited.retain(|field| field.0 != name);
            inherited.push((name, value));
        }
        if fields.len() > 1 && fields.iter().all(|(key, value)| is_date(key) && !value.get().starts_with('[')) {
            let entry = |(time, &value): (&String, &&'a RawValue)| {
                let own = match cell(value) {
                    Some(cell) => vec![(path.last().cloned().unwrap_or_default(), cell)],
                    None => self.flattened(value, &[])?,
                };
                Ok((self.file.line(value), [("time".to_owned(), short(time))].into_iter().chain(own).collect()))
            };
            let entries = fields.iter().map(entry).collect::<Result<_, TariffError>>()?;
            self.add_keyed(path, &inherited, entries);
            return Ok(());
        }
        let (mut columns, mut headings) = (Vec::new(), Vec::new());
        for (key, &value) in fields {
            let path = [path, &[short(key)]].concat();
            match self.node(value)? {
                Node::List(items) if items.iter().all(|item| !item.get().starts_with(['[', '{'])) => {
                    columns.push((short(key), items));
                }
                Node::List(items) => {
                    if headings.is_empty() && items[0].get().starts_with('[') {
                        headings = self.headings(fields);
                    }
                    self.visit_list(&items, &path, &inherited, &headings)?;
                }
                Node::Object(inner) if path.len() <= MAX_DEPTH => self.visit_object(&inner, &path, &inherited)?,
                _ => {}
            }
        }
        let is_times =
            |items: &[&RawValue]| items.first().and_then(|item| cell(item)).is_some_and(|cell| is_date(&cell));
        if let Some(times) = columns.iter().map(|column| &column.1).find(|items| is_times(items)) {
            let alike: Vec<_> = columns.iter().filter(|column| column.1.len() == times.len()).collect();
            let row =
                |at: usize| alike.iter().map(|own| (own.0.clone(), cell(own.1[at]).unwrap_or_default())).collect();
            self.add(path, &inherited, (0..times.len()).map(|at| (self.file.line(times[at]), row(at))).collect());
        }
        Ok(())
    }

    /// The unit and the zone in an object such as `meta`.
    fn descriptions(&self, fields: &BTreeMap<String, &'a RawValue>) -> Result<Fields, TariffError> {
        let mut found = Vec::new();
        for (_, &value) in fields.iter().filter(|(key, _)| has_any(&words(key), DESCRIPTIONS)) {
            if let Node::Object(inner) = self.node(value)? {
                found.extend(bequests(&inner, &["currency"]));
            }
        }
        Ok(found)
    }

    /// The names for a list of rows, from `columns` or `fields` beside it.
    fn headings(&self, fields: &BTreeMap<String, &'a RawValue>) -> Vec<String> {
        let names =
            ["columns", "fields"].iter().find_map(|&key| self.file.parse::<Vec<&RawValue>>(fields.get(key)?).ok());
        let name = |raw: &'a RawValue| match self.node(raw) {
            Ok(Node::Object(field)) => field.get("name").and_then(|name| cell(name)),
            _ => cell(raw),
        };
        names.into_iter().flatten().map(|raw| name(raw).unwrap_or_default()).collect()
    }

    fn visit_list(
        &mut self,
        items: &[&'a RawValue],
        path: &[String],
        inherited: &[(String, String)],
        headings: &[String],
    ) -> Result<(), TariffError> {
        Limits::USUAL.check_counts(items.len(), 0)?;
        // Days, pages and homes are lists whose entries hold the real ones.
        let before = self.found.len();
        for (&item, number) in items.iter().zip(1..).filter(|(item, _)| item.get()[1..].contains(['[', '{'])) {
            self.visit(item, &[path, &[format!("entry {number}")]].concat(), inherited)?;
        }
        if self.found.len() == before {
            let entry = |&item: &&'a RawValue| Ok((self.file.line(item), self.flattened(item, headings)?));
            self.add(path, inherited, items.iter().map(entry).collect::<Result<_, TariffError>>()?);
        }
        Ok(())
    }

    /// An entry's fields, with those of the objects in it named like `price.amount`.
    fn flattened(&self, entry: &'a RawValue, headings: &[String]) -> Result<Fields, TariffError> {
        let mut fields = Vec::new();
        match self.node(entry)? {
            Node::Cell => {}
            Node::List(items) => {
                let name = |at: usize| headings.get(at).cloned().unwrap_or_else(|| (at + 1).to_string());
                fields.extend(items.iter().enumerate().filter_map(|(at, item)| Some((name(at), cell(item)?))));
            }
            Node::Object(own) => {
                for (key, value) in own {
                    if let Node::Object(inner) = self.node(value)? {
                        let name = |inner: &str| match INHERITED.contains(&inner) {
                            true => inner.to_owned(),
                            false => short(&format!("{key}.{inner}")),
                        };
                        fields.extend(inner.iter().filter_map(|(inner, value)| Some((name(inner), cell(value)?))));
                    }
                    fields.extend(cell(value).map(|cell| (short(&key), cell)));
                }
            }
        }
        fields.truncate(MAX_COLUMNS);
        Ok(fields)
    }

    /// Objects with the same times as keys are the columns of one table.
    fn add_keyed(&mut self, path: &[String], inherited: &[(String, String)], entries: Vec<(usize, Fields)>) {
        let times = |entries: &[(usize, Fields)]| entries.iter().map(|own| own.1[0].clone()).collect::<Vec<_>>();
        let is_column = |last: &&mut List| {
            last.entries.iter().all(|own| !own.1.is_empty()) && times(&last.entries) == times(&entries)
        };
        match self.found.last_mut().filter(|_| entries.iter().all(|own| own.1.len() == 2)).filter(is_column) {
            Some(last) if last.entries[0].1.iter().all(|field| field.0 != entries[0].1[1].0) => {
                last.entries.iter_mut().zip(entries).for_each(|(row, mut own)| row.1.extend(own.1.pop()));
            }
            _ => self.add(path, inherited, entries),
        }
    }

    /// Keeps a list whose entries have a time and a number.
    fn add(&mut self, path: &[String], inherited: &[(String, String)], entries: Vec<(usize, Fields)>) {
        let is_timed = |fields: &Fields| fields.len() > 1 && fields.iter().any(|own| may_be_time(&own.0, &own.1));
        let has_number = |fields: &Fields| fields.iter().any(|own| number::is_number(&own.1));
        if entries.first().is_some_and(|first| is_timed(&first.1)) && entries.iter().any(|own| has_number(&own.1)) {
            self.found.push(List { path: path.to_vec(), inherited: inherited.to_vec(), entries });
        }
    }
}

/// The fields with these `names`, and those that give a unit or a time zone.
fn bequests(fields: &BTreeMap<String, &RawValue>, names: &[&str]) -> Fields {
    let inherited = |(name, &value): (&String, &&RawValue)| {
        let value = cell(value)?;
        let name = match name.as_str() {
            own if names.contains(&own) || zone::is_column(own, [].into_iter()) => short(own),
            own if unit::is_label(own) => Unit::exactly(&value).map(|_| short(own))?,
            // As in "units": {"price": "EUR/MWh"}.
            own => {
                (is_price_unit(&value) && has_any(&words(own), "price prices value")).then(|| "price unit".into())?
            }
        };
        Some((name, value))
    };
    fields.iter().filter_map(inherited).take(MAX_COLUMNS).collect()
}

/// The text of anything but a list or an object.
fn cell(raw: &RawValue) -> Option<String> {
    match raw.get().as_bytes()[0] {
        b'[' | b'{' => None,
        b'"' => serde_json::from_str::<String>(raw.get()).ok().map(|text| short(&text)),
        b'n' => Some(String::new()),
        _ => Some(short(raw.get())),
    }
}

fn short(text: &str) -> String {
    match text.char_indices().nth(MAX_CELL_CHARS) {
        Some((cut, _)) => plain(&text[..cut]) + "…",
        None => plain(text),
    }
}
