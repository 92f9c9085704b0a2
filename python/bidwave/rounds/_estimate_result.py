"""An estimate from a bid history, and its tables (Xiao and Yuan 2022, tables 5 to 8)."""

import json
import math
import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bidwave.data._writing import write_file
from bidwave.report._result import Result, plain
from bidwave.report._table import Figure, Table, count, interval, percent, significant
from bidwave.rounds import _beliefs, _value_fit
from bidwave.rounds._auction import Auction
from bidwave.rounds._complementarity import INSTRUMENTS

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from bidwave.rounds._simulation_result import Simulation

FORMAT = "bidwave-rounds-estimate"
FORMAT_VERSION = 1
_ERRORS = "Standard errors, clustered by license, are in parentheses."


def money_unit(amounts: Any) -> tuple[float, str]:
    """A power of 1000 in which the largest amount reads well, and words for a title."""
    sizes = np.abs(np.asarray(amounts, dtype=np.float64))
    largest = sizes[np.isfinite(sizes)].max(initial=0)
    for unit, name in ((1e9, "billions"), (1e6, "millions"), (1e3, "thousands")):
        if largest >= 100 * unit:
            return unit, f", in {name}"
    return 1, ""


def in_parentheses(figure: Figure) -> Figure:
    """A standard error as a table shows it."""
    return Figure(f"({figure})" if figure else "")


def _regression(
    frame: pd.DataFrame, terms: Mapping[str, str], figure: str, error: str, unit: float = 1
) -> tuple[list[str], list[list[str]], list[list[str]]]:
    """The header, rows and footer of a table with a column for each type."""
    fits = {str(name): fit.set_index("term") for name, fit in frame.groupby("type", sort=False)}
    rows: list[list[str]] = []
    for term, label in terms.items():
        cells = np.array([fit.reindex([term])[[figure, error]].iloc[0] for fit in fits.values()])
        if not np.isnan(cells[:, 0]).all():
            rows.append([label, *(significant(cell / unit) for cell in cells[:, 0])])
            rows.append(
                ["", *(in_parentheses(significant(cell / unit, 3)) for cell in cells[:, 1])]
            )
    sizes = [count(int(fit["rows"].iloc[0])) for fit in fits.values()]
    return ["", *fits], rows, [["Observations", *sizes]]


