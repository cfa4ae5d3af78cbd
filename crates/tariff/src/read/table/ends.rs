//! Series whose times say when each price ends.

use jiff::SignedDuration;
use jiff::civil::Time;
use qanat_formats::error::Diagnostics;

use crate::dated::{End, Row};
use crate::horizon::clock_s;
use crate::{DAY_S, TariffError};

/// Moves each row's time back to its start. A row that is lost leaves a gap, and does not lengthen the next.
pub(super) fn move_to_starts(rows: &mut [Row]) -> Result<(), TariffError> {
    // A spreadsheet turns 24:00 into 00:00, and leaves its date.
    for index in 1..rows.len() {
        let (before, own) = (rows[index - 1].start.local, rows[index].start.local);
        if own.time() == Time::midnight() && own.date() == before.date() && before.hour() == 23 {
            rows[index].start.local += SignedDuration::from_secs(DAY_S.into());
        }
    }
    let mut ends_s: Vec<i64> = rows.iter().map(|row| row.start.nominal_s()).collect();
    ends_s.sort_unstable();
    ends_s.dedup();
    let gaps_s: Vec<i64> = ends_s.windows(2).map(|pair| pair[1] - pair[0]).collect();
    let mut sorted_s = gaps_s.clone();
    sorted_s.sort_unstable();
    let Some(&usual_s) = sorted_s.get(sorted_s.len().saturating_sub(1) / 2) else {
        return Err(TariffError::at(rows[0].line, "one time does not say how long its price holds; add more rows"));
    };
    for row in rows {
        let gap = ends_s.partition_point(|&end_s| end_s < row.start.nominal_s()).saturating_sub(1);
        let beside_s = [gap.wrapping_sub(1), gap + 1].into_iter().filter_map(|other| gaps_s.get(other).copied());
        let length_s = gaps_s[gap].min(beside_s.fold(usual_s, i64::max)).min(366 * i64::from(DAY_S));
        row.start.local -= SignedDuration::from_secs(length_s);
        row.end = End::After { from_s: 0, to_s: length_s as u32 };
    }
    Ok(())
}

/// Local times that run from one step past midnight to a midnight are most often ends.
pub(super) fn warn_if_likely(rows: &[Row], warnings: &mut Diagnostics) {
    let [first, second, .., last] = rows else { return };
    let step_s = second.start.nominal_s() - first.start.nominal_s();
    let is_bare = matches!(first.end, End::NextRow) && first.start.offset.is_none();
    if is_bare && step_s > 0 && i64::from(clock_s(first.start.local)) == step_s && clock_s(last.start.local) == 0 {
        let doubt = "the times end at midnight, so each may be when its price ends; they are read as starts, unless you \
                     pass --time-marks end";
        warnings.add(first.line, doubt);
    }
}
