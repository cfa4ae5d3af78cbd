import os
import signal
import socket
import subprocess
import sys
import textwrap
import time
import tomllib

import pandas as pd
import pytest
from conftest import EXAMPLES, MAIN, OPERATOR, QUICK, TOWER, TOWN

import qanat

PRICES = EXAMPLES / "two-band.csv"


def python(code, folder):
    # A shell's background jobs ignore Ctrl-C, and so would their children.
    start = "import qanat, signal\nsignal.signal(signal.SIGINT, signal.default_int_handler)\n"
    command = [sys.executable, "-c", start + textwrap.dedent(code)]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    return subprocess.Popen(command, **pipes, env=os.environ | {"TMPDIR": str(folder)}, start_new_session=True)


def servers(folder):
    """The command lines that name the folder."""
    listing = subprocess.run(["ps", "-eww", "-o", "args"], capture_output=True, text=True, check=True).stdout
    return [line for line in listing.splitlines() if str(folder) in line]


def read_until(stream, wanted):
    seen = b""
    while wanted not in seen:
        seen += (more := stream.read1())
        assert more, seen


@pytest.mark.parametrize(
    "call",
    [
        "qanat.schedule(tower, tariff=prices, time_limit_s=3000)",
        "next(qanat.fleet({'a': tower}, tariff=prices, time_limit_s=3000))[1]",
    ],
)
def test_ctrl_c_gives_the_best_so_far_and_leaves_nothing(tmp_path, call):
    code = f"qanat = qanat.Client(progress=True)\ntower, prices = {str(TOWER)!r}, {str(PRICES)!r}\n"
    # A fleet's bar does not tell when its search has a plan, so a thread does.
    code += """
import sys, threading, time
def tell():
    while not qanat.jobs.list()["progress.best_cost"].notna().any():
        time.sleep(0.1)
    print("has a plan", file=sys.stderr, flush=True)
threading.Thread(target=tell, daemon=True).start()
"""
    child = python(f"{code}print({call}.holds)", tmp_path)
    read_until(child.stderr, b"has a plan")
    os.killpg(child.pid, signal.SIGINT)
    output, errors = child.communicate()
    assert (child.returncode, output) == (0, b"True\n"), errors
    assert b"interrupted" in errors
    assert not servers(tmp_path) and not list(tmp_path.iterdir())


def test_the_local_server_stops_when_python_is_killed(tmp_path):
    child = python(
        f"qanat.Client(progress=True).schedule({str(TOWER)!r}, tariff={str(PRICES)!r}, time_limit_s=3000)", tmp_path
    )
    read_until(child.stderr, b"best cost")
    assert len(servers(tmp_path)) == 1
    child.kill()
    child.communicate()
    deadline = time.monotonic() + 120
    while servers(tmp_path):
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_a_local_server_that_dies_is_reported_and_replaced():
    with qanat.Client() as client:
        client.simulate(MAIN)
        client._connection._local._process.kill()
        with pytest.raises(qanat.Unavailable, match="the local server stopped"):
            client.simulate(MAIN)
        assert client.simulate(MAIN).summary.node_count == 2


def test_a_data_folder_keeps_files_and_plans(tmp_path):
    with qanat.Client(data=tmp_path) as client:
        plan = client.schedule(client.registry.put("tower", TOWER), **QUICK)
    with qanat.Client(data=tmp_path) as client:
        assert client.registry.get("tower") == TOWER.read_bytes()
        assert client.registry.plans().index.tolist() == [plan.job_id]
        assert client.registry.plan(plan.job_id).cost == plan.cost


@pytest.mark.parametrize("token", [None, "a-guess"])
def test_a_server_needs_its_token(server, token):
    with qanat.Client(server.url, token) as client, pytest.raises(qanat.Denied):
        client.simulate(MAIN)


def test_a_url_that_is_wrong_or_dead_fails_and_does_not_wait():
    with pytest.raises(qanat.BadInput, match="no server's URL"):
        qanat.Client("localhost:7070").simulate(MAIN)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        with pytest.raises(qanat.Unavailable, match="cannot reach"):
            qanat.Client(f"http://127.0.0.1:{unused.getsockname()[1]}", retry_s=3000).simulate(MAIN)


def test_a_server_that_stays_away_is_given_up(server):
    with qanat.Client(server.url, OPERATOR, retry_s=0.2) as client:
        job = client.submit("schedule", network=TOWN, time_limit_s=3000)
        server.kill()
        with pytest.raises(qanat.Unavailable):
            job.result()


def test_a_job_is_cancelled_retried_and_finished(client):
    job = client.submit("schedule", network=TOWN, time_limit_s=3000, best_effort=True, group="steered")
    with pytest.raises(TimeoutError):
        job.result(timeout_s=0.1)
    job.cancel()
    with pytest.raises(qanat.Cancelled):
        job.result()
    assert job.state == "cancelled"
    job.retry()
    job.finish()
    assert client.jobs.get(job.id).result().job_id == job.id
    assert client.jobs.list(group="steered", state="succeeded")["finish_requested"].to_dict() == {job.id: True}


def test_the_registry_keeps_each_revision(client):
    first = client.registry.put("main", MAIN, expected_revision="")
    client.registry.put("main", MAIN.read_text().replace("Lake    80", "Lake    90"))
    with pytest.raises(qanat.Conflict):
        client.registry.put("main", MAIN, expected_revision="")
    assert [client.simulate(each).node["head"].at[0, "Lake"] for each in (first, qanat.Stored("main"))] == [80, 90]
    assert len(client.registry.list("main")) == 2
    client.registry.delete("main")
    with pytest.raises(qanat.NotFound):
        client.registry.get("main")


def test_a_site_takes_readings_modes_and_holds(client):
    tags = tomllib.loads((EXAMPLES / "town-site.toml").read_text())["tags"]
    client.sites.put("town", TOWN, zone="Europe/Oslo", tags=tags, effort=0.001)
    now = pd.Timestamp("2024-01-15T10:00+01:00")
    with pytest.warns(qanat.InputWarning, match="no tag 'other'"):
        client.sites.report("town", pd.DataFrame({"ns=2;s=West.Level": 3.5, "other": 1}, [now]))
    site = client.sites.get("town")
    assert (site.time, site.tanks.at["West", "level_m"]) == (now, 3.5)
    assert site.frame("tanks.measured_m")["West"].to_dict() == {now: 3.5}
    assert client.sites.set_mode("town", "automatic").links.at["Works1", "mode"] == "automatic"
    assert client.sites.hold("town", "Works1", False, reason="repair").links.at["Works1", "held_running"] is False
    # Only a site whose link may write takes a window of power.
    client.sites._call("ReportReadings", site="town", time=now, link={"may_write": True})
    client.sites.commit_power("town", [50, 50], start=now + pd.Timedelta(hours=7), slot_s=1800, reason="peak")
    assert {"repair", "peak"} <= set(client.sites.audit("town")["reason"])
    [(_, plan)] = client.fleet({"live": {"site": "town"}})
    assert plan.start >= now and "Works1" not in plan.runs["id"].tolist()
    with pytest.raises(qanat.Conflict):
        client.sites.review("town", 999, approve=True)
    client.sites.delete("town")
    assert client.sites.list().empty
