//! Traces and metrics, as a collector and Prometheus get them.

use std::sync::{Arc, Mutex};

use opentelemetry_proto::tonic::{
    collector::trace::v1::{
        ExportTraceServiceRequest, ExportTraceServiceResponse,
        trace_service_server::{TraceService, TraceServiceServer},
    },
    trace::v1::Span,
};
use qanat_platform::telemetry::{Options, Telemetry};
use tonic::{Request, Response, Status, service::Routes};
use tracing::Instrument;

use crate::{
    harness::{Harness, eventually, order, settings},
    transport::serve,
};

#[derive(Clone, Default)]
struct Collector(Arc<Mutex<Vec<Span>>>);

#[tonic::async_trait]
impl TraceService for Collector {
    async fn export(
        &self,
        request: Request<ExportTraceServiceRequest>,
    ) -> Result<Response<ExportTraceServiceResponse>, Status> {
        let scopes = request.into_inner().resource_spans.into_iter().flat_map(|resource| resource.scope_spans);
        self.0.lock().unwrap().extend(scopes.flat_map(|scope| scope.spans));
        Ok(ExportTraceServiceResponse::default().into())
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn one_trace_runs_from_client_through_the_queue_to_the_worker() {
    let (collector, mut options) = (Collector::default(), Options::default());
    let address = serve(Routes::new(TraceServiceServer::new(collector.clone())), None).await;
    options.otlp_url = Some(format!("http://{address}"));
    let telemetry = Telemetry::start("test", &options).unwrap();

    let harness = Harness::on_nats(settings()).await;
    harness.start_worker(1);
    let command = async { harness.wait(&harness.submit(order("refuse")).await).await.unwrap_err() };
    command.instrument(tracing::info_span!(target: "qanat", "command")).await;

    for metric in ["qanat_queue_depth{", "qanat_job_waiting_seconds_count{", "outcome=\"bad_input\""] {
        eventually(async || telemetry.prometheus_text().unwrap().contains(metric)).await;
    }
    eventually(async || {
        let spans = collector.0.lock().unwrap();
        let Some(root) = spans.iter().find(|span| span.name == "command") else { return false };
        let is_child = |name| spans.iter().any(|span| span.name == name && span.parent_span_id == root.span_id);
        is_child("job") && is_child("/qanat.v1.JobService/WatchJob")
    })
    .await;
    telemetry.shutdown().await;
}
