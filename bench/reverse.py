"""The reverse auction on the FCC's constraints, beside appendix B on one incremental solver.

Times are of the processor, on one thread.

python bench/reverse.py [naive] [profiles] [country] [game] [study]
"""

import math
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from unittest.mock import patch

import timing  # isort: skip

import numpy as np
import pandas as pd

from bidwave import reverse
from bidwave._core import reverse as core
from reverse_baseline import Baseline

FOLDER = timing.DATA / "repacking"
MARKET = "Philadelphia, PA"
CHANNELS = range(14, 31)
CONFLICTS = 50_000
# The paper's study: its markets, its profiles over all of them, and its draws.
MARKETS, PROFILES, DRAWS = 204, 17_316, 100


@cache
def constraints() -> reverse.Constraints:
    return reverse.read_constraints(FOLDER / "national-2013")


def stations(seed: int = 1, chains: tuple[int, ...] = (), market: str = MARKET) -> pd.DataFrame:
    """The real UHF stations, with lognormal values of about $2.20 a viewer. If there are
    ``chains``, made-up owners of so many stations each replace the market's real ones."""
    table = pd.read_csv(FOLDER / "stations.csv", dtype={"station": str})
    table = table[table["station"].isin(constraints().stations) & (table["channel"] >= 14)]
    generator = np.random.default_rng(seed)
    table = table.assign(value=table["population"] * generator.lognormal(0.8, 1, len(table)))
    if chains:
        rows = generator.permutation(table.index[table["market"] == market])
        owners = [f"chain {number}" for number, size in enumerate(chains) for _ in range(size)]
        table.loc[rows, "owner"] = owners + [""] * (len(rows) - len(owners))
    return table


def timed(table: pd.DataFrame, **options: object) -> tuple[reverse.Payouts, float]:
    start = time.process_time()
    result = reverse.run(table, constraints(), channels=CHANNELS, jobs=1, **options)
    return result, time.process_time() - start


@contextmanager
def clocked(module: object, name: str) -> Iterator[list[float]]:
    """The seconds of each call to a function."""
    function, seconds = getattr(module, name), []

    def timing_it(*arguments: object) -> object:
        start = time.process_time()
        found = function(*arguments)
        seconds.append(time.process_time() - start)
        return found

    with patch.object(module, name, timing_it):
        yield seconds


def undecided(result: reverse.Payouts) -> str:
    checks, freezes, unknown = result.auctions[["checks", "freezes", "undecided"]].sum()
    return (
        f"{unknown:,} of {checks:,} checks undecided ({unknown / checks:.2%}), {freezes:,} freezes"
    )


def bids_and_prices(log: pd.DataFrame) -> tuple[dict[str, float], dict[str, float]]:
    """Each station's bid, in the order of the stations table, and the frozen ones' prices."""
    log = log.set_index("station")
    order = [station for station in stations()["station"] if station in log.index]
    frozen = log.loc[log["event"] == "frozen", "price"]
    return log["bid"].fillna(math.inf)[order].to_dict(), frozen.to_dict()


def region(table: pd.DataFrame) -> pd.DataFrame:
    """The stations of the market's region, which are all that either side is given."""
    members = timed(table.assign(value=1e15), market=MARKET, conflicts=0)[0].log()["station"]
    return table[table["station"].isin(members)]


def naive(seeds: range = range(21, 29)) -> None:
    """One naive auction of the whole region by both, for each of some draws of values.

    The baseline's time leaves out the loading of its solver. bidwave's includes that, and is given
    with and without the reading of the table and the making of the result.
    """
    times = []
    for seed in seeds:
        table = region(stations(seed))
        with clocked(core, "run_auctions") as alone:
            result, whole = timed(table, market=MARKET)
        bids, prices = bids_and_prices(result.log())
        baseline = Baseline(FOLDER / "national-2013", list(bids), CHANNELS, CONFLICTS)
        start = time.process_time()
        theirs = baseline.auction(bids, {})
        times.append((time.process_time() - start, sum(alone), whole))
        timing.print_ratio(f"Naive auction, {len(bids)} stations, seed {seed}", *times[-1][:2])
        print(f"  bidwave: {undecided(result)}")
        print(f"  baseline: {baseline.undecided} of {baseline.checks:,} undecided")
        same = sum(prices.get(station) == theirs.get(station) for station in bids)
        print(f"  {same} of {len(bids)} stations end at the same price")
    theirs, alone, whole = np.mean(times, axis=0)
    timing.print_ratio("Mean, the auction alone", theirs, alone)
    timing.print_ratio("Mean, the whole call", theirs, whole)


