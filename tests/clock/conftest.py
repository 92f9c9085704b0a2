import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from bidwave import clock


@pytest.fixture(scope="session")
def plain():
    """The plain Python solver."""
    path = Path(__file__).parents[2] / "bench/clock_baseline.py"
    return SimpleNamespace(**runpy.run_path(str(path)))


@pytest.fixture(scope="session")
def random_market():
    """Odd seeds give whole numbers, which make firms alike and rounds degenerate."""

    def random_market(seed, firms, units):
        rng = np.random.default_rng([seed, firms])

        def draw(low, high):
            return int(rng.integers(low, high + 1)) if seed % 2 else rng.uniform(low, high)

        def firm():
            extras = {
                "quadratic_high": rng.uniform(0, 0.5),
                "quadratic_low": rng.uniform(0, 0.5),
                "capacity_new": rng.uniform(0.5, 1.5),
                "capacity_legacy": rng.uniform(0.5, 1.5),
            }
            return clock.Firm(
                cost_high=draw(1, 3), cost_low=1, legacy=draw(0, 2), **({} if seed % 2 else extras)
            )

        return clock.Market(
            units=units,
            price_step=float(rng.choice([0.2, 0.25, 0.5])),
            high=clock.Demand(draw(6, 10), 1 if seed % 2 else rng.uniform(0.5, 2)),
            low=clock.Demand(draw(3, 6), 1),
            firms=[firm() for _ in range(firms)],
        )

    return random_market


@pytest.fixture(scope="session")
def distribution():
    """The probability of each (allocation, price in steps), with the firms in some order."""

    def distribution(result, price_step, order=None):
        return {
            (
                tuple(outcome["allocation"][i] for i in order or range(len(result.firms))),
                round(outcome["price"] / price_step),
            ): outcome["probability"]
            for outcome in result.to_dict()["outcomes"]
        }

    return distribution


@pytest.fixture(scope="session")
def distance():
    def distance(one, other):
        return max(abs(one.get(key, 0) - other.get(key, 0)) for key in one.keys() | other.keys())

    return distance
