"""A made-up auction of two stages, recorded as the FCC recorded its own."""

import os
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bidwave._defaults import CONFLICTS, OPENING_PRICE
from bidwave._errors import InputError, listed, quoted
from bidwave._options import Floats, real_number, valid_seed, whole_number
from bidwave._parallel import stream
from bidwave.data._reading import Reading
from bidwave.output._writing import csv_text, write_folder
from bidwave.reverse._bids._draw import lognormal_between
from bidwave.reverse._bids._record import DROP_OUT, OFF_AIR
from bidwave.reverse._bids._stage import Clock, channels_left
from bidwave.reverse._constraint_files import (
    DOMAIN_FILE,
    INTERFERENCE_FILE,
    SIMULATED_FILE,
    parse_constraints,
)
from bidwave.reverse._constraints import FIRST_UHF, Constraints

_TRUTH = {
    "constant": 15.5,
    "log_population": 0.9,
    "commercial": 0.0,
    "log_market_size": 0.0,
    "chain": 0.0,
    "sigma": 1.0,
}
_PARTICIPATION = {"constant": 0.7, "log_population": 0.3}
# In MHz. They leave six channels, and then eight.
_TARGETS = (186, 174)
_STATIONS_A_MARKET = 10
# Markets lie one unit apart on a line, and stations nearer than this cannot share a channel.
_REACH = 0.9
_VOLUME_SCALE = 16.4
# The FCC's clock falls by 5% of its price, or by 1% of the opening price if that is more.
_FALLS = 0.05, 0.01


@dataclass(frozen=True, repr=False, eq=False)
class SimulatedBids:
    """A made-up auction and the truth behind it, from :func:`simulate_bids`.

    Attributes
    ----------
    record
        The FCC's five tables, by name.
    stations
        The table of all the stations.
    constraints
        Their repacking constraints.
    values
        Each participant's true value, in dollars.
    truth
        The coefficients of log value, and ``sigma``.
    participation
        The probit coefficients of taking part.
    """

    record: dict[str, pd.DataFrame]
    stations: pd.DataFrame
    constraints: Constraints
    values: pd.Series
    truth: pd.Series
    participation: pd.Series
    _constraint_files: dict[str, str]

    def _files(self) -> dict[str, str]:
        return {
            "stations.csv": csv_text(self.stations),
            **{f"record/{name}.csv": csv_text(table) for name, table in self.record.items()},
            **{f"constraints/{name}": text for name, text in self._constraint_files.items()},
            f"constraints/{SIMULATED_FILE}": "These constraints are made up.\n",
        }

    def write(self, folder: str | os.PathLike[str]) -> None:
        """Writes ``stations.csv`` and the folders ``record`` and ``constraints``.

        Parameters
        ----------
        folder
            A new or empty folder.
        """
        write_folder(folder, self._files())


