//! A limit that is not kept.

/// A limit that a plan does not keep.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct Breach {
    /// Which limit.
    pub kind: BreachKind,
    /// The id of the node or link, or the name of the group.
    pub element: String,
    /// When it is worst.
    pub time_s: u32,
    /// By how much, in the SI unit of the limit.
    pub amount: f64,
    /// All of that as a clause, in the file's units.
    pub message: String,
    /// The flag or field to change so that it is no breach, with its value in SI units. Empty if there is none.
    pub remedy: String,
}

/// The kinds of limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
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
    MaxChanges,
    Wear,
    Supply,
    Quality,
}

impl Breach {
    /// Whether the two are of one kind and element.
    pub(crate) fn is_like(&self, other: &Self) -> bool {
        (self.kind, &self.element) == (other.kind, &other.element)
    }
}
