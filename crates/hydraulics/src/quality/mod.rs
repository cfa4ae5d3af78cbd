//! Water age, tracing and a chemical, carried along with the flows. `docs/quality.md` has the method.

mod cycle;
mod kinetics;
mod node;
mod origins;
mod plug_flow;
mod route;
mod settings;
mod survey;
mod tank;
mod transport;

pub use self::cycle::{Cycle, Settled, Settling};
pub(crate) use self::node::may_supply;
pub use self::origins::Origins;
pub use self::settings::{Constituent, Settings};
pub(crate) use self::settings::{Mixing, Source, SourceKind};
pub use self::survey::{Extreme, Survey};
pub use self::transport::{MassBalance, Transport};

/// Water that is never renewed has no settled age, so no settled age is given as more than this.
pub const MOST_SETTLED_AGE_S: f64 = 365.0 * 86_400.0;
/// A smaller flow is the solver's noise. It still moves water, but feeds no node and has no say in their order.
const STAGNANT_M3_S: f64 = 1e-8;
