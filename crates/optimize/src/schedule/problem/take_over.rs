//! Taking links away from the file's controls and rules.

use std::collections::BTreeSet;

use qanat_hydraulics::model::{Command, Control, LinkIndex, LinkKind, Model};

/// Removes whatever else operates the links. A rule that acts on any of them goes whole.
pub(crate) fn take_over(mut model: Model, links: impl Iterator<Item = LinkIndex>) -> Model {
    let taken: BTreeSet<_> = links.collect();
    model.controls.retain(|control| !taken.contains(&control.action.link));
    model.rules.retain(|rule| rule.actions().all(|action| !taken.contains(&action.link)));
    for link in taken {
        match &mut model[link].kind {
            LinkKind::Pump(pump) => pump.speed_pattern = None,
            // The solver can only operate a link that some control names.
            _ => model.controls.push(placeholder(link)),
        }
    }
    model
}

fn placeholder(link: LinkIndex) -> Control {
    let mut control = Control::timed(link, Command::Close, 0);
    control.enabled = false;
    control
}
