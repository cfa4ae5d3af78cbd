"""Keywords as a request. Each is a field's name, wherever among the request's options that field is."""

import datetime as dt
import functools
import math
import numbers
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ._api import Field, Message, enum_names, message_class, type_name
from ._errors import BadInput, suggestion
from ._inputs import Files
from ._plan import Plan

_NESTS = {"schedule", "options", "horizon", "selection", "uncertainty", "confidence", "job"}
_RENAMED = {"tariffs": "tariff", "areas": "area", "from": "from_"}
PRICE_KEYWORDS = {"price_unit": "unit"} | {name: name for name in ("time_column", "price_column", "time_marks")}
_JOB_ID_FIELDS = {"previous_plan": "previous_job_id", "plan": "plan_job_id"}


@functools.cache
def _paths(request_type: str) -> dict[str, tuple[str, ...]]:
    """The way to each keyword's field. Of two fields with one name, the outer has it."""
    found: dict[str, tuple[str, ...]] = {}
    nests: list[tuple[tuple[str, ...], Any]] = [((), message_class(request_type).DESCRIPTOR)]
    for path, descriptor in nests:
        for field in descriptor.fields:
            own = (*path, field.name)
            if field.name in _NESTS and field.message_type:
                nests.append((own, field.message_type))
            else:
                keyword = "confidence" if field.name == "probability" else _RENAMED.get(field.name, field.name)
                found.setdefault(keyword, own)
    return found


def fill(request: Message, keywords: Mapping[str, Any], files: Files | None = None) -> Message:
    """A keyword that is None is left out."""
    paths = _paths(request.DESCRIPTOR.name)
    given = {keyword: value for keyword, value in keywords.items() if value is not None}
    version = given.pop("epanet_version", None) if "network" in paths else None
    _check_tariff(given, paths)
    _map_prices(given, paths)
    _set_clock(given, paths)
    for keyword, value in given.items():
        if keyword not in paths:
            raise BadInput(f"there is no option {keyword!r}; {suggestion(keyword, paths)}")
        if keyword in _JOB_ID_FIELDS and isinstance(value, Plan) and files and value._is_from(files.connection):
            keyword, value = _JOB_ID_FIELDS[keyword], value.job_id
        owner = functools.reduce(getattr, paths[keyword][:-1], request)
        _assign(owner, owner.DESCRIPTOR.fields_by_name[paths[keyword][-1]], keyword, value, files)
    if version:
        functools.reduce(getattr, paths["network"], request).epanet_version = str(version)
    return request


def _map_prices(given: dict[str, Any], paths: Mapping[str, object]) -> None:
    """Takes the short ways to say how the first tariff is read."""
    name = next((name for name in ("price_mappings", "price_mapping") if name in paths), None)
    if name and (short := [keyword for keyword in PRICE_KEYWORDS if keyword in given]):
        if name in given:
            raise BadInput(f"give {short[0]} or {name}, and not both")
        given[name] = {PRICE_KEYWORDS[keyword]: given.pop(keyword) for keyword in short}


def _check_tariff(given: Mapping[str, Any], paths: Mapping[str, tuple[str, ...]]) -> None:
    """Refuses what would leave the file's own prices in force, or start a period late, without a word."""
    if "tariff" not in given:
        return
    if isinstance(given["tariff"], Iterator) or not (tariffs := list(_listed(given["tariff"]))):
        raise BadInput("tariff takes prices, or a list that has some")
    is_dated = any(isinstance(getattr(each, "index", None), pd.DatetimeIndex) for each in tariffs)
    if is_dated and str(given.get("time_marks")).lower() == "end" and "start" in paths and "start" not in given:
        raise BadInput('with time_marks="end", give start too')


def _set_clock(given: dict[str, Any], paths: Mapping[str, tuple[str, ...]]) -> None:
    """Takes a missing start from a series of prices, and a missing zone from the start."""
    if "start" not in paths or "zone" not in paths or paths["start"][:-1] != paths["zone"][:-1]:
        return
    tables = [each for each in _listed(given.get("tariff", ())) if isinstance(each, pd.Series | pd.DataFrame)]
    dated = [each.index for each in tables if isinstance(each.index, pd.DatetimeIndex) and len(each)]
    if dated:
        if "start" not in given and dated[0].tz is None and "zone" not in given:
            raise BadInput("the prices' times have no time zone; use tz_localize on them, or give zone")
        given.setdefault("start", dated[0].min())
        # Prices in UTC say nothing of the local clock, which the start may then give.
        if (name := _iana_name(dated[0].tz)) not in ("", "UTC", "Etc/UTC"):
            given.setdefault("zone", name)
    if "start" in given:
        given["start"] = instant("start", given["start"], given.get("zone"))
        if name := _iana_name(given["start"].tzinfo):
            given.setdefault("zone", name)
    if "now" in given:
        given["now"] = instant("now", given["now"], given.get("zone"))


