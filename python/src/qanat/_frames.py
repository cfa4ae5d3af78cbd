"""Lists of messages as data frames."""

from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from ._api import Field, Message, enum_names, type_name
from ._errors import from_failure

Labelled = TypeVar("Labelled", pd.DataFrame, "pd.Series[Any]")

# By the end of a field's name. The longest that fits counts.
_UNITS = {
    "_m3_per_day": "m3/d",
    "_kwh_per_day": "kWh/d",
    "_m_per_km": "m/km",
    "_per_kwh": "currency/kWh",
    "_per_kw": "currency/kW",
    "_per_m3": "currency/m3",
    "_m3_s": "m3/s",
    "_m_s": "m/s",
    "_kwh": "kWh",
    "_deg": "deg",
    "_kw": "kW",
    "_kg": "kg",
    "_mm": "mm",
    "_m2": "m2",
    "_m3": "m3",
    "_m": "m",
    "_s": "s",
}
_KEYS = ("id", "name", "tag")


def unit(name: str) -> str:
    return next((symbol for end, symbol in _UNITS.items() if f"_{name}".endswith(end)), "")


def is_record(field: Field) -> bool:
    """Whether it has fields to show, unlike a scalar, a time or a failure."""
    return type_name(field) not in ("", "Timestamp", "Failure")


def plain(message: Message, field: Field) -> Any:
    """The value of a field that is no record. None if it is unset."""

    def one(value: Any) -> Any:
        if field.enum_type:
            return enum_names(field).get(value)
        if type_name(field) == "Timestamp":
            return pd.Timestamp(value.seconds * 10**9 + value.nanos, tz="UTC")
        return from_failure(value) if field.message_type else value

    value = getattr(message, field.name)
    if field.type == field.TYPE_BYTES:
        return b"".join(value).decode(errors="surrogateescape") or None
    if field.is_repeated:
        return [one(each) for each in value]
    return None if field.has_presence and not message.HasField(field.name) else one(value)


def row(message: Message, prefix: str = "") -> dict[str, Any]:
    """Its figures and names, with those of the records in it. Series and lists of records are left out."""
    cells: dict[str, Any] = {}
    for field in message.DESCRIPTOR.fields:
        if is_record(field) and not field.is_repeated:
            inner = row(getattr(message, field.name), f"{prefix}{field.name}.")
            cells |= inner if message.HasField(field.name) else dict.fromkeys(inner)
        elif not field.is_repeated or field.type in (field.TYPE_STRING, field.TYPE_ENUM):
            cells[prefix + field.name] = plain(message, field)
    return cells


def table(messages: Iterable[Message], blank: Message) -> pd.DataFrame:
    """A row for each, by its id if it starts with one. `blank` gives the columns."""
    frame = pd.DataFrame([row(each) for each in messages], columns=list(row(blank)))
    if len(frame.columns) and frame.columns[0] in _KEYS:
        frame = frame.set_index(frame.columns[0])
    frame.attrs["units"] = {name: unit(name) for name in frame.columns if unit(name)}
    return frame


def key(message: Message, position: int) -> str | int:
    return next((getattr(message, name) for name in _KEYS if hasattr(message, name)), position)


def columns(elements: Sequence[Message], name: str) -> pd.DataFrame:
    """A column for each element's series. One that is too long for a part goes on in the next entry."""
    series: dict[str | int, list[float]] = {}
    for position, element in enumerate(elements):
        series.setdefault(key(element, position), []).extend(getattr(element, name)[:])
    values = np.full((len(series), max(map(len, series.values()), default=0)), np.nan)
    for target, own in zip(values, series.values(), strict=True):
        target[: len(own)] = own
    return pd.DataFrame(values.T, columns=list(series))


def with_unit(frame: Labelled, symbol: str) -> Labelled:
    frame.attrs["unit"] = symbol
    return frame
