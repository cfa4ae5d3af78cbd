//! Where EPANET 2.2 reads pressures otherwise than 2.3.

use super::Draft;
use super::log::Log;
use crate::inp::Version;
use crate::inp::scale::Scale;
use crate::model::{Condition, Link, LinkKind, Model, PressureUnit, Quantity, Trigger, Units, ValveKind};

pub(super) const ADVICE: &str = "choose with --epanet 2.2 or --epanet 2.3";

/// Sets the scale for the units and options that were read.
pub(super) fn set_scale(draft: &mut Draft) {
    draft.scale = Scale::of(&draft.model);
    if draft.version == Some(Version::V2_2) {
        (draft.model.units, draft.scale) = as_in_2_2(&draft.model);
    }
}

/// There, a file in feet is always in psi and a metric one never is. Its metres are those of water whatever the liquid,
/// and an emitter is rated at one of the file's own unit of pressure.
fn as_in_2_2(model: &Model) -> (Units, Scale) {
    let (mut units, options) = (model.units, &model.options);
    units.pressure = match (units.pressure, units.is_metric()) {
        // It refuses these, so the file is for 2.3.
        (PressureUnit::Bar | PressureUnit::Feet, _) => return (units, Scale::of(model)),
        (_, false) => PressureUnit::Psi,
        (PressureUnit::Psi, true) => PressureUnit::Metres,
        (own, true) => own,
    };
    let pressure = match units.pressure {
        PressureUnit::Metres => 1.0 / options.specific_gravity,
        _ => units.pressure(options.specific_gravity).1,
    };
    let scale = Scale::of(model);
    (units, Scale { pressure, emitter: scale.flow / libm::pow(pressure, options.emitter_exponent), ..scale })
}

/// Unless a version was chosen, or the file has no number that the difference changes.
pub(super) fn warn_of_pressures(log: &mut Log, draft: &Draft) {
    let (model, own) = (&draft.model, draft.scale);
    let Some((_, older)) = draft.version.is_none().then(|| as_in_2_2(model)) else { return };
    let mut warn = |what: &str, ratio: f64| {
        let difference = format!("EPANET 2.2 takes this file's {what} for {ratio:.3} times what 2.3 does");
        log.warnings.add(None, format_args!("{difference}, and they are read as in 2.3; {ADVICE}"));
    };
    if older.pressure != own.pressure && states_pressures(model) {
        warn("pressure settings", older.pressure / own.pressure);
    }
    let mut junctions = model.nodes.iter().filter_map(|node| node.junction());
    if older.emitter != own.emitter && junctions.any(|junction| junction.emitter_coefficient > 0.0) {
        warn("emitter coefficients", older.emitter / own.emitter);
    }
}

fn states_pressures(model: &Model) -> bool {
    use ValveKind::{PressureBreaking, PressureReducing, PressureSustaining};
    let sets_one = |link: &Link| matches!(&link.kind, LinkKind::Valve(valve) if matches!(valve.kind, PressureReducing | PressureSustaining | PressureBreaking));
    let watches_one = |trigger| matches!(trigger, Trigger::Below { node, .. } | Trigger::Above { node, .. } if model[node].junction().is_some());
    let mut conditions = model.rules.iter().flat_map(|rule| rule.conditions.iter().flatten());
    model.options.pressure_driven.is_some()
        || model.links.iter().any(sets_one)
        || model.controls.iter().any(|control| watches_one(control.trigger))
        || conditions.any(|condition| matches!(condition, Condition::Compare(Quantity::Pressure(_), ..)))
}
