use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};

use opentelemetry_proto::tonic::collector::trace::v1::trace_service_server::{TraceService, TraceServiceServer};
use opentelemetry_proto::tonic::collector::trace::v1::{ExportTraceServiceRequest, ExportTraceServiceResponse};
use opentelemetry_proto::tonic::trace::v1::Span;
use qanat_platform::Listener;
use tonic::{Request, Response, Status, service::Routes};

use super::harness::{Cluster, eventually};
use super::http::Http;
use crate::support::{Folder, Outcome, QUICK, assert_says};

/// Each span, with the attributes of the process that sent it.
#[derive(Clone, Default)]
struct Collector(Arc<Mutex<Vec<(String, Span)>>>);

#[tonic::async_trait]
impl TraceService for Collector {
    async fn export(
        &self,
        request: Request<ExportTraceServiceRequest>,
    ) -> Result<Response<ExportTraceServiceResponse>, Status> {
        for sent in request.into_inner().resource_spans {
            let spans = sent.scope_spans.into_iter().flat_map(|scope| scope.spans);
            self.0.lock().unwrap().extend(spans.map(|span| (format!("{:?}", sent.resource), span)));
        }
        Ok(ExportTraceServiceResponse::default().into())
    }
}

#[test]
fn one_trace_runs_from_the_client_through_the_gateway_and_the_queue_to_the_worker() {
    let (collector, runtime) = (Collector::default(), tokio::runtime::Runtime::new().unwrap());
    let listener = runtime.block_on(Listener::bind("127.0.0.1:0", None)).unwrap();
    let mut cluster = Cluster::new(Folder::new());
    cluster.set("OTLP", &format!("http://{}", listener.address().unwrap())).set("LOG_FORMAT", "json");
    runtime.spawn(listener.serve(Routes::new(TraceServiceServer::new(collector.clone())), Default::default()));
    cluster.start_nats(&[]).start(&["registry", "scheduling", "gateway"]);
    cluster.json(&format!("schedule tower.inp {QUICK}"));

    assert_says(&Http::new(&cluster.address("gateway")).get("/metrics").text, r#"code="Ok",method="Schedule""#);
    let worker = Http::new(&cluster.address("scheduling"));
    for metric in ["qanat_queue_depth{", "qanat_job_waiting_seconds_count{", r#"outcome="succeeded""#] {
        eventually(|| worker.get("/metrics").text.contains(metric));
    }
    drop(worker);
    ["scheduling", "registry", "gateway"].into_iter().for_each(|role| cluster.stop(role));
    assert!(cluster.log("scheduling").lines().all(|line| serde_json::from_str::<serde_json::Value>(line).is_ok()));

    let spans = collector.0.lock().unwrap();
    let submit = "/qanat.v1.SchedulingService/Schedule";
    let chain = [
        ("qanat", "command"),
        ("qanat-gateway", submit),
        ("qanat-scheduling", submit),
        ("qanat-scheduling", "job"),
        ("qanat-registry", "/qanat.v1.RegistryService/UploadPlan"),
    ];
    let (mut parent, mut traces) = (Vec::new(), BTreeSet::new());
    for (service, name) in chain {
        let mut own =
            spans.iter().filter(|(process, _)| process.contains(&format!("{service:?}"))).map(|(_, span)| span);
        let span = own.find(|span| span.name == name && span.parent_span_id == parent);
        let span = span.unwrap_or_else(|| panic!("{service} sent no {name} under the span before it"));
        parent.clone_from(&span.span_id);
        traces.insert(&span.trace_id);
    }
    assert_eq!(traces.len(), 1);
}

#[test]
fn the_standard_variables_name_the_collector_and_each_process_has_its_own_id() {
    let (collector, runtime) = (Collector::default(), tokio::runtime::Runtime::new().unwrap());
    let listener = runtime.block_on(Listener::bind("127.0.0.1:0", None)).unwrap();
    let (folder, address) = (Folder::new(), listener.address().unwrap().to_string());
    runtime.spawn(listener.serve(Routes::new(TraceServiceServer::new(collector.clone())), Default::default()));
    let variables = [
        ("OTEL_EXPORTER_OTLP_ENDPOINT", address.as_str()),
        ("OTEL_SERVICE_NAME", "planner"),
        ("OTEL_RESOURCE_ATTRIBUTES", "site=works"),
    ];
    let run = |extra: (&str, &str)| {
        Outcome::from(folder.command("simulate main.inp").envs(variables).envs([extra]).output().unwrap())
            .exiting(0)
            .stderr
    };
    assert_eq!(run(("OTEL_METRICS_EXPORTER", "none")), "");
    // This collector takes no metrics.
    assert_says(&run(("OTEL_METRICS_EXPORTER", "otlp")), "cannot send metrics to the collector");
    assert_says(&run(("OTEL_EXPORTER_OTLP_PROTOCOL", "http/protobuf")), "over gRPC");
    assert_eq!(run(("OTEL_SDK_DISABLED", "true")), "");

    let spans = collector.0.lock().unwrap();
    let id = |process: &str| process.split_once("service.instance.id").unwrap().1[..100].to_owned();
    let commands: Vec<_> =
        spans.iter().filter(|(_, span)| span.name == "command").map(|(process, _)| process).collect();
    assert!(commands.len() == 2 && id(commands[0]) != id(commands[1]));
    assert!(commands[0].contains("\"planner\"") && commands[0].contains("\"works\""));
}
