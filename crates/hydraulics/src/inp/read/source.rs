//! A file cut into sections.

use memchr::{memchr, memchr_iter};

use super::log::Log;
use super::row::{Fault, Parsed, Row};
use super::{LINK_SECTIONS, MAX_ELEMENTS, NODE_SECTIONS};
use crate::inp::diagnostic::Quoted;
use crate::inp::fields::{Fields, is_foreign_comment};
use crate::inp::section::Section;

const BYTE_ORDER_MARK: char = '\u{FEFF}';

pub(super) struct Source<'a> {
    blocks: Vec<Block<'a>>,
    pub log: Log,
}

/// The lines under one header.
struct Block<'a> {
    section: Section,
    header_line: u32,
    text: &'a str,
}

impl<'a> Source<'a> {
    pub(super) fn split(text: &'a str, mut log: Log) -> Self {
        // Old editors end a file with Ctrl-Z, and some pad it with zeros.
        let text = text.trim_start_matches(BYTE_ORDER_MARK).trim_end_matches(['\0', '\x1A']);
        let (preamble, mut rest) = split_at_header(text);
        let mut line = 1 + count_lines(preamble);
        let mut blocks = Vec::new();
        let mut after_end = None;
        while after_end.is_none() && !rest.is_empty() && !log.has_given_up() {
            let (header, body) = split_line(rest);
            let text;
            (text, rest) = split_at_header(body);
            match identify(header, line, &mut log) {
                Some(Section::End) => after_end = Some(body),
                Some(section) if !text.is_empty() => blocks.push(Block { section, header_line: line, text }),
                _ => {}
            }
            line += if after_end.is_none() { 1 + count_lines(text) } else { 0 };
        }

        let mut source = Self { blocks, log };
        source.check_text(text, preamble, after_end.map_or(0, str::len));
        source.check_order();
        match after_end.map(|text| rows(text, line).next()) {
            None => source.log.warnings.add(None, "there is no [END]; check that the file is complete"),
            Some(Some((line, _))) => source.log.warnings.add(Some(line), "text after [END] is ignored"),
            Some(None) => {}
        }
        source
    }

    fn check_text(&mut self, text: &str, preamble: &str, bytes_after_end: usize) {
        if preamble.len() == text.len() && text.contains('\0') {
            self.log.give_up(None, "the file is not text; export the network from EPANET as an .inp file");
        } else if let Some(at) = memchr(0, &text.as_bytes()[..text.len() - bytes_after_end]) {
            let line = Some(1 + count_lines(&text[..at]));
            self.log.give_up(line, "the file has a zero byte here, so it is damaged or not text");
        } else if text.trim_ascii().is_empty() {
            self.log.give_up(None, "the file is empty");
        } else if preamble.len() == text.len() {
            self.log.give_up(None, "the file holds no network: it has no section such as [JUNCTIONS]");
        } else if let Some((line, _)) = rows(preamble, 0).next() {
            self.log.warnings.add(Some(line), "text before the first section is ignored");
        }
    }

    fn check_order(&mut self) {
        let filled = |sections: &'static [Section]| {
            self.blocks.iter().filter(|block| sections.contains(&block.section) && rows(block.text, 0).next().is_some())
        };
        if let (Some(links), Some(nodes)) = (filled(LINK_SECTIONS).next(), filled(NODE_SECTIONS).next())
            && links.header_line < nodes.header_line
        {
            self.log.warnings.add(Some(links.header_line), "links come before their nodes, which EPANET refuses");
        }
    }

    /// The number of elements that these sections define. Gives up if it is past the limit.
    pub(super) fn count_rows(&mut self, sections: &[Section], plural: &str) -> usize {
        let blocks = self.blocks.iter().filter(|block| sections.contains(&block.section));
        let count = blocks.flat_map(|block| rows(block.text, 0)).take(MAX_ELEMENTS + 1).count();
        if count > MAX_ELEMENTS {
            self.log.give_up(None, format_args!("the network has more {plural} than the limit of {MAX_ELEMENTS}"));
        }
        count
    }

    /// Hands each row of these sections to `read`, in the file's order, and logs its faults.
    pub(super) fn each_row(&mut self, sections: &[Section], mut read: impl FnMut(&mut Row<'a, '_>) -> Parsed<()>) {
        for block in self.blocks.iter().filter(|block| sections.contains(&block.section)) {
            for (line, text) in rows(block.text, block.header_line) {
                if self.log.has_given_up() {
                    return;
                }
                let mut row = Row::new(block.section, line, text, &mut self.log);
                if is_foreign_comment(text) {
                    row.warn("the line is read as a comment, which in EPANET starts with a semicolon");
                    continue;
                }
                match read(&mut row) {
                    Ok(()) => row.warn_of_rest(),
                    Err(Fault::New(message)) => row.error(message),
                    Err(Fault::Reported) => {}
                }
            }
        }
    }

    /// The text of the sections that are not interpreted.
    pub(super) fn verbatim(&self) -> impl Iterator<Item = (Section, &'a str)> {
        self.blocks.iter().filter(|block| block.section.is_verbatim()).map(|block| (block.section, block.text))
    }
}

/// The section that a header opens. Another program's is skipped, but a misspelt one would lose data.
fn identify(header: &str, line: u32, log: &mut Log) -> Option<Section> {
    let inside = header.split_once('[').map_or(header, |(_, inside)| inside);
    let ((section, name, rest), line) = (Section::in_header(inside), Some(line));
    let Some(section) = section else {
        let simulated = Section::ALL.iter().filter(|section| !section.is_verbatim()).map(|section| section.name());
        match log.nearest(name, simulated) {
            Some(known) => {
                log.error(line, format_args!("there is no section {}; did you mean [{known}]?", Quoted(name)))
            }
            None => log.warnings.add(line, format_args!("section {} is not EPANET's, and is ignored", Quoted(name))),
        }
        return None;
    };
    if !name.eq_ignore_ascii_case(section.name()) {
        log.warnings.add(line, format_args!("section {} is read as [{}]", Quoted(name), section.name()));
    }
    if !Fields::new(rest.trim_start_matches(']')).is_empty() {
        log.warnings.add(line, format_args!("text on the line of [{}] is ignored", section.name()));
    }
    Some(section)
}

/// Splits before the first line that starts with a bracket.
fn split_at_header(text: &str) -> (&str, &str) {
    let line_start = |bracket| {
        let before = text[..bracket].trim_end_matches(|c| (c <= ' ' && c != '\n') || c == BYTE_ORDER_MARK);
        (before.is_empty() || before.ends_with('\n')).then_some(before.len())
    };
    text.split_at(memchr_iter(b'[', text.as_bytes()).find_map(line_start).unwrap_or(text.len()))
}

fn split_line(text: &str) -> (&str, &str) {
    memchr(b'\n', text.as_bytes()).map_or((text, ""), |end| (&text[..end], &text[end + 1..]))
}

fn count_lines(text: &str) -> u32 {
    memchr_iter(b'\n', text.as_bytes()).count() as u32
}

/// The lines that hold a field, numbered on from `line`.
fn rows(mut text: &str, mut line: u32) -> impl Iterator<Item = (u32, &str)> {
    std::iter::from_fn(move || {
        loop {
            let blanks =
                text.bytes().take_while(|&byte| byte <= b' ').inspect(|&byte| line += u32::from(byte == b'\n'));
            let row;
            (row, text) = split_line(&text[blanks.count()..]);
            line += 1;
            if !row.starts_with(';') {
                return (!row.is_empty()).then_some((line, row));
            }
        }
    })
}
