"""The registry of files and finished plans."""

import itertools
from contextlib import closing

import pandas as pd

from . import _frames
from ._api import Message, message_class, new_request
from ._connection import Connection
from ._errors import BadInput, diagnostic, warn
from ._inputs import Source, Stored, as_file
from ._plan import Plan
from ._requests import fill
from ._result import Origin


class Registry:
    """The tenant's files, by name and revision. A `kind` is "network", "tariff", "limits" or the like."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def put(self, name: str, source: Source, *, kind: str = "network", expected_revision: str | None = None) -> Stored:
        """Checks a file, and makes it the latest revision of a name. Returns that very revision."""
        head = _request("PutRevision", kind=kind, name=name, expected_revision=expected_revision)
        content = as_file(kind, source)[1]
        fields = {field.name: value for field, value in head.ListFields()}
        reply = self._connection.send_file("RegistryService/PutRevision", content, size_bytes=len(content), **fields)
        for each in reply.warnings:
            warn(str(diagnostic(each)))
        return Stored(f"{name}@{reply.revision.revision}")

    def get(self, reference: str | Stored, *, kind: str = "network") -> bytes:
        """A file as it was put, by "NAME" or "NAME@REVISION"."""

        def read() -> bytes:
            with closing(self._connection.stream("RegistryService/GetRevision", request)) as replies:
                return b"".join(reply.chunk for reply in replies)

        request = _request("GetRevision", kind=kind, reference=getattr(reference, "reference", reference))
        return self._connection.retrying(read)

    def list(self, name: str | None = None, *, kind: str = "network") -> pd.DataFrame:
        """The latest revision of each name, or the history of one name with the newest first."""
        call = "ListNames" if name is None else "ListRevisions"
        revisions = self._connection.pages(f"RegistryService/{call}", _request(call, kind=kind, name=name), "revisions")
        return _frames.table(revisions, message_class("Revision")())

    def delete(self, name: str, *, kind: str = "network") -> None:
        """Deletes a name with all of its revisions."""
        self._connection.call("RegistryService/DeleteName", _request("DeleteName", kind=kind, name=name))

    def plans(self, limit: int | None = 1000) -> pd.DataFrame:
        """The jobs whose plans are kept, newest first."""
        jobs = self._connection.pages("RegistryService/ListPlans", _request("ListPlans"), "jobs")
        return _frames.table(itertools.islice(jobs, limit), message_class("Job")())

    def plan(self, job_id: str) -> Plan:
        """A finished plan, which is kept after its job is gone."""
        plan = message_class("Plan")()
        for part in self._connection.merged("RegistryService/DownloadPlan", job_id).result:
            if not part.type_url.endswith("qanat.v1.Plan"):
                raise BadInput(f"job {job_id} gave no pump plan")
            plan.MergeFromString(part.value)
        return Plan(plan, Origin(job_id, session=self._connection.session))


def _request(call: str, **fields: object) -> Message:
    return fill(new_request(f"RegistryService/{call}"), fields)
