//! How much work the solver accepts. Each limit is far above real use, and is checked before the work starts.

use crate::Error;
use crate::model::Times;

/// Hydraulic steps in one run, and checks of its rules.
pub const MAX_STEPS: u64 = 10_000_000;
/// Values in the series of one result. A summary keeps none.
pub const MAX_SERIES_VALUES: u64 = 200_000_000;
/// Nodes times report times in one risk analysis.
pub const MAX_TALLIES: u64 = 50_000_000;
/// Draws in one risk analysis.
pub const MAX_SAMPLES: u32 = 1_000_000;
/// Multiplications in one factorisation. A full grid of a million junctions needs less.
pub(crate) const MAX_ELIMINATION_WORK: usize = 50_000_000_000;

pub(crate) fn check_steps(times: &Times, duration_s: u32, has_rules: bool) -> Result<(), Error> {
    let step_s = if has_rules { times.rule_step_s.min(times.hydraulic_step_s) } else { times.hydraulic_step_s };
    check_step(duration_s, step_s)
}

pub(crate) fn check_step(duration_s: u32, step_s: u32) -> Result<(), Error> {
    let steps = u64::from(duration_s / step_s);
    if steps > MAX_STEPS { Err(Error::TooManySteps { steps, step_s }) } else { Ok(()) }
}

pub(crate) fn check_series(series: usize, times: usize) -> Result<(), Error> {
    let values = series as u64 * times as u64;
    if values > MAX_SERIES_VALUES { Err(Error::TooManyValues { values }) } else { Ok(()) }
}

pub(crate) fn check_tallies(series: usize, times: usize) -> Result<(), Error> {
    if series as u64 * times as u64 <= MAX_TALLIES {
        return Ok(());
    }
    Err(Error::Invalid(format!(
        "{series} elements at {times} report times are past the limit of {MAX_TALLIES} values in a risk analysis: \
         shorten the duration or lengthen the report step"
    )))
}
