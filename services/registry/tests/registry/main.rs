//! The registry, through gRPC.

mod access;
mod backup;
mod harness;
mod plans;
mod revisions;
