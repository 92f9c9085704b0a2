from enum import Enum
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from bidwave._core import Execution

_Floats: TypeAlias = NDArray[np.float64]
_Ids: TypeAlias = NDArray[np.int32]
_Singles: TypeAlias = NDArray[np.float32]
_Codes: TypeAlias = NDArray[np.uint8]

def group_index(index: _Floats, group: _Ids, groups: int, run: Execution, /) -> _Floats: ...
def expected_index(
    index: _Floats, bidder: _Ids, license: _Ids, chance: _Floats, run: Execution, /
) -> _Floats: ...

class History:
    def __init__(
        self,
        bids: _Ids,
        amounts: _Floats,
        standing: _Ids,
        winner: _Ids,
        units: _Floats,
        eligibility: _Floats,
        rounds: int,
        step: float,
        activity: float,
    ) -> None: ...

class Panel:
    minimum: _Floats
    standing: _Ids
    bidder: _Ids
    license: _Ids
    action: _Codes
    competitors: _Codes
    rounds_held: _Ids
    activity: _Floats
    eligibility: _Floats
    guessed_ties: int

def build_panel(history: History, run: Execution, /) -> Panel: ...

class Moments:
    sums: _Floats
    counts: list[int]

def sum_moments(
    action: _Codes,
    expected: _Floats,
    minimum: _Floats,
    license: _Ids,
    chosen: _Ids,
    cuts: _Floats,
    run: Execution,
    /,
) -> Moments: ...

class Tally:
    counts: list[int]
    variances: _Floats

def tally_bounds(
    spans: _Ids, price: _Floats, index: _Floats, sensitivity: _Singles, run: Execution, /
) -> Tally: ...
def maximize_score(
    spans: _Ids,
    times: _Floats,
    price: _Floats,
    index: _Floats,
    sensitivity: _Singles,
    floor: float,
    guess: float,
    run: Execution,
    /,
) -> tuple[float, float]: ...
def shift_index(index: _Floats, sensitivity: _Singles, errors: _Floats, /) -> _Floats: ...

SHARE_INDEX_FROM: float

class BiddingSet(Enum):
    minimum = 0
    maximum = 1

class Record(Enum):
    nothing = 0
    bids = 1
    observations = 2

class Design:
    def __init__(self, lot: _Ids, package: _Ids, opening: _Floats, weight: _Floats, /) -> None: ...

class Beliefs:
    def __init__(self, base: _Floats, slopes: _Floats, threshold: float, /) -> None: ...

class Rules:
    def __init__(self, set: BiddingSet, step: float, seed: int, record: Record, /) -> None: ...

class Market:
    def __init__(
        self,
        index: _Floats,
        design: Design,
        bidder: _Ids,
        license: _Ids,
        bidders: int,
        run: Execution,
    ) -> None: ...
    def choices(self) -> _Ids: ...

class Outcome:
    rounds: int
    winner: _Ids
    sold_as: _Ids
    price: _Floats
    accounts: _Floats
    events: _Ids
    amounts: _Floats

def run_auction(
    market: Market,
    values: _Floats,
    beta: _Floats,
    beliefs: Beliefs,
    rules: Rules,
    run: Execution,
    /,
) -> Outcome: ...
