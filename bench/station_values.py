"""The cash-flow objective against NumPy, and whole valuations, at two sizes."""

import sys
import tempfile
from functools import partial
from pathlib import Path

import timing

# isort: split
import numpy as np
import pandas as pd

from bidwave._parallel import execution
from bidwave.data._reading import Reading
from bidwave.reverse import _valuation as valuation
from bidwave.reverse._valuation._distance import Distance
from bidwave.reverse._valuation._industry import read_industry
from bidwave.reverse._valuation._revenue import prepare

QUARTILES = np.array([0.25, 0.5, 0.75])


class NumPyObjective:
    """Sorts each group's draws in place, which is several times as fast as ``np.quantile``."""

    def __init__(self, distance: Distance, members: list[np.ndarray]) -> None:
        self.distance = distance
        self.mean_shock = distance.shocks.mean(axis=1)
        self.groups = []
        for each in members:
            place = QUARTILES * (len(each) - 1)
            ranks = np.concatenate([np.floor(place), np.ceil(place)]).astype(int)
            self.groups.append((each, np.ascontiguousarray(distance.shocks[each].T), ranks))
        self.weights = np.array([QUARTILES * (len(each) - 1) % 1 for each in members])
        self.members = np.concatenate(members)
        self.sizes = np.array(list(map(len, members)))

    def __call__(self, parameters: np.ndarray) -> float:
        distance, sigma = self.distance, parameters[-1]
        other = np.exp(distance.logarithmic @ parameters[-4:-1]) / 1e6
        flow = distance.linear @ parameters[:-4] + other
        scaled = flow / sigma
        held = np.empty((len(self.groups), 6))
        for group, (members, shocks, ranks) in enumerate(self.groups):
            flows = shocks + scaled[members]
            flows.sort()
            held[group] = flows[:, ranks].sum(axis=0)
        held *= sigma / distance.shocks.shape[1]
        first = self.sizes.cumsum() - self.sizes
        moments = np.column_stack(
            [
                np.add.reduceat((flow + sigma * self.mean_shock)[self.members], first) / self.sizes,
                held[:, :3] + self.weights * (held[:, 3:] - held[:, :3]),
                np.add.reduceat(other[self.members], first) / self.sizes,
            ]
        )
        return ((moments[distance.reported] - distance.observed) ** 2).sum()

    def with_quantile(self, parameters: np.ndarray) -> list[np.ndarray]:
        """Only the quartiles, in the way that they are usually written."""
        other = np.exp(self.distance.logarithmic @ parameters[-4:-1]) / 1e6
        flow = self.distance.linear @ parameters[:-4] + other
        return [
            np.quantile(flow[members] + parameters[-1] * shocks, QUARTILES, axis=1).mean(axis=1)
            for members, shocks, _ in self.groups
        ]


def objective(folder: Path, rounds: int) -> None:
    stations = prepare(folder / "stations.csv", Reading())[0]
    industry = read_industry(folder / "industry.csv", stations, Reading())
    run = execution(1)
    distance = Distance(industry, 100, 0, run)
    baseline = NumPyObjective(distance, industry.members)
    truth = np.array(list(distance.defaults.values()))

    def ours() -> float:
        return (distance.gaps(truth, run) ** 2).sum()

    np.testing.assert_allclose(ours(), baseline(truth), rtol=1e-6)
    size = f"{len(industry.sample):,} station-years, {len(distance.observed):,} moments, 100 draws"
    print(f"\n{size:<52}{'NumPy':>15}{'bidwave':>14}")
    usual, tuned, fast, slopes = timing.best_times(
        partial(baseline.with_quantile, truth),
        partial(baseline, truth),
        ours,
        partial(distance.slopes, truth, run),
        rounds=rounds,
    )
    timing.print_ratio("objective, against np.quantile", usual, fast)
    timing.print_ratio("objective, against tuned NumPy", tuned, fast)
    print(f"Jacobian: {1e3 * slopes:.1f} ms")


def at_size(markets: int, rounds: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        # First, since a child's peak memory is never reported as less than its parent's.
        timing.in_new_process(
            "from bidwave.reverse._valuation import simulate_industry\n"
            f"simulate_industry(markets={markets}).write({folder!r})"
        )
        seconds, peak = timing.in_new_process(
            "import os\nfrom bidwave.reverse._valuation import draw_values\n"
            f"os.chdir({folder!r})\n"
            "draw_values('stations.csv', industry='industry.csv', sales='sales.csv')"
        )
        print(f"{markets:,} markets, files to 100 draws: {seconds:.1f} s, {1e3 * peak:,.0f} MB")
        objective(Path(folder), rounds)


def recovery(seeds: int = 10) -> None:
    """The root mean square error of each estimate, over simulated industries."""
    table = {}
    for name, gaps in (("all revenues known", False), ("revenues imputed", True)):
        errors = []
        for seed in range(seeds):
            simulated = valuation.simulate_industry(seed=seed, gaps=gaps)
            found = valuation.estimate_cash_flow(simulated.stations, simulated.industry, starts=1)
            errors.append(found.parameters - simulated.parameters)
        table[name] = np.sqrt(sum(error**2 for error in errors) / seeds)
    print(pd.DataFrame(table).round(4).to_string())


if __name__ == "__main__":
    sys.stdout.reconfigure(line_buffering=True)
    timing.print_machine()
    if sys.argv[1:] == ["recovery"]:
        recovery()
    elif sys.argv[1:] == ["large"]:
        at_size(2100, rounds=3)
    else:
        at_size(210, rounds=15)
