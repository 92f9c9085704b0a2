"""The downstream market after the auction (Daglish, Ho and Sağlam, equations 5 to 9)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bidwave import _core
from bidwave._errors import InputError
from bidwave._limits import require_memory
from bidwave._parallel import execution
from bidwave.clock._cases import list_cases
from bidwave.clock._columns import as_frame, as_records, formatter, vector
from bidwave.clock._game import allocation_bytes
from bidwave.clock._market import Market
from bidwave.clock._plots import plot_profits
from bidwave.clock._sale import CREDIT, QUANTITIES, Quantities, by_firm
from bidwave.output._envelope import Format
from bidwave.output._fields import (
    REAL,
    TEXTS,
)
from bidwave.output._result import Result
from bidwave.output._table import Table, significant

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_ROWS = 30


@dataclass(frozen=True, repr=False, eq=False)
class Cournot(Result):
    """Outputs, prices, profits and surplus under each of some allocations.

    Attributes
    ----------
    firms
        The firms' names.
    residual
        The largest violation of the firms' optimality conditions, as a share of the higher choke
        price.
    """

    firms: tuple[str, ...]
    residual: float
    warnings: tuple[str, ...]
    _rows: Quantities

    _format = Format("clock-cournot", 1, firms=TEXTS, residual=REAL, _rows=QUANTITIES)
    _heading = "The downstream market"
    _credit = CREDIT

    def to_frame(self) -> pd.DataFrame:
        """The equilibria as numbers.

        Returns
        -------
        pandas.DataFrame
            A row for each allocation, with its outputs, prices, profits and surplus.
        """
        return as_frame(self._rows, self.firms)

    def _csv_file(self) -> str:
        return self._rows_csv(self.to_frame())

    def _content(self) -> dict[str, Any]:
        return {
            "firms": self.firms,
            "allocations": as_records(self._rows),
            "residual": self.residual,
        }

    def _findings(self) -> list[str]:
        surplus = self._rows["total_surplus"]
        units = vector(self._rows["allocation"][surplus.argmax()])
        return [
            f"Total surplus is {'greatest, at ' if len(surplus) > 1 else ''}"
            f"{significant(surplus.max())}{',' if len(surplus) > 1 else ''} when firms "
            f"{', '.join(self.firms)} hold {units} units."
        ]

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Each firm's profit against its units, where its rivals hold the rest.

        Parameters
        ----------
        ax
            Matplotlib axes to draw on. By default, new ones.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn on.
        """
        return plot_profits(
            self.firms,
            self._rows["allocation"],
            self._rows["profit"],
            simulated=self.simulated,
            ax=ax,
        )

    def _tables(self) -> list[Table]:
        rows = self._rows
        keys = ("output_high", "output_low", "profit", "price_high", "price_low", "total_surplus")
        formats = {key: formatter(rows[key]) for key in keys}
        count = len(rows["profit"])
        cells = [
            [vector(rows["allocation"][row])]
            + [" ".join(map(formats[key], np.atleast_1d(rows[key][row]))) for key in keys]
            for row in range(min(count, _MOST_ROWS))
        ]
        header = ["Units", "High output", "Low output", "Profit", "High price", "Low price"]
        notes = [
            f"Firms in order: {', '.join(self.firms)}. The optimality conditions hold to "
            f"{self.residual:.0e}."
        ]
        if count > _MOST_ROWS:
            notes.append(f"These are the first {_MOST_ROWS} of {count:,}; to_frame() has them all.")
        return [Table("Downstream equilibrium", [*header, "Surplus"], cells, notes=notes)]


def cournot(market: Market, allocation: Sequence[int] | None = None) -> Cournot:
    """The Cournot equilibrium of the downstream market, with no auction.

    Parameters
    ----------
    market
        A `Market` whose costs are known.
    allocation
        The units of new spectrum that each firm holds. By default, every allocation in turn.

    Returns
    -------
    Cournot
        Outputs, prices, profits and surplus.

    Examples
    --------
    >>> from bidwave import clock
    >>> clock.cournot(clock.example(0), [1, 1, 2]).to_frame()["price_high"].round(2).tolist()
    [5.0]
    """
    if not isinstance(market, Market):
        raise InputError("cournot needs a Market, which has demand and costs")
    cases = list_cases(market)
    if len(cases) > 1:
        raise InputError("cournot needs known costs, and this market has cost types")
    if allocation is None:
        require_memory(allocation_bytes(market), "listing every allocation", "give one")
        allocations = _core.clock.list_allocations(len(market.names), market.units)
    else:
        units = by_firm("allocation", allocation, market.names)
        if sum(units) > market.units:
            raise InputError(f"the allocation has {sum(units):,} units, of only {market.units:,}")
        allocations = np.array([units], dtype=np.int32)
    found = cases[0].market._payoffs(allocations, execution(None))
    assert found.residual is not None
    rows = {
        "allocation": allocations,
        **found.details,
        "profit": found.profit,
        "total_surplus": found.total_surplus,
    }
    return Cournot(
        market.names,
        float(found.residual.max()),
        market._warnings,
        rows,
        provenance=market._provenance(found),
    )
