"""The outcomes of simulated auctions, compared across designs."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bidwave._errors import InputError, counted, listed
from bidwave.output._envelope import Format
from bidwave.output._fields import (
    FRAME,
    REAL,
    TEXT,
    TRUTH,
    VALUE,
    by_name,
    optional,
    record,
    several,
)
from bidwave.output._page import Plot
from bidwave.output._result import Result
from bidwave.output._table import Figure, Table, fixed, in_words
from bidwave.rounds._change_tables import (
    NOT_KNOWN,
    change_finding,
    change_table,
    curve_table,
    turning_finding,
)
from bidwave.rounds._changes import student, turning_points
from bidwave.rounds._fitted import CREDIT
from bidwave.rounds._labels import LABELS
from bidwave.rounds._measures import MONEY
from bidwave.rounds._money import money_unit
from bidwave.rounds._plots import plot_by_beta, plot_designs
from bidwave.rounds._traits import POOLED

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SHOWN_BY_TYPE = ("revenue", "bidder_surplus", "overbidding", "underbidding")
_SHARES = ("population_share", "license_share")


@dataclass(frozen=True)
class Scenario:
    """A design with a bidding set."""

    label: str
    design: str
    package_by: str | None
    bidding_set: str


def _summarize(outcomes: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Means and their Monte Carlo errors, with a column for each design."""
    groups = outcomes.groupby("design", sort=False)
    return groups.mean().T, groups.sem().T


