"""Draws of the stations' reservation values, as a result."""

import os
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bidwave import _limits
from bidwave._errors import counted
from bidwave.output._envelope import Format
from bidwave.output._fields import (
    FRAME,
    WHOLE,
    optional,
)
from bidwave.output._result import Result, nested
from bidwave.output._table import Table, count, in_words, percent, significant
from bidwave.output._writing import csv_text
from bidwave.reverse._constraints import CREDIT
from bidwave.reverse._valuation._cash_flow import CashFlowEstimate
from bidwave.reverse._valuation._model import MILLION
from bidwave.reverse._valuation._multiples import (
    Multiples,
)
from bidwave.reverse._valuation._plots import plot_values

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_ROWS = 15


@dataclass(frozen=True, repr=False, eq=False)
class StationValues(Result):
    """Reservation values in dollars.

    Attributes
    ----------
    values
        A row for each draw, from 1, and a column for each station.
    stations
        A row for each station: the ``mean``, ``sd``, ``low`` (5%) and ``high`` (95%) of its value;
        its ``basis``; the ``defaults`` that its value rests on; and any ``call_sign``. The paper's
        model adds its mean ``cash_flow_value`` and ``stick_value``, the ``stick_share`` of draws,
        its ``revenue``, and whether that is ``imputed``. A fit to bids adds its ``median``, and
        the share of draws in which it ``participates``.
    year, cash_flow, multiples
        The year valued, and the estimates behind the values. ``cash_flow`` is None if they are the
        paper's, and all three are None if the values come from a fit to bids.
    participates
        For values from a fit to bids, whether each station takes part in each draw.
    """

    values: pd.DataFrame
    stations: pd.DataFrame
    year: int | None
    cash_flow: CashFlowEstimate | None
    multiples: Multiples | None
    warnings: tuple[str, ...]
    _draws: int
    participates: pd.DataFrame | None = None

    _format = Format(
        "reverse-station-values",
        1,
        values=FRAME,
        stations=FRAME,
        year=optional(WHOLE),
        cash_flow=optional(nested(CashFlowEstimate)),
        multiples=optional(nested(Multiples)),
        _draws=WHOLE,
        participates=optional(FRAME),
    )
    _heading = "Stations' reservation values"
    _credit = CREDIT

    @property
    def mean(self) -> pd.Series:
        """Each station's mean over the draws."""
        return self.stations["mean"]

    def to_frame(self) -> pd.DataFrame:
        """The main table, as numbers.

        Returns
        -------
        pandas.DataFrame
            The stations.
        """
        return self.stations

    def _content(self) -> dict[str, Any]:
        stations = self.stations
        return {
            **{key: stations[key] for key in ("mean", "sd", "basis")},
            "defaults": stations["defaults"].map(lambda text: text.split(", ") if text else []),
            "draws": self._draws,
            "year": self.year,
            "cash_flow": self.cash_flow and self.cash_flow.to_dict(),
            "multiples": self.multiples and self.multiples.summary.to_dict(),
            **{key: stations[key] for key in ("call_sign", "participates") if key in stations},
        }

    def _findings(self) -> list[str]:
        means = self.mean
        return [
            f"The {counted(len(means), 'station')} have a median value of "
            f"${in_words(means.median())}, and are worth "
            f"${in_words(means.sum())} in all."
        ]

    def write(self, path: str | os.PathLike[str]) -> None:
        """Writes the draws as CSV, for the ``draws`` of :func:`run`.

        Parameters
        ----------
        path
            The file. Its columns are ``draw``, ``station`` and ``value``, and ``participates`` if
            some stations stay out.
        """
        self._write(path, self._csv_file())

    def _csv_file(self) -> str:
        values = self.values
        heading, mark = (",simulated", ",1") if self.simulated else ("", "")
        _limits.require_memory(100 * values.size, "writing the draws", "use fewer")
        ids = [csv_text(pd.DataFrame(columns=[name]))[:-1] for name in values.columns]
        flags = np.full(values.shape, "")
        if self.participates is not None and not self.participates.all(axis=None):
            heading, flags = f",participates{heading}", np.where(self.participates, ",1", ",0")
        # Full precision, and never exactly three decimals, which could pass for thousands.
        lines = [
            "".join(
                f"{draw},{name},{text}{'0' * (text[-4:-3] == '.')}{flag}{mark}\n"
                for name, text, flag in zip(
                    ids, map(repr, row.tolist()), flags[draw - 1], strict=True
                )
            )
            for draw, row in enumerate(values.to_numpy(), 1)
        ]
        return "".join([f"draw,station,value{heading}\n", *lines])

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """The stations in order of value, each with the range of nine draws in ten.

        Parameters
        ----------
        ax
            The Matplotlib axes to draw on; by default new ones.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn on.
        """
        return plot_values(self.stations, simulated=self.simulated, ax=ax)

    def _value_table(self) -> Table:
        stations, fitted = self.stations, self.multiples is None
        share, heading = ("participates", "Takes part") if fitted else ("stick_share", "Stick")
        labels = {"Call sign": "call_sign"} if "call_sign" in stations else {}
        labels["Basis"] = "basis"

        def cells(row: pd.Series) -> list[str]:
            amounts = (_millions(row[key]) for key in ("mean", "low", "high"))
            return [*amounts, percent(row[share], 0)]

        # The stations that take part are the ones whose values their own bids bear on.
        order = ["participates", "mean"] if fitted else ["mean"]
        top = stations.nlargest(_MOST_ROWS, order)
        body = [[name, *row[list(labels.values())], *cells(row)] for name, row in top.iterrows()]
        means = stations[["mean", "low", "high", share]].mean()
        note = f"{counted(self._draws, 'draw')}."
        if not fitted:
            note += " Stick is the share of them in which stick value is the greater."
        if len(top) < len(stations):
            note += f" These are the {len(top)} most valuable of {len(stations):,} stations"
            note += ", with those that take part first." if fitted else "."
        return Table(
            "Reservation values, in millions of dollars",
            ["Station", *labels, "Mean", "5%", "95%", heading],
            body,
            [["Average", *[""] * len(labels), *cells(means)]],
            [note],
            labels=1 + len(labels),
        )

    def _basis_table(self) -> Table:
        title = "What the values rest on"
        if self.multiples is None:
            groups = self.stations.groupby("basis")
            kinds = groups.agg(
                size=("mean", "size"), median=("median", "median"), mean=("mean", "mean")
            )
            rows = [
                [basis, count(size), _millions(median), _millions(mean)]
                for basis, size, median, mean in kinds.itertuples()
            ]
            note = (
                "A station that dropped out in stage 1 is bounded on both sides. One that stayed "
                "in is worth at most the last price it accepted, and one that sold, its payment."
            )
            return Table(title, ["Basis", "Stations", "Median", "Mean"], rows, notes=[note])
        kinds = self.stations.groupby(["basis", "defaults"])["mean"].agg(["size", "mean"])
        rows = [
            [basis, defaults or "none", count(size), _millions(mean)]
            for (basis, defaults), size, mean in kinds.itertuples()
        ]
        return Table(title, ["Basis", "Defaults", "Stations", "Mean"], rows, labels=2)

    def _tables(self) -> list[Table]:
        tables, multiples = [self._value_table(), self._basis_table()], self.multiples
        return tables + (multiples._tables() if multiples and len(multiples.sales) else [])


def _millions(dollars: float) -> str:
    return significant(dollars / MILLION, 3)
