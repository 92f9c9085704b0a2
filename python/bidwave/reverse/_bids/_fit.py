"""Fitting the model of values to the bounds that the bids reveal."""

import warnings
from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from bidwave._errors import InputError, counted, listed
from bidwave._extras import require
from bidwave._normal import log_between
from bidwave._options import Floats
from bidwave.data._grid import Source
from bidwave.data._reading import Reading
from bidwave.reverse._bids._bid_fit import BidFit, exit_bands
from bidwave.reverse._bids._bounds import value_bounds
from bidwave.reverse._bids._likelihood import Likelihood
from bidwave.reverse._bids._record import Record, RecordSource, read_record
from bidwave.reverse._bids._traits import (
    aligned,
    read_traits,
    regressors,
    require_positive,
    valid_terms,
)

_FEWEST_EXITS = 10
_MISFIT = 0.01
# A standard error above this, of a logarithm or a probit index, says that there is no maximum.
_UNBOUNDED = 30
# With fewer owners than this, errors that are clustered by owner are themselves unreliable.
_FEWEST_OWNERS = 30


def _bounded(record: Record, traits: pd.DataFrame, name: str, reading: Reading) -> pd.DataFrame:
    """Every station of the table, with its bounds. One that took no part has none."""
    facts = value_bounds(record).join(record.participants[["volume", "uhf"]])
    known = aligned(facts, traits.index)
    if known.empty:
        raise InputError(
            f"no station of {name} is in the FCC's record: it has {listed(traits.index, 3)}, and "
            f"the record's facility ids are {listed(facts.index, 3)}"
        )
    absent = facts.index[facts["bid"]].difference(aligned(traits, facts.index).index)
    if len(absent):
        reading.warn(
            f"Left out {counted(len(absent), 'bidding station')} missing from {name}: "
            f"{listed(absent, 5)}"
        )
    stations = traits.assign(took_part=traits.index.isin(known.index))
    stations.loc[known.index, ["volume", "uhf"]] = known[["volume", "uhf"]]
    flags = {flag: stations.index.isin(known.index[known[flag]]) for flag in ("bid", "exited")}
    stations = stations.join(known[["low", "high", "paid"]]).assign(**flags)
    return stations.fillna({"low": 0.0})


def _varying(design: pd.DataFrame, among: str) -> pd.DataFrame:
    """The regressors, if each adds something to those before it."""
    if "commercial_unknown" in design and not design["commercial_unknown"].any():
        design = design.drop(columns="commercial_unknown")
    for size, name in enumerate(design, 1):
        if np.linalg.matrix_rank(design.iloc[:, :size].to_numpy()) < size:
            raise InputError(
                f"{name} cannot be estimated: among {among} it is the same for all, or follows "
                "from the other terms"
            )
    return design


def _errors(
    likelihood: Likelihood, parameters: Floats, names: list[str], owners: pd.Series
) -> dict[str, Floats]:
    """Standard errors from the Hessian, and by the sandwich formula with a cluster an owner."""
    curvature, directions = np.linalg.eigh(likelihood.information(parameters))
    covariance = (directions / np.maximum(curvature, 1e-12)) @ directions.T
    errors = np.sqrt(np.diag(covariance))
    scores = likelihood.terms(parameters)[1]
    if errors.max() > _UNBOUNDED or np.abs(covariance @ scores.sum(axis=0)).max() > 1e-2:
        loose = np.array(names)[errors >= min(_UNBOUNDED, errors.max())]
        raise InputError(
            f"the bids do not determine {listed(loose)}: the likelihood has no maximum, as when "
            "no station of some kind drops out; fit a smaller model"
        )
    groups = pd.factorize(("o" + owners).where(owners != "", "s" + owners.index.astype(str)))[0]
    count = groups.max() + 1
    clustered = np.full(len(errors), np.nan)
    if _FEWEST_OWNERS <= count < len(groups):
        sums = pd.DataFrame(scores).groupby(groups).sum().to_numpy() @ covariance
        clustered = np.sqrt((sums**2).sum(axis=0) * count / (count - 1))
    return {"standard_error": errors, "clustered_error": clustered}


