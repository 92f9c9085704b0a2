"""The files that commands write: checked before the work, and written whole after it."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Annotated

import typer

from bidwave._errors import InputError, printable
from bidwave.cli._common import wrote
from bidwave.data._writing import check_target, write_file
from bidwave.report._axes import picture

PICTURES = (".svg", ".png", ".pdf")
ANY_NAME = ()

Plot = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Draw the result: a .svg, .png or .pdf file.")
]


def check_outputs(inputs: Iterable[Path], **outputs: tuple[Path | None, tuple[str, ...]]) -> None:
    """Refuses now what could not be written later. Each option has its path and allowed endings."""
    inputs = list(inputs)
    taken: dict[Path, str] = {}
    for option, (path, endings) in outputs.items():
        if path is None:
            continue
        other = taken.setdefault(check_target(path, inputs), option)
        if other != option:
            raise InputError(
                f"{printable(path)} is given twice: --{other} and --{option} name the same file"
            )
        if endings and path.suffix.lower() not in endings:
            raise InputError(
                f"--{option} needs a name ending in {' or '.join(endings)}, not {printable(path)}"
            )


def write_output(path: Path | None, content: Callable[[], str | bytes]) -> None:
    """Writes the file, if it was asked for."""
    if path is not None:
        write_file(path, content())
        wrote(path)


def write_plot(path: Path | None, draw: Callable[..., object]) -> None:
    """Writes what ``draw(ax=...)`` draws, if it was asked for."""
    form = "" if path is None else path.suffix[1:].lower()
    write_output(path, lambda: picture(draw, form)[0])
