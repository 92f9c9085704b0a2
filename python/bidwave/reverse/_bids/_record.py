"""The FCC's files for Auction 1001, under the names and headers that it gives them."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd

from bidwave._errors import InputError, counted, listed, printable, quoted
from bidwave.data._folder import Folder
from bidwave.data._grid import Source
from bidwave.data._layout import Layout, read_table
from bidwave.data._reading import Reading, column_key
from bidwave.data._table import Table

RecordSource: TypeAlias = str | os.PathLike[str] | Mapping[str, pd.DataFrame]

OFF_AIR, LOW_VHF, HIGH_VHF = "Go off-air", "Move to Low-VHF", "Move to High-VHF"
DROP_OUT = "Drop out of bidding"
_OPTIONS = (OFF_AIR, LOW_VHF, HIGH_VHF, DROP_OUT)
_BANDS = ("UHF", "High-VHF", "Low-VHF")
_OPENING_PRICES = {
    OFF_AIR: "off_air_opening_price",
    LOW_VHF: "lvhf_opening_price",
    HIGH_VHF: "hvhf_opening_price",
}
# Each file, by the words in its name: what it holds, and its required and optional columns.
_FILES = {
    "stations": (
        "the stations that took part",
        ("facility_id", "pre_auction_band", "volume", "off_air_opening_price"),
        ("off_air_option", "lvhf_option", "lvhf_opening_price", "hvhf_opening_price"),
    ),
    "auction_summary": (
        "the clock price of each round",
        ("stage", "round", "base_clock_price", "clearing_target"),
        (),
    ),
    "bids": (
        "the bids of stage 1",
        ("stage", "round", "facility_id", "round_held_option", "bid_option", "fallback_option"),
        ("bid_option_price",),
    ),
    "winning_bids": ("the winners", ("facility_id", "winning_bid_option", "compensation"), ()),
    "statistics": (
        "the totals of each round",
        ("stage", "round", "provisionally_winning_count", "provisionally_winning_compensation"),
        (),
    ),
}


@dataclass(frozen=True)
class Record:
    """What the FCC published.

    ``participants`` is indexed by id. It has ``volume``, ``uhf``, the opening price of each
    option, the ``first_option`` among those it offered, and a winner's ``won`` option and
    ``compensation``. ``bids`` are those of stage 1, in the order of their rounds, each with its
    round's ``clock``. ``stages`` has the ``target`` in MHz, and any ``total`` and ``winners``.
    """

    participants: pd.DataFrame
    bids: pd.DataFrame
    clock: pd.Series
    opening_price: float
    stages: pd.DataFrame


class _Files:
    """Finds each file by its name, whatever comes before and after the FCC's words."""

    def __init__(self, source: RecordSource, reading: Reading) -> None:
        self.reading = reading
        self._source = source if isinstance(source, Mapping) else Folder(source, reading)
        self.name = "the record" if isinstance(source, Mapping) else printable(source)

    def _names(self, kind: str) -> list[str]:
        def is_kind(name: str) -> bool:
            key = column_key(name)
            return kind in key and (kind != "bids" or "winning" not in key)

        names = list(filter(is_kind, self._source))
        # The user's own stations.csv may well lie beside the FCC's reverse-stations.csv.
        if any("reverse" in column_key(name) for name in self._source):
            names = [name for name in names if "reverse" in column_key(name)]
        return [name for name in names if not re.search(r"stage_?[2-9]", column_key(name))]

    def table(self, kind: str, *, required: bool = True) -> Table | None:
        holds, needed, optional = _FILES[kind]
        names = self._names(kind)
        if len(names) > 1:
            raise InputError(f"{self.name}: {listed(names)} could each be {holds}; keep one")
        if not names:
            if required:
                raise InputError(
                    f"{self.name} has no reverse-{kind}.csv, the FCC's file of {holds}; download "
                    "it from the FCC's Public Reporting System, Auction 1001"
                )
            return None
        source: Source | None
        if isinstance(self._source, Folder):
            source = self._source.find(names[0])
            self.reading.raise_problems()
        else:
            source = self._source[names[0]]
        assert source is not None
        layout = Layout(f"reverse_{kind}", needed, optional, others=())
        table = read_table(source, layout, self.reading)
        if not len(table):
            raise InputError(f"{table.name} has no rows; it should hold {holds}")
        return table

    def required(self, kind: str) -> Table:
        table = self.table(kind)
        assert table is not None
        return table


def _words(table: Table, column: str, known: tuple[str, ...], *, required: bool) -> list[str]:
    """A column of the FCC's own words, in its spelling."""
    texts = table.texts(column)
    spelling = {column_key(word): word for word in known}
    meaning = {text: spelling.get(column_key(text), "") for text in set(texts)}
    table.report(
        np.array([not meaning[text] and (required or bool(text)) for text in texts], dtype=bool),
        column,
        lambda row: f"{quoted(texts[row])} must be one of {listed(known)}",
    )
    return [meaning[text] for text in texts]


