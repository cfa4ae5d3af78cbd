"""Variants of a network, ranked by net present value."""

from collections.abc import Mapping
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from ._api import Message, new_request
from ._batch import Batch
from ._connection import Connection
from ._errors import Error
from ._inputs import Files, as_file, is_path
from ._requests import PRICE_KEYWORDS, fill

_APPRAISE = "SchedulingService/Appraise"
_FIGURES = ["capital_cost", "yearly_cost", "lifetime_cost", "leakage_m3", "low_pressure_risk"]
_BASE = "as it is"


def compare(connection: Connection, progress: bool | None, variants: Any, options: Mapping[str, Any]) -> pd.DataFrame:
    def request(variant: Message) -> Message:
        own = {"variants": variants, "variant": variant.name}
        own |= {"other_network": folder / variant.network} if variant.network else {}
        # The areas and units that were given are those of the usual tariffs.
        others = dict.fromkeys(("area", "price_mappings", *PRICE_KEYWORDS))
        own |= {"tariff": [folder / name for name in variant.tariffs], **others} if variant.tariffs else {}
        return fill(new_request(_APPRAISE), {**options, **own}, files)

    files, folder = Files(connection), Path(variants).parent if is_path(variants) else Path()
    name, content = as_file("variants", variants)
    listed = connection.call("SchedulingService/ListVariants", variants={"name": name, "content": content}).variants
    batch = Batch(connection, _APPRAISE, {each.name: partial(request, each) for each in listed}, options.get("group"))
    answers = {}
    with closing(batch.answers(progress, "compare")) as coming:
        for name, answer in coming:
            if not name and isinstance(answer, Error):
                raise answer
            answers[name] = answer
    rows = [_row(answers[each.name]) for each in listed]
    names = pd.Index([each.name or _BASE for each in listed], name="variant")
    table = pd.DataFrame(rows, names, [*_FIGURES, "appraisal", "error"])
    table.insert(0, "net_present_value", answers[""].lifetime_cost - table["lifetime_cost"])
    return table.sort_values("net_present_value", ascending=False, kind="stable")


def _row(answer: Any) -> dict[str, Any]:
    if isinstance(answer, Error):
        return {"appraisal": None, "error": answer}
    return {name: getattr(answer, name) for name in _FIGURES} | {"appraisal": answer, "error": None}
