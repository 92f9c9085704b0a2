"""Which rows a ``where`` condition keeps."""

from collections.abc import Iterable
from typing import cast

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bidwave._errors import InputError, listed, quoted
from bidwave.data._ids import as_id

_TRUTH = {"true": "1", "false": "0"}


def _match_key(value: object) -> str:
    """A value as text, so that 1, 1.0, "1" and True are all the same."""
    if isinstance(value, np.generic):
        value = value.item()
    text = "" if pd.isna(value) else as_id(value)
    return _TRUTH.get(text.casefold(), text)


def is_simulated(licenses: pd.DataFrame) -> bool:
    """Whether the table has a column ``simulated`` that says so."""
    return "simulated" in licenses and "1" in map(_match_key, licenses["simulated"].unique())


def allowed_values(wanted: object) -> tuple[str, ...]:
    """The keys of one value, or of a list of them."""
    many = isinstance(wanted, Iterable) and not isinstance(wanted, str)
    return tuple(map(_match_key, cast(Iterable[object], wanted if many else [wanted])))


def select(
    column: pd.Series, values: tuple[str, ...], among: NDArray[np.bool_], noun: str
) -> NDArray[np.bool_]:
    """Those of the rows ``among`` that have one of the values. There must be some."""
    present = column.map(_match_key)
    matches = present.isin(values)
    if pd.api.types.is_numeric_dtype(column):
        numbers = pd.to_numeric(pd.Series(values, dtype=object), errors="coerce").dropna()
        matches |= column.isin(numbers)
    kept: NDArray[np.bool_] = among & matches.to_numpy()
    if not kept.any():
        raise InputError(
            f"no {noun} is left with {column.name} = {listed(map(quoted, values))}; the values "
            f"there are {listed(present[among].unique())}"
        )
    return kept
