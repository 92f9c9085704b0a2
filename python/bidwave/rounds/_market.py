"""One design, prepared in the core for many auctions."""

import numpy as np

from bidwave import _core, _limits
from bidwave._options import Floats
from bidwave._parallel import execution
from bidwave.rounds._beliefs import Beliefs
from bidwave.rounds._designs import Design
from bidwave.rounds._primitives import Primitives

BIDDING_SETS = ("minimum", "maximum")
STEP = 0.1
STEP_RANGE = (1e-4, 100.0)


class Market:
    """``regressors`` are the fixed ones of each choice: a ``bidder`` and an ``item``."""

    def __init__(self, given: Primitives, design: Design, step: float) -> None:
        self.given, self.design, self.step = given, design, step
        self._require_memory()
        opening, weight = (
            np.asarray(np.bincount(design.lot, amounts), dtype=np.float64)
            for amounts in (given.opening, given.weight)
        )
        self.opening = opening
        self._core = _core.rounds.Market(
            given.index,
            _core.rounds.Design(design.lot, design.package, opening, weight),
            given.values.bidder,
            given.values.license,
            len(given.beta),
            execution(1),
        )
        self.bidder, self.item = self._core.choices().T
        self.regressors = given.traits.regressors(self.bidder, self.item, design.members())
        self.beliefs = self.believing(given.beliefs)

    def __reduce__(self) -> tuple[type["Market"], tuple[Primitives, Design, float]]:
        return Market, (self.given, self.design, self.step)

    def _require_memory(self) -> None:
        lots, packages = len(self.design.package), int(self.design.package.max()) + 1
        slots = np.minimum(np.bincount(self.given.values.bidder), lots).astype(np.float64)
        shared = (slots >= _core.rounds.SHARE_INDEX_FROM * lots) & (self.design.kind != "pure")
        cells = slots * (np.where(shared, 0, slots) + np.minimum(slots, packages))
        _limits.require_memory(
            8 * cells.sum(), f"the {self.design.label} design", "give each bidder fewer licenses"
        )

    def believing(self, beliefs: Beliefs) -> _core.rounds.Beliefs:
        """Beliefs in the form that the core takes for this market."""
        return beliefs.for_core(self.bidder, self.regressors)

    def run(
        self,
        values: Floats,
        bidding_set: str,
        ties: int,
        record: str = "nothing",
        beliefs: _core.rounds.Beliefs | None = None,
        beta: Floats | None = None,
    ) -> _core.rounds.Outcome:
        """One auction, on one thread, by default with the given beliefs and beta."""
        core = _core.rounds
        rules = core.Rules(
            getattr(core.BiddingSet, bidding_set), self.step, ties, getattr(core.Record, record)
        )
        beta = self.given.beta if beta is None else beta
        return core.run_auction(
            self._core, values, beta, beliefs or self.beliefs, rules, execution(1)
        )
