"""The table of a general two-sided matching market, as MSE-R and MSE-Mathematica lay it out."""

import hashlib
import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from bidwave._errors import InputError, counted, listed, quoted
from bidwave._options import Floats
from bidwave.data._files import WORKBOOKS
from bidwave.data._grid import Grid, Source, read_grid
from bidwave.data._ids import Positions, natural_order
from bidwave.data._match_columns import (
    ORDER,
    MatchColumns,
    check_headers,
    headers_of,
    match_columns,
)
from bidwave.data._origin import Origin
from bidwave.data._reading import Reading, column_key
from bidwave.data._workbook import sheets_of
from bidwave.output._provenance import Provenance


@dataclass(frozen=True)
class Market:
    """Covariates for each upstream and downstream pair, upstream first, and which are matched."""

    covariates: Floats
    matched: Positions
    name: str = ""
    upstream: tuple[str, ...] = ()
    downstream: tuple[str, ...] = ()

    def ids(self) -> tuple[tuple[str, ...], ...]:
        """Each side's ids. A market pickled by version 0.1.0 has none, and is numbered."""
        sides = zip((self.upstream, self.downstream), self.matched.shape, strict=True)
        return tuple(ids or tuple(map(str, range(1, count + 1))) for ids, count in sides)


@dataclass(frozen=True, repr=False, eq=False)
class Matches:
    """Matching markets, as :func:`read_matches` returns them. ``terms`` names the covariates."""

    terms: tuple[str, ...]
    _markets: tuple[Market, ...]
    _provenance: Origin

    @property
    def warnings(self) -> tuple[str, ...]:
        """What was noticed in reading."""
        return self._provenance.warnings

    def __repr__(self) -> str:
        return f"<Matches: {self._description()}>"

    def _description(self) -> str:
        upstream, downstream = np.sum([market.matched.shape for market in self._markets], axis=0)
        return (
            f"{counted(len(self._markets), 'market')}, {upstream:,} upstream and "
            f"{downstream:,} downstream agents"
        )

    def _for_results(self) -> Provenance:
        return Provenance(
            inputs=tuple(map(str, self._provenance.files)),
            sha256=self._fingerprint,
            description=self._description(),
        )

    @cached_property
    def _fingerprint(self) -> str:
        digest = hashlib.sha256(json.dumps(self.terms).encode())
        for market in self._markets:
            for values in (np.array(market.matched.shape), market.covariates, market.matched):
                digest.update(values.astype("<f8").tobytes())
        return digest.hexdigest()


def _grids(source: Source, reading: Reading) -> list[Grid]:
    """The table; or of a workbook, each sheet that has the headers of its first such table."""
    path = Path(source) if isinstance(source, str | os.PathLike) else None
    sheets = sheets_of(path, filled=True) if path and path.suffix.lower() in WORKBOOKS else []
    if len(sheets) < 2 or any(column_key(sheet.name) == "matching" for sheet in sheets):
        return [read_grid(source, "matching", reading, check_headers)]
    grids = [read_grid(sheet, "matching", reading) for sheet in sheets]
    tables = [grid for grid in grids if len(headers_of(grid)[1]) >= 5] or grids[:1]
    for grid in grids:
        if not any(grid is table for table in tables):
            reading.warn(f"{grid.name} has too few columns for a market, and was left out")
    return tables


