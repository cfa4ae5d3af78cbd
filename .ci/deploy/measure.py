"""The figures that the requests, the limits and the capacity table in docs/deployment.md rest on."""

import http.client
import json
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from kubelet import unverified_tls
from sandbox import PATIENCE_S, Sandbox


def processor_ms(process_id: int) -> float:
    fields = Path(f"/proc/{process_id}/stat").read_text().rsplit(")", 1)[1].split()
    return 1e3 * (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def peak_mb(process_id: int) -> float:
    return int(Path(f"/proc/{process_id}/status").read_text().split("VmHWM:")[1].split()[0]) / 1024


@contextmanager
def usage(sandbox: Sandbox, jobs: int) -> Iterator[None]:
    """Prints what each server spent on the jobs that are run inside it."""
    servers = {name: process.pid for name, process in sorted(sandbox.running.items())}
    before_ms, start_s = {name: processor_ms(own) for name, own in servers.items()}, time.monotonic()
    yield
    print(
        f"{jobs / (time.monotonic() - start_s):.0f} jobs a second\n{'pod':<16}{'peak MB':>8}{'processor ms a job':>20}"
    )
    for name, own in servers.items():
        print(f"{name:<16}{peak_mb(own):>8.0f}{(processor_ms(own) - before_ms[name]) / jobs:>20.1f}")


def registry_rate(gateway: str, operator_token: str, plans: int) -> None:
    """Stores empty plans one after another, each of which waits for the disk."""
    line = http.client.HTTPSConnection(gateway, 7070, timeout=PATIENCE_S, context=unverified_tls())
    headers = {"authorization": f"Bearer {operator_token}", "content-type": "application/json"}
    start_s = time.monotonic()
    for index in range(plans):
        body = json.dumps({"plan": {"job": {"id": str(index)}}})
        line.request("POST", "/qanat.v1.RegistryService/PutPlan", body, headers)
        assert line.getresponse().read().strip() == b"{}"
    print(f"the registry stores {plans / (time.monotonic() - start_s):.0f} plans a second")
