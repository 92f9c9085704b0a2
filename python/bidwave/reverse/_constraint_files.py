"""The FCC's ``Domain.csv`` and ``Interference_Paired.csv``, in both dialects."""

import itertools
import os
from collections.abc import Iterator, Sequence
from pathlib import Path, PurePosixPath
from typing import NamedTuple, TypeAlias

import numpy as np

from bidwave import _limits
from bidwave._core import reverse as core
from bidwave._errors import InputError, listed, printable, quoted, suggestion
from bidwave._options import one_of
from bidwave.data import _text
from bidwave.data._files import Member, is_archive, members_of, read_bytes, stem_and_ending
from bidwave.data._ids import Positions, as_id, positions_in
from bidwave.data._reading import Reading
from bidwave.reverse._constraints import Constraints

ConstraintSource: TypeAlias = Constraints | str | os.PathLike[str]

DOMAIN_FILE, INTERFERENCE_FILE = "Domain.csv", "Interference_Paired.csv"
# The two files have no room for a label, so made-up ones have this file beside them.
SIMULATED_FILE = "SIMULATED.txt"
_OFFSETS = {"CO": 0, "ADJ+1": 1, "ADJ-1": -1, "ADJ+2": 2, "ADJ-2": -2}
_DIALECTS = ("paired", "compact")


class _Rule(NamedTuple):
    line: int
    key: str
    first: int
    second: int
    station: int
    peers: list[int]

    @property
    def is_pair(self) -> bool:
        return self.second - self.first == _OFFSETS[self.key]


def _rows(name: str, text: str, head: int) -> Iterator[tuple[int, str, list[str]]]:
    """Each row's line number, its place for a message, and its filled cells.

    The first ``head`` cells are known by position, so none of them may be skipped as empty.
    """
    lines = _text.Lines.of(text, name)
    delimiter = max(",;\t|", key=lines.text[:10_000].count)
    _limits.require_memory(15 * len(lines.text), f"reading {name}", "remove what is not needed")
    for number, line in lines.filled():
        every = list(map(str.strip, line.replace('"', "").split(delimiter)))
        cells = list(filter(None, every))
        if len(cells) >= head and "" in every[:head]:
            raise InputError(f"{name}, line {number}: cell {every.index('') + 1} must not be empty")
        if cells:
            yield number, f"{name}, line {number}", cells


def _channel(cell: str, place: str) -> int:
    digits = cell if cell.isdigit() else as_id(cell)
    if not (digits.isascii() and digits.isdigit() and len(digits) <= 4):
        raise InputError(f"{place}: {quoted(cell)} is not a channel; it must be from 0 to 9999")
    return int(digits)


def _domains(name: str, text: str) -> tuple[list[str], Positions]:
    lines: dict[str, int] = {}
    pairs: list[tuple[int, int]] = []
    for number, place, cells in _rows(name, text, 2):
        if cells[0].upper() != "DOMAIN" or len(cells) < 2:
            raise InputError(
                f"{place}: a row must read DOMAIN,station,channel,channel,... with no header; "
                f"found {quoted(','.join(cells))}"
            )
        station = as_id(cells[1])
        if station in lines:
            raise InputError(
                f"{place}: station {quoted(station)} is repeated from line {lines[station]}; "
                "give each station one row"
            )
        pairs += [(len(lines), _channel(cell, place)) for cell in cells[2:]]
        lines[station] = number
    if not 1 <= len(lines) <= core.MAX_STATIONS:
        raise InputError(
            f"{name} has {len(lines):,} stations; it needs from 1 to {core.MAX_STATIONS:,}"
        )
    return list(lines), np.array(pairs, np.int32).reshape(-1, 2)


def _rules(name: str, text: str, stations: list[str], domain_name: str) -> list[_Rule]:
    position = {station: at for at, station in enumerate(stations)}
    rules = []
    for number, place, cells in _rows(name, text, 4):
        key = cells[0].upper().replace(" ", "")
        if key not in _OFFSETS:
            raise InputError(
                f"{place}: a row must start with one of {listed(_OFFSETS)}; not {quoted(cells[0])}"
            )
        if len(cells) < 4:
            raise InputError(
                f"{place}: a row must read {key},channel,channel,station,peer,...; "
                f"found only {quoted(','.join(cells))}"
            )
        first, second = _channel(cells[1], place), _channel(cells[2], place)
        for cell in itertools.filterfalse(position.__contains__, cells[3:]):
            position[cell] = int(positions_in(stations, [as_id(cell)])[0])
            if position[cell] < 0:
                raise InputError(
                    f"{place}: station {quoted(cell)} is not in {domain_name}"
                    + (suggestion(cell, stations) or "; add it there or correct it here")
                )
        station, *peers = map(position.__getitem__, cells[3:])
        rules.append(_Rule(number, key, first, second, station, peers))
    return rules


