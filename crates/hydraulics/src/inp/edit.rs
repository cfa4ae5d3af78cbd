//! Changes to a file's text. Only the rows concerned change, so comments, layout and units stay the author's.
//!
//! The text need not be a valid network before or after a change: [`super::read`] is the judge of that.

use std::collections::HashSet;
use std::ops::Range;

use super::fields::{Fields, is_foreign_comment};
use super::keywords::is;
use super::section::Section;
use super::{Diagnostic, MAX_BYTES};

/// A file that is being changed.
#[derive(Clone, Debug)]
pub struct Editor {
    lines: Vec<String>,
}

/// A node or a link, by its id.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Element<'a> {
    /// A junction, reservoir or tank.
    Node(&'a str),
    /// A pipe, pump or valve.
    Link(&'a str),
}

/// A line that holds fields.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Row<'a> {
    /// From 1.
    pub line: u32,
    /// With any comment.
    pub text: &'a str,
    /// Without their quotes.
    pub fields: Vec<&'a str>,
    section: Section,
}

const NODES: [Section; 3] = [Section::Junctions, Section::Reservoirs, Section::Tanks];
const LINKS: [Section; 3] = [Section::Pipes, Section::Pumps, Section::Valves];

impl Row<'_> {
    /// Such as `JUNCTIONS`.
    pub fn section(&self) -> &'static str {
        self.section.name()
    }

    /// Whether it is about the element. A link's row is not about the nodes at its ends.
    pub fn names(&self, element: Element) -> bool {
        use Section::*;
        let (id, own_sections, nouns): (_, &[_], &[_]) = match element {
            Element::Node(id) => {
                (id, &[Demands, Emitters, Quality, Sources, Mixing, Coordinates], &["NODE", "JUNC", "RESERV", "TANK"])
            }
            Element::Link(id) => (id, &[Status, Leakage, Vertices], &["LINK", "PIPE", "PUMP", "VALVE", "BULK", "WALL"]),
        };
        let follows_noun = |pair: &[&str]| pair[1] == id && nouns.iter().any(|noun| is(pair[0], noun));
        match self.section {
            Controls | Rules | Energy | Tags | Reactions => self.fields.windows(2).any(follows_noun),
            section => self.defines(element) || own_sections.contains(&section) && self.fields[0] == id,
        }
    }

    fn defines(&self, element: Element) -> bool {
        let (sections, id) = match element {
            Element::Node(id) => (NODES, id),
            Element::Link(id) => (LINKS, id),
        };
        sections.contains(&self.section) && self.fields[0] == id
    }

    /// Where a field stands in the text, with its quotes.
    fn span(&self, position: usize) -> Range<usize> {
        let start = self.fields[position].as_ptr() as usize - self.text.as_ptr() as usize;
        let (end, is_quoted) = (start + self.fields[position].len(), self.text[..start].ends_with('"'));
        start - usize::from(is_quoted)..end + usize::from(is_quoted && self.text[end..].starts_with('"'))
    }
}

impl Editor {
    /// From a file in any encoding that [`super::read`] takes.
    pub fn new(bytes: &[u8]) -> Result<Self, Diagnostic> {
        if bytes.len() > MAX_BYTES {
            return Err(fault(format!("the file is larger than the limit of {} MiB", MAX_BYTES >> 20)));
        }
        let text = qanat_formats::encoding::decode(bytes).text;
        Ok(Self { lines: text.trim_start_matches('\u{FEFF}').split('\n').map(str::to_owned).collect() })
    }

    /// The file as it now is.
    pub fn text(&self) -> String {
        self.lines.join("\n")
    }

