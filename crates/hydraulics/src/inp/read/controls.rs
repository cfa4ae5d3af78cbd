//! `[CONTROLS]`, and the commands that they share with rules and `[STATUS]`.

use super::Draft;
use super::row::{Parsed, Row, refuse};
use super::source::Source;
use super::times::truncated_seconds;
use crate::inp::diagnostic::Quoted;
use crate::inp::scale::Scale;
use crate::inp::section::Section;
use crate::model::{Action, Command, Control, DAY_S, Link, LinkKind, NodeKind, Trigger, ValveKind};

pub(super) fn read(source: &mut Source, draft: &mut Draft) {
    source.each_row(&[Section::Controls], |row| {
        // EPANET passes over the words LINK, IF, AT and NODE, so files have others in their places.
        row.next();
        let id = row.id("control of")?;
        let link = draft.links.find(id, row)?;
        let command = command_for(&draft.model[link], command(row)?, &draft.scale)?;
        row.word("condition")?;
        let trigger = trigger(row, draft)?;
        let enabled = !row.takes("DISABLED");
        draft.model.controls.push(Control { action: Action { link, command }, trigger, enabled });
        Ok(())
    });
}

fn trigger(row: &mut Row, draft: &Draft) -> Parsed<Trigger> {
    if let Some(is_daily) = row.take(&[("TIME", false), ("CLOCKTIME", true)]) {
        let time_s = truncated_seconds(row)?;
        if let Some(word) = row.rest().next().filter(|word| !word.eq_ignore_ascii_case("DISABLED")) {
            refuse!("{} is not a unit of time", Quoted(word));
        }
        return Ok(if is_daily { Trigger::Clock { time_s: time_s % DAY_S } } else { Trigger::Elapsed { time_s } });
    }
    row.word("condition")?;
    let node = draft.nodes.read(row)?;
    let is_above = row.keyword("comparison", &[("BELOW", false), ("ABOVE", true)])?;
    let height_m = row.number("level or pressure")? * draft.scale.trigger(&draft.model[node]);
    if matches!(draft.model[node].kind, NodeKind::Reservoir(_)) {
        let id = Quoted(&draft.model[node].id);
        refuse!("{id} is a reservoir, on which EPANET's controls act whatever the level; use a rule on its HEAD");
    }
    Ok(if is_above { Trigger::Above { node, height_m } } else { Trigger::Below { node, height_m } })
}

/// Reads `OPEN`, `CLOSED`, or a setting in the file's units.
pub(super) fn command(row: &mut Row) -> Parsed<Command> {
    const STATUSES: &[(&str, Command)] = &[("OPEN", Command::Open), ("CLOSEd", Command::Close)];
    if row.rest().next().is_some_and(|word| word.starts_with(char::is_alphabetic)) {
        row.keyword("status", STATUSES)
    } else {
        row.number("status or setting").map(Command::Set)
    }
}

/// What a command from the file means to `link`, in SI units.
pub(super) fn command_for(link: &Link, command: Command, scale: &Scale) -> Parsed<Command> {
    Ok(match (&link.kind, command) {
        (LinkKind::Pipe(pipe), _) if pipe.check_valve => refuse!("nothing can operate a pipe with a check valve"),
        (_, Command::Open | Command::Close) => command,
        (LinkKind::Valve(valve), Command::Set(setting)) => match &valve.kind {
            ValveKind::GeneralPurpose(_) => refuse!("a general-purpose valve takes no setting"),
            kind => Command::Set(setting * scale.valve_setting(kind)),
        },
        (LinkKind::Pipe(_), Command::Set(0.0)) => Command::Close,
        (LinkKind::Pipe(_), Command::Set(_)) => non_negative(command).and(Ok(Command::Open))?,
        (LinkKind::Pump(_), Command::Set(_)) => non_negative(command)?,
    })
}

pub(super) fn non_negative(command: Command) -> Parsed<Command> {
    match command {
        Command::Set(setting @ ..0.0) => refuse!("the setting is {setting}, but cannot be negative"),
        _ => Ok(command),
    }
}
