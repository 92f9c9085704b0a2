"""A table's columns of ids, text and numbers, with errors that name the cell."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bidwave._errors import InputError, counted, listed, quoted, suggestion
from bidwave._options import Floats
from bidwave.data import _numbers
from bidwave.data._grid import Cells, Grid
from bidwave.data._ids import Positions, as_id, as_text, positions_in
from bidwave.data._reading import Reading

_EXAMPLES = 20
_LARGEST = 1e100
_NOTE = re.compile(r"#|(sources?|notes?|generated|exported|printed)\b", re.IGNORECASE)
_TOTAL = re.compile(r"(grand |sub-?)?totals?\b.*|sum(me)?:?|gesamt", re.IGNORECASE)
_MARK_NAMES = {".": "point", ",": "comma"}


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
            amounts = np.nan_to_num(
                _numbers.cell_values(cells, self._table_mark or "."), posinf=0, neginf=0
            )
            certain |= (total | unnamed) & np.isclose(2 * amounts, amounts.sum(), rtol=1e-3)
        certain |= total & unnamed
        self.report(certain, None, lambda row: "this looks like a totals row; delete it")
        self.keep(~certain)

    @cached_property
    def _table_mark(self) -> str | None:
        """The decimal mark that the table's wholly numeric columns show, if they agree."""
        marks: set[str] = set()
        for column in self.cells[:1000].T[:50]:
            texts = _numbers.bare_texts(column)
            if all(
                not math.isnan(_numbers.parse(text, "."))
                or not math.isnan(_numbers.parse(text, ","))
                for text in texts
            ):
                marks |= _numbers.marks_shown(texts).keys()
        return marks.pop() if len(marks) == 1 else None

    def decimal_mark(self, cells: Cells, place: Callable[[int], str], *, whole: bool) -> str:
        """The mark for these cells: their own, the user's, the table's, or else a problem."""
        texts = _numbers.bare_texts(cells)
        shown = _numbers.marks_shown(texts)
        if shown:
            return max(shown, key=shown.__getitem__)
        doubtful = next((text for text in texts if _numbers.has_two_readings(text)), None)
        if doubtful is None or self.reading.decimal:
            return self.reading.decimal or "."

        row = next(at for at, cell in enumerate(cells) if _numbers.bare_texts([cell]) == [doubtful])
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
        plain = _numbers.plain_values(cells)
        if plain is not None:
            return plain
        return _numbers.cell_values(cells, self.decimal_mark(cells, place, whole=whole))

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
            wrong &= np.array([not _numbers.is_missing(cell) for cell in cells], dtype=bool)
        self.report(
            wrong, column, lambda row: _numbers.number_fault(cells[row], values[row], least, most)
        )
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
        texts = _numbers.bare_texts(cells)
        if any(re.fullmatch(r"0[0-9]+|[0-9]{16,}", text) for text in texts):
            return None
        shown = _numbers.marks_shown(texts)
        mark = next(iter(shown), None) or self.reading.decimal or self._table_mark
        if mark is None and any("," in text for text in texts):
            return None
        doubtful = next(filter(_numbers.has_two_readings, texts), None)
        if mark is None and doubtful and self._grid.delimiter in (";", "\t", "|"):
            self.reading.warnings.append(
                f"{self.name}: {quoted(doubtful)} was read with a decimal point; if that is wrong, "
                "give --decimal comma"
            )
        values = _numbers.cell_values(cells, mark or ".")
        absent = np.array([_numbers.is_missing(cell) for cell in cells], dtype=bool)
        return values if (np.isfinite(values) | absent).all() and not absent.all() else None


def text_series(texts: Sequence[str]) -> pd.Series:
    """Text for a DataFrame, with None for an empty cell."""
    return pd.Series([text or None for text in texts], dtype=object)
