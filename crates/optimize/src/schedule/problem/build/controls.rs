//! Which links the plan takes over, and the rules for each.

use std::collections::BTreeMap;
use std::ops::Range;

use qanat_hydraulics::model::{Command, LinkIndex, LinkKind, Model, ValveKind};

use super::ids::{Ids, NOT_NEGATIVE, Owner};
use crate::schedule::problem::duration;
use crate::schedule::problem::limits::{PumpLimits, ValveLimits, Windowed};
use crate::schedule::problem::{Control, Error, Limits, Options, invalid, overlap, require};

/// A valve opens at most this often in a day, unless the limits say otherwise.
const VALVE_OPENINGS: u32 = 12;

/// Every pump; each pipe or valve that the file only ever opens and closes; and each valve given a range of settings.
///
/// They have only the rules that are asked for.
pub(super) fn as_asked(model: &Model, ids: &Ids, options: &Options, limits: &Limits) -> Result<Vec<Control>, Error> {
    limits.pumps.keys().try_for_each(|id| ids.pumps.find(id).map(drop))?;
    let is_given = options.is_max_starts_given || !options.as_today;
    let options = &Options { max_starts: if is_given { options.max_starts } else { u32::MAX }, ..options.clone() };
    let pump = |(link, _)| {
        let id = &model[link as LinkIndex].id;
        pump(link, &Owner("pump", id), limits.pumps.get(id).unwrap_or(&PumpLimits::default()), options)
    };
    let mut controls = model.pumps().map(pump).collect::<Result<Vec<_>, _>>()?;

    let mut only_switched = BTreeMap::new();
    for action in model.actions() {
        *only_switched.entry(action.link).or_insert(true) &= !matches!(action.command, Command::Set(_));
    }
    for (id, own) in &limits.valves {
        let link = ids.valves.find(id)?;
        if own.min_setting.or(own.max_setting).is_some() {
            only_switched.insert(link, true);
        }
        let is_planned = only_switched.get(&link) == Some(&true);
        require!(
            is_planned || own.on.is_empty() && own.max_starts.or(own.max_changes).is_none(),
            "the plan does not operate valve {id:?}, so only its off windows can be given: add a range of settings"
        );
    }
    only_switched.retain(|link, _| !limits.left_alone.contains(link));
    for (link, _) in only_switched.into_iter().filter(|&(link, is)| is && model[link].pump().is_none()) {
        let own = limits.valves.get(&model[link].id).cloned().unwrap_or_default();
        controls.push(valve(model, link, &own, options)?);
    }
    Ok(controls)
}

/// The same controls under the completed limits, with the usual rule for a valve that is given none.
pub(super) fn completed(
    model: &Model,
    asked: &[Control],
    options: &Options,
    limits: &Limits,
) -> Result<Vec<Control>, Error> {
    let complete = |asked: &Control| {
        let id = &model[asked.link].id;
        let Some(own) = limits.pumps.get(id).filter(|_| asked.is_pump) else {
            let is_usual = !asked.is_pump && asked.max_starts == u32::MAX;
            return Ok(Control {
                max_starts: if is_usual { VALVE_OPENINGS } else { asked.max_starts },
                ..asked.clone()
            });
        };
        let mut control = pump(asked.link, &Owner("pump", id), own, options)?;
        // A tank that is out of service stops its pumps too, whatever is left of a run.
        for outage in asked.forced.iter().filter(|forced| !control.forced.contains(forced)).cloned().collect::<Vec<_>>()
        {
            control.forced.retain(|own| own.1 == outage.1 || overlap(&own.0, &outage.0).is_empty());
            control.forced.push(outage);
        }
        Ok(control)
    };
    asked.iter().map(complete).collect()
}

