"""Many auctions under each design, with the same values and ties in all designs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bidwave import _limits
from bidwave._errors import InputError, quoted
from bidwave._options import Floats, one_of, real_number, valid_seed, whole_number
from bidwave._parallel import replicate
from bidwave.rounds._assumptions import Assumptions, Beta, Variant
from bidwave.rounds._auction import Auction, one_auction
from bidwave.rounds._changes import CURVE_MEASURES, MULTIPLES, resampled_interval
from bidwave.rounds._designs import make_designs
from bidwave.rounds._iteration import Iteration
from bidwave.rounds._market import BIDDING_SETS, STEP, STEP_RANGE, Market
from bidwave.rounds._measures import BY_TYPE, TOTALS, measure
from bidwave.rounds._saved import BeliefSource, EstimateSource
from bidwave.rounds._simulation_result import Scenario, Simulation
from bidwave.rounds._traits import POOLED

_RESAMPLES = 100
_CURVE_DRAWS = 40


@dataclass(frozen=True)
class _Experiment:
    markets: list[Market]
    bidding_sets: tuple[str, ...]
    iteration: Iteration | None
    seed: int

    def run(self, variant: Variant, values: Floats, ties: int) -> Floats:
        """Bidding sets x designs x measures."""
        rows = []
        for bidding_set in self.bidding_sets:
            for market in self.markets:
                beliefs = market.believing(variant.beliefs) if variant.beliefs else None
                parts = values, bidding_set, ties
                if self.iteration is None:
                    outcome = market.run(*parts, beliefs=beliefs, beta=variant.beta)
                    rows.append(measure(market, outcome))
                else:
                    outcome, *progress = self.iteration.run(market, *parts, beliefs, variant.beta)
                    rows.append(np.append(measure(market, outcome), progress))
        return np.array(rows).reshape(len(self.bidding_sets), len(self.markets), -1)


@dataclass(frozen=True)
class _Draws:
    """The same draws of values and ties, for each variant in turn."""

    experiment: _Experiment
    variants: list[Variant]

    def __call__(self, number: int) -> Floats:
        run, seed = self.experiment.run, self.experiment.seed
        return np.array([run(each, *each.values.draw(seed, number)) for each in self.variants])


@dataclass(frozen=True)
class _Resamples:
    """One draw of a resample's values, with two seeds for ties."""

    experiment: _Experiment
    variants: list[Variant]

    def __call__(self, number: int) -> Floats:
        variant = self.variants[number]
        values, ties = variant.values.draw(self.experiment.seed, 1, number)
        return np.array([self.experiment.run(variant, values, each) for each in (ties, ties + 1)])


def _from_first(outcomes: Floats) -> Floats:
    """Changes from the first design. The axes of bidding sets and designs become one."""
    changes = outcomes - outcomes[..., :1, :]
    return changes.reshape(*changes.shape[:-3], -1, changes.shape[-1])


def _curve(
    experiment: _Experiment, assumed: Assumptions, labels: list[str], draws: int, jobs: int | None
) -> pd.DataFrame:
    task = _Draws(experiment, [assumed.scaled(multiple) for multiple in MULTIPLES])
    changes = _from_first(np.array(replicate(task, draws, jobs=jobs, label="Varying beta")))
    later = np.arange(len(labels)) % len(experiment.markets) > 0
    changes = changes[:, :, later][..., list(map(TOTALS.index, CURVE_MEASURES))]
    keys = pd.MultiIndex.from_product(
        [np.array(MULTIPLES), np.array(labels, dtype=object)[later], CURVE_MEASURES],
        names=["multiple", "design", "measure"],
    )
    table = pd.DataFrame(changes.reshape(draws, -1), columns=keys)
    return pd.DataFrame({"change": table.mean(), "error": table.sem()}).reset_index()


