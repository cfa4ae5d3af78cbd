"""The exceptions, and how the API's failures become them."""

import difflib
import inspect
import re
import warnings
from collections.abc import Iterable
from dataclasses import dataclass

from ._api import Message, enum_name


@dataclass(frozen=True)
class Diagnostic:
    """One error or warning, with the file, the line from 1, and the element's id where it has them."""

    message: str
    file: str | None = None
    line: int | None = None
    element: str | None = None

    def __str__(self) -> str:
        place = f"{self.file}:{self.line}" if self.line else self.file
        return f"{place}: {self.message}" if self.file else self.message


class Error(Exception):
    """Any failure. `file`, `line` and `element` are those of the first of its `diagnostics`."""

    def __init__(self, message: str, diagnostics: Iterable[Diagnostic] = ()) -> None:
        super().__init__(message)
        self.diagnostics = list(diagnostics)
        first = self.diagnostics[0] if self.diagnostics else Diagnostic(message)
        self.file, self.line, self.element = first.file, first.line, first.element


class BadInput(Error, ValueError):
    """A file or an option cannot be used."""


class Infeasible(Error):
    """No answer keeps the limits. Unless that is `proved`, one may exist that the search did not find."""

    proved = False


class NotFound(Error, LookupError):
    """The tenant has no such job, file or site."""


class Conflict(Error):
    """The call does not fit the present state."""


class Denied(Error):
    """The token is missing or unknown, or may not do this."""


class Exhausted(Error):
    """A limit on size, queue length or disk space was reached."""


class Unavailable(Error):
    """The server cannot be reached, or is too busy."""


class Cancelled(Error):
    """Someone cancelled the job."""


class InputWarning(UserWarning):
    """A file was read leniently, or the figures are doubtful."""


_CLASSES: dict[str, type[Error]] = {
    "bad_input": BadInput,
    "infeasible": Infeasible,
    "none_found": Infeasible,
    "not_found": NotFound,
    "conflict": Conflict,
    "unauthenticated": Denied,
    "denied": Denied,
    "exhausted": Exhausted,
    "unavailable": Unavailable,
    "throttled": Unavailable,
    "timed_out": Unavailable,
    "cancelled": Cancelled,
}

# The server words its advice for the command line. These flags have a keyword of the same name.
_SAME_NAMES = (
    "start zone now tariff limits tags telemetry log margin confidence unit since until best-effort max-starts "
    "demand-cv price-unit first-day fill-late-prices keep-file-clock as-today start-cost side-file epanet-version "
    "catalog ages budget samples valves closures boosters min-inlets tag test-from forecast carbon area "
    "time-column price-column time-marks data"
)
_KEYWORDS = {flag: flag.replace("-", "_") for flag in _SAME_NAMES.split()} | {
    "hours": "duration_s",
    "min-pressure": "min_pressure_m",
    "time-limit": "time_limit_s",
    "demand-charge": "demand_charge_per_kw",
    "previous": "previous_plan",
}
_ELEMENT = re.compile(r'\b(?:junction|reservoir|tank|node|pipe|pump|valve|link|curve|pattern) "((?:[^"\\]|\\.)+)"')


def _reworded(text: str) -> str:
    def keyword(flag: re.Match[str]) -> str:
        return f"`{_KEYWORDS[flag[1]]}`" if flag[1] in _KEYWORDS else flag[0]

    return re.sub(r"(?<![\w\"-])--([a-z]+(?:-[a-z]+)*)", keyword, text)


def diagnostic(message: Message) -> Diagnostic:
    # A reader of networks gives the element only in its words.
    named = _ELEMENT.search(message.message)
    element = message.element or (named and re.sub(r"\\(.)", r"\1", named[1]))
    return Diagnostic(_reworded(message.message), message.file or None, message.line or None, element or None)


def from_failure(failure: Message) -> Error:
    kind, cause = enum_name(failure, "kind"), _reworded(failure.message)
    diagnostics = [diagnostic(each) for each in failure.diagnostics]
    error = _CLASSES.get(kind, Error)("\n".join(map(str, diagnostics)) or cause, diagnostics)
    if isinstance(error, Infeasible):
        error.proved = kind == "infeasible"
    return error


def suggestion(name: str, known: Iterable[str]) -> str:
    """The end of a message about a name that is not among `known`."""
    names = sorted(known)
    near = difflib.get_close_matches(name, names, 1) or [each for each in names if each.startswith(name)]
    return f"did you mean {near[0]!r}?" if near else f"there are {', '.join(names)}"


def warn(text: str, category: type[Warning] = InputWarning) -> None:
    """Warns at the caller's own line, however deep in the package this is."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(text, category, stacklevel=level)
