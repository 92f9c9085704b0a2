"""The one table reader: named columns of ids, text and numbers, with errors that name the cell."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bidwave._errors import InputError, counted, listed, quoted, suggestion
from bidwave._options import Floats
from bidwave.data import _numbers
from bidwave.data._grid import Cells, Grid, Source, read_grid
from bidwave.data._ids import Positions, as_id, as_text, positions_in
from bidwave.data._reading import Reading, column_key

_HEADER_WITHIN = 50
_EXAMPLES = 20
_LARGEST = 1e100
_PLAIN = re.compile(r"[0-9.eE+\-]*")
_NOTE = re.compile(r"#|(sources?|notes?|generated|exported|printed)\b", re.IGNORECASE)
_TOTAL = re.compile(r"(grand |sub-?)?totals?\b.*|sum(me)?:?|gesamt", re.IGNORECASE)
_MARK_NAMES = {".": "point", ",": "comma"}


@dataclass(frozen=True)
class Layout:
    """The columns of one kind of table, and the other headers by which each is known."""

    role: str
    required: tuple[str, ...]
    optional: tuple[str, ...] = ()
    aliases: Mapping[str, tuple[str, ...]] = field(default_factory=dict)

    def name_for(self, key: str) -> str | None:
        """The column that a header stands for."""
        for name in self.required + self.optional:
            spellings = (name, *self.aliases.get(name, ()))
            if key.replace("licence", "license").replace("_", "") in (
                spelling.replace("_", "") for spelling in spellings
            ):
                return name
        return None


class Table:
    """The rows under a header. Problems go to the reading, so that all of them can be listed."""

    def __init__(self, grid: Grid, header: int, reading: Reading) -> None:
        self.name = grid.name
        self.reading = reading
        self._grid = grid
        end = len(grid.cells)
        while end > header + 1 and self._is_note(end - 1):
            end -= 1
            reading.warnings.append(f"{self.name}, row {grid.rows[end]}: skipped as a note")
        self.headers = [as_text(cell) for cell in grid.cells[header]]
        self.cells: Cells = grid.cells[header + 1 : end]
        self.rows = grid.rows[header + 1 : end]
        self.widths = grid.widths[header + 1 : end]
        self.columns: dict[str, int] = {}
        self._summary: dict[str, object] = {
            "name": self.name,
            "format": grid.form,
            "rows": len(self),
        }
        reading.tables.append(self._summary)

    def __len__(self) -> int:
        return len(self.cells)

    def __contains__(self, column: str) -> bool:
        return column in self.columns

    def _is_note(self, row: int) -> bool:
        grid = self._grid
        filled = [cell for cell in grid.cells[row] if cell != ""]
        if grid.header_first or (grid.widths[row] == grid.cells.shape[1] and len(filled) > 1):
            return False
        set_apart = len(filled) == 1 and grid.rows[row] > grid.rows[row - 1] + 1
        return bool(_NOTE.match(str(filled[0])) or (set_apart and " " in str(filled[0])))

    def name_columns(self, columns: dict[str, int]) -> None:
        """Sets which position each column name stands for, and checks that the rows fit."""
        self.columns = columns
        self._summary["columns"] = {
            name: self.headers[at] or name
            for name, at in sorted(columns.items(), key=lambda c: c[1])
        }
        width = max((at + 1 for at, header in enumerate(self.headers) if header), default=0)
        if self._grid.delimiter is None:
            return
        overflowing = (self.cells[:, width:] != "").any(axis=1)
        self.report(
            overflowing,
            None,
            lambda row: (
                f"has more cells than the header's {width}; put quotes around any "
                "cell that contains the delimiter"
            ),
        )
        if overflowing.any():
            raise InputError(self.reading.problems.pop())
        short = np.flatnonzero(self.widths < width)
        if len(short):
            self.reading.warnings.append(
                f"{self.name}: {counted(len(short), 'row')} (first, row {self.rows[short[0]]}) "
                "had fewer cells than the header; the last cells were taken as empty"
            )

    def place(self, row: int, column: str | None) -> str:
        """A cell's or a row's address in a message."""
        where = f"{self.name}, row {self.rows[row]}"
        if column is None:
            return where
        return f"{where}, column {quoted(self.headers[self.columns[column]] or column)}"

    def report(
        self, wrong: NDArray[np.bool_], column: str | None, message: Callable[[int], str]
    ) -> None:
        """Records a problem for each row marked wrong."""
        rows = np.flatnonzero(wrong)
        for row in rows[:_EXAMPLES]:
            self.reading.problems.append(f"{self.place(row, column)}: {message(row)}")
        if len(rows) > _EXAMPLES:
            self.reading.problems.append(
                f"{self.place(rows[_EXAMPLES], column)}: likewise, and in rows "
                f"{listed(self.rows[rows[_EXAMPLES + 1 :]])} ({len(rows):,} rows in all)"
            )

    def keep(self, rows: NDArray[np.bool_]) -> None:
        """Drops the other rows."""
        self.cells, self.rows, self.widths = self.cells[rows], self.rows[rows], self.widths[rows]

    def texts(self, column: str) -> list[str]:
        """The column as text, with "" for an empty cell."""
        return [as_text(cell) for cell in self.cells[:, self.columns[column]]]

    def ids(self, column: str, *, required: bool = True, unique: bool = False) -> list[str]:
        """The column as ids."""
        cells = self.cells[:, self.columns[column]].tolist()
        distinct = {cell: as_id(cell) for cell in set(cells)}
        ids = [distinct[cell] for cell in cells]
        empty = np.array([not name for name in ids], dtype=bool)
        if required:
            self.report(empty, column, lambda row: "is empty; each row needs an id here")
        if unique:
            self.check_unique(ids, column, ~empty)
        return ids

    def check_unique(
        self, keys: Sequence[Any], column: str | None, among: NDArray[np.bool_] | bool = True
    ) -> None:
        """Records each row whose key, an id or a tuple of ids, repeats an earlier row's."""
        first: dict[Any, int] = {}
        earliest = np.array([first.setdefault(key, row) for row, key in enumerate(keys)])

        def message(row: int) -> str:
            key = keys[row] if isinstance(keys[row], str) else ", ".join(map(str, keys[row]))
            return (
                f"{quoted(key)} is repeated from row {self.rows[earliest[row]]}; remove the "
                "duplicate or give it an id of its own"
            )

        self.report((earliest != np.arange(len(keys))) & among, column, message)

    def references(
        self, column: str, known: Sequence[str], known_in: str, *, required: bool = True
    ) -> Positions:
        """Where each of the column's ids is among the known ones; -1 if it is empty or unknown."""
        ids = self.ids(column, required=required)
        positions = positions_in(known, ids)
        self.report(
            (positions < 0) & np.array([bool(name) for name in ids], dtype=bool),
            column,
            lambda row: (
                f"{column} {quoted(ids[row])} is not in {known_in}"
                + (suggestion(ids[row], known) or "; add it there or correct it here")
            ),
        )
        return positions

    def drop_totals(self, id_column: str, amount_column: str) -> None:
        """Records a totals row as a problem, and drops it so that it causes no others."""
        labels = [self.texts(column) for column in (id_column, "name") if column in self]
        total = np.array(
            [any(_TOTAL.fullmatch(label[row]) for label in labels) for row in range(len(self))],
            dtype=bool,
        )
        # A real firm can be called "Total Wireless", so a label alone counts only in the id column.
        certain = np.array(
            [
                text.casefold().rstrip(":") in ("total", "totals", "grand total", "subtotal", "sum")
                for text in labels[0]
            ],
            dtype=bool,
        )
        unnamed = np.array([not text for text in labels[0]], dtype=bool)
        if amount_column in self and (total | unnamed).any() and len(self) > 2:
            cells = self.cells[:, self.columns[amount_column]]
            amounts = np.nan_to_num(_values(cells, self._table_mark or "."), posinf=0, neginf=0)
            certain |= (total | unnamed) & np.isclose(2 * amounts, amounts.sum(), rtol=1e-3)
        certain |= total & unnamed
        self.report(certain, None, lambda row: "this looks like a totals row; delete it")
        self.keep(~certain)

    @cached_property
    def _table_mark(self) -> str | None:
        """The decimal mark that the table's wholly numeric columns show, if they agree."""
        marks: set[str] = set()
        for column in self.cells[:1000].T[:50]:
            texts = _bare_texts(column)
            if all(
                not math.isnan(_numbers.parse(text, "."))
                or not math.isnan(_numbers.parse(text, ","))
                for text in texts
            ):
                marks |= _numbers.marks_shown(texts).keys()
        return marks.pop() if len(marks) == 1 else None

    def decimal_mark(self, cells: Cells, place: Callable[[int], str], *, whole: bool) -> str:
        """The mark for these cells: their own, the user's, the table's, or else a problem."""
        texts = _bare_texts(cells)
        shown = _numbers.marks_shown(texts)
        if shown:
            return max(shown, key=shown.__getitem__)
        doubtful = next((text for text in texts if _numbers.has_two_readings(text)), None)
        if doubtful is None or self.reading.decimal:
            return self.reading.decimal or "."

        row = next(at for at, cell in enumerate(cells) if _bare_texts([cell]) == [doubtful])
        by_point, by_comma = (_numbers.parse(doubtful, mark) for mark in ".,")
        mark = self._table_mark
        # A file separated by commas does not use them for decimals unless it shows that it does.
        if mark is None and "." in doubtful and self._grid.delimiter in (",", " "):
            mark = "."
        if mark is None:
            self.reading.problems.append(
                f"{place(row)}: {quoted(cells[row])} is ambiguous: it could be {by_point:g} or "
                f"{by_comma:g}; give --decimal point or --decimal comma"
            )
        elif whole or not (mark == "." and "." in doubtful):
            self.reading.warnings.append(
                f"{place(row)}: {quoted(cells[row])} was read as "
                f"{_numbers.parse(doubtful, mark):g}, "
                f"taking the file's decimal mark to be a {_MARK_NAMES[mark]}; if that is wrong, "
                "give --decimal"
            )
        return mark or "."

    def parse(self, cells: Cells, place: Callable[[int], str], *, whole: bool = False) -> Floats:
        """Cells as numbers, with NaN for one that is empty or is not a number."""
        plain = _plain_values(cells)
        if plain is not None:
            return plain
        return _values(cells, self.decimal_mark(cells, place, whole=whole))

    def numbers(
        self,
        column: str,
        *,
        required: bool = True,
        least: float = 0,
        most: float = _LARGEST,
        whole: bool = False,
        percent: bool = False,
    ) -> Floats:
        """The column as numbers in a range, with NaN where there is none.

        ``whole`` marks a count or a sum of money, for which 1.234 would be a surprising value.
        """
        cells = self.cells[:, self.columns[column]]
        if percent:
            cells = np.array(
                [c.rstrip("% \xa0") if isinstance(c, str) else c for c in cells], object
            )
        values = self.parse(cells, lambda row: self.place(row, column), whole=whole)
        wrong = ~((values >= least) & (values <= most))
        if not required and wrong.any():
            wrong &= np.array([not is_missing(cell) for cell in cells], dtype=bool)
        self.report(wrong, column, lambda row: number_fault(cells[row], values[row], least, most))
        return np.where(wrong, np.nan, values)

    def other_columns(self, used: Iterable[str]) -> dict[str, pd.Series]:
        """The remaining columns: numbers if every cell plainly is one, and otherwise text."""
        others = {}
        for column in sorted(self.columns.keys() - set(used), key=self.columns.__getitem__):
            cells = self.cells[:, self.columns[column]]
            values = self._unambiguous_numbers(cells)
            if values is None:
                others[column] = text_series(self.texts(column))
            else:
                whole = bool(np.all((values == np.round(values)) & (np.abs(values) < 2**53)))
                others[column] = pd.Series(values.astype(np.int64) if whole else values)
        return others

    def _unambiguous_numbers(self, cells: Cells) -> Floats | None:
        texts = _bare_texts(cells)
        if any(re.fullmatch(r"0[0-9]+|[0-9]{16,}", text) for text in texts):
            return None
        shown = _numbers.marks_shown(texts)
        mark = next(iter(shown), None) or self.reading.decimal or self._table_mark
        if mark is None and any("," in text for text in texts):
            return None
        values = _values(cells, mark or ".")
        absent = np.array([is_missing(cell) for cell in cells], dtype=bool)
        return values if (np.isfinite(values) | absent).all() and not absent.all() else None


