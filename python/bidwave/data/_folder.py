"""Finding the tables in a folder or a workbook, and reading an auction from them."""

import itertools
import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path

from bidwave._errors import InputError, listed, printable, quoted
from bidwave.data._auction import Auction
from bidwave.data._auction_tables import read_auction_tables
from bidwave.data._files import (
    EXTENSIONS,
    WORKBOOKS,
    Member,
    is_archive,
    is_hidden,
    is_note,
    members_of,
    stem_and_ending,
)
from bidwave.data._lookalikes import is_copy, resembles
from bidwave.data._origin import Origin
from bidwave.data._reading import Reading, column_key
from bidwave.data._workbook import Sheet, sheets_of

# Tables of which there may be several: in a folder of that name, or with it before their own.
_FAMILIES = ("flows", "pairs", "values")
_NAMED = re.compile(r"(flow|pair|value)s?[_./]+(.+)")
_OTHER_FORMATS = (
    ".rds",
    ".rda",
    ".rdata",
    ".sav",
    ".sas7bdat",
    ".pkl",
    ".feather",
    ".dbf",
    ".numbers",
    "",
)
_SAVE_AS = "save it as .csv, .xlsx, .dta or .parquet"

Entry = Path | Sheet | Member


def _family(folder: str) -> str:
    """``flows/`` for a folder of flows, and likewise; otherwise nothing."""
    key = column_key(folder).removesuffix("s") + "s"
    return f"{key}/" if key in _FAMILIES else ""


def _table_key(name: str) -> str:
    key = column_key(name)
    if named := _NAMED.fullmatch(key):
        return f"{named[1]}s/{named[2]}"
    key = key.replace("licence", "license").replace("neighbour", "neighbor")
    return f"{key}s" if key in ("license", "bidder", "distance", "bid", "neighbor") else key


def _label(source: Entry) -> str:
    return printable(source.name)


class Folder:
    """The tables at a path, by name, whatever their letter case, spacing and format.

    The path is a folder, a zip archive of one, or a workbook. Asking for a table warns of any file
    that looks like it and is not read.
    """

    def __init__(self, path: str | os.PathLike[str], reading: Reading) -> None:
        if not isinstance(path, str | os.PathLike):
            raise InputError(
                f"expected the path of a folder or workbook, not {type(path).__name__}"
            )
        self.path = Path(path)
        self._reading = reading
        self._found: dict[str, list[Entry]] = {}
        self._unreadable: dict[str, Entry] = {}
        try:
            if self.path.is_dir():
                self._add_files(self.path, "")
            elif not self.path.exists():
                raise InputError(f"{printable(path)} does not exist")
            elif is_archive(self.path):
                self._add_members(members_of(self.path))
            elif self.path.suffix.lower() in WORKBOOKS:
                for sheet in sheets_of(self.path):
                    self._found.setdefault(_table_key(sheet.name), []).append(sheet)
            else:
                raise InputError(
                    f"{printable(path)} is a single table; give the folder or workbook that holds "
                    "all the tables"
                )
        except OSError as error:
            raise InputError(f"{printable(path)} cannot be opened: {error.strerror}") from None

    def _add(self, prefix: str, name: str, entry: Path | Member) -> None:
        stem, ending = stem_and_ending(name)
        if ending in (".txt", "") and is_note(name):
            return
        if ending in EXTENSIONS:
            self._found.setdefault(_table_key(prefix + stem), []).append(entry)
        elif ending in _OTHER_FORMATS:
            self._unreadable[_table_key(prefix + stem)] = entry

    def _add_files(self, folder: Path, prefix: str) -> None:
        for entry in sorted(folder.iterdir()):
            if is_hidden(entry.name):
                continue
            if not entry.is_dir():
                self._add(prefix, entry.name, entry)
            elif not prefix and (family := _family(entry.name)):
                self._add_files(entry, family)

    def _add_members(self, members: list[Member]) -> None:
        paths = [member.name.split("/") for member in members]
        # Zipping a folder puts its own name before every file's.
        levels = zip(*(parts[:-1] for parts in paths), strict=False)
        top = len(list(itertools.takewhile(lambda names: len(set(names)) == 1, levels)))
        for member, parts in zip(members, paths, strict=True):
            folders = parts[top:-1]
            if not folders or (len(folders) == 1 and _family(folders[0])):
                self._add("".join(map(_family, folders)), parts[-1], member)

    def __contains__(self, name: str) -> bool:
        return name in self._found

    def __iter__(self) -> Iterator[str]:
        return iter(self._found)

    def _lookalikes(self, name: str) -> list[str]:
        """What to say of each file that looks like this table and is not read as it."""
        if "/" in name:
            return []
        found = self._found.get(name)
        said = [
            f"{_label(entry)} looks like the {name} table but was not read; "
            + (f"{_label(found[0])} was" if found else f"if it is that, name it {quoted(name)}")
            for key, entries in self._found.items()
            if key != name and "/" not in key and (is_copy if found else resembles)(key, name)
            for entry in entries
        ]
        return said + [
            f"{_label(entry)} looks like the {name} table but was not read; {_SAVE_AS}"
            for key, entry in self._unreadable.items()
            if not found and "/" not in key and resembles(key, name)
        ]

    def find(self, name: str, *, required: bool = False) -> Entry | None:
        """The one table of this name. None, or several, may be recorded as a problem."""
        sources, lookalikes = self._found.get(name, []), self._lookalikes(name)
        if len(sources) > 1:
            self._reading.problems.append(
                f"{printable(self.path)}: {' and '.join(map(_label, sources))} could each be the "
                f"{name} table; keep one"
            )
        if required and not sources:
            in_sheets = self.path.is_file() and not is_archive(self.path)
            wanted = f"sheet {name}" if in_sheets else f"{name}.csv (or .xlsx, .dta, .parquet)"
            present = listed(_label(each) for group in self._found.values() for each in group)
            self._reading.problems.append(
                f"{printable(self.path)} has no {wanted}; its tables are: {present}"
                + "".join(f". {said}" for said in lookalikes[:1])
            )
        else:
            for said in lookalikes[:5]:
                self._reading.warn(said)
        return sources[0] if sources else None

    def _of_family(self, family: str) -> dict[str, Entry]:
        """The tables ``family/NAME``, by those names."""
        for key, entry in self._unreadable.items():
            if key.startswith(f"{family}/") and key not in self._found:
                self._reading.warn(f"{_label(entry)}, among the {family}, was not read; {_SAVE_AS}")
        found = {name: self.find(name) for name in self._found if name.startswith(f"{family}/")}
        return {name: source for name, source in found.items() if source}

    def flows(self) -> dict[str, Entry]:
        """The flow tables, by name."""
        for key, entries in self._found.items():
            if "/" not in key and resembles(key, "flows"):
                self._reading.warn(
                    f"{_label(entries[0])} looks like a table of flows but was not read; if it is "
                    'one, name it as in "flows air"'
                )
        return {
            name.removeprefix("flows/"): each for name, each in self._of_family("flows").items()
        }

    def links(self) -> dict[str, Entry]:
        """The tables ``neighbors``, ``pairs/NAME`` and ``values/NAME``, by those names."""
        links = {"neighbors": source} if (source := self.find("neighbors")) else {}
        return links | self._of_family("pairs") | self._of_family("values")


