//! A running job's progress.

use std::cell::OnceCell;

use indicatif::{ProgressFinish, ProgressStyle};
use qanat_proto::v1::Job;

use super::{fixed, plain};

const LENGTH: u64 = 1000;

/// Appears on standard error at a job's first report, if that is a terminal, and is cleared when dropped.
#[derive(Default)]
pub(crate) struct ProgressBar(OnceCell<indicatif::ProgressBar>);

impl ProgressBar {
    pub(crate) fn show(&self, job: &Job) {
        let Some(progress) = &job.progress else { return };
        let bar = self.0.get_or_init(|| {
            let style = ProgressStyle::with_template("{bar:24} {percent:>3}% {elapsed} {wide_msg}");
            let style = style.unwrap_or_else(|_| ProgressStyle::default_bar());
            indicatif::ProgressBar::new(LENGTH).with_style(style).with_finish(ProgressFinish::AndClear)
        });
        let best = progress.best_cost.map(|cost| format!(", best cost {}", fixed(cost, 2)));
        bar.set_position((progress.fraction * LENGTH as f64) as u64);
        bar.set_message(plain(&progress.stage) + &best.unwrap_or_default());
    }
}
