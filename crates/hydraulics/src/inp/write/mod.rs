//! The writer. It puts every element before the rows that use it, as EPANET needs.

mod curves;
mod elements;
mod energy;
mod kept_rows;
mod names;
mod operation;
mod portable;
mod settings;
mod sheet;
mod solver_options;
mod throttles;
mod verbatim;

use super::Diagnostic;
use super::diagnostic::Warnings;
use super::scale::Scale;
use super::section::Section;
use crate::model::Model;
use curves::Curves;
use names::Names;
use sheet::Sheet;

/// A file that was written.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Written {
    /// UTF-8.
    pub bytes: Vec<u8>,
    /// What had to change for EPANET to run the file.
    pub warnings: Vec<Diagnostic>,
}

/// As [`write()`], for a file that others will run: it means the same to EPANET 2.2, EPANET 2.3 and WNTR, and they get
/// enough trials, and go on if they run out of them.
pub fn export(mut model: Model) -> Written {
    let mut warnings = Warnings::default();
    portable::make_portable(&mut model, &mut warnings);
    solver_options::allow_more_trials(&mut model);
    write_after(&model, warnings)
}

/// Writes a model as an `.inp` file in its own units.
pub fn write(model: &Model) -> Written {
    write_after(model, Warnings::default())
}

fn write_after(model: &Model, mut warnings: Warnings) -> Written {
    let scale = Scale::of(model);
    let mut writer = Writer {
        model,
        scale,
        nodes: Names::new("node", model.nodes.iter().map(|node| &*node.id), &mut warnings),
        links: Names::new("link", model.links.iter().map(|link| &*link.id), &mut warnings),
        patterns: Names::new("pattern", model.patterns.iter().map(|pattern| &*pattern.id), &mut warnings),
        curves: Curves::new(scale),
        sheet: Sheet::default(),
        warnings,
    };
    writer.verbatim(Section::Title);
    writer.nodes();
    writer.links();
    writer.ties();
    writer.outflows();
    writer.statuses();
    writer.controls();
    writer.rules();
    writer.energy();
    writer.patterns();
    writer.curves.write(&model.verbatim.spare_curves, &mut writer.sheet, &mut writer.warnings);
    writer.times();
    writer.options();
    for &section in Section::ALL.iter().filter(|&&section| section.is_verbatim() && section != Section::Title) {
        writer.verbatim(section);
    }
    Written { bytes: writer.sheet.finish().into_bytes(), warnings: writer.warnings.into_list() }
}

struct Writer<'a> {
    model: &'a Model,
    scale: Scale,
    nodes: Names<'a>,
    links: Names<'a>,
    patterns: Names<'a>,
    curves: Curves<'a>,
    sheet: Sheet,
    warnings: Warnings,
}
