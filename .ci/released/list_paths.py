"""Writes a Rust file that names every public item of the workspace in the current folder.

Run it in a checkout of a release, and keep its output as tests/cli/released/paths.rs. It takes a few minutes.
"""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

Item = dict[str, Any]

# The first serves the other crates alone. `buf breaking` guards the code that is generated from the .proto files.
LEFT_OUT = ("qanat_formats", "qanat_proto::v1")
HEADER = """\
//! Every public Rust path of release {commit}. It only has to compile. Written by `.ci/released/list_paths.py`.

#![allow(unused, clippy::all)]
"""


def documents() -> list[Item]:
    """Rustdoc's JSON is unstable, so it is asked for as the compiler's own build does."""
    environment = os.environ | {"RUSTC_BOOTSTRAP": "1", "RUSTDOCFLAGS": "-Zunstable-options --output-format json"}
    subprocess.run(["cargo", "doc", "--quiet", "--workspace", "--lib", "--no-deps"], env=environment, check=True)
    folder = Path(os.environ.get("CARGO_TARGET_DIR", "target")) / "doc"
    return [json.loads(file.read_text()) for file in sorted(folder.glob("qanat_*.json"))]


def members(index: dict[str, Item], path: str, item: Item) -> Iterator[str]:
    """A statement for each field, variant, method and constant of a type."""
    ((kind, inner),) = item["inner"].items()
    parameters = [own["kind"] for own in inner["generics"]["params"] if "lifetime" not in own["kind"]]
    arguments = ", ".join("1" if "const" in own else "()" for own in parameters)
    whole = f"{path}::<{arguments}>" if arguments else path
    if kind == "enum":
        yield from (f"use {path}::{index[str(variant)]['name']};" for variant in inner["variants"])
    elif isinstance(inner["kind"], dict) and "plain" in inner["kind"]:
        for field in inner["kind"]["plain"]["fields"]:
            yield f"let _ = |it: &{whole}| {{ let _ = &it.{index[str(field)]['name']}; }};"
    blocks = (index[str(block)]["inner"]["impl"] for block in inner["impls"])
    for member in (index[str(own)] for block in blocks if block["trait"] is None for own in block["items"]):
        function = member["inner"].get("function", {"generics": {"params": []}})
        if all("lifetime" in own["kind"] for own in function["generics"]["params"]):
            yield f"let _ = {whole}::{member['name']};"
        else:
            print(f"generic, so to be called in mod.rs: {whole}::{member['name']}", file=sys.stderr)


def statements(index: dict[str, Item], path: str, module: Item) -> Iterator[str]:
    for item in (index[str(own)] for own in module["inner"]["module"]["items"]):
        name, use = item["name"], item["inner"].get("use")
        if use:
            name, item = use["name"], index.get(str(use["id"]), item)
        own = f"{path}::{name}"
        if own in LEFT_OUT:
            continue
        yield f"use {own};"
        if "module" in item["inner"]:
            yield from statements(index, own, item)
        elif "struct" in item["inner"] or "enum" in item["inner"]:
            yield from members(index, own, item)


def main() -> None:
    commit = subprocess.check_output(["git", "rev-parse", "--short=7", "HEAD"], text=True).strip()
    print(HEADER.format(commit=commit))
    for document in documents():
        root = document["index"][str(document["root"])]
        if root["name"] not in LEFT_OUT:
            lines = "".join(f"    {{ {line} }}\n" for line in statements(document["index"], root["name"], root))
            print(f"fn {root['name']}() {{\n{lines}}}")


if __name__ == "__main__":
    main()
