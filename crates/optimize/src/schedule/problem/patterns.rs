//! Moving a model through time, and changing its demands as time goes by.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use qanat_hydraulics::model::{
    Action, Condition, Control, Demand, Model, NodeIndex, NodeKind, PatternIndex, Relation, Trigger,
};

use super::DAY_S;
use crate::sorting::Sort;

/// Patterns are not split more finely than this.
const LEAST_STEP_S: u32 = 300;

/// Splits the patterns' periods so that one begins at each of `marks_s`, as far as the least step allows.
pub(crate) fn split_at(model: &mut Model, marks_s: impl IntoIterator<Item = u32>) {
    let own_s = model.times.pattern_step_s;
    let step_s = marks_s.into_iter().fold(own_s, |step_s, mark_s| {
        Some(greatest_common_divisor(step_s, mark_s)).filter(|&finer_s| finer_s >= LEAST_STEP_S).unwrap_or(step_s)
    });
    for pattern in &mut model.patterns {
        let repeat = |&factor| std::iter::repeat_n(factor, (own_s / step_s) as usize);
        pattern.factors = pattern.factors.iter().flat_map(repeat).collect();
    }
    model.times.pattern_step_s = step_s;
    model.times.hydraulic_step_s = model.times.hydraulic_step_s.min(step_s);
    model.times.rule_step_s = model.times.rule_step_s.min(step_s);
}

fn greatest_common_divisor(a: u32, b: u32) -> u32 {
    if b == 0 { a } else { greatest_common_divisor(b, a % b) }
}

/// Adds a pattern under the first free id that starts with `stem`.
pub(crate) fn add(model: &mut Model, stem: &str, factors: Vec<f64>) -> PatternIndex {
    let is_free = |id: &String| model.patterns.iter().all(|pattern| !pattern.id.eq_ignore_ascii_case(id));
    let id = (1..).map(|number| format!("{stem}-{number}")).find(is_free).unwrap_or_default();
    model.add_pattern(id, factors)
}

/// The factors of a pattern that repeats after `cycle_s`. `factor_at` is read in the middle of each of its periods.
pub(crate) fn repeating(model: &Model, cycle_s: u32, factor_at: impl Fn(u32) -> f64) -> Vec<f64> {
    let (step_s, offset_s) = (model.times.pattern_step_s, model.times.pattern_start_s % cycle_s);
    (0..cycle_s / step_s)
        .map(|period| factor_at((period * step_s + step_s / 2 + cycle_s - offset_s) % cycle_s))
        .collect()
}

/// Makes the model start `by_s` later, with its links as its timers have left them by then.
pub(crate) fn move_on(model: &mut Model, by_s: i64) {
    let offset_s = i64::from(model.times.pattern_start_s) + by_s;
    split_at(model, [offset_s.rem_euclid(model.times.pattern_step_s.into()) as u32]);
    let step_s = i64::from(model.times.pattern_step_s);
    for pattern in &mut model.patterns {
        let periods = offset_s.div_euclid(step_s).rem_euclid(pattern.factors.len() as i64);
        pattern.factors.rotate_left(periods as usize);
    }
    model.times.pattern_start_s = offset_s.rem_euclid(step_s) as u32;
    let clock_s = (i64::from(model.times.start_clock_s) + by_s).rem_euclid(DAY_S.into());
    model.times.start_clock_s = clock_s as u32;

    let mut past = Vec::new();
    model.controls.retain_mut(|control| {
        let (ago_s, recurs) = match &mut control.trigger {
            Trigger::Elapsed { time_s } => (by_s - i64::from(*time_s), false),
            Trigger::Clock { time_s } => ((clock_s - i64::from(*time_s)).rem_euclid(DAY_S.into()), true),
            _ => return true,
        };
        past.extend((control.enabled && 0 < ago_s && ago_s <= by_s).then_some((ago_s, control.action)));
        if let Trigger::Elapsed { time_s } = &mut control.trigger {
            *time_s = u32::try_from(-ago_s).unwrap_or(u32::MAX);
        }
        recurs || ago_s <= 0
    });
    past.order_by_key(|&(ago_s, _)| -ago_s);
    model.controls.splice(..0, past.into_iter().map(|(_, action)| Control::timed(action.link, action.command, 0)));

    for condition in model.rules.iter_mut().flat_map(|rule| rule.conditions.iter_mut().flatten()) {
        if let Condition::Elapsed(relation, time_s) = *condition {
            *condition = match (u32::try_from(i64::from(time_s) - by_s), relation) {
                (Ok(left_s), _) => Condition::Elapsed(relation, left_s),
                (_, Relation::Above | Relation::AtLeast | Relation::Unequal) => {
                    Condition::Elapsed(Relation::AtLeast, 0)
                }
                _ => Condition::Elapsed(Relation::Below, 0),
            };
        }
    }
}

