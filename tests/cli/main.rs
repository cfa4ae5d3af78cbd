//! The whole program, run as a user runs it.

mod check;
mod files;
mod irrigation;
mod risk;
mod schedule;
mod side_file;
mod simulate;
mod support;
mod tariff;
