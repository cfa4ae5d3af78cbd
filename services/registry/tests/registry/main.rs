//! The registry, through gRPC.

mod access;
mod backup;
mod plans;
mod revisions;
mod rig;
