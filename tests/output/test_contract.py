"""What every class of result promises."""

import base64
import csv
import dataclasses
import html
import io
import json
import pickle
import re
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import bidwave as bw
from bidwave.output._result import _classes
from every_result import NAME, every_result

pytestmark = pytest.mark.heavy

# Importing a family defines its results.
FAMILIES = (bw.matching, bw.rounds, bw.clock, bw.reverse)
REAL = ("bidwave-maximum", "bidwave-rounds-index", "bidwave-clock-")


@pytest.fixture(scope="module")
def results():
    return {result._format.name: result for result in every_result().values()}


@pytest.fixture(params=sorted(_classes(bw.Result)))
def result(request, results):
    """A new class fails here until ``every_result`` makes one."""
    return results[request.param]


def assert_same(found, expected):
    if isinstance(expected, pd.DataFrame | pd.Series):
        assert type(found) is type(expected)
        pd.testing.assert_frame_equal(
            pd.DataFrame(found), pd.DataFrame(expected), check_exact=True, check_dtype=False
        )
    elif isinstance(expected, np.ndarray):
        np.testing.assert_array_equal(found, expected, strict=True)
    elif dataclasses.is_dataclass(expected):
        for field in dataclasses.fields(expected):
            if field.name[0] != "_":
                assert_same(getattr(found, field.name), getattr(expected, field.name))
    elif isinstance(expected, tuple):
        for pair in zip(found, expected, strict=True):
            assert_same(*pair)
    else:
        assert found == expected


def renderings(result):
    return [
        str(result),
        result.to_markdown(),
        result.to_csv(),
        result.to_latex(),
        result._repr_html_(),
    ]


def test_it_cannot_be_changed_and_pickles(result):
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.warnings = ()
    assert_same(pickle.loads(pickle.dumps(result)), result)


def test_it_reads_back_whole_whatever_the_order_of_keys(result, tmp_path):
    path = tmp_path / "result.json"
    result.save(path)
    saved = json.loads(path.read_text(encoding="utf-8"))
    assert saved.keys() >= {"format", "format_version", "provenance", *result.to_dict()}
    path.write_text(json.dumps(saved, sort_keys=True))
    loaded = bw.load_result(path)
    assert type(loaded) is type(result)
    assert loaded == result
    assert renderings(loaded) == renderings(result)
    assert_same(loaded, result)
    assert_same(loaded.to_frame(), result.to_frame())


def test_a_damaged_file_gives_one_line(result, tmp_path, refused):
    saved = json.loads(result._json_file())
    for key in saved.get("fields", ["warnings", "settings"]):
        holder = saved.get("fields", saved)
        kept, holder[key] = holder[key], {"cells": 7}
        (tmp_path / "bad.json").write_text(json.dumps(saved))
        assert "is damaged" in refused("report", tmp_path / "bad.json"), key
        holder[key] = kept


def test_provenance_labels_every_table_and_plot(result):
    provenance = result.provenance
    assert (len(provenance.sha256), provenance.version) == (64, bw.__version__)
    made_up = not result._format.name.startswith(REAL)
    content = result.to_dict()
    labelled = content.get("simulated_data", content["simulated"])
    assert provenance.simulated == result.simulated == labelled == made_up
    for text in renderings(result):
        assert len(re.findall(r"on\sSIMULATED\sdata", text)) == made_up * len(result._tables())
    assert ("simulated" in result._csv_file().lower()) == made_up
    if hasattr(result, "plot"):
        assert ("simulated" in result.plot(ax=Figure().subplots()).get_title("left")) == made_up


def test_no_input_is_overwritten(result, tmp_path):
    (tmp_path / "input.json").write_text("mine")
    inputs = (str(tmp_path / "input.json"),)
    result = dataclasses.replace(
        result, provenance=dataclasses.replace(result.provenance, inputs=inputs)
    )
    result.save(tmp_path / "saved.json")
    for write in (result.save, result.report, bw.load_result(tmp_path / "saved.json").save):
        with pytest.raises(bw.InputError, match="one of the inputs"):
            write(tmp_path / "input.json")


def test_users_text_stays_text(result):
    warned = dataclasses.replace(result, warnings=(NAME,))
    assert NAME in str(warned)
    assert html.escape(NAME) in warned._repr_html_()
    assert "<b>" not in warned._repr_html_() + warned.to_markdown()
    assert r"\x_1" not in warned.to_latex()
    for text in (warned.to_csv(), warned._csv_file()):
        cells = [cell.lstrip() for row in csv.reader(io.StringIO(text)) for cell in row]
        assert not [cell for cell in cells if cell.startswith("=")]


def test_its_file_becomes_a_page_without_a_solver(result, tmp_path, run, monkeypatch):
    dataclasses.replace(result, warnings=(NAME,)).save(tmp_path / "result.json")
    monkeypatch.delattr("bidwave._core.Execution")
    assert run("report", tmp_path / "result.json", "--out", tmp_path / "page.html").code == 0
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert re.search(r"Findings</h2>\s*<ul>\s*<li>\S", page)
    assert result.provenance.sha256 in page
    assert ("Simulated data." in page) == result.simulated
    assert "&lt;b&gt;" in page
    assert "<b>" not in page
    pictures = re.findall(r'src="data:image/svg\+xml;base64,([^"]*)"', page)
    assert bool(pictures) == hasattr(result, "plot")
    for picture in pictures:
        tags = {element.tag for element in ElementTree.fromstring(base64.b64decode(picture)).iter()}
        assert not [tag for tag in tags if tag.endswith("}b")]
