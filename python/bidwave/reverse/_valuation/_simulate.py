"""A made-up television industry with known parameters, shaped like the paper's data."""

import itertools
import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bidwave._errors import InputError, quoted, suggestion
from bidwave._options import real_number, valid_seed, whole_number
from bidwave._parallel import stream
from bidwave.output._envelope import Format
from bidwave.output._fields import (
    FRAME,
    SERIES,
)
from bidwave.output._provenance import Provenance, fingerprint
from bidwave.output._result import Result
from bidwave.output._table import Table, count
from bidwave.output._writing import csv_text, write_folder
from bidwave.reverse._constraints import CREDIT
from bidwave.reverse._valuation._affiliations import MAJOR
from bidwave.reverse._valuation._indices import fit_indices, with_indices
from bidwave.reverse._valuation._industry import MOMENTS, find_members, networks_of, surveyed
from bidwave.reverse._valuation._model import PAPER_YEARS, Model, default_parameters
from bidwave.reverse._valuation._sales import MEGAHERTZ
from bidwave.reverse._valuation._stations import INDICES, Stations, complete

_PAPER_MARKETS = 210
_SATELLITE_EFFECT = 0.1
_SALES_PER_YEAR = 34
# Households at some of the paper's market ranks.
_SIZES = {1: 7.4e6, 10: 2.2e6, 50: 6.5e5, 100: 3e5, 150: 1.4e5, 200: 5e4, 210: 5e3}
# For each network: the chance of a station in the largest and the smallest market, and its
# advertising revenue in dollars a household.
_NETWORKS = {
    "abc": (1, 0.8, 42),
    "cbs": (1, 0.8, 45),
    "fox": (1, 0.7, 28),
    "nbc": (1, 0.8, 45),
    "cw": (1, 0.05, 11),
    "mynetwork": (1, 0, 7),
    "spanish": (1, 0, 8),
    "independent": (1, 0, 6),
    "other": (0.9, 0.1, 2),
}
_BANDS = (0, *range(10, 131, 10), 150, 175, None)
# The edges of the bands of market ranks in the paper's Table 15.
_TABLES = {
    "all": _BANDS,
    "major": _BANDS,
    **dict.fromkeys(("abc", "cbs", "nbc"), (0, 25, 50, 75, 100, None)),
    "fox": (0, 50, 75, 100, None),
    "cw, wb": (0, 25, 50, 75),
    "mynetwork, upn": (0, 50, None),
    "independent": (0, 25),
}
_COLUMNS = (
    "station year market owner state population commercial service parent affiliation multicast "
    "power_kw revenue households market_rank prime_age_population income retail_spending "
    "market_revenue"
)


@dataclass(frozen=True, repr=False, eq=False)
class SimulatedIndustry(Result):
    """The three tables of a valuation, and the truth behind them.

    Attributes
    ----------
    stations, industry, sales
        The tables that :func:`draw_values` takes.
    parameters
        The true parameters of the cash-flow model.
    """

    stations: pd.DataFrame
    industry: pd.DataFrame
    sales: pd.DataFrame
    parameters: pd.Series
    warnings: tuple[str, ...] = ()

    _format = Format(
        "reverse-industry", 1, stations=FRAME, industry=FRAME, sales=FRAME, parameters=SERIES
    )
    _heading = "A television industry"
    _credit = CREDIT

    def to_frame(self) -> pd.DataFrame:
        """The main table, as numbers.

        Returns
        -------
        pandas.DataFrame
            The stations.
        """
        return self.stations

    def _implied_provenance(self) -> Provenance:
        return Provenance(
            sha256=fingerprint(self.stations, self.industry, self.sales), simulated=True
        )

    def _content(self) -> dict[str, Any]:
        return self._named("stations industry sales parameters")

    def _findings(self) -> list[str]:
        stations, markets = self.stations[["station", "market"]].nunique()
        return [
            f"It has {stations:,} stations in {markets:,} markets, and known cash-flow parameters."
        ]

    def write(self, folder: str | os.PathLike[str]) -> None:
        """Writes stations.csv, industry.csv and sales.csv into a folder.

        Parameters
        ----------
        folder
            A new or empty folder.
        """
        names = ("stations", "industry", "sales")
        write_folder(folder, {f"{name}.csv": csv_text(getattr(self, name)) for name in names})

    def _tables(self) -> list[Table]:
        sizes = {
            "Station-years": len(self.stations),
            "Moments": len(self.industry) * len(MOMENTS),
            "Sales": len(self.sales),
        }
        body = [[name, count(size)] for name, size in sizes.items()]
        return [Table("A television industry", ["", "Count"], body)]


