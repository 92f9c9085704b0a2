"""Each draw's reservation values, and the stations that stay out of it."""

import os
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bidwave import _limits
from bidwave._errors import InputError, counted, listed, quoted
from bidwave._options import real_number, whole_number
from bidwave._parallel import stream
from bidwave.data._grid import Source
from bidwave.data._ids import natural_order, positions_in
from bidwave.data._layout import Layout, read_table
from bidwave.data._reading import Reading, column_key
from bidwave.reverse._bids._draw import FitSource, as_fit, draw_from_fit
from bidwave.reverse._bids._traits import read_traits
from bidwave.reverse._stations import STATION_ALIASES
from bidwave.reverse._valuation import draw_values

_LAYOUT = Layout("draws", ("draw", "station", "value"), ("participates",), aliases=STATION_ALIASES)
# Columns of the stations table that a valuation does not read.
_AUCTION_ONLY = {
    "volume",
    "interference_count",
    "channel",
    "participates",
    "purchase_price",
    "latitude",
    "longitude",
}
# Keeps the choice of who takes part apart from every stream that draws values.
_PARTICIPATION_STREAM = 2**31

# Dollars, with a row for each draw and a column for each station, and who stays out of each draw.
Draws = tuple[pd.DataFrame, NDArray[np.bool_]]


def _from_table(source: Source, ids: list[str], reading: Reading) -> Draws:
    table = read_table(source, _LAYOUT, reading)
    if not len(table):
        raise InputError(f"{table.name} has no draws")
    labels = list(dict.fromkeys(table.ids("draw", defines=False)))
    labels = [labels[at] for at in natural_order(labels)]
    column = table.find("station", ids)[1]
    table.keep(column >= 0)
    column, draws = column[column >= 0], table.ids("draw", required=False)
    table.check_unique([(draw, ids[at]) for draw, at in zip(draws, column, strict=True)], None)
    _limits.require_memory(40 * len(labels) * len(ids), f"reading {table.name}", "use fewer draws")
    values = np.full((len(labels), len(ids)), np.nan)
    values[positions_in(labels, draws), column] = table.numbers("value", whole=True)
    absent = np.zeros(values.shape, bool)
    if "participates" in table:
        absent[positions_in(labels, draws), column] = table.flags("participates") == 0
    reading.raise_problems()
    for label, row in zip(labels, np.isnan(values), strict=True):
        if row.any():
            raise InputError(
                f"{table.name}: draw {quoted(label)} has no value for "
                f"{counted(int(row.sum()), 'station')}: {listed(np.array(ids)[row], 5)}"
            )
    numbered = all(
        label.isascii() and label.isdigit() and label == str(int(label)) for label in labels
    )
    return pd.DataFrame(values, list(map(int, labels)) if numbered else labels, ids), absent


def _from_fit(
    fit: FitSource, source: Source, ids: list[str], reading: Reading, **options: Any
) -> Draws:
    # The table has been read once already, and has had its warnings.
    again = Reading(**reading.options())  # type: ignore[arg-type]
    traits, name = read_traits(source, again)
    reading.mapped |= again.mapped
    traits["chosen"] = traits.index.isin(ids)
    drawn = draw_from_fit(as_fit(fit, reading), traits, name, reading, **options)
    return drawn.values[ids], ~drawn.participates[ids].to_numpy()


def reservation_values(
    draws: int | Source | None,
    stations: pd.DataFrame,
    source: Source,
    seed: int,
    reading: Reading,
    *,
    fit: FitSource | None = None,
    everyone: bool = False,
) -> Draws:
    """The values of the ``stations``, and those that the values' source keeps out of a draw."""
    ids = list(stations.index)
    if isinstance(draws, pd.DataFrame | str | os.PathLike):
        if fit is not None:
            raise InputError("give either a table of draws or a fit to draw from")
        values, absent = _from_table(draws, ids, reading)
        return values, absent & (not everyone)
    number = whole_number("draws", 1 if draws is None else draws, 1, _limits.REPLICATIONS)
    if fit is not None:
        return _from_fit(fit, source, ids, reading, draws=number, seed=seed, everyone=everyone)
    if everyone:
        raise InputError("--everyone applies to values from a fit; give --fit too")
    if draws is None and "value" in stations:
        return pd.DataFrame([stations["value"].to_numpy()], [1], ids), np.zeros((1, len(ids)), bool)

    options: dict[str, Any] = reading.options()
    options["columns"] = {
        name: header
        for name, header in reading.columns.items()
        if column_key(name.rpartition(".")[2]) not in _AUCTION_ONLY
    }
    drawn = draw_values(source, draws=number, seed=seed, **options)
    reading.mapped.update(options["columns"])
    reading.warnings += [warning for warning in drawn.warnings if warning not in reading.warnings]
    return drawn.values[ids], np.zeros((number, len(ids)), bool)


def absentees(
    stations: pd.DataFrame, participation: float, draws: int, seed: int
) -> NDArray[np.bool_]:
    """For each draw, who stays out: those marked so, and a random part of the non-commercial."""
    share = real_number("participation", participation, 0, 1)
    flags = stations.reindex(columns=["participates", "commercial"])
    absent = np.tile((flags["participates"] == 0).to_numpy(), (draws, 1))
    if share == 1:
        return absent
    undecided = np.flatnonzero((flags["commercial"] == 0) & flags["participates"].isna())
    if not len(undecided):
        raise InputError(
            "participation applies to non-commercial stations, and there are none; they need 0 in "
            'a column "commercial", and nothing under "participates"'
        )
    staying_out = int((1 - share) * len(undecided) + 0.5)
    for draw, row in enumerate(absent):
        row[stream(seed, _PARTICIPATION_STREAM, draw).permutation(undecided)[:staying_out]] = True
    return absent
