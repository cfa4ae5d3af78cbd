//! The services, inside this process.

use qanat_platform::{CancellationToken, Channel, Gate, Jobs, Result, Settings, Worker};
use tonic::service::Routes;

/// Starts every service on an in-memory queue, with one worker of `threads` threads, or one for each core if that is 0.
pub(crate) fn start(threads: usize) -> Result<(Channel, Jobs)> {
    let jobs = Jobs::in_memory(Settings::default());
    let worker = qanat_scheduling::employ(qanat_simulation::employ(Worker::new(&jobs, threads)?));
    let worker = qanat_optimization::employ(worker);
    tokio::spawn(worker.run(CancellationToken::new()));
    let routes = Routes::new(jobs.service())
        .add_service(qanat_simulation::service(&jobs))
        .add_service(qanat_optimization::service(&jobs))
        .add_service(qanat_scheduling::service(&jobs));
    Ok((Channel::in_memory(Gate::open().guard(routes)), jobs))
}
