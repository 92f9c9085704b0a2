"""A bid history described: by block, by bidder and by round (Xiao and Yuan 2022, tables 1 to 4)."""

import numpy as np
import pandas as pd

from bidwave._options import real_number
from bidwave._parallel import execution
from bidwave.data._ids import Positions
from bidwave.data._selection import column_name
from bidwave.rounds._auction import Auction, one_auction
from bidwave.rounds._groups import groups_of
from bidwave.rounds._links import codes
from bidwave.rounds._panel import ACTIVITY, PASS, Panel, build_panel
from bidwave.rounds._summary_result import Summary
from bidwave.rounds._traits import POOLED

JUMP = 0.025
_BANDS = 6
_QUARTILES = ("top quartile", "second quartile", "third quartile", "bottom quartile")


def _bids(auction: Auction, panel: Panel, step: float | None, jump: float) -> pd.DataFrame:
    """The bids by position, with whether each was a ``jump``, its pair's ``first``, and ``won``."""
    given = auction._frames["bids"]
    bids = given.assign(bidder=codes(given["bidder"]), license=codes(given["license"]))
    bids = bids[["bidder", "license", "round", "amount"]].sort_values("round", kind="stable")
    license, column = bids["license"].to_numpy(), bids["round"].to_numpy() - 1
    minimum = panel.minimum[license, column]
    if step is not None and "minimum_bids" not in auction._frames:
        highest = np.zeros((len(panel.minimum), panel.rounds + 1))
        np.maximum.at(highest, (license, column + 1), bids["amount"].to_numpy())
        standing = np.maximum.accumulate(highest, axis=1)[license, column]
        minimum = np.where(standing > 0, np.minimum(minimum, standing * (1 + step)), minimum)
    pair = ["bidder", "license"]
    return bids.assign(
        jump=bids["amount"] > minimum * (1 + jump) * (1 + 1e-9),
        first=~bids.duplicated(pair),
        won=(bids["bidder"] == panel.standing[license, -1]) & ~bids.duplicated(pair, keep="last"),
        size=(auction._frames["licenses"]["population"] * auction._traits.bandwidth).to_numpy()[
            license
        ],
    )


def _describe(bids: pd.DataFrame, group: Positions, names: list[str]) -> pd.DataFrame:
    """The bids and winning bids of each group. ``group`` has an entry for each bid, or -1."""
    won = bids["won"].to_numpy()
    placed = bids.groupby(group).agg(
        bidders=("bidder", "nunique"),
        licenses=("license", "nunique"),
        bids=("amount", "size"),
        jump_bids=("jump", "sum"),
        first_bids=("first", "sum"),
        min_bid=("amount", "min"),
        mean_bid=("amount", "mean"),
        max_bid=("amount", "max"),
    )
    winning = (
        bids[won]
        .groupby(group[won])
        .agg(
            winners=("bidder", "nunique"),
            won=("amount", "size"),
            mhz_pop=("size", "sum"),
            revenue=("amount", "sum"),
            min_price=("amount", "min"),
            mean_price=("amount", "mean"),
            max_price=("amount", "max"),
        )
    )
    table = placed.join(winning).reindex(range(len(names))).set_axis(pd.Index(names, dtype=object))
    counts = ["bidders", "licenses", "bids", "jump_bids", "first_bids", "winners", "won"]
    table = table.fillna(dict.fromkeys([*counts, "mhz_pop", "revenue"], 0))
    return table.astype(np.float64).astype(dict.fromkeys(counts, np.int64))


def _by_round(auction: Auction, panel: Panel, bids: pd.DataFrame) -> pd.DataFrame:
    last, column = panel.rounds - 1, bids["round"].to_numpy(np.int32) - 1
    table = _describe(bids, column, [""] * last).set_axis(pd.RangeIndex(1, last + 1, name="round"))
    price = np.full((len(panel.minimum), last), np.nan)
    stood = (bids["bidder"] == panel.standing[bids["license"], column]).to_numpy()
    price[bids["license"][stood], column[stood]] = bids["amount"][stood]
    price = pd.DataFrame(price).ffill(axis="columns").to_numpy()
    people = auction._traits.population[panel.license]
    return table.assign(
        standing=np.nansum(price, axis=0, where=panel.standing[:, :last] >= 0),
        activity=np.einsum("p,pr->r", people, panel.action[:, :last] != PASS),
    )


