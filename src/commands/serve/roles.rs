//! What each role serves, and whom it calls.

use std::time::Duration;

use qanat_control::Control;
use qanat_gateway::Gateway;
use qanat_platform::{Channel, Gate, Jobs, NatsOptions, Result, Worker};
use qanat_proto::v1::{
    control_service_server, fleet_service_server, job_service_server, optimization_service_server,
    registry_service_server, result_service_server, scheduling_service_server, simulation_service_server,
    token_service_server,
};
use tonic::service::Routes;

use super::args::{Args, Role};
use super::safety::strong_secret;
use crate::args::Global;
use crate::commands::example::EXAMPLES;
use crate::{local, remote};

const PLAN_EXPIRY_INTERVAL: Duration = Duration::from_secs(600);

/// Where a gateway finds each service.
struct Services {
    jobs: Channel,
    registry: Channel,
    simulation: Channel,
    optimization: Channel,
    scheduling: Channel,
    control: Channel,
}

/// A role's routes, and its worker if it computes.
pub(super) async fn assemble(args: &Args, global: &Global) -> Result<(Routes, Option<Worker>)> {
    let (peers, threads) = (&args.peers, global.threads.unwrap_or(0).into());
    let mut options = remote::connect_options(global)?;
    options.peer_key = strong_secret("--peer-key", args.access.peer_key.as_deref())?;
    let connect = |url: &str| Channel::connect(url, &options);
    let gate = Gate::peers(options.peer_key.as_deref());

    let service = match args.role {
        Role::All => {
            let registry = within(registry(args, global)?);
            let jobs = queue(args, global, &registry).await?;
            let (routes, worker) = local::all_services(&jobs, threads)?;
            let routes = within(with_control(routes, &jobs, &registry, global));
            let [jobs, simulation, optimization, scheduling, control] = std::array::repeat(routes);
            let services = Services { jobs, registry, simulation, optimization, scheduling, control };
            return Ok((gateway(args, services)?, Some(worker)));
        }
        Role::Gateway => {
            let registry = connect(&peers.registry)?;
            let services = Services {
                jobs: within(local::job_services(&queue(args, global, &registry).await?)),
                registry,
                simulation: connect(&peers.simulation)?,
                optimization: connect(&peers.optimization)?,
                scheduling: connect(&peers.scheduling)?,
                control: connect(&peers.control)?,
            };
            return Ok((gateway(args, services)?, None));
        }
        Role::Registry => return Ok((gate.guard(registry(args, global)?), None)),
        Role::Control => {
            let registry = connect(&peers.registry)?;
            let jobs = queue(args, global, &registry).await?;
            return Ok((gate.guard(with_control(Routes::default(), &jobs, &registry, global)), None));
        }
        Role::Simulation => local::SIMULATION,
        Role::Optimization => local::OPTIMIZATION,
        Role::Scheduling => local::SCHEDULING,
    };
    let jobs = queue(args, global, &connect(&peers.registry)?).await?;
    let (routes, worker) = service(&jobs, Routes::default(), Worker::new(&jobs, threads)?);
    Ok((gate.guard(routes), Some(worker)))
}

/// It looks over its sites as it serves.
fn with_control(routes: Routes, jobs: &Jobs, registry: &Channel, global: &Global) -> Routes {
    let control = Control::new(jobs, registry, &global.data.join(local::SITES_FOLDER));
    tokio::spawn(control.clone().monitor());
    routes.add_service(control.service())
}

/// It deletes old plans as it serves, if they have a retention.
fn registry(args: &Args, global: &Global) -> Result<Routes> {
    let registry = local::registry(&global.data)?;
    crate::registry::mark_as_served(&global.data)?;
    let routes = registry.add_to(Routes::default());
    if let Some(retention) = args.limits.plan_retention {
        tokio::spawn(async move {
            loop {
                match registry.delete_old_plans(retention).await {
                    Ok(0) => {}
                    Ok(count) => tracing::info!(count, "deleted the plans that had passed their retention"),
                    Err(error) => tracing::warn!(%error, "cannot delete old plans now"),
                }
                tokio::time::sleep(retention.min(PLAN_EXPIRY_INTERVAL)).await;
            }
        });
    }
    Ok(routes)
}

/// Services in the gateway's own process, which nobody else can reach.
fn within(routes: Routes) -> Channel {
    Channel::in_memory(Gate::peers(None).guard(routes))
}

fn gateway(args: &Args, services: Services) -> Result<Routes> {
    let rate = args.limits.max_rate;
    let gateway = match strong_secret("--operator-token", args.access.operator_token.as_deref())? {
        Some(token) => Gateway::new(Gate::tokens(&services.registry, &token), rate),
        None if args.access.insecure => Gateway::new(Gate::open(), rate),
        None => Gateway::new(Gate::open(), rate).local_only(),
    };
    gateway
        .with_max_silence(Duration::from_secs(args.limits.max_silence))
        .forward(job_service_server::SERVICE_NAME, &services.jobs)
        .forward(result_service_server::SERVICE_NAME, &services.jobs)
        .forward(registry_service_server::SERVICE_NAME, &services.registry)
        .forward(token_service_server::SERVICE_NAME, &services.registry)
        .forward(simulation_service_server::SERVICE_NAME, &services.simulation)
        .forward(optimization_service_server::SERVICE_NAME, &services.optimization)
        .forward(scheduling_service_server::SERVICE_NAME, &services.scheduling)
        .forward(fleet_service_server::SERVICE_NAME, &services.scheduling)
        .forward(control_service_server::SERVICE_NAME, &services.control)
        .routes()
        .map(|routes| routes.into_axum_router().merge(qanat_console::routes(EXAMPLES)).into())
}

async fn queue(args: &Args, global: &Global, registry: &Channel) -> Result<Jobs> {
    let settings = args.limits.settings();
    let Some(urls) = args.nats() else {
        return Ok(Jobs::in_folder(&global.data.join(local::QUEUE_FOLDER), settings)?.with_registry(registry.clone()));
    };
    let mut options = NatsOptions::default();
    options.credentials = args.access.nats_credentials.as_deref().map(remote::secret).transpose()?;
    options.replicas = args.peers.nats_replicas.into();
    if let Some(path) = &args.access.nats_ca {
        remote::pem(path)?;
        options.ca_file = Some(path.clone());
    }
    Ok(Jobs::on_nats(urls, &options, settings).await?.with_registry(registry.clone()))
}
