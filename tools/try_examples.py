"""Runs every command that has ``--example``, and the report, on the installed package."""

import contextlib
import io
import json
import tempfile
from collections.abc import Iterator
from importlib import resources
from pathlib import Path
from typing import Any

import typer

from bidwave.cli import _app, main


def with_example(command: Any, path: tuple[str, ...] = ()) -> Iterator[tuple[str, ...]]:
    for name, child in getattr(command, "commands", {}).items():
        yield from with_example(child, (*path, name))
    if any("--example" in parameter.opts for parameter in command.params):
        yield path


def run(*arguments: str) -> None:
    out = io.StringIO()
    try:
        with contextlib.redirect_stdout(out):
            main([*arguments, "--example", "--json"])
    except SystemExit as stop:
        if stop.code:
            raise
    print(f"bidwave {' '.join(arguments)} --example: {len(json.loads(out.getvalue()))} keys")


if __name__ == "__main__":
    for name in ("py.typed", "_core.pyi"):
        assert resources.files("bidwave").joinpath(name).is_file(), name
    for command in with_example(typer.main.get_command(_app)):
        run(*command)
    with tempfile.TemporaryDirectory() as folder:
        run("estimate", "--report", str(Path(folder, "report.html")))