def text_series(texts: Sequence[str]) -> pd.Series:
    """Text for a DataFrame, with None for an empty cell."""
    return pd.Series([text or None for text in texts], dtype=object)


def is_missing(cell: object) -> bool:
    """Whether a cell in a column of numbers stands for no number."""
    return isinstance(cell, str) and cell.casefold() in _numbers.MISSING


def number_fault(cell: object, value: float, least: float, most: float) -> str:
    """What is wrong with a cell that should hold a number in a range."""
    if cell == "":
        return "is empty or missing; enter a number"
    if not math.isfinite(value):
        text = _numbers.bare(str(cell))
        if _numbers.marks_shown([text]) and math.isnan(value):
            return f"{quoted(cell)} has another decimal mark than the rest; use one throughout"
        return f"{quoted(cell)} is not a finite number; enter one in digits"
    if least == 0 and value < 0:
        return f"{quoted(as_text(cell))} is negative; it must be 0 or more"
    return f"{quoted(as_text(cell))} is out of range; it must be from {least:g} to {most:g}"


def _bare_texts(cells: Iterable[object]) -> list[str]:
    distinct = dict.fromkeys(cell for cell in cells if isinstance(cell, str))
    return [_numbers.bare(text) for text in distinct if not is_missing(text)]


def _values(cells: Cells, mark: str) -> Floats:
    distinct = {
        cell: _numbers.parse(_numbers.bare(str(cell)), mark if isinstance(cell, str) else ".")
        for cell in set(cells)
    }
    return np.array([distinct[cell] for cell in cells], dtype=np.float64)


