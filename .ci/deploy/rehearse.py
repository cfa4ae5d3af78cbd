"""Runs the image alone, then as each overlay and the Compose file describe it. `.ci/deploy/run` calls this.

DISTRICTS sets the size of the fleet, for measurements.
"""

import http.client
import json
import os
import re
import shutil
import socket
import ssl
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import measure
from kubelet import Kubelet, get, unverified_tls
from sandbox import PATIENCE_S, Container, Image, Sandbox, eventually, run

DISTRICTS = int(os.environ.get("DISTRICTS", "20"))
FLEET = "fleet fleet --tariff three-band.csv --hours 1 --step 60"
SITE = """name = "tower"
network = "fleet/d0.inp"
tariff = ["three-band"]
zone = "UTC"
mode = "automatic"
effort = 0.01
tags = { L.level = "Tower", R.running = "Lift", C.command = "Lift" }
"""


class User:
    """Someone at a terminal, in a namespace that the gateway's policy lets in."""

    def __init__(self, sandbox: Sandbox, image: Image, files: Path, token: str | None) -> None:
        self.sandbox = sandbox
        env = {"QANAT_SERVER": "https://gateway:7070", "QANAT_CA": "ca.crt", "QANAT_TOKEN": token or ""}
        mounts = {"/data": (files, False), "/tmp": (files / "tmp", True)}
        self.container = Container("user", image, [], {} if token is None else env, mounts)

    def begin(self, line: str) -> None:
        self.sandbox.start(replace(self.container, args=[*line.split(), "--json"]))

    def end(self) -> Any:
        return json.loads(self.sandbox.wait("user"))

    def ask(self, line: str) -> Any:
        self.begin(line)
        return self.end()


class Link:
    """Puts a site, and reports for it through a gateway as its link would."""

    def __init__(self, operator: User, gateway: str) -> None:
        self.user, self.gateway = operator, operator.sandbox.address(gateway)
        operator.ask("network put three-band three-band.csv --kind tariff")
        operator.ask("site put site.toml")
        self.token = operator.ask("token create link --site tower")["secret"]

    def report(self, write_fault: str = "") -> Any:
        readings = [{"tag": "L", "value": 3}, {"tag": "R", "value": 0}]
        status = {"may_write": True, "write_fault": write_fault}
        # On the hour, as a plan starts at a whole step.
        body = {"site": "tower", "time": "2027-01-11T12:00:00Z", "readings": readings, "link": status}
        headers = {"authorization": f"Bearer {self.token}", "content-type": "application/json"}
        line = http.client.HTTPSConnection(self.gateway, 7070, timeout=PATIENCE_S, context=unverified_tls())
        line.request("POST", "/qanat.v1.ControlService/ReportReadings", json.dumps(body), headers)
        return json.loads(line.getresponse().read())

    def await_commands(self) -> None:
        eventually("the site got a command", lambda: bool(self.report().get("commands")))
        assert self.user.ask("site show tower")["stage"] == "SITE_STAGE_PLAN"


def load_images(work: Path, scratch: Path) -> dict[str, Image]:
    process = json.loads((work / "image/config.json").read_text())["process"]
    user = f"{process['user']['uid']}:{process['user']['gid']}"
    qanat = Image(work / "image/rootfs", process["args"], user, process["cwd"])
    # NATS's own image cannot be pulled here. This is the same program, with the libraries that Debian's build needs.
    run("cp", "--archive", qanat.root, scratch / "nats")
    shutil.copy(os.environ["NATS_SERVER"], scratch / "nats/nats-server")
    return {"qanat": qanat, "nats": Image(scratch / "nats", ["/nats-server"])}


