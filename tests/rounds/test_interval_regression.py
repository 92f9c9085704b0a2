"""Stand-alone values from the bounds that the bids reveal."""

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import ndtr
from statsmodels.tools.numdiff import approx_fprime, approx_hess

from bidwave import rounds
from bidwave.rounds._interval_regression import interval_regression
from rounds.definitions import expected_complementarity

pytestmark = pytest.mark.heavy


def sample(size):
    """Values of 3 + 2x with a sigma of 1.5, seen above a floor, to the nearest 1, up to 6."""
    generator = np.random.default_rng(0)
    x, least = generator.normal(size=size), generator.integers(1, 4, size).astype(float)
    value = generator.normal(3 + 2 * x, 1.5)
    x, least, low = x[value > least], least[value > least], np.floor(value[value > least])
    return x[:, None], np.minimum(low, 6), np.where(low >= 6, np.inf, low + 1), least


def test_it_maximizes_the_likelihood_and_has_its_sandwich_errors():
    x, low, high, least = sample(300)
    weights, cluster = 1.0 + np.arange(len(x)) % 3, np.arange(len(x), dtype=np.int32) % 25

    def rows(params):
        a, b, c = (
            (end - params[0] * x[:, 0] - params[1]) / params[2] for end in (low, high, least)
        )
        return weights * np.log((ndtr(b) - ndtr(a)) / ndtr(-c))

    best = minimize(lambda p: -rows(p).sum(), [2, 3, 1.5], method="Nelder-Mead", tol=1e-9).x
    scores = [np.bincount(cluster, column) for column in approx_fprime(best, rows).T]
    influence = np.linalg.solve(approx_hess(best, lambda p: rows(p).sum()), scores)
    estimates, errors, height = interval_regression(x, low, high, least, weights, cluster)
    np.testing.assert_allclose(estimates, best, rtol=1e-6)
    assert height == pytest.approx(rows(best).sum())
    np.testing.assert_allclose(errors**2, np.square(influence).sum(axis=1) * 25 / 24, rtol=1e-3)


def test_it_recovers_the_truth_only_by_allowing_for_truncation():
    x, low, high, least = sample(20_000)
    rest = np.ones(len(x)), np.arange(len(x), dtype=np.int32)
    assert interval_regression(x, low, high, least, *rest)[0] == pytest.approx(
        [2, 3, 1.5], abs=0.07
    )
    assert interval_regression(x, low, high, None, *rest)[0][1] > 3.5


def test_bounds_that_a_line_can_thread_give_no_sigma():
    x = np.arange(9.0)
    rest = np.ones(9), np.arange(9, dtype=np.int32)
    assert interval_regression(x[:, None], x - 1, x + 1 + x % 2, None, *rest) is None


def test_the_bounds_are_those_of_the_panel(small_sale):
    result = rounds.estimate(small_sale, belief="certain", resamples=0)
    rows = rounds.panel(small_sale, skip_rounds=0).astype({"bidder": object, "license": object})
    beta = rows["bidder"].map(small_sale.bidders.set_index("bidder")["type"]).map(result.beta)
    expected = expected_complementarity(rows, small_sale.complementarity, 1)
    rows = rows.assign(cost=rows["minimum_bid"] - beta * expected).set_index(["bidder", "license"])
    late = rows["round"] > result.settings["skip_rounds"]
    bid = rows["cost"].where(rows["action"] == "bid").groupby(level=[0, 1]).max()
    passed = rows["cost"].where((rows["action"] == "pass") & late).groupby(level=[0, 1]).min()
    found = result.distributions.set_index(["bidder", "license"]).loc[bid.index, ["low", "high"]]
    assert (passed < bid).any()
    np.testing.assert_allclose(found, np.sort(np.c_[bid, passed.fillna(np.inf)], axis=1))


def test_values_in_proportion_to_size_are_fitted_as_such(small_sale, small_estimate, rebuild):
    assert not small_estimate.settings["values_by_size"]
    licenses, values = small_sale.licenses, small_sale.table("values")
    people = values["license"].map(licenses.set_index("license")["population"])
    values["value"] = people * np.random.default_rng(0).normal(60, 12, len(values))
    licenses["opening_price"] = 20 * licenses["population"]
    setting = rebuild(small_sale, licenses=licenses, values=values)
    history = rounds.simulate_history(setting, step=0.05)
    result = rounds.estimate(history, belief=history.table("beliefs"), resamples=0)
    assert result.settings["values_by_size"]
    pairs = result.distributions.merge(licenses)
    assert (pairs["sd"] / pairs["population"]).median() == pytest.approx(12, rel=0.25)
    surplus = [
        each.mean.at["social_surplus", "separate"]
        for each in (result.simulate(draws=5), rounds.simulate(history, draws=5))
    ]
    assert surplus[0] == pytest.approx(surplus[1], rel=0.1)
