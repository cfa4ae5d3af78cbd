//! The services, inside this process.

use std::path::Path;

use qanat_control::Control;
use qanat_platform::{CancellationToken, Channel, Gate, Jobs, Result, Settings, Worker};
use qanat_registry::Registry;
use tonic::service::Routes;

/// Where, in `--data`, a single process keeps its queue.
pub(crate) const QUEUE_FOLDER: &str = "jobs";

/// And its sites.
pub(crate) const SITES_FOLDER: &str = "sites";

/// A computing service: it adds its handlers to the routes, and its jobs to the worker.
pub(crate) type Service = fn(&Jobs, Routes, Worker) -> (Routes, Worker);

pub(crate) const SIMULATION: Service =
    |jobs, routes, worker| (routes.add_service(qanat_simulation::service(jobs)), qanat_simulation::employ(worker));
pub(crate) const OPTIMIZATION: Service =
    |jobs, routes, worker| (routes.add_service(qanat_optimization::service(jobs)), qanat_optimization::employ(worker));
pub(crate) const SCHEDULING: Service = |jobs, routes, worker| {
    let routes = routes.add_service(qanat_scheduling::service(jobs)).add_service(qanat_scheduling::fleet_service(jobs));
    (routes, qanat_scheduling::employ(worker))
};

/// The services that follow jobs and read their results.
pub(crate) fn job_services(jobs: &Jobs) -> Routes {
    Routes::new(jobs.service()).add_service(qanat_service_common::result_service(jobs))
}

/// The job service and every computing service, with one worker of `threads` threads, or one for each core if that is 0.
pub(crate) fn all_services(jobs: &Jobs, threads: usize) -> Result<(Routes, Worker)> {
    let start = (job_services(jobs), Worker::new(jobs, threads)?);
    let services = [SIMULATION, OPTIMIZATION, SCHEDULING];
    Ok(services.iter().fold(start, |(routes, worker), service| service(jobs, routes, worker)))
}

/// Starts them on an in-memory queue.
pub(crate) fn start(threads: usize) -> Result<(Channel, Jobs)> {
    let jobs = Jobs::in_memory(Settings::default());
    let (routes, worker) = all_services(&jobs, threads)?;
    tokio::spawn(worker.run(CancellationToken::new()));
    Ok((Channel::in_memory(Gate::open().guard(routes)), jobs))
}

/// The registry in `folder`, which is made if there is none.
pub(crate) fn registry(folder: &Path) -> Result<Registry> {
    Registry::open(folder, qanat_scheduling::check_file)
}

/// The jobs and sites that a single process has left in `data`, if any. The registry there must be open, as that keeps a server out.
pub(crate) fn stored_queue(data: &Path, registry: &Channel) -> Result<Channel> {
    let (folder, settings) = (data.join(QUEUE_FOLDER), Settings::default());
    let jobs = if folder.exists() { Jobs::in_folder(&folder, settings)? } else { Jobs::in_memory(settings) };
    let control = Control::new(&jobs, registry, &data.join(SITES_FOLDER));
    Ok(Channel::in_memory(Gate::open().guard(Routes::new(jobs.service()).add_service(control.service()))))
}
