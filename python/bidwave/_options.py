"""Checks of the options that users pass to functions."""

import math
import numbers
from collections.abc import Collection
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from bidwave._errors import InputError, listed, quoted

Floats = NDArray[np.float64]
_Choice = TypeVar("_Choice")


def whole_number(name: str, value: object, least: int, most: int = 2**31 - 1) -> int:
    """``value`` as an int from ``least`` to ``most``."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if not isinstance(value, numbers.Integral) or not least <= int(value) <= most:
        raise InputError(
            f"{name} must be a whole number from {least:,} to {most:,}, not {quoted(value)}"
        )
    return int(value)


def real_number(
    name: str, value: object, least: float = -math.inf, most: float = math.inf, *, ends: bool = True
) -> float:
    """``value`` as a finite float from ``least`` to ``most``, or strictly between them."""
    number = float(value) if isinstance(value, numbers.Real) else math.nan
    if math.isfinite(number) and (least < number < most or (ends and number in (least, most))):
        return number
    low, high = ("at least", "at most") if ends else ("above", "below")
    limits = [f"{word} {end:g}" for word, end in ((low, least), (high, most)) if math.isfinite(end)]
    wanted = f"a number {' and '.join(limits)}" if limits else "a finite number"
    raise InputError(f"{name} must be {wanted}, not {quoted(value)}")


def one_of(name: str, value: _Choice, choices: Collection[object]) -> _Choice:
    """``value``, if it is among the choices."""
    if not isinstance(value, str | numbers.Real) or value not in choices:
        raise InputError(f"{name} must be one of {listed(choices)}; not {quoted(value)}")
    return value


def valid_seed(seed: object) -> int:
    """A seed that the core and NumPy both take. None is the default seed, 0."""
    return whole_number("seed", 0 if seed is None else seed, 0, 2**63 - 1)


def float_array(name: str, values: object) -> Floats:
    """``values`` as a C-ordered array of doubles, copied only if need be."""
    try:
        array = np.asarray(values)
        if array.dtype.kind not in "biufO":
            raise TypeError
        return np.asarray(array, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be a rectangular array of real numbers") from None
