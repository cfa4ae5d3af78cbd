//! The EPANET `.inp` format.

/// What the solver has no use for, kept for the writer.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Verbatim {}
