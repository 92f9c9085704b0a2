"""Two-sided markets given as a table of agents for each side and a list of their matches."""

import hashlib
import json
import os
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from bidwave.data._ids import Positions
from bidwave.data._matches import Matches
from bidwave.output._provenance import Provenance
from bidwave.output._writing import csv_text, write_folder

ROLES = ("upstream", "downstream")


def plural(name: str) -> str:
    """The agents of a side whose id column has this name: ``"firm"`` gives ``"firms"``."""
    if name in ROLES:
        return f"{name} agents"
    if name.endswith("y") and name[-2:-1] not in "aeiou":
        return f"{name[:-1]}ies"
    if name.endswith(("ss", "ch", "sh", "x")):
        return f"{name}es"
    return name if name.endswith("s") else f"{name}s"


@dataclass(frozen=True)
class Side:
    """One side's table, with the ids first, and the rows of it that are in each market."""

    frame: pd.DataFrame
    members: tuple[Positions, ...]

    @property
    def name(self) -> str:
        """What one agent is called."""
        return str(self.frame.columns[0])


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Agents(Matches):
    """Matching markets, as :func:`read_agents` returns them. A model builds their covariates."""

    _sides: tuple[Side, Side]
    _made_up: bool = False

    @property
    def upstream(self) -> pd.DataFrame:
        """A copy of the table of the first side."""
        return self._sides[0].frame.copy()

    @property
    def downstream(self) -> pd.DataFrame:
        """A copy of the table of the second side."""
        return self._sides[1].frame.copy()

    @property
    def matches(self) -> pd.DataFrame:
        """The matches, with their market if there are named markets."""
        rows = [
            (market.name, market.upstream[up], market.downstream[down])
            for market in self._markets
            for up, down in np.argwhere(market.matched)
        ]
        frame = pd.DataFrame(rows, columns=["market", *(side.name for side in self._sides)])
        return frame if self._markets[0].name else frame.drop(columns="market")

    def write(self, folder: str | os.PathLike[str]) -> None:
        """Writes CSV files that :func:`read_agents` reads.

        Parameters
        ----------
        folder
            A folder that is new or empty.
        """
        write_folder(folder, self._files())

    def _files(self) -> dict[str, str]:
        names = [side.name for side in self._sides]
        plain = all(name.isascii() and name.isalpha() and name not in ROLES for name in names)
        files = map(plural, names) if plain else ROLES
        tables = {file: side.frame for file, side in zip(files, self._sides, strict=True)}
        tables["matches"] = self.matches.assign(simulated=1) if self._made_up else self.matches
        return {f"{name}.csv": csv_text(table) for name, table in tables.items()}

    def __repr__(self) -> str:
        return f"<Agents: {self._description()}>"

    def _description(self) -> str:
        sides = []
        for axis, side in enumerate(self._sides):
            partners = np.concatenate([m.matched.sum(axis=1 - axis) for m in self._markets])
            alone = int((partners == 0).sum())
            sides.append(
                f"{len(partners):,} {plural(side.name)}" + f" ({alone:,} unmatched)" * bool(alone)
            )
        matches = sum(int(market.matched.sum()) for market in self._markets)
        return (
            "SIMULATED outcome; " * self._made_up
            + f"{matches:,} matches of {sides[0]} and {sides[1]}"
            + f", in {len(self._markets):,} markets" * (len(self._markets) > 1)
        )

    def _for_results(self) -> Provenance:
        return replace(super()._for_results(), simulated=self._made_up)

    @cached_property
    def _fingerprint(self) -> str:
        """A hash of the content, whatever the files' format and order."""
        digest = hashlib.sha256()
        for frame in (self.upstream, self.downstream, self.matches):
            for name in sorted(frame.columns):
                column = frame[name]
                column = column.astype(float) + 0.0 if column.dtype.kind in "if" else column
                cells = column.astype(object).where(column.notna(), None).tolist()
                digest.update(json.dumps([name, cells]).encode())
        return digest.hexdigest()


def side_names(matches: Matches) -> tuple[str, str]:
    """What one agent of each side is called."""
    if isinstance(matches, Agents):
        return matches._sides[0].name, matches._sides[1].name
    return ROLES


def stated_quotas(matches: Matches, market: int, axis: int) -> Positions:
    """The most partners that each agent of one side may have; -1 where the data do not say."""
    if isinstance(matches, Agents) and "quota" in (side := matches._sides[axis]).frame:
        return np.asarray(side.frame["quota"].fillna(-1).iloc[side.members[market]], np.int32)
    return np.full(matches._markets[market].matched.shape[axis], -1, np.int32)
