"""Quantities with one value, or one for each firm, laid out as a table, as JSON and as text."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from bidwave._options import Floats
from bidwave.clock._sale import Quantities
from bidwave.output._table import Figure, fixed, significant


def as_frame(quantities: Quantities, names: Sequence[str]) -> pd.DataFrame:
    """A quantity of each firm becomes the columns ``QUANTITY_NAME``; an allocation is ``units``."""
    columns = {}
    for key, values in quantities.items():
        if values.ndim == 1:
            columns[key] = values
        else:
            stem = key.replace("allocation", "units").replace("caps", "cap")
            columns |= {f"{stem}_{name}": values[:, at] for at, name in enumerate(names)}
    return pd.DataFrame(columns)


def as_records(quantities: Quantities) -> list[dict[str, Any]]:
    """A dict for each row, with a list for a quantity of each firm."""
    columns = [values.tolist() for values in quantities.values()]
    return [dict(zip(quantities, row, strict=True)) for row in zip(*columns, strict=True)]


def take(quantities: Quantities, rows: Any) -> Quantities:
    """Some of the rows."""
    return {key: values[rows] for key, values in quantities.items()}


def formatter(values: Floats) -> Callable[[float], Figure]:
    """One format for values of a kind: two decimals, or what their size calls for."""
    largest = float(np.abs(values).max(initial=0))
    if largest == 0 or 1e-4 <= largest < 1e12:
        digits = math.floor(math.log10(largest or 1))
        decimals = 0 if digits >= 4 else max(2, 1 - digits)
        return lambda value: fixed(value, decimals)
    return lambda value: significant(value if abs(value) > 1e-12 * largest else 0, 3)


def vector(units: Sequence[int]) -> str:
    """Units or caps of the firms, as ``--caps`` takes them."""
    return ", ".join(map(str, units))


def reserve_text(price: float, joint: str) -> str:
    """The end of a title, which names the reserve price if there is one."""
    return f"{joint} a reserve price of {price:,.12g}" if price else ""
