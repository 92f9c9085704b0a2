"""The pairwise-stability maximum score estimator (Bajari and Fox 2009)."""

from dataclasses import asdict, replace
from typing import Any

import pandas as pd

from bidwave import _core, _limits
from bidwave._defaults import DEFAULT_BOUNDS, DEFAULT_INTERVAL
from bidwave._errors import InputError
from bidwave._options import one_of, real_number, whole_number
from bidwave._parallel import execution
from bidwave.data._matches import Matches
from bidwave.matching._diagnostics import collinear_terms
from bidwave.matching._estimate_result import Estimate
from bidwave.matching._inequalities import (
    UNITS,
    Data,
    RowOptions,
    as_markets,
    build,
    check_informative,
)
from bidwave.matching._inference import INTERVALS, Problem
from bidwave.matching._maximum import find_maximum
from bidwave.matching._model import Model, parse_model
from bidwave.matching._profile import flatness_warnings
from bidwave.matching._provenance import Markets, data_warnings, describe, provenance_of
from bidwave.matching._region import COVERS, confidence_region
from bidwave.matching._score import index_of, tie_rule
from bidwave.matching._search import Bounds, Search, Sign, make_space
from bidwave.matching._weights import scores_without, term_sizes
from bidwave.output._result import plain

# With fewer markets than this, a subsample of them says little.
_MANY_MARKETS = 8


def _default_unit(markets: Markets) -> str:
    count = len(markets._markets if isinstance(markets, Matches) else markets)
    return "markets" if count >= _MANY_MARKETS else "winners"


