"""The model of values that the real bids give, as a result."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bidwave._errors import counted
from bidwave.output._envelope import Format
from bidwave.output._fields import FRAME, REAL, TEXTS
from bidwave.output._result import Result
from bidwave.output._table import Figure, Table, count, fixed, in_words
from bidwave.reverse._bids._plots import plot_exits

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BANDS_OF_ROUNDS = 5


def exit_bands(rounds: pd.DataFrame) -> pd.DataFrame:
    """The actual and predicted exits in a few bands of rounds, from the first price to the last."""
    return rounds.groupby(np.arange(len(rounds)) * _BANDS_OF_ROUNDS // len(rounds)).agg(
        first=("price", "max"),
        last=("price", "min"),
        actual=("actual", "sum"),
        predicted=("predicted", "sum"),
    )


@dataclass(frozen=True, repr=False, eq=False)
class BidFit(Result):
    """A model of stations' values, and the bounds that their own bids put on them.

    Attributes
    ----------
    estimates
        By ``equation`` (value or participation) and ``term``: the ``estimate``, its
        ``standard_error``, and its ``clustered_error``, which lets one owner's stations be alike.
    log_likelihood
        Of the interval regression.
    bounds
        A row for each station of the table. ``low`` and ``high`` are the dollars between which
        its bids put its value, ``paid`` is what it won for going off the air, and ``median`` is
        the model's, before any truncation. ``took_part``, ``bid`` and ``exited`` say what it
        did in stage 1.
    rounds
        For each round, the base clock ``price``, the stations ``asked``, and the ``actual`` and
        ``predicted`` exits among them.
    opening_price
        Of the base clock.
    terms
        The regressors besides the constant and population.
    """

    estimates: pd.DataFrame
    log_likelihood: float
    bounds: pd.DataFrame
    rounds: pd.DataFrame
    opening_price: float
    terms: tuple[str, ...]
    warnings: tuple[str, ...]

    _format = Format(
        "reverse-bid-fit",
        1,
        estimates=FRAME,
        log_likelihood=REAL,
        bounds=FRAME,
        rounds=FRAME,
        opening_price=REAL,
        terms=TEXTS,
    )
    _heading = "Stations' values, from their bids"

    def _column(self, equation: str, name: str) -> pd.Series:
        estimates = self.estimates
        rows = estimates[estimates.index.get_level_values("equation") == equation]
        return rows[name].droplevel("equation")

    @property
    def coefficients(self) -> pd.Series:
        """Of the log of a station's value in dollars, by term."""
        return self._column("value", "estimate").drop("sigma")

    @property
    def standard_errors(self) -> pd.Series:
        """Of the coefficients and of ``sigma``."""
        return self._column("value", "standard_error")

    @property
    def sigma(self) -> float:
        """The standard deviation of the error in log value."""
        return float(self._column("value", "estimate")["sigma"])

    @property
    def participation(self) -> pd.Series | None:
        """The probit coefficients of taking part, if that was modelled."""
        coefficients = self._column("participation", "estimate")
        return coefficients if len(coefficients) else None

    @property
    def stations(self) -> int:
        """How many UHF stations bid to go off the air."""
        return int(self.bounds["bid"].sum())

    @property
    def exits(self) -> int:
        """How many of those dropped out."""
        return int(self.bounds["exited"].sum())

    def to_frame(self) -> pd.DataFrame:
        """The main table, as numbers.

        Returns
        -------
        pandas.DataFrame
            The estimates.
        """
        return self.estimates

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Predicted against actual exits, as the clock falls.

        Parameters
        ----------
        ax
            The Matplotlib axes to draw on; by default new ones.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn on.
        """
        return plot_exits(self.rounds, self.opening_price, simulated=self.simulated, ax=ax)

    def _csv_file(self) -> str:
        bounds = self.bounds
        flags = dict.fromkeys(bounds.select_dtypes(bool), int)
        return self._rows_csv(bounds.astype(flags).reset_index())

    def _counts(self) -> dict[str, Any]:
        bounds = self.bounds
        uhf, exited = bounds[bounds["uhf"]], bounds[bounds["exited"]]
        return {
            "uhf_stations": len(uhf),
            "participants": int(uhf["took_part"].sum()),
            "median_exit": ((exited["low"] + exited["high"]) / 2).median(),
        }

    def _content(self) -> dict[str, Any]:
        participation = self.participation
        return {
            **self._named("stations exits coefficients sigma log_likelihood standard_errors"),
            "clustered_errors": self._column("value", "clustered_error"),
            "participation": None
            if participation is None
            else {
                "coefficients": participation,
                "standard_errors": self._column("participation", "standard_error"),
            },
            **self._counts(),
            "rounds": self.rounds.reset_index(),
        }

    def _findings(self) -> list[str]:
        slope = self.coefficients["log_population"]
        findings = [
            f"Of {counted(self.stations, 'UHF station')} that bid to go off the air, "
            f"{self.exits:,} dropped out, at a median of "
            f"${in_words(self._counts()['median_exit'])}.",
            f"A station that reaches twice as many people is worth {2**slope:.2f} times as much.",
            f"Stations that look alike differ widely: one in three is more than "
            f"{np.exp(self.sigma):.1f} times above or below the model's median.",
        ]
        return [*findings, self._scope()]

    def _scope(self) -> str:
        counts = self._counts()
        return (
            f"The model describes the stations that took part: {counts['participants']:,} of "
            f"{counts['uhf_stations']:,} on UHF."
        )

    def _equation(
        self, equation: str, title: str, footer: list[list[str]], notes: list[str]
    ) -> Table:
        rows = self.estimates.loc[equation].dropna(axis="columns", how="all")
        header = ["Term", "Estimate", "Std. error", "Clustered by owner"][: 1 + rows.shape[1]]
        body = [[term, *map(fixed, numbers)] for term, *numbers in rows.itertuples()]
        return Table(title, header, body, footer, notes)

    def _exit_table(self) -> Table:
        sums = exit_bands(self.rounds)
        body = [
            [Figure(f"{first:,.0f} to {last:,.0f}"), count(actual), fixed(predicted, 1)]
            for first, last, actual, predicted in sums.itertuples(index=False)
        ]
        total = ["All", count(self.exits), fixed(sums["predicted"].sum(), 1)]
        median = in_words(self._counts()["median_exit"])
        note = f"The median station that dropped out did so at ${median}."
        header = ["Base clock price", "Actual", "Predicted"]
        return Table("Exits in stage 1", header, body, [total], [note])

    def _tables(self) -> list[Table]:
        footer = [
            ["Stations that bid", count(self.stations)],
            ["  and dropped out", count(self.exits)],
            ["Log-likelihood", fixed(self.log_likelihood, 3)],
        ]
        note = "Interval regression, with population in millions. Bids are taken as truthful. "
        if self.participation is not None:
            note += "Values are truncated at the opening price. "
        title = "Log of a station's value in dollars"
        tables = [self._equation("value", title, footer, [note + self._scope()])]
        if self.participation is not None:
            counts = self._counts()
            footer = [
                ["UHF stations", count(counts["uhf_stations"])],
                ["  that took part", count(counts["participants"])],
            ]
            tables.append(self._equation("participation", "Probit of taking part", footer, []))
        return [*tables, self._exit_table()]
