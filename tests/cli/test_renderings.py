"""Each command's whole text, JSON and help, against the files in ``renderings``.

After a change that is meant, ``pytest tests/cli/test_renderings.py --store`` writes them again.
Read the difference before committing it.
"""

import json
import re
import shlex
from pathlib import Path

import pandas as pd
import pytest
import typer

import bidwave as bw
from bidwave.cli import _app

pytestmark = pytest.mark.heavy

STORED = Path(__file__).with_name("renderings")
NUMBER = re.compile(r"(\d[\d,]*(?:\.\d+)?(?:e[-+]\d+)?)")
CASES = {
    "estimate": "estimate plain",
    "estimate-intervals": "estimate made-up --model 'size + gravity(4) + flow(air)' --no-profile "
    "--subsamples 40 --subsample-size 5 --interval equal-tailed",
    "score": "score made-up --at 1,0.2",
    "report": "report saved.json",
    "report-two": "report saved.json saved.json",
    "counterfactual": "counterfactual plain --at 1,0.5 --by region --swaps 3",
    "counterfactual-policy": "counterfactual plain --subsamples 40 --cap-licenses 7 --remove B2 "
    "--swaps 0",
    "tax": "tax made-up --at 1,0.2 --rates 0,0.5,1",
    "stability": "stability plain --at 1,0.2 --price-unit 1e12",
    "summary": "summary made-up",
    "check": "check plain",
    "import-fcc": "import-fcc results.csv --geography markets.csv --eligibility-from-winnings "
    "--out new",
    "example": "example new",
    "simulate": "simulate new --licenses 12",
    "monte-carlo": "monte-carlo --licenses 30 --replications 3",
    "assignment-game": "assignment-game --replications 3",
    "terms": "terms",
    "simulate-market": "simulate-market new --markets 2",
    "best-assignment": "best-assignment --example --market 1 --remove F1 --each bank",
    "rounds-index": "rounds index --example",
    "rounds-summary": "rounds summary sale --by region",
    "rounds-estimate": "rounds estimate sale --resamples 5",
    "rounds-simulate": "rounds simulate sale --design separate --design pure --package-by region "
    "--draws 3",
    "rounds-example": "rounds example new",
    "clock-solve": "clock solve --example --scenario 2",
    "clock-caps": "clock caps --example --scenario 4",
    "reverse-check": "reverse check --example",
    "reverse-verify": "reverse verify --example",
    "reverse-run": "reverse run --example --market 'Alder Bay' --strategic",
    "reverse-example": "reverse example new",
    "reverse-value": "reverse value industry/stations.csv --draws 3",
    "reverse-fit-bids": "reverse fit-bids --example",
    "reverse-replay": "reverse replay --example",
    "reverse-cash-flow": "reverse cash-flow industry/stations.csv --industry industry/industry.csv "
    "--draws 5 --starts 1",
}


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    auction = bw.simulate(licenses=48, noise=1).auction
    auction.write(folder / "made-up")
    bw.Auction(auction.licenses.drop(columns="simulated"), auction.bidders).write(folder / "plain")
    bw.rounds.example(licenses=20, bidders=6).write(folder / "sale")
    bw.reverse.simulate_industry(markets=20, years=1).write(folder / "industry")
    released = Path(__file__).parents[1] / "matching/estimate-version-1.json"
    (folder / "saved.json").write_bytes(released.read_bytes())
    markets = {"market": ["CMA001", "CMA002"]}
    places = {"latitude": [40, 41], "longitude": [-74, -75], "population": [9000, 4000]}
    sales = {"frn": ["01", "02"], "bidder": ["North", "South"], "gross_license_price": [7, 5]}
    pd.DataFrame(markets | places).to_csv(folder / "markets.csv", index=False)
    pd.DataFrame(markets | sales).to_csv(folder / "results.csv", index=False)
    return folder


@pytest.fixture
def stored(request):
    def stored(name, found):
        path = STORED / name
        if request.config.getoption("--store"):
            path.write_text(found, encoding="utf-8")
        return path.read_text(encoding="utf-8")

    return stored


def without_rounding(found, expected):
    """``found``, with each decimal that is off by only its last digit replaced by the expected.

    Linear algebra rounds differently from one processor to the next.
    """
    parts, wanted = NUMBER.split(found), NUMBER.split(expected)
    for at in range(1, min(len(parts), len(wanted)), 2):
        one, other = (float(text.replace(",", "")) for text in (parts[at], wanted[at]))
        decimals = len(wanted[at].partition(".")[2])
        if decimals and abs(one - other) <= max(1.5 * 10**-decimals, 1e-9):
            parts[at] = wanted[at]
    return "".join(parts)


def shortened(content):
    """Numbers to six digits, and the first items of long lists and tables."""
    if isinstance(content, dict):
        items = list(content.items())
        return {key: shortened(item) for key, item in (items[:5] if items[40:] else items)}
    if isinstance(content, list):
        return [*map(shortened, content[:5]), *[f"{len(content)} in all"] * (len(content) > 5)]
    return float(f"{round(content, 9):.6g}") if isinstance(content, float) else content


@pytest.mark.parametrize("form", ["txt", "json"])
@pytest.mark.parametrize("name", CASES)
def test_output(name, form, inputs, run, stored, tmp_path, monkeypatch):
    for entry in inputs.iterdir():
        (tmp_path / entry.name).symlink_to(entry)
    monkeypatch.chdir(tmp_path)
    outcome = run(*shlex.split(CASES[name]), *["--json"] * (form == "json"))
    assert outcome.code == 0
    if form == "json":
        found = json.dumps(shortened(outcome.json), indent=1) + "\n"
    else:
        found = outcome.out + "".join(f"stderr: {line}\n" for line in outcome.err.splitlines())
    expected = stored(f"{name}.{form}", found)
    assert without_rounding(found, expected) == expected


def paths(command, path=()):
    yield path
    for name, child in getattr(command, "commands", {}).items():
        yield from paths(child, (*path, name))


@pytest.mark.parametrize("path", list(paths(typer.main.get_command(_app))), ids=" ".join)
def test_help(path, run, stored, monkeypatch):
    monkeypatch.setenv("COLUMNS", "102")
    found = run(*path, "--help").out
    assert found == stored(f"{'-'.join(path) or 'bidwave'}.help", found)
