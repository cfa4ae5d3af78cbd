//! The kept rows in the one form that WNTR reads. EPANET also takes ranges, short keywords and missing fields.

use std::sync::Arc;

use crate::inp::diagnostic::{Quoted, Warnings};
use crate::inp::fields::{Fields, is_foreign_comment};
use crate::inp::keywords::is;
use crate::inp::ranges::{MAX_RANGES_TIMES_ELEMENTS, is_between};
use crate::inp::section::Section;
use crate::model::{Model, NodeKind};

/// The kept options that WNTR knows.
const OPTIONS: &str = "TRIALs ACCUracy UNBAlanced CHECKFREQ MAXCHECK DAMPLIMIT QUALity DIFFusivity TOLERance MAP \
    MINImum REQuired PRESSURE";
const REACTIONS: &str = "ORDEr GLOBal BULK WALL TANK LIMIting ROUGhness";
const SOURCES: &str = "CONCEN MASS SETPOINT FLOWPACED";
/// Of those that stand for ranges, so that a small file cannot become a huge one.
const MAX_ADDED_ROWS: usize = 4_000_000;

/// The rows that stand for one row, or why it is left out.
type Rows = Result<Vec<Vec<String>>, &'static str>;

const INCOMPLETE: Rows = Err("it is incomplete");

struct Speller<'a> {
    model: &'a Model,
    elements_scanned: usize,
    added_rows: usize,
}

pub(super) fn spell_out(model: &mut Model, warnings: &mut Warnings) {
    let mut kept = Arc::unwrap_or_clone(std::mem::take(&mut model.verbatim.text));
    // EPANET itself passes over this section.
    kept.remove(&Section::Roughness);
    let mut speller = Speller { model, elements_scanned: 0, added_rows: 0 };
    for (&section, text) in kept.iter_mut().filter(|(section, _)| **section != Section::Title) {
        let mut spelt = String::new();
        for line in text.lines() {
            let fields: Vec<_> = Fields::new(line).collect();
            let is_comment = fields.is_empty() || is_foreign_comment(line.trim_start());
            match if is_comment { row(&fields) } else { speller.rows(section, &fields) } {
                Ok(rows) if rows.len() == 1 && rows[0] == fields => spelt.extend([line, "\n"]),
                Ok(rows) => spelt.extend(rows.iter().map(|row| joined(row))),
                Err(cause) => warnings
                    .add(None, format_args!("[{}]: {} is left out, as {cause}", section.name(), Quoted(line.trim()))),
            }
        }
        *text = spelt;
    }
    model.verbatim.text = Arc::new(kept);
}

impl Speller<'_> {
    fn rows(&mut self, section: Section, fields: &[&str]) -> Rows {
        let model = self.model;
        match (section, fields) {
            (Section::Quality, &[first, last, value, ..]) => {
                self.range(&[], model.nodes.iter().map(|node| &*node.id), [first, last], value)
            }
            (Section::Quality, &[_, value]) if is_number(value) => row(fields),
            (Section::Coordinates | Section::Vertices, &[id, x, y, ..]) if is_number(x) && is_number(y) => {
                row(&[id, x, y])
            }
            (Section::Tags, [_, _, _, ..]) => row(fields),
            (Section::Quality | Section::Coordinates | Section::Vertices | Section::Tags, _) => INCOMPLETE,
            (Section::Sources, _) => source(fields),
            (Section::Reactions, [_, _, _, ..]) => self.reaction(fields),
            (Section::Mixing, &[tank, kind]) if is(kind, "2COMP") => row(&[tank, "2COMP", "1"]),
            (Section::Report, _) => report(fields),
            (Section::Times, _) => time(fields),
            (Section::Options, _) => option(fields),
            _ => row(fields),
        }
    }

    fn reaction(&mut self, fields: &[&str]) -> Rows {
        let (model, value) = (self.model, fields[fields.len() - 1]);
        let Some(kind) = in_full(fields[0], REACTIONS) else { return row(fields) };
        match (kind.to_uppercase().as_str(), fields) {
            ("TANK", &[_, first, last, _, ..]) => {
                let tanks = model.nodes.iter().filter(|node| matches!(node.kind, NodeKind::Tank(_)));
                self.range(&[&kind], tanks.map(|node| &*node.id), [first, last], value)
            }
            ("BULK" | "WALL", &[_, first, last, _, ..]) => {
                let pipes = model.links.iter().filter(|link| link.pipe().is_some());
                self.range(&[&kind], pipes.map(|link| &*link.id), [first, last], value)
            }
            ("ORDER" | "GLOBAL", _) => match in_full(fields[1], "BULK WALL TANK") {
                Some(of) => row(&[&kind, &of, value]),
                None => row(fields),
            },
            _ => row(&[&kind, fields[1], value]),
        }
    }

    /// A row for each id in the range.
    fn range<'i>(&mut self, before: &[&str], ids: impl Iterator<Item = &'i str>, ends: [&str; 2], value: &str) -> Rows {
        self.elements_scanned += self.model.nodes.len().max(self.model.links.len());
        if !is_number(value) {
            return INCOMPLETE;
        } else if self.elements_scanned > MAX_RANGES_TIMES_ELEMENTS || self.added_rows > MAX_ADDED_ROWS {
            return Err("there are too many ranges for a network of this size");
        }
        let own = |id| before.iter().chain(&[id, value]).map(|&field| field.to_owned()).collect();
        let rows: Vec<_> = ids.filter(|id| is_between(id, ends[0], ends[1])).map(own).collect();
        self.added_rows += rows.len();
        Ok(rows)
    }
}

