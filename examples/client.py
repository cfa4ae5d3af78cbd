"""Plans a network on a qanat server: client.py HOST:PORT NETWORK.inp

It needs the modules that grpcio-tools makes from the .proto files, as docs/api.md shows.
"""

import os
import sys
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import grpc
from qanat.v1 import (
    common_pb2,
    jobs_pb2,
    jobs_pb2_grpc,
    scheduling_pb2,
    scheduling_pb2_grpc,
)

CHUNK_BYTES = 1 << 20


def pieces(path: Path) -> Iterator[Any]:
    with path.open("rb") as file:
        while chunk := file.read(CHUNK_BYTES):
            yield jobs_pb2.UploadFileRequest(name=path.name, chunk=chunk)


def main(address: str, network: Path) -> None:
    # For https, use grpc.secure_channel(address, grpc.ssl_channel_credentials()).
    channel = grpc.insecure_channel(address)
    jobs = jobs_pb2_grpc.JobServiceStub(channel)
    scheduling = scheduling_pb2_grpc.SchedulingServiceStub(channel)
    token = os.environ.get("QANAT_TOKEN")
    metadata = [("authorization", f"Bearer {token}")] if token else []

    upload = jobs.UploadFile(pieces(network), metadata=metadata).upload
    request = scheduling_pb2.ScheduleRequest(
        network=common_pb2.Input(upload=upload),
        options=scheduling_pb2.ScheduleOptions(as_today=True),
        job=jobs_pb2.JobOptions(idempotency_key=str(uuid.uuid4())),
    )
    job = scheduling.Schedule(request, metadata=metadata, timeout=60).job
    for change in jobs.WatchJob(jobs_pb2.WatchJobRequest(id=job.id), metadata=metadata):
        print(jobs_pb2.JobState.Name(change.job.state), file=sys.stderr)

    # If the job failed, this call raises its failure.
    plan = scheduling_pb2.Plan()
    wanted = scheduling_pb2.GetScheduleRequest(job_id=job.id)
    for reply in scheduling.GetSchedule(wanted, metadata=metadata):
        plan.MergeFrom(reply.part)
    for pump in plan.pumps:
        print(pump.id, [(run.start_s, run.end_s) for run in pump.runs])
    print("cost", plan.cost)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(sys.argv[1], Path(sys.argv[2]))
