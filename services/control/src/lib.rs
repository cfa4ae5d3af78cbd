//! `qanat.v1.ControlService`: live sites, with readings in and commands out.
//!
//! A replica holds nothing of a site. Each call reads the site's document, steps its controller, and writes it back by
//! compare-and-set, and only then answers. Any replica can therefore take a site's next call, and of two that took calls
//! at once, one starts again from what the other decided.

mod audit;
mod definition;
mod files;
mod monitor;
mod readings;
mod service;
#[doc(hidden)]
pub mod simulated;
mod site;
mod store;
mod tags;
mod view;
mod work;

use std::path::Path;
use std::sync::Arc;

use qanat_platform::{Channel, Documents, Gate, Jobs};
use qanat_proto::v1::control_service_server::ControlServiceServer;
use tonic::service::Routes;

/// One replica of the service. Cheap to clone.
#[derive(Clone)]
pub struct Control {
    jobs: Jobs,
    /// A line to the job service of the same queue.
    job_service: Channel,
    registry: Channel,
    documents: Arc<dyn Documents>,
}

impl Control {
    /// Its sites are kept beside `jobs`: on NATS, or else in `folder`.
    pub fn new(jobs: &Jobs, registry: &Channel, folder: &Path) -> Self {
        let job_service = Channel::in_memory(Gate::peers(None).guard(Routes::new(jobs.service())));
        Self { jobs: jobs.clone(), job_service, registry: registry.clone(), documents: jobs.documents(folder) }
    }

    /// The gRPC service. [`Self::monitor`] should run beside it.
    pub fn service(&self) -> ControlServiceServer<Self> {
        ControlServiceServer::new(self.clone())
    }
}
