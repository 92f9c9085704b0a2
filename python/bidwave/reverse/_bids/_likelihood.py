"""Interval regression of log values, which may be truncated from above.

With ln v = x'b + s e, e standard normal and F its distribution, a station whose value lies between
l and h contributes F((ln h - x'b) / s) - F((ln l - x'b) / s) to the likelihood. If it would not
have been seen with a value above t, that is divided by F((ln t - x'b) / s).

The parameters are b and ln s. The scores are exact, and the Hessian is their derivative by central
differences.
"""

from dataclasses import dataclass

import numpy as np

from bidwave._normal import log_between, log_density
from bidwave._options import Floats

_STEP = 1e-5
# Beyond this, the normal density is 0 in double precision.
_FAR = 1e4


@dataclass(frozen=True)
class Likelihood:
    """The bounds, and any points of ``truncation``, are in log dollars."""

    x: Floats
    low: Floats
    high: Floats
    truncation: Floats | None = None

    def _interval(self, parameters: Floats, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        mean, sigma = self.x @ parameters[:-1], np.exp(np.clip(parameters[-1], -20, 20))
        high = (high - mean) / sigma
        low = np.maximum((low - mean) / sigma, -_FAR - np.abs(high))
        logs = log_between(low, high)
        at_low, at_high = (np.exp(log_density(end) - logs) for end in (low, high))
        by_mean, by_spread = (at_low - at_high) / sigma, low * at_low - high * at_high
        return logs, np.column_stack([self.x * by_mean[:, None], by_spread])

    def terms(self, parameters: Floats) -> tuple[Floats, Floats]:
        """Each station's log-likelihood, and its derivatives."""
        logs, scores = self._interval(parameters, self.low, self.high)
        if self.truncation is None:
            return logs, scores
        seen, slopes = self._interval(parameters, np.full_like(logs, -np.inf), self.truncation)
        return logs - seen, scores - slopes

    def information(self, parameters: Floats) -> Floats:
        """Minus the Hessian of the log-likelihood."""
        rows = [
            (self.terms(parameters - step)[1] - self.terms(parameters + step)[1]).sum(axis=0)
            for step in _STEP * np.eye(len(parameters))
        ]
        return np.asarray((np.array(rows) + np.array(rows).T) / (4 * _STEP))

    def maximize(self) -> Floats:
        """The parameters, by Newton's method in a trust region from a least-squares start."""
        from scipy.optimize import minimize

        middle = np.logaddexp(self.low, self.high) - np.log(2)
        slopes = np.linalg.lstsq(self.x, middle, rcond=None)[0]

        def loss(parameters: Floats) -> tuple[float, Floats]:
            logs, scores = self.terms(parameters)
            return -logs.sum(), -scores.sum(axis=0)

        start = np.append(slopes, 0.5)
        options = {"gtol": 1e-6, "maxiter": 100}
        found = minimize(
            loss, start, jac=True, hess=self.information, method="trust-exact", options=options
        )
        return np.asarray(found.x)
