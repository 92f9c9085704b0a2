"""Where a result came from. It labels every table, plot and file, and guards the inputs."""

import hashlib
import json
import os
import zlib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from importlib import metadata

import numpy as np
import pandas as pd
from numpy.typing import NDArray

_BLOCK = 1 << 22
_CHECKED_CELLS = 1 << 13


@cache
def own_version() -> str:
    """The version of bidwave that is running."""
    return metadata.version("bidwave")


@dataclass(frozen=True, kw_only=True)
class Provenance:
    """What a result was made from, and by which version.

    Attributes
    ----------
    inputs
        The full path of each file that was read. No output may replace one.
    sha256
        A hash of the data's content, whatever the files' format. None if the result is from a
        release that did not record one.
    simulated
        Whether any of the data are made up.
    description
        The data in a few words.
    version
        The version of bidwave that made the result.
    """

    inputs: tuple[str, ...] = ()
    sha256: str | None = None
    simulated: bool = False
    description: str = ""
    version: str = field(default_factory=own_version)


def paths(files: Iterable[str | os.PathLike[str]]) -> tuple[str, ...]:
    """Full paths, each once."""
    return tuple(dict.fromkeys(os.path.realpath(file) for file in files))


def joined(parts: Iterable[Provenance], description: str = "") -> Provenance:
    """For a result that draws on all of these."""
    parts = list(parts)
    hashes = [part.sha256 for part in parts if part.sha256]
    together = hashlib.sha256("".join(hashes).encode()).hexdigest()
    return Provenance(
        inputs=tuple(dict.fromkeys(name for part in parts for name in part.inputs)),
        sha256=together if len(hashes) == len(parts) else None,
        simulated=any(part.simulated for part in parts),
        description=description or parts[0].description,
    )


def guarding(provenance: Provenance, files: Iterable[str | os.PathLike[str]]) -> Provenance:
    """The same, with more files that no output may replace."""
    return replace(provenance, inputs=tuple(dict.fromkeys([*provenance.inputs, *paths(files)])))


def _pieces(content: object) -> Iterator[bytes | memoryview]:
    if isinstance(content, pd.DataFrame):
        yield from _pieces({str(name): column for name, column in content.items()})
    elif isinstance(content, pd.Series | pd.Index):
        if content.dtype.kind in "biuf":
            yield from _pieces(content.to_numpy(np.float64) + 0.0)
        else:
            codes, labels = pd.factorize(content)
            yield from _pieces([[str(label) for label in labels], codes])
    elif isinstance(content, np.ndarray):
        yield repr(content.shape).encode()
        cells = content.reshape(-1)
        for first in range(0, len(cells), _BLOCK):
            yield np.ascontiguousarray(cells[first : first + _BLOCK], "<f8").data
    elif isinstance(content, Mapping):
        for name in sorted(content):
            yield from _pieces([name, content[name]])
    elif isinstance(content, list | tuple):
        yield b"%d items" % len(content)
        for item in content:
            yield from _pieces(item)
    else:
        yield json.dumps(content, default=str).encode()


def fingerprint(*content: object) -> str:
    """A hash of tables, arrays and plain values. It ignores a table's index and column order."""
    digest = hashlib.sha256()
    for piece in _pieces(content):
        digest.update(piece)
    return digest.hexdigest()


def matrix_fingerprint(matrix: NDArray[np.float64]) -> str:
    """A hash of the checksums of a matrix's blocks. Hashing every byte would take as long as a
    search on it."""
    cells = np.ascontiguousarray(matrix, "<f8").reshape(-1)
    starts = range(0, len(cells), _CHECKED_CELLS)
    sums = [zlib.crc32(cells[first : first + _CHECKED_CELLS].data) for first in starts]
    return fingerprint(matrix.shape, np.array(sums))
