//! The whole program, run as a user runs it.

mod files;
mod irrigation;
mod risk;
mod schedule;
mod simulate;
mod support;
mod tariff;
