"""Several runs side by side, as in table 8 of Doraszelski et al. (2017)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from bidwave._errors import InputError, counted
from bidwave._options import Floats
from bidwave.output._envelope import Format
from bidwave.output._fields import (
    ARRAY,
    FRAME,
    by_name,
)
from bidwave.output._provenance import joined
from bidwave.output._result import Result
from bidwave.output._table import Table
from bidwave.reverse._constraints import CREDIT
from bidwave.reverse._findings import total_findings
from bidwave.reverse._ledger import STATISTICS
from bidwave.reverse._payouts import Payouts
from bidwave.reverse._tables import SPREAD_NOTE, STATISTIC_HEADERS, Money


@dataclass(frozen=True, repr=False, eq=False)
class Comparison(Result):
    """The total payouts of several runs.

    The printed table is that of :meth:`Payouts.without_failures`.

    Attributes
    ----------
    totals
        A row for each run, with the columns of :attr:`Payouts.totals`.
    """

    totals: pd.DataFrame
    warnings: tuple[str, ...]
    _by_draw: dict[str, Floats]

    _format = Format("reverse-comparison", 1, totals=FRAME, _by_draw=by_name(ARRAY))
    _heading = "Payouts side by side"
    _credit = CREDIT

    def to_frame(self) -> pd.DataFrame:
        """The total payouts.

        Returns
        -------
        pandas.DataFrame
            The same as ``totals``.
        """
        return self.totals

    def _content(self) -> dict[str, Any]:
        return {
            "totals": self.totals.to_dict("index"),
            "without_failures": self._printed().to_dict("index"),
        }

    def _printed(self) -> pd.DataFrame:
        means = [by_draw.mean(axis=0).tolist() for by_draw in self._by_draw.values()]
        rows = [dict(zip(STATISTICS, row, strict=False)) for row in means]
        return pd.DataFrame(rows, list(self._by_draw), STATISTICS)

    def _findings(self) -> list[str]:
        return [
            f"{name}: {' '.join(total_findings(row.dropna()))}"
            for name, row in self._printed().iterrows()
        ]

    def _tables(self) -> list[Table]:
        money = Money.fitting(self.totals.max(axis=None))
        rows = [
            row
            for name, by_draw in self._by_draw.items()
            for row in money.rows([name], by_draw, compare=by_draw.shape[1] > 1)
        ]
        notes = ["Mean to Greatest are over the equilibria."]
        notes += [SPREAD_NOTE] * (len(rows) > len(self._by_draw))
        return [Table(f"Payouts ({money.name})", ["", *STATISTIC_HEADERS], rows, notes=notes)]


def compare(runs: Mapping[str, Payouts]) -> Comparison:
    """Sets the total payouts of several runs side by side.

    Parameters
    ----------
    runs
        Results of :func:`run`, each under the name that its row should have.

    Returns
    -------
    Comparison
        A row for each run.
    """
    if not (isinstance(runs, Mapping) and runs) or not all(
        isinstance(result, Payouts) for result in runs.values()
    ):
        raise InputError('runs must map names to results of run(), as in {"Base": base}')
    named = {str(name): result for name, result in runs.items()}
    totals = pd.DataFrame([result.totals for result in named.values()], list(named))
    by_draw = {
        name: result.without_failures()._ledger.sums["payouts"].sum(axis=1)[:, : len(result.totals)]
        for name, result in named.items()
    }
    warnings = [f"{name}: {text}" for name, result in named.items() for text in result.warnings]
    if len({frozenset(result.stations.index) for result in named.values()}) > 1:
        warnings.append("The runs report on different stations")
    provenance = joined(
        (result.provenance for result in named.values()), counted(len(named), "run")
    )
    return Comparison(
        totals.reindex(columns=STATISTICS), tuple(warnings), by_draw, provenance=provenance
    )
