//! A broken limit, in words and figures.

use super::Problem;
use super::gauge::{Aspect, Gauge, Reading, Signal};
use super::lever::{Lever, Misuse};

/// A limit that a plan does not keep.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Breach {
    /// Which limit.
    pub kind: BreachKind,
    /// The id of the node or link, or the name of the group.
    pub element: String,
    /// When it is worst.
    pub time_s: u32,
    /// By how much, in the SI unit of the limit.
    pub amount: f64,
    /// All of that as a clause.
    pub message: String,
}

/// The kinds of limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each is the limit that it names")]
pub enum BreachKind {
    MinPressure,
    MaxPressure,
    Suction,
    MinLevel,
    MaxLevel,
    EndLevel,
    TimedLevel,
    Turnover,
    PumpCurve,
    PumpIdle,
    MaxPower,
    MaxRunning,
    SourceFlow,
    SourceRamp,
    SourceVolume,
    MaxStarts,
    MinRun,
    MinRest,
    Forced,
    Setting,
    Confidence,
    Convergence,
}

impl Breach {
    /// Whether the two are of one kind and element.
    pub(super) fn is_like(&self, other: &Self) -> bool {
        (self.kind, &self.element) == (other.kind, &other.element)
    }
}

impl Problem {
    pub(super) fn gauge_breach(&self, gauge: &Gauge, reading: &Reading) -> Breach {
        let (element, bound, amount) = (gauge.element.clone(), gauge.bound, -reading.margin);
        let time_s = if let Aspect::At(mark_s) = gauge.aspect { mark_s } else { reading.time_s };
        let (value, at) = (bound - gauge.side * amount, self.clock(time_s));
        // An empty tank's level may be a rounding under 0.
        let value = if matches!(gauge.signal, Signal::Level(_)) && value <= 0.0 { 0.0 } else { value };
        let past = if gauge.side > 0.0 { "under" } else { "over" };
        let against =
            |unit: &str| format!("{value:.3} {unit}, {amount:.3} {unit} {past} its limit of {bound:.3} {unit}");
        let lasting = format!("for {:.0} min in all", f64::from(reading.breached_s) / 60.0);
        let message = match gauge.kind {
            BreachKind::MinPressure if amount > 1e3 => format!("junction {element:?} is cut off at {at}, {lasting}"),
            BreachKind::MinPressure | BreachKind::MaxPressure => {
                format!("the pressure at junction {element:?} at {at} is {}", against("m"))
            }
            BreachKind::MinLevel if amount < 0.003 && reading.breached_s > 0 => {
                format!("tank {element:?} is at its lowest level of {value:.2} m from {at}, {lasting}")
            }
            BreachKind::MaxLevel if amount < 0.006 && reading.breached_s > 0 => {
                format!("tank {element:?} is at its highest level of {value:.2} m at {at}, {lasting}")
            }
            BreachKind::EndLevel => format!("tank {element:?} ends at {}", against("m")),
            BreachKind::Turnover => {
                format!("in the day to {at} the level of tank {element:?} swings by {}", against("m"))
            }
            BreachKind::MinLevel | BreachKind::MaxLevel | BreachKind::TimedLevel => {
                format!("the level of tank {element:?} at {at} is {}", against("m"))
            }
            BreachKind::Suction => format!("the suction pressure of pump {element:?} at {at} is {}", against("m")),
            BreachKind::PumpCurve => format!("pump {element:?} runs outside its curve at {at}, {lasting}"),
            BreachKind::PumpIdle => format!("pump {element:?} runs and delivers nothing at {at}, {lasting}"),
            BreachKind::MaxPower => format!("group {element:?} at {at} draws {}", against("kW")),
            BreachKind::MaxRunning => format!("group {element:?} runs {value} pumps at {at}, and may run {bound}"),
            BreachKind::SourceFlow => format!("source {element:?} at {at} gives {}", against("m³/s")),
            BreachKind::SourceRamp => format!("the flow of source {element:?} at {at} changes by {}", against("m³/s")),
            BreachKind::SourceVolume => format!("in the day to {at} source {element:?} gives {}", against("m³")),
            _ => format!("the hydraulics do not converge at {at}"),
        };
        Breach { kind: gauge.kind, element, time_s, amount, message }
    }

    /// A minimum pressure that nobody gave needs its origin told, as it may be all that stands in the way.
    pub(super) fn with_origins(&self, mut breaches: Vec<Breach>) -> Vec<Breach> {
        let first = breaches.iter_mut().find(|breach| breach.kind == BreachKind::MinPressure);
        if let Some(breach) = first.filter(|_| self.options.min_pressure_m.is_none()) {
            breach.message += " (unless given a minimum pressure, each consumer must keep the lower of 20 m and its \
                lowest under the file's own controls)";
        }
        breaches
    }

    pub(super) fn lever_name(&self, lever: &Lever) -> String {
        format!("{} {:?}", if lever.is_pump { "pump" } else { "valve" }, self.model()[lever.link].id)
    }

    pub(super) fn misuse_breach(&self, lever: &Lever, misuse: Misuse) -> Breach {
        let (element, name) = (self.model()[lever.link].id.clone(), self.lever_name(lever));
        let (kind, time_s, amount, message) = match misuse {
            Misuse::Start(time_s) => {
                let (at, most) = (self.clock(time_s), lever.max_starts);
                (BreachKind::MaxStarts, time_s, 1, format!("{name} starts at {at}, past its limit of {most} in 24 h"))
            }
            Misuse::TooShort(span, runs) => {
                let (kind, verb, least_s) = match runs {
                    true => (BreachKind::MinRun, "runs", lever.min_run_s),
                    false => (BreachKind::MinRest, "rests", lever.min_rest_s),
                };
                let (at, length_s) = (self.clock(span.start), span.end - span.start);
                (
                    kind,
                    span.start,
                    least_s - length_s,
                    format!("{name} {verb} for {length_s} s at {at}, under {least_s} s"),
                )
            }
            Misuse::Forced(span, must_run) => {
                let (from, to, state) =
                    (self.clock(span.start), self.clock(span.end), if must_run { "on" } else { "off" });
                (
                    BreachKind::Forced,
                    span.start,
                    span.end - span.start,
                    format!("{name} must be {state} from {from} to {to}"),
                )
            }
        };
        Breach { kind, element, time_s, amount: f64::from(amount), message }
    }
}
