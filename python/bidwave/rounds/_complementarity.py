"""The value of complementarity, from moment inequalities (Xiao and Yuan 2022, section 5.4).

Each category's inequalities, beta DS >= DP, are split into 4, 6, ... 14 groups at the quantiles of
DS. A group's indicator z is an instrument, and the estimate minimises, over beta >= 0,
    Q(beta) = sum over the 108 instruments of min(mean of z (beta DS - DP), 0)^2.
"""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from bidwave import _core
from bidwave._options import Floats
from bidwave._parallel import replicate, stream
from bidwave.rounds._panel import Flags, Panel

_SPLITS = (4, 6, 8, 10, 12, 14)
_CUTS = sorted({Fraction(part, parts) for parts in _SPLITS for part in range(1, parts)})
# Every group is a run of the bins between the cuts: instruments x bins.
_GROUPS = np.array(
    [
        [Fraction(part, parts) < end <= Fraction(part + 1, parts) for end in [*_CUTS, Fraction(1)]]
        for parts in _SPLITS
        for part in range(parts)
    ],
    dtype=np.float64,
)
INSTRUMENTS = 2 * len(_GROUPS)


def instrument_moments(sums: Floats) -> Floats:
    """Sums of DS and of DP for each instrument, from those for each bin: instruments x 2."""
    return np.asarray(np.einsum("gb,cbk->cgk", _GROUPS, sums.reshape(2, -1, 2))).reshape(-1, 2)


def minimizers(moments: Floats) -> tuple[float, float]:
    """The ends of the set on which Q is least. They are equal if no beta satisfies all moments."""
    gain, cost = moments[moments[:, 0] != 0].T
    bounds = cost / gain
    low, high = bounds[gain > 0].max(initial=0), bounds[gain < 0].min(initial=np.inf)
    if low <= high:
        return float(low), float(high)
    # Q is convex, and its slope is linear between the bounds.
    knots = np.sort(bounds[(bounds >= high) & (bounds <= low)])
    gain, cost = gain / np.abs(gain).max(), cost / np.abs(gain).max()
    slope = (np.minimum(np.outer(knots, gain) - cost, 0) * gain).sum(axis=1)
    point = float(np.interp(0, slope, knots))
    return point, point


@dataclass(frozen=True)
class _Resample:
    sums: Floats
    seed: int
    group: int

    def __call__(self, number: int) -> tuple[float, float]:
        pairs = len(self.sums)
        drawn = stream(self.seed, self.group, number).integers(pairs, size=pairs)
        times = np.bincount(drawn, minlength=pairs).astype(np.float64)
        # Unlike a matrix product, einsum starts no threads, and always adds in the same order.
        return minimizers(instrument_moments(np.einsum("p,pk->k", times, self.sums)))


@dataclass(frozen=True)
class Inequalities:
    """The ``sums`` in each bin for each pair that has any, and each category's ``counts``."""

    sums: Floats
    counts: list[int]

    @classmethod
    def of(
        cls,
        panel: Panel,
        action: NDArray[np.uint8],
        expected: Floats,
        members: Flags,
        run: _core.Execution,
    ) -> "Inequalities":
        """Those of the pairs that are ``members``."""
        chosen = np.flatnonzero(members).astype(np.int32)
        cuts = np.array(_CUTS, dtype=np.float64)
        found = _core.rounds.sum_moments(
            action, expected, panel.minimum, panel.license, chosen, cuts, run
        )
        return cls(found.sums[found.sums.any(axis=1)], found.counts)

    def estimate(self) -> tuple[float, float]:
        """The ends of the estimated set."""
        return minimizers(instrument_moments(self.sums.sum(axis=0)))

    def interval(
        self, resamples: int, level: float, seed: int, group: int, jobs: int | None
    ) -> tuple[float, float]:
        """A low quantile of the set's lower end and a high one of its upper, resampling pairs."""
        if not resamples or len(self.sums) < 2:
            return np.nan, np.nan
        task = _Resample(self.sums, seed, group)
        low, high = np.array(replicate(task, resamples, jobs=jobs, label="Resampling")).T
        tail = (1 - level) / 2
        return (
            float(np.quantile(low, tail, method="lower")),
            float(np.quantile(high, 1 - tail, method="higher")),
        )
