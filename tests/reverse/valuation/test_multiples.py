import numpy as np
import pandas as pd
import pytest

from bidwave import InputError, reverse

pytestmark = pytest.mark.heavy


def test_the_papers_posterior_standard_deviations():
    assert reverse.Prior(11, 1).update(11, 4.52).sd == pytest.approx(0.98, abs=0.005)
    assert reverse.Prior(-1.4, 0.5).update(-1.4, 0.97).sd == pytest.approx(0.44, abs=0.005)


def test_footnote_25():
    # With a million people, a stick multiple of 4 is a price of 24 million.
    cases = [
        ("ABC", 2, 20, "cash flow"),
        ("ABC", 0.5, 5, "cash flow"),
        ("CW", 0.5, 5, "stick"),
        ("CW", 2, 20, "cash flow"),
        ("ABC", -1, 5, "stick"),
        ("CW", 0.9, 26, "cash flow"),
        ("ABC", 0.5, 20, "stick"),
        ("ABC", 0.5, 30, "dropped"),
        ("CW", -1, 30, "dropped"),
        ("CW", np.nan, 5, "stick"),
        ("ABC", np.nan, 5, "dropped"),
    ]
    table = pd.DataFrame(cases, columns=["affiliation", "cash_flow", "price", "expected"])
    table[["cash_flow", "price"]] *= 1e6
    table = table.assign(station=table.index, year=2010, population=1e6)
    sales = reverse.estimate_multiples(table, table).sales
    assert sales["kind"].tolist() == table["expected"].tolist()
    assert sales["multiple"][[0, 2]].tolist() == pytest.approx([10, 5 / 6])


def test_the_posterior_by_the_definition():
    rng = np.random.default_rng(0)
    stations = pd.DataFrame({"station": range(50), "population": rng.lognormal(13, 1, 50)})
    size = np.log(stations["population"])
    log_multiple = -5 + 0.25 * size + rng.normal(0, 0.6, 50)
    sales = stations.assign(year=2012, price=6 * stations["population"] * np.exp(log_multiple))[:40]
    result = reverse.estimate_multiples(stations, sales, stick_prior=(-1, 0.3))

    fitted = np.polyval(np.polyfit(size[:40], log_multiple[:40], 1), size)
    variance = (log_multiple - fitted)[:40].var()
    expected = (-1 * variance + fitted * 0.09) / (variance + 0.09)
    assert result.posterior["log_stick"].tolist() == pytest.approx(expected)
    sd = result.summary.loc["posterior_sd"]
    assert sd.tolist() == pytest.approx([1, np.sqrt(variance * 0.09 / (variance + 0.09))])
    assert "cash flow multiple keeps its prior" in result.warnings[0]

    values = reverse.draw_values(stations, sales=sales, stick_prior=(-1, 0.3), draws=2000).values
    drawn = np.log(values / (6 * stations["population"].to_numpy()))
    assert drawn.mean().tolist() == pytest.approx(expected, abs=0.03)


@pytest.mark.parametrize(
    ("change", "message"),
    [({"station": "nobody"}, "is not in"), ({"year": 1999}, "in 1999"), ({"price": 0}, "price")],
)
def test_bad_sales(small, change, message):
    with pytest.raises(InputError, match=message):
        reverse.estimate_multiples(small.stations, small.sales.assign(**change))
