"""What every result has in common: it cannot be changed, and it prints in every format."""

import copy
import html
import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from bidwave.report._table import Table, wrap

FORMATS = ("text", "markdown", "csv", "latex")


def plain(value: Any) -> Any:
    """A value as JSON holds it: dicts, lists, text and numbers, with None for NaN."""
    if isinstance(value, pd.DataFrame):
        value = value.to_dict("records")
    elif isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping | pd.Series):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


class Frozen:
    """For frozen dataclasses: a public field that is a table or a dict is handed out as a copy."""

    def __getattribute__(self, name: str) -> Any:
        value = super().__getattribute__(name)
        if name[0] != "_" and isinstance(value, pd.Series | pd.DataFrame | np.ndarray | dict):
            return copy.deepcopy(value)
        return value


class Result(Frozen, ABC):
    """A subclass is a ``dataclass(frozen=True, repr=False, eq=False)`` with a ``warnings`` field.

    It states its tables once, in ``_tables``, and gains every format from that.
    """

    warnings: tuple[str, ...]

    @abstractmethod
    def _tables(self) -> list[Table]: ...

    @abstractmethod
    def to_frame(self) -> pd.DataFrame:
        """The main table, as numbers."""

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """What the command line prints under ``--json``."""

    def to_text(self) -> str:
        """Ruled tables, and then the warnings."""
        warnings = "\n".join(wrap(f"Warning: {warning}", "  ") for warning in self.warnings)
        return "\n\n".join([*(table.to_text() for table in self._tables()), warnings]).rstrip()

    def to_markdown(self) -> str:
        """Pipe tables."""
        return "\n\n".join(table.to_markdown() for table in self._tables()) + "\n"

    def to_csv(self) -> str:
        """The printed tables as CSV that is safe to open in a spreadsheet."""
        return "\n\n".join(table.to_csv() for table in self._tables()) + "\n"

    def to_latex(self) -> str:
        """``table`` environments that need only the booktabs package."""
        return "\n\n".join(table.to_latex() for table in self._tables()) + "\n"

    def _repr_html_(self) -> str:
        warnings = (f"<p><strong>Warning:</strong> {html.escape(w)}</p>" for w in self.warnings)
        return "".join([*(table.to_html() for table in self._tables()), *warnings])

    def __repr__(self) -> str:
        return self.to_text()

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Result)
            and type(other) is type(self)
            and self.to_dict() == other.to_dict()
        )

    __hash__ = None  # type: ignore[assignment]
