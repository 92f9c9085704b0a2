"""The county index, summed to licenses or packages (Xiao and Yuan 2022, equation 10, table A3)."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bidwave import _core
from bidwave._errors import InputError, counted, quoted
from bidwave._options import Floats, real_number
from bidwave._parallel import execution
from bidwave.data._folder import Folder
from bidwave.data._grid import Source
from bidwave.data._ids import Positions
from bidwave.data._layout import read_table
from bidwave.data._reading import Reading
from bidwave.data._selection import column_name, rows_where
from bidwave.output._envelope import Format
from bidwave.output._fields import (
    FRAME,
    REAL,
    WHOLE,
    by_name,
)
from bidwave.output._result import Result
from bidwave.output._table import Table, count, percent, significant
from bidwave.rounds._counties import COUNTIES, DECAY, MIN_KM, county_frame, place_index
from bidwave.rounds._groups import groups_of, name_list

_STATISTICS = ("mean_within", "sd_within", "mean_between", "sd_between")


def pair_frame(matrix: Floats, names: Sequence[str]) -> pd.DataFrame:
    """The cells above the diagonal that are not 0, as a ``complementarity`` table."""
    first, second = np.nonzero(np.triu(matrix, 1))
    return pd.DataFrame(
        {
            "license_a": pd.Categorical.from_codes(first, names),
            "license_b": pd.Categorical.from_codes(second, names),
            "index": matrix[first, second],
        }
    )


def sum_to_groups(matrix: Floats, group: Positions, groups: int, run: _core.Execution) -> Floats:
    """The index between groups, and on the diagonal within them, without places in group -1."""
    padded = np.where(group < 0, groups, group).astype(np.int32)
    return np.ascontiguousarray(_core.rounds.group_index(matrix, padded, groups + 1, run)[:-1, :-1])


@dataclass(frozen=True, repr=False, eq=False)
class Index(Result):
    """The index of complementarity, summed to groups of counties.

    Attributes
    ----------
    summary
        A row for each grouping: its number of ``groups``, the mean and standard deviation of the
        index within a group and between two, and the ``share_within`` groups.
    counties
        The number of counties.
    bandwidth
        The MHz by which the index was multiplied.
    """

    summary: pd.DataFrame
    counties: int
    bandwidth: float
    warnings: tuple[str, ...]
    _sums: dict[str, pd.DataFrame]

    _format = Format(
        "rounds-index", 1, summary=FRAME, counties=WHOLE, bandwidth=REAL, _sums=by_name(FRAME)
    )
    _heading = "Complementarity within and between groups"
    _credit = "The index is that of Xiao and Yuan (2022)."

    @property
    def mean_within(self) -> float:
        """The mean index within a group, for the first grouping."""
        return float(self.summary["mean_within"].iloc[0])

    @property
    def mean_between(self) -> float:
        """The mean index between two groups, for the first grouping."""
        return float(self.summary["mean_between"].iloc[0])

    def matrix(self, by: str | None = None) -> pd.DataFrame:
        """The index between groups, and on the diagonal within them.

        Parameters
        ----------
        by
            The grouping; by default the first.

        Returns
        -------
        pandas.DataFrame
        """
        name = next(iter(self._sums)) if by is None else column_name(by, self._sums, "the result")
        return self._sums[name].copy()

    def save(self, path: str | os.PathLike[str], by: str | None = None) -> None:
        """Writes the index between groups as a ``complementarity`` table, in CSV.

        A name that ends in ``.json`` gets the whole result, for :func:`bidwave.load_result`.

        Parameters
        ----------
        path
            The file to write.
        by
            The grouping; by default the first.
        """
        if by is None and Path(path).suffix.lower() == ".json":
            return super().save(path)
        self._write(path, self._csv_file(by))

    def _csv_file(self, by: str | None = None) -> str:
        sums = self.matrix(by)
        return self._rows_csv(pair_frame(sums.to_numpy(), list(sums.index)))

    def to_frame(self) -> pd.DataFrame:
        """The figures of each grouping.

        Returns
        -------
        pandas.DataFrame
            The ``summary``.
        """
        return self.summary

    def _content(self) -> dict[str, Any]:
        """The first grouping's figures, and then all under ``groupings``."""
        groupings = self.summary.reset_index().to_dict("records")
        return {**groupings[0], "groupings": groupings, **self._named("counties bandwidth")}

    def _findings(self) -> list[str]:
        return [
            f"Grouped by {name}, {percent(share, 1)} of all complementarity lies within a group."
            for name, share in self.summary["share_within"].items()
        ]

    def _tables(self) -> list[Table]:
        rows = [
            [
                row["by"],
                count(row["groups"]),
                *(significant(1000 * row[name]) for name in _STATISTICS),
                percent(row["share_within"], 1),
            ]
            for row in self.summary.reset_index().to_dict("records")
        ]
        header = ["Grouping", "Groups", "Mean within", "s.d.", "Mean between", "s.d.", "Within"]
        note = (
            f"From {self.counties:,} counties, for {self.bandwidth:g} MHz. The last column is the "
            "share of the whole index that lies within groups."
        )
        return [Table("Complementarity index x 1000", header, rows, notes=[note])]


