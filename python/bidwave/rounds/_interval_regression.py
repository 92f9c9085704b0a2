"""A normal regression in which each outcome is known only to lie in an interval, and is seen only
if it exceeds a least value. A row's likelihood is

    [Phi((high - x theta) / sigma) - Phi((low - x theta) / sigma)] / Phi((x theta - least) / sigma).

It is maximised over theta / sigma and 1 / sigma, in which the numerator is log-concave.
"""

from dataclasses import dataclass

import numpy as np

from bidwave._normal import log_between, log_density
from bidwave._options import Floats
from bidwave.data._ids import Positions

_ITERATIONS = 40
_HALVINGS = 20
# In standard deviations of the bounds. A narrower interval would lose its likelihood to rounding.
_NARROWEST = 1e-4


@dataclass(frozen=True)
class _Likelihood:
    """Each end's distance from the mean, in sigmas, is its rows here times the parameters."""

    low: Floats
    high: Floats
    least: Floats
    open_above: Floats  # inf where there is no upper end, and else 0
    open_below: float  # -inf if nothing is truncated, and else 0
    weights: Floats

    def at(self, params: Floats) -> tuple[float, Floats, Floats]:
        """The log-likelihood, each row's weighted score, and the information."""
        from scipy.special import log_ndtr

        a, b, c = self.low @ params, self.high @ params, self.least @ params
        top, cut = b + self.open_above, c + self.open_below
        within, seen = log_between(a, top), log_ndtr(-cut)
        at_a, at_b, at_c = (
            np.exp(log_density(z) - log_chance)
            for z, log_chance in ((a, within), (top, within), (cut, seen))
        )
        interval = at_b[:, None] * self.high - at_a[:, None] * self.low
        curvatures = (1, interval), (b * at_b, self.high), (-a * at_a, self.low)
        information = sum(
            (rows.T * (self.weights * factor)) @ rows
            for factor, rows in (*curvatures, (at_c * (c - at_c), self.least))
        )
        scores = self.weights[:, None] * (interval + at_c[:, None] * self.least)
        return float(self.weights @ (within - seen)), scores, np.asarray(information)


def _maximize(model: _Likelihood, params: Floats) -> tuple[Floats, float, Floats, Floats] | None:
    """Newton's method, with steps halved until they climb. None if it finds no peak."""
    height, scores, information = model.at(params)
    for _ in range(_ITERATIONS):
        if not np.isfinite(information).all():
            return None
        curvature, axes = np.linalg.eigh(information)
        if np.abs(curvature).min() < 1e-9:
            return None
        step = axes @ (scores.sum(axis=0) @ axes / np.abs(curvature))
        if np.abs(step).max() < 1e-6 * params[-1]:
            return (params + step, height, scores, information) if curvature[0] > 0 else None
        for _ in range(_HALVINGS):
            trial = model.at(params + step)
            if params[-1] + step[-1] > 0 and trial[0] >= height - 1e-10 * abs(height):
                break
            step /= 2
        else:
            return None
        params, (height, scores, information) = params + step, trial
    return None


def interval_regression(
    x: Floats, low: Floats, high: Floats, least: Floats | None, weights: Floats, cluster: Positions
) -> tuple[Floats, Floats, float] | None:
    """The coefficients of ``x``, a constant and sigma; their clustered errors; the log-likelihood.

    The columns of ``x`` must vary independently. ``high`` may be infinite. Nothing is returned if
    the likelihood has no peak.
    """
    closed = np.isfinite(high)
    if closed.sum() < x.shape[1] + 2 or not np.ptp(low) > 0:
        return None
    centre, scale, means, spreads = low.mean(), low.std(), x.mean(axis=0), x.std(axis=0)
    x = np.column_stack([(x - means) / spreads, np.ones(len(x))])
    low = (low - centre) / scale
    high = np.where(closed, np.maximum((high - centre) / scale, low + _NARROWEST), low)
    cut = low if least is None else (least - centre) / scale
    model = _Likelihood(
        np.column_stack([-x, low]),
        np.column_stack([-x, high]),
        np.column_stack([-x, cut]),
        np.where(closed, 0, np.inf),
        -np.inf if least is None else 0,
        weights,
    )
    middle = (low + high) / 2
    line = np.linalg.lstsq(x, middle, rcond=None)[0]
    with np.errstate(all="ignore"):
        found = _maximize(model, np.append(line, 1) / max((middle - x @ line).std(), _NARROWEST))
    if found is None:
        return None

    params, height, scores, information = found
    standard = np.append(params[:-1], 1) / params[-1]
    jacobian = np.eye(len(params)) / params[-1]
    jacobian[:, -1] = -standard / params[-1]
    unscale = scale * np.diag([*(1 / spreads), 1, 1])
    unscale[-2, :-2] = -scale * means / spreads
    estimates = unscale @ standard
    estimates[-2] += centre
    if (clusters := np.count_nonzero(np.bincount(cluster))) < 2:
        return estimates, np.full(len(params), np.nan), height
    summed = np.array([np.bincount(cluster, column) for column in scores.T])
    influence = unscale @ jacobian @ np.linalg.solve(information, summed)
    return estimates, np.sqrt(np.square(influence).sum(axis=1) * clusters / (clusters - 1)), height
