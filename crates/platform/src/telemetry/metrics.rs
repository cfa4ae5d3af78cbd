//! What workers measure.

use opentelemetry::{
    KeyValue, global,
    metrics::{Counter, Gauge, Histogram},
};
use qanat_proto::v1::Job;

use crate::time::seconds_between;

const BOUNDS_S: [f64; 12] = [0.01, 0.03, 0.1, 0.3, 1.0, 3.0, 10.0, 30.0, 100.0, 300.0, 1_000.0, 3_600.0];

pub(crate) struct Metrics {
    depth: Gauge<u64>,
    waiting: Histogram<f64>,
    solving: Histogram<f64>,
    ended: Counter<u64>,
    redelivered: Counter<u64>,
    not_kept: Counter<u64>,
    stored: Gauge<u64>,
    capacity: Gauge<u64>,
}

impl Metrics {
    pub(crate) fn new() -> Self {
        let meter = global::meter("qanat");
        let time = |name: &'static str, about: &'static str| {
            meter.f64_histogram(name).with_description(about).with_unit("s").with_boundaries(BOUNDS_S.into()).build()
        };
        let count = |name: &'static str, about: &'static str| meter.u64_counter(name).with_description(about).build();
        let size = |name: &'static str, about: &'static str| {
            meter.u64_gauge(name).with_description(about).with_unit("By").build()
        };
        let not_kept = count("qanat.plans.not_kept", "Failures to copy a finished plan to the registry");
        // A counter that was never added to is not reported, and a dashboard could not tell that from a wrong name.
        not_kept.add(0, &[KeyValue::new("outcome", "lost")]);
        storage_refusals().add(0, &[KeyValue::new("limit", "store")]);
        Self {
            not_kept,
            stored: size("qanat.storage.used", "What all tenants' files and results take in the queue's store"),
            capacity: size("qanat.storage.capacity", "What the queue's store can hold"),
            depth: meter.u64_gauge("qanat.queue.depth").with_description("Jobs waiting for a worker").build(),
            waiting: time("qanat.job.waiting", "Time from submitting a job to starting it"),
            solving: time("qanat.job.solving", "Time from starting a job to its end"),
            ended: count("qanat.jobs.ended", "Jobs that a worker brought to an end, by outcome"),
            redelivered: count("qanat.jobs.redelivered", "Jobs started again after a worker died"),
        }
    }

    pub(crate) fn queue_depth(&self, kind: &str, depth: u64) {
        self.depth.record(depth, &[label(kind)]);
    }

    pub(crate) fn stored(&self, bytes: u64, capacity_bytes: Option<u64>) {
        self.stored.record(bytes, &[]);
        capacity_bytes.into_iter().for_each(|bytes| self.capacity.record(bytes, &[]));
    }

    pub(crate) fn not_kept(&self, is_lost: bool) {
        self.not_kept.add(1, &[KeyValue::new("outcome", if is_lost { "lost" } else { "delayed" })]);
    }

    pub(crate) fn started(&self, job: &Job) {
        self.waiting.record(seconds_between(job.create_time, job.start_time), &[label(&job.kind)]);
        self.redelivered.add(u64::from(job.attempts > 1), &[label(&job.kind)]);
    }

    pub(crate) fn ended(&self, job: &Job) {
        let failure = job.failure.as_ref().map(|failure| failure.kind().as_str_name());
        let outcome =
            failure.map_or("succeeded".into(), |name| name.trim_start_matches("FAILURE_KIND_").to_lowercase());
        self.solving.record(seconds_between(job.start_time, job.end_time), &[label(&job.kind)]);
        self.ended.add(1, &[label(&job.kind), KeyValue::new("outcome", outcome)]);
    }
}

/// `limit` is the one that was reached: a tenant's `quota`, or the whole `store`.
pub(crate) fn count_storage_refusal(limit: &'static str) {
    storage_refusals().add(1, &[KeyValue::new("limit", limit)]);
}

fn storage_refusals() -> Counter<u64> {
    global::meter("qanat").u64_counter("qanat.storage.refusals").with_description("Files that found no room").build()
}

fn label(kind: &str) -> KeyValue {
    KeyValue::new("kind", kind.to_owned())
}
