//! `[PIPES]`, `[PUMPS]`, `[VALVES]` and `[LEAKAGE]`.

use super::row::{Fault, Parsed, Row, refuse};
use super::source::Source;
use super::versions::ADVICE;
use super::{Draft, LINK_SECTIONS, curves};
use crate::inp::Version;
use crate::inp::diagnostic::Quoted;
use crate::inp::keywords::Keywords;
use crate::inp::scale::CurveUse;
use crate::inp::section::Section;
use crate::model::{
    Command, HORSEPOWER_KW, HeadLossLaw, Link, LinkIndex, LinkKind, Pipe, Pump, PumpDrive, Valve, ValveKind,
};

pub(super) fn read<'a>(source: &mut Source<'a>, draft: &mut Draft<'a>) {
    source.each_row(LINK_SECTIONS, |row| match row.section {
        Section::Pipes => add(row, draft, "pipe", pipe),
        Section::Pumps => add(row, draft, "pump", pump),
        _ => add(row, draft, "valve", valve),
    });
    source.each_row(&[Section::Leakage], |row| leakage(row, draft));
}

fn add<'a>(
    row: &mut Row<'a, '_>,
    draft: &mut Draft<'a>,
    noun: &'static str,
    read: impl FnOnce(&mut Row, &mut Draft) -> Parsed<(LinkKind, Command)>,
) -> Parsed<()> {
    let id = row.id(noun)?;
    let link = link(id, row, draft, read);
    draft.links.define(id, link.is_ok().then_some(LinkIndex::new(draft.model.links.len())), row)?;
    draft.model.links.push(link?);
    Ok(())
}

fn link(
    id: &str,
    row: &mut Row,
    draft: &mut Draft,
    read: impl FnOnce(&mut Row, &mut Draft) -> Parsed<(LinkKind, Command)>,
) -> Parsed<Link> {
    let ends = [row.word("start node")?, row.word("end node")?];
    if ends[0] == ends[1] {
        refuse!("it starts and ends at the same node, {}", Quoted(ends[0]));
    }
    let [from, to] = ends.map(|end| draft.nodes.find(end, row));
    // A fault of this row must not hide behind one that is reported already.
    let (from, to, (kind, initial)) = match (from, to, read(row, draft)) {
        (Err(fault @ Fault::New(_)), ..) | (_, Err(fault @ Fault::New(_)), _) | (.., Err(fault)) => return Err(fault),
        (from, to, Ok(body)) => (from?, to?, body),
    };
    Ok(Link { id: id.to_owned(), from, to, kind, initial })
}

fn pipe(row: &mut Row, draft: &mut Draft) -> Parsed<(LinkKind, Command)> {
    const STATUSES: &Keywords<(Command, bool)> =
        &[("OPEN", (Command::Open, false)), ("CLOSEd", (Command::Close, false)), ("CV", (Command::Open, true))];
    let length_m = row.positive("length")? * draft.scale.length;
    let diameter_m = row.positive("diameter")? * draft.scale.diameter;
    let roughness = row.positive("roughness")? * draft.scale.roughness;
    // The status may stand in the place of the minor loss.
    let is_status = row.rest().next().is_some_and(|field| field.starts_with(['O', 'o', 'C', 'c']));
    let minor_loss = if is_status { 0.0 } else { row.optional(|row| row.non_negative("minor loss"))? };
    let (initial, check_valve) = if row.has_more() { row.keyword("status", STATUSES)? } else { (Command::Open, false) };
    match draft.model.options.head_loss {
        HeadLossLaw::DarcyWeisbach if roughness >= diameter_m => {
            row.warn("the roughness is no smaller than the bore; is it a Hazen-Williams factor?");
        }
        HeadLossLaw::HazenWilliams if roughness < 1.0 => {
            row.warn("the Hazen-Williams factor is under 1; is the HEADLOSS option right?");
        }
        _ => {}
    }
    let (leak_area_m2_per_m, leak_growth_m2_per_m2) = (0.0, 0.0);
    let pipe =
        Pipe { length_m, diameter_m, roughness, minor_loss, check_valve, leak_area_m2_per_m, leak_growth_m2_per_m2 };
    Ok((LinkKind::Pipe(pipe), initial))
}

