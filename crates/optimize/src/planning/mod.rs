//! What diagnosis, sizing and zoning share: full runs, the frozen moments that searches work on, and pipe data.

mod ages;
mod moment;
mod random;
mod run;
mod table;
mod wall;

use std::sync::Arc;

pub use ages::Ages;
pub(crate) use moment::{Bench, Moment, TankRow, representatives};
use qanat_hydraulics::Network;
use qanat_hydraulics::model::{Model, Pipe};
pub(crate) use random::{pick, random};
pub use run::Figures;
pub(crate) use run::{FullSimulation, Step, TankRules};
pub(crate) use table::{Row, read_table};
pub(crate) use wall::{GRAVITY_M_S2, Wall, WallFields};

use crate::Error;
use crate::fields::figure;

/// The loss over q² that stands for a shut pipe: it leaks as little as a closed link does.
pub(crate) const SHUT_S2_M5: f64 = 1e16;

pub(crate) fn prepare(model: Model) -> Result<Arc<Network>, Error> {
    Network::new(model).map(Arc::new).map_err(|error| Error::invalid(error.to_string()))
}

pub(crate) fn area_m2(pipe: &Pipe) -> f64 {
    std::f64::consts::FRAC_PI_4 * pipe.diameter_m * pipe.diameter_m
}

/// For each link, whether it is an open pipe that nothing else operates, and so may be shut or given a valve.
pub(crate) fn plain_pipes(model: &Model) -> Vec<bool> {
    let is_open = |link: &qanat_hydraulics::model::Link| link.initial != qanat_hydraulics::model::Command::Close;
    let mut plain: Vec<_> =
        model.links.iter().map(|link| is_open(link) && link.pipe().is_some_and(|pipe| !pipe.check_valve)).collect();
    model.actions().for_each(|action| plain[action.link.get()] = false);
    plain
}

/// Such as ` at 7:30`, and nothing for a steady state.
pub(crate) fn when(model: &Model, time_s: u32) -> String {
    if model.times.duration_s == 0 { String::new() } else { format!(" at {}:{:02}", time_s / 3600, time_s / 60 % 60) }
}

/// In the file's unit, as the console takes a limit, and in metres, as the command line does.
pub(crate) fn worded_pressure(model: &Model, value_m: f64) -> String {
    match model.units.pressure(model.options.specific_gravity) {
        ("m", _) => format!("{} m", figure(value_m)),
        (symbol, size) => format!("{} {symbol} ({} m)", figure(value_m / size), figure(value_m)),
    }
}
