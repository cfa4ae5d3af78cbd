//! The reader. It takes the sections in the order of their dependencies, whatever their order in the file.

mod checks;
mod controls;
mod curves;
mod encoding;
mod energy;
mod ids;
mod links;
mod log;
mod nodes;
mod number;
mod options;
mod patterns;
mod quality;
mod row;
mod rules;
mod source;
mod status;
mod times;
mod versions;

use std::collections::BTreeMap;
use std::sync::Arc;

use super::scale::Scale;
use super::section::Section;
use super::{Diagnostic, MAX_BYTES, ReadError, Verbatim, Version};
use crate::model::{LinkIndex, Model, NodeIndex, PatternIndex};
use curves::Curves;
use ids::Ids;
use log::Log;
use source::Source;

/// Of nodes, and of links.
const MAX_ELEMENTS: usize = 2_000_000;
const NODE_SECTIONS: &[Section] = &[Section::Junctions, Section::Reservoirs, Section::Tanks];
const LINK_SECTIONS: &[Section] = &[Section::Pipes, Section::Pumps, Section::Valves];

/// A file that was read.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Reading {
    /// Keeps every promise that its fields make.
    pub model: Model,
    /// Where the reader was lenient, and what the file's author may not have meant.
    pub warnings: Vec<Diagnostic>,
}

/// Reads an `.inp` file, or says what is wrong with it.
pub fn read(bytes: &[u8]) -> Result<Reading, ReadError> {
    read_as(bytes, None)
}

/// Reads it as this version of EPANET does. Without one it is read as in 2.3, with a warning wherever 2.2 differs.
pub fn read_as(bytes: &[u8], version: Option<Version>) -> Result<Reading, ReadError> {
    if bytes.len() > MAX_BYTES {
        let message = format!("the file is larger than the limit of {} MB", MAX_BYTES >> 20);
        return Err(ReadError { errors: vec![Diagnostic { line: None, message }] });
    }
    let (text, encoding) = encoding::decode(bytes);
    let attempt = |text: &str, repair: Option<&str>| {
        let mut log = Log::default();
        for warning in encoding.iter().chain(&repair) {
            log.warnings.add(None, warning);
        }
        read_text(text, version, log)
    };
    // EPANET allows a word processor's characters in ids, so they are replaced only if the file fails with them.
    attempt(&text, None).or_else(|error| {
        let repair = "typographic spaces, quotes and minus signs are read as plain ones";
        encoding::without_typography(&text).and_then(|plain| attempt(&plain, Some(repair)).ok()).ok_or(error)
    })
}

/// A model under construction, with what is needed to resolve the rows still to come.
struct Draft<'a> {
    model: Model,
    version: Option<Version>,
    scale: Scale,
    nodes: Ids<'a, NodeIndex>,
    links: Ids<'a, LinkIndex>,
    patterns: Ids<'a, PatternIndex>,
    curves: Curves<'a>,
    kept: BTreeMap<Section, String>,
}

impl Draft<'_> {
    fn keep(&mut self, section: Section, text: &str) {
        let kept = self.kept.entry(section).or_default();
        kept.reserve(text.len() + 1);
        kept.push_str(text);
        if !text.ends_with('\n') {
            kept.push('\n');
        }
    }
}

fn read_text(text: &str, version: Option<Version>, log: Log) -> Result<Reading, ReadError> {
    let source = &mut Source::split(text, log);
    let node_count = source.count_rows(NODE_SECTIONS, "nodes");
    let link_count = source.count_rows(LINK_SECTIONS, "links");
    let times = times::read(source);
    if source.log.has_given_up() {
        return Err(std::mem::take(&mut source.log).into_error());
    }
    let draft = &mut Draft {
        model: Model {
            nodes: Vec::with_capacity(node_count),
            links: Vec::with_capacity(link_count),
            ..Model::default()
        },
        version,
        scale: Scale::default(),
        nodes: Ids::new("node", node_count),
        links: Ids::new("link", link_count),
        patterns: Ids::new("pattern", 0),
        curves: Curves::read(source),
        kept: BTreeMap::new(),
    };
    draft.model.times = times.times;
    times.kept_rows.iter().for_each(|row| draft.keep(Section::Times, row));

    patterns::read(source, draft);
    options::read(source, draft);
    nodes::read(source, draft);
    links::read(source, draft);
    status::read(source, draft);
    controls::read(source, draft);
    rules::read(source, draft);
    energy::read(source, draft);
    checks::check(&mut source.log, draft);
    versions::warn_of_pressures(&mut source.log, draft);

    let spare_curves = draft.curves.spare(&mut source.log);
    let warnings = std::mem::take(&mut source.log).finish()?;
    source.verbatim().for_each(|(section, text)| draft.keep(section, text));
    let mut model = std::mem::take(&mut draft.model);
    model.verbatim = Verbatim { text: Arc::new(std::mem::take(&mut draft.kept)), spare_curves };
    Ok(Reading { model, warnings })
}
