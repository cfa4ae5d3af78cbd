//! Changes that make a model's file mean the same to EPANET 2.2, EPANET 2.3 and WNTR.

use super::{kept_rows, throttles};
use crate::inp::diagnostic::{Quoted, Warnings};
use crate::model::{
    Condition, Curve, FlowUnit, LinkKind, Model, Options, PressureUnit, PumpDrive, Quantity, ValveKind, WATER_KN_M3,
};

/// A constant power's curve runs between these heads, in steps whose chords stay within 0.03% of it.
const HIGHEST_HEAD_M: f64 = 1000.0;
const LOWEST_HEAD_M: f64 = 1.0;
const HEAD_STEP: f64 = 1.035;

pub(super) fn make_portable(model: &mut Model, warnings: &mut Warnings) {
    // EPANET 2.2 has no such unit, and no such word.
    if model.units.flow == FlowUnit::Cms {
        model.units.flow = FlowUnit::Lps;
    }
    model.controls.retain(|control| control.enabled);
    model.rules.retain(|rule| rule.enabled);

    model.units.pressure = if model.units.is_metric() { PressureUnit::Metres } else { PressureUnit::Psi };
    if model.units.is_metric() {
        weigh_as_water(model, warnings);
        replace_powers(model, warnings);
    }
    throttles::replace_positional_valves(model, warnings);
    suit_wntr(model, warnings);
    warn_of_newer_features(model, warnings);
}

/// It refuses what EPANET's manual does not list, and a default pattern that is not defined.
fn suit_wntr(model: &mut Model, warnings: &mut Warnings) {
    if model.options.default_pattern.is_none() && model.patterns.iter().any(|pattern| pattern.id == "1") {
        model.options.default_pattern = Some(model.add_pattern("constant".into(), vec![1.0]));
    }
    let (options, usual) = (&mut model.options, Options::default());
    let tolerances = (usual.status_head_tolerance_m, usual.status_flow_tolerance_m3_s);
    if (options.status_head_tolerance_m, options.status_flow_tolerance_m3_s) != tolerances {
        (options.status_head_tolerance_m, options.status_flow_tolerance_m3_s) = tolerances;
        warnings.add(None, "HTOL and QTOL are left out, as WNTR refuses them");
    }
    let tests_demand = |test: &Condition| matches!(test, Condition::Compare(Quantity::SystemDemand, ..));
    for rule in model.rules.iter().filter(|rule| rule.conditions.iter().flatten().any(tests_demand)) {
        let id = Quoted(&rule.id);
        warnings.add(None, format_args!("WNTR cannot run the file as it is, as it drops SYSTEM DEMAND from rule {id}"));
    }
    kept_rows::spell_out(model, warnings);
}

/// The two versions measure metres of another liquid differently. Its weight bears only on the energy.
fn weigh_as_water(model: &mut Model, warnings: &mut Warnings) {
    let gravity = std::mem::replace(&mut model.options.specific_gravity, 1.0);
    if gravity == 1.0 {
        return;
    }
    model.energy.efficiency /= gravity;
    for link in &mut model.links {
        if let LinkKind::Pump(pump) = &mut link.kind
            && pump.efficiency_curve.is_some()
        {
            pump.motor_efficiency /= gravity;
        }
    }
    let cause = "EPANET 2.2 and 2.3 would read its pressures differently";
    warnings.add(None, format_args!("the specific gravity {gravity} is written into the efficiencies, as {cause}"));
}

/// EPANET 2.3.5 converts a metric `POWER` twice, so no number means the same to it and to 2.2.
fn replace_powers(model: &mut Model, warnings: &mut Warnings) {
    for link in &mut model.links {
        let LinkKind::Pump(pump) = &mut link.kind else { continue };
        let PumpDrive::ConstantPower { water_kw } = pump.drive else { continue };
        let heads_m = std::iter::successors(Some(HIGHEST_HEAD_M), |head_m| Some(head_m / HEAD_STEP));
        let points = heads_m.take_while(|&head_m| head_m > LOWEST_HEAD_M);
        let points = points.map(|head_m| (water_kw / (WATER_KN_M3 * head_m), head_m)).collect();
        pump.drive = PumpDrive::Head(Curve { id: format!("{}-power", link.id), points });
        let cause = "EPANET 2.2 and 2.3 would read its POWER differently";
        warnings.add(None, format_args!("pump {} is written with a curve of its power, as {cause}", Quoted(&link.id)));
    }
}

fn warn_of_newer_features(model: &mut Model, warnings: &mut Warnings) {
    let has_emitters = model.nodes.iter().filter_map(|node| node.junction()).any(|at| at.emitter_coefficient > 0.0);
    model.options.emitter_backflow |= !has_emitters;
    let mut pipes = model.links.iter().filter_map(|link| link.pipe());
    let is_positional =
        |kind: &LinkKind| matches!(kind, LinkKind::Valve(valve) if matches!(valve.kind, ValveKind::Positional(_)));
    for (is_used, feature) in [
        (pipes.any(|pipe| pipe.leak_area_m2_per_m + pipe.leak_growth_m2_per_m2 > 0.0), "it has [LEAKAGE]"),
        (model.links.iter().any(|link| is_positional(&link.kind)), "a rule tests the setting of a PCV"),
        (!model.options.emitter_backflow, "its emitters allow no backflow"),
    ] {
        if is_used {
            warnings.add(None, format_args!("only EPANET 2.3 can run the file, and not 2.2 or WNTR, as {feature}"));
        }
    }
}
