//! What qanat's services stand on: jobs, workers, transport, access and telemetry.
//!
//! A service is a gRPC handler that calls [`Jobs::submit`], a plain function that a [`Worker`] runs, and a handler that
//! calls [`Jobs::result`]. A [`Kind`] ties the three together. The same code runs in one process, as here, and across
//! machines, with [`Jobs::on_nats`], [`Listener`] and [`Channel::connect`].
//!
//! ```
//! use futures_util::TryStreamExt;
//! use qanat_platform::{Caller, CancellationToken, Channel, Gate, Jobs, Kind, Run, Settings, Submission, Worker, client};
//! use qanat_proto::v1::{Diagnostic, Permission, Progress};
//! use tonic::service::Routes;
//!
//! // The job's options, and one message of its result. A real service has its own messages.
//! const COUNT: Kind<Progress, Diagnostic> = Kind::new("count");
//!
//! fn count(_options: Progress, run: &Run) -> qanat_platform::Result<Vec<Diagnostic>> {
//!     let network = run.input("network")?;
//!     Ok(vec![Diagnostic { message: format!("{} bytes", network.content.len()), ..Default::default() }])
//! }
//!
//! # #[tokio::main]
//! # async fn main() -> qanat_platform::Result<()> {
//! let jobs = Jobs::in_memory(Settings::default());
//! tokio::spawn(Worker::new(&jobs, 2)?.handle(COUNT, count).run(CancellationToken::new()));
//! let channel = Channel::in_memory(Gate::open().guard(Routes::new(jobs.service())));
//!
//! // The client puts its file in the request.
//! let network = client::input(&channel, "town.inp", "[END]".into()).await?;
//!
//! // The handler that submits. It gets its caller from `Caller::of(&request, Permission::Submit)`.
//! let caller = Caller::new("default", Permission::Submit)?;
//! let job = jobs.submit(&caller, Submission::new(COUNT, &Progress::default()).input("network", Some(network))).await?;
//!
//! // The client waits.
//! client::wait(&channel, &job.id, |job| println!("{:?}", job.progress)).await?;
//!
//! // The handler that streams the result returns this.
//! let parts: Vec<_> = jobs.result(&caller, COUNT, &job.id).await?.try_collect().await?;
//! assert_eq!(parts[0].message, "5 bytes");
//! # Ok(())
//! # }
//! ```

mod access;
mod chunks;
pub mod client;
mod content;
mod documents;
mod error;
mod jobs;
mod paging;
mod rpc;
mod shutdown;
mod spool;
pub mod telemetry;
mod time;
mod worker;

#[doc(hidden)]
pub use access::check_name;
pub use access::{Caller, Gate};
pub use chunks::{Assembly, MAX_FILE_BYTES, chunks};
pub use content::{random_hex, sha256};
#[doc(hidden)]
pub use documents::Documents;
pub use error::{Error, Result};
pub use jobs::{Jobs, Kind, NatsOptions, Settings, Submission};
pub use paging::Page;
pub use rpc::{Channel, ConnectOptions, Listener, Replies, TlsIdentity, is_loopback, retry};
pub use shutdown::on_termination;
#[doc(hidden)]
pub use spool::{Content, Spool};
pub use time::now;
pub use tokio_util::sync::CancellationToken;
#[doc(hidden)]
pub use worker::Parts;
pub use worker::{Run, Worker};
