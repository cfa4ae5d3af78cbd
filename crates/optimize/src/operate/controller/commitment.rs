//! A promise to keep the pumps' power under some figures in a window, or over them.

use serde::{Deserialize, Serialize};

use super::{Controller, EventKind};
use crate::schedule::problem::{Constraint, Problem};

/// A pump's power drifts with the levels, so a plan may miss a figure by this share of it.
const TOLERANCE: f64 = 0.05;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Commitment {
    /// By the plant's clock.
    pub start_s: i64,
    pub slot_s: u32,
    /// For each slot.
    pub window_kw: Vec<f64>,
    /// Whether those are least powers. Otherwise they are caps.
    pub adds: bool,
}

impl Commitment {
    pub(super) fn end_s(&self) -> i64 {
        self.start_s + i64::from(self.slot_s) * self.window_kw.len() as i64
    }

    /// For a problem that starts at `from_s`.
    pub(in crate::operate) fn constraints(&self, problem: &Problem, from_s: i64) -> Vec<Constraint> {
        let (side, pumps) = (if self.adds { 1.0 } else { -1.0 }, Vec::from_iter(0..problem.model().pumps().count()));
        let time_s = |slot: usize| {
            (self.start_s + slot as i64 * i64::from(self.slot_s) - from_s).clamp(0, u32::MAX.into()) as u32
        };
        let slots = self
            .window_kw
            .iter()
            .enumerate()
            .map(|(slot, kw)| (time_s(slot)..time_s(slot + 1), kw * (1.0 - side * TOLERANCE)));
        slots
            .filter(|own| !own.0.is_empty())
            .map(|(span, kw)| Constraint::on_power("all pumps", pumps.clone(), span, kw, side))
            .collect()
    }
}

impl Controller {
    /// Replaces any earlier one. One with no slots only withdraws that.
    pub fn commit(&mut self, commitment: Commitment) -> Result<(), String> {
        let is_sound =
            (60..=3600).contains(&commitment.slot_s) && commitment.window_kw.iter().all(|kw| (0.0..=1e9).contains(kw));
        let (now_s, hours) = (self.now_s(), (commitment.end_s() - commitment.start_s) as f64 / 3600.0);
        let text = match commitment.window_kw.len() {
            0 => "the window of power is withdrawn".to_owned(),
            _ if !is_sound => return Err("a window needs slots of 60 to 3,600 s, and powers of 0 or more".into()),
            _ if !self.is_any_commanded() => {
                return Err("the site is in shadow mode, so it would not follow a new plan".into());
            }
            _ if commitment.end_s() <= now_s || commitment.end_s() > now_s + 2 * 86_400 || hours > 48.0 => {
                return Err("the window must end within two days of the site's latest readings".into());
            }
            count => format!(
                "the pumps are to use {} {:.1} kW on average for {hours:.2} h, starting in {:.2} h",
                if commitment.adds { "at least" } else { "at most" },
                commitment.window_kw.iter().sum::<f64>() / count as f64,
                (commitment.start_s - now_s).max(0) as f64 / 3600.0
            ),
        };
        self.commitment = Some(commitment).filter(|own| !own.window_kw.is_empty());
        self.planning.start_again(&text, true);
        self.note(EventKind::Plan, "", text);
        Ok(())
    }
}
