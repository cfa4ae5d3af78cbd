//! Positional valves, which only EPANET 2.3 has, as throttles with the same loss at each of their settings.

use std::collections::{BTreeMap, BTreeSet};

use crate::inp::diagnostic::{Quoted, Warnings};
use crate::model::{Command, Condition, LinkIndex, LinkKind, Model, Quantity, ValveKind};
use crate::network::ValveLaw;
use crate::solver::partly_open;

/// A valve whose setting a rule tests is kept, as the test would change its meaning.
pub(super) fn replace_positional_valves(model: &mut Model, warnings: &mut Warnings) {
    let tested = model.rules.iter().flat_map(|rule| rule.conditions.iter().flatten());
    let tested: BTreeSet<LinkIndex> = tested
        .filter_map(|test| if let Condition::Compare(Quantity::Setting(link), ..) = *test { Some(link) } else { None })
        .collect();
    let laws: BTreeMap<LinkIndex, ValveLaw> = model
        .indexed_links()
        .filter_map(|(at, link)| match &link.kind {
            LinkKind::Valve(valve) if matches!(valve.kind, ValveKind::Positional(_)) && !tested.contains(&at) => {
                Some((at, ValveLaw::new(valve, 0.0, 0.0)))
            }
            _ => None,
        })
        .collect();

    let convert = |link: LinkIndex, command: &mut Command| {
        if let (Some(law), Command::Set(setting)) = (laws.get(&link), command) {
            *setting = velocity_heads(law, *setting);
        }
    };
    let in_rules = model.rules.iter_mut().flat_map(|rule| rule.then.iter_mut().chain(&mut rule.otherwise));
    for action in model.controls.iter_mut().map(|control| &mut control.action).chain(in_rules) {
        convert(action.link, &mut action.command);
    }
    for (&at, law) in &laws {
        let link = &mut model[at];
        convert(at, &mut link.initial);
        if let LinkKind::Valve(valve) = &mut link.kind {
            (valve.kind, valve.listed_setting) = (ValveKind::Throttle, velocity_heads(law, valve.listed_setting));
        }
        let id = Quoted(&link.id);
        warnings.add(None, format_args!("valve {id} is written as a TCV with the same loss, as EPANET 2.2 has no PCV"));
    }
}

fn velocity_heads(law: &ValveLaw, percent_open: f64) -> f64 {
    let curve = if let ValveKind::Positional(curve) = &law.kind { curve.as_ref() } else { None };
    partly_open(law, curve, percent_open) / law.per_velocity_head
}
