"""Licenses that a bidder probably values, but on which it never bid.

They would add to its bids for packages, so leaving them out makes packages look worse than they
are. The regression of values gives the chance p that a valued license was never cheap enough, and
so each pair that drew a bid stands for p / (1 - p) that did not, which is capped at 1. A bidder is
given that many more licenses: the likeliest, by their p and by the share of their index that lies
with licenses on which it did bid. If chance alone could have left all the rest unbid, it is given
them all. Each such value lies between 0 and the least cost that the bidder faced.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bidwave._options import Floats
from bidwave.data._ids import Positions
from bidwave.rounds._panel import Flags, Panel
from bidwave.rounds._value_fit import Pairs, Valuation

_SIGNIFICANCE = 0.01
# The candidates that are weighed, for each one that is kept.
_SHORTLIST = 4


def in_panel(panel: Panel, bidder: Positions, license: Positions) -> Flags:
    """Whether each bidder ever bid on the license beside it."""
    licenses = np.int64(len(panel.minimum))
    return np.isin(bidder * licenses + license, panel.bidder * licenses + panel.license)


def _chance_unbid(mean: Floats, sd: Floats, least: Floats) -> Floats:
    from scipy.special import ndtr

    return np.asarray(np.nan_to_num(ndtr((least - mean) / sd)))


@dataclass(frozen=True)
class Valued:
    """Pairs in the order of bidder and license. Those not ``bid_on`` have their regressors in
    ``unbid``, and their minimum bid and expected index in each round."""

    bidder: Positions
    license: Positions
    bid_on: Flags
    unbid: Pairs
    price: Floats
    index: Floats

    def distributions(self, found: Valuation, beta: Floats) -> dict[str, Any]:
        """The pairs, and their ``mean``, ``sd``, ``low`` and ``high`` at each type's ``beta``."""
        least = np.min(self.price - beta[self.unbid.kinds, None] * self.index, axis=1)
        others = self.unbid.normals(found.fits) | {"low": np.minimum(least, 0), "high": least}
        parts: dict[str, Any] = {"bidder": self.bidder, "license": self.license}
        for name, part in found.pairs.items():
            parts[name] = np.empty(len(self.bidder))
            parts[name][self.bid_on], parts[name][~self.bid_on] = part, others[name]
        return parts


@dataclass(frozen=True)
class Shortlist:
    """The panel's pairs and some candidates, in order. A candidate's ``nearness`` is the share of
    its index that the bidder bid on, and each bidder is ``owed`` so many of them."""

    bidder: Positions
    license: Positions
    nearness: Floats
    owed: Positions

    @classmethod
    def of(cls, panel: Panel, index: Floats, found: Valuation, least: Floats) -> "Shortlist":
        """``least`` is the least cost of each of the panel's pairs."""
        from scipy.special import pdtrc

        chance = np.minimum(_chance_unbid(found.pairs["mean"], found.pairs["sd"], least), 0.5)
        expected = np.bincount(panel.bidder, chance / (1 - chance))
        owed = np.round(expected).astype(np.int32)
        totals = np.maximum(index.sum(axis=1), np.finfo(float).tiny)
        rows = [(panel.bidder, panel.license, np.ones(len(least)))]
        for bidder in np.flatnonzero(owed):
            own = panel.license[panel.bidder == bidder]
            rest = np.setdiff1d(np.arange(len(index), dtype=np.int32), own)
            if len(rest) and pdtrc(len(rest) - 1, expected[bidder]) > _SIGNIFICANCE:
                owed[bidder] = len(rest)
            nearness = index[own].sum(axis=0)[rest] / totals[rest]
            best = np.argsort(-nearness, kind="stable")[: _SHORTLIST * owed[bidder]]
            rows.append((np.full(len(best), bidder, np.int32), rest[best], nearness[best]))
        bidders, licenses, shares = map(np.concatenate, zip(*rows, strict=True))
        order = np.lexsort((licenses, bidders))
        return cls(bidders[order], licenses[order], shares[order], owed)

    def kept(self, bid_on: Flags, parts: dict[str, Any]) -> Flags:
        """The panel's pairs and the likeliest candidates, given their distributions."""
        prior = np.clip(self.nearness, 0.01, 0.99)
        odds = _chance_unbid(parts["mean"], parts["sd"], parts["high"]) * prior / (1 - prior)
        odds[bid_on | ~(parts["high"] > 0)] = 0
        rank = np.empty(len(odds), np.intp)
        rank[np.lexsort((-odds, self.bidder))] = np.arange(len(odds))
        rank -= np.searchsorted(self.bidder, self.bidder)
        return np.asarray(bid_on | ((odds > 0) & (rank < self.owed[self.bidder])))
