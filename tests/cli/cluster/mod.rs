//! `qanat serve` as real processes on loopback, with a real `nats-server`.
#![cfg(unix)]

mod access;
mod faults;
mod formats;
mod gateway;
mod http;
mod jobs;
mod nightly;
mod rig;
mod storage;
mod telemetry;
