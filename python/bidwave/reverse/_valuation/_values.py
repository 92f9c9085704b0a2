"""Draws of each station's reservation value (equations 3 to 5)."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from bidwave import _limits
from bidwave._errors import InputError, counted
from bidwave._options import Floats, valid_seed, whole_number
from bidwave._parallel import execution
from bidwave.data._grid import Source
from bidwave.data._reading import Reading
from bidwave.reverse._bids._draw import FitSource
from bidwave.reverse._shocks import normal_shocks
from bidwave.reverse._valuation._cash_flow import CashFlowEstimate, fit_cash_flow
from bidwave.reverse._valuation._fitted import fitted_values
from bidwave.reverse._valuation._industry import read_industry
from bidwave.reverse._valuation._model import PAPER_MODEL, Model, nearest, require_inputs
from bidwave.reverse._valuation._multiples import (
    CASH_FLOW_PRIOR,
    STICK_PRIOR,
    Prior,
    fit_multiples,
    model_of,
    provenance_of,
    rows_to_value,
    valid_priors,
)
from bidwave.reverse._valuation._revenue import prepare
from bidwave.reverse._valuation._sales import MEGAHERTZ, read_sales
from bidwave.reverse._valuation._station_values import StationValues
from bidwave.reverse._valuation._stations import INDICES, Stations, check_mappings

_BLOCK_CELLS = 500_000
# What a value can rest on, for want of data: the label, and the warning.
_DEFAULTS = {
    "stick prior": "the paper's prior for the stick multiple",
    "cash-flow prior": "the paper's prior for the cash-flow multiple",
    "paper's cash flow": "the paper's cash-flow estimates for 2003 to 2012",
    "average market": "the average market's indices, having none of their own",
    "commercial": "being commercial, which the table does not state",
    "no revenue": "stick value alone, for want of revenue; for a profitable station that is far "
    "too low. For real stations, draw with --fit from what reverse fit-bids makes of their bids",
}


def _draw(
    rows: pd.DataFrame, sigma: float, summary: pd.DataFrame, draws: int, seed: int
) -> tuple[Floats, pd.DataFrame]:
    """A row of values for each station, and their summary."""
    labels = "value " + rows["station"]
    shocks = normal_shocks(labels, 3 * draws, seed, execution(1)).reshape(len(rows), draws, 3)

    def column(name: str) -> Floats:
        return rows[name].to_numpy()[:, np.newaxis]  # type: ignore[no-any-return]

    spread = summary.loc["posterior_sd"]
    per_unit = np.exp(column("log_stick") + spread["log_stick"] * shocks[..., 0])
    stick = per_unit * (MEGAHERTZ * column("population"))
    # A negative multiple would turn a loss into a value.
    multiple = np.maximum(column("multiple") + spread["cash_flow"] * shocks[..., 1], 0)
    business = multiple * (column("cash_flow") + sigma * shocks[..., 2])
    given = ~np.isnan(column("value"))
    values = np.where(given, column("value"), np.fmax(business, stick))
    low, high = np.quantile(values, [0.05, 0.95], axis=1)
    statistics = {
        "mean": np.where(given[:, 0], rows["value"], values.mean(axis=1)),
        "sd": np.where(given[:, 0], 0, values.std(axis=1, ddof=int(draws > 1))),
        "low": low,
        "high": high,
        "cash_flow_value": business.mean(axis=1),
        "stick_value": stick.mean(axis=1),
        "stick_share": np.where(given[:, 0], np.nan, 1 - (business > stick).mean(axis=1)),
    }
    return values, pd.DataFrame(statistics, rows.index)


def _with_cash_flows(stations: Stations, rows: pd.DataFrame, model: Model) -> pd.DataFrame:
    drawn = rows[rows["value"].isna()]
    stations.require(drawn, "population", "its stick value")
    trading = drawn[drawn["business"] & drawn["revenue"].notna()]
    require_inputs(stations, trading)
    return rows.join(model.components(trading))


def _defaults(rows: pd.DataFrame, summary: pd.DataFrame) -> pd.DataFrame:
    """Whether each station's value rests on each of the defaults."""

    def untouched(name: str, paper: Prior) -> bool:
        stated = summary[name]
        return np.isnan(stated["likelihood_sd"]) and paper == tuple(stated.iloc[:2])

    drawn, trading = rows["value"].isna(), rows["cash_flow"].notna()
    flags = [
        drawn & untouched("log_stick", STICK_PRIOR),
        trading & untouched("cash_flow", CASH_FLOW_PRIOR),
        rows["default"] == 1,
        trading & rows[list(INDICES)].isna().any(axis=1),
        drawn & rows["commercial"].isna(),
        drawn & rows["business"] & ~trading,
    ]
    return pd.DataFrame(dict(zip(_DEFAULTS, flags, strict=True)))


def _warnings(
    rows: pd.DataFrame, defaults: pd.DataFrame, model: Model, own_indices: bool
) -> list[str]:
    warnings = [
        f"For {counted(int(total), 'station')} the value rests on {_DEFAULTS[label]}."
        for label, total in defaults.sum().items()
        if total
    ]
    if given := int(rows["value"].notna().sum()):
        warnings.append(
            f"The table gives the value of {counted(given, 'station')}, for every draw."
        )
    year, trading = int(rows["year"].iloc[0]), rows["cash_flow"].notna().any()
    if trading and year not in model.years:
        warnings.append(
            f"The cash-flow model does not cover {year}, so it is applied as in "
            f"{nearest(model.years, [year])[0]}."
        )
    if trading and own_indices and model is PAPER_MODEL:
        warnings.append(
            "The market indices come from this table's markets, and suit the paper's estimates "
            "only if those are the whole country's."
        )
    return warnings


