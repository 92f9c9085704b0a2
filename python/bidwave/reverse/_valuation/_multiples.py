"""The two multiples: priors, regressions on sales, and posteriors (appendix A.3)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bidwave._errors import InputError, counted, listed
from bidwave._options import Floats, real_number, whole_number
from bidwave.data._grid import Source
from bidwave.data._reading import Reading
from bidwave.output._envelope import Format
from bidwave.output._fields import (
    FRAME,
)
from bidwave.output._provenance import Provenance, joined
from bidwave.output._result import Result
from bidwave.output._table import Table, count, fixed
from bidwave.reverse._constraints import CREDIT
from bidwave.reverse._valuation._cash_flow import CashFlowEstimate
from bidwave.reverse._valuation._model import PAPER_MODEL, Model
from bidwave.reverse._valuation._regression import logarithm, regress
from bidwave.reverse._valuation._revenue import prepare
from bidwave.reverse._valuation._sales import read_sales
from bidwave.reverse._valuation._stations import (
    FIRST_YEAR,
    INDICES,
    LAST_YEAR,
    Stations,
    check_mappings,
)

_LEAST_SALES = 5
_SUMMARY = {
    "prior_mean": "Prior mean",
    "prior_sd": "Prior standard deviation",
    "sales": "Sales",
    "adjusted_r2": "Adjusted R2",
    "likelihood_sd": "Standard deviation of residuals",
    "posterior_mean": "Posterior mean, average station",
    "posterior_sd": "Posterior standard deviation",
}


class Prior(NamedTuple):
    """A normal belief about the cash-flow multiple, or about the log of the stick multiple.

    Attributes
    ----------
    mean, sd
        Its mean and standard deviation.
    """

    mean: float
    sd: float

    def update(self, mean: float, sd: float) -> "Prior":
        """The posterior, after normal evidence with this mean and standard deviation.

        Parameters
        ----------
        mean, sd
            Of the evidence.

        Returns
        -------
        Prior
            The two beliefs combined, each weighted by its precision.
        """
        weight = self._weight(real_number("sd", sd, 0))
        return Prior(self.mean + weight * (mean - self.mean), self.sd * math.sqrt(1 - weight))

    def _weight(self, sd: float) -> float:
        return (self.sd / math.hypot(self.sd, sd)) ** 2 if self.sd else 0.0


CASH_FLOW_PRIOR = Prior(11, 1)
STICK_PRIOR = Prior(-1.4, 0.5)


@dataclass(frozen=True, repr=False, eq=False)
class Multiples(Result):
    """What a buyer pays for a dollar of cash flow, and (in logs) for a MHz-pop.

    Attributes
    ----------
    summary
        The prior, the regression and the posterior, with the columns ``cash_flow`` and
        ``log_stick``.
    posterior
        Each station's posterior means, in the same columns.
    sales
        Each sale's ``cash_flow``, its ``kind`` (cash flow, stick or dropped) and its ``multiple``.
    """

    summary: pd.DataFrame
    posterior: pd.DataFrame
    sales: pd.DataFrame
    warnings: tuple[str, ...]

    _format = Format("reverse-multiples", 1, summary=FRAME, posterior=FRAME, sales=FRAME)
    _heading = "What buyers pay for stations"
    _credit = CREDIT

    def to_frame(self) -> pd.DataFrame:
        """The main table, as numbers.

        Returns
        -------
        pandas.DataFrame
            The summary.
        """
        return self.summary

    def _content(self) -> dict[str, Any]:
        return {**self.summary.to_dict(), "sales": self.sales}

    def _findings(self) -> list[str]:
        cash_flow, log_stick = self.summary.loc["posterior_mean"]
        return [
            f"The average station is worth {fixed(cash_flow, 1)} times its cash flow as a "
            "business, "
            f"and ${fixed(math.exp(log_stick), 2)} per MHz-pop for its spectrum alone."
        ]

    def _tables(self) -> list[Table]:
        body = [
            [_SUMMARY[key], *(count(int(x)) if key == "sales" else fixed(x, 2) for x in row)]
            for key, *row in self.summary.itertuples()
        ]
        dropped = int((self.sales["kind"] == "dropped").sum())
        notes = ["The stick multiple is in dollars per MHz-pop."]
        if dropped:
            notes.append(f"Dropped, as fitting neither kind: {counted(dropped, 'sale')}.")
        return [Table("Multiples", ["", "Cash flow", "Log stick"], body, notes=notes)]


def valid_priors(cash_flow: object, stick: object) -> dict[str, Prior]:
    """The user's priors, by multiple."""

    def valid(name: str, prior: Any, least: float, most: float) -> Prior:
        if not (isinstance(prior, tuple | list) and len(prior) == 2):
            raise InputError(f"the {name} needs two numbers: a mean and a standard deviation")
        return Prior(
            real_number(f"the mean of the {name}", prior[0], least, most),
            real_number(f"the standard deviation of the {name}", prior[1], 0, most),
        )

    return {
        "cash_flow": valid("cash-flow prior", cash_flow, 0, 1e6),
        "log_stick": valid("stick prior, which is in logs,", stick, -20, 20),
    }


def _terms(rows: pd.DataFrame, multiple: str) -> dict[str, pd.Series]:
    if multiple == "cash_flow":
        own = {"population": rows["population"], "multicast": rows["multicast"]}
    else:
        own = {name: logarithm(rows[name]) for name in ("population", "power_kw")}
    shared = {name: rows[name] for name in (*INDICES, "service", "ownership", "affiliation")}
    return own | shared | {"year": rows["year"].astype(str)}


