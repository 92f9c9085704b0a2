"""bidwave beside NumPy and SciPy on FCC Auction 5, one thread each, with three free coefficients.

Usage: python bench/matching.py [speed] [subsamples] [threads] [stars] [size] [cycle3]
"""

import sys
from functools import partial

from timing import DATA, best_times, in_new_process, print_machine, print_ratio  # isort: skip

import numpy as np

import bidwave as bw
import matching_baseline as base
from bidwave import _core
from bidwave.matching._terms import NONE

MODEL = "size + gravity(4) + flow(ats) + flow(air)"
EVOLUTION = {"sign": 1, "method": "de", "population": 50, "generations": 100}
SMALL_DRAWS = {"interval": "equal-tailed", "profile": False}


def auction5() -> bw.Auction:
    return bw.read_auction(DATA / "auction5").where(continental=1)


def faster_scorer(columns: np.ndarray, betas: np.ndarray):
    scorers = (base.score_each, base.score_in_blocks)
    times = best_times(*(lambda scorer=scorer: scorer(columns, betas) for scorer in scorers))
    return scorers[np.argmin(times)]


def random_betas(count: int) -> np.ndarray:
    return np.c_[np.ones(count), np.random.default_rng(0).uniform(-100, 100, (count, 3))]


def speed() -> None:
    auction = auction5()
    baseline, rows = base.Baseline(auction), bw.inequalities(auction, MODEL)
    columns = baseline.swaps(baseline.indices())[0]
    times = best_times(
        lambda: baseline.swaps(baseline.indices()),
        lambda: bw.inequalities(auction, MODEL, jobs=1),
        rounds=40,
    )
    print_ratio("Indices and inequalities together", *times)
    indices = baseline.indices()
    terms = [
        (np.outer(baseline.eligibility, baseline.share), NONE),
        *((NONE, index) for index in indices),
    ]
    owner, run = baseline.owner.astype(np.int32), _core.Execution(1, None)
    swaps = _core.MoveOptions(
        _core.Move.swap, _core.Eligibility(), _core.Labels.none, np.empty(0, np.int64)
    )
    times = best_times(
        lambda: baseline.swaps(indices),
        lambda: _core.build_inequalities(terms, owner, len(baseline.eligibility), swaps, run),
        rounds=40,
    )
    print_ratio("Inequalities, from the indices", *times)

    # A plain array must be indexed afresh in every call.
    bare = rows.matrix.copy()
    populations = np.split(random_betas(500), 10)
    score = faster_scorer(columns, populations[0])
    assert (score(columns, populations[0]) == bw.score(rows, populations[0])).all()
    times = best_times(
        lambda: [score(columns, betas) for betas in populations],
        lambda: [bw.score(rows.matrix, betas, jobs=1) for betas in populations],
        lambda: [bw.score(bare, betas, jobs=1) for betas in populations],
        rounds=15,
    )
    numpy_time, prepared, fresh = np.divide(times, len(populations))
    print_ratio("Score 50 betas, on the matrix of inequalities()", numpy_time, prepared)
    print_ratio("Score 50 betas, from a bare array", numpy_time, fresh)
    times = best_times(
        lambda: (bare @ populations[0].T >= 0).sum(axis=0),
        lambda: bw.score(bare, populations[0], jobs=1),
        rounds=15,
    )
    print_ratio("The same, against NumPy's one-line product", *times)
    many = random_betas(2000)
    many_score = faster_scorer(columns, many[:500])
    times = best_times(lambda: many_score(columns, many), lambda: bw.score(bare, many, jobs=1))
    print_ratio("Score 2,000 betas, from a bare array", *times)

    scipy_time, evolved, proved = best_times(
        lambda: base.evolve(columns, 1, score),
        lambda: bw.maximize(bare, **EVOLUTION, seed=1, jobs=1),
        lambda: bw.maximize(bare, sign=1, method="exact", jobs=1),
        rounds=7,
    )
    print_ratio("Differential evolution, 50 x 100", scipy_time, evolved)
    print_ratio("Certified optimum, against that SciPy run", scipy_time, proved)


