"""Matrices with ids along both edges. They are matched by id, never by position."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from bidwave._errors import InputError, listed, quoted
from bidwave._options import Floats
from bidwave.data._grid import Source, read_grid
from bidwave.data._ids import Positions, as_id, positions_in
from bidwave.data._numbers import number_fault
from bidwave.data._reading import Reading
from bidwave.data._table import Table

# Each half of a symmetric matrix may have been rounded on its own.
_RELATIVE_TOLERANCE = 1e-6


def locate(
    found: Iterable[object], wanted: Sequence[str], name: str, edge: str, kind: str
) -> Positions:
    """Where each wanted id is along one edge of a matrix. Other ids may be there too."""
    ids = [as_id(cell) for cell in found]
    repeated = pd.Index(ids).duplicated() & np.array([bool(each) for each in ids], dtype=bool)
    if repeated.any():
        raise InputError(
            f"{name}: {kind} {quoted(ids[repeated.argmax()])} heads two {edge}s; remove one"
        )
    positions = positions_in(ids, wanted)
    missing = [each for each, at in zip(wanted, positions, strict=True) if at < 0]
    if missing:
        raise InputError(
            f"{name} is incomplete: it has no {edge} for {kind} {listed(map(quoted, missing), 5)}; "
            f"head each {edge} with a {kind} id"
        )
    return positions


def first_asymmetry(values: Floats, tolerance: float) -> tuple[int, int] | None:
    """The first cell that differs from its mirror image by more than rounding."""
    differs = np.abs(values - values.T) > tolerance + _RELATIVE_TOLERANCE * np.abs(values)
    return divmod(int(differs.argmax()), len(values)) if differs.any() else None


def read_distances(source: Source, licenses: Sequence[str], reading: Reading) -> Floats:
    """The distances between these licenses, in their order."""
    if isinstance(source, np.ndarray):
        raise InputError("distances must be a DataFrame with license ids as its index and columns")
    if isinstance(source, pd.DataFrame) and source.shape[0] == source.shape[1]:
        source = source.rename_axis(index="license id", columns=None)
    grid = read_grid(source, "distances", reading)
    filled = (grid.cells[:50] != "").sum(axis=1)
    table = Table(grid, int(np.argmax(filled >= max(2, filled.max() / 2))), reading)
    # R leaves out the corner cell, so its header is one short.
    if grid.delimiter and table.headers[-1] == "" and table.headers[0] != "":
        table.headers = ["", *table.headers[:-1]]

    rows = locate(table.cells[:, 0], licenses, table.name, "row", "license")
    columns = locate(table.headers[1:], licenses, table.name, "column", "license") + 1
    cells = table.cells[np.ix_(rows, columns)]
    np.fill_diagonal(cells, 0)

    def place(cell: int) -> str:
        row, column = divmod(cell, len(licenses))
        return f"{table.place(rows[row], None)}, column {quoted(table.headers[columns[column]])}"

    km = table.parse(cells.ravel(), place)
    wrong = np.flatnonzero(~((km >= 0) & (km < 1e100)))
    if len(wrong):
        cell = int(wrong[0])
        others = f" ({len(wrong):,} cells are wrong in all)" if len(wrong) > 1 else ""
        fault = number_fault(cells.flat[cell], km[cell], 0, 1e100)
        if cells.flat[cell] == "":
            fault = "is empty, so the matrix is incomplete; fill in both halves"
        raise InputError(f"{place(cell)}: {fault}{others}")

    km = km.reshape(cells.shape)
    if asymmetry := first_asymmetry(km, 0.0015):
        row, column = asymmetry
        raise InputError(
            f"{place(row * len(licenses) + column)}: the matrix is not symmetric: license "
            f"{quoted(licenses[row])} to {quoted(licenses[column])} is {km[row, column]:.10g} km, "
            f"but {km[column, row]:.10g} km the other way; make them equal"
        )
    return np.ascontiguousarray((km + km.T) / 2)