fn pump(row: &mut Row, draft: &mut Draft) -> Parsed<(LinkKind, Command)> {
    #[derive(Clone, Copy)]
    enum Key {
        Head,
        Power,
        Speed,
        Pattern,
    }
    const KEYS: &Keywords<Key> =
        &[("HEAD", Key::Head), ("POWER", Key::Power), ("SPEEd", Key::Speed), ("PATTern", Key::Pattern)];
    let (mut curve, mut power, mut speed, mut speed_pattern) = (None, None, 1.0, None);
    // EPANET 1 had numbers in place of keywords, and some programs still write them.
    let mut figures = Vec::new();
    while row.rest().next().is_some_and(|field| !field.starts_with(char::is_alphabetic)) {
        figures.push(row.non_negative("head, flow or power")?);
    }
    match figures[..] {
        [] => {}
        [own] if own > 0.0 => power = Some(own),
        [head, flow] => curve = Some(curves::of_pump(row, &[(flow, head)], &draft.scale)?),
        [shutoff, head, flow, last_head, last_flow] | [shutoff, head, flow, last_head, last_flow, _] => {
            let points = [(0.0, shutoff), (flow, head), (last_flow, last_head)];
            curve = Some(curves::of_pump(row, &points, &draft.scale)?);
        }
        _ => refuse!("its numbers are no power, design point or curve; give it a HEAD curve or a POWER"),
    }
    while row.has_more() {
        match row.keyword("keyword", KEYS)? {
            Key::Head => curve = Some(draft.curves.read_use(row, CurveUse::Head, &draft.scale)?),
            Key::Power => power = Some(row.positive("power")?),
            Key::Speed => speed = row.non_negative("speed")?,
            Key::Pattern => speed_pattern = draft.patterns.read_optional(row)?,
        }
    }
    if speed == 0.0 {
        row.warn("SPEED 0 is read as closed, where EPANET counts the pump as open, so that no rule can open it");
    }
    if curve.is_some() && power.is_some() {
        match draft.version {
            Some(Version::V2_2) => curve = None,
            Some(_) => {}
            None => row.warn(format_args!("it follows its HEAD as in EPANET 2.3, where 2.2 takes its POWER; {ADVICE}")),
        }
    }
    let drive = match (curve, power) {
        (Some(curve), _) => PumpDrive::Head(curve),
        (None, Some(power)) => {
            let water_kw = power * draft.scale.power;
            if draft.model.units.is_metric() && draft.version != Some(Version::V2_2) {
                let mistaken_kw = water_kw / HORSEPOWER_KW;
                row.warn(format_args!(
                    "POWER {power} is {power} kW, as in EPANET 2.2; 2.3.5 converts it twice, to {mistaken_kw:.2} kW"
                ));
            }
            PumpDrive::ConstantPower { water_kw }
        }
        (None, None) => refuse!("it needs a HEAD curve or a POWER"),
    };
    let pump = Pump {
        drive,
        speed_pattern,
        efficiency_curve: None,
        price_per_kwh: None,
        price_pattern: None,
        motor_efficiency: 1.0,
        speed_exponent: Pump::USUAL_SPEED_EXPONENT,
    };
    Ok((LinkKind::Pump(Box::new(pump)), at_speed(speed)))
}

/// The plainest command that runs a pump at this speed.
pub(super) fn at_speed(speed: f64) -> Command {
    match speed {
        0.0 => Command::Close,
        1.0 => Command::Open,
        _ => Command::Set(speed),
    }
}

fn valve(row: &mut Row, draft: &mut Draft) -> Parsed<(LinkKind, Command)> {
    /// A general-purpose valve has no kind until its curve is read.
    const TYPES: &Keywords<Option<&ValveKind>> = &[
        ("PRV", Some(&ValveKind::PressureReducing)),
        ("PSV", Some(&ValveKind::PressureSustaining)),
        ("PBV", Some(&ValveKind::PressureBreaking)),
        ("FCV", Some(&ValveKind::FlowControl)),
        ("TCV", Some(&ValveKind::Throttle)),
        ("PCV", Some(&ValveKind::Positional(None))),
        ("GPV", None),
    ];
    let scale = &draft.scale;
    let diameter_m = row.positive("diameter")? * scale.diameter;
    let (mut kind, mut listed_setting) = match row.keyword("type", TYPES)? {
        Some(kind) => (kind.clone(), row.number("setting")? * scale.valve_setting(kind)),
        None => (ValveKind::GeneralPurpose(draft.curves.read_use(row, CurveUse::HeadLoss, scale)?), 0.0),
    };
    let minor_loss = row.optional(|row| row.non_negative("minor loss"))?;
    if matches!(kind, ValveKind::Positional(_)) && row.has_more() {
        kind = ValveKind::Positional(Some(draft.curves.read_use(row, CurveUse::Opening, scale)?));
        listed_setting = listed_setting.min(100.0);
    }
    let valve = Valve { kind, diameter_m, minor_loss, listed_setting };
    let initial = regulating(&valve);
    Ok((LinkKind::Valve(Box::new(valve)), initial))
}

/// The command under which a valve does what its own row says.
pub(super) fn regulating(valve: &Valve) -> Command {
    if matches!(valve.kind, ValveKind::GeneralPurpose(_)) { Command::Open } else { Command::Set(valve.listed_setting) }
}

fn leakage(row: &mut Row, draft: &mut Draft) -> Parsed<()> {
    let id = row.id("leakage of")?;
    let link = draft.links.find(id, row)?;
    let (area, growth) = (row.non_negative("leak area")?, row.non_negative("leak expansion")?);
    match &mut draft.model[link].kind {
        LinkKind::Pipe(pipe) => {
            pipe.leak_area_m2_per_m = area * draft.scale.leak;
            pipe.leak_growth_m2_per_m2 = growth * draft.scale.leak;
        }
        _ => row.warn("the row is ignored, as the link is no pipe"),
    }
    Ok(())
}
