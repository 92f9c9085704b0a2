"""Changes between designs: their intervals, and how they depend on beta."""

import numpy as np
import pytest
from scipy import stats

import bidwave as bw
from bidwave import rounds
from bidwave.rounds._changes import resampled_interval

pytestmark = pytest.mark.heavy

POLICY = {"design": ["separate", "pure"], "package_by": "region"}


@pytest.mark.parametrize("resamples", [10, 100])
def test_the_interval_covers_the_expected_change_and_leaves_out_the_luck_of_ties(resamples):
    generator = np.random.default_rng(0)
    expected = generator.normal(size=(resamples, 1, 2000))
    changes = expected + generator.normal(0, 1.5, (resamples, 2, 2000))
    low, high = resampled_interval(changes, 0.95)
    assert (stats.norm.cdf(high) - stats.norm.cdf(low)).mean() > 0.94
    if resamples == 100:
        # With the luck left in, the half-width would be 2.9.
        assert 1.96 < np.median(high - low) / 2 < 2.5


def test_the_example_reaches_the_true_conclusion(example, estimated):
    keys = [("pure region", "revenue"), ("pure region", "social_surplus")]
    truth = rounds.simulate(example, draws=20, **POLICY).changes.loc[keys]
    result = estimated.simulate(draws=20, **POLICY)
    found = result.changes.loc[keys]
    assert (truth["sign"] == "falls").all()
    assert (found["change"] < 0).all()
    assert truth["change"].between(found["low"], found["high"]).all()
    assert (found["high"] - found["low"] > 5 * (truth["high"] - truth["low"])).all()
    assert "it is not known whether revenue rises or falls" in result._findings()[1]


def test_intervals_need_only_the_saved_estimate_and_its_bids(
    small_sale, small_estimate, rebuild, tmp_path
):
    small_estimate.save(path := tmp_path / "estimate.json")
    options = {"estimate": path, "draws": 4, **POLICY}
    found = rounds.simulate(small_sale, jobs=2, **options)
    assert found.changes["low"].notna().all()
    assert found.changes.equals(small_estimate.simulate(draws=4, jobs=1, **POLICY).changes)

    other = rebuild(small_sale, licenses=small_sale.licenses.assign(bandwidth=24))
    found = rounds.simulate(other, **options)
    assert found.changes["low"].isna().all()
    assert "no intervals" in found.warnings[-1]
    with pytest.raises(bw.InputError, match="does not have the bids"):
        rounds.simulate(other, beta=1, **options)
    with pytest.raises(bw.InputError, match="was made by the score criterion"):
        rounds.simulate(small_sale, criterion="moments", **options)


def test_at_another_beta_the_values_are_those_of_an_estimate_there(small_sale, small_estimate):
    upper = rounds.estimate(small_sale, within_set="upper", resamples=0)
    expected = upper.simulate(draws=2).outcomes
    assert not small_estimate.simulate(draws=2).outcomes.equals(expected)
    for option in ({"beta": upper.beta}, {"within_set": "upper"}):
        np.testing.assert_allclose(small_estimate.simulate(draws=2, **option).outcomes, expected)


def test_the_change_at_each_beta_in_a_case_worked_by_hand(introduction, tmp_path):
    # A package's surplus is 12 + beta. Separate licenses yield 20, until one bidder takes both.
    auction = rounds.Auction(**introduction)
    result = rounds.simulate(auction, beta=4, vary_beta=True, draws=3, **POLICY)
    surplus = result.by_beta.query("measure == 'social_surplus' and multiple <= 1")
    np.testing.assert_allclose(surplus["change"], 4 * surplus["multiple"] - 8)
    assert result.settings["beta"] == {"all": 4}
    result.save(tmp_path / "result.json")
    assert str(bw.load_result(tmp_path / "result.json")) == str(result)


def test_the_plot_marks_the_turning_point(small_sale):
    import matplotlib.pyplot as plt

    result = rounds.simulate(small_sale, vary_beta=True, draws=8, **POLICY)
    (point,) = result.turning_points["pure region", "social_surplus"]
    curve = result.by_beta.query("measure == 'social_surplus'")
    assert np.interp(point, curve["multiple"], curve["change"]) == pytest.approx(0, abs=1)
    assert curve["change"].iloc[4] == pytest.approx(
        result.changes.at[("pure region", "social_surplus"), "change"]
    )
    assert f"{point:.2f}" in [text.get_text() for text in result.plot_beta().texts]
    plt.close("all")