def holds_auction(path: Path) -> bool:
    """Whether a path is meant as an auction, and not as one table of a matching market."""
    if is_archive(path) or (path.is_file() and path.suffix.lower() in WORKBOOKS):
        folder = Folder(path, Reading())
        return "licenses" in folder or "bidders" in folder
    stem = stem_and_ending(path.name)[0]
    return not path.is_file() or _table_key(stem) in ("licenses", "bidders")


def try_read_auction(path: str | os.PathLike[str], reading: Reading) -> Auction | None:
    """The auction, or None if the reading has problems."""
    folder = Folder(path, reading)
    tables = read_auction_tables(
        reading,
        folder.find("licenses", required=True),
        folder.find("bidders", required=True),
        folder.find("distances"),
        folder.flows(),
        folder.find("bids"),
        folder.links(),
    )
    if tables is None:
        return None
    return Auction._from_tables(tables, Origin.of(reading, os.fspath(path)))


def read_auction(
    path: str | os.PathLike[str],
    *,
    columns: Mapping[str, str] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Auction:
    """Reads an auction from a folder of tables, a zip of one, or a workbook of sheets.

    Parameters
    ----------
    path
        Holds ``licenses`` and ``bidders``, and perhaps ``distances``, ``bids``, ``neighbors``,
        ``flows/NAME``, ``pairs/NAME`` and ``values/NAME``.
    columns
        Headers that the reader would not recognise, as in ``{"population": "pop90"}``. A name
        such as ``"bidders.name"`` applies to that table alone.
    decimal
        ``"."`` or ``","``: the decimal mark, for numbers like 1,234 that nothing else settles.
    encoding
        The code page of text files that are not Unicode.

    Returns
    -------
    Auction
        The tables, checked. Anything doubtful is in its ``warnings``.

    Examples
    --------
    >>> import bidwave as bw
    >>> bw.example().write("my-auction")
    >>> len(bw.read_auction("my-auction").licenses)
    480
    """
    reading = Reading(columns=columns, decimal=decimal, encoding=encoding)
    auction = try_read_auction(path, reading)
    reading.raise_problems("; bidwave check lists them all")
    assert auction is not None
    return auction
