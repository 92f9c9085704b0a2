from collections.abc import Callable, Sequence
from enum import Enum
from typing import Protocol

from bidwave._core import Execution, _Floats, _Ids

MAX_CHANNELS: int
MAX_CHANNEL_NUMBER: int
MAX_STATIONS: int
MAX_PROFILES: int
AT_OPENING: int
ON_AIR: int

class Status(Enum):
    feasible = 0
    infeasible = 1
    unknown = 2

class Means(Enum):
    cache = 0
    fit = 1
    repair = 2
    clique = 3
    sweep = 4
    solver = 5
    none = 6

class _Solver(Protocol):
    def restart(self, slot: int, /) -> None: ...
    def adder(self, slot: int, /) -> Callable[[Sequence[int]], object]: ...
    def solve(self, slot: int, assumptions: list[int], conflicts: int, /) -> tuple[Status, int]: ...
    def model(self, slot: int, /) -> list[int]: ...
    def failed(self, slot: int, assumptions: list[int], /) -> list[int]: ...

class Budget:
    def __init__(self, conflicts: int, steps: int, states: int) -> None: ...

class Interference:
    def __init__(
        self, stations: int, channels: _Ids, domains: _Ids, bans: _Ids, run: Execution, /
    ) -> None: ...
    def linked_pairs(self) -> _Ids: ...

class Game:
    def __init__(
        self,
        owners: Sequence[Sequence[int]],
        remedy: bool,
        checked: Sequence[int],
        values: _Floats,
        volumes: _Floats,
    ) -> None: ...

class Outcome:
    opening: Status
    cause: list[int]
    undecided: list[int]

class Equilibria:
    outcomes: list[Outcome]
    profiles: list[int]
    outcome_of: list[int]

class Tally:
    checks: int
    freezes: int
    undecided: int

def check_sets(
    interference: Interference,
    sets: Sequence[Sequence[int]],
    solver: _Solver,
    budget: Budget,
    run: Execution,
    /,
) -> list[tuple[Status, Means, list[int]]]: ...
def run_auctions(
    interference: Interference,
    bids: _Floats,
    opening_price: float,
    game: Game,
    solver: _Solver,
    budget: Budget,
    run: Execution,
    /,
) -> tuple[Equilibria, Tally]: ...
def run_stage(
    interference: Interference,
    bids: _Floats,
    opening_price: float,
    staying: Sequence[int],
    solver: _Solver,
    budget: Budget,
    run: Execution,
    /,
) -> Outcome: ...
