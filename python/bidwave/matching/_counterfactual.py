"""The surplus of the observed allocation beside that of others (Bajari and Fox 2009, section 7)."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bidwave._errors import InputError
from bidwave.matching._auction_plots import plot_holdings
from bidwave.matching._maximum import CREDIT
from bidwave.matching._plots import plot_counterfactual
from bidwave.matching._policy import POLICY, Policy
from bidwave.matching._valuation import share
from bidwave.output._envelope import Format
from bidwave.output._fields import (
    FRAME,
    REAL,
    SERIES,
    TEXTS,
    TRUTH,
    optional,
)
from bidwave.output._page import Page, Plot, Section
from bidwave.output._result import Result
from bidwave.output._table import (
    Figure,
    Table,
    count,
    fixed,
    in_words,
    interval,
    percent,
    percent_interval,
    significant,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Surplus this many times the revenue is no sum that bidders could have had in mind.
FAR_ABOVE_REVENUE = 10
_MONEY = {
    1: "",
    1e3: ", in thousands",
    1e6: ", in millions",
    1e9: ", in billions",
    1e12: ", in trillions",
}
_LIMITS = {"eligible": "Within eligibility", "unlimited": "No limits"}


@dataclass(frozen=True, repr=False, eq=False)
class Counterfactual(Result):
    """The surplus of several allocations under one valuation.

    Attributes
    ----------
    coefficients
        The valuation.
    levels, totals, packages
        For each allocation: each term's level before its coefficient, the surplus, and the number
        of packages.
    intervals, level
        Confidence intervals for ``totals``, as ``low`` and ``high``, and their level; or None.
    efficiency
        For ``"eligible"`` and ``"unlimited"``: the ``best`` surplus found, an ``upper_bound`` on
        any, and the observed surplus over each, ``efficiency_low`` and ``efficiency_high``. None
        without a search.
    best_allocations
        The bidder who holds each license in those two allocations. None without a search.
    swaps
        The swaps that would gain most, with no license in two of them.
    relative, relative_intervals
        Each allocation's surplus over the observed one, and the intervals of those ratios or None.
    efficiency_intervals
        Those of the observed surplus over the best found, or None.
    policy
        The :class:`Policy`, if one was given.
    money_unit, revenue
        From an estimate that used prices: the money in one unit of surplus, and the revenue.
    """

    coefficients: pd.Series
    levels: pd.DataFrame
    packages: pd.Series
    intervals: pd.DataFrame | None
    level: float | None
    efficiency: pd.DataFrame | None
    best_allocations: pd.DataFrame | None
    swaps: pd.DataFrame
    simulated: bool = field()
    warnings: tuple[str, ...]
    _labels: tuple[str, ...]
    relative_intervals: pd.DataFrame | None = None
    efficiency_intervals: pd.DataFrame | None = None
    policy: Policy | None = None
    money_unit: float | None = None
    revenue: float | None = None

    _format = Format(
        "counterfactual",
        1,
        coefficients=SERIES,
        levels=FRAME,
        packages=SERIES,
        intervals=optional(FRAME),
        level=optional(REAL),
        efficiency=optional(FRAME),
        best_allocations=optional(FRAME),
        swaps=FRAME,
        simulated=TRUTH,
        _labels=TEXTS,
        relative_intervals=optional(FRAME),
        efficiency_intervals=optional(FRAME),
        policy=optional(POLICY),
        money_unit=optional(REAL),
        revenue=optional(REAL),
    )
    _heading = "The auction beside other allocations"
    _credit = CREDIT

    @property
    def totals(self) -> pd.Series:
        """Each allocation's surplus."""
        return (self.levels @ self.coefficients).rename("total")

    @property
    def relative(self) -> pd.Series:
        """Each allocation's surplus over the observed one; NaN if that is not positive."""
        totals = self.totals
        return pd.Series(share(totals, totals.iloc[0]), totals.index, name="relative")

    def to_frame(self) -> pd.DataFrame:
        """The allocations, as numbers.

        Returns
        -------
        pandas.DataFrame
            A row for each: the terms' levels, the ``total``, the ``relative`` surplus, and any
            intervals.
        """
        ratios = self.relative_intervals
        ratios = None if ratios is None else ratios.add_prefix("relative_")
        return pd.concat([self.levels, self.totals, self.intervals, self.relative, ratios], axis=1)

    def _content(self) -> dict[str, Any]:
        def ends(intervals: pd.DataFrame | None, name: str) -> Any:
            return None if intervals is None else intervals.loc[name].to_numpy()

        efficiency, best = self.efficiency, self.best_allocations
        allocations = {
            name: {
                "terms": self.levels.loc[name],
                "total": total,
                "packages": self.packages[name],
                "interval": ends(self.intervals, name),
                "relative": self.relative[name],
                "relative_interval": ends(self.relative_intervals, name),
            }
            for name, total in self.totals.items()
        }
        searched = {}
        if efficiency is not None and best is not None:
            searched = {
                name: {
                    **row,
                    "interval": ends(self.efficiency_intervals, name),
                    "allocation": best[name],
                }
                for name, row in efficiency.iterrows()
            }
        return {
            "coefficients": self.coefficients,
            "allocations": allocations,
            "efficiency": searched,
            "swaps": self.swaps,
            "policy": self.policy and self.policy._content(),
            **self._named("level money_unit revenue"),
        }

    def _money_text(self) -> str | None:
        if self.money_unit is None or self.revenue is None:
            return None
        surplus = self.totals.iloc[0] * self.money_unit
        return (
            f"In money the observed surplus is {in_words(surplus)}, "
            f"and the revenue was {in_words(self.revenue)}."
        )

    def _money_warning(self) -> str | None:
        surplus = self.totals.iloc[0] * (self.money_unit or 0)
        if not self.revenue or surplus <= FAR_ABOVE_REVENUE * self.revenue:
            return None
        return (
            f"{self._money_text()} Bidders would hardly have won for so small a part of their "
            "values, so these prices do not give the scale. Quote surplus relative to the "
            "observed, "
            "and not as money."
        )

    def _efficiency_findings(self) -> list[str]:
        found = []
        if self.efficiency is not None and self.efficiency.notna().all(axis=None):
            limited, free = map(self._efficiency_text, _LIMITS)
            text = (
                f"The auction reached {limited} of the greatest surplus possible within the "
                f"bidders' eligibility, and {free} of the greatest without limits."
            )
            if self.level and self.efficiency_intervals is not None:
                low, high = (percent(end, 1) for end in self.efficiency_intervals.loc["eligible"])
                text += (
                    f" Against the best found within eligibility, its {100 * self.level:g}% "
                    f"interval is {low} to {high}."
                ) * bool(low)
            found.append(
                f"{text} Surplus leaves out private values and the value common to all bidders."
            )
        if money := self._money_warning() or self._money_text():
            found.append(money)
        return found

    def _findings(self) -> list[str]:
        found = [] if self.policy is None else self.policy._findings(self.level)
        relative = self.relative.to_numpy()
        highest = int(self.totals.to_numpy()[1:].argmax()) + 1
        size = f", at {percent(relative[highest], 0)} of the observed" if relative[0] == 1 else ""
        name = self._labels[highest]
        others = f'Of the other allocations listed, "{name}" has the most surplus{size}.'
        return [*found, *self._efficiency_findings(), others]

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """A bar for each allocation, divided by term.

        Parameters
        ----------
        ax
            The Matplotlib axes to draw on; by default new ones.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn on.
        """
        parts = (self.levels * self.coefficients).set_axis(self._labels)
        best = None if self.efficiency is None else self.efficiency.loc["eligible", "best"]
        return plot_counterfactual(parts, best, simulated=self.simulated, ax=ax)

    def plot_map(self, *, top: int = 8, ax: "Axes | None" = None) -> "Axes":
        """A map of the winners, once the auction has settled under the policy.

        Parameters
        ----------
        top
            How many of the largest winners get a colour of their own.
        ax
            The Matplotlib axes to draw on; by default new ones.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn on.
        """
        if self.policy is None or self.policy._holdings is None:
            raise InputError(
                "a map needs a policy, and a latitude and a longitude for each license"
            )
        held, title = self.policy._holdings, "Winners once settled under the policy"
        return plot_holdings(held, title, top, simulated=self.simulated, ax=ax)

    def _page(self, jobs: int | None) -> Page:
        page = super()._page(jobs)
        if self.policy is None:
            return page
        (section,) = page.sections
        own = len(self.policy._tables(None, ""))
        sections = [
            Section(
                "The policy", section.tables[:own], [Plot(self.plot_map, wide=True, height=5.2)]
            ),
            Section("The auction as it was", section.tables[own:], section.plots),
        ]
        return replace(page, heading="What the policy would do", sections=sections)

    def _unit(self) -> str:
        """What a title says of the unit of surplus."""
        unit = self.money_unit
        return "" if unit is None else _MONEY.get(unit, f", in units of {unit:,.15g}")

    def _tables(self) -> list[Table]:
        policy = [] if self.policy is None else self.policy._tables(self.level, self._unit())
        others = (self._surplus_table(), self._efficiency_table(), self._swaps_table())
        return [*policy, *filter(None, others)]

    def _surplus_table(self) -> Table:
        levels, relative = self.levels, self.relative
        amount = fixed if 0.01 <= np.abs(levels.to_numpy()).max() < 1000 else significant
        header = ["Allocation", "Packages", *levels.columns, "Surplus", "Of observed"]
        rows = [
            [
                label,
                count(self.packages[name]),
                *map(amount, levels.loc[name]),
                amount(total),
                percent(relative[name], 1),
            ]
            for label, (name, total) in zip(self._labels, self.totals.items(), strict=True)
        ]
        ratios, totals = self.relative_intervals, self.intervals
        if self.level is not None and totals is not None:
            heading = f"{100 * self.level:g}% interval"
            # Surplus has the scale of the normalised term, so only that of money is worth showing.
            if ratios is None or self.money_unit:
                header.insert(-1, heading)
                for row, (low, high) in zip(rows, totals.to_numpy(), strict=True):
                    row.insert(-1, interval(low, high, digits=3))
            if ratios is not None:
                header.append(heading)
                for row, (low, high) in zip(rows[1:], ratios.to_numpy()[1:], strict=True):
                    row.append(percent_interval(low, high))
        notes = [
            "Terms are shown before their coefficients. Surplus leaves out the value that is "
            "common to all bidders, and their private values. Groups go to the winners in order "
            "of eligibility and population; separate licenses and the single one are open to all "
            "bidders."
        ]
        if "single_winner" in levels.index:
            notes.append("The most eligible bidder won nothing, so the one license has two rows.")
        notes += filter(None, [self._money_text()])
        footer = [["Coefficient", "", *map(significant, self.coefficients)]]
        return Table(f"Surplus under other allocations{self._unit()}", header, rows, footer, notes)

    def _efficiency_text(self, limits: str) -> Figure:
        """A range of shares, or one share if its ends print alike."""
        assert self.efficiency is not None
        shares = self.efficiency.loc[limits, ["efficiency_low", "efficiency_high"]]
        return Figure(" to ".join(dict.fromkeys(percent(share, 1) for share in shares)))

    def _efficiency_table(self) -> Table | None:
        if self.efficiency is None:
            return None
        rows = [
            [_LIMITS[name], significant(best), significant(bound), self._efficiency_text(name)]
            for name, (best, bound, _, _) in self.efficiency.iterrows()
        ]
        notes = [
            "Efficiency is the observed surplus over the greatest possible, which lies between the "
            "best found and the upper bound."
        ]
        header = ["Limits", "Best found", "Upper bound", "Efficiency"]
        if self.level is not None and self.efficiency_intervals is not None:
            header.append(f"{100 * self.level:g}% interval")
            notes.append("The interval is for the observed surplus over the best found.")
            for row, (low, high) in zip(rows, self.efficiency_intervals.to_numpy(), strict=True):
                row.append(percent_interval(low, high))
        return Table(f"Efficiency of the auction{self._unit()}", header, rows, notes=notes)

    def _swaps_table(self) -> Table | None:
        rows: list[list[str]] = []
        for rank, swap in enumerate(self.swaps.itertuples(), start=1):
            rows.append(
                [count(rank), swap.bidder_a_name, swap.license_a_name, significant(swap.gain, 3)]
            )
            rows.append(["", swap.bidder_b_name, swap.license_b_name])
        header = ["", "Bidder", "Gives", "Gain"]
        title, notes = (
            f"The swaps that would gain most{self._unit()}",
            ["No license is in two of them."],
        )
        return Table(title, header, rows, notes=notes, labels=3) if rows else None
