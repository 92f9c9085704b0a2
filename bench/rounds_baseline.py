"""An auction of separate licenses in NumPy, which places the very bids that the core does.

The state is a vector over the pairs of a bidder and a license that it values. Only the product with
the index depends on the layout: ``blocks`` keeps a compact matrix for each bidder, and ``dense``
multiplies bidders x licenses by the whole index. Both redo only the bidders whose chances changed.
"""

from itertools import pairwise

import numpy as np
from scipy.special import ndtr

_STEP, _FIRST, _SECOND = map(
    np.uint64, (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB)
)
_TERMS = ("constant", "complementarity", "round", "rounds_held")


def _mix(bits):
    bits = (bits ^ (bits >> np.uint64(30))) * _FIRST
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND
    return bits ^ (bits >> np.uint64(31))


def _tie_draws(seed, licenses, round_, counts):
    streams = licenses.astype(np.uint64) << np.uint64(32) | np.uint64(round_)
    bits = _mix(_mix(_mix(np.array([seed], np.uint64) + _STEP) + streams) + _STEP)
    return ((bits >> np.uint64(32)) * counts.astype(np.uint64) >> np.uint64(32)).astype(np.intp)


class NumpyAuction:
    """Prepared once, as the core's market is. It takes the terms of the example's beliefs."""

    def __init__(self, given, layout):
        self.given, self.dense = given, layout == "dense"
        self.bidder = given.values.bidder.astype(np.intp)
        self.license = given.values.license.astype(np.intp)
        ends = np.searchsorted(self.bidder, np.arange(len(given.beta) + 1))
        self.spans = [slice(*span) for span in pairwise(ends)]
        if not self.dense:
            own = (self.license[span] for span in self.spans)
            self.blocks = [given.index[np.ix_(each, each)] for each in own]
        terms = given.beliefs.coefficients
        self.terms = [terms[name][self.bidder].ravel() for name in _TERMS]
        rivals = [terms[f"competitors_{n}"][self.bidder].ravel() for n in (1, 2, 3)]
        self.rivals = np.array([np.zeros_like(rivals[0]), *rivals])
        self.by_license = np.argsort(self.license, kind="stable")

    def _multiply(self, weights, changed, out):
        """Sets ``out`` to the index times ``weights``, for the bidders of the changed pairs."""
        flagged = np.bincount(self.bidder[changed], minlength=len(self.spans)) > 0
        if self.dense:
            pairs = np.flatnonzero(flagged[self.bidder])
            cells = (flagged.cumsum() - 1)[self.bidder[pairs]] * len(self.given.index)
            cells += self.license[pairs]
            rows = np.zeros((flagged.sum(), len(self.given.index)))
            rows.ravel()[cells] = weights[pairs]
            out[pairs] = (rows @ self.given.index).ravel()[cells]
        else:
            for each in np.flatnonzero(flagged).tolist():
                span = self.spans[each]
                np.dot(self.blocks[each], weights[span], out=out[span])

    def run(self, values, ties, step=0.1):
        """Each license's winner and price, and the number of rounds, with minimum bidding sets."""
        bidder, license, beta = self.bidder, self.license, self.given.beta[self.bidder]
        minimum = self.given.opening.copy()
        holder, before = np.full((2, len(minimum)), -1)
        since, counts = np.zeros((2, len(minimum)), np.intp)
        price = np.zeros(len(minimum))
        held, bids = np.zeros((2, len(values)), bool)
        linked, expected, reach = np.zeros((3, len(values)))
        self._multiply(np.ones(len(values)), slice(None), reach)
        reach *= beta * (1 + 1e-9)
        for round_ in range(1, 10**6):
            was_held, held = held, holder[license] == bidder
            self._multiply(held.astype(float), held != was_held, linked)
            shortfall = minimum[license] - values
            open_ = ~held & (shortfall <= reach)

            live = np.flatnonzero(held | open_)
            lots, row = license[live], 2 * live + held[live]
            rivals = (
                counts[lots] - bids[live] + ((before[lots] >= 0) & (before[lots] != bidder[live]))
            )
            constant, link, by_round, by_held = (term[row] for term in self.terms)
            z = (
                constant
                + link * linked[live]
                + by_round * round_
                + by_held * (round_ - since[lots])
            )
            chance = np.zeros(len(values))
            chance[live] = ndtr(z + self.rivals[np.minimum(rivals, 3), row])

            bids = open_ & (shortfall < 0)
            changed = open_ = open_ & ~bids
            while changed.any():
                self._multiply(chance * (held | bids), changed, expected)
                changed = open_ & (beta * expected > shortfall)
                bids |= changed
                open_ = open_ & ~changed
            if not bids.any():
                return holder, price, round_

            placed = self.by_license[bids[self.by_license]]
            counts = np.bincount(license[placed], minlength=len(minimum))
            sold = np.flatnonzero(counts)
            first = counts.cumsum()[sold] - counts[sold]
            before = holder.copy()
            holder[sold] = bidder[placed[first + _tie_draws(ties, sold, round_, counts[sold])]]
            since[sold], price[sold] = round_, minimum[sold]
            minimum[sold] *= 1 + step
        raise AssertionError("the auction did not end")
