import pandas as pd
import pytest

from bidwave import reverse


def test_the_draws_are_written_in_full(run, few, tmp_path):
    stations, out, summary = (tmp_path / f"{name}.csv" for name in ("stations", "out", "summary"))
    few.to_csv(stations, index=False)
    options = ("--draws", 3, "--seed", 4, "--stick-prior", "-1,0.2", "--summary", summary)
    printed = run("reverse", "value", stations, "--out", out, *options, "--json").json
    expected = reverse.draw_values(few, draws=3, seed=4, stick_prior=(-1, 0.2)).values
    assert printed["mean"] == pytest.approx(expected.mean().to_dict())
    written = pd.read_csv(out, dtype=str)
    assert list(written) == ["draw", "station", "value"]
    assert "".join(written["draw"]) == "111122223333"
    assert written["station"][:4].tolist() == ["007", "public", "'=loss", "a,b"]
    assert list(map(float, written["value"])) == expected.to_numpy().ravel().tolist()
    assert pd.read_csv(summary)["basis"][0] == "revenue"


@pytest.mark.heavy
def test_from_three_files(run, small, small_estimate, tmp_path):
    small.write(tmp_path)
    files = (tmp_path / "stations.csv", "--industry", tmp_path / "industry.csv")
    found = run("reverse", "cash-flow", *files, "--starts", 1, "--json").json
    assert found["parameters"] == pytest.approx(small_estimate.parameters.to_dict())
    found = run("reverse", "value", *files, "--sales", tmp_path / "sales.csv", "--json").json
    assert found["cash_flow"]["objective"] == pytest.approx(small_estimate.objective, rel=1e-3)
    assert found["multiples"]["cash_flow"]["posterior_sd"] < 1


def test_refusals(refused, few, tmp_path):
    path = tmp_path / "stations.csv"
    few.to_csv(path, index=False)
    assert "either STATIONS or --example" in refused("reverse", "value")
    assert "one of the inputs" in refused("reverse", "value", path, "--out", path)
    assert "two numbers" in refused("reverse", "value", path, "--stick-prior", "1")
    assert "give --industry" in refused("reverse", "cash-flow", path)
    assert "takes no files" in refused("reverse", "value", "--example", "--sales", path)


def test_a_refusal_on_the_example_is_one_line(refused):
    assert "draws must be" in refused("reverse", "value", "--example", "--draws", 0)
