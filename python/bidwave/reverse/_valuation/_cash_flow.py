"""Estimating the cash-flow model from the industry's tables, and its fit (Tables 17 and 18)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bidwave._errors import listed
from bidwave._options import Floats, valid_seed, whole_number
from bidwave._parallel import execution
from bidwave._progress import progress
from bidwave.data._grid import Source
from bidwave.data._reading import Reading
from bidwave.output._envelope import Format
from bidwave.output._fields import (
    FRAME,
    REAL,
    SERIES,
    TEXTS,
    WHOLE,
    Kind,
    by_name,
    optional,
    record,
    several,
)
from bidwave.output._provenance import joined
from bidwave.output._result import Result, nested
from bidwave.output._table import Table, count, fixed, percent
from bidwave.reverse._constraints import CREDIT
from bidwave.reverse._valuation._affiliations import MAJOR
from bidwave.reverse._valuation._distance import Distance, minimize
from bidwave.reverse._valuation._indices import MarketIndices
from bidwave.reverse._valuation._industry import MOMENTS, Industry, read_industry
from bidwave.reverse._valuation._model import MILLION, Model
from bidwave.reverse._valuation._plots import plot_fit
from bidwave.reverse._valuation._revenue import prepare
from bidwave.reverse._valuation._stations import Stations, check_mappings

if TYPE_CHECKING:
    from matplotlib.axes import Axes

DRAWS, STARTS = 100, 4
_MODEL = record(
    Model, years=several(WHOLE), parameters=by_name(REAL), defaults=Kind(sorted, frozenset)
)
_SAME_MINIMUM = 1e-3
_MOMENT_NAMES = (
    "Cash flow, mean",
    "Cash flow, 1st quartile",
    "Cash flow, median",
    "Cash flow, 3rd quartile",
    "Non-broadcast revenue, mean",
)


@dataclass(frozen=True, repr=False, eq=False)
class CashFlowEstimate(Result):
    """The model of cash flow that best matches the industry's tables.

    Attributes
    ----------
    parameters
        In the units of the paper's Table 17.
    defaults
        The parameters that the data do not identify, and that keep the paper's values.
    moments
        A row for each reported moment, ``observed`` and ``predicted``, in dollars.
    objective, objectives
        The sum of squared gaps, in millions of dollars, at the best start and at each.
    observations, draws
        How many station-years are in the moments, and how many errors were drawn for each.
    """

    parameters: pd.Series
    defaults: tuple[str, ...]
    moments: pd.DataFrame
    objective: float
    objectives: tuple[float, ...]
    observations: int
    draws: int
    warnings: tuple[str, ...]
    _model: Model
    _indices: MarketIndices | None
    _fit: pd.DataFrame

    _format = Format(
        "reverse-cash-flow",
        1,
        parameters=SERIES,
        defaults=TEXTS,
        moments=FRAME,
        objective=REAL,
        objectives=several(REAL),
        observations=WHOLE,
        draws=WHOLE,
        _model=_MODEL,
        _indices=optional(nested(MarketIndices)),
        _fit=FRAME,
    )
    _heading = "The model of stations' cash flows"
    _credit = CREDIT

    @property
    def fit(self) -> pd.DataFrame:
        """For each subset of the moments: their number, the correlation of predicted with
        observed, and the mean absolute deviation, in dollars and as a share of the observed."""
        return self._fit.copy()

    def to_frame(self) -> pd.DataFrame:
        """The main table, as numbers.

        Returns
        -------
        pandas.DataFrame
            The parameters.
        """
        parameters = self.parameters
        return pd.DataFrame(
            {"estimate": parameters, "default": parameters.index.isin(self.defaults)}
        )

    def _content(self) -> dict[str, Any]:
        """Everything but the single moments."""
        content = self._named("parameters defaults objective objectives observations draws")
        return content | {"fit": self._fit.reset_index()}

    def _findings(self) -> list[str]:
        fit = self._fit.loc["All"]
        return [
            f"The model misses the industry's {int(fit['moments']):,} reported figures by "
            f"{percent(fit['relative_deviation'], 1)} on average."
        ]

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Predicted against reported moments.

        Parameters
        ----------
        ax
            The Matplotlib axes to draw on; by default new ones.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn on.
        """
        return plot_fit(
            self.moments,
            dict(zip(MOMENTS, _MOMENT_NAMES, strict=True)),
            simulated=self.simulated,
            ax=ax,
        )

    def _tables(self) -> list[Table]:
        estimates = [
            [name + " (default)" * (name in self.defaults), fixed(value, 3)]
            for name, value in self.parameters.items()
        ]
        units = (
            "Costs and sigma are in millions of dollars, and non-broadcast revenue in log dollars. "
            f"{self.observations:,} station-years, {self.draws:,} draws."
        )
        fit = [
            [
                name,
                count(moments),
                fixed(correlation, 3),
                fixed(gap / MILLION, 2),
                percent(share, 1),
            ]
            for name, moments, correlation, gap, share in self._fit.itertuples()
        ]
        header = ["", "Moments", "Correlation", "Deviation ($m)", "Deviation"]
        note = "Deviations are mean absolute ones, and then a share of the reported magnitudes."
        return [
            Table("Cash-flow parameters", ["", "Estimate"], estimates, notes=[units]),
            Table("Fit of the cash-flow model", header, fit, notes=[note]),
        ]


