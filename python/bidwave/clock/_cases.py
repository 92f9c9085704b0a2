"""The markets that the regulator thinks possible, each with its probability."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

from bidwave._errors import InputError
from bidwave.clock._market import Market
from bidwave.clock._payoff_market import PayoffMarket
from bidwave.clock._sale import Sale, amount, as_tuple, check_probabilities

Beliefs: TypeAlias = Market | PayoffMarket | Sequence[tuple[float, Market | PayoffMarket]]

_MOST_CASES = 100_000


@dataclass(frozen=True)
class Case:
    """A market whose costs are known. The label is its number, or its firms' types."""

    probability: float
    market: Sale
    label: str


def list_cases(beliefs: Beliefs, reserve_price: float | None = None) -> list[Case]:
    """Every combination of cost types, which are independent across firms, in every market."""
    markets: list[tuple[float, Sale]]
    markets = [(1.0, beliefs)] if isinstance(beliefs, Sale) else _weighted(beliefs)
    markets = [(weight, market._with_reserve(reserve_price)) for weight, market in markets]
    if len({market.reserve_price for _, market in markets}) > 1:
        raise InputError("the markets must have the same reserve_price")
    cases = [
        Case(weight * case.probability, case.market, ": ".join(filter(None, (prefix, case.label))))
        for number, (weight, market) in enumerate(markets, 1)
        for prefix in [str(number) if len(markets) > 1 else ""]
        for case in _by_type(market)
        if weight > 0
    ]
    total = math.fsum(case.probability for case in cases)
    return [replace(case, probability=case.probability / total) for case in cases]


def _weighted(beliefs: object) -> list[tuple[float, Sale]]:
    wanted = "(probability, market) pairs, or one market; read_market reads a file"
    pairs = as_tuple("market", beliefs, wanted)
    for pair in pairs:
        if not (isinstance(pair, tuple | list) and len(pair) == 2 and isinstance(pair[1], Sale)):
            raise InputError(f"market must be a list of {wanted}")
    markets = [(amount("probability", weight, most=1), market) for weight, market in pairs]
    check_probabilities("the markets", (weight for weight, _ in markets))
    if len({(type(market), market.units, market.names) for _, market in markets}) > 1:
        raise InputError("the markets must be of one kind, with the same units and the same firms")
    return markets


def _by_type(market: Sale) -> list[Case]:
    if not isinstance(market, Market) or not any(firm.types for firm in market.firms):
        return [Case(1.0, market, "")]
    options = [firm._possibilities() for firm in market.firms]
    if (count := math.prod(map(len, options))) > _MOST_CASES:
        raise InputError(
            f"the cost types make {count:,} combinations, and the limit is {_MOST_CASES:,}"
        )
    cases = []
    for combination in itertools.product(*options):
        numbers, probabilities, firms = zip(*combination, strict=True)
        label = ",".join(map(str, numbers))
        cases.append(Case(math.prod(probabilities), replace(market, firms=firms), label))
    return cases
