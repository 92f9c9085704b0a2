"""Every bid and pass of a panel in one list, with the bounds that they put on each value."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bidwave import _core, _limits
from bidwave._options import Floats
from bidwave.data._ids import Positions
from bidwave.rounds._panel import BID, PASS, Panel
from bidwave.rounds._traits import Traits

# The runs into which a pair's choices are sorted.
_OPENING_PASSES, _OPENING_BIDS, _BIDS, _PASSES, _NO_CHOICE = range(5)


@dataclass(frozen=True)
class Bounds:
    """For each pair, the dearest cost at which it bid, the cheapest at which it passed, and the
    ``least`` that it faced. A cost is the minimum bid less the expected complementarity."""

    low: Floats
    high: Floats
    least: Floats


@dataclass(frozen=True)
class Choices:
    """They are in the order of type, pair and run. ``edges`` has a row for each pair of the panel:
    where each of its four runs starts, and where the last ends."""

    edges: Positions
    types: list[slice]
    price: Floats
    index: Floats
    sensitivity: NDArray[np.float32]  # of the index to each of the beliefs' errors

    @classmethod
    def of(
        cls,
        panel: Panel,
        traits: Traits,
        expected: Floats,
        errors: int = 0,
        slopes: Iterable[tuple[slice, int, Floats]] = (),
    ) -> "Choices":
        """``slopes`` are those of :meth:`BeliefErrors.slopes`, for so many ``errors``."""
        run = np.full(panel.action.shape, _NO_CHOICE, np.uint8)
        run[panel.action == BID] = _BIDS
        run[(panel.action == PASS) & panel.eligible] = _PASSES
        opening = run[:, : panel.skip]
        opening[opening == _BIDS], opening[opening == _PASSES] = _OPENING_BIDS, _OPENING_PASSES

        kinds = traits.type[panel.bidder]
        order = kinds.argsort(kind="stable")
        sizes = np.column_stack([(run == each).sum(axis=1) for each in range(_NO_CHOICE)])
        edges = np.empty((len(run), _NO_CHOICE + 1), np.int32)
        edges[order, 1:] = sizes[order].cumsum().reshape(sizes.shape)
        edges[:, 0] = edges[:, 1] - sizes[:, 0]
        totals = sizes.sum(axis=1)
        ends = np.bincount(kinds, totals, len(traits.types)).cumsum().astype(int).tolist()

        # Each choice's place in the panel's matrices.
        rounds = run[order].argsort(axis=1, kind="stable")
        rounds = rounds[np.arange(panel.rounds) < totals[order, None]]
        pair = order.repeat(totals[order])
        _limits.require_memory(
            4 * errors * len(pair), f"the beliefs' errors in {len(pair):,} choices", "skip rounds"
        )
        sensitivity = np.zeros((len(pair), errors), np.float32)
        for pairs, column, slope in slopes:
            own = slice(edges[pairs.start, 0], edges[pairs.stop - 1, -1])
            sensitivity[own, column] = slope[pair[own] - pairs.start, rounds[own]]
        return cls(
            edges,
            list(map(slice, [0, *ends], ends)),
            panel.minimum[panel.license[pair], rounds],
            expected[pair, rounds],
            sensitivity,
        )

    @property
    def spans(self) -> Positions:
        """Where each pair's bids and passes after the opening rounds start, and where they end."""
        return self.edges[:, _BIDS:]

    def shifted(self, errors: Floats) -> Floats:
        """The expected index with these errors in each type's beliefs."""
        if not errors.size:
            return self.index
        return np.concatenate(
            [
                _core.rounds.shift_index(self.index[own], self.sensitivity[own], row)
                for own, row in zip(self.types, errors, strict=True)
            ]
        )

    def bounds(self, beta: Floats, index: Floats) -> Bounds:
        """At each type's ``beta``. In the opening rounds a bid counts, but not a pass."""
        cost = np.append(self.price, np.inf)
        for own, each in zip(self.types, beta, strict=True):
            cost[own] -= each * index[own]
        # In the order of the list, the gaps between the runs that are reduced cost little.
        order = self.edges[:, 0].argsort()

        def over(extreme: np.ufunc, first: int, end: int) -> Floats:
            found = np.empty(len(order))
            found[order] = extreme.reduceat(cost, self.edges[order][:, [first, end]].ravel())[::2]
            return found

        passed = self.edges[:, _PASSES] < self.edges[:, _NO_CHOICE]
        return Bounds(
            over(np.maximum, _OPENING_BIDS, _PASSES),
            np.where(passed, over(np.minimum, _PASSES, _NO_CHOICE), np.inf),
            over(np.minimum, _OPENING_PASSES, _NO_CHOICE),
        )
