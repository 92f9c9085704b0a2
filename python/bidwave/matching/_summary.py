"""Summary statistics of bidders and packages (Bajari and Fox 2009, Tables 1, 2 and 4)."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bidwave import _core
from bidwave._errors import InputError, counted
from bidwave._parallel import execution
from bidwave.data._auction import Auction, one_auction
from bidwave.matching import _descriptives
from bidwave.matching._auction_plots import holdings, plot_holdings
from bidwave.matching._inequalities import winners_of
from bidwave.matching._model import Model, evaluate, parse_model
from bidwave.matching._provenance import provenance_of
from bidwave.matching._terms import Term
from bidwave.output._envelope import Format
from bidwave.output._fields import (
    FRAME,
    REAL,
    SERIES,
    TRUTH,
    optional,
)
from bidwave.output._page import Plot
from bidwave.output._result import Result
from bidwave.output._table import Table, count, fixed, percent, significant

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_STATISTICS = {"mean": "Mean", "std": "Std. dev.", "min": "Min", "max": "Max"}


def _spread(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.agg(list(_STATISTICS)).T


@dataclass(frozen=True, repr=False, eq=False)
class Summary(Result):
    """Who won what, before any estimate.

    Attributes
    ----------
    bidders, packages, terms
        A row for each bidder; one for each winner; and each winning package's level of each term.
        The tables give their means and spreads.
    price_per_person
        The revenue over the population sold, or None without prices.
    regressions
        A row for each coefficient of two regressions: a license's price per person on its density,
        and a winner's log population on a quadratic in its log eligibility. None if neither has
        the data. Density is the column ``density``, or population over ``area``. With neither, log
        population takes its place.
    adjacency
        Counts of the winners who hold adjacent licenses, and of the adjacent pairs with one
        winner. None without the table ``neighbors``.
    """

    bidders: pd.DataFrame
    packages: pd.DataFrame
    terms: pd.DataFrame
    simulated: bool = field()
    warnings: tuple[str, ...]
    _holdings: pd.DataFrame | None = None
    price_per_person: float | None = None
    regressions: pd.DataFrame | None = None
    adjacency: pd.Series | None = None

    _format = Format(
        "summary",
        1,
        bidders=FRAME,
        packages=FRAME,
        terms=FRAME,
        simulated=TRUTH,
        _holdings=optional(FRAME),
        price_per_person=optional(REAL),
        regressions=optional(FRAME),
        adjacency=optional(SERIES),
    )
    _heading = "Who won what"

    def to_frame(self) -> pd.DataFrame:
        """The winning packages, as numbers.

        Returns
        -------
        pandas.DataFrame
            The mean, standard deviation and range of each of their traits.
        """
        return pd.concat([_spread(self.packages), _spread(self.terms)])

    def _by_outcome(self) -> dict[str, pd.DataFrame]:
        bidders = self.bidders
        won = bidders["licenses_won"] > 0
        return {"winners": bidders[won], "others": bidders[~won]}

    def plot(self, *, top: int = 8, ax: "Axes | None" = None) -> "Axes":
        """A map of the licenses, sized by population and coloured by winner.

        Parameters
        ----------
        top
            How many of the largest winners get a colour of their own.
        ax
            The Matplotlib axes to draw on; by default new ones.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn on.
        """
        if self._holdings is None:
            raise InputError("a map needs a latitude and a longitude for each license")
        title = "Winners of the licenses"
        return plot_holdings(self._holdings, title, top, simulated=self.simulated, ax=ax)

    def _plots(self) -> list[Plot]:
        return [Plot(self.plot, wide=True, height=5.2)]

    def _content(self) -> dict[str, Any]:
        parts = {**self._by_outcome(), "packages": self.packages, "terms": self.terms}
        spreads = {name: _spread(part).to_dict("index") for name, part in parts.items()}
        described = self._named("price_per_person regressions adjacency")
        return spreads | {"correlations": self.terms.corr().to_dict()} | described

    def _findings(self) -> list[str]:
        packages = self.packages
        people = packages["population"]
        found = [
            f"{len(packages):,} of {counted(len(self.bidders), 'bidder')} won "
            f"{counted(int(packages['licenses'].sum()), 'license')}. The largest package holds "
            f"{percent(people.max() / (people.sum() or 1), 1)} of the population sold."
        ]
        if (counts := self.adjacency) is not None:
            pairs, shared, chance = counts.iloc[-3:].round().astype(int)
            found.append(
                f"Of {counted(pairs, 'adjacent pair')} of licenses, {shared:,} went to one bidder, "
                f"where chance would give {chance:,}."
            )
        return found

    def _tables(self) -> list[Table]:
        def spread_rows(spread: pd.DataFrame) -> list[list[str]]:
            rows = []
            for name, row in spread.iterrows():
                millions = row.abs().max() >= 1e6
                label = (
                    str(name).replace("_", " ").capitalize()
                    if name not in self.terms
                    else str(name)
                )
                values = (significant(value / (1e6 if millions else 1), 3) for value in row)
                rows.append([label + " (millions)" * bool(millions), *values])
            return rows

        winners, others = self._by_outcome().values()
        price = self.price_per_person
        sides = pd.concat([_spread(side)[["mean", "std"]] for side in (winners, others)], axis=1)
        tables = [
            Table(
                "Winners and other bidders",
                ["", "Winners: mean", "Std. dev.", "Others: mean", "Std. dev."],
                spread_rows(sides),
                [["Bidders", count(len(winners)), "", count(len(others))]],
            ),
            Table(
                f"The {len(winners):,} winning packages",
                ["", *_STATISTICS.values()],
                spread_rows(self.to_frame()),
                [["Price per person", significant(price, 3)]] if price is not None else [],
            ),
        ]
        if self.terms.shape[1] > 1:
            rows = [
                [name, *(fixed(r, 3) for r in row)] for name, row in self.terms.corr().iterrows()
            ]
            tables.append(
                Table(
                    "Correlations of the terms across winning packages",
                    ["", *self.terms.columns],
                    rows,
                )
            )
        if self.regressions is not None:
            tables.append(_descriptives.regression_table(self.regressions))
        if self.adjacency is not None:
            tables.append(_descriptives.adjacency_table(self.adjacency))
        return tables


def package_levels(auction: Auction, terms: Sequence[Term]) -> pd.DataFrame:
    """Each winner's level of each term."""
    winners, owner = winners_of(auction)
    levels = _core.package_values(
        evaluate(terms, auction, winners, execution(None)), owner, len(winners)
    )
    ids = pd.Index([auction._bidder_ids[winner] for winner in winners], name="bidder")
    return pd.DataFrame(levels, ids, list(map(str, terms)))