def fit_multiples(
    rows: pd.DataFrame,
    sales: pd.DataFrame | None,
    priors: Mapping[str, Prior],
    earlier: list[str],
    provenance: Provenance,
) -> Multiples:
    """The posteriors of the stations in ``rows``. With too few sales they are the priors."""
    summary, posterior, warnings = {}, {}, list(earlier)
    for (name, prior), kind in zip(priors.items(), ("cash flow", "stick"), strict=True):
        sold = rows[:0] if sales is None else sales[sales["kind"] == kind]
        means: Floats = np.full(len(rows), float(prior.mean))
        sd, r2, spread = prior.sd, math.nan, math.nan
        if len(sold) >= _LEAST_SALES:
            both = pd.concat([sold, rows], ignore_index=True)
            outcome = both["multiple"] if name == "cash_flow" else logarithm(both["multiple"])
            fit = regress(outcome.to_numpy(), _terms(both, name), both.index < len(sold))
            r2, spread = fit.adjusted_r2, fit.residual_sd
            means += prior._weight(spread) * (fit.predicted[len(sold) :] - prior.mean)
            sd = prior.update(0, spread).sd
            if fit.left_out:
                warnings.append(
                    f"The {len(sold)} {kind} sales are too few for these terms: "
                    f"{listed(fit.left_out)}."
                )
        elif sales is not None:
            warnings.append(
                f"The {kind} multiple keeps its prior: it has {counted(len(sold), 'sale')}, and "
                f"needs {_LEAST_SALES}."
            )
        posterior[name] = means
        summary[name] = [*prior, len(sold), r2, spread, means.mean(), sd]

    columns = ["station", "year", "price", "cash_flow", "kind", "multiple"]
    listing = pd.DataFrame(columns=columns) if sales is None else sales.sort_values("sale")[columns]
    return Multiples(
        pd.DataFrame(summary, list(_SUMMARY)),
        pd.DataFrame(posterior, pd.Index(rows["station"])).iloc[np.argsort(rows["row"].to_numpy())],
        listing.reset_index(drop=True),
        tuple(warnings),
        provenance=provenance,
    )


def provenance_of(
    stations: Stations,
    sales: pd.DataFrame | None,
    cash_flow: CashFlowEstimate | None,
    reading: Reading,
) -> Provenance:
    """Of a valuation, once all its tables have been read."""
    sold = None if sales is None else sales[["station", "year", "price", "cash_flow"]]
    model = [] if cash_flow is None else [cash_flow.provenance]
    return joined([stations.provenance, reading.provenance(sold), *model])


def model_of(cash_flow: object) -> Model:
    """The model of an estimate, or the paper's."""
    if cash_flow is None:
        return PAPER_MODEL
    if not isinstance(cash_flow, CashFlowEstimate):
        raise InputError("cash_flow must be the result of estimate_cash_flow")
    return cash_flow._model


def rows_to_value(stations: Stations, year: int | None, model: Model) -> pd.DataFrame:
    """The chosen stations of one year: by default the table's last, or else the model's."""
    rows = stations.rows[stations.rows["chosen"]].reset_index(drop=True)
    if year is not None:
        year = whole_number("year", year, FIRST_YEAR, LAST_YEAR)
    if not stations.dated:
        return rows.assign(year=year or max(model.years))
    years = sorted(set(rows["year"]))
    if year is not None and year not in years:
        raise InputError(
            f"{stations.name} has no stations in {year}; its years are {listed(years)}"
        )
    return rows[rows["year"] == (year or years[-1])].reset_index(drop=True)


def estimate_multiples(
    stations: Source,
    sales: Source,
    *,
    cash_flow: CashFlowEstimate | None = None,
    cash_flow_prior: tuple[float, float] = CASH_FLOW_PRIOR,
    stick_prior: tuple[float, float] = STICK_PRIOR,
    year: int | None = None,
    columns: Mapping[str, str] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Multiples:
    """Classes the sales, regresses each multiple on the stations' traits, and updates the priors.

    Parameters
    ----------
    stations
        The table of stations, as for :func:`draw_values`.
    sales
        The ``station``, ``year`` and ``price`` of each sale, and its ``cash_flow`` if known.
    cash_flow
        The model that predicts a cash flow that is not given; by default the paper's.
    cash_flow_prior, stick_prior
        The mean and standard deviation of the cash-flow multiple, and of the log of dollars per
        MHz-pop. The defaults are the paper's.
    year
        The year for which to give each station's multiples; by default the last.
    columns, decimal, encoding
        As in :func:`bidwave.read_auction`.

    Returns
    -------
    Multiples
        The priors, the regressions and each station's posterior.
    """
    priors, model = valid_priors(cash_flow_prior, stick_prior), model_of(cash_flow)
    reading = Reading(columns=columns, decimal=decimal, encoding=encoding)
    table, _, _ = prepare(stations, reading, cash_flow._indices if cash_flow else None)
    sold = read_sales(sales, table, model, reading)
    check_mappings(reading)
    warnings = list(dict.fromkeys([*table.warnings, *reading.warnings]))
    provenance = provenance_of(table, sold, cash_flow, reading)
    return fit_multiples(rows_to_value(table, year, model), sold, priors, warnings, provenance)
