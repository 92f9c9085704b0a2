import itertools

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import bidwave as bw

pytestmark = pytest.mark.heavy


@pytest.fixture(scope="module")
def auction():
    made = bw.simulate(licenses=60, model="size + adjacent", at=[1, 0.2]).auction
    licenses = made.licenses
    licenses.loc[:3, "winner"] = None
    return bw.Auction(licenses, made.bidders, neighbors=made.neighbors)


@pytest.mark.parametrize("column", [None, "density", "area"])
def test_the_regressions_are_those_of_statsmodels(auction, column):
    amounts = np.random.default_rng(0).uniform(1e3, 9e3, 60)
    auction = auction.assign(**{column: amounts}) if column else auction
    sold = auction.licenses.dropna(subset="winner")
    people = sold["population"]
    crowding = np.log(people) if column is None else sold[column]
    crowding = people / crowding if column == "area" else crowding
    won = sold.groupby("winner")["population"].sum()
    size = np.log(auction.bidders.set_index("bidder")["eligibility"][won.index])
    summary = bw.summarize(auction)
    for name, outcome, regressors in [
        ("price_per_person", sold["price"] / people, np.c_[crowding]),
        ("log_population_won", np.log(won), np.c_[size, size**2]),
    ]:
        fit = sm.OLS(outcome.to_numpy(float), sm.add_constant(regressors)).fit(cov_type="HC1")
        ours = summary.regressions.set_index("regression").loc[name]
        np.testing.assert_allclose(ours["coefficient"], fit.params, 1e-6)
        np.testing.assert_allclose(ours["standard_error"], fit.bse, 1e-6)
        np.testing.assert_allclose(ours["r_squared"], fit.rsquared)
    assert summary.price_per_person == pytest.approx(sold["price"].sum() / people.sum())
    assert ("on density instead" in " ".join(str(summary).split())) == (column is None)


def test_adjacent_licenses_are_counted_by_pairs(auction):
    licenses = auction.licenses.dropna(subset="winner").set_index("license")
    winner, people = licenses["winner"], licenses["population"]
    pairs = [(a, b) for a, b in auction.neighbors.to_numpy() if a in winner and b in winner]
    shared = [(a, b) for a, b in pairs if winner[a] == winner[b]]
    beside = pd.Series([people[a] + people[b] for a, b in shared], [winner[a] for a, _ in shared])
    chance = np.mean([a == b for a, b in itertools.combinations(winner, 2)])
    assert bw.summarize(auction).adjacency.tolist() == pytest.approx(
        [
            winner.nunique(),
            (winner.value_counts() == 1).sum(),
            beside.index.nunique(),
            (beside.groupby(level=0).sum() > 1e6).sum(),
            len(pairs),
            len(shared),
            chance * len(pairs),
        ]
    )


def test_what_the_data_lack_is_left_out(auction, tmp_path):
    bare = bw.Auction(auction.licenses.drop(columns="price"), auction.bidders[["bidder"]])
    summary = bw.summarize(bare, "gravity(4)")
    assert (summary.price_per_person, summary.regressions, summary.adjacency) == (None,) * 3
    bw.summarize(auction).save(tmp_path / "summary.json")
    assert str(bw.load_result(tmp_path / "summary.json")) == str(bw.summarize(auction))