def draw_values(
    stations: Source,
    *,
    draws: int = 100,
    seed: int | None = 0,
    fit: FitSource | None = None,
    everyone: bool = False,
    industry: Source | None = None,
    cash_flow: CashFlowEstimate | None = None,
    sales: Source | None = None,
    cash_flow_prior: tuple[float, float] = CASH_FLOW_PRIOR,
    stick_prior: tuple[float, float] = STICK_PRIOR,
    year: int | None = None,
    where: Mapping[str, object] | None = None,
    jobs: int | None = None,
    columns: Mapping[str, str] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> StationValues:
    """Draws each station's reservation value: the greater of its cash-flow and stick values.

    A non-commercial station has its stick value. With a ``fit``, values come instead from the bids
    of the real auction. A draw depends neither on how many there are nor on the order of the
    stations.

    Parameters
    ----------
    stations
        A DataFrame or a file with ``station`` and ``population``, and for a cash-flow value
        ``revenue``, ``affiliation`` and ``households``. A ``value`` that it gives is kept.
    draws
        How many values to draw for each station.
    seed
        The same seed gives the same values.
    fit
        A result of :func:`fit_bids`, or its saved file. Each value is then drawn from its model,
        within the bounds that the station's own bids and any winning price set.
    everyone
        With a ``fit``, marks every station as taking part, not only those that really did.
    industry, cash_flow
        The industry's tables, from which to estimate the cash-flow model, or an earlier estimate.
        With neither, the model is the paper's.
    sales
        A table of ``station``, ``year`` and ``price``, with which to update the priors.
    cash_flow_prior, stick_prior
        The mean and standard deviation of the cash-flow multiple, and of the log of dollars per
        MHz-pop. The defaults are the paper's.
    year
        The year to value. By default the last in ``stations``, or else in the model.
    where
        Values only the stations with these values, as in ``{"state": "NY"}``. The models are still
        fitted to the whole table.
    jobs
        Threads for estimating the cash-flow model; by default one for each core.
    columns, decimal, encoding
        As in :func:`bidwave.read_auction`.

    Returns
    -------
    StationValues
        The draws, and what each station's value rests on.

    Examples
    --------
    >>> import pandas as pd
    >>> from bidwave import reverse
    >>> stations = pd.DataFrame({"station": ["A", "B"], "population": [2_000_000, 500_000]})
    >>> reverse.draw_values(stations, draws=10).values.shape
    (10, 2)
    """
    draws, seed = whole_number("draws", draws, 1, _limits.REPLICATIONS), valid_seed(seed)
    priors, model = valid_priors(cash_flow_prior, stick_prior), model_of(cash_flow)
    if industry is not None and cash_flow is not None:
        raise InputError("give either industry or cash_flow, which is estimated from it")
    reading = Reading(columns=columns, decimal=decimal, encoding=encoding)
    if fit is not None:
        of_paper = (industry, cash_flow, sales, year)
        own_priors = priors != valid_priors(CASH_FLOW_PRIOR, STICK_PRIOR)
        if own_priors or any(each is not None for each in of_paper):
            raise InputError(
                "a fit to bids replaces the model of cash flows and sales; leave out industry, "
                "cash_flow, sales, year and the priors"
            )
        return fitted_values(
            stations, fit, reading, where=where, draws=draws, seed=seed, everyone=bool(everyone)
        )
    if everyone:
        raise InputError("--everyone applies to values from a fit; give --fit too")
    table, indices, _ = prepare(stations, reading, cash_flow._indices if cash_flow else None, where)
    size = 16 * draws * len(rows_to_value(table, year, model))
    _limits.require_memory(2 * size, counted(draws, "draw"), "use fewer")
    if industry is not None:
        groups = read_industry(industry, table, reading)
        cash_flow = fit_cash_flow(table, indices, groups, reading, seed=seed, jobs=jobs)
        model = cash_flow._model
    sold = None if sales is None else read_sales(sales, table, model, reading)
    check_mappings(reading)

    rows = _with_cash_flows(table, rows_to_value(table, year, model), model)
    provenance = provenance_of(table, sold, cash_flow, reading)
    multiples = fit_multiples(rows, sold, priors, [], provenance)
    means = multiples.posterior.rename(columns={"cash_flow": "multiple"})
    rows = rows.join(means, on="station").sort_values("row", ignore_index=True)
    summary, block = multiples.summary, max(1, _BLOCK_CELLS // draws)
    parts = [
        _draw(rows[first : first + block], model.sigma, summary, draws, seed)
        for first in range(0, len(rows), block)
    ]

    defaults = _defaults(rows, summary)
    ids = pd.Index(rows["station"])
    described = pd.concat([statistics for _, statistics in parts]).assign(
        revenue=rows["revenue"],
        imputed=rows["imputed"],
        basis=np.select(
            [rows["value"].notna(), rows["cash_flow"].isna(), rows["imputed"]],
            ["given", "stick", "imputed revenue"],
            "revenue",
        ),
        defaults=[", ".join(defaults.columns[flags]) for flags in defaults.to_numpy()],
    )
    if (rows["call_sign"] != "").any():
        described.insert(0, "call_sign", rows["call_sign"])
    warnings = [
        *table.warnings,
        *reading.warnings,
        *(cash_flow.warnings if cash_flow else ()),
        *multiples.warnings,
        *_warnings(rows, defaults, model, indices is not None),
    ]
    values = np.concatenate([values for values, _ in parts]).T
    return StationValues(
        pd.DataFrame(values, pd.RangeIndex(1, draws + 1, name="draw"), ids, copy=False),
        described.set_index(ids),
        int(rows["year"].iloc[0]),
        cash_flow,
        multiples,
        tuple(dict.fromkeys(warnings)),
        draws,
        provenance=provenance,
    )
