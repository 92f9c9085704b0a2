"""Beliefs and estimates as a user may give them: as objects, tables or saved files."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from bidwave._errors import InputError, printable
from bidwave.data._reading import Reading
from bidwave.output._envelope import read_envelope, undamaged
from bidwave.rounds._beliefs import as_held, certain_beliefs, read_beliefs
from bidwave.rounds._estimate_file import FORMAT, read_sets
from bidwave.rounds._fitted import Fitted

EstimateSource: TypeAlias = Fitted | str | os.PathLike[str]
BeliefSource: TypeAlias = EstimateSource | pd.DataFrame

_RULES = ("belief", "rounds", "skip_rounds", "step", "activity", "strict")


@dataclass(frozen=True)
class Saved:
    """The parts of an estimate that a simulation needs."""

    name: str
    beta: dict[str, float]
    beliefs: pd.DataFrame
    distributions: pd.DataFrame
    warnings: tuple[str, ...]
    simulated: bool
    sets: pd.DataFrame
    settings: dict[str, Any]
    files: list[str | os.PathLike[str]]

    @property
    def criterion(self) -> str:
        """An estimate that names none is from before there was a choice."""
        return str(self.settings.get("criterion", "moments"))


def is_certain(source: object) -> bool:
    """Whether the source is the word for certain beliefs."""
    return isinstance(source, str) and source == "certain"


def is_estimate(source: object) -> bool:
    """Whether the source is an estimate, or a file that opens as JSON does."""
    if not isinstance(source, str | os.PathLike) or is_certain(source):
        return isinstance(source, Fitted)
    try:
        with Path(source).open("rb") as file:
            return file.read(64).lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"{")
    except OSError:
        return False


def open_estimate(source: EstimateSource) -> Saved:
    """An estimate, or the file that it was saved in."""
    if isinstance(source, Fitted):
        parts = source.beta.to_dict(), source.beliefs, source.distributions, source.warnings
        rest = source.simulated, source.complementarity, source.settings, files_among(source)
        return Saved("the estimate", *parts, *rest)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"estimate must be an Estimate or a path, not {type(source).__name__}")
    name = printable(source)
    advice = "write one with bidwave rounds estimate --out FILE.json"
    try:
        saved = read_envelope(source)
    except InputError:
        if not Path(source).is_file():
            raise
        saved = {}
    if saved.get("format") != FORMAT.name:
        raise InputError(f"{name} is not a saved estimate; {advice}")
    FORMAT.check(saved, name)
    with undamaged(name):
        return Saved(
            name,
            {kind: float(beta) for kind, beta in saved["beta"].items()},
            pd.DataFrame(saved["beliefs"]),
            pd.DataFrame(saved["distributions"]),
            tuple(map(str, saved["warnings"])),
            bool(saved.get("simulated")),
            read_sets(saved["complementarity"]),
            {key: saved["settings"][key] for key in (*_RULES, *saved["settings"])},
            [source],
        )


def files_among(*sources: BeliefSource | None) -> list[str | os.PathLike[str]]:
    """The files that these beliefs and estimates were read from."""
    files: list[str | os.PathLike[str]] = []
    for source in sources:
        if isinstance(source, Fitted):
            files += source.provenance.inputs
        elif isinstance(source, str | os.PathLike) and not is_certain(source):
            files.append(source)
    return files


def belief_table(source: BeliefSource | Saved) -> pd.DataFrame:
    """A checked table of beliefs."""
    if is_certain(source):
        return certain_beliefs()
    if isinstance(source, str | os.PathLike) and not Path(source).exists():
        raise InputError(
            f'belief must be "certain" or a file, and {printable(source)} does not exist'
        )
    if not isinstance(source, Saved) and is_estimate(source):
        source = open_estimate(source)
    reading = Reading()
    table = read_beliefs(as_held(source.beliefs) if isinstance(source, Saved) else source, reading)
    reading.raise_problems()
    return table
