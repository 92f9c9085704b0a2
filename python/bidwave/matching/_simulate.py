"""Auctions with known coefficients and a pairwise stable outcome."""

import itertools
import os
import re
import string
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pandas as pd

from bidwave import _core, _limits
from bidwave._defaults import EXAMPLE_COEFFICIENTS, EXAMPLE_MODEL, EXAMPLE_SOURCE, NOISE
from bidwave._options import Floats, real_number, valid_seed, whole_number
from bidwave._parallel import execution, stream, stream_seed
from bidwave.data._auction import Auction
from bidwave.data._auction_tables import AuctionTables
from bidwave.data._cities import CREDIT, us_markets
from bidwave.data._ids import Positions
from bidwave.data._origin import Origin
from bidwave.matching._model import (
    Coefficients,
    Model,
    coefficient_vector,
    combine,
    evaluate,
    parse_model,
)
from bidwave.matching._terms import Term
from bidwave.output._result import Frozen
from bidwave.output._writing import write_folder

_AIRPORTS = 150
_BANDWIDTHS = (10, 20, 5)  # MHz
_BLOCK_COLUMNS = re.compile(r"\b(market|block|bandwidth)\b", re.IGNORECASE)
_UPFRONT = 0.45  # dollars a person
_LICENSES_PER_BIDDER = 6
_STEPS_PER_LICENSE = 1000
# All bidders' eligibility over the population for sale. In FCC Auction 5 it was about 7.
_ELIGIBILITY_RATIO = 5


@dataclass(frozen=True, repr=False, eq=False)
class Simulation(Frozen):
    """A simulated ``auction``, with the true ``coefficients`` and each bidder's
    ``private_values`` for each license, under which no swap gains."""

    auction: Auction
    coefficients: pd.Series
    private_values: pd.DataFrame

    @property
    def model(self) -> str:
        """The true model."""
        return " + ".join(self.coefficients.index)

    @property
    def _options(self) -> str:
        """What ``bidwave estimate`` needs to be told."""
        weight = self.auction._tables.weight
        return f'--model "{self.model}"' + (f" --weight {weight}" if weight else "")

    def __repr__(self) -> str:
        truth = ", ".join(f"{term} = {value:g}" for term, value in self.coefficients.items())
        return f"<Simulation: {self.auction._description()}; {truth}>"

    def write(self, folder: str | os.PathLike[str]) -> None:
        """Writes the auction, with a note of how it was made.

        Parameters
        ----------
        folder
            A folder that is new or empty.
        """
        truth = "".join(f"    {term}: {value:g}\n" for term, value in self.coefficients.items())
        note = (
            "This auction is SIMULATED. Its bidders, bids, prices, flows and winners are made up.\n"
            f"{CREDIT}\nA market's population includes the smaller cities within 40 km.\n\n"
            f"The true coefficients are\n{truth}\n"
            f"To estimate them, run this in the folder:\n    bidwave estimate . {self._options}\n"
        )
        write_folder(folder, self.auction._files() | {"README.txt": note})


def _licenses(count: int, blocks: int | None, generator: np.random.Generator) -> pd.DataFrame:
    """One license for each market, or for each block of each market, largest market first."""
    if blocks is None:
        return us_markets(count, generator)
    market, block = np.divmod(np.arange(count), blocks)
    markets = us_markets(int(market[-1]) + 1, generator).iloc[market].reset_index(drop=True)
    letters = np.array(list(string.ascii_uppercase), dtype=object)[block]
    return markets.assign(
        name=markets["name"] + " " + letters,
        market=[f"M{number + 1}" for number in market],
        block=letters,
        bandwidth=np.take(_BANDWIDTHS, block, mode="wrap"),
    )


def _bidders(
    count: int, licenses: int, big_share: float, people: float, generator: np.random.Generator
) -> tuple[pd.DataFrame, Positions]:
    """The bidders, largest first, and a holder for each license in the order of population."""
    wealth = np.sort(generator.lognormal(0, 1.2, count))[::-1]
    appetite = wealth**0.7 * generator.lognormal(0, 0.3, count)
    sizes = 1 + generator.multinomial(licenses - count, appetite / appetite.sum())
    eligibility = np.round(_ELIGIBILITY_RATIO * people * wealth / wealth.sum())
    big = np.zeros(count, dtype=bool)
    big[np.argsort(-wealth * generator.lognormal(0, 0.5, count))[: round(big_share * count)]] = True
    frame = pd.DataFrame(
        {
            "bidder": [f"B{number + 1}" for number in range(count)],
            "name": [f"Simulated bidder {number + 1}" for number in range(count)],
            "eligibility": eligibility,
            "upfront": np.round(_UPFRONT * eligibility),
            "credit": np.where(big, 0, 25),
            "type": np.where(big, "big", "small"),
        }
    )
    return frame, np.repeat(np.arange(count, dtype=np.int32), sizes)


