"""The cash-flow model (equation 6 and appendix A.2.1), and the paper's estimates of it.

    cash flow = share x advertising revenue + non-broadcast revenue - fixed cost + error

Coefficients are in the units of Table 17: fixed cost and sigma in millions of dollars,
non-broadcast revenue in log dollars, market size in households, and the trend 1 in 2003.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bidwave._errors import InputError
from bidwave._options import Floats
from bidwave.reverse._valuation._affiliations import COST_GROUP, SURVEYED
from bidwave.reverse._valuation._stations import LARGEST, Stations

MILLION = 1e6
PAPER_YEARS = tuple(range(2003, 2013))
_TREND_ORIGIN = 2002
_NETWORKS = tuple(name for name in SURVEYED if name != "spanish")
NON_BROADCAST = ("non_broadcast_intercept", "non_broadcast_size", "non_broadcast_trend")

_YEAR_SHARES = (0.692, 0.666, 0.642, 0.630, 0.599, 0.567, 0.529, 0.600, 0.619, 0.636)
TABLE_17 = {
    **{f"share_{year}": share for year, share in zip(PAPER_YEARS, _YEAR_SHARES, strict=True)},
    "share_abc": -0.035,
    "share_cbs": -0.062,
    "share_fox": -0.382,
    "share_nbc": -0.054,
    "share_cw": -0.113,
    "share_mynetwork": -0.356,
    "share_upn": -0.364,
    "share_wb": 0.013,
    "share_independent": -0.210,
    "share_fox_trend": 0.018,
    "share_competition": -0.021,
    "cost_intercept": 63.941,
    "cost_wealth": 1.052,
    "cost_size_1": -12.851,
    "cost_size_2": -11.696,
    "cost_size_3": -10.210,
    "cost_size_squared_1": 0.643,
    "cost_size_squared_2": 0.535,
    "cost_size_squared_3": 0.419,
    "non_broadcast_intercept": 6.513,
    "non_broadcast_size": 0.527,
    "non_broadcast_trend": 0.135,
    "sigma": 1.030,
}


def nearest(years: Iterable[int], wanted: Iterable[int]) -> list[int]:
    """For each wanted year the closest of ``years``, or the earlier of two."""
    known = np.array(sorted(years))
    return known[np.abs(np.subtract.outer(list(wanted), known)).argmin(axis=1)].tolist()  # type: ignore[no-any-return]


def default_parameters(years: tuple[int, ...]) -> dict[str, float]:
    """Table 17 for these years, in the order of the regressors and then sigma."""
    shares = {
        f"share_{year}": TABLE_17[f"share_{known}"]
        for year, known in zip(years, nearest(PAPER_YEARS, years), strict=True)
    }
    return shares | dict(list(TABLE_17.items())[len(PAPER_YEARS) :])


def require_inputs(stations: Stations, rows: pd.DataFrame) -> None:
    """Raises unless the model can be applied to these rows, which have revenues."""
    for column in ("affiliation", "households"):
        stations.require(rows, column, "turning revenue into cash flow")


def regressors(rows: pd.DataFrame, years: tuple[int, ...]) -> tuple[Floats, Floats]:
    """x and z, with cash flow in millions equal to x . b + exp(z . g) / MILLION.

    A year outside ``years`` counts as the nearest, and an unknown index as the average market's.
    """
    year = np.array(nearest(years, rows["year"]))
    trend = year - _TREND_ORIGIN
    network = rows["affiliation"].replace("other", "independent").to_numpy(dtype=str)
    group = rows["affiliation"].map(COST_GROUP).to_numpy()
    size = np.log(rows["households"].to_numpy())
    share = [
        *(year == each for each in years),
        *(network == each for each in _NETWORKS),
        (network == "fox") * trend,
        rows["competition_index"].fillna(0),
    ]
    cost = [
        np.ones(len(rows)),
        rows["wealth_index"].fillna(0),
        *((group == each) * size**power for power in (1, 2) for each in (1, 2, 3)),
    ]
    revenue = rows["revenue"].to_numpy()[:, np.newaxis] / MILLION
    linear = np.hstack([revenue * np.column_stack(share), -np.column_stack(cost)])
    return linear, np.column_stack([np.ones(len(rows)), size, trend])


@dataclass(frozen=True)
class Model:
    """``parameters`` are ordered as by `default_parameters`; ``defaults`` names the paper's."""

    years: tuple[int, ...]
    parameters: Mapping[str, float]
    defaults: frozenset[str]

    def components(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Each row's expected ``cash_flow`` and ``non_broadcast`` revenue, in dollars, and whether
        they rest on a ``default`` coefficient."""
        if rows.empty:
            return pd.DataFrame({"cash_flow": [], "non_broadcast": [], "default": []}, rows.index)
        linear, logarithmic = regressors(rows, self.years)
        values = np.array(list(self.parameters.values()))
        # Unlike a matrix product, these sums give a row the same bits wherever it stands.
        with np.errstate(over="ignore"):
            other = np.exp((logarithmic * values[linear.shape[1] : -1]).sum(axis=1))
        flow = MILLION * (linear * values[: linear.shape[1]]).sum(axis=1) + other
        if not (np.abs(flow) < 100 * LARGEST).all():
            raise InputError("some cash flow is absurdly large; check the units of the tables")
        borrowed = np.array([name in self.defaults for name in self.parameters])
        used = np.hstack([linear != 0, np.ones((len(rows), len(NON_BROADCAST) + 1), dtype=bool)])
        columns = {"cash_flow": flow, "non_broadcast": other, "default": used @ borrowed}
        return pd.DataFrame(columns, rows.index)

    @property
    def sigma(self) -> float:
        """The error's standard deviation in dollars."""
        return MILLION * self.parameters["sigma"]


PAPER_MODEL = Model(PAPER_YEARS, TABLE_17, frozenset(TABLE_17))
