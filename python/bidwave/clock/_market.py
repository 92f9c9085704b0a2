"""A downstream market: two products, and firms whose capacity is the spectrum that they hold."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from bidwave import _core
from bidwave._errors import InputError
from bidwave._options import Floats
from bidwave.clock._sale import (
    Allocations,
    Payoffs,
    Sale,
    amount,
    as_tuple,
    check_probabilities,
    firm_name,
    settle,
)

COSTS = ("cost_high", "cost_low", "quadratic_high", "quadratic_low")
# Rounding leaves about 1e-16.
_MOST_RESIDUAL = 1e-10


@dataclass(frozen=True)
class Demand:
    """A product's price is ``choke_price - slope * total output``.

    Parameters
    ----------
    choke_price
        The price at which nothing is bought.
    slope
        How much the price falls with each unit of output.
    """

    choke_price: float
    slope: float

    def __post_init__(self) -> None:
        settle(self, "choke_price", amount("choke_price", self.choke_price))
        settle(self, "slope", amount("slope", self.slope, positive=True))


@dataclass(frozen=True, kw_only=True)
class CostType:
    """Costs that a firm has with some probability. One left out is the firm's own.

    Parameters
    ----------
    probability
        Those of a firm's types sum to 1.
    cost_high, cost_low, quadratic_high, quadratic_low
        As for `Firm`.
    """

    probability: float
    cost_high: float | None = None
    cost_low: float | None = None
    quadratic_high: float | None = None
    quadratic_low: float | None = None

    def __post_init__(self) -> None:
        settle(self, "probability", amount("probability", self.probability, most=1))
        for name, cost in self._costs().items():
            settle(self, name, amount(name, cost))

    def _costs(self) -> dict[str, float]:
        return {name: getattr(self, name) for name in COSTS if getattr(self, name) is not None}


@dataclass(frozen=True, kw_only=True)
class Firm:
    """A bidder, and then a seller of both products.

    Parameters
    ----------
    cost_high, cost_low, quadratic_high, quadratic_low
        Making ``q`` of a product costs ``cost * q + quadratic * q**2``.
    legacy
        Units of old spectrum, which serve only the low product. An entrant has none.
    capacity_new, capacity_legacy
        The output that one unit of each kind of spectrum allows.
    name
        By default the firm's number, from 1.
    types
        What the regulator believes about the costs. The firms themselves know them.
    """

    cost_high: float | None = None
    cost_low: float | None = None
    legacy: float = 0
    quadratic_high: float = 0
    quadratic_low: float = 0
    capacity_new: float = 1
    capacity_legacy: float = 1
    name: str | None = None
    types: Sequence[CostType] = ()

    def __post_init__(self) -> None:
        settle(self, "types", as_tuple("types", self.types, "CostType"))
        if not all(isinstance(each, CostType) for each in self.types):
            raise InputError("types must be a list of CostType")
        if self.types:
            check_probabilities("the cost types", (each.probability for each in self.types))
        for name in (*COSTS, "legacy", "capacity_new", "capacity_legacy"):
            if getattr(self, name) is not None:
                settle(self, name, amount(name, getattr(self, name)))
            elif not (self.types and all(name in each._costs() for each in self.types)):
                raise InputError(
                    f"{name} is missing" + (" here or in a cost type" if self.types else "")
                )
        if self.name is not None:
            settle(self, "name", firm_name(self.name))

    def _possibilities(self) -> list[tuple[int, float, "Firm"]]:
        """Each possible type's number and probability, and the firm with those costs."""
        return [
            (number, each.probability, replace(self, types=(), **each._costs()))  # type: ignore[arg-type]
            for number, each in enumerate(self.types, 1)
            if each.probability > 0
        ] or [(1, 1.0, self)]


@dataclass(frozen=True, kw_only=True)
class Market(Sale):
    """``units`` of spectrum for sale to firms that then compete in quantities.

    Parameters
    ----------
    units
        How many identical units are for sale.
    price_step
        The clock rises by this much while demand exceeds supply.
    high, low
        Demand for the product that needs new spectrum, and for the one that does not.
    firms
        Two to five.
    max_price
        Beyond it nothing is sold. By default, a price at which nobody wants a unit.
    reserve_price
        The price of a unit at which the clock starts. What nobody wants at it stays unsold.
    """

    units: int
    price_step: float
    high: Demand
    low: Demand
    firms: Sequence[Firm]
    max_price: float | None = None
    reserve_price: float = 0.0
    _warnings: tuple[str, ...] = field(default=(), repr=False, compare=False)
    _files: tuple[str, ...] = field(default=(), repr=False, compare=False)

    def __post_init__(self) -> None:
        settle(self, "firms", as_tuple("firms", self.firms, "Firm"))
        if not all(isinstance(firm, Firm) for firm in self.firms):
            raise InputError("firms must be a list of Firm")
        if not (isinstance(self.high, Demand) and isinstance(self.low, Demand)):
            raise InputError("high and low must each be a Demand(choke_price, slope)")
        self._check_rules()

    @property
    def names(self) -> tuple[str, ...]:
        """The firms' names. A firm without one goes by its number."""
        return tuple(firm.name or str(number) for number, firm in enumerate(self.firms, 1))

    def _payoffs(self, allocations: Allocations, run: _core.Execution) -> Payoffs:
        def each(name: str) -> Floats:
            return np.array([getattr(firm, name) for firm in self.firms])

        high, low = (
            _core.clock.Product(
                demand.choke_price, demand.slope, each(f"cost_{name}"), each(f"quadratic_{name}")
            )
            for name, demand in (("high", self.high), ("low", self.low))
        )
        legacy = each("legacy") * each("capacity_legacy")
        found = _core.clock.solve_cournot(
            high, low, allocations * each("capacity_new"), legacy, run
        )
        if not found.residual.max() <= _MOST_RESIDUAL:
            raise InputError(
                f"the downstream equilibrium misses its conditions by {found.residual.max():.1e}; "
                "the slopes and costs differ by too many orders of magnitude"
            )
        total_high, total_low = found.high.sum(axis=1), found.low.sum(axis=1)
        consumers = (self.high.slope * total_high**2 + self.low.slope * total_low**2) / 2
        details = {
            "output_high": found.high,
            "output_low": found.low,
            "price_high": self.high.choke_price - self.high.slope * total_high,
            "price_low": self.low.choke_price - self.low.slope * total_low,
            "consumer_surplus": consumers,
        }
        return Payoffs(found.profit, found.profit.sum(axis=1) + consumers, details, found.residual)
