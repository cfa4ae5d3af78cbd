"""The cheapest pump schedule that holds, from an EPANET model and a tariff.

Each function here is the method of that name of a `Client()`, which starts when it is first used.
"""

from ._client import Client
from ._errors import (
    BadInput,
    Cancelled,
    Conflict,
    Denied,
    Diagnostic,
    Error,
    Exhausted,
    Infeasible,
    InputWarning,
    NotFound,
    Unavailable,
)
from ._inputs import Stored
from ._jobs import Job
from ._plan import FleetPlan, Plan
from ._result import Result
from ._simulation import Simulation
from ._stepper import Stepper

_shared = Client()

allocate = _shared.allocate
backtest = _shared.backtest
calibrate = _shared.calibrate
check = _shared.check
compare = _shared.compare
describe = _shared.describe
diagnose = _shared.diagnose
dispatch = _shared.dispatch
fleet = _shared.fleet
forecast = _shared.forecast
plan = _shared.plan
plan_fleet = _shared.plan_fleet
risk = _shared.risk
savings = _shared.savings
schedule = _shared.schedule
setpoints = _shared.setpoints
simulate = _shared.simulate
size = _shared.size
step = _shared.step
tariff = _shared.tariff
validate = _shared.validate
verify = _shared.verify
zone = _shared.zone

__all__ = [
    "BadInput",
    "Cancelled",
    "Client",
    "Conflict",
    "Denied",
    "Diagnostic",
    "Error",
    "Exhausted",
    "FleetPlan",
    "Infeasible",
    "InputWarning",
    "Job",
    "NotFound",
    "Plan",
    "Result",
    "Simulation",
    "Stepper",
    "Stored",
    "Unavailable",
    "allocate",
    "backtest",
    "calibrate",
    "check",
    "compare",
    "describe",
    "diagnose",
    "dispatch",
    "fleet",
    "forecast",
    "plan",
    "plan_fleet",
    "risk",
    "savings",
    "schedule",
    "setpoints",
    "simulate",
    "size",
    "step",
    "tariff",
    "validate",
    "verify",
    "zone",
]

# Tracebacks and pickles then name a class as users do, and not by a private module.
for _name in __all__:
    if isinstance(_public := globals()[_name], type):
        _public.__module__ = __name__