def _stations(markets: int, generator: np.random.Generator) -> tuple[pd.DataFrame, dict[str, str]]:
    """The stations, and the text of the constraint files."""
    market = np.repeat(np.arange(markets), _STATIONS_A_MARKET)
    size = len(market)
    ids = np.array([str(1001 + number) for number in range(size)])
    places = market + generator.normal(0, 0.15, size)
    near = np.abs(places[:, None] - places) < _REACH
    np.fill_diagonal(near, False)
    people = generator.lognormal(14.2, 0.8, markets)[market] * generator.uniform(0.15, 1, size)
    chains = generator.integers(size // 5, size=size)
    stations = pd.DataFrame(
        {
            "station": ids,
            "call_sign": [f"TV{name}" for name in ids],
            "market": [f"Market {number + 1}" for number in market],
            "owner": np.where(generator.random(size) < 0.5, [f"Chain {c}" for c in chains], ""),
            "population": people.round().astype(int),
            "volume": (_VOLUME_SCALE * np.sqrt(people * (1 + near.sum(axis=1)))).astype(int),
            "commercial": (generator.random(size) < 0.75).astype(int),
            "simulated": 1,
        }
    )
    channels = list(map(str, channels_left(_TARGETS[-1])))
    files = {
        DOMAIN_FILE: [["DOMAIN", name, *channels] for name in ids],
        INTERFERENCE_FILE: [
            ["CO", str(FIRST_UHF), channels[-1], name, *ids[peers]]
            for name, peers in zip(ids, near, strict=True)
        ],
    }
    return stations, {n: "".join(",".join(r) + "\n" for r in rows) for n, rows in files.items()}


def _clock() -> Floats:
    """The opening price, and then the price of each round."""
    prices = [OPENING_PRICE]
    while prices[-1] > 0:
        prices.append(max(0, prices[-1] - max(_FALLS[0] * prices[-1], _FALLS[1] * OPENING_PRICE)))
    return np.array(prices)


def _values(stations: pd.DataFrame, truth: pd.Series, generator: np.random.Generator) -> Floats:
    """Each participant's value, which is at most its opening price, and infinity for the rest."""
    size, logs = len(stations), np.log(stations["population"] / 1e6)
    terms = pd.DataFrame(
        {
            "constant": 1,
            "log_population": logs,
            "commercial": stations["commercial"],
            "log_market_size": logs.groupby(stations["market"]).transform("max"),
            "chain": stations["owner"].duplicated(keep=False) & (stations["owner"] != ""),
        }
    ).astype(float)
    median, opening = np.exp(terms @ truth.drop("sigma")), OPENING_PRICE * stations["volume"]
    values = lognormal_between(
        median.to_numpy(),
        truth["sigma"],
        np.zeros(size),
        opening.to_numpy(),
        generator.random(size),
    )
    index = terms[list(_PARTICIPATION)] @ pd.Series(_PARTICIPATION)
    return np.where(index + generator.normal(size=size) > 0, values, np.inf)


def _record(
    stations: pd.DataFrame, values: Floats, constraints: Constraints, generator: np.random.Generator
) -> dict[str, pd.DataFrame]:
    """Runs the stages. Within a round, the bids to drop out are taken in a random order."""
    clock, volume = _clock(), stations["volume"].to_numpy()
    took_part, ids = np.isfinite(values), stations["station"].to_numpy()
    leaves = (clock >= (values / volume)[:, None]).sum(axis=1).clip(1, len(clock) - 1)
    bids = np.where(took_part, clock[leaves] + generator.uniform(1e-4, 1e-3, len(ids)), np.inf)

    prices, stages, frozen = np.full(len(ids), OPENING_PRICE), [], []
    people = stations["population"].to_numpy(float)
    for number, target in enumerate(_TARGETS, 1):
        stage = Clock(
            constraints, channels_left(target), bids[None], people, OPENING_PRICE, CONFLICTS
        )
        reached = stage(0).prices
        frozen.append((clock > np.nan_to_num(reached)[:, None]).sum(axis=1) * (reached < clock[0]))
        # A station that is frozen in the round in which it would leave keeps its last price.
        prices = np.minimum(prices, clock[np.minimum(frozen[-1], leaves - 1)])
        prices[np.isnan(reached)], bids = np.nan, np.where(np.isnan(reached), np.inf, bids)
        frozen[-1] = np.where(np.isnan(reached), leaves, frozen[-1])
        stages.append(
            (number, len(clock) - 1, np.nansum(prices * volume), np.isfinite(prices).sum())
        )

    rounds = np.arange(1, len(clock))
    bidder, at = np.nonzero(took_part[:, None] & (rounds <= frozen[0][:, None]))
    won = np.isfinite(prices)
    totals = ["provisionally_winning_compensation", "provisionally_winning_count"]
    tables = {
        "stations": {
            "facility_id": ids[took_part],
            "pre_auction_band": "UHF",
            "volume": volume[took_part],
            "off_air_opening_price": OPENING_PRICE * volume[took_part],
        },
        "auction_summary": {
            "stage": np.repeat([1, 2], len(rounds)),
            "clearing_target": np.repeat(_TARGETS, len(rounds)),
            "round": np.tile(rounds, 2),
            "base_clock_price": np.tile(clock[1:], 2),
        },
        "bids": {
            "stage": 1,
            "round": rounds[at],
            "facility_id": ids[bidder],
            "round_held_option": OFF_AIR,
            "bid_option": np.where(rounds[at] == leaves[bidder], DROP_OUT, OFF_AIR),
            "fallback_option": "",
        },
        "winning_bids": {
            "facility_id": ids[won],
            "winning_bid_option": OFF_AIR,
            "compensation": np.ceil((prices * volume)[won]).astype(int),
        },
        "statistics": pd.DataFrame(stages, columns=["stage", "round", *totals]).round(),
    }
    return {f"reverse-{n}": pd.DataFrame(table).assign(simulated=1) for n, table in tables.items()}


def simulate_bids(
    *, markets: int = 30, truth: Mapping[str, float] | None = None, seed: int = 0
) -> SimulatedBids:
    """Makes up stations with known values, runs an auction of two stages, and records its bids.

    Parameters
    ----------
    markets
        How many markets there are, each of ten UHF stations.
    truth
        Any of ``constant`` (by default 15.5), ``log_population`` (0.9), ``commercial``,
        ``log_market_size`` and ``chain`` (0), and ``sigma`` (1), as :func:`fit_bids` has them.
    seed
        The same seed gives the same auction.

    Returns
    -------
    SimulatedBids
        The inputs of :func:`fit_bids` and :func:`replay`, and the truth.
    """
    markets, generator = whole_number("markets", markets, 2, 500), stream(valid_seed(seed))
    if truth is not None and not isinstance(truth, Mapping):
        raise InputError('truth must map terms to numbers, as in {"sigma": 1.5}')
    known = pd.Series(_TRUTH)
    for name, number in (truth or {}).items():
        if name not in _TRUTH:
            raise InputError(f"truth has no term {quoted(name)}; there are {listed(_TRUTH)}")
        known[name] = real_number(name, number, 0.01 if name == "sigma" else -30, 30)
    stations, files = _stations(markets, generator)
    reading = Reading()
    reading.simulated = True
    domain, interference = files.items()
    constraints = parse_constraints(domain, interference, reading, None)
    values = _values(stations, known, generator)
    return SimulatedBids(
        _record(stations, values, constraints, generator),
        stations,
        constraints,
        pd.Series(values, stations["station"], name="value")[np.isfinite(values)],
        known,
        pd.Series(_PARTICIPATION),
        files,
    )