def write_files(files: Path, secrets: Path) -> None:
    shutil.copytree("examples", files, copy_function=shutil.copyfile)
    files.chmod(0o755)
    shutil.copy(secrets / "ca.crt", files)
    for folder in ("fleet", "tmp"):
        (files / folder).mkdir()
    (files / "tmp").chmod(0o1777)
    tower = Path("tests/networks/tower.inp").read_text()
    for index in range(DISTRICTS):
        (files / f"fleet/d{index}.inp").write_text(
            tower.replace("Village 10    10", f"Village 10 {8 + 2 * index / DISTRICTS}")
        )
    (files / "towns.toml").write_text('districts = [{ network = "town.inp", time_limit = 3 }]')
    (files / "site.toml").write_text(SITE)
    # For whichever midnight is nearest.
    today = datetime.now(UTC).replace(hour=0, minute=0, second=0, microsecond=0)
    prices = (f"{today + timedelta(hours=hour)},{0.1 if hour % 24 < 7 else 0.2}\n" for hour in range(72))
    (files / "prices.csv").write_text("time,price\n" + "".join(prices))
    header, first = (files / "town-log.csv").read_text().splitlines()[:2]
    readings = (f"{today + timedelta(days=day, minutes=-25)},{first.split(',', 1)[1]}\n" for day in range(3))
    (files / "readings.csv").write_text(header + "\n" + "".join(readings))


def plans(answer: Any) -> Any:
    return [district["plan"] for district in answer["districts"]]


def job_threads(pid: int) -> int:
    """Counted by name, as a thread that one of them starts has its parent's."""
    names = set()
    for comm in Path(f"/proc/{pid}/task").glob("*/comm"):
        # A thread may end while the others are read.
        with suppress(FileNotFoundError, ProcessLookupError):
            names.add(comm.read_text())
    return sum(name.startswith("job-") for name in names)


def listen(address: str, password: str, authority: Path) -> Iterator[str]:
    """Subscribes as the user `listener`, and gives the lines that NATS then sends."""
    plain = socket.create_connection((address, 4222), PATIENCE_S)
    plain.makefile().readline()
    line = ssl.create_default_context(cafile=authority).wrap_socket(plain, server_hostname="nats.qanat")
    login = json.dumps({"user": "listener", "pass": password, "verbose": False})
    line.sendall(f"CONNECT {login}\r\nSUB qanat.v1.events.> 1\r\nSUB qanat.v1.blobs.> 2\r\n".encode())
    lines = iter(line.makefile())
    assert "Permissions Violation" in next(text for text in lines if text.startswith("-ERR"))
    return lines


