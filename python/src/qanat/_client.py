"""The client, with a method for each problem."""

import os
import uuid
from collections.abc import Generator, Mapping, Sequence
from functools import partial
from typing import Any, Self, cast

import pandas as pd

from ._api import Message, message_class, new_request
from ._batch import Batch
from ._compare import compare
from ._connection import Connection
from ._errors import BadInput, Error, suggestion
from ._inputs import Files, Source
from ._jobs import Job, Jobs
from ._plan import FleetPlan, Plan
from ._registry import Registry
from ._requests import fill, job_options, zone_of
from ._result import Result
from ._simulation import Simulation
from ._sites import Sites
from ._stepper import Stepper

_SCHEDULE = "SchedulingService/Schedule"
_EXPORTS = {"export": True, "export_runs": True}
# Each problem's call, and the options that it starts from.
_PROBLEMS: dict[str, tuple[str, dict[str, Any]]] = {
    "plan": (_SCHEDULE, {"as_today": True, **_EXPORTS}),
    "schedule": (_SCHEDULE, _EXPORTS),
    "setpoints": (_SCHEDULE, {"set_points": True, **_EXPORTS}),
    "verify": ("SchedulingService/VerifyPlan", _EXPORTS),
    "backtest": ("SchedulingService/Backtest", {}),
    "validate": ("SchedulingService/Validate", {}),
    "calibrate": ("SchedulingService/Calibrate", {}),
    "savings": ("SchedulingService/MeasureSavings", {}),
    "forecast": ("SchedulingService/Forecast", {}),
    "tariff": ("SchedulingService/Tariff", {}),
    "simulate": ("SimulationService/Simulate", {}),
    "check": ("SimulationService/Check", {}),
    "risk": ("SimulationService/Risk", {}),
    "describe": ("SimulationService/Describe", {}),
    "diagnose": ("OptimizationService/Diagnose", {}),
    "size": ("OptimizationService/Size", {"export": True}),
    "zone": ("OptimizationService/Zone", {"export": True}),
    "allocate": ("OptimizationService/Allocate", {}),
    "dispatch": ("OptimizationService/Dispatch", {}),
}


