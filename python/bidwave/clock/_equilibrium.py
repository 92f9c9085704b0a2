"""The clock auction's equilibrium, as the exact distribution of its outcomes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bidwave import _core
from bidwave._errors import counted
from bidwave._parallel import execution
from bidwave._progress import progress
from bidwave.clock._cases import Beliefs, Case, list_cases
from bidwave.clock._columns import as_frame, as_records, formatter, reserve_text, take, vector
from bidwave.clock._game import TRUNCATED, UNSOLD, Footprint, Game, build_game, payments
from bidwave.clock._plots import plot_outcomes
from bidwave.clock._sale import CREDIT, QUANTITIES, Quantities, by_firm
from bidwave.output._envelope import Format
from bidwave.output._fields import (
    REAL,
    TEXTS,
    WHOLE,
    several,
)
from bidwave.output._provenance import joined
from bidwave.output._result import Result
from bidwave.output._table import Figure, Table, count, fixed, percent, significant

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_ROWS = 20
_LEAST_SHOWN = 0.001
_BY_FIRM = {
    "allocation": "Units",
    "output_high": "High output",
    "output_low": "Low output",
    "profit": "Profit",
    "net_profit": "Net profit",
}
_BY_OUTCOME = {
    "allocation": "B",
    "price": "Price",
    "output_high": "Q",
    "price_high": "High price",
    "total_surplus": "Surplus",
    "revenue": "Revenue",
}


@dataclass(frozen=True, repr=False, eq=False)
class Equilibrium(Result):
    """Every way in which the auction can end, with its probability.

    Attributes
    ----------
    firms, caps
        The firms' names, and the bids with which they start.
    states
        The prices times the vectors of bids, over all the markets solved.
    max_deviation_gain
        The most that any firm could gain, in any state, by deviating once.
    reserve_price
        The price at which the clock starts.
    """

    firms: tuple[str, ...]
    caps: tuple[int, ...]
    states: int
    max_deviation_gain: float
    warnings: tuple[str, ...]
    _rows: Quantities
    reserve_price: float = 0.0

    _format = Format(
        "clock-equilibrium",
        1,
        firms=TEXTS,
        caps=several(WHOLE),
        states=WHOLE,
        max_deviation_gain=REAL,
        _rows=QUANTITIES,
        reserve_price=REAL,
    )
    _heading = "How the clock auction ends"
    _credit = CREDIT

    @property
    def outcomes(self) -> pd.DataFrame:
        """A row for each outcome, the likeliest first."""
        return as_frame(self._rows, self.firms)

    @property
    def mean(self) -> pd.Series:
        """The expectation of each column of ``outcomes``."""
        return as_frame(self._means(), self.firms).iloc[0].rename("mean")

    def _means(self) -> Quantities:
        return {
            key: self._rows["probability"][np.newaxis] @ values
            for key, values in self._rows.items()
            if key not in ("probability", "case")
        }

    def to_frame(self) -> pd.DataFrame:
        """The outcomes.

        Returns
        -------
        pandas.DataFrame
            The same as ``outcomes``.
        """
        return self.outcomes

    def _csv_file(self) -> str:
        return self._rows_csv(self.to_frame())

    def _content(self) -> dict[str, Any]:
        return {
            **self._named("firms caps reserve_price"),
            "outcomes": as_records(self._rows),
            "mean": as_records(self._means())[0],
            **self._named("states max_deviation_gain"),
        }

    def _findings(self) -> list[str]:
        rows, mean = self._rows, self.mean
        return [
            f"The likeliest outcome, with a chance of {percent(rows['probability'][0], 1)}, gives "
            f"{vector(rows['allocation'][0])} units to firms {', '.join(self.firms)}, at a "
            "price of "
            f"{rows['price'][0]:,.12g} each.",
            f"Expected total surplus is {significant(mean['total_surplus'])}, and expected revenue "
            f"is {significant(mean['revenue'])}.",
        ]

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """The probability of each allocation, and of the prices at which it comes about.

        Parameters
        ----------
        ax
            Matplotlib axes to draw on. By default, new ones.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn on.
        """
        rows = self._rows
        labels = list(map(vector, rows["allocation"].tolist()))
        return plot_outcomes(
            self.firms, labels, rows["price"], rows["probability"], simulated=self.simulated, ax=ax
        )

    def _tables(self) -> list[Table]:
        return [self._outcome_table(), self._firm_table()]

    def _outcome_table(self) -> Table:
        rows, means = self._rows, self._means()
        probability = rows["probability"]
        shown = max(1, min(_MOST_ROWS, int((probability >= _LEAST_SHOWN).sum())))
        uncertain = "case" in rows
        header = ["Probability", *["Case"] * uncertain]
        body: list[list[str]] = [
            [fixed(probability[row]), *([str(rows["case"][row])] if uncertain else [])]
            for row in range(shown)
        ]
        average = ["Average", *[""] * uncertain]
        for key, title in _BY_OUTCOME.items():
            if key not in rows:
                continue
            write = formatter(rows[key])
            header += [title] if rows[key].ndim == 1 else [f"{title}{n}" for n in self._numbers()]
            for row, cells in enumerate(body):
                values = np.atleast_1d(rows[key][row]).tolist()
                cells += map(count if key == "allocation" else write, values)
            average += map(write, np.atleast_1d(means[key][0]))

        notes = [
            "B is a firm's units" + (", and Q its high output." if "output_high" in rows else ".")
        ]
        if shown < len(probability):
            notes.append(
                f"Not shown, but in the average: {counted(len(probability) - shown, 'outcome')} "
                f"with a probability of {probability[shown:].sum():.2g} in all."
            )
        if uncertain:
            notes.append("A case is the number of the market, or of each firm's cost type.")
        notes.append(
            f"Surplus is before auction payments. In none of {self.states:,} states does a "
            f"deviation gain more than {self.max_deviation_gain:.1e}."
        )
        title = f"Outcomes of the clock auction with caps {vector(self.caps)}"
        title += reserve_text(self.reserve_price, " and")
        return Table(title, header, body, [average], [" ".join(notes)], labels=1 + uncertain)

    def _numbers(self) -> list[str]:
        return [str(number) for number in range(1, len(self.firms) + 1)]

    def _firm_table(self) -> Table:
        means = self._means()
        keys = [key for key in _BY_FIRM if key in means]
        body = [
            [
                Figure(number) if name == number else f"{number} {name}",
                *(formatter(means[key])(means[key][0, at]) for key in keys),
            ]
            for at, (number, name) in enumerate(zip(self._numbers(), self.firms, strict=True))
        ]
        header = ["Firm", *(_BY_FIRM[key] for key in keys)]
        notes = ["Net profit is after auction payments."]
        return Table("Averages by firm", header, body, notes=notes)


def _outcome_rows(case: Case, game: Game, found: _core.clock.Outcomes) -> Quantities:
    allocation = game.allocations[found.allocation]
    steps = found.price.tolist()
    price = payments(case.market, steps, [1] * len(steps))
    profit = game.payoffs.profit[found.allocation]
    return {
        "probability": case.probability * found.probability,
        "case": np.full(len(price), case.label),
        "allocation": allocation,
        "price": price,
        **take(game.payoffs.details, found.allocation),
        "profit": profit,
        "net_profit": profit - price[:, np.newaxis] * allocation,
        "total_surplus": game.payoffs.total_surplus[found.allocation],
        "revenue": payments(case.market, steps, allocation.sum(axis=1).tolist()),
    }


def solve(
    market: Beliefs, *, caps: Sequence[int] | None = None, reserve_price: float | None = None
) -> Equilibrium:
    """Solves the clock auction by backward induction.

    Parameters
    ----------
    market
        A `Market`, a `PayoffMarket`, or a list of (probability, market) pairs. With several
        markets, or with cost types, the outcomes are those of every case, weighted.
    caps
        The most units that each firm may win. By default all of them.
    reserve_price
        The price of a unit at which the clock starts, in place of the market's own.

    Returns
    -------
    Equilibrium
        Each way in which the auction can end, with its probability.

    Examples
    --------
    >>> from bidwave import clock
    >>> result = clock.solve(clock.example(1))
    >>> result.outcomes[["probability", "units_1", "units_2", "units_3", "price"]]
       probability  units_1  units_2  units_3  price
    0          0.5        1        1        2    0.9
    1          0.5        1        2        1    0.9
    """
    cases = list_cases(market, reserve_price)
    names, units = cases[0].market.names, cases[0].market.units
    limits = (units,) * len(names) if caps is None else by_firm("caps", caps, names)
    warnings = [warning for case in cases for warning in case.market._warnings]
    if max(limits) > units:
        warnings.append(f"A cap above the {units:,} units for sale was taken as {units:,}.")
        limits = tuple(min(cap, units) for cap in limits)

    run = execution(1)
    footprint = Footprint(10 + 8 * len(names), 12 + 12 * len(names), len(cases))
    parts, sources, states, gain = [], [], 0, 0.0
    with progress("Solving the auction", len(cases) if len(cases) > 1 else None) as advance:
        for case in cases:
            game = build_game(case.market, limits, footprint, run)
            found = _core.clock.solve_outcomes(game.auction, run)
            parts.append(_outcome_rows(case, game, found))
            sources.append(case.market._provenance(game.payoffs))
            states += game.states
            gain = max(gain, found.max_deviation_gain)
            if game.truncated and sum(limits) > units:
                warnings.append(TRUNCATED)
            advance(1)

    rows = {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}
    reserve = cases[0].market.reserve_price
    if reserve and not rows["allocation"].any():
        warnings.append(UNSOLD)
    if len(cases) == 1:
        del rows["case"]
    # Equal probabilities differ in their last bits, which should not decide their order.
    likelihood = rows["probability"].astype(np.float32)
    order = np.lexsort([*rows["allocation"].T[::-1], rows["price"], -likelihood])
    return Equilibrium(
        names,
        limits,
        states,
        gain,
        tuple(dict.fromkeys(warnings)),
        take(rows, order),
        reserve,
        provenance=joined(sources),
    )
