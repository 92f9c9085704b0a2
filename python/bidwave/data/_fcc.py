"""An auction from the FCC's own exports: the early text files, or the Public Reporting System."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from bidwave._errors import InputError, counted, listed, quoted
from bidwave._options import Floats
from bidwave.data._auction import Auction
from bidwave.data._fcc_files import read_exports
from bidwave.data._fcc_geography import find_market, locate_markets, market_key, require_one_kind
from bidwave.data._fcc_neighbors import neighbors_of
from bidwave.data._grid import Source
from bidwave.data._ids import Positions, positions_in
from bidwave.data._origin import Origin
from bidwave.data._reading import Reading
from bidwave.data._table import Table

# MHz by auction and block, from the FCC's band plans, since its exports leave them out.
_AWS_3 = {"A1": 5, "B1": 10, "G": 10, "H": 10, "I": 10, "J": 20}
_BAND_PLANS = {
    "97": _AWS_3,
    "107": {f"{block}{part}": 20 for block in "ABC" for part in range(1, 6)},
    "110": dict.fromkeys("ABCDEFGHIJ", 10),
    "113": _AWS_3,
}


def _texts(table: Table, column: str) -> list[str]:
    return table.ids(column, required=False) if column in table else [""] * len(table)


def _amounts(table: Table, column: str) -> Floats:
    if column not in table:
        return np.full(len(table), np.nan)
    return table.numbers(column, required=False, whole=column != "bandwidth")


def _credits(table: Table, column: str) -> Floats:
    """Percentages, whether the file writes 25, 25% or 0.25."""
    if column not in table:
        return np.full(len(table), np.nan)
    credit = np.nan_to_num(table.numbers(column, required=False, most=100, percent=True))
    return np.round(100 * credit, 10) if credit.max(initial=0) < 1 else credit


def _license_ids(table: Table) -> list[str]:
    """A license is a market and a block, and perhaps a part of the market."""
    parts = zip(
        table.ids("market"), _texts(table, "block"), _texts(table, "sub_market"), strict=True
    )
    return [
        "-".join(filter(None, (market, block, part.lstrip("0")))) for market, block, part in parts
    ]


def _find_licenses(table: Table, markets: Table) -> Positions:
    def keys(source: Table) -> list[tuple[tuple[str, str], str, str]]:
        parts = zip(
            *(_texts(source, name) for name in ("market", "block", "sub_market")), strict=True
        )
        return [
            (market_key(market), block.casefold(), part.lstrip("0"))
            for market, block, part in parts
        ]

    known = {key: at for at, key in enumerate(keys(markets))}
    found = np.array([known.get(key, -1) for key in keys(table)], dtype=np.int32)
    ids = _license_ids(table)
    table.report(
        found < 0, "market", lambda row: f"license {quoted(ids[row])} is not in {markets.name}"
    )
    return found


def _early(tables: dict[str, Table]) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame | None]:
    for role in ("markets", "eligibility"):
        if role not in tables:
            raise InputError(f"an early auction needs its {role} file beside the high bids")
    markets, high, rounds = tables["markets"], tables["high bids"], tables["eligibility"]
    ids = _license_ids(markets)
    markets.check_unique(ids, "market")
    names = _texts(markets, "license_name")
    licenses = pd.DataFrame(
        {
            "license": names if all(names) and len(set(names)) == len(names) else ids,
            "name": _texts(markets, "market_name"),
            "market": markets.ids("market", required=False),
            "block": _texts(markets, "block"),
            "bandwidth": _amounts(markets, "bandwidth"),
            "population": _amounts(markets, "population"),
            "bidding_units": _amounts(markets, "bid_units"),
        }
    )

    # Eligibility only falls as an auction goes on. The first round's measures the bidder's size.
    bidders = pd.DataFrame(
        {
            "bidder": rounds.ids("bidder_num"),
            "round": rounds.numbers("round_num"),
            "eligibility_units": rounds.numbers("max_elig", whole=True),
        }
    )
    bidders = bidders.sort_values("round").drop_duplicates("bidder").drop(columns="round")
    known = bidders["bidder"].tolist()
    if firms := tables.get("bidders"):
        rows = positions_in(firms.ids("bidder_num", unique=True), known)
        details = pd.DataFrame(
            {"name": firms.texts("co_name"), "credit": _credits(firms, "bidding_credit_pctg")}
        )
        bidders[["name", "credit"]] = details.reindex(rows).to_numpy()

    def bids_of(table: Table, round_column: str) -> pd.DataFrame:
        bidder = table.references("bidder_num", known, rounds.name, required=False)
        return pd.DataFrame(
            {
                "bidder": np.array([*known, None], dtype=object)[bidder],
                "license": licenses["license"].to_numpy()[_find_licenses(table, markets)],
                "round": _amounts(table, round_column),
                "amount": _amounts(table, "bid_amt"),
            }
        )

    standing = bids_of(high, "bid_round").assign(net_price=_amounts(high, "net_bid_amt"))
    final = standing.sort_values(["round", "amount"], na_position="first").drop_duplicates(
        "license", keep="last"
    )
    final = final.dropna(subset="bidder").rename(columns={"bidder": "winner", "amount": "price"})
    bids = bids_of(tables["all bids"], "round_num") if "all bids" in tables else None
    return licenses.merge(final.drop(columns="round"), how="left", on="license"), bidders, bids


def _reporting_system(tables: dict[str, Table]) -> tuple[pd.DataFrame, pd.DataFrame, None]:
    results = tables["results"]
    winners = [
        frn.zfill(10) if frn.isdigit() else frn for frn in results.ids("frn", required=False)
    ]
    names = _texts(results, "license")
    ids = names if all(names) else _license_ids(results)
    results.check_unique(ids, "license" if all(names) else "market")
    licenses = pd.DataFrame(
        {
            "license": ids,
            "name": _texts(results, "market_name"),
            "market": results.ids("market"),
            "block": _texts(results, "block"),
            "bandwidth": _amounts(results, "bandwidth"),
            "population": _amounts(results, "population"),
            "bidding_units": _amounts(results, "bid_units"),
            "winner": winners,
            "price": _amounts(results, "gross_license_price"),
            "net_price": _amounts(results, "net_license_price"),
        }
    )
    if markets := tables.get("markets"):
        licenses = licenses.fillna(_market_details(markets, licenses))
    blocks = zip(_texts(results, "auction_id"), licenses["block"], strict=True)
    planned = [_BAND_PLANS.get(auction, {}).get(block.upper()) for auction, block in blocks]
    licenses["bandwidth"] = licenses["bandwidth"].fillna(pd.Series(planned, dtype=float))

    firms = {
        "bidder": winners,
        "name": _texts(results, "bidder"),
        "credit": _credits(results, "bidding_credit"),
    }
    bidders = (
        pd.DataFrame(firms)
        .query("bidder != ''")
        .sort_values("credit")
        .drop_duplicates("bidder", keep="last")
    )
    if applied := tables.get("eligibility by frn"):
        applied.drop_totals("frn", "eligibility")
        frns = [frn.zfill(10) if frn.isdigit() else frn for frn in applied.ids("frn", unique=True)]
        results.references("frn", frns, applied.name, required=False)
        source, column = (
            ("eligibility",) * 2 if "eligibility" in applied else ("bid_units", "eligibility_units")
        )
        amounts = pd.DataFrame({"bidder": frns, column: applied.numbers(source, whole=True)})
        bidders = amounts.merge(bidders, how="left", on="bidder")
    return licenses, bidders, None


def _market_details(markets: Table, licenses: pd.DataFrame) -> pd.DataFrame:
    """Each license's population, bandwidth and units, from its block's row or its market's."""
    blocks = [block.casefold() for block in _texts(markets, "block")]
    by_block: dict[str | None, dict[tuple[str, str], int]] = {None: {}}
    for at, code in enumerate(markets.ids("market")):
        by_block.setdefault(blocks[at], {})[market_key(code)] = by_block[None][market_key(code)] = (
            at
        )
    require_one_kind(markets, "market", by_block[None], licenses["market"].unique().tolist())
    rows = [find_market(by_block[None], code) for code in licenses["market"]]
    own_rows = [
        find_market(by_block.get(block.casefold(), by_block.get("", {})), code)
        for code, block in zip(licenses["market"], licenses["block"], strict=True)
    ]
    population, units, bandwidth = (
        np.append(_amounts(markets, name), np.nan)
        for name in ("population", "bid_units", "bandwidth")
    )
    return pd.DataFrame(
        {
            "population": population[rows],
            "bidding_units": units[own_rows],
            "bandwidth": bandwidth[own_rows],
        }
    )


