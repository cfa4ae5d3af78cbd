//! The whole program, run as a user runs it.

mod check;
mod cluster;
mod compare;
mod completions;
mod console_types;
mod files;
mod fleet;
mod history;
mod irrigation;
mod meters;
mod operate;
mod plan;
mod planning;
mod quality;
mod readings;
mod registry;
mod released;
mod report;
mod risk;
mod schedule;
mod setpoints;
mod shared;
mod side_file;
mod simulate;
mod support;
mod tariff;