def _dialect(name: str, rules: list[_Rule], given: str | None) -> str:
    """The dialect that most telling rows show. A row that breaks it is an error."""
    ranges = [rule for rule in rules if not rule.is_pair]
    pairs = sum(rule.is_pair and rule.key != "CO" for rule in rules)
    dialect = given or ("compact" if len(ranges) > pairs else "paired")
    if dialect == "paired" and ranges:
        line, key, first, second, *_ = ranges[0]
        could_be_ranges = not given and all("-" not in rule.key for rule in rules)
        raise InputError(
            f"{name}, line {line}: {key} pairs channel {first} with {first + _OFFSETS[key]}, not "
            f"{second}; correct the row"
            + (", or give --dialect compact if the file holds ranges" if could_be_ranges else "")
        )
    for rule in rules if dialect == "compact" else ():
        if "-" in rule.key or rule.second < rule.first:
            raise InputError(
                f"{name}, line {rule.line}: the compact dialect has rising ranges of channels and "
                f"no minus keys; found {rule.key},{rule.first},{rule.second}"
            )
    return dialect


def _bans(rules: list[_Rule], dialect: str) -> Positions:
    heads, peers = [], []
    for rule in rules:
        offset = _OFFSETS[rule.key]
        if dialect == "paired":
            spans = [(rule.first, offset)]
        else:
            # A compact ban implies each nearer one, on a range that is one channel longer.
            spans = [(rule.second + nearer, offset - nearer) for nearer in range(offset + 1)]
        heads += [(rule.station, 0, rule.first, high, shift) for high, shift in spans]
        peers += [rule.peers] * len(spans)
    bans = np.repeat(np.array(heads, np.int32).reshape(-1, 5), list(map(len, peers)), axis=0)
    bans[:, 1] = np.fromiter(itertools.chain.from_iterable(peers), np.int32, len(bans))
    return bans


def parse_constraints(
    domain: tuple[str, str], interference: tuple[str, str], reading: Reading, dialect: str | None
) -> Constraints:
    """Constraints from the name and the text of each file."""
    stations, domains = _domains(*domain)
    rules = _rules(*interference, stations, domain[0])
    found = _dialect(interference[0], rules, dialect)
    if not rules:
        reading.warnings.append(f"{interference[0]} is empty, so no stations interfere")
    ranges = [rule.line for rule in rules if not rule.is_pair]
    if dialect is None and 0 < 10 * len(ranges) < len(rules):
        reading.warnings.append(
            f"{interference[0]} was read in the compact dialect because of a few rows (first, line "
            f"{ranges[0]}); correct them if they are slips, or give --dialect compact"
        )
    return Constraints(
        tuple(stations),
        found,
        tuple(reading.warnings),
        domains,
        _bans(rules, found),
        tuple(reading.files),
        reading.simulated,
    )


def _read(
    folder: Path, entries: Sequence[Path | Member], wanted: str, reading: Reading
) -> tuple[str, str]:
    stem = stem_and_ending(wanted.casefold())[0]
    found = [each for each in entries if each.name == wanted] or [
        each
        for each in entries
        if stem_and_ending(each.name.casefold()) in ((stem, ".csv"), (stem, ".dat"))
    ]
    if not found:
        raise InputError(
            f"{printable(folder)} has no {wanted}; it needs {DOMAIN_FILE} and {INTERFERENCE_FILE}"
        )
    if len(found) > 1:
        names = " and ".join(printable(each.name) for each in found[:2])
        raise InputError(f"{printable(folder)}: {names} could each be {wanted}; keep one")
    name = printable(found[0].name)
    data = read_bytes(found[0], name)[0]
    reading.files.append((found[0] if isinstance(found[0], Path) else folder).resolve())
    return name, _text.decode(data, name, reading)[0]


def read_constraints(
    folder: str | os.PathLike[str], *, dialect: str | None = None, encoding: str | None = None
) -> Constraints:
    """Reads ``Domain.csv`` and ``Interference_Paired.csv`` from a folder or a zip archive.

    Parameters
    ----------
    folder
        It holds the two files as the FCC publishes them.
    dialect
        ``"paired"`` or ``"compact"``. By default it is told from the rows.
    encoding
        Of the files, if it is not detected.

    Returns
    -------
    Constraints
        The channels that each station may use, and the bans between stations.
    """
    if dialect is not None:
        one_of("dialect", dialect, _DIALECTS)
    if not isinstance(folder, str | os.PathLike):
        raise InputError(f"constraints must be a folder's path, not {type(folder).__name__}")
    if not (Path(folder).is_dir() or is_archive(Path(folder))):
        found = "is not a folder" if Path(folder).exists() else "does not exist"
        raise InputError(
            f"{printable(folder)} {found}; give the folder that holds {DOMAIN_FILE} and "
            f"{INTERFERENCE_FILE}"
        )
    reading = Reading(encoding=encoding)
    path = Path(folder)
    try:
        entries: Sequence[Path | Member] = (
            members_of(path) if is_archive(path) else sorted(path.iterdir())
        )
    except OSError as error:
        raise InputError(f"{printable(folder)} cannot be read: {error.strerror}") from None
    reading.simulated = any(PurePosixPath(each.name).name == SIMULATED_FILE for each in entries)
    files = [_read(path, entries, name, reading) for name in (DOMAIN_FILE, INTERFERENCE_FILE)]
    return parse_constraints(files[0], files[1], reading, dialect)


def as_constraints(source: ConstraintSource) -> Constraints:
    """Constraints, read now if a folder was given."""
    return source if isinstance(source, Constraints) else read_constraints(source)