fn pump(link: LinkIndex, owner: &Owner, own: &PumpLimits, options: &Options) -> Result<Control, Error> {
    let most = owner.number("max_speed", own.max_speed, 0.05..=2.0)?;
    let least = owner.number("min_speed", own.min_speed, 0.05..=most.unwrap_or(1.0))?;
    let most = most.unwrap_or(1.0);
    let least = least.unwrap_or(most.min(1.0));
    let mut control = Control {
        link,
        is_pump: true,
        settings: between(least, most, ((most - least) / 0.01).round() as usize),
        max_starts: own.max_starts.unwrap_or(options.max_starts),
        min_run_s: own.min_run_s.unwrap_or(0),
        min_rest_s: own.min_rest_s.unwrap_or(0),
        first_run_counts: options.as_today,
        max_changes: own.max_changes.unwrap_or(u32::MAX),
        start_cost: owner.number("start_cost", own.start_cost, NOT_NEGATIVE)?.unwrap_or(options.start_cost),
        running: own.running,
        earlier_starts_s: own.history.starts_s(),
        forced: Vec::new(),
    };
    if let Some(since_s) = own.since_s {
        let running = own.running.ok_or_else(|| invalid!("{owner} has since_s, and so needs running too"))?;
        let left_s = if running { control.min_run_s } else { control.min_rest_s }.saturating_sub(since_s);
        // An outage or a forced run overrides the remainder of a run or rest.
        let others = if running { &own.off } else { &own.on };
        let until_s =
            others.iter().map(|window| window.span_s().start / options.step_s * options.step_s).fold(left_s, u32::min);
        force(&mut control, owner, std::iter::once(0..until_s), running, options)?;
    }
    force(&mut control, owner, owner.spans("off", &own.off)?, false, options)?;
    force(&mut control, owner, owner.spans("on", &own.on)?, true, options)?;
    Ok(control)
}

fn valve(model: &Model, link: LinkIndex, own: &ValveLimits, options: &Options) -> Result<Control, Error> {
    const SETTINGS: usize = 40;
    let owner = &Owner("valve", &model[link].id);
    let settings = match (own.min_setting, owner.number("max_setting", own.max_setting, NOT_NEGATIVE)?) {
        (None, None) => vec![Command::Open],
        (Some(_), Some(most)) => {
            let has_none =
                matches!(&model[link].kind, LinkKind::Valve(v) if matches!(v.kind, ValveKind::GeneralPurpose(_)));
            require!(!has_none, "{owner} is a general-purpose valve, which has no setting");
            let least = owner.number("min_setting", own.min_setting, 0.0..=most)?.unwrap_or(most);
            between(least, most, if least < most { SETTINGS } else { 0 })
        }
        _ => return Err(invalid!("{owner} needs both min_setting and max_setting, or neither")),
    };
    let max_starts = own.max_starts.unwrap_or(u32::MAX);
    let mut control = Control {
        link,
        is_pump: false,
        settings,
        max_starts,
        min_run_s: 0,
        min_rest_s: 0,
        first_run_counts: false,
        max_changes: own.max_changes.unwrap_or(u32::MAX),
        start_cost: 0.0,
        running: None,
        earlier_starts_s: Vec::new(),
        forced: Vec::new(),
    };
    force(&mut control, owner, owner.spans("on", &own.on)?, true, options)?;
    Ok(control)
}

/// Evenly spaced, as round as the ends allow.
fn between(least: f64, most: f64, gaps: usize) -> Vec<Command> {
    let value = |gap: usize| least + (most - least) * gap as f64 / gaps as f64;
    let inner = (0..gaps).map(|gap| ((value(gap) * 1e6).round() / 1e6).clamp(least, most));
    inner.chain([most]).map(Command::Set).collect()
}

/// Adds forced spans, widened to whole steps.
pub(super) fn force(
    control: &mut Control,
    owner: &Owner,
    spans: impl IntoIterator<Item = Range<u32>>,
    must_run: bool,
    &Options { step_s, horizon_s, .. }: &Options,
) -> Result<(), Error> {
    for span in spans.into_iter().filter(|span| !span.is_empty() && span.start < horizon_s) {
        let span = span.start / step_s * step_s..span.end.min(horizon_s).next_multiple_of(step_s).min(horizon_s);
        let clash = control.forced.iter().find(|(other, runs)| *runs != must_run && !overlap(other, &span).is_empty());
        if let Some((other, _)) = clash {
            let at = duration(overlap(other, &span).start);
            return Err(invalid!("{owner} must be both on and off in the step that is {at} from the start"));
        }
        control.forced.push((span, must_run));
    }
    Ok(())
}
