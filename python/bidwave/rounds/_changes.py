"""How sure a change between designs is, and the beta at which its sign turns."""

from itertools import pairwise

import numpy as np
import pandas as pd

from bidwave._options import Floats

MULTIPLES = (0, 0.25, 0.5, 0.75, 1, 1.25, 1.5, 2, 2.5, 3)
CURVE_MEASURES = ("revenue", "social_surplus")


def student(level: float, count: int) -> float:
    """The standard errors on each side of an interval from so many draws; NaN for one."""
    from scipy.special import stdtrit

    return float(stdtrit(count - 1, (1 + level) / 2))


def resampled_interval(changes: Floats, level: float) -> tuple[Floats, Floats]:
    """The ends of an interval for the change that is expected over ties.

    ``changes`` is resamples x 2 x anything: each resample's values are run with two seeds for ties.
    The spread of their means includes the luck of ties, which is no uncertainty about the expected
    change. Their differences measure it, and the means are drawn together to remove as much of it
    as is there with confidence ``level``.
    """
    from scipy.special import fdtri

    count, means = len(changes), changes.mean(axis=1)
    centre, variance = means.mean(axis=0), means.var(axis=0, ddof=1)
    luck = np.square(changes[:, 0] - changes[:, 1]).mean(axis=0) / 4
    luck *= min(1, fdtri(count - 1, count, 1 - level))
    kept = np.sqrt(np.clip(1 - luck / np.where(variance > 0, variance, 1), 0, 1))
    tail = (1 - level) / 2
    if (count + 1) * tail >= 1:
        low, high = np.quantile(means - centre, [tail, 1 - tail], axis=0, method="weibull")
    else:
        # Too few to reach the tails, so they are taken as normal.
        high = student(level, count) * np.sqrt(variance * (1 + 1 / count))
        low = -high
    return centre + kept * low, centre + kept * high


def turning_points(curve: pd.DataFrame, reach: float) -> list[float]:
    """The multiples of beta at which one change passes from clearly one sign to clearly the other.

    A change is clear if it is more than ``reach`` Monte Carlo errors from 0.
    """
    multiple, change, error = (curve[name].to_numpy() for name in ("multiple", "change", "error"))
    clear = np.flatnonzero(np.abs(change) > np.nan_to_num(reach * error))
    points = []
    for before, after in pairwise(clear):
        if change[before] * change[after] < 0:
            at = before + int(np.argmax(change[before:] * change[before] <= 0))
            share = change[at - 1] / (change[at - 1] - change[at])
            points.append(float(multiple[at - 1] + share * (multiple[at] - multiple[at - 1])))
    return points
