"""Pairwise stability under known valuations, as Bajari and Fox (2009, Table 3) measure it."""

import itertools
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from bidwave import _core
from bidwave._errors import InputError, quoted
from bidwave._options import Floats, real_number
from bidwave._parallel import execution
from bidwave.data._auction import Auction, one_auction
from bidwave.data._auction_tables import BIDS
from bidwave.data._ids import positions_in
from bidwave.data._layout import Layout, read_table
from bidwave.data._reading import Reading, column_key
from bidwave.matching._inequalities import RowOptions, build, winners_of
from bidwave.matching._model import Coefficients, Model, coefficient_vector, parse_model
from bidwave.matching._provenance import provenance_of
from bidwave.matching._terms import BidderLicenseMatrix, closing_prices
from bidwave.output._envelope import Format
from bidwave.output._fields import (
    FRAME,
    TRUTH,
)
from bidwave.output._provenance import guarding
from bidwave.output._result import Result
from bidwave.output._table import Table, count, percent

PackageValue: TypeAlias = Callable[[str, frozenset[str]], float]
KnownValues: TypeAlias = pd.DataFrame | str | os.PathLike[str] | PackageValue

_VALUES = Layout("values", ("bidder", "license", "value"), aliases=BIDS.aliases)
_KINDS = {"swap": "Matches only", "priced-swap": "Matches and prices"}


@dataclass(frozen=True, repr=False, eq=False)
class Stability(Result):
    """How stable some outcomes are under known values.

    Attributes
    ----------
    auctions
        A row for each ``auction`` and kind of ``moves``: its ``inequalities``, how many are
        ``satisfied``, and their ``share_satisfied``.
    """

    auctions: pd.DataFrame
    simulated: bool = field()
    warnings: tuple[str, ...]

    _format = Format("stability", 1, auctions=FRAME, simulated=TRUTH)
    _heading = "Stability under known valuations"

    def to_frame(self) -> pd.DataFrame:
        """The shares satisfied, across auctions.

        Returns
        -------
        pandas.DataFrame
            For each kind of move: their ``mean`` and ``sd``, and the share of auctions that are
            ``fully_stable``.
        """
        shares = self.auctions.groupby("moves", sort=False)["share_satisfied"]
        return shares.agg(mean="mean", sd="std", fully_stable=lambda share: (share == 1).mean())

    def _content(self) -> dict[str, Any]:
        return {"summary": self.to_frame().to_dict("index"), "auctions": self.auctions}

    def _findings(self) -> list[str]:
        return [
            f"{_KINDS[moves]}: {percent(share, 1)} of the swaps would bring no gain."
            for moves, share in self.to_frame()["mean"].items()
        ]

    def _tables(self) -> list[Table]:
        title = "Pairwise stability under known valuations"
        auctions = self.auctions["auction"].nunique()
        if auctions == 1:
            rows = [
                [_KINDS[moves], count(total), count(satisfied), percent(share)]
                for _, moves, total, satisfied, share in self.auctions.itertuples(index=False)
            ]
            return [Table(title, ["Stability in", "Inequalities", "Satisfied", "Share"], rows)]
        rows = [
            [_KINDS[moves], *(percent(share, 1) for share in row)]
            for moves, row in self.to_frame().iterrows()
        ]
        header = ["Stability in", "Mean share satisfied", "Std. dev.", "Fully stable"]
        return [Table(title, header, rows, notes=[f"Across {auctions:,} auctions."])]


def _value_matrix(
    auction: Auction, source: "pd.DataFrame | str | os.PathLike[str]"
) -> pd.DataFrame:
    if isinstance(source, pd.DataFrame) and "value" not in map(column_key, source.columns):
        return source
    reading = Reading()
    table = read_table(source, _VALUES, reading)
    bidders = table.references("bidder", auction._bidder_ids, "the bidders table")
    ids = table.ids("license")
    table.check_unique(list(zip(table.ids("bidder", required=False), ids, strict=True)), None)
    amounts = table.numbers("value", least=-1e100, whole=True)
    reading.raise_problems()
    licenses = positions_in(auction._license_ids, ids)
    matrix = np.full((len(auction._bidder_ids), len(auction._license_ids)), np.nan)
    matrix[:, auction._owner < 0] = 0
    matrix[bidders[licenses >= 0], licenses[licenses >= 0]] = amounts[licenses >= 0]
    return pd.DataFrame(matrix, auction._bidder_ids, auction._license_ids)


