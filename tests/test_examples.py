"""Runs the scripts in examples/, on the real data where they need any."""

import re
import runpy
import sys
from pathlib import Path

import jupytext
import matplotlib.pyplot as plt
import pytest

SCRIPTS = sorted((Path(__file__).parents[1] / "examples").glob("*.py"))
# What a script must print, besides ruled tables.
PRINTS = {
    "auction5_2013": [
        "73,409 one-way and 13,428 two-way",
        r"by rank +13428 +0\.3217 to \S+ +0\.943998",
        r"both flows +13428 .* 0\.944966",
        r"As printed, all swaps +111192 +3\.7492",
        r"per person gravity\(4\) +1\.000 +0\.568 +0\.361",
    ],
    "auction5_2009": ["222,384", r"One license, to a winner +1 +0\.7126"],
    "incumbents_and_tax": [r"gravity\(2\) +12\.25 +27\.56"],
    "fcc_to_policy": ["at most 40 licenses"],
}

pytestmark = pytest.mark.heavy


@pytest.mark.parametrize("script", SCRIPTS, ids=lambda path: path.stem)
def test_the_script_opens_as_a_notebook_and_runs(script, request, monkeypatch, tmp_path, capsys):
    assert {cell.cell_type for cell in jupytext.read(script).cells} == {"markdown", "code"}
    needs_data = "DATA = " in script.read_text("utf-8")
    data = [str(request.getfixturevalue("real_data"))] if needs_data else []
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", [script.name, *data])
    runpy.run_path(str(script), run_name="__main__")
    plt.close("all")
    printed = capsys.readouterr().out
    assert [
        each for each in PRINTS.get(script.stem, ["====="]) if not re.search(each, printed)
    ] == []
