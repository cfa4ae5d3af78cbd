"""Any answer of the API, with its fields as attributes."""

import html
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

import pandas as pd
from google.protobuf import json_format

from . import _frames
from ._api import Field, Message, message_class, type_name
from ._errors import BadInput, Diagnostic, diagnostic, suggestion


@dataclass(frozen=True)
class Origin:
    """Where a result came from, and what its parts need to know of the whole."""

    job_id: str | None = None
    zone: str | None = None
    # Set for a plan that the server of this session can find by its job's id.
    session: object = None
    plans: Mapping[str, Any] = field(default_factory=dict)
    start: pd.Timestamp | None = None
    times_s: tuple[float, ...] = ()
    step_s: int = 0


class Result:
    """An answer, whose attributes are the fields of its message in the API.

    A list of records is a data frame, an enum is a lowercase word, and a field that is unset is None.
    """

    _subclasses: ClassVar[dict[str, type["Result"]]] = {}

    def __init_subclass__(cls) -> None:
        Result._subclasses.setdefault(cls.__name__, cls)

    def __init__(self, message: Message, origin: Origin) -> None:
        self._message, self._origin = message, _with_clock(origin, message)

    @property
    def job_id(self) -> str | None:
        """The job that gave it."""
        return self._origin.job_id

    @property
    def warnings(self) -> list[Diagnostic]:
        """Where a file was read leniently, and what makes the figures doubtful."""
        return [diagnostic(each) for each in getattr(self._message, "warnings", ())]

    def frame(self, path: str) -> pd.DataFrame:
        """What each element of a list holds, by a path such as "tanks.levels_m" or "pumps.runs".

        Series are indexed by time, with a column for each element. Records have a row each, under their element's id.
        """
        if path not in (paths := list(_frame_paths(self._message.DESCRIPTOR))):
            raise BadInput(f"there is no frame {path!r}; {suggestion(path, paths)}")
        *way, own, name = path.split(".")
        owner = self
        for part in way:
            if (owner := getattr(owner, part)) is None:
                raise BadInput(f"there is no frame {path!r}, as this result's {part} is not set")
        elements = getattr(owner._message, own)
        inner = owner._message.DESCRIPTOR.fields_by_name[own].message_type.fields_by_name[name]
        if not inner.message_type:
            frame = _frames.columns(elements, name)
            frame.index = owner._index(len(frame), getattr(elements[0], "level_step_s", 0) if elements else 0)
            return _frames.with_unit(frame, _frames.unit(name))
        pairs = [(_frames.key(each, at), record) for at, each in enumerate(elements) for record in getattr(each, name)]
        frame = _frames.table((record for _, record in pairs), message_class(type_name(inner))())
        frame = frame.reset_index() if frame.index.name else frame
        return frame.set_axis(pd.Index([key for key, _ in pairs], name="id"))

    def to_dict(self) -> dict[str, Any]:
        """The whole message, as the API's JSON has it."""
        return json_format.MessageToDict(
            self._message, always_print_fields_with_no_presence=True, preserving_proto_field_name=True
        )

    def __getattr__(self, name: str) -> Any:
        fields = {} if name.startswith("_") else self._message.DESCRIPTOR.fields_by_name
        if (own := fields.get(name.removesuffix("_"))) is None:
            advice = f"; {suggestion(name, (each for each in dir(self) if each[0] != '_'))}" if fields else ""
            raise AttributeError(f"the result has no {name!r}{advice}")
        if _frames.is_record(own):
            value = getattr(self._message, own.name)
            if own.is_repeated:
                return _frames.table(value, message_class(type_name(own))())
            return wrap(value, self._origin) if self._message.HasField(own.name) else None
        if name == "start":
            return self._origin.start if self._message.start else None
        value = _frames.plain(self._message, own)
        if own.is_repeated and own.type == own.TYPE_DOUBLE and _frames.unit(name) and self._origin.step_s:
            return _frames.with_unit(pd.Series(value, self._index(len(value)), float, name), _frames.unit(name))
        return value

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *self._message.DESCRIPTOR.fields_by_name})

    def __reduce__(self) -> tuple[Any, ...]:
        origin = replace(self._origin, session=None)
        return _unpickle, (self._message.DESCRIPTOR.name, self._message.SerializeToString(), origin)

    def __repr__(self) -> str:
        lines = [f"{name}: {text}" for name, text in self._summary()]
        return "\n  ".join([self._message.DESCRIPTOR.name, *lines])

    def _repr_html_(self) -> str:
        cell = '<{0} style="text-align:left">{1}</{0}>'.format
        rows = (cell("th", html.escape(name)) + cell("td", html.escape(text)) for name, text in self._summary())
        return f"<table>{''.join(f'<tr>{each}</tr>' for each in rows)}</table>"

    def _summary(self) -> Iterable[tuple[str, str]]:
        for own in self._message.DESCRIPTOR.fields:
            value = getattr(self._message, own.name)
            if own.name == "warnings":
                yield from (("warning", str(each)) for each in self.warnings)
            elif own.is_repeated:
                if value:
                    yield own.name, "text" if own.type == own.TYPE_BYTES else f"{len(value)} entries"
            elif _frames.is_record(own):
                if self._message.HasField(own.name) and own.name != "units":
                    yield own.name, _brief(_frames.row(value))
            elif (shown := _frames.plain(self._message, own)) not in (None, ""):
                yield own.name, _text(shown)

    def _index(self, count: int, step_s: int = 0) -> "pd.Index[Any]":
        step_s = step_s or self._origin.step_s
        if not step_s and len(self._origin.times_s) < count:
            return pd.RangeIndex(count)
        return self._times(range(0, count * step_s, step_s) if step_s else self._origin.times_s[:count])

    def _times(self, times_s: Iterable[float]) -> "pd.Index[Any]":
        """Dates if the horizon has one, and otherwise seconds from its start."""
        seconds = pd.Index(list(times_s))
        start = self._origin.start
        return seconds if start is None else start + pd.to_timedelta(seconds, unit="s")