def estimate(
    data: Data,
    model: Model | None = None,
    *,
    moves: str = "swap",
    eligible_only: bool = False,
    price_unit: float | None = None,
    sample_rows: int | None = None,
    weight: str | None = None,
    ties: str = "satisfied",
    bounds: Bounds = DEFAULT_BOUNDS,
    sign: Sign = "both",
    method: str = "auto",
    budget: int | None = None,
    population: int | None = None,
    generations: int | None = None,
    restarts: int | None = None,
    profile: bool = True,
    subsamples: int = 0,
    subsample_size: int | None = None,
    subsample_by: str | None = None,
    interval: str = DEFAULT_INTERVAL,
    level: float = 0.95,
    region: str | None = None,
    seed: int = 0,
    jobs: int | None = None,
) -> Estimate:
    """Estimates what bidders valued, from who won what.

    The estimate is the vector of coefficients under which the fewest moves, such as swaps of two
    licenses, would have raised the bidders' total value.

    Parameters
    ----------
    data, model, moves, eligible_only, price_unit, sample_rows, weight
        The inequalities, as for :func:`inequalities`.
    ties, bounds, sign, method, budget, population, generations, restarts, profile
        The search, as for :func:`maximize`.
    subsamples
        How many subsamples to draw for confidence intervals. More never change the estimate or
        the earlier draws.
    subsample_size, subsample_by
        How many ``"winners"``, ``"licenses"`` or ``"markets"`` each draws. By default half of the
        markets if there are eight or more, and otherwise half of the winners.
    interval, level
        ``"percentile"``, ``"plain-percentile"``, ``"reshaped"``, ``"equal-tailed"`` or
        ``"symmetric"``, and the confidence level. The last two draw smaller subsamples.
    region
        ``"point"`` or ``"set"`` adds a confidence region that is valid when only a set of
        coefficients is identified. It covers each point of that set, or the whole of it.
    seed, jobs
        The same seed gives the same answer with any number of threads.

    Returns
    -------
    Estimate
        The coefficients, how many inequalities they satisfy, whether that is proved to be the most,
        and with subsamples their intervals. Read its ``warnings``.

    Examples
    --------
    >>> import bidwave as bw
    >>> result = bw.estimate(bw.example(), "size + gravity(4)")
    >>> result.coefficients.round(2).to_dict(), result.certified
    ({'size': 1.0, 'gravity(4)': 0.18}, True)
    """
    markets = as_markets(data, weight)
    row_options = RowOptions(moves, eligible_only, price_unit, sample_rows, seed)
    search = Search(method, budget, population, generations, restarts, seed)
    rule = tie_rule(ties)
    subsamples = whole_number("subsamples", subsamples or 0, 0, _limits.REPLICATIONS)
    by = one_of("subsample_by", subsample_by or _default_unit(markets), UNITS)
    inference = INTERVALS[one_of("interval", interval, tuple(INTERVALS))]
    level = real_number("level", level, 0, 1, ends=False)
    if region is not None:
        one_of("region", region, COVERS)
        if bounds is None:
            raise InputError("a region is made of points between the bounds, so it needs bounds")
    if not subsamples and (region or subsample_size is not None or subsample_by):
        raise InputError(
            "a region or a subsample size or unit needs subsamples, as in --subsamples 150"
        )

    run = execution(jobs)
    rows = build(markets, model, row_options, by if subsamples else None, run)
    check_informative(rows)
    space = make_space(rows.terms, bounds, sign, priced=rows.price_unit is not None)
    groups = rows._groups
    size = groups and inference.size(groups, by, subsample_size)
    collinear, sizes = collinear_terms(rows.matrix), term_sizes(rows.matrix)
    # Only subsamples need the rows in their first order. Otherwise one copy of them is enough.
    index = index_of(rows, ties, run) if groups else _core.RowIndex.in_place(rows.matrix, rule, run)
    maximum = find_maximum(
        index,
        rows.terms,
        space,
        search,
        collinear=collinear,
        profile=profile,
        provenance=provenance_of(markets),
        jobs=jobs,
    )

    warnings = [*maximum.warnings, *rows._warnings]
    drawn = covered = without = None
    if profile or (subsamples and inference.draws_are_plausible):
        scores = pd.Series(scores_without(index, space, search, run), maximum.coefficients.index)
        without = scores.dropna().astype("int64").rename("satisfied_without")
    if groups and size:
        beta = maximum.coefficients.to_numpy()
        problem = Problem(
            rows.terms,
            rows.matrix,
            groups,
            by,
            rule,
            index,
            sizes,
            space,
            search,
            beta,
            subsamples,
            level,
            jobs,
        )
        if maximum.certified:
            beta = inference.estimate(problem)
            problem = replace(problem, beta=beta)
            point = pd.Series(beta, maximum.coefficients.index, name="coefficient")
            maximum = replace(maximum, coefficients=point)
        drawn = inference.draw(problem, size)
        if inference.draws_are_plausible and maximum.profile is not None:
            # That rule of thumb could contradict the intervals, which measure the same thing.
            flat = flatness_warnings(maximum.profile, maximum.satisfied, maximum.inequalities)
            warnings = [warning for warning in warnings if warning not in flat]
        warnings += inference.warnings(drawn, beta)
        if region:
            covered = confidence_region(problem, inference.region_size(groups, by, size), region)

    terms = rows.terms[:-1] if rows.price_unit else rows.terms
    settings = {
        "model": " + ".join(terms),
        **asdict(row_options),
        "price_unit": rows.price_unit,
        "ties": ties,
        "bounds": space.stated(rows.terms),
        "sign": "both" if len(space.signs) > 1 or rows.price_unit else space.signs[0],
        **{name: value for name, value in asdict(search).items() if name != "patience"},
        "profile": bool(profile),
        "subsamples": subsamples,
        "subsample_size": size,
        "subsample_by": groups and by,
        "interval": interval,
        "level": level,
        "region": region,
    }
    found: dict[str, Any] = maximum.__dict__ | {"warnings": (*warnings, *data_warnings(markets))}
    result = Estimate(
        **found,
        subsamples=drawn,
        region=covered,
        settings=plain(settings),
        data=describe(markets),
        version=maximum.provenance.version,
        _markets=markets,
        _model=terms if isinstance(markets, Matches) else parse_model(model, markets),
        satisfied_without=without,
        _term_sizes=sizes,
    )
    return replace(result, warnings=(*result._open_end_warnings(), *result.warnings))