def _markets(markets: int, rng: np.random.Generator) -> pd.DataFrame:
    rank = np.arange(1, markets + 1)
    place = np.linspace(1, _PAPER_MARKETS, markets)
    households = np.exp(np.interp(place, list(_SIZES), np.log(list(_SIZES.values()))))
    wealth = rng.normal(size=markets)
    return pd.DataFrame(
        {
            "market": [f"Market {each}" for each in rank],
            "state": [f"S{each}" for each in rng.integers(min(48, markets // 4), size=markets)],
            "market_rank": rank,
            "place": place / _PAPER_MARKETS,
            "households": households,
            "prime_age_population": households * rng.lognormal(0.25, 0.05, markets),
            "income": 34_000 * np.exp(0.13 * wealth),
            "retail_spending": 13_000 * np.exp(0.1 * wealth + rng.normal(0, 0.06, markets)),
            "market_revenue": households * rng.lognormal(5.2, 0.15, markets),
        }
    )


def _licences(markets: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """The stations, with the ``revenue`` that each would have in an average year."""
    parts = []
    for network, (first, last, dollars) in _NETWORKS.items():
        chance = last + (first - last) * (1 - markets["place"]) ** 1.5
        there = markets[rng.random(len(markets)) < chance]
        parts.append(there.assign(affiliation=network, service="primary", dollars=dollars))
    for network in ("independent", "other"):
        parts.append(markets.assign(affiliation=network, service="class-a", dollars=0.6))
    parts.append(markets.assign(affiliation="other", service="primary", dollars=np.nan))
    rows = pd.concat(parts).sort_values("market_rank", kind="stable", ignore_index=True)
    rows = rows.assign(station=(rows.index + 1001).astype(str), parent="")
    relayed = rows[rows["affiliation"].isin(MAJOR) & (rng.random(len(rows)) < 0.1)]
    relays = relayed.assign(parent=relayed["station"], service="satellite")
    rows = pd.concat([rows, relays.assign(station=relays["station"] + "S")], ignore_index=True)

    reach = rows["service"].map({"primary": 3.0, "satellite": 0.5, "class-a": 0.9})
    luck = rng.normal(size=(3, len(rows)))
    chain = np.floor(len(markets) * rng.random(len(rows)) ** 2).astype(int)
    return rows.assign(
        population=np.round(rows["households"] * reach * np.exp(0.2 * luck[0])),
        revenue=rows["dollars"] * rows["households"] * np.exp(0.1 * luck[0] + 0.3 * luck[1]),
        power_kw=np.round(60 * reach**2 * np.exp(0.5 * luck[2]), 1),
        commercial=rows["dollars"].notna().astype(int),
        multicast=(rng.random(len(rows)) < 0.6).astype(int),
        owner=np.where(rng.random(len(rows)) < 0.8, [f"Group {each}" for each in chain], ""),
    )


def _year(licences: pd.DataFrame, year: int, rng: np.random.Generator) -> pd.DataFrame:
    """``revenue`` is a station's own, and ``reported`` counts a satellite's in its parent's."""
    rows = licences.assign(year=year)
    if year < 2006:
        rows["affiliation"] = rows["affiliation"].replace({"cw": "wb", "mynetwork": "upn"})
    growth = 1.008 ** (year - PAPER_YEARS[-1])
    for name in (
        "households",
        "prime_age_population",
        "income",
        "retail_spending",
        "market_revenue",
    ):
        rows[name] = np.round(rows[name] * growth)
    own = (rows["revenue"] * growth * rng.lognormal(0, 0.08, len(rows))).set_axis(rows["station"])
    extra = own.reindex(rows["parent"]).to_numpy() * np.expm1(_SATELLITE_EFFECT)
    relay = rows["parent"] != ""
    rows["revenue"] = np.where(relay, extra, own)
    total = rows["revenue"] * np.exp(_SATELLITE_EFFECT * rows["station"].isin(rows["parent"]))
    return rows.assign(reported=total.where(~relay).round())


def _industry(rows: pd.DataFrame, markets: int) -> pd.DataFrame:
    def scaled(edge: int | None) -> float:
        return np.nan if edge is None else round(edge * markets / _PAPER_MARKETS)

    groups = pd.DataFrame(
        [
            (year, name, networks_of(name), scaled(low) + 1, scaled(high))
            for year in sorted(set(rows["year"]))
            for name, edges in _TABLES.items()
            for low, high in [(None, None), *itertools.pairwise(edges)]
        ],
        columns=["year", "affiliations", "networks", "first_rank", "last_rank"],
    )
    sample = surveyed(rows).reset_index(drop=True)
    members = find_members(groups, sample)
    flow, other = sample["realised"].to_numpy(), sample["non_broadcast"].to_numpy()
    moments = [
        [flow[each].mean(), *np.quantile(flow[each], [0.25, 0.5, 0.75]), other[each].mean()]
        for each in members
        if len(each) >= 3
    ]
    groups = groups[[len(each) >= 3 for each in members]].reset_index(drop=True)
    return groups.drop(columns="networks").join(pd.DataFrame(np.round(moments), columns=MOMENTS))


def _sales(rows: pd.DataFrame, number: int, rng: np.random.Generator) -> pd.DataFrame:
    sold = rows[rows["business"]].sample(number, random_state=rng).sort_values(["year", "station"])
    business = rng.normal(11, 3, number) * sold["cash_flow"]
    stick = rng.lognormal(-1.4, 0.8, number) * MEGAHERTZ * sold["population"]
    going = sold["cash_flow"] > np.where(sold["affiliation"].isin(MAJOR), 0, 1e6)
    price = business.where(going & (business > 0), stick)
    return sold[["station", "year"]].assign(price=np.ceil(price)).reset_index(drop=True)


def simulate_industry(
    *,
    markets: int = _PAPER_MARKETS,
    years: int = len(PAPER_YEARS),
    parameters: Mapping[str, float] | None = None,
    gaps: bool = True,
    seed: int | None = 0,
) -> SimulatedIndustry:
    """Makes up stations, industry tables and sales. By default they have the paper's size.

    Parameters
    ----------
    markets
        How many, at least 20.
    years
        How many, ending in 2012.
    parameters
        Cash-flow parameters to use in place of the paper's.
    gaps
        As in the paper, 7% of primary and 80% of class-A stations report no revenue, and a
        satellite's is counted in its parent's. Without gaps, each station reports its own.
    seed
        The same seed gives the same industry.

    Returns
    -------
    SimulatedIndustry
        The three tables, and the true parameters.
    """
    markets = whole_number("markets", markets, 20, 10_000)
    span = PAPER_YEARS[-whole_number("years", years, 1, len(PAPER_YEARS)) :]
    truth = default_parameters(span)
    for name, value in dict({} if parameters is None else parameters).items():
        if name not in truth:
            raise InputError(f"there is no parameter {quoted(name)}{suggestion(str(name), truth)}")
        truth[name] = real_number(name, value, 0 if name == "sigma" else -np.inf)
    model, rng = Model(span, truth, frozenset()), stream(valid_seed(seed))

    licences = _licences(_markets(markets, rng), rng)
    rows = pd.concat([_year(licences, year, rng) for year in span], ignore_index=True)
    unknown = dict.fromkeys((*INDICES, "primary_stations", "major_affiliates"), np.nan)
    stations = Stations(
        "", complete(rows.assign(row=rows.index, **unknown)), (), Provenance(simulated=True)
    )
    rows = with_indices(stations, fit_indices(stations)).rows
    rows = rows.join(model.components(rows[rows["business"]]))
    rows["realised"] = rows["cash_flow"] + model.sigma * rng.normal(size=len(rows))
    sales = _sales(rows, round(_SALES_PER_YEAR * len(span) * markets / _PAPER_MARKETS), rng)

    silent = rng.random(len(rows)) < np.where(rows["service"] == "class-a", 0.8, 0.07)
    if gaps:
        public = rows.assign(revenue=rows["reported"].mask(silent))
    else:
        public = rows.assign(revenue=rows["revenue"].round(), parent="")
    public = public.sort_values("row", ignore_index=True)[_COLUMNS.split()]
    tables = [table.assign(simulated=1) for table in (public, _industry(rows, markets), sales)]
    return SimulatedIndustry(tables[0], tables[1], tables[2], pd.Series(truth, name="true"))
