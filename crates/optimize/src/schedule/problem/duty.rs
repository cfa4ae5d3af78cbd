//! Which tank a pump serves, and the levels at which the file's own controls start and stop it.

use qanat_hydraulics::model::{Action, Command, NodeIndex, Trigger};
use qanat_hydraulics::{Scenario, Solver};

use super::{Criterion, Problem, Setting, Signal, patterns};
use crate::sorting::Sort;

/// A pump that changes a tank's inflow by less does nothing for it.
const LEAST_EFFECT_M3_S: f64 = 1e-5;

/// The levels of a tank at which a pump starts and stops.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Marks {
    pub tank: NodeIndex,
    pub start_m: f64,
    pub stop_m: f64,
}

/// What a pump does at the start of the horizon, with every tank half full.
pub(crate) struct Effects {
    /// What it adds to each tank's inflow, from the least to the most.
    pub inflows_m3_s: Vec<(NodeIndex, f64)>,
    /// What it adds to the least margin of pressure in each zone.
    pub pressures_m: Vec<f64>,
    pub power_kw: f64,
}

impl Effects {
    /// The tanks that it fills, if it is no wet well's pump, or else those that it empties. Each has at least this share
    /// of the greatest effect, and the greatest comes first.
    pub(crate) fn tanks(&self, problem: &Problem, least_share: f64) -> (Vec<NodeIndex>, bool) {
        let [first, last] = [self.inflows_m3_s.first(), self.inflows_m3_s.last()];
        let (Some(&(emptied, loss_m3_s)), Some(&(_, gain_m3_s))) = (first, last) else { return (Vec::new(), true) };
        let drains = problem.is_wet_well(emptied) && loss_m3_s < -LEAST_EFFECT_M3_S;
        let fills = !drains && gain_m3_s > LEAST_EFFECT_M3_S;
        let (sign, most_m3_s) = if fills { (1.0, gain_m3_s) } else { (-1.0, -loss_m3_s) };
        let mut served = self.inflows_m3_s.clone();
        served.retain(|own| sign * own.1 > LEAST_EFFECT_M3_S && sign * own.1 >= least_share * most_m3_s);
        served.order_by(|a, b| (sign * b.1).total_cmp(&(sign * a.1)));
        (served.into_iter().map(|(node, _)| node).collect(), fills)
    }
}

impl Problem {
    pub(crate) fn is_wet_well(&self, tank: NodeIndex) -> bool {
        let own = self.given.limits.tanks.get(&self.model()[tank].id);
        own.is_some_and(|own| own.wet_well) || self.options.as_today && patterns::drains(self.model())
    }

    /// `pump` is a position among the model's pumps.
    pub(crate) fn effects(&self, pump: usize, setting: Setting) -> Effects {
        let (model, mut solver) = (self.model(), Solver::<1>::new(self.network.clone()));
        let inflows_m3_s = model.tanks().map(|(node, _)| (node, 0.0)).collect();
        let mut effects = Effects { inflows_m3_s, pressures_m: vec![0.0; self.zone_floors_m.len()], power_kw: 0.0 };
        // Alone, and then among all the others, as a pump in series does nothing alone.
        for (others_run, runs) in [(false, false), (false, true), (true, false), (true, true)] {
            let mut scenario = Scenario::new(&self.network);
            scenario.start_levels_m =
                model.tanks().map(|(node, tank)| (node, tank.min_level_m.midpoint(tank.max_level_m))).collect();
            for (index, control) in self.controls.iter().enumerate() {
                let others = if others_run || !control.is_pump { control.top() } else { 0 };
                let command = control.command(if index == pump { setting * Setting::from(runs) } else { others });
                scenario.schedule.push((0, Action { link: control.link, command }));
            }
            solver.start(0, &scenario);
            solver.solve();
            let (state, sign) = (solver.state(0), if runs { 1.0 } else { -1.0 });
            for (effect_m, floors_m) in effects.pressures_m.iter_mut().zip(&self.zone_floors_m) {
                let margins_m = floors_m.iter().map(|&(node, floor_m)| state.pressure_m(node).max(0.0) - floor_m);
                *effect_m += sign * margins_m.reduce(f64::min).unwrap_or(0.0);
            }
            for (node, effect_m3_s) in &mut effects.inflows_m3_s {
                *effect_m3_s += state.outflow_m3_s(*node) * sign;
            }
            effects.power_kw = state.pumps().nth(pump).map_or(0.0, |own| own.power_kw).max(effects.power_kw);
        }
        effects.inflows_m3_s.order_by(|a, b| a.1.total_cmp(&b.1));
        effects
    }

    /// Between the tightest limits on a tank's level.
    pub(crate) fn working_range_m(&self, node: NodeIndex) -> (f64, f64) {
        let mut range_m = self.model()[node].tank().map_or((0.0, 0.0), |tank| (tank.min_level_m, tank.max_level_m));
        for constraint in self.constraints.iter().filter(|constraint| constraint.signal == Signal::Level(node)) {
            match (&constraint.criterion, constraint.side > 0.0) {
                (Criterion::Always | Criterion::OnceReached(_), true) => range_m.0 = range_m.0.max(constraint.bound),
                (Criterion::Always | Criterion::OnceReached(_), false) => range_m.1 = range_m.1.min(constraint.bound),
                _ => {}
            }
        }
        range_m
    }

    /// The file's own, if it starts and stops the pump by one tank's level.
    pub(crate) fn own_marks(&self, pump: usize) -> Option<Marks> {
        let (model, link) = (self.own.network.model(), self.controls[pump].link);
        let mark = |stops: bool| {
            let mut own = model.controls.iter().filter(|control| control.enabled && control.action.link == link);
            own.find_map(|control| match control.trigger {
                Trigger::Below { node, height_m } | Trigger::Above { node, height_m }
                    if model[node].tank().is_some() =>
                {
                    (matches!(control.action.command, Command::Close | Command::Set(0.0)) == stops)
                        .then_some((node, height_m))
                }
                _ => None,
            })
        };
        let ((tank, start_m), (other, stop_m)) = (mark(false)?, mark(true)?);
        (tank == other && start_m != stop_m).then_some(Marks { tank, start_m, stop_m })
    }

    /// The tanks by whose level a pump can be run, with the likeliest first, and whether it fills them. A pump that
    /// watches a tank today keeps to it, as its PLC has that signal. A booster that only draws from a tank has none.
    pub(crate) fn watchable_tanks(&self, pump: usize, effects: &Effects) -> (Vec<NodeIndex>, bool) {
        const LEAST_SHARE: f64 = 0.2;
        if let Some(own) = self.own_marks(pump) {
            return (vec![own.tank], own.start_m < own.stop_m);
        }
        let (mut tanks, fills) = effects.tanks(self, LEAST_SHARE);
        tanks.retain(|&tank| fills || self.is_wet_well(tank));
        (tanks, fills)
    }

    /// Whether the file's own controls ever run the pump in the horizon.
    pub(crate) fn runs_today(&self, pump: usize) -> bool {
        self.own.runs[1].pumps[pump].commands.changes().iter().any(|change| change.1 != Command::Close)
    }
}