def _value_equation(
    bidders: pd.DataFrame, design: pd.DataFrame, opening_price: float | None
) -> tuple[pd.DataFrame, float]:
    """The estimates and the log-likelihood. Values are truncated at any ``opening_price``."""
    x = _varying(design.loc[bidders.index], "the stations that bid")
    # A station that accepted a price of 0 is taken to be worth less than a dollar, and one that
    # refused a price that it had accepted, to be worth within a dollar of it.
    low = bidders["low"].to_numpy()
    high = np.maximum(bidders["high"].to_numpy(), low + 1)
    top = None if opening_price is None else np.log(bidders["volume"].to_numpy() * opening_price)
    with np.errstate(divide="ignore"):
        likelihood = Likelihood(x.to_numpy(), np.log(low), np.log(high), top)
    parameters, names = likelihood.maximize(), [*x, "sigma"]
    errors = _errors(likelihood, parameters, names, bidders["owner"])
    estimates = pd.DataFrame({"estimate": parameters, **errors}, names)
    scales = np.array([1, *(each[-1] for each in errors.values())])
    estimates.loc["sigma"] = np.exp(parameters[-1]) * scales
    return estimates, float(likelihood.terms(parameters)[0].sum())


def _participation_equation(uhf: pd.DataFrame, design: pd.DataFrame, name: str) -> pd.DataFrame:
    """A probit. It leaves out chains, since the FCC names the owners of participants alone."""
    probit = require("statsmodels.discrete.discrete_model", "reverse").Probit
    require_positive(uhf, "population", name, "the model of participation")
    if uhf["took_part"].all():
        raise InputError(
            f"every UHF station of {name} took part; a model of participation needs the others too"
        )
    z = _varying(design.loc[uhf.index].drop(columns="chain", errors="ignore"), "the UHF stations")
    with warnings.catch_warnings(action="ignore"):
        found = probit(uhf["took_part"].astype(float), z).fit(disp=False)
    if not found.mle_retvals["converged"] or not found.bse.max() < _UNBOUNDED:
        raise InputError(
            "the model of participation has no maximum, as when all the stations of some kind "
            "take part, or none does; use fewer terms"
        )
    return pd.DataFrame({"estimate": found.params, "standard_error": found.bse})


def _exits_by_round(bidders: pd.DataFrame, sigma: float, record: Record) -> pd.DataFrame:
    """The exits of each round, and those expected of the stations that were asked in it."""
    clock = record.clock.to_numpy()
    prices = np.outer(bidders["volume"], [record.opening_price, *clock])
    last = bidders["low"].where(bidders["exited"], bidders["high"]).to_numpy()[:, None]
    asked = prices[:, 1:] >= last * (1 - 1e-9)
    with np.errstate(divide="ignore"):
        z = (np.log(prices) - np.log(bidders[["median"]].to_numpy())) / sigma
    below = log_between(np.full_like(z[:, :-1], -np.inf), z[:, :-1])
    chances = np.exp(log_between(z[:, 1:], z[:, :-1]) - below)
    left = bidders[["exited"]].to_numpy() & np.isclose(prices[:, 1:], last, rtol=1e-9, atol=0)
    columns = {
        "price": clock,
        "asked": asked.sum(axis=0),
        "actual": left.sum(axis=0),
        "predicted": (chances * asked).sum(axis=0),
    }
    return pd.DataFrame(columns, record.clock.index)


def _misfit(rounds: pd.DataFrame, participation: bool) -> list[str]:
    """A warning if the exits, in bands of rounds, fail a chi-squared test."""
    from scipy.special import chdtrc

    bands = exit_bands(rounds).query("predicted > 0")
    distance = ((bands["actual"] - bands["predicted"]) ** 2 / bands["predicted"]).sum()
    if chdtrc(max(1, len(bands) - 1), distance) >= _MISFIT:
        return []
    mend = (
        " This model ignores that stations worth more than their opening price stayed out; "
        "--participation allows for that."
    )
    return [
        "The exits differ from the predicted by more than chance would give."
        + mend * (not participation)
    ]


