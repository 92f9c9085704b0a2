"""Everything that is wrong with a data set, at once, and a description of what was read."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from bidwave._errors import counted, listed
from bidwave.data._agent_tables import holds_agents, try_read_agents
from bidwave.data._auction import Auction
from bidwave.data._folder import holds_auction, try_read_auction
from bidwave.data._matches import Matches, try_read_matches
from bidwave.data._reading import Reading
from bidwave.data._shared_places import shared_places_warning
from bidwave.output._envelope import Format
from bidwave.output._fields import (
    FRAME,
    TEXT,
    TEXTS,
    optional,
)
from bidwave.output._provenance import Provenance, guarding
from bidwave.output._result import Result
from bidwave.output._table import Table, count


@dataclass(frozen=True, repr=False, eq=False)
class Check(Result):
    """What was read, and what is wrong with it.

    Attributes
    ----------
    problems, warnings
        Problems stop the data from being used, and warnings do not.
    tables
        The ``name``, ``format``, ``rows`` and ``columns`` of each table read.
    description
        The data in a few words, or None if there are problems.
    """

    tables: pd.DataFrame
    description: str | None
    problems: tuple[str, ...]
    warnings: tuple[str, ...]

    _format = Format("check", 1, tables=FRAME, description=optional(TEXT), problems=TEXTS)
    _heading = "A check of the data"

    @property
    def ok(self) -> bool:
        """Whether there are no problems."""
        return not self.problems

    def to_frame(self) -> pd.DataFrame:
        """The tables read.

        Returns
        -------
        pandas.DataFrame
            A row for each table.
        """
        return self.tables

    def _content(self) -> dict[str, Any]:
        return self._named("ok tables description problems")

    def _findings(self) -> list[str]:
        if self.ok:
            return ["Nothing stops these data from being used."]
        return [f"The data cannot be used until this is mended: {each}" for each in self.problems]

    def to_text(self) -> str:
        """What ``print`` shows.

        Returns
        -------
        str
            What was read, the warnings, and then each problem on a line of its own.
        """
        verdict = (
            f"{counted(len(self.problems), 'problem')}:" if self.problems else "No problems found."
        )
        return "\n".join(
            [super().to_text(), "", verdict, *(f"- {problem}" for problem in self.problems)]
        )

    def _repr_html_(self) -> str:
        problems = Table(
            "Problems", [""], [[problem] for problem in self.problems] or [["None found."]]
        )
        return super()._repr_html_() + problems.to_html()

    def _tables(self) -> list[Table]:
        rows, notes = [], []
        for name, form, size, columns in self.tables.itertuples(index=False):
            rows.append([name, form, count(size)])
            if isinstance(columns, dict):
                shown = (
                    key if key == header else f"{key} (from {header})"
                    for key, header in columns.items()
                )
                notes.append(f"Columns of {name}: {listed(shown, 30)}.")
        if self.description:
            notes.append(f"In all: {self.description}.")
        return [Table("Tables read", ["Table", "Format", "Rows"], rows, notes=notes, labels=2)]


def _checked(data: Auction | Matches | None, reading: Reading) -> Check:
    advice = None
    if isinstance(data, Auction):
        advice = shared_places_warning(data._tables)
        if len(data._winners) < 2:
            reading.problems.append(
                f"the licenses have {counted(len(data._winners), 'winner')}; an estimate takes at "
                "least two winners. Fill in the winner column"
            )
        with reading.attempt():
            data._shares  # noqa: B018
    return Check(
        pd.DataFrame(reading.tables, columns=["name", "format", "rows", "columns"]),
        None if data is None else data._description(),
        tuple(reading.problems),
        tuple(reading.warnings) if data is None else (*data.warnings, *filter(None, [advice])),
        provenance=guarding(Provenance() if data is None else data._for_results(), reading.files),
    )


def check(
    data: str | os.PathLike[str] | Auction,
    *,
    columns: Mapping[str, str] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Check:
    """Reads data as far as it can, and lists every problem.

    Parameters
    ----------
    data
        The path of an auction, of a matching table, or of agents and their matches.
    columns, decimal, encoding
        As for :func:`read_auction`.

    Returns
    -------
    Check
        The problems and warnings. Bad data raise no error here.
    """
    reading = Reading(columns=columns, decimal=decimal, encoding=encoding)
    if isinstance(data, Auction):
        frames = {"licenses": data.licenses, "bidders": data.bidders, "bids": data.bids}
        frames |= data._link_frames()
        for name, frame in (frames | {f"flows/{k}": v for k, v in data.flows.items()}).items():
            if frame is not None:
                headers = dict(zip(frame, frame, strict=True))
                reading.tables.append(
                    {"name": name, "format": "in memory", "rows": len(frame), "columns": headers}
                )
        return _checked(data, reading)
    read: Auction | Matches | None = None
    with reading.attempt():
        if holds_agents(Path(data)):
            read = try_read_agents(data, reading)
        elif holds_auction(Path(data)):
            read = try_read_auction(data, reading)
        else:
            read = try_read_matches(data, reading)
    return _checked(read, reading)
