"""A probit that drops, and names, the regressors that its data cannot support."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from bidwave._extras import require
from bidwave._options import Floats
from bidwave.data._ids import Positions

if TYPE_CHECKING:
    from bidwave.rounds._probit_model import WeightedProbit

CONSTANT = "constant"
_ITERATIONS = 30
# Later steps of a fit that diverges are rounding error, which varies with the processor.
_SOUND_ITERATIONS = 20
_WARM_START_ROWS = 20_000


@dataclass(frozen=True)
class Probit:
    """The ``terms`` that were kept, with the constant last, and why each other was ``dropped``."""

    terms: list[str]
    coefficients: Floats
    covariance: Floats
    means: Floats
    dropped: dict[str, str]

    def marginal_effects(self) -> tuple[Floats, Floats]:
        """The slopes of the chance at the regressors' means, and their delta-method errors."""
        z = self.means @ self.coefficients
        density = np.exp(-z * z / 2) / np.sqrt(2 * np.pi)
        jacobian = density * (np.eye(len(self.terms)) - z * np.outer(self.coefficients, self.means))
        return density * self.coefficients, self.errors(jacobian)

    def errors(self, jacobian: Floats | None = None) -> Floats:
        """Standard errors of the coefficients, or of functions of them with this Jacobian."""
        jacobian = np.eye(len(self.terms)) if jacobian is None else jacobian
        return np.sqrt(np.maximum(np.diag(jacobian @ self.covariance @ jacobian.T), 0))


def _fault(column: Floats, outcome: NDArray[np.bool_]) -> str | None:
    yes, no = column[outcome], column[~outcome]
    (low, high), (least, most) = (yes.min(), yes.max()), (no.min(), no.max())
    if max(high, most) - min(low, least) <= 1e-12 * abs(high):
        return "never varies"
    return "predicts the outcome perfectly" if low >= most or high <= least else None


def independent(gram: Floats, candidates: list[int]) -> list[int]:
    """The candidates that are not combinations of earlier ones, by their correlations."""
    kept = []
    for at in candidates:
        if gram[at, at] > 1e-9:
            kept.append(at)
            gram = gram - np.outer(gram[at], gram[at] / gram[at, at])
    return kept


def _newton(model: "WeightedProbit", start: Floats, most: int = _ITERATIONS) -> tuple[Floats, bool]:
    # The base class's fit leaves out the checks and results of a discrete model, which are slow.
    base = require("statsmodels.base.model", "rounds").LikelihoodModel
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        try:
            fit = base.fit(model, start, maxiter=most, tol=1e-7, disp=False, skip_hessian=True)
        except np.linalg.LinAlgError:
            return start, False
    params = np.asarray(fit.params)
    return params, bool(fit.mle_retvals["converged"] and np.isfinite(params).all())


def _maximize(y: Floats, x: Floats, weights: Floats) -> tuple["WeightedProbit", Floats, bool]:
    from bidwave.rounds._probit_model import WeightedProbit

    model, zero = WeightedProbit(y, x, weights), np.zeros(x.shape[1])
    if (every := len(y) // _WARM_START_ROWS) >= 4:
        start, converged = _newton(WeightedProbit(y[::every], x[::every], weights[::every]), zero)
        if converged and (full := _newton(model, start))[1]:
            return model, *full
    return model, *_newton(model, zero)


def _sandwich(model: "WeightedProbit", params: Floats, cluster: Positions | None) -> Floats:
    clusters = 0 if cluster is None else np.count_nonzero(np.bincount(cluster))
    if cluster is None or clusters < 2:
        return np.full((len(params), len(params)), np.nan)
    factor = model.score_factor(params)
    scores = np.array([np.bincount(cluster, factor * column) for column in model.exog.T])
    influence = np.linalg.pinv(model.hessian(params), hermitian=True) @ scores
    return np.asarray(influence @ influence.T * clusters / (clusters - 1))


def fit_probit(
    outcome: NDArray[np.bool_],
    x: Floats,
    terms: Sequence[str],
    *,
    weights: Floats | None = None,
    cluster: Positions | None = None,
) -> Probit:
    """Fits a constant and the columns of ``x``, whose last column is spare. ``x`` is overwritten.

    Both outcomes must occur. Of terms that move together the first is kept. Errors are robust to
    correlation within each ``cluster``, and NaN without clusters.
    """
    size = len(terms)
    dropped, mean, scale = {}, np.ones(size + 1), np.ones(size + 1)
    for at, term in enumerate(terms):
        column = x[:, at]
        if fault := _fault(column, outcome):
            dropped[term] = fault
        else:
            mean[at] = column.mean()
            column -= mean[at]
            scale[at] = np.abs(column).max()
            column /= scale[at]
            spread = column.std()
            scale[at] *= spread
            column /= spread
    x[:, size] = 1
    varying = [at for at, term in enumerate(terms) if term not in dropped]
    with np.errstate(over="ignore", invalid="ignore"):
        kept = [*independent(x.T @ x / len(x), varying), size]
    dropped |= {terms[at]: "moves with the other terms" for at in varying if at not in kept}

    weights = np.ones(len(x)) if weights is None else weights / weights.mean()
    # Moving the kept columns to the front saves a copy of what may be millions of rows.
    for place, at in enumerate(kept):
        x[:, place] = x[:, at]
    while True:
        model, params, converged = _maximize(outcome.astype(np.float64), x[:, : len(kept)], weights)
        if converged or len(kept) == 1:
            break
        # Under separation the likelihood has no peak, and some coefficients grow without end.
        params = _newton(model, np.zeros(len(kept)), _SOUND_ITERATIONS)[0]
        worst = int(np.nan_to_num(np.abs(params[:-1]), nan=np.inf).argmax())
        dropped[terms[kept.pop(worst)]] = "predicts the outcome perfectly with other terms"
        for place in range(worst, len(kept)):
            x[:, place] = x[:, place + 1]

    unscale = np.diag(1 / scale[kept])
    unscale[-1, :-1] = -(mean / scale)[kept[:-1]]
    return Probit(
        [*(terms[at] for at in kept[:-1]), CONSTANT],
        unscale @ params,
        unscale @ _sandwich(model, params, cluster) @ unscale.T,
        mean[kept],
        dropped,
    )


def design_matrix(rows: int, terms: int) -> Floats:
    """Room for the regressors of :func:`fit_probit`, with each column contiguous."""
    return np.zeros((rows, terms + 1), order="F")
