"""The layouts of the FCC's own exports, and telling them apart by their headers."""

import os
from collections.abc import Sequence
from pathlib import Path

from bidwave._errors import InputError, listed, printable
from bidwave.data._grid import EXTENSIONS, Source, read_grid
from bidwave.data._ids import as_text
from bidwave.data._layout import Layout, has_columns, read_table
from bidwave.data._reading import Reading
from bidwave.data._table import Table

_ALIASES = {
    "market": ("market_number",),
    "block": ("freq_block", "channel_block", "block_final"),
    "market_name": ("market_desc",),
    "population": ("market_population",),
    "bid_units": ("bidding_units",),
}

# The first layout whose required columns a file has is the file's.
LAYOUTS = tuple(
    Layout(role, tuple(required.split()), tuple(optional.split()), _ALIASES)
    for role, required, optional in (
        (
            "results",
            "market frn gross_license_price",
            "license block bidder market_name bidding_credit net_license_price bid_units",
        ),
        ("high bids", "market bid_round bid_amt bidder_num", "block sub_market net_bid_amt"),
        ("all bids", "market round_num bid_amt bidder_num", "block sub_market"),
        ("eligibility", "round_num bidder_num max_elig", ""),
        ("bidders", "bidder_num co_name", "bidding_credit_pctg"),
        ("markets", "market population", "license_name block sub_market market_name bid_units"),
        ("eligibility by frn", "frn eligibility", ""),
        ("eligibility by frn", "frn bid_units", ""),
    )
)


def _expand(sources: Sequence[Source]) -> list[tuple[Source, bool]]:
    """Each table, and whether the user named it or it merely lay in a folder."""
    expanded: list[tuple[Source, bool]] = []
    for source in sources:
        if isinstance(source, str | os.PathLike) and Path(source).is_dir():
            files = sorted(Path(source).iterdir())
            expanded += [
                (file, False)
                for file in files
                if file.suffix.lower() in EXTENSIONS and not file.name.startswith((".", "~$"))
            ]
        else:
            expanded.append((source, True))
    return expanded


def read_exports(
    sources: Sequence[Source], geography: Source, reading: Reading
) -> dict[str, Table]:
    """The tables, by the role of each one's layout."""
    skipped = Path(geography).resolve() if isinstance(geography, str | os.PathLike) else None
    tables: dict[str, Table] = {}
    for source, named in _expand(sources):
        if not named and isinstance(source, Path) and source.resolve() == skipped:
            continue
        grid = read_grid(source, "FCC", reading)
        layout = next((each for each in LAYOUTS if has_columns(grid, each, reading)), None)
        if layout is None:
            first = listed(map(as_text, grid.cells[0]), 6)
            message = f"{grid.name} has none of the FCC's layouts (its first row is {first})"
            if named:
                raise InputError(f"{message}; rename its headers, or map them with --column")
            reading.warnings.append(f"{message}, and was skipped")
        elif layout.role in tables:
            raise InputError(
                f"{printable(tables[layout.role].name)} and {grid.name} are both {layout.role} "
                "tables; give only one"
            )
        else:
            tables[layout.role] = read_table(grid, layout, reading)
    return tables