@dataclass(frozen=True, repr=False, eq=False)
class Estimate(Result):
    """What a bid history reveals.

    Attributes
    ----------
    complementarity
        A row for all bidders and for each type: the ``beta`` that later steps use, the ``low`` and
        ``high`` ends of the set (equal for a point), the resampled ``interval_low`` and
        ``interval_high``, and the number of inequalities in each of the four categories.
    beliefs
        A beliefs table, with each coefficient's ``error`` and marginal ``effect`` at the means.
    values
        The coefficients of stand-alone values, and ``sigma``, by type.
    fit
        Counts of predicted against observed choices.
    distributions
        For each bidder and license, the ``mean`` and ``sd`` of the value and the ``low`` and
        ``high`` bounds on it. Simulations draw from these.
    """

    complementarity: pd.DataFrame
    beliefs: pd.DataFrame
    values: pd.DataFrame
    fit: pd.DataFrame
    distributions: pd.DataFrame
    settings: dict[str, Any]
    simulated: bool
    warnings: tuple[str, ...]
    _notes: dict[str, list[str]]
    _auction: Auction

    @property
    def beta(self) -> pd.Series:
        """The value of one unit of the index, for all bidders and by type."""
        return self.complementarity["beta"]

    @property
    def share_predicted(self) -> float:
        """The share of bids and passes that the estimate predicts."""
        counts = self.fit.to_numpy()
        return float(np.trace(counts) / counts.sum()) if counts.any() else math.nan

    def simulate(self, **options: Any) -> "Simulation":
        """Simulates the auction from this estimate. The options are those of :func:`simulate`."""
        from bidwave.rounds._simulate import simulate

        return simulate(self._auction, estimate=self, **options)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes JSON that later simulations take as their ``estimate`` or ``belief``."""
        saved = {"format": FORMAT, "format_version": FORMAT_VERSION, **self.to_dict()}
        saved["distributions"] = plain(self.distributions)
        write_file(path, json.dumps(saved, indent=1, allow_nan=False) + "\n", self._auction._inputs)

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """The estimated sets of beta, and their intervals."""
        from bidwave.report._rounds_plots import plot_complementarity

        return plot_complementarity(self, ax=ax)

    def to_frame(self) -> pd.DataFrame:
        """The complementarity table."""
        return self.complementarity

    def to_dict(self) -> dict[str, Any]:
        """What the command line prints under ``--json``. An absent upper bound is None."""
        content = {
            "beta": self.beta,
            "complementarity": self.complementarity.to_dict("index"),
            "instruments": INSTRUMENTS,
            "beliefs": self.beliefs,
            "values": self.values,
            "fit": {"predicted": self.fit.to_dict("index"), "share": self.share_predicted},
            "settings": self.settings,
            "simulated": self.simulated,
            "warnings": self.warnings,
        }
        return plain(content)  # type: ignore[no-any-return]

    def _complementarity_table(self) -> Table:
        sets, settings = self.complementarity, self.settings
        unit, words = money_unit(sets["beta"])
        money = sets.iloc[:, :5] / unit
        rows = [
            [
                str(name),
                significant(row.low) if row.low == row.high else interval(row.low, row.high, "[]"),
                significant(row.beta),
                interval(row.interval_low, row.interval_high),
                count(sets["lower_bounds"][name]),
                count(sets["upper_bounds"][name]),
            ]
            for name, row in money.iterrows()
        ]
        note = (
            f"Rounds {settings['skip_rounds'] + 1:,} to {settings['rounds']:,}, with "
            f"{settings['belief']} beliefs{' and the strict rule' if settings['strict'] else ''}. "
            f"A set, in brackets, satisfies all {INSTRUMENTS} moments; a point comes closest. "
            "Lower and Upper count the inequalities that bound beta on each side."
        )
        if settings["resamples"]:
            note += f" Intervals are from {settings['resamples']:,} resamples."
        notes = [note]
        if settings["belief"] == "estimated":
            notes.append(
                "Errors in the estimated beliefs are not in the intervals. In simulated auctions "
                "they bias beta upwards."
            )
        bidders, traits = self._auction._frames["bidders"], self._auction._traits
        if self.simulated and "beta" in bidders:
            truth = bidders["beta"].groupby(traits.type).mean().dropna() / unit
            figures = (f"{traits.types[kind]} {significant(beta)}" for kind, beta in truth.items())
            notes.append(f"The simulation's true means: {', '.join(figures)}.")
        source = ", from SIMULATED bids" if self.simulated else ""
        header = ["Type", "Estimate", "Used", f"{100 * settings['level']:g}% interval"]
        title = f"Value of one unit of complementarity{words}{source}"
        return Table(title, [*header, "Lower", "Upper"], rows, notes=notes)

    def _belief_tables(self) -> list[Table]:
        if self.settings["belief"] != "estimated":
            return []
        beliefs = self.beliefs
        return [
            Table(
                f"Chance of winning for a {who}: marginal effects at the means",
                *_regression(
                    beliefs[beliefs["role"] == role], _beliefs.TERMS, "effect", "effect_error"
                ),
                notes=notes,
            )
            for role, who, notes in (
                ("bid", "new bid", [_ERRORS]),
                ("hold", "standing winner", [_ERRORS, *self._notes["beliefs"]]),
            )
        ]

    def _value_tables(self) -> list[Table]:
        if self.values.empty:
            return []
        unit, words = money_unit(self.values["coefficient"])
        total = self.fit.to_numpy().sum()
        fit = [
            [name.capitalize(), *(f for n in row for f in (count(n), percent(n / total, 1)))]
            for name, *row in self.fit.itertuples()
        ]
        return [
            Table(
                f"Stand-alone values{words}",
                *_regression(self.values, _value_fit.TERMS, "coefficient", "error", unit),
                notes=[f"{_ERRORS} They take beliefs and beta as known.", *self._notes["values"]],
            ),
            Table(
                "Fit",
                ["Predicted", "Observed pass", "Share", "Observed bid", "Share"],
                fit,
                notes=[f"The estimate predicts {percent(self.share_predicted, 1)} of the choices."],
            ),
        ]

    def _tables(self) -> list[Table]:
        return [self._complementarity_table(), *self._belief_tables(), *self._value_tables()]
