"""Runs the manual's examples, and puts their outputs and pictures in its pages.

``python tools/manual.py [PAGE...]`` stores them in the pages themselves. ``--build FOLDER`` writes
a copy of the manual for Sphinx instead, and fails if a stored output is out of date.

A page's ``bash`` and ``python`` blocks run in order, in one empty folder. Comments steer them:

``<!-- slow -->``
    Before a block: it runs only with ``--slow``.
``<!-- output -->``, ``<!-- output: lines 1-9, 20-24 -->``
    After a block, and before a ``text`` block that shows what it printed.

An image ``figures/NAME.png`` is the file ``NAME.png`` that a block wrote. A block that mentions
``BIDWAVE_DATA`` is skipped without that folder. What a skipped block stored is kept.
"""

import argparse
import contextlib
import difflib
import io
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("BIDWAVE_DATA", ROOT.parent / "shared/data")).resolve()
BLOCK = re.compile(
    r"^(?P<slow><!-- slow -->\n+)?```(?P<language>bash|python)\n(?P<code>.*?)^```\n"
    r"(?:\n*<!-- output(?:: lines (?P<lines>[-\d, ]+))? -->\n+```text\n(?P<output>.*?)^```\n)?",
    re.MULTILINE | re.DOTALL,
)
FIGURE = re.compile(r"\]\((?:docs/)?figures/([\w-]+\.png)\)")
# A line with nothing for a shell to interpret runs in this process, which spares its start-up.
PLAIN_COMMAND = re.compile(r'bidwave( +([\w./,=-]+|"[^"$`]*"))*( +#.*)?')


@dataclass(frozen=True)
class Page:
    """A page after its blocks have run."""

    text: str
    figures: dict[str, bytes]
    seconds: float


def run_page(path: Path, *, slow: bool = False) -> Page:
    """Runs a page's blocks. It raises ``RuntimeError`` if one fails, or a figure is not made."""
    started = time.perf_counter()
    names: dict[str, object] = {}
    skipped: list[str] = []

    def refreshed(block: re.Match[str]) -> str:
        code = block["code"]
        if (block["slow"] and not slow) or ("BIDWAVE_DATA" in code and not DATA.is_dir()):
            skipped.append(code)
            return block[0]
        printed = io.StringIO()
        try:
            with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(printed):
                if block["language"] == "python":
                    exec(compile(code, path.name, "exec"), names)
                else:
                    _run_shell(code)
        except Exception as error:
            raise RuntimeError(f"{path.name}:\n{code}{printed.getvalue()}{error}") from error
        if block["output"] is None:
            return block[0]
        output = printed.getvalue().replace(f"{Path.cwd()}{os.sep}", "").replace(str(DATA), "data")
        opening = block.string[block.start() : block.start("output")]
        return f"{opening}{_excerpt(output, block['lines'])}```\n"

    stored = path.read_text("utf-8")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        text = BLOCK.sub(refreshed, stored)
        figures = {}
        for name in FIGURE.findall(text):
            if Path(name).exists():
                figures[name] = Path(name).read_bytes()
            elif not any(name in code for code in skipped):
                raise RuntimeError(f"{path.name}: no block writes {name}")
    return Page(text, figures, time.perf_counter() - started)


def _run_shell(code: str) -> None:
    from bidwave.cli import main

    lines = code.replace("\\\n", "").splitlines()
    if all(PLAIN_COMMAND.fullmatch(line.replace("$BIDWAVE_DATA", "data")) for line in lines):
        for line in lines:
            words = shlex.split(line, comments=True)[1:]
            try:
                main([word.replace("$BIDWAVE_DATA", str(DATA)) for word in words])
            except SystemExit as stop:
                if stop.code:
                    raise RuntimeError(f"{line} exited with {stop.code}") from None
        return
    done = subprocess.run(
        ["bash", "-ec", code], stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )
    print(done.stdout, end="")
    done.check_returncode()


def _excerpt(output: str, spans: str | None) -> str:
    """The chosen lines, with a mark wherever some are left out."""
    lines = [line.rstrip() for line in output.strip("\n").splitlines()]
    kept: list[str] = []
    shown = 0
    for span in (spans or f"1-{len(lines)}").split(","):
        first, _, last = span.partition("-")
        if int(first) > shown + 1:
            kept.append("...")
        shown = int(last or first)
        kept += lines[int(first) - 1 : shown]
    if shown < len(lines):
        kept.append("...")
    return "\n".join(kept) + "\n"


def _prepare_process() -> None:
    os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    os.environ.update(BIDWAVE_DATA=str(DATA), MPLBACKEND="Agg", COLUMNS="100")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("pages", nargs="*", type=Path, help="by default, all")
    parser.add_argument("--slow", action="store_true", help="run the slow blocks too")
    parser.add_argument("--build", type=Path, metavar="FOLDER", help="write a copy for Sphinx")
    options = parser.parse_args()
    paths = [path.resolve() for path in options.pages]
    paths = paths or [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
    target = options.build or ROOT
    if options.build:
        for folder in ("docs", "examples"):
            shutil.copytree(ROOT / folder, target / folder, dirs_exist_ok=True)
    (target / "docs/figures").mkdir(exist_ok=True)

    stale = False
    workers = min(len(paths), os.cpu_count() or 1, 4)
    with ProcessPoolExecutor(workers, initializer=_prepare_process) as pool:
        pages = pool.map(partial(run_page, slow=options.slow), paths)
        for path, page in zip(paths, pages, strict=True):
            print(f"{path.name}: {page.seconds:.1f} s", flush=True)
            stored = path.read_text("utf-8")
            if options.build and page.text != stored:
                stale = True
                old, new = stored.splitlines(), page.text.splitlines()
                print(*difflib.unified_diff(old, new, path.name, "now", lineterm=""), sep="\n")
            (target / path.relative_to(ROOT)).write_text(page.text, "utf-8")
            for name, image in page.figures.items():
                (target / "docs/figures" / name).write_bytes(image)
    if stale:
        print("Outputs have changed. Run tools/manual.py, and check the words around them.")
    return int(stale)


if __name__ == "__main__":
    sys.exit(main())
