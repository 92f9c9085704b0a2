"""The sampling error of estimated beliefs, and what it does to the expected index.

When license l counts times_l times, one Newton step moves a probit's coefficients by
    inverse information x sum over l of (times_l - 1) x score_l.
A singular value decomposition writes that move as ``basis @ errors``, where the errors,
``mixing @ (times - 1)``, are uncorrelated with variance 1. The expected index is taken as linear in
them, so that a resample needs no new sum over pairs of licenses.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bidwave._options import Floats
from bidwave._parallel import checkpoint
from bidwave.data._ids import Positions
from bidwave.rounds._belief_fit import Cells, probit_index, regressor
from bidwave.rounds._beliefs import REVEALED, ROLES, Beliefs
from bidwave.rounds._panel import Panel
from bidwave.rounds._traits import Traits

_ROOT_TWO_PI = np.sqrt(2 * np.pi)


@dataclass(frozen=True)
class _Probit:
    role: int
    terms: list[str]
    basis: Floats  # terms x errors
    mixing: Floats  # errors x licenses
    columns: slice  # its place among its type's errors
    rows: Positions  # of its terms in the beliefs table


def _design(panel: Panel, fixed: Mapping[str, Floats], terms: list[str], cells: Cells) -> Floats:
    """Terms x cells."""
    return np.array([regressor(term, panel, fixed, cells) for term in terms])


def _influence(x: Floats, z: Floats, sign: Floats, license: Positions, licenses: int) -> Floats:
    """How far one more copy of each license moves each coefficient. ``x`` is overwritten."""
    from scipy.special import log_ndtr

    scale = np.maximum(np.abs(x).max(axis=1, keepdims=True), np.finfo(float).tiny)
    x /= scale
    z = sign * z
    mills = np.exp(-z * z / 2 - log_ndtr(z)) / _ROOT_TWO_PI
    scores = np.array([np.bincount(license, sign * mills * row, licenses) for row in x])
    x *= np.sqrt(np.maximum(mills * (mills + z), 0))
    return np.asarray(np.linalg.pinv(x @ x.T, 1e-13, hermitian=True) @ scores / scale)


@dataclass(frozen=True)
class BeliefErrors:
    """The probits of each type. Each type has ``count`` errors, of which the last may be spare."""

    probits: list[list[_Probit]]
    count: int

    @classmethod
    def none(cls, traits: Traits) -> "BeliefErrors":
        """For beliefs that are known."""
        return cls([[] for _ in traits.types], 0)

    @classmethod
    def of(cls, panel: Panel, traits: Traits, table: pd.DataFrame) -> "BeliefErrors":
        """For beliefs fitted to this panel. A coefficient with no ``error`` was not estimated."""
        beliefs, fixed = Beliefs.of(table, traits), traits.regressors(panel.bidder, panel.license)
        action, kinds = panel.choices(), traits.type[panel.bidder]
        probits: list[list[_Probit]] = [[] for _ in traits.types]
        count = 0
        for kind, name in enumerate(traits.types):
            first = 0
            for role, role_name in enumerate(ROLES):
                own = (table["type"] == name) & (table["role"] == role_name)
                rows = np.flatnonzero(own & table["error"].notna()).astype(np.int32)
                terms = table["term"].iloc[rows].tolist()
                cells = np.nonzero((action == role) & (kinds == kind)[:, None])
                if not (terms and len(cells[0])):
                    continue
                influence = _influence(
                    _design(panel, fixed, terms, cells),
                    probit_index(panel, beliefs, fixed, cells, role),
                    2.0 * panel.won[cells[0]] - 1,
                    panel.license[cells[0]],
                    len(traits.population),
                )
                left, sizes, mixing = np.linalg.svd(influence, full_matrices=False)
                # The decomposition leaves signs open, and they must not depend on the machine.
                signs = np.sign(mixing[np.arange(len(sizes)), np.abs(mixing).argmax(axis=1)])
                columns = slice(first, first := first + len(sizes))
                basis, mixing = left * sizes * signs, mixing * signs[:, None]
                probits[kind].append(_Probit(role, terms, basis, mixing, columns, rows))
            count = max(count, first)
        return cls(probits, count)

    def resampled(self, times: Floats) -> Floats:
        """Types x errors, when each license counts so many ``times``."""
        errors = np.zeros((len(self.probits), self.count))
        for row, probits in zip(errors, self.probits, strict=True):
            for probit in probits:
                row[probit.columns] = np.einsum("el,l->e", probit.mixing, times - 1)
        return errors

    def written(self, table: pd.DataFrame, errors: Floats) -> pd.DataFrame:
        """The table of the probits, with the coefficients that these errors give as REVEALED."""
        revealed = table["coefficient"].to_numpy(np.float64, copy=True)
        for row, probits in zip(errors, self.probits, strict=True):
            for probit in probits:
                revealed[probit.rows] += np.einsum("te,e->t", probit.basis, row[probit.columns])
        return table.assign(**{REVEALED: revealed})

    def moved(self, beliefs: Beliefs, errors: Floats, kinds: Positions) -> Beliefs:
        """The beliefs with these errors added. ``kinds`` has each bidder's type."""
        moved = {term: part.copy() for term, part in beliefs.coefficients.items()}
        for kind, probits in enumerate(self.probits):
            for probit in probits:
                steps = np.einsum("te,e->t", probit.basis, errors[kind, probit.columns])
                for term, step in zip(probit.terms, steps, strict=True):
                    part = moved.setdefault(term, np.zeros((beliefs.bidders, len(ROLES))))
                    part[kinds == kind, probit.role] += step
        return Beliefs(moved, beliefs.bidders)

    def slopes(
        self, panel: Panel, traits: Traits, beliefs: Beliefs, index: Floats
    ) -> Iterator[tuple[slice, int, Floats]]:
        """For a bidder's pairs and one of its type's errors, the slope of the expected index."""
        fixed = traits.regressors(panel.bidder, panel.license)
        edges = np.searchsorted(panel.bidder, np.arange(len(traits.type) + 1))
        for kind, first, end in zip(traits.type, edges[:-1], edges[1:], strict=True):
            if end - first < 2 or not self.probits[kind]:
                continue
            pairs = slice(first, end)
            own = index[np.ix_(panel.license[pairs], panel.license[pairs])]
            for probit in self.probits[kind]:
                rows, rounds = np.nonzero(panel.action[pairs] == probit.role)
                cells = rows + first, rounds
                z = probit_index(panel, beliefs, fixed, cells, probit.role)
                moves = probit.basis.T @ _design(panel, fixed, probit.terms, cells)
                moves *= np.exp(-z * z / 2) / _ROOT_TWO_PI
                chance = np.zeros((end - first, panel.rounds))
                for column, move in enumerate(moves, probit.columns.start):
                    checkpoint()
                    chance[rows, rounds] = move
                    yield pairs, column, own @ chance
