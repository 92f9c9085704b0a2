"""The beliefs that best explain both who won and how bidders bid.

The probits see only who won, and leave errors in the expected index that make a bidder's bids and
passes contradict each other. Such contradictions are evidence about the errors. For each type, the
errors e of :class:`BeliefErrors` and a beta are chosen to minimise

    |e|^2 / (2 doubt^2) + sum over pairs of ln(1 + exp(overlap / noise)).

A pair's overlap is its dearest bid less its cheapest pass, net of expected complementarity and in
bid increments. So the sum is a logit, free of the pair's value, for the two being in the right
order. ``noise`` is fitted too: choices that no beliefs explain make it large, and then the probits
stand. ``doubt`` is 1 if the probits' standard errors tell how far bidders' beliefs can lie from
them, and is raised by empirical Bayes if the bids say that they lie further.

The minimum leans to a high beta, at which small errors explain much. Integrating e out by Laplace's
method adds (the number of errors that the bids determine) x ln beta, and one Newton step allows for
that. The beta found here serves only to find e; the estimate is the score's.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bidwave import _core
from bidwave._options import Floats
from bidwave._parallel import checkpoint
from bidwave.data._ids import Positions
from bidwave.rounds._choices import Choices

# In bid increments. The least keeps the loss smooth where the beliefs explain every choice.
_NOISES = 2.0 ** np.arange(0, 10.5, 0.5) / 9
# The dearest bid and the cheapest pass are smoothed over this share of the noise.
_SOFTNESS = 1 / 3
_MOST_DOUBT = 10.0
# Starts, as shares of the beta at which complementarity would be worth as much as the prices.
_STARTS = 2.0 ** np.arange(-9, 1.5, 0.5)
# Of ln beta around its start. It only keeps a beta that nothing bounds from running away.
_PRECISION = 0.01
# In ln beta. Laplace's method is not to be trusted further.
_MOST_LEAN = 0.3
_UPDATES, _ITERATIONS, _HALVINGS = 3, 50, 20


@dataclass(frozen=True)
class Overlaps:
    """A type's choices, in runs: a pair's bids, then its passes. ``scale`` turns money into the
    pair's increments. It is negative for passes, so an overlap is the sum of two runs' maxima.
    A ``point`` is ln beta and then the errors."""

    starts: Positions
    run: Positions
    scale: Floats
    price: Floats
    index: Floats
    sensitivity: NDArray[np.float32]

    @classmethod
    def of(cls, choices: Choices, spans: Positions, step: float) -> "Overlaps":
        """Those of the ``spans`` that have both a bid and a pass."""
        spans = spans[(np.diff(spans, axis=1) > 0).all(axis=1)]
        sizes = np.diff(spans, axis=1).ravel()
        starts, run = sizes.cumsum() - sizes, np.arange(len(sizes), dtype=np.int32).repeat(sizes)
        at = np.arange(len(run)) + (spans[:, :2].ravel() - starts)[run]
        price = choices.price[at]
        increment = step * np.maximum.reduceat(price, starts)[::2]
        scale = np.where(run % 2, -1, 1) / np.where(increment > 0, increment, np.inf)[run // 2]
        return cls(starts, run, scale, price * scale, choices.index[at], choices.sensitivity[at])

    def _gains(self, point: Floats) -> Floats:
        index = self.index
        if point[1:].any():
            index = _core.rounds.shift_index(index, self.sensitivity, point[1:])
        return np.asarray(np.exp(point[0]) * self.scale * index)

    def _rough_losses(self, point: Floats) -> Floats:
        """At each noise, with no smoothing."""
        tops = np.maximum.reduceat(self.price - self._gains(point), self.starts)
        return np.asarray(np.logaddexp(0, (tops[::2] + tops[1::2]) / _NOISES[:, None]).sum(axis=1))

    def noise(self, point: Floats) -> float:
        """The likeliest."""
        return float(_NOISES[self._rough_losses(point).argmin()])

    def start(self) -> float:
        """The best ln beta on a grid, as the loss may have several minima."""
        matching = np.abs(self.price).sum() / np.abs(self.scale * self.index).sum()
        grid = np.log(matching * _STARTS)[:, None]
        return float(min(grid, key=lambda point: self._rough_losses(point).min())[0])

    def loss(self, point: Floats, noise: float) -> tuple[float, Floats, Floats]:
        """With its gradient, and its curvature as if the overlaps were linear in ln beta."""
        from scipy.special import expit

        gains = self._gains(point)
        cost = (self.price - gains) / (noise * _SOFTNESS)
        tops = np.maximum.reduceat(cost, self.starts)
        cost -= tops[self.run]
        # All other choices are too far from their run's maximum to count.
        near = np.flatnonzero(cost > -20)
        run, weights = self.run[near], np.exp(cost[near])
        starts = np.searchsorted(run, np.arange(len(tops)))
        totals = np.add.reduceat(weights, starts)
        weights /= totals[run]
        overlaps = _SOFTNESS * (tops + np.log(totals)).reshape(-1, 2).sum(axis=1)
        wrong = expit(overlaps)

        by_error = np.exp(point[0]) * self.scale[near, None] * self.sensitivity[near]
        slopes = np.column_stack([gains[near], by_error]) / -noise
        means = np.add.reduceat(slopes * weights[:, None], starts)
        slopes -= means[run]
        means = means[::2] + means[1::2]
        curvature = (slopes.T * (weights * wrong[run // 2] / _SOFTNESS)) @ slopes
        curvature += (means.T * (wrong * (1 - wrong))) @ means
        return float(np.logaddexp(0, overlaps).sum()), wrong @ means, curvature


@dataclass(frozen=True)
class Move:
    """From one point to a better, by the index as linear in the errors."""

    start: Floats
    end: Floats
    noise: float = 1
    doubt: float = 1

    def at(self, share: float) -> Floats:
        """The point so much of the way."""
        return self.start + share * (self.end - self.start)

    def objective(self, share: float, overlaps: Overlaps) -> float:
        """Exactly, if the ``overlaps`` are for the beliefs so much of the way."""
        point = self.at(share)
        penalty = np.square(point[1:] / self.doubt).sum() / 2
        return float(overlaps.loss(point[:1], self.noise)[0] + penalty)


def _minimize(
    overlaps: Overlaps, point: Floats, centre: Floats, noise: float, doubt: float
) -> tuple[Floats, Floats]:
    """Newton's method, with steps halved until they descend. Returns the point and curvature."""
    precision = np.append(_PRECISION, np.full(len(point) - 1, doubt**-2))

    def at(point: Floats) -> tuple[float, Floats, Floats]:
        checkpoint()
        loss, gradient, curvature = overlaps.loss(point, noise)
        pull = precision * (point - centre)
        return loss + pull @ (point - centre) / 2, gradient + pull, curvature + np.diag(precision)

    loss, gradient, curvature = at(point)
    for _ in range(_ITERATIONS):
        step = -np.linalg.solve(curvature, gradient)
        if -gradient @ step < 1e-4:
            break
        step /= max(1, abs(step[0]))
        for _ in range(_HALVINGS):
            if (trial := at(point + step))[0] < loss:
                break
            step /= 2
        else:
            break
        point, (loss, gradient, curvature) = point + step, trial
    return point, curvature


def improve(overlaps: Overlaps, errors: Floats) -> Move:
    """For one type, whose ``overlaps`` are for beliefs that already have these ``errors``."""
    if not (overlaps.scale * overlaps.index).any():
        return Move(np.append(0, errors), np.append(0, errors))
    start, doubt = overlaps.start(), 1.0
    point, centre = np.append(start, 0 * errors), np.append(start, -errors)
    for update in range(_UPDATES):
        noise = overlaps.noise(point)
        point, curvature = _minimize(overlaps, point, centre, noise, doubt)
        covariance = np.linalg.inv(curvature)
        determined = len(errors) - np.trace(covariance[1:, 1:]) / doubt**2
        if update + 1 < _UPDATES:
            distance = np.linalg.norm((point - centre)[1:])
            doubt = float(np.clip(distance / np.sqrt(max(1, determined)), 1, _MOST_DOUBT))
    lean = determined * covariance[0]
    point = point - lean / max(1, lean[0] / _MOST_LEAN)
    return Move(np.append(start, errors), point + np.append(0, errors), noise, doubt)