class Client:
    """A connection to the server at `url`, or at `QANAT_SERVER`. With neither, it runs a server of its own.

    `token` and `ca` default to `QANAT_TOKEN` and `QANAT_CA`. `data` is a folder in which its own server keeps its
    registry and jobs, in place of a temporary one. A lost connection is tried again for `retry_s`. By default,
    `progress` is shown in a terminal or a notebook.

    A problem's `options` are the fields of its request in the API, such as `limits`, `start` or `time_limit_s`.
    """

    def __init__(
        self,
        url: str | None = None,
        token: str | None = None,
        *,
        ca: str | os.PathLike[str] | None = None,
        data: str | os.PathLike[str] | None = None,
        retry_s: float = 120,
        progress: bool | None = None,
    ) -> None:
        if url and data:
            raise BadInput("data is the folder of a local server, and does not go with a URL")
        self._connection, self._progress = Connection(url, token, ca, data, retry_s), progress
        self.jobs = Jobs(self._connection, progress)
        self.registry = Registry(self._connection)
        self.sites = Sites(self._connection)

    def close(self) -> None:
        """Hangs up, and stops its own server if it has one."""
        self._connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def submit(self, problem: str, /, **options: Any) -> Job:
        """Starts a problem such as "plan" and does not wait. All its arguments are given by keyword."""
        if problem not in _PROBLEMS:
            raise BadInput(f"there is no problem {problem!r}; {suggestion(str(problem), _PROBLEMS)}")
        call, defaults = _PROBLEMS[problem]
        request = fill(new_request(call), defaults | options, Files(self._connection))
        return self._start(call, request, zone_of(request))

    def plan(self, network: Source, *, tariff: "Source | Sequence[Source] | None" = None, **options: Any) -> Plan:
        """A cheaper way to run the pumps that is as safe as today's controls."""
        return cast(Plan, self._solve("plan", network=network, tariff=tariff, **options))

    def schedule(self, network: Source, *, tariff: "Source | Sequence[Source] | None" = None, **options: Any) -> Plan:
        """The cheapest plan that keeps only the limits that are given."""
        return cast(Plan, self._solve("schedule", network=network, tariff=tariff, **options))

    def setpoints(self, network: Source, *, tariff: "Source | Sequence[Source] | None" = None, **options: Any) -> Plan:
        """Start and stop levels for each part of the day, in the plan's `set_points`."""
        return cast(Plan, self._solve("setpoints", network=network, tariff=tariff, **options))

    def verify(self, network: Source, plan: Source, **options: Any) -> Plan:
        """Replays a plan, or an edit of its `runs`, for its cost and the limits that it breaks."""
        return cast(Plan, self._solve("verify", network=network, plan=plan, **options))

    def backtest(self, network: Source, **options: Any) -> Result:
        """Replans for a week against a demand that differs from the forecast."""
        return self._solve("backtest", network=network, **options)

    def validate(self, network: Source, log: Source, tags: Source, **options: Any) -> Result:
        """Compares a network with a log of what it really did."""
        return self._solve("validate", network=network, log=log, tags=tags, **options)

    def calibrate(self, network: Source, log: Source, tags: "Source | None" = None, **options: Any) -> Result:
        """Fits a network to a log. Without `tags`, it only drafts them."""
        return self._solve("calibrate", network=network, log=log, tags=tags, **options)

    def savings(self, network: Source, log: Source, tags: Source, **options: Any) -> Result:
        """Sets what was paid for pumping beside what the old controls would have cost."""
        return self._solve("savings", network=network, log=log, tags=tags, **options)

    def forecast(self, history: Source, **options: Any) -> Result:
        """The coming demand and its spread, which a plan takes as its `forecast`."""
        return self._solve("forecast", history=history, **options)

    def tariff(self, tariff: Source, **options: Any) -> Result:
        """The prices as a plan would read them."""
        return self._solve("tariff", tariff=tariff, **options)

    def simulate(self, network: Source, **options: Any) -> Simulation:
        """Runs a network as its file describes it."""
        return cast(Simulation, self._solve("simulate", network=network, **options))

    def check(self, network: Source, **options: Any) -> Result:
        """Looks for faults in a network."""
        return self._solve("check", network=network, **options)

    def risk(self, network: Source, **options: Any) -> Result:
        """How pressures, flows, levels and cost spread when demand varies by `demand_cv`."""
        return self._solve("risk", network=network, **options)

    def describe(self, network: Source, **options: Any) -> Result:
        """A network's nodes and links, with their places on the map."""
        return self._solve("describe", network=network, **options)

    def diagnose(self, network: "Source | None" = None, **options: Any) -> Result:
        """Ranks the pipes of a network, or of a table of `sections`, by what they waste."""
        return self._solve("diagnose", network=network, **options)

    def size(self, network: Source, brief: Source, **options: Any) -> Result:
        """Picks pipe sizes from a catalogue."""
        return self._solve("size", network=network, brief=brief, **options)

    def zone(self, network: Source, *, min_pressure_m: float, **options: Any) -> Result:
        """Places pressure-reducing valves, closures and boosters."""
        return self._solve("zone", network=network, min_pressure_m=min_pressure_m, **options)

    def allocate(self, scheme: Source, **options: Any) -> Result:
        """Plans the gates and pumps of an irrigation scheme."""
        return self._solve("allocate", scheme=scheme, **options)

    def dispatch(self, station: Source, **options: Any) -> Result:
        """Picks a pump station's units and their settings."""
        return self._solve("dispatch", station=station, **options)

    def compare(self, network: Source, variants: Source, **options: Any) -> pd.DataFrame:
        """Ranks changes to a network, each under its own best plan, by net present value."""
        return compare(self._connection, self._progress, variants, {"network": network, **options})

    def step(self, network: Source, **options: Any) -> Stepper:
        """Starts a simulation that the caller advances and changes."""
        start = fill(message_class("StepStart")(), {"network": network, **options}, Files(self._connection))
        return Stepper(self._connection, start)

    def fleet(
        self, districts: Mapping[str, Source], *, group: str | None = None, **options: Any
    ) -> Generator[tuple[str, Plan | Error], None, None]:
        """Plans each district apart, and yields its name with its plan or its error as its job ends.

        A district is a network, or a dict of `plan`'s arguments that go before `options`. The jobs of a `group`
        go on if the loop is left, and the same call picks them up. Those of no group are cancelled.
        """
        files = Files(self._connection)
        # A fault in an option is the caller's, and no one district's.
        fill(new_request(_SCHEDULE), options, files)
        requests = {name: partial(self._district, own, options, files) for name, own in _named(districts).items()}
        return Batch(self._connection, _SCHEDULE, requests, group).answers(self._progress, "fleet")

    def plan_fleet(
        self,
        districts: Mapping[str, Source],
        *,
        shared: "Source | None" = None,
        flexibility: Mapping[str, Any] | None = None,
        counted: Sequence[str] = (),
        group: str | None = None,
        **options: Any,
    ) -> FleetPlan:
        """Plans districts together under `shared` limits, and finds their `flexibility` in a window.

        Districts are as for `fleet`. Those that are `counted` keep their own controls.
        """
        call, files = "FleetService/PlanFleet", Files(self._connection, max_inline_bytes=0)
        counted = [counted] if isinstance(counted, str) else counted
        if unknown := set(counted) - set(_named(districts)):
            raise BadInput(f"counted names {min(unknown)!r}, which is no district")
        table = {"shared": shared} if isinstance(shared, Mapping) else shared
        request = fill(new_request(call), {"shared": table, "flexibility": flexibility, "group": group}, files)
        for name, own in districts.items():
            request.districts.add(name=name, schedule=self._district(own, options, files), is_counted=name in counted)
        return cast(FleetPlan, self._start(call, request, zone_of(request.districts[0].schedule))._run())

    def _solve(self, problem: str, /, **options: Any) -> Result:
        return cast(Result, self.submit(problem, **options)._run())

    def _start(self, call: str, request: Message, zone: str | None) -> Job:
        filing = job_options(request)
        # With a key, a call that is made again after a lost reply starts no second job.
        filing.idempotency_key = filing.idempotency_key or uuid.uuid4().hex
        return Job(self._connection, self._connection.call(call, request).job, self._progress, zone)

    def _district(self, district: Source, options: Mapping[str, Any], files: Files) -> Message:
        own = dict(district) if isinstance(district, Mapping) else {"network": district}
        if "site" not in own:
            return fill(new_request(_SCHEDULE), {"as_today": True, **options, **own}, files)
        request = self._connection.call("ControlService/GetSiteProblem", site=own.pop("site")).schedule
        return fill(request, own, files)


def _named(districts: Mapping[str, Source]) -> Mapping[str, Source]:
    if not (isinstance(districts, Mapping) and districts and all(isinstance(name, str) for name in districts)):
        raise BadInput('districts takes a dict with at least one name, such as {"north": "north.inp"}')
    return districts
