"""The estimator in NumPy and SciPy, written for speed, to measure bidwave against."""

import numpy as np
import pandas as pd
from scipy.optimize import differential_evolution

import bidwave as bw

BLOCK = 2048


class Baseline:
    """``size + gravity(4) + flow(ats) + flow(air)``. Ids are turned into positions beforehand."""

    def __init__(self, auction: bw.Auction) -> None:
        licenses, bidders = auction.licenses, auction.bidders.set_index("bidder")
        people = licenses["population"].to_numpy()
        self.share = people / people.sum()
        self.owner, winners = pd.factorize(licenses["winner"])
        self.eligibility = bidders.loc[winners, "eligibility"].to_numpy() / people.sum()
        self.km = auction.distances.to_numpy()
        ids = pd.Index(licenses["license"])
        self.flows = [
            (
                ids.get_indexer(flow["origin"]),
                ids.get_indexer(flow["destination"]),
                flow["trips"].to_numpy(),
            )
            for flow in (auction.flows[name] for name in ("ats", "air"))
        ]

    def _index(self, weight: np.ndarray) -> np.ndarray:
        np.fill_diagonal(weight, 0)
        weight[weight.sum(axis=1) == 0] = 1
        np.fill_diagonal(weight, 0)
        weight *= (self.share / weight.sum(axis=1))[:, None]
        return weight + weight.T

    def indices(self) -> list[np.ndarray]:
        size = len(self.share)
        squared = self.km * self.km
        with np.errstate(divide="ignore"):
            weights = [self.share / (squared * squared)]
        for origin, destination, trips in self.flows:
            weights.append(
                np.bincount(origin * size + destination, trips, size * size).reshape(size, size)
            )
        return [self._index(weight) for weight in weights]

    def swaps(self, indices: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The rows as terms x rows, the layout that NumPy scores fastest, and their two winners."""
        owner, size = self.owner, len(self.owner)
        first, second = np.nonzero(owner[:, None] < owner)
        a, b = owner[first], owner[second]
        holds = (np.arange(len(self.eligibility))[:, None] == owner).astype(float)
        pair, a_takes, b_takes = first * size + second, a * size + second, b * size + first
        rows = np.empty((1 + len(indices), len(first)))
        rows[0] = (self.eligibility[a] - self.eligibility[b]) * (
            self.share[first] - self.share[second]
        )
        for row, index in zip(rows[1:], indices, strict=True):
            marginal = holds @ index
            own = marginal[owner, np.arange(size)]
            np.add(own[first], own[second], out=row)
            row -= marginal.take(a_takes)
            row -= marginal.take(b_takes)
            row += 2 * index.take(pair)
        return rows, a, b


def score_each(columns: np.ndarray, betas: np.ndarray) -> np.ndarray:
    """A matrix-vector product for each beta."""
    return np.array([np.count_nonzero(beta @ columns >= 0) for beta in betas])


def score_in_blocks(columns: np.ndarray, betas: np.ndarray) -> np.ndarray:
    """Matrix products over blocks of rows that stay in cache."""
    holds = np.empty((len(betas), columns.shape[1]), dtype=bool)
    for first in range(0, columns.shape[1], BLOCK):
        np.greater_equal(
            betas @ columns[:, first : first + BLOCK], 0, out=holds[:, first : first + BLOCK]
        )
    return np.array([np.count_nonzero(row) for row in holds])


def evolve(columns: np.ndarray, seed: int, score=score_in_blocks) -> tuple[np.ndarray, int]:
    """50 members for exactly 100 generations, each generation scored in one call."""
    free = len(columns) - 1
    found = differential_evolution(
        lambda x: -score(columns, np.column_stack([np.ones(x.shape[1]), x.T])),
        [(-100, 100)] * free,
        init=np.random.default_rng(seed).uniform(-100, 100, (50, free)),
        maxiter=100,
        tol=0,
        atol=-1,
        polish=False,
        vectorized=True,
        updating="deferred",
        seed=seed,
    )
    assert found.nit == 100
    return found.x, int(-found.fun)


def estimate_with_subsamples(baseline: Baseline, count: int, score=score_in_blocks) -> np.ndarray:
    """The estimate, and then one on each subsample of 25 winners."""
    columns, a, b = baseline.swaps(baseline.indices())
    generator = np.random.default_rng(0)
    estimates = [evolve(columns, 0, score)[0]]
    for number in range(count):
        drawn = generator.permutation(len(baseline.eligibility)) < 25
        estimates.append(
            evolve(np.ascontiguousarray(columns[:, drawn[a] & drawn[b]]), number, score)[0]
        )
    return np.array(estimates)
