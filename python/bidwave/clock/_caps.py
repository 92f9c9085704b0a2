"""The regulator's choice of caps (Daglish, Ho and Sağlam, equations 18 to 23)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bidwave._errors import InputError, counted
from bidwave._options import Floats, real_number
from bidwave.clock._cases import Beliefs, list_cases
from bidwave.clock._columns import as_frame, as_records, formatter, reserve_text, take, vector
from bidwave.clock._game import TRUNCATED, UNSOLD
from bidwave.clock._mixture import Mixture, solved
from bidwave.clock._plots import plot_caps
from bidwave.clock._sale import CREDIT, LARGEST, QUANTITIES, Quantities
from bidwave.output._envelope import Format
from bidwave.output._fields import (
    REAL,
    TEXTS,
    WHOLE,
    by_name,
    several,
)
from bidwave.output._provenance import joined
from bidwave.output._result import Result
from bidwave.output._table import Figure, Table, count, significant

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Objectives this close, beside the size of their terms, are tied.
_TIE = 1e-9
_MOST_COLUMNS = 3
_MOST_LISTED = 8
_OUTCOME = (
    "mean_total_surplus",
    "mean_revenue",
    "variance_total_surplus",
    "variance_revenue",
    "covariance",
)


@dataclass(frozen=True, repr=False, eq=False)
class OptimalCaps(Result):
    """The caps that serve the regulator best, and how all the others do.

    Attributes
    ----------
    firms
        The firms' names.
    optimal
        Every vector of caps that attains the highest objective.
    objective
        That highest value.
    runner_up
        Every vector that attains the next highest; empty if all are tied.
    weights
        Those of ``surplus``, ``revenue`` and ``variance`` in the objective.
    markets, states
        How many markets were solved, and their states in all.
    max_deviation_gain
        The most that any firm could gain, in any state, by deviating once.
    reserve_price
        The price at which the clock starts.
    """

    firms: tuple[str, ...]
    optimal: tuple[tuple[int, ...], ...]
    runner_up: tuple[tuple[int, ...], ...]
    objective: float
    weights: dict[str, float]
    markets: int
    states: int
    max_deviation_gain: float
    warnings: tuple[str, ...]
    _rows: Quantities
    reserve_price: float = 0.0

    _format = Format(
        "clock-caps",
        1,
        firms=TEXTS,
        optimal=several(several(WHOLE)),
        runner_up=several(several(WHOLE)),
        objective=REAL,
        weights=by_name(REAL),
        markets=WHOLE,
        states=WHOLE,
        max_deviation_gain=REAL,
        _rows=QUANTITIES,
        reserve_price=REAL,
    )
    _heading = "The best spectrum caps"
    _credit = CREDIT

    @cached_property
    def _groups(self) -> list[list[int]]:
        return _same_outcomes(self._rows, len(self.optimal))

    @cached_property
    def _uncapped(self) -> int:
        """The row in which every firm may win all the units."""
        return int(self._rows["caps"].sum(axis=1).argmax())

    @property
    def distinct_optima(self) -> tuple[tuple[tuple[int, ...], ...], ...]:
        """The vectors of ``optimal``, in groups that have the same outcome.

        Within a group, total surplus and revenue have the same means, variances and covariance.
        The firms' units may differ, as when two like firms change places.
        """
        return tuple(tuple(self.optimal[row] for row in group) for group in self._groups)

    @property
    def no_caps(self) -> pd.Series:
        """The row of ``to_frame`` in which every firm may win all the units."""
        return as_frame(take(self._rows, [self._uncapped]), self.firms).iloc[0].rename("no_caps")

    @property
    def gain(self) -> float:
        """How much the best caps add to the objective with no caps."""
        if self._uncapped < len(self.optimal):
            return 0.0
        return self.objective - float(self._rows["objective"][self._uncapped])

    def to_frame(self) -> pd.DataFrame:
        """How every vector of caps does.

        Returns
        -------
        pandas.DataFrame
            A row for each vector, the best first: its objective, and the means and variances of
            total surplus, revenue and each firm's units.
        """
        return as_frame(self._rows, self.firms)

    def _csv_file(self) -> str:
        return self._rows_csv(self.to_frame())

    def _content(self) -> dict[str, Any]:
        best = len(self.optimal)
        leaders = as_records(take(self._rows, slice(best + len(self.runner_up))))
        return {
            "firms": self.firms,
            "optimal": leaders[:best],
            "runner_up": leaders[best:],
            "distinct_optima": [
                leaders[group[0]] | {"same_outcome": [self.optimal[row] for row in group[1:]]}
                for group in self._groups
            ],
            "no_caps": as_records(take(self._rows, [self._uncapped]))[0],
            **self._named("objective gain weights reserve_price markets states max_deviation_gain"),
        }

    def _findings(self) -> list[str]:
        def outcome(row: int) -> str:
            surplus, revenue = (self._rows[f"mean_{k}"][row] for k in ("total_surplus", "revenue"))
            return (
                f"expected total surplus is {significant(surplus)} and expected revenue is "
                f"{significant(revenue)}"
            )

        tied = len(self._groups) - 1
        return [
            f"The best caps are {vector(self.optimal[0])}, for firms {', '.join(self.firms)}"
            + (f", tied with {counted(tied, 'other outcome')}." if tied else "."),
            f"Under them, {outcome(0)}.",
            f"With no caps, {outcome(self._uncapped)}. Caps raise the objective by "
            f"{significant(self.gain)}."
            if self.gain
            else "Setting no caps does as well.",
        ]

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Expected revenue against expected total surplus, over all caps.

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
        return plot_caps(
            rows["mean_total_surplus"],
            rows["mean_revenue"],
            rows["objective"],
            list(map(vector, self.optimal)),
            list(map(vector, self.runner_up)),
            self._uncapped,
            simulated=self.simulated,
            ax=ax,
        )

    def _tables(self) -> list[Table]:
        shown, others = self.distinct_optima[:_MOST_COLUMNS], self.distinct_optima[_MOST_COLUMNS:]
        second = [len(self.optimal)] if self.runner_up else []
        columns = [group[0] for group in self._groups[: len(shown)]] + second + [self._uncapped]
        header = ["", *["Optimal"] * len(shown), *["Runner-up"] * len(second), "No caps"]
        rows = take(self._rows, columns)

        def line(title: str, values: Floats, scale: Floats | None = None) -> list[str]:
            write = formatter(values if scale is None else np.append(values, scale))
            return [title, *map(write, values)]

        labels = [f"firm {name}" if name.isdigit() else name for name in self.firms]
        body = [
            [f"Cap, {name}", *map(count, caps[:-1]), Figure("none")]
            for name, caps in zip(labels, rows["caps"].T.tolist(), strict=True)
        ]
        for title, key in (("Mean", "mean"), ("Variance", "variance")):
            for name, values in zip(labels, rows[f"{key}_allocation"].T, strict=True):
                body.append(line(f"{title} of units, {name}", values, np.ones(1)))
        # Variances are shown to no more decimals than the means, since many are 0 but for rounding.
        money = np.append(rows["mean_total_surplus"], rows["mean_revenue"])
        squared = np.minimum(money**2, np.abs(money))
        for key in ("total_surplus", "revenue"):
            title = key.replace("_", " ")
            body.append(line(f"Mean of {title}", rows[f"mean_{key}"], money))
            body.append(line(f"Variance of {title}", rows[f"variance_{key}"], squared))
        body.append(line("Covariance of the two", rows["covariance"], squared))

        weights = self.weights
        notes = [
            f"The objective is E(W) {'-' if weights['variance'] < 0 else '+'} "
            f"{abs(weights['variance']):g} Var(W), with W = {weights['surplus']:g} x total surplus "
            f"{'-' if weights['revenue'] < 0 else '+'} {abs(weights['revenue']):g} x revenue. "
            f"{len(self._rows['caps']):,} vectors of caps were compared over "
            f"{counted(self.markets, 'market')}, and no deviation gains more than "
            f"{self.max_deviation_gain:.1e}."
        ]
        for first, *same in shown:
            notes += _listed(f"With the same surplus and revenue as {vector(first)}", same)
        notes += _listed("Also optimal", [group[0] for group in others])
        notes += _listed("Tied with the runner-up", self.runner_up[1:])
        objective = rows["objective"]
        footer = [
            line("Objective", objective),
            line("Gain over no caps", objective - objective[-1], objective),
        ]
        if second and footer[0][1] == footer[0][-2]:
            notes.append(f"The runner-up falls short by only {self.objective - objective[-2]:.1e}.")
        title = "Optimal caps" + reserve_text(self.reserve_price, ", with")
        return [Table(title, header, body, footer, notes)]


def _listed(title: str, vectors: Sequence[Sequence[int]]) -> list[str]:
    """A note that names the first few vectors of caps, if there are any."""
    more = f" and {len(vectors) - _MOST_LISTED:,} more" if len(vectors) > _MOST_LISTED else ""
    text = f"{title}: {'; '.join(map(vector, vectors[:_MOST_LISTED]))}{more}."
    return [text] if vectors else []


def _same_outcomes(rows: Quantities, tied: int) -> list[list[int]]:
    """The first ``tied`` rows, in groups whose surplus and revenue differ only by rounding."""
    moments = np.column_stack([rows[key] for key in _OUTCOME])
    # A variance may be 0 under all caps but for rounding, so its scale includes its mean's.
    largest = np.abs(moments).max(axis=0)
    spread = largest[2:4] + largest[:2] ** 2
    tolerance = _TIE * np.array([*largest[:2], *spread, np.sqrt(spread).prod()])
    moments = moments[:tied] / np.where(tolerance > 0, tolerance, 1)
    # Rows that agree are close along any direction, so few of them need to be compared.
    along = moments @ (1 / np.sqrt(2 + np.arange(moments.shape[1])))
    order = np.argsort(along)
    groups = []
    for run in np.split(order, np.flatnonzero(np.diff(along[order]) > moments.shape[1]) + 1):
        rest = np.sort(run)
        while len(rest):
            same = (np.abs(moments[rest] - moments[rest[0]]) <= 1).all(axis=1)
            groups.append(rest[same].tolist())
            rest = rest[~same]
    return sorted(groups)


def _leaders(objective: Floats, size: Floats) -> int:
    """How many of the objectives, which are in falling order, are tied with the first."""
    if not len(objective):
        return 0
    return int((objective >= objective[0] - _TIE * size[0]).sum())


def optimal_caps(
    market: Beliefs,
    *,
    surplus_weight: float = 0.5,
    revenue_weight: float = 0.5,
    variance_weight: float = -1.0,
    reserve_price: float | None = None,
    jobs: int | None = None,
) -> OptimalCaps:
    """The caps that maximise ``E(W) + variance_weight * Var(W)``, out of every vector of caps.

    ``W = surplus_weight * total surplus + revenue_weight * revenue``. The defaults are the paper's.

    Parameters
    ----------
    market
        A `Market`, whose firms may have cost types; a `PayoffMarket`; or a list of (probability,
        market) pairs, for correlated costs or uncertain demand. Each case is solved once.
    surplus_weight, revenue_weight
        The weights in ``W``.
    variance_weight
        0 is neutral to risk, and below 0 averse. Its unit is one over that of money.
    reserve_price
        The price of a unit at which the clock starts, in place of the market's own.
    jobs
        How many markets to solve at once. By default, one on each core.

    Returns
    -------
    OptimalCaps
        The best caps, their gain over no caps, and how every other vector does.

    Examples
    --------
    >>> from bidwave import clock
    >>> best = clock.optimal_caps(clock.example(4, efficient=[0.9, 1, 1]))
    >>> best.optimal
    ((4, 3, 4), (4, 4, 3), (5, 3, 4), (5, 4, 3))
    >>> round(best.gain, 2)
    0.77
    """
    weights = {
        name: real_number(f"{name}_weight", weight, -LARGEST, LARGEST)
        for name, weight in (
            ("surplus", surplus_weight),
            ("revenue", revenue_weight),
            ("variance", variance_weight),
        )
    }
    on_surplus, on_revenue, on_variance = weights.values()
    if on_surplus == on_revenue == 0:
        raise InputError("the weights of surplus and revenue are both 0, so no caps are best")
    cases = list_cases(market, reserve_price)
    names, units = cases[0].market.names, cases[0].market.units
    mixture, states, gain = Mixture(), 0, 0.0
    warnings: list[str] = []
    sources = []
    for case, game, moments in solved(cases, jobs):
        mixture.add(case.probability, moments)
        sources.append(case.market._provenance(game.payoffs))
        states += game.states
        gain = max(gain, moments.max_deviation_gain)
        warnings += [*case.market._warnings, *[TRUNCATED] * game.truncated]
    reserve = cases[0].market.reserve_price
    if reserve and not mixture.mean[:, 2:].any():
        warnings.append(UNSOLD)
    if on_variance > 0:
        warnings.append("The weight of the variance is positive, so this regulator seeks risk.")

    mean, variance = mixture.mean, mixture.variance
    terms = np.array(
        [
            on_surplus * mean[:, 0],
            on_revenue * mean[:, 1],
            on_variance * on_surplus**2 * variance[:, 0],
            on_variance * on_revenue**2 * variance[:, 1],
            on_variance * 2 * on_surplus * on_revenue * mixture.covariance,
        ]
    )
    objective = terms.sum(axis=0)
    order = np.argsort(-objective, kind="stable")
    ranked, size = objective[order], np.abs(terms).sum(axis=0)[order]
    best = _leaders(ranked, size)
    second = best + _leaders(ranked[best:], size[best:])
    order[:best].sort()
    order[best:second].sort()

    caps = np.column_stack(np.unravel_index(order, (units + 1,) * len(names)))
    rows = {
        "objective": objective,
        "mean_total_surplus": mean[:, 0],
        "variance_total_surplus": variance[:, 0],
        "mean_revenue": mean[:, 1],
        "variance_revenue": variance[:, 1],
        "covariance": mixture.covariance,
        "mean_allocation": mean[:, 2:],
        "variance_allocation": variance[:, 2:],
    }
    return OptimalCaps(
        names,
        tuple(map(tuple, caps[:best].tolist())),
        tuple(map(tuple, caps[best:second].tolist())),
        float(ranked[0]),
        weights,
        len(cases),
        states,
        gain,
        tuple(dict.fromkeys(warnings)),
        {"caps": caps, **take(rows, order)},
        reserve,
        provenance=joined(sources),
    )
