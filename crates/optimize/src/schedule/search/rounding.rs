//! From the share of each period that a control should run, to a schedule that keeps its rules.

use super::Context;
use crate::schedule::problem::{Control, Schedule, Setting};

/// What one control does in one period of a relaxation.
#[derive(Clone, Copy, Default)]
pub(super) struct Duty {
    /// The share of the period for which it runs.
    running: f64,
    /// The sum of each setting times its share.
    settings: f64,
}

impl Duty {
    /// A smaller share of a period is the programme's rounding, and says nothing of the setting.
    const LEAST_RUNNING: f64 = 0.01;
    pub(super) fn add(&mut self, setting: Setting, share: f64) {
        self.running += if setting > 0 { share } else { 0.0 };
        self.settings += f64::from(setting) * share;
    }

    fn setting(&self) -> Option<Setting> {
        (self.running > Self::LEAST_RUNNING).then(|| (self.settings / self.running).round() as Setting)
    }
}

/// Annealing is slow to reach the speeds of drives, and finds as good a plan as this for pumps that only start and stop.
pub(super) fn is_worthwhile(context: &Context) -> bool {
    context.is_whole && !context.is_large && context.problem.controls.iter().any(|control| control.top() > 1)
}

/// The schedule that follows the duties most closely. `None` if none keeps the rules.
pub(super) fn round(context: &Context, control: &Control, duties: &[Duty]) -> Option<Schedule> {
    let (tuning, step_s) = (context.tuning, f64::from(context.problem.options.step_s));
    let band_s = |tries| step_s.max(tuning.rounding_band_s) / 2.0 * tuning.rounding_widening.powi(tries);
    (0..tuning.rounding_tries).map(band_s).find_map(|band_s| {
        let mut schedule = follow(context, control, duties, band_s);
        control.enforce(&mut schedule);
        control.violation(&schedule).is_none().then_some(schedule)
    })
}

/// Sum-up rounding with hysteresis: it switches when the running time is more than `band_s` from what the duties ask so far.
fn follow(context: &Context, control: &Control, duties: &[Duty], band_s: f64) -> Schedule {
    let (horizon_s, step_s) = (context.problem.options.horizon_s, context.problem.options.step_s);
    let (mut schedule, mut setting, mut runs, mut owed_s) =
        (Schedule::steady(0, horizon_s), control.top(), duties[0].running > 0.5, 0.0);
    for time_s in (0..horizon_s).step_by(step_s as usize) {
        let duty = duties[((time_s + step_s / 2).min(horizon_s - 1) / context.period_s) as usize];
        owed_s += duty.running * f64::from(step_s);
        runs = if runs { owed_s - f64::from(step_s) >= -band_s } else { owed_s > band_s };
        setting = duty.setting().unwrap_or(setting);
        if runs {
            owed_s -= f64::from(step_s);
            schedule.set(time_s..time_s + step_s, setting);
        }
    }
    schedule
}
