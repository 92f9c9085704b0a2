"""The table of stations as the model of values reads it, and the model's terms."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from bidwave._errors import InputError, counted, listed, quoted, suggestion
from bidwave.data._grid import Source
from bidwave.data._ids import positions_in
from bidwave.data._layout import Layout, read_table
from bidwave.data._reading import Reading, column_key
from bidwave.data._selection import rows_where
from bidwave.reverse._constraints import FIRST_UHF
from bidwave.reverse._stations import STATION_ALIASES

# Each optional term, and the column that it needs.
TERMS = {"commercial": "commercial", "market_size": "market", "chain": "owner"}
_AMOUNTS = ("population", "volume", "value", "channel")
_FLAGS = ("commercial", "participates")
_NAMES = ("market", "owner", "call_sign")
COLUMNS = ("station", *_AMOUNTS, *_FLAGS, *_NAMES)
_LAYOUT = Layout("stations", COLUMNS[:1], COLUMNS[1:], {**STATION_ALIASES, "market": ("dma",)})
_MILLION = 1e6


def read_traits(
    source: Source, reading: Reading, where: Mapping[str, object] | None = None
) -> tuple[pd.DataFrame, str]:
    """The stations by id, and the table's name. What is not known is NaN or ""."""
    table = read_table(source, _LAYOUT, reading)
    table.drop_totals("station", "population")
    if not len(table):
        raise InputError(f"{table.name} has no stations")
    ids = pd.Index(table.ids("station", unique=True), name="station", dtype=object)
    frame = pd.DataFrame({"row": table.rows}, ids)
    for name in _AMOUNTS:
        frame[name] = table.numbers(name, required=False, whole=True) if name in table else np.nan
    for name in _FLAGS:
        frame[name] = table.flags(name) if name in table else np.nan
    for name in ("market", "owner"):
        frame[name] = table.ids(name, required=False) if name in table else ""
    frame["call_sign"] = table.texts("call_sign") if "call_sign" in table else ""
    reading.raise_problems()
    frame["uhf"] = ~(frame["channel"] < FIRST_UHF)
    return frame.assign(chosen=rows_where(table, where, table.name, "station")), table.name


def aligned(frame: pd.DataFrame, ids: pd.Index) -> pd.DataFrame:
    """The rows of ``frame`` that are among these stations, under their spelling of the ids."""
    positions = positions_in(list(frame.index), list(ids))
    return frame.iloc[positions[positions >= 0]].set_axis(ids[positions >= 0])


def require_positive(stations: pd.DataFrame, column: str, name: str, purpose: str) -> None:
    """Raises unless each of these stations has a number above 0 in the column."""
    lacking = stations[~(stations[column] > 0)]
    if len(lacking):
        more = f", nor for {counted(len(lacking) - 1, 'more station')}" * (len(lacking) > 1)
        raise InputError(
            f"{name}, row {lacking['row'].iloc[0]}: there is no {column} above 0 for station "
            f"{quoted(lacking.index[0])}{more}; {purpose} needs it"
        )


def valid_terms(terms: str | Iterable[str] | None) -> list[str]:
    """The optional terms, from a list or from text with commas or plus signs between them."""
    texts = [terms] if isinstance(terms, str) or not isinstance(terms, Iterable) else terms
    words = [word for text in texts if text for word in str(text).replace("+", ",").split(",")]
    keys = [column_key(word) for word in words if word.strip()]
    for key in keys:
        if key not in TERMS:
            raise InputError(
                f"there is no term {quoted(key)}{suggestion(key, TERMS)}; population is always "
                f"in the model, and the others are {listed(TERMS)}"
            )
    return list(dict.fromkeys(keys))


def regressors(stations: pd.DataFrame, terms: list[str], name: str) -> pd.DataFrame:
    """A row for each station, with NaN in the logarithms of one that has no population."""
    for term in terms:
        column = stations[TERMS[term]]
        if (column.isna() | (column == "")).all():
            raise InputError(f"the term {term} needs a column {quoted(TERMS[term])} in {name}")
    people = stations["population"].where(stations["population"] > 0) / _MILLION
    frame = pd.DataFrame({"constant": 1.0, "log_population": np.log(people)})
    if "commercial" in terms:
        frame["commercial"] = stations["commercial"].fillna(0)
        frame["commercial_unknown"] = stations["commercial"].isna().astype(float)
    if "market_size" in terms:
        largest = people.groupby(stations["market"]).transform("max")
        frame["log_market_size"] = np.log(largest.where(stations["market"] != "", people))
    if "chain" in terms:
        several = stations["owner"].duplicated(keep=False) & (stations["owner"] != "")
        frame["chain"] = several.astype(float)
    return frame
