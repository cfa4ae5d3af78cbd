//! Water networks: the model, its EPANET file format, and the solver.

pub mod inp;
pub mod model;
