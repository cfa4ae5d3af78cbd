//! `[STATUS]`.

use super::Draft;
use super::controls::{command, command_for, non_negative};
use super::links::{at_speed, regulating};
use super::row::{Parsed, Row, refuse};
use super::source::Source;
use crate::inp::ranges::{MAX_RANGES_TIMES_ELEMENTS, is_between};
use crate::inp::scale::Scale;
use crate::inp::section::Section;
use crate::model::{Command, Link, LinkKind};

pub(super) fn read(source: &mut Source, draft: &mut Draft) {
    let mut links_scanned = 0;
    source.each_row(&[Section::Status], |row| {
        let first = row.id("status of")?;
        if row.rest().nth(1).is_none() {
            let link = draft.links.find(first, row)?;
            return apply(status(row)?, &mut draft.model[link], &draft.scale);
        }
        let (last, status) = (row.word("last link")?, status(row)?);
        links_scanned += draft.model.links.len();
        if links_scanned > MAX_RANGES_TIMES_ELEMENTS {
            refuse!("there are too many ranges for a network of this size; list the links one by one");
        }
        let mut is_empty = true;
        for link in draft.model.links.iter_mut().filter(|link| is_between(&link.id, first, last)) {
            // A range passes over the links that cannot take its status.
            is_empty &= apply(status, link, &draft.scale).is_err();
        }
        if is_empty {
            row.warn("the row is read as a range of links, which holds none");
        }
        row.end()
    });
}

/// None for `ACTIVE`, which other programs write for a valve that follows its setting.
fn status(row: &mut Row) -> Parsed<Option<Command>> {
    if row.takes("ACTIVE") {
        row.warn("ACTIVE, which EPANET refuses here, is read as the setting on the valve's own row");
        return Ok(None);
    }
    non_negative(command(row)?).map(Some)
}

fn apply(status: Option<Command>, link: &mut Link, scale: &Scale) -> Parsed<()> {
    let Some(status) = status else {
        let LinkKind::Valve(valve) = &link.kind else { refuse!("only a valve can be ACTIVE") };
        link.initial = regulating(valve);
        return Ok(());
    };
    link.initial = match (&link.kind, status, command_for(link, status, scale)?) {
        // Unlike a control, a number here does nothing to a pipe.
        (LinkKind::Pipe(_), Command::Set(_), _) => link.initial,
        (LinkKind::Pump(_), Command::Set(speed), _) => at_speed(speed),
        (.., command) => command,
    };
    Ok(())
}
