//! The constants of each pipe's head-loss law.

use std::f64::consts::FRAC_PI_4;

use libm::pow;

use crate::model::{Command, FOOT_M, HeadLossLaw, Link, LinkKind, Options, Pipe, Valve, ValveKind};

/// Loss in m is `resistance` · (the law's function of the flow) + `minor` · q².
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct PipeLaw {
    pub resistance: f64,
    pub minor: f64,
    /// Darcy-Weisbach only: ε / 3.7 d.
    pub roughness_term: f64,
    /// Darcy-Weisbach only: the Reynolds number at 1 m³/s.
    pub reynolds_per_m3_s: f64,
    /// A cold solve starts at 1 ft/s.
    pub first_guess_m3_s: f64,
}

impl PipeLaw {
    pub(super) fn new(link: &Link, options: &Options) -> Self {
        let (diameter_m, minor_loss, friction) = match &link.kind {
            LinkKind::Pipe(pipe) => (pipe.diameter_m, pipe.minor_loss, Some(pipe)),
            LinkKind::Valve(valve) => (valve.diameter_m, fixed_loss(valve, link.initial).unwrap_or(0.0), None),
            LinkKind::Pump(_) => return Self::default(),
        };
        Self::of_bore(diameter_m, minor_loss, friction, options)
    }

    pub(crate) fn of_pipe(pipe: &Pipe, options: &Options) -> Self {
        Self::of_bore(pipe.diameter_m, pipe.minor_loss, Some(pipe), options)
    }

    fn of_bore(diameter_m: f64, minor_loss: f64, friction: Option<&Pipe>, options: &Options) -> Self {
        Self {
            resistance: friction.map_or(0.0, |pipe| resistance(pipe, options.head_loss)),
            minor: minor_loss * velocity_head_resistance(diameter_m),
            roughness_term: friction.map_or(0.0, |pipe| pipe.roughness / (3.7 * diameter_m)),
            reynolds_per_m3_s: 1.0 / (FRAC_PI_4 * diameter_m * options.viscosity_m2_s),
            first_guess_m3_s: FOOT_M * FRAC_PI_4 * diameter_m * diameter_m,
        }
    }
}

/// The loss of one velocity head, over q².
pub(crate) fn velocity_head_resistance(diameter_m: f64) -> f64 {
    0.02517 / FOOT_M / (diameter_m * diameter_m * diameter_m * diameter_m)
}

/// In velocity heads, for a valve that under this command is only a loss.
pub(super) fn fixed_loss(valve: &Valve, command: Command) -> Option<f64> {
    match (&valve.kind, command) {
        (ValveKind::Throttle, Command::Set(loss)) => Some(loss.max(0.0)),
        (ValveKind::GeneralPurpose(_), _) | (_, Command::Close | Command::Set(_)) => None,
        (_, Command::Open) => Some(valve.minor_loss),
    }
}

/// EPANET's constants, which it states in feet.
fn resistance(pipe: &Pipe, law: HeadLossLaw) -> f64 {
    const GRAVITY_M_S2: f64 = 32.2 * FOOT_M;
    // 4.727 / 0.3048^0.685
    const HAZEN_WILLIAMS: f64 = 10.666_829_488_930_054;
    let area_m2 = FRAC_PI_4 * pipe.diameter_m * pipe.diameter_m;
    pipe.length_m
        * match law {
            HeadLossLaw::HazenWilliams => {
                HAZEN_WILLIAMS * libm::exp(-1.852 * libm::log(pipe.roughness) - 4.871 * libm::log(pipe.diameter_m))
            }
            HeadLossLaw::DarcyWeisbach => 1.0 / (2.0 * GRAVITY_M_S2 * pipe.diameter_m * area_m2 * area_m2),
            HeadLossLaw::ChezyManning => {
                let per_flow = pipe.roughness / (1.49 * area_m2 * FOOT_M);
                per_flow * per_flow * pow(pipe.diameter_m / 4.0 / FOOT_M, -1.333)
            }
        }
}
