"""Following and steering jobs."""

import itertools
import time
from contextlib import closing
from dataclasses import replace
from typing import Any

import pandas as pd

from . import _frames, _progress
from ._api import Message, enum_name, message_class, new_request
from ._connection import Connection
from ._errors import BadInput, Error, from_failure, warn
from ._requests import fill
from ._result import Origin, wrap

# The call that streams each kind's result.
_RESULTS = {
    "schedule": "SchedulingService/GetSchedule",
    "verify": "SchedulingService/GetVerifyPlan",
    "tariff": "SchedulingService/GetTariff",
    "backtest": "SchedulingService/GetBacktest",
    "appraise": "SchedulingService/GetAppraise",
    "validate": "SchedulingService/GetValidate",
    "calibrate": "SchedulingService/GetCalibrate",
    "savings": "SchedulingService/GetMeasureSavings",
    "forecast": "SchedulingService/GetForecast",
    "fleet": "FleetService/GetFleetPlan",
    "simulate": "SimulationService/GetSimulation",
    "risk": "SimulationService/GetRisk",
    "check": "SimulationService/GetCheck",
    "describe": "SimulationService/GetDescription",
    "edit": "SimulationService/GetEdit",
    "allocate": "OptimizationService/GetAllocation",
    "dispatch": "OptimizationService/GetDispatch",
    "size": "OptimizationService/GetDesign",
    "zone": "OptimizationService/GetZoning",
    "diagnose": "OptimizationService/GetDiagnosis",
}
# These have a best answer so far.
_SEARCHES = {"schedule", "backtest", "fleet", "size", "zone"}
# A watch is begun again this often, so that a job that the server has lost is not waited for.
WATCH_S = 10.0


def has_ended(job: Message) -> bool:
    return enum_name(job, "state") in ("succeeded", "failed", "cancelled")


class Job:
    """One piece of work on the server."""

    def __init__(self, connection: Connection, job: Message, progress: bool | None, zone: str | None = None) -> None:
        self._connection, self._job, self._progress, self._zone = connection, job, progress, zone
        self.id: str = job.id

    @property
    def state(self) -> str:
        """As it is now: "queued", "running", "succeeded", "failed" or "cancelled"."""
        self._steer("GetJob")
        return enum_name(self._job, "state")

    def result(self, timeout_s: float | None = None) -> Any:
        """Waits for its answer, or raises its failure. After a Ctrl-C or a `TimeoutError`, the job goes on."""
        self._steer("GetJob")
        self._wait(timeout_s)
        return self._answer()

    def finish(self) -> None:
        """Has it stop searching, and answer with the best so far."""
        self._steer("FinishJob")

    def cancel(self) -> None:
        """Stops it, and discards its work."""
        self._steer("CancelJob")

    def retry(self) -> None:
        """Queues it again, if it failed or was cancelled."""
        self._steer("RetryJob")

    def __repr__(self) -> str:
        return f"<Job {self.id}: {self._job.kind}>"

    def _steer(self, call: str) -> None:
        self._job = self._connection.call(f"JobService/{call}", id=self.id).job

    def _run(self) -> Any:
        """The answer of a job that only this caller knows of, and that must not be left running."""
        try:
            try:
                self._wait()
            except KeyboardInterrupt:
                if self._job.kind not in _SEARCHES:
                    raise
                self.finish()
                self._wait()
                warn("the search was interrupted, so this is the best answer so far", RuntimeWarning)
        except Error:
            raise
        except BaseException:
            self._connection.try_once("JobService/CancelJob", id=self.id)
            raise
        answer = self._answer()
        for each in answer.warnings:
            warn(str(each))
        return answer

    def _wait(self, timeout_s: float | None = None) -> None:
        def watch() -> None:
            seconds = min(WATCH_S, max(deadline - time.monotonic(), 0))
            with closing(self._connection.stream("JobService/WatchJob", request, seconds)) as changes:
                for change in changes:
                    self._job = change.job
                    _show(bar, self._job)

        deadline = time.monotonic() + (float("inf") if timeout_s is None else timeout_s)
        request = new_request("JobService/WatchJob", id=self.id)
        with _progress.bar(self._progress, self._job.kind) as bar:
            while not has_ended(self._job):
                if time.monotonic() >= deadline:
                    raise TimeoutError(f"job {self.id} has not ended in {timeout_s} s")
                self._connection.retrying(watch)

    def _answer(self) -> Any:
        if self._job.HasField("failure"):
            raise from_failure(self._job.failure)
        if self._job.kind not in _RESULTS:
            raise BadInput(f"a job of kind {self._job.kind!r} works for another, and has no result of its own")
        message = self._connection.merged(_RESULTS[self._job.kind], self.id)
        origin = Origin(self.id, self._zone)
        if message.DESCRIPTOR.name == "Plan":
            origin = replace(origin, session=self._connection.session)
        elif self._job.kind == "fleet":
            own = (each for each in message.districts if each.job_id or each.HasField("failure"))
            origin = replace(origin, plans={each.name: self._district_plan(each) for each in own})
        return wrap(message, origin)

    def _district_plan(self, district: Message) -> Any:
        if district.HasField("failure"):
            return from_failure(district.failure)
        job = message_class("Job")(id=district.job_id, kind="schedule")
        return Job(self._connection, job, False, self._zone)._answer()


def _show(bar: Any, job: Message) -> None:
    best = f", best cost {job.progress.best_cost:,.2f}" if job.progress.HasField("best_cost") else ""
    bar.set_postfix_str((job.progress.stage or enum_name(job, "state")) + best, refresh=False)
    bar.update(min(max(job.progress.fraction, 0.0), 1.0) - bar.n)


class Jobs:
    """The tenant's jobs."""

    def __init__(self, connection: Connection, progress: bool | None) -> None:
        self._connection, self._progress = connection, progress

    def get(self, job_id: str) -> Job:
        """The job that has this id."""
        request = fill(new_request("JobService/GetJob"), {"id": job_id})
        return Job(self._connection, self._connection.call("JobService/GetJob", request).job, self._progress)

    def list(self, *, group: str | None = None, state: str | None = None, limit: int | None = 1000) -> pd.DataFrame:
        """A row for each job, newest first."""
        request = fill(new_request("JobService/ListJobs"), {"group": group, "state": state})
        jobs = self._connection.pages("JobService/ListJobs", request, "jobs")
        return _frames.table(itertools.islice(jobs, limit), message_class("Job")())
