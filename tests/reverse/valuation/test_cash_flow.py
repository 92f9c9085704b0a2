import pickle

import numpy as np
import pandas as pd
import pytest

from bidwave import InputError, reverse
from bidwave.reverse._valuation._model import PAPER_MODEL


def test_the_units_of_table_17_give_the_magnitudes_that_the_paper_reports():
    # New York, and a market the size of the smallest.
    markets = pd.DataFrame({"households": [7_388_000, 4_100], "year": 2012, "affiliation": "abc"})
    found = PAPER_MODEL.components(markets.assign(revenue=0, competition_index=0, wealth_index=0))
    assert (found["non_broadcast"] / 1e6).tolist() == pytest.approx([10.9, 0.21], rel=0.01)
    fixed_cost = (found["non_broadcast"] - found["cash_flow"])[0] / 1e6
    assert fixed_cost == pytest.approx(21.9, abs=0.5)


@pytest.mark.heavy
def test_known_parameters_are_recovered_at_the_papers_size():
    truth = {"sigma": 1.8, "share_fox": -0.3, "share_2009": 0.45, "non_broadcast_trend": 0.1}
    simulated = reverse.simulate_industry(parameters=truth, gaps=False, seed=100)
    found = reverse.estimate_cash_flow(simulated.stations, simulated.industry, starts=2)
    assert (len(found.moments), found.draws, found.defaults, found.warnings) == (3300, 100, (), ())
    assert 11_000 < found.observations < 13_000
    assert found.objectives[1] == pytest.approx(found.objectives[0], rel=1e-4)
    error = (found.parameters - simulated.parameters).abs()
    bounds = {
        "share_(?!.*(trend|competition))": 0.06,
        "share_.*(trend|competition)": 0.005,
        "non_broadcast_intercept": 0.4,
        "non_broadcast_(size|trend)": 0.03,
        "cost_intercept": 15,
        "cost_size_[123]": 2.5,
        "cost_size_squared": 0.1,
        "cost_wealth": 0.15,
        "sigma": 0.2,
    }
    for pattern, bound in bounds.items():
        assert error.filter(regex=f"^{pattern}").max() < bound, pattern
    assert found.fit.loc["All", "correlation"] > 0.99


def test_jobs_and_the_order_of_stations_change_nothing(small, small_estimate):
    shuffled = small.stations.sample(frac=1, random_state=0)
    assert reverse.estimate_cash_flow(shuffled, small.industry, starts=1, jobs=3) == small_estimate


def test_the_fit_table(small_estimate):
    moments, fit = small_estimate.moments, small_estimate.fit
    gaps = moments["predicted"] - moments["observed"]
    assert ((gaps / 1e6) ** 2).sum() == pytest.approx(small_estimate.objective)
    medians = moments["moment"] == "median"
    assert fit.loc["Cash flow, median", "deviation"] == pytest.approx(gaps[medians].abs().mean())
    assert fit.loc[["2011", "2012"], "moments"].sum() == len(moments)
    assert pickle.loads(pickle.dumps(small_estimate)) == small_estimate
    assert len(small_estimate.plot().collections) == 5


def test_what_the_data_cannot_identify_keeps_the_papers_value(small):
    means = small.industry.query("year == 2012").drop(
        columns=["q1", "median", "q3", "non_broadcast"]
    )
    stations = small.stations.query("year == 2012").drop(columns=["year", "market_rank"])
    found = reverse.estimate_cash_flow(stations, means, draws=5, starts=2)
    assert {"sigma", "share_wb", "share_fox_trend", "non_broadcast_size"} <= set(found.defaults)
    assert found.parameters["sigma"] == 1.03
    assert "ranked by households" in found.warnings[0]
    assert "do not identify" in found.warnings[1]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda s, i: (s, i.assign(year=i.year - 1)), "row 1: the group is empty"),
        (lambda s, i: (s, i.assign(affiliations="ION")), "must be all, major, or some of"),
        (lambda s, i: (s, i.assign(q1=i.q3 + 1)), "rising order"),
        (lambda s, i: (s, i[["year"]]), "no cash flows"),
        (lambda s, i: (s, i[["year", "mean"]] / [1, 1e6]), "in dollars"),
        (lambda s, i: (s, i[:2]), "too few"),
        (lambda s, i: (s, pd.concat([i, i[:1]])), "repeated"),
        (lambda s, i: (s.drop(columns="revenue"), i), 'no "revenue"'),
        (lambda s, i: (s.drop(columns="households"), i), 'no "households"'),
    ],
)
@pytest.mark.sampled
def test_bad_tables(small, spoil, message):
    with pytest.raises(InputError, match=message):
        reverse.estimate_cash_flow(*spoil(small.stations, small.industry))


def test_the_simulation_refuses_an_unknown_parameter():
    with pytest.raises(InputError, match='did you mean "sigma"'):
        reverse.simulate_industry(parameters={"sigm": np.pi})