def wrap(message: Message, origin: Origin) -> Any:
    return Result._subclasses.get(message.DESCRIPTOR.name, Result)(message, origin)


def _unpickle(name: str, encoded: bytes, origin: Origin) -> Any:
    return wrap(message_class(name).FromString(encoded), origin)


def _with_clock(origin: Origin, message: Message) -> Origin:
    kind, start = message.DESCRIPTOR.name, getattr(message, "start", "")
    origin = replace(origin, zone=origin.zone or (message.zone if kind == "Site" else None))
    if start:
        origin = replace(origin, start=pd.Timestamp(start))
    elif kind == "SitePlan":
        origin = replace(origin, start=pd.Timestamp(message.start_time.seconds, unit="s", tz="UTC"))
    elif kind == "Site":
        times_s = tuple(time.seconds for time in message.sample_times)
        origin = replace(origin, start=pd.Timestamp(0, tz="UTC"), times_s=times_s)
    elif kind == "Allocation":
        origin = replace(origin, times_s=tuple(period.start_s for period in message.periods))
    if origin.start is not None and origin.zone:
        origin = replace(origin, start=origin.start.tz_convert(origin.zone))
    steps_s = (getattr(message, name, 0) for name in ("step_s", "slot_s", "level_step_s"))
    times_s = tuple(getattr(message, "times_s", origin.times_s))
    return replace(origin, times_s=times_s, step_s=next(filter(None, steps_s), origin.step_s))


def _frame_paths(descriptor: Any) -> Iterable[str]:
    own: Field
    for own in filter(_frames.is_record, descriptor.fields):
        if own.is_repeated:
            yield from (f"{own.name}.{inner.name}" for inner in own.message_type.fields if _has_frame(inner))
        else:
            yield from (f"{own.name}.{path}" for path in _frame_paths(own.message_type))


def _has_frame(own: Field) -> bool:
    return bool(own.is_repeated and (_frames.is_record(own) or own.type == own.TYPE_DOUBLE))


def _text(value: object) -> str:
    text = f"{value:.6g}" if isinstance(value, float) else str(value)
    return "text" if "\n" in text else text


def _brief(cells: dict[str, Any]) -> str:
    shown = [f"{name}={_text(value)}" for name, value in cells.items() if value not in (None, "", [])]
    return ", ".join(shown[:8] + ["…"] * (len(shown) > 8))
