//! Logs, traces and metrics. Until [`Telemetry::start`] is called, recording any of them costs next to nothing.

mod metrics;
mod otlp;

use std::{collections::HashMap, io};

pub(crate) use metrics::{Metrics, count_storage_refusal};
use opentelemetry::{global, propagation::TextMapPropagator, trace::TracerProvider};
use opentelemetry_otlp::{MetricExporter, SpanExporter, WithTonicConfig};
use opentelemetry_sdk::{metrics::SdkMeterProvider, propagation::TraceContextPropagator, trace::SdkTracerProvider};
use otlp::{Collector, Logged};
use tracing::{Level, Span, level_filters::LevelFilter};
use tracing_opentelemetry::OpenTelemetrySpanExt;
use tracing_subscriber::{Layer, filter::Targets, fmt, layer::SubscriberExt};

use crate::{Error, Result};

/// The W3C header that carries a trace from process to process.
pub(crate) const TRACE_PARENT: &str = "traceparent";

/// Where a process's telemetry goes.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The address of a collector that takes OTLP over gRPC. By default, the one that the `OTEL_` variables name.
    pub otlp_url: Option<String>,
    /// The least severe level that is logged to standard error. By default, nothing is.
    pub log_level: Option<Level>,
    /// Whether each log line is a JSON object.
    pub json_logs: bool,
}

impl Options {
    /// Whether anything is to be sent to a collector.
    #[doc(hidden)]
    pub fn has_collector(&self) -> bool {
        [otlp::TRACES, otlp::METRICS].iter().any(|signal| otlp::address(signal, self.otlp_url.as_deref()).is_some())
    }
}

/// This process's exporters.
#[derive(Clone)]
pub struct Telemetry {
    traces: Option<SdkTracerProvider>,
    metrics: SdkMeterProvider,
    prometheus: prometheus::Registry,
}

impl Telemetry {
    /// Starts recording as `service`. Call it once, inside the runtime, before making a [`Worker`](crate::Worker).
    pub fn start(service: &str, options: &Options) -> Result<Self> {
        // Only qanat's own events pass: at their finer levels, libraries log headers and credentials.
        let own = |level: LevelFilter| Targets::new().with_target("qanat", level);
        let logging = || {
            let logs = fmt::layer().with_writer(io::stderr);
            let logs = if options.json_logs { logs.json().boxed() } else { logs.boxed() };
            tracing_subscriber::registry().with(logs.with_filter(own(options.log_level.into())))
        };
        let collector = |signal| {
            tracing::subscriber::with_default(logging(), || Collector::find(signal, options.otlp_url.as_deref()))
        };

        let resource = otlp::resource(service)?;
        let prometheus = prometheus::Registry::new();
        let reader = opentelemetry_prometheus::exporter().with_registry(prometheus.clone()).build();
        let mut metrics =
            SdkMeterProvider::builder().with_resource(resource.clone()).with_reader(reader.map_err(Error::internal)?);

        let mut traces = None;
        if let Some(collector) = collector(otlp::TRACES)? {
            let spans = SpanExporter::builder().with_tonic().with_channel(collector.channel.clone()).build();
            let spans = Logged(spans.map_err(Error::internal)?, collector);
            traces = Some(SdkTracerProvider::builder().with_batch_exporter(spans).with_resource(resource).build());
        }
        if let Some(collector) = collector(otlp::METRICS)? {
            let readings = MetricExporter::builder().with_tonic().with_channel(collector.channel.clone()).build();
            metrics = metrics.with_periodic_exporter(Logged(readings.map_err(Error::internal)?, collector));
        }
        let metrics = metrics.build();
        global::set_meter_provider(metrics.clone());

        let spans = traces.as_ref().map(|traces| tracing_opentelemetry::layer().with_tracer(traces.tracer("qanat")));
        let subscriber = logging().with(spans.with_filter(own(LevelFilter::INFO)));
        tracing::subscriber::set_global_default(subscriber).map_err(Error::internal)?;
        Ok(Self { traces, metrics, prometheus })
    }

    /// The metrics, in Prometheus's text format.
    pub fn prometheus_text(&self) -> Result<String> {
        prometheus::TextEncoder::new().encode_to_string(&self.prometheus.gather()).map_err(Error::internal)
    }

    /// Sends what is still unsent. A collector that cannot be reached is logged, and is no error.
    pub async fn shutdown(self) {
        let flush = move || self.traces.map_or(Ok(()), |traces| traces.shutdown()).and(self.metrics.shutdown());
        if let Ok(Err(error)) = tokio::task::spawn_blocking(flush).await {
            tracing::warn!(%error, "some telemetry was not sent");
        }
    }
}

/// The present span, as another process can continue it.
pub(crate) fn trace_parent() -> Option<String> {
    let mut fields = HashMap::new();
    TraceContextPropagator::new().inject_context(&Span::current().context(), &mut fields);
    fields.remove(TRACE_PARENT)
}

/// Makes `span`, which has not been entered yet, a child of another process's span.
pub(crate) fn continue_trace(span: &Span, trace_parent: &str) {
    if !trace_parent.is_empty() {
        let fields = HashMap::from([(TRACE_PARENT.to_owned(), trace_parent.to_owned())]);
        // This fails only where no traces are recorded.
        span.set_parent(TraceContextPropagator::new().extract(&fields)).ok();
    }
}