def _eligibility_in_people(
    licenses: pd.DataFrame, bidders: pd.DataFrame, from_winnings: bool, reading: Reading
) -> pd.Series | None:
    if "eligibility" in bidders:
        return bidders["eligibility"]
    if "eligibility_units" in bidders:
        units = licenses["bidding_units"]
        if units.isna().any() or not units.any():
            raise InputError(
                "eligibility is in bidding units, so the markets file needs each license's "
                "bid_units"
            )
        # A bidder eligible for every license is then eligible for all their people.
        return bidders["eligibility_units"] * (licenses["population"].sum() / units.sum())
    if not from_winnings:
        reading.warnings.append(
            "The results file has no eligibility, so leave size out of the model. To use it, add a "
            "table of frn and eligibility (in people) or bidding_units, or pass "
            "--eligibility-from-winnings."
        )
        return None
    reading.warnings.append(
        "Eligibility was set to the population won. That is an outcome of the auction, so it will "
        "overstate the importance of size."
    )
    return bidders["bidder"].map(licenses.groupby("winner")["population"].sum()).fillna(0)


def import_fcc(
    files: Source | Sequence[Source],
    geography: Source,
    *,
    market_column: str | None = None,
    skip_unlocated: bool = False,
    eligibility_from_winnings: bool = False,
    adjacent_counties: Source | None = None,
    columns: Mapping[str, str] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Auction:
    """An auction from the FCC's exports. ``auction.write(folder)`` saves it in bidwave's layout.

    Parameters
    ----------
    files
        The exports, or folders or zip archives of them. Each is recognised by its headers. An early
        auction needs its high bids, markets and eligibility, and may add bidders and all bids. One
        from the Public Reporting System needs its results, and may add markets and eligibility.
    geography
        A table of markets or of counties, with ``latitude``, ``longitude``, ``population`` and the
        market of each row. A market is placed at its rows' population-weighted centre.
    market_column
        The column of ``geography`` that names markets. By default it is the one that the codes
        start with, such as ``cma`` for CMA516, or else ``market``.
    skip_unlocated
        Leave out licenses whose markets are not in ``geography``, such as the Gulf of Mexico.
    eligibility_from_winnings
        With no table of eligibility, use the population that each bidder won.
    adjacent_counties
        A table of ``county_a`` and ``county_b``, which name rows of ``geography`` by its column
        ``county``. It gives the auction its ``neighbors``.
    columns, decimal, encoding
        As for :func:`read_auction`.

    Returns
    -------
    Auction
        The licenses with their winners, prices and places, and the bidders.
    """
    reading = Reading(columns=columns, decimal=decimal, encoding=encoding)
    sources = files if isinstance(files, list | tuple) else [files]
    tables, skipped = read_exports(sources, [geography, adjacent_counties], reading)
    if skipped and not tables.keys() & {"results", "high bids"}:
        raise InputError(f"no file says who won. {skipped[0]}")
    if ("results" in tables) == ("high bids" in tables):
        raise InputError(
            "give either a results file or a high bids file, to say who won; the tables "
            f"recognised were: {listed(tables)}"
        )
    for table in tables.values():
        if not len(table):
            raise InputError(f"{table.name} has a header but no rows")
    licenses, bidders, bids = _reporting_system(tables) if "results" in tables else _early(tables)
    reading.raise_problems()

    codes = licenses["market"].unique().tolist()
    located = locate_markets(
        geography, codes, market_column, reading, counties=adjacent_counties is not None
    )
    places = located.centers.loc[licenses["market"]].reset_index(drop=True)
    reading.raise_problems()
    licenses = licenses.assign(
        population=licenses["population"].fillna(places["population"]),
        latitude=places["latitude"],
        longitude=places["longitude"],
    )
    unlocated = licenses["latitude"].isna()
    if unlocated.any():
        markets = listed(licenses["market"][unlocated].unique())
        if not skip_unlocated or unlocated.all():
            raise InputError(
                f"the geography table lacks these markets: {markets}. Add them, check "
                "--market-column, or pass --skip-unlocated"
            )
        reading.warnings.append(
            f"Left out {counted(int(unlocated.sum()), 'license')} in markets with no location: "
            f"{markets}."
        )
        licenses = licenses[~unlocated]
        bids = None if bids is None else bids[bids["license"].isin(licenses["license"])]
    if licenses["population"].isna().any():
        raise InputError(
            f"market {quoted(licenses['market'][licenses['population'].isna()].iloc[0])} has no "
            "population; give one in the markets file or the geography table"
        )

    neighbors = None
    if adjacent_counties is not None:
        neighbors = neighbors_of(licenses, adjacent_counties, located, reading)
    reading.check_mappings()
    reading.raise_problems()

    eligibility = _eligibility_in_people(licenses, bidders, eligibility_from_winnings, reading)
    if eligibility is not None:
        bidders["eligibility"] = eligibility
    optional = ("bandwidth", "bidding_units", "net_price")
    unused = [name for name in optional if licenses[name].isna().all()]
    auction = Auction(licenses.drop(columns=unused), bidders, bids=bids, neighbors=neighbors)
    for warning in auction._provenance.warnings:
        reading.warn(warning)
    return Auction._from_tables(auction._tables, Origin.of(reading))