def _statistics(sums: Floats) -> list[float]:
    within, between = np.diag(sums), sums[np.triu(np.ones(sums.shape, dtype=bool), 1)]
    figures = []
    for part in (within, between):
        figures += [
            part.mean() if len(part) else np.nan,
            part.std(ddof=1) if part[1:].size else np.nan,
        ]
    return figures


def index(
    counties: Source,
    *,
    by: str | Sequence[str] = "license",
    where: Mapping[str, object] | None = None,
    bandwidth: float = 1,
    decay: float = DECAY,
    min_km: float = MIN_KM,
    columns: Mapping[str, str] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    jobs: int | None = None,
) -> Index:
    """The index of complementarity between counties, summed to the groups of each ``by`` column.

    With population shares q and weights w(c, d) = q(d) / max(km, ``min_km``) ^ ``decay``, the index
    of two counties is ``bandwidth`` x [q(c) w(c, d) / sum of w(c, .) + the same from d to c].

    Parameters
    ----------
    counties
        A table of ``county``, ``population``, ``latitude``, ``longitude`` and the ``by`` columns,
        or a folder that holds it.
    by
        One or more columns that group the counties.
    where
        Keeps only counties with these values, as in ``{"continental": 1}``.
    bandwidth, decay, min_km
        As in the formula: the MHz, the power of distance, and the floor on distances.
    columns, decimal, encoding
        As for :func:`bidwave.read_auction`.
    jobs
        The number of threads; by default every core.

    Returns
    -------
    Index
        The means within and between groups, and each grouping's matrix.

    Examples
    --------
    >>> from bidwave import rounds
    >>> rounds.index(rounds.example_counties(), by="region").matrix().shape
    (4, 4)
    """
    bandwidth = real_number("bandwidth", bandwidth, 0, 1e9, ends=False)
    decay, min_km = real_number("decay", decay, 0), real_number("min_km", min_km, 0)
    reading = Reading(columns=columns, decimal=decimal, encoding=encoding)
    if isinstance(counties, str | os.PathLike) and Path(counties).is_dir():
        counties = Folder(counties, reading).find("counties", required=True)
        reading.raise_problems()
    table = read_table(counties, COUNTIES, reading)
    frame = county_frame(table)
    reading.check_mappings()
    reading.raise_problems()
    frame = frame[rows_where(frame, where, table.name, "county")]
    groupings = [column_name(name, frame, table.name) for name in name_list("by", by)]
    if not groupings:
        raise InputError("by must name at least one column")

    run = execution(jobs)
    matrix = place_index(frame, run, decay=decay, min_km=min_km)
    sums, rows, warnings = {}, {}, reading.warnings
    for name in groupings:
        group, names = groups_of(frame[name])
        if not names:
            raise InputError(f"{table.name}: column {quoted(name)} is empty")
        if outside := int((group < 0).sum()):
            warnings.append(
                f"{quoted(name)} is empty in {counted(outside, 'row')}, left in no group."
            )
        total = bandwidth * sum_to_groups(matrix, group, len(names), run)
        sums[name] = pd.DataFrame(total, pd.Index(names, name=name), names)
        rows[name] = [len(names), *_statistics(total), np.trace(total) / bandwidth]
    summary = pd.DataFrame(
        rows.values(), pd.Index(rows, name="by"), ["groups", *_STATISTICS, "share_within"]
    )
    provenance = reading.provenance(frame, description=f"{len(frame):,} counties")
    return Index(summary, len(frame), bandwidth, tuple(warnings), sums, provenance=provenance)