def _losses_from_function(auction: Auction, value: PackageValue) -> tuple[Floats, Floats]:
    """For each ordered pair of sold licenses with different winners: what the first one's winner
    loses by taking the second for it, and which pairs those are."""
    winners_of(auction)
    ids, owner = auction._license_ids, auction._owner
    sold = np.flatnonzero(owner >= 0)
    losses = np.zeros((len(sold), len(sold)))
    for row, given in enumerate(sold):
        bidder = auction._bidder_ids[owner[given]]
        package = frozenset(itertools.compress(ids, owner == owner[given]))
        own = real_number(f"the value of bidder {quoted(bidder)}", value(bidder, package))
        for column in np.flatnonzero(owner[sold] != owner[given]):
            other = value(bidder, package - {ids[given]} | {ids[sold[column]]})
            losses[row, column] = own - real_number(f"the value of bidder {quoted(bidder)}", other)
    return losses, owner[sold][:, None] != owner[sold]


def _count(
    auction: Auction,
    moves: str,
    values: KnownValues | None,
    model: Model | None,
    at: Coefficients | None,
    price_unit: float,
) -> tuple[int, int]:
    priced = moves == "priced-swap"
    if callable(values):
        losses, differ = _losses_from_function(auction, values)
        if priced:
            prices = closing_prices(auction) / price_unit
            rows = (losses - (prices[:, None] - prices))[differ.astype(bool)]
        else:
            rows = (losses + losses.T)[np.triu(differ).astype(bool)]
        return len(rows), int((rows >= 0).sum())

    if values is not None:
        model, at = [BidderLicenseMatrix(_value_matrix(auction, values), name="values")], [1]
    assert at is not None
    terms = parse_model(model, auction)
    beta = np.append(coefficient_vector(at, list(map(str, terms))), [-1.0] * priced)
    run = execution(None)
    matrix = build(
        (auction,), terms, RowOptions(moves, False, price_unit if priced else None), None, run
    ).matrix
    return len(matrix), int(_core.score(matrix, beta[None], _core.Ties.satisfied, run)[0])


def stability(
    auctions: Auction | Sequence[Auction],
    values: KnownValues | Sequence[KnownValues] | None = None,
    *,
    model: Model | None = None,
    at: Coefficients | None = None,
    price_unit: float = 1,
) -> Stability:
    """The share of swaps that would not gain, without prices and, if there are any, with them.

    Parameters
    ----------
    auctions
        One auction, or several, such as the sessions of an experiment.
    values
        A table or file of ``bidder``, ``license`` and ``value``; a bidder-by-license DataFrame; or
        a function of a bidder's id and a frozenset of license ids. A list gives one an auction.
    model, at
        In place of ``values``: terms, and a coefficient for each.
    price_unit
        The price that equals one unit of value.

    Returns
    -------
    Stability
        The shares for each auction, and their mean and spread.
    """
    if (values is None) == (at is None) or (values is not None and model is not None):
        raise InputError(
            "give the valuations either as values, or as a model and its coefficients (at)"
        )
    price_unit = real_number("price_unit", price_unit, 0, ends=False)
    sessions = list(
        map(one_auction, auctions if isinstance(auctions, list | tuple) else [auctions])
    )
    known = list(values) if isinstance(values, list | tuple) else [values] * len(sessions)
    if len(known) != len(sessions) or not sessions:
        raise InputError(
            f"there are {len(sessions)} auctions and {len(known)} sets of values; give one for each"
        )

    priced = all("price" in auction._tables.licenses for auction in sessions)
    rows = []
    for number, (auction, value) in enumerate(zip(sessions, known, strict=True), start=1):
        for moves in list(_KINDS)[: 1 + priced]:
            total, satisfied = _count(auction, moves, value, model, at, price_unit)
            rows.append((number, moves, total, satisfied, satisfied / total))
    files = [each for each in known if isinstance(each, str | os.PathLike)]
    provenance = guarding(provenance_of(tuple(sessions)), files)
    return Stability(
        pd.DataFrame(
            rows, columns=["auction", "moves", "inequalities", "satisfied", "share_satisfied"]
        ),
        provenance.simulated,
        () if priced else ("Stability with prices needs a price column in the licenses table.",),
        provenance=provenance,
    )
