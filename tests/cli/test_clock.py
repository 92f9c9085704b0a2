import pandas as pd
import pytest

FIRM = "[[firms]]\ncost_high = 1\ncost_low = 1\nlegacy = 2\n"
MARKET = (
    "units = 9\nprice_step = 0.1\n[high]\nchoke_price = 9\nslope = 1\n"
    "[low]\nchoke_price = 5\nslope = 1\n" + FIRM * 3
)
TYPES = "[[firms.types]]\nprobability = 0.1\n[[firms.types]]\nprobability = 0.9\ncost_high = 3\n"


@pytest.fixture
def file(tmp_path):
    def file(text=MARKET, encoding="utf-8"):
        (tmp_path / "market.toml").write_bytes(text.encode(encoding))
        return tmp_path / "market.toml"

    return file


def test_a_file_gives_what_the_example_does(run, file):
    found = run("clock", "solve", file(), "--json").json
    assert found == run("clock", "solve", "--example", "--json").json
    assert found["max_deviation_gain"] < 1e-8
    first = {key: found["outcomes"][0][key] for key in ("allocation", "price", "revenue")}
    assert first == {"allocation": [1, 1, 2], "price": 1.1, "revenue": 4.4}


def test_cost_types_in_a_file(run, file):
    found = run("clock", "caps", file(MARKET + TYPES), "--json").json
    assert found == run("clock", "caps", "--example", "--efficient", "1,1,0.1", "--json").json
    assert found["markets"] == 2


def test_caps_and_weights(run):
    assert run("clock", "caps", "--example", "--json").json["optimal"][0]["caps"] == [3, 3, 3]
    greedy = run(
        "clock", "caps", "--example", "--surplus-weight=0", "--variance-weight=0", "--json"
    )
    assert greedy.json["objective"] == greedy.json["optimal"][0]["mean_revenue"] / 2 > 0
    capped = run("clock", "solve", "--example", "--caps", "3,3,3", "--json").json
    assert [outcome["allocation"] for outcome in capped["outcomes"]] == [[3, 3, 3]]


@pytest.mark.parametrize(("command", "rows"), [("solve", 2), ("caps", 1000)])
def test_files_and_formats(run, tmp_path, command, rows):
    out, plot = tmp_path / "all.csv", tmp_path / "plot.svg"
    options = ("--scenario", 1, "--out", out, "--plot", plot, "--format", "latex")
    assert run("clock", command, "--example", *options).out.startswith(r"\begin{table}")
    assert len(pd.read_csv(out)) == rows
    assert "<svg" in plot.read_text()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_windows_files(run, file, encoding):
    path = file((MARKET + 'name = "Télé"\n').replace("\n", "\r\n"), encoding)
    assert run("clock", "solve", path, "--json").json["firms"] == ["1", "2", "Télé"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (MARKET + "legasy = 1", 'firm 3: unknown key "legasy" (did you mean "legacy"?)'),
        (MARKET + "max_price = 7", "move it above the first [heading]"),
        ("colour = 1\n" + MARKET, 'unknown key "colour"'),
        (MARKET.replace("cost_low = 1", "cost_low = -1"), "firm 1: cost_low is negative"),
        (MARKET.replace("cost_low = 1", "cost_low = nan"), "cost_low must be a finite number"),
        (MARKET.replace("cost_low = 1", 'cost_low = "1"'), "not text in quotes"),
        (MARKET.replace("cost_low = 1\n", ""), "firm 1: cost_low is missing"),
        (MARKET.replace("slope = 1", "slope = 0"), "[high]: slope must be above 0"),
        (MARKET.replace("units = 9", "units = 2.5"), "units must be a whole number"),
        (MARKET.replace("units = 9", "units = true"), "units must be a whole number"),
        (MARKET.replace("units = 9", "units = 100000"), "states"),
        (MARKET.replace("0.1", "0,1"), 'in "price_step = 0,1"'),
        (
            MARKET + TYPES.replace("0.9", "0.8"),
            "firm 3: the probabilities of the cost types sum to 0.9",
        ),
        (MARKET + TYPES.replace("= 3", "= -3"), "firm 3: type 2: cost_high is negative"),
        (MARKET + FIRM * 3, "from 2 to 5 firms, not 6"),
        (MARKET + 'name = "1"', "two firms are named"),
        (MARKET.replace(FIRM * 3, "[firms]\ncost_high = 1"), "[[firms]]"),
        ("", "units is missing"),
    ],
)
def test_bad_files(refused, file, text, message):
    assert message in refused("clock", "solve", file(text))


def test_bad_options(refused, file, tmp_path):
    assert "either FILE.toml or --example" in refused("clock", "solve")
    assert "cannot be opened" in refused("clock", "caps", tmp_path / "absent.toml")
    assert "from 0 to 8" in refused("clock", "solve", "--example", "--scenario", 9)
    assert "go with --example" in refused("clock", "solve", file(), "--scenario", 1)
    assert "ending in .svg" in refused("clock", "solve", file(), "--plot", tmp_path / "a.bmp")
    assert "one of the inputs" in refused("clock", "solve", file(), "--out", file())
