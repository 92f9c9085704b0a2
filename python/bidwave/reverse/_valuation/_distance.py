"""Simulated minimum distance for the cash-flow model (appendix A.2.3)."""

from dataclasses import dataclass

import numpy as np

from bidwave import _core
from bidwave._errors import InputError
from bidwave._limits import require_memory
from bidwave._options import Floats
from bidwave._parallel import stream
from bidwave.reverse._shocks import normal_shocks
from bidwave.reverse._valuation._industry import MOMENTS, Industry
from bidwave.reverse._valuation._model import (
    MILLION,
    NON_BROADCAST,
    Model,
    default_parameters,
    regressors,
)
from bidwave.reverse._valuation._stations import Mask

_MOST_EVALUATIONS = 200
_COLLINEAR = 1e-7
_OVERFLOW = 1e40


class Distance:
    """The gaps between simulated and reported moments, in millions, under fixed draws."""

    def __init__(self, industry: Industry, draws: int, seed: int, run: _core.Execution) -> None:
        sample = industry.sample
        require_memory(12 * len(sample) * (draws + 100), "the simulation", "use fewer draws")
        self.years = tuple(sorted(set(industry.groups["year"].tolist())))
        self.defaults = default_parameters(self.years)
        self.linear, self.logarithmic = regressors(sample, self.years)
        # The core counts non-broadcast revenue in millions too.
        self.shift = np.log(MILLION) * (np.array(list(self.defaults)) == NON_BROADCAST[0])
        labels = sample["year"].astype(str) + " " + sample["station"]
        self.shocks = normal_shocks(labels, draws, seed, run)
        self.core = _core.station_values.CashFlowMoments(
            self.linear,
            self.logarithmic,
            self.shocks,
            np.concatenate(industry.members),
            np.cumsum([0, *map(len, industry.members)]),
        )
        moments = industry.groups[list(MOMENTS)].to_numpy() / MILLION
        self.reported: Mask = ~np.isnan(moments)
        self.observed: Floats = moments[self.reported]

    def gaps(self, parameters: Floats, run: _core.Execution) -> Floats:
        """The objective is the sum of their squares."""
        return self.core.moments(parameters - self.shift, run)[self.reported] - self.observed

    def slopes(self, parameters: Floats, run: _core.Execution) -> Floats:
        """Their Jacobian."""
        return self.core.jacobian(parameters - self.shift, run)[self.reported.ravel()]


@dataclass(frozen=True)
class Minimum:
    """Where one start ended."""

    parameters: Floats
    objective: float
    converged: bool


def _identified(distance: Distance, slopes: Floats) -> Mask:
    """The parameters that move the moments in a way that no earlier one does."""
    names = np.array(list(distance.defaults))
    # Without their own moments, these would be told apart by functional form or noise alone.
    free = np.ones(len(names), dtype=bool)
    free[np.isin(names, NON_BROADCAST)] = distance.reported[:, 4].any()
    free[-1] = distance.reported[:, 1:4].any()
    basis = slopes[:, :0]
    for at in np.flatnonzero(free):
        rest = slopes[:, at]
        for _ in range(2):
            rest = rest - basis @ (basis.T @ rest)
        free[at] = np.linalg.norm(rest) > _COLLINEAR * np.linalg.norm(slopes[:, at])
        if free[at]:
            basis = np.column_stack([basis, rest / np.linalg.norm(rest)])
    return free


def _scattered(names: list[str], rng: np.random.Generator) -> Floats:
    """A start that owes nothing to the paper: one share for all, no cost and no trend."""
    start = dict.fromkeys(names, 0.0)
    start |= dict.fromkeys((name for name in names if name[-4:].isdigit()), rng.uniform(0.1, 0.9))
    start[NON_BROADCAST[0]] = rng.uniform(12, 16)
    start["sigma"] = rng.uniform(0.2, 4)
    return np.array(list(start.values()))


def minimize(
    distance: Distance, starts: int, seed: int, run: _core.Execution
) -> tuple[Model, list[Minimum]]:
    """The best model, and each start's minimum. The first start is the paper's estimate."""
    from scipy.optimize import least_squares

    names, paper = list(distance.defaults), np.array(list(distance.defaults.values()))
    free = _identified(distance, distance.slopes(paper, run))
    if len(distance.observed) < 2 * free.sum():
        raise InputError(
            f"the industry's {len(distance.observed):,} moments are too few to estimate the "
            "cash-flow model, which needs two for each coefficient; add groups, or leave the "
            "table out to use the paper's estimates"
        )

    def full(values: Floats) -> Floats:
        parameters = paper.copy()
        parameters[free] = values
        parameters[-1] = abs(parameters[-1])
        return parameters

    def gaps(values: Floats) -> Floats:
        return np.clip(distance.gaps(full(values), run), -_OVERFLOW, _OVERFLOW)

    def slopes(values: Floats) -> Floats:
        jacobian = distance.slopes(full(values), run)
        jacobian[:, -1] *= np.copysign(1, values[-1])
        return jacobian[:, free]

    def search(number: int) -> Minimum:
        start = _scattered(names, stream(seed, number)) if number else paper
        if not free[np.isin(names, NON_BROADCAST)].all():
            # A held slope under a new intercept could put this revenue anywhere.
            start = np.where(np.isin(names, NON_BROADCAST), paper, start)
        # MINPACK takes no bounds, hence |sigma|. But it uses no BLAS, whose threads would change
        # the last bits and, on a busy machine, take most of the time.
        found = least_squares(
            gaps, start[free], slopes, method="lm", x_scale="jac", max_nfev=_MOST_EVALUATIONS
        )
        return Minimum(full(found.x), 2 * found.cost, found.status > 0)

    minima = [search(number) for number in range(starts)]
    best = min(minima, key=lambda minimum: minimum.objective)
    parameters = dict(zip(names, best.parameters.tolist(), strict=True))
    held = frozenset(name for name, estimated in zip(names, free, strict=True) if not estimated)
    return Model(distance.years, parameters, held), minima
