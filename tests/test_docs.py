"""Runs the manual's ``bash`` and ``python`` blocks, each page's in order, in an empty folder."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import pytest
import typer

import bidwave as bw
from bidwave.cli import _app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(bash|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)
# A line with nothing for a shell to interpret runs in this process, which spares its start-up.
PLAIN_COMMAND = re.compile(r'bidwave( +([\w./,=-]+|"[^"$`]*"))*( +#.*)?')

pytestmark = pytest.mark.heavy


@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text("utf-8"))], ids=lambda p: p.name
)
def test_the_examples_run(page, tmp_path, monkeypatch, run):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    names = {}
    for language, code in BLOCK.findall(page.read_text("utf-8")):
        lines = code.replace("\\\n", "").splitlines()
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
        elif all(PLAIN_COMMAND.fullmatch(line) for line in lines):
            for line in lines:
                outcome = run(*shlex.split(line, comments=True)[1:])
                assert outcome.code == 0, line + outcome.err
        else:
            done = subprocess.run(["bash", "-ec", code], capture_output=True, text=True)
            assert done.returncode == 0, code + done.stderr
    plt.close("all")


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings
            ]


def test_the_reference_names_every_function_and_command():
    text = (ROOT / "docs/reference.md").read_text("utf-8")
    commands = typer.main.get_command(_app).commands
    assert [name for name in (*bw.__all__, *commands) if f"`{name}" not in text] == []
