"""From a market to the game that the core solves: its prices, its size and its payoffs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from bidwave import _core
from bidwave._errors import InputError
from bidwave._limits import require_memory
from bidwave._options import Floats
from bidwave.clock._sale import Allocations, Payoffs, Sale

MOST_STATES = 10**10
_MOST_INDEXED = 2**31 - 1
_REMEDY = "use fewer units, lower caps or a larger price_step"


@dataclass(frozen=True)
class Game:
    """``truncated`` says that some firm still wants a unit at the highest price."""

    auction: _core.clock.Auction
    allocations: Allocations
    payoffs: Payoffs
    prices: int
    states: int
    truncated: bool


@dataclass(frozen=True)
class Footprint:
    """The bytes that a job needs for each state and each vector of bids, and its markets."""

    per_state: int
    per_bids: int
    markets: int = 1


def _steps_within(price: float, market: Sale) -> int:
    """The steps that the clock can rise without passing the price; -1 if it starts above."""
    steps = (price - market.reserve_price) / market.price_step
    return max(-1, math.floor(steps + 1e-12 * price / market.price_step))


def _highest_bid(allocations: Allocations, profit: Floats) -> float:
    """The most that a firm would pay a unit rather than see nothing sold (the first row).

    Above it some firm drops in every state, so all values are those of an empty allocation.
    """
    held = allocations > 0
    return float(((profit - profit[0])[held] / allocations[held]).max(initial=0))


def _price_count(market: Sale, highest_bid: float) -> int:
    if market.max_price is None:
        return _steps_within(highest_bid, market) + 2
    return _steps_within(market.max_price, market) + 1


def allocation_bytes(market: Sale) -> int:
    """The memory that all of a market's payoffs take while they are worked out."""
    firms = len(market.names)
    return math.comb(market.units + firms, firms) * (70 * firms + 100)


def _require_room(market: Sale, caps: Sequence[int], prices: int, footprint: Footprint) -> None:
    bids = math.prod(cap + 1 for cap in caps)
    states = bids * prices
    job = f"this game of {states:,} states ({bids:,} vectors of bids at {prices:,} prices)"
    if states * footprint.markets > MOST_STATES or max(bids, prices) > _MOST_INDEXED:
        times = f", for each of {footprint.markets:,} markets," if footprint.markets > 1 else ""
        raise InputError(f"{job}{times} is too large to solve; {_REMEDY}")
    size = states * footprint.per_state + bids * footprint.per_bids + allocation_bytes(market)
    require_memory(size, job, _REMEDY)


def build_game(
    market: Sale, caps: Sequence[int], footprint: Footprint, run: _core.Execution
) -> Game:
    """The game, unless it is too large."""
    firms = len(caps)
    # A first unit is nearly always the dearest, so this sizes the game before any real work.
    singles = np.eye(firms + 1, firms, -1, dtype=np.int32)
    first_bid = _highest_bid(singles, market._payoffs(singles, run).profit)
    _require_room(market, caps, _price_count(market, first_bid), footprint)

    allocations = _core.clock.list_allocations(firms, market.units)
    payoffs = market._payoffs(allocations, run)
    highest_bid = _highest_bid(allocations, payoffs.profit)
    prices = _price_count(market, highest_bid)
    _require_room(market, caps, prices, footprint)
    auction = _core.clock.Auction(
        allocations,
        payoffs.profit,
        market.units,
        np.array(caps, dtype=np.int32),
        market.price_step,
        prices,
        market.reserve_price,
    )
    states = prices * math.prod(cap + 1 for cap in caps)
    truncated = prices <= _steps_within(highest_bid, market)
    return Game(auction, allocations, payoffs, prices, states, truncated)


def payments(market: Sale, steps: Sequence[int], units: Sequence[int]) -> Floats:
    """What so many units cost after so many steps, as the user would write it: 12 steps of 0.1
    are exactly 1.2."""
    first, step = Decimal(repr(market.reserve_price)), Decimal(repr(market.price_step))
    pairs = list(zip(steps, units, strict=True))
    amounts = {(count, sold): float((first + count * step) * sold) for count, sold in set(pairs)}
    return np.array([amounts[pair] for pair in pairs])


UNSOLD = "Nothing is sold at this reserve price."
TRUNCATED = (
    "Some firm still wants a unit above max_price, where nothing is sold, and that can change "
    "the bidding at every price. Leave max_price out unless it is a rule of the auction."
)
