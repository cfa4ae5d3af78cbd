//! The four ways in which a tank may mix its water.

use super::Mixing;
use super::plug_flow::PlugFlow;

/// An inflow under this share of what a tank lacks does not show what would make that up.
const LEAST_INFLOW: f64 = 0.01;

/// Water that is mixed completely.
#[derive(Clone, Copy, Debug)]
pub(super) struct Compartment {
    pub volume_m3: f64,
    pub value: f64,
    /// How much of a change in its value would still show, since this was last set to 1.
    pub retained: f64,
}

#[derive(Clone, Debug)]
enum Contents {
    /// The inlet and outlet's compartment with its capacity, and the one that it overflows into.
    Mixed([Compartment; 2], f64),
    FirstInFirstOut(PlugFlow),
    LastInFirstOut(PlugFlow),
}

#[derive(Clone, Debug)]
pub(super) struct TankWater {
    contents: Contents,
    pub volume_m3: f64,
    capacity_m3: f64,
    /// The volume and the mass that have entered in this cycle.
    entered: [f64; 2],
}

impl Compartment {
    fn add(&mut self, volume_m3: f64, mass: f64) {
        if volume_m3 > 0.0 {
            let total_m3 = self.volume_m3 + volume_m3;
            self.value = (self.value * self.volume_m3 + mass) / total_m3;
            (self.retained, self.volume_m3) = (self.retained * self.volume_m3 / total_m3, total_m3);
        }
    }

    /// Returns the mass.
    fn take(&mut self, volume_m3: f64) -> f64 {
        self.volume_m3 = (self.volume_m3 - volume_m3).max(0.0);
        volume_m3 * self.value
    }
}

impl TankWater {
    pub(super) fn new(mixing: Mixing, volume_m3: f64, capacity_m3: f64, value: f64) -> Self {
        let (compartments, plug) =
            ([Compartment { volume_m3, value, retained: 1.0 }; 2], PlugFlow::of_tank(volume_m3, capacity_m3, value));
        let contents = match mixing {
            Mixing::TwoCompartments(share) if share < 1.0 => Contents::Mixed(compartments, share * capacity_m3),
            Mixing::Complete | Mixing::TwoCompartments(_) => Contents::Mixed(compartments, f64::INFINITY),
            Mixing::FirstInFirstOut => Contents::FirstInFirstOut(plug),
            Mixing::LastInFirstOut => Contents::LastInFirstOut(plug),
        };
        let mut water = Self { contents, volume_m3, capacity_m3, entered: [0.0; 2] };
        water.resize(volume_m3);
        water
    }

    /// Brings it back to the volume that it started with, as if its inflow had been that much less or more. So a tank that
    /// only gains water is not taken to be renewed by it.
    pub(super) fn close_cycle(&mut self, start_m3: f64) {
        let ([in_m3, mass], end_m3) = (std::mem::take(&mut self.entered), self.volume_m3);
        if in_m3 > LEAST_INFLOW * (start_m3 - end_m3) && in_m3 > 0.0 && start_m3 > 0.0 {
            let (gained_m3, held) = (end_m3 - start_m3, self.mass());
            match &mut self.contents {
                Contents::Mixed(compartments, _) => {
                    for own in compartments {
                        own.value +=
                            (held - gained_m3 * mass / in_m3) / start_m3 - held / end_m3.max(f64::MIN_POSITIVE);
                        own.retained *= end_m3 / start_m3;
                    }
                }
                Contents::FirstInFirstOut(plug) | Contents::LastInFirstOut(plug) => match gained_m3 < 0.0 {
                    true => plug.add(false, -gained_m3, mass / in_m3, 0.0),
                    false => _ = plug.take(false, gained_m3),
                },
            }
        }
        self.resize(start_m3);
    }

    /// Its values stay.
    fn resize(&mut self, volume_m3: f64) {
        self.volume_m3 = volume_m3;
        match &mut self.contents {
            Contents::Mixed([near, far], most_m3) => {
                near.volume_m3 = volume_m3.min(*most_m3);
                far.volume_m3 = volume_m3 - near.volume_m3;
            }
            Contents::FirstInFirstOut(plug) | Contents::LastInFirstOut(plug) => plug.resize(volume_m3),
        }
    }

    /// Takes in `in_m3` with that mass, and lets out `out_m3`. Returns the value at the outlet, and the volume and the mass
    /// that spill.
    pub(super) fn mix(&mut self, in_m3: f64, mass: f64, out_m3: f64, alike: f64) -> (f64, [f64; 2]) {
        self.entered = [self.entered[0] + in_m3, self.entered[1] + mass];
        let spilt_m3 = (self.volume_m3 + in_m3 - out_m3 - self.capacity_m3).max(0.0);
        self.volume_m3 = (self.volume_m3 + in_m3 - out_m3 - spilt_m3).max(0.0);
        let (plug, leaves_at_bottom) = match &mut self.contents {
            Contents::Mixed([near, far], most_m3) => {
                let returned_m3 = (out_m3 - in_m3).clamp(0.0, far.volume_m3);
                near.add(in_m3 + returned_m3, mass + far.take(returned_m3));
                near.take(out_m3);
                let over_m3 = (near.volume_m3 - *most_m3).max(0.0);
                far.add(over_m3, near.take(over_m3));
                let spilt = if most_m3.is_finite() { far.take(spilt_m3) } else { near.take(spilt_m3) };
                return (near.value, [spilt_m3, spilt]);
            }
            Contents::FirstInFirstOut(plug) => (plug, true),
            Contents::LastInFirstOut(plug) => (plug, false),
        };
        if in_m3 > 0.0 {
            plug.add(false, in_m3, mass / in_m3, alike);
        }
        let value =
            if out_m3 > 0.0 { plug.take(leaves_at_bottom, out_m3) / out_m3 } else { plug.value_at(leaves_at_bottom) };
        (value, [spilt_m3, plug.take(true, spilt_m3)])
    }

    /// Returns the mass that is lost.
    pub(super) fn react(&mut self, reacted: impl Fn(f64) -> f64) -> f64 {
        let react = |own: &mut Compartment| {
            let (before, nudge) = (own.value, 1e-6 * own.value.max(1e-3));
            own.value = reacted(before);
            own.retained *= (reacted(before + nudge) - own.value) / nudge;
            (before - own.value) * own.volume_m3
        };
        match &mut self.contents {
            Contents::Mixed(compartments, _) => compartments.iter_mut().map(react).sum(),
            Contents::FirstInFirstOut(plug) | Contents::LastInFirstOut(plug) => plug.react(&reacted),
        }
    }

    pub(super) fn mass(&self) -> f64 {
        match &self.contents {
            Contents::Mixed(compartments, _) => compartments.iter().map(|own| own.volume_m3 * own.value).sum(),
            Contents::FirstInFirstOut(plug) | Contents::LastInFirstOut(plug) => plug.contents()[1],
        }
    }

    pub(super) fn compartments(&mut self) -> &mut [Compartment] {
        match &mut self.contents {
            Contents::Mixed(compartments, most_m3) => &mut compartments[..1 + usize::from(most_m3.is_finite())],
            _ => &mut [],
        }
    }
}
