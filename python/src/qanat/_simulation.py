"""A simulation's series, laid out as WNTR's results are."""

from functools import cached_property

import pandas as pd

from ._api import enum_name
from ._frames import with_unit
from ._result import Result


class Simulation(Result):
    """One run. Each frame is indexed by seconds from the start, and has a column for each element."""

    @cached_property
    def node(self) -> dict[str, pd.DataFrame]:
        """The frames "head" and "pressure" in m, and "quality" if it was asked for. A node that is cut off has NaN."""
        head = self.frame("nodes.head_m")
        elevations_m = {node.id: node.elevation_m for node in reversed(self._message.nodes)}
        frames = {"head": head, "pressure": with_unit(head - [elevations_m[node] for node in head.columns], "m")}
        if self._message.summary.HasField("quality"):
            quality = self._message.summary.quality
            unit = {"age": "s", "trace": "share"}.get(enum_name(quality, "kind"), quality.unit)
            frames["quality"] = with_unit(self.frame("nodes.quality"), unit)
        return frames

    @cached_property
    def link(self) -> dict[str, pd.DataFrame]:
        """The frame "flowrate" in m3/s, which is positive from a link's first node to its second."""
        return {"flowrate": self.frame("links.flow_m3_s")}
