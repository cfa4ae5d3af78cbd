//! Rules that go by the time, in a model whose start is moved or whose horizon outlasts it.

use std::collections::BTreeSet;
use std::sync::Arc;

use qanat_hydraulics::model::{Action, Command, Condition, Model, Relation, Rule};
use qanat_hydraulics::{Network, Scenario, Solver};

use super::DAY_S;

/// Makes the conditions on elapsed time repeat until `until_s`, as timers do: after the file's duration, in whole days.
pub(super) fn repeat(model: &mut Model, until_s: u32) {
    let elapsed_s = |own: &Condition| if let Condition::Elapsed(_, time_s) = *own { Some(time_s) } else { None };
    let times_s = model.rules.iter().flat_map(|rule| rule.conditions.iter().flatten()).filter_map(elapsed_s);
    let cycle_s = times_s.fold(model.times.duration_s.max(1), u32::max).checked_next_multiple_of(DAY_S);
    let Some(cycle_s) = cycle_s.filter(|&cycle_s| cycle_s < until_s) else { return };
    // A group of alternatives gets a copy for each cycle, which holds by itself outside that cycle.
    let in_cycle = |group: &[Condition], from_s: u32| {
        let moved = group.iter().map(|&own| match own {
            Condition::Elapsed(relation, time_s) => Condition::Elapsed(relation, from_s + time_s),
            other => other,
        });
        let before = (from_s > 0).then_some(Condition::Elapsed(Relation::Below, from_s));
        moved.chain(before).chain([Condition::Elapsed(Relation::AtLeast, from_s + cycle_s)]).collect()
    };
    for rule in &mut model.rules {
        for group in std::mem::take(&mut rule.conditions) {
            if group.iter().any(|own| elapsed_s(own).is_some()) {
                rule.conditions.extend((0..=until_s).step_by(cycle_s as usize).map(|from_s| in_cycle(&group, from_s)));
            } else {
                rule.conditions.push(group);
            }
        }
    }
}

/// What each link that such rules work has been told by `time_s`, in a run of the file.
pub(super) fn commands_at(model: &Model, time_s: u32) -> Vec<Action> {
    let is_timed = |own: &Condition| matches!(own, Condition::Elapsed(..) | Condition::Clock(..));
    let rules = model.rules.iter().filter(|rule| rule.enabled && rule.conditions.iter().flatten().any(is_timed));
    let links: BTreeSet<_> = rules.flat_map(Rule::actions).map(|action| action.link).collect();
    // A network that cannot be built is refused when its problem is made.
    let Some(Ok(network)) = (!links.is_empty()).then(|| Network::new(model.clone()).map(Arc::new)) else {
        return Vec::new();
    };
    let (mut solver, mut scenario) = (Solver::<1>::new(network.clone()), Scenario::new(&network));
    scenario.duration_s = time_s;
    solver.start(0, &scenario);
    solver.solve();
    while solver.advance(0).is_some() {
        solver.solve();
    }
    let state = solver.state(0);
    let action = |link| {
        let speed = model.pumps().zip(state.pumps()).find(|(own, _)| own.0 == link).map(|(_, pump)| pump.speed);
        let command = match speed {
            Some(speed) if speed > 0.0 => Command::Set(speed),
            Some(_) => Command::Close,
            None if state.is_told_to_close(link) => Command::Close,
            None if model[link].initial == Command::Close => Command::Open,
            None => return None,
        };
        Some(Action { link, command })
    };
    links.into_iter().filter_map(action).collect()
}
