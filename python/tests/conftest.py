import json
import os
import socket
import subprocess
import threading
from contextlib import suppress
from pathlib import Path

import matplotlib
import pandas as pd
import pytest

import qanat
from qanat._local import PROGRAM

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples"
TOWN = EXAMPLES / "town.inp"
MAIN = ROOT / "tests/networks/main.inp"
TOWER = ROOT / "tests/networks/tower.inp"
NIGHT = pd.Series({"06:00": 0.3, "22:00": 0.1})
# Under these, the tower is planned in a moment.
QUICK = {"tariff": NIGHT, "step_s": 3600}
OPERATOR = "the-operators-own-secret"

matplotlib.use("agg")
for name in [name for name in os.environ if name.startswith("QANAT_")]:
    del os.environ[name]


@pytest.fixture(scope="session")
def client():
    with qanat.Client() as client:
        yield client


@pytest.fixture(scope="session")
def plan(client):
    return client.schedule(TOWER, **QUICK)


class Server:
    """A server with tokens, behind a relay whose connections a test can cut."""

    def __init__(self, folder):
        self.folder, self.sockets = folder, []
        self.start()
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.url = f"http://127.0.0.1:{self.listener.getsockname()[1]}"
        threading.Thread(target=self.relay, daemon=True).start()

    def start(self, *flags, data="data"):
        own = ["--listen", "127.0.0.1:0", "--until-input-ends", "--log-format", "json", "--threads", "1"]
        command = [PROGRAM, "serve", *own, "--data", self.folder / data, "--operator-token", OPERATOR, *flags]
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.PIPE)
        line = next(line for line in self.process.stderr if b'"listening"' in line)
        self.port = int(json.loads(line)["fields"]["url"].rpartition(":")[2])
        threading.Thread(target=self.process.stderr.read, daemon=True).start()

    def kill(self):
        self.port = None
        self.process.kill()
        self.process.wait()

    def cut(self):
        while self.sockets:
            with suppress(OSError):
                self.sockets.pop().shutdown(socket.SHUT_RDWR)

    def relay(self):
        def copy(source, target):
            with suppress(OSError):
                while data := source.recv(1 << 16):
                    target.sendall(data)
            with suppress(OSError):
                target.shutdown(socket.SHUT_RDWR)

        with suppress(OSError):
            while near := self.listener.accept()[0]:
                far = socket.socket()
                if self.port is None or far.connect_ex(("127.0.0.1", self.port)):
                    near.close()
                    continue
                self.sockets += [near, far]
                for ends in ((near, far), (far, near)):
                    ends[0].setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    threading.Thread(target=copy, args=ends, daemon=True).start()


@pytest.fixture
def server(tmp_path):
    server = Server(tmp_path)
    yield server
    server.kill()
    server.listener.shutdown(socket.SHUT_RDWR)


@pytest.fixture
def remote(server):
    with qanat.Client(server.url, OPERATOR) as client:
        yield client
