"""Speed and memory of ``bidwave.rounds``: python bench/rounds.py [PART ...]

The parts are auction, experiment, estimate, ten-simulate and ten-estimate.
The auctions are those of rounds_settings.py, and need the real counties.
"""

import sys
import time
from functools import partial

from timing import best_times, in_new_process, print_machine, print_ratio  # isort: skip

import numpy as np

from bidwave import rounds
from bidwave.rounds._designs import make_designs
from bidwave.rounds._market import Market
from bidwave.rounds._primitives import primitives
from rounds_baseline import NumpyAuction
from rounds_settings import paper_scale, ten_times

DESIGNS = {"package_by": ["bea", "rea"], "bidding_set": "both"}
# A fine step stretches the history to about the paper's 261 rounds.
LONG_STEP = 0.0125


def one_auction() -> None:
    """The core beside NumPy, on one thread, after checking that they agree."""
    for name, everything in (("the paper's pairs", False), ("every pair", True)):
        auction = paper_scale(everything=everything)
        given = primitives(auction, None, None)
        market = Market(given, make_designs(auction, None, None, [])[0], 0.1)
        values, ties = given.values.draw(0, 0)
        ours = partial(market.run, values, "minimum", ties)
        layouts = ["dense"] if everything else ["blocks", "dense"]
        baselines = [partial(NumpyAuction(given, each).run, values, ties) for each in layouts]
        outcome = ours()
        for winner, price, length in (baseline() for baseline in baselines):
            assert (winner == outcome.winner).all()
            assert np.allclose(price, outcome.price)
            assert length == outcome.rounds
        *theirs, best = best_times(*baselines, ours, ours, ours, rounds=5)
        best = min(best, *theirs[len(layouts) :])
        print(f"One auction, {name}: {len(values):,} values, {outcome.rounds} rounds")
        for layout, seconds in zip(layouts, theirs, strict=False):
            print_ratio(f"  NumPy with the index in {layout} form", seconds, best)


def _timed(name: str, job):
    start = time.perf_counter()
    result = job()
    print(f"  {name:<60}{time.perf_counter() - start:>8.2f} s", flush=True)
    return result


def _estimate(auction: rounds.Auction, *criteria: str) -> None:
    history = rounds.simulate_history(auction, step=LONG_STEP)
    print(f"  {history}")
    rows = len(_timed("the panel, as a DataFrame", lambda: rounds.panel(history)))
    for criterion in criteria:
        name = f"the estimate by {criterion}: {rows:,} rows, 200 resamples"
        _timed(name, partial(rounds.estimate, history, criterion=criterion, resamples=200))


def experiment() -> None:
    """Five designs x two bidding sets x 200 draws, with values drawn from an estimate."""
    history = rounds.simulate_history(paper_scale())
    estimate = rounds.estimate(history, resamples=0)
    for resamples in (0, 100):
        job = partial(estimate.simulate, resamples=resamples, **DESIGNS)
        _timed(f"2,000 auctions, and {resamples} resamples", job)


def estimate() -> None:
    """An estimate from a history as long as the paper's."""
    # The first run also pays for loading statsmodels.
    _estimate(paper_scale(), "moments", "score", "moments")


def ten_simulate() -> None:
    """Ten times the licenses and bidders."""
    auction = ten_times()
    _timed("the index", lambda: auction._index)
    _timed("one auction of separate licenses", lambda: rounds.simulate(auction, draws=1))
    _timed(
        "5 designs x 2 sets x 2 draws, jobs=2",
        lambda: rounds.simulate(auction, draws=2, jobs=2, **DESIGNS),
    )


def ten_estimate() -> None:
    """Ten times the panel."""
    _estimate(ten_times(), "score")


def _alone(*jobs) -> None:
    for job in jobs:
        print(job.__doc__, flush=True)
        seconds, peak = in_new_process(f"import rounds; rounds.{job.__name__}()")
        print(f"  in all {seconds:.1f} s, with a peak of {peak:.2f} GB", flush=True)


PARTS = {
    "auction": one_auction,
    "experiment": partial(_alone, experiment),
    "estimate": partial(_alone, estimate),
    "ten-simulate": partial(_alone, ten_simulate),
    "ten-estimate": partial(_alone, ten_estimate),
}

if __name__ == "__main__":
    print_machine()
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
