"""Sets the observed allocation beside others: given ones, the best, and those under a policy."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from bidwave import _limits
from bidwave._errors import InputError, counted, listed, quoted
from bidwave._options import Floats, valid_seed, whole_number
from bidwave._parallel import execution
from bidwave._progress import progress
from bidwave.data._auction import Auction, one_auction
from bidwave.data._auction_tables import LICENSES
from bidwave.data._ids import Positions, positions_in
from bidwave.data._layout import Layout, read_table
from bidwave.data._reading import Reading
from bidwave.matching._allocator import Allocator, eligibility_of
from bidwave.matching._counterfactual import Counterfactual
from bidwave.matching._efficiency import allocation_frame, best_swaps, efficiency, term_levels
from bidwave.matching._losers import with_known_values
from bidwave.matching._model import (
    Coefficients,
    Model,
    combine,
    evaluate,
)
from bidwave.matching._policy_search import study_policy
from bidwave.matching._provenance import provenance_of
from bidwave.matching._rules import Conditions, Mergers, Name, Rules
from bidwave.matching._terms import closing_prices
from bidwave.matching._valuation import Valuation, share
from bidwave.output._provenance import joined

Allocation: TypeAlias = Mapping[Any, Any] | pd.Series | pd.DataFrame | str | os.PathLike[str]

_ALLOCATION = Layout(
    "allocation", ("license", "winner"), aliases={**LICENSES.aliases, "winner": ("bidder", "owner")}
)
_LABELS = {
    "observed": "Observed",
    "separate": "Separate licenses",
    "single": "One license for all",
}
_SINGLE_WINNER = "single_winner"


def _assortative(
    auction: Auction, group: Positions, bidders: Positions
) -> tuple[Positions, Positions]:
    """The most populous group goes to the most eligible bidder, and so on down. Groups left over
    go to bidders like the last. With no eligibility, bidders rank by the population they won."""
    by_population = np.argsort(-np.bincount(group, auction._population), kind="stable")
    eligibility = auction._tables.bidders.get("eligibility", auction._held(auction._population))
    ranked = bidders[np.argsort(-np.asarray(eligibility)[bidders], kind="stable")]
    rank = np.argsort(by_population)
    return group.astype(np.int32), ranked[np.minimum(rank, len(ranked) - 1)]


def _groups(auction: Auction, column: str) -> Positions:
    values = auction._column("licenses", column, "--by")
    if values.isna().any():
        raise InputError(
            f"--by {column}: license {quoted(auction._license_ids[values.isna().argmax()])} has no "
            f"{column}; give every license a group"
        )
    return np.asarray(pd.factorize(values)[0], dtype=np.int32)


def _read_allocation(auction: Auction, name: str, source: Allocation) -> tuple[Positions, Reading]:
    if isinstance(source, Mapping | pd.Series):
        source = pd.DataFrame(list(source.items()), columns=["license", "winner"], dtype=object)
    reading = Reading()
    table = read_table(source, _ALLOCATION, reading)
    rows = positions_in(table.ids("license", unique=True), auction._license_ids)
    winners = table.references("winner", auction._bidder_ids, "the bidders table", required=False)
    reading.raise_problems()
    if (rows < 0).any():
        missing = [quoted(auction._license_ids[at]) for at in np.flatnonzero(rows < 0)]
        raise InputError(
            f"allocation {quoted(name)} has no row for license {listed(missing, 5)}; list every "
            "license in use, with an empty winner if it is unsold"
        )
    if unused := len(table) - len(rows):
        reading.warnings.append(
            f"Allocation {quoted(name)} has {counted(unused, 'license')} not in use, left out."
        )
    return winners[rows], reading


def compare_allocations(
    auction: Auction,
    valuation: Valuation,
    rules: Rules,
    *,
    by: str | Sequence[str],
    allocations: Mapping[str, Allocation] | None,
    search: bool,
    swaps: int,
    seed: int,
    jobs: int | None,
) -> Counterfactual:
    """:func:`counterfactual`, with intervals if the valuation has draws."""
    swaps, seed = whole_number("swaps", swaps, 0), valid_seed(seed)
    by = [by] if isinstance(by, str) else list(dict.fromkeys(by))
    names = ["observed", "separate", *by, "single", *(allocations or {})]
    if len(set(names)) < len(names):
        raise InputError(f"two allocations share a name, in {listed(names)}; rename one")
    if not len(auction._winners):
        raise InputError("no license in use has a winner, so there is no allocation to compare")
    run, provenance = execution(jobs), provenance_of((auction,))
    auction, left_out = with_known_values(auction, valuation.terms, run)
    restricted = rules.apply(auction)

    licenses = np.arange(len(auction._owner), dtype=np.int32)
    everyone = np.arange(len(auction._bidder_ids), dtype=np.int32)
    outcomes = [(auction._owner, everyone), _assortative(auction, licenses, everyone)]
    outcomes += [_assortative(auction, _groups(auction, column), auction._winners) for column in by]
    outcomes.append(_assortative(auction, np.zeros_like(licenses), everyone))
    labels = _LABELS | {name: f"By {name}" for name in by}
    to_winner = _assortative(auction, np.zeros_like(licenses), auction._winners)
    if outcomes[-1][1][0] not in auction._winners and _SINGLE_WINNER not in names:
        names.insert(len(outcomes), _SINGLE_WINNER)
        labels[_SINGLE_WINNER] = "One license, to a winner"
        outcomes.append(to_winner)
    warnings = [*(valuation.warnings or auction.warnings), *left_out]
    for name, source in (allocations or {}).items():
        owner, reading = _read_allocation(auction, name, source)
        outcomes.append((owner, everyone))
        warnings += reading.warnings
        provenance = joined([provenance, reading.provenance(owner)])

    terms, beta, searching = valuation.terms, valuation.beta, search or swaps or restricted
    if searching:
        _limits.require_memory(
            48 * len(licenses) ** 2, "the search over allocations", "use fewer licenses"
        )
    values = evaluate(terms, auction, everyone, run)
    index, columns = (
        pd.Index(names, name="allocation"),
        pd.Index(list(map(str, terms)), name="term"),
    )
    levels = np.array([term_levels(values, *outcome) for outcome in outcomes])
    value = combine(values, beta) if searching else values[0]

    if np.isinf(auction._eligibility[1]).all():
        warnings.append(
            "The bidders have no eligibility, so nothing limits what one may hold, and the other "
            "allocations rank them by the population that they won."
        )
    within = Allocator(values, beta, value, len(everyone), (eligibility_of(auction),), seed, run)
    shares = share_intervals = best = eligible = policy = None
    with progress("Searching for the best allocation" if search else None):
        if search:
            eligible = within.improve(auction._owner, anneal=True)
        if restricted:
            policy, eligible = study_policy(
                auction, restricted, valuation, within, eligible, warnings
            )
        if eligible is not None:
            shares, share_intervals, found = efficiency(auction._owner, within, eligible, valuation)
            best = allocation_frame(auction, found)
            if shares["efficiency_low"].isna().any():
                warnings.append(
                    "The observed surplus is not positive, so it is no share of the best."
                )

    def intervals(function: Callable[[Floats], Floats]) -> pd.DataFrame | None:
        if valuation.level is None:
            return None
        return pd.DataFrame(valuation.interval(function), index, ["low", "high"])

    ratios = intervals(lambda draw: share(levels @ draw, levels[0] @ draw))
    if ratios is not None and ratios.isna().any(axis=None) and levels[0] @ beta > 0:
        warnings.append(
            "In some subsamples the observed surplus is not positive, so shares of it have no "
            "intervals. The data do not settle even the sign of the valuation; quote no share."
        )
    result = Counterfactual(
        coefficients=pd.Series(beta, columns, name="coefficient"),
        levels=pd.DataFrame(levels, index, columns),
        packages=pd.Series(
            [len(np.unique(package[package >= 0])) for package, _ in outcomes],
            index,
            name="packages",
        ),
        intervals=intervals(lambda draw: levels @ draw),
        relative_intervals=ratios,
        level=valuation.level,
        efficiency=shares,
        efficiency_intervals=None if valuation.level is None else share_intervals,
        policy=policy,
        money_unit=valuation.money,
        revenue=valuation.money and float(closing_prices(auction).sum()),
        best_allocations=best,
        swaps=best_swaps(auction, value, swaps, run),
        simulated=provenance.simulated,
        provenance=provenance,
        warnings=tuple(warnings),
        _labels=tuple(labels.get(name, str(name)) for name in names),
    )
    return replace(result, warnings=(*filter(None, [result._money_warning()]), *warnings))


def counterfactual(
    auction: Auction,
    model: Model | None,
    at: Coefficients,
    *,
    by: str | Sequence[str] = (),
    allocations: Mapping[str, Allocation] | None = None,
    search: bool = True,
    swaps: int = 10,
    cap_licenses: int | None = None,
    cap_population: float | None = None,
    set_aside: Conditions | None = None,
    for_: Conditions | None = None,
    remove: Name | Sequence[Name] | None = None,
    merge: Mergers | None = None,
    weight: str | None = None,
    seed: int = 0,
    jobs: int | None = None,
) -> Counterfactual:
    """The surplus of the observed allocation, beside that of others and of any policy.

    Parameters
    ----------
    auction
        One auction.
    model, at
        The valuation: its terms, and a coefficient for each.
    by
        Columns of the licenses table. Each adds an allocation with one package for each group.
    allocations
        Your own allocations, by name: a mapping from license to bidder, or a table or file with
        columns ``license`` and ``winner``.
    search
        Also search for the best allocation, which gives the auction's efficiency.
    swaps
        How many of the most gainful swaps to list.
    cap_licenses, cap_population
        The most licenses, and the most people, that one bidder may hold.
    set_aside, for_
        Conditions such as ``"population<1e6"`` and ``"type=small"``. The licenses that meet the
        first may be held only by the bidders that meet the second.
    remove, merge
        Bidders to take out of the auction, and groups that become one, as in ``[("A", "B")]``.
    weight
        As for :meth:`Auction.weighted`.
    seed, jobs
        The same seed gives the same answer with any number of threads.

    Returns
    -------
    Counterfactual
        With a :class:`Policy` in ``policy`` if a cap, set-aside, removal or merger was given.

    Examples
    --------
    >>> import bidwave as bw
    >>> auction = bw.simulate(licenses=60).auction
    >>> compared = bw.counterfactual(auction, "size + gravity(4)", [1, 0.2])
    >>> compared.relative.round(2).to_dict()
    {'observed': 1.0, 'separate': 0.35, 'single': 1.31}
    """
    if weight is not None:
        auction = one_auction(auction).weighted(weight)
    return compare_allocations(
        one_auction(auction),
        Valuation.given(auction, model, at),
        Rules(cap_licenses, cap_population, set_aside, for_, remove, merge),
        by=by,
        allocations=allocations,
        search=search,
        swaps=swaps,
        seed=seed,
        jobs=jobs,
    )
