//! `qanat serve` as real processes on loopback, with a real `nats-server`.
#![cfg(unix)]

mod access;
mod faults;
mod gateway;
mod http;
mod jobs;
mod rig;
mod storage;
mod telemetry;
