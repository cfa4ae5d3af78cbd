"""Puts the program and the API's descriptors into the wheel."""

import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

PROGRAM = "qanat.exe" if os.name == "nt" else "qanat"


class Hook(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        repository = Path(self.root).parent
        built = Path(self.root, "src", "qanat", "_built")
        program = find_program(repository)
        shutil.rmtree(built, ignore_errors=True)
        built.mkdir()
        shutil.copy(program, built / PROGRAM)
        write_descriptors(repository / "proto", built / "descriptors.bin")
        platform = sysconfig.get_platform().replace("-", "_").replace(".", "_")
        build_data.update(pure_python=False, tag=f"py3-none-{platform}")


def find_program(repository: Path) -> Path:
    if named := os.environ.get("QANAT_BINARY"):
        if not (Path(named).is_absolute() and Path(named).is_file()):
            sys.exit(f"error: QANAT_BINARY must be the full path of the program, and is {named!r}")
        return Path(named)
    if not shutil.which("cargo"):
        sys.exit("error: install Rust to build qanat, or set QANAT_BINARY to a program that is built")
    target = repository / os.environ.get("CARGO_TARGET_DIR", "target")
    command = ["cargo", "build", "--release", "--locked", "--bin", "qanat", "--target-dir", str(target)]
    subprocess.run(command, cwd=repository, check=True)
    return target / "release" / PROGRAM


def write_descriptors(protos: Path, output: Path) -> None:
    files = sorted(path.relative_to(protos).as_posix() for path in protos.glob("qanat/v1/*.proto"))
    flags = ["-I.", "--include_imports", f"--descriptor_set_out={output}"]
    subprocess.run([sys.executable, "-m", "grpc_tools.protoc", *flags, *files], cwd=protos, check=True)