def _bands(bids: pd.DataFrame, last: int) -> pd.DataFrame:
    """Runs of rounds as long as the opening that an estimate skips, and then all the rest."""
    width = max(1, min(20, last // 5))
    starts = list(range(1, last + 1, width))[:_BANDS]
    ends = [*(start - 1 for start in starts[1:]), last]
    names = [f"{a} to {b}" if a < b else str(a) for a, b in zip(starts, ends, strict=True)]
    band = np.searchsorted(ends, bids["round"]).astype(np.int32)
    return _describe(bids, band, names).rename_axis("rounds")


def _bidder_groups(auction: Auction, bids: pd.DataFrame) -> pd.DataFrame:
    """All bidders, each type, and the quartiles of the upfront payment."""
    traits, bidder = auction._traits, bids["bidder"].to_numpy()
    groupings = [(np.zeros(len(traits.type), np.int32), [POOLED])]
    if len(traits.types) > 1:
        groupings.append((traits.type, traits.types))
    if traits.upfront is not None and len(traits.upfront) >= len(_QUARTILES):
        above = pd.Series(traits.upfront).rank(method="min", ascending=False).to_numpy() - 1
        groupings.append(((4 * above // len(above)).astype(np.int32), list(_QUARTILES)))
    tables = [_describe(bids, group[bidder], names) for group, names in groupings]
    return pd.concat(tables).rename_axis("group")


def summary(
    auction: Auction, *, by: str | None = None, step: float | None = None, jump: float = JUMP
) -> Summary:
    """Describes a bid history: who bid and won, and activity, prices and jump bids by round.

    Parameters
    ----------
    auction
        An auction with a ``bids`` table.
    by
        A column that groups the licenses: by default ``block``, if there is one.
    step
        The least share by which a bid had to exceed the standing bid. It reveals jump bids when
        there is no ``minimum_bids`` table; without either, a round's lowest bid is the minimum.
    jump
        A jump bid exceeds the minimum by more than this share, as in Bajari and Fox (2009).

    Returns
    -------
    Summary
        Tables by block, bidder and round, and their plots.

    Examples
    --------
    >>> from bidwave import rounds
    >>> described = rounds.summary(rounds.example(), by="region")
    >>> int(described.by_round["bids"].sum())
    9963
    """
    licenses, traits = one_auction(auction)._frames["licenses"], auction._traits
    jump = real_number("jump", jump, 0, 1000)
    panel = build_panel(
        auction, skip_rounds=0, step=step, activity=ACTIVITY, strict=False, run=execution(1)
    )
    bids = _bids(auction, panel, step, jump)
    by = "block" if by is None and "block" in licenses else by
    if by is None:
        block, names = np.zeros(len(licenses), np.int32), [POOLED]
    else:
        by = column_name(by, licenses, "the licenses table")
        block, names = groups_of(licenses[by])
        if (block < 0).any():
            block, names = np.where(block < 0, np.int32(len(names)), block), [*names, "(empty)"]

    blocks = _describe(bids, block[bids["license"]], names).rename_axis("block")
    blocks.insert(0, "offered", np.bincount(block))
    bandwidth = np.bincount(block, traits.bandwidth) / blocks["offered"]
    blocks.insert(1, "bandwidth", bandwidth if "bandwidth" in licenses else np.nan)
    bidders = _describe(bids, bids["bidder"].to_numpy(), auction._ids["bidder"])
    bidders.insert(0, "type", np.array(traits.types, dtype=object)[traits.type])
    bidders.insert(1, "upfront", np.nan if traits.upfront is None else traits.upfront)
    entered = pd.Series(block[panel.license]).groupby(panel.bidder).nunique()
    bidders["blocks"] = entered.reindex(range(len(bidders)), fill_value=0).to_numpy()

    minimum = "table" if "minimum_bids" in auction._frames else "bids" if step is None else "step"
    return Summary(
        blocks,
        bidders.drop(columns=["bidders", "winners"]).rename_axis("bidder"),
        _bidder_groups(auction, bids),
        _by_round(auction, panel, bids),
        _bands(bids, panel.rounds - 1),
        {"by": by, "jump": jump, "step": None if step is None else panel.step, "minimum": minimum},
        (*auction.warnings, *panel.warnings),
        provenance=auction._for_results,
    )
