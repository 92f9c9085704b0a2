"""Whether a given assignment of channels keeps to the constraints."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bidwave._core import reverse as core
from bidwave._errors import InputError, counted
from bidwave.data._grid import Source
from bidwave.data._layout import Layout, read_table
from bidwave.data._reading import Reading
from bidwave.output._envelope import Format
from bidwave.output._fields import (
    FRAME,
    WHOLE,
)
from bidwave.output._provenance import joined
from bidwave.output._result import Result
from bidwave.output._table import Table
from bidwave.reverse._constraint_files import ConstraintSource, as_constraints
from bidwave.reverse._constraints import CREDIT, Channels, channel_numbers
from bidwave.reverse._stations import STATION_ALIASES

_LAYOUT = Layout("assignment", ("station", "channel"), aliases=STATION_ALIASES)


@dataclass(frozen=True, repr=False, eq=False)
class Violations(Result):
    """The constraints that an assignment of channels breaks.

    Attributes
    ----------
    violations
        A row for each: the ``station`` and its ``channel``, and the ``peer`` and
        ``peer_channel``, which are empty if the channel itself is not allowed.
    stations
        How many stations the assignment places.
    """

    violations: pd.DataFrame
    stations: int
    warnings: tuple[str, ...]

    _format = Format("reverse-violations", 1, violations=FRAME, stations=WHOLE)
    _heading = "A check of an assignment"
    _credit = CREDIT

    @property
    def valid(self) -> bool:
        """Whether the assignment breaks no constraint."""
        return bool(self.violations.empty)

    def to_frame(self) -> pd.DataFrame:
        """The broken constraints.

        Returns
        -------
        pandas.DataFrame
            The same as ``violations``.
        """
        return self.violations

    def _content(self) -> dict[str, Any]:
        return self._named("valid violations stations")

    def _findings(self) -> list[str]:
        return [f"{self._tables()[0].title}."]

    def _tables(self) -> list[Table]:
        rows = [
            [name, str(own), f"interferes with {peer} on {theirs}" if peer else "is not allowed"]
            for name, own, peer, theirs in self.violations.itertuples(index=False)
        ]
        verdict = "is valid" if self.valid else f"breaks {counted(len(rows), 'constraint')}"
        title = f"The assignment of {counted(self.stations, 'station')} {verdict}"
        return [Table(title, ["Station", "Channel", "Fault"], rows or [["none"]], labels=3)]


def verify(
    constraints: ConstraintSource,
    assignment: Source | Mapping[Any, int],
    *,
    channels: Channels | None = None,
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
) -> Violations:
    """The constraints that an assignment breaks.

    Parameters
    ----------
    constraints
        From :func:`read_constraints`, or the folder that it reads.
    assignment
        A mapping from stations to channels, or a table of ``station`` and ``channel``.
    channels
        The only ones allowed. By default, any in a station's domain.
    columns, encoding
        For reading a file, as in :func:`bidwave.read_auction`.

    Returns
    -------
    Violations
        Each broken constraint, and whether the assignment is ``valid``.

    Examples
    --------
    >>> from bidwave import reverse
    >>> reverse.verify(reverse.example()[1], {"101": 14, "102": 14}).valid
    False
    """
    rules, reading = as_constraints(constraints), Reading(columns=columns, encoding=encoding)
    if isinstance(assignment, Mapping):
        assignment = pd.DataFrame(list(assignment.items()), columns=["station", "channel"])
    table = read_table(assignment, _LAYOUT, reading)
    if not len(table):
        raise InputError(f"{table.name} has no stations")
    members = table.references("station", rules.stations, "the constraints")
    table.check_unique([rules.stations[at] for at in members], "station", members >= 0)
    numbers = table.numbers("channel", most=core.MAX_CHANNEL_NUMBER, whole=True)
    table.report(numbers % 1 > 0, "channel", lambda row: "a channel is a whole number")
    reading.check_mappings()
    reading.raise_problems()

    on = np.full(len(rules.stations), -9)  # more than any offset below channel 0
    on[members] = numbers
    holder, channel = rules._domains.T
    allowed = on[holder] == channel
    if channels is not None:
        allowed &= np.isin(channel, channel_numbers(channels))
    station, peer, low, high, offset = rules._bans.T
    broken = (low <= on[station]) & (on[station] <= high) & (on[peer] == on[station] + offset)
    pairs = np.unique(np.sort(rules._bans[broken & (station != peer), :2]), axis=0)

    names, held = rules.stations, on.tolist()
    rows = [(names[at], held[at], None, None) for at in np.setdiff1d(members, holder[allowed])]
    clashes = [(names[one], held[one], names[other], held[other]) for one, other in pairs]
    headers = ["station", "channel", "peer", "peer_channel"]
    frame = pd.DataFrame([*rows, *clashes], columns=headers, dtype=object)
    provenance = joined([rules._for_results(), reading.provenance(on)])
    return Violations(
        frame, len(members), (*rules.warnings, *reading.warnings), provenance=provenance
    )
