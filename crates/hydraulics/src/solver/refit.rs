//! For searches that change the equipment: other pipes in a solved step, and the laws of single links.

use super::friction::Friction;
use super::lanes::vectorised;
use super::state::power_kw;
use super::{Phase, Solver, Stale};
use crate::Network;
use crate::model::{LinkIndex, Options, Pipe};
use crate::network::{HeadLaw, PipeLaw};

impl Solver<1> {
    /// Gives `link` the friction of `pipe`, and a further loss of `throttle_s2_m5` · q². The step is solved again.
    ///
    /// The change lasts through later runs, unless their scenario has link factors.
    pub fn refit(&mut self, link: LinkIndex, pipe: &Pipe, throttle_s2_m5: f64) {
        let (layout, law) = (&self.network.layout, PipeLaw::of_pipe(pipe, &self.network.model().options));
        let place = layout.place_of_link(link);
        self.friction.set_law(place, PipeLaw { minor: law.minor + throttle_s2_m5, ..law });
        match place.checked_sub(layout.core_links).filter(|&pipe| pipe >= layout.chain_nodes()) {
            Some(pipe) => vectorised!(self.arch, self.links.set_branch_slopes(layout, &self.friction, pipe..pipe + 1)),
            None => self.stale = Stale::All,
        }
        self.setups[0].is_changed = true;
        if self.runs[0].phase == Phase::Solved {
            self.runs[0].phase = Phase::Due;
        }
    }
}

impl Pipe {
    /// The head that it loses at a positive flow.
    pub fn loss_m(&self, options: &Options, flow_m3_s: f64) -> f64 {
        Friction::loss_m(options.head_loss, PipeLaw::of_pipe(self, options), flow_m3_s)
    }
}

impl Network {
    /// The lift and power in kW of a pump at a speed and flow. Nothing past the end of its curve.
    pub fn pump_duty(&self, link: LinkIndex, speed: f64, flow_m3_s: f64) -> Option<(f64, f64)> {
        let pump = self.model()[link].pump()?;
        let (law, at_m3_s) = (&self.pumps[self.layout.place_of_link(link) - self.layout.first_pump], flow_m3_s / speed);
        let head_m = match &law.head {
            HeadLaw::Power { resistance, exponent } => law.max_head_m - resistance * libm::pow(at_m3_s, *exponent),
            HeadLaw::Tabulated(curve) => curve.y_at(at_m3_s),
            HeadLaw::ConstantPower { head_times_flow } => head_times_flow / at_m3_s,
        };
        let lift_m = speed * speed * head_m;
        (at_m3_s <= law.max_flow_m3_s).then(|| (lift_m, power_kw(self.model(), pump, speed, flow_m3_s, lift_m)))
    }
}
