//! Jobs that read from the registry and leave their plans in it.

use std::time::Duration;

use prost::Message;
use qanat_platform::{Caller, Channel, Gate, Jobs, Kind, Settings, Submission, Worker, client};
use qanat_proto::v1::{input::Source, *};
use tonic::service::Routes;

use crate::harness::{Harness, kind_of, network};

const PLAN: Kind<Progress, File> = Kind::new("plan");

#[tokio::test]
async fn a_plan_is_kept_with_what_made_it_once_the_registry_can_take_it() {
    let (harness, mut settings) = (Harness::new(), Settings::default());
    settings.lease = Duration::from_millis(300);
    let jobs = Jobs::in_memory(settings).with_registry(harness.channel.clone());
    let north = Caller::new("north", Permission::Submit).unwrap();
    let options = Progress { stage: "seed 7".into(), ..Progress::default() };
    let town = Input::from(Source::Reference("town".into()));
    let submission = || Submission::new(PLAN, &options).input("network", Some(town.clone()));

    let revision = harness.put("town", network(0)).await.unwrap();
    let id = jobs.submit(&north, submission()).await.unwrap().id;
    harness.put("town", network(1)).await.unwrap();
    let south = Caller::new("south", Permission::Submit).unwrap();
    assert_eq!(kind_of(jobs.submit(&south, submission()).await), FailureKind::NotFound);

    harness.registry.set_reserve(u64::MAX);
    let worker = Worker::new(&jobs, 1).unwrap().handle(PLAN, |_, run| Ok(vec![run.input("network")?.clone()]));
    tokio::spawn(worker.keep(PLAN).run(Default::default()));
    let channel = Channel::in_memory(Gate::peers(None).guard(Routes::new(jobs.service()))).acting_for(&north);
    let job = client::wait(&channel, &id, |_| ()).await.unwrap();
    tokio::time::sleep(Duration::from_millis(100)).await;
    harness.registry.set_reserve(0);

    let kept = async {
        loop {
            match harness.client().get_plan(GetPlanRequest { job_id: id.clone() }).await {
                Ok(reply) => break reply.into_inner().plan.unwrap(),
                Err(_) => tokio::time::sleep(Duration::from_millis(20)).await,
            }
        }
    };
    let plan = tokio::time::timeout(Duration::from_secs(60), kept).await.unwrap();
    assert_eq!((&job.inputs[0].sha256, job.version.as_str()), (&revision, env!("CARGO_PKG_VERSION")));
    assert_eq!(plan.job, Some(job));
    assert_eq!(Progress::decode(plan.options.unwrap().value).unwrap(), options);
    assert_eq!(plan.result[0].type_url, "type.googleapis.com/qanat.v1.File");
    assert_eq!(File::decode(plan.result[0].value.clone()).unwrap().content, network(0));
}