    /// Every row of EPANET's sections, up to `[END]`.
    pub fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        let lines = self.lines.iter().zip(1..).scan(None, |section, (text, line)| {
            let header = text.trim_start().strip_prefix('[');
            if let Some(inside) = header {
                *section = Section::in_header(inside).0;
            }
            (*section != Some(Section::End)).then_some((section.filter(|_| header.is_none()), text, line))
        });
        lines.filter_map(|(section, text, line)| {
            let row = Row { section: section?, line, text, fields: Fields::new(text).collect() };
            (!row.fields.is_empty() && !is_foreign_comment(text.trim_start())).then_some(row)
        })
    }

    /// Changes a field of the row that defines an element, whose id is field 0. An empty value removes the field and
    /// those after it. Fields before it that the row leaves out get their usual values.
    pub fn set_field(&mut self, element: Element, position: usize, value: &str) -> Result<(), Diagnostic> {
        let row = self.rows().find(|row| row.defines(element)).ok_or_else(|| unknown(element))?;
        let (last, mut text) = (row.span(row.fields.len() - 1), row.text.to_owned());
        match (position < row.fields.len(), value.is_empty()) {
            _ if !(1..=9).contains(&position) => return Err(fault(format!("field {position} cannot be changed"))),
            (true, true) => text.replace_range(row.span(position - 1).end..last.end, ""),
            (true, false) => text.replace_range(row.span(position), &field(value)?),
            (false, true) => {}
            (false, false) => {
                let added = "  0".repeat(position - row.fields.len()) + "  " + &field(value)?;
                text.insert_str(last.end, &added);
            }
        }
        let at = row.line as usize - 1;
        self.lines[at] = text;
        Ok(())
    }

    /// Rewrites a line, counted from 1. Blank text removes it.
    pub fn replace_line(&mut self, line: u32, text: &str) -> Result<(), Diagnostic> {
        let at = (line as usize).wrapping_sub(1);
        if at >= self.lines.len() || text.contains(['\n', '\r']) {
            return Err(fault(format!("line {line} is not in the file, or its new text is not one line")));
        }
        let new = (!text.trim().is_empty()).then(|| self.line(text));
        self.lines.splice(at..=at, new);
        Ok(())
    }

    /// Adds a row after the last of its section, which is begun if there is none.
    pub fn add_row(&mut self, section: &str, fields: &[String]) -> Result<(), Diagnostic> {
        let section = Section::named(section).ok_or_else(|| fault(format!("there is no section {section:?}")))?;
        let fields = fields.iter().map(|value| field(value)).collect::<Result<Vec<_>, _>>()?;
        let mut added = vec![format!(" {}", fields.join("  "))];
        let last_of = |sections: &[Section]| self.rows().filter(|row| sections.contains(&row.section)).last();
        let before = last_of(&[section]).or_else(|| {
            added.splice(..0, [String::new(), format!("[{}]", section.name())]);
            // EPANET needs an element defined before the rows that use it.
            let family = [NODES, LINKS].into_iter().find(|family| family.contains(&section));
            family.and_then(|family| last_of(&family)).or_else(|| self.rows().last())
        });
        let (at, added) = (before.map_or(0, |row| row.line as usize), added.iter().map(|text| self.line(text)));
        self.lines.splice(at..at, added.collect::<Vec<_>>());
        Ok(())
    }

    /// Removes an element, and a node's links. Controls and rules that name them stay, for the user to decide on.
    pub fn remove(&mut self, element: Element) -> Result<(), Diagnostic> {
        self.rows().find(|row| row.defines(element)).ok_or_else(|| unknown(element))?;
        let ends_there = |row: &Row| {
            LINKS.contains(&row.section) && row.fields.iter().skip(1).take(2).any(|&end| element == Element::Node(end))
        };
        let gone: Vec<_> = self.rows().filter(ends_there).map(|row| Element::Link(row.fields[0])).collect();
        let rows = self.rows().filter(|row| !matches!(row.section, Section::Controls | Section::Rules));
        let lines: HashSet<_> =
            rows.filter(|row| gone.iter().chain([&element]).any(|&own| row.names(own))).map(|row| row.line).collect();
        let mut numbers = 1..;
        self.lines.retain(|_| numbers.next().is_some_and(|line| !lines.contains(&line)));
        Ok(())
    }

    /// With the ending that the file's lines have.
    fn line(&self, text: &str) -> String {
        format!("{text}{}", if self.lines[0].ends_with('\r') { "\r" } else { "" })
    }
}

/// A value as one field.
fn field(value: &str) -> Result<String, Diagnostic> {
    if value.is_empty() || value.contains(|c: char| c.is_control() || "\";".contains(c)) {
        return Err(fault(format!("{value:?} cannot be a field: it is empty, or has a quote, a semicolon or a break")));
    }
    Ok(if value.contains(' ') { format!("\"{value}\"") } else { value.to_owned() })
}

fn unknown(element: Element) -> Diagnostic {
    fault(match element {
        Element::Node(id) => format!("there is no node {id:?}"),
        Element::Link(id) => format!("there is no link {id:?}"),
    })
}

fn fault(message: String) -> Diagnostic {
    Diagnostic { line: None, message }
}
