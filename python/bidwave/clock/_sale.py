"""What every market tells the auction: the rules of the sale, and the payoffs of an allocation."""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bidwave import _core
from bidwave._errors import InputError, counted, quoted
from bidwave._options import Floats, real_number, whole_number
from bidwave.data._reading import column_key
from bidwave.output._fields import (
    ARRAY,
    by_name,
)
from bidwave.output._provenance import Provenance, fingerprint

Allocations = NDArray[np.int32]
Quantities = Mapping[str, NDArray[Any]]

CREDIT = "The model is that of Daglish, Ho and Sağlam, Auctioning the Digital Dividend."
QUANTITIES = by_name(ARRAY)

# Far beyond any currency, and small enough that no variance overflows.
LARGEST = 1e30


@dataclass(frozen=True)
class Payoffs:
    """A row for each allocation. ``details`` have one column, or one for each firm."""

    profit: Floats
    total_surplus: Floats
    details: Quantities
    residual: Floats | None = None


class Sale(ABC):
    """A subclass is a frozen dataclass with these fields."""

    units: int
    price_step: float
    max_price: float | None
    reserve_price: float
    _warnings: tuple[str, ...] = ()
    _files: tuple[str, ...] = ()

    @property
    @abstractmethod
    def names(self) -> tuple[str, ...]:
        """The firms' names, in order."""

    @abstractmethod
    def _payoffs(self, allocations: Allocations, run: _core.Execution) -> Payoffs: ...

    def _provenance(self, payoffs: Payoffs) -> Provenance:
        """Payoffs may come from a function, so the hash is of them, and not of what gave them."""
        rules = (self.names, self.units, self.price_step, self.max_price)
        reserve = (self.reserve_price,) if self.reserve_price else ()
        return Provenance(
            inputs=self._files,
            sha256=fingerprint(rules + reserve, payoffs.profit, payoffs.total_surplus),
            description=f"{counted(self.units, 'unit')} for sale to {len(self.names)} firms",
        )

    def _with_reserve(self, price: float | None) -> "Sale":
        """This market, with another reserve price if one is given."""
        if price is None:
            return self
        market = copy.copy(self)
        settle(market, "reserve_price", price)
        market._check_rules()
        return market

    def _check_rules(self) -> None:
        settle(self, "units", units_of("units", self.units, 1))
        settle(self, "price_step", amount("price_step", self.price_step, positive=True))
        settle(self, "reserve_price", amount("reserve_price", self.reserve_price))
        if self.max_price is not None:
            settle(self, "max_price", amount("max_price", self.max_price))
            if self.max_price < self.reserve_price:
                raise InputError(
                    f"reserve_price ({self.reserve_price:g}) is above max_price "
                    f"({self.max_price:g}), so the clock has no price"
                )
        most = _core.clock.MAX_FIRMS
        if not 2 <= len(self.names) <= most:
            raise InputError(f"a market needs from 2 to {most} firms, not {len(self.names):,}")
        keys = [column_key(name) for name in self.names]
        for name, key in zip(self.names, keys, strict=True):
            if keys.count(key) > 1:
                raise InputError(f"two firms are named {quoted(name)}; rename one")


def settle(owner: object, field: str, value: object) -> None:
    """Stores the checked form of a frozen dataclass's field."""
    object.__setattr__(owner, field, value)


def amount(name: str, value: object, *, positive: bool = False, most: float = LARGEST) -> float:
    """A number that is not negative."""
    if isinstance(value, bool | str):
        kind = "text in quotes" if isinstance(value, str) else "true or false"
        raise InputError(f"{name} must be a number, not {kind} ({quoted(value)})")
    if isinstance(value, int) and abs(value) > LARGEST:
        raise InputError(f"{name} must be from 0 to {most:g}")
    number = real_number(name, value)
    if number < 0:
        raise InputError(f"{name} is negative ({number:g}); it must be 0 or more")
    if positive and number == 0:
        raise InputError(f"{name} must be above 0")
    return real_number(name, number, 1 / LARGEST if positive else 0, most)


def units_of(name: str, value: object, least: int) -> int:
    """A whole number of units."""
    return whole_number(name, str(value).lower() if isinstance(value, bool) else value, least)


def firm_name(name: object) -> str:
    """A firm's name as text."""
    if not isinstance(name, str | int) or not column_key(name):
        raise InputError(f"a firm's name must be some text, not {quoted(name)}")
    return str(name).strip()


def as_tuple(name: str, values: Any, wanted: str) -> tuple[Any, ...]:
    """The items of a list that the user gave."""
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
        raise InputError(f"{name} must be a list of {wanted}")
    return tuple(values)


def by_firm(name: str, values: object, names: Sequence[str]) -> tuple[int, ...]:
    """A number of units for each firm."""
    items = as_tuple(name, values, "whole numbers, one for each firm")
    if len(items) != len(names):
        raise InputError(
            f"{name} needs one number for each of {len(names)} firms, not {len(items)}"
        )
    return tuple(
        units_of(f"{name} of firm {quoted(firm)}", item, 0)
        for firm, item in zip(names, items, strict=True)
    )


def check_probabilities(name: str, probabilities: Iterable[float]) -> None:
    """Raises unless they sum to 1, but for rounding in the sixth decimal."""
    total = math.fsum(probabilities)
    if abs(total - 1) > 2e-6:
        raise InputError(f"the probabilities of {name} sum to {total:.7g}; they must sum to 1")
