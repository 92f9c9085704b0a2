"""One draw of a replayed stage: the whole country on one descending clock."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bidwave._core import reverse as core
from bidwave._errors import InputError
from bidwave._options import Floats
from bidwave._parallel import execution
from bidwave.data._ids import Positions
from bidwave.reverse._cadical import Cadical, budget
from bidwave.reverse._constraints import FIRST_UHF, Constraints

_MEGAHERTZ = 6
# Channel 37 is kept for radio astronomy.
_UHF = np.array([channel for channel in range(FIRST_UHF, 52) if channel != 37], np.int32)


@dataclass(frozen=True)
class Clearing:
    """For each station: the base clock price at which it wins, or NaN; whether it stays on the
    air ``unplaced``, in the cleared band; and whether an ``undecided`` check made it so."""

    prices: Floats
    unplaced: NDArray[np.bool_]
    undecided: NDArray[np.bool_]


@dataclass(frozen=True)
class Clock:
    """``bids`` has a row for each draw, with infinity for a station that is not for sale."""

    constraints: Constraints
    channels: Positions
    bids: Floats
    population: Floats
    opening_price: float
    conflicts: int

    def __call__(self, draw: int) -> Clearing:
        """The stations that are not for sale are placed first, the most populous first."""
        bids = self.bids[draw]
        staying = np.isinf(bids)
        order = np.argsort(-self.population, kind="stable")
        outcome = core.run_stage(
            self.constraints._interference(self.channels),
            bids,
            self.opening_price,
            order[staying[order]].tolist(),
            Cadical(),
            budget(self.conflicts),
            execution(1),
        )
        cause = np.array(outcome.cause)
        frozen = cause != core.ON_AIR
        prices = np.where(cause >= 0, bids[cause.clip(0)], self.opening_price)
        undecided = np.isin(np.arange(len(bids)), outcome.undecided)
        return Clearing(np.where(frozen & ~staying, prices, np.nan), frozen & staying, undecided)


def channels_left(target: float) -> Positions:
    """The UHF channels that television keeps when so many MHz are cleared from the top."""
    cleared = round(target / _MEGAHERTZ)
    if not 0 < cleared < len(_UHF):
        raise InputError(f"a clearing target of {target:g} MHz is no part of UHF; give --channels")
    return _UHF[:-cleared]
