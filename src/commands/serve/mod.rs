//! `qanat serve`

mod args;
mod roles;
mod safety;

pub(crate) use args::Args;
use args::LogFormat;
use axum::http::{StatusCode, header::CONTENT_TYPE};
use axum::routing::get;
use clap::{Args as _, FromArgMatches, ValueEnum};
use qanat_platform::telemetry::{Options, Telemetry};
use qanat_platform::{CancellationToken, Error, Listener, Result, TlsIdentity, on_termination};
use tonic::service::Routes;

use crate::args::Global;
use crate::remote;

pub(crate) async fn run(args: Args, global: &Global) -> Result<()> {
    let mut options = Options::default();
    options.otlp_url.clone_from(&global.otlp);
    (options.log_level, options.json_logs) = (Some(args.log_level), args.log_format == LogFormat::Json);
    let role = args.role.to_possible_value().unwrap_or_default();
    let telemetry = Telemetry::start(&format!("qanat-{}", role.get_name()), &options)?;
    let outcome = serve(&args, global, role.get_name(), &telemetry).await;
    telemetry.shutdown().await;
    outcome
}

/// Starts every role in this process, with every default whatever the environment says, and returns its URL.
pub(super) async fn start_on_loopback(port: u16, global: &Global) -> Result<String> {
    let command = Args::augment_args(clap::Command::new("")).mut_args(|arg| arg.env(None));
    let args = command
        .try_get_matches_from([""])
        .and_then(|matches| Args::from_arg_matches(&matches))
        .map_err(Error::internal)?;
    let (routes, worker) = roles::assemble(&args, global).await?;
    let listener = Listener::bind(&format!("127.0.0.1:{port}"), None).await?;
    let url = format!("http://{}", listener.address()?);
    tokio::spawn(listener.serve(routes, CancellationToken::new()));
    worker.into_iter().for_each(|worker| drop(tokio::spawn(worker.run(CancellationToken::new()))));
    Ok(url)
}

async fn serve(args: &Args, global: &Global, role: &str, telemetry: &Telemetry) -> Result<()> {
    safety::check(args)?;
    let tls = match (&args.access.tls_cert, &args.access.tls_key) {
        (Some(chain), Some(key)) => Some(TlsIdentity::from_pem(&remote::pem(chain)?, &remote::pem(key)?)?),
        _ => None,
    };
    let scheme = if tls.is_some() { "https" } else { "http" };
    let (stop, close) = (on_termination()?, CancellationToken::new());
    if args.until_input_ends {
        let stop = stop.clone();
        std::thread::spawn(move || {
            std::io::copy(&mut std::io::stdin(), &mut std::io::sink()).ok();
            stop.cancel();
        });
    }
    let (routes, worker) = roles::assemble(args, global).await?;
    let listener = Listener::bind(&args.address(), tls).await?;
    listener.close_stalled_after(std::time::Duration::from_secs(args.limits.max_silence))?;
    let url = format!("{scheme}://{}", listener.address()?);
    tracing::info!(role, url, version = env!("CARGO_PKG_VERSION"), "listening");

    // The port stays open while the worker ends its jobs, so that their results can still be read.
    let work = async {
        match worker {
            Some(worker) => worker.run(stop).await,
            None => stop.cancelled().await,
        }
        close.cancel();
        Ok(())
    };
    tokio::try_join!(listener.serve(with_probes(routes, telemetry.clone()), close.clone()), work)?;
    tracing::info!("stopped");
    Ok(())
}

/// `/healthz` and `/metrics`, which tell nothing of any tenant and ask for no token.
fn with_probes(routes: Routes, telemetry: Telemetry) -> Routes {
    let metrics = move || {
        let text = telemetry.prometheus_text().map_err(|error| (StatusCode::INTERNAL_SERVER_ERROR, error.to_string()));
        std::future::ready(text.map(|text| ([(CONTENT_TYPE, "text/plain; version=0.0.4; charset=utf-8")], text)))
    };
    routes.into_axum_router().route("/healthz", get("ok\n")).route("/metrics", get(metrics)).into()
}
