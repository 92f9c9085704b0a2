"""The nine scenarios of Daglish, Ho and Sağlam, Tables 1 and 2."""

from collections.abc import Sequence
from dataclasses import replace

from bidwave._errors import InputError
from bidwave._options import whole_number
from bidwave.clock._market import CostType, Demand, Firm, Market
from bidwave.clock._sale import amount, as_tuple

_EFFICIENT, _INEFFICIENT = 1, 3
# How many of the firms, counting from the first, are inefficient, and how many are entrants.
_SCENARIOS = ((0, 0), (1, 0), (2, 0), (3, 0), (0, 1), (1, 1), (0, 2), (1, 2), (2, 2))


def example(scenario: int = 0, *, efficient: Sequence[float] | None = None) -> Market:
    """One of the paper's markets: nine units and three firms.

    Parameters
    ----------
    scenario
        0 to 3: three incumbents, of which that many are inefficient. 4, 5: firm 1 is an entrant,
        efficient or not. 6 to 8: firms 1 and 2 are entrants, and none, one or both inefficient.
    efficient
        Each firm's probability of being efficient, in place of the scenario's known costs. The
        paper's Tables 6, 7 and 8 start from scenarios 0, 4 and 6.

    Returns
    -------
    Market
        The scenario, ready for `solve` or `optimal_caps`.
    """
    inefficient, entrants = _SCENARIOS[whole_number("scenario", scenario, 0, len(_SCENARIOS) - 1)]
    firms = [
        Firm(
            cost_high=_INEFFICIENT if number < inefficient else _EFFICIENT,
            cost_low=1,
            legacy=0 if number < entrants else 2,
        )
        for number in range(3)
    ]
    if efficient is not None:
        chances = as_tuple("efficient", efficient, "three probabilities")
        if len(chances) != len(firms):
            raise InputError(
                f"efficient needs a probability for each of 3 firms, not {len(chances)}"
            )
        firms = [
            replace(firm, cost_high=None, types=_types(amount("efficient", chance, most=1)))
            for firm, chance in zip(firms, chances, strict=True)
        ]
    return Market(units=9, price_step=0.1, high=Demand(9, 1), low=Demand(5, 1), firms=firms)


def _types(chance: float) -> list[CostType]:
    return [
        CostType(probability=chance, cost_high=_EFFICIENT),
        CostType(probability=1 - chance, cost_high=_INEFFICIENT),
    ]
