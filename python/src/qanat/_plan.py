"""A pump plan, and the plans of a fleet."""

import json
import math
import os
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from ._connection import Connection
from ._errors import BadInput, Error
from ._frames import with_unit
from ._result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Plan(Result):
    """What each pump and valve does, and what comes of it.

    Its frames are indexed by date if the horizon has one, and otherwise by seconds from the start.
    """

    cost: float
    kwh: float
    peak_kw: float
    currency: str
    keep_controls: bool
    duration_s: int
    start: pd.Timestamp | None
    baseline: Result | None
    pumps: pd.DataFrame
    tanks: pd.DataFrame
    breaches: pd.DataFrame

    @property
    def holds(self) -> bool:
        """Whether it keeps every limit."""
        return bool(self._message.holds if self._message.HasField("holds") else not self._message.breaches)

    @property
    def runs(self) -> pd.DataFrame:
        """A row for each run: `id`, `kind`, `start`, `end`, and a `setting` that is NaN for a fully open valve."""
        pumps = self._message.pumps
        rows = [(pump.id, "pump", run.start_s, run.end_s, run.speed) for pump in pumps for run in pump.runs]
        rows += [
            (valve.id, "valve", run.start_s, run.end_s, run.setting if run.HasField("setting") else math.nan)
            for valve in self._message.valves
            for run in valve.runs
        ]
        runs = pd.DataFrame(rows, columns=["id", "kind", "start", "end", "setting"])
        return runs.assign(start=self._times(runs["start"]), end=self._times(runs["end"]))

    @property
    def speeds(self) -> pd.DataFrame:
        """Each pump's relative speed, or 0 while it is off, from each switch until the next row."""
        pumps = self._message.pumps
        switches_s = {time_s for pump in pumps for run in pump.runs for time_s in (run.start_s, run.end_s)}
        speeds = pd.DataFrame(0.0, sorted({0, self.duration_s} | switches_s), [pump.id for pump in pumps])
        for pump in pumps:
            for run in pump.runs:
                speeds.loc[(speeds.index >= run.start_s) & (speeds.index < run.end_s), pump.id] = run.speed
        speeds = speeds.iloc[:-1]
        return with_unit(speeds.set_axis(self._times(speeds.index)), "share")

    @property
    def levels(self) -> pd.DataFrame:
        """Each tank's level in m, from its floor."""
        return self.frame("tanks.levels_m")

    def plot(self) -> "list[Axes]":
        """Draws the price, the runs and the levels in a new figure of pyplot's, and returns its axes."""
        from matplotlib import pyplot

        from ._plot import draw

        return draw(self._message, pyplot.figure())

    def export(self, path: str | os.PathLike[str]) -> None:
        """Writes the network with the plan as its controls (.inp), the runs (.csv), or the whole plan (.json)."""
        suffix = Path(path).suffix.lower()
        if suffix == ".json":
            fields = {name: value for name, value in self.to_dict().items() if not name.startswith("exported_")}
            content = json.dumps(fields, indent=2).encode()
        elif suffix in (".inp", ".csv"):
            field, keyword = ("exported_network", "export") if suffix == ".inp" else ("exported_runs", "export_runs")
            if not (content := b"".join(getattr(self._message, field))):
                raise BadInput(f"this plan has no {suffix} file; plan it with {keyword}=True")
        else:
            raise BadInput(f"{path}: the name must end in .inp, .csv or .json")
        try:
            Path(path).expanduser().write_bytes(content)
        except OSError as fault:
            raise BadInput(f"{path}: it cannot be written: {fault.strerror}") from None

    def to_wntr(self) -> Any:
        """A new WNTR model of the network, with the plan as its controls."""
        from wntr.network import WaterNetworkModel

        with tempfile.TemporaryDirectory() as folder:
            self.export(path := Path(folder, "plan.inp"))
            return WaterNetworkModel(str(path))

    def _is_from(self, connection: Connection) -> bool:
        """Whether that server knows it by its job's id."""
        return self._origin.session is not None and self._origin.session is connection.session

    def _summary(self) -> Iterable[tuple[str, str]]:
        plan = self._message
        verdict = "keeps every limit" if self.holds else "breaks a limit"
        yield "verdict", "nothing cheaper holds, so keep today's controls" if plan.keep_controls else verdict
        yield "cost", f"{plan.cost:,.2f} {plan.currency}".strip()
        if plan.HasField("baseline") and plan.baseline.cost > 0:
            share = plan.baseline.saving / plan.baseline.cost
            yield "saving", f"{plan.baseline.saving:,.2f} ({share:.1%}) at equal storage"
        elif plan.no_saving_reason:
            yield "saving", f"none is claimed: {plan.no_saving_reason}"
        yield "energy", f"{plan.kwh:,.0f} kWh, with a peak of {plan.peak_kw:,.0f} kW"
        yield from (("breach", breach.message) for breach in plan.breaches)
        yield from (("warning", str(each)) for each in self.warnings)

    def _repr_html_(self) -> str:
        from ._plot import image

        return super()._repr_html_() + image(self._message)


class FleetPlan(Result):
    """Plans that keep their shared limits together."""

    cost: float
    apart_cost: float
    districts: pd.DataFrame
    limits: pd.DataFrame
    flexibility: Result | None

    @property
    def plans(self) -> "dict[str, Plan | Error]":
        """Each district's plan, or why it has none. One that was only counted is left out."""
        return dict(self._origin.plans)
