"""Many jobs in one group, with each answer given as its job ends."""

import hashlib
import time
import uuid
from collections import deque
from collections.abc import Callable, Generator, Iterator, Mapping
from contextlib import closing
from typing import Any

from . import _progress
from ._api import Message, enum_name, new_request
from ._connection import Connection
from ._errors import Denied, Error, Exhausted, NotFound, Unavailable, warn
from ._jobs import WATCH_S, Job, has_ended
from ._requests import job_options, zone_of

# The element that a refusal names when the tenant has too many unfinished jobs.
_FULL_QUEUE = "queue"
PAUSE_FOR_ROOM_S = 0.5


class Batch:
    """A named group's jobs outlive the batch, and a later batch of the same requests takes them up."""

    def __init__(
        self, connection: Connection, call: str, requests: Mapping[str, Callable[[], Message]], group: str | None
    ) -> None:
        self._connection, self._call, self._requests = connection, call, requests
        self._group, self._is_named = group or f"python-{uuid.uuid4().hex}", bool(group)
        self._unsent = deque(requests)
        self._running: dict[str, tuple[str, Job]] = {}
        self._ended: deque[tuple[str, Job | Error]] = deque()
        self._resume_token = ""
        self._is_interrupted = False

    def answers(self, progress: bool | None, label: str) -> Generator[tuple[str, Any], None, None]:
        """Each name with its answer or its error. A Ctrl-C finishes the searches, and a second gives them up."""
        must_finish = False
        try:
            with _progress.bar(progress, label, len(self._requests)) as bar:
                while self._unsent or self._running or self._ended:
                    try:
                        if must_finish:
                            must_finish = False
                            self._finish()
                        answer = self._next()
                    except KeyboardInterrupt:
                        if self._is_interrupted:
                            raise
                        self._is_interrupted = must_finish = True
                        continue
                    bar.update(answer is not None)
                    if answer:
                        yield answer
        finally:
            for job_id in () if self._is_named else self._running:
                if not self._connection.try_once("JobService/CancelJob", id=job_id):
                    break

    def _finish(self) -> None:
        warn("the searches were interrupted, so the rest are the best answers so far", RuntimeWarning)
        for _, job in self._running.values():
            job.finish()

    def _next(self) -> tuple[str, Any] | None:
        if not self._ended:
            self._submit()
        if not self._ended:
            if self._running:
                self._connection.retrying(self._watch)
            else:
                time.sleep(PAUSE_FOR_ROOM_S)
            return None
        name, outcome = self._ended[0]
        answer: Any = outcome
        if isinstance(outcome, Job):
            try:
                answer = outcome._answer()
            except Error as error:
                if isinstance(error, Unavailable | Denied) and not outcome._job.HasField("failure"):
                    raise
                answer = error
        self._ended.popleft()
        return name, answer

    def _submit(self) -> None:
        """As many as the queue has room for."""
        while self._unsent:
            name = self._unsent[0]
            try:
                job = self._submit_one(name)
                self._running[job.id] = name, job
                self._note(job._job)
            except (Unavailable, Denied):
                raise
            except Error as error:
                if isinstance(error, Exhausted) and error.element == _FULL_QUEUE:
                    return
                self._ended.append((name, error))
            self._unsent.popleft()

    def _submit_one(self, name: str) -> Job:
        request = self._requests[name]()
        filing = job_options(request)
        filing.group, filing.name = self._group, name
        filing.idempotency_key = hashlib.sha256(request.SerializeToString(deterministic=True)).hexdigest()
        job = Job(self._connection, self._connection.call(self._call, request).job, False, zone_of(request))
        if enum_name(job._job, "state") == "cancelled":
            job.retry()
        if self._is_interrupted:
            job.finish()
        return job

    def _watch(self) -> None:
        """Until a job ends, or it is time to ask whether the server still has them."""
        request = new_request("JobService/WatchJobs", group=self._group, resume_token=self._resume_token)
        with closing(self._connection.stream("JobService/WatchJobs", request, WATCH_S)) as changes:
            for change in changes:
                self._note(change.job)
                self._resume_token = change.resume_token
                if self._ended:
                    return
        for job_id in self._lost():
            self._ended.append((self._running.pop(job_id)[0], NotFound("the server no longer has its job")))

    def _lost(self) -> Iterator[str]:
        for job_id in list(self._running):
            try:
                self._note(self._connection.call("JobService/GetJob", id=job_id).job)
            except NotFound:
                yield job_id
            if job_id in self._running:
                return

    def _note(self, news: Message) -> None:
        if has_ended(news) and news.id in self._running:
            name, job = self._running[news.id]
            job._job = news
            self._ended.append((name, job))
            del self._running[news.id]
