"""Least squares on whichever of a paper's regressors the data can support."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bidwave._options import Floats
from bidwave.reverse._valuation._stations import Mask

# With fewer, the residuals would understate the error of a prediction badly.
_ROWS_PER_COEFFICIENT = 3
_COLLINEAR = 1e-9


@dataclass(frozen=True)
class Regression:
    """``predicted`` covers all rows. ``slopes`` are those of the numeric terms."""

    predicted: Floats
    slopes: dict[str, float]
    terms: tuple[str, ...]
    left_out: tuple[str, ...]
    observations: int
    squared_error: float
    rank: int
    adjusted_r2: float

    @property
    def variance(self) -> float:
        """The unbiased estimate for the error term."""
        return self.squared_error / (self.observations - self.rank)

    @property
    def residual_sd(self) -> float:
        """The standard deviation of the residuals themselves."""
        return math.sqrt(self.squared_error / (self.observations - 1))


def _centred(term: pd.Series, sample: Mask) -> Floats:
    """A term's columns less their means. An unknown value or an unseen level is the mean."""
    if pd.api.types.is_numeric_dtype(term):
        columns = term.to_numpy(dtype=float)[:, np.newaxis]
        known = np.isfinite(columns[:, 0])
    else:
        levels = pd.Index(sorted(set(term[sample]) - {""})).get_indexer(term)
        known = levels >= 0
        columns = (levels[:, np.newaxis] == np.arange(levels.max(initial=-1) + 1)).astype(float)
    seen = columns[known & sample]
    if not len(seen):
        return np.zeros((len(term), 0))
    varying = seen.min(axis=0) < seen.max(axis=0)
    centred: Floats = np.where(known[:, np.newaxis], columns - seen.mean(axis=0), 0)
    return centred[:, varying]


def regress(outcome: Floats, terms: Mapping[str, pd.Series], sample: Mask) -> Regression:
    """Fits ``outcome`` on the ``sample`` rows. A term that is text is a set of fixed effects.

    Terms come in order of priority. One that does not vary is passed over, and one for which
    there are too few rows is left out.
    """
    count = int(sample.sum())
    design, rank = np.ones((len(sample), 1)), 1
    used, left_out, numeric = [], [], {}
    for name, term in terms.items():
        columns = _centred(term, sample)
        if not columns.size:
            continue
        scale = np.sqrt((columns[sample] ** 2).mean(axis=0))
        wider = np.hstack([design, columns / scale])
        strengths = np.linalg.eigvalsh(wider[sample].T @ wider[sample])
        new_rank = int((strengths > _COLLINEAR * strengths[-1]).sum())
        if new_rank * _ROWS_PER_COEFFICIENT > count:
            left_out.append(name)
        elif new_rank > rank:
            if pd.api.types.is_numeric_dtype(term):
                numeric[name] = (design.shape[1], scale[0])
            design, rank = wider, new_rank
            used.append(name)

    observed = outcome[sample]
    # The columns are standardised, so the normal equations lose few digits.
    inverse = np.linalg.pinv(design[sample].T @ design[sample], _COLLINEAR, hermitian=True)
    coefficients = inverse @ (observed @ design[sample])
    predicted = design @ coefficients
    error = float(((observed - predicted[sample]) ** 2).sum())
    total = float(observed.var(ddof=1))
    return Regression(
        predicted,
        {name: float(coefficients[at] / scale) for name, (at, scale) in numeric.items()},
        tuple(used),
        tuple(left_out),
        count,
        error,
        rank,
        1 - error / (count - rank) / total if total > 0 else math.nan,
    )


def logarithm(values: pd.Series) -> pd.Series:
    """NaN where a value is not positive."""
    return np.log(values.where(values > 0))
