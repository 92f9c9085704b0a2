"""The standard normal distribution on an interval, accurate in both tails."""

import numpy as np

from bidwave._options import Floats

_LOG_ROOT_TWO_PI = np.log(2 * np.pi) / 2


def log_density(z: Floats) -> Floats:
    """The log of the density at z."""
    return np.asarray(-z * z / 2 - _LOG_ROOT_TWO_PI)


def log_between(low: Floats, high: Floats) -> Floats:
    """ln P(low < z < high). The difference is taken in the nearer tail."""
    from scipy.special import log_ndtr

    flip = high > -low
    near, far = log_ndtr(np.where(flip, -low, high)), log_ndtr(np.where(flip, -high, low))
    with np.errstate(divide="ignore"):
        return np.asarray(near + np.log(-np.expm1(far - near)))


def cut_normal(quantile: Floats, low: Floats, high: Floats) -> Floats:
    """SciPy's ``truncnorm.ppf``, which takes longer than the auction that it would feed."""
    from scipy.special import log_ndtr, ndtri_exp

    # Logarithms are exact in the left tail, so an interval on the right is mirrored.
    side = np.where(low < 0, 1, -1)
    ends = np.log1p(-quantile) + log_ndtr(side * low), np.log(quantile) + log_ndtr(side * high)
    return np.asarray(side * ndtri_exp(np.minimum(np.logaddexp(*ends), -1e-300)))
