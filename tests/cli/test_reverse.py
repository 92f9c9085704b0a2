import subprocess
import sys

import pandas as pd
import pytest


@pytest.fixture
def island(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert run("reverse", "example", ".").code == 0
    return "reverse", "run", "stations.csv", "--constraints", "constraints"


def test_the_written_example_is_the_built_in_one(run, island):
    options = "--market", "Alder Bay", "--strategic", "--json"
    found = run(*island, *options).json
    assert found == run("reverse", "run", "--example", *options).json
    assert found["naive"]["total"] == pytest.approx(sum(found["naive"]["payouts"].values()))
    assert all(e["withheld"] and e["total"] > found["naive"]["total"] for e in found["equilibria"])
    assert found["strategic"]["least"] == min(e["total"] for e in found["equilibria"])

    checked = run("reverse", "check", "constraints", "--sets", "sets.csv", "--json").json
    assert checked == run("reverse", "check", "--example", "--json").json
    assert {result["status"] for result in checked["results"]} == {"feasible", "infeasible"}


def test_an_assignment_from_check_passes_verify(run, island):
    outcome = run("reverse", "check", "constraints", "--stations", "101,102,113", "--json")
    assignment = pd.Series(outcome.json["results"][0]["assignment"], name="channel")
    assignment.rename_axis("station").to_csv("plan.csv")
    assert "is valid" in run("reverse", "verify", "constraints", "--assignment", "plan.csv").out
    assert "breaks 2 constraints" in run("reverse", "verify", "--example").out


def test_files(run, island, tmp_path):
    files = "--out", "out.csv", "--log", "log.csv", "--plot", "plot.svg", "--map", "map.svg"
    found = run(
        *island, "--market", "Alder Bay", "--strategic", "--equilibrium", 2, *files, "--json"
    )
    assert pd.read_csv("out.csv")["payout"].sum() == pytest.approx(found.json["naive"]["total"])
    log, equilibrium = pd.read_csv("log.csv", dtype={"station": str}), found.json["equilibria"][1]
    assert sorted(log.query("event == 'withheld'")["station"]) == equilibrium["withheld"]
    assert log.query("focal")["payout"].sum() == pytest.approx(equilibrium["total"])
    assert all("<svg" in (tmp_path / name).read_text() for name in ("plot.svg", "map.svg"))


@pytest.mark.parametrize(
    ("options", "title"), [([], "equilibrium"), (["--equilibrium", 0], "naive")]
)
def test_a_strategic_run_draws_an_equilibrium(run, island, tmp_path, options, title):
    run(*island, "--market", "Alder Bay", "--strategic", "--plot", "plot.svg", *options)
    assert f"Alder Bay: {title}" in (tmp_path / "plot.svg").read_text()


def test_draws_from_a_file(run, island):
    stations = pd.read_csv("stations.csv")[["station", "value"]]
    halved = stations.assign(value=stations["value"] / 2)
    pd.concat([stations.assign(draw=1), halved.assign(draw=2)]).to_csv("draws.csv", index=False)
    total = run(*island, "--json").json["naive"]["total"]
    found = run(*island, "--draws", "draws.csv", "--json").json
    assert [auction["naive"] for auction in found["auctions"]] == pytest.approx([total, total / 2])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--out", "stations.csv"], "is one of the inputs"),
        (["--save", "constraints/Domain.csv"], "is one of the inputs"),
        (["--out", "a.csv", "--log", "a.csv"], "given twice"),
        (["--out", "a.csv", "--save", "a.csv"], "given twice"),
        (["--plot", "plot.txt"], "ending in .svg"),
        (["--equilibrium", "1"], "needs --strategic"),
        (["--draws", "none.csv"], "does not exist"),
        (["--draws", "-3"], "draws must be a whole number"),
        (["--example"], "either STATIONS or --example"),
    ],
)
def test_refusals(refused, island, options, message):
    assert message in refused(*island, *options)


def test_the_missing_extra_is_named(refused, monkeypatch):
    monkeypatch.setitem(sys.modules, "pysat.solvers", None)
    assert '"reverse" extra' in refused("reverse", "run", "--example")


def test_nothing_heavy_loads_at_start_up():
    heavy = "{'pysat', 'pysolvers', 'scipy', 'matplotlib', 'joblib'}"
    code = f"import sys, bidwave.cli, bidwave.reverse; sys.exit(bool({heavy} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_values_are_drawn_as_the_value_command_draws_them(run, island):
    stations = pd.read_csv("stations.csv").drop(columns="value")
    stations.to_csv("stations.csv", index=False)
    assert (
        run(
            "reverse", "value", "stations.csv", "--draws", 3, "--seed", 5, "--out", "draws.csv"
        ).code
        == 0
    )
    drawn = run(*island, "--draws", 3, "--seed", 5, "--json").json
    read = run(*island, "--draws", "draws.csv", "--json").json
    totals = [auction["naive"] for auction in drawn["auctions"]]
    assert [auction["naive"] for auction in read["auctions"]] == pytest.approx(totals)
    assert len(set(totals)) == 3
    assert any("rests on" in warning for warning in drawn["warnings"])

    stations.rename(columns={"population": "pop", "interference_count": "n"}).to_csv("stations.csv")
    mapped = "--column", "population=pop", "--column", "interference_count=n"
    assert run(*island, *mapped, "--seed", 5, "--json").json["naive"]["total"] == totals[0]


@pytest.mark.parametrize("command", ["check", "verify", "run"])
def test_the_example_is_labelled(run, command):
    assert "SIMULATED" in run("reverse", command, "--example").out
