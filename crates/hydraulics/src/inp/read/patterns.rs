//! `[PATTERNS]`.

use super::Draft;
use super::source::Source;
use crate::inp::section::Section;

/// EPANET drops the factors of a row after this many, without a word.
const EPANET_FACTORS_IN_A_ROW: usize = 39;

pub(super) fn read<'a>(source: &mut Source<'a>, draft: &mut Draft<'a>) {
    source.each_row(&[Section::Patterns], |row| {
        let id = row.id("pattern")?;
        let index = match draft.patterns.get(id) {
            Some(index) => index,
            None => {
                let index = draft.model.add_pattern(id.to_owned(), Vec::new());
                draft.patterns.define(id, Some(index), row)?;
                index
            }
        };
        let factors = &mut draft.model[index].factors;
        let earlier = factors.len();
        factors.push(row.number("factor")?);
        while row.has_more() {
            factors.push(row.number("factor")?);
        }
        if factors.len() - earlier > EPANET_FACTORS_IN_A_ROW {
            row.warn(format_args!("the whole row is read, where EPANET stops after {EPANET_FACTORS_IN_A_ROW} factors"));
        }
        Ok(())
    });
}