def subsamples() -> None:
    auction = auction5()
    baseline = base.Baseline(auction)
    score = faster_scorer(baseline.swaps(baseline.indices())[0][:, :9000].copy(), random_betas(50))
    (scipy_time,) = best_times(
        lambda: base.estimate_with_subsamples(baseline, 150, score), rounds=1
    )
    options = {"subsamples": 150, "subsample_size": 25, **SMALL_DRAWS, "jobs": 1}
    (evolved,) = best_times(lambda: bw.estimate(auction, MODEL, **EVOLUTION, **options))
    (proved,) = best_times(lambda: bw.estimate(auction, MODEL, sign=1, **options), rounds=2)
    print_ratio("Estimate and 150 subsamples, each 50 x 100", scipy_time, evolved)
    print_ratio("The same by exact search", scipy_time, proved)


def threads() -> None:
    auction = auction5()
    rows, betas = bw.inequalities(auction, MODEL), random_betas(20_000)
    draws = {"subsamples": 150, **SMALL_DRAWS}
    jobs = {
        "Score 20,000 betas": lambda n: bw.score(rows, betas, jobs=n),
        "Differential evolution at its defaults": lambda n: bw.maximize(rows, method="de", jobs=n),
        "Certified optimum": lambda n: bw.maximize(rows, jobs=n),
        "150 subsamples, by exact search": lambda n: bw.estimate(auction, MODEL, **draws, jobs=n),
        "150 subsamples, each 50 x 100": lambda n: bw.estimate(
            auction, MODEL, **EVOLUTION, **draws, jobs=n
        ),
    }
    print(f"{'':<52}{'one thread':>15}{'two threads':>14}")
    for name, job in jobs.items():
        print_ratio(name, *best_times(partial(job, 1), partial(job, 2), rounds=12))


def stars() -> None:
    matches = bw.read_matches(DATA / "matching/stars.dat")
    options = {"sign": 1, "subsamples": 2500, "subsample_size": 28, **SMALL_DRAWS, "jobs": 1}
    for method in ("de", "auto"):
        (seconds,) = best_times(partial(bw.estimate, matches, method=method, **options), rounds=1)
        print(f"stars.dat, 2,500 subsamples of 28 markets, --method {method}: {seconds:.1f} s")


SIZE_JOB = """
import time
import bidwave as bw
auction = {data}
start = time.process_time()
result = bw.estimate(auction, {model!r}, moves={moves!r}, jobs=1)
seconds, gap = time.process_time() - start, result.upper_bound - result.satisfied
print(f"{{result.inequalities:>12,}} rows{{seconds:7.1f}} s, gap {{gap:<9,}}", end="", flush=True)
"""


def _run_alone(name: str, data: str, model: str, moves: str) -> None:
    print(f"{name:<32}", end="", flush=True)
    _, peak = in_new_process(SIZE_JOB.format(data=data, model=model, moves=moves))
    print(f"{peak:7.2f} GB at the peak")


def size() -> None:
    for count in (500, 1600, 5000):
        data = f"bw.simulate(licenses={count}).auction"
        _run_alone(f"Simulated, {count:,} licenses", data, "size + gravity(4) + flow(air)", "swap")


def cycle3() -> None:
    data = f"bw.read_auction({str(DATA / 'auction5')!r})"
    for terms, model in ((2, "size + gravity(4)"), (4, MODEL)):
        _run_alone(f"Auction 5, cycle3, {terms} terms", data, model, "cycle3")


if __name__ == "__main__":
    print_machine()
    # A child is never credited with less memory than its parent has, so those come first.
    parts = {part.__name__: part for part in (size, cycle3, speed, subsamples, threads, stars)}
    for name in sys.argv[1:] or parts:
        parts[name]()
