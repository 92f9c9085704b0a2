"""Advertising revenue for the commercial stations that report none (appendix A.1.3)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bidwave._errors import InputError, counted, listed
from bidwave._options import Floats
from bidwave.data._grid import Source
from bidwave.data._reading import Reading
from bidwave.output._envelope import Format
from bidwave.output._fields import (
    FRAME,
)
from bidwave.output._result import Result
from bidwave.output._table import Figure, Table, count, fixed
from bidwave.reverse._constraints import CREDIT
from bidwave.reverse._valuation._affiliations import COST_GROUP
from bidwave.reverse._valuation._indices import MarketIndices, fit_indices, with_indices
from bidwave.reverse._valuation._regression import logarithm, regress
from bidwave.reverse._valuation._stations import (
    INDICES,
    UNDATED,
    Stations,
    check_mappings,
    in_file_order,
    read_stations,
)

LEAST_REPORTS = 10


@dataclass(frozen=True, repr=False, eq=False)
class ImputedRevenue(Result):
    """Advertising revenue in dollars, with the gaps filled.

    Attributes
    ----------
    revenue
        A row for each station and year. ``imputed`` marks a revenue that is not as reported.
    regressions
        A row for each year: the stations ``reported`` and ``imputed``, ``adjusted_r2``, the error's
        ``sigma``, and the ``satellite_effect`` on log revenue.
    """

    revenue: pd.DataFrame
    regressions: pd.DataFrame
    warnings: tuple[str, ...]

    _format = Format("reverse-revenue", 1, revenue=FRAME, regressions=FRAME)
    _heading = "Stations' advertising revenue"
    _credit = CREDIT

    def to_frame(self) -> pd.DataFrame:
        """The main table, as numbers.

        Returns
        -------
        pandas.DataFrame
            The revenues.
        """
        return self.revenue

    def _content(self) -> dict[str, Any]:
        return self._named("revenue regressions")

    def _findings(self) -> list[str]:
        reported, imputed = self.regressions[["reported", "imputed"]].sum()
        return [f"From {counted(reported, 'reported revenue')}, {imputed:,} more were imputed."]

    def _tables(self) -> list[Table]:
        body = [
            [Figure(year or ""), count(reported), count(imputed), *(fixed(x, 3) for x in rest)]
            for year, reported, imputed, *rest in self.regressions.itertuples(index=False)
        ]
        header = ["Year", "Reported", "Imputed", "Adjusted R2", "Sigma", "Satellite effect"]
        return [Table("Regressions of log advertising revenue", header, body)]


def _terms(rows: pd.DataFrame, satellites: pd.Series) -> dict[str, pd.Series]:
    group = rows["affiliation"].map({name: str(group) for name, group in COST_GROUP.items()})
    return {
        "population": logarithm(rows["population"]),
        "satellites": satellites,
        "households": logarithm(rows["households"]),
        **{name: rows[name] for name in ("service", "affiliation", *INDICES, "multicast")},
        **{name: rows[name] for name in ("duopoly", "ownership")},
        **{name: rows[name] for name in ("market_stations", "major_affiliates")},
        "state by group": (group + rows["state"]).where(rows["state"] != "").fillna(""),
    }


def _impute_year(rows: pd.DataFrame, warnings: list[str]) -> tuple[Floats, dict[str, Any] | None]:
    revenue = rows["revenue"].to_numpy(copy=True)
    parent = pd.Index(rows["station"]).get_indexer(rows["parent"])
    relays = np.flatnonzero((parent >= 0) & rows["business"].to_numpy())
    parents = parent[relays]
    satellites = np.bincount(parents, minlength=len(rows))
    own = rows["business"].to_numpy() & (parent < 0)
    # The source counts a satellite's revenue in its parent's, and the paper holds it to that.
    total = revenue + np.bincount(parents, np.nan_to_num(revenue[relays]), len(rows))
    sample = own & (total > 0)
    if sample.sum() < LEAST_REPORTS:
        return revenue, None

    terms = _terms(rows, pd.Series(satellites, rows.index))
    fit = regress(logarithm(pd.Series(total)).to_numpy(), terms, sample)
    missing = own & np.isnan(revenue)
    with np.errstate(over="ignore"):
        total[missing] = np.exp(fit.predicted[missing] + fit.variance / 2)
    effect = fit.slopes.get("satellites", 0.0)
    if len(relays) and effect <= 0:
        warnings.append(
            "In some year satellites add nothing to their parents' revenue, by the regression, "
            "so they were given none."
        )
    if fit.left_out and missing.any():
        warnings.append(
            f"Too few revenues are known to impute with these terms: {listed(fit.left_out)}."
        )
    if (total[missing] > 3 * total[sample].max()).any():
        warnings.append("Some imputed revenue is over three times the largest that is reported.")

    revenue[own] = (total * np.exp(-max(effect, 0) * satellites))[own]
    # A trace of population shares the revenue equally where none is known.
    reach = np.nan_to_num(rows["population"].to_numpy()[relays]) + 1e-12
    share = reach / np.bincount(parents, reach)[parents]
    revenue[relays] = (total - revenue)[parents] * share
    return revenue, {
        "year": None if rows["year"].iloc[0] == UNDATED else int(rows["year"].iloc[0]),
        "reported": fit.observations,
        "imputed": int(missing.sum()) + len(relays),
        "adjusted_r2": fit.adjusted_r2,
        "sigma": np.sqrt(fit.variance),
        "satellite_effect": fit.slopes.get("satellites", np.nan),
    }


def _impute(stations: Stations) -> tuple[Stations, pd.DataFrame]:
    warnings: list[str] = []
    years = [_impute_year(rows, warnings) for _, rows in stations.rows.groupby("year")]
    revenue = np.concatenate([values for values, _ in years])
    imputed = ~np.isnan(revenue) & (revenue != stations.rows["revenue"].to_numpy())
    filled = stations.changed(list(dict.fromkeys(warnings)), revenue=revenue, imputed=imputed)
    return filled, pd.DataFrame([fit for _, fit in years if fit])


def prepare(
    source: Source,
    reading: Reading,
    indices: MarketIndices | None = None,
    where: Mapping[str, object] | None = None,
) -> tuple[Stations, MarketIndices | None, pd.DataFrame]:
    """The stations with their indices and revenues, what gave the indices, and the regressions.

    ``indices`` from an earlier estimate keep its coefficients and these markets on one scale.
    """
    stations = read_stations(source, reading, where)
    if indices is None and stations.rows[list(INDICES)].isna().all(axis=None):
        indices = fit_indices(stations)
    stations, regressions = _impute(with_indices(stations, indices))
    return stations, indices, regressions


def impute_revenue(
    stations: Source,
    *,
    columns: Mapping[str, str] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> ImputedRevenue:
    """Predicts missing revenue as ``exp(fitted log revenue + sigma**2 / 2)``, year by year.

    A parent with ``N`` satellites keeps ``exp(-satellite_effect * N)`` of its revenue, and they
    share the rest by population.

    Parameters
    ----------
    stations
        The table of stations, in which at least ten of some year have a ``revenue``.
    columns, decimal, encoding
        As in :func:`bidwave.read_auction`.

    Returns
    -------
    ImputedRevenue
        Every station's revenue, and each year's regression.
    """
    reading = Reading(columns=columns, decimal=decimal, encoding=encoding)
    table, _, regressions = prepare(stations, reading)
    check_mappings(reading)
    if regressions.empty:
        raise InputError(
            f"{table.name}: imputing needs a revenue for at least {LEAST_REPORTS} commercial "
            "stations in some year"
        )
    lacking = int((table.rows["business"] & table.rows["revenue"].isna()).sum())
    warnings = [
        f"No revenue was imputed for {counted(lacking, 'commercial station')}, in years when fewer "
        f"than {LEAST_REPORTS} report one."
    ] * bool(lacking)
    revenue = in_file_order(table, ["station", "revenue", "imputed"])
    return ImputedRevenue(
        revenue, regressions, (*table.warnings, *warnings), provenance=table.provenance
    )
