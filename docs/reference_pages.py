"""A Sphinx extension that writes the Python and command references from the package itself."""

import importlib
import inspect
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import typer
from sphinx.application import Sphinx

from bidwave.cli import _app

PACKAGES = ("bidwave", "bidwave.rounds", "bidwave.clock", "bidwave.reverse")
_PATH = re.compile(r" <(list\[Path\]|path)>")


def _heading(text: str, mark: str) -> str:
    return f"{text}\n{mark * len(text)}\n"


def _python_page(name: str) -> str:
    package = importlib.import_module(name)
    functions = [each for each in package.__all__ if inspect.isfunction(getattr(package, each))]
    classes = [each for each in package.__all__ if inspect.isclass(getattr(package, each))]
    lines = [_heading(f"Python: {name}", "="), f".. module:: {name}\n"]
    lines += [".. autosummary::\n   :nosignatures:\n", *(f"   {each}" for each in functions), ""]
    lines += [_heading("Functions", "-"), *(f".. autofunction:: {each}\n" for each in functions)]
    lines.append(_heading("Classes", "-"))
    lines.append("Every result also has the methods of :class:`bidwave.Result`.\n")
    for each in classes:
        # Only a class that users construct documents its parameters, and needs its signature.
        is_made = "Parameters\n" in (getattr(package, each).__doc__ or "")
        lines.append(f".. autoclass:: {each}{'' if is_made else '()'}\n   :members:\n")
    return "\n".join(lines)


def _plain(text: str) -> str:
    return re.sub(r"[\\*`|_]", r"\\\g<0>", " ".join(text.split()))


def _command_sections(command: Any, context: Any) -> Iterator[str]:
    if hasattr(command, "commands"):
        for name, child in command.commands.items():
            yield from _command_sections(child, typer.Context(child, context, info_name=name))
        return
    yield _heading(context.command_path.removeprefix("bidwave "), "-")
    for paragraph in inspect.cleandoc(command.help).split("\n\n"):
        if paragraph.startswith("\b"):
            verbatim = textwrap.dedent(paragraph.removeprefix("\b\n").removeprefix("Examples:\n"))
            yield f".. code-block:: sh\n\n{textwrap.indent(verbatim, '   ')}\n"
        else:
            yield _plain(paragraph) + "\n"
    records = filter(None, (parameter.get_help_record(context) for parameter in command.params))
    rows = (
        f"   * - ``{_PATH.sub('', use)}``\n     - {_plain(meaning)}\n" for use, meaning in records
    )
    if table := "".join(rows):
        yield f".. list-table::\n   :widths: 2 3\n\n{table}"


def _write_pages(app: Sphinx) -> None:
    root = typer.main.get_command(_app)
    sections = _command_sections(root, typer.Context(root, info_name="bidwave"))
    opening = "``bidwave COMMAND --help`` prints the same.\n"
    pages = {name: _python_page(name) for name in PACKAGES}
    pages["commands"] = "\n".join([_heading("Commands", "="), opening, *sections])
    folder = Path(app.srcdir, "generated")
    folder.mkdir(exist_ok=True)
    for name, text in pages.items():
        (folder / f"{name}.rst").write_text(text, "utf-8")


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("builder-inited", _write_pages)
    return {"parallel_read_safe": True}
