//! The platform, through its public API. Tests on NATS start a real server: see `scripts/get-nats-server`.

mod access;
mod contract;
mod errors;
mod faults;
mod harness;
mod nats_server;
mod telemetry;
mod transport;
