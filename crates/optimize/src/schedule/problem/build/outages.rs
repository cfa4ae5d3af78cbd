//! Tanks, mains and valves that are out of service.

use std::ops::Range;

use qanat_hydraulics::model::{self, Command, LinkIndex, LinkKind, Model};

use super::controls::force;
use super::ids::{Ids, Owner};
use crate::schedule::problem::{Control, Error, Limits, Options, require};
use crate::sorting::Sort;

/// Forces controls off, and returns the timed controls that shut the other links and open them again.
pub(super) fn apply(
    model: &mut Model,
    ids: &Ids,
    controls: &mut [Control],
    options: &Options,
    limits: &Limits,
) -> Result<Vec<model::Control>, Error> {
    let mut outages: Vec<(LinkIndex, Vec<Range<u32>>)> = Vec::new();
    for (id, own) in &limits.pipes {
        outages.push((ids.pipes.find(id)?, Owner("pipe", id).spans("off", &own.off)?));
    }
    for (id, own) in &limits.valves {
        outages.push((ids.valves.find(id)?, Owner("valve", id).spans("off", &own.off)?));
    }
    for (id, _) in limits.tanks.iter().filter(|(_, own)| own.out_of_service) {
        let tank = ids.tanks.find(id)?;
        for (index, _) in model.indexed_links().filter(|(_, link)| link.from == tank || link.to == tank) {
            outages.retain(|&(link, _)| link != index);
            outages.push((index, std::iter::once(0..u32::MAX).collect()));
        }
    }
    let mut timers = Vec::new();
    for (link, spans) in outages.into_iter().filter(|(_, spans)| !spans.is_empty()) {
        match controls.iter_mut().find(|control| control.link == link) {
            Some(control) => force(control, &Owner("link", &model[link].id), spans, false, options)?,
            None => timers.extend(shut(model, link, spans)?),
        }
    }
    Ok(timers)
}

fn shut(model: &mut Model, link: LinkIndex, mut spans: Vec<Range<u32>>) -> Result<Vec<model::Control>, Error> {
    let horizon_s = model.times.duration_s;
    spans.order_by_key(|span| span.start);
    spans.dedup_by(|later, earlier| {
        let joins = later.start <= earlier.end;
        earlier.end = if joins { earlier.end.max(later.end) } else { earlier.end };
        joins
    });
    let (id, all_day) = (model[link].id.clone(), spans[0].start == 0 && spans[0].end >= horizon_s);
    let in_rules = model.rules.iter().any(|rule| rule.actions().any(|action| action.link == link));
    let in_controls = model.controls.iter().any(|control| control.action.link == link);
    require!(
        !in_rules && (all_day || !in_controls),
        "the file's controls or rules set valve {id:?}, and would undo its outage: give it a range of settings"
    );
    model.controls.retain(|control| control.action.link != link);
    if let LinkKind::Pipe(pipe) = &mut model[link].kind {
        require!(
            all_day || !pipe.check_valve,
            "pipe {id:?} has a check valve, so it can be off only for the whole horizon"
        );
        pipe.check_valve = false;
    }
    let usual = model[link].initial;
    let switches = spans.into_iter().flat_map(|span| [(span.start, Command::Close), (span.end, usual)]);
    Ok(switches
        .filter(|&(time_s, _)| time_s < horizon_s)
        .map(|(time_s, command)| model::Control::timed(link, command, time_s))
        .collect())
}
