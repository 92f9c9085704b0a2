"""What was fitted to a bid history, and its tables (Xiao and Yuan 2022, tables 5 to 8)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from bidwave.output._provenance import Provenance
from bidwave.output._result import Result, plain
from bidwave.output._table import Figure, Table, count, in_words, interval, percent, significant
from bidwave.rounds import _beliefs, _value_fit
from bidwave.rounds._auction import Auction
from bidwave.rounds._complementarity import INSTRUMENTS
from bidwave.rounds._estimate_file import NOTES, TRUE_BETA, read_estimate
from bidwave.rounds._money import money_unit
from bidwave.rounds._plots import plot_complementarity
from bidwave.rounds._traits import POOLED

if TYPE_CHECKING:
    from matplotlib.axes import Axes

CREDIT = "The methods are those of Xiao and Yuan (2022)."
MOMENTS_BIAS = (
    "The moments criterion is biased. In simulated sales with estimated beliefs it overstates "
    "beta, often twofold, which reverses conclusions about packages. It also understates sigma. "
    "Estimate with --criterion score unless you are reproducing the paper's method."
)
_RATIONAL = (
    "Bidders are taken to know their chances of winning. If they underrated them, beta is higher "
    "than this, and if they overrated them it is lower."
)
_ERRORS = "Standard errors, clustered by license, are in parentheses."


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
class Fitted(Result):
    """All of an Estimate but its ``simulate``, so that a simulation can make one and take one."""

    complementarity: pd.DataFrame
    beliefs: pd.DataFrame
    values: pd.DataFrame
    fit: pd.DataFrame
    distributions: pd.DataFrame
    settings: dict[str, Any]
    simulated: bool = field()
    warnings: tuple[str, ...]
    _notes: Mapping[str, Sequence[str]]
    _auction: Auction | None
    _true_beta: Mapping[str, float] | None = None

    _heading = "What the bids reveal"
    _credit = CREDIT

    @property
    def beta(self) -> pd.Series:
        """The value of one unit of the index, for all bidders and by type."""
        return self.complementarity["beta"]

    @property
    def _by_score(self) -> bool:
        return self.settings.get("criterion") == "score"

    @property
    def assumed(self) -> list[str]:
        """The types whose ``beta`` is an assumption, as the bids bound it on one side or none."""
        sets = self.complementarity
        return list(sets.index[(sets["low"] == 0) | np.isinf(sets["high"])])

    @property
    def share_predicted(self) -> float:
        """The share of bids and passes that the estimate predicts."""
        counts = self.fit.to_numpy()
        return float(np.trace(counts) / counts.sum()) if counts.any() else math.nan

    def _implied_provenance(self) -> Provenance:
        return (
            super()._implied_provenance() if self._auction is None else self._auction._for_results
        )

    def _truth(self) -> Mapping[str, float]:
        """In a simulated auction, the mean of each type's true beta."""
        if self._true_beta is not None or self._auction is None:
            return self._true_beta or {}
        bidders, traits = self._auction._frames["bidders"], self._auction._traits
        if not (self.simulated and "beta" in bidders):
            return {}
        means = bidders["beta"].groupby(traits.type).mean().dropna()
        return {traits.types[kind]: beta for kind, beta in means.items()}

    def _saved(self) -> dict[str, Any]:
        return self.to_dict() | {
            "distributions": plain(self.distributions),
            "notes": NOTES.write(self._notes),
            "true_beta": TRUE_BETA.write(self._truth()),
        }

    @classmethod
    def _restored(cls, saved: Mapping[str, Any]) -> Self:
        return cls(**read_estimate(saved))

    def _findings(self) -> list[str]:
        found = []
        for kind, row in self.complementarity.iterrows():
            who = "all bidders together" if kind == POOLED else f'bidders of type "{kind}"'
            low, high = (in_words(row[end]) for end in ("low", "high"))
            if self._by_score and kind not in self.assumed:
                worth = f"is worth about {in_words(row['beta'])}"
                if not math.isnan(row["interval_low"]):
                    worth += (
                        f" ({100 * self.settings['level']:g}% interval "
                        f"{in_words(row['interval_low'])} to {in_words(row['interval_high'])})"
                    )
            elif row["low"] == row["high"]:
                worth = f"is worth {low}"
            elif math.isfinite(row["high"]):
                worth = f"is worth {f'from {low} to' if row['low'] else 'at most'} {high}"
                worth += "" if row["low"] else "; the bids put no lower bound on it"
            else:
                worth = (
                    f"is worth at least {low}" if row["low"] else "has a value that no bid bounds"
                )
            found.append(f"To {who}, one unit of complementarity {worth}.")
        if self.settings["belief"] == "estimated":
            bias = "These may be too high: in simulated sales, estimated beliefs bias them upwards."
            found.append(_RATIONAL if self._by_score else bias)
        if not math.isnan(self.share_predicted):
            found.append(
                f"The estimate predicts {percent(self.share_predicted, 1)} of the bids and passes."
            )
        return found

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """The estimated sets of beta, and their intervals.

        Parameters
        ----------
        ax
            The axes to draw on; by default those of a new figure.

        Returns
        -------
        matplotlib.axes.Axes
        """
        return plot_complementarity(
            self.complementarity,
            self.assumed,
            self.settings["level"],
            simulated=self.simulated,
            ax=ax,
        )

    def to_frame(self) -> pd.DataFrame:
        """The estimates of beta, as numbers.

        Returns
        -------
        pandas.DataFrame
            The ``complementarity`` table.
        """
        return self.complementarity

    def _content(self) -> dict[str, Any]:
        return {
            "beta": self.beta,
            "complementarity": self.complementarity.to_dict("index"),
            "instruments": 0 if self._by_score else INSTRUMENTS,
            **({"assumed": self.assumed} if "criterion" in self.settings else {}),
            "beliefs": self.beliefs,
            "values": self.values,
            "fit": {"predicted": self.fit.to_dict("index"), "share": self.share_predicted},
            "settings": self.settings,
        }

    def _beta_notes(self, unit: float) -> list[str]:
        settings, estimated = self.settings, self.settings["belief"] == "estimated"
        note = (
            f"Rounds {settings['skip_rounds'] + 1:,} to {settings['rounds']:,}, with "
            f"{settings['belief']} beliefs{' and the strict rule' if settings['strict'] else ''}. "
        )
        if self._by_score:
            note += "Every beta in a set satisfies the greatest weight of inequalities"
            note += (
                ", with beliefs fitted to the bids as well as to who won. " if estimated else ". "
            )
        else:
            note += (
                f"A set, in brackets, satisfies all {INSTRUMENTS} moments; a point comes closest. "
            )
        note += "Lower and Upper count the inequalities that bound beta on each side."
        if settings["resamples"]:
            note += f" Intervals are from {settings['resamples']:,} resamples"
            note += " of the licenses." if self._by_score else "."
        notes = [note]
        if estimated:
            fixed = "Errors in the estimated beliefs are not in the intervals."
            notes.append(_RATIONAL if self._by_score else fixed)
        if truth := self._truth():
            figures = (f"{kind} {significant(beta / unit)}" for kind, beta in truth.items())
            notes.append(f"The simulation's true means: {', '.join(figures)}.")
        return notes

    def _beta_table(self) -> Table:
        sets = self.complementarity
        unit, words = money_unit(sets["beta"])
        rows = []
        for name, row in (sets.iloc[:, :5] / unit).iterrows():
            point = significant(row.beta)
            if name in self.assumed:
                sides = ["lower"] * int(row.low == 0) + ["upper"] * math.isinf(row.high)
                point = Figure(f"no {sides[0]} bound" if len(sides) == 1 else "no bound")
            rows.append(
                [
                    str(name),
                    point,
                    significant(row.low)
                    if row.low == row.high
                    else interval(row.low, row.high, "[]"),
                    interval(row.interval_low, row.interval_high),
                    count(sets["lower_bounds"][name]),
                    count(sets["upper_bounds"][name]),
                ]
            )
        header = ["Type", "Beta", "Set", f"{100 * self.settings['level']:g}% interval"]
        title = f"Value of one unit of complementarity{words}"
        return Table(title, [*header, "Lower", "Upper"], rows, notes=self._beta_notes(unit))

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
        return [self._beta_table(), *self._belief_tables(), *self._value_tables()]