class Rehearsal:
    def __init__(self, work: Path, scratch: Path) -> None:
        self.work, self.scratch, self.files = work, scratch, scratch / "files"
        self.images = load_images(work, scratch)
        for folder in ("deploy", "k8s"):
            shutil.copytree(folder, scratch / folder, ignore=shutil.ignore_patterns("secrets"))
        self.secrets = scratch / "deploy/secrets"
        run("deploy/make-secrets", self.secrets)
        self.keys = dict(line.split("=") for line in (self.secrets / "keys.env").read_text().split())
        write_files(self.files, self.secrets)
        self.expected: Any = None

    def user(self, sandbox: Sandbox, token: str | None) -> User:
        return User(sandbox, self.images["qanat"], self.files, token)

    def kubelet(self, overlay: str, sandbox: Sandbox) -> Kubelet:
        kubelet = Kubelet(self.work / f"{overlay}.json", sandbox, self.images)
        tls = {name: (self.secrets / name).read_text() for name in ("ca.crt", "tls.crt", "tls.key")}
        kubelet.secrets = {"keys": self.keys, "tls": tls}
        return kubelet

    def first_token(self, sandbox: Sandbox) -> str:
        operator = self.user(sandbox, self.keys["OPERATOR_TOKEN"])
        return str(operator.ask("token create submit --tenant north")["secret"])

    def link(self, sandbox: Sandbox, gateway: str) -> Link:
        link = Link(self.user(sandbox, self.keys["OPERATOR_TOKEN"]), gateway)
        link.await_commands()
        return link

    def image(self, sandbox: Sandbox) -> None:
        user = self.user(sandbox, None)
        user.begin("schedule town.inp")
        status = Path(f"/proc/{sandbox.running['user'].pid}/status")
        eventually("it ran as 65532", lambda: "Uid:\t65532\t65532" in status.read_text())
        plan = user.end()
        assert plan["holds"] and plan["baseline"]["saving"] > 0
        self.expected = plans(user.ask(FLEET))

    def laptop(self, sandbox: Sandbox) -> None:
        kubelet = self.kubelet("laptop", sandbox)
        kubelet.connect()
        kubelet.start(*kubelet.servers)
        assert plans(self.user(sandbox, self.first_token(sandbox)).ask(FLEET)) == self.expected
        self.link(sandbox, "gateway-0")

    def production(self, sandbox: Sandbox) -> None:
        kubelet = self.kubelet("production", sandbox)
        kubelet.connect()
        assert not kubelet.allows("nightly", "registry-0", 7070) and not kubelet.allows("registry-0", "nats-0", 4222)
        assert not kubelet.allows("nightly", "control-0", 7070)
        kubelet.start(*kubelet.servers)

        self.user(sandbox, "").begin("job list")
        sandbox.wait("user", 1)
        assert "needs a token" in sandbox.log("user")
        kubelet.secrets["nightly"] = {"TOKEN": self.first_token(sandbox)}
        user = self.user(sandbox, kubelet.secrets["nightly"]["TOKEN"])
        with measure.usage(sandbox, DISTRICTS):
            assert plans(user.ask(FLEET)) == self.expected
        self.run_nightly(kubelet, user)
        self.check_metrics(kubelet)
        self.scale_down(kubelet, user)
        self.back_up_and_restore(kubelet, user)
        measure.registry_rate(sandbox.address("gateway-0"), self.keys["OPERATOR_TOKEN"], DISTRICTS)
        self.run_site(kubelet)

    def run_site(self, kubelet: Kubelet) -> None:
        """Each control replica in turn runs it alone. Its alarm reaches a listener, and the series that an alert reads."""
        sandbox, link = kubelet.sandbox, self.link(kubelet.sandbox, "gateway-0")
        lines = listen(sandbox.address("nats-1"), self.keys["LISTENER_PASSWORD"], self.secrets / "ca.crt")
        link.report("the PLC is locked")
        assert next(line for line in lines if line.startswith("MSG")).split()[1].startswith("qanat.v1.events.alarms.")
        assert json.loads(next(lines))["alarm"] == "ALARM_KIND_WRITE_FAILED"
        for pod in sandbox.names["control"]:
            sandbox.stop(pod)
            eventually("the other replica answered", lambda: bool(link.report("the PLC is locked").get("commands")))
            kubelet.start(pod)

        def alarms() -> dict[str, str]:
            page = get(sandbox.address("control-0"), 7070, "/metrics", is_tls=True) or ""
            return dict(re.findall(r'^qanat_site_alarms{.*\bkind="(\w+)".*} (\d+)$', page, re.MULTILINE))

        eventually("the alarm was counted", lambda: alarms().get("write_failed") == "1")
        rules = Path("deploy/prometheus/alerts.yaml").read_text()
        assert set(re.findall(r'qanat_site_alarms{kind="(\w+)"}', rules)) == set(alarms())

    def run_nightly(self, kubelet: Kubelet, user: User) -> None:
        user.ask("network put town town.inp")
        user.ask("network put town town-tags.toml --kind tags")
        user.ask("network put town readings.csv --kind telemetry")
        user.ask("network put prices prices.csv --kind tariff")
        lines = listen(kubelet.sandbox.address("nats-1"), self.keys["LISTENER_PASSWORD"], self.secrets / "ca.crt")
        kubelet.sandbox.finish(kubelet.container("nightly"))
        event = json.loads(next(line for line in lines if line.startswith("{")))
        assert (event["planned"], event["failed"], event["late_prices"]) == (1, 0, 0)
        (plan,) = plans(user.ask(f"job collect {event['group']}"))
        assert plan["holds"] and plan["start"] == event["start"] and not plan["flags"]

    def check_metrics(self, kubelet: Kubelet) -> None:
        """Each metric that an alert, the dashboard or an autoscaler names is one that some process reports."""
        readers = [
            *Path("deploy").glob("*/*alerts.yaml"),
            Path("deploy/grafana/dashboard.json"),
            self.work / "production.json",
        ]
        wanted = {name for path in readers for name in re.findall(r"(?<![:\w])qanat_\w+", path.read_text())}
        addresses = [kubelet.sandbox.address(pod) for pod in kubelet.servers if not pod.startswith("nats")]

        def reported() -> set[str]:
            pages = "".join(get(address, 7070, "/metrics", is_tls=True) or "" for address in addresses)
            return set(re.findall(r"^\w+", pages, re.MULTILINE))

        eventually(f"{wanted} were all reported", lambda: wanted <= reported())

    def scale_down(self, kubelet: Kubelet, user: User) -> None:
        """Every worker is told to stop, one of them in the middle of a plan."""
        sandbox, workers = kubelet.sandbox, kubelet.sandbox.names["scheduling"]
        user.ask("fleet towns.toml --group long --detach")
        eventually("the job started", lambda: user.ask("job list --group long")["jobs"][0]["state"] != "queued")
        cores = int(kubelet.spec("scheduling-0")["resources"]["limits"]["cpu"])
        pids = [sandbox.running[pod].pid for pod in workers]
        eventually("a lone job had a thread for each of its pod's cores", lambda: sum(map(job_threads, pids)) == cores)
        for pod in workers:
            sandbox.running[pod].terminate()
        for pod in workers:
            sandbox.wait(pod)
        (job,) = user.ask("job list --group long")["jobs"]
        assert (job["state"], job["attempts"]) == ("succeeded", 1)
        kubelet.start(*workers)

    def back_up_and_restore(self, kubelet: Kubelet, user: User) -> None:
        sandbox = kubelet.sandbox
        eventually("every plan was kept", lambda: len(user.ask("job list --kept")["jobs"]) == DISTRICTS + 2)
        kept = user.ask("job list --kept")
        sandbox.finish(kubelet.container("backup"))
        sandbox.stop("registry-0")
        # What still works without the registry.
        assert plans(self.user(sandbox, self.keys["OPERATOR_TOKEN"]).ask(FLEET)) == self.expected

        shutil.rmtree(sandbox.folder / "volumes/registry/registry")
        restore = self.kubelet("restore", sandbox)
        assert "registry-0" not in restore.servers
        sandbox.finish(restore.container("restore"))
        kubelet.start("registry-0")
        assert user.ask("job list --kept") == kept

    def compose(self, sandbox: Sandbox) -> None:
        flags = ("--file", self.scratch / "deploy/compose.yaml", "--env-file", self.secrets / "keys.env")
        project = json.loads(run("docker-compose", *flags, "config", "--format", "json"))
        sandbox.names = {name: [name] for name in project["services"]}
        for name, service in project["services"].items():
            mounts = {
                own["target"]: (Path(project["secrets"][own["source"]]["file"]), False)
                for own in service.get("secrets", [])
            }
            image = self.images.get(service["image"].split(":")[0])
            for volume in service.get("volumes", []):
                source = sandbox.folder / volume.get("source", f"unnamed-{name}")
                if volume["type"] != "volume":
                    assert source.exists(), source
                elif image:
                    shutil.copytree(image.root / volume["target"].lstrip("/"), source)
                mounts[volume["target"]] = (source, not volume.get("read_only"))
            if image:
                sandbox.start(Container(name, image, service["command"], service["environment"], mounts))
        assert plans(self.user(sandbox, self.first_token(sandbox)).ask(FLEET)) == self.expected
        self.link(sandbox, "gateway")


def main() -> None:
    work = Path(sys.argv[1])
    # Network namespaces are named under /run. This mount is seen by nobody else.
    run("mount", "--types", "tmpfs", "none", "/run")
    os.umask(0o022)
    rehearsal = Rehearsal(work, work / "rehearsal")
    for number, scene in enumerate([rehearsal.image, rehearsal.production, rehearsal.laptop, rehearsal.compose]):
        start_s, sandbox = time.monotonic(), Sandbox(rehearsal.scratch / scene.__name__, number)
        try:
            scene(sandbox)
        finally:
            sandbox.close()
        print(f"{scene.__name__}: passed in {time.monotonic() - start_s:.0f} s", flush=True)


if __name__ == "__main__":
    main()
