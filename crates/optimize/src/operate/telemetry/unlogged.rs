//! What the model says of the runs that a log leaves unsaid.

use qanat_hydraulics::model::{Action, Command, LinkIndex, Model};

use super::LoggedRuns;
use crate::schedule::problem::Commands;
use crate::sorting::Sort;

/// The speeds at which the file runs a pump, from the lowest. There is at least one.
pub(super) fn speeds(model: &Model, link: LinkIndex) -> Vec<f64> {
    let speed = |command| match command {
        Command::Open => Some(1.0),
        Command::Set(speed) => Some(speed).filter(|&speed| speed > 0.0),
        Command::Close => None,
    };
    let pattern = model[link].pump().and_then(|pump| pump.speed_pattern);
    let of_pattern = pattern.into_iter().flat_map(|own| &model[own].factors).map(|&factor| Command::Set(factor));
    let of_actions = model.actions().filter(|own| own.link == link).map(|own| own.command);
    let mut all: Vec<_> = of_actions.chain(of_pattern).filter_map(speed).collect();
    all.extend(all.is_empty().then(|| speed(model[link].initial).unwrap_or(1.0)));
    all.order_by(f64::total_cmp);
    all.dedup();
    all
}

/// The runs of a link that the file always switches together with one that is logged, as it does a pump's bypass.
pub(super) fn companion(model: &Model, link: LinkIndex, logged: &[LoggedRuns]) -> Option<LoggedRuns> {
    let controls = || model.controls.iter().filter(|own| own.enabled);
    let at_once = |trigger| controls().filter(|own| own.trigger == trigger).map(|own| own.action).collect::<Vec<_>>();
    let branches = model.rules.iter().filter(|own| own.enabled).flat_map(|own| [&own.then, &own.otherwise]);
    let acts_on_it = |actions: &&Vec<Action>| actions.iter().any(|own| own.link == link);
    let of_controls = controls().filter(|own| own.action.link == link).map(|own| at_once(own.trigger));
    let occasions: Vec<_> = of_controls.chain(branches.filter(acts_on_it).cloned()).collect();
    logged.iter().find_map(|leader| {
        let command = |actions: &[Action], link| actions.iter().rfind(|own| own.link == link).map(|own| own.command);
        // Its own command for when the leader is shut, and for when it is not.
        let mut commands = [None; 2];
        for actions in &occasions {
            let (is_on, own) = (command(actions, leader.link)? != Command::Close, command(actions, link)?);
            (*commands[usize::from(is_on)].get_or_insert(own) == own).then_some(())?;
        }
        let commands = [commands[0]?, commands[1]?];
        let changes =
            leader.commands.changes().iter().map(|own| (own.0, commands[usize::from(own.1 != Command::Close)]));
        (model.actions().filter(|own| own.link == leader.link).count() == occasions.len()).then(|| LoggedRuns {
            link,
            commands: Commands::new(changes),
            sampling: leader.sampling.clone(),
        })
    })
}
