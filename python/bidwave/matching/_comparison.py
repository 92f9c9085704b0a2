"""Several estimates side by side, as a journal prints them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from bidwave._errors import InputError, counted
from bidwave.matching._estimate_result import Estimate
from bidwave.matching._estimate_table import (
    OPEN_NOTE,
    WEIGHT_NOTE,
    Content,
    has_open_end,
    interval_text,
    weight_interval_text,
    weight_text,
)
from bidwave.matching._held_out import held_out_differences
from bidwave.matching._inference import INTERVALS
from bidwave.matching._maximum import CREDIT
from bidwave.output._envelope import Format
from bidwave.output._fields import (
    TEXTS,
    several,
)
from bidwave.output._provenance import Provenance, joined
from bidwave.output._result import Result, nested
from bidwave.output._table import Figure, Table, count, fixed, percent


def _points(share: float) -> Figure:
    return fixed(100 * share, 3)


def _better(pair: Any) -> str:
    return str(pair.estimate if pair.low > 0 else pair.against if pair.high < 0 else "")


@dataclass(frozen=True, repr=False, eq=False)
class Comparison(Result):
    """Several estimates side by side.

    Attributes
    ----------
    estimates, names
        The estimates, and the heading of the column of each.
    """

    names: tuple[str, ...]
    estimates: tuple[Estimate, ...]
    warnings: tuple[str, ...]

    _format = Format("comparison", 1, names=TEXTS, estimates=several(nested(Estimate)))
    _heading = "Estimates side by side"
    _credit = CREDIT

    @property
    def held_out(self) -> pd.DataFrame:
        """A row for each ``estimate``, ``against`` each earlier one with the same data, rows, seed
        and subsamples: the ``difference`` in held-out share, and its ``low`` and ``high``."""
        return held_out_differences(self.names, self.estimates)

    def to_frame(self) -> pd.DataFrame:
        """The coefficients.

        Returns
        -------
        pandas.DataFrame
            A row for each term and a column for each estimate.
        """
        return pd.concat(
            [each.coefficients for each in self.estimates], axis=1, keys=self.names, sort=False
        )

    def _content(self) -> dict[str, Any]:
        named = zip(self.names, self.estimates, strict=True)
        return {
            "estimates": {name: each.to_dict() for name, each in named},
            "held_out": self.held_out,
        }

    def _implied_provenance(self) -> Provenance:
        return joined(
            (each.provenance for each in self.estimates), counted(len(self.names), "estimate")
        )

    def _findings(self) -> list[str]:
        findings = []
        for pair in self.held_out.itertuples():
            verdict = (
                f"{_better(pair)} fits better" if _better(pair) else "Neither fits clearly better"
            )
            findings.append(
                f"{verdict} on held-out data: the share that {pair.estimate} satisfies, less that "
                f"of {pair.against}, is {_points(pair.difference)} points, with an interval from "
                f"{_points(pair.low)} to {_points(pair.high)}."
            )
        return findings + [
            f"{name} satisfies {percent(each.share_satisfied, 1)} of its "
            f"{each.inequalities:,} inequalities."
            for name, each in zip(self.names, self.estimates, strict=True)
        ]

    def _tables(self) -> list[Table]:
        estimates, terms = self.estimates, self.to_frame().index
        contents = [each.to_dict() for each in estimates]

        def row(label: str, cell: Callable[[Content, str], str], term: str) -> list[str]:
            return [label, *(cell(content, term) for content in contents)]

        rows = []
        for term in terms:
            texts = (
                each._coefficient_text(term) if term in each.coefficients else ""
                for each in estimates
            )
            rows += [[term, *texts], row("", interval_text, term)]
        for term in terms:
            rows += [
                row(f"Weight of {term}", weight_text, term),
                row("", weight_interval_text, term),
            ]
        shares = (each.held_out_share for each in estimates)
        footer = [
            ["Moves", *(each._moves_text() for each in estimates)],
            ["Inequalities", *(count(each.inequalities) for each in estimates)],
            ["Share satisfied", *(percent(each.share_satisfied) for each in estimates)],
            ["  when held out", *("" if share is None else percent(share) for share in shares)],
            ["Maximum certified", *("yes" if each.certified else "no" for each in estimates)],
        ]
        rows, footer = ([row for row in block if any(row[1:])] for block in (rows, footer))
        header, notes = ["", *self.names], self._notes(contents)
        table = Table("Maximum score estimates", header, rows, footer, notes, centered=True)
        return [table, *self._held_out_tables()]

    def _notes(self, contents: list[dict[str, Any]]) -> list[str]:
        notes = ["A coefficient shown as +1 or -1 is normalised."]
        if any(content["weights"] for content in contents):
            notes.append(WEIGHT_NOTE)
        if any(map(has_open_end, contents)):
            notes.append(OPEN_NOTE)
        methods: dict[str, list[str]] = {}
        for name, each in zip(self.names, self.estimates, strict=True):
            if drawn := each.subsamples:
                description = INTERVALS[drawn.interval].description(drawn)
                method = f"{100 * drawn.level:g}% intervals, in parentheses, are {description}."
                methods.setdefault(method, []).append(name)
            if unit := each.settings["price_unit"]:
                methods.setdefault(f"Prices in units of {unit:,.15g}.", []).append(name)
            if each.simulated:
                methods.setdefault("Simulated data.", []).append(name)
        for method, names in methods.items():
            notes.append(
                method if len(names) == len(self.names) else f"{', '.join(names)}: {method}"
            )
        unpaired = sum(each.held_out_share is not None for each in self.estimates)
        if unpaired > 1 and self.held_out.empty:
            notes.append(
                "Held-out fits are compared only between estimates with the same data, moves, "
                "seed, subsample size and level."
            )
        return notes

    def _held_out_tables(self) -> list[Table]:
        rows = [
            [
                f"{pair.estimate} less {pair.against}",
                _points(pair.difference),
                Figure(f"({_points(pair.low)}, {_points(pair.high)})"),
                _better(pair) or "not clear",
            ]
            for pair in self.held_out.itertuples()
        ]
        note = (
            "In percentage points of the inequalities. Both models are estimated on each "
            "subsample, and scored on the rest."
        )
        header = ["", "Difference", "Interval", "Fits better"]
        return [Table("Fit on held-out data", header, rows, notes=[note])] if rows else []


def compare(estimates: Sequence[Estimate] | Mapping[str, Estimate]) -> Comparison:
    """Sets estimates side by side, as a journal does.

    Parameters
    ----------
    estimates
        A list, whose columns are headed (1), (2) and so on, or a mapping from heading to estimate.

    Returns
    -------
    Comparison
        For estimates with the same data, seed and subsamples, it also says which fits better on the
        winners held out.

    Examples
    --------
    >>> import bidwave as bw
    >>> auction = bw.simulate(licenses=60).auction
    >>> models = {"Short": "size + gravity(4)", "Long": "size + gravity(4) + flow(air)"}
    >>> table = bw.compare({name: bw.estimate(auction, model) for name, model in models.items()})
    >>> table.to_frame().shape
    (3, 2)
    """
    if isinstance(estimates, Sequence):
        estimates = {f"({number})": each for number, each in enumerate(estimates, start=1)}
    if not (
        isinstance(estimates, Mapping)
        and estimates
        and all(isinstance(each, Estimate) for each in estimates.values())
    ):
        raise InputError("compare takes a list, or a dict, of one or more results of estimate")
    warnings = (
        f"{name}: {warning}" for name, each in estimates.items() for warning in each.warnings
    )
    return Comparison(tuple(map(str, estimates)), tuple(estimates.values()), tuple(warnings))
