//! Sending traces and metrics to a collector, as the flags and OpenTelemetry's own variables say.

use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    time::Duration,
};

use opentelemetry::KeyValue;
use opentelemetry_sdk::{
    Resource,
    error::OTelSdkResult,
    metrics::{Temporality, data::ResourceMetrics, exporter::PushMetricExporter},
    resource::EnvResourceDetector,
    trace::{SpanData, SpanExporter},
};
use tonic::transport::{Channel, Endpoint};

use crate::{Error, Result, random_hex};

/// What a process sends, as it stands in the variables' names.
pub(super) const TRACES: &str = "TRACES";
pub(super) const METRICS: &str = "METRICS";

fn variable(name: &str) -> Option<String> {
    std::env::var(format!("OTEL_{name}")).ok().map(|value| value.trim().to_owned()).filter(|value| !value.is_empty())
}

/// The signal's own setting, or else that for all signals.
fn setting(signal: &str, name: &str) -> Option<String> {
    variable(&format!("EXPORTER_OTLP_{signal}_{name}")).or_else(|| variable(&format!("EXPORTER_OTLP_{name}")))
}

/// Where this signal goes, if anywhere. `given` comes before the variables.
pub(super) fn address(signal: &str, given: Option<&str>) -> Option<String> {
    let is = |name: &str, word: &str| variable(name).is_some_and(|value| value.eq_ignore_ascii_case(word));
    if is("SDK_DISABLED", "true") || is(&format!("{signal}_EXPORTER"), "none") {
        return None;
    }
    given.map(str::to_owned).or_else(|| setting(signal, "ENDPOINT"))
}

/// Replicas have the same name, so each needs an id for its counters to be told apart.
pub(super) fn resource(service: &str) -> Result<Resource> {
    let own = [
        ("service.instance.id", random_hex()?[..32].to_owned()),
        ("service.version", env!("CARGO_PKG_VERSION").into()),
    ];
    let own = Resource::builder()
        .with_service_name(service.to_owned())
        .with_attributes(own.map(|(key, value)| KeyValue::new(key, value)));
    let named = variable("SERVICE_NAME").map(|name| KeyValue::new("service.name", name));
    Ok(own.with_detector(Box::new(EnvResourceDetector::new())).with_attributes(named).build())
}

/// The collector for one signal.
#[derive(Clone, Debug)]
pub(super) struct Collector {
    pub(super) channel: Channel,
    /// Without any user or path, so that it can be logged.
    host: String,
    signal: &'static str,
    is_failing: Arc<AtomicBool>,
}

impl Collector {
    /// `None` if the signal goes nowhere. Variables may be meant for another program, so a fault in them is only logged.
    pub(super) fn find(signal: &'static str, given: Option<&str>) -> Result<Option<Self>> {
        let Some(address) = address(signal, given) else { return Ok(None) };
        let collector = match setting(signal, "PROTOCOL").filter(|protocol| protocol != "grpc" && given.is_none()) {
            Some(protocol) => Err(Error::bad_input(format!("qanat speaks OTLP over gRPC, and not {protocol:?}"))),
            None => Self::at(signal, &address),
        };
        match collector {
            Err(error) if given.is_none() => {
                tracing::warn!(%error, "the collector that the OTEL variables name gets no {}", signal.to_lowercase());
                Ok(None)
            }
            collector => collector.map(Some),
        }
    }

    fn at(signal: &'static str, address: &str) -> Result<Self> {
        let url = if address.contains("://") { address.to_owned() } else { format!("http://{address}") };
        // `Endpoint::new` turns on TLS, with the system's authorities, for an `https` URL.
        let endpoint = Endpoint::new(url).ok().filter(|own| matches!(own.uri().scheme_str(), Some("http" | "https")));
        let malformed =
            || Error::bad_input(format!("{address:?} is not a collector's URL, such as http://127.0.0.1:4317"));
        let endpoint = endpoint.ok_or_else(malformed)?;
        let authority = endpoint.uri().authority().ok_or_else(malformed)?.as_str();
        let host = authority.rsplit('@').next().unwrap_or_default().to_owned();
        let timeout =
            setting(signal, "TIMEOUT").and_then(|ms| ms.parse().ok()).map_or(USUAL_TIMEOUT, Duration::from_millis);
        let channel = endpoint.connect_timeout(timeout).timeout(timeout).connect_lazy();
        Ok(Self { channel, host, signal, is_failing: Arc::default() })
    }

    /// Logs the first failure of a run of them, and their end.
    fn note(&self, outcome: OTelSdkResult) -> OTelSdkResult {
        let (signal, collector) = (self.signal.to_lowercase(), &self.host);
        match (&outcome, self.is_failing.swap(outcome.is_err(), Relaxed)) {
            (Err(error), false) => tracing::warn!(%error, collector, "cannot send {signal} to the collector"),
            (Ok(()), true) => tracing::info!(collector, "the collector takes {signal} again"),
            _ => {}
        }
        outcome
    }
}

const USUAL_TIMEOUT: Duration = Duration::from_secs(10);

/// An exporter whose failures are logged. The library's own log is off, as it may hold headers.
#[derive(Debug)]
pub(super) struct Logged<Exporter>(pub(super) Exporter, pub(super) Collector);

impl<Exporter: SpanExporter> SpanExporter for Logged<Exporter> {
    async fn export(&self, batch: Vec<SpanData>) -> OTelSdkResult {
        self.1.note(self.0.export(batch).await)
    }

    fn shutdown_with_timeout(&self, timeout: Duration) -> OTelSdkResult {
        self.0.shutdown_with_timeout(timeout)
    }

    fn set_resource(&mut self, resource: &Resource) {
        self.0.set_resource(resource);
    }
}

impl<Exporter: PushMetricExporter> PushMetricExporter for Logged<Exporter> {
    async fn export(&self, metrics: &ResourceMetrics) -> OTelSdkResult {
        self.1.note(self.0.export(metrics).await)
    }

    fn force_flush(&self) -> OTelSdkResult {
        self.0.force_flush()
    }

    fn shutdown_with_timeout(&self, timeout: Duration) -> OTelSdkResult {
        self.0.shutdown_with_timeout(timeout)
    }

    fn temporality(&self) -> Temporality {
        self.0.temporality()
    }
}
