"""An estimate with 200 half-samples beside one run of SciPy's evolution, on one thread each.

Usage: python bench/intervals.py
"""

from functools import partial

from timing import best_times, print_machine, print_ratio  # isort: skip

import bidwave as bw
import matching_baseline as base
from matching import MODEL, auction5, faster_scorer, random_betas

if __name__ == "__main__":
    print_machine()
    auction = auction5()
    baseline = base.Baseline(auction)
    columns = baseline.swaps(baseline.indices())[0]
    estimate = partial(bw.estimate, auction, MODEL, subsamples=200, jobs=1)
    scipy_time, bare, profiled = best_times(
        partial(base.evolve, columns, 1, faster_scorer(columns, random_betas(50))),
        partial(estimate, profile=False),
        estimate,
    )
    print_ratio("An estimate and 200 half-samples, against 50 x 100", scipy_time, bare)
    print_ratio("The same with the profile", scipy_time, profiled)