def fit_record(
    record: Record,
    traits: pd.DataFrame,
    name: str,
    reading: Reading,
    terms: list[str],
    *,
    participation: bool,
) -> BidFit:
    """The fit, for a record and a table of stations that have been read."""
    stations = _bounded(record, traits, name, reading)
    bidders = stations[stations["bid"]]
    require_positive(bidders, "population", name, "the model of values")
    if (exits := int((bidders["low"] > 0).sum())) < _FEWEST_EXITS:
        raise InputError(
            f"only {counted(exits, 'station')} of {name} dropped out at a price above 0; a fit "
            f"needs at least {_FEWEST_EXITS}"
        )
    design = regressors(stations, terms, name)
    value, log_likelihood = _value_equation(
        bidders, design, record.opening_price if participation else None
    )
    equations = {"value": value}
    if participation:
        equations["participation"] = _participation_equation(stations.query("uhf"), design, name)

    slopes, sigma = value["estimate"].drop("sigma"), value.loc["sigma", "estimate"]
    stations["median"] = np.exp(design[slopes.index] @ slopes)
    rounds = _exits_by_round(stations[stations["bid"]], sigma, record)
    kept = ["call_sign", "population", "volume", "uhf", "took_part", "bid", "exited"]
    description = f"{counted(len(record.bids), 'bid')}, and {counted(len(stations), 'station')}"
    content = stations.drop(columns=["row", "median"]).reset_index()
    return BidFit(
        pd.concat(equations, names=["equation", "term"]),
        log_likelihood,
        stations[[*kept, "low", "high", "paid", "median"]],
        rounds,
        record.opening_price,
        tuple(terms),
        (*reading.warnings, *_misfit(rounds, participation)),
        provenance=reading.provenance(record.bids, content, description=description),
    )


def fit_bids(
    record: RecordSource,
    stations: Source,
    *,
    terms: str | Iterable[str] | None = None,
    participation: bool = False,
    columns: Mapping[str, str] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> BidFit:
    """Bounds each station's value by its bids in the real auction, and fits a model of values.

    The model is ln value = constant + slope x ln(population in millions) + a normal error. It is
    fitted by interval regression to the UHF stations that bid to go off the air in stage 1.

    Parameters
    ----------
    record
        The folder or zip archive of the FCC's files for Auction 1001: ``reverse-stations``,
        ``reverse-auction_summary``, ``reverse-bids`` and, if there is one,
        ``reverse-winning_bids``. Or a dict of DataFrames under those names.
    stations
        A table with ``station``, the FCC's facility id, and ``population``. It should list the
        stations that took no part too, with a ``channel`` that tells UHF from VHF.
    terms
        More regressors, as a list or as text with commas. ``"commercial"`` is the column of that
        name. ``"market_size"`` is the log of the largest population that a station of the same
        ``market`` reaches. ``"chain"`` is 1 if the ``owner`` has several stations.
    participation
        Adds a probit of which UHF stations took part, and allows in the regression for the
        absence of those that were worth more than their opening price.
    columns, decimal, encoding
        As in :func:`bidwave.read_auction`.

    Returns
    -------
    BidFit
        The estimates and the bounds, for :func:`draw_values`, :func:`run` and :func:`replay`.

    Examples
    --------
    >>> from bidwave import reverse
    >>> made_up = reverse.simulate_bids()
    >>> fit = reverse.fit_bids(made_up.record, made_up.stations)
    >>> list(fit.coefficients.index)
    ['constant', 'log_population']
    """
    wanted = valid_terms(terms)
    reading = Reading(columns=columns, decimal=decimal, encoding=encoding)
    read = read_record(record, reading)
    traits, name = read_traits(stations, reading)
    reading.check_mappings()
    reading.raise_problems()
    return fit_record(read, traits, name, reading, wanted, participation=bool(participation))
