"""A progress bar, for a terminal or a notebook."""

import sys
from typing import Any

from tqdm import tqdm


def bar(is_wanted: bool | None, label: str, total: int | None = None) -> Any:
    """Of `total` items, or of a share from 0 to 1. Work that ends at once shows none, unless it `is_wanted`."""
    is_watched = "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())
    done = "{percentage:3.0f}%" if total is None else "{n}/{total}"
    return tqdm(
        desc=label,
        total=total or 1,
        bar_format=f"{{desc}} {done} |{{bar:24}}| {{elapsed}}{{postfix}}",
        disable=not (is_watched if is_wanted is None else is_wanted),
        delay=0 if is_wanted else 0.5,
        miniters=0,
        leave=False,
    )