def summarize(auction: Auction, model: Model | None = None) -> Summary:
    """Describes the bidders, the winning packages, their prices and their geography.

    Parameters
    ----------
    auction
        One auction.
    model
        The terms whose levels to give; by default ``"size + gravity(4)"``.

    Returns
    -------
    Summary
        Means and spreads, and where the data allow, regressions and counts of adjacent licenses.
    """
    terms = package_levels(one_auction(auction), parse_model(model, auction))
    tables = auction._tables
    bidders = tables.bidders.set_index("bidder").select_dtypes("number")
    bidders["licenses_won"] = auction._held(np.ones(len(auction._owner)))
    if tables.bids is not None:
        bid_on = tables.bids.groupby("bidder")["license"].nunique()
        bidders["licenses_bid_on"] = bid_on.reindex(bidders.index, fill_value=0)

    by_winner = tables.licenses.groupby("winner")
    amounts = [column for column in ("population", "price") if column in tables.licenses]
    packages = by_winner[amounts].sum(min_count=1).assign(licenses=by_winner.size())
    try:
        held = holdings(auction, auction._owner)
    except InputError:
        held = None
    return Summary(
        bidders,
        packages.loc[terms.index],
        terms,
        auction.simulated,
        auction.warnings,
        held,
        _descriptives.price_per_person(auction),
        _descriptives.regressions(auction),
        _descriptives.adjacency(auction),
        provenance=provenance_of((auction,)),
    )
