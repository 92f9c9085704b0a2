"""Finished draws, kept in an SQLite file so that a run that is killed can resume.

The file holds a hash of the constraints, the stations and the settings. Each record holds one of
its own region and values, so a later run may add markets or draws. The last bits of drawn values
differ between processors, so the values are kept too, in a table that version 0.1.0 did not write.

A record with no undecided check is exact, whatever wrote it. One with some depends on the checker,
so its revision is kept beside it, and it is run again under another: a study must not mix the two.
"""

import hashlib
import json
import os
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import asdict, astuple
from pathlib import Path

import numpy as np

from bidwave._errors import InputError, printable
from bidwave._options import Floats
from bidwave.output._writing import check_target
from bidwave.reverse._constraints import Constraints
from bidwave.reverse._study import Outcome, Record, Study

FORMAT = 1
# Raise this with any change to the checker that may alter which checks it leaves undecided.
CHECKER = 3
_APPLICATION = int.from_bytes(b"bwRA")
# Far above the rounding of exp and of sums, and a cent in a billion dollars.
_TOLERANCE = 1e-11
_VALUES = (
    "CREATE TABLE IF NOT EXISTS draw_values (unit TEXT PRIMARY KEY, others TEXT, amounts BLOB)"
)
_CHECKERS = "CREATE TABLE IF NOT EXISTS checkers (sum TEXT PRIMARY KEY, revision INTEGER)"


def _digest(*parts: object) -> str:
    digest = hashlib.sha256()
    for part in parts:
        data = part.tobytes() if isinstance(part, np.ndarray) else json.dumps(part).encode()
        digest.update(len(data).to_bytes(8) + data)
    return digest.hexdigest()


def _parse(text: str) -> Record:
    fields = json.loads(text)
    outcomes = [Outcome(**outcome) for outcome in fields.pop("outcomes")]
    full = fields.pop("full")
    return Record(outcomes, full=full and Outcome(**full), **fields)


