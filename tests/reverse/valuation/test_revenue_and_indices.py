import numpy as np
import pandas as pd
import pytest

from bidwave import InputError, reverse

pytestmark = pytest.mark.heavy


def test_imputation_by_the_definition():
    rng = np.random.default_rng(0)
    population, satellites = rng.lognormal(13, 1, 60), np.arange(60) % 6 // 5 * 2
    revenue = 9 * population * np.exp(0.4 * satellites + rng.normal(0, 0.3, 60))
    revenue[[0, 5]] = np.nan
    primary = pd.DataFrame({"station": range(60), "population": population, "revenue": revenue})
    parents = np.repeat(np.flatnonzero(satellites), 2)
    relays = pd.DataFrame({"station": range(60, 80), "parent": parents, "population": [1, 3] * 10})
    public = pd.DataFrame({"station": [80], "population": 1e6, "commercial": 0})
    result = reverse.impute_revenue(pd.concat([primary, relays, public]))

    x, known = np.column_stack([np.ones(60), np.log(population), satellites]), ~np.isnan(revenue)
    beta, (squares,), *_ = np.linalg.lstsq(x[known], np.log(revenue[known]), rcond=None)
    total = np.where(known, revenue, np.exp(x @ beta + squares / (58 - 3) / 2))
    own = total / np.exp(beta[2] * satellites)
    expected = [*own, *(total - own)[parents] * ([0.25, 0.75] * 10), np.nan]
    assert result.revenue["revenue"].tolist() == pytest.approx(expected, nan_ok=True)
    assert result.revenue["imputed"].tolist() == [*(~known | (satellites > 0)), *[True] * 20, False]
    assert result.regressions["satellite_effect"][0] == pytest.approx(beta[2])
    assert "Adjusted R2" in result.to_text()


def test_imputed_revenue_is_near_the_truth(small):
    truth = reverse.simulate_industry(markets=50, years=2, seed=1, gaps=False).stations["revenue"]
    found = reverse.impute_revenue(small.stations).revenue
    error = np.log((found["revenue"] / truth)[found["imputed"] & (small.stations["parent"] == "")])
    assert abs(error.mean()) < 0.25
    assert error.std() < 0.6 < np.log(truth).std()


def test_indices_are_the_principal_components(small):
    stations = small.stations.query("year == 2012")
    result = reverse.market_indices(stations)
    primary = stations.eval("commercial == 1 and service == 'primary'")
    major = primary & stations["affiliation"].isin(["abc", "cbs", "fox", "nbc"])
    given = ["prime_age_population", "income", "retail_spending", "market_revenue"]
    markets = stations.groupby("market")[given].first()
    markets = markets.join(
        pd.DataFrame({"a": primary, "b": major}).groupby(stations["market"]).sum()
    )
    scores = np.linalg.svd((markets - markets.mean()) / markets.std())[0][:, :2] * np.sqrt(49)
    found = result.indices.set_index("market").loc[markets.index]
    for at, name in enumerate(["competition_index", "wealth_index"]):
        sign = np.sign(scores[:, at] @ markets[given[at]].sub(markets[given[at]].mean()))
        assert found[name].tolist() == pytest.approx(sign * scores[:, at])
    assert "Variance explained" in result.to_text()


def test_too_little_data(few):
    with pytest.raises(InputError, match="at least 10 commercial"):
        reverse.impute_revenue(few)
    with pytest.raises(InputError, match="prime_age_population and income"):
        reverse.market_indices(few)
