"""The search with many terms, beside the same kind of search in NumPy and SciPy, one thread each.
Times are the processor's.

Usage: python bench/search.py [known] [local] [fresh] [speed] [proofs] [long]

``long`` takes minutes, and runs only if it is named.
"""

import sys
import time
from functools import partial

from timing import DATA, print_machine, print_ratio  # isort: skip

import numpy as np
import pandas as pd

import bidwave as bw
import search_baseline as base
from bidwave import _core
from bidwave.matching._search import make_space

SEEDS = range(10)
# The best scores known from other searches.
KNOWN = {
    "horowitz": 765,
    "mroz": 569,
    "gerfin": 623,
    "martins": 1624,
    "seven-terms": 12_137,
    "ranks 8": 17_864,
    "ranks 12": 18_129,
    "ranks 20": 17_608,
}
FOUR_TERMS = "size + gravity(4) + flow(ats) + flow(air)"
SIX_TERMS = "size + gravity(4) + adjacent + same(state) + flow(air) + flow(ats)"


def ranks(terms: int, seed: int = 1) -> np.ndarray:
    """A row for each two of 200 observations, which holds if their index ranks them rightly."""
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(200, terms)) @ (np.eye(terms) + 0.3 * rng.normal(size=(terms, terms)))
    y = x @ np.r_[1, rng.normal(size=terms - 1)]
    y = y + 0.3 * y.std() * rng.standard_t(3, 200)
    first, second = np.triu_indices(200, 1)
    return (x[first] - x[second]) * np.sign(y[first] - y[second])[:, None]


def problem(name: str) -> np.ndarray:
    if name.startswith("ranks"):
        return ranks(int(name.split()[1]))
    if name == "seven-terms":
        return np.array(bw.inequalities(bw.read_matches(DATA / f"matching/{name}.dat")).matrix)
    table = pd.read_csv(DATA / f"binary-choice/{name}.csv").to_numpy(float)
    return table[:, 1:] * (2 * table[:, :1] - 1)


def timed(job):
    start = time.process_time()
    return job(), time.process_time() - start


def unbounded(rows, **options):
    return bw.maximize(rows, bounds=None, jobs=1, **options)


def known(method: str = "auto") -> None:
    print(f"{'':<14}{'known':>8}{'least':>8}{'most':>8}{'proved':>8}{'seconds':>9}  (ten seeds)")
    for name, best in KNOWN.items():
        rows = problem(name)
        jobs = (partial(unbounded, rows, method=method, seed=seed) for seed in SEEDS)
        found, seconds = zip(*map(timed, jobs), strict=True)
        scores, proved = [each.satisfied for each in found], sum(each.certified for each in found)
        print(
            f"{name:<14}{best:>8,}{min(scores):>8,}{max(scores):>8,}{proved:>8}"
            f"{np.median(seconds):>9.1f}",
            flush=True,
        )


def local() -> None:
    known("local")


def fresh() -> None:
    for terms in (8, 12, 20):
        problems = [ranks(terms, seed) for seed in range(2, 5)]
        leads = [unbounded(rows).satisfied - base.search(rows, 8) for rows in problems]
        print(f"New ranks, {terms} terms: rows ahead of eight starts in NumPy: {leads}", flush=True)


def _one_start(rows: np.ndarray, seed: int = 0) -> int:
    boxes = make_space(range(rows.shape[1]), None, "both").boxes()
    options, run = _core.LocalOptions(1, 0, seed), _core.Execution(1, None)
    return _core.local_search(rows, _core.Ties.satisfied, boxes, options, run)[1]


def speed() -> None:
    print("One start: median scores and least times, NumPy's first. The whole call of maximize")
    print("also indexes and hashes the rows, centres the estimate and checks it.")
    for name in KNOWN:
        rows = problem(name)
        searches = (partial(base.search, rows), partial(_one_start, rows))
        runs = [[timed(partial(job, seed=seed)) for seed in SEEDS[:5]] for job in searches]
        scores = "".join(f"{np.median([score for score, _ in each]):>8,.0f}" for each in runs)
        theirs, ours = (min(seconds for _, seconds in each) for each in runs)
        whole = min(
            timed(partial(unbounded, rows, method="local", restarts=1))[1] for _ in range(5)
        )
        print_ratio(f"{name:<14}{scores}  the search", theirs, ours)
        print_ratio(f"{'':<30}  the whole call", theirs, whole)


def _print_proof(name: str, job) -> None:
    found, seconds = timed(job)
    gap = found.upper_bound - found.satisfied
    print(f"{name:<44}{found.satisfied:>12,}, gap {gap:<8,}{seconds:>8.2f} s", flush=True)


def _with_geography() -> bw.Auction:
    auction, folder = bw.read_auction(DATA / "auction5"), DATA / "auction5-geography"
    states, neighbors = (
        pd.read_csv(folder / f"{n}.csv", dtype=str) for n in ("states", "neighbors")
    )
    licenses = auction.licenses.merge(states, on="license")
    return bw.Auction(
        licenses,
        auction.bidders,
        distances=auction.distances,
        flows=auction.flows,
        neighbors=neighbors,
    ).where(continental=1)


def proofs() -> None:
    for name in ("horowitz", "mroz", "ranks 5", "ranks 6"):
        _print_proof(f"{name}, unbounded", partial(unbounded, problem(name)))
    rows = bw.inequalities(_with_geography(), SIX_TERMS).matrix
    for terms in (4, 5, 6):
        _print_proof(f"Auction 5, {terms} terms", partial(bw.maximize, rows[:, :terms], jobs=1))


def long() -> None:
    exact = partial(bw.estimate, method="exact", profile=False, jobs=1)
    auction = bw.read_auction(DATA / "auction5")
    _print_proof("Auction 5, cycle3, exact", partial(exact, auction, FOUR_TERMS, moves="cycle3"))


if __name__ == "__main__":
    print_machine()
    parts = {part.__name__: part for part in (known, local, fresh, speed, proofs, long)}
    for part in sys.argv[1:] or list(parts)[:-1]:
        parts[part]()
