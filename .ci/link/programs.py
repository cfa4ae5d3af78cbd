"""qanat and qanat-link as processes, run as a user runs them."""

import asyncio
import json
import os
import re
import shutil
import subprocess
import time
from collections.abc import Awaitable, Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

# Only a check that has failed waits this long.
PATIENCE_S = 90
ENVIRONMENT = {name: value for name, value in os.environ.items() if not name.startswith(("QANAT_", "OTEL_"))}
OPERATOR_TOKEN = "the-operators-own-token"


async def eventually(what: str, is_so: Callable[[], Awaitable[object]]) -> None:
    deadline = time.monotonic() + PATIENCE_S
    while not await is_so():
        assert time.monotonic() < deadline, f"it never happened that {what}"
        await asyncio.sleep(0.05)


class Process:
    def __init__(self, words: list[str], folder: Path, log: Path) -> None:
        self.log = log
        with log.open("w") as errors:
            self.child = subprocess.Popen(words, cwd=folder, env=ENVIRONMENT, stderr=errors)

    async def says(self, pattern: str) -> re.Match[str]:
        async def has_said() -> object:
            assert self.child.poll() is None, f"it stopped before it said {pattern!r}"
            return re.search(pattern, self.log.read_text())

        await eventually(f"{self.log.name} had {pattern!r}", has_said)
        return next(re.finditer(pattern, self.log.read_text()))

    def kill(self) -> None:
        self.child.kill()
        self.child.wait()


class Bench:
    """A folder with the tower's files, and a server of its own with tokens on. Its processes end with `stack`."""

    def __init__(self, program: Path, folder: Path, stack: ExitStack) -> None:
        self.program, self.folder, self.stack = program, folder, stack
        self.link_program = program.with_name("qanat-link")
        folder.mkdir()
        for path in ("tests/networks/tower.inp", "examples/two-band.csv"):
            shutil.copy(path, folder)
        self.started = 0
        flags = ["--listen", "127.0.0.1:0", "--data", "data", "--threads", "1", "--operator-token", OPERATOR_TOKEN]
        self.server = self._start(program, "serve", *flags)

    async def url(self) -> str:
        return (await self.server.says(r"(http://127\.0\.0\.1:\d+)\D"))[1]

    async def ask(self, *words: str) -> Any:
        flags = ("--server", await self.url(), "--token", OPERATOR_TOKEN, "--json")
        return json.loads((await self.run(self.program, *words, *flags)).stdout)

    async def run(self, program: Path, *words: str, status: int = 0) -> subprocess.CompletedProcess[str]:
        def finish() -> subprocess.CompletedProcess[str]:
            line = [str(program), *words]
            return subprocess.run(
                line, cwd=self.folder, env=ENVIRONMENT, capture_output=True, text=True, timeout=PATIENCE_S, check=False
            )

        done = await asyncio.to_thread(finish)
        assert done.returncode == status, f"{words} exited with {done.returncode}:\n{done.stderr}"
        return done

    async def link(self) -> Process:
        """With a token that may do nothing but report for the site."""
        (self.folder / "token").write_text((await self.ask("token", "create", "link", "--site", "tower"))["secret"])
        return self._start(self.link_program, "site.toml", "--server", await self.url(), "--token", "@token")

    def _start(self, program: Path, *words: str) -> Process:
        self.started += 1
        process = Process([str(program), *words], self.folder, self.folder / f"{self.started}-{program.name}.log")
        self.stack.callback(process.kill)
        return process
