"""The cells of a table as its file holds them, before any header is looked for."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bidwave import _limits
from bidwave._errors import InputError, printable, quoted
from bidwave.data import _text
from bidwave.data._reading import Reading

WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
EXTENSIONS = (".csv", ".tsv", ".tab", ".txt", ".dat", ".dta", ".parquet", ".pq", *WORKBOOKS)

# A cell takes some 60 bytes as a Python object, against a few in a file.
_BYTES_PER_CELL = 80
_MEMORY_PER_FILE_BYTE = 15

Cells = NDArray[np.object_]


@dataclass(frozen=True)
class Sheet:
    """One sheet of a workbook."""

    path: Path
    name: str


Source: TypeAlias = pd.DataFrame | str | os.PathLike[str] | Sheet


@dataclass(frozen=True)
class Grid:
    """Each cell is trimmed text ("" if empty) or a number. Empty rows and columns are left out."""

    name: str
    form: str
    cells: Cells
    rows: NDArray[np.int64]  # as a user would number them
    widths: NDArray[np.int64]  # how many cells each row had
    delimiter: str | None = None
    header_first: bool = False


def _cell(value: Any) -> str | int | float:
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, bool | np.bool_ | int | np.integer):
        return int(value)
    if isinstance(value, float | np.floating):
        return "" if np.isnan(value) else float(value)
    if isinstance(value, bytes):
        return value.decode("utf-8", "replace").strip()
    return "" if value is None or value is pd.NA or value is pd.NaT else str(value)


def _grid(
    name: str, form: str, rows: Sequence[Sequence[Any]], numbers: Sequence[int], **details: Any
) -> Grid:
    widths = np.array([len(row) for row in rows], dtype=np.int64)
    shape = (len(rows), int(widths.max(initial=0)))
    _limits.require_memory(shape[0] * shape[1] * 10, f"reading {name}", "remove what is not needed")
    cells = np.full(shape, "", dtype=object)
    clean = str.strip if details.get("delimiter") else _cell
    for number, row in enumerate(rows):
        cells[number, : len(row)] = list(map(clean, row))
    filled = cells != ""
    kept, used = filled.any(axis=1), filled.any(axis=0)
    if not kept.any():
        raise InputError(f"{name} is empty")
    widths = np.concatenate([[0], used.cumsum()])[widths]
    return Grid(name, form, cells[kept][:, used], np.array(numbers)[kept], widths[kept], **details)


def _from_frame(frame: pd.DataFrame, name: str, form: str) -> Grid:
    _limits.require_memory(frame.size * _BYTES_PER_CELL, f"reading {name}", "use fewer rows")
    named = [level for level in frame.index.names if level is not None]
    if named and not set(named) & set(frame.columns):
        frame = frame.reset_index(allow_duplicates=True)
    rows = [list(frame.columns), *frame.astype(object).to_numpy().tolist()]
    return _grid(name, form, rows, range(len(rows)), header_first=True)


@contextmanager
def _as_format(name: str, form: str) -> Iterator[None]:
    # Each library has its own exceptions for a damaged file, and a Rust panic is not an Exception.
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        reason = printable(error)[:120] or type(error).__name__
        raise InputError(f"{name} cannot be read as {form} ({reason}); save it again") from None


def sheets_of(path: Path) -> list[Sheet]:
    """The sheets of a workbook, in order."""
    from python_calamine import CalamineWorkbook

    _check_file(path, path.name)
    with _as_format(path.name, "a workbook"), path.open("rb") as file:
        return [Sheet(path, name) for name in CalamineWorkbook.from_filelike(file).sheet_names]


def _from_workbook(path: Path, name: str, sheet: str | None, role: str) -> Grid:
    from python_calamine import CalamineWorkbook

    with _as_format(name, "a workbook"), path.open("rb") as file:
        book = CalamineWorkbook.from_filelike(file)
        if sheet is None:
            filled = [each for each in book.sheet_names if book.get_sheet_by_name(each).height]
            named = [each for each in filled if each.strip().casefold() == role]
            if len(filled) > 1 and not named:
                raise InputError(f"{name} has several sheets; name the one to read {quoted(role)}")
            sheet = (named or filled or book.sheet_names)[0]
        table = book.get_sheet_by_name(sheet)
        size = (table.total_height + 1) * (table.total_width + 1) * _BYTES_PER_CELL
        _limits.require_memory(size, f"reading {name}", "remove what is not needed")
        rows = table.to_python(skip_empty_area=False)
    return _grid(name, "workbook", rows, range(1, len(rows) + 1))


def _from_parquet(path: Path, name: str) -> Grid:
    with _as_format(name, "Parquet"):
        from pyarrow.parquet import ParquetFile

        with ParquetFile(path) as file:
            size = file.metadata.num_rows * file.metadata.num_columns * _BYTES_PER_CELL
            _limits.require_memory(size, f"reading {name}", "use fewer rows")
            frame = file.read().to_pandas()
    return _from_frame(frame, name, "Parquet")


def _from_stata(path: Path, name: str) -> Grid:
    with _as_format(name, "a Stata file"):
        frame = pd.read_stata(path, convert_categoricals=False, convert_dates=False)
    return _from_frame(frame, name, "Stata")


def _check_file(path: Path, name: str) -> bytes:
    """The file's first bytes, if it is a file of a size that can be read."""
    try:
        if not path.is_file():
            found = "is a folder, not a table" if path.is_dir() else "does not exist"
            raise InputError(f"{printable(path)} {found}")
        size = path.stat().st_size
        with path.open("rb") as file:
            start = file.read(16)
    except OSError as error:
        raise InputError(f"{name} cannot be opened: {error.strerror}") from None
    if size > _limits.FILE_BYTES:
        raise InputError(
            f"{name} is {_limits.size_text(size)}, over the limit of "
            f"{_limits.size_text(_limits.FILE_BYTES)} for one file; remove what is not needed"
        )
    _limits.require_memory(
        size * _MEMORY_PER_FILE_BYTE, f"reading {name}", "remove what is not needed"
    )
    return start


def read_grid(source: Source, role: str, reading: Reading) -> Grid:
    """The cells of a DataFrame, a sheet or a file. A file's format is told from its content."""
    if isinstance(source, pd.DataFrame):
        return _from_frame(source, f"the {role} table", "DataFrame")
    if not isinstance(source, Sheet | str | os.PathLike):
        raise InputError(
            f"{role} must be a DataFrame or a file's path, not {type(source).__name__}"
        )

    path, sheet = (source.path, source.name) if isinstance(source, Sheet) else (Path(source), None)
    name = printable(path.name if sheet is None else f"{path.name}, sheet {quoted(sheet)}")
    if path.parent.name.strip().casefold() == "flows":
        name = f"{path.parent.name}/{name}"
    start = _check_file(path, name)
    reading.files.append(path.resolve())
    suffix = path.suffix.strip().lower()
    if suffix in (".pkl", ".pickle"):
        raise InputError(f"{name} is a pickle, which can run code; save it as CSV or Parquet")
    if suffix in WORKBOOKS or start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return _from_workbook(path, name, sheet, role)
    if suffix in (".parquet", ".pq") or start.startswith(b"PAR1\x15"):
        return _from_parquet(path, name)
    if suffix == ".dta" or start.startswith(b"<stata_dta>"):
        return _from_stata(path, name)

    text, encoding = _text.decode(path.read_bytes(), name, reading)
    rows, lines, delimiter = _text.split(text, name)
    form = f"{encoding} text with {_text.DELIMITERS[delimiter]}"
    return _grid(name, form, rows, lines, delimiter=delimiter)
