"""A simulation that its caller moves on, reads and changes."""

import datetime as dt
import queue
import weakref
from collections.abc import Generator
from typing import Any, Self

import numpy as np
import pandas as pd

from ._api import Message, new_request
from ._connection import Connection
from ._errors import BadInput, Diagnostic, Error, diagnostic, from_failure, warn
from ._frames import with_unit
from ._requests import fill

_STEP = "SimulationService/Step"


class SavedState:
    """A moment of one stepper. The server may forget it once this object is gone."""

    def __init__(self, owner: object, number: int) -> None:
        self._owner, self._number = owner, number


class _Stream:
    def __init__(self, connection: Connection) -> None:
        self._requests: queue.SimpleQueue[Message] = queue.SimpleQueue()
        self._replies = connection.stream(_STEP, iter(self._requests.get, None))
        self.close = weakref.finalize(self, _hang_up, self._requests, self._replies)

    def exchange(self, request: Message) -> Message:
        self._requests.put(request)
        if (reply := next(self._replies, None)) is None:
            raise Error("the server ended the simulation")
        return reply


def _hang_up(requests: "queue.SimpleQueue[Message]", replies: Generator[Message, None, None]) -> None:
    requests.put(None)
    replies.close()


class Stepper:
    """A network at some moment of its run. A change acts at once, and holds until it is changed again."""

    def __init__(self, connection: Connection, start: Message) -> None:
        self._connection = connection
        self._stream: _Stream | None = None
        # The same requests give the same states, so a lost stream is brought back by sending them again.
        self._history: list[bytes] = []
        self._is_closed = False
        self._identity = object()
        self._free_numbers: list[int] = []
        self._saved_count = 0
        self._turn(new_request(_STEP, start=start))
        layout = self._state.layout
        self._nodes, self._links = pd.Index(layout.node_ids[:]), pd.Index(layout.link_ids[:])
        self._pumps, self._tanks = pd.Index(layout.pump_ids[:]), pd.Index(layout.tank_ids[:])
        self._elevations_m = np.array(layout.elevation_m[:])
        self._step_s: int = layout.hydraulic_step_s
        self.duration_s: int = layout.duration_s
        self.warnings: list[Diagnostic] = [diagnostic(each) for each in layout.warnings]
        for each in self.warnings:
            warn(str(each))

    @property
    def time_s(self) -> int:
        """From the start."""
        return int(self._state.time_s)

    @property
    def done(self) -> bool:
        """Whether it has reached its duration."""
        return self.time_s >= self.duration_s

    @property
    def kwh(self) -> float:
        """What all pumps have used since the start."""
        return float(self._state.kwh)

    @property
    def cost(self) -> float:
        """That energy at the file's prices."""
        return float(self._state.cost)

    @property
    def node(self) -> "dict[str, pd.Series[float]]":
        """The series "head" and "pressure" in m, and "demand" in m3/s, by node. A tank's pressure is its level."""
        head_m = np.array(self._state.head_m[:])
        return {
            "head": self._series(head_m, self._nodes, "m"),
            "pressure": self._series(head_m - self._elevations_m, self._nodes, "m"),
            "demand": self._series(self._state.demand_m3_s[:], self._nodes, "m3/s"),
        }

    @property
    def link(self) -> "dict[str, pd.Series[float]]":
        """The series "flowrate" in m3/s and "status" (1 if open) by link, and "speed" and "power" in kW by pump."""
        return {
            "flowrate": self._series(self._state.flow_m3_s[:], self._links, "m3/s"),
            "status": self._series(self._state.open[:], self._links, ""),
            "speed": self._series(self._state.speed[:], self._pumps, "share"),
            "power": self._series(self._state.power_kw[:], self._pumps, "kW"),
        }

    @property
    def levels(self) -> "pd.Series[float]":
        """Each tank's level in m, from its floor."""
        return self.node["pressure"].reindex(self._tanks)

    def advance(self, seconds: float | dt.timedelta | None = None) -> None:
        """Runs for this long, or by default for the file's hydraulic step, but not past the end."""
        if self.done:
            raise BadInput(f"the run has ended at {self.duration_s} s; give step() a longer duration_s")
        self._change(advance_s=self._step_s if seconds is None else seconds)
        if not self._state.converged:
            warn(f"the hydraulics did not converge in the advance to {self.time_s} s")

    def set_link(self, link: str, command: bool | float | None) -> None:
        """Opens or closes a link, or gives a pump its relative speed or a valve its setting in SI units.

        Its controls and rules are set aside, until the command None gives it back to them.
        """
        self._change(links={"id": link, "open" if isinstance(command, bool | np.bool_) else "setting": command})

    def set_demand(
        self, node: str | None = None, *, factor: float | None = None, flow_m3_s: float | None = None
    ) -> None:
        """Scales or replaces one junction's demand, or scales that of all. With neither, it is the file's again."""
        if node == "":
            raise BadInput("node takes a junction's id, or None for all")
        if factor is not None and flow_m3_s is not None:
            raise BadInput("give a factor or a flow, and not both")
        self._change(demands={"id": node, "factor": factor, "flow_m3_s": flow_m3_s})

    def set_level(self, tank: str, level_m: float) -> None:
        """Puts a tank at this level from its floor."""
        if level_m is None:
            raise BadInput("level_m takes a finite number, not None")
        self._change(levels={"id": tank, "level_m": level_m})

    def save(self) -> SavedState:
        """The present state with its changes, for `restore`."""
        number = self._free_numbers.pop() if self._free_numbers else self._saved_count
        self._change(save=number)
        self._saved_count = max(self._saved_count, number + 1)
        saved = SavedState(self._identity, number)
        weakref.finalize(saved, self._free_numbers.append, number)
        return saved

    def restore(self, saved: SavedState) -> None:
        """Goes back, or forward, to a state that `save` gave. One state may be restored many times."""
        if not isinstance(saved, SavedState) or saved._owner is not self._identity:
            raise BadInput("restore takes a state that this simulation's save() gave")
        self._change(restore=saved._number)

    def close(self) -> None:
        """Frees its place on the server. The last state can still be read."""
        self._is_closed = True
        self._drop_stream()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Stepper at {self.time_s} of {self.duration_s} s>"

    def _series(self, values: Any, index: "pd.Index[str]", unit: str) -> "pd.Series[float]":
        return with_unit(pd.Series(values, index, float, self.time_s), unit)

    def _change(self, **fields: object) -> None:
        self._turn(fill(new_request(_STEP), fields))

    def _turn(self, request: Message) -> None:
        if self._is_closed:
            raise BadInput("the simulation is closed")
        reply = self._connection.retrying(lambda: self._exchange(request))
        if reply.HasField("failure"):
            raise from_failure(reply.failure)
        self._history.append(request.SerializeToString())
        self._state = reply

    def _exchange(self, request: Message) -> Message:
        try:
            if self._stream is None:
                self._stream = _Stream(self._connection)
                for earlier in self._history:
                    self._stream.exchange(type(request).FromString(earlier))
            return self._stream.exchange(request)
        except BaseException:
            # After a Ctrl-C too, since the reply that is on its way would answer the next request.
            self._drop_stream()
            raise

    def _drop_stream(self) -> None:
        if self._stream:
            self._stream.close()
        self._stream = None
