"""The score: how many inequalities hold."""

from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from bidwave import _core, _limits
from bidwave._errors import InputError
from bidwave._options import Floats, float_array, one_of
from bidwave._parallel import execution
from bidwave.matching._inequalities import Inequalities
from bidwave.matching._sealed import Preparation, preparation_of

Rows: TypeAlias = Inequalities | pd.DataFrame | ArrayLike
TIES = ("satisfied", "violated")

# What reading the matrix and indexing it cost, in scores of one beta.
_CALL_COST = 25
_INDEX_COST = 150


def tie_rule(ties: str) -> _core.Ties:
    """The core's name for a rule."""
    return (
        _core.Ties.satisfied if one_of("ties", ties, TIES) == "satisfied" else _core.Ties.violated
    )


def as_matrix(rows: Rows) -> Floats:
    """The rows as an array of rows x terms."""
    matrix = rows.matrix if isinstance(rows, Inequalities) else float_array("the matrix", rows)
    if matrix.ndim != 2 or not 1 <= matrix.shape[1] <= _limits.TERMS:
        raise InputError(
            f"the matrix must be rows x terms, with 1 to {_limits.TERMS} terms; its shape is "
            f"{matrix.shape}"
        )
    return matrix


def index_of(rows: Rows, ties: str, run: _core.Execution) -> _core.RowIndex:
    """The rows prepared for many scores. A sealed matrix keeps its index."""
    rule, matrix = tie_rule(ties), as_matrix(rows)
    kept = (preparation_of(matrix) or Preparation()).indexes
    key = (ties, _core.kernel_name())
    if key not in kept:
        _limits.require_memory(
            matrix.nbytes * 1.6, f"indexing {len(matrix):,} rows", "use fewer rows"
        )
        kept[key] = _core.RowIndex(matrix, rule, run)
    return kept[key]


def score(
    matrix: Rows, betas: ArrayLike, *, ties: str = "satisfied", jobs: int | None = None
) -> int | NDArray[np.int64]:
    """The number of rows for which ``row @ beta >= 0``, in double precision.

    Parameters
    ----------
    matrix
        Rows x terms, or an :class:`Inequalities`. That and its matrix are indexed once they
        have been scored enough to repay it, and are then some ten times faster.
    betas
        One coefficient vector, which gives one count, or an array with one a row.
    ties
        ``"violated"`` counts only rows with x . beta > 0.
    jobs
        Threads; by default one for each core.

    Returns
    -------
    int or numpy.ndarray
        The count for one coefficient vector, or a count for each.

    Examples
    --------
    >>> import bidwave as bw
    >>> bw.score([[1, -1], [2, -1], [3, -1]], [1, 1.5])
    2
    """
    rows, points = as_matrix(matrix), float_array("betas", betas)
    if points.ndim not in (1, 2) or points.shape[-1] != rows.shape[1]:
        raise InputError(
            f"the matrix has {rows.shape[1]} terms, so each beta needs {rows.shape[1]} "
            f"coefficients; betas has shape {points.shape}"
        )
    run = execution(jobs)
    population = np.atleast_2d(points)
    if prepared := preparation_of(rows):
        prepared.scored += len(population) + _CALL_COST
    if prepared and (prepared.indexes or prepared.scored >= _INDEX_COST):
        counts = index_of(rows, ties, run).score(population, run)
    else:
        counts = _core.score(rows, population, tie_rule(ties), run)
    return counts if points.ndim == 2 else int(counts[0])
