"""Summary statistics of bidders and packages (Bajari and Fox 2009, Tables 1, 2 and 4)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bidwave import _core
from bidwave._parallel import execution
from bidwave.data._auction import Auction, one_auction
from bidwave.matching._inequalities import winners_of
from bidwave.matching._model import Model, evaluate, parse_model
from bidwave.matching._terms import Term
from bidwave.report._result import Result, plain
from bidwave.report._table import Table, count, fixed, significant

_STATISTICS = {"mean": "Mean", "std": "Std. dev.", "min": "Min", "max": "Max"}


def _spread(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.agg(list(_STATISTICS)).T


@dataclass(frozen=True, repr=False, eq=False)
class Summary(Result):
    """``bidders`` has a row for each bidder, ``packages`` one for each winner, and ``terms`` each
    winning package's level of each term. The tables give their means and spreads."""

    bidders: pd.DataFrame
    packages: pd.DataFrame
    terms: pd.DataFrame
    simulated: bool
    warnings: tuple[str, ...]

    def to_frame(self) -> pd.DataFrame:
        """The mean, standard deviation and range of each trait of the winning packages."""
        return pd.concat([_spread(self.packages), _spread(self.terms)])

    def _by_outcome(self) -> dict[str, pd.DataFrame]:
        bidders = self.bidders
        won = bidders["licenses_won"] > 0
        return {"winners": bidders[won], "others": bidders[~won]}

    def to_dict(self) -> dict[str, Any]:
        """What the command line prints under ``--json``."""
        parts = {**self._by_outcome(), "packages": self.packages, "terms": self.terms}
        return plain(  # type: ignore[no-any-return]
            {name: _spread(part).to_dict("index") for name, part in parts.items()}
            | {
                "correlations": self.terms.corr().to_dict(),
                "simulated": self.simulated,
                "warnings": self.warnings,
            }
        )

    def _tables(self) -> list[Table]:
        tag = ", on SIMULATED data" if self.simulated else ""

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
        sides = pd.concat([_spread(side)[["mean", "std"]] for side in (winners, others)], axis=1)
        tables = [
            Table(
                f"Winners and other bidders{tag}",
                ["", "Winners: mean", "Std. dev.", "Others: mean", "Std. dev."],
                spread_rows(sides),
                [["Bidders", count(len(winners)), "", count(len(others))]],
            ),
            Table(
                f"The {len(winners):,} winning packages{tag}",
                ["", *_STATISTICS.values()],
                spread_rows(self.to_frame()),
            ),
        ]
        if self.terms.shape[1] > 1:
            rows = [
                [name, *(fixed(r, 3) for r in row)] for name, row in self.terms.corr().iterrows()
            ]
            tables.append(
                Table(
                    f"Correlations of the terms across winning packages{tag}",
                    ["", *self.terms.columns],
                    rows,
                )
            )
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
    """Describes the bidders, the winning packages, and the model's terms on those packages."""
    terms = package_levels(one_auction(auction), parse_model(model))
    tables = auction._tables
    bidders = tables.bidders.set_index("bidder").select_dtypes("number")
    bidders["licenses_won"] = auction._held(np.ones(len(auction._owner)))
    if tables.bids is not None:
        bid_on = tables.bids.groupby("bidder")["license"].nunique()
        bidders["licenses_bid_on"] = bid_on.reindex(bidders.index, fill_value=0)

    by_winner = tables.licenses.groupby("winner")
    amounts = [column for column in ("population", "price") if column in tables.licenses]
    packages = by_winner[amounts].sum(min_count=1).assign(licenses=by_winner.size())
    return Summary(bidders, packages.loc[terms.index], terms, auction.simulated, auction.warnings)
