"""What is measured of one simulated auction (Xiao and Yuan 2022, tables 9 to 14)."""

import numpy as np

from bidwave import _core
from bidwave._options import Floats
from bidwave.rounds._market import Market

BY_TYPE = (
    "revenue",
    "bidder_surplus",
    "social_surplus",
    "overbidding",
    "underbidding",
    "exposure",
    "population_share",
    "license_share",
)
MONEY = BY_TYPE[:6]
TOTALS = (*MONEY, "hhi_population", "hhi_licenses", "package_share", "sold_share", "rounds")


def measure(market: Market, outcome: _core.rounds.Outcome) -> Floats:
    """The TOTALS, and then each of BY_TYPE for each type. Shares are of what was sold."""
    traits, design = market.given.traits, market.design
    winner = outcome.winner[design.lot]
    sold = winner >= 0
    shares = []
    for weights in (traits.population[sold], None):
        won = np.bincount(winner[sold], weights, len(traits.type))
        shares.append(won / (won.sum() or 1))
    value, payment, over, under = outcome.accounts.T
    by_bidder = np.array([payment, value - payment, value, over, under, over + under, *shares])

    if design.kind == "pure":
        packaged = design.lot < len(design.package_names)
    else:
        packaged = outcome.sold_as != design.lot
    return np.concatenate(
        [
            by_bidder[: len(MONEY)].sum(axis=1),
            [10_000 * np.square(share).sum() for share in shares],
            [(packaged & sold).sum() / (sold.sum() or 1), sold.mean(), outcome.rounds],
            *(np.bincount(traits.type, row, len(traits.types)) for row in by_bidder),
        ]
    )
