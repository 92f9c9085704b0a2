"""The best assignment of a two-sided market, beside the observed one."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from bidwave._errors import counted
from bidwave.data._agents import plural
from bidwave.output._envelope import Format
from bidwave.output._fields import FRAME, REAL, SERIES, TEXT, TEXTS, TRUTH, optional
from bidwave.output._result import Result
from bidwave.output._table import Table, count, percent, significant

_LABELS = {
    "observed": "Observed",
    "best": "Best",
    "removed": "Best, less those removed",
    "rematched": "Best without them",
}
_SHOWN = 10


@dataclass(frozen=True, repr=False, eq=False)
class Assignment(Result):
    """What :func:`best_assignment` returns. Values leave out the pairs' private values.

    Attributes
    ----------
    outcomes
        The number of ``matches``, how many are also ``observed``, and their ``total`` value. Its
        rows are ``observed`` and ``best``; with agents ``removed``, the best less their matches;
        and ``rematched``, the best among the agents that remain.
    levels
        For the same rows, each term's sum over the matches, before its coefficient.
    matches
        The last of those outcomes: each match's ``market``, ``upstream`` and ``downstream`` agent
        and ``value``, and whether it is ``observed``.
    effects
        With agents removed, every other agent whose partners change, and the number and the value
        of its matches before and after. A match's whole value counts for each of its two agents.
    contributions
        With ``each``, the ``loss`` of total value if one agent leaves and the rest match anew.
    filled, baseline
        Whether there are as many matches as the quotas allow. If so, and the model has no constant,
        every match's value includes ``baseline``, the least at which no observed one is a loss.
    """

    coefficients: pd.Series
    outcomes: pd.DataFrame
    levels: pd.DataFrame
    matches: pd.DataFrame
    effects: pd.DataFrame | None
    contributions: pd.DataFrame | None
    sides: tuple[str, ...]
    removed: tuple[str, ...]
    quotas: str
    filled: bool
    baseline: float
    warnings: tuple[str, ...]

    _format = Format(
        "assignment",
        1,
        coefficients=SERIES,
        outcomes=FRAME,
        levels=FRAME,
        matches=FRAME,
        effects=optional(FRAME),
        contributions=optional(FRAME),
        sides=TEXTS,
        removed=TEXTS,
        quotas=TEXT,
        filled=TRUTH,
        baseline=REAL,
    )
    _heading = "The best assignment"

    @property
    def change(self) -> float | None:
        """What removing the agents adds to the best total value, once the rest match anew."""
        totals = self.outcomes["total"]
        return float(totals["rematched"] - totals["best"]) if self.removed else None

    def to_frame(self) -> pd.DataFrame:
        """The outcomes, as numbers.

        Returns
        -------
        pandas.DataFrame
            A row for each outcome, as in ``outcomes``.
        """
        return self.outcomes

    def _csv_file(self) -> str:
        names = dict(zip(("upstream", "downstream"), self.sides, strict=True))
        matches = self.matches.astype({"observed": int}).rename(columns=names)
        return self._rows_csv(matches if matches["market"].any() else matches.iloc[:, 1:])

    def _content(self) -> dict[str, Any]:
        levels = self.levels.to_dict("index")
        outcomes = {
            name: row | {"terms": levels[name]}
            for name, row in self.outcomes.to_dict("index").items()
        }
        names = "coefficients sides removed change filled baseline matches effects contributions"
        return {"outcomes": outcomes} | self._named(names)

    def _findings(self) -> list[str]:
        outcomes = self.outcomes.to_dict("index")
        observed, best = outcomes["observed"], outcomes["best"]
        found = [
            f"The best assignment has {best['matches']:,} matches, worth "
            f"{significant(best['total'])} against {significant(observed['total'])} for those "
            "observed. It keeps "
            f"{percent(best['observed'] / (observed['matches'] or 1), 1)} of the observed matches."
        ]
        if self.change is not None:
            direct = outcomes["removed"]["total"] - best["total"]
            found.append(
                f"Removing {', '.join(self.removed)} changes its value by {significant(direct)} at "
                f"once, and by {significant(self.change)} after the others have matched anew."
            )
        return found

    def _outcome_table(self) -> Table:
        outcomes, levels = self.outcomes, self.levels
        rows = [
            [_LABELS[name], count(matches), count(observed), significant(total)]
            for name, matches, observed, total in outcomes.itertuples()
        ]
        footer = []
        if self.change is not None:
            footer = [["Effect of the removal", "", "", significant(self.change)]]
        coefficients = (f"{term} = {significant(self.coefficients[term])}" for term in levels)
        made = (
            "There are as many matches as the quotas allow"
            if self.filled
            else "A match is made only if it adds value"
        )
        baseline = (
            f"Each match's value includes {significant(self.baseline)}, the least constant at "
            "which every observed match is worth making."
        )
        notes = [
            f"Data: {self.provenance.description}.",
            f"Coefficients: {', '.join(coefficients)}.",
            f"Quotas: {self.quotas}. {made}.",
            *[baseline] * bool(self.baseline),
            "Values leave out what the terms do not measure, which may be why the observed matches "
            "differ from the best.",
            *[f"Removed: {', '.join(self.removed)}."] * bool(self.removed),
        ]
        header = ["", "Matches", "Also observed", "Total value"]
        return Table("The best assignment under quotas", header, rows, footer, notes)

    def _tables(self) -> list[Table]:
        def label(row: Any) -> str:
            return f"{row.side} {row.agent}" + f" in market {row.market}" * bool(row.market)

        tables = [self._outcome_table()]
        if (effects := self.effects) is not None and len(effects):
            rows = [
                [
                    label(row),
                    count(row.partners_before),
                    count(row.partners_after),
                    significant(row.value_after - row.value_before),
                ]
                for row in effects.head(_SHOWN).itertuples()
            ]
            header = ["", "Partners before", "After", "Change in value"]
            note = (
                f"Partners change for {counted(len(effects), 'agent')}. A match's whole value "
                "counts for both of its agents."
            )
            tables.append(Table("The agents most affected", header, rows, notes=[note]))
        if (alone := self.contributions) is not None:
            rows = [
                [label(row), count(row.partners), significant(row.loss)]
                for row in alone.head(_SHOWN).itertuples()
            ]
            title = f"The {plural(alone['side'].iloc[0])} whose leaving would cost most"
            note = f"Each of {len(alone):,} was removed alone, and the others matched anew."
            tables.append(Table(title, ["", "Partners", "Loss of value"], rows, notes=[note]))
        return tables
