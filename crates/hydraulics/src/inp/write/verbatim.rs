//! The text that the model keeps but does not interpret. A line is changed only where EPANET could not read it.

use std::borrow::Cow;

use super::Writer;
use super::names::Names;
use crate::inp::diagnostic::Quoted;
use crate::inp::fields::{Fields, is_foreign_comment};
use crate::inp::keywords::is;
use crate::inp::section::Section;

/// EPANET takes what follows the first 1,023 bytes of a line for a line of its own.
const MAX_LINE_BYTES: usize = 1000;

const REPORT_WORDS: &str = "PAGE STATUS SUMMary MESSages ENERgy NODE LINK FILE ELEVATION DEMAND HEAD PRESSURE QUALITY \
    LENGTH DIAMETER FLOW VELOCITY SETTING STATE REACTION F-FACTOR";

impl<'a> Writer<'a> {
    pub(super) fn verbatim(&mut self, section: Section) {
        let Some(text) = self.model.verbatim.text.get(&section) else { return };
        for line in text.trim_ascii_end().lines() {
            let line = line.trim_ascii_end().replace(|c: char| c.is_ascii_control() && c != '\t', " ");
            match self.repaired(section, &line) {
                Ok(line) => self.sheet.line(section, &line),
                Err(cause) => {
                    let message = format_args!("[{}]: {} is left out, as {cause}", section.name(), Quoted(line.trim()));
                    self.warnings.add(None, message);
                }
            }
        }
    }

    fn repaired<'l>(&self, section: Section, line: &'l str) -> Result<Cow<'l, str>, &'static str> {
        let fields: Vec<_> = Fields::new(line).collect();
        let cut = |line: &'l str| &line[..line.floor_char_boundary(MAX_LINE_BYTES)];
        match fields.first() {
            Some(first) if first.trim_start().starts_with('[') => return Err("EPANET would take it for a header"),
            Some(_) if section == Section::Title => return Ok(cut(line).into()),
            Some(_) if is_foreign_comment(line.trim_start()) => return Ok(format!(";{}", cut(line)).into()),
            None => return Ok(cut(line).into()),
            Some(_) if !is_epanets(section, &fields) => return Err("EPANET has no such row"),
            Some(_) => {}
        }
        let repair = |(position, &field): (usize, &&'l str)| match self.referent(section, &fields, position) {
            Some(names) => names.of(field).map(Cow::Borrowed).ok_or("it names an element that is not defined"),
            None if section != Section::Tags && has_decimal_comma(field) => Ok(field.replace(',', ".").into()),
            None => Ok(field.into()),
        };
        let repaired = fields.iter().enumerate().map(repair).collect::<Result<Vec<_>, _>>()?;
        let has_quoted_id = line.contains('"') && !matches!(section, Section::Labels | Section::Backdrop);
        if repaired == fields && !has_quoted_id && line.len() <= MAX_LINE_BYTES {
            return Ok(line.into());
        }
        let quoted = |field: &Cow<str>| match field.is_empty() || field.contains([' ', '\t']) {
            true => format!("\"{field}\""),
            false => field.to_string(),
        };
        let line = repaired.iter().map(quoted).collect::<Vec<_>>().join("  ");
        if line.len() <= MAX_LINE_BYTES { Ok(line.into()) } else { Err("it is too long for EPANET") }
    }

    /// The kind of element that a field names, if it names one.
    fn referent(&self, section: Section, fields: &[&str], position: usize) -> Option<&Names<'a>> {
        let (first, field, last) = (fields[0], fields[position], fields[fields.len() - 1]);
        let either = || match first {
            _ if is(first, "NODE") || is(first, "TANK") => Some(&self.nodes),
            _ if is(first, "LINK") || is(first, "BULK") || is(first, "WALL") => Some(&self.links),
            _ => None,
        };
        // The type of a source may be left out before its strength and its pattern.
        let pattern_position = || 2 + usize::from(fields[1].starts_with(char::is_alphabetic));
        match (section, position) {
            (Section::Coordinates | Section::Sources | Section::Mixing, 0) => Some(&self.nodes),
            (Section::Quality, 0) if fields.len() == 2 => Some(&self.nodes),
            (Section::Vertices, 0) => Some(&self.links),
            (Section::Sources, 2..) if position == pattern_position() && !matches!(field, "" | "*") => {
                Some(&self.patterns)
            }
            (Section::Labels, 3) => self.nodes.of(field).map(|_| &self.nodes),
            (Section::Options, 2) if is(first, "QUALity") && is(fields[1], "TRACE") => Some(&self.nodes),
            (Section::Tags, 1) => either(),
            (Section::Reactions, 1) if fields.len() == 3 => either(),
            (Section::Report, 1..) if !is(last, "ALL") && !is(last, "NONE") => either(),
            _ => None,
        }
    }
}

/// Other programs add rows of their own to these sections, and EPANET then refuses the file.
fn is_epanets(section: Section, fields: &[&str]) -> bool {
    let is_any = |position: usize, words: &str| {
        fields.get(position).is_some_and(|field| words.split(' ').any(|word| is(field, word)))
    };
    let ends_in_number = || fields[fields.len() - 1].replace(',', ".").parse::<f64>().is_ok();
    match section {
        Section::Reactions if fields.len() < 3 || !ends_in_number() => false,
        Section::Reactions if is_any(0, "ORDEr") => is_any(1, "BULK WALL TANK"),
        Section::Reactions if is_any(0, "GLOBal") => is_any(1, "BULK WALL"),
        Section::Reactions => is_any(0, "BULK WALL TANK LIMIting ROUGhness"),
        Section::Report => is_any(0, REPORT_WORDS) && fields.len() > 1,
        Section::Mixing => is_any(1, "MIXED 2COMP FIFO LIFO"),
        _ => true,
    }
}

fn has_decimal_comma(field: &str) -> bool {
    field.contains(',') && field.replace(',', ".").parse::<f64>().is_ok()
}