/// Without a type it is a concentration, and `*` is no pattern.
fn source(fields: &[&str]) -> Rows {
    let kind = fields.get(1).and_then(|kind| in_full(kind, SOURCES));
    match &fields[1 + usize::from(kind.is_some())..] {
        [strength, pattern @ ..] if is_number(strength) => {
            let pattern = pattern.first().copied().filter(|pattern| !matches!(*pattern, "" | "*"));
            row(&[&[fields[0], kind.as_deref().unwrap_or("CONCEN"), strength], pattern.as_slice()].concat())
        }
        _ => INCOMPLETE,
    }
}

fn report(fields: &[&str]) -> Rows {
    let needs_number = |word| ["PRECision", "BELOW", "ABOVE"].iter().any(|limit| is(word, limit));
    match *fields {
        [name, lines, ..] if is(name, "PAGE") && lines.parse::<u32>().is_err() => Err("WNTR takes only a whole number"),
        [name, word] if needs_number(word) && !is(name, "NODE") && !is(name, "LINK") => INCOMPLETE,
        _ => row(fields),
    }
}

fn time(fields: &[&str]) -> Rows {
    match *fields {
        [name, .., last] if is(name, "STATistic") => match is(last, "NOne") {
            true => row(&[&in_full(name, "STATistic").unwrap_or_default(), "NONE"]),
            false => Err("WNTR would then give no results by time"),
        },
        [name, ref rest @ ..] if is(name, "QUALity") => {
            let at = rest.iter().position(|field| field.starts_with(|c: char| c.is_ascii_digit() || c == '.'));
            let Some([value, unit @ ..]) = at.map(|at| &rest[at..]) else { return INCOMPLETE };
            let sizes_s = [("SEConds", 1.0), ("MINutes", 60.0), ("HOUrs", 3600.0), ("DAYs", 86_400.0)];
            let size_s = unit.first().and_then(|unit| sizes_s.iter().find(|size| is(unit, size.0)));
            let name = in_full(name, "QUALity").unwrap_or_default();
            let step = if rest.len() > 1 && rest[0].eq_ignore_ascii_case("TIMESTEP") { rest[0] } else { "TIMESTEP" };
            match (value.replace(',', ".").parse::<f64>(), size_s) {
                (Ok(count), Some((_, size_s))) => row(&[&name, step, &super::sheet::clock((count * size_s) as u32)]),
                _ if value.split(':').all(is_number) => row(&[&name, step, value]),
                _ => Err("EPANET cannot read its time"),
            }
        }
        // EPANET passes over MINIMUM TRAVELTIME.
        _ => Ok(Vec::new()),
    }
}

fn option(fields: &[&str]) -> Rows {
    let Some(name) = in_full(fields[0], OPTIONS) else { return Ok(Vec::new()) };
    // A chemical's unit is only a label to EPANET.
    let is_mass = |unit: &str| ["mg", "ug"].iter().any(|mass| unit.to_lowercase().contains(mass));
    match *fields {
        [_, kind, unit, ..] if is(&name, "QUALity") && !is(kind, "TRACE") && !is_mass(unit) => row(&[&name, kind]),
        _ => row(&[&[&*name], &fields[1..]].concat()),
    }
}

/// The one of the `keywords` that the field starts, in the field's own case if it is whole.
fn in_full(field: &str, keywords: &str) -> Option<String> {
    let keyword = keywords.split(' ').find(|keyword| is(field, keyword))?;
    Some(if field.eq_ignore_ascii_case(keyword) { field.to_owned() } else { keyword.to_uppercase() })
}

fn is_number(field: &str) -> bool {
    field.replace(',', ".").parse::<f64>().is_ok_and(f64::is_finite)
}

fn row(fields: &[&str]) -> Rows {
    Ok(vec![fields.iter().map(|&field| field.to_owned()).collect()])
}

fn joined(row: &[String]) -> String {
    let quoted = |field: &String| if field.contains([' ', '\t']) { format!("\"{field}\"") } else { field.clone() };
    row.iter().map(quoted).collect::<Vec<_>>().join("  ") + "\n"
}
