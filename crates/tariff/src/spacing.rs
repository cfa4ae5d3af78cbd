//! Where rows have no end times, a lost row passes for a price that holds longer.

use qanat_formats::error::Diagnostics;

/// Takes `(line, length_s)` in time order. Rows of all sorts of lengths, or a lasting change of length, raise no doubt.
pub(crate) fn warn_of_long_rows(rows: &[(usize, i64)], warnings: &mut Diagnostics) {
    let mut lengths_s: Vec<i64> = rows.iter().map(|&(_, length_s)| length_s).collect();
    lengths_s.sort_unstable();
    let Some(&usual_s) = lengths_s.get(lengths_s.len() / 2) else { return };
    if 3 * lengths_s.iter().filter(|&&length_s| length_s == usual_s).count() < 2 * rows.len() {
        return;
    }
    for run in rows.chunk_by(|a, b| a.1 == b.1).filter(|run| run.len() <= 2 && run[0].1 > usual_s) {
        let (held, usual) = (run[0].1 / 60, usual_s / 60);
        warnings.add(run[0].0, format!("this price holds for {held} min, most others for {usual}; are rows missing?"));
    }
}
