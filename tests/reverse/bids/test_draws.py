import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bidwave as bw
from bidwave import reverse
from bidwave.reverse._bids._draw import lognormal_between

pytestmark = pytest.mark.heavy


@pytest.mark.parametrize(("low", "high"), [(0, np.inf), (0, 2), (3, 9), (1e30, 2e30), (0, 1e-30)])
def test_draws_follow_the_truncated_lognormal(low, high):
    levels = np.linspace(0.01, 0.99, 9)
    found = lognormal_between(np.array(5.0), 1.5, np.array(low), np.array(high), levels)
    with np.errstate(divide="ignore"):
        ends = np.log(np.array([low, high]) / 5) / 1.5
    np.testing.assert_allclose(found, 5 * np.exp(1.5 * stats.truncnorm.ppf(levels, *ends)))


def test_values_keep_to_their_bounds_whatever_the_order_or_number(made, fit):
    result, bounds = reverse.draw_values(made.stations, fit=fit, draws=200), fit.bounds
    values, high = result.values, np.fmin(bounds["high"], bounds["paid"]).fillna(np.inf)
    assert ((values >= bounds["low"]) & (values <= high)).all(axis=None)
    assert (result.stations["participates"] == bounds["took_part"]).all()
    errors = np.log(values / bounds["median"]).loc[:, ~bounds["took_part"]].to_numpy()
    assert (errors.mean(), errors.std()) == pytest.approx((0, fit.sigma), abs=0.04)
    fewer = reverse.draw_values(made.stations[:40:-1], fit=fit, draws=3).values
    pd.testing.assert_frame_equal(fewer, values.loc[:3, fewer.columns])


def test_stations_that_the_fit_lacks_come_from_its_models(made):
    fit = reverse.fit_bids(made.record, made.stations, participation=True)
    table = pd.DataFrame(
        {"station": ["new", "own"], "population": 1e6, "volume": 1e4, "value": [None, 7]}
    )
    result = reverse.draw_values(table, fit=fit, draws=2000)
    assert result.stations["basis"].tolist() == ["not in the fit", "given"]
    assert (result.values["own"] == 7).all()
    assert 8e6 < result.values["new"].max() <= 9e6
    chance = stats.norm.cdf(fit.participation["constant"])
    assert result.stations.loc["new", "participates"] == pytest.approx(chance, abs=0.03)
    with pytest.raises(bw.InputError, match='no volume above 0 for station "new"'):
        reverse.draw_values(table.drop(columns="volume"), fit=fit)


def test_an_id_that_means_another_station_is_noticed(made, fit):
    result = reverse.draw_values(made.stations.assign(population=50), fit=fit, draws=1)
    assert "Ids must be the FCC's facility ids" in result.warnings[0]


def test_a_saved_fit_gives_the_same_auction_directly_and_through_a_file(
    made, fit, tmp_path, run, refused, monkeypatch
):
    made.write(tmp_path / "made")
    monkeypatch.chdir(tmp_path / "made")
    run("reverse", "fit-bids", "record", "--stations", "stations.csv", "--out", "fit.json")
    drawing = ["stations.csv", "--fit", "fit.json", "--draws", 2]
    assert "TV10" in run("reverse", "value", *drawing, "--out", "draws.csv").out
    auction = ["--constraints", "constraints", "--json"]
    direct = run("reverse", "run", *drawing, *auction).json
    by_file = run("reverse", "run", "stations.csv", "--draws", "draws.csv", *auction).json
    assert direct["naive"] == by_file["naive"]
    out = fit.bounds.index[~fit.bounds["took_part"]]
    assert direct["naive"]["total"] > 0 == sum(direct["naive"]["payouts"][name] for name in out)
    everyone = run("reverse", "run", *drawing, *auction, "--everyone").json["naive"]
    assert sum(everyone["payouts"][name] for name in out) > 0
    assert "one of the inputs" in refused("reverse", "value", *drawing, "--out", "fit.json")
    assert "leave out industry" in refused("reverse", "value", *drawing, "--year", 2012)
    run("reverse", "value", *drawing, "--out", "values.json")
    assert "another kind" in refused("reverse", "value", "stations.csv", "--fit", "values.json")


def test_default_values_show_call_signs_and_point_to_the_fit(made):
    result = reverse.draw_values(made.stations[:3], draws=2)
    assert "TV1001" in str(result)
    assert any("fit-bids" in warning for warning in result.warnings)