def _plain_values(cells: Cells) -> Floats | None:
    """The fast way, for cells that are all numbers or plain digits that can be read one way."""
    texts = [cell for cell in cells if isinstance(cell, str)]
    if not _PLAIN.fullmatch("".join(texts)):
        return None
    try:
        values = cells.astype(np.float64)
    except (ValueError, OverflowError):
        return None
    dotted = [text for text in texts if "." in text]
    return None if dotted and all(map(_numbers.has_two_readings, dotted)) else values


def _claims(headers: Sequence[object], layout: Layout, reading: Reading) -> dict[str, list[int]]:
    """For each of the layout's columns, the positions of the headers that stand for it."""
    keys = [column_key(header) for header in headers]
    claims: dict[str, list[int]] = {}
    for wanted, header in reading.columns.items():
        role, _, column = wanted.rpartition(".")
        name = layout.name_for(column_key(column))
        if name and column_key(role) in ("", layout.role) and column_key(header) in keys:
            claims[name] = [at for at, key in enumerate(keys) if key == column_key(header)]
            reading.mapped.add(wanted)
    chosen = dict(claims)
    for at, key in enumerate(keys):
        name = layout.name_for(key)
        if name and name not in chosen and not any(at in places for places in chosen.values()):
            claims.setdefault(name, []).append(at)
    return claims


