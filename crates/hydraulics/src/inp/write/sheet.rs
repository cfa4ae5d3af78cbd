//! The text that is being written, and the forms of its numbers.

use std::fmt::{self, Display, Write};

use crate::inp::section::Section;

#[derive(Default)]
pub(super) struct Sheet {
    text: String,
    section: Option<Section>,
}

impl Sheet {
    /// Adds a line to `section`, under a new header if the last line was in another.
    pub(super) fn line(&mut self, section: Section, line: &str) {
        self.open(section);
        self.text.push_str(line);
        self.text.push('\n');
    }

    /// Adds a line of fields. An empty one leaves no trace.
    pub(super) fn row(&mut self, section: Section, fields: &[&dyn Display]) {
        self.open(section);
        for field in fields {
            let start = self.text.len();
            // Writing to a string cannot fail.
            _ = write!(self.text, "{field}");
            if self.text.len() > start {
                self.text.push_str("  ");
            }
        }
        self.text.truncate(self.text.trim_end_matches(' ').len());
        self.text.push('\n');
    }

    pub(super) fn finish(mut self) -> String {
        self.open(Section::End);
        self.text
    }

    fn open(&mut self, section: Section) {
        let previous = self.section.replace(section);
        if previous != Some(section) {
            let gap = if previous.is_some() { "\n" } else { "" };
            self.text.extend([gap, "[", section.name(), "]\n", columns(section)]);
        }
    }
}

fn columns(section: Section) -> &'static str {
    match section {
        Section::Junctions => ";id  elevation  demand  pattern\n",
        Section::Reservoirs => ";id  head  pattern\n",
        Section::Tanks => ";id  elevation  initial  minimum  maximum  diameter  least volume  curve  overflow\n",
        Section::Pipes => ";id  from  to  length  diameter  roughness  minor loss  status\n",
        Section::Valves => ";id  from  to  diameter  type  setting  minor loss\n",
        _ => "",
    }
}

/// A number without the rounding error of a conversion to SI and back.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Number(f64);

pub(super) fn number(value: f64) -> Number {
    let short = if value.fract() == 0.0 { value } else { format!("{value:.14e}").parse().unwrap_or(value) };
    Number(if (short - value).abs() <= 2.0 * f64::EPSILON * value.abs() { short } else { value })
}

impl Number {
    pub(super) fn get(self) -> f64 {
        self.0
    }
}

impl Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if self.0 == 0.0 || (1e-6..1e15).contains(&self.0.abs()) { self.0.fmt(f) } else { write!(f, "{:e}", self.0) }
    }
}

/// Seconds as `h:mm:ss`.
pub(super) fn clock(time_s: u32) -> String {
    format!("{}:{:02}:{:02}", time_s / 3600, time_s / 60 % 60, time_s % 60)
}

/// A time of day on the 12-hour clock. Without AM or PM, WNTR takes 12:00 for midnight.
pub(super) fn time_of_day(clock_s: u32) -> String {
    const HALF_DAY_S: u32 = 12 * 3600;
    let shown_s = (clock_s + HALF_DAY_S - 3600) % HALF_DAY_S + 3600;
    format!("{} {}", clock(shown_s), if clock_s % (2 * HALF_DAY_S) < HALF_DAY_S { "AM" } else { "PM" })
}

/// The time of a control or a rule, in a form that survives EPANET's cutting down to a whole second.
///
/// Its sum of hours may fall just short, and WNTR reads no decimal hours on the clock. So minutes are moved into the
/// seconds, as in `1:03:120`, until the sum comes out.
pub(super) fn exact_time(time_s: u32) -> String {
    spelling(time_s, 0).unwrap_or_else(|| format!("{:.5}", (f64::from(time_s) + 0.25) / 3600.0))
}

/// The same for a control's time of day. A few soon after midnight come out only on the 12-hour clock.
pub(super) fn exact_clock_time(time_s: u32) -> String {
    let after_midnight = || Some(spelling(time_s, 12).filter(|_| time_s < 3600)? + " AM");
    spelling(time_s, 0).or_else(after_midnight).unwrap_or_else(|| exact_time(time_s))
}

/// EPANET takes the `added_hours` off again.
fn spelling(time_s: u32, added_hours: u32) -> Option<String> {
    let spellings = (0..=(time_s / 60).min(MAX_MOVED_MINUTES)).map(|moved| {
        let minutes = time_s / 60 - moved;
        (minutes / 60 + added_hours, minutes % 60, time_s - 60 * minutes)
    });
    let is_exact = |&(hours, minutes, seconds): &(u32, u32, u32)| {
        let sum = f64::from(hours) + f64::from(minutes) / 60.0 + f64::from(seconds) / 3600.0;
        (3600.0 * (sum - f64::from(added_hours))) as u32 == time_s
    };
    spellings.into_iter().find(is_exact).map(|(hours, minutes, seconds)| format!("{hours}:{minutes:02}:{seconds:02}"))
}

const MAX_MOVED_MINUTES: u32 = 120;
