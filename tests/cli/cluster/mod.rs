//! `qanat serve` as real processes on loopback, with a real `nats-server`.
#![cfg(unix)]

mod access;
mod deletion;
mod fairness;
mod faults;
mod formats;
mod gateway;
mod harness;
mod http;
mod jobs;
mod nightly;
mod plant;
mod restarts;
mod results;
mod shared;
mod sites;
mod size;
mod stalled;
mod stepping;
mod storage;
mod telemetry;
