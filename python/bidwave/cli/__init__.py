"""The ``bidwave`` command."""

import io
import sys
import warnings
from typing import Annotated

import typer

import bidwave
from bidwave._errors import InputError, printable
from bidwave.cli import (
    _bids,
    _clock,
    _counterfactual,
    _data,
    _estimate,
    _markets,
    _report,
    _reverse,
    _rounds,
    _simulate,
    _station_values,
    _terms,
)
from bidwave.cli._commands import command_group

__all__ = ["main"]

_app = command_group(
    """The economics of spectrum auctions: what bidders valued, how efficient the outcome was, and
    what another design would have done.

    \b
    Examples:
      bidwave estimate --example
      bidwave check my-auction
      bidwave estimate my-auction --model "size + gravity(4)" --report report.html
    """
)
for _commands in (_estimate, _terms, _report, _counterfactual, _data, _simulate, _markets):
    _app.add_typer(_commands.app)
_reverse.app.add_typer(_station_values.app)
_reverse.app.add_typer(_bids.app)
for _name, _family in (("rounds", _rounds), ("clock", _clock), ("reverse", _reverse)):
    _app.add_typer(_family.app, name=_name)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"bidwave {bidwave.__version__}")
        raise typer.Exit


@_app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_show_version, is_eager=True, help="Show the version and exit."
        ),
    ] = False,
) -> None:
    pass


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"Warning: {printable(message)}", file=sys.stderr)


def main(arguments: list[str] | None = None) -> None:
    """Runs a command and exits: with 2 for bad input, and 130 after Ctrl-C."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # What goes to a file or a program must not depend on the locale.
        encoding = sys.stdout.encoding if sys.stdout.isatty() else "utf-8"
        sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            _app(arguments, prog_name="bidwave")
    except InputError as error:
        print(f"error: {printable(error)}", file=sys.stderr)
        sys.exit(2)
    except MemoryError:
        print("error: this job does not fit in the free memory; make it smaller", file=sys.stderr)
        sys.exit(2)
