//! The solver and what stands on it, on networks written for these tests.

mod check;
mod damage;
mod document;
mod lanes;
mod limits;
mod operation;
mod outflows;
mod pipes;
mod properties;
mod pumps;
mod quality;
mod reduction;
mod risk;
mod side_file;
mod support;
mod tanks;
mod town;
mod valves;
