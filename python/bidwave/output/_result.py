"""What every result has in common: it cannot be changed, and it prints, saves and reports."""

import copy
import html
import math
import os
import re
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
import pandas as pd

from bidwave._errors import InputError, printable, quoted
from bidwave._progress import progress
from bidwave.output._envelope import PROVENANCE, Format, json_text, read_envelope, undamaged
from bidwave.output._fields import Kind
from bidwave.output._page import Page, Plot, Section, render
from bidwave.output._provenance import Provenance, paths
from bidwave.output._table import Table, wrap
from bidwave.output._writing import check_target, csv_text, write_file

# The version of a pickle or a file that records none.
FIRST_VERSION = "0.1.0"
_LABEL = re.compile(r"[\w:.-]+", re.ASCII)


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


# A subclass is a ``dataclass(frozen=True, repr=False, eq=False)`` with a ``warnings`` field. It
# gives its ``_format``, ``_heading``, ``_tables``, ``_content``, ``_findings`` and ``to_frame``,
# and gains every rendering. It never labels simulated data itself. A field that is added after a
# release needs a default, which pickles and files from before then take.
@dataclass(frozen=True, repr=False, eq=False)
class Result(Frozen, ABC):
    """What every function that analyses data returns. It cannot be changed.

    Attributes
    ----------
    warnings
        What to know before quoting the result.
    provenance
        The :class:`Provenance`: the files read, a hash of the data, and bidwave's version.
    """

    _format: ClassVar[Format]
    _heading: ClassVar[str]
    # Whose method this is, for the foot of the report.
    _credit: ClassVar[str] = ""

    provenance: Provenance = field(kw_only=True, default=None)  # type: ignore[assignment]

    if TYPE_CHECKING:

        @property
        def warnings(self) -> tuple[str, ...]: ...

    def __post_init__(self) -> None:
        if self.provenance is None:
            vars(self)["provenance"] = self._implied_provenance()

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if self.provenance is None:
            vars(self)["provenance"] = replace(self._implied_provenance(), version=FIRST_VERSION)

    def _implied_provenance(self) -> Provenance:
        """What the other fields show, for a result that was pickled or built without one."""
        state = vars(self)
        return Provenance(
            inputs=paths(state.get("_inputs", ())), simulated=state.get("simulated", False)
        )

    @cached_property
    def simulated(self) -> bool:
        """Whether the result rests on made-up data."""
        return self.provenance.simulated

    @abstractmethod
    def _tables(self) -> list[Table]: ...

    @abstractmethod
    def _content(self) -> dict[str, Any]:
        """The keys of ``to_dict``, but for ``simulated`` and ``warnings``."""

    @abstractmethod
    def _findings(self) -> list[str]:
        """What the result shows, in a few plain sentences that open its report."""

    @abstractmethod
    def to_frame(self) -> pd.DataFrame:
        """The main table, as numbers.

        Returns
        -------
        pandas.DataFrame
            Each kind of result says what its rows are.
        """

    def to_dict(self) -> dict[str, Any]:
        """What the command line prints under ``--json``.

        Returns
        -------
        dict
            Plain Python values. A number that does not exist is None.
        """
        shared = {"simulated": self.provenance.simulated, "warnings": self.warnings}
        return plain(self._content() | shared)  # type: ignore[no-any-return]

    def _named(self, names: str) -> dict[str, Any]:
        """The attributes whose names are given, separated by spaces."""
        return {name: getattr(self, name) for name in names.split()}

    def _labelled_tables(self) -> list[Table]:
        return [replace(table, simulated=self.provenance.simulated) for table in self._tables()]

    def to_text(self) -> str:
        """What ``print`` shows.

        Returns
        -------
        str
            Ruled tables, and then the warnings.
        """
        warnings = "\n".join(wrap(f"Warning: {warning}", "  ") for warning in self.warnings)
        tables = (table.to_text() for table in self._labelled_tables())
        return "\n\n".join([*tables, warnings]).rstrip()

    def to_markdown(self) -> str:
        """The printed tables, for a Markdown document.

        Returns
        -------
        str
            Pipe tables.
        """
        return "\n\n".join(table.to_markdown() for table in self._labelled_tables()) + "\n"

    def to_csv(self) -> str:
        """The printed tables, for a spreadsheet.

        Returns
        -------
        str
            CSV in which no text can run as a formula.
        """
        return "\n\n".join(table.to_csv() for table in self._labelled_tables()) + "\n"

    def to_latex(self, *, caption: str | None = None, label: str | None = None) -> str:
        r"""The printed tables for a paper.

        Parameters
        ----------
        caption
            The first table's title, as plain text. Simulated data are still labelled as such.
        label
            The first table's ``\label``, such as ``"tab:estimates"``. Any further tables get
            ``-2``, ``-3`` and so on after it.

        Returns
        -------
        str
            ``table`` environments that need only the booktabs package.
        """
        if label is not None and not (isinstance(label, str) and _LABEL.fullmatch(label)):
            raise InputError(
                f"a LaTeX label may have only letters, digits and : . _ -; found {quoted(label)}"
            )
        tables = self._labelled_tables()
        if caption is not None:
            tables[0] = replace(tables[0], title=str(caption))
        labels = [label, *(label and f"{label}-{at}" for at in range(2, len(tables) + 1))]
        return "\n\n".join(map(Table.to_latex, tables, labels)) + "\n"

    def _repr_html_(self) -> str:
        warnings = (f"<p><strong>Warning:</strong> {html.escape(w)}</p>" for w in self.warnings)
        return "".join([*(table.to_html() for table in self._labelled_tables()), *warnings])

    def __repr__(self) -> str:
        return self.to_text()

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Result)
            and type(other) is type(self)
            and self.to_dict() == other.to_dict()
        )

    __hash__ = None  # type: ignore[assignment]

    def _rows_csv(self, rows: pd.DataFrame) -> str:
        """A table of numbers as CSV. Made-up ones gain the column that the readers look for."""
        return csv_text(rows.assign(simulated=1) if self.provenance.simulated else rows)

    def _csv_file(self) -> str:
        """What ``--out FILE.csv`` writes: the printed tables, unless there is a fuller one."""
        return self.to_csv()

    def _write(self, path: str | os.PathLike[str], content: str | bytes) -> None:
        write_file(path, content, self.provenance.inputs)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the whole result as JSON, for :func:`bidwave.load_result`.

        Parameters
        ----------
        path
            The JSON file to write. It may not be one of the inputs.
        """
        self._write(path, self._json_file())

    def _json_file(self) -> str:
        return json_text(self._envelope())

    def _envelope(self) -> dict[str, Any]:
        return {
            "format": self._format.name,
            "format_version": self._format.version,
            "provenance": PROVENANCE.write(self.provenance),
            **self._saved(),
        }

    def _saved(self) -> dict[str, Any]:
        """The keys of ``to_dict``, for people and other programs, and the fields to read back."""
        return self.to_dict() | {"fields": self._format.fields.write(self)}

    @classmethod
    def _restored(cls, saved: Mapping[str, Any]) -> Self:
        """The result that ``_envelope`` held."""
        fields = cls._format.fields.read(saved["fields"])
        return cls(**fields, provenance=PROVENANCE.read(saved["provenance"]))

    def _with_data(self, data: Any, model: Any) -> Self:
        """A loaded result, with the data that its file does not hold."""
        if data is not None or model is not None:
            raise InputError("this kind of saved result is complete; it takes no data or model")
        return self

    def _reopened(self, places: Sequence[Path]) -> Self:
        """The same with data from ``places``, or else from where they lay, if they still do."""
        return self._with_data(places or None, None)

    def report(self, path: str | os.PathLike[str], *, jobs: int | None = None) -> None:
        """Writes one self-contained HTML page: the findings, tables, plots and provenance.

        Parameters
        ----------
        path
            The HTML file to write.
        jobs
            Threads; by default one for each core.
        """
        check_target(path, self.provenance.inputs)
        self._write(path, self._html_file(jobs))

    def _html_file(self, jobs: int | None = None) -> str:
        with progress("Making the report"):
            return render(self._page(jobs))

    def _page(self, jobs: int | None) -> Page:
        """Any analysis for the report is done here. Rendering only draws what it is given."""
        return Page(
            self._heading,
            self.provenance,
            self._findings(),
            self.warnings,
            [Section("Results", self._labelled_tables(), self._plots())],
            [(name, str(value)) for name, value in self._settings().items()],
            self._credit,
        )

    def _settings(self) -> Mapping[str, object]:
        settings: Mapping[str, object] = vars(self).get("settings", {})
        return settings

    def _plots(self) -> list[Plot]:
        draw = getattr(self, "plot", None)
        return [] if draw is None else [Plot(draw, wide=True)]


def nested(kind: type[Result]) -> Kind:
    """A field that is itself a result."""

    def read(saved: Any) -> Result:
        kind._format.check(saved, "a part of it")
        return kind._restored(saved)

    return Kind(kind._envelope, read)


def _classes(base: type[Result]) -> dict[str, type[Result]]:
    found = {base._format.name: base} if "_format" in vars(base) else {}
    for kind in base.__subclasses__():
        found = _classes(kind) | found
    return found


def restore(saved: Mapping[str, Any], name: str) -> Result:
    """The result in an envelope, whose family must have been imported."""
    kind = _classes(Result).get(saved["format"])  # type: ignore[type-abstract]
    if kind is None:
        raise InputError(
            f"{name} holds a {printable(saved['format'])[:60]}, which this bidwave does not know; "
            "upgrade bidwave"
        )
    kind._format.check(saved, name)
    with undamaged(name):
        result = kind._restored(saved)
        result.to_text()
        result.to_dict()
    return result


def load(path: str | os.PathLike[str]) -> Result:
    """The result in a file, whose family must have been imported."""
    return restore(read_envelope(path), printable(path))
