"""Where the FCC's markets lie, from the user's table of markets or of counties."""

import re

import numpy as np
import pandas as pd

from bidwave._errors import InputError, listed, quoted
from bidwave.data import _places
from bidwave.data._grid import Source
from bidwave.data._layout import Layout, read_table
from bidwave.data._reading import Reading, column_key
from bidwave.data._table import Table

_LAYOUT = Layout(
    "geography",
    ("latitude", "longitude"),
    ("market", "population"),
    {**_places.ALIASES, "market": ("market_number",), "population": ("pop", "market_population")},
)
# The one-letter codes of the early auctions.
_KINDS = {"b": "bta", "m": "mta"}


def market_key(code: str) -> tuple[str, str]:
    """A market's kind and number, so that BEA005 and bea5 are the same."""
    parts = re.fullmatch(r"([a-z]*)[ -]?0*([0-9]+)", code.casefold())
    return (_KINDS.get(parts[1], parts[1]), parts[2]) if parts else ("", code.casefold())


def find_market(known: dict[tuple[str, str], int], code: str) -> int:
    """The market's position, or -1. A bare number matches the only market of that number."""
    kind, number = market_key(code)
    if (kind, number) in known:
        return known[kind, number]
    near = [at for (other, its), at in known.items() if its == number and not (kind and other)]
    return near[0] if len(near) == 1 else -1


def _centers(
    table: Table, column: str, places: pd.DataFrame
) -> tuple[dict[tuple[str, str], int], pd.DataFrame]:
    keys = [market_key(code) for code in table.ids(column, required=False)]
    known = {key: at for at, key in enumerate(dict.fromkeys(keys))}
    group = np.array([known[key] for key in keys], dtype=np.int32)
    if "population" not in table and len(known) < len(keys):
        raise InputError(
            f"{table.name} has several rows for one market but no population to weight them by; "
            "add a population column"
        )
    people = places["population"].fillna(1).to_numpy()
    latitude, longitude = _places.weighted_centers(
        group, len(known), people, places["latitude"].to_numpy(), places["longitude"].to_numpy()
    )
    population = places["population"].groupby(group).sum(min_count=1).to_numpy()
    centers = {
        "latitude": latitude.round(6),
        "longitude": longitude.round(6),
        "population": population,
    }
    return known, pd.DataFrame(centers)


def locate_markets(
    source: Source, codes: list[str], market_column: str | None, reading: Reading
) -> pd.DataFrame:
    """Each market's population-weighted centre and population; NaN where the table lacks it."""
    table = read_table(source, _LAYOUT, reading)
    latitude, longitude = _places.read_coordinates(table)
    population = table.numbers("population", whole=True) if "population" in table else np.nan
    reading.raise_problems()
    places = pd.DataFrame({"latitude": latitude, "longitude": longitude, "population": population})

    by_column: dict[str, tuple[dict[tuple[str, str], int], pd.DataFrame]] = {}
    located = pd.DataFrame(np.nan, pd.Index(codes), places.columns)
    for code in codes:
        kind = market_key(code)[0]
        column = column_key(market_column) if market_column else kind if kind in table else "market"
        if column not in table:
            raise InputError(
                f"{table.name} has no column {quoted(column)} to place market {quoted(code)}; its "
                f"headers are {listed(table.headers)}. Name the right one with --market-column"
            )
        if column not in by_column:
            by_column[column] = _centers(table, column, places)
        known, centers = by_column[column]
        if (at := find_market(known, code)) >= 0:
            located.loc[code] = centers.iloc[at]
    if len(by_column) > 1:
        reading.warnings.append(
            f"The markets are of several kinds ({listed(by_column)}), which overlap; consider "
            "estimating one block at a time, with --where block=..."
        )
    return located
