"""Sales of single stations, each classed as one of a business or of a stick (footnote 25)."""

import numpy as np
import pandas as pd

from bidwave._errors import InputError, counted, quoted
from bidwave.data._grid import Source
from bidwave.data._layout import Layout, read_table
from bidwave.data._reading import Reading
from bidwave.reverse._valuation._affiliations import MAJOR
from bidwave.reverse._valuation._model import PAPER_MODEL, Model, require_inputs
from bidwave.reverse._valuation._stations import (
    FIRST_YEAR,
    LARGEST,
    LAST_YEAR,
    UNDATED,
    Stations,
    whole_numbers,
)

MEGAHERTZ = 6
_LEAST_CASH_FLOW = 1e6
_MOST_STICK_MULTIPLE = 4
_MOST_CASH_FLOW_MULTIPLE = 30
_LAYOUT = Layout(
    "sales",
    ("station", "year", "price"),
    ("cash_flow",),
    {"station": ("station_id", "facility_id"), "price": ("sale_price",)},
)


def classify(sales: pd.DataFrame) -> pd.DataFrame:
    """Adds each sale's ``kind`` and its ``multiple``.

    A sale goes by stick value if its cash flow is negative, or below a million or unknown outside
    the major networks; and otherwise by cash flow. If its multiple is then too high it goes by the
    other, and if that is too high as well it is dropped.
    """
    flow, major = sales["cash_flow"], sales["affiliation"].isin(MAJOR)
    by_stick = sales["price"] / (MEGAHERTZ * sales["population"])
    by_flow = sales["price"] / flow.where(flow > 0)
    fits_flow = by_flow <= _MOST_CASH_FLOW_MULTIPLE
    unknown_major = major & flow.isna() & sales["business"]
    fits_stick = (by_stick <= _MOST_STICK_MULTIPLE) & ~unknown_major
    stick = fits_stick & (~fits_flow | (~major & (flow < _LEAST_CASH_FLOW)))
    return sales.assign(
        kind=np.select([stick, fits_flow], ["stick", "cash flow"], "dropped"),
        multiple=np.select([stick, fits_flow], [by_stick, by_flow], np.nan),
    )


def read_sales(source: Source, stations: Stations, model: Model, reading: Reading) -> pd.DataFrame:
    """Each sale with its station's row of that year. ``sale`` is its place in the file."""
    table = read_table(source, _LAYOUT, reading)
    table.drop_totals("station", "price")
    if not len(table):
        raise InputError(f"{table.name} has no sales")
    rows = stations.rows
    ids = rows["station"].unique().tolist()
    station = table.references("station", ids, stations.name)
    year = whole_numbers(table, "year", FIRST_YEAR, LAST_YEAR, required=True)
    price = table.numbers("price", least=1, most=LARGEST, whole=True)
    reported = np.full(len(table), np.nan)
    if "cash_flow" in table:
        reported = table.numbers(
            "cash_flow", required=False, least=-LARGEST, most=LARGEST, whole=True
        )
    reading.raise_problems()

    years, sold = year.astype(np.int64), [ids[at] for at in station]
    keys = list(zip(years if stations.dated else [UNDATED] * len(table), sold, strict=True))
    found = pd.MultiIndex.from_frame(rows[["year", "station"]]).get_indexer(keys)
    table.report(
        found < 0,
        None,
        lambda row: f"{stations.name} has no row for station {quoted(sold[row])} in {years[row]}",
    )
    reading.raise_problems()
    if not stations.dated and len(set(years)) > 1:
        reading.warnings.append(
            f"{stations.name} has no years, so each station's one row stands for it in any year"
        )
    if np.median(price) < 1e4:
        reading.warnings.append(f"{table.name}: most prices are below 10,000, read as dollars")

    sales = rows.iloc[found].reset_index(drop=True)
    sales = sales.assign(sale=sales.index, year=years, price=price, cash_flow=reported)
    stations.require(sales, "population", "classing its sale")
    modelled = sales[
        sales["cash_flow"].isna()
        & sales["business"]
        & sales["revenue"].notna()
        & sales["year"].between(min(model.years), max(model.years))
    ]
    require_inputs(stations, modelled)
    if len(modelled) and model is PAPER_MODEL:
        reading.warnings.append(
            f"{table.name}: the cash flows behind {counted(len(modelled), 'sale')} come from the "
            "paper's estimates"
        )
    sales["cash_flow"] = sales["cash_flow"].fillna(model.components(modelled)["cash_flow"])
    return classify(sales.sort_values(["year", "station", "price"], ignore_index=True))
