"""The moments of every vector of caps, over the markets that the regulator thinks possible."""

from collections.abc import Iterator, Sequence
from typing import Any

from bidwave import _core
from bidwave._parallel import execution, replicate, thread_count
from bidwave.clock._cases import Case
from bidwave.clock._game import Footprint, Game, allocation_bytes, build_game

_BATCH_BYTES = 50_000_000


class Mixture:
    """Moments over the markets added so far: equations (18) to (22), without their cancellation."""

    def __init__(self) -> None:
        self.weight = 0.0
        self.mean: Any = 0.0
        self.variance: Any = 0.0
        self.covariance: Any = 0.0

    def add(self, probability: float, moments: _core.clock.CapMoments) -> None:
        self.weight += probability
        new = probability / self.weight
        old = 1 - new
        gap = moments.mean - self.mean
        self.mean = self.mean + new * gap
        self.variance = old * self.variance + new * (moments.variance + old * gap**2)
        self.covariance = old * self.covariance + new * (
            moments.covariance + old * gap[:, 0] * gap[:, 1]
        )


def solved(
    cases: Sequence[Case], jobs: int | None
) -> Iterator[tuple[Case, Game, _core.clock.CapMoments]]:
    """Each case in order, solved a batch at a time to bound the memory."""
    market = cases[0].market
    firms = len(market.names)
    workers = min(thread_count(jobs), len(cases))
    per_bids = 44 + 28 * firms
    per_market = per_bids * (market.units + 1) ** firms + allocation_bytes(market)
    size = max(workers, _BATCH_BYTES // per_market)
    footprint = Footprint(0, per_bids * (min(size, len(cases)) + 4), len(cases))
    for first in range(0, len(cases), size):
        batch = cases[first : first + size]
        # On this thread, since a user's payoff function need not be safe on another.
        games = [
            build_game(case.market, (market.units,) * firms, footprint, execution(jobs))
            for case in batch
        ]

        def task(number: int, games: list[Game] = games) -> _core.clock.CapMoments:
            game = games[number]
            return _core.clock.solve_cap_moments(
                game.auction, game.payoffs.total_surplus, execution(1)
            )

        found = replicate(task, len(batch), jobs=workers, label="Solving markets", local=True)
        yield from zip(batch, games, found, strict=True)
