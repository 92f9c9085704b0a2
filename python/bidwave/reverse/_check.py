"""Whether sets of stations can be repacked."""

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from bidwave._core import reverse as core
from bidwave._defaults import CHANNELS, CONFLICTS
from bidwave._errors import InputError, counted, listed, quoted, suggestion
from bidwave._parallel import execution
from bidwave._progress import progress
from bidwave.data._grid import Grid, Source, read_grid
from bidwave.data._ids import as_id, as_text, positions_in
from bidwave.data._layout import Layout, read_table
from bidwave.data._reading import Reading, column_key
from bidwave.output._envelope import Format
from bidwave.output._fields import (
    FRAME,
    TEXT,
    WHOLE,
    by_name,
    several,
)
from bidwave.output._provenance import joined
from bidwave.output._result import Result
from bidwave.output._table import Table, count
from bidwave.reverse._cadical import Cadical, budget
from bidwave.reverse._constraint_files import ConstraintSource, as_constraints
from bidwave.reverse._constraints import (
    CREDIT,
    Channels,
    channel_numbers,
    channel_text,
    require_usable,
)

Sets: TypeAlias = Source | Iterable[Iterable[object]]

_LAYOUT = Layout("sets", ("stations",))
_SEPARATORS = re.compile(r"[\s,;|]+")


@dataclass(frozen=True, repr=False, eq=False)
class Feasibility(Result):
    """Whether each of some sets of stations can be repacked.

    Attributes
    ----------
    results
        A row for each set, numbered from 1: its count of ``stations``, its ``status`` (feasible,
        infeasible or unknown) and the means that it was ``settled_by``.
    channels
        The channels that were offered, as ranges.
    """

    results: pd.DataFrame
    channels: str
    warnings: tuple[str, ...]
    _assignments: tuple[dict[str, int], ...]

    _format = Format(
        "reverse-feasibility", 1, results=FRAME, channels=TEXT, _assignments=several(by_name(WHOLE))
    )
    _heading = "Which sets of stations can be repacked"
    _credit = CREDIT

    @property
    def assignments(self) -> dict[int, dict[str, int]]:
        """For each feasible set, by its number, the channel of each station."""
        rows = zip(self.results["status"].items(), self._assignments, strict=True)
        return {number: dict(found) for (number, status), found in rows if status == "feasible"}

    def to_frame(self) -> pd.DataFrame:
        """The answer for each set.

        Returns
        -------
        pandas.DataFrame
            The same as ``results``.
        """
        return self.results

    def _content(self) -> dict[str, Any]:
        assignments = self.assignments
        results = [
            {"status": status, "settled_by": means, "assignment": assignments.get(number)}
            for number, _, status, means in self.results.itertuples()
        ]
        return {"channels": self.channels, "results": results}

    def _findings(self) -> list[str]:
        verdicts = {"feasible": "can", "infeasible": "cannot", "unknown": "may or may not"}
        return [
            f"{counted(number, 'set')} {verdicts[status]} be repacked into channels "
            f"{self.channels}."
            for status, number in self.results.value_counts("status").items()
        ]

    def _tables(self) -> list[Table]:
        results = self.results
        rows = [
            [str(number), status, "" if status == "unknown" else means, count(size)]
            for number, size, status, means in results.itertuples()
        ]
        tally = ", ".join(f"{n:,} {status}" for status, n in results.value_counts("status").items())
        header = ["Set", "Status", "Settled by", "Stations"]
        title = f"Repacking on channels {self.channels}"
        tables = [
            Table(title, header, rows, notes=[f"{tally}."] if len(rows) > 1 else [], labels=3)
        ]
        if len(rows) == 1 and self._assignments[0]:
            placed = [[name, str(channel)] for name, channel in self._assignments[0].items()]
            tables.append(Table("An assignment", ["Station", "Channel"], placed))
        return tables


def _whole_lines(grid: Grid) -> Grid:
    """A file of one column has no delimiter, so the reader split its rows between the ids."""
    for row, cells in enumerate(grid.cells[:, :2]):
        if column_key(cells[0]) == "stations" and not any(cells[1:]) and grid.delimiter:
            lines = [[" ".join(filter(None, cells))] for cells in grid.cells[row:]]
            return replace(
                grid,
                cells=np.array(lines, object),
                rows=grid.rows[row:],
                widths=np.ones(len(lines), np.int64),
                header_first=True,
            )
    return grid


