"""Live sites."""

import datetime as dt
import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from . import _frames
from ._api import Message, message_class, new_request
from ._connection import Connection
from ._errors import BadInput, diagnostic, warn
from ._inputs import Files, Source
from ._requests import fill
from ._result import Origin, Result

MAX_READINGS = 20_000


class Sites:
    """The tenant's live sites. A call that changes one returns it as it then is."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def put(
        self, name: str, network: Source, *, zone: str, tags: Mapping[str, Mapping[str, str]], **options: Any
    ) -> Result:
        """Makes a site, or changes one. `tags` is as in a site's file: {"LT-1": {"level": "West", "unit": "cm"}}."""
        if not isinstance(tags, Mapping):
            raise BadInput(f'tags takes a dict such as {{"LT-1": {{"level": "West"}}}}, not {tags!r}')
        listed = [_tag(tag, meaning) for tag, meaning in tags.items()]
        reply = self._call("PutSite", name=name, network=network, zone=zone, tags=listed, **options)
        for each in reply.warnings:
            warn(str(diagnostic(each)))
        return Result(reply.site, Origin())

    def get(self, name: str) -> Result:
        """A site as of its latest readings."""
        return self._site("GetSite", name=name)

    def list(self) -> pd.DataFrame:
        """A row for each site."""
        sites = self._connection.pages("ControlService/ListSites", new_request("ControlService/ListSites"), "sites")
        return _frames.table(sites, message_class("Site")())

    def delete(self, name: str) -> None:
        """Removes a site with its files and its audit log."""
        self._call("DeleteSites", name=name)

    def report(self, name: str, readings: pd.DataFrame) -> None:
        """Sends readings as a historian does: a column for each tag, by time. NaN is a reading of bad quality."""
        if not (isinstance(readings, pd.DataFrame) and getattr(readings.index, "tz", None)):
            raise BadInput("readings takes a data frame whose index has dates with a time zone")
        try:
            numbers = readings.sort_index().astype(float)
        except (TypeError, ValueError) as fault:
            raise BadInput(f"readings takes numbers, or True and False: {fault}") from None
        listed = (
            {"tag": tag, "time": time, "value": None if pd.isna(value) else value}
            for time, values in numbers.iterrows()
            for tag, value in values.items()
        )
        unknown: set[str] = set()
        while some := [*itertools.islice(listed, MAX_READINGS)]:
            unknown.update(self._call("ReportReadings", site=name, readings=some).unknown_tags)
        if unknown:
            warn(f"site {name!r} has no tag {', '.join(map(repr, sorted(unknown)))}, so those readings were left out")

    def review(self, name: str, number: int, *, approve: bool, reason: str = "") -> Result:
        """Approves or rejects the `proposed_plan` that has this number."""
        return self._site("ReviewPlan", site=name, number=number, approve=approve, reason=reason)

    def set_mode(self, name: str, mode: str, *, ids: Sequence[str] = (), reason: str = "") -> Result:
        """Puts these pumps and valves, or all, in the mode "shadow", "advisory" or "automatic"."""
        return self._site("SetMode", site=name, mode=mode, ids=ids, reason=reason)

    def hold(
        self,
        name: str,
        pump: str,
        running: bool | None,
        *,
        duration_s: int | dt.timedelta | None = None,
        reason: str = "",
    ) -> Result:
        """Keeps a pump running or stopped, or with None releases it."""
        return self._site("HoldPump", site=name, id=pump, running=running, duration_s=duration_s, reason=reason)

    def commit_power(self, name: str, window_kw: Sequence[float], **options: Any) -> Result:
        """Caps the pumps' power in each slot of `slot_s` from `start`. With no slots, the window is withdrawn."""
        return self._site("CommitPower", site=name, window_kw=window_kw, **options)

    def audit(self, name: str, limit: int | None = 1000) -> pd.DataFrame:
        """Its audit log, newest first."""
        request = fill(new_request("ControlService/ListAuditEntries"), {"site": name})
        entries = self._connection.pages("ControlService/ListAuditEntries", request, "entries")
        return _frames.table(itertools.islice(entries, limit), message_class("AuditEntry")())

    def _call(self, call: str, /, **fields: object) -> Message:
        request = fill(new_request(f"ControlService/{call}"), fields, Files(self._connection))
        return self._connection.call(f"ControlService/{call}", request)

    def _site(self, call: str, /, **fields: object) -> Result:
        return Result(self._call(call, **fields).site, Origin())


def _tag(name: str, meaning: Mapping[str, str]) -> dict[str, object]:
    kinds = [kind for kind in meaning if kind != "unit"] if isinstance(meaning, Mapping) else []
    if len(kinds) != 1:
        raise BadInput(f'tag {name!r} must name one thing, as {{"level": "West"}} does')
    return {"name": name, "kind": kinds[0], "element": meaning[kinds[0]], "unit": meaning.get("unit")}
