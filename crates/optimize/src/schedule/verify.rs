//! Replaying a plan that the search did not make.

use qanat_hydraulics::model::Command;

use super::error::{invalid, require};
use super::lever::Lever;
use super::script::Script;
use super::track::{Notch, Track};
use super::{Breach, BreachKind, Draft, Error, Plan, Problem};

/// What `draft` costs, and each limit that it breaks. `seed` picks the draws for a confidence.
///
/// The problem takes on the draft's speeds and valves, so that it can go on to explain and export the plan.
pub fn verify(problem: &mut Problem, draft: &Draft, seed: u64) -> Result<Plan, Error> {
    let (horizon_s, mut scripts) = (problem.options.horizon_s, draft.scripts(problem.model())?);
    let hours = |time_s: i64| time_s as f64 / 3600.0;
    require!(
        draft.start_s <= 0,
        "the plan starts {} h into the horizon; pass the --start or --now that it was made with",
        hours(draft.start_s)
    );
    let last_s = scripts.values().filter_map(|script| Some(script.changes().last()?.0)).max().unwrap_or(0);
    let end_s = draft.end_s().unwrap_or(0).max(last_s);
    require!(
        end_s == i64::from(horizon_s) || draft.end_s().is_none() && end_s < i64::from(horizon_s),
        "the plan runs to {} h from the start, and the horizon to {} h; pass the --hours that it was made with",
        hours(end_s),
        hours(horizon_s.into())
    );
    let unlisted = problem.levers.iter().filter(|lever| !lever.is_pump && !scripts.contains_key(&lever.link));
    let unlisted: Vec<_> = unlisted.map(|lever| lever.link).collect();
    if !unlisted.is_empty() {
        let mut limits = problem.given.limits.clone();
        limits.left_alone = unlisted;
        *problem =
            problem.rebuilt(problem.given.model.clone(), problem.options.clone(), limits, problem.horizon.clone())?;
    }

    let (mut timetable, mut breaches, mut levers) = (Vec::new(), Vec::new(), problem.levers.clone());
    for lever in &mut levers {
        let id = &problem.network.model()[lever.link].id;
        let script = scripts.remove(&lever.link).unwrap_or_else(|| {
            problem.warnings.push(format!("the plan does not list pump {id:?}, so it stays off"));
            Script::default()
        });
        breaches.extend(
            script.within(horizon_s).filter_map(|(time_s, command)| problem.setting_breach(lever, time_s, command)),
        );
        timetable
            .push(adopt(lever, &script, horizon_s).ok_or_else(|| invalid!("{id:?} has over {} settings", Notch::MAX))?);
    }
    if let Some(&link) = scripts.keys().next().filter(|_| !draft.is_network) {
        let id = &problem.model()[link].id;
        return Err(invalid!(
            "the plan operates {id:?}, and may not: give the valve a range of settings in the limits"
        ));
    }
    (problem.levers, problem.previous, problem.previous_s) = (levers, Some(timetable.clone()), 0);
    let mut plan = super::check(problem, &timetable, problem.replay_own_controls().as_ref(), seed);
    plan.breaches.extend(breaches);
    Ok(plan)
}

/// The script as a track, with the lever's settings made to be the script's own.
fn adopt(lever: &mut Lever, script: &Script, horizon_s: u32) -> Option<Track> {
    let size = |command: &Command| if let Command::Set(value) = *command { value } else { f64::INFINITY };
    let mut settings: Vec<_> = script.within(horizon_s).map(|(_, command)| command).collect();
    settings.retain(|&command| command != Command::Close);
    settings.sort_by(|a, b| size(a).total_cmp(&size(b)));
    settings.dedup();
    let mut track = Track::steady(0, horizon_s);
    for (time_s, command) in script.within(horizon_s) {
        let notch = settings.iter().position(|&setting| setting == command).map_or(0, |place| place + 1);
        track.paint(time_s..horizon_s, Notch::try_from(notch).ok()?);
    }
    if !settings.is_empty() {
        lever.settings = settings;
    }
    Some(track)
}

impl Problem {
    fn setting_breach(&self, lever: &Lever, time_s: u32, command: Command) -> Option<Breach> {
        const ROUNDING: f64 = 1e-6;
        let (name, at) = (self.lever_name(lever), self.clock(time_s));
        let (amount, message) = match (command, lever.command(1), lever.command(lever.top())) {
            (Command::Set(value), Command::Set(least), Command::Set(most)) => (
                (least - value).max(value - most),
                format!("{name} is set to {value} at {at}, outside its range of {least} to {most}"),
            ),
            (Command::Set(value), ..) => {
                (value, format!("{name} is set to {value} at {at}, and may only open and close"))
            }
            (Command::Open, Command::Set(_), _) => {
                (1.0, format!("{name} is fully open at {at}, and must have a setting"))
            }
            _ => return None,
        };
        let element = self.model()[lever.link].id.clone();
        (amount > ROUNDING).then_some(Breach { kind: BreachKind::Setting, element, time_s, amount, message })
    }
}
