"""Stability of the outcome under a tax on big bidders (Tan, Lim and Xiao 2017, equations 13, 14).

At rate alpha, a bidder with no bidding credit pays, for each unit of population that it holds,
alpha x (the sum of the coefficients) / (the population that such bidders won).
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bidwave import _core
from bidwave._errors import InputError
from bidwave._options import Floats, float_array
from bidwave._parallel import execution
from bidwave.data._auction import Auction, one_auction
from bidwave.data._ids import Positions
from bidwave.matching._inequalities import RowOptions, build
from bidwave.matching._model import Coefficients, Model
from bidwave.matching._plots import plot_tax_curve
from bidwave.matching._provenance import provenance_of
from bidwave.matching._terms import Term, is_big
from bidwave.matching._valuation import Valuation
from bidwave.output._envelope import Format
from bidwave.output._fields import (
    FRAME,
    REAL,
    TRUTH,
    WHOLE,
    optional,
)
from bidwave.output._result import Result
from bidwave.output._table import Table, count, percent, percent_interval, significant

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class _TaxBase(Term):
    def __str__(self) -> str:
        return "population of big bidders"

    def _values(self, auction: Auction, bidders: Positions, run: _core.Execution) -> Floats:
        return np.outer(is_big(auction, "the tax")[bidders], auction._shares)


@dataclass(frozen=True, repr=False, eq=False)
class TaxCurve(Result):
    """Stability under a tax on big bidders.

    Attributes
    ----------
    curve
        A row for each ``rate``: its ``unit_tax``, and the swaps ``satisfied`` and their
        ``share_satisfied``. From an estimate with subsamples it also has ``low`` and ``high``: the
        untaxed share plus the confidence interval for the change that the tax makes.
    inequalities, level
        The number of swaps, and the level of that interval.
    """

    curve: pd.DataFrame
    inequalities: int
    simulated: bool = field()
    warnings: tuple[str, ...]
    level: float | None = None

    _format = Format(
        "tax-curve", 1, curve=FRAME, inequalities=WHOLE, simulated=TRUTH, level=optional(REAL)
    )
    _heading = "A tax on big bidders"
    _credit = "The method is that of Tan, Lim and Xiao (2017)."

    def to_frame(self) -> pd.DataFrame:
        """The curve, as numbers.

        Returns
        -------
        pandas.DataFrame
            A row for each rate, as in ``curve``.
        """
        return self.curve

    def _content(self) -> dict[str, Any]:
        return self._named("curve inequalities level")

    def _findings(self) -> list[str]:
        ends = self.curve.sort_values("rate").iloc[[0, -1]].drop_duplicates("rate")
        return [
            f"At a tax rate of {percent(end.rate, 0)}, {percent(end.share_satisfied, 1)} of the "
            "swaps would bring no gain."
            for end in ends.itertuples()
        ]

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """The share of stable swaps against the tax rate.

        Parameters
        ----------
        ax
            The Matplotlib axes to draw on; by default new ones.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn on.
        """
        return plot_tax_curve(self.curve, simulated=self.simulated, ax=ax)

    def _tables(self) -> list[Table]:
        rows = [
            [
                percent(row.rate, 1),
                significant(row.unit_tax),
                count(row.satisfied),
                percent(row.share_satisfied),
            ]
            + ([percent_interval(row.low, row.high)] if self.level else [])
            for row in self.curve.itertuples()
        ]
        header = ["Tax rate", "Unit tax", "Satisfied", "Share"]
        notes = [f"Of {self.inequalities:,} swaps. A big bidder is one with no bidding credit."]
        if self.level:
            header.append(f"{100 * self.level:g}% interval")
            notes.append("The interval is that of the tax's effect, added to the untaxed share.")
        return [Table("Stability under a tax on big bidders", header, rows, notes=notes, labels=0)]


def tax_curve(
    auction: Auction,
    model: Model | None,
    at: Coefficients,
    *,
    rates: Sequence[float] | None = None,
    jobs: int | None = None,
) -> TaxCurve:
    """How many swaps stay unprofitable as big bidders are taxed (Tan, Lim and Xiao 2017).

    Parameters
    ----------
    auction
        One auction. Big bidders are those with no bidding ``credit``.
    model, at
        The valuation: its terms, and a coefficient for each.
    rates
        The tax rates to try, from 0 to 1; by default a grid over that range.
    jobs
        Threads; by default one for each core.

    Returns
    -------
    TaxCurve
        The share of stable swaps at each rate.
    """
    return curve_under(auction, Valuation.given(auction, model, at), rates, jobs)


def curve_under(
    auction: Auction, valuation: Valuation, rates: Sequence[float] | None, jobs: int | None
) -> TaxCurve:
    """:func:`tax_curve`, with intervals if the valuation has draws."""
    alpha = float_array("rates", np.linspace(0, 1, 21) if rates is None else rates)
    if alpha.ndim != 1 or not len(alpha) or not np.isfinite(alpha).all():
        raise InputError("rates must be a list of finite numbers, such as [0, 0.25, 0.5]")
    big = is_big(one_auction(auction), "the tax")
    taxed = auction._held(auction._shares)[big].sum()
    if taxed == 0:
        raise InputError("the tax falls on winners with no bidding credit, and there are none")

    run = execution(jobs)
    rows = build((auction,), [*valuation.terms, _TaxBase()], RowOptions(), None, run).matrix
    index = _core.RowIndex.in_place(rows, _core.Ties.satisfied, run)

    def counts(beta: Floats) -> "np.typing.NDArray[np.int64]":
        """With no tax, and then at each rate."""
        unit_tax = np.append(0, alpha) * beta.sum() / taxed
        return index.score(np.column_stack([np.tile(beta, (len(unit_tax), 1)), -unit_tax]), run)

    def effects(beta: Floats) -> Floats:
        found = counts(beta)
        return np.asarray((found[1:] - found[0]) / len(rows))

    satisfied = counts(valuation.beta)
    curve = {
        "rate": alpha,
        "unit_tax": alpha * valuation.beta.sum() / taxed,
        "satisfied": satisfied[1:],
        "share_satisfied": satisfied[1:] / len(rows),
    }
    if valuation.level:
        curve["low"], curve["high"] = np.clip(
            satisfied[0] / len(rows) + valuation.interval(effects), 0, 1
        ).T
    warnings = (
        ("Every winner is big, so the tax changes no swap.",) if big[auction._winners].all() else ()
    )
    return TaxCurve(
        pd.DataFrame(curve),
        len(rows),
        auction.simulated,
        warnings,
        valuation.level,
        provenance=provenance_of((auction,)),
    )
