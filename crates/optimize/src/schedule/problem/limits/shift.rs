//! The same limits, for a horizon that starts later.

use std::ops::Range;

use super::Window;
use crate::schedule::problem::Limits;

impl Limits {
    /// Keeps what falls in `span`, with its times counted from there.
    pub(crate) fn shift(&mut self, span: &Range<u32>) {
        let from_s = span.start;
        let shift = |windows: &mut Vec<Window>| {
            windows.retain(|window| window.end_s > from_s);
            for window in windows {
                *window = Window { start_s: window.start_s.saturating_sub(from_s), end_s: window.end_s - from_s };
            }
        };
        self.pumps.values_mut().flat_map(|own| [&mut own.off, &mut own.on]).for_each(shift);
        self.valves.values_mut().flat_map(|own| [&mut own.off, &mut own.on]).for_each(shift);
        self.pipes.values_mut().map(|own| &mut own.off).for_each(shift);
        for own in self.tanks.values_mut() {
            own.levels.retain(|timed| timed.at_s.is_none_or(|at_s| from_s < at_s && at_s <= span.end));
            own.levels.iter_mut().for_each(|timed| timed.at_s = timed.at_s.map(|at_s| at_s - from_s));
        }
        for terms in self.meters.values_mut() {
            let past = terms.other_load.partition_point(|load| load.start_s <= from_s);
            terms.other_load.drain(..past.saturating_sub(1));
            terms.other_load.iter_mut().for_each(|load| load.start_s = load.start_s.saturating_sub(from_s));
            for charge in terms.demand_charges.iter_mut().filter(|charge| !charge.windows.is_empty()) {
                shift(&mut charge.windows);
                // Without windows it would apply all day.
                charge.price_per_kw *= f64::from(!charge.windows.is_empty());
            }
        }
    }
}