def _named_sets(sets: Sets, reading: Reading) -> list[tuple[str, list[str]]]:
    """Each set's place, for a message, and its ids."""
    if isinstance(sets, pd.DataFrame | str | os.PathLike):
        if isinstance(sets, pd.DataFrame):
            sets = sets.map(lambda c: " ".join(map(as_text, c)) if isinstance(c, list) else c)
        table = read_table(_whole_lines(read_grid(sets, "sets", reading)), _LAYOUT, reading)
        reading.check_mappings()
        reading.raise_problems()
        return [
            (table.place(row, "stations"), [as_id(id_) for id_ in _SEPARATORS.split(text) if id_])
            for row, text in enumerate(table.texts("stations"))
        ]
    each: list[Any] = list(sets) if isinstance(sets, Iterable) else [sets]
    if any(isinstance(ids, str) or not isinstance(ids, Iterable) for ids in each):
        raise InputError('sets must be a table, or lists of station ids like [["147", "1283"]]')
    return [(f"set {number}", list(map(as_id, ids))) for number, ids in enumerate(each, 1)]


def check(
    constraints: ConstraintSource,
    sets: Sets | None = None,
    *,
    channels: Channels = CHANNELS,
    conflicts: int = CONFLICTS,
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
) -> Feasibility:
    """Whether each set of stations can be repacked into the ``channels``.

    Parameters
    ----------
    constraints
        From :func:`read_constraints`, or the folder that it reads.
    sets
        Lists of ids, or a table whose column ``stations`` has ids separated by spaces. By
        default, all the stations make one set.
    channels
        Those left to television: numbers, or text like ``"14-36,38"``.
    conflicts
        The SAT solver's budget for one set. A set that it does not decide ends unknown.
    columns, encoding
        For reading a file, as in :func:`bidwave.read_auction`.

    Returns
    -------
    Feasibility
        The status of each set, and an assignment for each feasible one.

    Examples
    --------
    >>> from bidwave import reverse
    >>> stations, constraints = reverse.example()
    >>> result = reverse.check(constraints, [["101", "102"], stations["station"]])
    >>> result.results["status"].tolist()
    ['feasible', 'infeasible']
    """
    band, effort = channel_numbers(channels), budget(conflicts)
    rules, reading = as_constraints(constraints), Reading(columns=columns, encoding=encoding)
    require_usable(rules, band)
    named = _named_sets([rules.stations] if sets is None else sets, reading)
    if not named:
        raise InputError("there are no sets to check")

    wanted = list(dict.fromkeys(name for _, ids in named for name in ids))
    position = dict(zip(wanted, positions_in(rules.stations, wanted).tolist(), strict=True))
    for place, ids in named:
        for name in (name for name in ids if position[name] < 0):
            raise InputError(
                f"{place}: station {quoted(name)} is not in the constraints"
                + suggestion(name, rules.stations)
            )
    used = np.unique(np.array(list(position.values()), np.int32))
    part = rules._among(used, band)
    members = [
        np.searchsorted(used, list(dict.fromkeys(position[name] for name in ids))).tolist()
        for _, ids in named
    ]
    with progress("Checking"):
        answers = core.check_sets(
            part._interference(band), members, Cadical(), effort, execution(1)
        )

    # No search is needed to see that a station with no channel cannot be placed.
    stranded = set(range(len(used))).difference(part._domains[:, 0].tolist())
    results = pd.DataFrame(
        {
            "stations": list(map(len, members)),
            "status": [status.name for status, _, _ in answers],
            "settled_by": [
                means.name if stranded.isdisjoint(ids) else "domain"
                for ids, (_, means, _) in zip(members, answers, strict=True)
            ],
        },
        index=pd.RangeIndex(1, len(members) + 1, name="set"),
    )
    assignments = tuple(
        {part.stations[at]: int(band[slot]) for at, slot in zip(ids, slots, strict=False)}
        for ids, (_, _, slots) in zip(members, answers, strict=True)
    )
    warnings = [*rules.warnings, *reading.warnings]
    if names := [part.stations[at] for at in sorted(stranded)]:
        who = f"Station {names[0]} has" if len(names) == 1 else f"Stations {listed(names, 5)} have"
        warnings.append(
            f"{who} no channel in {channel_text(band)}, so no set with "
            f"{'it' if len(names) == 1 else 'one of them'} can be repacked"
        )
    if unknown := int((results["status"] == "unknown").sum()):
        warnings.append(
            f"{counted(unknown, 'set')} could not be decided within {conflicts:,} conflicts, and "
            "may be feasible or not; raise --conflicts"
        )
    provenance = joined([part._for_results(), reading.provenance(list(map(np.array, members)))])
    return Feasibility(
        results, channel_text(band), tuple(warnings), assignments, provenance=provenance
    )
