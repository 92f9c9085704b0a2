"""Tables whose rows name bidders and licenses. A checked id column is a Categorical."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bidwave.data._auction_tables import BIDDER_ALIASES, LICENSE_ALIASES
from bidwave.data._grid import Source
from bidwave.data._ids import Positions
from bidwave.data._layout import Layout, read_table
from bidwave.data._reading import Reading
from bidwave.data._table import Table

MOST_ROUNDS = 100_000
ALIASES = {"bidder": BIDDER_ALIASES, "license": LICENSE_ALIASES, "round": ("round_number",)}


def codes(column: pd.Series) -> Positions:
    """The positions of a checked column's ids, with -1 for an empty cell."""
    return np.asarray(column.cat.codes, dtype=np.int32)


def with_ids(ids: Mapping[str, list[str]], **columns: object) -> pd.DataFrame:
    """A table in which ``bidder`` and ``license``, given as positions, become checked columns."""
    return pd.DataFrame(
        {
            name: pd.Categorical.from_codes(values, ids[name]) if name in ids else values
            for name, values in columns.items()
        }
    )


def in_order(frame: pd.DataFrame, *columns: str) -> pd.DataFrame:
    """Sorted, so that no result depends on the order of a file's rows."""
    return frame.sort_values(list(columns)).reset_index(drop=True)


@dataclass(frozen=True)
class Links:
    """The known ``ids`` of each kind, and the name of the table that lists them."""

    ids: dict[str, list[str]]
    listed_in: dict[str, str]
    reading: Reading

    def column(self, table: Table, name: str, *, required: bool = True) -> pd.Categorical:
        """A column of ids, such as ``bidder`` or ``license_a``."""
        kind = name.partition("_")[0]
        known = self.ids[kind]
        positions = table.references(name, known, self.listed_in[kind], required=required)
        return pd.Categorical.from_codes(positions, known)

    def open(self, source: Source, layout: Layout, *keys: str) -> tuple[Table, pd.DataFrame]:
        """A table and its ``keys``: ids and rounds, which together must not repeat."""
        table = read_table(source, layout, self.reading)
        frame = pd.DataFrame(
            {key: _rounds(table) if key == "round" else self.column(table, key) for key in keys}
        )
        self.reading.raise_problems()
        if frame.duplicated().any():
            table.check_unique(list(frame.itertuples(index=False, name=None)), None)
        return table, frame


def _rounds(table: Table) -> Positions:
    rounds = np.nan_to_num(table.numbers("round", least=0, most=MOST_ROUNDS, whole=True), nan=1)
    table.report(
        (rounds % 1 != 0) | (rounds < 1),
        "round",
        lambda row: f"{rounds[row]:g} is not a round; number the rounds 1, 2, 3 and so on",
    )
    return rounds.astype(np.int32)
