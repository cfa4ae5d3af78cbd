"""The program that the wheel carries, as a server that cannot outlive this process."""

import json
import os
import secrets
import shutil
import subprocess
import sys
import tempfile
import time
import weakref
from pathlib import Path

from ._api import BUILT
from ._errors import Unavailable

PROGRAM = BUILT / ("qanat.exe" if os.name == "nt" else "qanat")
START_LIMIT_S = 60
STOP_LIMIT_S = 5


class LocalServer:
    def __init__(self, data: str | os.PathLike[str] | None) -> None:
        # The token keeps the machine's other users out.
        self.token = secrets.token_hex(24)
        folder = Path(tempfile.mkdtemp(prefix="qanat-"))
        self._log = folder / "log"
        # Settings that are meant for a cluster must not reach it.
        inherited = {name: value for name, value in os.environ.items() if not name.startswith(("QANAT_", "OTEL_"))}
        threads = {name: value for name, value in os.environ.items() if name == "QANAT_THREADS"}
        flags = ["--listen", "127.0.0.1:0", "--until-input-ends", "--log-format", "json", "--grace", "0"]
        with self._log.open("wb") as log:
            self._process = subprocess.Popen(
                [PROGRAM, "serve", *flags, "--data", data or folder / "data"],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=log,
                env=inherited | threads | {"QANAT_OPERATOR_TOKEN": self.token},
                # A Ctrl-C is for this process, which then asks for the best so far.
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
        self.stop = weakref.finalize(self, _stop, self._process, folder, os.getpid())
        try:
            self.url = self._wait_for_url()
        except BaseException:
            self.stop()
            raise

    def fault(self) -> Unavailable | None:
        """Why it has stopped, if it has."""
        if (status := self._process.poll()) is None:
            return None
        last = [line for line in self._log.read_text(errors="replace").splitlines() if '"INFO"' not in line][-5:]
        return Unavailable("\n".join([f"the local server stopped with status {status}", *last]))

    def _wait_for_url(self) -> str:
        deadline = time.monotonic() + START_LIMIT_S
        while time.monotonic() < deadline:
            for line in self._log.read_bytes().split(b"\n")[:-1]:
                if b'"listening"' in line:
                    return str(json.loads(line)["fields"]["url"])
            if fault := self.fault():
                raise fault
            time.sleep(0.005)
        raise Unavailable(f"the local server did not start in {START_LIMIT_S} s")


def _stop(process: subprocess.Popen[bytes], folder: Path, owner: int) -> None:
    if os.getpid() != owner:
        return
    try:
        process.communicate(timeout=STOP_LIMIT_S)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()
    shutil.rmtree(folder, ignore_errors=True)


def run_program() -> None:
    """The command `qanat`."""
    if os.name == "nt":
        sys.exit(subprocess.call([PROGRAM, *sys.argv[1:]]))
    os.execv(PROGRAM, ["qanat", *sys.argv[1:]])
