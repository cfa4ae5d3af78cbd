"""Python's values as the files that the API reads."""

import datetime as dt
import hashlib
import json
import os
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol, TypeAlias

import numpy as np
import pandas as pd

from ._api import Message
from ._connection import Connection, read
from ._errors import BadInput
from ._result import Result

# A request may name a hundred files, and must stay under 4 MiB.
MAX_INLINE_BYTES = 32 << 10


@dataclass(frozen=True)
class Stored:
    """A file in the registry: "NAME" for its latest revision, or "NAME@REVISION"."""

    reference: str


class WntrModel(Protocol):
    @property
    def pump_name_list(self) -> list[str]: ...


Source: TypeAlias = (
    "str | bytes | os.PathLike[str] | Stored | WntrModel | pd.Series[Any] | pd.DataFrame | Mapping[str, Any] | Result"
)


class Files:
    """Fills inputs. A file that it has uploaded is not sent again."""

    def __init__(self, connection: Connection, max_inline_bytes: int = MAX_INLINE_BYTES) -> None:
        self.connection, self._max_inline_bytes = connection, max_inline_bytes
        self._uploaded: set[str] = set()

    def fill(self, target: Message, role: str, source: Source, name: str | None = None) -> None:
        if isinstance(source, Stored):
            target.reference = source.reference
            return
        own_name, content = as_file(role, source)
        if len(content) <= self._max_inline_bytes:
            target.file.name, target.file.content = name or own_name, content
            return
        target.upload.name, target.upload.sha256 = name or own_name, hashlib.sha256(content).hexdigest()
        if target.upload.sha256 not in self._uploaded:
            self.connection.send_file("JobService/UploadFile", content, name=target.upload.name)
            self._uploaded.add(target.upload.sha256)


def is_path(source: object) -> bool:
    return isinstance(source, os.PathLike) or (isinstance(source, str) and "\n" not in source)


def as_file(role: str, source: Any) -> tuple[str, bytes]:
    """The name that diagnostics will give it, and its content."""
    if is_path(source):
        return Path(source).name, read(source)
    if isinstance(source, str | bytes):
        return role, source.encode() if isinstance(source, str) else source
    if hasattr(type(source), "pump_name_list"):
        return f"{role}.inp", _inp(source)
    if role == "network":
        raise BadInput(
            f"network takes a path, a file's text, a WNTR model or qanat.Stored, not {type(source).__name__}"
        )
    if isinstance(source, pd.DataFrame) and role in ("plan", "previous_plan") and _has_seconds(source):
        source = _plan_of_runs(role, source)
    if isinstance(source, pd.Series | pd.DataFrame):
        return f"{role}.csv", _csv(role, source).encode()
    if isinstance(source, Result | Mapping):
        return f"{role}.json", _json(role, source.to_dict() if isinstance(source, Result) else source).encode()
    raise BadInput(f"{role} takes a path, a file's text, a dict, a series or a data frame, not {type(source).__name__}")


def _inp(model: Any) -> bytes:
    from wntr.network import write_inpfile

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "network.inp")
        write_inpfile(model, str(path), units=model.options.hydraulic.inpfile_units)
        lines = path.read_bytes().splitlines(keepends=True)
    # With the time of writing, one model would never give the same revision twice.
    return b"".join(b";\n" if line.startswith(b"; Created:") else line for line in lines)


def _has_seconds(runs: pd.DataFrame) -> bool:
    return all(name in runs and (runs.empty or pd.api.types.is_numeric_dtype(runs[name])) for name in ("start", "end"))


def _plan_of_runs(role: str, runs: pd.DataFrame) -> dict[str, Any]:
    """A table's times are read as times of day, so seconds must go as a plan's JSON."""
    links: dict[str, dict[str, list[dict[str, Any]]]] = {"pump": {}, "valve": {}}
    for name in map(str, runs.columns):
        if name != "setting" and any(word in name.lower() for word in ("setting", "speed", "freq", "hz", "rpm")):
            raise BadInput(f'the column {name!r} of {role} cannot be read; name it "setting", with full speed as 1')
    for run in runs.to_dict("records"):
        kind = run["kind"] if pd.notna(run.get("kind")) else "pump"
        if "id" not in run or kind not in links or not all(run[name] % 1 == 0 for name in ("start", "end")):
            raise BadInput(f'each run of {role} needs an id, whole seconds, and the kind "pump" or "valve": {run}')
        setting = run["setting"] if pd.notna(run.get("setting")) else 1.0 if kind == "pump" else None
        own = {
            "start_s": int(run["start"]),
            "end_s": int(run["end"]),
            "speed" if kind == "pump" else "setting": setting,
        }
        links[kind].setdefault(run["id"], []).append(own)
    return {
        f"{kind}s": [{"id": link, "runs": sorted(own, key=lambda run: run["start_s"])} for link, own in listed.items()]
        for kind, listed in links.items()
    }


def _csv(role: str, table: "pd.Series[Any] | pd.DataFrame") -> str:
    if table.empty:
        raise BadInput(f"{role} is empty")
    if isinstance(table, pd.Series):
        is_unnamed = not isinstance(table.name, str)
        if pd.api.types.is_numeric_dtype(table.index) and role != "sheets":
            raise BadInput(f'{role} needs an index of dates with a time zone, or of times of day such as "07:00"')
        table = table.to_frame(("price" if "tariff" in role else "value") if is_unnamed else table.name)
    if isinstance(table.index, pd.PeriodIndex):
        table = table.to_timestamp()
    if isinstance(table.index, pd.MultiIndex):
        table = table.reset_index(allow_duplicates=True)
    elif not pd.api.types.is_numeric_dtype(table.index) or table.index.name:
        is_timed = isinstance(table.index, pd.DatetimeIndex) or table.index.name is None
        table = table.reset_index(names="time" if is_timed else None, allow_duplicates=True)
    return table.to_csv(index=False, lineterminator="\n", float_format=_decimal)


def _decimal(number: Any) -> str:
    """With four decimals or more, as the point in 1.125 may mark thousands."""
    return np.format_float_positional(number, min_digits=4)


def _json(role: str, value: Mapping[str, Any]) -> str:
    def plain(odd: object) -> object:
        if isinstance(odd, np.generic | np.ndarray | pd.Series | pd.Index):
            return odd.tolist()
        if isinstance(odd, dt.time):
            return odd.isoformat("seconds" if odd.second else "minutes")
        if isinstance(odd, dt.timedelta):
            return round(odd.total_seconds())
        if isinstance(odd, Mapping):
            return dict(odd)
        if isinstance(odd, os.PathLike):
            return os.fspath(odd)
        raise TypeError(f"it holds a {type(odd).__name__}")

    try:
        return json.dumps(value, default=plain, allow_nan=False, indent=1)
    except (TypeError, ValueError) as fault:
        raise BadInput(f"{role} cannot be written as JSON: {fault}") from None
