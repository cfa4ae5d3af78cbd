"""Containers without a runtime: each is a process in its own network namespace, with its image as its root."""

import shutil
import subprocess
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

# Only a check that has failed waits this long.
PATIENCE_S = 300
# Reserved for examples. The namespace that this runs in has no route to anywhere else.
SUBNET = "192.0.2"


def run(*words: str | Path) -> str:
    return subprocess.run(words, check=True, stdout=subprocess.PIPE, text=True).stdout


def eventually(what: str, is_so: Callable[[], bool]) -> None:
    deadline = time.monotonic() + PATIENCE_S
    while not is_so():
        assert time.monotonic() < deadline, f"it never happened that {what}"
        time.sleep(0.2)


@dataclass
class Image:
    root: Path
    entry_point: list[str]
    user: str = "0:0"
    working_folder: str = "/"


@dataclass
class Container:
    name: str
    image: Image
    args: list[str]
    env: dict[str, str] = field(default_factory=dict)
    # For each path inside, what is there and whether it can be written.
    mounts: dict[str, tuple[Path, bool]] = field(default_factory=dict)
    user: str = ""


class Sandbox:
    """One network of containers. The caller is on it too, as a node is."""

    def __init__(self, folder: Path, number: int) -> None:
        self.folder = folder
        self.running: dict[str, subprocess.Popen[bytes]] = {}
        # For each host name, the containers that it leads to.
        self.names: dict[str, list[str]] = {}
        self._addresses: dict[str, str] = {}
        self._bridge, self._first = f"bridge{number}", 64 * number + 1
        self._started = 0
        folder.mkdir()
        run("ip", "link", "add", self._bridge, "up", "type", "bridge")
        run("ip", "address", "add", f"{SUBNET}.{self._first}/26", "dev", self._bridge)

    def address(self, name: str) -> str:
        if name not in self._addresses:
            number, space = self._first + 1 + len(self._addresses), self._namespace(name)
            run("ip", "netns", "add", space)
            run(
                "ip",
                "link",
                "add",
                f"v{number}",
                "up",
                "master",
                self._bridge,
                "type",
                "veth",
                "peer",
                "eth0",
                "netns",
                space,
            )
            run("ip", "-n", space, "address", "add", f"{SUBNET}.{number}/26", "dev", "eth0")
            for link in ("lo", "eth0"):
                run("ip", "-n", space, "link", "set", link, "up")
            self._addresses[name] = f"{SUBNET}.{number}"
        return self._addresses[name]

    def forbid(self, caller: str, callee: str, port: int) -> None:
        self.address(caller)
        rule = ["to", self.address(callee), "ipproto", "tcp", "dport", str(port), "prohibit"]
        run("ip", "-n", self._namespace(caller), "rule", "add", *rule)

    def start(self, container: Container) -> None:
        name, image = container.name, container.image
        self.address(name)
        enter = [
            shutil.which("ip") or "ip",
            "netns",
            "exec",
            self._namespace(name),
            shutil.which("unshare") or "unshare",
        ]
        user, group = (container.user or image.user).split(":")
        enter += [
            "--root",
            str(self._root(container)),
            "--wd",
            image.working_folder,
            "--setuid",
            user,
            "--setgid",
            group,
        ]
        with (self.folder / f"{name}.out").open("w") as out, (self.folder / f"{name}.log").open("a") as log:
            command = enter + image.entry_point + container.args
            self.running[name] = subprocess.Popen(command, env=container.env, stdout=out, stderr=log)

    def wait(self, name: str, status: int = 0) -> str:
        """What the container printed, once it has exited with this status."""
        found = self.running.pop(name).wait(PATIENCE_S)
        assert found == status, f"{name} exited with {found}:\n{self.log(name)}"
        return (self.folder / f"{name}.out").read_text()

    def finish(self, container: Container, status: int = 0) -> str:
        self.start(container)
        return self.wait(container.name, status)

    def stop(self, name: str) -> None:
        self.running[name].terminate()
        self.wait(name)

    def close(self) -> None:
        for process in self.running.values():
            process.kill()
            process.wait()

    def log(self, name: str) -> str:
        return (self.folder / f"{name}.log").read_text()

    def _namespace(self, name: str) -> str:
        return f"{self._bridge}-{name}"

    def _root(self, container: Container) -> Path:
        """Always read-only."""
        self._started += 1
        root = self.folder / f"root-{self._started}"
        run("cp", "--archive", "--link", container.image.root, root)
        for folder in ("etc", "proc"):
            (root / folder).mkdir(exist_ok=True)
        hosts = [f"{self.address(name)} {host}\n" for host, names in self.names.items() for name in names]
        (root / "etc/hosts").write_text("".join(hosts))
        # A caller then tries each replica in turn, as a Service sends it to one that is up.
        (root / "etc/host.conf").write_text("multi on\n")
        mounts = {root / path[1:]: mount for path, mount in container.mounts.items()}
        for target, (source, _) in mounts.items():
            (target if source.is_dir() else target.parent).mkdir(parents=True, exist_ok=True)
            target.touch()
        run("mount", "--bind", "--read-only", root, root)
        run("mount", "--types", "proc", "proc", root / "proc")
        for target, (source, is_writable) in mounts.items():
            run("mount", "--bind", "--rw" if is_writable else "--read-only", source, target)
        return root
