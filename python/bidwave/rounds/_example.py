"""A simulated auction of real US markets, whose true values and beliefs are known."""

from functools import cache

import numpy as np
import pandas as pd

from bidwave import _core
from bidwave._options import valid_seed, whole_number
from bidwave._parallel import execution, stream
from bidwave.data._cities import us_markets
from bidwave.rounds._auction import Auction
from bidwave.rounds._beliefs import ROLES
from bidwave.rounds._consistent import consistent_beliefs
from bidwave.rounds._history import simulate_history

# For each type: beta; how far its stand-alone values lie above the usual; the share of the
# licenses that a bidder values; and its usual upfront payment.
_TYPES = pd.DataFrame(
    [[160e6, -8e6, 1.0, 400e6], [60e6, 4e6, 0.3, 40e6], [110e6, 2e6, 0.12, 5e6]],
    ["large", "medium", "small"],
    ["beta", "premium", "coverage", "upfront"],
)
SIGMA = 12e6
_BANDWIDTH = 12
_USUAL_LICENSES = 100
_STEP = 0.025
# For a bid and for a holding. They are roughly the chances in the auctions that they produce.
_BELIEFS = {
    "constant": (-0.3, 0.9),
    "complementarity": (0.1, 0.4),
    "competitors_1": (0, -1.2),
    "competitors_2": (-0.4, -1.7),
    "competitors_3": (-0.9, -2.1),
    "round": (0.015, 0.01),
    "rounds_held": (0, 0.09),
}


def example_counties() -> pd.DataFrame:
    """Real cities of the continental US, standing in for counties, by ``state`` and ``region``.

    Each ``license`` is a state. The cities are from GeoNames (geonames.org), CC BY 4.0.

    Returns
    -------
    pandas.DataFrame
        A table of counties for :func:`index`.
    """
    cities = us_markets(682, stream(0)).query("continental == 1").drop(columns="continental")
    cities.insert(0, "county", cities.index + 1)
    return cities.assign(license=cities["state"]).reset_index(drop=True)


def example_beliefs(licenses: int) -> pd.DataFrame:
    """The true beliefs. With more licenses each has less of the index, which then counts more."""
    scale = {"complementarity": licenses / _USUAL_LICENSES}
    rows = [
        (role, term, coefficient * scale.get(term, 1))
        for term, coefficients in _BELIEFS.items()
        for role, coefficient in zip(ROLES, coefficients, strict=True)
    ]
    return pd.DataFrame(rows, columns=["role", "term", "coefficient"])


def _licenses(count: int, generator: np.random.Generator) -> pd.DataFrame:
    markets = us_markets(count, generator).drop(columns="continental")
    markets.insert(0, "license", [f"L{number + 1}" for number in range(count)])
    return markets.assign(bandwidth=_BANDWIDTH, simulated=1)


def _setting(
    count: int, bidders: int, beliefs: pd.DataFrame, generator: np.random.Generator
) -> Auction:
    markets = _licenses(count, generator)
    size = np.log(markets["population"].to_numpy())
    usual = 45e6 + 20e6 * (size - size.min())
    markets["opening_price"] = np.round(0.6 * usual, -3)

    medium = max(1, (bidders - 2) * 2 // 5)
    firms = _TYPES.loc[["large"] * 2 + ["medium"] * medium + ["small"] * (bidders - 2 - medium)]
    firms = firms.reset_index(names="type").assign(
        bidder=[f"B{number + 1}" for number in range(bidders)],
        upfront=np.round(firms["upfront"].to_numpy() * generator.lognormal(0, 0.3, bidders), -3),
    )
    # The whole index is the bandwidth however many licenses share it.
    firms["beta"] *= count / _USUAL_LICENSES
    km = _core.haversine_distances(
        markets["latitude"].to_numpy(), markets["longitude"].to_numpy(), execution(1)
    )
    values = []
    for firm in firms.itertuples():
        near = km[generator.integers(count)].argsort(kind="stable")
        near = near[: max(2, round(firm.coverage * count))]
        value = np.round(generator.normal(usual[near] + firm.premium, SIGMA), -3)
        ids = markets["license"].to_numpy()[near]
        values.append(pd.DataFrame({"bidder": firm.bidder, "license": ids, "value": value}))

    firms = firms[["bidder", "type", "beta", "upfront"]]
    return Auction(markets, firms, values=pd.concat(values), beliefs=beliefs)


@cache
def _consistent_beliefs(count: int, bidders: int) -> pd.DataFrame:
    """They are those of sales of this size at large, and owe nothing to any one seed's sale."""

    def sale(beliefs: pd.DataFrame, number: int) -> Auction:
        setting = _setting(count, bidders, beliefs, stream(0, 1, number))
        return simulate_history(setting, step=_STEP, seed=number)

    return consistent_beliefs(sale, example_beliefs(count))


def example(
    *,
    licenses: int = _USUAL_LICENSES,
    bidders: int = 24,
    self_consistent: bool = False,
    seed: int = 0,
) -> Auction:
    """A simulated sale of the largest US markets, with its bids and its true values and beliefs.

    Two large bidders value every license; medium and small ones value those near a home market.
    Stand-alone values are normal around a line in log population, as the estimator assumes. The
    columns ``state`` and ``region`` make packages. The markets are from GeoNames, CC BY 4.0.

    Parameters
    ----------
    licenses, bidders
        The size of the sale.
    self_consistent
        Gives each type of bidder beliefs that match its chances of winning in such sales, as the
        estimator assumes. Finding them takes a few seconds. Otherwise all share one rough rule.
    seed
        Decides the values and the ties. The values are the same under both kinds of beliefs.

    Returns
    -------
    Auction
        With the tables ``bids``, ``values`` and ``beliefs``, and each bidder's true ``beta``.

    Examples
    --------
    >>> from bidwave import rounds
    >>> sale = rounds.example()
    >>> len(sale.licenses), len(sale.bids)
    (100, 9963)
    """
    count = whole_number("licenses", licenses, 2, 10_000)
    bidders, generator = whole_number("bidders", bidders, 3, 1000), stream(valid_seed(seed), 0, 0)
    beliefs = _consistent_beliefs(count, bidders) if self_consistent else example_beliefs(count)
    return simulate_history(_setting(count, bidders, beliefs, generator), step=_STEP, seed=seed)