def _moment_rows(industry: Industry, distance: Distance, gaps: Floats) -> pd.DataFrame:
    group, moment = np.nonzero(distance.reported)
    rows = industry.groups.iloc[group].reset_index(drop=True)
    observed = industry.groups[list(MOMENTS)].to_numpy()[distance.reported]
    return rows.drop(columns=list(MOMENTS)).assign(
        stations=np.array(list(map(len, industry.members)))[group],
        moment=np.array(MOMENTS)[moment],
        observed=observed,
        predicted=observed + MILLION * gaps,
    )


def _fit_table(moments: pd.DataFrame) -> pd.DataFrame:
    networks = moments["networks"].map(set)
    first, last = moments["first_rank"].fillna(1), moments["last_rank"].fillna(np.inf)
    subsets = {
        "All": np.ones(len(moments), dtype=bool),
        **{
            name: moments["moment"] == key for key, name in zip(MOMENTS, _MOMENT_NAMES, strict=True)
        },
        "Major networks": networks.map(set(MAJOR).issuperset),
        "Minor networks": networks.map({*MAJOR, "independent"}.isdisjoint),
        "Independent": networks.map({"independent"}.issuperset),
        **{str(year): moments["year"] == year for year in sorted(set(moments["year"]))},
        **{
            f"Markets {a}-{b}": (first >= a) & (last <= b)
            for a, b in ((1, 25), (26, 50), (51, 100))
        },
        "Markets 101+": first > 100,
    }
    rows = {}
    for name, chosen in subsets.items():
        observed, predicted = moments.loc[chosen, ["observed", "predicted"]].to_numpy().T
        if len(observed):
            varied = np.ptp(observed) > 0 and np.ptp(predicted) > 0
            gap, size = np.abs(predicted - observed).mean(), np.abs(observed).mean()
            rows[name] = {
                "moments": len(observed),
                "correlation": np.corrcoef(observed, predicted)[0, 1] if varied else np.nan,
                "deviation": gap,
                "relative_deviation": gap / size if size else np.nan,
            }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("subset")


def fit_cash_flow(
    stations: Stations,
    indices: MarketIndices | None,
    industry: Industry,
    reading: Reading,
    *,
    draws: int = DRAWS,
    starts: int = STARTS,
    seed: int,
    jobs: int | None,
) -> CashFlowEstimate:
    """The estimate, from tables that have been read."""
    run = execution(jobs)
    distance = Distance(industry, draws, seed, run)
    with progress("Fitting the cash flows"):
        model, minima = minimize(distance, starts, seed, run)
    parameters = pd.Series(model.parameters, name="estimate")
    moments = _moment_rows(industry, distance, distance.gaps(parameters.to_numpy(), run))
    best = min(minima, key=lambda minimum: minimum.objective)
    defaults = tuple(name for name in model.parameters if name in model.defaults)

    warnings = [*stations.warnings, *industry.warnings]
    if defaults:
        warnings.append(
            f"The data do not identify {listed(defaults, 40)}, which keep the paper's values."
        )
    if not best.converged:
        warnings.append("The search for the cash-flow parameters stopped before it converged.")
    agreeing = sum(each.objective <= (1 + _SAME_MINIMUM) * best.objective + 1e-9 for each in minima)
    if agreeing == 1 < starts:
        warnings.append(f"Only one of {starts} starts reached the best fit; try more.")
    if parameters["sigma"] < 1e-3:
        warnings.append("The estimate of sigma is at its bound of 0.")
    return CashFlowEstimate(
        parameters,
        defaults,
        moments.drop(columns="networks"),
        float(best.objective),
        tuple(float(each.objective) for each in minima),
        len(np.unique(np.concatenate(industry.members))),
        draws,
        tuple(warnings),
        model,
        indices,
        _fit_table(moments),
        provenance=joined(
            [stations.provenance, reading.provenance(industry.groups.drop(columns="networks"))]
        ),
    )


def estimate_cash_flow(
    stations: Source,
    industry: Source,
    *,
    draws: int = DRAWS,
    starts: int = STARTS,
    seed: int | None = 0,
    jobs: int | None = None,
    columns: Mapping[str, str] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> CashFlowEstimate:
    """Estimates the cash-flow model by simulated minimum distance.

    Parameters
    ----------
    stations
        A row for each station and year, with ``revenue``, ``affiliation`` and ``households``.
        Missing revenues are imputed first.
    industry
        A row for each group of stations: ``year``, ``affiliations``, ``first_rank`` and
        ``last_rank``; and in dollars any of ``mean``, ``q1``, ``median``, ``q3`` and
        ``non_broadcast``.
    draws
        Of each station's error. They stay fixed throughout the search.
    starts
        The first is the paper's estimate, and the others are random.
    seed
        The same seed gives the same errors and starts.
    jobs
        Threads; by default one for each core.
    columns, decimal, encoding
        As in :func:`bidwave.read_auction`.

    Returns
    -------
    CashFlowEstimate
        The parameters and their fit, for the ``cash_flow`` of :func:`draw_values`.

    Examples
    --------
    >>> from bidwave import reverse
    >>> made_up = reverse.simulate_industry(markets=20, years=1)
    >>> estimate = reverse.estimate_cash_flow(made_up.stations, made_up.industry, draws=5, starts=1)
    >>> "sigma" in estimate.parameters
    True
    """
    draws, starts = (
        whole_number("draws", draws, 1, 100_000),
        whole_number("starts", starts, 1, 1000),
    )
    seed = valid_seed(seed)
    reading = Reading(columns=columns, decimal=decimal, encoding=encoding)
    table, indices, _ = prepare(stations, reading)
    groups = read_industry(industry, table, reading)
    check_mappings(reading)
    return fit_cash_flow(
        table, indices, groups, reading, draws=draws, starts=starts, seed=seed, jobs=jobs
    )
