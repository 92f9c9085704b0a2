"""The table of stations, for one year or many, with every column that a valuation can use."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bidwave._errors import InputError, counted, listed, quoted
from bidwave._options import Floats
from bidwave.data._cells import is_missing
from bidwave.data._grid import Source
from bidwave.data._layout import Layout, read_table
from bidwave.data._reading import Reading, column_key
from bidwave.data._selection import rows_where
from bidwave.data._table import Table
from bidwave.output._provenance import Provenance
from bidwave.reverse._valuation._affiliations import MAJOR, affiliation_of

Mask = NDArray[np.bool_]

INDICES = ("competition_index", "wealth_index")
MARKET_VARIABLES = (
    "prime_age_population",
    "income",
    "retail_spending",
    "market_revenue",
    "primary_stations",
    "major_affiliates",
)
FIRST_YEAR, LAST_YEAR = 1940, 2100
LARGEST = 1e15
# The year of a table that names none, until it is given one.
UNDATED = 0

_OF_MARKET = ("households", "market_rank", *INDICES, *MARKET_VARIABLES)
_AMOUNTS = ("population", "value", "revenue", "power_kw", *_OF_MARKET)
_IDS = ("market", "owner", "state", "parent")
_SERVICES = {
    **dict.fromkeys(("primary", "full_power"), "primary"),
    "satellite": "satellite",
    **dict.fromkeys(("class_a", "classa", "low_power"), "class-a"),
}
_LAYOUT = Layout(
    "stations",
    ("station",),
    ("year", *_AMOUNTS, *_IDS, "commercial", "multicast", "affiliation", "service", "call_sign"),
    {
        "station": ("station_id", "facility_id"),
        "market": ("dma",),
        "revenue": ("advertising_revenue", "ad_revenue"),
        "households": ("tv_households",),
        "affiliation": ("network",),
    },
)


@dataclass(frozen=True)
class Stations:
    """``rows`` are sorted by year and id, so that no result depends on the order in the file.

    Every column is present, with NaN or "" where nothing is known. ``row`` is the number in the
    file. ``imputed`` marks a revenue that is not as reported, and ``chosen`` a station to value.
    """

    name: str
    rows: pd.DataFrame
    warnings: tuple[str, ...]
    provenance: Provenance

    @property
    def dated(self) -> bool:
        """Whether the table has years of its own."""
        return bool(self.rows["year"].iloc[0] != UNDATED)

    def changed(self, warnings: list[str], **columns: Any) -> "Stations":
        """With these columns replaced and these warnings added."""
        return replace(self, rows=self.rows.assign(**columns), warnings=(*self.warnings, *warnings))

    def require(self, rows: pd.DataFrame, column: str, purpose: str) -> None:
        """Raises if some of these rows lack a value in the column."""
        lacking = rows[rows[column].isna() | (rows[column] == "")]
        if len(lacking):
            first = lacking.loc[lacking["row"].idxmin()]
            more = f", nor for {counted(len(lacking) - 1, 'more row')}" * (len(lacking) > 1)
            raise InputError(
                f"{self.name}, row {first['row']}: there is no {quoted(column)} for station "
                f"{quoted(first['station'])}{more}; {purpose} needs it"
            )


def whole_numbers(table: Table, column: str, least: int, most: int, *, required: bool) -> Floats:
    """A column of years or ranks."""
    values = table.numbers(column, required=required, least=least, most=most, whole=True)
    table.report(values % 1 > 0, column, lambda row: f"{values[row]:g} is not a whole number")
    return values


def _coded(table: Table, column: str, codes: Mapping[str, Any], wanted: str) -> list[Any]:
    texts = table.texts(column) if column in table else [""] * len(table)
    meaning = {text: codes.get(column_key(text)) for text in set(texts)}
    unknown = {text for text, code in meaning.items() if code is None and not is_missing(text)}
    table.report(
        np.array([text in unknown for text in texts], dtype=bool),
        column,
        lambda row: f"{quoted(texts[row])} must be {wanted}, or empty",
    )
    return [meaning[text] for text in texts]


def _affiliations(table: Table) -> list[str]:
    texts = table.texts("affiliation") if "affiliation" in table else [""] * len(table)
    meaning = {text: "" if is_missing(text) else affiliation_of(text) for text in set(texts)}
    if unknown := sorted(text for text, name in meaning.items() if name is None):
        table.reading.warnings.append(
            f"{table.name}: these were taken as other minor networks: {listed(unknown)}"
        )
    return [meaning[text] or ("other" if meaning[text] is None else "") for text in texts]


def _columns(table: Table) -> dict[str, Any]:
    columns: dict[str, Any] = {"station": table.ids("station"), "row": table.rows, "year": UNDATED}
    if "year" in table:
        columns["year"] = whole_numbers(table, "year", FIRST_YEAR, LAST_YEAR, required=True)
    for name in _AMOUNTS:
        least = -1000 if name in INDICES else 1 if name in ("households", "market_rank") else 0
        whole = name in ("population", "value", "revenue", "households")
        most = 1000 if name in INDICES else LARGEST
        columns[name] = (
            table.numbers(name, required=False, least=least, most=most, whole=whole)
            if name in table
            else np.nan
        )
    for name in _IDS:
        known = columns["station"] if name == "parent" else ()
        columns[name] = table.ids(name, required=False, known=known) if name in table else ""
    for name in ("commercial", "multicast"):
        columns[name] = table.flags(name, "must be 1 or 0, or empty") if name in table else np.nan
    services = _coded(table, "service", _SERVICES, "primary, satellite or class-a")
    columns["service"] = [service or "" for service in services]
    columns["call_sign"] = table.texts("call_sign") if "call_sign" in table else ""
    columns["affiliation"] = _affiliations(table)
    return columns


def _check_satellites(table: Table, rows: pd.DataFrame) -> None:
    relays = rows["parent"].to_numpy() != ""
    table.report(
        relays & (rows["service"] != "satellite").to_numpy(),
        "parent",
        lambda row: "only a satellite has a parent; empty this, or change the station's service",
    )
    own = rows[rows["service"] != "satellite"]
    known = set(zip(own["year"], own["station"], strict=True))
    wanted = zip(rows["year"], rows["parent"], strict=True)
    table.report(
        relays & np.array([key not in known for key in wanted]),
        "parent",
        lambda row: (
            f"{quoted(rows['parent'][row])} must be a station of the same year that is not itself "
            "a satellite"
        ),
    )


def complete(rows: pd.DataFrame) -> pd.DataFrame:
    """Sorts the rows, and adds what follows from the other stations of a market or an owner."""
    rows = rows.sort_values(["year", "station"], ignore_index=True)
    # Prefixes keep a station that is its own market or owner apart from one of the same name.
    area = ("m" + rows["market"]).where(rows["market"] != "", "s" + rows["station"])
    holder = ("o" + rows["owner"]).where(rows["owner"] != "", "s" + rows["station"])
    rows["area"] = pd.factorize(area + rows["year"].astype(str).str.zfill(4))[0]
    for name in _OF_MARKET:
        if rows[name].isna().any():
            rows[name] = rows[name].fillna(rows.groupby("area")[name].transform("first"))

    def in_market(counts: Any) -> pd.Series:
        totals = pd.Series(counts, rows.index, float).groupby(rows["area"]).transform("sum")
        return totals.where(rows["market"] != "")

    rows["business"] = rows["commercial"] != 0
    primary = rows["business"] & (rows["service"] == "primary")
    rows["market_stations"] = in_market(rows["business"])
    rows["primary_stations"] = rows["primary_stations"].fillna(in_market(primary))
    major = in_market(primary & rows["affiliation"].isin(MAJOR))
    rows["major_affiliates"] = rows["major_affiliates"].fillna(major)
    owned = rows.groupby(["year", holder])["station"].transform("size")
    rows["ownership"] = np.select([owned == 1, owned <= 10], ["1", "2 to 10"], "over 10")
    rows["duopoly"] = (rows.groupby(["area", holder])["station"].transform("size") > 1) * 1.0
    rows["imputed"] = False
    return rows


def read_stations(
    source: Source, reading: Reading, where: Mapping[str, object] | None = None
) -> Stations:
    """The stations, checked."""
    earlier = len(reading.warnings)
    table = read_table(source, _LAYOUT, reading)
    table.drop_totals("station", "population")
    if not len(table):
        raise InputError(f"{table.name} has no stations")
    rows = pd.DataFrame(_columns(table))
    reading.raise_problems()
    rows["year"] = rows["year"].astype(np.int64)
    if "year" in table:
        table.check_unique(list(zip(rows["station"], rows["year"], strict=True)), None)
    else:
        table.check_unique(rows["station"].tolist(), "station")
    implied = np.where(rows["parent"] != "", "satellite", "primary")
    rows["service"] = rows["service"].where(rows["service"] != "", implied)
    _check_satellites(table, rows)
    reading.raise_problems()

    for column, least, unit in (
        ("revenue", 5e5, "dollars"),
        ("households", 1e4, "households"),
        ("population", 3e4, "people"),
    ):
        if len(rows) >= 10 and 0 < rows[column].max() < least:
            reading.warnings.append(
                f"{table.name}: no {column} is above {rows[column].max():,.0f}; the column is read "
                f"as {unit}, not thousands or millions"
            )
    rows = complete(rows.assign(chosen=rows_where(table, where, table.name, "station")))
    description = counted(rows["station"].nunique(), "station")
    provenance = reading.provenance(
        rows.drop(columns=["row", "call_sign"]), description=description
    )
    return Stations(table.name, rows, tuple(reading.warnings[earlier:]), provenance)


def check_mappings(reading: Reading) -> None:
    """Raises if a ``columns`` entry was of use to no table."""
    reading.check_mappings()
    reading.raise_problems()


def in_file_order(stations: Stations, columns: list[str]) -> pd.DataFrame:
    """Some columns for the user, after the year if there is one."""
    rows = stations.rows.sort_values("row", ignore_index=True)
    return rows[["year"] * stations.dated + columns]
