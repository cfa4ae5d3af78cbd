//! The same limits, for a horizon that starts later.

use std::ops::Range;

use super::Time;

use super::Window;
use crate::schedule::problem::Limits;

impl Limits {
    /// Keeps what falls in `span`, with its times counted from there.
    pub(crate) fn shift(&mut self, span: &Range<u32>) {
        let from_s = span.start;
        let shift = |windows: &mut Vec<Window>| {
            let spans = windows.iter().map(Window::span_s).filter(|span| span.end > from_s);
            *windows =
                spans.map(|span| Window::elapsed(span.start.saturating_sub(from_s)..span.end - from_s)).collect();
        };
        self.pumps.values_mut().flat_map(|own| [&mut own.off, &mut own.on]).for_each(shift);
        self.valves.values_mut().flat_map(|own| [&mut own.off, &mut own.on]).for_each(shift);
        self.pipes.values_mut().map(|own| &mut own.off).for_each(shift);
        for own in self.tanks.values_mut() {
            own.levels.retain(|timed| timed.at_s.is_none_or(|at_s| from_s < at_s && at_s <= span.end));
            own.levels.iter_mut().for_each(|timed| timed.at_s = timed.at_s.map(|at_s| at_s - from_s));
        }
        for terms in self.meters.values_mut() {
            let past = terms.other_load.partition_point(|load| load.start.seconds() <= from_s);
            terms.other_load.drain(..past.saturating_sub(1));
            terms
                .other_load
                .iter_mut()
                .for_each(|load| load.start = Time::Elapsed(load.start.seconds().saturating_sub(from_s)));
            for charge in terms.demand_charges.iter_mut().filter(|charge| !charge.windows.is_empty()) {
                let mut windows = charge.windows.clone();
                shift(&mut windows);
                charge.set_windows(windows);
            }
        }
    }
}
