"""Changes between designs, in tables and in sentences."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import pandas as pd

from bidwave._errors import counted, listed
from bidwave.output._table import Figure, Table, fixed, in_words
from bidwave.rounds._changes import CURVE_MEASURES, MULTIPLES
from bidwave.rounds._labels import LABELS

NOT_KNOWN = "not known"
_SHOWN = ("revenue", "bidder_surplus", "social_surplus", "exposure")

# The unit, the words for it in a title, and the decimals.
_Money: TypeAlias = tuple[float, str, int]
_Turns: TypeAlias = Mapping[tuple[str, str], Sequence[float]]


def change_table(
    changes: pd.DataFrame, firsts: Mapping[str, str], basis: str, level: float, money: _Money
) -> Table:
    """``firsts`` names the design that each is compared with."""
    unit, words, decimals = money
    rows = []
    for design in firsts:
        rows.append([design])
        for measure in _SHOWN:
            row = changes.loc[design, measure]
            change, low, high = (
                fixed(row[at] / unit, decimals) for at in ("change", "low", "high")
            )
            ends = Figure(f"({low}, {high})" if low else "")
            rows.append([f"  {LABELS[measure]}", change, ends, row["sign"]])
    bases = list(dict.fromkeys(firsts.values()))
    base = bases[0] if len(bases) == 1 else bases[0].rpartition(", ")[0]
    header = ["", "Change", f"{100 * level:g}% interval", "Sign"]
    return Table(f'Changes from "{base}"{words}', header, rows, notes=[basis])


def curve_table(
    curve: pd.DataFrame, turns: _Turns, settings: Mapping[str, Any], money: _Money
) -> Table:
    """Some of the multiples, and where each change turns."""
    unit, words, decimals = money
    shown = (0, 0.5, 1, 1.5, 2, 3)
    rows: list[list[str]] = []
    for (design, measure), line in curve.groupby(["design", "measure"], sort=False):
        if measure == CURVE_MEASURES[0]:
            rows.append([design])
        change = line.set_index("multiple")["change"]
        points = Figure(", ".join(f"{point:.2f}" for point in turns[design, measure]))
        cells = (fixed(change[multiple] / unit, decimals) for multiple in shown)
        rows.append([f"  {LABELS[measure]}", *cells, points])
    note = f"Means of {counted(settings['draws_by_beta'], 'draw')}, with every beta multiplied."
    if settings["values"] == "estimated":
        note += " Values are fitted again at each multiple."
    header = ["", *(f"{multiple:g}" for multiple in shown), "Turns at"]
    return Table(f"Changes at multiples of beta{words}", header, rows, notes=[note])


def change_finding(changes: pd.DataFrame, label: str, first: str, level: float) -> str:
    """What one design does to revenue and to social surplus."""
    phrases = []
    for measure in CURVE_MEASURES:
        name = LABELS[measure].lower()
        change, low, high, sign = changes.loc[measure]
        span = f"{100 * level:g}% interval"
        if sign == "no change":
            phrases.append(f"{name} does not change")
        elif sign == NOT_KNOWN:
            ends = "" if math.isnan(low) else f", {span} {in_words(low)} to {in_words(high)}"
            phrases.append(
                f"it is not known whether {name} rises or falls "
                f"(a change of {in_words(change)}{ends})"
            )
        else:
            near, far = (in_words(end) for end in sorted((abs(low), abs(high))))
            phrases.append(f"{name} {sign} by {in_words(abs(change))} ({span} {near} to {far})")
    return f'Under "{label}", against "{first}", {", and ".join(phrases)}.'


def turning_finding(turns: _Turns) -> str:
    """Which conclusions depend on beta."""
    phrases = [
        f'{LABELS[measure].lower()} under "{design}" at {listed(f"{at:.2f}" for at in points)}'
        for (design, measure), points in turns.items()
        if points
    ]
    if not phrases:
        return (
            f"No change clearly turns its sign between 0 and {MULTIPLES[-1]} times the beta used."
        )
    return f"These changes turn their sign at a multiple of the beta used: {'; '.join(phrases)}."