def _stacked(parts: list[MatchColumns]) -> tuple[list[list[str]], Floats, Floats]:
    """The ids, covariates and matches of the tables, one below another."""
    first, seen = parts[0], dict[tuple[str, ...], str]()
    wanted = list(map(column_key, first.covariates))
    ids: list[list[str]] = [[], [], []]
    covariates, matched = [], []
    for part in parts:
        table, names = part.table, part.covariates
        if part is not first:
            by_key = {column_key(name): name for name in names}
            if sorted(map(column_key, names)) != sorted(wanted):
                raise InputError(
                    f"{table.name} has the covariates {listed(names)}, but {first.table.name} has "
                    f'{listed(first.covariates)}; give each sheet the same, or name one "matching"'
                )
            names = [by_key[key] for key in wanted]
        own = [table.ids(name) for name in part.ids]
        keys = list(zip(*own, strict=True))
        table.check_unique(keys, None)
        if again := next((key for key in keys if key in seen), None):
            raise InputError(
                f"{table.place(keys.index(again), None)}: {quoted(', '.join(again))} is repeated "
                f"from {seen[again]}; give each sheet's market an id of its own"
            )
        if part is not parts[-1]:
            seen |= dict.fromkeys(keys, table.name)
        for column, more in zip(ids, own, strict=True):
            column += more
        covariates.append(np.column_stack([table.numbers(name, least=-1e100) for name in names]))
        fault = f"is not 0 or 1; the columns must be: {ORDER}"
        matched.append(table.flags(part.match, fault, required=True))
    return ids, np.concatenate(covariates), np.concatenate(matched)


def _codes(ids: list[str]) -> tuple[Positions, list[str]]:
    distinct = list(set(ids))
    ordered = [distinct[at] for at in natural_order(distinct)]
    return pd.Index(ordered).get_indexer(ids).astype(np.int32), ordered


def try_read_matches(source: Source, reading: Reading) -> Matches | None:
    """The markets, or None if the reading has problems."""
    parts = [match_columns(grid, reading) for grid in _grids(source, reading)]
    ids, covariates, flags = _stacked(parts)
    reading.check_mappings()
    if reading.problems:
        return None

    (market, market_ids), (upstream, upstream_ids), (downstream, downstream_ids) = map(_codes, ids)
    order = np.lexsort((downstream, upstream, market))
    matched, markets = flags.astype(np.int32), []
    names = np.array([part.table.name for part in parts], object).repeat(
        [len(part.table) for part in parts]
    )
    for rows in np.split(order, np.flatnonzero(np.diff(market[order])) + 1):
        sellers, pairs = np.unique(upstream[rows], return_counts=True)
        buyers = np.unique(downstream[rows])
        if len(rows) < len(sellers) * len(buyers):
            seller = sellers[pairs.argmin()]
            buyer = np.setdiff1d(buyers, downstream[rows[upstream[rows] == seller]])[0]
            reading.problems.append(
                f"{names[rows[0]]}: market {quoted(market_ids[market[rows[0]]])} has no row for "
                f"upstream {quoted(upstream_ids[seller])} and downstream "
                f"{quoted(downstream_ids[buyer])}; every pair needs its covariates, matched or not"
            )
        else:
            markets.append(
                Market(
                    covariates[rows],
                    matched[rows].reshape(len(sellers), -1),
                    market_ids[market[rows[0]]],
                    tuple(upstream_ids[at] for at in sellers),
                    tuple(downstream_ids[at] for at in buyers),
                )
            )
    if reading.problems:
        return None
    path = os.fspath(source) if isinstance(source, str | os.PathLike) else None
    return Matches(tuple(parts[0].covariates), tuple(markets), Origin.of(reading, path))


def read_matches(
    source: Source,
    *,
    columns: Mapping[str, str] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Matches:
    """Reads two-sided matching markets from a table of pairs.

    Parameters
    ----------
    source
        A file or a DataFrame. Its columns are market, upstream agent, downstream agent, the
        covariates, and 1 if the pair is matched or else 0. Those headed ``market``, ``upstream``,
        ``downstream`` and ``match`` go by name, and others by position. A workbook's sheets are
        stacked.
    columns, decimal, encoding
        As for :func:`read_auction`.

    Returns
    -------
    Matches
        Data for :func:`estimate`, :func:`inequalities` and :func:`best_assignment`.
    """
    reading = Reading(columns=columns, decimal=decimal, encoding=encoding)
    matches = try_read_matches(source, reading)
    reading.raise_problems("; bidwave check lists them all")
    assert matches is not None
    return matches