def _iana_name(zone: object) -> str:
    """As zoneinfo, pytz and dateutil have it. A fixed offset has none."""
    names = (getattr(zone, attribute, None) for attribute in ("key", "zone", "_filename"))
    name = next(filter(None, names), "").rpartition("zoneinfo/")[2]
    return "" if name.startswith("/") else name


def instant(keyword: str, value: Any, zone: Any = None) -> pd.Timestamp:
    try:
        # pandas would guess the order of 01/02/2027, and take a number for nanoseconds.
        parsed = dt.datetime.fromisoformat(value) if isinstance(value, str) else value
        if not isinstance(parsed, dt.date | np.datetime64) or pd.isna(parsed):
            raise ValueError
    except ValueError:
        raise BadInput(f"{keyword} takes a time such as 2027-01-15T00:00+01:00, not {value!r}") from None
    time = pd.Timestamp(parsed)
    if zone is None and time.tzinfo is None:
        raise BadInput(
            f'{keyword} is {time}, which has no time zone; give it one, such as with tz_localize("Europe/Oslo")'
        )
    try:
        return time if zone is None else time.tz_convert(str(zone)) if time.tzinfo else time.tz_localize(str(zone))
    except Exception as fault:  # noqa: BLE001 - its class depends on the library of zones that pandas uses.
        raise BadInput(f"{keyword} cannot be put in the zone {str(zone)!r}: {fault}") from None


def _listed(value: Any) -> list[Any]:
    is_one = isinstance(value, str | bytes | Mapping | pd.Series | pd.DataFrame) or not isinstance(value, Iterable)
    return [value] if is_one else list(value)


def _assign(owner: Message, field: Field, keyword: str, value: Any, files: Files | None) -> None:
    target = getattr(owner, field.name)
    if field.message_type and field.message_type.GetOptions().map_entry:
        if not isinstance(value, Mapping | pd.Series):
            raise BadInput(f"{keyword} takes a dict, not {value!r}")
        for key, each in value.items():
            target[str(key)] = _scalar(field.message_type.fields_by_name["value"], keyword, each)
    elif files and field.name == "series" and isinstance(value, Mapping):
        for name, each in value.items():
            files.fill(target.add(), keyword, each, name)
    elif field.message_type:
        for each in _listed(value) if field.is_repeated else [value]:
            _fill_message(target.add() if field.is_repeated else target, field, keyword, each, files)
    elif field.is_repeated:
        values = value if isinstance(value, pd.Series) else _listed(value)
        target.extend(_scalar(field, keyword, each) for each in values)
    else:
        try:
            setattr(owner, field.name, _scalar(field, keyword, value))
        except ValueError as fault:
            raise fault if isinstance(fault, BadInput) else BadInput(f"{keyword} cannot be {value!r}") from None


def _fill_message(target: Message, field: Field, keyword: str, value: Any, files: Files | None) -> None:
    if files and type_name(field) == "Input":
        files.fill(target, keyword, value)
    elif type_name(field) == "Timestamp":
        target.seconds, target.nanos = divmod(instant(keyword, value).value, 10**9)
    else:
        fields = target.DESCRIPTOR.fields_by_name
        target.SetInParent()
        # A lone value is the first field's, as in quality="age".
        for name, each in (value if isinstance(value, Mapping) else {target.DESCRIPTOR.fields[0].name: value}).items():
            if name not in fields:
                raise BadInput(f"{keyword} has no field {name!r}; {suggestion(str(name), fields)}")
            if each is not None:
                _assign(target, fields[name], f"{keyword}.{name}", each, files)


def _scalar(field: Field, keyword: str, value: Any) -> object:
    if field.enum_type:
        numbers_by_name = {name: number for number, name in enum_names(field).items()}
        if isinstance(value, str) and value.lower() in numbers_by_name:
            return numbers_by_name[value.lower()]
        wanted = f"one of {', '.join(numbers_by_name)}"
    elif field.type == field.TYPE_STRING:
        if isinstance(value, dt.time):
            return value.isoformat("minutes")
        if isinstance(value, str | dt.date | dt.tzinfo):
            return value.isoformat() if isinstance(value, dt.date) else str(value)
        wanted = "text"
    elif field.type == field.TYPE_BOOL:
        if isinstance(value, bool | np.bool_):
            return bool(value)
        wanted = "True or False"
    else:
        number: Any = value.total_seconds() if isinstance(value, dt.timedelta) and field.name.endswith("_s") else value
        is_finite = isinstance(number, numbers.Real) and not isinstance(value, bool) and math.isfinite(number)
        if is_finite and field.type == field.TYPE_DOUBLE:
            return float(number)
        if is_finite and number == int(number) and number >= 0:
            return int(number)
        wanted = "a finite number" if field.type == field.TYPE_DOUBLE else "a whole number of 0 or more"
    raise BadInput(f"{keyword} takes {wanted}, not {value!r}")


def job_options(request: Message) -> Message:
    return functools.reduce(getattr, _paths(request.DESCRIPTOR.name)["group"][:-1], request)


def zone_of(request: Message) -> str | None:
    path = _paths(request.DESCRIPTOR.name).get("zone")
    return str(functools.reduce(getattr, path, request)) or None if path else None