def _totals(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.xs(POOLED, level="type").drop(list(_SHARES), errors="ignore")


@dataclass(frozen=True, repr=False, eq=False)
class Simulation(Result):
    """Auctions simulated under several designs, and how the designs differ.

    Attributes
    ----------
    outcomes
        A row for each draw and design, and a column for each measure and type of bidder. The type
        of a total is ``"all"``. Shares are fractions, and HHIs run to 10,000.
    settings
        The options used, where the values and beliefs came from, and each type's ``beta``.
    """

    outcomes: pd.DataFrame
    settings: dict[str, Any]
    simulated: bool = field()
    warnings: tuple[str, ...]
    _scenarios: tuple[Scenario, ...]
    # Like ``outcomes``, with the low and high ends of the resampled changes in place of draws.
    _resampled: pd.DataFrame | None = None
    _curve: pd.DataFrame | None = None
    _beta_intervals: Mapping[str, tuple[float, ...]] | None = None

    _format = Format(
        "rounds-simulation",
        1,
        outcomes=FRAME,
        settings=VALUE,
        simulated=TRUTH,
        _scenarios=several(
            record(Scenario, label=TEXT, design=TEXT, package_by=optional(TEXT), bidding_set=TEXT)
        ),
        _resampled=optional(FRAME),
        _curve=optional(FRAME),
        _beta_intervals=optional(by_name(several(REAL))),
    )
    _heading = "Separate licenses against packages"
    _credit = CREDIT

    @property
    def mean(self) -> pd.DataFrame:
        """The mean of each total, with a column for each design."""
        return _totals(_summarize(self.outcomes)[0])

    @property
    def errors(self) -> pd.DataFrame:
        """The Monte Carlo errors of those means."""
        return _totals(_summarize(self.outcomes)[1])

    def _changes(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """From the first design with the same bidding set, draw by draw."""
        outcomes = self.outcomes
        sets = {scenario.label: scenario.bidding_set for scenario in self._scenarios}
        keys = [outcomes.index.get_level_values(level) for level in ("draw", "design")]
        return _summarize(
            outcomes - outcomes.groupby([keys[0], keys[1].map(sets)]).transform("first")
        )

    @property
    def _level(self) -> float:
        return float(self.settings.get("level", 0.95))

    def _intervals(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Monte Carlo error is the whole interval for known values, and its least otherwise."""
        change, error = self._changes()
        reach = student(self._level, self.settings["draws"]) * error
        if self.settings["values"] != "estimated":
            return change - reach, change + reach
        if self._resampled is None:
            return change * np.nan, change * np.nan
        low, high = (self._resampled.loc[end].T for end in ("low", "high"))
        return np.minimum(low, change - reach.fillna(0)), np.maximum(high, change + reach.fillna(0))

    def _firsts(self) -> dict[str, str]:
        """For each later design, the one that it is compared with."""
        by_set: dict[str, str] = {}
        firsts = {s.label: by_set.setdefault(s.bidding_set, s.label) for s in self._scenarios}
        return {label: first for label, first in firsts.items() if label != first}

    @property
    def changes(self) -> pd.DataFrame:
        """Each total's ``change`` from the first design, by design and measure.

        ``low`` and ``high`` are the ends of its interval, and ``sign`` is ``"rises"``, ``"falls"``,
        ``"no change"`` or ``"not known"``. With estimated values the interval allows for the error
        in beliefs, beta and values, and is NaN if the estimate could not be resampled.
        """
        parts = zip(
            ("change", "low", "high"), (self._changes()[0], *self._intervals()), strict=True
        )
        later = list(self._firsts())
        keys = pd.MultiIndex.from_product([later, self.mean.index], names=["design", "measure"])
        frame = pd.DataFrame(
            {name: _totals(part)[later].to_numpy().T.ravel() for name, part in parts}, keys
        )
        low, high = frame["low"], frame["high"]
        cases = [low > 0, high < 0, (low == 0) & (high == 0)]
        return frame.assign(sign=np.select(cases, ["rises", "falls", "no change"], NOT_KNOWN))

    @property
    def by_beta(self) -> pd.DataFrame:
        """With ``vary_beta``: the ``change`` in revenue and in surplus, and its Monte Carlo
        ``error``, for each later ``design`` and each ``multiple`` of beta."""
        if self._curve is None:
            raise InputError("beta was not varied; simulate with vary_beta=True, or --vary-beta")
        return self._curve.copy()

    @property
    def turning_points(self) -> dict[tuple[str, str], list[float]]:
        """With ``vary_beta``: for each design and measure, the multiples of beta at which the
        change turns from one sign to the other."""
        reach = student(self._level, self.settings.get("draws_by_beta", 1))
        curves = self.by_beta.groupby(["design", "measure"], sort=False)
        return {key: turning_points(curve, reach) for key, curve in curves}

    def to_frame(self) -> pd.DataFrame:
        """Every figure, as numbers.

        Returns
        -------
        pandas.DataFrame
            A row for each design, measure and type: the ``mean``, its ``change`` from the first
            design, their Monte Carlo errors, and the interval ``change_low`` to ``change_high``.
        """
        parts = (*_summarize(self.outcomes), *self._changes(), *self._intervals())
        names = ("mean", "error", "change", "change_error", "change_low", "change_high")
        tables = {
            scenario.label: pd.DataFrame(
                {name: part[scenario.label] for name, part in zip(names, parts, strict=True)}
            )
            for scenario in self._scenarios
        }
        return pd.concat(tables, names=["label"]).reset_index().rename(columns={"label": "design"})

    def _content(self) -> dict[str, Any]:
        """``mean`` and ``error`` are those of the first design; ``designs`` lists them all."""
        frame, designs = self.to_frame(), []
        for scenario in self._scenarios:
            rows = frame[frame["design"] == scenario.label].set_index(["measure", "type"])
            figures = rows.drop(columns="design")
            by_type = {
                kind: part.droplevel("type").to_dict()
                for kind, part in figures.groupby("type", sort=False)
                if kind != POOLED
            }
            designs.append({**asdict(scenario), **_totals(figures).to_dict(), "types": by_type})
        first = {key: designs[0][key] for key in ("mean", "error")}
        content = {**first, "designs": designs, "settings": self.settings}
        if self._curve is not None:
            content["by_beta"] = self._curve
            content["turning_points"] = [
                {"design": design, "measure": measure, "multiples": points}
                for (design, measure), points in self.turning_points.items()
            ]
        return content

    def _basis(self) -> str:
        """What the intervals allow for."""
        settings = self.settings
        if settings["values"] != "estimated":
            return "The values are known, so the intervals are of Monte Carlo error alone."
        if self._resampled is None:
            return (
                "These changes take the estimated values and complementarity as known. An error in "
                "them can reverse a change's sign; intervals need resamples of a score estimate."
            )
        given = settings["beta_given"]
        beta = "" if len(given) == len(settings["beta"]) else "beta, "
        return (
            f"The intervals allow for the error in {beta}the values and any estimated beliefs, "
            f"from {settings['resamples']:,} resamples of the licenses."
            + (f" Beta is taken as given for {listed(given)}." if given else "")
        )

    def _findings(self) -> list[str]:
        mean, changes, firsts = self.mean, self.changes, self._firsts()
        found = []
        for label in mean:
            if label in firsts:
                found.append(change_finding(changes.loc[label], label, firsts[label], self._level))
            else:
                found.append(
                    f'Under "{label}", revenue averages {in_words(mean.at["revenue", label])}, and '
                    f"social surplus averages {in_words(mean.at['social_surplus', label])}."
                )
        if firsts:
            found.append(self._basis())
        if self._curve is not None:
            found.append(turning_finding(self.turning_points))
        return found

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Revenue, surplus and exposure under each design, with 95% Monte Carlo intervals.

        Parameters
        ----------
        ax
            The axes to draw on; by default those of a new figure.

        Returns
        -------
        matplotlib.axes.Axes
        """
        designs = [
            (each.label, (each.design, each.package_by), each.bidding_set)
            for each in self._scenarios
        ]
        return plot_designs(
            self.mean, self.errors, designs, LABELS, simulated=self.simulated, ax=ax
        )

    def plot_beta(self, *, ax: "Axes | None" = None) -> "Axes":
        """With ``vary_beta``: each change against beta, marked where its sign turns.

        Parameters
        ----------
        ax
            The axes to draw on; by default those of a new figure.

        Returns
        -------
        matplotlib.axes.Axes
        """
        curve, beta = self.by_beta, self.settings["beta"]
        # The beta that matters most is that of the type which pays most.
        paid = self.outcomes["revenue"].mean()
        kind = paid[[kind for kind in beta if beta[kind] > 0]].idxmax()
        ends = (self._beta_intervals or {}).get(kind)
        return plot_by_beta(
            curve, self.turning_points, (kind, beta[kind], ends), simulated=self.simulated, ax=ax
        )

    def _plots(self) -> list[Plot]:
        varied = [] if self._curve is None else [Plot(self.plot_beta, wide=True)]
        return [*varied, *super()._plots()]

    def _money(self) -> tuple[float, str, int]:
        """The unit of every table, its words, and the decimals."""
        largest = self.mean.loc[list(MONEY)].abs().to_numpy().max()
        unit, words = money_unit(largest)
        return unit, words, max(0, 3 - math.floor(math.log10(largest / unit))) if largest else 0

    def _table(self, bidding_set: str) -> Table:
        labels = [each.label for each in self._scenarios if each.bidding_set == bidding_set]
        means = _summarize(self.outcomes)
        unit, words, decimals = self._money()

        def row(label: str, key: tuple[str, str], parts: tuple[pd.DataFrame, ...]) -> list[str]:
            scale = 1 / unit if key[0] in MONEY else 100 if "%" in LABELS[key[0]] else 1
            places = decimals if key[0] in MONEY else 0 if key[0].startswith("hhi") else 1
            mean, error = ([fixed(scale * p.at[key, at], places) for at in labels] for p in parts)
            cells = (f"{m} ({e})" if e else m for m, e in zip(mean, error, strict=True))
            return [label, *map(Figure, cells)]

        rows = []
        for name, label in LABELS.items():
            kinds = [kind for measure, kind in means[0].index if measure == name]
            types = [kind for kind in kinds if kind != POOLED]
            if name in _SHARES:
                rows += [[label]] if len(types) > 1 else []
            elif kinds:
                rows.append(row(label, (name, POOLED), means))
            if name in (*_SHOWN_BY_TYPE, *_SHARES) and len(types) > 1:
                rows += [row(f"  {kind}", (name, kind), means) for kind in types]

        settings = self.settings
        note = (
            f"Means of {counted(settings['draws'], 'draw')}"
            f"{', with Monte Carlo errors in parentheses' if settings['draws'] > 1 else ''}. "
            f"Values are {settings['values']} and beliefs {settings['belief']}"
            f"{', then iterated' if settings['iterate_beliefs'] else ''}; prices rise by "
            f"{100 * settings['step']:g}%. Shares and HHIs are of the licenses sold."
            + (" Only the actual winners take part." if settings.get("winners_only") else "")
        )
        header = [label.removesuffix(f", {bidding_set}") for label in labels]
        title = f"Outcomes with {bidding_set} bidding sets{words}"
        return Table(title, ["", *header], rows, notes=[note])

    def _tables(self) -> list[Table]:
        tables = list(map(self._table, dict.fromkeys(each.bidding_set for each in self._scenarios)))
        if firsts := self._firsts():
            tables.insert(
                0, change_table(self.changes, firsts, self._basis(), self._level, self._money())
            )
        if self._curve is not None:
            tables.insert(
                1, curve_table(self._curve, self.turning_points, self.settings, self._money())
            )
        return tables
