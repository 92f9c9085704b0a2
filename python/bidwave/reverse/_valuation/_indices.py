"""Indices of a market's competitiveness and wealth: two principal components (footnote 42)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bidwave._errors import InputError, listed
from bidwave.data._grid import Source
from bidwave.data._reading import Reading
from bidwave.output._envelope import Format
from bidwave.output._fields import (
    FRAME,
    SERIES,
)
from bidwave.output._result import Result
from bidwave.output._table import Table, fixed, percent
from bidwave.reverse._constraints import CREDIT
from bidwave.reverse._valuation._stations import (
    INDICES,
    MARKET_VARIABLES,
    Stations,
    check_mappings,
    read_stations,
)

_LEAST_MARKETS = 10
_ESSENTIAL = ("prime_age_population", "income")
NEEDS = (
    f"prime_age_population and income for at least {_LEAST_MARKETS} markets, and if possible "
    "retail_spending and market_revenue"
)


@dataclass(frozen=True, repr=False, eq=False)
class MarketIndices(Result):
    """Each index has mean 0 and variance 1 over the markets and years.

    Attributes
    ----------
    indices
        A row for each market and year.
    loadings
        The correlation of each variable with each index.
    """

    indices: pd.DataFrame
    loadings: pd.DataFrame
    warnings: tuple[str, ...]
    _means: pd.Series
    _weights: pd.DataFrame

    _format = Format(
        "reverse-market-indices", 1, indices=FRAME, loadings=FRAME, _means=SERIES, _weights=FRAME
    )
    _heading = "Indices of television markets"
    _credit = CREDIT

    def to_frame(self) -> pd.DataFrame:
        """The main table, as numbers.

        Returns
        -------
        pandas.DataFrame
            The indices.
        """
        return self.indices

    def _content(self) -> dict[str, Any]:
        return {"indices": self.indices, "loadings": self.loadings.to_dict()}

    def _findings(self) -> list[str]:
        share = percent((self.loadings**2).mean().sum(), 0)
        return [f"Together the two indices explain {share} of the variance among the markets."]

    def _scores(self, rows: pd.DataFrame) -> pd.DataFrame:
        return (rows[self._means.index] - self._means) @ self._weights

    def _tables(self) -> list[Table]:
        loadings = self.loadings
        body = [[name, *(fixed(x, 2) for x in row)] for name, *row in loadings.itertuples()]
        explained = ["Variance explained", *(percent(x, 0) for x in (loadings**2).mean())]
        notes = [f"Correlations with the principal components of {len(self.indices):,} markets."]
        return [Table("Market indices", ["", "Competition", "Wealth"], body, [explained], notes)]


def fit_indices(stations: Stations) -> MarketIndices | None:
    """The components of the variables that most markets have, if there are enough of both."""
    by_market = stations.rows.groupby("area")
    markets = by_market[list(MARKET_VARIABLES)].mean()
    markets = markets[markets[list(_ESSENTIAL)].notna().all(axis=1)]
    markets = markets.loc[:, markets.notna().mean() > 0.5].dropna()
    markets = markets.loc[:, markets.nunique() > 1]
    if len(markets) < _LEAST_MARKETS or not set(_ESSENTIAL) <= set(markets):
        return None
    variances, vectors = np.linalg.eigh(markets.corr().to_numpy())
    variances, vectors = variances[:-3:-1], vectors[:, :-3:-1]
    if variances[1] < 1e-9:
        return None
    components = pd.DataFrame(vectors, markets.columns, list(INDICES))
    components *= np.where(np.diag(components.loc[list(_ESSENTIAL)]) < 0, -1, 1)
    weights = (components / np.sqrt(variances)).div(markets.std(), axis=0)
    labels = by_market[["year"] * stations.dated + ["market"]].first()
    indices = labels.join((markets - markets.mean()) @ weights, how="inner").reset_index(drop=True)
    loadings = components * np.sqrt(variances)
    return MarketIndices(
        indices,
        loadings,
        stations.warnings,
        markets.mean(),
        weights,
        provenance=stations.provenance,
    )


def with_indices(stations: Stations, indices: MarketIndices | None) -> Stations:
    """Fills the indices that the table does not give."""
    if indices is None:
        return stations
    scores = indices._scores(stations.rows)
    return stations.changed(
        [], **{name: stations.rows[name].fillna(scores[name]) for name in INDICES}
    )


def market_indices(
    stations: Source,
    *,
    columns: Mapping[str, str] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> MarketIndices:
    """The first two principal components of the market variables in a table of stations.

    The competition index rises with ``prime_age_population`` and the wealth index with ``income``.

    Parameters
    ----------
    stations
        A table with ``station``, ``market`` and the market variables, for one year or many.
    columns, decimal, encoding
        As in :func:`bidwave.read_auction`.

    Returns
    -------
    MarketIndices
        Both indices for each market and year, and what they are made of.
    """
    reading = Reading(columns=columns, decimal=decimal, encoding=encoding)
    table = read_stations(stations, reading)
    check_mappings(reading)
    found = fit_indices(table)
    if found is None:
        present = listed(name for name in MARKET_VARIABLES[:4] if table.rows[name].notna().any())
        raise InputError(f"{table.name}: market indices need {NEEDS}; of these it has {present}")
    return found