/// Repeats the timed controls until `until_s`, as the patterns repeat: after the file's duration, in whole days.
pub(crate) fn repeat_timers(model: &mut Model, until_s: u32) {
    let time_s =
        |control: &Control| if let Trigger::Elapsed { time_s } = control.trigger { Some(time_s) } else { None };
    let timers: Vec<_> =
        model.controls.iter().filter(|own| own.enabled).filter_map(|own| Some((time_s(own)?, own.action))).collect();
    let last_s = timers.iter().map(|timer| timer.0).fold(model.times.duration_s, u32::max);
    let Some(cycle_s) = last_s.max(1).checked_next_multiple_of(DAY_S) else { return };
    // A link that timers alone work begins each cycle as it begins the first.
    let is_timed = |link| {
        model.actions().filter(|own| own.link == link).count() == timers.iter().filter(|own| own.1.link == link).count()
    };
    let links: BTreeSet<_> = timers.iter().map(|timer| timer.1.link).collect();
    let at_start =
        links.into_iter().filter(|&link| is_timed(link)).map(|link| (0, Action { link, command: model[link].initial }));
    let cycle: Vec<_> = at_start.chain(timers.iter().copied()).collect();
    for from_s in (cycle_s..until_s).step_by(cycle_s as usize) {
        let due = cycle.iter().filter(|&&(time_s, _)| time_s < until_s - from_s);
        model
            .controls
            .extend(due.map(|&(time_s, action)| Control::timed(action.link, action.command, from_s + time_s)));
    }
}

/// Whether the network takes water in and has no consumers, as a sewer does.
pub(crate) fn drains(model: &Model) -> bool {
    !model.nodes.iter().any(|node| node.consumes()) && demands(model).any(|demand| demand.base_m3_s < 0.0)
}

fn demands(model: &Model) -> impl Iterator<Item = &Demand> {
    model.nodes.iter().filter_map(|node| node.junction()).flat_map(|junction| &junction.demands)
}

/// What the consumers draw, or what flows into a sewer, for each pattern.
pub(crate) struct Load {
    /// Each demand that counts, by its node and its place there.
    demands: Vec<(NodeIndex, usize)>,
    bases_m3_s: Vec<(Option<PatternIndex>, f64)>,
}

impl Load {
    pub(crate) fn of(model: &Model) -> Self {
        Self::of_part(model, |_, _| true)
    }

    /// Of the demands that `counts` picks by their node and their pattern.
    pub(crate) fn of_part(model: &Model, counts: impl Fn(NodeIndex, Option<PatternIndex>) -> bool) -> Self {
        let (sign, mut demands, mut bases_m3_s) = (if drains(model) { -1.0 } else { 1.0 }, Vec::new(), BTreeMap::new());
        for (index, node) in model.indexed_nodes() {
            for (place, demand) in node.junction().iter().flat_map(|junction| &junction.demands).enumerate() {
                let pattern = demand.pattern.or(model.options.default_pattern);
                if sign * demand.base_m3_s > 0.0 && counts(index, pattern) {
                    *bases_m3_s.entry(pattern).or_default() +=
                        sign * demand.base_m3_s * model.options.demand_multiplier;
                    demands.push((index, place));
                }
            }
        }
        Self { demands, bases_m3_s: bases_m3_s.into_iter().collect() }
    }

    pub(crate) fn demands(&self) -> &[(NodeIndex, usize)] {
        &self.demands
    }

    pub(crate) fn total_m3_s(&self, model: &Model, time_s: u32) -> f64 {
        self.bases_m3_s.iter().map(|&(pattern, base_m3_s)| base_m3_s * model.factor_at(pattern, time_s)).sum()
    }

    /// Multiplies it by `factor_at`, which is read in the middle of each pattern period up to `horizon_s`.
    pub(crate) fn scale(self, model: &mut Model, horizon_s: u32, factor_at: impl Fn(u32) -> f64) {
        let (step_s, offset_s) = (model.times.pattern_step_s, model.times.pattern_start_s);
        self.replace_patterns(model, "demand", |model, pattern| {
            let periods = offset_s / step_s..(offset_s + horizon_s) / step_s + 1;
            let mut factors = vec![0.0; periods.len()];
            for period in periods.clone() {
                let start_s = (period * step_s).saturating_sub(offset_s);
                let middle_s = start_s.midpoint((period + 1) * step_s - offset_s).min(horizon_s - 1);
                factors[period as usize % periods.len()] = model.factor_at(pattern, start_s) * factor_at(middle_s);
            }
            factors
        });
    }

    /// Multiplies each day of it by `factor_at`, which gets the time in the first. Patterns of up to a week still repeat.
    pub(crate) fn scale_days(self, model: &mut Model, factor_at: impl Fn(u32) -> f64) {
        self.replace_patterns(model, "demand", |model, pattern| {
            repeating(model, 7 * DAY_S, |time_s| model.factor_at(pattern, time_s) * factor_at(time_s % DAY_S))
        });
    }

    /// Gives its demands new patterns, whose ids start with `stem`, in place of each that they have.
    pub(crate) fn replace_patterns(
        self,
        model: &mut Model,
        stem: &str,
        factors: impl Fn(&Model, Option<PatternIndex>) -> Vec<f64>,
    ) {
        let mut replaced = HashMap::new();
        for &(pattern, _) in &self.bases_m3_s {
            let factors = factors(model, pattern);
            replaced.insert(pattern, add(model, stem, factors));
        }
        let default = model.options.default_pattern;
        for (node, place) in self.demands {
            let NodeKind::Junction(junction) = &mut model[node].kind else { continue };
            let demand = &mut junction.demands[place];
            demand.pattern = replaced.get(&demand.pattern.or(default)).copied();
        }
    }
}
