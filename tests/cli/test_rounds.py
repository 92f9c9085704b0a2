import subprocess
import sys

import pandas as pd
import pytest

import bidwave as bw

TABLES = {
    "licenses": "license,population,opening_price,region\nA,100,1,all\nB,100,1,all\n",
    "bidders": "bidder,eligibility,beta\n1,200,5\n2,200,5\n",
    "complementarity": "license_a,license_b,index\nA,B,1\n",
    "values": "bidder,license,value\n1,A,10\n1,B,2\n2,A,2\n2,B,10\n",
}


@pytest.fixture
def folder(tmp_path):
    for name, text in TABLES.items():
        (tmp_path / f"{name}.csv").write_text(text)
    return tmp_path


def test_index(run, real_data):
    counties = real_data / "geography/counties.csv"
    found = run(
        "rounds", "index", counties, "--by", "bea", "--where", "continental=1", "--json"
    ).json
    assert (found["groups"], round(found["mean_within"], 7)) == (170, 0.0033968)
    assert round(found["mean_between"], 9) == 0.000029414


def test_the_examples(run):
    assert "region" in run("rounds", "index", "--example").out
    out = run("rounds", "estimate", "--example", "--resamples", 5).out
    assert all(title in out for title in ("SIMULATED", "standing winner", "Sigma", "Fit"))
    found = run("rounds", "simulate", "--example", "--draws", 1, "--json").json
    assert len(found["designs"]) == 5
    assert found["settings"]["values"] == found["settings"]["belief"] == "estimated"


@pytest.mark.parametrize(("design", "surplus"), [("separate", 20), ("pure", 17)])
def test_the_example_of_the_introduction(run, folder, design, surplus):
    options = ["--design", design, "--package-by", "region", "--belief", "certain", "--draws", 9]
    mean = run("rounds", "simulate", folder, *options, "--json").json["mean"]
    assert mean["social_surplus"] == surplus
    assert mean["revenue"] + mean["bidder_surplus"] == pytest.approx(surplus)


def test_from_a_simulation_to_an_estimate_and_back(run, tmp_path):
    first, second, saved, panel, plot = (
        tmp_path / name for name in ("first", "second", "estimate.json", "panel.csv", "plot.png")
    )
    bw.rounds.example(licenses=30, bidders=8).write(first)
    assert (
        run("rounds", "simulate", first, "--draws", 1, "--step", 0.05, "--history", second).code
        == 0
    )
    options = ["--resamples", 0, "--out", saved, "--panel", panel, "--json"]
    found = run("rounds", "estimate", second, *options).json
    assert found["settings"]["step"] == pytest.approx(0.05)
    assert len(pd.read_csv(panel)) == found["settings"]["panel_rows"]
    options = ["--estimate", saved, "--draws", 2, "--plot", plot, "--format", "latex"]
    assert "Values are estimated" in run("rounds", "simulate", second, *options).out
    assert plot.read_bytes().startswith(b"\x89PNG")


@pytest.mark.heavy
def test_beta_and_its_plot(run, refused, folder):
    options = ["rounds", "simulate", folder, "--package-by", "region", "--draws", 2]
    picture = folder / "beta.png"
    found = run(*options, "--beta", "all=4", "--plot-beta", picture, "--json").json
    assert found["designs"][1]["change"]["social_surplus"] == -4
    assert picture.read_bytes().startswith(b"\x89PNG")
    assert "TYPE=NUMBER" in refused(*options, "--beta", "high")
    assert "--vary-beta" in refused(*options, "--beta", 1, "--beta", 2)


def test_refusals_lose_nothing(refused, folder):
    simulate = ["rounds", "simulate", folder]
    assert "bids table" in refused("rounds", "estimate", folder)
    assert "already exists" in refused(*simulate, "--history", folder)
    assert ".png" in refused(*simulate, "--plot", folder / "plot.txt")
    mixed = ["--design", "mixed", "--package-by", "region", "--history", folder / "new"]
    assert "not the mixed" in refused(*simulate, *mixed)
    assert "one of the inputs" in refused(
        "rounds", "estimate", folder, "--out", folder / "values.csv"
    )
    assert {path.stem: path.read_text() for path in folder.iterdir()} == TABLES
    (folder / "bids.csv").write_text("bidder,license,round,amount\n1,A,1,5\n2,C,1,5\n")
    assert 'bids.csv, row 3, column "license": license "C" is not in licenses.csv' in refused(
        *simulate
    )


def test_no_heavy_library_loads_at_the_start():
    code = (
        "import sys, bidwave.rounds, bidwave.cli; "
        "print({'scipy', 'statsmodels', 'matplotlib', 'joblib'} & sys.modules.keys())"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