def _doubts(outcomes: pd.DataFrame, iteration: Iteration | None) -> list[str]:
    doubts = []
    if not outcomes["sold_share", POOLED].any():
        doubts.append("Nobody bid; check that values and opening prices are in the same unit.")
    if iteration is not None:
        failed = (outcomes["converged", POOLED] == 0).groupby("design", sort=False)
        if counts := [f"{n:,} under {quoted(label)}" for label, n in failed.sum().items() if n]:
            doubts.append(
                f"Beliefs did not converge within {iteration.most:,} iterations in some of the "
                f"{failed.size().max():,} draws: {', '.join(counts)}. Their last auctions are in "
                "the means."
            )
    return doubts


def simulate(
    auction: Auction,
    *,
    design: str | Sequence[str] | None = None,
    package_by: str | Sequence[str] | None = None,
    estimate: EstimateSource | None = None,
    belief: BeliefSource | None = None,
    criterion: str | None = None,
    within_set: str | None = None,
    beta: Beta | None = None,
    vary_beta: bool = False,
    winners_only: bool = False,
    bidding_set: str = "minimum",
    step: float = STEP,
    draws: int = 200,
    resamples: int | None = None,
    level: float = 0.95,
    iterate_beliefs: bool = False,
    max_iterations: int = 20,
    tolerance: float = 0.01,
    seed: int = 0,
    jobs: int | None = None,
) -> Simulation:
    """Simulates the auction ``draws`` times under each design, and compares the outcomes.

    Parameters
    ----------
    auction
        An auction with known values, or with bids.
    design
        ``"separate"``, ``"pure"``, ``"mixed"`` or a list of them. By default all three if there is
        a ``package_by``, and otherwise separate licenses.
    package_by
        One or more columns that group the licenses. A license with an empty cell is sold alone.
        A column of the counties serves too: a license that straddles groups joins the largest.
    estimate
        An estimate, or a saved one, from which to draw values. By default the values are those of
        the auction's values table; without one, they are first estimated from its bids.
    belief
        ``"certain"``, a beliefs table, an estimate or a saved one. By default the estimate's; with
        known values, the auction's beliefs table if it has one, and otherwise certain.
    criterion, within_set
        As for :func:`estimate`. With no ``estimate``, either asks for one to be made from the bids.
    beta
        The value of complementarity to assume: one number, or a number for each of some types.
        Estimated values are fitted again at it, so that they still explain the bids.
    vary_beta
        Also finds the changes in revenue and surplus at 0 to 3 times beta, from up to 40 draws
        each, for :meth:`Simulation.plot_beta`.
    winners_only
        Leaves out the bidders that won nothing in the actual auction.
    bidding_set
        ``"minimum"``, ``"maximum"`` or ``"both"``: the bounds on the optimal set of bids.
    step
        The share by which a minimum bid exceeds the standing bid.
    draws
        The number of auctions under each design.
    resamples, level
        For the intervals of changes between designs, when values are estimated. Each resample of
        the licenses is estimated afresh and run twice. By default as many as ``draws``, up to 100.
    iterate_beliefs, max_iterations, tolerance
        Refits the beliefs to each simulated auction and runs it again, until no chance of winning
        moves by more than ``tolerance`` (appendix 11 of Xiao and Yuan, 2022).
    seed
        Decides the values, the ties and the resamples.
    jobs
        The number of threads; by default every core.

    Returns
    -------
    Simulation
        Every draw's outcomes, their means, and the changes from the first design.

    Examples
    --------
    >>> from bidwave import rounds
    >>> sale = rounds.example(licenses=40, bidders=10)
    >>> result = rounds.simulate(sale, package_by="region", draws=20)
    >>> result.changes.loc[("pure region", "social_surplus"), "sign"]
    'falls'
    """
    draws, seed = whole_number("draws", draws, 1, _limits.REPLICATIONS), valid_seed(seed)
    resamples = min(draws, _RESAMPLES) if resamples is None else resamples
    resamples = whole_number("resamples", resamples, 0, _limits.REPLICATIONS)
    level = real_number("level", level, 0, 1, ends=False)
    step = real_number("step", step, *STEP_RANGE)
    both = one_of("bidding_set", bidding_set, (*BIDDING_SETS, "both")) == "both"
    sets = BIDDING_SETS if both else (bidding_set,)
    iteration = Iteration(
        whole_number("max_iterations", max_iterations, 1), real_number("tolerance", tolerance, 0, 1)
    )
    warnings: list[str] = []
    designs = make_designs(one_auction(auction), design, package_by, warnings)
    if vary_beta and len(designs) < 2:
        raise InputError("varying beta compares designs; name a grouping with --package-by")
    assumed = Assumptions(
        auction,
        estimate=estimate,
        belief=belief,
        criterion=criterion,
        within_set=within_set,
        beta=beta,
        winners_only=winners_only,
        jobs=jobs,
    )
    given = assumed.given
    if vary_beta and not given.beta.any():
        raise InputError("beta is 0, so its multiples do not differ; give one with --beta")
    measures = [(name, POOLED) for name in TOTALS]
    measures += [(name, kind) for name in BY_TYPE for kind in given.traits.types]
    if iterate_beliefs:
        measures += [("converged", POOLED), ("iterations", POOLED)]
    size = 32 * (draws + 2 * resamples) * len(measures) * len(designs) * len(sets)
    size += 32 * resamples * len(given.values.bidder)
    _limits.require_memory(size, f"the outcomes of {draws:,} draws", "use fewer draws or resamples")

    markets = [Market(given, each, step) for each in designs]
    experiment = _Experiment(markets, sets, iteration if iterate_beliefs else None, seed)
    scenarios = tuple(
        Scenario(each.label + (f", {name}" if both else ""), each.kind, each.package_by, name)
        for name in sets
        for each in designs
    )
    labels = [scenario.label for scenario in scenarios]
    columns = pd.MultiIndex.from_tuples(measures, names=["measure", "type"])

    def table(figures: Floats, name: str, keys: Sequence[object]) -> pd.DataFrame:
        rows = pd.MultiIndex.from_product([keys, labels], names=[name, "design"])
        # With one type, its figures are the totals.
        kept = ~columns.duplicated()
        return pd.DataFrame(figures.reshape(len(rows), -1)[:, kept], rows, columns[kept])

    curve = None
    if vary_beta:
        curve = _curve(experiment, assumed, labels, min(draws, _CURVE_DRAWS), jobs)
    task = _Draws(experiment, [Variant(given.values, given.beta)])
    drawn = np.array(replicate(task, draws, jobs=jobs, label="Simulating"))
    outcomes, intervals = table(drawn, "draw", range(draws)), None
    compared = len(designs) > 1 and resamples > 1
    if variants := assumed.resampled(resamples if compared else 0, seed, warnings):
        resampled = replicate(
            _Resamples(experiment, variants), resamples, jobs=jobs, label="Simulating resamples"
        )
        ends = resampled_interval(_from_first(np.array(resampled)), level)
        intervals = table(np.array(ends), "end", ["low", "high"])

    by_type = pd.Series(given.beta).groupby(given.traits.type).mean()
    settings = {
        "draws": draws,
        "step": step,
        "seed": seed,
        **given.sources,
        "iterate_beliefs": bool(iterate_beliefs),
        "beta": {given.traits.types[kind]: float(each) for kind, each in by_type.items()},
        "beta_given": assumed.fixed_types,
        "winners_only": bool(winners_only),
        "resamples": len(variants),
        "level": level,
    }
    if curve is not None:
        settings["draws_by_beta"] = min(draws, _CURVE_DRAWS)
    return Simulation(
        outcomes,
        settings,
        given.provenance.simulated,
        (*given.warnings, *warnings, *_doubts(outcomes, experiment.iteration)),
        scenarios,
        intervals,
        curve,
        assumed.beta_intervals,
        provenance=given.provenance,
    )
