"""Beliefs that agree with the auction which they produce (Xiao and Yuan 2022, appendix 11).

The auction is run, a probit is fitted to its own bids and holdings, and it is run again under that
probit, with the same values and ties. The probit has five dummies: 1, 2, and 3 or more competitors,
and complementarity and population above their medians in the first run.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from bidwave import _core
from bidwave._options import Floats
from bidwave.rounds._beliefs import ROLES, Beliefs
from bidwave.rounds._market import Market
from bidwave.rounds._probit import CONSTANT, design_matrix, fit_probit

_TERMS = ["competitors_1", "competitors_2", "competitors_3", "above_threshold", "large"]
_STATES = (4, 2, 2)
_COMPETITORS, _ABOVE, _LARGE = np.indices(_STATES).reshape(len(_STATES), -1)
_DUMMIES = np.column_stack([*(n == _COMPETITORS for n in (1, 2, 3)), _ABOVE, _LARGE, _LARGE >= 0])


def _fit_states(counts: Floats) -> Floats:
    """Coefficients, with the constant last, from the losses and wins in each state."""
    coefficients = np.zeros(len(_TERMS) + 1)
    seen = np.flatnonzero(counts.any(axis=1))
    if len(seen):
        # Half a win and half a loss in each state that occurs rule out separation.
        x = design_matrix(2 * len(seen), len(_TERMS))
        x[:] = _DUMMIES[seen].repeat(2, axis=0)
        won = np.tile([False, True], len(seen))
        fit = fit_probit(won, x, _TERMS, weights=counts[seen].ravel() + 0.5)
        coefficients[[[*_TERMS, CONSTANT].index(term) for term in fit.terms]] = fit.coefficients
    return coefficients


@dataclass(frozen=True)
class Iteration:
    """Beliefs have converged when no chance in a state that occurs moves by over ``tolerance``."""

    most: int
    tolerance: float

    def run(
        self,
        market: Market,
        values: Floats,
        bidding_set: str,
        ties: int,
        start: _core.rounds.Beliefs | None = None,
        beta: Floats | None = None,
    ) -> tuple[_core.rounds.Outcome, bool, int]:
        """The last auction, whether the beliefs converged, and the number of iterations."""
        from scipy.special import ndtr

        traits = market.given.traits
        outcome = market.run(values, bidding_set, ties, "observations", start, beta)
        if not len(outcome.amounts):
            return outcome, True, 0
        population = np.zeros(len(outcome.price))
        population[market.item] = market.regressors["population"]
        middling = np.median(population[outcome.events[:, 1]])
        # The floor keeps the rounding in a running sum of zero from counting as complementarity.
        threshold = max(float(np.median(outcome.amounts)), 1e-9 * outcome.amounts.max(), 1e-15)
        fixed = {"large": (market.regressors["population"] > middling).astype(np.float64)}
        shape = (len(traits.types), len(ROLES), *_STATES, 2)

        # Many types' counts do not change between iterations, or recur in a cycle.
        @cache
        def fit(counts: bytes) -> Floats:
            return _fit_states(np.frombuffer(counts).reshape(-1, 2))

        def refit(outcome: _core.rounds.Outcome) -> tuple[Floats, Floats]:
            bidder, item, held, competitors, won = outcome.events.T
            above, large = outcome.amounts > threshold, population[item] > middling
            state = (traits.type[bidder], held, np.minimum(competitors, 3), above, large, won)
            cells = np.bincount(np.ravel_multi_index(state, shape), minlength=int(np.prod(shape)))
            counts = cells.reshape(-1, len(_DUMMIES), 2).astype(np.float64)
            return np.array([fit(model.tobytes()) for model in counts]), counts.sum(axis=2)

        coefficients = refit(outcome)[0]
        for iteration in range(1, self.most + 1):
            by_bidder = coefficients.reshape(*shape[:2], -1)[traits.type].transpose(2, 0, 1)
            terms = dict(zip([*_TERMS, CONSTANT], by_bidder, strict=True))
            beliefs = Beliefs(terms, len(traits.type), threshold).for_core(market.bidder, fixed)
            outcome = market.run(values, bidding_set, ties, "observations", beliefs, beta)
            before, (coefficients, visits) = coefficients, refit(outcome)
            moved = np.abs(ndtr(coefficients @ _DUMMIES.T) - ndtr(before @ _DUMMIES.T))
            if moved[visits > 0].max(initial=0) <= self.tolerance:
                return outcome, True, iteration
        return outcome, False, self.most