def profiles(sample: int = 16) -> None:
    """729 profiles. The baseline runs a random sample, with the same shortcut.

    The shortcut rests on the naive auction of the whole region, so both totals include it, and the
    baseline's solver keeps what it learned there.
    """
    table = region(stations(chains=(2,) * 6))
    result, ours = timed(table, market=MARKET, strategic=True)
    bids, prices = bids_and_prices(result.log())
    outside = {name: prices.get(name) for name in bids if name not in result.stations.index}
    baseline = Baseline(FOLDER / "national-2013", list(bids), CHANNELS, CONFLICTS)
    start = time.process_time()
    baseline.auction(bids, {})
    first = time.process_time() - start
    chains = table[table["owner"].str.startswith("chain", na=False)].groupby("owner")["station"]
    generator, start = np.random.default_rng(0), time.process_time()
    for _ in range(sample):
        withheld = [[*owned, None][generator.integers(3)] for _, owned in chains]
        baseline.auction(bids | dict.fromkeys(filter(None, withheld), math.inf), outside)
    theirs = (time.process_time() - start) / sample
    timing.print_ratio("729 profiles, for each", (first + 728 * theirs) / 729, ours / 729)
    print(f"  bidwave: {ours:.1f} s for all; {undecided(result)}")
    print(f"  baseline: {baseline.undecided} of {baseline.checks:,} undecided")
    code = "import reverse as b; b.timed(b.stations(chains=(2,) * 6), market=b.MARKET, strategic=1)"
    print(f"  peak memory {timing.in_new_process(code)[1]:.2f} GB")


def _report(name: str, table: str, options: str) -> None:
    code = (
        f"import reverse as b; result, seconds = b.timed({table}, {options}); print(f'{name}: "
        "{len(result.log()):,} stations, {seconds:.1f} s; {b.undecided(result)}')"
    )
    print(f"  peak memory {timing.in_new_process(code)[1]:.2f} GB")


def country() -> None:
    """Over ten times the 126 stations of the paper's Philadelphia region. It takes minutes."""
    _report("The country as one region", "b.stations()", "conflicts=b.CONFLICTS")


def game() -> None:
    """Over ten times the 729 profiles of the paper's Philadelphia."""
    table = "b.stations(chains=(4, 3, 2, 2, 2, 2))"
    _report("8,505 profiles", table, "market=b.MARKET, strategic=True")


def study(sample: int = 10) -> None:
    """The paper's whole study, from markets spread evenly by size and Philadelphia's profiles."""
    table = stations()
    sizes = table["market"].value_counts()
    chosen = sizes.index[((np.arange(sample) + 0.5) * len(sizes) / sample).astype(int)]
    result, seconds = timed(table, market=list(chosen))
    print(f"A naive auction, over {sample} markets: {seconds / sample:.2f} s; {undecided(result)}")

    profile = timed(stations(chains=(2,) * 6), market=MARKET, strategic=True)[1] / 729
    hours = DRAWS * (MARKETS * seconds / sample + PROFILES * profile) / 3600
    print(f"{MARKETS} markets, {PROFILES:,} profiles, {DRAWS} draws: about {hours:.0f} core-hours")


if __name__ == "__main__":
    cases = {case.__name__: case for case in (naive, profiles, country, game, study)}
    if not (FOLDER.is_dir() and cases.keys() >= set(sys.argv[1:])):
        sys.exit(f"{__doc__}\nBIDWAVE_DATA must name the folder that holds repacking/.")
    timing.print_machine()
    for name in sys.argv[1:] or cases:
        cases[name]()