class SavedDraws:
    """The records of one study."""

    def __init__(self, database: sqlite3.Connection, name: str, study: Study) -> None:
        self._database, self._name, self._study = database, name, study

    def prepare(self, constraints: Constraints) -> None:
        """Sets up an empty file, or checks that a used one belongs to this study."""
        study, execute = self._study, self._database.execute
        inputs = _digest(
            astuple(study.settings),
            constraints.stations,
            constraints._domains,
            constraints._bans,
            study.stations["volume"].to_numpy(),
        )
        execute("BEGIN IMMEDIATE")
        if execute("SELECT count(*) FROM sqlite_master").fetchone() == (0,):
            execute(f"PRAGMA application_id = {_APPLICATION}")
            execute(f"PRAGMA user_version = {FORMAT}")
            execute("CREATE TABLE study (inputs TEXT)")
            execute(
                "CREATE TABLE draws (unit TEXT PRIMARY KEY, inputs TEXT, record TEXT, sum TEXT)"
            )
            execute("INSERT INTO study VALUES (?)", (inputs,))
        execute("COMMIT")
        if execute("PRAGMA application_id").fetchone() != (_APPLICATION,):
            raise sqlite3.DatabaseError("it is another program's database")
        if (version := execute("PRAGMA user_version").fetchone()[0]) != FORMAT:
            raise InputError(
                f"{self._name} is in format {version}, and this bidwave reads format {FORMAT}; "
                "use the version that wrote it, or save to another file"
            )
        if execute("SELECT inputs FROM study").fetchone() != (inputs,):
            raise self._mismatch("constraints, stations or options")

    def _mismatch(self, what: str) -> InputError:
        return InputError(
            f"{self._name} was saved with other {what}; repeat those, or save to another file"
        )

    def _key(self, unit: int) -> tuple[str, str]:
        study = self._study
        region, draw = study.unit(unit)
        inputs = _digest(
            region.members,
            region.focal,
            region.owners,
            study.values[draw, region.members],
            study.absent[draw, region.members],
        )
        return json.dumps([region.market, study.draws[draw]]), inputs

    def _values(self, unit: int) -> tuple[str, Floats]:
        """A hash of all of the unit's inputs but its values, and those."""
        study = self._study
        region, draw = study.unit(unit)
        members = region.members
        others = _digest(members, region.focal, region.owners, study.absent[draw, members])
        return others, study.values[draw, members]

    def _agrees(self, unit: int, others: str, amounts: bytes) -> bool:
        """Whether saved values are this unit's, but for rounding."""
        digest, values = self._values(unit)
        if others != digest or not isinstance(amounts, bytes) or len(amounts) != values.nbytes:
            return False
        return np.allclose(np.frombuffer(amounts, "<f8"), values, rtol=_TOLERANCE, atol=0)

    def _keep_values(self, unit: int, name: str) -> None:
        digest, values = self._values(unit)
        self._database.execute(
            "REPLACE INTO draw_values VALUES (?, ?, ?)",
            (name, digest, values.astype("<f8").tobytes()),
        )

    def _of_this_checker(self) -> set[str]:
        """The checksums of the records with undecided checks that this checker wrote."""
        execute = self._database.execute
        if not execute("SELECT 1 FROM sqlite_master WHERE name = 'checkers'").fetchone():
            return set()
        return {row[0] for row in execute("SELECT sum FROM checkers WHERE revision = ?", [CHECKER])}

    def load(self) -> dict[int, Record]:
        """The units that are done. One whose record is damaged or outdated is not among them.

        A file without its values gains them here, and can then be moved to another processor.
        """
        execute, records, bare = self._database.execute, {}, {}
        has_values = execute("SELECT 1 FROM sqlite_master WHERE name = 'draw_values'").fetchone()
        current = self._of_this_checker()
        for unit in range(self._study.units):
            name, inputs = self._key(unit)
            query = "SELECT inputs, record, sum FROM draws WHERE unit = ?"
            for saved, text, checksum in execute(query, (name,)).fetchall():
                query = "SELECT others, amounts FROM draw_values WHERE unit = ?"
                kept = execute(query, (name,)).fetchone() if has_values else None
                if saved != inputs and not (kept and self._agrees(unit, *kept)):
                    elsewhere = "" if kept else ", or by version 0.1.0 on another processor"
                    raise self._mismatch(f"values, seed, owners or participation{elsewhere}")
                if checksum == _digest(text):
                    record = _parse(text)
                    if not record.undecided or checksum in current:
                        records[unit] = record
                if not kept:
                    bare[unit] = name
        if bare or not has_values:
            with self._database:
                execute("BEGIN IMMEDIATE")
                execute(_VALUES)
                for unit, name in bare.items():
                    self._keep_values(unit, name)
        return records

    def add(self, unit: int, record: Record) -> None:
        """Writes one record through to the disk."""
        text = json.dumps(asdict(record), separators=(",", ":"))
        name, inputs = self._key(unit)
        with self._database:
            self._database.execute("BEGIN IMMEDIATE")
            self._database.execute(
                "REPLACE INTO draws VALUES (?, ?, ?, ?)", (name, inputs, text, _digest(text))
            )
            self._keep_values(unit, name)
            if record.undecided:
                self._database.execute(_CHECKERS)
                self._database.execute(
                    "REPLACE INTO checkers VALUES (?, ?)", (_digest(text), CHECKER)
                )


@contextmanager
def saved_draws(
    path: str | os.PathLike[str], study: Study, constraints: Constraints, inputs: Iterable[Path]
) -> Iterator[SavedDraws]:
    """Opens or starts the file. A file of any other kind is left as it is."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"save must be a file's path, not {type(path).__name__}")
    target = check_target(path, inputs)
    try:
        # SQLite would take a file of one byte for an empty database.
        if target.exists() and target.stat().st_size == 1:
            raise sqlite3.DatabaseError("file is not a database")
        with closing(sqlite3.connect(target, timeout=30, isolation_level=None)) as database:
            saved = SavedDraws(database, printable(path), study)
            saved.prepare(constraints)
            yield saved
    except sqlite3.Error as error:
        raise InputError(
            f"cannot keep the draws in {printable(path)} ({printable(error)}); save to another file"
        ) from None
