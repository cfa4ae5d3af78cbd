//! From the share of each period that a lever should run, to a track that keeps its rules.

use super::Setting;
use crate::schedule::lever::Lever;
use crate::schedule::track::{Notch, Track};

/// What one lever does in one period of a relaxation.
#[derive(Clone, Copy, Default)]
pub(super) struct Duty {
    /// The share of the period for which it runs.
    running: f64,
    /// The sum of each notch times its share.
    notches: f64,
}

impl Duty {
    pub(super) fn add(&mut self, notch: Notch, share: f64) {
        self.running += if notch > 0 { share } else { 0.0 };
        self.notches += f64::from(notch) * share;
    }

    fn notch(&self) -> Option<Notch> {
        (self.running > 0.01).then(|| (self.notches / self.running).round() as Notch)
    }
}

/// The track that follows the duties most closely. `None` if none keeps the rules.
pub(super) fn round(setting: &Setting, lever: &Lever, duties: &[Duty]) -> Option<Track> {
    let step_s = f64::from(setting.problem.options.step_s);
    (0..12).map(|widening| step_s.max(900.0) * 0.5 * 1.5f64.powi(widening)).find_map(|band_s| {
        let mut track = follow(setting, lever, duties, band_s);
        lever.enforce(&mut track);
        lever.misuse(&track).is_none().then_some(track)
    })
}

/// Switches as a thermostat does: when the running time is more than `band_s` from what the duties ask so far.
fn follow(setting: &Setting, lever: &Lever, duties: &[Duty], band_s: f64) -> Track {
    let (horizon_s, step_s) = (setting.problem.options.horizon_s, setting.problem.options.step_s);
    let (mut track, mut notch, mut runs, mut owed_s) =
        (Track::steady(0, horizon_s), lever.top(), duties[0].running > 0.5, 0.0);
    for time_s in (0..horizon_s).step_by(step_s as usize) {
        let duty = duties[((time_s + step_s / 2).min(horizon_s - 1) / setting.period_s) as usize];
        owed_s += duty.running * f64::from(step_s);
        runs = if runs { owed_s - f64::from(step_s) >= -band_s } else { owed_s > band_s };
        notch = duty.notch().unwrap_or(notch);
        if runs {
            owed_s -= f64::from(step_s);
            track.paint(time_s..time_s + step_s, notch);
        }
    }
    track
}
