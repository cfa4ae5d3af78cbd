//! The platform, through its public API. Tests on NATS start a real server: see `scripts/get-nats-server`.

mod access;
mod contract;
mod errors;
mod faults;
mod nats_server;
mod rig;
mod telemetry;
mod transport;