def _air_trips(markets: pd.DataFrame, km: Floats, generator: np.random.Generator) -> pd.DataFrame:
    """Passengers between the largest markets, more between bigger and nearer ones."""
    hubs = min(_AIRPORTS, len(markets))
    people, distance = markets["population"].to_numpy(float)[:hubs], km[:hubs, :hubs]
    demand = np.outer(people, people) / 2e5 / np.maximum(distance, 1) * (distance > 250)
    trips = np.round(demand * generator.lognormal(0, 1.5, demand.shape))
    origin, destination = np.nonzero((trips >= 500) | (trips == trips.max()))
    ids = markets["license"].to_numpy()
    return pd.DataFrame(
        {
            "origin": ids[origin],
            "destination": ids[destination],
            "trips": trips[origin, destination],
        }
    )


def _opening_bids(
    markets: pd.DataFrame, bidders: pd.DataFrame, km: Floats, generator: np.random.Generator
) -> pd.DataFrame:
    """Each big bidder opens on some of the licenses around a home market. These bids are drawn
    before the outcome, so that they reveal nothing of the private values."""
    big = bidders["bidder"][bidders["credit"] == 0].to_numpy()
    nearby = np.argsort(km[generator.integers(len(markets), size=len(big))], axis=1, kind="stable")[
        :, :60
    ]
    bidder, rank = np.nonzero(generator.random(nearby.shape) < 0.25)
    chosen = markets.iloc[nearby[bidder, rank]]
    return pd.DataFrame(
        {
            "bidder": big[bidder],
            "license": chosen["license"].to_numpy(),
            "round": 1,
            "amount": chosen["upfront"].to_numpy(),
        }
    )


def _settle(
    auction: Auction,
    terms: Sequence[Term],
    beta: Floats,
    private: Floats,
    owner: Positions,
    seed: int,
    run: _core.Execution,
) -> AuctionTables:
    """The tables once no swap gains and each package is within its winner's eligibility."""
    everyone, tables = np.arange(len(private), dtype=np.int32), auction._tables
    for attempt in itertools.count():
        linear, pairs = combine(evaluate(terms, auction, everyone, run), beta)
        options = _core.AllocationOptions(
            _core.Eligibility(), True, int(attempt == 0), _STEPS_PER_LICENSE, seed
        )
        value = (private + linear if linear.size else private, pairs)
        owner = _core.search_allocations(value, owner, len(everyone), options, run)
        if "eligibility" not in tables.bidders:
            break
        held, eligibility = np.bincount(owner, auction._population), tables.bidders["eligibility"]
        if (held <= eligibility).all():
            break
        # A bidder who would win more applies for more, which changes its values in turn.
        eligibility = eligibility.where(held <= eligibility, np.round(1.2 * held))
        bidders = tables.bidders.assign(
            eligibility=eligibility, upfront=np.round(_UPFRONT * eligibility)
        )
        tables = replace(tables, bidders=bidders)
        auction = Auction._from_tables(tables, Origin())
    winners = pd.Series(np.array(auction._bidder_ids, dtype=object)[owner], dtype=object)
    return replace(tables, licenses=tables.licenses.assign(winner=winners))