def _participants(table: Table) -> pd.DataFrame:
    ids = table.ids("facility_id", unique=True)
    volumes = table.numbers("volume", required=False, whole=True)
    table.reading.raise_problems()
    table.report(
        ~(volumes > 0),
        "volume",
        lambda row: (
            f"station {quoted(ids[row])} has no volume, so its bids have no price; give the "
            "FCC's figure, which is above 0"
        ),
    )
    bands = np.array(_words(table, "pre_auction_band", _BANDS, required=True))
    frame = pd.DataFrame(
        {"volume": volumes, "uhf": bands == "UHF"}, pd.Index(ids, name="station", dtype=object)
    )
    for option, column in _OPENING_PRICES.items():
        given = column in table
        required = option == OFF_AIR
        frame[option] = table.numbers(column, required=required, whole=True) if given else np.nan
    offered = [
        table.flags(column) != 0 if column in table else np.ones(len(table), bool)
        for column in ("off_air_option", "lvhf_option")
    ]
    table.reading.raise_problems()
    if not frame["uhf"].any():
        raise InputError(f"{table.name} has no UHF station")
    return frame.assign(first_option=np.select(offered, [OFF_AIR, LOW_VHF], HIGH_VHF))


def _rounds(table: Table, **columns: str) -> pd.DataFrame:
    """The table's stages and rounds in order, and more columns of numbers under new names."""
    keys = {name: table.numbers(name, most=1e6) for name in ("stage", "round")}
    frame = pd.DataFrame(keys | {name: table.numbers(column) for name, column in columns.items()})
    table.reading.raise_problems()
    table.check_unique([(f"{s:g}", f"{r:g}") for s, r in zip(*keys.values(), strict=True)], None)
    table.reading.raise_problems()
    return frame.astype({"stage": int, "round": int}).sort_values(["stage", "round"])


def _clock(table: Table, rounds: pd.DataFrame, opening_price: float) -> pd.Series:
    clock = rounds[(rounds["stage"] == 1) & (rounds["round"] > 0)].set_index("round")["clock"]
    if clock.empty:
        raise InputError(f"{table.name} has no round of stage 1")
    steps = np.diff([opening_price * (1 + 1e-6), *clock])
    if (steps >= 0).any():
        raise InputError(
            f"{table.name}: the base clock price must fall in each round, from the opening "
            f"price of {opening_price:g}; in round {clock.index[steps >= 0][0]} of stage 1 it is "
            f"{clock[steps >= 0].iloc[0]:g}"
        )
    return clock


def _bids(table: Table, ids: list[str], clock: pd.Series, names: tuple[str, str]) -> pd.DataFrame:
    later = table.numbers("stage", most=1e6) != 1
    table.reading.raise_problems()
    if later.all():
        raise InputError(f"{table.name} has no bid of stage 1")
    if later.any():
        table.reading.warn(
            f"{table.name}: only the bids of stage 1 are used; left out "
            f"{counted(int(later.sum()), 'later one')}"
        )
    table.keep(~later)
    bidders, positions = table.find("facility_id", ids)
    table.report(
        positions < 0,
        "facility_id",
        lambda row: f"station {quoted(bidders[row])} has no volume, as it is not in {names[0]}",
    )
    rounds = table.numbers("round", most=1e6)
    table.reading.raise_problems()
    prices = clock.reindex(rounds).to_numpy()
    table.report(
        np.isnan(prices),
        "round",
        lambda row: f"round {rounds[row]:g} of stage 1 has no clock price in {names[1]}",
    )
    table.check_unique([(s, f"{r:g}") for s, r in zip(bidders, rounds, strict=True)], None)
    priced = "bid_option_price" in table
    frame = pd.DataFrame(
        {
            "station": pd.Series(np.array(ids, object)[positions], dtype=object),
            "clock": prices,
            "held": _words(table, "round_held_option", _OPTIONS[:3], required=False),
            "bid": _words(table, "bid_option", _OPTIONS, required=False),
            "fallback": _words(table, "fallback_option", _OPTIONS, required=False),
            "price": table.numbers("bid_option_price", required=False) if priced else np.nan,
        }
    )
    table.reading.raise_problems()
    return frame[frame["bid"] != ""].sort_values("clock", ascending=False, kind="stable")


def _with_winners(participants: pd.DataFrame, table: Table | None, name: str) -> pd.DataFrame:
    if table is None:
        return participants.assign(won="", compensation=np.nan)
    table.ids("facility_id", unique=True)
    positions = table.references("facility_id", list(participants.index), name)
    columns = {
        "won": _words(table, "winning_bid_option", _OPTIONS[:3], required=True),
        "compensation": table.numbers("compensation", whole=True),
    }
    table.reading.raise_problems()
    return participants.join(pd.DataFrame(columns, participants.index[positions])).fillna(
        {"won": ""}
    )


def read_record(source: RecordSource, reading: Reading, *, outcome: bool = False) -> Record:
    """With ``outcome``, the winners and the stages' totals are required too."""
    files = _Files(source, reading)
    stations, summary, bids = map(files.required, ("stations", "auction_summary", "bids"))
    participants = _participants(stations)
    uhf = participants[participants["uhf"]]
    opening_price = float((uhf[OFF_AIR] / uhf["volume"]).median())
    rounds = _rounds(summary, clock="base_clock_price", target="clearing_target")
    clock = _clock(summary, rounds, opening_price)
    rows = _bids(bids, list(participants.index), clock, (stations.name, summary.name))

    winners = files.table("winning_bids", required=outcome)
    if winners is None:
        reading.warn(
            f"{files.name} has no reverse-winning_bids.csv, so what the winners were paid does "
            "not bound their values"
        )
    stages = rounds.groupby("stage")[["target"]].last()
    if outcome:
        totals = _rounds(
            files.required("statistics"),
            total="provisionally_winning_compensation",
            winners="provisionally_winning_count",
        )
        stages = stages.join(totals.groupby("stage")[["total", "winners"]].last())
    participants = _with_winners(participants, winners, stations.name)
    return Record(participants, rows, clock, opening_price, stages)
