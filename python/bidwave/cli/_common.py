"""The options and the output that all commands share."""

import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from bidwave._errors import InputError, quoted
from bidwave._options import one_of
from bidwave.report._result import FORMATS, Result

Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Format = Annotated[
    str,
    typer.Option(
        "--format",
        metavar="|".join(FORMATS),
        callback=lambda value: one_of("--format", value, FORMATS),
        help="How to print the tables.",
    ),
]
Example = Annotated[bool, typer.Option("--example", help="Use the built-in example as the data.")]
Seed = Annotated[int, typer.Option(help="The same seed gives the same answer.")]
Jobs = Annotated[int | None, typer.Option(help="Threads; by default one for each core.")]
Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Send the replications to this Dask scheduler."),
]
Columns = Annotated[
    list[str] | None,
    typer.Option(
        "--column", metavar="NAME=HEADER", help="Read a column from another header. Repeats."
    ),
]
Decimal = Annotated[
    str | None,
    typer.Option(metavar="point|comma", help="The decimal mark, if a file leaves it in doubt."),
]
Encoding = Annotated[
    str | None, typer.Option(metavar="NAME", help="The code page of files that are not Unicode.")
]
Where = Annotated[
    list[str] | None,
    typer.Option(
        metavar="COL=VALUE", help="Keep only these rows. Repeat a column to allow several values."
    ),
]


def command_group(description: str | None = None) -> typer.Typer:
    """A set of commands, with plain help and plain errors."""
    return typer.Typer(
        help=description,
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )


def pairs(option: str, form: str, texts: list[str] | None) -> list[tuple[str, str]]:
    """The two sides of each ``NAME=VALUE``."""
    parts = [text.partition("=") for text in texts or []]
    for name, sign, _ in parts:
        if not (name.strip() and sign):
            raise InputError(f"{option} takes {form}, not {quoted(name + sign)}")
    return [(name.strip(), value.strip()) for name, _, value in parts]


def conditions(where: list[str] | None) -> dict[str, list[str]]:
    """The values that ``--where`` allows in each column."""
    allowed: dict[str, list[str]] = {}
    for column, value in pairs("--where", "COLUMN=VALUE", where):
        allowed.setdefault(column, []).append(value)
    return allowed


def reading_options(
    columns: list[str] | None, decimal: str | None, encoding: str | None
) -> dict[str, Any]:
    """Keyword arguments for a reader."""
    return {
        "columns": dict(pairs("--column", "NAME=HEADER", columns)),
        "decimal": decimal,
        "encoding": encoding,
    }


def number_list(option: str, text: str) -> list[float]:
    """Numbers separated by commas."""
    try:
        numbers = [float(part) for part in text.split(",")]
    except ValueError:
        numbers = [math.nan]
    if not all(map(math.isfinite, numbers)):
        raise InputError(f"{option} takes finite numbers separated by commas, not {quoted(text)}")
    return numbers


def require_one_source(given: object, example: bool, name: str = "DATA") -> None:
    """Raises unless there is either data or ``--example``."""
    if bool(given) == example:
        raise InputError(f"give either {name} or --example")


def print_json(content: Mapping[str, Any]) -> None:
    """One JSON object."""
    print(json.dumps(content, indent=2, allow_nan=False))


def show(result: Result, as_json: bool, form: str = "text", *, simulated: bool = False) -> None:
    """Prints a result. Warnings that the format has no place for go to stderr.

    ``simulated`` labels a result that cannot itself tell that its data were made up.
    """
    if simulated:
        typer.echo("These data are SIMULATED.", err=True)
    if as_json:
        return print_json(result.to_dict())
    print(getattr(result, f"to_{form}")().rstrip("\n"))
    for warning in result.warnings if form != "text" else ():
        typer.echo(f"Warning: {warning}", err=True)


def wrote(path: Path) -> None:
    """Says where output went, on stderr so that stdout holds only the result."""
    typer.echo(f"Wrote {path}", err=True)