def simulate(
    *,
    licenses: int = 480,
    bidders: int | None = None,
    model: Model | None = None,
    at: Coefficients | None = None,
    noise: float = NOISE,
    big_share: float = 0.2,
    blocks: int | None = None,
    weight: str | None = None,
    seed: int = 0,
    jobs: int | None = None,
) -> Simulation:
    """An auction on real US cities, whose outcome is pairwise stable under known valuations.

    Each bidder wins a number of licenses that grows with its eligibility. Which ones is settled by
    swaps, annealed and then continued until none gains. Prices follow population and carry no
    information about the coefficients.

    Parameters
    ----------
    licenses, bidders
        How many. By default there is a bidder for every six licenses. All bidders win.
    model, at
        The true terms and coefficients. By default, the example's. The flow table is ``air``, and
        the licenses have a ``state`` and a ``region``. Neighbors, bidders' homes and tables of
        pairs and values are made up for the terms that read them.
    noise
        The standard deviation of the normal private values, in units of
        1 / (``licenses`` x ``bidders``), which is about the ``size`` of a small bidder's license.
    big_share
        The share of bidders with no bidding credit. Only they have ``incumbent`` values.
    blocks
        How many licenses each market sells, which adds the columns ``market``, ``block`` and
        ``bandwidth``. By default three if the model or the weight names one of those.
    weight
        As for :meth:`Auction.weighted`.
    seed, jobs
        The same seed gives the same answer with any number of threads.

    Returns
    -------
    Simulation
        The ``auction``, the true ``coefficients`` and the ``private_values``.

    Examples
    --------
    >>> import bidwave as bw
    >>> made = bw.simulate(licenses=60, model="size + gravity(4)", at=[1, 0.2])
    >>> len(made.auction.bidders), made.auction.simulated
    (10, True)
    """
    licenses = whole_number("licenses", licenses, 2, _limits.LICENSES)
    if bidders is None:
        bidders = max(2, licenses // _LICENSES_PER_BIDDER)
    bidders = whole_number("bidders (at most one for each license)", bidders, 2, licenses)
    noise, big_share = real_number("noise", noise, 0), real_number("big_share", big_share, 0, 1)
    terms = parse_model(EXAMPLE_MODEL if model is None else model)
    if at is None and model is None:
        at = EXAMPLE_COEFFICIENTS
    if blocks is None and _BLOCK_COLUMNS.search(f"{weight} {list(map(str, terms))}"):
        blocks = min(3, licenses)
    if blocks is not None:
        blocks = whole_number("blocks", blocks, 1, min(licenses, len(string.ascii_uppercase)))
    _limits.require_memory(
        8 * licenses**2 * (3 + 2 * len(terms)), f"simulating {licenses:,} licenses", "use fewer"
    )
    generator, run = stream(valid_seed(seed)), execution(jobs)

    markets = _licenses(licenses, blocks, generator)
    markets.insert(0, "license", [str(number + 1) for number in range(licenses)])
    people = markets["population"].to_numpy(float)
    markets = markets.assign(
        winner=None,
        price=np.round(40 * people * generator.lognormal(0, 0.35, licenses)),
        upfront=np.round(_UPFRONT * people),
        simulated=1,
    )
    firms, start = _bidders(bidders, licenses, big_share, people.sum(), generator)
    km = _core.haversine_distances(
        markets["latitude"].to_numpy(), markets["longitude"].to_numpy(), run
    )
    flows, bids = (
        {"air": _air_trips(markets, km, generator)},
        _opening_bids(markets, firms, km, generator),
    )
    tables = Auction(markets, firms, flows=flows, bids=bids).weighted(weight)._tables
    # These have a stream of their own, so that a term changes nothing else that is drawn.
    extras = stream(valid_seed(seed), 1)
    for term in terms:
        tables = term._made_up(tables, km, extras)
    del km
    unsold = Auction._from_tables(tables, Origin())
    terms = parse_model(terms, unsold)
    beta = coefficient_vector([] if at is None else at, list(map(str, terms)))

    private = generator.normal(0, noise / licenses / bidders, (bidders, licenses))
    tables = _settle(unsold, terms, beta, private, start, stream_seed(generator), run)
    return Simulation(
        Auction._from_tables(tables, Origin()).weighted(weight),
        pd.Series(beta, pd.Index(list(map(str, terms)), name="term"), name="coefficient"),
        pd.DataFrame(private, unsold._bidder_ids, unsold._license_ids),
    )


@cache
def example_simulation() -> Simulation:
    """The simulation behind the built-in example."""
    simulation = simulate(seed=1)
    return replace(
        simulation,
        auction=Auction._from_tables(simulation.auction._tables, Origin(EXAMPLE_SOURCE)),
    )


def example() -> Auction:
    """The built-in auction: 480 real US cities and a SIMULATED outcome.

    Its true model is ``size + gravity(4) + flow(air)``, with coefficients 1, 0.2 and 0.1.

    Returns
    -------
    Auction
        The same auction each time.
    """
    return example_simulation().auction
