"""Beliefs and estimates as a user may give them: as objects, tables or saved files."""

import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from bidwave._errors import InputError, printable
from bidwave.data._reading import Reading
from bidwave.rounds._beliefs import certain_beliefs, read_beliefs
from bidwave.rounds._estimate_result import FORMAT, FORMAT_VERSION, Estimate

EstimateSource: TypeAlias = Estimate | str | os.PathLike[str]
BeliefSource: TypeAlias = EstimateSource | pd.DataFrame


@dataclass(frozen=True)
class Saved:
    """The parts of an estimate that a simulation needs."""

    name: str
    beta: dict[str, float]
    beliefs: pd.DataFrame
    distributions: pd.DataFrame
    warnings: tuple[str, ...]


def is_certain(source: object) -> bool:
    """Whether the source is the word for certain beliefs."""
    return isinstance(source, str) and source == "certain"


def is_estimate(source: object) -> bool:
    """Whether the source is an estimate, or a file that opens as JSON does."""
    if not isinstance(source, str | os.PathLike) or is_certain(source):
        return isinstance(source, Estimate)
    try:
        with Path(source).open("rb") as file:
            return file.read(64).lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"{")
    except OSError:
        return False


def open_estimate(source: EstimateSource) -> Saved:
    """An estimate, or the file that it was saved in."""
    if isinstance(source, Estimate):
        parts = source.beta.to_dict(), source.beliefs, source.distributions, source.warnings
        return Saved("the estimate", *parts)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"estimate must be an Estimate or a path, not {type(source).__name__}")
    name = printable(source)
    try:
        saved = json.loads(Path(source).read_bytes())
        if saved["format"] != FORMAT:
            raise KeyError
        version = int(saved["format_version"])
        if version <= FORMAT_VERSION:
            return Saved(
                name,
                {kind: float(beta) for kind, beta in saved["beta"].items()},
                pd.DataFrame(saved["beliefs"]),
                pd.DataFrame(saved["distributions"]),
                tuple(map(str, saved["warnings"])),
            )
    except OSError as error:
        raise InputError(f"{name} cannot be opened: {error.strerror}") from None
    except (AttributeError, KeyError, OverflowError, RecursionError, TypeError, ValueError):
        raise InputError(
            f"{name} is not a saved estimate; write one with bidwave rounds estimate --out"
        ) from None
    raise InputError(
        f"{name} was written by a later bidwave (format {version}); upgrade to read it"
    )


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
    table = read_beliefs(source.beliefs if isinstance(source, Saved) else source, reading)
    reading.raise_problems()
    return table
