"""A market given by the user's own payoffs, as a function or a table of the allocation."""

import math
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from bidwave import _core
from bidwave._errors import InputError, counted, quoted
from bidwave._options import Floats, float_array
from bidwave.clock._sale import (
    LARGEST,
    Allocations,
    Payoffs,
    Sale,
    as_tuple,
    firm_name,
    settle,
    units_of,
)
from bidwave.data._grid import Source
from bidwave.data._layout import Layout, read_table
from bidwave.data._reading import Reading, column_key
from bidwave.output._provenance import paths

Allocation = tuple[int, ...]


@dataclass(frozen=True, kw_only=True, eq=False)
class PayoffMarket(Sale):
    """``units`` of anything, for sale to firms whose payoffs depend on the whole allocation.

    Parameters
    ----------
    firms
        Their number, from two to five, or their names.
    payoffs
        Before payments, for every allocation of at most ``units``. Either a function from a tuple
        of units to a payoff for each firm; or a DataFrame or file with the columns ``units_NAME``
        and ``payoff_NAME`` for each firm, and perhaps ``total_surplus``.
    total_surplus
        A function of the allocation. By default the table's column, or else the sum of payoffs.
    units, price_step, max_price, reserve_price
        As for `Market`.
    columns, decimal, encoding
        For reading a file, as in `bidwave.read_auction`.
    """

    units: int
    price_step: float
    firms: int | Sequence[str]
    payoffs: Callable[[Allocation], Sequence[float]] | pd.DataFrame | str | os.PathLike[str]
    total_surplus: Callable[[Allocation], float] | None = None
    max_price: float | None = None
    reserve_price: float = 0.0
    columns: Mapping[str, str] | None = field(default=None, repr=False)
    decimal: str | None = field(default=None, repr=False)
    encoding: str | None = field(default=None, repr=False)
    _warnings: tuple[str, ...] = field(default=(), repr=False)
    _files: tuple[str, ...] = field(default=(), repr=False)
    _table: dict[Allocation, Floats] = field(init=False, repr=False, default_factory=dict)

    def __post_init__(self) -> None:
        if isinstance(self.firms, int | np.integer):
            names = tuple(range(1, min(units_of("firms", self.firms, 0), 1000) + 1))
        else:
            names = as_tuple("firms", self.firms, "names, or their number")
        settle(self, "firms", tuple(map(firm_name, names)))
        self._check_rules()
        if not (self.total_surplus is None or callable(self.total_surplus)):
            raise InputError("total_surplus must be a function of the allocation")
        if isinstance(self.payoffs, pd.DataFrame | str | os.PathLike):
            reading = Reading(columns=self.columns, decimal=self.decimal, encoding=self.encoding)
            settle(self, "_table", _read_payoffs(self.payoffs, self.names, self.units, reading))
            settle(self, "_warnings", (*self._warnings, *reading.warnings))
            settle(self, "_files", paths([*self._files, *reading.files]))
        elif not callable(self.payoffs):
            raise InputError("payoffs must be a function, a DataFrame or the path of a table")

    @property
    def names(self) -> tuple[str, ...]:
        """The firms' names, or their numbers."""
        return self.firms  # type: ignore[return-value]

    def _payoffs(self, allocations: Allocations, run: _core.Execution) -> Payoffs:
        rows = list(map(tuple, allocations.tolist()))
        if self._table:
            cells = np.array([self._table[row] for row in rows])
            profit, surplus = cells[:, :-1], cells[:, -1]
        else:
            assert callable(self.payoffs)
            profit = _evaluate("payoffs", self.payoffs, rows, (len(self.names),))
            surplus = profit.sum(axis=1)
        if self.total_surplus is not None:
            surplus = _evaluate("total_surplus", self.total_surplus, rows, ())
        return Payoffs(profit, surplus, {})


def _evaluate(
    name: str,
    function: Callable[[Allocation], object],
    rows: Sequence[Allocation],
    shape: tuple[int, ...],
) -> Floats:
    values = np.empty((len(rows), *shape))
    for at, row in enumerate(rows):
        answer = function(row)
        numbers = float_array(f"what {name}({row}) returns", answer)
        if numbers.shape != shape or not (np.abs(numbers) <= LARGEST).all():
            wanted = counted(math.prod(shape), "finite number")
            raise InputError(f"{name}({row}) returned {quoted(answer)}; it must return {wanted}")
        values[at] = numbers
    return values


def _every_allocation(firms: int, units: int) -> Iterator[Allocation]:
    if firms == 0:
        yield ()
        return
    for first in range(units + 1):
        yield from ((first, *rest) for rest in _every_allocation(firms - 1, units - first))


def _read_payoffs(
    source: Source, names: Sequence[str], units: int, reading: Reading
) -> dict[Allocation, Floats]:
    """For each allocation, the firms' payoffs and then total surplus."""
    held, paid = ([column_key(f"{kind}_{name}") for name in names] for kind in ("units", "payoff"))
    aliases = {
        column: (column.replace("license", "licence"), column.replace("licence", "license"))
        for column in (*held, *paid)
    }
    layout = Layout("payoffs", (*held, *paid), ("total_surplus",), aliases)
    table = read_table(source, layout, reading)
    reading.check_mappings()
    counts = np.column_stack([table.numbers(column, most=2**31, whole=True) for column in held])
    for column, values in zip(held, counts.T, strict=True):
        table.report(values % 1 > 0, column, lambda row: "must be a whole number of units")
    cells = [table.numbers(column, least=-LARGEST, most=LARGEST) for column in paid]
    if "total_surplus" in table:
        cells.append(table.numbers("total_surplus", least=-LARGEST, most=LARGEST))
    else:
        cells.append(np.sum(cells, axis=0))
    reading.raise_problems()

    rows = list(map(tuple, counts.astype(np.int64).tolist()))
    table.check_unique(rows, None)
    reading.raise_problems()
    found = {
        row: payoffs
        for row, payoffs in zip(rows, np.column_stack(cells), strict=True)
        if sum(row) <= units
    }
    needed = math.comb(units + len(names), len(names))
    if len(found) < needed:
        absent = next(row for row in _every_allocation(len(names), units) if row not in found)
        raise InputError(
            f"{table.name} has no row for the allocation {absent}; it has {len(found):,} of the "
            f"{needed:,} ways to give out at most {counted(units, 'unit')}, and needs them all"
        )
    return found
