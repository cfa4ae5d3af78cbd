//! The same limits, for a horizon that starts later.

use std::ops::Range;

use super::Windowed;
use crate::schedule::problem::Limits;

impl Limits {
    /// Keeps what falls in `span`, with its times counted from there.
    pub(crate) fn shift(&mut self, span: &Range<u32>) {
        let from_s = span.start;
        let pumps = self.pumps.values_mut().flat_map(|own| [&mut own.off, &mut own.on]);
        let valves = self.valves.values_mut().flat_map(|own| [&mut own.off, &mut own.on]);
        let pipes = self.pipes.values_mut().map(|own| &mut own.off);
        pumps.chain(valves).chain(pipes).for_each(|windows| *windows = shifted(windows, from_s));
        self.groups.values_mut().for_each(|own| own.windows = shifted(&own.windows, from_s));
        self.sources.values_mut().for_each(|own| own.windows = shifted(&own.windows, from_s));
        self.carbon.iter_mut().for_each(|(intensity, _)| intensity.shift(from_s));
        for own in self.tanks.values_mut() {
            own.levels.retain(|timed| timed.at_s.is_none_or(|at_s| from_s < at_s && at_s <= span.end));
            own.levels.iter_mut().for_each(|timed| timed.at_s = timed.at_s.map(|at_s| at_s - from_s));
        }
        for terms in self.meters.values_mut() {
            terms.series().into_iter().for_each(|(.., series)| series.shift(from_s));
            for charge in terms.demand_charges.iter_mut().filter(|charge| !charge.windows.is_empty()) {
                charge.set_windows(shifted(&charge.windows, from_s));
            }
        }
    }
}

fn shifted<T: Windowed>(windows: &[T], from_s: u32) -> Vec<T> {
    let left = windows.iter().filter(|own| own.span_s().end > from_s);
    left.map(|own| own.moved_to(own.span_s().start.saturating_sub(from_s)..own.span_s().end - from_s)).collect()
}
