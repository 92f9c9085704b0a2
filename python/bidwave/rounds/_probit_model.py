"""statsmodels' probit, with weights. Importing this module loads statsmodels."""

from typing import Any

import numpy as np
from scipy.special import log_ndtr

from bidwave._extras import require
from bidwave._options import Floats

_discrete = require("statsmodels.discrete.discrete_model", "rounds")
_BLOCK = 1 << 14


class WeightedProbit(_discrete.Probit):  # type: ignore[misc, name-defined]
    """Each row's log-likelihood counts ``weights`` times.

    The derivatives come from the log of the normal distribution function. The stock ones clip the
    function itself, which misleads Newton's method on the far outliers that license prices make.
    """

    def __init__(self, outcome: Floats, regressors: Floats, weights: Floats) -> None:
        super().__init__(outcome, regressors, check_rank=False, hasconst=True)
        self._sign, self._weights = 2 * outcome - 1, weights
        self._at = b""

    def _parts(self, params: Floats) -> tuple[Floats, ...]:
        """Each row's signed index, log-likelihood and inverse Mills ratio."""
        if params.tobytes() != self._at:
            self._kept: tuple[Floats, ...] = ()
            z = self._sign * (self.exog @ params)
            log_chance = log_ndtr(z)
            mills = np.exp(-0.5 * z * z - log_chance) / np.sqrt(2 * np.pi)
            self._at, self._kept = params.tobytes(), (z, log_chance, mills)
        return self._kept

    def loglike(self, params: Floats) -> float:
        return float(self._weights @ self._parts(params)[1])

    def score_factor(self, params: Floats) -> Floats:
        return self._weights * self._sign * self._parts(params)[2]

    def score(self, params: Floats) -> Any:
        return self.score_factor(params) @ self.exog

    def hessian(self, params: Floats) -> Floats:
        z, _, mills = self._parts(params)
        curvature = self._weights * mills * (mills + z)
        total = np.zeros((len(params), len(params)))
        for first in range(0, len(z), _BLOCK):
            rows = self.exog[first : first + _BLOCK]
            total -= (rows.T * curvature[first : first + _BLOCK]) @ rows
        return total
