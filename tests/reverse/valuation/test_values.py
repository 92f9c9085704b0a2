import math
import pickle

import numpy as np
import pandas as pd
import pytest

from bidwave import InputError, reverse

PUBLIC = pd.DataFrame({"station": ["a"], "population": [100_000], "commercial": [0]})


def test_the_papers_worked_stick_value():
    result = reverse.draw_values(PUBLIC, stick_prior=(math.log(0.30), 0), draws=3)
    assert result.values["a"].tolist() == pytest.approx([180_000] * 3)
    assert result.to_dict()["defaults"] == {"a": []}


def test_population_alone_gives_the_priors_stick_value():
    result = reverse.draw_values(PUBLIC, draws=20_000)
    logs = np.log(result.values["a"] / 600_000)
    assert (logs.mean(), logs.std()) == pytest.approx((-1.4, 0.5), abs=0.012)
    assert result.to_dict()["defaults"] == {"a": ["stick prior"]}


def test_the_greater_of_cash_flow_and_stick_value(few):
    result = reverse.draw_values(few, draws=20_000)
    size = math.log(1e6)
    other = math.exp(6.513 + 0.527 * size + 0.135 * 10) / 1e6
    flow = (0.636 - 0.035) * 40 + other - (63.941 - 12.851 * size + 0.643 * size**2)
    sd = math.sqrt(flow**2 + (11**2 + 1) * 1.03**2)
    value, stations = result.values["007"] / 1e6, result.stations
    assert (value.mean(), value.std()) == pytest.approx((11 * flow, sd), abs=0.5)
    assert stations["stick_share"].tolist() == [0, 1, 1, 1]
    assert stations["basis"].tolist() == ["revenue", "stick", "revenue", "stick"]
    assert stations.loc["=loss", "cash_flow_value"] < 0 < result.values["=loss"].min()
    assert stations.loc["a,b", "defaults"] == "stick prior, commercial, no revenue"
    assert "paper's cash flow, average market" in stations.loc["007", "defaults"]


def test_a_draw_depends_on_neither_their_number_nor_the_order(small, small_estimate):
    options = {"cash_flow": small_estimate, "seed": 5}
    many = reverse.draw_values(small.stations, sales=small.sales, draws=8, **options).values
    fewer = reverse.draw_values(small.stations[::-1], sales=small.sales[::-1], draws=3, **options)
    assert list(fewer.values) == list(many)[::-1]
    assert fewer.values[many.columns].equals(many.loc[1:3])
    assert not fewer.stations["defaults"].str.contains("paper").any()


def test_the_seed_matters_and_other_stations_do_not(few):
    values = reverse.draw_values(few, seed=1).values
    assert values[["007"]].equals(reverse.draw_values(few[:1], seed=1).values)
    assert (values != reverse.draw_values(few, seed=2).values).all(axis=None)


def test_a_given_value_is_kept(few):
    result = reverse.draw_values(few.assign(value=[None, 5.0, None, None]), draws=2)
    assert result.values["public"].tolist() == [5, 5]
    assert result.stations.loc["public", ["basis", "defaults"]].tolist() == ["given", ""]


def test_a_year_beyond_the_model_counts_as_its_last(few):
    late = reverse.draw_values(few, year=2016)
    assert late.values.equals(reverse.draw_values(few).values)
    assert "applied as in 2012" in late.warnings[-1]


def test_the_result_pickles_prints_and_plots(few):
    result = reverse.draw_values(few)
    assert pickle.loads(pickle.dumps(result)) == result
    assert "'=loss" in result.to_csv()
    assert [label.get_text() for label in result.plot().get_xticklabels()][-1] == "007"


def test_the_real_stations(real_data):
    result = reverse.draw_values(real_data / "repacking/stations.csv", draws=2)
    assert result.values.shape == (2, 2197)
    assert result.stations["defaults"].str.contains("commercial").sum() == 384


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({"population": None}, {}, 'row 1: there is no "population" for station "007"'),
        ({"households": None}, {}, 'no "households"'),
        ({"affiliation": None}, {}, 'no "affiliation"'),
        ({"revenue": -1}, {}, "negative"),
        ({"commercial": "perhaps"}, {}, "must be 1 or 0"),
        ({"station": "x"}, {}, "repeated"),
        ({"parent": "nobody"}, {}, "same year"),
        ({"year": 2011}, {"year": 2012}, "no stations in 2012"),
        ({}, {"draws": 0}, "draws"),
        ({}, {"stick_prior": (0, -1)}, "standard deviation"),
        ({}, {"cash_flow_prior": 11}, "two numbers"),
        ({}, {"cash_flow": "x.csv"}, "estimate_cash_flow"),
        ({}, {"columns": {"revenue": "sales"}}, "no table"),
    ],
)
def test_bad_input(few, change, options, message):
    with pytest.raises(InputError, match=message):
        reverse.draw_values(few.assign(**change), **options)
