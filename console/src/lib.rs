//! qanat's web console, and the reports that share its charts.
//!
//! The console is the files in `web`, which call the gateway's JSON API and nothing else. A release build holds them;
//! a debug build reads them from disk, so that a change shows on the next reload.

mod report;
mod routes;

pub use report::report;
pub use routes::routes;

#[derive(rust_embed::Embed)]
#[folder = "web"]
struct Web;