def _find_header(grid: Grid, layout: Layout, reading: Reading) -> int:
    """The first of the rows that name the most columns. Any above it are a title."""
    candidates = grid.cells[: 1 if grid.header_first else _HEADER_WITHIN, :1000]
    found = [len(_claims(row, layout, reading)) for row in candidates]
    return found.index(max(found))


def has_columns(grid: Grid, layout: Layout, reading: Reading) -> bool:
    """Whether the grid has every column that the layout requires."""
    claims = _claims(grid.cells[_find_header(grid, layout, reading)], layout, reading)
    return all(name in claims for name in layout.required)


def read_table(source: "Source | Grid", layout: Layout, reading: Reading) -> Table:
    """A table with the layout's columns under their own names, and any others in lower case."""
    grid = source if isinstance(source, Grid) else read_grid(source, layout.role, reading)
    header = _find_header(grid, layout, reading)
    claims = _claims(grid.cells[header], layout, reading)
    table = Table(grid, header, reading)
    headers = table.headers

    faults = [
        f"{grid.name}: columns {quoted(headers[places[0]])} and {quoted(headers[places[1]])} both "
        f"stand for {name}; remove or rename one, or choose with --column {name}=HEADER"
        for name, places in claims.items()
        if len(places) > 1
    ]
    missing = [name for name in layout.required if name not in claims]
    if missing:
        spare = [text for at, text in enumerate(headers) if [at] not in claims.values()]
        sought = [reading.columns.get(name, name) for name in missing]
        faults.append(
            f"{grid.name} has no column {' or '.join(map(quoted, sought))}"
            f"{suggestion(sought[0], spare)}; its headers are {listed(filter(None, headers))}. "
            f"Rename one, or map it with --column {missing[0]}=HEADER"
        )

    columns = {name: places[0] for name, places in claims.items()}
    claimed = {at for places in claims.values() for at in places}
    for at, text in enumerate(headers):
        key = column_key(text) or f"column_{at + 1}"
        if key in claims:
            key += "_unused"
        if at not in claimed and columns.setdefault(key, at) != at:
            faults.append(f"{grid.name}: two columns are headed {quoted(text)}; rename one")
    if faults:
        reading.problems += faults[:-1]
        raise InputError(faults[-1])
    table.name_columns(columns)
    return table
